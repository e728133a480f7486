//! Conditions on rows: `site == 'Cz' and age >= 6`.

mod condition;
mod parser;

use crate::{Error, Result, Table};
use biomark_common::Cause;
use condition::Condition;

/// A parsed condition. A comparison with a missing value is neither true nor false.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter(Condition);

impl std::str::FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map(Self).map_err(|flaw| {
            Error::of(Cause::Syntax, format!("cannot read the condition \"{text}\": {flaw}")).hint(
                "write it like site == 'Cz' and (age >= 6 or arm in ('a', 'b')), with backticks around awkward names",
            )
        })
    }
}

impl Filter {
    /// Whether the condition holds in each row; none where missing values leave it open.
    ///
    /// # Errors
    /// If the table lacks a column or a level that it names, or it compares values of different types.
    pub fn evaluate(&self, table: &Table) -> Result<Vec<Option<bool>>> {
        self.0.evaluate(table)
    }

    /// The columns that it reads.
    pub fn columns(&self) -> Vec<&str> {
        self.0.columns()
    }
}
