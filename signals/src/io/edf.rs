//! EDF, EDF+ and BDF (Kemp and Olivan, 2003).
//!
//! A header of text is followed by records of equal duration, each with some samples of every signal.

use super::bytes::ByteOrder::Little;
use super::bytes::{Stored, field, slice, text, triggers};
use super::{checked_rate, damaged, finite_number};
use crate::clock::{since_1970, time_of_day};
use crate::recording::TRIGGER_CODES;
use crate::{Channel, Event, Recording, Result, Stretch, Timing, parallel};
use std::ops::Range;

/// The bytes of the general header, and those that each signal adds to it.
pub(super) const HEADER_SIZE: usize = 256;

// The fields of the general header.
const START_DATE: Range<usize> = 168..176;
const START_TIME: Range<usize> = 176..184;
const VARIANT: Range<usize> = 192..197;
const RECORD_COUNT: Range<usize> = 236..244;
const RECORD_DURATION: Range<usize> = 244..252;
const SIGNAL_COUNT: Range<usize> = 252..256;

// The fields of a signal, if it were the only one. Each field is given for all signals before the next.
const LABEL: Range<usize> = 0..16;
const UNIT: Range<usize> = 96..104;
const PHYSICAL_MINIMUM: Range<usize> = 104..112;
const PHYSICAL_MAXIMUM: Range<usize> = 112..120;
const DIGITAL_MINIMUM: Range<usize> = 120..128;
const DIGITAL_MAXIMUM: Range<usize> = 128..136;
const SAMPLES_PER_RECORD: Range<usize> = 216..224;

/// The most that fields of four and of eight digits can mean.
const MOST_SIGNALS: f64 = 9999.0;
const MOST_SAMPLES_PER_RECORD: f64 = 1e8;
/// The format reads a year of two digits as one from 1985 to 2084.
const FIRST_YEAR: i64 = 85;
/// In an annotation, these bytes end each text and begin a duration.
const END_OF_TEXT: u8 = 20;
const DURATION_MARK: u8 = 21;
/// Onsets are rounded, so records that are fewer seconds apart than this follow one another.
const SHORTEST_GAP: f64 = 1e-4;

/// The digital range of a signal, and the physical one that it stands for.
#[derive(Default)]
struct Limits {
    physical_minimum: f64,
    physical_maximum: f64,
    digital_minimum: f64,
    digital_maximum: f64,
}

/// What the header says of one signal.
struct Signal {
    label: String,
    unit: String,
    limits: Limits,
    /// Its bytes in a record.
    bytes: Range<usize>,
}

impl Signal {
    fn is_annotations(&self) -> bool {
        self.label == "EDF Annotations" || self.label == "BDF Annotations"
    }
}

fn number(bytes: &[u8], what: &str) -> Result<f64> {
    let text = field(bytes);
    finite_number(&text.replace(',', ".")).ok_or_else(|| damaged(format!("its header gives \"{text}\" as {what}")))
}

fn signals(file: &[u8], count: usize, stored: Stored) -> Result<Vec<Signal>> {
    let header = slice(file, HEADER_SIZE, HEADER_SIZE * count)?;
    let mut signals = Vec::new();
    let mut start = 0;
    for index in 0..count {
        let part = |place: Range<usize>| &header[place.start * count + index * place.len()..][..place.len()];
        let label = field(part(LABEL));
        let limit = |place| number(part(place), &format!("a limit of '{label}'"));
        let limits = if label.ends_with("DF Annotations") {
            Limits::default()
        } else {
            Limits {
                physical_minimum: limit(PHYSICAL_MINIMUM)?,
                physical_maximum: limit(PHYSICAL_MAXIMUM)?,
                digital_minimum: limit(DIGITAL_MINIMUM)?,
                digital_maximum: limit(DIGITAL_MAXIMUM)?,
            }
        };
        let samples = number(part(SAMPLES_PER_RECORD), &format!("the samples of '{label}' in a record"))?;
        let end = start + samples.clamp(0.0, MOST_SAMPLES_PER_RECORD) as usize * stored.size();
        signals.push(Signal { unit: field(part(UNIT)), label, limits, bytes: start..end });
        start = end;
    }
    Ok(signals)
}

fn start(header: &[u8]) -> Option<f64> {
    let date: Vec<i64> =
        field(&header[START_DATE]).split('.').map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    let [day, month, year] = date[..] else { return None };
    let century = if year < FIRST_YEAR { 2000 } else { 1900 };
    since_1970([century + year, month, day], time_of_day(&field(&header[START_TIME]))?)
}

/// Texts with one time stamp. The first in a record says when the record begins.
struct Annotation {
    onset: f64,
    texts: Vec<String>,
}

fn annotations(record: &[u8], signals: &[Signal]) -> Result<Vec<Annotation>> {
    let mut annotations = Vec::new();
    for signal in signals.iter().filter(|signal| signal.is_annotations()) {
        for list in record[signal.bytes.clone()].split(|byte| *byte == 0).filter(|list| !list.is_empty()) {
            let mut parts = list.split(|byte| *byte == END_OF_TEXT);
            let stamp = parts.next().unwrap_or_default();
            let onset = stamp.split(|byte| *byte == DURATION_MARK).next().unwrap_or_default();
            annotations.push(Annotation {
                onset: number(onset, "the time of an annotation")?,
                texts: parts.filter(|part| !part.is_empty()).map(text).collect(),
            });
        }
    }
    Ok(annotations)
}

/// What the annotations say of time.
struct Timeline {
    /// The seconds from the start in the header to the first record, from which all other times count.
    origin: f64,
    /// The unbroken stretches, counted in records and not in samples.
    stretches: Vec<Stretch>,
    events: Vec<Event>,
}

