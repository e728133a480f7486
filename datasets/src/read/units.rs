//! Finds a row of units under the header.

use super::Reader;
use super::fields::Record;
use super::number::is_number;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};

/// What people write for a column that has no unit.
pub(super) const NO_UNIT: &str = "-";

impl Reader<'_> {
    /// The units in the first of the `rows` under the header; none, if that row holds data.
    pub(super) fn units(&mut self, rows: &[Record], header_line: usize) -> Result<Vec<String>> {
        let Some((first, below)) = rows.split_first() else { return Ok(Vec::new()) };
        if !self.options.units_row {
            if self.options.header_row.is_some() || !self.holds_units(first, below, header_line)? {
                return Ok(Vec::new());
            }
            self.assumed(message![
                "took the row under the header as units; if it holds data, add ",
                option("header_row").number(header_line)
            ]);
        }
        Ok(first.cells.iter().map(|cell| in_brackets(cell).unwrap_or(cell).into()).collect())
    }

    /// A row holds units if it has words over every column of numbers, and nothing else.
    fn holds_units(&self, row: &Record, below: &[Record], header_line: usize) -> Result<bool> {
        if row.cells.iter().any(|cell| is_number(cell)) {
            return Ok(false);
        }
        let mut over_numbers: Vec<&str> = Vec::new();
        let mut over_words: Vec<&str> = Vec::new();
        for (column, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !self.options.is_missing(cell)) {
            if self.is_mostly_numbers(below, column) {
                over_numbers.push(cell);
            } else {
                over_words.push(cell);
            }
        }
        if over_numbers.iter().all(|cell| *cell == NO_UNIT) || !over_numbers.iter().all(|cell| may_be_unit(cell)) {
            return Ok(false);
        }
        let all_bracketed = |cells: &[&str]| cells.iter().all(|cell| in_brackets(cell).is_some());
        let has_gap = row.cells.iter().any(|cell| cell.is_empty());
        if all_bracketed(&over_words) && (all_bracketed(&over_numbers) || has_gap) {
            return Ok(true);
        }
        // One word over all the numbers, such as `refused`, is a row of data.
        if over_numbers.iter().all(|cell| *cell == over_numbers[0]) {
            return Ok(false);
        }
        Err(self.words_over_numbers(over_numbers[0], header_line))
    }

    fn is_mostly_numbers(&self, rows: &[Record], column: usize) -> bool {
        let cells = rows.iter().filter_map(|row| row.cells.get(column)).filter(|cell| !self.options.is_missing(cell));
        let numbers = cells.clone().filter(|cell| is_number(cell)).count();
        numbers > 1 && 2 * numbers > cells.count()
    }

    fn words_over_numbers(&self, example: &str, header_line: usize) -> Error {
        let source = &self.source;
        let message = format!(
            "the row under the header of {source} has words over every column of numbers, such as \"{example}\""
        );
        Error::of(Cause::Ambiguous, message).hint(message![
            "add ",
            option("units_row"),
            " if they are units, ",
            option("header_row").number(header_line + 1),
            " if they are the names, or ",
            option("header_row").number(header_line),
            " if they are data"
        ])
    }
}

/// The unit in `(mg/L)` or `[kg]`. A number in brackets is none.
fn in_brackets(cell: &str) -> Option<&str> {
    let inside = cell.strip_prefix(['(', '['])?.strip_suffix([')', ']'])?;
    if is_number(inside) { None } else { Some(inside) }
}

fn may_be_unit(cell: &str) -> bool {
    in_brackets(cell).is_some()
        || cell.starts_with(|c: char| c.is_alphabetic() || "%°/$€".contains(c))
        || cell.starts_with("10^")
        || cell == NO_UNIT
}
