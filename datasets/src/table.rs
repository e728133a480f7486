//! A table: named columns, and a selection of their rows.

use crate::column::{Column, Stored};
use crate::values::{Text, Values};
use crate::{Error, Filter, Reading, Result};
use biomark_common::{Cause, Concern, Note, suggestion};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use wildmatch::WildMatch;

/// Columns of numbers or text. Cloning a table or selecting rows copies no values.
#[derive(Debug, Clone)]
pub struct Table {
    source: Arc<str>,
    pub(crate) columns: Arc<Vec<Stored>>,
    /// The position of each name; none if several columns have it.
    positions: Arc<HashMap<String, Option<usize>>>,
    /// The rows in use, as positions in the stored columns.
    pub(crate) rows: Arc<[usize]>,
    height: usize,
    pub(crate) reading: Arc<Reading>,
}

impl Table {
    pub(crate) fn from_stored(source: &str, columns: Vec<Stored>, height: usize) -> Self {
        let mut positions = HashMap::new();
        for (position, column) in columns.iter().enumerate() {
            positions.entry(column.name.clone()).and_modify(|known| *known = None).or_insert(Some(position));
        }
        Self {
            source: source.into(),
            columns: Arc::new(columns),
            positions: Arc::new(positions),
            rows: (0..height).collect(),
            height,
            reading: Arc::default(),
        }
    }

    /// A table of `rows` rows without columns. `source` names it in messages.
    pub fn new(source: &str, rows: usize) -> Self {
        Self::from_stored(source, Vec::new(), rows)
    }

    /// Where the table came from.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// How it was read.
    #[doc(hidden)]
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// What was left out or assumed in reading and shaping it. Every analysis repeats these.
    pub fn notes(&self) -> &[Note] {
        &self.reading.notes
    }

    /// The same notes as text.
    pub fn warnings(&self) -> &[String] {
        &self.reading.warnings
    }

    /// Replaces its notes.
    #[doc(hidden)]
    #[must_use]
    pub fn with_notes(mut self, notes: Vec<Note>) -> Self {
        let reading = Arc::make_mut(&mut self.reading);
        reading.notes.clear();
        reading.warnings.clear();
        reading.add_notes(notes);
        self
    }

    /// Replaces its notes with cautions that have these texts.
    #[doc(hidden)]
    #[must_use]
    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        self.with_notes(warnings.into_iter().map(|warning| Note::caution(Concern::Other, warning)).collect())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The number that a row had in the source, from 1 for the first row under the header.
    pub fn row_number(&self, row: usize) -> usize {
        self.rows[row] + 1
    }

