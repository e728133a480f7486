//! The order in time of the levels of a column of visits.

use super::factor;
use crate::{Result, Table};
use biomark_models::design::Factor;

/// Each row's visit, from the first to the last.
pub(crate) struct Chronology {
    pub visits: Factor,
    /// Whether the order is only that of the alphabet.
    pub is_guessed: bool,
}

/// The number in each of names such as `Week 2` and `Week 12`, if they differ in nothing else.
fn numbers_in(levels: &[String]) -> Option<Vec<f64>> {
    // A hyphen that all have is no minus sign.
    let stem = levels
        .iter()
        .filter_map(|level| level.split(|c: char| c.is_ascii_digit()).next())
        .min_by_key(|stem| stem.len())?;
    levels
        .iter()
        .map(|level| level.strip_prefix(stem)?.trim_end_matches(char::is_alphabetic).trim().parse().ok())
        .collect()
}

impl Chronology {
    /// A reference level is chosen for the coefficients, and does not move in time.
    pub fn new(table: &Table, name: &str, rows: &[usize]) -> Result<Self> {
        let table = table.take(rows).without_reference(name)?;
        let column = table.column(name)?;
        let mut visits = factor(&table, name, &Vec::from_iter(0..rows.len()))?;
        let is_stated = visits.levels.iter().all(|level| column.stated_order().contains(level));
        let ending = |level: &String| {
            level.trim_start_matches(|c: char| !c.is_ascii_digit()).replace(|c: char| !c.is_alphabetic(), "")
        };
        let has_one_unit = visits.levels.iter().all(|level| ending(level) == ending(&visits.levels[0]));
        let Some(numbers) = numbers_in(&visits.levels).filter(|_| has_one_unit && !is_stated) else {
            return Ok(Self { is_guessed: !column.has_order()?, visits });
        };
        let order = biomark_models::summary::order(&numbers);
        for code in &mut visits.codes {
            *code = order.iter().position(|level| level == code).unwrap_or_default();
        }
        visits.levels = order.iter().map(|&level| visits.levels[level].clone()).collect();
        Ok(Self { visits, is_guessed: false })
    }
}
