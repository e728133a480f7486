//! One column of a table, and its values as numbers.

use crate::detection::{is_unstated_limit, split_limit, stated_limit};
use crate::stored::Stored;
use crate::values::{MISSING, Values, parse_number};
use crate::{Error, Kind, Result, Table};
use biomark_common::{Cause, counted, message, option};

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    pub(crate) table: &'a Table,
    pub(crate) stored: &'a Stored,
}

impl<'a> Column<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        &self.stored.name
    }

    /// What reports call it: its label, or else its name.
    pub fn label(self) -> &'a str {
        self.stored.label.as_deref().unwrap_or(self.name())
    }

    /// Its label with its unit, for the head of a table or an axis.
    pub fn heading(self) -> String {
        self.stored.unit.as_ref().map_or_else(|| self.label().into(), |unit| format!("{} ({unit})", self.label()))
    }

    /// Its unit.
    pub fn unit(self) -> Option<&'a str> {
        self.stored.unit.as_deref()
    }

    /// If its times were written with a zone: the hours by which the first is ahead of UTC. They are held in UTC.
    pub fn zone(self) -> Option<f64> {
        self.stored.zone
    }

    /// The level that was chosen as its reference.
    pub fn reference(self) -> Option<&'a str> {
        self.stored.reference.as_deref()
    }

    /// The levels that were put in an order, as by [`Table::with_levels`]; none if that was not done.
    #[doc(hidden)]
    pub fn stated_order(self) -> &'a [String] {
        &self.stored.order
    }

    /// Whether a row has no value.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn is_missing(self, row: usize) -> bool {
        match &*self.stored.values {
            Values::Numbers(numbers) | Values::Dates(numbers) => numbers[self.table.rows[row]].is_nan(),
            Values::Text(text) => text.codes[self.table.rows[row]] == MISSING,
        }
    }

    /// Whether any value is missing.
    pub fn has_missing(self) -> bool {
        match &*self.stored.values {
            // A search of all values that cannot stop early runs on several at once.
            Values::Numbers(numbers)
                if numbers.len() == self.table.len()
                    && !numbers.iter().fold(false, |found, value| found | value.is_nan()) =>
            {
                false
            }
            Values::Numbers(numbers) | Values::Dates(numbers) => {
                self.table.rows.iter().any(|&row| numbers[row].is_nan())
            }
            Values::Text(text) => self.table.rows.iter().any(|&row| text.codes[row] == MISSING),
        }
    }

    /// The value in a row, as text.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn text(self, row: usize) -> Option<String> {
        self.stored.values.written(self.table.rows[row])
    }

    /// Its values, with NaN where one is missing.
    ///
    /// # Errors
    /// If a value is text or infinite, or can be read in more than one way.
    pub fn numbers(self) -> Result<Vec<f64>> {
        let numbers = self.numbers_or_infinite()?;
        // A search that cannot stop early runs on several numbers at once.
        if !numbers.iter().fold(false, |found, value| found | value.is_infinite()) {
            return Ok(numbers);
        }
        let row = numbers.iter().take_while(|value| !value.is_infinite()).count();
        let message = format!("column '{}' is infinite in row {}", self.name(), self.table.row_number(row));
        Err(Error::of(Cause::InvalidValue, message).hint(message![
            "correct the value, or treat it as missing with ",
            option("na").text("Inf"),
            " and ",
            option("na").text("-Inf")
        ]))
    }

    pub(crate) fn numbers_or_infinite(self) -> Result<Vec<f64>> {
        if let Some(fault) = &self.stored.fault {
            return Err(fault.clone());
        }
        let rows = self.table.rows.iter().copied();
        match &*self.stored.values {
            Values::Numbers(numbers) | Values::Dates(numbers) => Ok(rows.map(|row| numbers[row]).collect()),
            // Labelled numbers count as their codes.
            Values::Text(text) if !text.numbers.is_empty() => {
                Ok(rows.map(|row| text.numbers.get(text.codes[row] as usize).copied().unwrap_or(f64::NAN)).collect())
            }
            Values::Text(text) => {
                let is_logical = text
                    .levels
                    .iter()
                    .all(|level| ["TRUE", "FALSE", "True", "False", "true", "false"].contains(&&**level));
                let parse = |row: usize| match text.get(row) {
                    Some(cell) if is_logical => Ok(f64::from(cell.eq_ignore_ascii_case("true"))),
                    Some(cell) => parse_number(cell).ok_or_else(|| self.not_numeric(row, cell)),
                    None => Ok(f64::NAN),
                };
                rows.map(parse).collect()
            }
        }
    }

    fn not_numeric(self, stored_row: usize, cell: &str) -> Error {
        if self.kind() == Kind::Mixed && (split_limit(cell).is_some() || is_unstated_limit(cell)) {
            return self.beyond_limit(stored_row, cell);
        }
        let message = format!("column '{}' is not numeric: row {} holds \"{cell}\"", self.name(), stored_row + 1);
        let hint = if self.kind() != Kind::Mixed {
            message!["it holds categories, and numbers are needed here"]
        } else if parse_number(&cell.replace(',', ".")).is_some() {
            let cure = option("decimal").text("comma");
            message!["the column has both decimal points and commas; correct it, or add ", cure]
        } else {
            message!["replace it with a number, or treat it as missing with ", option("na").text(cell)]
        };
        Error::of(Cause::InvalidValue, message).hint(hint)
    }

    fn beyond_limit(self, stored_row: usize, cell: &str) -> Error {
        let is_beyond = |cell: &String| split_limit(cell).is_some() || is_unstated_limit(cell);
        let values = (0..self.table.len()).filter_map(|row| self.text(row)).filter(is_beyond).count();
        let message = format!(
            "column '{}' has {} beyond a detection limit, such as \"{cell}\" in row {}",
            self.name(),
            counted(values, "value"),
            stored_row + 1
        );
        let cure = if stated_limit(cell).is_some() {
            "read them as half the limit with "
        } else {
            "write the limit in each such cell, as in <0.5, and add "
        };
        let bias = "; leaving them out would bias the result";
        let mut hint = message![cure, option("beyond_limits").text("half"), bias];
        if cell.replace('.', "").eq_ignore_ascii_case("nd") {
            hint = message![hint, "; only if it means \"not done\", add ", option("na").text(cell)];
        }
        Error::of(Cause::InvalidValue, message).hint(hint)
    }
}
