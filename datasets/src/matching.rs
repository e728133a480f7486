//! Finds a column's values among the levels of another table.

use crate::values::{MISSING, Values, parse_number, present, without_signed_zero};
use crate::{Column, Result, date};
use std::collections::HashMap;

/// The levels that a model was fitted to.
struct KnownLevels<'a> {
    by_name: HashMap<&'a str, usize>,
    /// By the plain spelling of their number; none where two levels are the same number.
    by_number: HashMap<String, Option<usize>>,
    /// Whether they were read as numbers, which has lost how they were written.
    are_numbers: bool,
}

fn plainly(number: f64) -> String {
    without_signed_zero(number).to_string()
}

impl<'a> KnownLevels<'a> {
    fn new(levels: &'a [String]) -> Self {
        let mut known = Self { by_name: HashMap::new(), by_number: HashMap::new(), are_numbers: true };
        for (position, level) in levels.iter().enumerate() {
            known.by_name.insert(level, position);
            let number = parse_number(level).map(plainly);
            known.are_numbers &= number.as_ref() == Some(level);
            if let Some(number) = number {
                known.by_number.entry(number).and_modify(|first| *first = None).or_insert(Some(position));
            }
        }
        known
    }

    fn of_number(&self, number: f64) -> Option<usize> {
        *self.by_number.get(&plainly(number))?
    }

    /// `1.1` and `1.10` stay apart where both sides are text, since they may be two identifiers.
    fn of_text(&self, text: &str, code: Option<f64>) -> Option<usize> {
        match self.by_name.get(text) {
            Some(&position) => Some(position),
            None if self.are_numbers => self.of_number(code.or_else(|| parse_number(text))?),
            None => None,
        }
    }
}

impl Column<'_> {
    /// Each row's place among the `levels` that another table had; none if it is missing or not among
    /// them. Unlike the names that [`Self::categories`] gives, it does not depend on the other rows.
    ///
    /// # Errors
    /// As [`Self::categories`].
    #[doc(hidden)]
    pub fn positions_among(self, levels: &[String]) -> Result<Vec<Option<usize>>> {
        self.categories()?;
        let known = KnownLevels::new(levels);
        let position = |&row: &usize| match &*self.stored.values {
            Values::Numbers(numbers) => known.of_number(present(numbers[row])?),
            Values::Dates(days) => known.of_text(&date::written(present(days[row])?), None),
            Values::Text(text) if text.codes[row] == MISSING => None,
            Values::Text(text) => {
                let level = text.codes[row] as usize;
                known.of_text(&text.levels[level], text.numbers.get(level).copied())
            }
        };
        Ok(self.table.rows.iter().map(position).collect())
    }
}
