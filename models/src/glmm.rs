//! Generalised linear mixed models. Their standard errors come from the Hessian in all parameters.

use crate::estimates::Covariance;
use crate::glm::{Family, Glm, Outcome, Predictors};
use crate::integrated::{IntegratedModel, RandomPart};
use crate::{Estimates, Likelihood, Response, Result};
use std::sync::Arc;

/// A negative binomial starts with this share of the spread that it has without random effects.
const STARTING_SHARE: f64 = 0.5;
/// And with at least this spread, as zero is a stationary point.
const LEAST_STARTING_SPREAD: f64 = 0.1;
/// A smaller spread is zero.
const NO_SPREAD: f64 = 1e-4;

/// Such a model fitted to one outcome.
#[derive(Debug)]
pub struct GlmmFit {
    /// The fixed effects, and all that follows from them. Their tests are Wald's.
    pub estimates: Estimates,
    /// The random effects.
    pub random: RandomPart,
    /// Each row's mean without the conditional modes, and with them.
    pub fitted: [Vec<f64>; 2],
    /// Pearson's χ² about the latter, over the residual degrees of freedom.
    pub dispersion: f64,
    /// The shape of a negative binomial; infinite where the counts vary no more than Poisson's.
    pub theta: Option<f64>,
    /// The maximised likelihood.
    pub likelihood: Likelihood,
    /// Whether the search reached a maximum.
    pub converged: bool,
    /// Whether the data determine every parameter.
    pub identified: bool,
}

impl GlmmFit {
    /// Fits a binomial, Poisson or negative binomial outcome with its usual link.
    ///
    /// # Errors
    /// If the model cannot be fitted without its random effects, as under separation.
    pub fn new(model: &IntegratedModel, family: Family, response: &Response) -> Result<Self> {
        if let Response::Binary(events) = response
            && events.contains(&true)
            && events.contains(&false)
        {
            model.check_changes_within_groups(events)?;
        }
        let link = family.links()[0];
        let outcome = Outcome::new(family, link, response, &model.fixed.design);
        let (start, plain) = Glm { family, link, firth: false }.maximise(&Predictors::new(&model.fixed), &outcome)?;
        let spread =
            (family == Family::NegativeBinomial).then_some((STARTING_SHARE * plain.spread).max(LEAST_STARTING_SPREAD));
        let distribution = |shape: &[f64]| outcome.with_spread(shape.first().copied().unwrap_or(0.0));
        let solution = model.whole().maximise(&start, spread.as_slice(), &|shape| Some(distribution(shape)))?;

        let fitted = solution.linear.map(|linear| linear.into_iter().map(|eta| link.inverse(eta)).collect::<Vec<_>>());
        let fitted_distribution = distribution(&solution.shape);
        let pearson = |(row, &mean): (usize, &f64)| {
            outcome.weights[row] * (outcome.values[row] - mean).powi(2) / fitted_distribution.variance(mean)
        };
        let covariance = Covariance::General(solution.covariance.view((0, 0), (start.len(), start.len())).into_owned());
        Ok(Self {
            estimates: Estimates::new(&model.fixed, solution.coordinates, covariance, link, Arc::new(f64::INFINITY)),
            dispersion: fitted[1].iter().enumerate().map(pearson).sum::<f64>() / model.fixed.residual_df(),
            theta: solution
                .shape
                .first()
                .map(|spread| if spread.abs() < NO_SPREAD { f64::INFINITY } else { spread.powi(-2) }),
            likelihood: solution.likelihood,
            converged: solution.converged,
            identified: solution.flat.is_none() || !solution.random.singular_groups.is_empty(),
            random: solution.random,
            fitted,
        })
    }
}
