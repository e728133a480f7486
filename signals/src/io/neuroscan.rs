//! Neuroscan's continuous `.cnt` files: a setup, the electrodes, the data and a table of events.

use super::bytes::ByteOrder::Little;
use super::bytes::{Frames, Stored, field, slice};
use super::{checked_rate, damaged};
use crate::{Cause, Channel, Error, Event, MICROVOLTS, Recording, Result, Timing};

const SETUP_SIZE: usize = 900;
const ELECTRODE_SIZE: usize = 75;
/// The table of events begins with its type in one byte, its size in four, and four more.
const TABLE_HEADER_SIZE: usize = 9;

// The offsets of the setup's fields.
const CHANNEL_COUNT: usize = 370;
const RATE: usize = 376;
const SAMPLE_COUNT: usize = 864;
const EVENT_TABLE: usize = 886;
const BLOCK_SIZE: usize = 894;

// Those of an electrode's, after its name.
const NAME_SIZE: usize = 10;
const BASELINE: usize = 47;
const SENSITIVITY: usize = 59;
const CALIBRATION: usize = 71;

/// The format's divisor from sensitivity times calibration to microvolts.
const STEPS_PER_UNIT: f64 = 204.8;

/// This many samples are enough to tell their width.
const JUDGED_SAMPLES: usize = 200_000;
/// The upper halves of 32-bit samples change by less than this share of what the lower halves do.
const MOST_UPPER_CHANGE: f64 = 0.02;

struct Electrode {
    name: String,
    baseline: f64,
    gain: f64,
}

impl Electrode {
    fn new(bytes: &[u8]) -> Self {
        let float = |offset: usize| Stored::F32.value(&bytes[offset..], Little);
        Self {
            name: field(&bytes[..NAME_SIZE]),
            baseline: Stored::I16.value(&bytes[BASELINE..], Little),
            gain: float(SENSITIVITY) * float(CALIBRATION) / STEPS_PER_UNIT,
        }
    }
}

/// The header does not say whether samples have 16 bits or 32. In 32, the upper half of each
/// changes far less from one sample to the next than the lower half does.
fn looks_wide(data: &[u8], channels: usize) -> bool {
    let frame_size = 4 * channels;
    let second_half = &data[data.len() / frame_size / 2 * frame_size..];
    let change = |offset: usize| -> f64 {
        let halves = second_half.chunks_exact(4).map(|sample| Stored::I16.value(&sample[offset..], Little));
        halves.clone().zip(halves.skip(channels)).take(JUDGED_SAMPLES).map(|(now, next)| (now - next).abs()).sum()
    };
    data.len().is_multiple_of(frame_size) && change(2) < MOST_UPPER_CHANGE * change(0)
}

/// How the samples are stored, by their promised number if that fits, and otherwise by their looks.
fn stored(data: &[u8], channels: usize, promised: f64, warnings: &mut Vec<String>) -> Stored {
    match data.len() as f64 / channels as f64 / promised {
        2.0 => Stored::I16,
        4.0 => Stored::I32,
        _ => {
            let stored = if looks_wide(data, channels) { Stored::I32 } else { Stored::I16 };
            let bits = 8 * stored.size();
            warnings.push(format!("the header does not give the size of a sample, and the data look like {bits} bits"));
            stored
        }
    }
}

/// The events of the table at offset `table`, for data that begin at `data_start`.
fn events(file: &[u8], table: usize, data_start: usize, frame_size: usize, rate: f64) -> Result<Vec<Event>> {
    let kind = Stored::U8.at(file, table, Little)? as u8;
    let event_size = match kind {
        1 => 8,
        2 | 3 => 19,
        _ => return Err(damaged(format!("its table of events is of the unknown type {kind}"))),
    };
    let table_size = Stored::U32.at(file, table + 1, Little)? as usize;
    let mut events = Vec::new();
    for event in slice(file, table + TABLE_HEADER_SIZE, table_size)?.chunks_exact(event_size) {
        let stimulus = Stored::U16.value(event, Little);
        let key = event[3] & 0x0f;
        let label = if stimulus > 0.0 {
            stimulus.to_string()
        } else if key > 0 {
            format!("response {key}")
        } else {
            continue;
        };
        // An event points just past its sample: in samples in a table of type 3, and otherwise in bytes.
        let offset = Stored::U32.value(&event[4..], Little);
        let next_sample = if kind == 3 { offset } else { ((offset - data_start as f64) / frame_size as f64).floor() };
        events.push(Event { label, onset: (next_sample - 1.0) / rate });
    }
    Ok(events)
}

pub(super) fn read(file: &[u8]) -> Result<Recording> {
    if file.starts_with(b"RIFF") || file.starts_with(b"RF64") {
        return Err(Error::of(Cause::Unsupported, "it is ANT Neuro’s kind of .cnt, and not Neuroscan’s")
            .hint("export it as EDF or BrainVision"));
    }
    let count = Stored::U16.at(file, CHANNEL_COUNT, Little)? as usize;
    let rate = checked_rate(Stored::U16.at(file, RATE, Little)?)?;
    let table = Stored::U32.at(file, EVENT_TABLE, Little)? as usize;
    let electrodes: Vec<Electrode> =
        slice(file, SETUP_SIZE, ELECTRODE_SIZE * count)?.chunks(ELECTRODE_SIZE).map(Electrode::new).collect();
    let data_start = SETUP_SIZE + ELECTRODE_SIZE * count;
    if count == 0 || table < data_start {
        return Err(damaged("its header leaves no room for data"));
    }
    let bytes = slice(file, data_start, table - data_start)?;

    let mut warnings = Vec::new();
    let stored = stored(bytes, count, Stored::I32.at(file, SAMPLE_COUNT, Little)?, &mut warnings);
    let block = (Stored::I32.at(file, BLOCK_SIZE, Little)? as usize / stored.size()).max(1);
    let data = Frames { bytes, stored, order: Little, channels: count, block }.split(|channel, value| {
        let electrode = &electrodes[channel];
        (value - electrode.baseline) * electrode.gain
    })?;
    let mut channels = Vec::new();
    for (electrode, samples) in electrodes.into_iter().zip(data) {
        channels.push(Channel::new(electrode.name, MICROVOLTS, Timing::regular(rate), samples));
    }
    let events = events(file, table, data_start, count * stored.size(), rate)?;
    Ok(Recording { format: "Neuroscan", channels, events, warnings, ..Recording::default() })
}
