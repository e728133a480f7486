//! Everything that one analysis has to say.

use crate::plot::Figure;
use crate::{DataTable, FormattedTable, Input, ModelColumn, Reference, Text};
use biomark_common::{Message, Note, Spelling, listed, message};

/// A note, with the part of an analysis that it is about.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub struct ScopedNote {
    /// What was done to the data, or what to beware of.
    #[serde(flatten)]
    pub note: Note,
    /// The labels of the outcomes or strata that it applies to; empty if it applies to all.
    pub applies_to: Vec<String>,
}

impl ScopedNote {
    /// The note as a warning, with what it applies to in front.
    pub fn warning(&self) -> Message {
        if self.applies_to.is_empty() {
            self.note.warning()
        } else {
            message![listed(&self.applies_to), ": ", self.note.warning()]
        }
    }
}

impl From<Note> for ScopedNote {
    /// A note that applies to the whole analysis.
    fn from(note: Note) -> Self {
        Self { note, applies_to: Vec::new() }
    }
}

/// One part of a [`Section`], in reading order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Block {
    /// A paragraph of results.
    Paragraph(Text),
    /// A table for reading.
    Table(FormattedTable),
    /// A figure.
    Figure(Figure),
}

/// The tables, figures, sentences and warnings of one analysis.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// The command that made it.
    pub kind: String,
    /// Its heading.
    pub title: String,
    /// The results at full precision, the main table first.
    pub tables: Vec<DataTable>,
    /// The results for reading.
    pub blocks: Vec<Block>,
    /// Sentences that say what was done, each with its sources.
    pub methods: Vec<(Text, Vec<Reference>)>,
    /// Its regression models, for a table of several.
    pub models: Vec<ModelColumn>,
    /// The seed of its random draws.
    pub seed: Option<u64>,
    /// The files that it read.
    pub inputs: Vec<Input>,
    /// What was done to the data, and what to beware of.
    pub warnings: Vec<String>,
    /// The notes that the warnings were made from.
    pub notes: Vec<ScopedNote>,
}

impl Section {
    /// The table with this name.
    pub fn table(&self, name: &str) -> Option<&DataTable> {
        self.tables.iter().find(|table| table.name() == name)
    }

    /// Adds a paragraph, unless it is empty.
    pub fn paragraph(&mut self, text: impl Into<Text>) {
        let text = text.into();
        if !text.is_empty() {
            self.blocks.push(Block::Paragraph(text));
        }
    }

    /// Adds a table for reading, unless it has no rows. Empty columns are left out.
    pub fn add_table(&mut self, table: FormattedTable) {
        if !table.rows.is_empty() {
            self.blocks.push(Block::Table(table.trimmed()));
        }
    }

    /// The earlier name of [`Self::add_table`].
    pub fn exhibit(&mut self, table: FormattedTable) {
        self.add_table(table);
    }

    /// Adds a figure, unless it has no panels.
    pub fn figure(&mut self, figure: Figure) {
        if !figure.panels.is_empty() {
            self.blocks.push(Block::Figure(figure));
        }
    }

    /// Adds a note, and its warning with the options in this spelling.
    pub fn add_note(&mut self, note: impl Into<ScopedNote>, spelling: Spelling) {
        let note = note.into();
        self.warnings.push(note.warning().spelled(spelling));
        self.notes.push(note);
    }

    /// Adds a sentence to the methods, unless it is empty or is there already.
    pub fn method(&mut self, text: impl Into<Text>) {
        self.cited_method(text, &[]);
    }

    /// The same, with the sources of the method.
    pub fn cited_method(&mut self, text: impl Into<Text>, references: &[Reference]) {
        let text = text.into();
        if text.is_empty() {
            return;
        }
        let method = (text, references.to_vec());
        if !self.methods.contains(&method) {
            self.methods.push(method);
        }
    }
}
