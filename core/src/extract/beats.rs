//! Shows the heartbeats in one ECG.

use super::inspect::{open, row};
use super::manifest::file_name;
use crate::{Concern, DataTable, Note, Result, Section, Spelling};
use biomark_common::counted;
use biomark_report::number::percent;
use biomark_signals::heart::{Lead, leads};
use std::path::Path;

/// The seconds over which the quality of an ECG is judged: enough for about ten beats.
const WINDOW: f64 = 10.0;
/// A window is trusted if the two detectors agree on more than this share of its beats.
const GOOD_QUALITY: f64 = 0.75;

/// The heartbeats in an ECG. Its warnings name options in this spelling.
///
/// # Errors
/// If it cannot be read, or has no such channel.
pub fn beats(path: &Path, channel: Option<String>, rate: Option<f64>, spelling: Spelling) -> Result<Section> {
    let (recording, mut section) = open(path, rate, spelling)?;
    section.kind = "beats".into();
    section.title = format!("Heartbeats in {}", file_name(path));
    let channel = leads(&recording, channel.as_slice())?[0];
    let lead = Lead::new(channel, WINDOW)?;
    let poor_windows = lead.quality.values().filter(|&&quality| quality <= GOOD_QUALITY).count();
    let good_share = percent(1.0 - poor_windows as f64 / lead.quality.len().max(1) as f64);
    section.paragraph(format!(
        "Channel {} has {}, which CSV and JSON list. \
         The quality index is above {GOOD_QUALITY} in {good_share} of its windows of {WINDOW} s.",
        channel.name,
        counted(lead.beats.len(), "beat")
    ));
    if poor_windows > 0 {
        let message = format!("the two detectors disagree in {}", counted(poor_windows, "window"));
        section.add_note(Note::caution(Concern::Recording, message), spelling);
    }
    section.tables = vec![beat_table(&lead), quality_table(&lead)];
    Ok(section)
}

fn beat_table(lead: &Lead) -> DataTable {
    let mut table = DataTable::new("beats");
    let mut previous_time = f64::NAN;
    for (sample, &(time, follows_without_gap)) in lead.samples.iter().zip(&lead.beats) {
        let interval_ms = follows_without_gap.then_some(1000.0 * (time - previous_time));
        table.push(row([
            ("sample", (sample.round() as usize).into()),
            ("time", time.into()),
            ("rr", interval_ms.into()),
            ("quality", lead.quality_at(time).into()),
        ]));
        previous_time = time;
    }
    table
}

fn quality_table(lead: &Lead) -> DataTable {
    let mut table = DataTable::new("quality");
    for (&window, &quality) in &lead.quality {
        table.push(row([
            ("start", (window as f64 * WINDOW).into()),
            ("quality", quality.into()),
            ("usable", (quality > GOOD_QUALITY).into()),
        ]));
    }
    table
}
