//! Heartbeats and heart rate variability, as functions over arrays.

mod clean;
mod detect;
mod hrv;
mod lomb;
mod quality;

pub use clean::{clean, normal_intervals};
pub use detect::detect_beats;
pub use hrv::{METRICS, capacity, hrv};
pub use lomb::band_powers;
pub use quality::{Lead, best_intervals, detect_by_length};

use crate::{Channel, MICROVOLTS, Recording, Result, refusal};

/// Whether a channel's name is that of an ECG lead.
pub(crate) fn names_ecg(name: &str) -> bool {
    let name = crate::channel_names::plain(name);
    let chest = name.strip_prefix('v').is_some_and(|number| number.parse::<u8>().is_ok());
    chest
        || ["ecg", "ekg"].iter().any(|word| name.contains(word))
        || ["ml", "lead", "avr", "avl", "avf", "cm5"].iter().any(|start| name.starts_with(start))
        || ["i", "ii", "iii"].contains(&name.as_str())
}

/// The channels with these names; without names, those named as ECG leads, or else the only signal,
/// or the voltages of a WFDB record.
pub fn leads<'a>(recording: &'a Recording, names: &[String]) -> Result<Vec<&'a Channel>> {
    let all = &recording.channels;
    if !names.is_empty() {
        return names.iter().map(|name| recording.named(name)).collect::<Result<Vec<_>>>().map(|own| own.concat());
    }
    let kinds: [&dyn Fn(&Channel) -> bool; 2] =
        [&|own| names_ecg(&own.name), &|own| all.len() == 1 || (recording.format == "WFDB" && own.unit == MICROVOLTS)];
    let found =
        kinds.iter().map(|kind| all.iter().filter(|own| kind(own)).collect::<Vec<_>>()).find(|own| !own.is_empty());
    found.ok_or_else(|| {
        refusal(
            "no channel is named as an ECG lead",
            format!(
                "name one; {}",
                crate::suggestion("", &all.iter().map(|own| own.name.as_str()).collect::<Vec<_>>(), "channels")
            ),
        )
    })
}