    /// Every column, in order.
    pub fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        self.columns.iter().filter(|stored| !stored.hidden).map(|stored| Column { table: self, stored })
    }

    /// Whether a column has this name.
    pub fn has(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    /// The column with this name.
    pub fn column(&self, name: &str) -> Result<Column<'_>> {
        Ok(Column { table: self, stored: &self.columns[self.position(name)?] })
    }

    /// The same, where its absence is no error.
    pub fn get(&self, name: &str) -> Option<Column<'_>> {
        Some(Column { table: self, stored: &self.columns[(*self.positions.get(name)?)?] })
    }

    fn position(&self, name: &str) -> Result<usize> {
        match self.positions.get(name) {
            Some(Some(position)) => Ok(*position),
            Some(None) => {
                Err(Error::of(Cause::DuplicateName, format!("{} has more than one column named '{name}'", self.source))
                    .hint("rename all but one of them"))
            }
            None => {
                let names: Vec<&str> = self.columns().map(|column| column.name()).collect();
                Err(Error::of(Cause::UnknownColumn, format!("{} has no column '{name}'", self.source))
                    .hint(suggestion(name, &names, "columns")))
            }
        }
    }

    /// Whether this is a pattern with `*` or `?`, and not the name of a column.
    pub fn is_glob(&self, pattern: &str) -> bool {
        pattern.contains(['*', '?']) && !self.has(pattern)
    }

    /// The names that a list of names and globs stands for, each once. Every item must match.
    pub fn select(&self, patterns: &[impl AsRef<str>]) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for pattern in patterns.iter().map(AsRef::as_ref) {
            if !self.is_glob(pattern) {
                names.push(self.column(pattern)?.name());
                continue;
            }
            let (glob, before) = (WildMatch::new(pattern), names.len());
            for name in self.columns().map(|column| column.name()).filter(|name| glob.matches(name)) {
                names.push(self.column(name)?.name());
            }
            if names.len() == before {
                let known = crate::listed(self.columns().map(|column| column.name()));
                return Err(Error::of(
                    Cause::UnknownColumn,
                    format!("no column of {} matches '{pattern}'", self.source),
                )
                .hint(format!("the columns are {known}")));
            }
        }
        let mut seen = HashSet::new();
        Ok(names.into_iter().filter(|name| seen.insert(*name)).map(String::from).collect())
    }

    /// The rows at these positions.
    #[must_use]
    pub fn take(&self, rows: &[usize]) -> Self {
        Self { rows: rows.iter().map(|&row| self.rows[row]).collect(), ..self.clone() }
    }

    /// The rows for which a condition such as `site == 'Cz' and age >= 6` is true.
    pub fn filter(&self, condition: &str) -> Result<Self> {
        let truth = condition.parse::<Filter>()?.evaluate(self)?;
        Ok(self.take(&(0..self.len()).filter(|&row| truth[row] == Some(true)).collect::<Vec<_>>()))
    }

    /// Treats a numeric column as categories.
    pub fn with_factor(self, name: &str) -> Result<Self> {
        self.edit(name, |stored| stored.factor = true)
    }

    /// Treats a column as categories, and makes `level` the one that the others are compared with.
    pub fn with_reference(self, name: &str, level: &str) -> Result<Self> {
        let level = self.column(name)?.level(level)?;
        self.edit(name, |stored| (stored.factor, stored.reference) = (true, Some(level)))
    }

    /// Treats a column as categories with these levels first, in this order.
    pub fn with_levels(self, name: &str, levels: &[impl AsRef<str>]) -> Result<Self> {
        let order = levels.iter().map(|level| self.column(name)?.level(level.as_ref())).collect::<Result<_>>()?;
        self.edit(name, |stored| (stored.factor, stored.order) = (true, order))
    }

    /// Gives a column the label that reports show in place of its name.
    pub fn with_label(self, name: &str, label: &str) -> Result<Self> {
        self.edit(name, |stored| stored.label = Some(label.into()))
    }

    /// Gives a column the unit that tables and axes show after its label.
    pub fn with_unit(self, name: &str, unit: &str) -> Result<Self> {
        self.edit(name, |stored| stored.unit = Some(unit.into()))
    }

    fn edit(mut self, name: &str, change: impl FnOnce(&mut Stored)) -> Result<Self> {
        let position = self.position(name)?;
        change(&mut Arc::make_mut(&mut self.columns)[position]);
        Ok(self)
    }

    /// Adds a numeric column, with NaN for a missing value.
    pub fn with_numbers(self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let values = self.spread(name, values.into_iter().collect(), f64::NAN)?;
        self.with_values(name, Values::Numbers(values))
    }

    /// Adds a text column, with an empty string for a missing value.
    pub fn with_text(self, name: &str, values: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let cells = self.spread(name, values.into_iter().map(Into::into).collect(), String::new())?;
        let cells = cells.iter().map(|cell| Some(cell.as_str()).filter(|cell| !cell.is_empty()));
        self.with_values(name, Values::Text(Text::new(cells, true)))
    }

    /// Puts one value for each row in use where that row is stored.
    fn spread<T: Clone>(&self, name: &str, values: Vec<T>, missing: T) -> Result<Vec<T>> {
        if values.len() != self.len() {
            return Err(Error::of(
                Cause::InvalidValue,
                format!("column '{name}' has {} values for {} rows", values.len(), self.len()),
            )
            .hint("give one value for each row"));
        }
        let mut stored = vec![missing; self.height];
        self.rows.iter().zip(values).for_each(|(&row, value)| stored[row] = value);
        Ok(stored)
    }

    fn with_values(self, name: &str, values: Values) -> Result<Self> {
        self.with_stored(Stored::new(name, values))
    }

    pub(crate) fn with_stored(mut self, column: Stored) -> Result<Self> {
        let name = column.name.as_str();
        if self.has(name) {
            return Err(Error::of(Cause::DuplicateName, format!("{} already has a column '{name}'", self.source))
                .hint("choose another name"));
        }
        Arc::make_mut(&mut self.positions).insert(name.into(), Some(self.columns.len()));
        Arc::make_mut(&mut self.columns).push(column);
        Ok(self)
    }
}
