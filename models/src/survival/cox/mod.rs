//! Cox's (1972) proportional hazards model. With competing events, it is Fine and Gray's (1999).

mod baseline;
mod events;
pub mod lasso;
mod last_sets;
mod likelihood;
mod proportionality;
mod robust;
mod space;

pub use baseline::{Baseline, Patient};
pub use events::Events;
pub use last_sets::LastRiskSets;
pub use proportionality::Drift;

use super::risk_sets::RiskSets;
use super::{FollowUp, Ranking, Status, Ties};
use crate::design::Factor;
use crate::estimates::Covariance;
use crate::fixed::FixedEffects;
use crate::glm::{Predictors, level_without, running_off};
use crate::numeric::add_scaled;
use crate::summary::largest_magnitude;
use crate::{Error, Estimates, FTest, Likelihood, Link, Result};
use biomark_common::Cause;
use likelihood::{PartialLikelihood, column};
use nalgebra::{DMatrix, DVector};
use space::Space;
use std::sync::Arc;

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: i32 = 30;
/// The fit has converged when a step would move no estimate by a millionth of its standard error. That step
/// is still taken, and leaves far less.
const CONVERGED_GAIN: f64 = 1e-12;
/// The same for the many models whose estimates alone are wanted. Their standard errors keep five digits.
const ROUGH_GAIN: f64 = 1e-10;
/// A coefficient runs to infinity if the likelihood has settled while a step still moves some rows far.
const SETTLED_GAIN: f64 = 1e-10;
const MARCHING_REACH: f64 = 0.3;
/// Or if the search breaks down where the linear predictor is beyond this.
const HUGE_PREDICTOR: f64 = 15.0;
/// A likelihood may fall by this share of itself through rounding alone.
const ROUNDING: f64 = 1e-12;

/// Where the standard errors come from.
#[derive(Debug, Clone, Copy)]
pub enum Errors<'a> {
    /// The information.
    Model,
    /// A sandwich of independent rows.
    Rows,
    /// A sandwich of these clusters.
    Clusters(&'a Factor),
}

/// How much is worked out besides the estimates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Nothing.
    Estimates,
    /// The concordance, the tests of proportional hazards, and the baseline.
    Checks,
    /// Also what a figure of those tests needs.
    Figures,
}

/// A model of some rows' follow-up.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Cox<'a> {
    pub follow_up: &'a FollowUp,
    pub strata: Option<&'a Factor>,
    pub ties: Ties,
    pub errors: Errors<'a>,
    pub last_sets: &'a LastRiskSets,
}

/// Such a model, fitted.
#[derive(Debug)]
pub struct CoxFit {
    /// The log hazard ratios, and all that follows from them. The linear predictor is zero at the mean of the design.
    pub estimates: Estimates,
    /// The coefficients that were dropped, as they are the same for all who are at risk together.
    pub uninformed: Vec<String>,
    /// Each row's expected number of events.
    pub expected: Vec<f64>,
    /// The maximised partial likelihood. Its BIC counts events, and not rows.
    pub likelihood: Likelihood,
    /// The same with all coefficients at zero.
    pub null_log_likelihood: f64,
    /// Wald's test of all coefficients, if there are any.
    pub wald: Option<FTest>,
    /// What [`Detail::Checks`] adds.
    pub checks: Option<Checks>,
}

/// How well a model fits.
#[derive(Debug)]
pub struct Checks {
    /// Harrell's concordance of the linear predictor.
    pub concordance: Ranking,
    /// The test of proportional hazards for each term, and last for all.
    pub proportionality: Vec<FTest>,
    /// The course of each coefficient, with [`Detail::Figures`].
    pub drifts: Vec<Drift>,
    /// What predictions need.
    pub baseline: Baseline,
}

/// The maximum of the partial likelihood.
struct Maximum<'a> {
    space: Space,
    /// The design, with a column for each parameter.
    x: DMatrix<f64>,
    parameters: DVector<f64>,
    at: PartialLikelihood<'a>,
    means: DMatrix<f64>,
    /// The inverse of the information.
    inverse: DMatrix<f64>,
}

