//! Tells separation (Albert and Anderson, 1984) from a fit that has merely not converged.

use super::{Family, Outcome};
use crate::fixed::FixedEffects;
use crate::{Error, Link};
use biomark_common::{Cause, message, option};
use nalgebra::{DMatrix, DVector};

/// A row whose log-odds move by less than this share of the largest move lies on the boundary.
const ON_BOUNDARY: f64 = 1e-8;
/// A coefficient is named if it makes up more than this share of the step.
const RUNNING_OFF: f64 = 1e-3;

/// There is separation if, along some direction, only rows without events fall and only rows of nothing but events rise.
/// Under complete separation the estimate itself is such a direction, and otherwise Newton's step is.
pub(super) fn is_proved(x: &DMatrix<f64>, outcome: &Outcome, coordinates: &DVector<f64>, step: &DVector<f64>) -> bool {
    let has_ceiling = outcome.family == Family::Binomial && outcome.link != Link::Log;
    let separates = |direction: &DVector<f64>| {
        let moves = x * direction;
        let slack = ON_BOUNDARY * moves.amax();
        let is_free = |(&moved, &y): (&f64, &f64)| {
            moved.abs() <= slack || if moved > 0.0 { has_ceiling && y == 1.0 } else { y == 0.0 }
        };
        slack > 0.0 && moves.iter().zip(&outcome.values).all(is_free)
    };
    separates(coordinates) || separates(step)
}

/// Names the coefficients that a step moves.
pub(crate) fn running_off(fixed: &FixedEffects, step: &DVector<f64>) -> String {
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
    names.join(", ")
}

/// `'arm' = high`, for the first level that has no row of which something `holds`.
pub(crate) fn level_without(fixed: &FixedEffects, holds: impl Fn(usize) -> bool) -> Option<String> {
    for (name, factor) in fixed.design.factors() {
        if let Some(level) = factor.rows_by_level().iter().position(|rows| !rows.iter().any(|&row| holds(row))) {
            return Some(format!("'{name}' = {}", factor.levels[level]));
        }
    }
    None
}

pub(super) fn error(fixed: &FixedEffects, step: &DVector<f64>, outcome: &Outcome) -> Error {
    let names = running_off(fixed, step);
    let without_events =
        level_without(fixed, |row| outcome.values[row] > 0.0).map(|level| format!("{level} has no events"));
    if outcome.link == Link::Log {
        let message = format!(
            "{}, so {names} has no finite ratio",
            without_events.unwrap_or("some rows that the model sets apart have no events".into())
        );
        return Error::of(Cause::Separation, message)
            .hint("merge the level without events with another, or leave it out");
    }
    let only_events =
        || level_without(fixed, |row| outcome.values[row] < 1.0).map(|level| format!("{level} has only events"));
    let level = without_events.or_else(only_events).map(|level| format!(" ({level})")).unwrap_or_default();
    let message = format!(
        "there is separation: some outcomes are predicted perfectly by {names}{level}, so no finite odds ratio exists"
    );
    Error::of(Cause::Separation, message).hint(message![
        "logistic with ",
        option("firth"),
        " gives finite estimates; or merge sparse levels, or take the predictor out"
    ])
}
