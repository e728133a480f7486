//! Typed results, for one outcome or for many.

use super::Named;
use crate::{Error, Result, Section};
use std::collections::HashMap;
use std::fmt;

/// The result for one outcome in one stratum.
#[derive(Debug, Clone)]
pub struct Entry<T> {
    pub(crate) outcome: Option<Named>,
    pub(crate) stratum: Vec<(String, String)>,
    pub(crate) warnings: Vec<String>,
    pub(crate) result: Result<T>,
}

impl<T> Entry<T> {
    /// The outcome's name, in an analysis that has a formula.
    pub fn outcome(&self) -> Option<&str> {
        self.outcome.as_ref().map(|outcome| outcome.name.as_str())
    }

    /// Each `by` column with its level.
    pub fn stratum(&self) -> &[(String, String)] {
        &self.stratum
    }

    /// The result, or why there is none.
    pub fn result(&self) -> std::result::Result<&T, &Error> {
        self.result.as_ref()
    }

    /// What was done to this entry's data, and what to beware of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn stratum_name(&self) -> String {
        self.stratum.iter().map(|(column, level)| format!("{column} = {level}")).collect::<Vec<_>>().join(", ")
    }

    /// `Bilirubin (site = Cz)`, for a sentence.
    pub(crate) fn label(&self) -> String {
        self.in_stratum(self.outcome.as_ref().map(|outcome| &outcome.label))
    }

    /// The same with the unit, for an axis.
    pub(crate) fn heading(&self) -> String {
        self.in_stratum(self.outcome.as_ref().map(|outcome| &outcome.heading))
    }

    /// ` (site = Cz)`, or nothing without strata.
    pub(crate) fn aside(&self) -> String {
        self.in_stratum(Some(&String::new()))
    }

    fn in_stratum(&self, outcome: Option<&String>) -> String {
        match (outcome, self.stratum_name()) {
            (None, stratum) => stratum,
            (Some(outcome), stratum) if stratum.is_empty() => outcome.clone(),
            (Some(outcome), stratum) => format!("{outcome} ({stratum})"),
        }
    }

    /// `outcome 'bili', site = Cz`, for an error.
    pub(crate) fn context(&self) -> String {
        let parts = self.outcome().map(|name| format!("outcome '{name}'")).into_iter().chain([self.stratum_name()]);
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }
}

/// Says each warning once, with the entries that it applies to.
pub(super) fn merged_warnings<T>(entries: &[Entry<T>]) -> Vec<String> {
    let mut positions = HashMap::new();
    let mut merged: Vec<(String, Vec<&Entry<T>>)> = Vec::new();
    for entry in entries {
        let failure = entry.result().err().map(|error| format!("not analysed: {}", error.on_one_line()));
        for warning in entry.warnings.iter().cloned().chain(failure) {
            let position = *positions.entry(warning.clone()).or_insert(merged.len());
            merged.extend((position == merged.len()).then(|| (warning, Vec::new())));
            merged[position].1.push(entry);
        }
    }
    let say = |(warning, among): (String, Vec<&Entry<T>>)| match among.len() {
        count if count == entries.len() => warning,
        _ => format!("{}: {warning}", biomark_datasets::listed(among.iter().map(|entry| entry.label()))),
    };
    merged.into_iter().map(say).collect()
}

/// The results of an analysis for each of its outcomes and strata. It prints as the command does.
#[derive(Debug, Clone)]
pub struct Fits<T> {
    pub(super) entries: Vec<Entry<T>>,
    pub(super) section: Section,
}

impl<T> Fits<T> {
    /// Every entry, stratum by stratum.
    pub fn entries(&self) -> &[Entry<T>] {
        &self.entries
    }

    /// The result for an outcome; with strata, the first.
    pub fn get(&self, outcome: &str) -> Result<&T> {
        let known: Vec<&str> = self.entries.iter().filter_map(Entry::outcome).collect();
        let entry = self.entries.iter().find(|entry| entry.outcome() == Some(outcome)).ok_or_else(|| {
            Error::usage(
                format!("there is no outcome '{outcome}'"),
                biomark_datasets::suggestion(outcome, &known, "outcomes"),
            )
        })?;
        entry.result().map_err(|error| error.clone().within(&entry.context()))
    }

    /// What was done to the data, and what to beware of.
    pub fn warnings(&self) -> &[String] {
        &self.section.warnings
    }

    /// The tables, figures and sentences.
    pub fn into_section(self) -> Section {
        self.section
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }

    pub(crate) fn into_single(self) -> Result<Fit<T>> {
        match <[Entry<T>; 1]>::try_from(self.entries) {
            Ok([entry]) => Ok(Fit { result: entry.result?, section: self.section }),
            Err(entries) => Err(Error::usage(
                format!("the analysis has {} results, one for each outcome and stratum", entries.len()),
                "call fit_each() in place of fit()",
            )),
        }
    }
}

/// The result of an analysis of one outcome. It dereferences to `T`, and prints as the command does.
#[derive(Debug, Clone)]
pub struct Fit<T> {
    result: T,
    section: Section,
}

impl<T> Fit<T> {
    /// What was done to the data, and what to beware of.
    pub fn warnings(&self) -> &[String] {
        &self.section.warnings
    }

    /// The tables, figures and sentences.
    pub fn into_section(self) -> Section {
        self.section
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }
}

impl<T> std::ops::Deref for Fit<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.result
    }
}

impl<T> fmt::Display for Fit<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.section.fmt(f)
    }
}

impl<T> fmt::Display for Fits<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.section.fmt(f)
    }
}
