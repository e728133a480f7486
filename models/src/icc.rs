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
///
/// # Errors
/// If there are fewer than two subjects, or no rater's values vary.
pub fn icc(ratings: &[Vec<f64>], conf_level: f64) -> Result<Vec<IccForm>> {
    let subjects = ratings.first().map_or(0, Vec::len);
    if subjects < 2 {
        return Err(error::too_few("subjects with every rating", 2, subjects));
    }
    if ratings.iter().all(|values| is_constant(values)) {
        return Err(error::constant("each rater's values"));
    }
    let squares = MeanSquares::new(ratings);
    let tail = (1.0 - conf_level) / 2.0;
    let models = squares.models();
    let single = models.iter().map(|model| squares.form(model, false, tail));
    let averaged = models.iter().map(|model| squares.form(model, true, tail));
    Ok(single.chain(averaged).collect())
}

/// The two-way analysis of variance of `n` subjects and `k` raters.
struct MeanSquares {
    n: f64,
    k: f64,
    subjects: f64,
    raters: f64,
    residual: f64,
}

/// One of the three models. With the subjects' mean square B, its ICC is `(B − error) / (B + rest)`.
struct Model {
    single_name: &'static str,
    averaged_name: &'static str,
    error: f64,
    rest: f64,
    error_df: f64,
    /// The degrees of freedom of the F quantiles that give its limits.
    interval_df: f64,
}

impl MeanSquares {
    fn new(ratings: &[Vec<f64>]) -> Self {
        let subjects = ratings[0].len();
        let n = subjects as f64;
        let k = ratings.len() as f64;
        let subject_means: Vec<f64> =
            (0..subjects).map(|subject| ratings.iter().map(|values| values[subject]).sum::<f64>() / k).collect();
        let rater_means: Vec<f64> = ratings.iter().map(|values| mean(values)).collect();
        let residual_squares = |values: &Vec<f64>| {
            sum_of_squares(&values.iter().zip(&subject_means).map(|(x, mean)| x - mean).collect::<Vec<_>>())
        };
        Self {
            n,
            k,
            subjects: k * sum_of_squares(&subject_means) / (n - 1.0),
            raters: n * sum_of_squares(&rater_means) / (k - 1.0),
            residual: ratings.iter().map(residual_squares).sum::<f64>() / ((n - 1.0) * (k - 1.0)),
        }
    }

    fn models(&self) -> [Model; 3] {
        let Self { n, k, subjects, raters, residual } = *self;
        let within = (raters + (n - 1.0) * residual) / n;
        let one_way = Model {
            single_name: "ICC1",
            averaged_name: "ICC1k",
            error: within,
            rest: (k - 1.0) * within,
            error_df: n * (k - 1.0),
            interval_df: n * (k - 1.0),
        };
        let consistency = Model {
            single_name: "ICC3",
            averaged_name: "ICC3k",
            error: residual,
            rest: (k - 1.0) * residual,
            error_df: (n - 1.0) * (k - 1.0),
            interval_df: (n - 1.0) * (k - 1.0),
        };
        // Agreement also counts the raters' variance, and its limits take Satterthwaite's degrees of freedom.
        let rest = k * (raters - residual) / n + consistency.rest;
        let rho = (subjects - residual) / (subjects + rest);
        let a = k * rho * raters;
        let b = (n * (1.0 + (k - 1.0) * rho) - k * rho) * residual;
        let interval_df = (k - 1.0) * (n - 1.0) * (a + b).powi(2) / ((n - 1.0) * a * a + b * b);
        let agreement = Model { single_name: "ICC2", averaged_name: "ICC2k", rest, interval_df, ..consistency };
        [one_way, agreement, consistency]
    }

    /// A model's ICC for one rating, or for the average of all.
    fn form(&self, model: &Model, averaged: bool, tail: f64) -> IccForm {
        let Self { n, k, subjects, .. } = *self;
        let Model { error, rest, error_df, interval_df, .. } = *model;
        // The limits come from scaling the subjects' mean square by F quantiles.
        let scaled_by = |scale: f64| {
            let single = if rest == 0.0 { 1.0 } else { (scale * subjects - error) / (scale * subjects + rest) };
            // Spearman and Brown's formula has a pole, below which the mean has no lower limit.
            if averaged { k * single / (1.0 + (k - 1.0) * single).clamp(0.0, f64::INFINITY) } else { single }
        };
        IccForm {
            form: if averaged { model.averaged_name } else { model.single_name },
            estimate: scaled_by(1.0),
            statistic: subjects / error,
            df1: n - 1.0,
            df2: error_df,
            p_value: f_upper(subjects / error, n - 1.0, error_df),
            p_adjusted: None,
            conf_low: scaled_by(f_critical(tail, n - 1.0, interval_df).recip()),
            conf_high: scaled_by(f_critical(tail, interval_df, n - 1.0)),
        }
    }
}
