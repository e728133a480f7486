//! Shows what one recording holds: its channels and its events.

use super::manifest::file_name;
use super::visit;
use crate::{Concern, DataTable, Note, Result, Section, Spelling, Value};
use biomark_common::{count, counted};
use biomark_report::number::short;
use biomark_report::{FormattedTable, Row, cells};
use biomark_signals::io::Files;
use biomark_signals::{Channel, Input, Recording, Timing};
use std::collections::BTreeMap;
use std::path::Path;

/// The channels and events of a recording. Its warnings name options in this spelling.
///
/// # Errors
/// If it cannot be read.
pub fn inspect_recording(path: &Path, rate: Option<f64>, spelling: Spelling) -> Result<Section> {
    let (recording, mut section) = open(path, rate, spelling)?;
    section.kind = "inspect".into();
    section.title = format!("The recording {}", file_name(path));
    section.paragraph(overview(&recording));
    add_channels(&recording, &mut section);
    add_events(&recording, &mut section);
    Ok(section)
}

/// Reads a recording without a recipe, and begins a section with its warnings and its files.
pub(super) fn open(path: &Path, rate: Option<f64>, spelling: Spelling) -> Result<(Recording, Section)> {
    let mut input = Input::default();
    input.rate = rate;
    let mut files = Files::default();
    let recording = visit::read(&[path.into()], &input, &mut files)?;
    let mut section = Section::default();
    section.inputs = visit::origins(&files);
    for warning in &recording.warnings {
        section.add_note(Note::caution(Concern::Recording, warning), spelling);
    }
    Ok((recording, section))
}

pub(super) fn row<const N: usize>(cells: [(&'static str, Value); N]) -> Row {
    cells.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn fastest_channel(recording: &Recording) -> Option<&Channel> {
    recording.channels.iter().max_by(|first, second| first.timing.rate.total_cmp(&second.timing.rate))
}

fn overview(recording: &Recording) -> String {
    let seconds = match fastest_channel(recording) {
        Some(channel) => channel.timing.time(channel.samples.len()),
        None => recording.intervals.last().map_or(0.0, |interval| interval.time),
    };
    let mut overview = format!(
        "The format is {}, with {} and {} in {} s.",
        recording.format,
        counted(recording.channels.len(), "channel"),
        counted(recording.events.len(), "event"),
        short(seconds, 6)
    );
    if !recording.intervals.is_empty() {
        overview += &format!(" It has {}.", counted(recording.intervals.len(), "heartbeat interval"));
    }
    overview
}

fn add_channels(recording: &Recording, section: &mut Section) {
    let mut table = DataTable::new("channels");
    let numbers = cells!["Rate (Hz)", "Samples", "Invalid", "Gaps", "Mean", "SD"];
    let mut formatted = FormattedTable::new("Channels.", cells!["Name", "Unit"], numbers);
    for Channel { name, unit, timing, samples, .. } in &recording.channels {
        let valid = || samples.iter().map(|&sample| f64::from(sample)).filter(|sample| sample.is_finite());
        let valid_count = valid().count();
        let invalid = samples.len() - valid_count;
        let gaps = timing.stretches.len() - 1;
        let mean = valid().sum::<f64>() / valid_count as f64;
        let sd = (valid().map(|sample| (sample - mean).powi(2)).sum::<f64>() / valid_count as f64).sqrt();
        let unit = (!unit.is_empty()).then_some(unit.as_str());
        table.push(row([
            ("name", name.as_str().into()),
            ("unit", unit.into()),
            ("rate", timing.rate.into()),
            ("samples", samples.len().into()),
            ("invalid", invalid.into()),
            ("gaps", gaps.into()),
            ("mean", mean.into()),
            ("sd", sd.into()),
        ]));
        let unless_zero = |number: usize| (number > 0).then(|| count(number));
        formatted.row(cells![
            name.as_str(),
            unit.unwrap_or("unknown"),
            short(timing.rate, 6),
            count(samples.len()),
            unless_zero(invalid),
            unless_zero(gaps),
            short(mean, 4),
            short(sd, 4)
        ]);
    }
    section.tables.push(table);
    section.add_table(formatted);
}

/// The events of one label.
struct Occurrences {
    number: usize,
    first_onset: f64,
}

fn add_events(recording: &Recording, section: &mut Section) {
    let mut by_label = BTreeMap::new();
    for event in &recording.events {
        by_label.entry(event.label.as_str()).or_insert(Occurrences { number: 0, first_onset: event.onset }).number += 1;
    }
    let mut table = DataTable::new("events");
    let mut formatted = FormattedTable::new("Events.", cells!["Label"], cells!["Count", "First (s)"]);
    for (label, Occurrences { number, first_onset }) in by_label {
        table.push(row([
            ("label", label.into()),
            ("count", number.into()),
            ("first_sample", sample_at(recording, first_onset).into()),
            ("first_onset", first_onset.into()),
        ]));
        formatted.row(cells![label, count(number), short(first_onset, 6)]);
    }
    section.tables.push(table);
    section.add_table(formatted);
}

/// The sample of the fastest channel at a time, or without channels that of the annotations. None in a gap.
fn sample_at(recording: &Recording, time: f64) -> Option<usize> {
    let (sample, _) = match fastest_channel(recording) {
        // An event may mark the very end, just after the last sample.
        Some(channel) => channel.timing.locate(time, channel.samples.len() + 1)?,
        None => Timing::regular(recording.annotation_rate?).locate(time, usize::MAX)?,
    };
    Some(sample)
}
