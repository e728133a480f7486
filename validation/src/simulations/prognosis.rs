//! The held-out concordance of a Cox lasso, on noise and on markers whose worth is known.

use super::{by_default, covers, means, permute, validate};
use crate::cross_validation::Run;
use crate::{Cohort, Family, Null, Resampling, RiskScores};
use biomark_common::Progress;
use biomark_models::Matrix;
use biomark_models::random::{normal, stream};
use biomark_models::survival::{FollowUp, Landmark, Status};
use rand::RngExt;

/// About the median time to the event.
const TIME: f64 = 0.7;
const POPULATION: usize = 4000;

/// One row for each subject. The first two features each have this log hazard ratio, and a third are censored.
#[derive(Debug, Clone, Copy)]
struct Design {
    subjects: usize,
    features: usize,
    effect: f64,
}

impl Design {
    fn rows(self, seed: u64) -> (Matrix<f64>, FollowUp) {
        let random = &mut stream(seed, [0, 0, 9]);
        let x = Matrix::from_fn(self.subjects, self.features, |_, _| normal(random));
        let (mut stop, mut status) = (Vec::new(), Vec::new());
        for row in x.row_iter() {
            let event = -random.random::<f64>().ln() / (self.effect * (row[0] + row[1])).exp();
            let censoring = 3.0 * random.random::<f64>();
            stop.push(event.min(censoring));
            status.push(if event < censoring { Status::Event } else { Status::Censored });
        }
        (x, FollowUp::new(None, stop, status))
    }

    fn cohort(self, seed: u64) -> Cohort {
        let (x, follow_up) = self.rows(seed);
        Cohort::followed(x, follow_up, (0..self.subjects).collect()).unwrap()
    }
}

fn cox_lasso() -> Family {
    Family::Cox { lambdas: Vec::new(), mix: 1.0, times: vec![TIME] }
}

/// Means over the cohorts.
#[derive(Debug)]
#[allow(dead_code, reason = "the long form prints them all")]
struct Found {
    concordance: f64,
    /// That of the final model on new subjects.
    truth: f64,
    coverage: f64,
    auc: f64,
    auc_coverage: f64,
}

fn simulate(design: Design, resampling: &Resampling, cohorts: u64) -> Found {
    let population = Design { subjects: POPULATION, ..design }.cohort(u64::MAX);
    let landmark = Landmark::new(population.follow_up().unwrap(), TIME);
    let [concordance, truth, coverage, auc, auc_coverage] = means(cohorts, |seed| {
        let cohort = design.cohort(seed);
        let mut validation = by_default(&cox_lasso(), seed);
        validation.resampling = resampling.clone();
        let held_out = validate(&validation, &cohort, design.features);
        let model = validation.lock(&cohort, &Vec::from_iter(0..design.features), &Progress::default()).unwrap();
        let new_scores = model.scores(&model.standardise(population.features().clone()));
        let truth = population.discrimination(&new_scores, None).auc();
        let (follow_up, subjects) = (cohort.follow_up().unwrap(), cohort.subjects());
        let scores =
            RiskScores { follow_up, scores: &held_out.aligned, subjects, held_out: Some(&held_out), conf_level: 0.95 };
        let auc = scores.at(held_out.hazards[0]).auc;
        [
            held_out.concordance.auc(),
            truth,
            covers(held_out.estimate(&held_out.concordance).interval(0.95), truth),
            auc.estimate,
            covers([auc.conf_low, auc.conf_high], landmark.auc(&new_scores).estimate),
        ]
    });
    Found { concordance, truth, coverage, auc, auc_coverage }
}

#[test]
fn noise_has_a_concordance_of_one_half_and_markers_their_true_one() {
    // A cohort's concordance has an SD near 0.12, so this is three standard errors.
    for effect in [0.0, 1.0] {
        let found = simulate(Design { subjects: 30, features: 8, effect }, &Resampling::Subject, 25);
        assert!((found.concordance - found.truth).abs() < 0.075 && found.coverage > 0.8, "{found:?}");
        assert_eq!(found.truth > 0.7, effect > 0.0);
    }
}

#[test]
fn no_time_or_value_of_a_held_out_subject_reaches_the_model_of_its_fold() {
    let design = Design { subjects: 25, features: 5, effect: 1.0 };
    let (mut x, follow_up) = design.rows(1);
    let mut stop = follow_up.stop().to_vec();
    let held_out = follow_up.status().iter().position(|status| *status == Status::Event).unwrap();
    stop[held_out] = 1e-6;
    x.row_mut(held_out).fill(-30.0);
    let corrupted =
        Cohort::followed(x, FollowUp::new(None, stop, follow_up.status().into()), (0..25).collect()).unwrap();
    let (validation, features, progress) = (&by_default(&cox_lasso(), 1), &[0, 1, 2, 3, 4], &Progress::default());
    let [before, after] = [&design.cohort(1), &corrupted].map(|cohort| {
        let run = Run { validation, cohort, features, importance: false, progress, task: None };
        run.score_folds(&validation.folds(cohort).unwrap()).unwrap()
    });
    let unchanged: Vec<usize> = (0..25).filter(|&fold| before[fold].models == after[fold].models).collect();
    assert_eq!(unchanged, [held_out]);
}

#[test]
#[ignore = "slow"]
fn the_cox_lasso_over_400_cohorts() {
    for (subjects, features) in [(20, 10), (30, 100), (60, 20), (100, 100)] {
        for effect in [0.0, 0.6] {
            for resampling in [Resampling::Subject, Resampling::KFold(10)] {
                let design = Design { subjects, features, effect };
                let found = simulate(design, &resampling, if subjects < 100 { 400 } else { 100 });
                println!("{design:?}, {resampling:?}: {found:.3?}");
                assert!((found.concordance - found.truth).abs() < 0.05 && found.coverage > 0.9);
            }
        }
    }
}

#[test]
#[ignore = "slow"]
fn permutations_of_a_cox_lasso_hold_their_level() {
    let design = Design { subjects: 30, features: 10, effect: 0.0 };
    let [rate] = means(400, |seed| {
        let (cohort, mut validation) = (design.cohort(seed), by_default(&cox_lasso(), seed));
        validation.resampling = Resampling::KFold(5);
        let null = permute(&validation, &cohort, Null::Chance, &[Vec::from_iter(0..10)]);
        [f64::from(null.p_value(0, validate(&validation, &cohort, 10).concordance.auc()) <= 0.05)]
    });
    println!("Cox lasso: {rate:.3} false positives");
    assert!(rate < 0.08);
}
