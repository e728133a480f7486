//! PhysioNet's WFDB records: a header and its signal files.

use super::bytes::{ByteOrder, Stored};
use super::{Files, checked_rate, damaged};
use crate::clock::{since_1970, time_of_day};
use crate::{Cause, Channel, Error, Recording, Result, Timing, parallel};
use std::ops::Range;
use std::path::Path;

/// The gain that the format gives a signal that is not calibrated.
const UNCALIBRATED_GAIN: f64 = 200.0;
/// More samples of one signal in a frame than this are damage.
const POSSIBLE_PER_FRAME: Range<usize> = 1..10_000;
/// The words of a signal's line, from 0, that hold its digital zero and begin its name.
const ZERO_WORD: usize = 4;
const NAME_WORD: usize = 8;

/// A signal's line of the header.
struct Signal<'a> {
    file: &'a str,
    format: u32,
    /// Its samples in each frame.
    per_frame: usize,
    /// The bytes of its file before the data.
    offset: usize,
    gain: f64,
    baseline: f64,
    unit: &'a str,
    name: String,
}

impl<'a> Signal<'a> {
    /// From `file format[xsamples][:skew][+offset] gain[(baseline)][/unit] …`; none if it has a skew.
    fn new(line: &'a str, number: usize) -> Option<Self> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [file, format, ..] = words[..] else { return None };
        let (format, offset) = format.split_once('+').unwrap_or((format, "0"));
        let (format, skew) = format.split_once(':').unwrap_or((format, "0"));
        let (format, per_frame) = format.split_once('x').unwrap_or((format, "1"));
        if skew != "0" {
            return None;
        }
        let word_or_zero = |index: usize| words.get(index).copied().unwrap_or("0");
        let scale = word_or_zero(2);
        let (scale, unit) = scale.split_once('/').unwrap_or((scale, "mV"));
        let (gain, baseline) = scale.split_once('(').unwrap_or((scale, word_or_zero(ZERO_WORD)));
        let gain: f64 = gain.parse().ok()?;
        // A gain of zero marks a signal that is not calibrated.
        let (gain, unit) = if gain == 0.0 { (UNCALIBRATED_GAIN, "") } else { (gain, unit) };
        Some(Self {
            file,
            format: format.parse().ok()?,
            per_frame: per_frame.parse().ok().filter(|count| POSSIBLE_PER_FRAME.contains(count))?,
            offset: offset.parse().ok()?,
            gain,
            baseline: baseline.trim_end_matches(')').parse().ok()?,
            unit,
            name: if words.len() > NAME_WORD { words[NAME_WORD..].join(" ") } else { format!("signal {number}") },
        })
    }

    fn bits(&self) -> Result<usize> {
        match self.format {
            80 => Ok(8),
            212 => Ok(12),
            16 | 61 | 160 => Ok(16),
            24 => Ok(24),
            32 => Ok(32),
            other => Err(Error::of(Cause::Unsupported, format!("its signal format {other} is not supported"))
                .hint("convert it to format 16")),
        }
    }
}

/// The data of one file: frames, each with some samples of every signal in turn.
struct SignalFile<'a> {
    bytes: &'a [u8],
    frames: usize,
    /// The samples of all signals in a frame.
    frame_length: usize,
    bits: usize,
}

impl SignalFile<'_> {
    /// The samples of a signal that begins at sample `first` of each frame.
    fn decode(&self, signal: &Signal, first: usize) -> Vec<f32> {
        let whole = |stored: Stored, order: ByteOrder, position: usize| {
            stored.value(&self.bytes[position * stored.size()..], order)
        };
        // Each format has a loop of its own, in which the compiler knows the width of a sample.
        match signal.format {
            16 => self.calibrated(signal, first, |position| whole(Stored::I16, ByteOrder::Little, position)),
            61 => self.calibrated(signal, first, |position| whole(Stored::I16, ByteOrder::Big, position)),
            24 => self.calibrated(signal, first, |position| whole(Stored::I24, ByteOrder::Little, position)),
            32 => self.calibrated(signal, first, |position| whole(Stored::I32, ByteOrder::Little, position)),
            // These two are stored without a sign, from the middle of their range.
            80 => self.calibrated(signal, first, |position| whole(Stored::U8, ByteOrder::Little, position) - 128.0),
            160 => {
                self.calibrated(signal, first, |position| whole(Stored::U16, ByteOrder::Little, position) - 32_768.0)
            }
            _ => self.calibrated(signal, first, |position| twelve_bits(self.bytes, position)),
        }
    }

    /// In the signal's unit. The lowest digital value is the code of an invalid sample, and gives NaN.
    fn calibrated(&self, signal: &Signal, first: usize, digital: impl Fn(usize) -> f64) -> Vec<f32> {
        let invalid = -((self.bits - 1) as f64).exp2();
        let step = signal.gain.recip();
        let mut samples = Vec::with_capacity(self.frames * signal.per_frame);
        for frame in 0..self.frames {
            let start = frame * self.frame_length + first;
            for position in start..start + signal.per_frame {
                let value = digital(position);
                samples.push(if value == invalid { f32::NAN } else { ((value - signal.baseline) * step) as f32 });
            }
        }
        samples
    }
}

