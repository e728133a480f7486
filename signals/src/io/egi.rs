//! EGI's simple binary `.raw` files. Each kind of event has a line of its own after the channels.

use super::bytes::ByteOrder::Big;
use super::bytes::{Frames, Stored, field, slice, triggers};
use super::{checked_rate, damaged};
use crate::clock::{HOUR, MINUTE, since_1970};
use crate::{Cause, Channel, Error, Event, MICROVOLTS, Recording, Result, Timing};

// The offsets of the header's fields.
const VERSION: usize = 0;
const START: usize = 4;
const RATE: usize = 20;
const CHANNEL_COUNT: usize = 22;
const BITS: usize = 26;
const RANGE: usize = 28;
const SAMPLE_COUNT: usize = 30;
const LABEL_COUNT: usize = 34;
const LABELS: usize = 36;

const LABEL_SIZE: usize = 4;
/// The event that marks where recording went on after a pause.
const RESUMED: &str = "epoc";

fn stored(file: &[u8]) -> Result<Stored> {
    match Stored::I32.at(file, VERSION, Big)? as i32 {
        2 => Ok(Stored::I16),
        4 => Ok(Stored::F32),
        6 => Ok(Stored::F64),
        3 | 5 | 7 => {
            Err(Error::of(Cause::Unsupported, "it is a segmented EGI file").hint("export the continuous recording"))
        }
        _ => Err(damaged("it does not begin as an EGI simple binary file does")),
    }
}

fn start(file: &[u8]) -> Option<f64> {
    let [year, month, day, hour, minute, second] =
        std::array::from_fn(|part| Stored::U16.at(file, START + 2 * part, Big).ok());
    since_1970([year? as i64, month? as i64, day? as i64], HOUR * hour? + MINUTE * minute? + second?)
}

pub(super) fn read(file: &[u8]) -> Result<Recording> {
    let short = |offset: usize| Stored::U16.at(file, offset, Big);
    let stored = stored(file)?;
    let rate = checked_rate(short(RATE)?)?;
    let channel_count = short(CHANNEL_COUNT)? as usize;
    let bits = short(BITS)?;
    let range = short(RANGE)?;
    let length = Stored::U32.at(file, SAMPLE_COUNT, Big)? as usize;
    let label_bytes = slice(file, LABELS, LABEL_SIZE * short(LABEL_COUNT)? as usize)?;
    let labels: Vec<String> = label_bytes.chunks(LABEL_SIZE).map(field).collect();

    let lines = channel_count + labels.len();
    let bytes = slice(file, LABELS + label_bytes.len(), length.saturating_mul(lines * stored.size()))?;
    // Without bits and a range, the samples are microvolts already.
    let gain = if bits > 0.0 && range > 0.0 { range / bits.exp2() } else { 1.0 };
    let mut data = Frames { bytes, stored, order: Big, channels: lines, block: 1 }.split(|_, value| value * gain)?;

    let mut events = Vec::new();
    let mut breaks = Vec::new();
    for (label, line) in labels.iter().zip(data.split_off(channel_count)) {
        let mut samples: Vec<usize> = triggers(&line).collect();
        if line[0] != 0.0 {
            samples.insert(0, 0);
        }
        events.extend(samples.iter().map(|&sample| Event { label: label.clone(), onset: sample as f64 / rate }));
        if label == RESUMED {
            breaks.append(&mut samples);
        }
    }
    let timing = Timing::broken(rate, breaks, length);
    let mut channels = Vec::new();
    for (samples, number) in data.into_iter().zip(1..) {
        channels.push(Channel::new(format!("E{number}"), MICROVOLTS, timing.clone(), samples));
    }
    Ok(Recording { format: "EGI", channels, events, start: start(file), ..Recording::default() })
}
