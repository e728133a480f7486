//! Whether hazard ratios stay the same over time (Grambsch and Therneau, 1994), as R's `cox.zph` has it.
//!
//! It is the score test of a coefficient that changes in step with the Kaplan–Meier curve.

use super::likelihood::{column, product};
use super::{Maximum, has_fractions};
use crate::FTest;
use crate::fixed::FixedEffects;
use crate::summary::{is_constant, mean, order, variance};
use crate::survival::FollowUp;
use nalgebra::{DMatrix, DVector};

/// The smooth curve has so many points, and its kernel this share of the events as its SD.
const CURVE_POINTS: usize = 40;
const BANDWIDTH: f64 = 0.15;
/// At most so many residuals are kept for a figure.
const MOST_DRAWN: usize = 600;

/// What the events say of one coefficient over time.
#[derive(Debug, Clone, PartialEq)]
pub struct Drift {
    /// The time of each event, with the coefficient that it suggests: its scaled Schoenfeld residual.
    pub residuals: Vec<[f64; 2]>,
    /// Times, each with a local mean of those and its standard error.
    pub curve: Vec<[f64; 3]>,
}

/// The test of each term, and last of all together.
pub(super) fn tests(fixed: &FixedEffects, follow_up: &FollowUp, fit: &Maximum) -> Vec<FTest> {
    let Maximum { at, x, means, inverse, space, .. } = fit;
    let survival = follow_up.limits_before(|moment| moment.events / moment.at_risk);
    let mut progress: Vec<f64> = at.sets.events.iter().map(|event| survival[event.row]).collect();
    if x.ncols() == 0 || is_constant(&progress) {
        return Vec::new();
    }
    let centre = mean(&progress);
    progress.iter_mut().for_each(|value| *value = centre - *value);
    let weighted = at.sets.events.iter().zip(&progress).map(|(event, progress)| at.weight(event.row) * progress);
    let score = at.schoenfeld(x, means).tr_mul(&DVector::from_iterator(progress.len(), weighted));
    let shared = at.weighted_information(x, means, &progress);
    let information = at.weighted_information(x, means, &product(&progress, &progress)) - &shared * inverse * &shared;

    let terms = fixed.design.terms();
    let mut parts: Vec<_> =
        terms.terms.iter().map(|term| terms.label(term)).zip(fixed.design.encoder().spans().to_vec()).collect();
    parts.push(("(all)".into(), 0..fixed.design.names().len()));
    let triangle = &fixed.basis.triangle;
    // The statistics grow with the weights, whose scale means nothing unless they count rows.
    let scale = fixed.design.weights().filter(|weights| has_fractions(weights)).map_or(1.0, mean);
    let mut tests = Vec::new();
    for (term, columns) in parts {
        let positions: Vec<usize> =
            space.kept.iter().copied().filter(|&position| columns.contains(&triangle.kept[position])).collect();
        if !positions.is_empty() {
            let directions = space.axes.tr_mul(&triangle.r.select_columns(&positions));
            let score = directions.tr_mul(&score);
            let factor = (directions.tr_mul(&information) * &directions).cholesky();
            let (statistic, df) =
                (factor.map_or(f64::NAN, |factor| score.dot(&factor.solve(&score))), positions.len() as f64);
            tests.push(FTest::new(&term, statistic / (scale * df), df, f64::INFINITY));
        }
    }
    tests
}

/// One for each coefficient.
pub(super) fn drifts(fixed: &FixedEffects, fit: &Maximum) -> Vec<Drift> {
    let Maximum { at, x, means, inverse, space, parameters } = fit;
    let to_coefficients: DMatrix<f64> = fixed.space.r_inverse.select_rows(&space.kept) * &space.axes;
    let events: f64 = at.sets.events.iter().map(|event| event.weight).sum();
    let scaled = at.schoenfeld(x, means) * (inverse * to_coefficients.transpose() * events);
    let times: Vec<f64> = at.sets.events.iter().map(|event| at.sets.times[event.time]).collect();
    let by_time = order(&times);
    let drift = |(index, coefficient): (usize, &f64)| {
        let all: Vec<[f64; 2]> =
            by_time.iter().map(|&event| [times[event], coefficient + column(&scaled, index)[event]]).collect();
        Drift {
            curve: local_means(&all),
            residuals: all.iter().copied().step_by(all.len().div_ceil(MOST_DRAWN)).collect(),
        }
    };
    (to_coefficients * parameters).iter().enumerate().map(drift).collect()
}

/// A kernel smoother over the ranks of the times, so that sparse late events do not make it wild.
fn local_means(points: &[[f64; 2]]) -> Vec<[f64; 3]> {
    let sd = variance(&points.iter().map(|[_, value]| *value).collect::<Vec<_>>()).sqrt();
    // Many events are gathered into runs, each far shorter than the kernel is wide.
    let length = points.len().div_ceil(MOST_DRAWN);
    let runs: Vec<(f64, f64)> =
        points.chunks(length).map(|run| (run.len() as f64, run.iter().map(|[_, value]| value).sum())).collect();
    let at = |step: usize| {
        let centre = step * (points.len() - 1) / (CURVE_POINTS - 1);
        let (mut sum, mut weights, mut squares) = (0.0, 0.0, 0.0);
        for (number, (count, total)) in runs.iter().enumerate() {
            let distance = (number * length + length / 2).abs_diff(centre) as f64 / (BANDWIDTH * points.len() as f64);
            let weight = (-distance * distance / 2.0).exp();
            sum += weight * total;
            weights += weight * count;
            squares += weight * weight * count;
        }
        [points[centre][0], sum / weights, sd * squares.sqrt() / weights]
    };
    (0..CURVE_POINTS).map(at).collect()
}
