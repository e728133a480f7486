//! Marginal means and their pairwise contrasts, for every regression (Searle, Speed and Milliken,
//! 1980). Other factors are averaged with equal weights, and covariates held at their means.

mod contrasts;
mod grid;

pub(crate) use contrasts::pairwise;
pub use grid::Grid;

use crate::Adjust;
use serde::{Deserialize, Serialize};

/// How the contrasts of a family are adjusted for multiplicity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PairwiseAdjust {
    /// By the studentised range (Tukey–Kramer).
    Tukey,
    /// By a method for any p-values. The intervals are then Bonferroni's, as in emmeans.
    #[serde(untagged)]
    By(Adjust),
}

impl PairwiseAdjust {
    /// The method's name in a sentence.
    pub fn name(self) -> &'static str {
        if let Self::By(adjust) = self { adjust.name() } else { "Tukey–Kramer" }
    }
}

/// How contrasts are tested.
#[derive(Debug, Clone, Copy)]
pub struct Contrasts {
    /// The adjustment within each family.
    pub adjust: PairwiseAdjust,
    /// The level of the intervals.
    pub conf_level: f64,
}

/// One marginal mean.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MarginalMean {
    /// The level of the compared factors, joined by `:`.
    pub level: String,
    /// The level of the factors after `|`, for a simple effect.
    pub condition: Option<String>,
    /// The mean; NaN if an empty cell leaves it undefined.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The lower confidence limit, unadjusted.
    pub conf_low: f64,
    /// The upper confidence limit.
    pub conf_high: f64,
}

/// The difference of two marginal means.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Contrast {
    /// The later level.
    pub level: String,
    /// The earlier level, which is subtracted.
    pub reference: String,
    /// The level of the factors after `|`. Each is a family of its own.
    pub condition: Option<String>,
    /// The difference.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The degrees of freedom of `statistic`.
    pub df: f64,
    /// t.
    pub statistic: f64,
    /// The unadjusted p-value.
    pub p_value: f64,
    /// The p-value adjusted within the family.
    pub p_adjusted: f64,
    /// The lower simultaneous confidence limit.
    pub conf_low: f64,
    /// The upper simultaneous confidence limit.
    pub conf_high: f64,
    /// The number of contrasts in the family.
    pub family_size: usize,
}

/// The means of one request, with their contrasts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MarginalMeans {
    /// The factors whose levels are compared.
    pub factors: Vec<String>,
    /// The factors at each of whose levels that is done.
    pub given: Vec<String>,
    /// The means, condition by condition.
    pub means: Vec<MarginalMean>,
    /// All pairs within each condition.
    pub contrasts: Vec<Contrast>,
}
