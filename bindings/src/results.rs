//! The results of a call. Tables, prose and figures are each made when they are first asked for.

use crate::Frame;
use biomark_core::{AnyFits, DataTable, Error, Format, Report, Result, Spelling, Style};
use biomark_report::files::write_all;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// What the results are made from.
#[derive(Debug)]
pub(crate) enum Origin {
    /// One analysis, which keeps its models, with a plan that repeats it if its table is a file.
    Analysis {
        fits: Box<AnyFits>,
        plan: Option<String>,
    },
    Report(Report),
}

/// The results of a [`Call`](crate::Call).
#[derive(Debug)]
pub struct Results {
    pub(crate) origin: Origin,
    pub(crate) spelling: Spelling,
    /// The files that were read, which nothing may be saved over.
    inputs: Vec<PathBuf>,
    tables: OnceLock<Vec<DataTable>>,
    report: OnceLock<Report>,
}

/// No lock is held while the value is made, as that work may run on all threads.
fn made_once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

impl Results {
    pub(crate) fn new(origin: Origin, inputs: Vec<PathBuf>, spelling: Spelling) -> Self {
        Self { origin, spelling, inputs, tables: OnceLock::new(), report: OnceLock::new() }
    }

    /// What was done to the data, and what to beware of.
    pub fn warnings(&self) -> Vec<String> {
        match &self.origin {
            Origin::Analysis { fits, .. } => {
                fits.notes().iter().map(|note| note.warning().spelled(self.spelling)).collect()
            }
            Origin::Report(report) => report.warnings().collect(),
        }
    }

    /// The tables that have rows, by name, with the main one first.
    fn tables(&self) -> Vec<(String, &DataTable)> {
        let mut tables: Vec<(String, &DataTable)> = match &self.origin {
            Origin::Analysis { fits, .. } => {
                let tables = made_once(&self.tables, || fits.tables_with(self.spelling));
                tables.iter().map(|table| (table.name().into(), table)).collect()
            }
            Origin::Report(report) => report.tables().collect(),
        };
        tables.retain(|(_, table)| table.rows().len() > 0);
        tables
    }

    /// Their names.
    pub fn table_names(&self) -> Vec<String> {
        self.tables().into_iter().map(|(name, _)| name).collect()
    }

    /// One of them.
    ///
    /// # Errors
    /// If there is none of this name.
    pub fn table(&self, name: &str) -> Result<Frame> {
        match self.tables().into_iter().find(|(known, _)| known == name) {
            Some((_, table)) => Ok(table.into()),
            None => Err(Error::unknown_name(
                format!("the result has no table '{name}'"),
                name,
                &self.table_names(),
                "tables",
            )),
        }
    }

    fn report(&self) -> &Report {
        match &self.origin {
            Origin::Analysis { fits, plan } => made_once(&self.report, || {
                let mut report = Report::from(fits.section_with(self.spelling.into()));
                report.plan.clone_from(plan);
                report
            }),
            Origin::Report(report) => report,
        }
    }

    /// The sentences and tables, as a terminal shows them.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.report().render(Format::Text)).into()
    }

    /// The same with the figures, as a part of a notebook's page.
    pub fn html(&self) -> String {
        self.report().to_html_fragment()
    }

    /// The name and the SVG of each figure.
    pub fn figures(&self) -> Vec<(String, String)> {
        self.report().figures().map(|(name, figure)| (name, figure.to_svg())).collect()
    }

    /// Writes the document that the path's extension names, or without an extension a folder of all formats.
    ///
    /// # Errors
    /// If the style or the extension is unknown, or the files cannot be written.
    pub fn save(&self, path: &Path, style: Option<&str>) -> Result<()> {
        let mut report = self.report().clone();
        report.style = match style {
            None => report.style,
            Some("plain") => Style::Plain,
            Some("ama") => Style::Ama,
            Some("apa") => Style::Apa,
            Some(other) => {
                return Err(Error::invalid_option(format!("there is no style '{other}'"), "use plain, ama or apa"));
            }
        };
        if path.is_dir() || path.extension().is_none() {
            return Ok(report.replace_folder(path, &self.inputs)?);
        }
        let Some(format) = Format::of(path) else {
            let message = format!("the extension of {} names no format", path.display());
            return Err(Error::invalid_option(message, "use .docx, .html, .tex, .md, .txt, .csv or .json"));
        };
        Ok(write_all(&report.to_file(path, format)?, &self.inputs)?)
    }
}
