//! The flags and plan keys that say how a table is read.

use crate::engine::{level, levels, one_or_many};
use crate::{DateOrder, Decimal, Error, ReadOptions, Result, SimilarLevels, Table};
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading the table"))]
#[serde(default)]
pub(crate) struct Reading {
    /// A further cell that means a missing value, such as -999 (repeatable)
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT", allow_hyphen_values = true))]
    #[serde(deserialize_with = "levels")]
    na: Vec<String>,
    /// The sheet of a workbook, by name or number (default the first with a table)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    #[serde(deserialize_with = "level")]
    sheet: Option<String>,
    /// The encoding, such as windows-1251 (default UTF-8 or UTF-16, and else Windows-1252)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    encoding: Option<String>,
    /// The character between cells, or tab, or space
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR"))]
    delimiter: Option<String>,
    /// The decimal mark: point or comma
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK"))]
    decimal: Option<String>,
    /// The order of day and month: dmy or mdy
    #[cfg_attr(feature = "cli", arg(long, value_name = "ORDER"))]
    dates: Option<String>,
    /// The row of the column names, from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    header_row: Option<usize>,
    /// The row under the names holds units
    #[cfg_attr(feature = "cli", arg(long))]
    units_row: bool,
    /// Read these columns as text, so that 1.1 and 1.10 stay apart
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLS", value_delimiter = ','))]
    #[serde(deserialize_with = "one_or_many")]
    text: Vec<String>,
    /// What to do with levels such as Control and control: merge or keep
    #[cfg_attr(feature = "cli", arg(long, value_name = "ACTION"))]
    similar_levels: Option<String>,
}

fn chosen<T: Copy>(option: &str, value: &str, choices: &[(&str, T)]) -> Result<T> {
    let names = || choices.iter().map(|(name, _)| *name).filter(|name| name.len() > 1).collect::<Vec<_>>().join(" or ");
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
    found
        .map(|(_, choice)| *choice)
        .ok_or_else(|| Error::invalid_option(format!("--{option} cannot be '{value}'"), format!("use {}", names())))
}

impl Reading {
    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = self.na.iter().fold(ReadOptions::default().units_row(self.units_row), ReadOptions::na);
        options = self.text.iter().fold(options, ReadOptions::text);
        options = self.sheet.iter().fold(options, ReadOptions::sheet);
        options = self.encoding.iter().fold(options, ReadOptions::encoding);
        options = self.header_row.into_iter().fold(options, ReadOptions::header_row);
        if let Some(name) = &self.delimiter {
            let named =
                [("tab", '\t'), ("\\t", '\t'), ("space", ' '), ("comma", ','), ("semicolon", ';'), ("pipe", '|')];
            options = options.delimiter(name.parse().or_else(|_| chosen("delimiter", name, &named))?);
        }
        if let Some(name) = &self.decimal {
            let marks =
                [("point", Decimal::Point), (".", Decimal::Point), ("comma", Decimal::Comma), (",", Decimal::Comma)];
            options = options.decimal(chosen("decimal", name, &marks)?);
        }
        if let Some(name) = &self.dates {
            options = options.dates(chosen("dates", name, &[("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy)])?);
        }
        if let Some(name) = &self.similar_levels {
            options = options.similar_levels(chosen(
                "similar-levels",
                name,
                &[("merge", SimilarLevels::Merge), ("keep", SimilarLevels::Keep)],
            )?);
        }
        Ok(options)
    }

    pub fn read(&self, path: &Path) -> Result<Table> {
        Ok(Table::read_with(path, &self.options()?)?)
    }

    /// The keys of a plan that reads the table in the same way.
    #[cfg(feature = "cli")]
    pub fn keys(&self, path: &Path) -> String {
        format!("data = {}\n{}", toml::Value::from(path.to_string_lossy().as_ref()), crate::plan::write_options(self))
    }
}
