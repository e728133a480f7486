//! From beats to normal-to-normal intervals.

use crate::dsp::{ROUNDING, within};
use crate::{Event, Interval};
use biomark_models::summary::median;

/// The WFDB symbols that mark a beat, and that of a normal one.
const BEATS: &str = "NLRBAaJSVrFejnE/fQ?";
const NORMAL: &str = "N";
/// The median of this many intervals outvotes the short and the long one around an ectopic beat.
const COMPARED: usize = 5;

/// The intervals between two beats that are both labelled normal, and the number of all intervals.
pub fn normal_intervals(annotations: &[Event]) -> (Vec<Interval>, usize) {
    let beats: Vec<&Event> =
        annotations.iter().filter(|event| event.label.len() == 1 && BEATS.contains(&event.label)).collect();
    let mut intervals = Vec::new();
    for (number, pair) in beats.windows(2).enumerate() {
        if pair.iter().all(|beat| beat.label == NORMAL) {
            intervals.push(Interval::between(pair[0].onset, pair[1].onset, number));
        }
    }
    (intervals, beats.len().saturating_sub(1))
}

/// Removes the intervals outside a `range` in seconds, and then those that differ by more than the
/// share `max_change` from the median of the five before. Returns how many each rule removed.
pub fn clean(intervals: &mut Vec<Interval>, range: [f64; 2], max_change: Option<f64>) -> [usize; 2] {
    let total = intervals.len();
    intervals.retain(|interval| within(interval.seconds(), range));
    let in_range = intervals.len();
    if let Some(max_change) = max_change {
        remove_jumps(intervals, max_change);
    }
    [total - in_range, in_range - intervals.len()]
}

fn remove_jumps(intervals: &mut Vec<Interval>, max_change: f64) {
    // Removed intervals count in the median, so that it can follow a real change of rate.
    let lengths: Vec<f64> = intervals.iter().map(|interval| interval.length).collect();
    let mut index: usize = 0;
    intervals.retain(|interval| {
        // The first few have too few before them, and are compared with one another.
        let usual = median(&lengths[index.saturating_sub(COMPARED)..index.max(COMPARED).min(lengths.len())]);
        index += 1;
        (interval.length / usual - 1.0).abs() <= max_change + ROUNDING
    });
}
