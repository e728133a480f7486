//! The metrics of heart rate variability.

use super::band_powers;
use crate::Interval;
use crate::dsp::{approximate_entropy, kurtosis, sample_entropy, sd, skewness};
use biomark_models::summary::{mean, quantile, sorted, variance};

/// The names of what [`hrv`] returns. Times are in ms, and powers in ms².
pub const METRICS: [&str; 24] = [
    "mean_nn",
    "median_nn",
    "mode_nn",
    "variance_nn",
    "skewness_nn",
    "kurtosis_nn",
    "iqr_nn",
    "mean_hr",
    "sdnn",
    "rmssd",
    "pnn50",
    "ulf",
    "vlf",
    "lf",
    "hf",
    "lf_hf",
    "total_power",
    "ac",
    "dc",
    "sd1",
    "sd2",
    "sd1_sd2",
    "sampen",
    "apen",
];
const EDGES: [f64; 5] = [0.0, 0.0033, 0.04, 0.15, 0.4];

/// Deceleration capacity for a `sign` of 1, and acceleration capacity for -1, by phase-rectified
/// averaging (Bauer et al., 2006). An anchor changes by at most 20%.
pub fn capacity(lengths: &[f64], sign: f64) -> f64 {
    let anchored =
        lengths.windows(4).filter(|four| (1e-9..=0.2 + 1e-9).contains(&(sign * (four[2] - four[1]) / four[1])));
    mean(&anchored.map(|four| (four[2] + four[3] - four[1] - four[0]) / 4.0).collect::<Vec<_>>())
}

/// The [`METRICS`] of normal-to-normal intervals; NaN where one is undefined. No successive
/// difference spans a removed beat.
pub fn hrv(intervals: &[Interval]) -> [f64; 24] {
    if intervals.len() < 3 {
        return [f64::NAN; 24];
    }
    let (times, nn): (Vec<f64>, Vec<f64>) = intervals.iter().map(|own| (own.time, own.length)).unzip();
    let pairs = || intervals.windows(2).filter(|two| two[1].number == two[0].number + 1);
    let [steps, sums] =
        [-1.0, 1.0].map(|sign| pairs().map(|two| two[1].length + sign * two[0].length).collect::<Vec<f64>>());
    let of_steps = |term: fn(f64) -> f64| mean(&steps.iter().copied().map(term).collect::<Vec<_>>());
    let (ordered, [sd1, sd2]) = (sorted(&nn), [&steps, &sums].map(|own| (variance(own) / 2.0).sqrt()));
    // Bins of 1/128 s are those of the triangular index.
    let commonest = ordered
        .chunk_by(|a, b| (a * 0.128 + 1e-9).floor() == (b * 0.128 + 1e-9).floor())
        .rev()
        .max_by_key(|bin| bin.len());
    let (powers, tolerance) = (band_powers(&times, &nn, &EDGES), 0.15 * sd(&nn));
    [
        mean(&nn),
        quantile(&ordered, 0.5),
        commonest.map_or(f64::NAN, mean),
        variance(&nn),
        skewness(&nn),
        kurtosis(&nn),
        quantile(&ordered, 0.75) - quantile(&ordered, 0.25),
        60_000.0 / mean(&nn),
        variance(&nn).sqrt(),
        of_steps(|step| step * step).sqrt(),
        100.0 * of_steps(|step| f64::from(step.abs() > 50.0 + 1e-6)),
        powers[0],
        powers[1],
        powers[2],
        powers[3],
        powers[2] / powers[3],
        powers.iter().sum(),
        capacity(&nn, -1.0),
        capacity(&nn, 1.0),
        sd1,
        sd2,
        sd1 / sd2,
        sample_entropy(&nn, 2, tolerance),
        approximate_entropy(&nn, 2, tolerance),
    ]
}
