//! A new column from the others.

use crate::prepare::{parse, responses};
use crate::{Error, Result, Table};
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
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let code: String = self.value.split('`').step_by(2).collect();
        if code.contains(['<', '>', '=']) || [" is ", " in ", "is.na"].iter().any(|word| code.contains(word)) {
            let filter: Filter = self.value.parse().map_err(|error| Error::from(error).into_usage())?;
            let words = filter
                .evaluate(table)?
                .into_iter()
                .map(|truth| truth.map_or("", |truth| if truth { "TRUE" } else { "FALSE" }));
            return Ok(table.clone().with_text(&self.column, words)?);
        }
        match &responses(table, &parse(&format!("I({}) ~ 1", self.value))?.outcomes, &[])?[..] {
            [(_, values)] => Ok(table.clone().with_numbers(&self.column, values.clone()?)?),
            _ => Err(Error::invalid_option(
                format!("\"{}\" stands for several columns", self.value),
                "put spaces around a * that multiplies",
            )),
        }
    }
}
