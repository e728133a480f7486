//! The likelihood-ratio test of two models on the same rows.

use super::grouping::Grouping;
use super::{Criterion, MixedModel};
use crate::distribution::chi_squared_upper;
use crate::{Error, Likelihood, Result};
use nalgebra::DMatrix;

/// Two nested models, both fitted by maximum likelihood.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LikelihoodRatio {
    /// The model, and the one that it is compared with.
    pub fits: [Likelihood; 2],
    /// Twice the gain in log-likelihood of the larger model.
    pub statistic: f64,
    /// Its extra parameters.
    pub df: f64,
    /// The χ² p-value. It is conservative if the models differ in a variance.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
}

/// The model that a mixed model is compared with.
#[derive(Debug)]
pub enum Rival {
    /// One with random effects.
    Mixed(Box<MixedModel>),
    /// One without.
    Linear(Box<crate::fixed::FixedEffects>),
}

/// Whether the orthonormal columns of `inner` lie in the span of those of `outer`.
fn spans(outer: &DMatrix<f64>, inner: &DMatrix<f64>) -> bool {
    outer.tr_mul(inner).norm_squared() > inner.ncols() as f64 - 1e-8
}

/// Whether every covariance that `inner` allows is one that `outer` allows.
fn covers(outer: &[Grouping], inner: &[Grouping]) -> bool {
    let columns = |grouping: &Grouping, block: &std::ops::Range<usize>| {
        grouping.z.rows_range(block.clone()).transpose() / (grouping.z.ncols() as f64).sqrt()
    };
    let same_groups = |a: &Grouping, b: &Grouping| {
        a.factor.levels.len() == b.factor.levels.len()
            && a.factor.crossed_with(&b.factor).levels.len() == a.factor.levels.len()
    };
    inner.iter().all(|small| {
        let held = |block| {
            outer
                .iter()
                .filter(|large| same_groups(large, small))
                .any(|large| large.blocks.iter().any(|own| spans(&columns(large, own), &columns(small, block))))
        };
        small.blocks.iter().all(held)
    })
}

impl MixedModel {
    /// Refits both models by maximum likelihood. It is an error if neither contains the other.
    pub fn compare(&self, rival: &Rival, y: &[f64]) -> Result<LikelihoodRatio> {
        let mixed =
            |model: &Self| match model.fit(y, Criterion::Ml)? {
                fit if fit.converged() => Ok(fit.likelihood()),
                _ => Err(Error::new("a model of the likelihood-ratio test has not converged")
                    .hint("use simpler random effects")),
            };
        let (other, fixed, groupings) = match rival {
            Rival::Mixed(model) => (mixed(model)?, &model.fixed, model.groupings.all.as_slice()),
            Rival::Linear(fixed) => (crate::linear::LinearFit::new(fixed, y)?.likelihood, &**fixed, &[][..]),
        };
        let fits = [mixed(self)?, other];
        let parts = [(&self.fixed.basis.q, self.groupings.all.as_slice()), (&fixed.basis.q, groupings)];
        let (large, small) = if fits[0].parameters > fits[1].parameters { (0, 1) } else { (1, 0) };
        let df = (fits[large].parameters - fits[small].parameters) as f64;
        if df == 0.0 || !spans(parts[large].0, parts[small].0) || !covers(parts[large].1, parts[small].1) {
            return Err(Error::new(
                "neither model is a simpler case of the other, so a likelihood-ratio test does not apply",
            )
            .hint("fit each with --ml on the same rows, and compare their AIC"));
        }
        let statistic = (2.0 * (fits[large].log_likelihood - fits[small].log_likelihood)).max(0.0);
        Ok(LikelihoodRatio { fits, statistic, df, p_value: chi_squared_upper(statistic, df), p_adjusted: None })
    }
}
