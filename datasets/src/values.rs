//! How a column's values are stored.

use crate::names::natural_key;
use std::collections::HashMap;

/// The code of a missing value in a text column.
pub(crate) const MISSING: u32 = u32::MAX;
/// A whole number with more digits would be rounded, and two identifiers could become one.
pub(crate) const EXACT_DIGITS: usize = 15;

#[derive(Debug, Clone)]
pub(crate) enum Values {
    /// NaN where a value is missing.
    Numbers(Vec<f64>),
    /// Days since 1970.
    Dates(Vec<f64>),
    Text(Text),
}

#[derive(Debug, Clone)]
pub(crate) struct Text {
    /// Each row's position in `levels`, or [`MISSING`].
    pub codes: Vec<u32>,
    pub levels: Vec<String>,
    /// Whether the source itself says that this is text, whatever it looks like.
    pub declared: bool,
    /// The code of each level, where the source has labelled numbers; otherwise empty.
    pub numbers: Vec<f64>,
}

/// The value of a cell that is a number.
pub(crate) fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|value: &f64| !value.is_nan())
}

/// A number, unless it is missing.
pub(crate) fn present(value: f64) -> Option<f64> {
    if value.is_nan() { None } else { Some(value) }
}

/// The same number, but 0 for -0, so that the two are one level.
pub(crate) fn without_signed_zero(value: f64) -> f64 {
    value + 0.0
}

/// Marks as missing the numbers that pass a test.
pub(crate) fn set_missing(numbers: &mut [f64], is_missing: impl Fn(&f64) -> bool) {
    for number in numbers {
        if is_missing(number) {
            *number = f64::NAN;
        }
    }
}

/// Whether a number is written as only identifiers are: `007`, or with too many digits.
pub(crate) fn is_identifier(cell: &str) -> bool {
    let digits = cell.as_bytes();
    let has_leading_zero = digits.len() > 1 && digits[0] == b'0';
    (has_leading_zero || digits.len() > EXACT_DIGITS) && digits.iter().all(u8::is_ascii_digit)
}

impl Values {
    /// The values at these positions, and missing ones where there is none.
    pub fn gathered(&self, rows: &[Option<usize>]) -> Self {
        let gather = |numbers: &[f64]| rows.iter().map(|row| row.map_or(f64::NAN, |row| numbers[row])).collect();
        match self {
            Self::Numbers(numbers) => Self::Numbers(gather(numbers)),
            Self::Dates(days) => Self::Dates(gather(days)),
            Self::Text(text) => Self::Text(Text {
                codes: rows.iter().map(|row| row.map_or(MISSING, |row| text.codes[row])).collect(),
                levels: text.levels.clone(),
                declared: text.declared,
                numbers: text.numbers.clone(),
            }),
        }
    }

    /// One value as text.
    pub fn written(&self, row: usize) -> Option<String> {
        match self {
            Self::Numbers(numbers) => present(numbers[row]).map(|value| without_signed_zero(value).to_string()),
            Self::Dates(days) => present(days[row]).map(crate::date::written),
            Self::Text(text) => text.get(row).map(String::from),
        }
    }
}

impl Text {
    /// Text whose levels are in natural order.
    pub fn new<'a>(cells: impl Iterator<Item = Option<&'a str>>, declared: bool) -> Self {
        let mut seen: HashMap<&str, u32> = HashMap::new();
        let mut code = |cell| {
            let next = seen.len() as u32;
            *seen.entry(cell).or_insert(next)
        };
        let codes = cells.map(|cell| cell.map_or(MISSING, &mut code)).collect();
        let mut levels = vec![String::new(); seen.len()];
        for (level, code) in seen {
            levels[code as usize] = level.into();
        }
        Self { codes, levels, declared, numbers: Vec::new() }.sorted_by(|level| (natural_key(level), level.to_string()))
    }

    /// The same values with their levels in another order.
    pub fn sorted_by<K: Ord>(mut self, key: impl Fn(&str) -> K) -> Self {
        let mut order: Vec<usize> = (0..self.levels.len()).collect();
        order.sort_by_cached_key(|&old| key(&self.levels[old]));
        let mut new_code = vec![0; order.len()];
        for (new, &old) in (0..).zip(&order) {
            new_code[old] = new;
        }
        for code in self.codes.iter_mut().filter(|code| **code != MISSING) {
            *code = new_code[*code as usize];
        }
        self.numbers = order.iter().filter_map(|&old| self.numbers.get(old).copied()).collect();
        self.levels = order.into_iter().map(|old| std::mem::take(&mut self.levels[old])).collect();
        self
    }

    /// The same values under new names for the levels. Those that get one name become one level.
    pub fn renamed(&self, names: &[Option<String>]) -> Self {
        // At first it has one row for each old level, so its codes lead from old levels to new.
        let mut new = Self::new(names.iter().map(Option::as_deref), self.declared);
        new.codes = self.codes.iter().map(|&code| new.codes.get(code as usize).copied().unwrap_or(MISSING)).collect();
        new
    }

    /// How many of these rows have each level.
    pub fn counts(&self, rows: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut counts = vec![0; self.levels.len()];
        for code in rows.map(|row| self.codes[row]).filter(|code| *code != MISSING) {
            counts[code as usize] += 1;
        }
        counts
    }

    /// A row's level.
    pub fn get(&self, row: usize) -> Option<&str> {
        self.levels.get(self.codes[row] as usize).map(String::as_str)
    }
}
