//! Tells separation (Albert and Anderson, 1984) from a fit that has merely not converged.

use crate::Error;
use crate::fixed::FixedEffects;
use biomark_common::Cause;
use nalgebra::{DMatrix, DVector};

/// A row whose log-odds move by less than this share of the largest move lies on the boundary.
const ON_BOUNDARY: f64 = 1e-8;
/// A coefficient is named if it makes up more than this share of the step.
const RUNNING_OFF: f64 = 1e-3;

/// There is separation if, along some direction, no event's log-odds fall and no other row's rise.
/// Under complete separation the estimate itself is such a direction, and otherwise Newton's step is.
pub(super) fn is_proved(x: &DMatrix<f64>, events: &[bool], coordinates: &DVector<f64>, step: &DVector<f64>) -> bool {
    let separates = |direction: &DVector<f64>| {
        let moves = x * direction;
        let slack = ON_BOUNDARY * moves.amax();
        slack > 0.0 && moves.iter().zip(events).all(|(&moved, &event)| if event { moved } else { -moved } >= -slack)
    };
    separates(coordinates) || separates(step)
}

/// Names the coefficients that the last step was still moving.
pub(super) fn error(fixed: &FixedEffects, step: &DVector<f64>) -> Error {
    let triangle = &fixed.basis.triangle;
    let rank = fixed.basis.rank();
    let first_slope = usize::from(fixed.design.terms().intercept);
    let moves = &fixed.space.r_inverse * step;
    let mut names = Vec::new();
    for column in first_slope..rank {
        // The length of the centred column puts all coefficients on one scale.
        let spread = triangle.r.view((first_slope, column), (rank - first_slope, 1)).norm();
        if moves[column].abs() * spread > RUNNING_OFF * step.norm() {
            names.push(format!("'{}'", fixed.design.names()[triangle.kept[column]]));
        }
    }
    let names = names.join(", ");
    let message = format!(
        "there is separation: some outcomes are predicted perfectly by {names}, so no finite odds ratio exists"
    );
    Error::of(Cause::Separation, message).hint(
        "merge sparse levels or take the predictor out; crosstab gives an exact test, and classify a penalised model",
    )
}
