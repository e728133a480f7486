//! A new column from the others.

use crate::prepare::{parse, responses};
use crate::{Cause, Error, Result, Table};
use biomark_datasets::Filter;
use serde::{Deserialize, Serialize};

/// Adds a column: arithmetic as in a formula, such as `weight / height^2`, or a condition such as
/// `age >= 65`, which gives `FALSE` and `TRUE`. The difference of two dates is in days.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Derive {
    column: String,
    value: String,
}

impl Derive {
    /// The new column's name, and its value.
    pub fn new(column: impl Into<String>, value: impl Into<String>) -> Self {
        Self { column: column.into(), value: value.into() }
    }

    /// The table with the new column.
    ///
    /// # Errors
    /// If the value cannot be parsed or computed, or the table has a column of that name already.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        if self.is_condition() { self.with_truths(table) } else { self.with_numbers(table) }
    }

    fn is_condition(&self) -> bool {
        // A name between backticks may hold any sign.
        let outside_names: String = self.value.split('`').step_by(2).collect();
        ["<", ">", "=", " is ", " in ", "is.na"].iter().any(|operator| outside_names.contains(operator))
    }

    fn with_truths(&self, table: &Table) -> Result<Table> {
        let condition: Filter = self.value.parse().map_err(|error| Error::from(error).into_usage())?;
        let cells = condition.evaluate(table)?.into_iter().map(|truth| match truth {
            Some(true) => "TRUE",
            Some(false) => "FALSE",
            None => "",
        });
        Ok(table.clone().with_text(&self.column, cells)?)
    }

    /// The arithmetic is computed as the outcome of a formula would be.
    fn with_numbers(&self, table: &Table) -> Result<Table> {
        let formula = parse(&format!("I({}) ~ 1", self.value))?;
        match &responses(table, &formula.outcomes, &[])?[..] {
            [(_, values)] => Ok(table.clone().with_numbers(&self.column, values.clone()?)?),
            _ => Err(Error::usage(
                Cause::Ambiguous,
                format!("\"{}\" stands for several columns", self.value),
                "put spaces around a * that multiplies",
            )),
        }
    }
}
