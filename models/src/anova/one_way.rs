//! Tests on groups with unequal variances.

use crate::FTest;
use crate::summary::{is_constant, is_rounding_error, largest_magnitude, mean, median, sum_of_squares, variance};

/// Distances from a median keep the rounding error of the values, which may be this many times their size.
const VALUES_OVER_DISTANCES: f64 = 1e3;

/// Levene's test about the median (Brown and Forsythe, 1974). NaN if no group has three values.
pub fn levene(term: &str, groups: &[Vec<f64>]) -> FTest {
    let distances = |values: &Vec<f64>| {
        let centre = median(values);
        values.iter().map(|value| (value - centre).abs()).collect::<Vec<f64>>()
    };
    let groups: Vec<Vec<f64>> = groups.iter().map(distances).collect();
    let all = groups.concat();
    let df1 = groups.len() as f64 - 1.0;
    let df2 = (all.len() - groups.len()) as f64;
    let grand = mean(&all);
    let between: f64 = groups.iter().map(|group| group.len() as f64 * (mean(group) - grand).powi(2)).sum();
    let within = groups.iter().map(|group| sum_of_squares(group)).sum::<f64>() / df2;
    let defined = groups.iter().any(|group| group.len() > 2)
        && !is_rounding_error(within.sqrt(), VALUES_OVER_DISTANCES * largest_magnitude(&all));
    FTest::new(term, if defined { between / df1 / within } else { f64::NAN }, df1, df2)
}

/// Welch's (1951) test of equal means. NaN if a group has no variance.
pub fn welch(term: &str, groups: &[Vec<f64>]) -> FTest {
    let k = groups.len() as f64;
    let weights: Vec<f64> = groups
        .iter()
        .map(|group| if is_constant(group) { f64::NAN } else { group.len() as f64 / variance(group) })
        .collect();
    let total: f64 = weights.iter().sum();
    let sum_over_groups = |summand: &dyn Fn(&[f64], f64) -> f64| {
        groups.iter().zip(&weights).map(|(group, &weight)| summand(group, weight)).sum::<f64>()
    };
    let grand = sum_over_groups(&|group, weight| weight * mean(group)) / total;
    let imbalance =
        sum_over_groups(&|group, weight| (1.0 - weight / total).powi(2) / (group.len() as f64 - 1.0)) / (k * k - 1.0);
    let between = sum_over_groups(&|group, weight| weight * (mean(group) - grand).powi(2)) / (k - 1.0);
    FTest::new(term, between / (1.0 + 2.0 * (k - 2.0) * imbalance), k - 1.0, 1.0 / (3.0 * imbalance))
}
