//! The output formats.

pub(crate) mod csv;
mod html;
pub(crate) mod json;
pub(crate) mod latex;
pub(crate) mod markdown;
mod terminal;
#[cfg(feature = "png")]
pub(crate) mod word;

use crate::{DataTable, Report};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// An output format.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// Tables for a terminal.
    #[default]
    Text,
    /// Every table at full precision, with the warnings.
    Json,
    /// One table at full precision.
    Csv,
    /// Markdown with pipe tables.
    Markdown,
    /// A LaTeX document with booktabs tables.
    Latex,
    /// One self-contained page.
    Html,
    /// A Word document.
    #[cfg(feature = "png")]
    Docx,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_lowercase().as_str() {
            "txt" => Self::Text,
            "json" => Self::Json,
            "csv" => Self::Csv,
            "md" | "markdown" => Self::Markdown,
            "tex" => Self::Latex,
            "html" | "htm" => Self::Html,
            #[cfg(feature = "png")]
            "docx" => Self::Docx,
            _ => return None,
        })
    }
}

impl Report {
    /// The report as one stream. CSV then holds the main table, and Markdown and LaTeX have no figures.
    pub fn render(&self, format: Format) -> Vec<u8> {
        match format {
            Format::Text => terminal::report(self).into_bytes(),
            Format::Json => json::report(self),
            Format::Csv => self.filled_tables().next().map(|(_, table)| csv::table(table)).unwrap_or_default(),
            Format::Markdown => markdown::report(self, None).into_bytes(),
            Format::Latex => latex::report(self, None).into_bytes(),
            Format::Html => html::report(self).into_bytes(),
            #[cfg(feature = "png")]
            Format::Docx => word::report(self, &self.pictures()),
        }
    }

    /// The tables that have rows.
    pub(crate) fn filled_tables(&self) -> impl Iterator<Item = (String, &DataTable)> {
        self.tables().filter(|(_, table)| table.rows().len() > 0)
    }

    /// Every figure as PNG, in the order of [`Self::figures`].
    #[cfg(feature = "png")]
    pub(crate) fn pictures(&self) -> Vec<crate::plot::Png> {
        use rayon::prelude::*;
        let figures: Vec<_> = self.figures().map(|(_, figure)| figure).collect();
        figures.into_par_iter().map(crate::plot::Png::new).collect()
    }
}
