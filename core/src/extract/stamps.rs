//! Time stamps as devices write them: coarse, jittered, and with gaps.

use crate::{Cause, Error, Result};
use biomark_models::summary::{quantile, sorted};
use biomark_report::number::short;
use biomark_signals::{Interval, Stretch, Timing};

/// A step this many times the usual one is nearer to two steps than to one, so a sample is missing.
const GAP_FACTOR: f64 = 1.5;
/// Stamps are crowded if more than one step in this many is under half the usual one.
const STEPS_PER_STRAY: usize = 1000;
/// No device holds samples back for more seconds than this before it sends them.
const LONGEST_PACKET: f64 = 2.0;
/// Packets can come this many seconds late without any sample being lost.
const PACKET_JITTER: f64 = 0.25;
/// A rate is never moved by more than this share to make it round.
const MOST_ROUNDING: f64 = 0.001;
/// A stated rate that is off by more than this share is a mistake, and no drift of the clock.
const MOST_DRIFT: f64 = 0.02;
/// The seconds by which the stamp of a heartbeat may be off without a beat having been lost.
const BEAT_SLACK: f64 = 2.0;
/// The seconds by which a beat at least follows the one before, so that times always rise.
const LEAST_BEAT_STEP: f64 = 1e-3;

/// The steps between stamps.
pub(super) struct Steps {
    all: Vec<f64>,
    /// The median of those above zero; NaN if there is none.
    pub usual: f64,
}

impl Steps {
    pub fn between(stamps: &[f64]) -> Self {
        let all: Vec<f64> = stamps.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let rising = sorted(&all.iter().copied().filter(|step| *step > 0.0).collect::<Vec<_>>());
        let usual = if rising.is_empty() { f64::NAN } else { quantile(&rising, 0.5) };
        Self { all, usual }
    }

    /// The longest step that is no gap.
    fn tolerance(&self) -> f64 {
        // Stamps that are rounded, or given as packets arrive, also crowd together. True gaps do not bring that.
        let crowded = self.all.iter().filter(|step| **step < 0.5 * self.usual).count();
        if STEPS_PER_STRAY * crowded <= self.all.len() {
            GAP_FACTOR * self.usual
        } else {
            (GAP_FACTOR * self.between_packets()).max(PACKET_JITTER)
        }
    }

    /// The median step when each is weighted by its length, so that the tiny ones within a packet hardly count.
    fn between_packets(&self) -> f64 {
        let plausible = 0.0..=self.usual.max(LONGEST_PACKET);
        let steps = sorted(&self.all.iter().copied().filter(|step| plausible.contains(step)).collect::<Vec<_>>());
        let mut to_half_way = steps.iter().sum::<f64>() / 2.0;
        for step in steps {
            to_half_way -= step;
            if to_half_way <= 0.0 {
                return step;
            }
        }
        self.usual
    }
}

/// The sampling rate that stamps imply.
struct ImpliedRate {
    hertz: f64,
    /// The share by which it may be off, for the coarseness of the stamps.
    uncertainty: f64,
}

impl ImpliedRate {
    /// `starts` has the first row of each stretch without a gap.
    fn of(stamps: &[f64], steps: &Steps, starts: &[usize], tolerance: f64) -> Self {
        let mut samples = 0;
        let mut seconds = 0.0;
        for (stretch, &start) in starts.iter().enumerate() {
            let end = starts.get(stretch + 1).copied().unwrap_or(stamps.len());
            // Coarse stamps are exact only where they change.
            let mut changes = (start + 1..end).filter(|&row| steps.all[row - 1] > 0.0);
            if let (Some(first), Some(last)) = (changes.next(), changes.next_back()) {
                samples += last - first;
                seconds = seconds + stamps[last] - stamps[first];
            }
        }
        Self { hertz: samples as f64 / seconds, uncertainty: starts.len() as f64 * tolerance / seconds }
    }

    /// A rate that the stamps cannot tell from a round one is that one.
    fn rounded(&self) -> f64 {
        let whole_hertz = self.hertz.round();
        let whole_seconds = 1.0 / (1.0 / self.hertz).round();
        let quarter_hertz = (4.0 * self.hertz).round() / 4.0;
        let is_near = |round: &f64| (round / self.hertz - 1.0).abs() <= self.uncertainty.min(MOST_ROUNDING);
        [whole_hertz, whole_seconds, quarter_hertz].into_iter().find(is_near).unwrap_or(self.hertz)
    }

