//! A straight line through points, by least squares or robustly.

use crate::dsp::sd;
use biomark_models::summary::median;

/// Huber's constant, in SDs, for 95% efficiency with normal errors.
const HUBER_K: f64 = 1.345;
/// The median absolute value of a standard normal variable.
const NORMAL_MEDIAN_DEVIATION: f64 = 0.674_49;
/// Reweighting has long settled by this many fits.
const HUBER_FITS: usize = 100;

struct Line {
    slope: f64,
    residuals: Vec<f64>,
}

impl Line {
    fn weighted(points: &[[f64; 2]], weights: &[f64]) -> Self {
        let total = |term: &dyn Fn([f64; 2]) -> f64| -> f64 {
            points.iter().zip(weights).map(|(&point, weight)| weight * term(point)).sum()
        };
        let total_weight = total(&|_| 1.0);
        let mean_x = total(&|[x, _]| x) / total_weight;
        let mean_y = total(&|[_, y]| y) / total_weight;
        let slope = total(&|[x, y]| (x - mean_x) * (y - mean_y)) / total(&|[x, _]| (x - mean_x).powi(2));
        Self { slope, residuals: points.iter().map(|[x, y]| y - mean_y - slope * (x - mean_x)).collect() }
    }

    /// None if the residuals give no scale, as when most points lie on the line.
    fn huber_weights(&self) -> Option<Vec<f64>> {
        let sizes: Vec<f64> = self.residuals.iter().map(|residual| residual.abs()).collect();
        let limit = HUBER_K * median(&sizes) / NORMAL_MEDIAN_DEVIATION;
        (limit > 0.0).then(|| sizes.iter().map(|size| (limit / size).min(1.0)).collect())
    }
}

/// The slope of some points and the population SD about their line, by least squares or by Huber's
/// M-estimator (k = 1.345, with the scale from the median absolute residual).
pub fn trend(points: &[[f64; 2]], huber: bool) -> [f64; 2] {
    let mut line = Line::weighted(points, &vec![1.0; points.len()]);
    if huber {
        for _ in 1..HUBER_FITS {
            let Some(weights) = line.huber_weights() else { break };
            line = Line::weighted(points, &weights);
        }
    }
    [line.slope, sd(&line.residuals)]
}
