//! One column of a table, read as numbers or as categories.

use crate::date::{self, Spelt};
use crate::values::{MISSING, Text, Values, is_identifier, number};
use crate::{Error, Result, Table};
use biomark_common::{Cause, message, option, suggestion};
use std::collections::HashSet;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Stored {
    pub name: String,
    pub label: Option<String>,
    pub unit: Option<String>,
    pub values: Arc<Values>,
    pub factor: bool,
    pub reference: Option<String>,
    /// The order of the levels, where the user has given one.
    pub order: Vec<String>,
    /// Why its text could not be read as the numbers or dates that it seems to be.
    pub fault: Option<Error>,
    /// Pairs of spellings that may or may not mean one level.
    pub similar: Vec<[String; 2]>,
    /// Whether it counts only when it is named, as R's row names do.
    pub hidden: bool,
    pub zone: Option<f64>,
}

impl Stored {
    pub fn new(name: &str, values: Values) -> Self {
        Self {
            name: name.into(),
            label: None,
            unit: None,
            values: Arc::new(values),
            factor: false,
            reference: None,
            order: Vec::new(),
            fault: None,
            similar: Vec::new(),
            hidden: false,
            zone: None,
        }
    }
}

/// With more distinct values such as `12%` or `<5`, a column is a measurement and not a set of bands.
const MOST_BANDS: usize = 12;

/// What a column holds, in the rows in use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Numbers.
    Numeric,
    /// Categories.
    Categorical,
    /// Dates. As numbers, they are days since 1970.
    Date,
    /// Numbers with some stray text, such as `<0.5`. The user has to say which was meant.
    Mixed,
}

/// A column as categories. Every level occurs, and the first is the reference.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Categories {
    /// Each row's level, or none where it is missing.
    pub codes: Vec<Option<usize>>,
    /// The names of the levels.
    pub levels: Vec<String>,
}

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    pub(crate) table: &'a Table,
    pub(crate) stored: &'a Stored,
}

