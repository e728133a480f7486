//! What every test shares: alternatives, intervals, and rows of coefficient and F tables.

use crate::distribution::{f_upper, student};
use serde::{Deserialize, Serialize};

/// The direction of the alternative hypothesis, for *level minus reference*.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Alternative {
    /// A difference in either direction.
    #[default]
    #[serde(alias = "two.sided")]
    TwoSided,
    /// A difference below the null value.
    Less,
    /// A difference above the null value.
    Greater,
}

impl Alternative {
    /// The p-value of a t statistic, or of a z statistic at infinite `df`.
    pub fn p_value(self, t: f64, df: f64) -> f64 {
        match self {
            Self::TwoSided => (2.0 * student::upper(t.abs(), df)).clamp(0.0, 1.0),
            Self::Less => student::upper(-t, df),
            Self::Greater => student::upper(t, df),
        }
    }

    /// The probability beyond each finite end of the interval.
    pub(crate) fn tail(self, conf_level: f64) -> f64 {
        (1.0 - conf_level) / if self == Self::TwoSided { 2.0 } else { 1.0 }
    }

    /// Opens the end of an interval that this alternative leaves unbounded.
    pub(crate) fn bounds(self, low: f64, high: f64) -> (f64, f64) {
        match self {
            Self::TwoSided => (low, high),
            Self::Less => (f64::NEG_INFINITY, high),
            Self::Greater => (low, f64::INFINITY),
        }
    }
}

/// The null value, the alternative and the confidence level of a test of location.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hypothesis {
    /// The location, or difference, under the null hypothesis.
    pub mu: f64,
    /// The direction of the alternative.
    pub alternative: Alternative,
    /// The level of the interval.
    pub conf_level: f64,
}

impl Default for Hypothesis {
    fn default() -> Self {
        Self { mu: 0.0, alternative: Alternative::TwoSided, conf_level: 0.95 }
    }
}

/// The data of a test of location. Differences are `level` minus `reference`.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub enum Samples<'a> {
    /// One sample.
    One(&'a [f64]),
    /// Matched pairs, in the same order.
    Paired { level: &'a [f64], reference: &'a [f64] },
    /// Two independent samples.
    Independent { level: &'a [f64], reference: &'a [f64] },
}

/// A linear function of a model's coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// Its value.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The degrees of freedom of its t statistic; infinite for a z statistic.
    pub df: f64,
}

impl Estimate {
    pub(crate) const UNDEFINED: Self = Self { estimate: f64::NAN, std_error: f64::NAN, df: f64::NAN };

    /// The two-sided confidence interval.
    pub fn interval(self, conf_level: f64) -> (f64, f64) {
        let margin = student::critical((1.0 - conf_level) / 2.0, self.df) * self.std_error;
        (self.estimate - margin, self.estimate + margin)
    }
}

/// One row of a table of coefficients.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its name, such as `(Intercept)`, `age` or `age:group[RTT]`.
    pub term: String,
    /// The estimate.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The degrees of freedom of `statistic`; infinite for a z statistic.
    pub df: f64,
    /// The estimate over its standard error.
    pub statistic: f64,
    /// The two-sided p-value.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The lower confidence limit.
    pub conf_low: f64,
    /// The upper confidence limit.
    pub conf_high: f64,
}

impl Coefficient {
    /// Whether it is the intercept.
    pub fn is_intercept(&self) -> bool {
        self.term == "(Intercept)"
    }

    pub(crate) fn new(term: &str, value: Estimate, conf_level: f64) -> Self {
        let Estimate { estimate, std_error, df } = value;
        let statistic = estimate / std_error;
        let (conf_low, conf_high) = value.interval(conf_level);
        let p_value = Alternative::TwoSided.p_value(statistic, df);
        Self { term: term.into(), estimate, std_error, df, statistic, p_value, p_adjusted: None, conf_low, conf_high }
    }
}

/// The F test of one term.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FTest {
    /// The term, such as `group:time`.
    pub term: String,
    /// The numerator degrees of freedom.
    pub df1: f64,
    /// The denominator degrees of freedom.
    pub df2: f64,
    /// F.
    pub statistic: f64,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
}

impl FTest {
    pub(crate) fn new(term: &str, statistic: f64, df1: f64, df2: f64) -> Self {
        Self { term: term.into(), df1, df2, statistic, p_value: f_upper(statistic, df1, df2), p_adjusted: None }
    }
}

/// The maximised likelihood of a model.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Likelihood {
    /// Its logarithm.
    pub log_likelihood: f64,
    /// The number of parameters, variances included.
    pub parameters: usize,
    /// The number of observations.
    pub n: usize,
    /// Akaike's information criterion.
    pub aic: f64,
    /// The Bayesian information criterion.
    pub bic: f64,
}

impl Likelihood {
    pub(crate) fn new(log_likelihood: f64, parameters: usize, n: usize) -> Self {
        let criterion = |penalty: f64| penalty * parameters as f64 - 2.0 * log_likelihood;
        Self { log_likelihood, parameters, n, aic: criterion(2.0), bic: criterion((n as f64).ln()) }
    }
}
