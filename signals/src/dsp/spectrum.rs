//! Power spectra.

use super::within;
use biomark_models::summary::mean;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::TAU;

/// A one-sided power density, in squared units per hertz.
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    /// The distance between its frequencies, which begin at 0.
    pub resolution: f64,
    /// The density at each.
    pub power: Vec<f64>,
}

/// The periodic Hamming window.
fn hamming(length: usize) -> Vec<f64> {
    (0..length).map(|sample| 0.54 - 0.46 * (TAU * sample as f64 / length as f64).cos()).collect()
}

impl Spectrum {
    /// The mean periodogram of segments of `length` samples, each less its mean and under a Hamming window.
    ///
    /// # Panics
    /// If `length` is zero.
    pub fn new(segments: &[f64], length: usize, rate: f64) -> Self {
        let window = hamming(length);
        let transform = FftPlanner::new().plan_fft_forward(length);
        let mut power = vec![0.0; length / 2 + 1];
        let mut buffer = Vec::new();
        let mut scratch = vec![Complex64::ZERO; transform.get_inplace_scratch_len()];
        for segment in segments.chunks_exact(length) {
            let centre = mean(segment);
            buffer.clear();
            buffer
                .extend(segment.iter().zip(&window).map(|(value, weight)| Complex64::from((value - centre) * weight)));
            transform.process_with_scratch(&mut buffer, &mut scratch);
            for (sum, coefficient) in power.iter_mut().zip(&buffer) {
                *sum += coefficient.norm_sqr();
            }
        }
        let scale = rate * window.iter().map(|weight| weight * weight).sum::<f64>() * (segments.len() / length) as f64;
        for (bin, density) in power.iter_mut().enumerate() {
            // Every frequency but zero and Nyquist's also stands for its negative.
            let sides = if bin == 0 || 2 * bin == length { 1.0 } else { 2.0 };
            *density *= sides / scale;
        }
        Self { resolution: rate / length as f64, power }
    }

    /// Each frequency in a band with its density; both ends count.
    pub fn band(&self, band: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        self.power
            .iter()
            .enumerate()
            .map(|(bin, &density)| (bin as f64 * self.resolution, density))
            .filter(move |&(frequency, _)| within(frequency, band))
    }

    /// The mean density in a band; NaN if it holds no frequency or reaches past the highest.
    pub fn mean(&self, band: [f64; 2]) -> f64 {
        let [_, top] = band;
        let covered = top < self.power.len() as f64 * self.resolution;
        if covered { mean(&self.band(band).map(|(_, density)| density).collect::<Vec<_>>()) } else { f64::NAN }
    }

    /// The frequency of the greatest density in a band, and whether it is the first or last there.
    pub fn peak(&self, band: [f64; 2]) -> Option<(f64, bool)> {
        let (frequencies, densities): (Vec<f64>, Vec<f64>) = self.band(band).unzip();
        // Of equal peaks, the reversal chooses the lowest.
        let top = (0..densities.len()).rev().max_by(|&a, &b| densities[a].total_cmp(&densities[b]))?;
        let at_edge = top == 0 || top + 1 == densities.len();
        (densities[top] > 0.0).then_some((frequencies[top], at_edge))
    }
}
