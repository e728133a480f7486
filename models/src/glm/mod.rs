//! Generalised linear models (McCullagh and Nelder, 1989), with the conventions of R's `glm` and MASS's `glm.nb`.

mod family;
mod firth;
mod newton;
mod separation;
#[cfg(test)]
mod tests;

pub use family::Family;
pub(crate) use family::{Distribution, Outcome, logit};
pub(crate) use newton::Predictors;
pub(crate) use separation::{level_without, running_off};

use crate::estimates::Covariance;
use crate::fixed::FixedEffects;
use crate::integrated::Density;
use crate::numeric::increasing_root;
use crate::sandwich::Robust;
use crate::summary::is_constant;
use crate::{Error, Estimates, Likelihood, Link, Response, Result, error};
use biomark_common::Cause;
use nalgebra::DVector;
use newton::MAX_STEPS;
use std::sync::Arc;

/// The coefficients and θ are nearly independent, so fitting them in turn takes a few rounds.
const MAX_ROUNDS: usize = 100;
const SETTLED_SPREAD: f64 = 1e-7;
/// A dispersion below this is an exact fit.
const NO_DISPERSION: f64 = 1e-20;

/// A kind of generalised linear model.
#[derive(Debug, Clone, Copy)]
pub struct Glm {
    /// The distribution.
    pub family: Family,
    /// One of its links.
    pub link: Link,
    /// Whether a logistic model has Firth's penalty.
    pub firth: bool,
}

/// Such a model fitted to one outcome.
#[derive(Debug)]
pub struct GlmFit {
    /// The coefficients, and all that follows from them. Their tests are Wald's.
    pub estimates: Estimates,
    /// Each row's mean.
    pub fitted: Vec<f64>,
    /// Twice what the log-likelihood falls short of a perfect fit.
    pub deviance: f64,
    /// The same without predictors.
    pub null_deviance: f64,
    /// Pearson's χ² over the residual degrees of freedom.
    pub dispersion: f64,
    /// Those degrees of freedom.
    pub residual_df: f64,
    /// The shape of a negative binomial; infinite where the counts vary no more than Poisson's.
    pub theta: Option<f64>,
    /// The likelihood, which a quasi-Poisson model lacks.
    pub likelihood: Likelihood,
}

impl Glm {
    /// Logistic regression by maximum likelihood.
    pub const LOGISTIC: Self = Self { family: Family::Binomial, link: Link::Logit, firth: false };

    /// Fits an outcome whose values suit the family.
    ///
    /// # Errors
    /// If it is constant; if there is separation, whose coefficients the error names; or if the fit does not converge.
    pub fn fit(self, fixed: &FixedEffects, response: &Response, robust: Option<&Robust>) -> Result<GlmFit> {
        let outcome = Outcome::new(self.family, self.link, response, &fixed.design);
        let predictors = Predictors::new(fixed);
        let (coordinates, distribution) = self.maximise(&predictors, &outcome)?;
        let linear = predictors.linear(&coordinates);
        let rows = 0..linear.len();
        let fitted: Vec<f64> = linear.iter().map(|&eta| self.link.inverse(eta)).collect();
        let weights: Vec<f64> = rows.clone().map(|row| distribution.information(row, linear[row])).collect();
        let scores: Vec<f64> = rows.clone().map(|row| distribution.at(row, linear[row]).first).collect();
        // A row whose weight has vanished is fitted exactly.
        let residuals: Vec<f64> =
            rows.clone().map(|row| if weights[row] > 0.0 { scores[row] / weights[row] } else { 0.0 }).collect();
        let residual_df = fixed.residual_df();
        let dispersion = rows.clone().map(|row| scores[row] * residuals[row]).sum::<f64>() / residual_df;
        let deviance: f64 = rows.map(|row| distribution.deviance(row, linear[row])).sum();

        let (scale, df) =
            if self.family.estimates_dispersion() { (dispersion, residual_df) } else { (1.0, f64::INFINITY) };
        let information = predictors.information(&weights).cholesky().filter(|_| scale > NO_DISPERSION);
        let covariance = Covariance::General(information.ok_or_else(error::determined)?.inverse() * scale);
        let likelihood = likelihood(distribution, &linear, deviance, coordinates.len());
        let mut estimates = Estimates::new(fixed, coordinates, covariance, self.link, Arc::new(df));
        if let Some(robust) = robust {
            estimates = robust.of_linear(&estimates, &predictors.x, &predictors.weighted(&weights), &residuals, df)?;
        }
        Ok(GlmFit {
            estimates,
            fitted,
            deviance,
            null_deviance: null_deviance(fixed, distribution),
            dispersion,
            residual_df,
            theta: (self.family == Family::NegativeBinomial).then(|| distribution.spread.powi(-2)),
            likelihood,
        })
    }

