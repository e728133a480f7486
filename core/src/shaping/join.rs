//! Adds the columns of a table of participants.

use super::{names, warned};
use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_datasets::listed;
use biomark_report::number::counted;
use std::collections::{BTreeSet, HashMap};

/// Adds to each row the columns of the other table's row with the same identifier. Every row is
/// kept, and identifiers that only one table has are reported.
#[derive(Debug, Clone)]
pub struct Join {
    other: Table,
    by: Vec<String>,
}

/// Each row's identifier; none if a part of it is missing.
fn identifiers(table: &Table, by: &[String]) -> Result<Vec<Option<Vec<String>>>> {
    let columns = by.iter().map(|name| table.column(name)?.categories()).collect::<std::result::Result<Vec<_>, _>>()?;
    Ok((0..table.len()).map(|row| columns.iter().map(|own| own.get(row).map(String::from)).collect()).collect())
}

impl Join {
    /// Joins `other`, which has one row for each combination of the columns `by`.
    pub fn new(other: Table, by: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { other, by: names(by) }
    }

    /// The joined table.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let (other, by) = (&self.other, crate::prepare::columns(table, &self.by)?);
        if by.is_empty() {
            return Err(Error::invalid_option(
                "no column identifies the rows",
                "name the one that both tables have, as in by = \"id\"",
            ));
        }
        let (own, theirs) = (identifiers(table, &by)?, identifiers(other, &by)?);
        let name = Table::reading(other).origins.first().map_or(other.source(), |origin| &origin.name);
        let mut rows = HashMap::new();
        if let Some((id, first, second)) =
            theirs.iter().enumerate().find_map(|(row, id)| Some((id.as_ref()?, rows.insert(id.as_ref()?, row)?, row)))
        {
            return Err(Error::input(
                Cause::Other,
                format!(
                    "'{}' stands in rows {} and {} of {}",
                    id.join(" "),
                    other.row_number(first),
                    other.row_number(second),
                    other.source()
                ),
                "keep one row for each, or join by more columns",
            ));
        }
        let matches: Vec<Option<usize>> = own.iter().map(|id| rows.get(id.as_ref()?).copied()).collect();
        let lone: BTreeSet<String> = own
            .iter()
            .zip(&matches)
            .filter(|(_, found)| found.is_none())
            .map(|(id, _)| id.as_ref().map_or("(missing)".into(), |id| id.join(" ")))
            .collect();
        if matches.iter().all(Option::is_none) {
            return Err(Error::input(
                Cause::Other,
                format!("no identifier of {} is in {}", table.source(), other.source()),
                format!(
                    "write them the same way: the first has {}, and the second {}",
                    listed(&lone),
                    listed(theirs.iter().flatten().map(|id| id.join(" ")))
                ),
            ));
        }
        let mut joined = table.emptied(table.source(), table.len()).drawing_on(other);
        let every_row: Vec<Option<usize>> = (0..table.len()).map(Some).collect();
        for column in table.columns() {
            joined = joined.with_rows_of(column.name(), column, &every_row)?;
        }
        for column in other.columns().filter(|column| !by.iter().any(|name| name == column.name())) {
            let Ok(same) = table.column(column.name()) else {
                joined = joined.with_rows_of(column.name(), column, &matches)?;
                continue;
            };
            if let Some(row) =
                (0..table.len()).find(|&row| matches[row].is_some_and(|found| column.text(found) != same.text(row)))
            {
                return Err(Error::input(
                    Cause::Other,
                    format!(
                        "both tables have a column '{}', and they disagree in row {} of {}",
                        column.name(),
                        table.row_number(row),
                        table.source()
                    ),
                    "rename or remove one of them",
                ));
            }
        }
        for id in own.iter().flatten() {
            rows.remove(id);
        }
        let unused: BTreeSet<String> = rows.into_keys().map(|id| id.join(" ")).collect();
        let notes = [
            (!lone.is_empty()).then(|| {
                Note::caution(
                    Concern::SuspectValues,
                    format!(
                        "{name} lacks {}, whose rows have missing values in its columns: {}",
                        counted(lone.len(), "identifier"),
                        listed(&lone)
                    ),
                )
            }),
            (!unused.is_empty()).then(|| Note::UnmatchedIdentifiers {
                table: name.to_string(),
                identifiers: unused.into_iter().collect(),
            }),
        ];
        Ok(warned(joined, notes.into_iter().flatten().collect()))
    }
}
