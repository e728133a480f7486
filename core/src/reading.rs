//! The flags and plan keys that say how a table is read.

use crate::options::{Options, from_json, options, to_keys};
use crate::{BeyondLimits, DateOrder, Decimal, Error, OptionSchema, ReadOptions, Result, SimilarLevels, Table};
use biomark_common::{message, option};
use std::path::Path;

const HEADING: &str = "Reading the table";

options! {
    /// How a table is read, as flags and plan keys say it.
    pub struct Reading {
        /// A further cell that means a missing value, such as -999 (repeatable)
        #[option(placeholder = "TEXT", level, heading = HEADING)]
        na: Vec<String>,
        /// A cell that is a value though it usually means a missing one, such as NA (repeatable)
        #[option(placeholder = "TEXT", level, heading = HEADING)]
        not_na: Vec<String>,
        /// Read a value beyond a detection limit, such as <0.5, as half the limit or as the limit: half or limit
        #[option(placeholder = "RULE", heading = HEADING)]
        beyond_limits: Option<String>,
        /// The sheet of a workbook, by name or number (default the first with a table)
        #[option(placeholder = "NAME", level, heading = HEADING)]
        sheet: Option<String>,
        /// The encoding, such as windows-1251 (default UTF-8 or UTF-16, and else Windows-1252)
        #[option(placeholder = "NAME", heading = HEADING)]
        encoding: Option<String>,
        /// The character between cells, or tab, or space
        #[option(placeholder = "CHAR", heading = HEADING)]
        delimiter: Option<String>,
        /// The decimal mark: point or comma
        #[option(placeholder = "MARK", heading = HEADING)]
        decimal: Option<String>,
        /// The order of day and month: dmy or mdy
        #[option(placeholder = "ORDER", heading = HEADING)]
        dates: Option<String>,
        /// The row of the column names, from 1
        #[option(placeholder = "N", heading = HEADING)]
        header_row: Option<usize>,
        /// The row under the names holds units
        #[option(heading = HEADING)]
        units_row: bool,
        /// Read these columns as text, so that 1.1 and 1.10 stay apart
        #[option(placeholder = "COLS", split_at_commas, heading = HEADING)]
        text: Vec<String>,
        /// What to do with levels such as Control and control: merge or keep
        #[option(placeholder = "ACTION", heading = HEADING)]
        similar_levels: Option<String>,
    }
}

/// The choice that a word stands for. Those of one character are not advertised.
fn chosen<T: Copy>(key: &'static str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    if let Some((_, choice)) = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        return Ok(*choice);
    }
    let names: Vec<&str> = choices.iter().map(|(name, _)| *name).filter(|name| name.len() > 1).collect();
    Err(Error::invalid_option(
        message![option(key), format!(" cannot be '{word}'")],
        format!("use {}", names.join(" or ")),
    ))
}

impl Reading {
    /// Each of the options.
    pub fn schema() -> Vec<OptionSchema> {
        Options::schema(&Self::default())
    }

    /// The options of a JSON object.
    ///
    /// # Errors
    /// If a key is unknown, or of the wrong type.
    pub fn from_json(text: &str) -> Result<Self> {
        let mut reading = Self::default();
        from_json(&mut reading, text)?;
        Ok(reading)
    }

    /// The same as the reader takes them.
    ///
    /// # Errors
    /// If a word is none of its option's choices.
    pub fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default().units_row(self.units_row);
        for cell in &self.na {
            options = options.na(cell);
        }
        for cell in &self.not_na {
            options = options.not_na(cell);
        }
        if let Some(word) = &self.beyond_limits {
            let rules = [("half", BeyondLimits::Half), ("limit", BeyondLimits::Limit)];
            options = options.beyond_limits(chosen("beyond_limits", word, &rules)?);
        }
        for column in &self.text {
            options = options.text(column);
        }
        if let Some(sheet) = &self.sheet {
            options = options.sheet(sheet);
        }
        if let Some(encoding) = &self.encoding {
            options = options.encoding(encoding);
        }
        if let Some(row) = self.header_row {
            options = options.header_row(row);
        }
        if let Some(word) = &self.delimiter {
            let named =
                [("tab", '\t'), ("\\t", '\t'), ("space", ' '), ("comma", ','), ("semicolon", ';'), ("pipe", '|')];
            options = options.delimiter(word.parse().or_else(|_| chosen("delimiter", word, &named))?);
        }
        if let Some(word) = &self.decimal {
            let marks =
                [("point", Decimal::Point), (".", Decimal::Point), ("comma", Decimal::Comma), (",", Decimal::Comma)];
            options = options.decimal(chosen("decimal", word, &marks)?);
        }
        if let Some(word) = &self.dates {
            options = options.dates(chosen("dates", word, &[("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy)])?);
        }
        if let Some(word) = &self.similar_levels {
            let actions = [("merge", SimilarLevels::Merge), ("keep", SimilarLevels::Keep)];
            options = options.similar_levels(chosen("similar_levels", word, &actions)?);
        }
        Ok(options)
    }

    /// Reads a table in this way.
    ///
    /// # Errors
    /// If an option is wrong, or the file cannot be read as a table.
    pub fn read(&self, path: &Path) -> Result<Table> {
        Ok(Table::read_with(path, &self.options()?)?)
    }

    /// The keys of a plan that reads the table in the same way.
    pub fn keys(&self, path: &Path) -> String {
        format!("data = {}\n{}", toml::Value::from(path.to_string_lossy().as_ref()), to_keys(self))
    }
}
