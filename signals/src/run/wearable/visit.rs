//! The state of a recording of heart and movement as it goes through the steps.

use crate::activity::{Days, Reading, Series};
use crate::{Cause, Error, Extraction, Interval, Recording, Result};

pub(super) struct Visit<'a> {
    pub recording: &'a Recording,
    pub intervals: Option<Vec<Interval>>,
    pub counts: Option<Series>,
    /// The days that a step chose or filled, or why it could not.
    pub days: Option<Result<Days>>,
    /// The quality of the best lead in each window.
    pub ecg_quality: Vec<Reading>,
    pub found: Extraction,
}

impl<'a> Visit<'a> {
    /// It begins with the intervals and the counts that the device has stored, if any.
    pub fn new(recording: &'a Recording, found: Extraction) -> Result<Self> {
        let mut visit = Self { recording, intervals: None, counts: None, days: None, ecg_quality: Vec::new(), found };
        if !recording.intervals.is_empty() {
            visit.found.count("intervals", recording.intervals.len() as f64);
            visit.intervals = Some(recording.intervals.clone());
        }
        if let Ok(parts) = recording.named("counts") {
            visit.counts = Some(Series::of(&parts)?);
        }
        Ok(visit)
    }

    pub fn start(&self) -> Result<f64> {
        self.recording.start.ok_or_else(|| {
            Error::of(Cause::UnsuitableDesign, "the recording does not say at what time of day it began")
                .hint("add the time to the file")
        })
    }

    pub fn intervals(&self) -> Result<&[Interval]> {
        let absent = || Error::of(Cause::InvalidOption, "there are no heartbeats").hint("add a beats step first");
        self.intervals.as_deref().ok_or_else(absent)
    }

    pub fn counts(&self) -> Result<&Series> {
        let absent = || Error::of(Cause::InvalidOption, "there are no activity counts").hint("add a counts step first");
        self.counts.as_ref().ok_or_else(absent)
    }

    /// The days that a step left; or else the `whole` days of the counts, or all that they touch.
    pub fn days(&self, whole: bool) -> Result<Days> {
        match &self.days {
            Some(days) => days.clone(),
            None => Days::new(self.counts()?, self.start()?, whole),
        }
    }
}

/// The intervals that end at or after one time, and before another.
pub(super) fn ending_between(intervals: &[Interval], from: f64, to: f64) -> &[Interval] {
    let [first, end] = [from, to].map(|time| intervals.partition_point(|interval| interval.time < time));
    &intervals[first..end]
}

/// The beats a minute that an interval stands for.
pub(super) fn heart_rate(interval: &Interval) -> Reading {
    Reading { time: interval.time, value: Interval::heart_rate(interval.length), seconds: interval.seconds() }
}