/// Whether some weights are no whole numbers, and so cannot be counts of rows.
pub fn has_fractions(weights: &[f64]) -> bool {
    weights.iter().any(|weight| weight.fract() != 0.0)
}

/// `base` plus `x` times the parameters.
fn predictor(base: &[f64], x: &DMatrix<f64>, parameters: &DVector<f64>) -> Vec<f64> {
    let mut linear = base.to_vec();
    for (index, &parameter) in parameters.iter().enumerate() {
        add_scaled(&mut linear, parameter, column(x, index));
    }
    linear
}

impl Cox<'_> {
    /// Fits a design that has an intercept.
    ///
    /// # Errors
    /// If there is no event, or a coefficient runs to infinity.
    pub fn fit(self, fixed: &FixedEffects, detail: Detail) -> Result<CoxFit> {
        let (rows, events) = (fixed.design.rows(), self.follow_up.count(Status::Event));
        if events == 0 {
            return Err(Error::of(Cause::TooLittleData, "there are no events").hint("check the event and the filter"));
        }
        let weights = fixed.design.weights();
        let sets = self.last_sets.get_or_make(self, weights);
        let offset = fixed.design.offset().map_or_else(|| vec![0.0; rows], Vec::from);
        let null = PartialLikelihood::new(&sets, weights, &offset);
        let null_log_likelihood = null.value;
        let fit =
            maximise(fixed, null, &offset, if detail == Detail::Estimates { ROUGH_GAIN } else { CONVERGED_GAIN })?;

        let Space { kept, axes, flat } = &fit.space;
        let covariance = Covariance::General(axes * self.covariance(&fit) * axes.transpose());
        let unreported: Vec<usize> = (0..fixed.rank()).filter(|position| !kept.contains(position)).collect();
        let name = |&position: &usize| fixed.design.names()[fixed.basis.triangle.kept[position]].clone();
        let uninformed = unreported[1..].iter().map(name).collect();
        let estimates = Estimates::new(fixed, axes * &fit.parameters, covariance, Link::Log, Arc::new(f64::INFINITY));
        let wald = (!kept.is_empty()).then(|| estimates.test("(all)", &axes.transpose()));
        let mut likelihood = Likelihood::new(fit.at.value, kept.len(), events);
        likelihood.n = rows;
        let mut expected = fit.at.expected().to_vec();
        for (expected, weight) in expected.iter_mut().zip(weights.unwrap_or_default()) {
            *expected /= weight;
        }
        Ok(CoxFit {
            estimates: estimates.restricted(unreported, flat.clone()),
            uninformed,
            expected,
            likelihood,
            null_log_likelihood,
            wald,
            checks: (detail > Detail::Estimates).then(|| self.checks(fixed, &fit, &offset, detail)),
        })
    }

    fn covariance(self, fit: &Maximum) -> DMatrix<f64> {
        let Maximum { at, x, means, inverse, .. } = fit;
        let clusters = match self.errors {
            Errors::Model => return inverse.clone(),
            Errors::Rows => None,
            Errors::Clusters(clusters) => Some(clusters),
        };
        let mut scores = robust::row_scores(at, x, means);
        if !at.sets.lingering.is_empty() {
            robust::add_censoring(at, x, means, self.follow_up, self.strata, &mut scores);
        }
        inverse * robust::meat(&scores, clusters) * inverse
    }

    fn checks(self, fixed: &FixedEffects, fit: &Maximum, offset: &[f64], detail: Detail) -> Checks {
        let linear = predictor(offset, &fit.x, &fit.parameters);
        let mut concordance = Ranking::of_fit(fit.at.sets, &linear, fixed.design.weights());
        if let Errors::Clusters(clusters) = self.errors {
            concordance = concordance.by_subject(&clusters.codes);
        }
        let mut ends = vec![0.0; fit.at.sets.strata.len()];
        for (row, &stop) in self.follow_up.stop().iter().enumerate() {
            let end = &mut ends[self.strata.map_or(0, |strata| strata.codes[row])];
            *end = stop.max(*end);
        }
        let proportionality = proportionality::tests(fixed, self.follow_up, fit);
        let is_drawn = detail == Detail::Figures && !proportionality.is_empty();
        Checks {
            concordance,
            drifts: if is_drawn { proportionality::drifts(fixed, fit) } else { Vec::new() },
            proportionality,
            baseline: Baseline::new(fit, ends),
        }
    }
}