    /// The coordinates and the distribution at the maximum.
    pub(crate) fn maximise<'a>(
        self,
        predictors: &Predictors,
        outcome: &'a Outcome,
    ) -> Result<(DVector<f64>, Distribution<'a>)> {
        let total = |of: &dyn Fn(usize) -> f64| {
            (0..outcome.values.len()).map(|row| outcome.weights[row] * of(row)).sum::<f64>()
        };
        let offset = predictors.fixed.design.offset();
        let mean = total(&|row| outcome.values[row]) / total(&|_| 1.0);
        if is_constant(&outcome.values) && (offset.is_none() || mean == 0.0) {
            return Err(error::constant("the values"));
        }
        let mut distribution = outcome.with_spread(0.0);
        if self.firth {
            return Ok((firth::maximise(predictors, distribution)?, distribution));
        }
        let start = predictors.nearest(if self.link == Link::Log { mean.ln() } else { 0.0 });
        let mut coordinates = newton::maximise(predictors, distribution, start, MAX_STEPS)?;
        if self.family != Family::NegativeBinomial {
            return Ok((coordinates, distribution));
        }
        for _ in 0..MAX_ROUNDS {
            let earlier = distribution.spread;
            distribution.spread = best_spread(distribution, &predictors.linear(&coordinates));
            coordinates = newton::maximise(predictors, distribution, coordinates, MAX_STEPS)?;
            if (distribution.spread - earlier).abs() < SETTLED_SPREAD {
                return Ok((coordinates, distribution));
            }
        }
        Err(Error::of(Cause::NotConverged, "the shape of the negative binomial did not converge")
            .hint("use the family quasipoisson"))
    }
}

/// The most likely spread of a negative binomial, given each row's linear predictor.
fn best_spread(distribution: Distribution, linear: &DVector<f64>) -> f64 {
    let Outcome { values, weights, .. } = distribution.outcome;
    let excess = |row: usize| weights[row] * ((values[row] - linear[row].exp()).powi(2) - values[row]);
    if (0..values.len()).map(excess).sum::<f64>() <= 0.0 {
        return 0.0;
    }
    let falling = |ln_spread: f64| {
        let distribution = distribution.outcome.with_spread(ln_spread.exp());
        let mut slope = [0.0];
        distribution.add_constant_slopes(&mut slope);
        for (row, &eta) in linear.iter().enumerate() {
            distribution.add_shape_slopes(row, eta, [1.0, 0.0, 0.0], &mut slope);
        }
        -slope[0]
    };
    let start = if distribution.spread > 0.0 { distribution.spread.ln() } else { 0.0 };
    // A root that cannot be found is lost in rounding next to zero.
    increasing_root(falling, start, 0.25).exp().max(0.0)
}

fn likelihood(distribution: Distribution, linear: &DVector<f64>, deviance: f64, coefficients: usize) -> Likelihood {
    let Outcome { family, values, weights, .. } = distribution.outcome;
    let kernel: f64 = linear.iter().enumerate().map(|(row, &eta)| distribution.at(row, eta).value).sum();
    let log_likelihood = match family {
        Family::Quasipoisson => f64::NAN,
        Family::Gamma => {
            // As in R, the shape is that which the deviance gives.
            let shape = weights.iter().sum::<f64>() / deviance;
            let rest = |(y, weight): (&f64, &f64)| {
                weight * (shape * shape.ln() + (shape - 1.0) * y.ln() - libm::lgamma(shape))
            };
            shape * kernel + values.iter().zip(weights).map(rest).sum::<f64>()
        }
        _ => kernel + distribution.constant(),
    };
    let has_shape = !matches!(family, Family::Binomial | Family::Poisson);
    Likelihood::new(log_likelihood, coefficients + usize::from(has_shape), values.len())
}

fn null_deviance(fixed: &FixedEffects, distribution: Distribution) -> f64 {
    let Outcome { link, values, weights, .. } = distribution.outcome;
    let offset = |row: usize| fixed.design.offset().map_or(0.0, |offset| offset[row]);
    let rows = || 0..values.len();
    let mut intercept = 0.0;
    if fixed.design.terms().intercept {
        intercept = link.of(rows().map(|row| weights[row] * values[row]).sum::<f64>() / weights.iter().sum::<f64>());
        if fixed.design.offset().is_some() {
            let falling =
                |intercept: f64| -rows().map(|row| distribution.at(row, intercept + offset(row)).first).sum::<f64>();
            intercept = increasing_root(falling, intercept - rows().map(offset).fold(f64::MIN, f64::max), 1.0);
        }
    }
    rows().map(|row| distribution.deviance(row, intercept + offset(row))).sum()
}
