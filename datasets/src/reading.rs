//! What a table remembers of how it was read.

use crate::ReadOptions;
use biomark_common::{Note, Origin};

/// How a table was read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Reading {
    /// The files.
    pub origins: Vec<Origin>,
    /// What was found out about the first, such as its `delimiter`.
    pub dialect: Vec<(&'static str, String)>,
    /// What was left out or assumed: the notes as text for a Rust caller.
    pub warnings: Vec<String>,
    /// The same, typed.
    pub(crate) notes: Vec<Note>,
    /// The pairs of adjacent channels, in a table of extracted curves.
    pub neighbours: Vec<[String; 2]>,
    /// What the user said of how to read it.
    pub(crate) options: ReadOptions,
}

impl Reading {
    /// Adds notes, each with its warning.
    pub(crate) fn add_notes(&mut self, notes: impl IntoIterator<Item = Note>) {
        for note in notes {
            self.warnings.push(note.warning().to_string());
            self.notes.push(note);
        }
    }
}