/// The whole records of a file.
struct Records<'a> {
    bytes: &'a [u8],
    /// The bytes and the seconds of each.
    size: usize,
    duration: f64,
    stored: Stored,
}

impl Records<'_> {
    fn iter(&self) -> std::slice::ChunksExact<'_, u8> {
        self.bytes.chunks_exact(self.size)
    }

    fn timeline(&self, signals: &[Signal], discontinuous: bool) -> Result<Timeline> {
        let mut current = Stretch { first: 0, onset: 0.0 };
        let mut timeline = Timeline { origin: 0.0, stretches: vec![current], events: Vec::new() };
        for (index, record) in self.iter().enumerate() {
            let annotations = annotations(record, signals)?;
            let stamp = annotations.first().map(|first| first.onset);
            if index == 0 {
                timeline.origin = stamp.unwrap_or(0.0);
            }
            if discontinuous {
                let untimed = || damaged(format!("it is discontinuous, and record {} has no time", index + 1));
                let onset = stamp.ok_or_else(untimed)? - timeline.origin;
                let gap = onset - current.onset - (index - current.first) as f64 * self.duration;
                if gap < -SHORTEST_GAP {
                    return Err(damaged(format!("record {} begins before the one before it ends", index + 1)));
                }
                if gap > SHORTEST_GAP {
                    current = Stretch { first: index, onset };
                    timeline.stretches.push(current);
                }
            }
            for Annotation { onset, texts } in annotations {
                let onset = onset - timeline.origin;
                timeline.events.extend(texts.into_iter().map(|label| Event { label, onset }));
            }
        }
        Ok(timeline)
    }

    fn channel(&self, signal: &Signal, timeline: &Timeline) -> Result<Channel> {
        let per_record = signal.bytes.len() / self.stored.size();
        let in_samples = |stretch: &Stretch| Stretch { first: stretch.first * per_record, ..*stretch };
        let timing = Timing {
            rate: checked_rate(per_record as f64 / self.duration)?,
            stretches: timeline.stretches.iter().map(in_samples).collect(),
        };
        let is_bdf = self.stored == Stored::I24;
        let is_status = is_bdf && signal.label == "Status";
        let Limits { physical_minimum, physical_maximum, digital_minimum, digital_maximum } = signal.limits;
        if digital_minimum == digital_maximum && !is_status {
            return Err(damaged(format!("the digital minimum and maximum of '{}' are the same", signal.label)));
        }
        let gain = (physical_maximum - physical_minimum) / (digital_maximum - digital_minimum);
        let physical = |digital: f64| ((digital - digital_minimum) * gain + physical_minimum) as f32;

        let mut samples = Vec::with_capacity(per_record * self.iter().len());
        for record in self.iter() {
            let bytes = &record[signal.bytes.clone()];
            // Each width has a loop of its own, which the compiler can vectorise.
            if is_status {
                // The trigger is in the low 16 bits, and the state of the amplifier above them.
                samples.extend(bytes.chunks_exact(3).map(|sample| Stored::U16.value(sample, Little) as f32));
            } else if is_bdf {
                samples.extend(bytes.chunks_exact(3).map(|sample| physical(Stored::I24.value(sample, Little))));
            } else {
                samples.extend(bytes.chunks_exact(2).map(|sample| physical(Stored::I16.value(sample, Little))));
            }
        }
        Ok(Channel::new(&signal.label, if is_status { TRIGGER_CODES } else { &signal.unit }, timing, samples))
    }
}

pub(super) fn read(file: &[u8]) -> Result<Recording> {
    let header = slice(file, 0, HEADER_SIZE)?;
    let (format, stored) = match header[0] {
        b'0' => ("EDF", Stored::I16),
        255 => ("BDF", Stored::I24),
        _ => return Err(damaged("it does not begin as EDF or BDF does")),
    };
    let count = number(&header[SIGNAL_COUNT], "the number of signals")?.clamp(0.0, MOST_SIGNALS) as usize;
    let promised = number(&header[RECORD_COUNT], "the number of records")?;
    let duration = number(&header[RECORD_DURATION], "the length of a record")?;
    let signals = signals(file, count, stored)?;

    let data = &file[HEADER_SIZE * (count + 1)..];
    let size = signals.last().map_or(0, |last| last.bytes.end);
    let held = data.len().checked_div(size).ok_or_else(|| damaged("it has no signals"))?;
    // A recorder that was not stopped properly leaves -1.
    let total = if promised < 0.0 { held } else { promised as usize };
    if held < total || total == 0 {
        return Err(damaged(format!("its header promises {promised} records, and it holds {held}")));
    }
    let (whole, surplus) = data.split_at(total * size);
    let mut warnings = Vec::new();
    if !surplus.is_empty() {
        warnings.push(format!("left out {} bytes after the last of its {total} whole records", surplus.len()));
    }

    let records = Records { bytes: whole, size, duration, stored };
    let timeline = records.timeline(&signals, matches!(&header[VARIANT], b"EDF+D" | b"BDF+D"))?;
    let sampled = signals.iter().filter(|signal| !signal.is_annotations() && !signal.bytes.is_empty());
    let channels = parallel::map(sampled, |signal| records.channel(signal, &timeline));
    let channels = channels.into_iter().collect::<Result<Vec<_>>>()?;
    let mut events = timeline.events;
    if let Some(status) = channels.iter().find(|channel| channel.unit == TRIGGER_CODES) {
        for sample in triggers(&status.samples) {
            events.push(Event { label: status.samples[sample].to_string(), onset: status.timing.time(sample) });
        }
    }
    let start = start(header).map(|start| start + timeline.origin);
    Ok(Recording { format, channels, events, start, warnings, ..Recording::default() })
}
