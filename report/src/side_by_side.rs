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

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut seen, item| {
        seen.extend((!seen.contains(&item)).then_some(item));
        seen
    })
}

/// A row for each term that any of the models has, and columns for each model.
pub fn side_by_side(caption: impl Into<Text>, models: &[ModelColumn]) -> FormattedTable {
    let heads = models.iter().flat_map(|model| cells![model.head.clone(), Span::P, text!["Adjusted ", Span::P]]);
    let mut exhibit = FormattedTable::new(caption, cells!["Term"], heads.collect());
    exhibit.spanners.splice(1.., models.iter().flat_map(|model| vec![Text::from(&model.name); 3]));
    for label in distinct(models.iter().flat_map(|model| &model.terms).map(|term| &term.label)) {
        let own = |model: &ModelColumn| match model.terms.iter().find(|term| term.label == *label) {
            Some(term) => cells![term.estimate.clone(), Span::PValue(term.p_value), term.p_adjusted.map(Span::PValue)],
            None => cells!["", "", ""],
        };
        exhibit.row(cells![label].into_iter().chain(models.iter().flat_map(own)).collect());
    }
    for name in distinct(models.iter().flat_map(|model| &model.totals).map(|(name, _)| name)) {
        let own = |model: &ModelColumn| {
            cells![model.totals.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone()), "", ""]
        };
        exhibit.row(std::iter::once(name.clone()).chain(models.iter().flat_map(own)).collect());
    }
    models.iter().flat_map(|model| &model.notes).fold(exhibit, |all, note| all.note(note.clone()))
}
