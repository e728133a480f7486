//! The results at full precision: the rows of all entries, each led by its stratum and outcome.

use crate::Spelling;
use crate::entry::Outline;
use biomark_report::{DataTable, Row};
use rayon::prelude::*;

/// Fewer entries are not worth a thread.
const ENTRIES_AT_ONCE: usize = 100;

/// The rows that one entry adds to each table.
#[derive(Default)]
pub(crate) struct Tables(Vec<Part>);

struct Part {
    table: &'static str,
    rows: Vec<Row>,
}

impl Tables {
    pub fn add(&mut self, table: &'static str, rows: impl IntoIterator<Item = Row>) {
        self.0.push(Part { table, rows: rows.into_iter().collect() });
    }
}

/// `tabulate` gives the rows of the entry at an index, and none for one that failed.
pub(crate) fn stacked(
    entries: &[Outline],
    tabulate: &(dyn Fn(usize) -> Tables + Sync),
    spelling: Spelling,
) -> Vec<DataTable> {
    let main_table = (0..entries.len()).flat_map(|index| tabulate(index).0).next().map_or("", |part| part.table);
    let strata = &entries[0].scope.stratum;
    let stratum_columns: Vec<String> = strata.iter().map(|(column, _)| format!("by_{column}")).collect();

    let add_entry = |mut tables: Vec<DataTable>, (index, entry): (usize, &Outline)| {
        let mut parts = tabulate(index);
        if let Some(error) = entry.failure {
            parts.add(main_table, [vec![("note".into(), error.unspelled_message().spelled(spelling).into())]]);
        }
        let lead = leading_cells(entry, &stratum_columns);
        for Part { table, rows } in parts.0 {
            let table = named(&mut tables, table);
            for row in rows {
                table.push(lead.iter().cloned().chain(row));
            }
        }
        tables
    };
    let joined = |mut tables: Vec<DataTable>, later: Vec<DataTable>| {
        for rest in later {
            named(&mut tables, rest.name()).append(rest);
        }
        tables
    };
    let mut tables =
        entries.par_iter().enumerate().with_min_len(ENTRIES_AT_ONCE).fold(Vec::new, add_entry).reduce(Vec::new, joined);
    // A stratum goes by its own name, unless a result has that.
    for ((column, _), prefixed) in strata.iter().zip(&stratum_columns) {
        let is_taken = tables.iter().flat_map(DataTable::columns).chain(["outcome", "note"]).any(|name| name == column);
        if !is_taken {
            tables.iter_mut().for_each(|table| table.rename(prefixed, column));
        }
    }
    tables
}

fn leading_cells(entry: &Outline, stratum_columns: &[String]) -> Row {
    let mut cells = Row::new();
    for (column, (_, level)) in stratum_columns.iter().zip(&entry.scope.stratum) {
        cells.push((column.clone().into(), level.as_str().into()));
    }
    if let Some(outcome) = &entry.scope.outcome {
        cells.push(("outcome".into(), outcome.name.as_str().into()));
    }
    cells
}

/// The table of this name, which is added if it is new.
fn named<'a>(tables: &'a mut Vec<DataTable>, name: &str) -> &'a mut DataTable {
    let position = tables.iter().position(|known| known.name() == name).unwrap_or(tables.len());
    if position == tables.len() {
        tables.push(DataTable::new(name));
    }
    &mut tables[position]
}
