//! Signal processing that EEG and wearables share.

mod entropy;
mod filter;
mod resample;
mod spectrum;
mod wavelet;

pub use entropy::{approximate_entropy, coarse_grained, multiscale_entropy, sample_entropy};
pub use filter::{Filter, Pass};
pub use resample::resample;
pub use rustfft::num_complex::Complex32;
pub use spectrum::Spectrum;
pub use wavelet::Wavelets;

pub(crate) use entropy::TEMPLATE_LENGTHS;
pub(crate) use resample::resampled_length;

use biomark_models::summary::{mean, sum_of_squares};

/// Numbers of ordinary size that differ by less than this differ only by rounding.
pub(crate) const ROUNDING: f64 = 1e-9;

/// The population standard deviation.
pub(crate) fn sd(x: &[f64]) -> f64 {
    (sum_of_squares(x) / x.len() as f64).sqrt()
}

/// Pearson's correlation.
pub(crate) fn correlation(x: &[f64], y: &[f64]) -> f64 {
    let mean_x = mean(x);
    let mean_y = mean(y);
    let products: f64 = x.iter().zip(y).map(|(x, y)| (x - mean_x) * (y - mean_y)).sum();
    products / (sum_of_squares(x) * sum_of_squares(y)).sqrt()
}

pub(crate) fn skewness(x: &[f64]) -> f64 {
    standardised_moment(x, 3)
}

/// It is 3 for a normal distribution.
pub(crate) fn kurtosis(x: &[f64]) -> f64 {
    standardised_moment(x, 4)
}

fn standardised_moment(x: &[f64], power: i32) -> f64 {
    let centre = mean(x);
    let sd = sd(x);
    x.iter().map(|value| ((value - centre) / sd).powi(power)).sum::<f64>() / x.len() as f64
}

/// The greatest of some values that are not negative; 0 if there are none.
pub(crate) fn largest(x: &[f64]) -> f64 {
    x.iter().copied().fold(0.0, f64::max)
}

pub(crate) fn largest_magnitude(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()))
}

/// The values that are not NaN.
pub(crate) fn present(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    values.into_iter().filter(|value| !value.is_nan()).collect()
}

/// Whether a value lies in a range, with both ends included in spite of rounding.
pub(crate) fn within(value: f64, [low, high]: [f64; 2]) -> bool {
    value >= low - ROUNDING && value <= high + ROUNDING
}

pub(crate) fn widened(samples: &[f32]) -> Vec<f64> {
    samples.iter().copied().map(f64::from).collect()
}

/// Adds each sample to its sum.
pub(crate) fn accumulate(sums: &mut [f64], samples: &[f32]) {
    for (sum, &sample) in sums.iter_mut().zip(samples) {
        *sum += f64::from(sample);
    }
}

/// Overwrites each sample with its new value.
pub(crate) fn store(samples: &mut [f32], values: &[f64]) {
    for (sample, &value) in samples.iter_mut().zip(values) {
        *sample = value as f32;
    }
}
