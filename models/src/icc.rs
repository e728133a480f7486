//! The six intraclass correlations of Shrout and Fleiss (1979).

use crate::distribution::{f_critical, f_upper};
use crate::summary::{is_constant, mean, sum_of_squares};
use crate::{Result, error};

/// One form of the intraclass correlation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct IccForm {
    /// `ICC1`, `ICC2` or `ICC3` for one rating, and with `k` for the mean of all.
    pub form: &'static str,
    /// The correlation.
    pub estimate: f64,
    /// F, for the hypothesis of no correlation.
    pub statistic: f64,
    /// Its numerator degrees of freedom.
    pub df1: f64,
    /// Its denominator degrees of freedom.
    pub df2: f64,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The lower confidence limit.
    pub conf_low: f64,
    /// The upper confidence limit.
    pub conf_high: f64,
}

/// `ratings` has each rater's values, with the subjects in the same order.
pub fn icc(ratings: &[Vec<f64>], conf_level: f64) -> Result<Vec<IccForm>> {
    let subjects = ratings.first().map_or(0, Vec::len);
    if subjects < 2 {
        return Err(error::too_few("subjects with every rating", 2, subjects));
    }
    if ratings.iter().all(|values| is_constant(values)) {
        return Err(error::constant("each rater's values"));
    }
    let (n, k, tail) = (subjects as f64, ratings.len() as f64, (1.0 - conf_level) / 2.0);
    let subject_means: Vec<f64> =
        (0..subjects).map(|i| ratings.iter().map(|values| values[i]).sum::<f64>() / k).collect();
    let rater_means: Vec<f64> = ratings.iter().map(|values| mean(values)).collect();
    let departures = |values: &Vec<f64>| {
        sum_of_squares(&values.iter().zip(&subject_means).map(|(x, mean)| x - mean).collect::<Vec<_>>())
    };
    let between = k * sum_of_squares(&subject_means) / (n - 1.0);
    let raters = n * sum_of_squares(&rater_means) / (k - 1.0);
    let error = ratings.iter().map(departures).sum::<f64>() / ((n - 1.0) * (k - 1.0));
    let within = (raters + (n - 1.0) * error) / n;

    // Each form is (B - E) / (B + other), and its limits scale B by F quantiles.
    let agreement = k * (raters - error) / n + (k - 1.0) * error;
    let rho = (between - error) / (between + agreement);
    let (a, b) = (k * rho * raters, (n * (1.0 + (k - 1.0) * rho) - k * rho) * error);
    let blended_df = (k - 1.0) * (n - 1.0) * (a + b).powi(2) / ((n - 1.0) * a * a + b * b);
    let forms = [
        (["ICC1", "ICC1k"], within, (k - 1.0) * within, n * (k - 1.0), n * (k - 1.0)),
        (["ICC2", "ICC2k"], error, agreement, (n - 1.0) * (k - 1.0), blended_df),
        (["ICC3", "ICC3k"], error, (k - 1.0) * error, (n - 1.0) * (k - 1.0), (n - 1.0) * (k - 1.0)),
    ];
    let form = |averaged: bool, (names, error, other, df2, interval_df): ([&'static str; 2], f64, f64, f64, f64)| {
        let at = |scale: f64| {
            let single = if other == 0.0 { 1.0 } else { (scale * between - error) / (scale * between + other) };
            // Spearman and Brown's formula has a pole, below which the mean has no lower limit.
            if averaged { k * single / (1.0 + (k - 1.0) * single).clamp(0.0, f64::INFINITY) } else { single }
        };
        IccForm {
            form: names[usize::from(averaged)],
            estimate: at(1.0),
            statistic: between / error,
            df1: n - 1.0,
            df2,
            p_value: f_upper(between / error, n - 1.0, df2),
            p_adjusted: None,
            conf_low: at(f_critical(tail, n - 1.0, interval_df).recip()),
            conf_high: at(f_critical(tail, interval_df, n - 1.0)),
        }
    };
    Ok([false, true].into_iter().flat_map(|averaged| forms.map(|parts| form(averaged, parts))).collect())
}
