//! A recording: channels that may differ in rate and unit and have gaps, with their events.

use crate::clock::{DAY, MINUTE};
use crate::{Cause, Error, Result, channel_names};
use std::ops::Range;

/// The unit of every voltage.
pub const MICROVOLTS: &str = "µV";

/// The unit of a channel that holds the codes of triggers.
pub(crate) const TRIGGER_CODES: &str = "code";

/// Files that start more days apart than this have wrong dates, and are not one visit.
const LONGEST_VISIT_DAYS: f64 = 60.0;

/// A point on the head: x to the right, y to the nose and z up, from its centre.
pub type Position = [f64; 3];

/// Samples that follow one another without a break.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stretch {
    /// Its first sample.
    pub first: usize,
    /// When that was taken, in seconds from the start of the recording.
    pub onset: f64,
}

/// When each sample was taken.
#[derive(Debug, Clone, PartialEq)]
pub struct Timing {
    /// Samples a second.
    pub rate: f64,
    /// The stretches in order; there is at least one.
    pub stretches: Vec<Stretch>,
}

impl Timing {
    /// One unbroken stretch from the start.
    pub fn regular(rate: f64) -> Self {
        Self { rate, stretches: vec![Stretch { first: 0, onset: 0.0 }] }
    }

    /// Breaks before these samples, where no time is known to be lost.
    pub(crate) fn broken(rate: f64, mut breaks: Vec<usize>, samples: usize) -> Self {
        breaks.retain(|&sample| sample < samples);
        breaks.push(0);
        breaks.sort_unstable();
        breaks.dedup();
        Self {
            rate,
            stretches: breaks.into_iter().map(|first| Stretch { first, onset: first as f64 / rate }).collect(),
        }
    }

    /// The samples of each stretch, out of `samples` in all.
    pub fn spans(&self, samples: usize) -> Vec<Range<usize>> {
        let ends = self.stretches.iter().skip(1).map(|next| next.first).chain([samples]);
        self.stretches.iter().zip(ends).map(|(stretch, end)| stretch.first.min(samples)..end.min(samples)).collect()
    }

    /// When a sample was taken.
    ///
    /// # Panics
    /// If there is no stretch.
    pub fn time(&self, sample: usize) -> f64 {
        let begun = self.stretches.partition_point(|stretch| stretch.first <= sample);
        let stretch = self.stretches[begun.saturating_sub(1)];
        stretch.onset + (sample - stretch.first) as f64 / self.rate
    }

    /// The sample nearest to a time, with the samples of its stretch. None in a gap.
    pub fn locate(&self, time: f64, samples: usize) -> Option<(usize, Range<usize>)> {
        let half_a_sample = 0.5 / self.rate;
        let index = self.stretches.partition_point(|stretch| stretch.onset <= time + half_a_sample).checked_sub(1)?;
        let stretch = self.stretches[index];
        let end = self.stretches.get(index + 1).map_or(samples, |next| next.first);
        let sample = stretch.first.saturating_add(((time - stretch.onset) * self.rate).round_ties_even() as usize);
        (sample < end).then_some((sample, stretch.first..end))
    }
}

/// One signal.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// Its name in the file.
    pub name: String,
    /// [`MICROVOLTS`] for any voltage; otherwise what the file says, which may be nothing.
    pub unit: String,
    /// Its rate and its gaps.
    pub timing: Timing,
    /// Its values, with NaN where one is invalid.
    pub samples: Vec<f32>,
    /// Where its electrode lies, if the file says.
    pub position: Option<Position>,
    /// What its source says of it.
    pub marking: Option<Marking>,
}

/// What a recording says of one of its channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marking {
    /// It is not to be trusted.
    Bad,
    /// It is a voltage that is not EEG, such as that of the eyes.
    Auxiliary,
}

/// The microvolts in a unit; none if it is not a voltage.
fn microvolts(unit: &str) -> Option<f32> {
    match unit.trim().replace(['µ', 'μ'], "u").as_str() {
        "V" | "volt" | "Volt" | "volts" => Some(1e6),
        "mV" | "mv" | "millivolt" | "millivolts" => Some(1e3),
        "uV" | "uv" | "UV" | "microV" | "microvolt" | "microvolts" => Some(1.0),
        "nV" => Some(1e-3),
        _ => None,
    }
}

impl Channel {
    /// A channel whose values are in `unit`. A voltage is converted to microvolts.
    pub fn new(name: impl Into<String>, unit: &str, timing: Timing, samples: Vec<f32>) -> Self {
        let mut channel =
            Self { name: name.into(), unit: String::new(), timing, samples, position: None, marking: None };
        channel.declare_unit(unit);
        channel
    }

    /// Says what unit the samples are in, and converts a voltage to microvolts.
    pub(crate) fn declare_unit(&mut self, unit: &str) {
        let Some(factor) = microvolts(unit) else {
            self.unit = unit.trim().into();
            return;
        };
        self.unit = MICROVOLTS.into();
        if factor != 1.0 {
            for sample in &mut self.samples {
                *sample *= factor;
            }
        }
    }

    pub(crate) fn is_voltage(&self) -> bool {
        self.unit == MICROVOLTS
    }

    /// The runs of valid samples without a break.
    pub fn runs(&self) -> Vec<Range<usize>> {
        self.timing.spans(self.samples.len()).into_iter().flat_map(|span| finite_runs(&self.samples, span)).collect()
    }
}

/// Whether every sample is valid. It does not stop at the first that is not, so that it vectorises.
pub(crate) fn all_finite(samples: &[f32]) -> bool {
    samples.iter().fold(true, |all, sample| all & sample.is_finite())
}

