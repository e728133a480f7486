//! EEGLAB's `.set` files, continuous or epoched, with their data inside or in a `.fdt` file.

use super::bytes::{ByteOrder, Frames, Stored};
use super::files::beside;
use super::matlab::{self, Structure, Value};
use super::{Files, checked_rate, damaged};
use crate::{Channel, Event, MICROVOLTS, Position, Recording, Result, Timing};
use std::path::{Path, PathBuf};

/// EEGLAB's X points to the nose, and its Y to the left. The origin marks an unknown position.
fn position(location: Structure) -> Option<Position> {
    let [x, y, z] = ["X", "Y", "Z"].map(|axis| location.get(axis).number());
    let position = [-y?, x?, z?];
    (position != [0.0; 3]).then_some(position)
}

/// Files are often renamed outside EEGLAB, so the data with the set's own name come first.
fn data_file(set: &Path, name: &str, files: &mut Files) -> PathBuf {
    let named = beside(set, name);
    [set.with_extension("fdt"), named.clone()].into_iter().find(|path| files.exists(path)).unwrap_or(named)
}

/// Each channel's samples, from the field that holds them or names their file.
fn samples(data: &Value, channels: usize, length: usize, path: &Path, files: &mut Files) -> Result<Vec<Vec<f32>>> {
    let outside;
    let (stored, bytes) = match data {
        Value::Numbers { stored, bytes } => (*stored, bytes),
        Value::Text(name) if name.to_lowercase().ends_with(".fdt") => {
            let file = data_file(path, name, files);
            outside = files.read(&file)?;
            (Stored::F32, &outside)
        }
        _ => return Err(damaged("its data are neither in it nor in a .fdt file")),
    };
    let held = bytes.len() / stored.size();
    if channels.saturating_mul(length) != held {
        return Err(damaged(format!(
            "its header promises {channels} channels of {length} samples, and its data hold {held} values"
        )));
    }
    Frames { bytes, stored, order: ByteOrder::Little, channels, block: 1 }.split(|_, value| value)
}

/// Reads the recording whose `.set` file, at `path`, has these bytes.
pub(super) fn read(bytes: Vec<u8>, path: &Path, files: &mut Files) -> Result<Recording> {
    let variables = matlab::read(&bytes)?;
    drop(bytes);
    // Older files keep the fields in a variable `EEG`, and newer ones make a variable of each.
    let top = variables.structures().into_iter().next().ok_or_else(|| damaged("it holds no variables"))?;
    let set = top.get("EEG").structures().into_iter().next().unwrap_or(top);
    let number = |name: &str| {
        set.get(name).number().ok_or_else(|| damaged(format!("it is no EEGLAB data set, as it lacks {name}")))
    };
    let rate = checked_rate(number("srate")?)?;
    let channel_count = number("nbchan")? as usize;
    let trial_length = number("pnts")? as usize;
    let trials = number("trials")? as usize;
    let length = trial_length.saturating_mul(trials.max(1));
    let data = samples(set.get("data"), channel_count, length, path, files)?;

    let mut events = Vec::new();
    let mut breaks: Vec<usize> = (1..trials).map(|trial| trial * trial_length).collect();
    for event in set.get("event").structures() {
        let Some((label, latency)) = event.get("type").label().zip(event.get("latency").number()) else { continue };
        // Latencies count from 1.
        let sample = latency - 1.0;
        if label == "boundary" {
            breaks.push(sample.ceil() as usize);
        } else {
            events.push(Event { label, onset: sample / rate });
        }
    }

    let timing = Timing::broken(rate, breaks, length);
    let locations = set.get("chanlocs").structures();
    let mut channels = Vec::new();
    for (index, samples) in data.into_iter().enumerate() {
        let location = locations.get(index).copied();
        let label = location.and_then(|location| location.get("labels").label());
        let name = label.unwrap_or_else(|| format!("EEG {index:03}"));
        let position = location.and_then(position);
        channels.push(Channel { position, ..Channel::new(name, MICROVOLTS, timing.clone(), samples) });
    }
    let trial_start = if trials > 1 { set.get("xmin").number() } else { None };
    Ok(Recording { format: "EEGLAB", channels, events, trial_start, ..Recording::default() })
}
