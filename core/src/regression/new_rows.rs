//! The rows of another table, read as those of the fit were.

use crate::prepare::{check_defined, evaluate, factor, known_codes};
use crate::{Cause, Column, ColumnKind, Error, Result, Table};
use biomark_models::Matrix;
use biomark_models::design::{Encoder, FactorLevels, Frame};
use std::collections::HashMap;

/// Rows that have every predictor.
pub(super) struct NewRows<'a> {
    pub table: &'a Table,
    /// The table of the fit, and the rows of it that were used.
    pub fitted_table: &'a Table,
    pub fitted_rows: &'a [usize],
}

impl NewRows<'_> {
    /// Their design.
    pub fn encode(&self, encoder: &Encoder) -> Result<Matrix<f64>> {
        let rows: Vec<usize> = (0..self.table.len()).collect();
        for (name, definition) in encoder.covariates() {
            for column in definition.columns() {
                check_same_scale(self.table.column(column)?, self.fitted_table.column(column)?)?;
            }
            check_defined(self.table, name, &evaluate(self.table, definition)?, &rows)
                .map_err(|error| error.with_hint("correct the value, or leave that row out"))?;
        }
        encoder.encode(self)
    }

    /// Each row's place among the `groups` that these columns made in the fit; none if it is missing or new.
    pub fn groups(&self, columns: &[String], groups: &[String]) -> Result<Vec<Option<usize>>> {
        let mut parts: Vec<Option<Vec<String>>> = vec![Some(Vec::new()); self.table.len()];
        for column in columns {
            let levels = factor(self.fitted_table, column, self.fitted_rows)?.levels;
            for (parts, level) in parts.iter_mut().zip(self.table.column(column)?.positions_among(&levels)?) {
                match (parts.as_mut(), level) {
                    (Some(parts), Some(level)) => parts.push(levels[level].clone()),
                    _ => *parts = None,
                }
            }
        }
        let positions: HashMap<&String, usize> = groups.iter().zip(0..).collect();
        Ok(parts.into_iter().map(|parts| positions.get(&parts?.join(":")).copied()).collect())
    }
}

impl Frame for NewRows<'_> {
    type Error = Error;

    fn rows(&self) -> usize {
        self.table.len()
    }

    fn numbers(&self, column: &str) -> Result<Vec<f64>> {
        Ok(self.table.column(column)?.numbers()?)
    }

    fn codes(&self, factor: &FactorLevels) -> Result<Vec<usize>> {
        Ok(known_codes(self.table, &factor.name, &factor.levels)?.into_iter().flatten().collect())
    }
}

/// Refuses numbers in place of dates, dates in place of numbers, and another unit.
fn check_same_scale(new: Column, fitted: Column) -> Result<()> {
    let name = new.name();
    let holds = |column: Column| if column.kind() == ColumnKind::Date { "dates" } else { "numbers" };
    if holds(new) != holds(fitted) {
        let message = format!("the model was fitted to {} in '{name}', and this table has none there", holds(fitted));
        return Err(Error::input(Cause::InvalidValue, message, "give that column the type that it had in the fit"));
    }
    if let (Some(unit), Some(fitted_unit)) = (new.unit(), fitted.unit())
        && !unit.eq_ignore_ascii_case(fitted_unit)
    {
        let message = format!("'{name}' is in {unit}, and the model was fitted to it in {fitted_unit}");
        return Err(Error::input(Cause::InvalidValue, message, format!("convert it to {fitted_unit}")));
    }
    Ok(())
}