/// The runs of valid samples within a span.
pub(crate) fn finite_runs(samples: &[f32], span: Range<usize>) -> Vec<Range<usize>> {
    if !span.is_empty() && all_finite(&samples[span.clone()]) {
        return vec![span];
    }
    let mut runs = Vec::new();
    let mut start = span.start;
    for run in samples[span].chunk_by(|a, b| a.is_finite() == b.is_finite()) {
        if run[0].is_finite() {
            runs.push(start..start + run.len());
        }
        start += run.len();
    }
    runs
}

/// Something that happened.
#[derive(Debug, Clone, PartialEq)]
pub struct Event {
    /// Its label or code.
    pub label: String,
    /// Seconds from the start of the recording.
    pub onset: f64,
}

/// The time from one heartbeat to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// When it ends, in seconds from the start of the recording.
    pub time: f64,
    /// Its length in milliseconds.
    pub length: f64,
    /// Its number. Two intervals share a beat only if their numbers are consecutive.
    pub number: usize,
}

impl Interval {
    /// The milliseconds in a second.
    pub(crate) const SECOND: f64 = 1000.0;

    /// From one beat to the next, by their times in seconds.
    pub(crate) fn between(from: f64, to: f64, number: usize) -> Self {
        Self { time: to, length: Self::SECOND * (to - from), number }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.length / Self::SECOND
    }

    /// The beats a minute at which intervals have this length.
    pub(crate) fn heart_rate(length: f64) -> f64 {
        MINUTE * Self::SECOND / length
    }
}

/// What a file holds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// The name of its format.
    pub format: &'static str,
    /// The signals.
    pub channels: Vec<Channel>,
    /// The events, in order of time.
    pub events: Vec<Event>,
    /// Heartbeat intervals, where a device stores those and no ECG.
    pub intervals: Vec<Interval>,
    /// Its start by the local clock, in seconds since the midnight that began 1970.
    pub start: Option<f64>,
    /// If each stretch is a trial: the time of its first sample from its event.
    pub trial_start: Option<f64>,
    /// The rate of a record that has no signal, only annotations.
    pub annotation_rate: Option<f64>,
    /// What was assumed in reading it.
    pub warnings: Vec<String>,
}

impl Recording {
    /// The channels with this name. A visit in several files may have it more than once.
    ///
    /// # Errors
    /// If the name matches no channel, or channels that are spelled differently.
    pub fn named(&self, name: &str) -> Result<Vec<&Channel>> {
        let mut distinct = Vec::new();
        for name in self.channel_names() {
            if !distinct.contains(&name) {
                distinct.push(name);
            }
        }
        let name = distinct[channel_names::find(&distinct, name)?];
        Ok(self.channels.iter().filter(|channel| channel.name == name).collect())
    }

    pub(crate) fn channel_names(&self) -> Vec<&str> {
        self.channels.iter().map(|channel| channel.name.as_str()).collect()
    }

    pub(crate) fn sort_events(&mut self) {
        self.events.sort_by(|a, b| a.onset.total_cmp(&b.onset));
    }

    /// Several files of one visit as one recording, aligned by their clocks. With `by_time_of_day`
    /// their dates are ignored, and each is taken to start within 12 hours of the first.
    ///
    /// # Errors
    /// If there is no part, if one of several has no start, or if they start more than 60 days apart.
    pub fn joined(mut parts: Vec<Self>, by_time_of_day: bool) -> Result<Self> {
        if parts.len() < 2 {
            return parts
                .pop()
                .ok_or_else(|| Error::of(Cause::InvalidOption, "there is no file").hint("name a recording"));
        }
        let starts = starts(&parts, by_time_of_day)?;
        let origin = starts.iter().copied().fold(f64::INFINITY, f64::min);
        if starts.iter().any(|start| start - origin > LONGEST_VISIT_DAYS * DAY) {
            let message = format!("the files of this visit start more than {LONGEST_VISIT_DAYS} days apart");
            return Err(Error::of(Cause::InvalidValue, message)
                .hint("if only their times of day are right, add ignore_dates = true to the recipe"));
        }
        let mut visit = Self {
            format: parts[0].format,
            start: Some(origin),
            annotation_rate: parts[0].annotation_rate,
            ..Self::default()
        };
        for (part, start) in parts.into_iter().zip(starts) {
            visit.append(part, start - origin);
        }
        visit.intervals.sort_by(|a, b| a.time.total_cmp(&b.time));
        visit.sort_events();
        Ok(visit)
    }

    /// Takes in a recording that began `delay` seconds later.
    fn append(&mut self, mut part: Self, delay: f64) {
        for stretch in part.channels.iter_mut().flat_map(|channel| &mut channel.timing.stretches) {
            stretch.onset += delay;
        }
        // A number is skipped, since intervals of different files share no beat.
        let first_number = self.intervals.last().map_or(0, |last| last.number + 2);
        for interval in &mut part.intervals {
            interval.time += delay;
            interval.number += first_number;
        }
        for event in &mut part.events {
            event.onset += delay;
        }
        self.channels.append(&mut part.channels);
        self.intervals.append(&mut part.intervals);
        self.events.append(&mut part.events);
        self.warnings.append(&mut part.warnings);
    }
}

/// When each part of a visit began.
fn starts(parts: &[Recording], by_time_of_day: bool) -> Result<Vec<f64>> {
    let Some(mut starts) = parts.iter().map(|part| part.start).collect::<Option<Vec<f64>>>() else {
        return Err(Error::of(Cause::UnsuitableDesign, "a file of this visit has no time of its start")
            .hint("files are aligned by their clocks"));
    };
    if by_time_of_day {
        let first = starts[0];
        for start in &mut starts {
            *start -= ((*start - first) / DAY).round() * DAY;
        }
    }
    Ok(starts)
}
