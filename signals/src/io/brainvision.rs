//! BrainVision's header, marker and data files.

use super::bytes::{ByteOrder, Frames, Stored, text};
use super::files::beside;
use super::{Files, checked_rate, damaged};
use crate::clock::since_1970;
use crate::{Cause, Channel, Error, Event, MICROVOLTS, Position, Recording, Result, Timing};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

const COMMON: &str = "common infos";
const BINARY: &str = "binary infos";
const ASCII: &str = "ascii infos";
const CHANNELS: &str = "channel infos";
const COORDINATES: &str = "coordinates";
const MARKERS: &str = "marker infos";

/// The sampling interval is in microseconds.
const MICROSECONDS: f64 = 1e6;

#[derive(PartialEq, Eq, Hash)]
struct Address {
    section: String,
    key: String,
}

/// Each `key=value` under its section, with sections and keys in lower case.
struct Settings(HashMap<Address, String>);

impl Settings {
    fn new(text: &str) -> Self {
        let mut section = String::new();
        let mut values = HashMap::new();
        for line in text.lines().map(str::trim).filter(|line| !line.starts_with(';')) {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = name.to_lowercase();
            } else if let Some((key, value)) = line.split_once('=') {
                values
                    .insert(Address { section: section.clone(), key: key.trim().to_lowercase() }, value.trim().into());
            }
        }
        Self(values)
    }

    fn get(&self, section: &str, key: &str) -> Option<&str> {
        self.0.get(&Address { section: section.into(), key: key.to_lowercase() }).map(String::as_str)
    }

    fn is(&self, section: &str, key: &str, expected: &str) -> bool {
        self.get(section, key).is_some_and(|value| value.eq_ignore_ascii_case(expected))
    }

    fn number(&self, key: &str) -> Result<f64> {
        self.get(COMMON, key)
            .and_then(|value| value.parse().ok())
            .ok_or_else(|| damaged(format!("its header has no number for {key}")))
    }

    /// The keys and values of a section, with `mk9` before `mk10`.
    fn numbered(&self, section: &str) -> Vec<(&str, &str)> {
        let in_section = self.0.iter().filter(|(address, _)| address.section == section);
        let mut lines: Vec<_> = in_section.map(|(address, value)| (address.key.as_str(), value.as_str())).collect();
        lines.sort_unstable_by_key(|&(key, _)| (key.len(), key));
        lines
    }
}

/// The first fields of a line; those that it lacks are empty. A comma within one is written `\1`.
fn fields<const N: usize>(line: &str) -> [String; N] {
    let mut fields = line.split(',');
    std::array::from_fn(|_| fields.next().unwrap_or("").replace("\\1", ","))
}

/// What the header says of one channel.
struct Description {
    name: String,
    resolution: String,
    unit: String,
    position: Option<Position>,
}

impl Description {
    fn new(header: &Settings, number: usize) -> Result<Self> {
        let key = format!("ch{number}");
        let line = header.get(CHANNELS, &key).ok_or_else(|| damaged(format!("its header lacks channel {number}")))?;
        let [name, _reference, resolution, unit] = fields(line);
        let unit = if unit.trim().is_empty() { MICROVOLTS.into() } else { unit };
        Ok(Self { name, resolution, unit, position: header.get(COORDINATES, &key).and_then(position) })
    }

    /// The size of one step of the stored numbers, in the channel's unit.
    fn resolution(&self) -> Result<f64> {
        match self.resolution.trim() {
            "" => Ok(1.0),
            text => text.parse().map_err(|_| damaged(format!("the resolution of '{}' is \"{text}\"", self.name))),
        }
    }
}

/// From spherical coordinates in degrees. A radius of zero marks an unknown position.
fn position(line: &str) -> Option<Position> {
    let values: Vec<f64> = line.split(',').map(|value| value.trim().parse().ok()).collect::<Option<_>>()?;
    let [radius, theta, phi] = values[..] else { return None };
    let [theta, phi] = [theta, phi].map(f64::to_radians);
    (radius > 0.0).then(|| [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()])
}

/// The file that the header names, or the one with the header's own name if they were renamed together.
fn companion(header: &Path, name: &str, files: &mut Files) -> PathBuf {
    let named = beside(header, name);
    let renamed = header.with_extension(named.extension().unwrap_or_default());
    if !files.exists(&named) && files.exists(&renamed) { renamed } else { named }
}

/// The numbers of a text file, as the little-endian floats that a binary one would hold.
fn text_as_floats(header: &Settings, bytes: &[u8]) -> Result<Vec<u8>> {
    let skipped = |key| header.get(ASCII, key).and_then(|count| count.parse().ok()).unwrap_or(0);
    let skipped_columns = skipped("SkipColumns");
    let mut text = text(bytes);
    if header.is(ASCII, "DecimalSymbol", ",") {
        text = text.replace(',', ".");
    }
    let mut floats = Vec::new();
    for line in text.lines().skip(skipped("SkipLines")) {
        for word in line.split_whitespace().skip(skipped_columns) {
            let value: f32 = word.parse().map_err(|_| damaged(format!("its data hold \"{word}\"")))?;
            floats.extend(value.to_le_bytes());
        }
    }
    Ok(floats)
}

