//! The likelihood-ratio test of two models on the same rows.

use super::grouping::Grouping;
use super::{Criterion, MixedModel};
use crate::distribution::chi_squared_upper;
use crate::fixed::FixedEffects;
use crate::linear::LinearFit;
use crate::{Error, Likelihood, Result};
use biomark_common::{Cause, message, option};
use nalgebra::DMatrix;
use std::ops::Range;

/// Unit columns that lose no more than this squared length in a projection lose it to rounding.
const SPAN_ROUNDING: f64 = 1e-8;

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
    Linear(Box<FixedEffects>),
}

/// Whether the orthonormal columns of `inner` lie in the span of those of `outer`.
fn spans(outer: &DMatrix<f64>, inner: &DMatrix<f64>) -> bool {
    outer.tr_mul(inner).norm_squared() > inner.ncols() as f64 - SPAN_ROUNDING
}

/// The orthonormal columns of a block of correlated effects.
fn block_basis(grouping: &Grouping, block: &Range<usize>) -> DMatrix<f64> {
    grouping.z.rows_range(block.clone()).transpose() / (grouping.z.ncols() as f64).sqrt()
}

/// Whether two factors split the rows in the same way, whatever their names.
fn same_groups(a: &Grouping, b: &Grouping) -> bool {
    let levels = a.factor.levels.len();
    b.factor.levels.len() == levels && a.factor.crossed_with(&b.factor).levels.len() == levels
}

/// One of the two models, with its maximised likelihood.
struct Fitted<'a> {
    likelihood: Likelihood,
    fixed: &'a FixedEffects,
    groupings: &'a [Grouping],
}

impl<'a> Fitted<'a> {
    fn mixed(model: &'a MixedModel, y: &[f64]) -> Result<Self> {
        let fit = model.fit(y, Criterion::Ml)?;
        if !fit.converged() {
            return Err(Error::of(Cause::NotConverged, "a model of the likelihood-ratio test has not converged")
                .hint("use simpler random effects"));
        }
        Ok(Self { likelihood: fit.likelihood(), fixed: &model.fixed, groupings: &model.groupings.all })
    }

    /// Whether every mean and every covariance that `other` allows is one that this model allows.
    fn contains(&self, other: &Self) -> bool {
        spans(&self.fixed.basis.q, &other.fixed.basis.q)
            && other.groupings.iter().all(|grouping| grouping.blocks.iter().all(|block| self.holds(grouping, block)))
    }

    /// Whether a block of another model's effects lies within one block of this model.
    fn holds(&self, other: &Grouping, other_block: &Range<usize>) -> bool {
        let inner = block_basis(other, other_block);
        let mut same = self.groupings.iter().filter(|grouping| same_groups(grouping, other));
        same.any(|grouping| grouping.blocks.iter().any(|block| spans(&block_basis(grouping, block), &inner)))
    }
}

impl MixedModel {
    /// Refits both models by maximum likelihood.
    ///
    /// # Errors
    /// If either cannot be fitted, or neither contains the other.
    pub fn compare(&self, rival: &Rival, y: &[f64]) -> Result<LikelihoodRatio> {
        let rival = match rival {
            Rival::Mixed(model) => Fitted::mixed(model, y)?,
            Rival::Linear(fixed) => Fitted { likelihood: LinearFit::new(fixed, y)?.likelihood, fixed, groupings: &[] },
        };
        let model = Fitted::mixed(self, y)?;
        let fits = [model.likelihood, rival.likelihood];
        let (large, small) =
            if model.likelihood.parameters > rival.likelihood.parameters { (model, rival) } else { (rival, model) };
        let df = (large.likelihood.parameters - small.likelihood.parameters) as f64;
        if df == 0.0 || !large.contains(&small) {
            let message = "neither model is a simpler case of the other, so a likelihood-ratio test does not apply";
            let hint = message!["fit each with ", option("ml"), " on the same rows, and compare their AIC"];
            return Err(Error::of(Cause::InvalidOption, message).hint(hint));
        }
        let statistic = (2.0 * (large.likelihood.log_likelihood - small.likelihood.log_likelihood)).max(0.0);
        Ok(LikelihoodRatio { fits, statistic, df, p_value: chi_squared_upper(statistic, df), p_adjusted: None })
    }
}
