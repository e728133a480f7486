//! From a table and a request to the plain numbers that a model takes.

mod classes;
mod features;
mod mean_curves;
mod model;
mod pairwise;
mod repeats;
mod samples;
mod subjects;
mod variables;
mod wording;

pub(crate) use classes::Classes;
pub(crate) use features::{Feature, feature_columns};
#[cfg(feature = "cli")]
pub(crate) use mean_curves::names_time;
pub(crate) use mean_curves::{MeanCurves, Trace, Visits};
pub(crate) use model::{Joint, ModelInput, Shared, fixed_effects, jobs_for, joint_job, model_jobs};
pub(crate) use pairwise::Pairwise;
#[cfg(feature = "cli")]
pub(crate) use repeats::names_subjects;
pub(crate) use repeats::{average_within, warn_of_repeats};
pub(crate) use samples::{Comparison, Pairing, comparisons, comparisons_of, grouping};
pub(crate) use subjects::Subjects;
pub(crate) use variables::{categorical_outcomes, design, fixed_only, named, parse, responses};
pub(crate) use wording::Wording;

use crate::{Error, Result, Table};
use biomark_datasets::listed;
use biomark_models::design::Factor;
use biomark_report::number::{count, counted};

/// The columns that lists of names and globs stand for. A comma inside a column's name is kept.
pub(crate) fn columns(table: &Table, lists: &[String]) -> Result<Vec<String>> {
    Ok(table.select(&patterns(table, lists))?)
}

pub(crate) fn patterns(table: &Table, lists: &[String]) -> Vec<String> {
    lists.iter().flat_map(|list| split_list(list, |name| table.has(name))).collect()
}

/// The items of a comma-separated list, where a `known` one may itself hold commas.
pub(crate) fn split_list(list: &str, known: impl Fn(&str) -> bool) -> Vec<String> {
    let (pieces, mut items): (Vec<&str>, _) = (list.split(',').collect(), Vec::new());
    let mut rest = pieces.as_slice();
    while !rest.is_empty() {
        let joined = |length: usize| rest[..length].join(",").trim().to_string();
        let length = (2..=rest.len().min(8)).rev().find(|&length| known(&joined(length))).unwrap_or(1);
        items.push(joined(length));
        rest = &rest[length..];
    }
    items
}

/// The same, where a glob passes over the columns that are `used` for something else, and naming
/// one of them is an error.
pub(crate) fn columns_except(table: &Table, lists: &[String], used: &[&str]) -> Result<Vec<String>> {
    match patterns(table, lists).iter().find(|name| used.contains(&name.as_str())) {
        Some(name) => {
            Err(Error::usage(format!("'{name}' has two roles in this analysis"), "take it out of one of the lists"))
        }
        None => Ok(columns(table, lists)?.into_iter().filter(|name| !used.contains(&name.as_str())).collect()),
    }
}

/// A column as a factor, on rows where it is not missing.
pub(crate) fn factor(table: &Table, name: &str, rows: &[usize]) -> Result<Factor> {
    let categories = table.take(rows).column(name)?.categories()?;
    Ok(Factor { codes: categories.codes.into_iter().flatten().collect(), levels: categories.levels })
}

/// The values at these rows.
pub(crate) fn pick<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row]).collect()
}

/// Every two of some items, the earlier first.
pub(crate) fn every_two<T: Copy>(items: &[T]) -> Vec<[T; 2]> {
    items.iter().enumerate().flat_map(|(index, &a)| items[index + 1..].iter().map(move |&b| [a, b])).collect()
}

/// Columns without which a row cannot be used.
pub(crate) struct Required {
    complete: Vec<bool>,
    /// Those of the columns that have missing values.
    incomplete: Vec<String>,
}

impl Required {
    pub fn new(table: &Table, names: &[impl AsRef<str>]) -> Result<Self> {
        let mut required = Self { complete: vec![true; table.len()], incomplete: Vec::new() };
        for name in names.iter().map(AsRef::as_ref) {
            let column = table.column(name)?;
            let missing: Vec<usize> = (0..table.len()).filter(|&row| column.is_missing(row)).collect();
            missing.iter().for_each(|&row| required.complete[row] = false);
            if !missing.is_empty() && !required.incomplete.iter().any(|known| known == name) {
                required.incomplete.push(name.into());
            }
        }
        Ok(required)
    }

    /// The rows that are complete, in the outcome too. Those left out are reported.
    pub fn rows(&self, outcome: Option<&[f64]>, warnings: &mut Vec<String>) -> Result<Vec<usize>> {
        let total = self.complete.len();
        let rows: Vec<usize> =
            (0..total).filter(|&row| self.complete[row] && outcome.is_none_or(|y| !y[row].is_nan())).collect();
        if rows.len() == total {
            return Ok(rows);
        }
        let culprits = match (outcome.is_some_and(|y| y.iter().any(|y| y.is_nan())), listed(&self.incomplete)) {
            (true, columns) if columns.is_empty() => "the outcome".into(),
            (true, columns) => format!("the outcome or in {columns}"),
            (false, columns) => columns,
        };
        if rows.is_empty() {
            return Err(Error::input(
                format!("every row has a missing value in {culprits}"),
                "leave out the column that is empty",
            ));
        }
        warnings.push(format!(
            "left out {} of {} for missing values in {culprits}",
            count(total - rows.len()),
            counted(total, "row")
        ));
        Ok(rows)
    }
}
