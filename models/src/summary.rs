//! Descriptive statistics of one sample.

use crate::Estimate;
use crate::distribution::normal;
use crate::normality::shapiro_wilk;
use crate::numeric::sum_about;

/// The relative error that a few operations leave in a value, as reading and transforming it do.
const ROUNDING_ERROR: f64 = 16.0 * f64::EPSILON;
/// One expected value, less the rounding of a level such as 0.95, so that 39 values give a 95% range.
const NEARLY_ONE: f64 = 1.0 - 1e-9;

/// The mean, refined by a second pass. NaN for no values.
pub fn mean(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    let rough = sum_about(x, 0.0) / n;
    rough + sum_about(x, rough) / n
}

/// The mean of a subject's repeats. It does not depend on their order, and is 0 where they cancel.
pub fn mean_of_repeats(x: &[f64]) -> f64 {
    if let [only] = x {
        return *only;
    }
    let mean = mean(&sorted(x));
    if is_rounding_error(mean.abs(), largest_magnitude(x)) { 0.0 } else { mean }
}

/// The sum of squared deviations from the mean.
pub fn sum_of_squares(x: &[f64]) -> f64 {
    let centre = mean(x);
    x.iter().map(|x| (x - centre).powi(2)).sum()
}

/// The sample variance. NaN for fewer than two values.
pub fn variance(x: &[f64]) -> f64 {
    if x.len() < 2 { f64::NAN } else { sum_of_squares(x) / (x.len() - 1) as f64 }
}

/// A sorted copy.
pub fn sorted(x: &[f64]) -> Vec<f64> {
    let mut sorted = x.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}

/// The positions of the values, from the smallest value up. Equal values keep their order.
pub fn order(x: &[f64]) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..x.len()).collect();
    positions.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
    positions
}

/// The type 7 quantile of sorted values. NaN for no values.
pub fn quantile(sorted: &[f64], p: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = p.clamp(0.0, 1.0) * last as f64;
    let low = sorted[position.floor() as usize];
    let high = sorted[position.ceil() as usize];
    if low == high { low } else { low + position.fract() * (high - low) }
}

/// The median. NaN for no values.
pub fn median(x: &[f64]) -> f64 {
    quantile(&sorted(x), 0.5)
}

pub(crate) fn largest_magnitude(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// Whether a standard deviation is no more than the rounding error of values this large.
pub fn is_rounding_error(sd: f64, magnitude: f64) -> bool {
    sd <= ROUNDING_ERROR * magnitude
}

/// Whether the values differ by rounding error at most.
pub fn is_constant(x: &[f64]) -> bool {
    x.len() < 2 || is_rounding_error(variance(x).sqrt(), largest_magnitude(x))
}

/// The location and spread of a sample. What the sample is too small for is NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of values.
    pub n: usize,
    /// The mean.
    pub mean: f64,
    /// The sample standard deviation.
    pub sd: f64,
    /// The smallest value.
    pub min: f64,
    /// The lower quartile.
    pub q1: f64,
    /// The median.
    pub median: f64,
    /// The upper quartile.
    pub q3: f64,
    /// The largest value.
    pub max: f64,
}

impl Summary {
    /// Summarises values, none of them missing.
    pub fn new(x: &[f64]) -> Self {
        let x = sorted(x);
        let [min, q1, median, q3, max] = [0.0, 0.25, 0.5, 0.75, 1.0].map(|p| quantile(&x, p));
        Self { n: x.len(), mean: mean(&x), sd: variance(&x).sqrt(), min, q1, median, q3, max }
    }
}

/// The shape of a sample, and the intervals that describe it. What it is too small for is NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The lower confidence limit of the mean.
    pub conf_low: f64,
    /// The upper confidence limit of the mean.
    pub conf_high: f64,
    /// The skewness G₁, as SPSS and SAS give it (Joanes and Gill, 1998).
    pub skewness: f64,
    /// The excess kurtosis G₂.
    pub kurtosis: f64,
    /// Shapiro and Wilk's W, for 3 to 5,000 values.
    pub shapiro_w: f64,
    /// Its p-value.
    pub shapiro_p: f64,
    /// The lower end of the reference range: the quantile that leaves out half of `1 - conf_level`.
    /// NaN if less than one value is expected beyond it.
    pub range_low: f64,
    /// Its upper end.
    pub range_high: f64,
    /// The lower end of the reference range under normality, `mean − z × SD`.
    pub normal_low: f64,
    /// Its upper end.
    pub normal_high: f64,
}

impl Shape {
    /// Describes values, none of them missing.
    pub fn new(x: &[f64], conf_level: f64) -> Self {
        let x = sorted(x);
        let tail = (1.0 - conf_level) / 2.0;
        let n = x.len() as f64;
        let centre = mean(&x);
        let sd = variance(&x).sqrt();
        let moment = |power: i32| {
            if x.len() < power as usize || is_constant(&x) {
                f64::NAN
            } else {
                x.iter().map(|x| ((x - centre) / sd).powi(power)).sum()
            }
        };
        let (conf_low, conf_high) =
            Estimate { estimate: centre, std_error: sd / n.sqrt(), df: n - 1.0 }.interval(conf_level);
        let (shapiro_w, shapiro_p) = shapiro_wilk(&x).unwrap_or((f64::NAN, f64::NAN));
        let [range_low, range_high] =
            [tail, 1.0 - tail].map(|p| if (n + 1.0) * tail > NEARLY_ONE { quantile(&x, p) } else { f64::NAN });
        let reach = -normal::quantile(tail) * sd;
        Self {
            conf_low,
            conf_high,
            skewness: moment(3) * n / ((n - 1.0) * (n - 2.0)),
            kurtosis: (moment(4) * n * (n + 1.0) / (n - 1.0) - 3.0 * (n - 1.0).powi(2)) / ((n - 2.0) * (n - 3.0)),
            shapiro_w,
            shapiro_p,
            range_low,
            range_high,
            normal_low: centre - reach,
            normal_high: centre + reach,
        }
    }
}