/// Newton's method, from all coefficients at zero.
fn maximise<'a>(
    fixed: &'a FixedEffects,
    mut at: PartialLikelihood<'a>,
    offset: &[f64],
    least_gain: f64,
) -> Result<Maximum<'a>> {
    let weights = fixed.design.weights();
    let (rows, width) = (offset.len(), fixed.rank() - 1);
    let mut x = DMatrix::from_vec(rows, width, Predictors::new(fixed).x.as_slice()[rows..].into());
    let mut means = at.means(&x);
    let mut information = at.information(&x, &means);
    let events: f64 = at.sets.events.iter().map(|event| event.weight).sum();
    let space =
        Space::new(fixed, &information, events / weights.map_or(x.nrows() as f64, |weights| weights.iter().sum()));
    if !space.flat.is_empty() {
        x *= space.axes.rows_range(1..);
        means = at.means(&x);
        information = at.information(&x, &means);
    }
    // The likelihood grows with the weights, and the tolerances must too.
    let mean_weight = events / at.sets.events.len() as f64;
    let mut parameters = DVector::zeros(x.ncols());
    let mut linear = offset.to_vec();
    for _ in 0..MOST_STEPS {
        let Some(factor) = information.cholesky() else { break };
        let score = at.score(&x);
        let step = factor.solve(&score);
        let gain = score.dot(&step) / mean_weight;
        // Without weights the columns are orthonormal, so no row moves by more than the length of the step.
        let may_march = gain < SETTLED_GAIN && (weights.is_some() || step.norm() > MARCHING_REACH);
        if may_march && largest_magnitude(&predictor(&vec![0.0; x.nrows()], &x, &step)) > MARCHING_REACH {
            return Err(infinite(fixed, at.sets, &(&space.axes * step)));
        } else if gain < least_gain {
            return Ok(Maximum { space, x, parameters: parameters + step, at, means, inverse: factor.inverse() });
        }
        let better = (0..MOST_HALVINGS).find_map(|halvings| {
            let step = &step * 0.5_f64.powi(halvings);
            let moved = predictor(&linear, &x, &step);
            let next = PartialLikelihood::new(at.sets, weights, &moved);
            (next.value >= at.value - ROUNDING * at.value.abs()).then_some((step, moved, next))
        });
        let Some((step, moved, next)) = better else { break };
        (parameters, linear, at) = (parameters + step, moved, next);
        means = at.means(&x);
        information = at.information(&x, &means);
    }
    if largest_magnitude(&predictor(&vec![0.0; x.nrows()], &x, &parameters)) > HUGE_PREDICTOR {
        return Err(infinite(fixed, at.sets, &(&space.axes * parameters)));
    }
    Err(Error::of(Cause::NotConverged, "the Cox model did not converge")
        .hint("look for extreme values of a predictor and transform it, or use fewer terms"))
}

fn infinite(fixed: &FixedEffects, sets: &RiskSets, direction: &DVector<f64>) -> Error {
    let mut has_event = vec![false; sets.spans.len()];
    sets.events.iter().for_each(|event| has_event[event.row] = true);
    let cause = match level_without(fixed, |row| has_event[row]) {
        Some(level) => format!("{level} has no events"),
        None => "some group has no events, or a predictor orders them perfectly".into(),
    };
    let message = format!(
        "the coefficient of {} runs to infinity, so no finite hazard ratio exists: {cause}",
        running_off(fixed, direction)
    );
    Error::of(Cause::Separation, message)
        .hint("merge the level with another, or take the predictor out; the log-rank test of survival still holds")
}
