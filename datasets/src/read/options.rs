//! How a file is read, where it does not say so itself.

use biomark_common::Cause;

use super::number::Numeral;
use crate::{BeyondLimits, Error, Result, SimilarLevels};
use encoding_rs::Encoding;

/// The mark between the whole and the fraction of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The order of day and month in a date of numbers alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `31/01/2024`
    Dmy,
    /// `01/31/2024`
    Mdy,
}

/// How a file is read. What is not set is worked out from the file, or else is an error.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ReadOptions {
    pub(super) na: Vec<String>,
    not_na: Vec<String>,
    pub(super) beyond_limits: Option<BeyondLimits>,
    pub(super) text: Vec<String>,
    pub(super) sheet: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) delimiter: Option<char>,
    pub(super) decimal: Option<Decimal>,
    pub(super) dates: Option<DateOrder>,
    pub(super) header_row: Option<usize>,
    pub(super) units_row: bool,
    pub(crate) similar_levels: Option<SimilarLevels>,
}

/// Cells that always mean a missing value.
const MISSING_MARKS: [&str; 13] =
    ["", "NA", "N/A", "n/a", "NaN", "nan", "NAN", ".", "NULL", "null", "Null", "#N/A", "<NA>"];
/// The length of the longest of those, which spares most cells the search.
const LONGEST_MISSING_MARK: usize = 4;

impl ReadOptions {
    /// Those that say what values mean, without those of one file's layout.
    pub(super) fn of_values(&self) -> Self {
        Self { text: Vec::new(), sheet: None, delimiter: None, header_row: None, units_row: false, ..self.clone() }
    }

    /// Adds a cell that means a missing value, such as `-999`.
    #[must_use]
    pub fn na(mut self, mark: impl Into<String>) -> Self {
        self.na.push(mark.into().trim().into());
        self
    }

    /// Takes a cell that would mean a missing value as a value, such as sodium's `NA`.
    #[must_use]
    pub fn not_na(mut self, cell: impl Into<String>) -> Self {
        self.not_na.push(cell.into().trim().into());
        self
    }

    /// Says how values such as `<0.5` and `>100` are read. Without it, a column that has some cannot be used.
    #[must_use]
    pub fn beyond_limits(self, rule: BeyondLimits) -> Self {
        Self { beyond_limits: Some(rule), ..self }
    }

    /// Reads this column as text, whatever it looks like.
    #[must_use]
    pub fn text(mut self, column: impl Into<String>) -> Self {
        self.text.push(column.into());
        self
    }

    /// Picks a sheet of a workbook, by its name or its number from 1.
    #[must_use]
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// Names the encoding of the text, such as `windows-1251`.
    #[must_use]
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Sets the character between cells. A space stands for any run of spaces.
    #[must_use]
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// Sets the decimal mark.
    #[must_use]
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// Sets the order of day and month. Years of two digits are then taken as 1969 to 2068.
    #[must_use]
    pub fn dates(self, order: DateOrder) -> Self {
        Self { dates: Some(order), ..self }
    }

    /// Sets the line or row of the names, from 1.
    #[must_use]
    pub fn header_row(self, row: usize) -> Self {
        Self { header_row: Some(row), ..self }
    }

    /// Says whether the row under the names holds units.
    #[must_use]
    pub fn units_row(self, units_row: bool) -> Self {
        Self { units_row, ..self }
    }

    /// Says what levels that differ only in case, spacing or a final full stop are.
    #[must_use]
    pub fn similar_levels(self, treatment: SimilarLevels) -> Self {
        Self { similar_levels: Some(treatment), ..self }
    }

    pub(super) fn is_missing(&self, cell: &str) -> bool {
        let is_usual_mark = cell.len() <= LONGEST_MISSING_MARK && MISSING_MARKS.contains(&cell);
        (is_usual_mark && (cell.is_empty() || !self.not_na.iter().any(|value| value == cell)))
            || self.na.iter().any(|mark| mark == cell)
    }

    /// The numbers that mean a missing value.
    pub(super) fn missing_numbers(&self) -> Vec<f64> {
        self.na.iter().filter_map(|mark| Numeral::new(mark).either()).collect()
    }

    /// The encoding that the user has named, if any.
    pub(super) fn named_encoding(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        match Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(encoding) => Ok(Some(encoding)),
            None => Err(Error::of(Cause::InvalidOption, format!("there is no encoding '{label}'"))
                .hint("use a name such as utf-8, windows-1251, gbk or shift_jis")),
        }
    }
}
