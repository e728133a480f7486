//! Gathers the notes of an analysis, and restates them for the methods.

use crate::entry::Outline;
use crate::{Note, ScopedNote, Table};
use std::collections::HashMap;

/// More would drown the methods, and the notes on the data have them all.
const MOST_CLAUSES: usize = 8;

/// The notes of the whole analysis, and then each note of its entries once, with those that have it.
pub(crate) fn gathered(general: &[Note], entries: &[Outline]) -> Vec<ScopedNote> {
    let mut positions: HashMap<Note, usize> = HashMap::new();
    let mut shared: Vec<SharedNote> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let failure = entry.failure.map(crate::Error::to_note);
        for note in entry.notes.iter().chain(&failure) {
            let position = *positions.entry(note.clone()).or_insert(shared.len());
            if position == shared.len() {
                shared.push(SharedNote { note: note.clone(), entries: Vec::new() });
            }
            if shared[position].entries.last() != Some(&index) {
                shared[position].entries.push(index);
            }
        }
    }
    let mut notes: Vec<ScopedNote> = general.iter().cloned().map(ScopedNote::from).collect();
    for SharedNote { note, entries: among } in shared {
        let mut applies_to = Vec::new();
        if among.len() < entries.len() {
            applies_to = among.into_iter().map(|index| entries[index].scope.label()).collect();
        }
        notes.push(ScopedNote { note, applies_to });
    }
    notes
}

struct SharedNote {
    note: Note,
    entries: Vec<usize>,
}

/// "We left out …; averaged ….", or nothing if the data were used as they are.
pub(crate) fn methods_sentence(table: &Table, notes: &[ScopedNote]) -> String {
    let label = |column: &str| table.get(column).map_or(column, |column| column.label()).to_string();
    let mut clauses = notes.iter().filter_map(|scoped| scoped.note.methods_clause(&label, &scoped.applies_to));
    let stated: Vec<String> = clauses.by_ref().take(MOST_CLAUSES).collect();
    if stated.is_empty() {
        return String::new();
    }
    let rest = if clauses.next().is_some() { "; and did likewise for further outcomes" } else { "" };
    format!("We {}{rest}.", stated.join("; "))
}
