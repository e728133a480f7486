//! The Morlet wavelet transform, as a convolution by FFT.

use super::largest;
use crate::{Cause, Error, Result};
use multiversion::multiversion;
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// Fewer cycles leave no wave once the mean is taken out, and more are a slip.
const FEWEST_CYCLES: f64 = 0.1;
const MOST_CYCLES: f64 = 1000.0;
/// A wavelet is cut this many SDs from its centre.
const REACH_IN_SDS: f64 = 5.0;
/// Stands for a range of zero, when there is only one frequency.
const LEAST_RANGE: f64 = 1e-300;
/// A power of two times one of these is a size that transforms fast.
const FAST_FACTORS: [usize; 4] = [1, 3, 5, 9];
/// A coefficient of less squared size counts for nothing, and would give slow subnormal products.
const NEGLIGIBLE_POWER: f32 = 1e-30;

/// Morlet wavelets of zero mean, cut at five SDs, as MNE's are. A sinusoid of variance v gets
/// coefficients whose squared size is v.
pub struct Wavelets {
    frequencies: Vec<f64>,
    /// The Fourier transform of the wavelet at each frequency.
    spectra: Vec<Vec<Complex32>>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    length: usize,
}

struct Morlet {
    frequency: f64,
    /// The SD of its envelope, in seconds.
    sd: f64,
    /// The samples on each side of its centre.
    reach: usize,
}

impl Morlet {
    fn new(frequency: f64, cycles: f64, rate: f64, length: usize) -> Self {
        let sd = cycles / (TAU * frequency);
        Self { frequency, sd, reach: ((REACH_IN_SDS * sd * rate).ceil() as usize).clamp(1, length.max(1)) - 1 }
    }

    fn spectrum(&self, rate: f64, forward: &dyn Fft<f32>) -> Vec<Complex32> {
        let Self { frequency, sd, reach } = *self;
        let size = forward.len();
        // This offset gives it a mean of zero. The scale also undoes that of the inverse transform.
        let offset = (-2.0 * (PI * frequency * sd).powi(2)).exp();
        let scale = 1.0 / (PI.sqrt() * sd * rate * (1.0 - offset * offset) * size as f64);
        let mut taps = vec![Complex32::ZERO; size];
        for step in -(reach as i64)..=reach as i64 {
            let time = step as f64 / rate;
            let tap = (Complex64::cis(TAU * frequency * time) - offset) * (-0.5 * (time / sd).powi(2)).exp() * scale;
            taps[step.rem_euclid(size as i64) as usize] = Complex32::new(tap.re as f32, tap.im as f32);
        }
        forward.process(&mut taps);
        for coefficient in &mut taps {
            if coefficient.norm_sqr() < NEGLIGIBLE_POWER {
                *coefficient = Complex32::ZERO;
            }
        }
        taps
    }
}

fn fast_size(least: usize) -> usize {
    FAST_FACTORS.iter().map(|factor| factor * least.div_ceil(*factor).next_power_of_two()).min().unwrap_or(least)
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply(products: &mut [Complex32], a: &[Complex32], b: &[Complex32]) {
    for (product, (a, b)) in products.iter_mut().zip(a.iter().zip(b)) {
        *product = a * b;
    }
}

impl Wavelets {
    /// For signals of `length` samples. The cycles rise linearly from the lowest frequency to the highest.
    ///
    /// # Errors
    /// If there is no frequency, one is not between 0 and half the rate, or the cycles are not 0.1 to 1,000.
    pub fn new(frequencies: &[f64], cycles: [f64; 2], rate: f64, length: usize) -> Result<Self> {
        let low = frequencies.iter().copied().fold(f64::INFINITY, f64::min);
        let high = largest(frequencies);
        let nyquist = rate / 2.0;
        let possible_cycles = cycles.iter().all(|count| (FEWEST_CYCLES..=MOST_CYCLES).contains(count));
        if !(low > 0.0 && low <= high && high < nyquist && possible_cycles) {
            let message =
                format!("wavelets need frequencies between 0 and {nyquist} Hz, and at least {FEWEST_CYCLES} cycles");
            return Err(Error::of(Cause::InvalidOption, message).hint("change the feature"));
        }
        let [at_low, at_high] = cycles;
        let morlet = |&frequency: &f64| {
            let cycles = at_low + (at_high - at_low) * (frequency - low) / (high - low).max(LEAST_RANGE);
            Morlet::new(frequency, cycles, rate, length)
        };
        let morlets: Vec<Morlet> = frequencies.iter().map(morlet).collect();
        // Only the wavelet's half must not wrap round onto the signal.
        let size = fast_size(length + morlets.iter().map(|morlet| morlet.reach).max().unwrap_or(0));
        let mut planner = FftPlanner::new();
        let forward = planner.plan_fft_forward(size);
        let inverse = planner.plan_fft_inverse(size);
        let spectra = morlets.iter().map(|morlet| morlet.spectrum(rate, &*forward)).collect();
        Ok(Self { frequencies: frequencies.into(), spectra, forward, inverse, length })
    }

    /// Its frequencies.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// Hands `visit` the coefficients of each signal in `signals` at each frequency, by its index.
    ///
    /// # Panics
    /// If the wavelets were made for signals of no samples.
    pub fn transform(&self, signals: &[f64], mut visit: impl FnMut(usize, &[Complex32])) {
        let mut signal = vec![Complex32::ZERO; self.forward.len()];
        let mut product = signal.clone();
        let scratch_length = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        let mut scratch = vec![Complex32::ZERO; scratch_length];
        for samples in signals.chunks_exact(self.length) {
            signal[self.length..].fill(Complex32::ZERO);
            for (slot, &sample) in signal.iter_mut().zip(samples) {
                *slot = (sample as f32).into();
            }
            self.forward.process_with_scratch(&mut signal, &mut scratch);
            for (frequency, spectrum) in self.spectra.iter().enumerate() {
                multiply(&mut product, &signal, spectrum);
                self.inverse.process_with_scratch(&mut product, &mut scratch);
                visit(frequency, &product[..self.length]);
            }
        }
    }
}
