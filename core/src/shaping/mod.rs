//! Changes the shape of a table. Each step is also a `[[shape]]` of a plan. What a step drops,
//! averages or cannot match becomes one of the new table's [`warnings`](Table::warnings).
//!
//! ```
//! # use biomark_core as biomark;
//! use biomark::shaping::{Average, Derive};
//! let visits = Derive::new("log_bili", "log(bili)").apply(&biomark::bundled::pbc())?;
//! let patients = Average::new(["id"]).apply(&visits)?;
//! assert_eq!(patients.len(), 312);
//! # Ok::<(), biomark::Error>(())
//! ```

mod average;
mod derive;
mod join;
mod long;
mod wide;

pub use average::Average;
pub use derive::Derive;
pub use join::Join;
pub use long::Long;
pub use wide::Wide;

use crate::prepare::{Required, factor};
use crate::{Error, Note, Result, Table};
use biomark_datasets::Column;

fn names(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

fn warned(table: Table, notes: Vec<Note>) -> Table {
    let all = [table.notes(), &notes].concat();
    table.with_notes(all)
}

/// The rows of each combination of the `keys`. Rows without a key are left out, and that is reported.
fn groups(table: &Table, keys: &[String], notes: &mut Vec<Note>) -> Result<Vec<Vec<usize>>> {
    let rows = Required::new(table, keys)?.rows(None, notes)?;
    let factors = keys.iter().map(|name| factor(table, name, &rows)).collect::<Result<Vec<_>>>()?;
    let cells = factors.into_iter().reduce(|cells, factor| cells.crossed_with(&factor));
    Ok(cells
        .ok_or_else(|| Error::invalid_option("no column identifies the rows", "name the subject’s column"))?
        .split(&rows))
}

/// For each group, a row that has its one value of a column; none if some group has two values.
fn constant(column: Column, groups: &[Vec<usize>]) -> Option<Vec<Option<usize>>> {
    let only = |rows: &Vec<usize>| {
        let mut present = rows.iter().copied().filter(|&row| !column.is_missing(row));
        let first = present.next();
        let value = first.and_then(|row| column.text(row));
        present.all(|row| column.text(row) == value).then_some(first)
    };
    groups.iter().map(only).collect()
}
