//! One row for each subject.

use super::{constant, groups, names, warned};
use crate::options::one_or_many;
use crate::prepare::{columns, pick};
use crate::{Concern, Note, Result, Table};
use biomark_datasets::Kind;
use biomark_models::summary::mean;
use serde::{Deserialize, Serialize};

/// Gives each subject one row, with the mean of the values that each numeric column has. Other
/// columns are kept if they do not change within a subject.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Average {
    #[serde(deserialize_with = "one_or_many")]
    by: Vec<String>,
}

impl Average {
    /// One row for each combination of these columns.
    pub fn new(by: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { by: names(by) }
    }

    /// The averaged table.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let (keys, mut notes, mut varying) = (columns(table, &self.by)?, Vec::new(), Vec::new());
        let groups = groups(table, &keys, &mut notes)?;
        let mut averaged = table.emptied(&format!("the averages of {}", table.source()), groups.len());
        for column in table.columns() {
            let name = column.name();
            averaged = match (constant(column, &groups), column.kind()) {
                (Some(rows), _) => averaged.with_rows_of(name, column, &rows)?,
                (None, Kind::Numeric | Kind::Mixed) => match column.numbers() {
                    Ok(values) => {
                        let present = |rows: &Vec<usize>| {
                            pick(&values, rows).into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>()
                        };
                        let averaged = averaged.with_numbers(name, groups.iter().map(|rows| mean(&present(rows))))?;
                        column
                            .unit()
                            .into_iter()
                            .try_fold(averaged.with_label(name, column.label())?, |own, unit| {
                                own.with_unit(name, unit)
                            })?
                    }
                    Err(error) => {
                        notes.push(Note::caution(
                            Concern::SuspectValues,
                            biomark_common::message!["not averaged: ", crate::Error::from(error).on_one_line()],
                        ));
                        averaged
                    }
                },
                (None, _) => {
                    varying.push(name);
                    averaged
                }
            };
        }
        let rows = groups.iter().map(Vec::len).sum();
        notes.push(Note::AveragedTable { rows, groups: groups.len(), keys });
        notes.extend((!varying.is_empty()).then(|| Note::LeftOutColumns {
            columns: varying.iter().map(|name| name.to_string()).collect(),
            reason: crate::ColumnFault::CannotBeAveraged,
        }));
        Ok(warned(averaged, notes))
    }
}
