//! Writes EDF+ and BDF+, for simulated recordings.

use super::edf::HEADER_SIZE;
use crate::{Cause, Channel, Error, Recording, Result};
use jiff::{SignedDuration, civil};

/// 1 January 1985, the earliest date of the format, stands for an unknown start.
const UNKNOWN_START: f64 = 473_385_600.0;
/// The widest physical limit that fits its field of eight characters with a sign.
const WIDEST_LIMIT: f64 = 9_999_999.0;

/// What sets EDF and BDF apart.
struct Format {
    name: &'static str,
    first_bytes: &'static [u8; 8],
    sample_size: usize,
    digital_limit: f64,
}

const EDF: Format = Format { name: "EDF", first_bytes: b"0       ", sample_size: 2, digital_limit: 32_767.0 };
const BDF: Format = Format { name: "BDF", first_bytes: b"\xffBIOSEMI", sample_size: 3, digital_limit: 8_388_607.0 };

/// What the header says of one signal.
struct Signal<'a> {
    label: &'a str,
    unit: &'a str,
    /// Its values lie between this and its negative.
    physical_limit: f64,
    per_record: usize,
}

impl<'a> Signal<'a> {
    fn new(channel: &'a Channel, duration: f64) -> Self {
        let largest = channel.samples.iter().fold(0.0_f32, |largest, sample| largest.max(sample.abs()));
        Self {
            label: &channel.name,
            unit: if channel.is_voltage() { "uV" } else { &channel.unit },
            physical_limit: f64::from(largest).ceil().clamp(1.0, WIDEST_LIMIT),
            per_record: (channel.timing.rate * duration).round() as usize,
        }
    }
}

/// Appends a field of the header, padded or cut to its width.
fn put(file: &mut Vec<u8>, text: &str, width: usize) {
    file.extend(text.bytes().chain(std::iter::repeat(b' ')).take(width));
}

fn header(recording: &Recording, format: &Format, signals: &[Signal], records: usize, duration: f64) -> Vec<u8> {
    let since_1970 = SignedDuration::from_secs(recording.start.unwrap_or(UNKNOWN_START) as i64);
    let start = civil::date(1970, 1, 1).at(0, 0, 0, 0).saturating_add(since_1970);
    let date = start.strftime("%d-%b-%Y").to_string().to_uppercase();
    let continuity = if recording.channels[0].timing.stretches.len() > 1 { 'D' } else { 'C' };

    let mut file = format.first_bytes.to_vec();
    put(&mut file, "X X X X", 80); // an anonymous patient
    put(&mut file, &format!("Startdate {date} X X simulated"), 80);
    put(&mut file, &start.strftime("%d.%m.%y%H.%M.%S").to_string(), 16);
    put(&mut file, &(HEADER_SIZE * (signals.len() + 1)).to_string(), 8);
    put(&mut file, &format!("{}+{continuity}", format.name), 44);
    put(&mut file, &records.to_string(), 8);
    put(&mut file, &duration.to_string(), 8);
    put(&mut file, &signals.len().to_string(), 4);

    let mut put_for_each = |width: usize, text: &dyn Fn(&Signal) -> String| {
        for signal in signals {
            put(&mut file, &text(signal), width);
        }
    };
    put_for_each(16, &|signal| signal.label.into());
    put_for_each(80, &|_| String::new()); // the transducer
    put_for_each(8, &|signal| signal.unit.into());
    put_for_each(8, &|signal| (-signal.physical_limit).to_string());
    put_for_each(8, &|signal| signal.physical_limit.to_string());
    put_for_each(8, &|_| (-format.digital_limit).to_string());
    put_for_each(8, &|_| format.digital_limit.to_string());
    put_for_each(80, &|_| String::new()); // the filters
    put_for_each(8, &|signal| signal.per_record.to_string());
    put_for_each(32, &|_| String::new()); // reserved
    file
}

/// The annotations of each record: its own onset, and then the events in it.
fn annotations(recording: &Recording, onsets: &[f64]) -> Vec<String> {
    let mut annotations: Vec<String> = onsets.iter().map(|onset| format!("+{onset}\x14\x14\0")).collect();
    for event in &recording.events {
        let record = onsets.partition_point(|onset| *onset <= event.onset).saturating_sub(1);
        annotations[record] += &format!("{:+.6}\x14{}\x14\0", event.onset, event.label);
    }
    annotations
}

/// The number of records, if every channel fills the same number of them.
fn whole_records(channels: &[Channel], signals: &[Signal]) -> Option<usize> {
    let records = channels.first()?.samples.len().checked_div(signals[0].per_record)?;
    let all_fill =
        channels.iter().zip(signals).all(|(channel, signal)| channel.samples.len() == signal.per_record * records);
    (records > 0 && all_fill).then_some(records)
}

/// The file of a recording whose channels share their stretches, each a whole number of records of
/// `duration` seconds. With `bdf`, samples have 24 bits and not 16. Invalid samples become zero.
///
/// # Errors
/// If the channels do not fill the same whole number of records.
pub fn write_edf(recording: &Recording, duration: f64, bdf: bool) -> Result<Vec<u8>> {
    let format = if bdf { BDF } else { EDF };
    let channels = &recording.channels;
    let mut signals: Vec<Signal> = channels.iter().map(|channel| Signal::new(channel, duration)).collect();
    let records = whole_records(channels, &signals).ok_or_else(|| {
        Error::of(Cause::InvalidOption, "the channels do not fill the same whole number of records")
            .hint("choose another length of record")
    })?;
    let onsets: Vec<f64> = (0..records).map(|record| channels[0].timing.time(record * signals[0].per_record)).collect();
    let annotations = annotations(recording, &onsets);
    let annotation_samples = annotations.iter().map(String::len).max().unwrap_or(0).div_ceil(format.sample_size);
    let label = format!("{} Annotations", format.name);
    signals.push(Signal { label: &label, unit: "", physical_limit: 1.0, per_record: annotation_samples });

    let mut file = header(recording, &format, &signals, records, duration);
    file.reserve(records * format.sample_size * signals.iter().map(|signal| signal.per_record).sum::<usize>());
    for (record, annotation) in annotations.iter().enumerate() {
        for (channel, signal) in channels.iter().zip(&signals) {
            for &sample in &channel.samples[record * signal.per_record..][..signal.per_record] {
                // Half a step away from zero makes the cast round, and is faster than `round`.
                let scaled = f64::from(sample) * format.digital_limit / signal.physical_limit;
                let digital = (scaled + 0.5_f64.copysign(sample.into())) as i32;
                file.extend_from_slice(&digital.to_le_bytes()[..format.sample_size]);
            }
        }
        file.extend(annotation.bytes().chain(std::iter::repeat(0)).take(annotation_samples * format.sample_size));
    }
    Ok(file)
}