fn binary_format(header: &Settings) -> Result<Stored> {
    match header.get(BINARY, "BinaryFormat").unwrap_or("").to_uppercase().as_str() {
        "INT_16" => Ok(Stored::I16),
        "UINT_16" => Ok(Stored::U16),
        "INT_32" => Ok(Stored::I32),
        "IEEE_FLOAT_32" => Ok(Stored::F32),
        other => Err(damaged(format!("its binary format \"{other}\" is not known"))),
    }
}

/// Each channel's samples, from the bytes of the data file.
fn samples(header: &Settings, mut bytes: Vec<u8>, descriptions: &[Description]) -> Result<Vec<Vec<f32>>> {
    let resolutions = descriptions.iter().map(Description::resolution).collect::<Result<Vec<f64>>>()?;
    let (stored, order) = if header.is(COMMON, "DataFormat", "ASCII") {
        bytes = text_as_floats(header, &bytes)?;
        (Stored::F32, ByteOrder::Little)
    } else if header.is(BINARY, "UseBigEndianOrder", "YES") {
        (binary_format(header)?, ByteOrder::Big)
    } else {
        (binary_format(header)?, ByteOrder::Little)
    };
    let channels = descriptions.len();
    let held = bytes.len() / stored.size() / channels;
    if let Ok(promised) = header.number("DataPoints")
        && promised > 0.0
        && promised != held as f64
    {
        return Err(damaged(format!("its header promises {promised} samples, and its data hold {held}")));
    }
    let block = if header.is(COMMON, "DataOrientation", "VECTORIZED") { held } else { 1 };
    Frames { bytes: &bytes, stored, order, channels, block }.split(|channel, value| value * resolutions[channel])
}

/// What the marker file says.
#[derive(Default)]
struct Markers {
    events: Vec<Event>,
    /// The first sample of each segment.
    breaks: Vec<usize>,
    /// The sample of each segment's event, in a file of trials.
    time_zeros: Vec<usize>,
    start: Option<f64>,
}

impl Markers {
    fn new(text: &str, rate: f64) -> Result<Self> {
        let mut markers = Self::default();
        for (key, line) in Settings::new(text).numbered(MARKERS) {
            let [kind, description, position, _size, _channel, stamp] = fields(line);
            let position: usize =
                position.trim().parse().map_err(|_| damaged(format!("its marker {key} has no position")))?;
            // Positions count from 1.
            let sample = position.saturating_sub(1);
            if kind == "New Segment" {
                markers.breaks.push(sample);
                if sample == 0 && markers.start.is_none() {
                    markers.start = time_stamp(&stamp);
                }
                continue;
            }
            if kind == "Time 0" {
                markers.time_zeros.push(sample);
            }
            markers.events.push(Event { label: format!("{kind}/{description}"), onset: sample as f64 / rate });
        }
        Ok(markers)
    }

    /// The segments are trials if each has a time zero.
    fn trial_start(&self, rate: f64) -> Option<f64> {
        let &first = self.time_zeros.first()?;
        (self.time_zeros.len() == self.breaks.len()).then(|| -(first as f64) / rate)
    }
}

/// `YYYYMMDDhhmmssuuuuuu`
fn time_stamp(stamp: &str) -> Option<f64> {
    let part = |from: usize, to: usize| stamp.get(from..to)?.parse::<i64>().ok();
    let seconds = 3600 * part(8, 10)? + 60 * part(10, 12)? + part(12, 14)?;
    since_1970([part(0, 4)?, part(4, 6)?, part(6, 8)?], seconds as f64)
}

/// Reads the recording whose `header` is the text of the file at `path`.
pub(super) fn read(header: &str, path: &Path, files: &mut Files) -> Result<Recording> {
    let header = Settings::new(header);
    let rate = checked_rate(MICROSECONDS / header.number("SamplingInterval")?)?;
    if header.get(COMMON, "DataType").is_some_and(|kind| !kind.eq_ignore_ascii_case("TIMEDOMAIN")) {
        return Err(Error::of(Cause::Unsupported, "it holds spectra, and not signals over time")
            .hint("export the data before their transform"));
    }
    let count = (header.number("NumberOfChannels")? as usize).max(1);
    let descriptions = (1..=count).map(|number| Description::new(&header, number)).collect::<Result<Vec<_>>>()?;

    let data_name = header.get(COMMON, "DataFile").ok_or_else(|| damaged("its header names no data file"))?;
    let data_file = companion(path, data_name, files);
    let data = samples(&header, files.read(&data_file)?, &descriptions)?;

    let markers = match header.get(COMMON, "MarkerFile") {
        None | Some("") => Markers::default(),
        Some(name) => {
            let marker_file = companion(path, name, files);
            Markers::new(&files.text(&marker_file)?, rate)?
        }
    };
    let trial_start = markers.trial_start(rate);
    let Markers { events, breaks, start, .. } = markers;
    let timing = Timing::broken(rate, breaks, data[0].len());
    let mut channels = Vec::new();
    for (Description { name, unit, position, .. }, samples) in descriptions.into_iter().zip(data) {
        channels.push(Channel { position, ..Channel::new(name, &unit, timing.clone(), samples) });
    }
    Ok(Recording { format: "BrainVision", channels, events, start, trial_start, ..Recording::default() })
}
