//! Hands a classifier's held-out scores to the later analyses of a plan, as new columns.

use crate::{Error, Result, Section, Table, Value};
use std::collections::HashMap;

/// The suffix of each new column, and the column of `predictions` that fills it.
const COLUMNS: [(&str, &str); 2] = [("", "corrected"), ("_uncorrected", "score")];

/// Adds `name`, or with several sets `name_SET`. Without an outcome, the values are stand-ins that
/// let later analyses be checked.
pub(super) fn add(mut table: Table, name: &str, sets: &[String], section: Option<&Section>) -> Result<Table> {
    if sets.is_empty() {
        return Err(Error::invalid_option("the key 'scores' belongs to classify and predict", "take it out"));
    }
    let column =
        |name: &str| section.and_then(|section| section.table("predictions")?.column(name)).unwrap_or_default();
    let (rows, owners) = (column("row"), column("set"));
    for (set, (suffix, source)) in sets.iter().flat_map(|set| COLUMNS.map(|column| (set, column))) {
        let own = |index: &usize| owners.get(*index).is_none_or(|owner| owner.as_str() == Some(set));
        let (values, number) = (column(source), |value: &Value| value.as_f64().unwrap_or(f64::NAN));
        let scores: HashMap<usize, f64> =
            (0..rows.len()).filter(own).map(|index| (number(rows[index]) as usize, number(values[index]))).collect();
        let score = |row: usize| {
            if section.is_some() {
                scores.get(&table.row_number(row)).copied().unwrap_or(f64::NAN)
            } else {
                0.5 + 0.4 * (row as f64).sin()
            }
        };
        let scores: Vec<f64> = (0..table.len()).map(score).collect();
        table = table.with_numbers(
            &if sets.len() == 1 { format!("{name}{suffix}") } else { format!("{name}_{set}{suffix}") },
            scores,
        )?;
    }
    Ok(table)
}
