//! The averages and medians that both detectors of beats are built from.

use crate::dsp::largest;

/// A QRS complex needs no more samples a second than this.
const LEAST_RATE: f64 = 120.0;
/// The seconds in which the size of beats and of noise is measured. Above 40 a minute, each holds a beat.
const BLOCK: f64 = 1.5;
/// Half the seconds of a QRS complex.
const HALF_QRS: f64 = 0.05;

/// A signal averaged down to between 120 and 240 Hz.
pub(super) struct Reduced {
    pub samples: Vec<f32>,
    pub rate: f64,
    /// The original samples that went into each.
    pub factor: usize,
}

impl Reduced {
    pub fn new(x: &[f32], rate: f64) -> Self {
        let factor = ((rate / LEAST_RATE) as usize).max(1);
        let samples = x.chunks_exact(factor).map(|run| run.iter().sum::<f32>() / factor as f32).collect();
        Self { samples, rate: rate / factor as f64, factor }
    }

    pub fn samples_in(&self, seconds: f64) -> usize {
        (seconds * self.rate) as usize
    }

    /// The samples of a block.
    pub fn block(&self) -> usize {
        self.samples_in(BLOCK)
    }

    /// The samples of half a QRS complex.
    pub fn half_qrs(&self) -> usize {
        self.samples_in(HALF_QRS)
    }
}

/// The centred moving mean of `2 * half + 1` values, none of which is negative.
pub(super) fn moving_mean(x: &[f64], half: usize) -> Vec<f64> {
    let share = ((2 * half + 1) as f64).recip();
    let mut sum: f64 = x.iter().take(half).sum();
    let next = |index: usize| {
        let entering = x.get(index + half).unwrap_or(&0.0);
        let leaving = index.checked_sub(half + 1).map_or(0.0, |old| x[old]);
        sum += entering - leaving;
        // Rounding can take a running sum below zero.
        sum.max(0.0) * share
    };
    (0..x.len()).map(next).collect()
}

/// The value that this share of the values lie below. It reorders them.
pub(super) fn order_statistic(values: &mut [f64], share: f64) -> f64 {
    let (_, value, _) = values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp);
    *value
}

/// The median of the values within `half` places of each.
pub(super) fn running_median(x: &[f64], half: usize) -> Vec<f64> {
    let mut near = Vec::new();
    let median = |index: usize| {
        near.clear();
        near.extend_from_slice(&x[index.saturating_sub(half)..x.len().min(index + half + 1)]);
        order_statistic(&mut near, 0.5)
    };
    (0..x.len()).map(median).collect()
}

/// The usual height of a beat at each block: the median of the highest values within `half` blocks.
pub(super) fn beat_levels(x: &[f64], block: usize, half: usize) -> Vec<f64> {
    running_median(&x.chunks(block).map(largest).collect::<Vec<_>>(), half)
}
