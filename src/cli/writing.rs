//! The options that say where a result goes, and in what form.

use super::choice;
use super::{cannot_write, print, tell, warn};
use crate::{Error, Format, Report, Result, Section, Style};
use clap::Args;
use std::io::IsTerminal;
use std::path::PathBuf;

pub(super) const FORMATS: &[&str] = &["text", "json", "csv", "markdown", "latex", "html", "docx"];
pub(super) const STYLES: &[&str] = &["plain", "ama", "apa"];

#[derive(Debug, Args)]
#[command(next_help_heading = "Input and output")]
pub(super) struct Writing {
    /// The format of the result (default text, or that of the extension of --out)
    #[arg(long, value_parser = choice::<Format>(FORMATS))]
    format: Option<Format>,
    /// Write the result to this file
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// The journal style of numbers and references (default plain)
    #[arg(long, value_parser = choice::<Style>(STYLES))]
    style: Option<Style>,
    /// Also write each figure into this folder, as SVG and PNG
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    /// For JSON and CSV, keep only the result table with this name
    #[arg(long = "table", value_name = "NAME")]
    only: Option<String>,
}

/// Refuses to print a Word document on a terminal.
pub(super) fn printable(format: Format) -> Result<Format> {
    if format == Format::Docx && std::io::stdout().is_terminal() {
        return Err(Error::invalid_option(
            "a Word document cannot be shown on a terminal",
            "write it with --out report.docx",
        ));
    }
    Ok(format)
}

impl Writing {
    pub fn format(&self) -> Result<Format> {
        match (self.format, &self.out) {
            (format, None) => printable(format.unwrap_or_default()),
            (format, Some(path)) => format.or(Format::of(path)).ok_or_else(|| {
                Error::invalid_option(
                    format!("the extension of {} names no format", path.display()),
                    format!("add --format, one of {}; figures go to --figures DIR", FORMATS.join(", ")),
                )
            }),
        }
    }

    pub fn shows_figures(&self) -> Result<bool> {
        let in_file = self.out.is_some() && matches!(self.format()?, Format::Markdown | Format::Latex);
        Ok(matches!(self.format()?, Format::Html | Format::Docx) || in_file || self.figures.is_some())
    }

    pub fn only(&self) -> Option<&str> {
        self.only.as_deref()
    }

    pub fn write(&self, mut section: Section, plan: Option<String>, inputs: &[PathBuf]) -> Result<()> {
        let format = self.format()?;
        let names: Vec<String> =
            section.tables.iter().filter(|table| table.rows().len() > 0).map(|table| table.name().into()).collect();
        if let Some(only) = &self.only {
            section.tables.retain(|table| table.name() == only);
            if section.tables.is_empty() {
                return Err(Error::invalid_option(
                    format!("the result has no table '{only}'"),
                    biomark_datasets::suggestion(only, &names, "tables"),
                ));
            }
        }
        let mut report = Report::from(section);
        (report.style, report.plan) = (self.style.unwrap_or_default(), plan);
        let document = self.out.iter().flat_map(|path| report.to_file(path, format));
        let files: Vec<_> = document.chain(self.figures.iter().flat_map(|folder| report.to_figures(folder))).collect();
        biomark_report::files::write_all(&files, inputs).map_err(cannot_write)?;
        if self.out.is_none() {
            print(&report.render(format))?;
        }
        if format == Format::Csv && self.out.is_none() && self.only.is_none() && names.len() > 1 {
            tell(&format!("note: this is the table '{}'; choose among {} with --table", names[0], names.join(", ")));
        }
        if self.figures.is_some() && report.figures().next().is_none() {
            tell("note: this result has no figures");
        }
        warn(&report);
        // The process is about to end, which frees a large report far sooner.
        std::mem::forget(report);
        Ok(())
    }
}
