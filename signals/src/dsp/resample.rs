//! Changes the sampling rate, by any ratio.

use super::ROUNDING;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The zero crossings on each side of the kernel, and the points of its table between two.
const CROSSINGS: usize = 16;
const STEPS: usize = 1024;
/// The cutoff as a share of the lower Nyquist frequency, which leaves room for the transition.
const CUTOFF: f64 = 0.88;
/// The shape of the Kaiser window that gives about 60 dB of attenuation.
const KAISER_BETA: f64 = 6.0;
/// The Bessel series has converged by this many terms, for arguments up to that shape.
const BESSEL_TERMS: i32 = 29;
/// Stands for zero in sin(x) / x.
const NEARLY_ZERO: f64 = 1e-12;

/// The modified Bessel function I₀.
fn bessel(x: f64) -> f64 {
    let mut sum = 0.0;
    let mut term = 1.0;
    for k in 1..=BESSEL_TERMS {
        sum += term;
        term *= (x / f64::from(2 * k)).powi(2);
    }
    sum
}

/// One side of a sinc under a Kaiser window.
static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let tap = |step: usize| {
        let x = (step as f64 / STEPS as f64).max(NEARLY_ZERO);
        let window = bessel(KAISER_BETA * (1.0 - (x / CROSSINGS as f64).powi(2)).max(0.0).sqrt());
        (PI * x).sin() / (PI * x) * window
    };
    (0..=CROSSINGS * STEPS + 1).map(tap).collect()
});

/// How many samples [`resample`] makes of this many.
pub(crate) fn resampled_length(length: usize, ratio: f64) -> usize {
    (length as f64 * ratio - ROUNDING).ceil() as usize
}

/// The signal at `ratio` times its rate, with its first sample at the same time. It is flat to 75% of
/// the lower Nyquist frequency, and about 60 dB down beyond that frequency.
pub fn resample(x: &[f32], ratio: f64) -> Vec<f32> {
    if ratio == 1.0 || x.is_empty() {
        return x.into();
    }
    let kernel = &*KERNEL;
    let band = CUTOFF * ratio.min(1.0);
    let reach = CROSSINGS as f64 / band;
    let last = x.len() as i64 - 1;
    let value = |index: i64| f64::from(x[index.clamp(0, last) as usize]);
    // Odd reflection keeps an offset or a slope from ringing at the ends.
    let extended = |index: i64| {
        if index < 0 {
            2.0 * value(0) - value(-index)
        } else if index > last {
            2.0 * value(last) - value(2 * last - index)
        } else {
            value(index)
        }
    };
    let sample = |number: usize| {
        let centre = number as f64 / ratio;
        let mut sum = 0.0;
        let mut total_weight = 0.0;
        let end = ((centre + reach).floor() as i64).saturating_add(1);
        for index in (centre - reach).ceil() as i64..end {
            let position = (index as f64 - centre).abs() * band * STEPS as f64;
            let step = position as usize;
            let weight = kernel[step] + (position - step as f64) * (kernel[step + 1] - kernel[step]);
            sum += weight * extended(index);
            total_weight += weight;
        }
        (sum / total_weight) as f32
    };
    (0..resampled_length(x.len(), ratio)).map(sample).collect()
}
