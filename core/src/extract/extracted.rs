//! The results of an extraction.

use super::notes;
use super::present::Findings;
use super::tables::to_data_table;
use crate::named_table::{NamedTable, position_of};
use crate::{Error, Message, Result, Section, Table};
use std::path::PathBuf;

/// The tables of an [`Extract`](crate::Extract), and what its report is built from.
#[derive(Debug, Clone)]
pub struct Extracted {
    tables: Vec<NamedTable>,
    findings: Findings,
    failures: Vec<(String, Error)>,
    inputs: Vec<PathBuf>,
}

impl Extracted {
    pub(super) fn new(tables: Vec<NamedTable>, findings: Findings, inputs: Vec<PathBuf>) -> Self {
        let mut failures = Vec::new();
        for visit in &findings.visits {
            if let Err(failure) = &visit.result {
                failures.push((visit.name.clone(), failure.error.clone()));
            }
        }
        Self { tables, findings, failures, inputs }
    }

    /// One of its tables: `features`; `wide`; `recordings`, which is the manifest with the quality of
    /// each recording that was kept; `quality`; `missing`; `neighbours`; or a curve such as `erp`.
    ///
    /// # Errors
    /// If it has no table of that name.
    pub fn table(&self, name: &str) -> Result<&Table> {
        Ok(&self.tables[position_of(&self.tables, name, "the extraction has no table")?].table)
    }

    /// Every file that was read.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// The recordings that could not be used, each with the cause.
    pub fn failures(&self) -> &[(String, Error)] {
        &self.failures
    }

    /// Builds its report, with every table but `wide` and `recordings`, which repeat the others.
    pub fn into_section(self) -> Section {
        self.section_with(|name| !["wide", "recordings"].contains(&name))
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }

    /// Builds its report, with the tables that are `wanted`.
    #[doc(hidden)]
    pub fn section_with(&self, wanted: impl Fn(&str) -> bool) -> Section {
        let mut section = self.findings.section(&self.tables);
        let chosen = self.tables.iter().filter(|named| wanted(&named.name));
        section.tables.splice(0..0, chosen.map(|named| to_data_table(&named.name, &named.table)));
        section
    }

    /// Each reason why recordings failed or were excluded, with their names.
    pub(crate) fn losses(&self) -> Vec<Message> {
        notes::losses(&self.findings.visits)
    }

    pub(crate) fn into_tables(self) -> Vec<NamedTable> {
        self.tables
    }
}
