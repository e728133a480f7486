//! The quality of an ECG as the agreement of two detectors (Li, Mark and Clifford, 2008), and the
//! choice among its leads.

use super::{detect_beats, detect_by_length};
use crate::{Channel, Interval, Result};
use std::collections::BTreeMap;

/// The seconds within which two detections are the same beat.
const TOLERANCE: f64 = 0.1;

/// The beats of one lead, and how far they can be trusted.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lead {
    /// Each beat's position among the channel's samples.
    pub samples: Vec<f64>,
    /// Its time, and whether it follows the one before without a gap.
    pub beats: Vec<(f64, bool)>,
    /// By the number of each window with signal: the share of all detections that both detectors make.
    pub quality: BTreeMap<i64, f64>,
    /// The seconds of a window.
    pub window: f64,
}

/// What one detector or both took for a beat.
struct Detection {
    position: f64,
    by_both: bool,
}

/// Pairs the positions of two detectors that lie within `tolerance` of each other.
fn merged(first: &[f64], second: &[f64], tolerance: f64) -> Vec<Detection> {
    let mut detections = Vec::new();
    let mut unpaired = second.iter().copied().peekable();
    for &position in first {
        while let Some(alone) = unpaired.next_if(|other| *other < position - tolerance) {
            detections.push(Detection { position: alone, by_both: false });
        }
        let by_both = unpaired.next_if(|other| *other <= position + tolerance).is_some();
        detections.push(Detection { position, by_both });
    }
    detections.extend(unpaired.map(|position| Detection { position, by_both: false }));
    detections
}

/// The detections in one window.
#[derive(Default)]
struct Tally {
    by_both: f64,
    by_either: f64,
}

impl Lead {
    /// Runs both detectors on each unbroken run of a channel.
    ///
    /// # Errors
    /// If the channel's rate is not 70 Hz to 100 kHz.
    pub fn new(channel: &Channel, window: f64) -> Result<Self> {
        let rate = channel.timing.rate;
        let mut lead = Self { samples: Vec::new(), beats: Vec::new(), quality: BTreeMap::new(), window };
        let mut tallies: BTreeMap<i64, Tally> = BTreeMap::new();
        for run in channel.runs() {
            let x = &channel.samples[run.clone()];
            let onset = channel.timing.time(run.start);
            let time = |position: f64| onset + position / rate;
            let (beats, by_length) = rayon::join(|| detect_beats(x, rate), || detect_by_length(x, rate));
            let beats = beats?;
            // A window with signal has a quality even if nothing is detected in it.
            for number in lead.window_at(onset)..=lead.window_at(time((x.len() - 1) as f64)) {
                tallies.entry(number).or_default();
            }
            for Detection { position, by_both } in merged(&beats, &by_length?, TOLERANCE * rate) {
                let tally = tallies.entry(lead.window_at(time(position))).or_default();
                tally.by_both += f64::from(by_both);
                tally.by_either += 1.0;
            }
            for (index, &position) in beats.iter().enumerate() {
                lead.beats.push((time(position), index > 0));
                lead.samples.push(position + run.start as f64);
            }
        }
        for (number, tally) in tallies {
            lead.quality.insert(number, tally.by_both / tally.by_either.max(1.0));
        }
        Ok(lead)
    }

    /// The quality of the window that a time lies in.
    pub fn quality_at(&self, time: f64) -> f64 {
        self.quality_in(self.window_at(time))
    }

    fn window_at(&self, time: f64) -> i64 {
        (time / self.window).floor() as i64
    }

    fn quality_in(&self, window: i64) -> f64 {
        self.quality.get(&window).copied().unwrap_or(0.0)
    }

    fn beats_before(&self, window: i64) -> usize {
        self.beats.partition_point(|&(time, _)| time < window as f64 * self.window)
    }

    /// The times of a beat's predecessor and of itself; none if a gap lies between them.
    fn interval_to(&self, beat: usize) -> Option<[f64; 2]> {
        let (to, follows) = self.beats[beat];
        let (from, _) = self.beats[beat.checked_sub(1)?];
        follows.then_some([from, to])
    }
}

/// One beat of one lead.
#[derive(PartialEq)]
struct BeatOf {
    lead: usize,
    beat: usize,
}

/// The intervals of each window's best lead, where its quality is above `least`; and each window's
/// best quality. Both beats of an interval come from one lead.
pub fn best_intervals(leads: &[Lead], least: f64) -> (Vec<Interval>, BTreeMap<i64, f64>) {
    let mut best_qualities = BTreeMap::new();
    for &window in leads.iter().flat_map(|lead| lead.quality.keys()) {
        best_qualities.insert(window, 0.0);
    }
    let mut intervals: Vec<Interval> = Vec::new();
    let mut current = 0;
    let mut last_taken = None;
    for (&window, best_quality) in &mut best_qualities {
        let quality = |lead: usize| leads[lead].quality_in(window);
        // Of equals the current lead stays, since each change breaks the series.
        current = (0..leads.len()).chain([current]).max_by(|&a, &b| quality(a).total_cmp(&quality(b))).unwrap_or(0);
        *best_quality = quality(current);
        let lead = &leads[current];
        for beat in lead.beats_before(window)..lead.beats_before(window + 1) {
            let Some([from, to]) = lead.interval_to(beat) else { continue };
            let is_trusted = *best_quality > least && lead.quality_at(from) > least;
            // The lead before may have had the same beat, just across the border of the window.
            let is_new = intervals.last().is_none_or(|last| last.time < from.midpoint(to));
            if is_trusted && is_new {
                let shares_a_beat = last_taken == Some(BeatOf { lead: current, beat: beat - 1 });
                let number = intervals.last().map_or(0, |last| last.number + if shares_a_beat { 1 } else { 2 });
                intervals.push(Interval::between(from, to, number));
                last_taken = Some(BeatOf { lead: current, beat });
            }
        }
    }
    (intervals, best_qualities)
}
