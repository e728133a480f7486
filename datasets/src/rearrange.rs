//! Builds new tables from the rows and columns of others. The shaping of biomark rests on this.

use crate::stored::Stored;
use crate::values::{Text, Values};
use crate::{Column, Result, Table, similar};
use std::collections::HashMap;
use std::sync::Arc;

impl Column<'_> {
    fn gathered(self, rows: &[Option<usize>]) -> Values {
        let stored_rows: Vec<_> = rows.iter().map(|row| row.map(|row| self.table.rows[row])).collect();
        self.stored.values.gathered(&stored_rows)
    }
}

#[doc(hidden)]
impl Table {
    /// A table of `rows` rows without columns, made from this one.
    pub fn emptied(&self, source: &str, rows: usize) -> Self {
        let mut table = Self::new(source, rows);
        table.reading = Arc::clone(&self.reading);
        table
    }

    /// Records which of its channels are adjacent.
    #[must_use]
    pub fn with_neighbours(mut self, pairs: Vec<[String; 2]>) -> Self {
        Arc::make_mut(&mut self.reading).neighbours = pairs;
        self
    }

    /// Records that another table went into this one.
    #[must_use]
    pub fn drawing_on(mut self, other: &Self) -> Self {
        let reading = Arc::make_mut(&mut self.reading);
        reading.origins.extend_from_slice(&other.reading.origins);
        reading.add_notes(other.notes().iter().cloned());
        self
    }

    /// Adds these rows of another table's column, with its labels and levels, to a table from [`Self::emptied`].
    ///
    /// # Errors
    /// If the name is taken.
    ///
    /// # Panics
    /// If a row is past the last of its column.
    pub fn with_rows_of(self, name: &str, column: Column, rows: &[Option<usize>]) -> Result<Self> {
        self.with_stored(Stored { name: name.into(), values: column.gathered(rows).into(), ..column.stored.clone() })
    }

    /// Adds a column whose rows take each of these columns in turn, for each of `rows` rows of theirs.
    ///
    /// # Errors
    /// If the name is taken.
    ///
    /// # Panics
    /// If a row is past the last of its column.
    pub fn with_turns_of(self, name: &str, columns: &[Option<Column>], rows: usize) -> Result<Self> {
        let turns = Turns { columns, rows };
        let mut stored = Stored::new(name, turns.values());
        stored.fault = turns.present().find_map(|column| column.stored.fault.clone());
        stored.unit = turns.shared_unit().map(String::from);
        // Spellings that clash only across the columns show here for the first time.
        let merged = similar::treat_levels(&mut stored, self.reading.options.similar_levels);
        let notes = self.notes().iter().cloned().chain(merged).collect();
        self.with_notes(notes).with_stored(stored)
    }
}

/// Columns that are read across, row by row, as one long column. An absent one gives missing values.
struct Turns<'a> {
    columns: &'a [Option<Column<'a>>],
    rows: usize,
}

impl<'a> Turns<'a> {
    fn present(&self) -> impl Iterator<Item = Column<'a>> {
        self.columns.iter().flatten().copied()
    }

    /// Reads every cell in turn, from the values of its column and its row among them.
    fn cells<T>(&self, read: impl Fn(&Values, usize) -> Option<T>) -> impl Iterator<Item = Option<T>> {
        let places = (0..self.rows).flat_map(|row| self.columns.iter().map(move |column| (row, *column)));
        places.map(move |(row, column)| column.and_then(|column| read(&column.stored.values, column.table.rows[row])))
    }

    /// Numbers or dates if all the columns are, and text otherwise.
    fn values(&self) -> Values {
        if self.present().all(|column| matches!(*column.stored.values, Values::Numbers(_))) {
            Values::Numbers(self.numbers())
        } else if self.present().all(|column| matches!(*column.stored.values, Values::Dates(_))) {
            Values::Dates(self.numbers())
        } else {
            Values::Text(self.text())
        }
    }

    fn numbers(&self) -> Vec<f64> {
        let number = |values: &Values, row: usize| match values {
            Values::Numbers(numbers) | Values::Dates(numbers) => Some(numbers[row]),
            Values::Text(_) => None,
        };
        self.cells(number).map(|number| number.unwrap_or(f64::NAN)).collect()
    }

    fn text(&self) -> Text {
        let mut declared = true;
        let mut labelled_codes: HashMap<&str, f64> = HashMap::new();
        for column in self.present() {
            if let Values::Text(text) = &*column.stored.values {
                declared &= text.declared;
                for (label, &code) in text.levels.iter().zip(&text.numbers) {
                    labelled_codes.entry(label).or_insert(code);
                }
            }
        }
        let cells: Vec<Option<String>> = self.cells(Values::written).collect();
        let mut text = Text::new(cells.iter().map(Option::as_deref), declared);

        // If every level is a labelled number, the levels keep their codes, and the order of those.
        let code_of = |level: &str| labelled_codes.get(level).copied();
        text.numbers = text.levels.iter().map(|level| code_of(level)).collect::<Option<_>>().unwrap_or_default();
        if text.numbers.is_empty() {
            return text;
        }
        let mut codes = text.numbers.clone();
        codes.sort_unstable_by(f64::total_cmp);
        let rank = |code: f64| codes.partition_point(|other| *other < code);
        text.sorted_by(|level| code_of(level).map(rank))
    }

    fn shared_unit(&self) -> Option<&'a str> {
        let unit = self.present().next()?.unit()?;
        self.present().all(|column| column.unit() == Some(unit)).then_some(unit)
    }
}
