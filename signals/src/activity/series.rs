//! Values on a grid of epochs.

use crate::dsp::ROUNDING;
use crate::{Cause, Channel, Error, Result};

/// More epochs than this come from a wrong time stamp, and would take all memory.
const MAX_EPOCHS: f64 = 2e7;
/// Times, in seconds or in epochs, that differ by less than this are the same.
pub(crate) const TIME_ROUNDING: f64 = 1e-6;
/// An epoch needs half of its seconds covered, less a margin for rounding.
const LEAST_COVERAGE: f64 = 0.499;

/// One value for each epoch, with NaN where there is none.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// When the first epoch begins, in seconds from the start of the recording.
    pub onset: f64,
    /// The seconds of an epoch.
    pub epoch: f64,
    /// The values.
    pub values: Vec<f64>,
}

/// A value with its time, and the seconds that it stands for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    pub time: f64,
    pub value: f64,
    pub seconds: f64,
}

/// The readings of one epoch.
#[derive(Clone, Copy, Default)]
struct Tally {
    weighted_sum: f64,
    seconds: f64,
}

fn epoch_count([onset, end]: [f64; 2], epoch: f64) -> Result<usize> {
    let count = ((end - onset) / epoch - ROUNDING).ceil();
    if epoch > 0.0 && (1.0..=MAX_EPOCHS).contains(&count) {
        return Ok(count as usize);
    }
    let cause = if count > MAX_EPOCHS { Cause::LimitExceeded } else { Cause::TooLittleData };
    Err(Error::of(cause, format!("the data span {count} epochs of {epoch} s")).hint("check their time stamps"))
}

impl Series {
    /// The mean of the values that fall in each epoch from `onset` to `end`. Each comes with its time and
    /// the seconds that it stands for, and an epoch needs half of its seconds covered.
    ///
    /// # Errors
    /// If that is no epoch, or more than 20 million.
    pub fn binned([onset, end]: [f64; 2], epoch: f64, values: impl Iterator<Item = [f64; 3]>) -> Result<Self> {
        Self::from_readings([onset, end], epoch, values.map(|[time, value, seconds]| Reading { time, value, seconds }))
    }

    /// As [`Self::binned`].
    pub(crate) fn from_readings(
        [onset, end]: [f64; 2],
        epoch: f64,
        readings: impl Iterator<Item = Reading>,
    ) -> Result<Self> {
        let mut tallies = vec![Tally::default(); epoch_count([onset, end], epoch)?];
        for Reading { time, value, seconds } in readings {
            if value.is_finite()
                && time >= onset - TIME_ROUNDING
                && let Some(tally) = tallies.get_mut(((time - onset) / epoch + TIME_ROUNDING) as usize)
            {
                tally.weighted_sum += value * seconds;
                tally.seconds += seconds;
            }
        }
        Ok(Self::from_tallies(onset, epoch, &tallies))
    }

    fn from_tallies(onset: f64, epoch: f64, tallies: &[Tally]) -> Self {
        let mean = |&Tally { weighted_sum, seconds }: &Tally| {
            if seconds >= LEAST_COVERAGE * epoch { weighted_sum / seconds } else { f64::NAN }
        };
        Self { onset, epoch, values: tallies.iter().map(mean).collect() }
    }

    /// A slow channel, which may come in several parts, on its own epochs.
    ///
    /// # Errors
    /// If the parts span no epoch, or more than 20 million.
    pub fn of(parts: &[&Channel]) -> Result<Self> {
        let epoch = parts.iter().map(|part| part.timing.rate.recip()).fold(0.0, f64::max);
        let readings = parts.iter().flat_map(|Channel { timing, samples, .. }| {
            samples.iter().enumerate().map(|(sample, &value)| Reading {
                time: timing.time(sample),
                value: value.into(),
                seconds: timing.rate.recip(),
            })
        });
        Self::from_readings(extent(parts), epoch, readings)
    }

    /// When its last epoch ends.
    pub fn end(&self) -> f64 {
        self.start_of(self.values.len())
    }

    /// When an epoch begins.
    pub(crate) fn start_of(&self, epoch: usize) -> f64 {
        self.onset + self.epoch * epoch as f64
    }

    /// Each epoch's beginning, value and length.
    pub fn timed(&self) -> impl Iterator<Item = [f64; 3]> {
        self.readings().map(|Reading { time, value, seconds }| [time, value, seconds])
    }

    pub(crate) fn readings(&self) -> impl Iterator<Item = Reading> {
        let reading = |(index, &value)| Reading { time: self.start_of(index), value, seconds: self.epoch };
        self.values.iter().enumerate().map(reading)
    }
}

/// When the earliest part begins, and when the latest ends.
pub(super) fn extent(parts: &[&Channel]) -> [f64; 2] {
    let onsets = parts.iter().map(|part| part.timing.time(0));
    let ends =
        parts.iter().map(|part| part.timing.time(part.samples.len().saturating_sub(1)) + part.timing.rate.recip());
    [onsets.fold(f64::INFINITY, f64::min), ends.fold(0.0, f64::max)]
}
