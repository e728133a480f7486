//! Lists of columns, and their values in chosen rows.

use crate::{Cause, Error, Result, Table};
use biomark_common::suggestion;
use biomark_models::design::Factor;

/// The most commas that are tried as part of one name.
const MOST_COMMAS: usize = 7;

/// The columns that lists of names and globs stand for. A comma inside a column's name is kept.
pub(crate) fn columns(table: &Table, lists: &[String]) -> Result<Vec<String>> {
    Ok(table.select(&patterns(table, lists))?)
}

/// The same, where a glob passes over the columns that are `used` for something else, and naming
/// one of them is an error.
pub(crate) fn columns_except(table: &Table, lists: &[String], used: &[&str]) -> Result<Vec<String>> {
    if let Some(name) = patterns(table, lists).iter().find(|name| used.contains(&name.as_str())) {
        let message = format!("'{name}' has two roles in this analysis");
        return Err(Error::usage(Cause::DuplicateName, message, "take it out of one of the lists"));
    }
    Ok(columns(table, lists)?.into_iter().filter(|name| !used.contains(&name.as_str())).collect())
}

/// The names and globs in comma-separated lists.
pub(crate) fn patterns(table: &Table, lists: &[String]) -> Vec<String> {
    lists.iter().flat_map(|list| split_list(list, |name| table.has(name))).collect()
}

/// The members of a comma-separated list, where a `known` one may itself hold commas.
pub(crate) fn split_list(list: &str, known: impl Fn(&str) -> bool) -> Vec<String> {
    let pieces: Vec<&str> = list.split(',').collect();
    let mut rest = pieces.as_slice();
    let mut members = Vec::new();
    while !rest.is_empty() {
        let joined = |length: usize| rest[..length].join(",").trim().to_string();
        let longest = rest.len().min(MOST_COMMAS + 1);
        let length = (2..=longest).rev().find(|&length| known(&joined(length))).unwrap_or(1);
        members.push(joined(length));
        rest = &rest[length..];
    }
    members
}

/// A column as a factor, on rows where it is not missing.
pub(crate) fn factor(table: &Table, name: &str, rows: &[usize]) -> Result<Factor> {
    let categories = table.take(rows).column(name)?.categories()?;
    Ok(Factor { codes: categories.codes.into_iter().flatten().collect(), levels: categories.levels })
}

/// Each row's place among the `levels` that a model was fitted to; none where it is missing.
pub(crate) fn known_codes(table: &Table, name: &str, levels: &[String]) -> Result<Vec<Option<usize>>> {
    let column = table.column(name)?;
    let codes = column.positions_among(levels)?;
    let Some(row) = (0..table.len()).find(|&row| codes[row].is_none() && !column.is_missing(row)) else {
        return Ok(codes);
    };
    let level = column.text(row).unwrap_or_default();
    let row = table.row_number(row);
    let message = format!("column '{name}' holds '{level}' in row {row}, a level that the model has not seen");
    Err(Error::input(Cause::UnknownLevel, message, suggestion(&level, levels, "levels")))
}

/// The combinations of one or more columns as a factor, on such rows.
pub(crate) fn crossed_factor(table: &Table, names: &[String], rows: &[usize]) -> Result<Factor> {
    let mut cells = factor(table, &names[0], rows)?;
    for name in &names[1..] {
        cells = cells.crossed_with(&factor(table, name, rows)?);
    }
    Ok(cells)
}

/// The values at these rows.
pub(crate) fn pick<T: Copy>(values: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| values[row]).collect()
}

/// Every two of some things, the earlier first.
pub(crate) fn every_two<T: Copy>(things: &[T]) -> Vec<[T; 2]> {
    let mut pairs = Vec::new();
    for (index, &earlier) in things.iter().enumerate() {
        pairs.extend(things[index + 1..].iter().map(|&later| [earlier, later]));
    }
    pairs
}
