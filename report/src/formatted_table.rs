//! A table as a manuscript prints it.

use crate::{Style, Text};

/// Builds a row of a [`FormattedTable`] from anything that turns into a [`Text`].
#[macro_export]
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::Text::from($cell)),*] };
}

/// The rows whose names are searched for abbreviations. A longer table only repeats them.
const ROWS_SEARCHED: usize = 200;

/// A table for reading: rounded, with a caption and footnotes.
#[derive(Debug, Clone, PartialEq)]
pub struct FormattedTable {
    pub(crate) caption: Text,
    pub(crate) heads: Vec<Text>,
    /// The head above the head of each column; neighbours with the same one share it.
    pub(crate) spanners: Vec<Text>,
    /// How many of the first columns hold names, and not numbers.
    pub(crate) stubs: usize,
    pub(crate) rows: Vec<Line>,
    pub(crate) footnotes: Vec<Text>,
}

/// One row of a table.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Line {
    pub cells: Vec<Text>,
    pub indented: bool,
}

impl FormattedTable {
    /// A table whose `stubs` name the rows, and whose other columns hold numbers.
    pub fn new(caption: impl Into<Text>, stubs: Vec<Text>, numbers: Vec<Text>) -> Self {
        Self {
            caption: caption.into(),
            stubs: stubs.len(),
            spanners: vec![Text::default(); stubs.len() + numbers.len()],
            heads: [stubs, numbers].concat(),
            rows: Vec::new(),
            footnotes: Vec::new(),
        }
    }

    /// Adds a row. Cells that it lacks at the end are empty.
    pub fn row(&mut self, cells: Vec<Text>) {
        self.push(cells, false);
    }

    /// Adds a row that belongs to the one above.
    pub fn subrow(&mut self, cells: Vec<Text>) {
        self.push(cells, true);
    }

    fn push(&mut self, mut cells: Vec<Text>, indented: bool) {
        cells.resize(self.heads.len(), Text::default());
        self.rows.push(Line { cells, indented });
    }

    /// Adds a sentence to the footnote.
    #[must_use]
    pub fn note(mut self, note: impl Into<Text>) -> Self {
        let note = note.into();
        if !note.is_empty() && !self.footnotes.contains(&note) {
            self.footnotes.push(note);
        }
        self
    }

    /// Sets one head above the first `count` columns of numbers.
    #[must_use]
    pub fn span(mut self, count: usize, head: impl Into<Text>) -> Self {
        let head = head.into();
        for spanner in self.spanners.iter_mut().skip(self.stubs).take(count) {
            *spanner = head.clone();
        }
        self
    }

    /// Spells out, in the footnote, those of the abbreviations that the heads or the first names use.
    pub fn define(&mut self, abbreviations: &[(&str, &str)]) {
        let names = self.rows.iter().take(ROWS_SEARCHED).flat_map(|line| &line.cells[..self.stubs]);
        let text = Text::spaced(self.heads.iter().chain(&self.footnotes).chain(names).cloned()).plain(Style::Plain);
        let is_used = |short: &str| text.split(|c: char| !c.is_alphanumeric()).any(|word| word == short);
        let used = abbreviations.iter().filter(|(short, _)| is_used(short));
        let definitions: Vec<String> = used.map(|(short, long)| format!("{short}, {long}")).collect();
        if !definitions.is_empty() {
            self.footnotes.push(format!("{}.", definitions.join("; ")).into());
        }
    }

    /// The same table without the columns that are empty in every row.
    pub(crate) fn trimmed(mut self) -> Self {
        for column in (0..self.heads.len()).rev() {
            if self.rows.iter().all(|line| line.cells[column].is_empty()) {
                self.heads.remove(column);
                self.spanners.remove(column);
                for line in &mut self.rows {
                    line.cells.remove(column);
                }
                if column < self.stubs {
                    self.stubs -= 1;
                }
            }
        }
        self
    }

    /// The footnote as one paragraph.
    pub(crate) fn footnote(&self) -> Text {
        Text::spaced(self.footnotes.iter().cloned())
    }

    /// The heads on one row, for formats that cannot span columns.
    pub(crate) fn flat_heads(&self) -> Vec<Text> {
        let flat = |(spanner, head): (&Text, &Text)| {
            if spanner.is_empty() { head.clone() } else { spanner.clone().and(": ").and(head.clone()) }
        };
        self.spanners.iter().zip(&self.heads).map(flat).collect()
    }

    /// A column's cells as plain text.
    pub(crate) fn column(&self, column: usize, style: Style) -> Vec<String> {
        self.rows.iter().map(|line| line.cells[column].plain(style)).collect()
    }
}

/// A cell in two parts that meet where its first number has its decimal point.
pub(crate) struct AtPoint<'a> {
    pub before: &'a str,
    pub after: &'a str,
}

pub(crate) fn at_point(cell: &str) -> AtPoint<'_> {
    let is_before_point = |c: char| c.is_ascii_digit() || "−<>,∞–".contains(c);
    let (before, after) = cell.split_at(cell.find(|c| !is_before_point(c)).unwrap_or(cell.len()));
    AtPoint { before, after }
}
