//! The trials of one signal, and their features in time.

use crate::dsp::within;
use crate::{Cause, Error, Result};
use biomark_models::summary::{mean, variance};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A window may pass the trials by a sample and a little, since their ends were rounded to samples.
const OVERHANG_SAMPLES: f64 = 1.001;

/// Trials of equal length, one after another. A window is a first and a last time in seconds,
/// both included; none means the whole trial.
#[derive(Debug, Clone, PartialEq)]
pub struct Trials {
    pub(crate) samples: Vec<f64>,
    pub(crate) length: usize,
    pub(crate) rate: f64,
    /// The time of each trial's first sample.
    pub(crate) start: f64,
}

/// The direction of a peak.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Polarity {
    /// The greatest value.
    Positive,
    /// The least.
    Negative,
}

impl Polarity {
    /// The position of the first extreme value.
    fn find(self, values: &[f64]) -> usize {
        let sign = if self == Self::Positive { -1.0 } else { 1.0 };
        (0..values.len()).min_by(|&a, &b| (sign * values[a]).total_cmp(&(sign * values[b]))).unwrap_or(0)
    }
}

/// The samples of a window, in trials of this start, rate and length.
pub(crate) fn span(window: [f64; 2], start: f64, rate: f64, length: usize) -> Result<Range<usize>> {
    let [from, to] = window;
    let time = |sample: usize| start + sample as f64 / rate;
    let end = time(length - 1);
    let inside = |&sample: &usize| within(time(sample), window);
    let overhang = OVERHANG_SAMPLES / rate;
    match (0..length).find(inside).zip((0..length).rfind(inside)) {
        Some((first, last)) if from > start - overhang && to < end + overhang => Ok(first..last + 1),
        _ => {
            let message =
                format!("the window from {from} to {to} s does not lie in trials from {start:.3} to {end:.3} s");
            Err(Error::of(Cause::InvalidOption, message).hint("windows are in seconds, the earlier time first"))
        }
    }
}

/// The sum and the difference of the averages of two halves of the trials.
struct Halves {
    sum: Vec<f64>,
    difference: Vec<f64>,
}

impl Trials {
    /// Trials of `length` samples, whose first is `start` seconds after the event.
    ///
    /// # Errors
    /// If the samples are not one or more whole trials of at least 2 samples, or the rate is not positive.
    pub fn new(samples: Vec<f64>, length: usize, rate: f64, start: f64) -> Result<Self> {
        let whole = length >= 2 && !samples.is_empty() && samples.len().is_multiple_of(length);
        if !(whole && rate > 0.0 && rate.is_finite()) {
            return Err(Error::of(Cause::TooLittleData, "there are no whole trials of at least 2 samples")
                .hint("check the length and the rate"));
        }
        Ok(Self { samples, length, rate, start })
    }

    /// The number of trials.
    pub fn count(&self) -> usize {
        self.samples.len() / self.length
    }

    /// The time of a sample.
    pub fn time(&self, sample: usize) -> f64 {
        (self.start * self.rate + sample as f64) / self.rate
    }

    pub(crate) fn span(&self, window: Option<[f64; 2]>) -> Result<Range<usize>> {
        window.map_or(Ok(0..self.length), |window| span(window, self.start, self.rate, self.length))
    }

    pub(super) fn at_least(&self, needed: usize) -> Result<()> {
        if self.count() < needed {
            let message = format!("it needs {needed} trials, and there are {}", self.count());
            return Err(Error::of(Cause::TooLittleData, message).hint("reject fewer"));
        }
        Ok(())
    }

    /// The part of each trial that lies in a window.
    fn cut(&self, window: Option<[f64; 2]>) -> Result<Vec<&[f64]>> {
        let span = self.span(window)?;
        Ok(self.samples.chunks_exact(self.length).map(|trial| &trial[span.clone()]).collect())
    }

    /// The average trial.
    ///
    /// # Errors
    /// If the window does not lie in the trials.
    pub fn average(&self, window: Option<[f64; 2]>) -> Result<Vec<f64>> {
        Ok(average(&self.cut(window)?))
    }

    /// The amplitude and the latency of the average's extreme.
    ///
    /// # Errors
    /// If the window does not lie in the trials.
    pub fn peak(&self, window: Option<[f64; 2]>, polarity: Polarity) -> Result<[f64; 2]> {
        let average = self.average(window)?;
        let extreme = polarity.find(&average);
        Ok([average[extreme], self.time(self.span(window)?.start + extreme)])
    }

    /// Inter-trial variability: the population SD across trials, averaged over the samples.
    ///
    /// # Errors
    /// If there are fewer than 2 trials, or the window does not lie in them.
    pub fn itv(&self, window: Option<[f64; 2]>) -> Result<f64> {
        self.at_least(2)?;
        Ok(variability(&self.cut(window)?))
    }

