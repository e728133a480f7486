//! From a row for each visit to a column for each.

use super::{groups, names, rows_if_constant, with_further_notes};
use crate::options::options;
use crate::prepare::{Required, columns, columns_except};
use crate::{Cause, Column, ColumnFault, Error, Note, Result, Table};
use biomark_common::listed;

/// More new columns than this come of taking a measurement for the visits.
const MOST_COLUMNS: usize = 200_000;
/// More new cells than this would fill the memory.
const MOST_CELLS: usize = 500_000_000;

options! {
    /// Gives each subject one row, and each repeated measure a column for each level, such as `score_pre`.
    pub struct Wide {
        /// The columns that identify a subject
        by: Vec<String>,
        /// The columns whose levels go into the new names
        names_from: Vec<String>,
        /// The repeated measures
        columns: Vec<String>,
    }
}

/// What becomes of a column of the long table.
enum Fate {
    /// It has one value for each subject, which stands in these rows.
    Kept(Vec<Option<usize>>),
    /// It becomes a column for each occasion.
    Spread,
    /// It varies, but is not among the measures that were named.
    Dropped,
}

/// One combination of the levels of `names_from`.
struct Occasion {
    name: String,
    /// For each subject, its row in the long table.
    rows: Vec<Option<usize>>,
}

/// The rows of a long table, by subject and by occasion.
struct Layout<'a> {
    table: &'a Table,
    subject_keys: &'a [String],
    occasion_keys: &'a [String],
    subject_rows: Vec<Vec<usize>>,
    occasion_rows: Vec<Vec<usize>>,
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
    ///
    /// # Errors
    /// If a column is unknown, a subject has two rows at one level, or there would be too many columns.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let subject_keys = &columns(table, &self.by)?;
        let occasion_keys = &columns(table, &self.names_from)?;
        if occasion_keys.is_empty() {
            let hint = "name the column of the visits in names_from";
            return Err(Error::invalid_option("no column gives the new names", hint));
        }
        let mut notes = Vec::new();
        let keys = [subject_keys.as_slice(), occasion_keys].concat();
        let table = &table.take(&Required::new(table, &keys)?.rows(None, &mut notes)?);
        let measures = columns_except(table, &self.columns, &keys.iter().map(String::as_str).collect::<Vec<_>>())?;
        let subject_rows = groups(table, subject_keys, &mut notes)?;
        let occasion_rows = groups(table, occasion_keys, &mut notes)?;
        let layout = Layout { table, subject_keys, occasion_keys, subject_rows, occasion_rows };

        let fates = layout.fates(&measures);
        layout.check_size(fates.iter().filter(|(_, fate)| matches!(fate, Fate::Spread)).count())?;
        let occasions = layout.occasions()?;
        let mut wide = table.emptied(&format!("{} in wide form", table.source()), layout.subject_rows.len());
        let mut dropped = Vec::new();
        for (column, fate) in fates {
            match fate {
                Fate::Kept(rows) => wide = wide.with_rows_of(column.name(), column, &rows)?,
                Fate::Spread => wide = with_spread(wide, column, &occasions)?,
                Fate::Dropped => dropped.push(column.name().to_string()),
            }
        }
        if !dropped.is_empty() {
            notes.push(Note::LeftOutColumns { columns: dropped, reason: ColumnFault::VaryingAndUnnamed });
        }
        Ok(with_further_notes(wide, &notes))
    }
}

impl<'a> Layout<'a> {
    /// Without named `measures`, every column that varies within a subject is one.
    fn fates(&self, measures: &[String]) -> Vec<(Column<'a>, Fate)> {
        let mut fates = Vec::new();
        for column in self.table.columns() {
            if self.occasion_keys.iter().any(|key| key == column.name()) {
                continue;
            }
            let fate = if measures.iter().any(|measure| measure == column.name()) {
                Fate::Spread
            } else if let Some(rows) = rows_if_constant(column, &self.subject_rows) {
                Fate::Kept(rows)
            } else if measures.is_empty() {
                Fate::Spread
            } else {
                Fate::Dropped
            };
            fates.push((column, fate));
        }
        fates
    }

    fn check_size(&self, measures: usize) -> Result<()> {
        let new_columns = measures.max(1).saturating_mul(self.occasion_rows.len());
        if new_columns > MOST_COLUMNS.min(MOST_CELLS / self.subject_rows.len()) {
            let message = format!("{} has too many levels to become columns", listed(self.occasion_keys));
            return Err(Error::input(Cause::LimitExceeded, message, "check names_from"));
        }
        Ok(())
    }

    fn occasions(&self) -> Result<Vec<Occasion>> {
        let mut subject_of_row = vec![0; self.table.len()];
        for (subject, rows) in self.subject_rows.iter().enumerate() {
            for &row in rows {
                subject_of_row[row] = subject;
            }
        }
        let mut occasions = Vec::new();
        for long_rows in &self.occasion_rows {
            let mut rows = vec![None; self.subject_rows.len()];
            for &row in long_rows {
                if let Some(earlier) = rows[subject_of_row[row]].replace(row) {
                    return Err(self.repeated(earlier, row));
                }
            }
            occasions.push(Occasion { name: self.joined_levels(self.occasion_keys, long_rows[0]), rows });
        }
        Ok(occasions)
    }

    /// A row's levels in these columns, as part of a name.
    fn joined_levels(&self, keys: &[String], row: usize) -> String {
        let levels: Vec<String> = keys.iter().filter_map(|key| self.table.column(key).ok()?.text(row)).collect();
        levels.join("_")
    }

    /// The refusal of two rows of one subject on one occasion.
    fn repeated(&self, first_row: usize, second_row: usize) -> Error {
        let message = format!(
            "rows {} and {} are both '{}' at '{}'",
            self.table.row_number(first_row),
            self.table.row_number(second_row),
            self.joined_levels(self.subject_keys, first_row),
            self.joined_levels(self.occasion_keys, first_row)
        );
        let hint = "average them first, or add the column that tells them apart to by or names_from";
        Error::input(Cause::UnsuitableDesign, message, hint)
    }
}

/// Adds a column for each occasion of a repeated measure.
fn with_spread(mut wide: Table, measure: Column, occasions: &[Occasion]) -> Result<Table> {
    let has_label = measure.label() != measure.name();
    for occasion in occasions {
        let name = format!("{}_{}", measure.name(), occasion.name);
        let label = if has_label { format!("{}, {}", measure.label(), occasion.name) } else { name.clone() };
        wide = wide.with_rows_of(&name, measure, &occasion.rows)?.with_label(&name, &label)?;
    }
    Ok(wide)
}
