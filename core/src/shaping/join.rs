//! Adds the columns of a table of participants.

use super::{names, with_further_notes};
use crate::prepare::columns;
use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_common::{counted, listed};
use std::collections::{BTreeSet, HashMap};

/// Adds to each row the columns of the other table's row with the same identifier. Every row is
/// kept, and identifiers that only one table has are reported.
#[derive(Debug, Clone)]
pub struct Join {
    other: Table,
    by: Vec<String>,
}

/// A row's values in the columns `by`.
type Identifier = Vec<String>;

/// How the rows of two tables correspond.
struct Matches {
    /// For each row of the first table, the row of the other.
    other_rows: Vec<Option<usize>>,
    only_in_first: BTreeSet<String>,
    only_in_other: BTreeSet<String>,
}

impl Join {
    /// Joins `other`, which has one row for each combination of the columns `by`.
    pub fn new(other: Table, by: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { other, by: names(by) }
    }

    /// The joined table.
    ///
    /// # Errors
    /// If a table lacks a column of `by`, the other table repeats an identifier, no identifier is in
    /// both, or a column that both have differs between them.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let by = columns(table, &self.by)?;
        if by.is_empty() {
            let hint = "name the one that both tables have, as in by = \"id\"";
            return Err(Error::invalid_option("no column identifies the rows", hint));
        }
        let matches = Matches::between(table, &self.other, &by)?;
        let joined = self.joined(table, &by, &matches.other_rows)?;
        Ok(with_further_notes(joined, &matches.notes(&self.other)))
    }

    fn joined(&self, table: &Table, by: &[String], other_rows: &[Option<usize>]) -> Result<Table> {
        let mut joined = table.emptied(table.source(), table.len()).drawing_on(&self.other);
        let every_row: Vec<Option<usize>> = (0..table.len()).map(Some).collect();
        for column in table.columns() {
            joined = joined.with_rows_of(column.name(), column, &every_row)?;
        }
        for column in self.other.columns() {
            let name = column.name();
            if by.iter().any(|key| key == name) {
                continue;
            }
            let Ok(namesake) = table.column(name) else {
                joined = joined.with_rows_of(name, column, other_rows)?;
                continue;
            };
            let disagrees = |row: usize| other_rows[row].is_some_and(|other| column.text(other) != namesake.text(row));
            if let Some(row) = (0..table.len()).find(|&row| disagrees(row)) {
                let place = format!("row {} of {}", table.row_number(row), table.source());
                let message = format!("both tables have a column '{name}', and they disagree in {place}");
                return Err(Error::input(Cause::DuplicateName, message, "rename or remove one of them"));
            }
        }
        Ok(joined)
    }
}

impl Matches {
    fn between(table: &Table, other: &Table, by: &[String]) -> Result<Self> {
        let first_identifiers = identifiers(table, by)?;
        let other_identifiers = identifiers(other, by)?;
        let mut row_in_other = rows_by_identifier(other, &other_identifiers)?;
        let mut other_rows = Vec::with_capacity(table.len());
        let mut only_in_first = BTreeSet::new();
        for identifier in &first_identifiers {
            let other_row = identifier.as_ref().and_then(|identifier| row_in_other.get(identifier)).copied();
            if other_row.is_none() {
                only_in_first.insert(identifier.as_ref().map_or("(missing)".into(), |parts| parts.join(" ")));
            }
            other_rows.push(other_row);
        }
        if other_rows.iter().all(Option::is_none) {
            let in_other = listed(other_identifiers.iter().flatten().map(|parts| parts.join(" ")));
            return Err(Error::input(
                Cause::TooLittleData,
                format!("no identifier of {} is in {}", table.source(), other.source()),
                format!("write them the same way: the first has {}, and the second {in_other}", listed(&only_in_first)),
            ));
        }
        for identifier in first_identifiers.iter().flatten() {
            row_in_other.remove(identifier);
        }
        let only_in_other = row_in_other.into_keys().map(|parts| parts.join(" ")).collect();
        Ok(Self { other_rows, only_in_first, only_in_other })
    }

    fn notes(self, other: &Table) -> Vec<Note> {
        let name = other.reading().origins.first().map_or(other.source(), |origin| &origin.name);
        let mut notes = Vec::new();
        if !self.only_in_first.is_empty() {
            let message = format!(
                "{name} lacks {}, whose rows have missing values in its columns: {}",
                counted(self.only_in_first.len(), "identifier"),
                listed(&self.only_in_first)
            );
            notes.push(Note::caution(Concern::SuspectValues, message));
        }
        if !self.only_in_other.is_empty() {
            let identifiers = self.only_in_other.into_iter().collect();
            notes.push(Note::UnmatchedIdentifiers { table: name.into(), identifiers });
        }
        notes
    }
}

/// Each row's identifier; none if a part of it is missing.
fn identifiers(table: &Table, by: &[String]) -> Result<Vec<Option<Identifier>>> {
    let mut keys = Vec::new();
    for name in by {
        keys.push(table.column(name)?.categories()?);
    }
    Ok((0..table.len()).map(|row| keys.iter().map(|key| key.get(row).map(String::from)).collect()).collect())
}

/// The row of each identifier, which must have only one.
fn rows_by_identifier<'a>(
    table: &Table,
    identifiers: &'a [Option<Identifier>],
) -> Result<HashMap<&'a Identifier, usize>> {
    let mut rows = HashMap::new();
    for (row, identifier) in identifiers.iter().enumerate() {
        if let Some(identifier) = identifier
            && let Some(earlier) = rows.insert(identifier, row)
        {
            let both = format!("rows {} and {}", table.row_number(earlier), table.row_number(row));
            let message = format!("'{}' stands in {both} of {}", identifier.join(" "), table.source());
            return Err(Error::input(
                Cause::UnsuitableDesign,
                message,
                "keep one row for each, or join by more columns",
            ));
        }
    }
    Ok(rows)
}