impl<'a> Column<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        &self.stored.name
    }

    /// What reports call it: its label, or else its name.
    pub fn label(self) -> &'a str {
        self.stored.label.as_deref().unwrap_or(self.name())
    }

    /// Its label with its unit, for the head of a table or an axis.
    pub fn heading(self) -> String {
        self.stored.unit.as_ref().map_or_else(|| self.label().into(), |unit| format!("{} ({unit})", self.label()))
    }

    /// Its unit.
    pub fn unit(self) -> Option<&'a str> {
        self.stored.unit.as_deref()
    }

    /// If its times were written with a zone: the hours by which the first is ahead of UTC, which they now are in.
    pub fn zone(self) -> Option<f64> {
        self.stored.zone
    }

    /// The level that was chosen as its reference.
    pub fn reference(self) -> Option<&'a str> {
        self.stored.reference.as_deref()
    }

    /// Whether a row has no value.
    pub fn is_missing(self, row: usize) -> bool {
        match &*self.stored.values {
            Values::Numbers(numbers) | Values::Dates(numbers) => numbers[self.table.rows[row]].is_nan(),
            Values::Text(text) => text.codes[self.table.rows[row]] == MISSING,
        }
    }

    /// Its type, decided from all the rows in use.
    pub fn kind(self) -> Kind {
        match &*self.stored.values {
            _ if self.stored.factor => Kind::Categorical,
            _ if self.stored.fault.is_some() => Kind::Mixed,
            Values::Numbers(_) => Kind::Numeric,
            Values::Dates(_) => Kind::Date,
            Values::Text(text) if text.declared => Kind::Categorical,
            Values::Text(text) => self.kind_of(text),
        }
    }

    fn kind_of(self, text: &Text) -> Kind {
        // The rows and levels that are words, and those that are numbers.
        let (mut rows, mut levels, mut padded, mut whole, mut dressed) = ([0; 2], [0; 2], false, true, 0);
        let used = text.levels.iter().zip(text.counts(self.table.rows.iter().copied())).filter(|(_, count)| *count > 0);
        for (level, count) in used {
            let value = number(level);
            // Among words, `Inf` is one too.
            if value.is_none_or(f64::is_finite) {
                rows[usize::from(value.is_some())] += count;
                levels[usize::from(value.is_some())] += 1;
            }
            padded |= is_identifier(level);
            whole &= value.is_none_or(|value| value.fract() == 0.0);
            dressed +=
                usize::from(number(&level.trim_matches(|c| "<>=≤≥~%$€£()- ".contains(c)).replace(',', ".")).is_some());
        }
        match () {
            () if padded && whole => Kind::Categorical,
            () if levels[0] == 0 => Kind::Numeric,
            () if rows[1] > rows[0] || (levels[1] >= 3 && levels[1] >= levels[0]) => Kind::Mixed,
            () if dressed > MOST_BANDS && 2 * dressed > levels[0] + levels[1] => Kind::Mixed,
            () => Kind::Categorical,
        }
    }

    /// Its values, with NaN where one is missing. Text and infinite values are errors.
    pub fn numbers(self) -> Result<Vec<f64>> {
        let numbers = self.numbers_or_infinite()?;
        match numbers.iter().position(|value| value.is_infinite()) {
            None => Ok(numbers),
            Some(row) => Err(Error::of(
                Cause::InvalidValue,
                format!("column '{}' is infinite in row {}", self.name(), self.table.row_number(row)),
            )
            .hint(message![
                "correct the value, or treat it as missing with ",
                option("na").text("Inf"),
                " ",
                option("na").text("-Inf")
            ])),
        }
    }

    pub(crate) fn numbers_or_infinite(self) -> Result<Vec<f64>> {
        let rows = self.table.rows.iter();
        match &*self.stored.values {
            _ if let Some(fault) = &self.stored.fault => Err(fault.clone()),
            Values::Numbers(numbers) | Values::Dates(numbers) => Ok(rows.map(|&row| numbers[row]).collect()),
            Values::Text(text) if !text.numbers.is_empty() => {
                Ok(rows.map(|&row| text.numbers.get(text.codes[row] as usize).copied().unwrap_or(f64::NAN)).collect())
            }
            Values::Text(text) => {
                let parse = |&row: &usize| {
                    text.get(row).map_or(Ok(f64::NAN), |cell| number(cell).ok_or_else(|| self.not_numeric(row, cell)))
                };
                rows.map(parse).collect()
            }
        }
    }

    fn not_numeric(self, row: usize, cell: &str) -> Error {
        Error::of(
            Cause::InvalidValue,
            format!("column '{}' is not numeric: row {} holds \"{cell}\"", self.name(), row + 1),
        )
        .hint(match self.kind() {
            Kind::Mixed if number(&cell.replace(',', ".")).is_some() => {
                message![
                    "the column has both decimal points and commas; correct it, or add ",
                    option("decimal").text("comma")
                ]
            }
            Kind::Mixed => message!["replace it with a number, or treat it as missing with ", option("na").text(cell)],
            _ => "it holds categories, and numbers are needed here".into(),
        })
    }

    /// Its values as categories: the chosen reference first, then in stored or natural order.
    pub fn categories(self) -> Result<Categories> {
        let rows = self.table.rows.iter();
        let mut categories = match &*self.stored.values {
            Values::Text(text)
                if text.declared || self.stored.fault.is_some() || self.kind_of(text) != Kind::Numeric =>
            {
                let codes = rows.map(|&row| Some(text.codes[row]).filter(|code| *code != MISSING));
                Categories::of(codes.collect(), u32::cmp, |&code| text.levels[code as usize].clone())
            }
            values => {
                // Adding zero makes one level of 0 and -0.
                let keys = self.numbers_or_infinite()?.iter().map(|x| Some(x + 0.0).filter(|x| !x.is_nan())).collect();
                let name = |x: &f64| if let Values::Dates(_) = values { date::written(*x) } else { x.to_string() };
                Categories::of(keys, f64::total_cmp, name)
            }
        };
        self.distinct(&categories.levels)?;
        let leading: Vec<&String> = self.stored.reference.iter().chain(&self.stored.order).collect();
        if !leading.is_empty() {
            categories.sort_by(|level| leading.iter().position(|own| *own == level).unwrap_or(leading.len()));
        }
        Ok(categories)
    }

    /// Refuses levels that may be one, or that were read as one number and may be two.
    fn distinct(self, levels: &[String]) -> Result<()> {
        let name = self.name();
        match (&*self.stored.values, self.stored.similar.first()) {
            (_, None) => Ok(()),
            (Values::Text(_), _) => {
                let present: HashSet<&String> = levels.iter().collect();
                let found = self.stored.similar.iter().find(|pair| pair.iter().all(|own| present.contains(own)));
                found.map_or(Ok(()), |[a, b]| {
                    Err(Error::of(Cause::Ambiguous, format!("column '{name}' has the levels '{a}' and '{b}', which differ only in case, spacing or a full stop")).hint(message!["correct the file, or add ", option("similar_levels").text("merge"), " if they are one level, and keep if they are two"]))
                })
            }
            (_, Some([a, b])) => Err(Error::of(
                Cause::Ambiguous,
                format!("column '{name}' holds both {a} and {b}, which are one number but may be two identifiers"),
            )
            .hint(message![
                "add ",
                option("text").text(name),
                " if they are two, or ",
                option("similar_levels").text("merge"),
                " if they are one"
            ])),
        }
    }

    /// The level that a user means by `name`: `1.0` is the level `1` of a numeric column, and a
    /// labelled number may go by its code.
    pub fn level(self, name: &str) -> Result<String> {
        let levels = self.categories()?.levels;
        let other = match &*self.stored.values {
            Values::Numbers(_) => number(name).map(|value| (value + 0.0).to_string()),
            Values::Dates(_) => Spelt::new(name).and_then(Spelt::certain).map(date::written),
            Values::Text(text) => {
                text.numbers.iter().position(|code| Some(*code) == number(name)).map(|code| text.levels[code].clone())
            }
        };
        let known = |wanted: &str| levels.iter().find(|level| *level == wanted).cloned();
        known(name).or_else(|| known(&other?)).ok_or_else(|| {
            Error::of(Cause::UnknownLevel, format!("column '{}' has no level '{name}'", self.name()))
                .hint(suggestion(name, &levels, "levels"))
        })
    }

    /// The value in a row, as text.
    pub fn text(self, row: usize) -> Option<String> {
        self.stored.values.written(self.table.rows[row])
    }
}

impl Categories {
    fn of<T: Copy>(
        keys: Vec<Option<T>>,
        order: impl Fn(&T, &T) -> std::cmp::Ordering,
        name: impl Fn(&T) -> String,
    ) -> Self {
        let mut distinct: Vec<T> = keys.iter().flatten().copied().collect();
        distinct.sort_unstable_by(&order);
        distinct.dedup_by(|a, b| order(a, b).is_eq());
        let code = |key: T| distinct.partition_point(|known| order(known, &key).is_lt());
        Self { codes: keys.into_iter().map(|key| key.map(code)).collect(), levels: distinct.iter().map(name).collect() }
    }

    fn sort_by(&mut self, key: impl Fn(&String) -> usize) {
        let mut order: Vec<usize> = (0..self.levels.len()).collect();
        order.sort_by_cached_key(|&old| key(&self.levels[old]));
        let mut new_codes = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| new_codes[old] = new);
        self.codes.iter_mut().flatten().for_each(|code| *code = new_codes[*code]);
        self.levels = order.into_iter().map(|old| std::mem::take(&mut self.levels[old])).collect();
    }

    /// A row's level.
    pub fn get(&self, row: usize) -> Option<&str> {
        self.codes[row].map(|code| self.levels[code].as_str())
    }
}
