//! Time stamps as devices write them: coarse, jittered, and with gaps.

use crate::{Cause, Error, Result};
use biomark_models::summary::{quantile, sorted};
use biomark_report::number::short;
use biomark_signals::{Interval, Stretch, Timing};

/// The seconds by which the stamp of a heartbeat may be off without a beat having been lost.
const SLACK: f64 = 2.0;

/// The steps between stamps, with the usual one above zero.
pub(super) fn steps(stamps: &[f64]) -> (Vec<f64>, f64) {
    let steps: Vec<f64> = stamps.windows(2).map(|two| two[1] - two[0]).collect();
    let rising = sorted(&steps.iter().copied().filter(|step| *step > 0.0).collect::<Vec<_>>());
    (steps, if rising.is_empty() { f64::NAN } else { quantile(&rising, 0.5) })
}

/// The longest step that is no gap.
fn tolerance(steps: &[f64], usual: f64) -> f64 {
    // Stamps that are rounded, or given as packets arrive, also crowd together. True gaps do not bring that.
    if 1000 * steps.iter().filter(|step| **step < 0.5 * usual).count() <= steps.len() {
        return 1.5 * usual;
    }
    let brief = sorted(&steps.iter().copied().filter(|step| (0.0..=usual.max(2.0)).contains(step)).collect::<Vec<_>>());
    let mut left = brief.iter().sum::<f64>() / 2.0;
    let packet = brief.iter().find(|step| {
        left -= **step;
        left <= 0.0
    });
    (1.5 * packet.unwrap_or(&usual)).max(0.25)
}

/// A rate that the stamps cannot tell from a round one is that one.
fn rounded(rate: f64, error: f64) -> f64 {
    let near = [rate.round(), 1.0 / (1.0 / rate).round(), (4.0 * rate).round() / 4.0];
    near.into_iter().find(|own| (own / rate - 1.0).abs() <= error).unwrap_or(rate)
}

/// The rate and the gaps, from each sample's seconds since the first.
pub(super) fn timing(stamps: &[f64], stated: Option<f64>, warnings: &mut Vec<String>) -> Result<Timing> {
    let (steps, usual) = steps(stamps);
    if usual.is_nan() {
        return Err(Error::input(Cause::Other, "its time stamps never rise", "check the column of times"));
    }
    let tolerance = tolerance(&steps, usual);
    if let Some(row) = steps.iter().position(|step| *step < -tolerance) {
        return Err(Error::input(
            Cause::Other,
            format!("its time goes back by {} s in row {}", short(-steps[row], 4), row + 2),
            "sort the rows by time, and correct any change of the clock",
        ));
    }
    let firsts: Vec<usize> = (0..stamps.len()).filter(|&row| row == 0 || steps[row - 1] > tolerance).collect();
    // Coarse stamps are exact only where they change.
    let (mut samples, mut elapsed) = (0, 0.0);
    for (&first, end) in firsts.iter().zip(firsts.iter().copied().skip(1).chain([stamps.len()])) {
        let mut changes = (first + 1..end).filter(|&row| steps[row - 1] > 0.0);
        if let Some((from, to)) = changes.next().zip(changes.next_back()) {
            (samples, elapsed) = (samples + to - from, elapsed + stamps[to] - stamps[from]);
        }
    }
    let (implied, error) = (samples as f64 / elapsed, firsts.len() as f64 * tolerance / elapsed);
    let rate = stated.unwrap_or_else(|| rounded(implied, error.min(0.001)));
    let off = (implied / rate - 1.0).abs();
    if !rate.is_finite() {
        return Err(Error::input(
            Cause::Other,
            "it has too few time stamps to give its sampling rate",
            "state the rate",
        ));
    }
    if off > 0.02 + error {
        return Err(Error::input(
            Cause::Other,
            format!("its time stamps give {} samples a second, and not {rate}", short(implied, 5)),
            "correct the rate",
        ));
    }
    if off > error {
        warnings.push(format!("its time stamps give {} samples a second; {rate} was used", short(implied, 7)));
    }
    let mut stretches: Vec<Stretch> = Vec::new();
    for first in firsts {
        let earliest = stretches.last().map_or(0.0, |last| last.onset + (first - last.first) as f64 / rate);
        stretches.push(Stretch { first, onset: stamps[first].max(earliest) });
    }
    Ok(Timing { rate, stretches })
}

/// Intervals in milliseconds on the clock. Their sum gives the time, and the stamps show where beats were lost.
pub(super) fn intervals(lengths: &[f64], stamps: Option<&[f64]>) -> Result<Vec<Interval>> {
    let (mut all, mut time, mut number) = (Vec::new(), 0.0, 0);
    for (row, &length) in lengths.iter().enumerate() {
        number += 1;
        if length.is_nan() || length <= 0.0 {
            continue;
        }
        let summed = time + length / 1000.0;
        time = match stamps.map(|own| own[row]) {
            Some(stamp) if stamps.is_some_and(|own| stamp < own[row.max(1) - 1] - SLACK) => {
                return Err(Error::input(
                    Cause::Other,
                    format!("its time goes back in row {}", row + 1),
                    "sort the rows by time",
                ));
            }
            Some(stamp) if all.is_empty() || (stamp - summed).abs() > SLACK => {
                number += 1;
                stamp.max(time + 1e-3)
            }
            _ => summed,
        };
        all.push(Interval { time, length, number });
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_and_a_gap_are_found_however_coarse_the_stamps() {
        for resolution in [1e-6, 1e-3, 0.1, 1.0] {
            let time = |sample: usize| sample as f64 / 256.0 + if sample < 25_600 { 0.0 } else { 30.0 };
            let stamps: Vec<f64> =
                (0..76_800).map(|own| (time(own) / resolution + 1e-6).floor() * resolution).collect();
            let found = timing(&stamps, None, &mut Vec::new()).unwrap();
            assert_eq!(
                (found.rate, found.stretches.len(), found.stretches[1].first),
                (256.0, 2, 25_600),
                "{resolution}"
            );
            assert!((found.stretches[1].onset - 130.0).abs() < 1e-5);
            assert!(timing(&stamps, Some(200.0), &mut Vec::new()).is_err());
        }
    }

    #[test]
    fn intervals_on_either_side_of_lost_beats_share_none() {
        let found = intervals(&[800.0; 4], Some(&[0.0, 0.0, 9.0, 10.0])).unwrap();
        assert_eq!(found.iter().map(|own| own.number - found[0].number).collect::<Vec<_>>(), [0, 1, 3, 4]);
        assert_eq!(found[3].time, 9.8);
    }
}
