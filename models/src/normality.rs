//! The Shapiro–Wilk test, by Royston's (1992) approximations.

use crate::distribution::normal;
use crate::summary::{is_constant, mean, sum_of_squares};
use std::f64::consts::PI;

/// The sample sizes for which the approximations hold.
const SIZES: std::ops::RangeInclusive<usize> = 3..=5000;

// Royston's polynomials, from the constant term up.

/// For 4 to 11 values, in n: the upper bound γ of ln(1 − W).
const SMALL_BOUND: [f64; 2] = [-2.273, 0.459];
/// Likewise, the mean of −ln(γ − ln(1 − W)).
const SMALL_MEAN: [f64; 4] = [0.544, -0.39978, 0.025054, -0.0006714];
/// Likewise, the log of its SD.
const SMALL_LN_SD: [f64; 4] = [1.3822, -0.77857, 0.062767, -0.0020322];
/// For more values, in ln n: the mean of ln(1 − W).
const LARGE_MEAN: [f64; 4] = [-1.5861, -0.31082, -0.083751, 0.0038915];
/// Likewise, the log of its SD.
const LARGE_LN_SD: [f64; 3] = [-0.4803, -0.082676, 0.0030302];
/// In 1 / √n: the corrections to the two outermost weights.
const END_CORRECTIONS: [[f64; 6]; 2] = [
    [0.0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056],
    [0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633],
];

fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// W and its p-value, for 3 to 5,000 sorted values that are not all equal.
pub(crate) fn shapiro_wilk(sorted: &[f64]) -> Option<(f64, f64)> {
    if !SIZES.contains(&sorted.len()) || is_constant(sorted) {
        return None;
    }
    let centre = mean(sorted);
    let gaps = sorted.iter().rev().zip(sorted).map(|(high, low)| (high - centre) - (low - centre));
    let slope: f64 = weights(sorted.len()).iter().zip(gaps).map(|(weight, gap)| weight * gap).sum();
    let w = (slope.powi(2) / sum_of_squares(sorted)).min(1.0);
    Some((w, p_value(w, sorted.len())))
}

fn p_value(w: f64, count: usize) -> f64 {
    let n = count as f64;
    let ln_rest = (1.0 - w).ln();
    match count {
        // This one is exact.
        3 => (6.0 / PI * (w.sqrt().asin() - PI / 3.0)).max(0.0),
        4..=11 => {
            let transformed = -(polynomial(&SMALL_BOUND, n) - ln_rest).max(0.0).ln();
            normal::upper((transformed - polynomial(&SMALL_MEAN, n)) / polynomial(&SMALL_LN_SD, n).exp())
        }
        _ => normal::upper((ln_rest - polynomial(&LARGE_MEAN, n.ln())) / polynomial(&LARGE_LN_SD, n.ln()).exp()),
    }
}

/// The weights of the upper half, from the largest value down.
fn weights(count: usize) -> Vec<f64> {
    if count == 3 {
        return vec![0.5_f64.sqrt()];
    }
    let n = count as f64;
    // Blom's approximation to the expected order statistics.
    let mut weights: Vec<f64> = (1..=count / 2).map(|i| -normal::quantile((i as f64 - 0.375) / (n + 0.25))).collect();
    let squares_of_both_halves = |values: &[f64]| 2.0 * values.iter().map(|value| value * value).sum::<f64>();
    let length = squares_of_both_halves(&weights).sqrt();
    let (ends, middle) = weights.split_at_mut(if count > 5 { 2 } else { 1 });
    for (weight, correction) in ends.iter_mut().zip(END_CORRECTIONS) {
        *weight = *weight / length + polynomial(&correction, n.powf(-0.5));
    }
    // The others are scaled so that all have unit length.
    let scale = ((1.0 - squares_of_both_halves(ends)) / squares_of_both_halves(middle)).sqrt();
    for weight in middle {
        *weight *= scale;
    }
    weights
}