/// A sample of format 212. Two share three bytes, of which the middle one holds the top four bits of each.
fn twelve_bits(bytes: &[u8], position: usize) -> f64 {
    let start = position / 2 * 3;
    let odd = position % 2;
    let bits = u16::from(bytes[start + 2 * odd]) | u16::from(bytes[start + 1] >> (4 * odd)) << 8;
    // Shifting to the top and back drops the other sample's bits, and keeps the sign.
    ((bits << 4) as i16 >> 4).into()
}

/// The first line of a header: `name signals rate frames time date`.
struct RecordLine {
    signals: usize,
    /// Frames a second.
    rate: f64,
    frames: Option<usize>,
    start: Option<f64>,
}

impl RecordLine {
    fn new(line: &str) -> Result<Self> {
        let words: Vec<&str> = line.split_whitespace().collect();
        if words.first().is_some_and(|name| name.contains('/')) {
            return Err(Error::of(Cause::Unsupported, "it is a record of several segments")
                .hint("name the headers of its segments, with ; between them"));
        }
        let number = |index: usize| words.get(index)?.split(['/', '(']).next()?.parse::<f64>().ok();
        let signals = number(1).ok_or_else(|| damaged("its first line does not give the number of signals"))?;
        let rate = number(2).ok_or_else(|| {
            Error::of(Cause::DamagedFile, "its header gives no sampling rate").hint("add it to the first line")
        })?;
        let date = words.get(5).and_then(|text| date(text)).unwrap_or([1970, 1, 1]);
        Ok(Self {
            signals: signals as usize,
            rate: checked_rate(rate)?,
            frames: number(3).filter(|frames| *frames > 0.0).map(|frames| frames as usize),
            start: words.get(4).and_then(|time| since_1970(date, time_of_day(time)?)),
        })
    }
}

/// The year, month and day of `DD/MM/YYYY`.
fn date(text: &str) -> Option<[i64; 3]> {
    let parts: Vec<i64> = text.split('/').rev().map(|part| part.parse().ok()).collect::<Option<_>>()?;
    parts.try_into().ok()
}

/// The channels of some signals that share a file beside the `header`.
fn channels(signals: &[Signal], record: &RecordLine, header: &Path, files: &mut Files) -> Result<Vec<Channel>> {
    let leader = &signals[0];
    if signals.iter().any(|signal| signal.format != leader.format) {
        return Err(damaged("signals in one file differ in format"));
    }
    let bits = leader.bits()?;
    let bytes = files.read(&header.with_file_name(leader.file))?;
    let bytes = bytes.get(leader.offset..).unwrap_or_default();
    let mut firsts = Vec::new();
    let mut frame_length = 0;
    for signal in signals {
        firsts.push(frame_length);
        frame_length += signal.per_frame;
    }
    let held = 8 * bytes.len() / bits / frame_length;
    let frames = record.frames.unwrap_or(held);
    if held < frames || frames == 0 {
        return Err(damaged(format!("its header promises {frames} samples, and {} holds {held}", leader.file)));
    }
    let file = SignalFile { bytes, frames, frame_length, bits };
    Ok(parallel::map(signals.iter().zip(firsts), |(signal, first)| {
        let timing = Timing::regular(record.rate * signal.per_frame as f64);
        Channel::new(&signal.name, signal.unit, timing, file.decode(signal, first))
    }))
}

/// Reads the record whose `header` is the text of the file at `path`.
pub(super) fn read(header: &str, path: &Path, files: &mut Files) -> Result<Recording> {
    let mut lines = header.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let record = RecordLine::new(lines.next().unwrap_or(""))?;
    let mut signals = Vec::new();
    for number in 1..=record.signals {
        let not_valid = || damaged(format!("its line for signal {number} is missing, not valid, or has a skew"));
        signals.push(lines.next().and_then(|line| Signal::new(line, number)).ok_or_else(not_valid)?);
    }
    let mut recording =
        Recording { format: "WFDB", start: record.start, annotation_rate: Some(record.rate), ..Recording::default() };
    for sharing_a_file in signals.chunk_by(|a, b| a.file == b.file) {
        recording.channels.extend(channels(sharing_a_file, &record, path, files)?);
    }
    Ok(recording)
}
