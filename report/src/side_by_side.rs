//! Several models in one table.

use crate::text::Span;
use crate::{FormattedTable, Text, cells, text};

/// What one model adds to a table of several.
#[derive(Debug, Clone, PartialEq)]
pub struct ModelColumn {
    /// What tells it from the other models of its analysis; empty if it is alone.
    pub name: String,
    /// The head of its estimates, such as `Odds ratio (95% CI)`.
    pub head: Text,
    /// Its coefficients.
    pub terms: Vec<ModelTerm>,
    /// Named figures of the whole model, such as its number of observations.
    pub totals: Vec<(Text, Text)>,
    /// Sentences for the footnote.
    pub notes: Vec<Text>,
}

/// One coefficient of a [`ModelColumn`].
#[derive(Debug, Clone, PartialEq)]
pub struct ModelTerm {
    /// Its label, by which the models are matched.
    pub label: String,
    /// Its estimate and interval.
    pub estimate: Text,
    /// Its p-value.
    pub p_value: f64,
    /// Its adjusted p-value.
    pub p_adjusted: Option<f64>,
}

/// The columns of one model: its estimate, its p-value and its adjusted p-value.
const COLUMNS_PER_MODEL: usize = 3;

impl ModelColumn {
    fn term_cells(&self, label: &str) -> Vec<Text> {
        match self.terms.iter().find(|term| term.label == label) {
            Some(term) => cells![term.estimate.clone(), Span::PValue(term.p_value), term.p_adjusted.map(Span::PValue)],
            None => cells!["", "", ""],
        }
    }

    fn total_cells(&self, wanted: &Text) -> Vec<Text> {
        let total = self.totals.iter().find(|(name, _)| name == wanted);
        cells![total.map(|(_, value)| value.clone()), "", ""]
    }
}

/// Each name once, in the order in which they first occur.
fn distinct<T: PartialEq>(names: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(&name) {
            seen.push(name);
        }
    }
    seen
}

/// A row for each term that any of the models has, and columns for each model.
pub fn side_by_side(caption: impl Into<Text>, models: &[ModelColumn]) -> FormattedTable {
    let heads = models.iter().flat_map(|model| cells![model.head.clone(), Span::P, text!["Adjusted ", Span::P]]);
    let mut table = FormattedTable::new(caption, cells!["Term"], heads.collect());
    for (model, spanners) in models.iter().zip(table.spanners[1..].chunks_mut(COLUMNS_PER_MODEL)) {
        spanners.fill(Text::from(&model.name));
    }
    for label in distinct(models.iter().flat_map(|model| &model.terms).map(|term| &term.label)) {
        let mut row = cells![label];
        row.extend(models.iter().flat_map(|model| model.term_cells(label)));
        table.row(row);
    }
    for name in distinct(models.iter().flat_map(|model| &model.totals).map(|(name, _)| name)) {
        let mut row = vec![name.clone()];
        row.extend(models.iter().flat_map(|model| model.total_cells(name)));
        table.row(row);
    }
    for note in models.iter().flat_map(|model| &model.notes) {
        table = table.note(note.clone());
    }
    table
}
