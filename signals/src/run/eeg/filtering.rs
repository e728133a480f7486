//! The steps that work along each channel: filters and resampling. Neither reaches across a break.

use super::state::Eeg;
use crate::dsp::{Filter, resample, resampled_length, store};
use crate::recording::finite_runs;
use crate::{Cause, Error, Result, Stretch, Timing, parallel};
use std::ops::{Range, RangeInclusive};

/// A ratio of rates outside these is a slip, and would take too long or too much memory.
const POSSIBLE_RATIOS: RangeInclusive<f64> = 1e-4..=16.0;

pub(super) fn resampling_ratio(from: f64, to: f64) -> Result<f64> {
    if POSSIBLE_RATIOS.contains(&(to / from)) {
        return Ok(to / from);
    }
    Err(Error::of(Cause::InvalidOption, format!("{from} Hz cannot be resampled to {to} Hz"))
        .hint("choose a nearer rate"))
}

/// A channel at another rate.
#[derive(Default)]
pub(super) struct Resampled {
    pub samples: Vec<f32>,
    /// The first sample of each span.
    firsts: Vec<usize>,
}

impl Resampled {
    pub fn new(samples: &[f32], spans: &[Range<usize>], ratio: f64) -> Self {
        let length = spans.iter().map(|span| resampled_length(span.len(), ratio)).sum();
        let mut resampled = Self { samples: Vec::with_capacity(length), firsts: Vec::new() };
        for span in spans {
            resampled.firsts.push(resampled.samples.len());
            resampled.samples.append(&mut resample(samples.get(span.clone()).unwrap_or_default(), ratio));
        }
        resampled
    }

    /// Its timing, if its spans were the stretches of the `old` one.
    pub fn timing(&self, old: &Timing, rate: f64) -> Timing {
        let stretches = old.stretches.iter().zip(&self.firsts).map(|(stretch, &first)| Stretch { first, ..*stretch });
        Timing { rate, stretches: stretches.collect() }
    }
}

impl Eeg<'_> {
    pub fn filter(&mut self, filter: &Filter) {
        for block in &mut self.blocks {
            let spans = block.spans(&self.timing);
            parallel::for_each(block.signals_mut(), |samples| {
                for span in &spans {
                    for run in finite_runs(samples, span.clone()) {
                        let filtered = filter.apply(&samples[run.clone()]);
                        store(&mut samples[run], &filtered);
                    }
                }
            });
        }
    }

    pub fn resample(&mut self, rate: f64) -> Result<()> {
        if rate == self.timing.rate {
            return Ok(());
        }
        let old = self.timing.clone();
        let ratio = resampling_ratio(old.rate, rate)?;
        self.timing.rate = rate;
        for block in &mut self.blocks {
            let spans = block.spans(&old);
            let mut emptied = parallel::map(block.signals_mut(), |samples| {
                let mut resampled = Resampled::new(samples, &spans, ratio);
                *samples = std::mem::take(&mut resampled.samples);
                resampled
            });
            match &mut block.cut {
                Some(cut) => cut.length = resampled_length(cut.length, ratio),
                // The spans begin at the same samples in every channel.
                None => self.timing = emptied.pop().unwrap_or_default().timing(&old, rate),
            }
        }
        Ok(())
    }
}
