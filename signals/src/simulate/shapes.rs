//! The noises and waves that simulated signals are made of.

use biomark_models::random::{Stream, stream};
use rand::RngExt;
use std::f64::consts::TAU;

/// The mean and the SD of the sum of four uniform numbers of 16 bits.
const SUM_MEAN: f64 = 131_070.0;
const SUM_SD: f64 = 37_837.0;
/// A bump is cut this many SDs from its centre.
const BUMP_REACH: f64 = 4.0;

/// The stream of one part of a simulation. Each has its own, so that adding one changes no other.
pub(super) fn random(seed: u64, part: u64) -> Stream {
    stream(seed, [part, 0, 0])
}

/// Nearly normal noise of unit variance, from one draw.
pub(super) fn noise(random: &mut Stream) -> f64 {
    let bits: u64 = random.random();
    let sum: f64 = (0..4).map(|quarter| f64::from((bits >> (16 * quarter)) as u16)).sum();
    (sum - SUM_MEAN) / SUM_SD
}

/// Autoregressive noise of unit variance.
pub(super) struct Drift {
    value: f64,
    kept: f64,
    fresh: f64,
    random: Stream,
}

impl Drift {
    /// Each value keeps this share of the one before.
    pub fn keeping(kept: f64, mut random: Stream) -> Self {
        Self { value: noise(&mut random), kept, fresh: (1.0 - kept * kept).sqrt(), random }
    }

    /// Its power lies mostly below this frequency.
    pub fn below(frequency: f64, rate: f64, random: Stream) -> Self {
        Self::keeping((-TAU * frequency / rate).exp(), random)
    }

    pub fn draw(&mut self) -> f64 {
        self.value = self.kept * self.value + self.fresh * noise(&mut self.random);
        self.value
    }
}

/// A Gaussian bump, whose SD is in seconds.
#[derive(Clone, Copy)]
pub(super) struct Bump {
    pub sd: f64,
    pub height: f64,
}

impl Bump {
    /// Adds it with its centre at a time.
    pub fn add(self, samples: &mut [f32], rate: f64, centre: f64) {
        let Self { sd, height } = self;
        let [first, end] =
            [-BUMP_REACH, BUMP_REACH].map(|reach| (((centre + reach * sd) * rate).ceil() as usize).min(samples.len()));
        for (index, sample) in samples[..end].iter_mut().enumerate().skip(first) {
            *sample += (height * (-0.5 * ((index as f64 / rate - centre) / sd).powi(2)).exp()) as f32;
        }
    }
}

/// Adds a heartbeat of this size, with its R wave at `time`, after an `interval` in seconds.
pub(super) fn add_heartbeat(samples: &mut [f32], rate: f64, time: f64, interval: f64, size: f64) {
    // The P and T waves keep pace with the root of the interval, as in Bazett's formula.
    let pace = interval.sqrt();
    let mut wave =
        |delay: f64, sd: f64, height: f64| Bump { sd, height: height * size }.add(samples, rate, time + delay);
    wave(-0.16 * pace, 0.02, 0.12); // P
    wave(-0.025, 0.008, -0.12); // Q
    wave(0.0, 0.01, 1.0); // R
    wave(0.028, 0.009, -0.22); // S
    wave(0.26 * pace, 0.05 * pace, 0.28); // T
}
