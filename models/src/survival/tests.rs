//! Each fast routine against its definition, on random follow-up with many ties.

use super::cox::Events;
use super::risk_sets::RiskSets;
use super::*;
use crate::classifier::{Labelled, Setting};
use crate::random::{Stream, index_below, normal, stream};
use biomark_common::Progress;
use nalgebra::DMatrix;

const ROWS: usize = 40;
const SEEDS: u64 = 25;

fn draws(random: &mut Stream) -> Vec<f64> {
    (0..ROWS).map(|_| (4.0 * normal(random)).round() / 4.0).collect()
}

fn follow_up(random: &mut Stream, has_starts: bool, endings: &[Status]) -> FollowUp {
    let start: Vec<f64> = (0..ROWS).map(|_| index_below(6, random) as f64).collect();
    let stop = start.iter().map(|start| start + 1.0 + index_below(8, random) as f64).collect();
    let status = (0..ROWS).map(|_| endings[index_below(endings.len(), random)]).collect();
    FollowUp::new(has_starts.then_some(start), stop, status)
}

/// Some follow-up with censoring, every other one with late starts, and scores for it.
fn cohorts() -> impl Iterator<Item = (FollowUp, Vec<f64>)> {
    (0..SEEDS).map(|seed| {
        let random = &mut stream(seed, [0; 3]);
        (follow_up(random, seed % 2 == 0, &[Status::Event, Status::Censored]), draws(random))
    })
}

fn is_at_risk(follow_up: &FollowUp, row: usize, time: f64) -> bool {
    follow_up.start().is_none_or(|start| start[row] < time) && time <= follow_up.stop()[row]
}

fn events(follow_up: &FollowUp) -> impl Iterator<Item = usize> {
    (0..ROWS).filter(|&row| follow_up.status()[row] == Status::Event)
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-10, "{found} is not {expected}");
}

#[test]
fn the_partial_likelihood_is_a_product_over_events() {
    for (follow_up, scores) in cohorts() {
        let mut expected = 0.0;
        for event in events(&follow_up) {
            let at_risk = (0..ROWS).filter(|&row| is_at_risk(&follow_up, row, follow_up.stop()[event]));
            expected += scores[event] - at_risk.map(|row| scores[row].exp()).sum::<f64>().ln();
        }
        assert_close(Events::new(&follow_up).log_likelihood(&scores), expected);
    }
}

#[test]
fn accumulating_is_the_transpose_of_summing() {
    for seed in 0..SEEDS {
        let random = &mut stream(seed, [0; 3]);
        let has_starts = seed % 2 == 0;
        let last = if has_starts { Status::Event } else { Status::Competing };
        let follow_up = follow_up(random, has_starts, &[Status::Event, Status::Censored, last]);
        let sets = RiskSets::new(&follow_up, None, None, Ties::Efron);
        let (by_row, by_event) = (draws(random), &draws(random)[..sets.events.len()]);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        assert_close(dot(&sets.sums(&by_row), by_event), dot(&sets.accumulated(by_event), &by_row));
    }
}

#[test]
fn the_concordance_counts_every_pair_that_has_an_order() {
    for (follow_up, scores) in cohorts() {
        let (mut concordant, mut pairs) = (0.0, 0.0);
        for event in events(&follow_up) {
            let time = follow_up.stop()[event];
            let ends_too = |row: usize| follow_up.stop()[row] == time && follow_up.status()[row] == Status::Event;
            for later in (0..ROWS).filter(|&row| is_at_risk(&follow_up, row, time) && !ends_too(row)) {
                pairs += 1.0;
                concordant +=
                    f64::from(scores[event] > scores[later]) + f64::from(scores[event] == scores[later]) / 2.0;
            }
        }
        assert_close(Ranking::concordance(&follow_up, None, &scores).estimate, concordant / pairs);
    }
}

#[test]
fn without_censoring_the_curves_and_the_auc_are_plain_shares() {
    for seed in 0..SEEDS {
        let random = &mut stream(seed, [0; 3]);
        let (follow_up, scores) = (follow_up(random, false, &[Status::Event]), draws(random));
        let (cases, controls): (Vec<usize>, Vec<usize>) = (0..ROWS).partition(|&row| follow_up.stop()[row] <= 7.0);
        let (share, curve) = (controls.len() as f64 / ROWS as f64, Curve::survival(&follow_up, 0.95));
        assert_close(curve.at(7.0).estimate, share);
        assert_close(curve.at(7.0).std_error, (share * (1.0 - share) / ROWS as f64).sqrt());
        assert_close(
            curve.restricted_mean(7.0).estimate,
            follow_up.stop().iter().map(|stop| stop.min(7.0)).sum::<f64>() / ROWS as f64,
        );

        let mut wins = 0.0;
        for &case in &cases {
            for &control in &controls {
                wins += f64::from(scores[case] > scores[control]) + f64::from(scores[case] == scores[control]) / 2.0;
            }
        }
        assert_close(
            Landmark::new(&follow_up, 7.0).auc(&scores).estimate,
            wins / (cases.len() * controls.len()) as f64,
        );
    }
}

#[test]
fn with_one_kind_of_event_the_incidence_is_one_less_the_survival() {
    for (follow_up, _) in cohorts().filter(|(follow_up, _)| follow_up.start().is_none()) {
        let [survival, incidence] = [Curve::survival, Curve::incidence].map(|curve| curve(&follow_up, 0.95).at(6.0));
        assert_close(incidence.estimate, 1.0 - survival.estimate);
        assert_close(incidence.std_error, survival.std_error);
    }
}

#[test]
fn no_small_step_improves_a_cox_lasso() {
    for seed in 0..SEEDS {
        let random = &mut stream(seed, [0; 3]);
        let follow_up = follow_up(random, false, &[Status::Event, Status::Censored]);
        let events = Events::new(&follow_up);
        let x = DMatrix::from_fn(ROWS, 60, |_, _| normal(random));
        let data = Labelled { x, labels: Vec::new(), weights: Vec::new(), covariates: 1, follow_up: Some(follow_up) };
        let (lambda, mix) = (0.08, 0.8);
        let model = Setting::Cox { lambda, mix }.train(&data, &Progress::default()).unwrap();
        let best = nalgebra::DVector::from_vec(model.scores(&DMatrix::identity(60, 60)));
        let objective = |coefficients: &nalgebra::DVector<f64>| {
            let features = coefficients.rows_range(1..);
            let penalty = lambda * (mix * features.abs().sum() + (1.0 - mix) * features.norm_squared() / 2.0);
            penalty - events.log_likelihood((&data.x * coefficients).as_slice()) / ROWS as f64
        };
        for column in 0..60 {
            for step in [-1e-3, 1e-3] {
                let mut moved = best.clone();
                moved[column] += step;
                assert!(objective(&moved) > objective(&best), "seed {seed}, column {column}");
            }
        }
    }
}

#[test]
fn a_huge_risk_leaves_no_trace_before_its_start() {
    let follow_up = FollowUp::new(Some(vec![0.0, 0.0, 2.0]), vec![1.0, 3.0, 4.0], vec![Status::Event; 3]);
    let sums = RiskSets::new(&follow_up, None, None, Ties::Efron).sums(&[0.25, 0.5, 1e20]);
    assert_eq!(sums, [0.75, 1e20, 1e20]);
}
