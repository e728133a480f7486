//! A second detector of beats, which serves to judge the quality of an ECG.

use super::chunks::in_chunks;
use super::smoothing::{Reduced, beat_levels, moving_mean};
use crate::Result;
use crate::dsp::{Filter, Pass};

/// The low-pass filter that keeps the hum of the mains and of muscles out of the length.
const ORDER: usize = 2;
const CUTOFF: f64 = 20.0;
/// The blocks on each side that set the level. It is slow to adapt, so that a burst of noise sets this detector off.
const LEVEL_BLOCKS: usize = 100;
/// This share of the level is above most T waves, and below most beats.
const THRESHOLD: f64 = 0.45;
/// The seconds after a crossing in which its peak is sought, and those after the peak that hold no other beat.
const SEARCH: f64 = 0.12;
const REFRACTORY: f64 = 0.18;

fn detect(x: &[f32], rate: f64) -> Result<Vec<f64>> {
    let signal = Reduced::new(x, rate);
    let smooth = Filter::butterworth(Pass::Low, ORDER, CUTOFF, signal.rate)?.apply(&signal.samples);
    let steps: Vec<f64> = smooth.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let length = moving_mean(&steps, signal.half_qrs());
    let block = signal.block();
    let levels = beat_levels(&length, block, LEVEL_BLOCKS);

    let mut beats = Vec::new();
    let mut sample = 0;
    while sample < length.len() {
        if length[sample] > THRESHOLD * levels[sample / block] {
            let searched = sample..length.len().min(sample + signal.samples_in(SEARCH));
            let peak = searched.max_by(|&a, &b| length[a].total_cmp(&length[b])).unwrap_or(sample);
            // A step lies between its sample and the next.
            beats.push(((peak + 1) * signal.factor) as f64);
            sample = peak + signal.samples_in(REFRACTORY);
        }
        sample += 1;
    }
    Ok(beats)
}

/// A second detector, on the length of the curve. Noise adds beats to it sooner than to
/// [`detect_beats`](super::detect_beats).
///
/// # Errors
/// If the rate is not 70 Hz to 100 kHz, or a sample is not finite.
pub fn detect_by_length(x: &[f32], rate: f64) -> Result<Vec<f64>> {
    in_chunks(x, rate, detect)
}
