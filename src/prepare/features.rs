//! Chooses the feature columns of a classifier, and guards against those that would fool it.

use super::repeats::names_subjects;
use super::{columns_except, patterns};
use crate::{Error, Result, Table};
use biomark_datasets::{Column, Kind, listed};
use serde::{Deserialize, Serialize};

/// A categorical feature with more levels is an identifier or a remark.
const MAX_LEVELS: usize = 50;

/// One column of a model: a numeric column of the table, or the indicator of a level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Feature {
    pub column: String,
    /// The level that is indicated, and all the levels that the column had.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub indicator: Option<Indicator>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Indicator {
    pub level: String,
    pub levels: Vec<String>,
}

impl Feature {
    /// A column's features. Two levels give one indicator, and more give one each, so that a
    /// penalty treats no level as special.
    pub fn of(column: Column) -> Result<Vec<Self>> {
        let feature = |indicator| Self { column: column.name().into(), indicator };
        if column.kind() != Kind::Categorical {
            return Ok(vec![feature(None)]);
        }
        let levels = column.categories()?.levels;
        if levels.len() > MAX_LEVELS {
            return Err(Error::input(
                format!("the feature '{}' is text with {} levels", column.name(), levels.len()),
                format!("leave it out; the limit is {MAX_LEVELS}"),
            ));
        }
        Ok(levels[usize::from(levels.len() == 2)..]
            .iter()
            .map(|level| feature(Some(Indicator { level: level.clone(), levels: levels.clone() })))
            .collect())
    }

    /// `age`, or `sex[Male]`.
    pub fn name(&self) -> String {
        self.indicator.as_ref().map_or_else(|| self.column.clone(), |own| format!("{}[{}]", self.column, own.level))
    }

    /// What a report calls it.
    pub fn label(&self, table: &Table) -> String {
        let label = table.get(&self.column).map_or(self.column.as_str(), |column| column.label());
        self.indicator.as_ref().map_or_else(|| label.into(), |own| format!("{label} [{}]", own.level))
    }

    /// Its value in each row, with NaN where it is missing.
    pub fn values(&self, table: &Table) -> Result<Vec<f64>> {
        let column = table.column(&self.column)?;
        let Some(Indicator { level, levels }) = &self.indicator else { return Ok(column.numbers()?) };
        let categories = column.categories()?;
        let indicate = |row: usize| match categories.get(row) {
            None => Ok(f64::NAN),
            Some(own) if levels.iter().any(|known| known == own) => Ok(f64::from(own == level)),
            Some(own) => Err(Error::input(
                format!(
                    "column '{}' holds '{own}' in row {}, a level that the model has not seen",
                    self.column,
                    table.row_number(row)
                ),
                biomark_datasets::suggestion(own, levels, "levels"),
            )),
        };
        (0..table.len()).map(indicate).collect()
    }
}

/// Whether a column only counts or names the rows.
fn is_bookkeeping(table: &Table, column: Column) -> bool {
    let name = column.name().to_lowercase();
    if names_subjects(&name)
        || ["", "row", "rownum", "row_number", "rownames", "index", "unnamed: 0", "...1"].contains(&name.as_str())
    {
        return true;
    }
    let Ok(values) = column.numbers() else { return false };
    if values.len() < 8 || values.iter().any(|value| value.fract() != 0.0) {
        return false;
    }
    let in_step = (0..values.len())
        .all(|row| values[row] - table.row_number(row) as f64 == values[0] - table.row_number(0) as f64);
    let sorted = biomark_models::summary::sorted(&values);
    in_step || (sorted[0] <= 1.0 && sorted.windows(2).all(|pair| pair[1] - pair[0] == 1.0))
}

/// The columns that `lists` names, or without a list every numeric one. Those that are `used` for
/// the label or the subject never count, nor do row numbers that were not named outright.
pub(crate) fn feature_columns(
    table: &Table,
    lists: &[String],
    used: &[&str],
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let (named, everything) = (patterns(table, lists), lists.is_empty());
    let candidates = if everything {
        table.columns().map(|column| column.name().into()).collect()
    } else {
        columns_except(table, lists, used)?
    };
    let (mut kept, mut text, mut bookkeeping) = (Vec::new(), Vec::new(), Vec::new());
    for name in candidates.into_iter().filter(|name: &String| !used.contains(&name.as_str())) {
        let column = table.column(&name)?;
        match (is_bookkeeping(table, column), named.contains(&name)) {
            _ if everything && matches!(column.kind(), Kind::Categorical | Kind::Date) => text.push(name),
            (true, false) => bookkeeping.push(name),
            (suspect, _) => {
                warnings.extend(suspect.then(|| {
                    format!(
                        "the feature '{name}' looks like an identifier or a row number, which can give the label away"
                    )
                }));
                kept.push(name);
            }
        }
    }
    if !text.is_empty() {
        warnings
            .push(format!("left out the non-numeric columns {}; name them with --features to use them", listed(text)));
    }
    if !bookkeeping.is_empty() {
        warnings.push(format!("left out {} as identifiers or row numbers", listed(bookkeeping)));
    }
    if kept.is_empty() {
        return Err(Error::input("no column is left to serve as a feature", "name some with --features"));
    }
    Ok(kept)
}
