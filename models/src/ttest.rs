//! Student's and Welch's t-tests.

use crate::distribution::{student, studentised};
use crate::summary::{is_rounding_error, largest_magnitude, mean, variance};
use crate::{Hypothesis, Result, Samples, error};

/// The result of a t-test.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TStatistics {
    /// The mean, or the mean difference.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// t.
    pub statistic: f64,
    /// The degrees of freedom.
    pub df: f64,
    /// The p-value.
    pub p_value: f64,
    /// The lower confidence limit of `estimate`.
    pub conf_low: f64,
    /// The upper confidence limit of `estimate`.
    pub conf_high: f64,
    /// The distance from the null value, over the pooled SD or the SD of the differences.
    pub cohens_d: f64,
    /// Its lower confidence limit, from the noncentral t distribution.
    pub d_low: f64,
    /// Its upper confidence limit.
    pub d_high: f64,
    /// Cohen's d without its small-sample bias (Hedges, 1981).
    pub hedges_g: f64,
}

/// What Student's t needs to know of the samples.
pub(crate) struct Standardised {
    pub estimate: f64,
    /// The pooled SD, or the SD of the differences.
    pub sd: f64,
    pub df: f64,
    /// The effective sample size: the standard error is `sd / sqrt(n)`.
    pub n: f64,
}

impl Standardised {
    pub fn new(samples: Samples) -> Result<Self> {
        match samples {
            Samples::One(x) => Self::single(x, largest_magnitude(x), "values"),
            Samples::Paired { level, reference } => {
                let differences: Vec<f64> = level.iter().zip(reference).map(|(a, b)| a - b).collect();
                Self::single(&differences, largest_magnitude(level), "paired differences")
            }
            Samples::Independent { level, reference } => {
                let smaller = level.len().min(reference.len());
                if smaller < 2 {
                    return Err(error::too_few("values in each group", 2, smaller));
                }
                let n1 = level.len() as f64;
                let n0 = reference.len() as f64;
                let df = n1 + n0 - 2.0;
                let sd = (((n1 - 1.0) * variance(level) + (n0 - 1.0) * variance(reference)) / df).sqrt();
                if is_rounding_error(sd, largest_magnitude(level).max(largest_magnitude(reference))) {
                    return Err(error::constant("the values within each group"));
                }
                Ok(Self { estimate: mean(level) - mean(reference), sd, df, n: n1 * n0 / (n1 + n0) })
            }
        }
    }

    fn single(x: &[f64], magnitude: f64, what: &str) -> Result<Self> {
        if x.len() < 2 {
            return Err(error::too_few(what, 2, x.len()));
        }
        let sd = variance(x).sqrt();
        if is_rounding_error(sd, magnitude) {
            return Err(error::constant(&format!("the {what}")));
        }
        Ok(Self { estimate: mean(x), sd, df: x.len() as f64 - 1.0, n: x.len() as f64 })
    }
}

/// Tests a mean or a difference of means. Independent samples get Welch's test unless
/// `equal_variance` is set.
///
/// # Errors
/// If a sample has fewer than two values, or the values are constant.
pub fn t_test(samples: Samples, hypothesis: Hypothesis, equal_variance: bool) -> Result<TStatistics> {
    let Hypothesis { mu, alternative, conf_level } = hypothesis;
    let pooled = Standardised::new(samples)?;
    let (std_error, df) = match samples {
        Samples::Independent { level, reference } if !equal_variance => welch(level, reference),
        _ => (pooled.sd / pooled.n.sqrt(), pooled.df),
    };
    let estimate = pooled.estimate;
    let statistic = (estimate - mu) / std_error;
    let tail = alternative.tail(conf_level);
    let margin = student::critical(tail, df) * std_error;
    let (conf_low, conf_high) = alternative.bounds(estimate - margin, estimate + margin);

    // Student's t is d √n, and its noncentrality is the true d times the same.
    let cohens_d = (estimate - mu) / pooled.sd;
    let root_n = pooled.n.sqrt();
    let d_limit = |tail: f64| studentised::noncentrality(cohens_d * root_n, pooled.df, tail) / root_n;
    let (d_low, d_high) = alternative.bounds(d_limit(tail), d_limit(1.0 - tail));
    Ok(TStatistics {
        estimate,
        std_error,
        statistic,
        df,
        p_value: alternative.p_value(statistic, df),
        conf_low,
        conf_high,
        cohens_d,
        d_low,
        d_high,
        hedges_g: hedges_factor(pooled.df) * cohens_d,
    })
}

/// The standard error of a difference of means with unequal variances, and its degrees of freedom.
fn welch(level: &[f64], reference: &[f64]) -> (f64, f64) {
    let [n1, n0] = [level, reference].map(|sample| sample.len() as f64);
    let [v1, v0] = [level, reference].map(|sample| variance(sample) / sample.len() as f64);
    let share = v1 / (v1 + v0);
    let df = (share.powi(2) / (n1 - 1.0) + (1.0 - share).powi(2) / (n0 - 1.0)).recip();
    ((v1 + v0).sqrt(), df)
}

/// What takes the bias out of Cohen's d. With one degree of freedom, d has no mean.
fn hedges_factor(df: f64) -> f64 {
    let half = df / 2.0;
    if df > 1.0 { (libm::lgamma(half) - libm::lgamma(half - 0.5)).exp() / half.sqrt() } else { f64::NAN }
}
