//! Activity counts from acceleration.

use super::series::{Reading, Series, extent};
use crate::dsp::{Filter, largest_magnitude};
use crate::{Channel, Result};

/// The hertz that an Actiwatch senses, and the order of the filter that stands for it.
const BAND: [f64; 2] = [3.0, 11.0];
const ORDER: usize = 4;

/// Oakley's counts, in the unit of the acceleration: each second's largest absolute value between 3
/// and 11 Hz, summed over each epoch. Missing seconds count as the mean of the others.
///
/// # Errors
/// If a part's rate is 22 Hz or less, or the parts span no epoch, or more than 20 million.
pub fn oakley_counts(parts: &[&Channel], epoch: f64) -> Result<Series> {
    let mut peaks = Vec::new();
    for part in parts {
        let rate = part.timing.rate;
        let filter = Filter::band(ORDER, BAND, rate)?;
        let first_sample = |second: usize| (second as f64 * rate).ceil() as usize;
        for run in part.runs() {
            let onset = part.timing.time(run.start);
            let filtered = filter.apply(&part.samples[run]);
            for second in 0.. {
                let Some(samples) = filtered.get(first_sample(second)..first_sample(second + 1)) else { break };
                // Scaled by the epoch, the mean of the peaks is their sum.
                let value = epoch * largest_magnitude(samples);
                peaks.push(Reading { time: onset + second as f64, value, seconds: 1.0 });
            }
        }
    }
    Series::from_readings(extent(parts), epoch, peaks.into_iter())
}
