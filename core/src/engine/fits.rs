//! Typed results, for one outcome or for many.

use super::finisher::Finisher;
use super::multiplicity::Adjustment;
use crate::entry::{Entry, outlines};
use crate::present::{self, Presentation, Results};
use crate::{DataTable, Error, Note, Result, ScopedNote, Section, Spelling, Table};
use biomark_common::Origin;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// What all the entries of an analysis share.
#[derive(Clone)]
pub(super) struct Background {
    /// The rows that the filter kept.
    pub table: Table,
    /// The rows before the filter.
    pub total_rows: usize,
    pub inputs: Vec<Origin>,
    pub notes: Vec<Note>,
    pub adjustment: Option<Adjustment>,
}

/// The results of an analysis for each of its outcomes and strata. It prints as the command does.
///
/// It holds numbers. Sentences and figures are built when [`Self::section`] or printing asks for them.
#[derive(Clone)]
pub struct Fits<T> {
    method: Arc<dyn Finisher<T>>,
    entries: Vec<Entry<T>>,
    background: Background,
    notes: OnceLock<Vec<ScopedNote>>,
    warnings: OnceLock<Vec<String>>,
}

impl<T> Fits<T> {
    pub(super) fn new(method: Arc<dyn Finisher<T>>, entries: Vec<Entry<T>>, background: Background) -> Self {
        Self { method, entries, background, notes: OnceLock::new(), warnings: OnceLock::new() }
    }

    /// Every entry, stratum by stratum.
    pub fn entries(&self) -> &[Entry<T>] {
        &self.entries
    }

    /// The result for an outcome; with strata, the first.
    ///
    /// # Errors
    /// If there is no such outcome, or its analysis failed.
    pub fn get(&self, outcome: &str) -> Result<&T> {
        let Some(entry) = self.entries.iter().find(|entry| entry.outcome() == Some(outcome)) else {
            let known: Vec<&str> = self.entries.iter().filter_map(Entry::outcome).collect();
            return Err(Error::unknown_name(format!("there is no outcome '{outcome}'"), outcome, &known, "outcomes"));
        };
        entry.result().map_err(|error| error.clone().within(&entry.scope.context()))
    }

    /// What was done to the data, and what to beware of. Each note stands once, with the entries that it applies to.
    pub fn notes(&self) -> &[ScopedNote] {
        self.notes.get_or_init(|| present::gathered(&self.background.notes, &outlines(&self.entries)))
    }

    /// The same notes as text.
    pub fn warnings(&self) -> &[String] {
        self.warnings.get_or_init(|| self.notes().iter().map(|note| note.warning().to_string()).collect())
    }

    /// The results at full precision, the main table first, without any prose or figure.
    pub fn tables(&self) -> Vec<DataTable> {
        self.tables_with(Spelling::default())
    }

    /// The same, with the options in their notes spelled so.
    #[doc(hidden)]
    pub fn tables_with(&self, spelling: Spelling) -> Vec<DataTable> {
        self.method.tables(&self.entries, spelling)
    }

    /// The one result.
    ///
    /// # Errors
    /// If there are several.
    #[doc(hidden)]
    pub fn only(&self) -> Result<&T> {
        match &self.entries[..] {
            [entry] => entry.result().map_err(Clone::clone),
            entries => Err(Error::invalid_option(
                format!("the analysis has {} results, one for each outcome, stratum and marker", entries.len()),
                "fit the one that is meant by itself",
            )),
        }
    }

    /// The tables, figures and sentences.
    pub fn section(&self) -> Section {
        self.section_with(Presentation::default())
    }

    /// The same, as a front end wants them.
    pub fn section_with(&self, presentation: Presentation) -> Section {
        let Background { table, total_rows, inputs, adjustment, .. } = &self.background;
        let common = self.method.common();
        let results =
            Results::new(&self.entries, table, common, adjustment.as_ref().map(Adjustment::sentence), presentation);
        let mut section = Section::default();
        section.kind = self.method.kind().into();
        section.seed = Some(common.seed());
        section.inputs.clone_from(inputs);
        section.method(results.restriction(*total_rows));
        self.method.fill(&results, &mut section);
        present::finish(&mut section, table, self.notes(), presentation.spelling);
        section
    }

    /// The same as [`Self::section`], for results that are no longer needed.
    pub fn into_section(self) -> Section {
        self.section()
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }

    /// Writes the files that the options ask for, such as the model of `Classify::save`. `fit` and
    /// `fit_each` have done that already; [`Prepared::compute`](super::Prepared::compute) has not.
    ///
    /// # Errors
    /// If a file cannot be written, or is the table that was read.
    pub fn save(&self) -> Result<()> {
        let fits = self.entries.iter().filter_map(|entry| entry.result().ok());
        let files: Vec<_> = fits.flat_map(|fit| self.method.attachments(fit)).collect();
        if files.is_empty() {
            return Ok(());
        }
        Ok(biomark_report::files::write_all(&files, &[self.background.table.source().into()])?)
    }

    /// The result of an analysis that has just one.
    ///
    /// # Errors
    /// If there are several outcomes or strata.
    pub fn into_single(self) -> Result<Fit<T>> {
        if self.entries.len() == 1 {
            return Ok(Fit(self));
        }
        Err(Error::invalid_option(
            format!("the analysis has {} results, one for each outcome and stratum", self.entries.len()),
            "call fit_each() in place of fit()",
        ))
    }
}

/// The result of an analysis of one outcome. It dereferences to `T`, and prints as the command does.
#[derive(Debug, Clone)]
pub struct Fit<T>(Fits<T>);

impl<T> Fit<T> {
    /// What was done to the data, and what to beware of.
    pub fn notes(&self) -> &[ScopedNote] {
        self.0.notes()
    }

    /// The same notes as text.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// The results at full precision, the main table first, without any prose or figure.
    pub fn tables(&self) -> Vec<DataTable> {
        self.0.tables()
    }

    /// The tables, figures and sentences.
    pub fn section(&self) -> Section {
        self.0.section()
    }

    /// The same, for a result that is no longer needed.
    pub fn into_section(self) -> Section {
        self.section()
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }
}

impl<T> std::ops::Deref for Fit<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.entries[0].result().expect("results have an entry that succeeded, and these have no other")
    }
}

impl<T: fmt::Debug> fmt::Debug for Fits<T> {
    /// Leaves out the table, which would bury the results.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Fits")
            .field("kind", &self.method.kind())
            .field("entries", &self.entries)
            .finish_non_exhaustive()
    }
}

impl<T> fmt::Display for Fit<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.section().fmt(f)
    }
}

impl<T> fmt::Display for Fits<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.section().fmt(f)
    }
}
