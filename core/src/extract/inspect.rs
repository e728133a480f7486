//! Shows what one recording holds: its channels, its events and its heartbeats.

use super::file_name;
use crate::{DataTable, Result, Section};
use biomark_report::number::{count, counted, percent, short};
use biomark_report::{FormattedTable, Input as Source, Row, Value, cells};
use biomark_signals::heart::{Lead, leads};
use biomark_signals::io::Files;
use biomark_signals::{Input, Recording, Timing};
use std::collections::BTreeMap;
use std::path::Path;

/// The seconds over which the quality of an ECG is judged, and the quality above which it is trusted.
const WINDOW: f64 = 10.0;
const GOOD: f64 = 0.75;

fn row<const N: usize>(cells: [(&'static str, Value); N]) -> Row {
    cells.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn open(kind: &str, title: &str, path: &Path, rate: Option<f64>) -> Result<(Recording, Section)> {
    let (mut input, mut files, mut section) = (Input::default(), Files::default(), Section::default());
    input.rate = rate;
    let recording = super::read(&[path.into()], &input, &mut files)?;
    (section.kind, section.title) = (kind.into(), format!("{title} {}", file_name(path)));
    section.warnings.clone_from(&recording.warnings);
    section.inputs =
        files.0.into_iter().filter_map(|(path, sum)| Some(Source { name: file_name(&path), sha256: sum? })).collect();
    Ok((recording, section))
}

/// The channels and events of a recording.
///
/// # Errors
/// If it cannot be read.
pub fn recording(path: &Path, rate: Option<f64>) -> Result<Section> {
    let (recording, mut section) = open("inspect", "The recording", path, rate)?;
    let (mut channels, mut events) = (DataTable::new("channels"), DataTable::new("events"));
    let mut formatted = FormattedTable::new(
        "Channels.",
        cells!["Name", "Unit"],
        cells!["Rate (Hz)", "Samples", "Invalid", "Gaps", "Mean", "SD"],
    );
    for channel in &recording.channels {
        let valid = || channel.samples.iter().map(|&own| f64::from(own)).filter(|own| own.is_finite());
        let (n, all, gaps) = (valid().count(), channel.samples.len(), channel.timing.stretches.len() - 1);
        let mean = valid().sum::<f64>() / n as f64;
        let sd = (valid().map(|own| (own - mean).powi(2)).sum::<f64>() / n as f64).sqrt();
        let (unit, rate) = (Some(channel.unit.as_str()).filter(|own| !own.is_empty()), channel.timing.rate);
        channels.push(row([
            ("name", channel.name.as_str().into()),
            ("unit", unit.into()),
            ("rate", rate.into()),
            ("samples", all.into()),
            ("invalid", (all - n).into()),
            ("gaps", gaps.into()),
            ("mean", mean.into()),
            ("sd", sd.into()),
        ]));
        let some = |number: usize| (number > 0).then(|| count(number));
        let unit = unit.unwrap_or("unknown");
        formatted.row(cells![
            channel.name.as_str(),
            unit,
            short(rate, 6),
            count(all),
            some(all - n),
            some(gaps),
            short(mean, 4),
            short(sd, 4)
        ]);
    }
    let fastest = recording.channels.iter().max_by(|a, b| a.timing.rate.total_cmp(&b.timing.rate));
    let bare = recording.annotation_rate.map(Timing::regular);
    let (timing, samples) = fastest.map_or((bare.as_ref(), usize::MAX), |own| (Some(&own.timing), own.samples.len()));
    let mut labels: BTreeMap<&str, (usize, f64)> = BTreeMap::new();
    recording.events.iter().for_each(|own| labels.entry(&own.label).or_insert((0, own.onset)).0 += 1);
    let mut listed = FormattedTable::new("Events.", cells!["Label"], cells!["Count", "First (s)"]);
    for (label, (number, onset)) in labels {
        let first = timing.and_then(|own| own.locate(onset, samples.saturating_add(1))).map(|own| own.0);
        events.push(row([
            ("label", label.into()),
            ("count", number.into()),
            ("first_sample", first.into()),
            ("first_onset", onset.into()),
        ]));
        listed.row(cells![label, count(number), short(onset, 6)]);
    }
    let last = fastest.map(|own| own.timing.time(own.samples.len())).or(recording.intervals.last().map(|own| own.time));
    let beats = (!recording.intervals.is_empty())
        .then(|| format!(" It has {}.", counted(recording.intervals.len(), "heartbeat interval")));
    section.paragraph(format!(
        "The format is {}, with {} and {} in {} s.{}",
        recording.format,
        counted(recording.channels.len(), "channel"),
        counted(recording.events.len(), "event"),
        short(last.unwrap_or(0.0), 6),
        beats.unwrap_or_default()
    ));
    section.tables = vec![channels, events];
    section.add_table(formatted);
    section.add_table(listed);
    Ok(section)
}

/// The heartbeats in an ECG.
///
/// # Errors
/// If it cannot be read, or has no such channel.
pub fn beats(path: &Path, channel: Option<String>, rate: Option<f64>) -> Result<Section> {
    let (recording, mut section) = open("beats", "Heartbeats in", path, rate)?;
    let channel = leads(&recording, channel.as_slice())?[0];
    let lead = Lead::new(channel, WINDOW)?;
    let (mut beats, mut quality) = (DataTable::new("beats"), DataTable::new("quality"));
    for (index, (sample, &(time, follows))) in lead.samples.iter().zip(&lead.beats).enumerate() {
        beats.push(row([
            ("sample", (sample.round() as usize).into()),
            ("time", time.into()),
            ("rr", follows.then(|| 1000.0 * (time - lead.beats[index - 1].0)).into()),
            ("quality", lead.quality_at(time).into()),
        ]));
    }
    for (&number, &own) in &lead.quality {
        quality.push(row([
            ("start", (number as f64 * WINDOW).into()),
            ("quality", own.into()),
            ("usable", (own > GOOD).into()),
        ]));
    }
    let poor = lead.quality.values().filter(|own| **own <= GOOD).count();
    let share = percent(1.0 - poor as f64 / lead.quality.len().max(1) as f64);
    section.paragraph(format!(
        "Channel {} has {}, which CSV and JSON list. The quality index is above {GOOD} in {share} of its windows of {WINDOW} s.",
        channel.name,
        counted(lead.beats.len(), "beat")
    ));
    section.warnings.extend((poor > 0).then(|| format!("the two detectors disagree in {}", counted(poor, "window"))));
    section.tables = vec![beats, quality];
    Ok(section)
}
