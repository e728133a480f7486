//! The proportional odds model, `logit P(y ≤ level) = threshold − Xβ` (McCullagh, 1980), with or without random effects.

mod density;
mod proportionality;

use crate::classifier::logistic;
use crate::estimates::Covariance;
use crate::glm::{Predictors, running_off};
use crate::integrated::{IntegratedModel, RandomPart, Solution};
use crate::sandwich::{Contributions, Robust};
use crate::{Coefficient, Error, Estimate, Estimates, FTest, Likelihood, Link, Result, error};
use biomark_common::Cause;
use density::Cumulative;
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// An outcome with more levels is a measurement.
pub const MOST_LEVELS: usize = 100;

/// Such a model fitted to one outcome.
#[derive(Debug)]
pub struct OrdinalFit {
    /// The log odds ratios of a higher level, and all that follows from them.
    pub estimates: Estimates,
    /// The threshold above each level but the last.
    pub thresholds: Vec<Coefficient>,
    /// The same on the scale of the linear predictor of `estimates`, where they sum to zero.
    pub cutpoints: Vec<f64>,
    /// The score test of proportional odds for each term, and last for all.
    pub proportionality: Vec<FTest>,
    /// The random effects.
    pub random: RandomPart,
    /// Each row's linear predictor without the conditional modes, and with them.
    pub linear: [Vec<f64>; 2],
    /// The maximised likelihood.
    pub likelihood: Likelihood,
    /// Whether the search reached a maximum.
    pub converged: bool,
    /// Whether the data determine every parameter.
    pub identified: bool,
}

/// The probability of each level at a linear predictor.
pub fn level_probabilities(cutpoints: &[f64], linear: f64) -> Vec<f64> {
    let at_most: Vec<f64> = cutpoints.iter().map(|cutpoint| logistic(cutpoint - linear)).collect();
    [&[0.0][..], &at_most, &[1.0]].concat().windows(2).map(|pair| pair[1] - pair[0]).collect()
}

impl OrdinalFit {
    /// Fits an outcome in which each of the `levels` occurs.
    ///
    /// # Errors
    /// If it has one level or too many, if the design lacks its intercept, or if there is separation.
    pub fn new(
        model: &IntegratedModel,
        codes: &[usize],
        levels: &[String],
        robust: Option<&Robust>,
        conf_level: f64,
    ) -> Result<Self> {
        check(model, levels)?;
        model.check_changes_within_groups(codes)?;
        let fixed = &model.fixed;
        let predictors = Predictors::new(fixed);
        let weights = fixed.design.weights().map_or_else(|| vec![1.0; codes.len()], Vec::from);
        let density = |shape: &[f64]| Cumulative::new(codes, &weights, shape);
        let fitted_density = |solution: &Solution| density(&solution.shape).ok_or_else(error::determined);

        let (intercept, shape) = start(codes, &weights, levels.len());
        let mut solution = model.without_random_effects().maximise(&predictors.nearest(intercept), &shape, &density)?;
        if let Some(direction) = &solution.flat {
            let message = format!(
                "there is separation: {} divides the levels perfectly, so no finite odds ratio exists",
                running_off(fixed, direction)
            );
            return Err(Error::of(Cause::Separation, message).hint("merge sparse levels, or take the predictor out"));
        }
        let outermost = model.groupings.all.last().map(|grouping| grouping.factor.rows_by_level());
        let clusters = outermost.as_deref().or(robust.map(Robust::clusters)).unwrap_or_default();
        let proportionality =
            proportionality::tests(&predictors, &fitted_density(&solution)?, &solution.linear[0], clusters);
        if outermost.is_some() {
            solution = model.whole().maximise(&solution.coordinates, &solution.shape, &density)?;
        }

        // The cutpoints join the coordinates for a moment, so that a sandwich covers them too.
        let (p, density) = (solution.coordinates.len(), fitted_density(&solution)?);
        let all = [solution.coordinates.as_slice(), &solution.shape].concat().into();
        let mut joint = Estimates::new(
            fixed,
            all,
            Covariance::General(solution.covariance.clone()),
            Link::Logit,
            Arc::new(f64::INFINITY),
        );
        if let Some(robust) = robust {
            let x = predictors.x.transpose();
            let add = |row: usize, information: &mut DMatrix<f64>, score: &mut DVector<f64>| {
                density.add_row(row, x.column(row).as_slice(), solution.linear[0][row], information, score);
            };
            joint = robust.apply(
                &joint,
                &Contributions { rows: codes.len(), parameters: p + shape.len(), add: &add, df: f64::INFINITY },
            )?;
        }
        let threshold = |(cutpoint, level): (usize, &String)| {
            let mut weights = (-fixed.space.r_inverse.row(0).transpose()).resize_vertically(p + shape.len(), 0.0);
            Cumulative::add_to_shape(cutpoint, 1.0, &mut weights.as_mut_slice()[p..]);
            let estimate: Estimate = joint.in_basis(&weights);
            Coefficient::new(level, estimate, conf_level)
        };
        Ok(Self {
            thresholds: levels[..levels.len() - 1].iter().enumerate().map(threshold).collect(),
            estimates: joint.with_thresholds_after(p),
            cutpoints: density.cutpoints,
            proportionality,
            identified: solution.flat.is_none() || !solution.random.singular_groups.is_empty(),
            random: solution.random,
            linear: solution.linear,
            likelihood: solution.likelihood,
            converged: solution.converged,
        })
    }
}

fn check(model: &IntegratedModel, levels: &[String]) -> Result<()> {
    if levels.len() < 2 {
        return Err(error::constant("the values"));
    }
    if levels.len() > MOST_LEVELS {
        let message = format!("it has {} levels, and the limit is {MOST_LEVELS}", levels.len());
        return Err(Error::of(Cause::LimitExceeded, message).hint("use a linear model, or cut it into groups"));
    }
    if !model.fixed.design.terms().intercept {
        return Err(Error::of(Cause::InvalidOption, "the thresholds of an ordinal model are its intercepts")
            .hint("take the 0 or -1 out of the formula"));
    }
    Ok(())
}

/// The intercept and the shape of the model without predictors.
fn start(codes: &[usize], weights: &[f64], levels: usize) -> (f64, Vec<f64>) {
    let mut totals = vec![0.0; levels];
    for (&code, weight) in codes.iter().zip(weights) {
        totals[code] += weight;
    }
    let log_odds =
        |cutpoint: usize| (totals[..=cutpoint].iter().sum::<f64>() / totals[cutpoint + 1..].iter().sum::<f64>()).ln();
    let centre = (0..levels - 1).map(log_odds).sum::<f64>() / (levels - 1) as f64;
    (-centre, (0..levels - 2).map(|cutpoint| log_odds(cutpoint) - centre).collect())
}