    /// Evolving variability: the ITV of each run of `size` consecutive places, with the first of them.
    /// `places` numbers the trials; a run counts if at least half of it, and 2 trials, are there.
    ///
    /// # Errors
    /// If the trials are too few for three runs, or the window does not lie in them.
    pub fn etv(&self, window: Option<[f64; 2]>, size: usize, places: &[usize]) -> Result<Vec<[f64; 2]>> {
        self.at_least(size.max(2) + 2)?;
        let trials = self.cut(window)?;
        let place_count = places.last().map_or(0, |last| last + 1);
        let trials_before = |limit: usize| places.partition_point(|&place| place < limit);
        let mut points = Vec::new();
        for first in 0..(place_count + 1).saturating_sub(size) {
            if let Some(run) = trials.get(trials_before(first)..trials_before(first + size))
                && run.len() >= size.div_ceil(2).max(2)
            {
                points.push([first as f64, variability(run)]);
            }
        }
        Ok(points)
    }

    /// The ratio in dB of the average to the average with every other trial flipped: of their mean
    /// squares, or with `by_mean` of their squared means.
    ///
    /// # Errors
    /// If there are fewer than 2 trials, or the window does not lie in them.
    pub fn snr(&self, window: Option<[f64; 2]>, by_mean: bool) -> Result<f64> {
        let Halves { sum, difference } = self.halves(window, true)?;
        let size = |wave: &[f64]| -> f64 {
            if by_mean { wave.iter().sum::<f64>().powi(2) } else { wave.iter().map(|value| value * value).sum() }
        };
        Ok(10.0 * (size(&sum) / size(&difference)).log10())
    }

    /// Of the even and the odd trials if they `alternate`, or else of the earlier and the later.
    fn halves(&self, window: Option<[f64; 2]>, alternate: bool) -> Result<Halves> {
        self.at_least(2)?;
        let trials = self.cut(window)?;
        let size = self.count() / 2;
        let [first, second] = [0, 1].map(|half| {
            let member = |index: usize| trials[if alternate { 2 * index + half } else { half * size + index }];
            average(&(0..size).map(member).collect::<Vec<_>>())
        });
        Ok(Halves {
            sum: first.iter().zip(&second).map(|(a, b)| a + b).collect(),
            difference: first.iter().zip(&second).map(|(a, b)| a - b).collect(),
        })
    }

    /// The agreement, ICC(2,1), of the averages of the odd and even trials, or of the earlier and later half.
    ///
    /// # Errors
    /// If there are fewer than 2 trials, or the window does not lie in them.
    pub fn split_half_icc(&self, window: Option<[f64; 2]>, alternate: bool) -> Result<f64> {
        let Halves { sum, difference } = self.halves(window, alternate)?;
        // With two raters, the mean squares of the two-way ANOVA come from their sum and their difference.
        let between_samples = variance(&sum) / 2.0;
        let error = variance(&difference) / 2.0;
        let squared_bias = mean(&difference).powi(2);
        Ok((between_samples - error) / (between_samples + error + squared_bias - 2.0 * error / sum.len() as f64))
    }

    /// The sample SD of the single trials' peaks, or without a polarity their means, over the size of their mean.
    ///
    /// # Errors
    /// If there are fewer than 2 trials, or the window does not lie in them.
    pub fn amplitude_cv(&self, window: Option<[f64; 2]>, polarity: Option<Polarity>) -> Result<f64> {
        self.at_least(2)?;
        let amplitude = |trial: &[f64]| match polarity {
            Some(polarity) => trial[polarity.find(trial)],
            None => mean(trial),
        };
        let amplitudes: Vec<f64> = self.cut(window)?.into_iter().map(amplitude).collect();
        Ok(variance(&amplitudes).sqrt() / mean(&amplitudes).abs())
    }
}

/// The mean of one or more trials at each sample.
pub(crate) fn average(trials: &[&[f64]]) -> Vec<f64> {
    let mut sums = vec![0.0; trials[0].len()];
    for trial in trials {
        for (sum, value) in sums.iter_mut().zip(*trial) {
            *sum += value;
        }
    }
    sums.into_iter().map(|sum| sum / trials.len() as f64).collect()
}

fn variability(trials: &[&[f64]]) -> f64 {
    let average = average(trials);
    let mut squares = vec![0.0; average.len()];
    for trial in trials {
        for ((sum, value), mean) in squares.iter_mut().zip(*trial).zip(&average) {
            *sum += (value - mean).powi(2);
        }
    }
    squares.iter().map(|sum| (sum / trials.len() as f64).sqrt()).sum::<f64>() / squares.len() as f64
}
