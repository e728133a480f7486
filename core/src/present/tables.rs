//! The results at full precision: the rows of all entries, each led by its stratum and outcome.

use crate::Spelling;
use crate::entry::Outline;
use biomark_report::{DataTable, Row};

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
pub(crate) fn stacked(entries: &[Outline], tabulate: &dyn Fn(usize) -> Tables, spelling: Spelling) -> Vec<DataTable> {
    let parts = || (0..entries.len()).flat_map(|index| tabulate(index).0);
    let main_table = parts().next().map_or("", |part| part.table);
    let mut stratum_columns = Vec::new();
    for (column, _) in &entries[0].scope.stratum {
        let has_column = |part: Part| part.rows.first().is_some_and(|row| row.iter().any(|(name, _)| name == column));
        let taken = ["outcome", "note"].contains(&column.as_str()) || parts().any(has_column);
        stratum_columns.push(if taken { format!("by_{column}") } else { column.clone() });
    }

    let mut tables: Vec<DataTable> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let mut parts = tabulate(index);
        if let Some(error) = entry.failure {
            parts.add(main_table, [vec![("note".into(), error.unspelled_message().spelled(spelling).into())]]);
        }
        let lead = leading_cells(entry, &stratum_columns);
        for Part { table, rows } in parts.0 {
            let position = tables.iter().position(|known| known.name() == table).unwrap_or(tables.len());
            if position == tables.len() {
                tables.push(DataTable::new(table));
            }
            for row in rows {
                tables[position].push(lead.iter().cloned().chain(row));
            }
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
