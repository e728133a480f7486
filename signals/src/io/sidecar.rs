//! The tables that BIDS keeps beside a recording.

use super::{Files, finite_number};
use crate::{Cause, Error, Event, Recording, Result};
use std::path::Path;

/// How BIDS writes a missing value.
const MISSING: &str = "n/a";

fn cells(line: &str) -> Vec<&str> {
    line.split('\t').map(|cell| cell.trim().trim_matches('"')).collect()
}

/// The events of a BIDS table. Each has its `trial_type` as its label, and again its `value`.
///
/// # Errors
/// If the file cannot be read, lacks those columns, or has an onset that is not a number.
pub fn read_events(path: &Path, files: &mut Files) -> Result<Vec<Event>> {
    let text = files.text(path)?;
    let not_valid = |message: &str| {
        Error::of(Cause::DamagedFile, message)
            .hint("it needs tabs between its cells, onset in seconds, and trial_type or value")
            .within(path.display())
    };
    let mut rows = text.lines().map(cells);
    let header = rows.next().unwrap_or_default();
    let column = |wanted: &str| header.iter().position(|name| *name == wanted);
    let label_columns: Vec<usize> = ["trial_type", "value"].into_iter().filter_map(column).collect();
    let (Some(onset_column), [_, ..]) = (column("onset"), &label_columns[..]) else {
        return Err(not_valid("it is not a table of events"));
    };

    let mut events = Vec::new();
    for (row, number) in rows.zip(1..) {
        let cell = |column: usize| row.get(column).copied().unwrap_or("");
        let onset = cell(onset_column);
        if onset == MISSING || row.iter().all(|cell| cell.is_empty()) {
            continue;
        }
        let onset =
            finite_number(onset).ok_or_else(|| not_valid(&format!("the onset in row {number} is \"{onset}\"")))?;
        let mut labels: Vec<&str> = label_columns.iter().map(|&column| cell(column)).collect();
        labels.retain(|label| !label.is_empty() && *label != MISSING);
        labels.dedup();
        events.extend(labels.into_iter().map(|label| Event { label: label.into(), onset }));
    }
    Ok(events)
}

/// Takes the events from `…_events.tsv`, if the recording is named `…_eeg` and has one.
pub(super) fn apply(path: &Path, files: &mut Files, recording: &mut Recording) -> Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let Some(prefix) = stem.strip_suffix("_eeg") else { return Ok(()) };
    let table = path.with_file_name(format!("{prefix}_events.tsv"));
    if files.exists(&table) {
        recording.events = read_events(&table, files)?;
    }
    Ok(())
}
