//! The columns of a data frame that another language hands over.

use super::cells::normalised;
use super::dates::dated;
use super::{Contents, ReadOptions, Reader};
use crate::stored::Stored;
use crate::values::{MISSING, Text, Values, set_missing};
use crate::{Error, Reading, Result, Table, precision};
use biomark_common::{Cause, message, option};
use rayon::prelude::*;
use std::collections::HashMap;

/// One column of a data frame.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct GivenColumn {
    pub name: String,
    pub label: Option<String>,
    pub cells: GivenCells,
}

/// Its values. A missing number is NaN.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub enum GivenCells {
    Numbers(Vec<f64>),
    /// Numbers of 32 bits.
    Singles(Vec<f32>),
    /// Days since 1970.
    Dates(Vec<f64>),
    /// Text, whose levels come in no particular order.
    Text(GivenLevels),
    /// Categories, whose levels keep their order. If they are `ranked`, that is the order of a scale.
    Categories {
        levels: GivenLevels,
        ranked: bool,
    },
    /// The levels for false and for true, which count as 0 and 1 in arithmetic.
    Truths(GivenLevels),
    /// A type of this name, which a table cannot hold.
    Unsupported(String),
}

/// Each row's level as its position among the `names`, or -1 if it is missing.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct GivenLevels {
    pub codes: Vec<i32>,
    pub names: Vec<String>,
}

impl GivenLevels {
    /// The levels in their natural order. A frame has its own missing values, so `NA` is a level like any other.
    fn into_text(self, options: &ReadOptions) -> Text {
        let count = self.names.len();
        let code = |code: &i32| u32::try_from(*code).ok().filter(|code| (*code as usize) < count).unwrap_or(MISSING);
        let cleaned = |name: &String| {
            Some(normalised(name.trim()).into_owned()).filter(|name| !name.is_empty() && !options.na.contains(name))
        };
        let names: Vec<Option<String>> = self.names.iter().map(cleaned).collect();
        let codes = self.codes.iter().map(code).collect();
        Text { codes, levels: self.names, declared: true, numbers: Vec::new() }.renamed(&names)
    }

    fn into_text_in_order(self, options: &ReadOptions) -> Text {
        let order: HashMap<String, usize> =
            self.names.iter().map(|name| normalised(name.trim()).into_owned()).zip(0..).collect();
        self.into_text(options).sorted_by(|level| order.get(level).copied())
    }
}

impl GivenColumn {
    fn len(&self) -> Option<usize> {
        match &self.cells {
            GivenCells::Numbers(numbers) | GivenCells::Dates(numbers) => Some(numbers.len()),
            GivenCells::Singles(numbers) => Some(numbers.len()),
            GivenCells::Text(levels) | GivenCells::Categories { levels, .. } | GivenCells::Truths(levels) => {
                Some(levels.codes.len())
            }
            GivenCells::Unsupported(_) => None,
        }
    }

    fn into_stored(self, rows: usize, options: &ReadOptions) -> Stored {
        let name = &self.name;
        let as_text = options.text.contains(name);
        let of_numbers = |mut numbers: Vec<f64>| {
            for missing in options.missing_numbers() {
                set_missing(&mut numbers, |number| *number == missing);
            }
            Stored::new(name, Values::Numbers(numbers))
        };
        let mut stored = match self.cells {
            GivenCells::Numbers(numbers) => of_numbers(numbers),
            GivenCells::Singles(numbers) => of_numbers(numbers.into_iter().map(precision::of_single).collect()),
            GivenCells::Dates(days) => Stored::new(name, Values::Dates(days)),
            GivenCells::Text(levels) if as_text => Stored::new(name, Values::Text(levels.into_text(options))),
            GivenCells::Text(levels) => {
                // Numbers that are all text were meant so. Otherwise a stray word may have made text of them.
                let declared = levels.names.iter().all(|name| name.is_empty() || name.parse::<f64>().is_ok());
                dated(name, Text { declared, ..levels.into_text(options) }, options.dates)
            }
            GivenCells::Categories { levels, ranked } => {
                let text = levels.into_text_in_order(options);
                let order = if ranked { text.levels.clone() } else { Vec::new() };
                Stored { factor: true, order, ..Stored::new(name, Values::Text(text)) }
            }
            GivenCells::Truths(levels) => {
                let text = levels.into_text_in_order(&ReadOptions::default());
                Stored::new(name, Values::Text(Text { numbers: vec![0.0, 1.0], ..text }))
            }
            GivenCells::Unsupported(kind) => {
                let fault = Error::of(Cause::Unsupported, format!("column '{name}' is of the type {kind}"));
                Stored::unreadable(name, rows, fault.hint("use numbers, text, booleans, categories or dates"))
            }
        };
        stored.factor |= as_text;
        stored.label = self.label;
        stored
    }
}

impl Table {
    /// A table of columns with so many `rows`, checked as those of a file are. `source` names it in messages.
    ///
    /// # Errors
    /// If there are no rows, a column has another length, or an option is about the layout of a file.
    #[doc(hidden)]
    pub fn from_columns(source: &str, rows: usize, columns: Vec<GivenColumn>, options: &ReadOptions) -> Result<Self> {
        let of_files = [
            ("sheet", options.sheet.is_some()),
            ("encoding", options.encoding.is_some()),
            ("delimiter", options.delimiter.is_some()),
            ("decimal", options.decimal.is_some()),
            ("header_row", options.header_row.is_some()),
            ("units_row", options.units_row),
        ];
        if let Some((name, _)) = of_files.into_iter().find(|(_, is_given)| *is_given) {
            let message = message![option(name), " is for reading a file, and the data are in memory"];
            return Err(Error::of(Cause::InvalidOption, message).hint("leave it out, or give the path of the file"));
        }
        if let Some(column) = columns.iter().find(|column| column.len().is_some_and(|length| length != rows)) {
            let message = format!("column '{}' has {} values for {rows} rows", column.name, column.len().unwrap_or(0));
            return Err(Error::of(Cause::InvalidValue, message).hint("give one value for each row"));
        }
        let columns = columns.into_par_iter().map(|column| column.into_stored(rows, options)).collect();
        let reading = Reading { options: options.clone(), ..Reading::default() };
        Reader { source: source.into(), options, reading }.table_of(Contents { columns, rows })
    }
}
