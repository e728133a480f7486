//! From a row for each visit to a column for each.

use super::{constant, groups, names, warned};
use crate::options::one_or_many;
use crate::prepare::{Required, columns, columns_except};
use crate::{Cause, Error, Note, Result, Table};
use biomark_datasets::listed;
use serde::{Deserialize, Serialize};

const MAX_COLUMNS: usize = 200_000;

/// Gives each subject one row, and each repeated measure a column for each level, such as `score_pre`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wide {
    #[serde(deserialize_with = "one_or_many")]
    by: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    names_from: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    columns: Vec<String>,
}

impl Wide {
    /// One row for each combination of `by`, with the levels of `names_from` in the new names.
    pub fn new(
        by: impl IntoIterator<Item = impl Into<String>>,
        names_from: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self { by: names(by), names_from: names(names_from), columns: Vec::new() }
    }

    /// Sets the repeated measures; by default, every column that changes within a subject.
    #[must_use]
    pub fn columns(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: names(columns), ..self }
    }

    /// The wide table.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let (keys, occasions, mut notes) = (columns(table, &self.by)?, columns(table, &self.names_from)?, Vec::new());
        if occasions.is_empty() {
            return Err(Error::invalid_option(
                "no column gives the new names",
                "name the column of the visits in names_from",
            ));
        }
        let used = [keys.as_slice(), &occasions].concat();
        let table = &table.take(&Required::new(table, &used)?.rows(None, &mut notes)?);
        let chosen = columns_except(table, &self.columns, &used.iter().map(String::as_str).collect::<Vec<_>>())?;
        let (subjects, levels) = (groups(table, &keys, &mut notes)?, groups(table, &occasions, &mut notes)?);
        let named = |columns: &[String], row: usize| {
            columns.iter().filter_map(|name| table.column(name).ok()?.text(row)).collect::<Vec<_>>().join("_")
        };
        let mut owner = vec![0; table.len()];
        subjects.iter().enumerate().for_each(|(subject, rows)| rows.iter().for_each(|&row| owner[row] = subject));
        let repeated = |name: &str| chosen.iter().any(|own| own == name);
        let mut others: Vec<_> = table
            .columns()
            .filter(|own| !occasions.iter().any(|name| name == own.name()))
            .map(|own| (own, None))
            .collect();
        others
            .iter_mut()
            .filter(|(own, _)| !repeated(own.name()))
            .for_each(|(own, rows)| *rows = constant(*own, &subjects));
        let spread = |(own, rows): &&(biomark_datasets::Column, Option<Vec<Option<usize>>>)| {
            rows.is_none() && (chosen.is_empty() || repeated(own.name()))
        };
        if others.iter().filter(spread).count().max(1).saturating_mul(levels.len())
            > MAX_COLUMNS.min(500_000_000 / subjects.len())
        {
            return Err(Error::input(
                Cause::Other,
                format!("{} has too many levels to become columns", listed(&occasions)),
                "check names_from",
            ));
        }
        let mut slots = vec![vec![None; subjects.len()]; levels.len()];
        for (slots, row) in slots.iter_mut().zip(&levels) {
            if let Some((first, second)) = row.iter().find_map(|&row| Some((slots[owner[row]].replace(row)?, row))) {
                return Err(Error::input(
                    Cause::Other,
                    format!(
                        "rows {} and {} are both '{}' at '{}'",
                        table.row_number(first),
                        table.row_number(second),
                        named(&keys, first),
                        named(&occasions, first)
                    ),
                    "average them first, or add the column that tells them apart to by or names_from",
                ));
            }
        }
        let (mut wide, mut dropped) =
            (table.emptied(&format!("{} in wide form", table.source()), subjects.len()), Vec::new());
        for entry @ (column, rows) in &others {
            if let Some(rows) = rows {
                wide = wide.with_rows_of(column.name(), *column, rows)?;
            } else if spread(&entry) {
                for (rows, level) in slots.iter().zip(levels.iter().map(|rows| named(&occasions, rows[0]))) {
                    let name = format!("{}_{level}", column.name());
                    let label = if column.label() == column.name() {
                        name.clone()
                    } else {
                        format!("{}, {level}", column.label())
                    };
                    wide = wide.with_rows_of(&name, *column, rows)?.with_label(&name, &label)?;
                }
            } else {
                dropped.push(column.name());
            }
        }
        notes.extend((!dropped.is_empty()).then(|| Note::LeftOutColumns {
            columns: dropped.iter().map(|name| name.to_string()).collect(),
            reason: crate::ColumnFault::VaryingAndUnnamed,
        }));
        Ok(warned(wide, notes))
    }
}
