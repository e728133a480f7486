//! Hands a classifier's held-out scores to the later analyses of a plan, as new columns.

use crate::{Error, Result, Section, Table, Value};
use std::collections::HashMap;

/// The suffix of each new column, and the column of `predictions` that fills it.
const COLUMNS: [(&str, &str); 2] = [("", "corrected"), ("_uncorrected", "score")];

/// Adds `name`, or with several feature sets `name_SET`. Without `results`, the values are stand-ins
/// that let later analyses be checked.
pub(super) fn add(mut table: Table, name: &str, sets: &[String], results: Option<&Section>) -> Result<Table> {
    if sets.is_empty() {
        return Err(Error::invalid_option("the key 'scores' belongs to classify and predict", "take it out"));
    }
    for set in sets {
        let stem = if sets.len() == 1 { name.to_string() } else { format!("{name}_{set}") };
        for (suffix, source) in COLUMNS {
            let scores = match results {
                Some(results) => scores_of(&table, results, set, source),
                None => stand_ins(table.len()),
            };
            table = table.with_numbers(&format!("{stem}{suffix}"), scores)?;
        }
    }
    Ok(table)
}

/// One set's values in the column `source` of the predictions, for each row of the table.
fn scores_of(table: &Table, results: &Section, set: &str, source: &str) -> Vec<f64> {
    let column = |name: &str| results.table("predictions").and_then(|table| table.column(name)).unwrap_or_default();
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let sets = column("set");
    let mut score_of_row = HashMap::new();
    for (position, (row_number, score)) in column("row").into_iter().zip(column(source)).enumerate() {
        // Predictions of a single set have no column that names it.
        if sets.get(position).is_none_or(|name| name.as_str() == Some(set)) {
            score_of_row.insert(number(row_number) as usize, number(score));
        }
    }
    (0..table.len()).map(|row| score_of_row.get(&table.row_number(row)).copied().unwrap_or(f64::NAN)).collect()
}

/// Values that vary and lie between 0 and 1, so that they pass whatever check real scores would.
fn stand_ins(rows: usize) -> Vec<f64> {
    (0..rows).map(|row| 0.5 + 0.4 * (row as f64).sin()).collect()
}
