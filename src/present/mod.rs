//! What analyses share in turning their results into tables, sentences and figures.

pub(crate) mod figures;
pub(crate) mod groups;
pub(crate) mod means;
pub(crate) mod model;
pub(crate) mod model_figures;
pub(crate) mod sources;

use crate::engine::{Common, Entry};
use crate::{Section, Table};
use biomark_report::number::{count, counted, decimals_for, fixed};
use biomark_report::text::{Span, series};
use biomark_report::{FormattedTable, Reference, Text, cells, text};

/// Past this many entries, sentences and panels for each would bury the tables.
const FEW: usize = 12;
/// The most models that get their own figures, or stand side by side.
pub(crate) const DRAWN: usize = 4;

/// Every entry of an analysis, with what is needed to present them.
pub(crate) struct Results<'a, T> {
    pub table: &'a Table,
    pub entries: &'a [Entry<T>],
    pub common: &'a Common,
    /// The sentence on how p-values were adjusted.
    pub adjustment: Option<String>,
}

impl<'a, T> Results<'a, T> {
    pub fn fits(&self) -> impl Iterator<Item = (&'a Entry<T>, &'a T)> + use<'a, T> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.result().ok()?)))
    }

    /// The first result; the engine presents nothing unless there is one.
    pub fn first(&self) -> &'a T {
        self.fits().next().expect("at least one entry succeeded").1
    }

    /// The results, if there are few enough to describe or draw one by one.
    pub fn few(&self) -> impl Iterator<Item = (&'a Entry<T>, &'a T)> + use<'a, T> {
        self.fits().take(if self.entries.len() <= FEW { FEW } else { 0 })
    }

    /// What a report calls a column.
    pub fn label(&self, column: &str) -> String {
        self.table.get(column).map_or(column, |column| column.label()).into()
    }

    /// The same with its unit.
    pub fn heading(&self, column: &str) -> String {
        self.table.get(column).map_or_else(|| column.into(), |column| column.heading())
    }

    /// The outcome's label, or how many there are.
    pub fn outcomes(&self) -> String {
        let mut labels: Vec<&str> =
            self.entries.iter().filter_map(|entry| Some(entry.outcome.as_ref()?.label.as_str())).collect();
        labels.sort_unstable();
        labels.dedup();
        match labels[..] {
            [] => "each outcome".into(),
            [label] => label.into(),
            _ => format!("{} outcomes", count(labels.len())),
        }
    }

    /// The head of a column of estimates with intervals.
    pub fn with_interval(&self, head: impl Into<Text>) -> Text {
        text![head, Span::IntervalHead(self.common.conf_level())]
    }

    /// A table with the `rows` of each entry, led by its stratum and outcome where those vary.
    pub fn formatted_table(
        &self,
        caption: impl Into<Text>,
        stubs: Vec<Text>,
        numbers: Vec<Text>,
        rows: impl Fn(&T) -> Vec<Vec<Text>>,
    ) -> FormattedTable {
        let first = &self.entries[0];
        let named = (stubs.is_empty() && first.outcome.is_some())
            || self.entries.iter().any(|entry| entry.outcome != first.outcome);
        let lead = |entry: &Entry<T>| -> Vec<Text> {
            let outcome = named.then(|| entry.outcome.as_ref().map(|outcome| &outcome.heading).into());
            entry.stratum.iter().map(|(_, level)| level.into()).chain(outcome).collect()
        };
        let heads =
            first.stratum.iter().map(|(column, _)| self.label(column).into()).chain(named.then(|| "Outcome".into()));
        let mut formatted = FormattedTable::new(caption, heads.chain(stubs).collect(), numbers);
        for entry in self.entries.iter().filter(|_| !self.common.data_only) {
            let mut lead = lead(entry);
            for row in entry.result().map_or_else(|_| vec![cells!["not analysed"]], &rows) {
                let blank = vec![Text::default(); lead.len()];
                formatted.row(std::mem::replace(&mut lead, blank).into_iter().chain(row).collect());
            }
        }
        formatted.note(self.rows_used())
    }

    /// Which rows the filter kept.
    pub fn rows_used(&self) -> Text {
        if self.common.filter.is_empty() {
            text![]
        } else {
            text!["Restricted to ", series(self.common.filter.iter().map(|condition| readable(condition))), "."]
        }
    }

    /// The same for the methods, with the count of rows out of the `total`.
    pub fn restriction(&self, total: usize) -> Text {
        if self.common.filter.is_empty() {
            return text![];
        }
        let conditions = series(self.common.filter.iter().map(|condition| readable(condition)));
        text![format!("Of {}, the {} with ", counted(total, "row"), count(self.table.len())), conditions, " were used."]
    }

    /// Adds a table of tests, whose footnote also goes into the methods with its sources.
    pub fn add_tests(&self, section: &mut Section, formatted: FormattedTable, method: Text, cited: &[Reference]) {
        section.add_table(formatted.note(method.clone()).note(self.adjustment.as_ref()));
        section.cited_method(method, cited);
        section.cited_method(
            self.adjustment.as_ref(),
            sources::of_adjustment(self.common.adjust.unwrap_or(crate::Adjust::None)),
        );
    }
}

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

/// A condition with the signs of print in place of those of code.
pub(crate) fn readable(condition: &str) -> String {
    let signs = |code: &str| code.replace("==", "=").replace("!=", "≠").replace(">=", "≥").replace("<=", "≤");
    let parts = condition.split('\'').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { signs(part) } else { part.into() }).collect()
}

pub(crate) const ABBREVIATIONS: [(&str, &str); 6] = [
    ("AIC", "Akaike’s information criterion"),
    ("AUC", "area under the receiver operating characteristic curve"),
    ("CI", "confidence interval"),
    ("df", "degrees of freedom"),
    ("IQR", "interquartile range"),
    ("SD", "standard deviation"),
];

/// Defines, under each table, the abbreviations that it uses.
pub(crate) fn define_abbreviations(section: &mut Section) {
    for block in &mut section.blocks {
        if let biomark_report::Block::Table(formatted) = block {
            formatted.define(&ABBREVIATIONS);
        }
    }
}
