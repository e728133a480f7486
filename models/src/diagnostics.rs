//! The coordinates of residual plots and of lines of fit.

use crate::distribution::{normal, student};
use crate::summary::{mean, sorted, sum_of_squares, variance};

/// More points than this only blacken a panel.
pub const MOST_POINTS: usize = 2000;
/// The straight pieces in which a confidence band looks smooth.
const SEGMENTS: u8 = 40;

/// Up to `most` evenly spaced positions below `count`, with the first and the last.
pub fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    (0..count.min(most)).map(move |step| if count <= most { step } else { step * (count - 1) / (most - 1) })
}

/// A model's residuals, for drawing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ResidualPlots {
    /// Each fitted value with its residual.
    pub against_fitted: Vec<[f64; 2]>,
    /// Each normal quantile with its residual in SDs.
    pub quantiles: Vec<[f64; 2]>,
    /// Whether the points are a systematic sample.
    pub thinned: bool,
}

impl ResidualPlots {
    /// From the outcome and its residuals.
    pub fn new(y: &[f64], residuals: &[f64]) -> Self {
        let n = y.len();
        let ordered = sorted(residuals);
        let sd = variance(residuals).sqrt();
        let quantile = |rank: usize| [normal::quantile((rank as f64 + 0.5) / n as f64), ordered[rank] / sd];
        Self {
            against_fitted: spread(n, MOST_POINTS).map(|row| [y[row] - residuals[row], residuals[row]]).collect(),
            quantiles: spread(n, MOST_POINTS).map(quantile).collect(),
            thinned: n > MOST_POINTS,
        }
    }
}

/// The least-squares line across the range of `x`: each x with the fit and its confidence limits.
pub fn line_of_fit(x: &[f64], y: &[f64], conf_level: f64) -> Vec<[f64; 4]> {
    let n = x.len() as f64;
    let x_mean = mean(x);
    let y_mean = mean(y);
    let x_squares = sum_of_squares(x);
    let slope = x.iter().zip(y).map(|(x, y)| (x - x_mean) * (y - y_mean)).sum::<f64>() / x_squares;
    let sigma = ((sum_of_squares(y) - slope * slope * x_squares).max(0.0) / (n - 2.0)).sqrt();
    let critical = student::critical((1.0 - conf_level) / 2.0, n - 2.0);
    let low = x.iter().copied().fold(x_mean, f64::min);
    let high = x.iter().copied().fold(x_mean, f64::max);
    let point = |step: u8| {
        let x = low + (high - low) * f64::from(step) / f64::from(SEGMENTS);
        let fit = y_mean + slope * (x - x_mean);
        let margin = critical * sigma * (1.0 / n + (x - x_mean).powi(2) / x_squares).sqrt();
        [x, fit, fit - margin, fit + margin]
    };
    (0..=SEGMENTS).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The fit is 1.3 + 0.8 x with σ² = 0.9, and t(2) has the quantile 4.302653.
    #[test]
    fn the_band_is_that_of_the_regression() {
        let [x, fit, low, _] = line_of_fit(&[0.0, 1.0, 2.0, 3.0], &[1.0, 3.0, 2.0, 4.0], 0.95)[0];
        assert!(x == 0.0 && (fit - 1.3).abs() < 1e-12 && (fit - low - 4.302_653 * (0.9_f64 * 0.7).sqrt()).abs() < 1e-5);
    }
}
