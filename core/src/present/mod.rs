//! What analyses share in turning their results into tables, sentences and figures.

pub(crate) mod accuracy;
pub(crate) mod calibration;
pub(crate) mod coefficients;
pub(crate) mod comparison;
pub(crate) mod figures;
pub(crate) mod groups;
pub(crate) mod means;
pub(crate) mod model;
pub(crate) mod model_figures;
pub(crate) mod prognosis;
pub(crate) mod random;
pub(crate) mod regression;
pub(crate) mod sources;

mod markers;
mod notes;
mod results;
mod tables;

pub(crate) use notes::gathered;
pub use results::Presentation;
pub(crate) use results::{Context, Results};
pub(crate) use tables::{Tables, stacked};

use crate::{ScopedNote, Section, Spelling, Table};
use biomark_report::number::{decimals_for, fixed};
use biomark_report::text::Span;
use biomark_report::{Block, Text, cells, text};

/// An equals sign that keeps its two sides on one line.
pub(crate) const EQUALS: &str = "\u{a0}=\u{a0}";

/// The heads of the p-value columns. The second is left out of a table if it stays empty.
pub(crate) fn p_heads() -> Vec<Text> {
    cells![Span::P, text!["Adjusted ", Span::P]]
}

pub(crate) fn p_cells(p_value: f64, p_adjusted: Option<f64>) -> Vec<Text> {
    cells![Span::PValue(p_value), p_adjusted.map(Span::PValue)]
}

/// `p = 0.03, adjusted p = 0.12`
pub(crate) fn p_clause(p_value: f64, p_adjusted: Option<f64>) -> Text {
    text![Span::PClause(p_value), p_adjusted.map(|p| text![", adjusted ", Span::PClause(p)])]
}

/// The decimals that suit values with this spread.
pub(crate) fn decimals(spread: f64, centre: f64) -> i32 {
    if spread.is_normal() {
        decimals_for(spread, 2).max(decimals_for(centre.abs().max(spread), 3).min(1))
    } else {
        decimals_for(centre, 3)
    }
}

/// `12.3 (4.5)`
pub(crate) fn mean_sd(mean: f64, sd: f64, decimals: i32) -> String {
    format!("{} ({})", fixed(mean, decimals), fixed(sd, decimals))
}

/// `12.3 [10.1, 15.2]`
pub(crate) fn median_iqr([q1, median, q3]: [f64; 3], decimals: i32) -> String {
    format!("{} [{}, {}]", fixed(median, decimals), fixed(q1, decimals), fixed(q3, decimals))
}

pub(crate) const ABBREVIATIONS: [(&str, &str); 6] = [
    ("AIC", "Akaike’s information criterion"),
    ("AUC", "area under the receiver operating characteristic curve"),
    ("CI", "confidence interval"),
    ("df", "degrees of freedom"),
    ("IQR", "interquartile range"),
    ("SD", "standard deviation"),
];

/// Adds what every section ends with: its warnings, what was done to the data, and the
/// abbreviations under each table.
pub(crate) fn finish(section: &mut Section, table: &Table, notes: &[ScopedNote], spelling: Spelling) {
    for note in notes {
        section.add_note(note.clone(), spelling);
    }
    section.method(notes::methods_sentence(table, notes));
    for block in &mut section.blocks {
        if let Block::Table(table) = block {
            table.define(&ABBREVIATIONS);
        }
    }
}
