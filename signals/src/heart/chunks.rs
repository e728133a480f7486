//! Runs a detector of beats on overlapping chunks, on all cores.

use crate::recording::all_finite;
use crate::{Cause, Error, Result, parallel};

/// The filters reach 30 Hz, and need some room above that. No ECG is sampled faster than the highest.
const LOWEST_RATE: f64 = 70.0;
const HIGHEST_RATE: f64 = 1e5;
/// The seconds that one task takes, and those that it also sees on each side while its levels settle.
const CHUNK: f64 = 450.0;
const MARGIN: f64 = 15.0;
/// Two chunks may put a beat on either side of their border, so each keeps those this many seconds past it.
const OVERLAP: f64 = 0.06;
/// Detections fewer seconds apart than this are one beat, which both chunks kept.
const SAME_BEAT: f64 = 0.125;

/// From samples and their rate to the position of each beat.
type Detector = fn(&[f32], f64) -> Result<Vec<f64>>;

pub(super) fn in_chunks(x: &[f32], rate: f64, detect: Detector) -> Result<Vec<f64>> {
    if !(LOWEST_RATE..=HIGHEST_RATE).contains(&rate) || !all_finite(x) {
        return Err(Error::of(
            Cause::InvalidValue,
            format!("beats cannot be found at {rate} Hz, or among invalid samples"),
        )
        .hint(format!("an ECG needs at least {LOWEST_RATE} Hz")));
    }
    let length = (CHUNK * rate) as usize;
    let margin = (MARGIN * rate) as usize;
    let beats_of_chunk = |start: usize| -> Result<Vec<f64>> {
        let from = start.saturating_sub(margin);
        let seen = &x[from..x.len().min(start + length + margin)];
        let lasts_a_second = seen.len() > rate as usize;
        if !lasts_a_second || seen.iter().all(|sample| *sample == seen[0]) {
            return Ok(Vec::new());
        }
        let kept = start as f64 - OVERLAP * rate..(start + length) as f64 + OVERLAP * rate;
        Ok(detect(seen, rate)?.into_iter().map(|beat| beat + from as f64).filter(|beat| kept.contains(beat)).collect())
    };
    let mut beats = Vec::new();
    for chunk in parallel::map((0..x.len()).step_by(length), beats_of_chunk) {
        beats.append(&mut chunk?);
    }
    beats.dedup_by(|next, kept| *next - *kept < SAME_BEAT * rate);
    Ok(beats)
}
