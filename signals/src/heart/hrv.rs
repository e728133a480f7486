//! The metrics of heart rate variability.

use super::band_powers;
use crate::Interval;
use crate::dsp::{ROUNDING, approximate_entropy, kurtosis, sample_entropy, sd, skewness};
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

/// Fewer intervals have no variance of their differences.
pub(crate) const FEWEST_INTERVALS: usize = 3;
/// The signs that [`capacity`] takes.
pub(crate) const DECELERATION: f64 = 1.0;
const ACCELERATION: f64 = -1.0;

/// The edges in hertz of the ULF, VLF, LF and HF bands (Task Force, 1996).
const BAND_EDGES: [f64; 5] = [0.0, 0.0033, 0.04, 0.15, 0.4];
/// A greater relative change from one interval to the next is an artefact, and anchors nothing.
const LARGEST_ANCHOR_CHANGE: f64 = 0.2;
/// Bins of 1/128 s are those of the triangular index.
const BINS_PER_MILLISECOND: f64 = 0.128;
/// A difference of exactly 50 ms does not count for pNN50, however it was rounded.
const NN50_LIMIT: f64 = 50.0 + 1e-6;
/// The usual length of template, and tolerance in SDs, for the entropy of intervals.
const ENTROPY_TEMPLATE: usize = 2;
const ENTROPY_TOLERANCE: f64 = 0.15;

/// Deceleration capacity for a `sign` of 1, and acceleration capacity for -1, by phase-rectified
/// averaging (Bauer et al., 2006). An anchor changes by at most 20%.
pub fn capacity(lengths: &[f64], sign: f64) -> f64 {
    let mut contrasts = Vec::new();
    for &[second_before, before, anchor, after] in lengths.array_windows() {
        let change = sign * (anchor - before) / before;
        if (ROUNDING..=LARGEST_ANCHOR_CHANGE + ROUNDING).contains(&change) {
            contrasts.push((anchor + after - before - second_before) / 4.0);
        }
    }
    mean(&contrasts)
}

/// The mean of the fullest bin, and of equals the lowest.
fn mode(sorted: &[f64]) -> f64 {
    let bin = |length: &f64| (length * BINS_PER_MILLISECOND + ROUNDING).floor();
    sorted.chunk_by(|a, b| bin(a) == bin(b)).rev().max_by_key(|members| members.len()).map_or(f64::NAN, mean)
}

/// The metrics of pairs of intervals that share a beat.
struct Successive {
    rmssd: f64,
    pnn50: f64,
    /// The SDs of the Poincaré plot, across its diagonal and along it.
    sd1: f64,
    sd2: f64,
}

impl Successive {
    fn new(intervals: &[Interval]) -> Self {
        let pairs = intervals.array_windows().filter(|[first, second]| second.number == first.number + 1);
        let (differences, sums): (Vec<f64>, Vec<f64>) =
            pairs.map(|[first, second]| (second.length - first.length, second.length + first.length)).unzip();
        let squares: Vec<f64> = differences.iter().map(|difference| difference * difference).collect();
        let are_large: Vec<f64> =
            differences.iter().map(|difference| f64::from(difference.abs() > NN50_LIMIT)).collect();
        Self {
            rmssd: mean(&squares).sqrt(),
            pnn50: 100.0 * mean(&are_large),
            sd1: (variance(&differences) / 2.0).sqrt(),
            sd2: (variance(&sums) / 2.0).sqrt(),
        }
    }
}

/// The [`METRICS`] of normal-to-normal intervals; NaN where one is undefined. No successive
/// difference spans a removed beat.
pub fn hrv(intervals: &[Interval]) -> [f64; 24] {
    if intervals.len() < FEWEST_INTERVALS {
        return [f64::NAN; 24];
    }
    let (times, nn): (Vec<f64>, Vec<f64>) = intervals.iter().map(|interval| (interval.time, interval.length)).unzip();
    let ordered = sorted(&nn);
    let Successive { rmssd, pnn50, sd1, sd2 } = Successive::new(intervals);
    let powers = band_powers(&times, &nn, &BAND_EDGES);
    let [ulf, vlf, lf, hf] = std::array::from_fn(|band| powers[band]);
    let tolerance = ENTROPY_TOLERANCE * sd(&nn);
    [
        mean(&nn),
        quantile(&ordered, 0.5),
        mode(&ordered),
        variance(&nn),
        skewness(&nn),
        kurtosis(&nn),
        quantile(&ordered, 0.75) - quantile(&ordered, 0.25),
        Interval::heart_rate(mean(&nn)),
        variance(&nn).sqrt(),
        rmssd,
        pnn50,
        ulf,
        vlf,
        lf,
        hf,
        lf / hf,
        powers.iter().sum(),
        capacity(&nn, ACCELERATION),
        capacity(&nn, DECELERATION),
        sd1,
        sd2,
        sd1 / sd2,
        sample_entropy(&nn, ENTROPY_TEMPLATE, tolerance),
        approximate_entropy(&nn, ENTROPY_TEMPLATE, tolerance),
    ]
}
