//! Features of trials in time and frequency. A map has a row for each frequency and a column for each sample.

use super::Trials;
use crate::Result;
use crate::dsp::{Complex32, Wavelets};
use multiversion::multiversion;

/// Values by frequency and then by sample.
pub type Map = Vec<Vec<f64>>;

/// A map is judged, and written, at no more times than this.
const MOST_TIMES: usize = 200;

/// Adds to each sum the unit vector with its coefficient's phase.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn add_phases(sums: &mut [Complex32], coefficients: &[Complex32]) {
    for (sum, coefficient) in sums.iter_mut().zip(coefficients) {
        *sum += coefficient * coefficient.norm_sqr().sqrt().recip();
    }
}

/// How power divides between what repeats and what does not, in µV².
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Power {
    /// The power of the average.
    pub evoked: Map,
    /// The mean power of the trials, less the evoked power.
    pub induced: Map,
    /// Inter-trial power variability: the population SD of the trials' power.
    pub itpv: Map,
}

/// The sums, or the means, over the trials at one frequency and time.
#[derive(Clone, Copy, Default)]
struct Moments {
    real: f64,
    imaginary: f64,
    power: f64,
    squared_power: f64,
}

impl Moments {
    fn add(&mut self, coefficient: Complex32) {
        let power = f64::from(coefficient.norm_sqr());
        self.real += f64::from(coefficient.re);
        self.imaginary += f64::from(coefficient.im);
        self.power += power;
        self.squared_power += power * power;
    }

    fn divided(self, count: f64) -> Self {
        Self {
            real: self.real / count,
            imaginary: self.imaginary / count,
            power: self.power / count,
            squared_power: self.squared_power / count,
        }
    }
}

impl Trials {
    /// The samples from one time of a judged or written map to the next.
    pub(crate) fn map_step(&self) -> usize {
        self.length.div_ceil(MOST_TIMES)
    }

    /// Inter-trial phase coherence: the length of the mean unit phase vector.
    ///
    /// # Errors
    /// If there are fewer than 2 trials.
    pub fn itpc(&self, wavelets: &Wavelets) -> Result<Map> {
        self.coherence(wavelets, &mut |_, _| {})
    }

    /// The same, and `observe` sees each trial's coefficients at each frequency, which saves a second transform.
    pub(super) fn coherence(&self, wavelets: &Wavelets, observe: &mut dyn FnMut(usize, &[Complex32])) -> Result<Map> {
        self.at_least(2)?;
        let mut sums = vec![vec![Complex32::ZERO; self.length]; wavelets.frequencies().len()];
        wavelets.transform(&self.samples, |frequency, coefficients| {
            add_phases(&mut sums[frequency], coefficients);
            observe(frequency, coefficients);
        });
        Ok(sums.iter().map(|row| self.mean_lengths(row)).collect())
    }

    /// The coherence that each sum of the trials' phases stands for.
    pub(super) fn mean_lengths(&self, sums: &[Complex32]) -> Vec<f64> {
        let count = self.count() as f64;
        sums.iter().map(|sum| f64::from(sum.norm()) / count).collect()
    }

    /// Evoked and induced power, and the variability of power.
    ///
    /// # Errors
    /// If there are fewer than 2 trials.
    pub fn power(&self, wavelets: &Wavelets) -> Result<Power> {
        self.at_least(2)?;
        let mut sums = vec![vec![Moments::default(); self.length]; wavelets.frequencies().len()];
        wavelets.transform(&self.samples, |frequency, coefficients| {
            for (sum, &coefficient) in sums[frequency].iter_mut().zip(coefficients) {
                sum.add(coefficient);
            }
        });
        let count = self.count() as f64;
        // Rounding can take a difference below zero.
        let map = |value: fn(Moments) -> f64| -> Map {
            sums.iter().map(|row| row.iter().map(|sum| value(sum.divided(count)).max(0.0)).collect()).collect()
        };
        Ok(Power {
            evoked: map(|mean| mean.real * mean.real + mean.imaginary * mean.imaginary),
            induced: map(|mean| mean.power - mean.real * mean.real - mean.imaginary * mean.imaginary),
            itpv: map(|mean| (mean.squared_power - mean.power * mean.power).sqrt()),
        })
    }
}
