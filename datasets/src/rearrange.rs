//! Builds new tables from the rows and columns of others. The shaping of biomark rests on this.

use crate::column::Stored;
use crate::values::{Text, Values};
use crate::{Column, Result, Table};
use std::sync::Arc;

impl Column<'_> {
    fn gathered(self, rows: &[Option<usize>]) -> Values {
        self.stored.values.gathered(&rows.iter().map(|row| row.map(|row| self.table.rows[row])).collect::<Vec<_>>())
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
    pub fn with_rows_of(self, name: &str, column: Column, rows: &[Option<usize>]) -> Result<Self> {
        self.with_stored(Stored { name: name.into(), values: column.gathered(rows).into(), ..column.stored.clone() })
    }

    /// Adds a column whose rows take each of these columns in turn, for each of `rows` rows of theirs.
    pub fn with_turns_of(self, name: &str, columns: &[Option<Column>], rows: usize) -> Result<Self> {
        let present = || columns.iter().flatten();
        let cells = || {
            (0..rows)
                .flat_map(|row| columns.iter().map(move |column| column.map(|own| (own.stored, own.table.rows[row]))))
        };
        let number = |cell: Option<(&Stored, usize)>| match cell.map(|(own, row)| (&*own.values, row)) {
            Some((Values::Numbers(own) | Values::Dates(own), row)) => own[row],
            _ => f64::NAN,
        };
        let all = |test: fn(&Values) -> bool| present().all(|own| test(&own.stored.values));
        let values = if all(|own| matches!(own, Values::Numbers(_))) {
            Values::Numbers(cells().map(number).collect())
        } else if all(|own| matches!(own, Values::Dates(_))) {
            Values::Dates(cells().map(number).collect())
        } else {
            let texts = || {
                present().filter_map(|own| if let Values::Text(text) = &*own.stored.values { Some(text) } else { None })
            };
            let written: Vec<Option<String>> =
                cells().map(|cell| cell.and_then(|(own, row)| own.values.written(row))).collect();
            let mut text = Text::new(written.iter().map(Option::as_deref), texts().all(|own| own.declared));
            let codes: Vec<(&String, &f64)> = texts().flat_map(|own| own.levels.iter().zip(&own.numbers)).collect();
            let code = |level: &String| codes.iter().find(|(own, _)| *own == level).map(|(_, code)| **code);
            text.numbers = text.levels.iter().map(code).collect::<Option<_>>().unwrap_or_default();
            // Labelled numbers keep the order of their codes.
            let rank =
                |level: &str| code(&level.into()).map(|own| codes.iter().filter(|(_, other)| **other < own).count());
            Values::Text(if text.numbers.is_empty() { text } else { text.sorted_by(rank) })
        };
        let mut stored = Stored::new(name, values);
        stored.fault = present().find_map(|own| own.stored.fault.clone());
        stored.unit = present()
            .next()
            .and_then(|own| own.stored.unit.clone())
            .filter(|unit| present().all(|own| own.unit() == Some(unit)));
        // Spellings that clash only across the columns show here for the first time.
        let merged = crate::read::similar::levels(&mut stored, self.reading.similar_levels);
        let notes = self.notes().iter().cloned().chain(merged).collect();
        self.with_notes(notes).with_stored(stored)
    }
}
