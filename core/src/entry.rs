//! One outcome in one stratum: the unit that an analysis prepares, computes and presents.

use crate::{Error, Note, Result};
use std::sync::OnceLock;

/// The most entries that get figures of their own, or stand side by side.
pub(crate) const MOST_DRAWN: usize = 4;

/// A variable's name, and what a report calls it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Named {
    pub name: String,
    /// For a sentence.
    pub label: String,
    /// For a table or an axis: the label with its unit.
    pub heading: String,
}

/// One outcome's share of the work, or the reason why it has none.
pub(crate) struct Job<Input> {
    pub outcome: Option<Named>,
    /// The column that `each` has added to its model.
    pub marker: Option<Named>,
    pub notes: Vec<Note>,
    pub input: Result<Input>,
}

impl<Input> Job<Input> {
    pub fn new(outcome: Option<Named>, gather: impl FnOnce(&mut Vec<Note>) -> Result<Input>) -> Self {
        let mut notes = Vec::new();
        Self { outcome, marker: None, input: gather(&mut notes), notes }
    }

    /// The same job with its input in another form.
    pub fn map<Other>(self, convert: impl FnOnce(Input) -> Other) -> Job<Other> {
        Job { outcome: self.outcome, marker: self.marker, notes: self.notes, input: self.input.map(convert) }
    }
}

/// What stands for a `by` column in the stratum of a marker.
pub(crate) const MARKER: &str = "marker";

/// Each `by` column with its level.
pub(crate) type Stratum = Vec<(String, String)>;

/// What an entry is about.
#[derive(Debug, Clone)]
pub(crate) struct Scope {
    pub outcome: Option<Named>,
    pub stratum: Stratum,
    /// The marker that the stratum ends with, if it does.
    pub marker: Option<Named>,
}

impl Scope {
    /// `site = Cz, arm = placebo`
    fn stratum_name(&self) -> String {
        let levels: Vec<String> = self.stratum.iter().map(|(column, level)| format!("{column} = {level}")).collect();
        levels.join(", ")
    }

    /// ` (site = Cz)`, or nothing without strata.
    fn aside(&self) -> String {
        if self.stratum.is_empty() { String::new() } else { format!(" ({})", self.stratum_name()) }
    }

    fn in_stratum(&self, word: fn(&Named) -> &String) -> String {
        match &self.outcome {
            Some(outcome) => format!("{}{}", word(outcome), self.aside()),
            None => self.stratum_name(),
        }
    }

    /// `Bilirubin (site = Cz)`, for a sentence.
    pub fn label(&self) -> String {
        self.in_stratum(|outcome| &outcome.label)
    }

    /// `outcome 'bili', site = Cz`, for an error.
    pub fn context(&self) -> String {
        match &self.outcome {
            Some(outcome) if self.stratum.is_empty() => format!("outcome '{}'", outcome.name),
            Some(outcome) => format!("outcome '{}', {}", outcome.name, self.stratum_name()),
            None => self.stratum_name(),
        }
    }
}

/// All of an entry but its result, so that code which does not look at results is compiled once.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub scope: &'a Scope,
    pub notes: &'a [Note],
    pub failure: Option<&'a Error>,
}

/// The result for one outcome in one stratum.
#[derive(Debug, Clone)]
pub struct Entry<T> {
    pub(crate) scope: Scope,
    pub(crate) notes: Vec<Note>,
    pub(crate) result: Result<T>,
    warnings: OnceLock<Vec<String>>,
}

impl<T> Entry<T> {
    pub(crate) fn new(scope: Scope, notes: Vec<Note>, result: Result<T>) -> Self {
        Self { scope, notes, result, warnings: OnceLock::new() }
    }

    /// The outcome's name, in an analysis that has a formula.
    pub fn outcome(&self) -> Option<&str> {
        self.scope.outcome.as_ref().map(|outcome| outcome.name.as_str())
    }

    /// Each `by` column with its level.
    pub fn stratum(&self) -> &[(String, String)] {
        &self.scope.stratum
    }

    /// The result.
    ///
    /// # Errors
    /// The reason why there is none.
    pub fn result(&self) -> std::result::Result<&T, &Error> {
        self.result.as_ref()
    }

    /// What was done to this entry's data, and what to beware of.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The same notes as text.
    pub fn warnings(&self) -> &[String] {
        self.warnings.get_or_init(|| self.notes.iter().map(|note| note.warning().to_string()).collect())
    }

    /// `Bilirubin (site = Cz)`, for a sentence.
    pub(crate) fn label(&self) -> String {
        self.scope.label()
    }

    /// The same with the unit, for an axis.
    pub(crate) fn heading(&self) -> String {
        self.scope.in_stratum(|outcome| &outcome.heading)
    }

    /// ` (site = Cz)`, or nothing without strata.
    pub(crate) fn aside(&self) -> String {
        self.scope.aside()
    }
}

pub(crate) fn outlines<T>(entries: &[Entry<T>]) -> Vec<Outline<'_>> {
    let mut outlines = Vec::with_capacity(entries.len());
    for entry in entries {
        outlines.push(Outline { scope: &entry.scope, notes: &entry.notes, failure: entry.result.as_ref().err() });
    }
    outlines
}
