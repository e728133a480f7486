//! A table: named columns, and a selection of their rows.

use crate::error::unknown_column;
use crate::stored::Stored;
use crate::values::{Text, Values};
use crate::{Column, Error, Filter, Reading, Result};
use biomark_common::{Cause, Concern, Note, listed};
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
    /// The number of stored rows.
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
    ///
    /// # Panics
    /// If there is no such row.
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
    ///
    /// # Errors
    /// If no column has this name, or several have, or its values could not be read.
    pub fn column(&self, name: &str) -> Result<Column<'_>> {
        let stored = &self.columns[self.position(name)?];
        match &stored.fault {
            Some(fault) if stored.unreadable => Err(fault.clone()),
            _ => Ok(Column { table: self, stored }),
        }
    }

    /// The same, where its absence is no error.
    pub fn get(&self, name: &str) -> Option<Column<'_>> {
        let position = self.positions.get(name).copied().flatten()?;
        Some(Column { table: self, stored: &self.columns[position] })
    }

    fn position(&self, name: &str) -> Result<usize> {
        match self.positions.get(name) {
            Some(Some(position)) => Ok(*position),
            Some(None) => {
                let message = format!("{} has more than one column named '{name}'", self.source);
                Err(Error::of(Cause::DuplicateName, message).hint("rename all but one of them"))
            }
            None => Err(unknown_column(&self.source, name, &self.names().collect::<Vec<_>>())),
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.columns().map(Column::name)
    }

    /// Whether this is a pattern with `*` or `?`, and not the name of a column.
    pub fn is_glob(&self, pattern: &str) -> bool {
        pattern.contains(['*', '?']) && !self.has(pattern)
    }

    /// Whether a name or a glob stands for this column.
    #[doc(hidden)]
    pub fn stands_for(&self, pattern: &str, column: &str) -> bool {
        pattern == column || (self.is_glob(pattern) && WildMatch::new(pattern).matches(column))
    }

    /// The names that a list of names and globs stands for, each once.
    ///
    /// # Errors
    /// If a name or a glob matches no column, or several columns have one of the names.
    pub fn select(&self, patterns: &[impl AsRef<str>]) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for pattern in patterns.iter().map(AsRef::as_ref) {
            if self.is_glob(pattern) {
                names.extend(self.matching(pattern)?);
            } else {
                names.push(self.column(pattern)?.name());
            }
        }
        let mut seen = HashSet::new();
        Ok(names.into_iter().filter(|name| seen.insert(*name)).map(String::from).collect())
    }

    /// The names that match a glob. There must be some, and each must name only one column.
    fn matching(&self, pattern: &str) -> Result<Vec<&str>> {
        let glob = WildMatch::new(pattern);
        let names: Vec<&str> = self.names().filter(|name| glob.matches(name)).collect();
        if names.is_empty() {
            return Err(Error::of(Cause::UnknownColumn, format!("no column of {} matches '{pattern}'", self.source))
                .hint(format!("the columns are {}", listed(self.names()))));
        }
        for name in &names {
            self.position(name)?;
        }
        Ok(names)
    }

    /// The rows at these positions.
    ///
    /// # Panics
    /// If a position is past the last row.
    #[must_use]
    pub fn take(&self, rows: &[usize]) -> Self {
        Self { rows: rows.iter().map(|&row| self.rows[row]).collect(), ..self.clone() }
    }

    /// The table that its rows were selected from.
    #[doc(hidden)]
    #[must_use]
    pub fn before_selection(&self) -> Self {
        Self { rows: (0..self.height).collect(), ..self.clone() }
    }

    /// The rows for which a condition such as `site == 'Cz' and age >= 6` is true.
    ///
    /// # Errors
    /// If the condition cannot be parsed, or as [`Filter::evaluate`].
    pub fn filter(&self, condition: &str) -> Result<Self> {
        let holds = condition.parse::<Filter>()?.evaluate(self)?;
        let kept: Vec<usize> = (0..self.len()).filter(|&row| holds[row] == Some(true)).collect();
        Ok(self.take(&kept))
    }

    /// Treats a numeric column as categories.
    ///
    /// # Errors
    /// If no column has this name, or several have.
    pub fn with_factor(self, name: &str) -> Result<Self> {
        self.edit(name, |stored| stored.factor = true)
    }

    /// Treats a column as categories, and makes `level` the one that the others are compared with.
    ///
    /// # Errors
    /// As [`Self::column`] and [`Column::level`].
    pub fn with_reference(self, name: &str, level: &str) -> Result<Self> {
        let level = self.column(name)?.level(level)?;
        self.edit(name, |stored| {
            stored.factor = true;
            stored.reference = Some(level);
        })
    }

    /// Puts a column's reference level back in its place, where the order of the levels has a meaning.
    ///
    /// # Errors
    /// If no column has this name, or several have.
    #[doc(hidden)]
    pub fn without_reference(self, name: &str) -> Result<Self> {
        self.edit(name, |stored| stored.reference = None)
    }

    /// Treats a column as categories with these levels first, in this order.
    ///
    /// # Errors
    /// As [`Self::column`] and [`Column::level`].
    pub fn with_levels(self, name: &str, levels: &[impl AsRef<str>]) -> Result<Self> {
        let order = self.column(name)?.levels(levels)?;
        self.edit(name, |stored| {
            stored.factor = true;
            stored.order = order;
        })
    }

    /// Gives a column the label that reports show in place of its name.
    ///
    /// # Errors
    /// If no column has this name, or several have.
    pub fn with_label(self, name: &str, label: &str) -> Result<Self> {
        self.edit(name, |stored| stored.label = Some(label.into()))
    }

    /// Gives a column the unit that tables and axes show after its label.
    ///
    /// # Errors
    /// If no column has this name, or several have.
    pub fn with_unit(self, name: &str, unit: &str) -> Result<Self> {
        self.edit(name, |stored| stored.unit = Some(unit.into()))
    }

    /// Gives each row of a column the value of its `source`. The column must exist.
    pub(crate) fn with_rows_moved(mut self, name: &str, sources: &[usize]) -> Self {
        let mut stored_sources: Vec<Option<usize>> = (0..self.height).map(Some).collect();
        for (&row, &source) in self.rows.iter().zip(sources) {
            stored_sources[row] = Some(self.rows[source]);
        }
        for column in Arc::make_mut(&mut self.columns).iter_mut().filter(|column| column.name == name) {
            column.values = column.values.gathered(&stored_sources).into();
        }
        self
    }

    pub(crate) fn edit(mut self, name: &str, change: impl FnOnce(&mut Stored)) -> Result<Self> {
        let position = self.position(name)?;
        change(&mut Arc::make_mut(&mut self.columns)[position]);
        Ok(self)
    }

    /// Adds a numeric column, with NaN for a missing value.
    ///
    /// # Errors
    /// If the name is taken, or there is not one value for each row.
    pub fn with_numbers(self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let values = self.spread(name, values.into_iter().collect(), f64::NAN)?;
        self.with_stored(Stored::new(name, Values::Numbers(values)))
    }

    /// Adds a text column, with an empty string for a missing value.
    ///
    /// # Errors
    /// If the name is taken, or there is not one value for each row.
    pub fn with_text(self, name: &str, values: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let cells = self.spread(name, values.into_iter().map(Into::into).collect(), String::new())?;
        let cells = cells.iter().map(|cell| Some(cell.as_str()).filter(|cell| !cell.is_empty()));
        self.with_stored(Stored::new(name, Values::Text(Text::new(cells, true))))
    }

    /// Puts one value for each row in use where that row is stored.
    pub(crate) fn spread<T: Clone>(&self, name: &str, values: Vec<T>, missing: T) -> Result<Vec<T>> {
        if values.len() != self.len() {
            let message = format!("column '{name}' has {} values for {} rows", values.len(), self.len());
            return Err(Error::of(Cause::InvalidValue, message).hint("give one value for each row"));
        }
        let mut stored = vec![missing; self.height];
        for (&row, value) in self.rows.iter().zip(values) {
            stored[row] = value;
        }
        Ok(stored)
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