    /// The rate to use: the `stated` one if there is one, unless the stamps contradict it.
    fn reconciled(&self, stated: Option<f64>, warnings: &mut Vec<String>) -> Result<f64> {
        let rate = stated.unwrap_or_else(|| self.rounded());
        if !rate.is_finite() {
            let message = "it has too few time stamps to give its sampling rate";
            return Err(Error::input(Cause::TooLittleData, message, "state the rate"));
        }
        let discrepancy = (self.hertz / rate - 1.0).abs();
        if discrepancy > MOST_DRIFT + self.uncertainty {
            let message = format!("its time stamps give {} samples a second, and not {rate}", short(self.hertz, 5));
            return Err(Error::input(Cause::InvalidOption, message, "correct the rate"));
        }
        if discrepancy > self.uncertainty {
            warnings.push(format!("its time stamps give {} samples a second; {rate} was used", short(self.hertz, 7)));
        }
        Ok(rate)
    }
}

/// The rate and the gaps, from each sample's seconds since the first.
pub(super) fn timing(stamps: &[f64], stated_rate: Option<f64>, warnings: &mut Vec<String>) -> Result<Timing> {
    let steps = Steps::between(stamps);
    if steps.usual.is_nan() {
        return Err(Error::input(Cause::InvalidValue, "its time stamps never rise", "check the column of times"));
    }
    let tolerance = steps.tolerance();
    if let Some(before) = steps.all.iter().position(|step| *step < -tolerance) {
        return Err(Error::input(
            Cause::InvalidValue,
            format!("its time goes back by {} s in row {}", short(-steps.all[before], 4), before + 2),
            "sort the rows by time, and correct any change of the clock",
        ));
    }
    let starts: Vec<usize> = (0..stamps.len()).filter(|&row| row == 0 || steps.all[row - 1] > tolerance).collect();
    let rate = ImpliedRate::of(stamps, &steps, &starts, tolerance).reconciled(stated_rate, warnings)?;
    let mut stretches: Vec<Stretch> = Vec::new();
    for first in starts {
        // At the rate that is used, the stretch before may run past this stamp.
        let earliest = stretches.last().map_or(0.0, |before| before.onset + (first - before.first) as f64 / rate);
        stretches.push(Stretch { first, onset: stamps[first].max(earliest) });
    }
    Ok(Timing { rate, stretches })
}

/// Intervals in milliseconds on the clock. Their sum gives the time, and the stamps show where beats were lost.
pub(super) fn intervals(lengths: &[f64], stamps: Option<&[f64]>) -> Result<Vec<Interval>> {
    let mut intervals = Vec::new();
    let mut time = 0.0;
    // Intervals share a beat only if their numbers are consecutive.
    let mut number = 0;
    for (row, &length) in lengths.iter().enumerate() {
        number += 1;
        if length.is_nan() || length <= 0.0 {
            continue;
        }
        let previous_time = time;
        time += length / 1000.0;
        if let Some(stamps) = stamps {
            if row > 0 && stamps[row] < stamps[row - 1] - BEAT_SLACK {
                let message = format!("its time goes back in row {}", row + 1);
                return Err(Error::input(Cause::InvalidValue, message, "sort the rows by time"));
            }
            if intervals.is_empty() || (stamps[row] - time).abs() > BEAT_SLACK {
                number += 1;
                time = stamps[row].max(previous_time + LEAST_BEAT_STEP);
            }
        }
        intervals.push(Interval { time, length, number });
    }
    Ok(intervals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_and_a_gap_are_found_however_coarse_the_stamps() {
        // Five minutes at 256 Hz, with a gap of 30 s after the first 100 s.
        let time = |sample: usize| sample as f64 / 256.0 + if sample < 25_600 { 0.0 } else { 30.0 };
        for resolution in [1e-6, 1e-3, 0.1, 1.0] {
            let stamps: Vec<f64> =
                (0..76_800).map(|sample| (time(sample) / resolution + 1e-6).floor() * resolution).collect();
            let Timing { rate, stretches } = timing(&stamps, None, &mut Vec::new()).unwrap();
            assert_eq!((rate, stretches.len(), stretches[1].first), (256.0, 2, 25_600), "{resolution}");
            assert!((stretches[1].onset - 130.0).abs() < 1e-5);
            assert!(timing(&stamps, Some(200.0), &mut Vec::new()).is_err());
        }
    }

    #[test]
    fn intervals_on_either_side_of_lost_beats_share_none() {
        let found = intervals(&[800.0; 4], Some(&[0.0, 0.0, 9.0, 10.0])).unwrap();
        assert_eq!(found.iter().map(|interval| interval.number - found[0].number).collect::<Vec<_>>(), [0, 1, 3, 4]);
        assert_eq!(found[3].time, 9.8);
    }
}
