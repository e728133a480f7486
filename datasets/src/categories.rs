//! A column read as categories.

use crate::date::{self, WrittenDate};
use crate::names::natural_key;
use crate::values::{MISSING, Values, parse_number, present, without_signed_zero};
use crate::{Column, Error, Kind, Result};
use biomark_common::{Cause, message, option, suggestion};
use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

/// A column as categories. Every level occurs, and the first is the reference.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Categories {
    /// Each row's level, or none where it is missing.
    pub codes: Vec<Option<usize>>,
    /// The names of the levels.
    pub levels: Vec<String>,
}

impl Categories {
    /// One level for each distinct key, in this `order`.
    fn of<T: Copy>(keys: Vec<Option<T>>, order: impl Fn(&T, &T) -> Ordering, name: impl Fn(&T) -> String) -> Self {
        let mut distinct: Vec<T> = keys.iter().flatten().copied().collect();
        distinct.sort_unstable_by(&order);
        distinct.dedup_by(|a, b| order(a, b).is_eq());
        let code = |key: T| distinct.partition_point(|known| order(known, &key).is_lt());
        Self { codes: keys.into_iter().map(|key| key.map(code)).collect(), levels: distinct.iter().map(name).collect() }
    }

    /// Moves these levels to the front, in this order.
    fn put_first(&mut self, leading: &[&String]) {
        // In reverse, so that the first mention of a level counts.
        let ranks: HashMap<&String, usize> =
            leading.iter().enumerate().rev().map(|(rank, level)| (*level, rank)).collect();
        let rank = |level: &String| ranks.get(level).copied().unwrap_or(leading.len());
        let mut order: Vec<usize> = (0..self.levels.len()).collect();
        order.sort_by_cached_key(|&old| rank(&self.levels[old]));
        let mut new_codes = vec![0; order.len()];
        for (new, &old) in order.iter().enumerate() {
            new_codes[old] = new;
        }
        for code in self.codes.iter_mut().flatten() {
            *code = new_codes[*code];
        }
        self.levels = order.into_iter().map(|old| std::mem::take(&mut self.levels[old])).collect();
    }

    /// A row's level.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn get(&self, row: usize) -> Option<&str> {
        self.codes[row].map(|code| self.levels[code].as_str())
    }
}

impl Column<'_> {
    /// Its values as categories: the chosen reference first, then in stored or natural order.
    ///
    /// # Errors
    /// If two levels may be one, as `Control` and `control` may, or if its values could not be read.
    pub fn categories(self) -> Result<Categories> {
        let mut categories = match &*self.stored.values {
            Values::Text(text)
                if text.declared || self.stored.fault.is_some() || self.kind_of(text) != Kind::Numeric =>
            {
                let codes = self.table.rows.iter().map(|&row| Some(text.codes[row]).filter(|code| *code != MISSING));
                Categories::of(codes.collect(), u32::cmp, |&code| text.levels[code as usize].clone())
            }
            Values::Dates(_) => self.categories_of_numbers(|days| date::written(*days))?,
            Values::Numbers(_) | Values::Text(_) => self.categories_of_numbers(f64::to_string)?,
        };
        self.check_distinct(&categories.levels)?;
        let leading: Vec<&String> = self.stored.reference.iter().chain(&self.stored.order).collect();
        if !leading.is_empty() {
            categories.put_first(&leading);
        }
        Ok(categories)
    }

    fn categories_of_numbers(self, name: impl Fn(&f64) -> String) -> Result<Categories> {
        let keys = self.numbers_or_infinite()?.iter().map(|&value| present(without_signed_zero(value))).collect();
        Ok(Categories::of(keys, f64::total_cmp, name))
    }

    /// Refuses levels that may be one, or that were read as one number and may be two.
    fn check_distinct(self, levels: &[String]) -> Result<()> {
        let Some([first, second]) = self.stored.similar.first() else { return Ok(()) };
        if !matches!(*self.stored.values, Values::Text(_)) {
            return Err(self.one_number_twice(first, second));
        }
        let in_use: HashSet<&String> = levels.iter().collect();
        match self.stored.similar.iter().find(|pair| pair.iter().all(|level| in_use.contains(level))) {
            Some([first, second]) => Err(self.similar_levels(first, second)),
            None => Ok(()),
        }
    }

    fn similar_levels(self, first: &str, second: &str) -> Error {
        let name = self.name();
        let message = format!(
            "column '{name}' has the levels '{first}' and '{second}', which differ only in case, spacing or a full stop"
        );
        Error::of(Cause::Ambiguous, message).hint(message![
            "correct the file, or add ",
            option("similar_levels").text("merge"),
            " if they are one level, and keep if they are two"
        ])
    }

    fn one_number_twice(self, first: &str, second: &str) -> Error {
        let name = self.name();
        let message =
            format!("column '{name}' holds both {first} and {second}, which are one number but may be two identifiers");
        Error::of(Cause::Ambiguous, message).hint(message![
            "add ",
            option("text").text(name),
            " if they are two, or ",
            option("similar_levels").text("merge"),
            " if they are one"
        ])
    }

    /// Whether its levels have an order that somebody meant: that of numbers, of the file, or a stated one.
    ///
    /// # Errors
    /// As [`Self::categories`].
    #[doc(hidden)]
    pub fn has_order(self) -> Result<bool> {
        let levels = self.categories()?.levels;
        let is_stated = levels.iter().all(|level| self.stored.order.contains(level));
        let is_from_file = self.stored.order.is_empty()
            && self.stored.reference.is_none()
            && !levels.is_sorted_by_key(|level| natural_key(level));
        Ok(is_stated || is_from_file || (self.stored.reference.is_none() && self.numbers().is_ok()))
    }

    /// The level that a user means by `name`: `1.0` is the level `1` of a numeric column, and a
    /// labelled number may go by its code.
    ///
    /// # Errors
    /// If there is no such level, or as [`Self::categories`].
    pub fn level(self, name: &str) -> Result<String> {
        Ok(self.levels(&[name])?.remove(0))
    }

    /// The same for several names.
    pub(crate) fn levels(self, names: &[impl AsRef<str>]) -> Result<Vec<String>> {
        let levels = self.categories()?.levels;
        let in_use: HashSet<&str> = levels.iter().map(String::as_str).collect();
        let known = |wanted: &str| in_use.contains(wanted).then(|| wanted.to_string());
        let level = |name: &str| {
            known(name).or_else(|| known(&self.respelt(name)?)).ok_or_else(|| {
                Error::of(Cause::UnknownLevel, format!("column '{}' has no level '{name}'", self.name()))
                    .hint(suggestion(name, &levels, "levels"))
            })
        };
        names.iter().map(|name| level(name.as_ref())).collect()
    }

    /// A number, a date, a truth value or a code, as its level is spelt.
    fn respelt(self, name: &str) -> Option<String> {
        match &*self.stored.values {
            Values::Numbers(_) => {
                let number = self.unit().map_or(name.into(), |unit| name.replace(unit, ""));
                parse_number(number.trim()).map(|value| without_signed_zero(value).to_string())
            }
            Values::Dates(_) => WrittenDate::new(name).and_then(WrittenDate::certain).map(date::written),
            // Each language spells these two in its own way.
            Values::Text(text) if ["true", "false"].iter().any(|truth| name.eq_ignore_ascii_case(truth)) => {
                text.levels.iter().find(|level| level.eq_ignore_ascii_case(name)).cloned()
            }
            Values::Text(text) => {
                let coded = text.numbers.iter().position(|code| Some(*code) == parse_number(name));
                coded.map(|position| text.levels[position].clone())
            }
        }
    }
}
