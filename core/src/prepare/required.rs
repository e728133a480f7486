//! Finds the complete rows, and reports the others.

use super::evaluate;
use crate::{Cause, Error, Note, Result, Table};
use biomark_datasets::listed;
use biomark_models::formula::Expression;

/// Columns without which a row cannot be used.
pub(crate) struct Required {
    complete: Vec<bool>,
    /// Those of the columns that have missing values.
    pub incomplete: Vec<String>,
}

impl Required {
    pub fn new(table: &Table, names: &[impl AsRef<str>]) -> Result<Self> {
        let mut required = Self { complete: vec![true; table.len()], incomplete: Vec::new() };
        for name in names {
            required.add(table, name.as_ref(), |_| true)?;
        }
        Ok(required)
    }

    /// The same for the `variables` of a formula, and for the columns `also`.
    pub fn of_variables(table: &Table, variables: &[&Expression], also: &[&str]) -> Result<Self> {
        let (filling, plain): (Vec<&Expression>, Vec<_>) = variables.iter().partition(|variable| variable.fills_gaps());
        let columns: Vec<&str> = plain.into_iter().flat_map(Expression::columns).chain(also.iter().copied()).collect();
        let mut required = Self::new(table, &columns)?;
        for variable in filling {
            let values = evaluate(table, variable)?;
            for name in variable.columns() {
                required.add(table, name, |row| values[row].is_nan())?;
            }
        }
        Ok(required)
    }

    /// Requires a column in the rows where it `matters`.
    fn add(&mut self, table: &Table, name: &str, matters: impl Fn(usize) -> bool) -> Result<()> {
        let column = table.column(name)?;
        if !column.has_missing() {
            return Ok(());
        }
        let mut has_gaps = false;
        for row in (0..table.len()).filter(|&row| column.is_missing(row) && matters(row)) {
            self.complete[row] = false;
            has_gaps = true;
        }
        if has_gaps && !self.incomplete.iter().any(|known| known == name) {
            self.incomplete.push(name.into());
        }
        Ok(())
    }

    /// The rows that have all the columns; there may be none.
    pub fn complete_rows(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.complete.len()).collect();
        if !self.incomplete.is_empty() {
            rows.retain(|&row| self.complete[row]);
        }
        rows
    }

    /// The rows that are complete, in the outcome too. Those left out are reported.
    pub fn rows(&self, outcome: Option<&[f64]>, notes: &mut Vec<Note>) -> Result<Vec<usize>> {
        let total = self.complete.len();
        let mut rows = self.complete_rows();
        if let Some(outcome) = outcome {
            rows.retain(|&row| !outcome[row].is_nan());
        }
        if rows.len() == total {
            return Ok(rows);
        }
        let in_outcome = outcome.is_some_and(|outcome| outcome.iter().any(|value| value.is_nan()));
        if rows.is_empty() {
            let place = match (in_outcome, listed(&self.incomplete)) {
                (true, columns) if columns.is_empty() => "the outcome".into(),
                (true, columns) => format!("the outcome or in {columns}"),
                (false, columns) => columns,
            };
            let message = format!("every row has a missing value in {place}");
            return Err(Error::input(
                Cause::TooLittleData,
                message,
                "leave out a column that is empty, or that has values only where another has none",
            ));
        }
        notes.push(Note::MissingRows {
            left_out: total - rows.len(),
            total,
            in_outcome,
            columns: self.incomplete.clone(),
        });
        Ok(rows)
    }
}
