//! Every entry of an analysis, with what is needed to present them.

use super::sources;
use crate::entry::{Entry, MOST_DRAWN, Outline, outlines};
use crate::options::Common;
use crate::prepare::readable;
use crate::{Adjust, Section, Spelling, Table};
use biomark_report::number::{count, counted, short};
use biomark_report::text::{Span, series};
use biomark_report::{FormattedTable, Reference, Text, cells, text};

/// Past this many entries, sentences and panels for each would bury the tables.
const FEW: usize = 12;

/// How results are presented.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Presentation {
    /// How warnings spell the options that they name.
    pub spelling: Spelling,
    /// Leaves out the rows of the tables for reading, which JSON and CSV do not hold.
    pub data_only: bool,
}

impl From<Spelling> for Presentation {
    fn from(spelling: Spelling) -> Self {
        Self { spelling, data_only: false }
    }
}

/// The entries with their typed results. It dereferences to what does not depend on that type.
pub(crate) struct Results<'a, T> {
    pub entries: &'a [Entry<T>],
    context: Context<'a>,
}

pub(crate) struct Context<'a> {
    /// The rows that the filter kept.
    pub table: &'a Table,
    pub common: &'a Common,
    /// The sentence on how p-values were adjusted.
    pub adjustment: Option<String>,
    pub presentation: Presentation,
    outlines: Vec<Outline<'a>>,
}

impl<'a, T> std::ops::Deref for Results<'a, T> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        &self.context
    }
}

impl<'a, T> Results<'a, T> {
    pub fn new(
        entries: &'a [Entry<T>],
        table: &'a Table,
        common: &'a Common,
        adjustment: Option<String>,
        presentation: Presentation,
    ) -> Self {
        Self { entries, context: Context { table, common, adjustment, presentation, outlines: outlines(entries) } }
    }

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

    /// The results, if they are few enough for figures of their own.
    pub fn drawn(&self) -> impl Iterator<Item = (&'a Entry<T>, &'a T)> + use<'a, T> {
        self.fits().take(if self.entries.len() <= MOST_DRAWN { MOST_DRAWN } else { 0 })
    }

    /// The title of an entry's panel, which a lone one does not need.
    pub fn title(&self, entry: &Entry<T>) -> String {
        if self.entries.len() > 1 { entry.label() } else { String::new() }
    }

    /// A table with the `rows` of each entry, led by its stratum and outcome where those vary.
    pub fn formatted_table(
        &self,
        caption: impl Into<Text>,
        stubs: Vec<Text>,
        numbers: Vec<Text>,
        rows: impl Fn(&T) -> Vec<Vec<Text>>,
    ) -> FormattedTable {
        self.context.stack(caption.into(), stubs, numbers, &|index| self.entries[index].result().ok().map(&rows))
    }
}

impl Context<'_> {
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
        let outcomes = self.outlines.iter().filter_map(|entry| entry.scope.outcome.as_ref());
        let mut labels: Vec<&str> = outcomes.map(|outcome| outcome.label.as_str()).collect();
        labels.sort_unstable();
        labels.dedup();
        match labels[..] {
            [] => "each outcome".into(),
            [label] => label.into(),
            _ => format!("{} outcomes", count(labels.len())),
        }
    }

    /// `95%`
    pub fn level(&self) -> String {
        format!("{}%", short(100.0 * self.common.conf_level(), 6))
    }

    /// The head of a column of estimates with intervals.
    pub fn with_interval(&self, head: impl Into<Text>) -> Text {
        text![head, Span::IntervalHead(self.common.conf_level())]
    }

    /// `rows` gives those of the entry at an index, and none for one that failed.
    fn stack(
        &self,
        caption: Text,
        stubs: Vec<Text>,
        numbers: Vec<Text>,
        rows: &dyn Fn(usize) -> Option<Vec<Vec<Text>>>,
    ) -> FormattedTable {
        let first = self.outlines[0].scope;
        let outcomes_vary = self.outlines.iter().any(|entry| entry.scope.outcome != first.outcome);
        let names_outcome = outcomes_vary || (stubs.is_empty() && first.outcome.is_some());
        let mut heads: Vec<Text> = first.stratum.iter().map(|(column, _)| self.label(column).into()).collect();
        if let (Some(_), Some(head)) = (&first.marker, heads.last_mut()) {
            *head = "Marker".into();
        }
        if names_outcome {
            heads.push("Outcome".into());
        }
        heads.extend(stubs);
        let mut table = FormattedTable::new(caption, heads, numbers);
        if self.presentation.data_only {
            return table;
        }
        for (index, entry) in self.outlines.iter().enumerate() {
            let mut lead: Vec<Text> = entry.scope.stratum.iter().map(|(_, level)| level.into()).collect();
            if let (Some(marker), Some(cell)) = (&entry.scope.marker, lead.last_mut()) {
                *cell = marker.heading.as_str().into();
            }
            if names_outcome {
                lead.push(entry.scope.outcome.as_ref().map(|outcome| &outcome.heading).into());
            }
            for row in rows(index).unwrap_or_else(|| vec![cells!["not analysed"]]) {
                table.row(lead.iter().cloned().chain(row).collect());
                // Only an entry's first row names it.
                lead.fill(Text::default());
            }
        }
        table.note(self.rows_used())
    }

    fn conditions(&self) -> Text {
        series(self.common.filter.iter().map(|condition| readable(condition)))
    }

    /// Which rows the filter kept.
    pub fn rows_used(&self) -> Text {
        if self.common.filter.is_empty() { text![] } else { text!["Restricted to ", self.conditions(), "."] }
    }

    /// The same for the methods, with the count of rows out of the `total`.
    pub fn restriction(&self, total: usize) -> Text {
        if self.common.filter.is_empty() {
            return text![];
        }
        let counts = format!("Of {}, the {} with ", counted(total, "row"), count(self.table.len()));
        text![counts, self.conditions(), " were used."]
    }

    /// Adds a table of tests, whose footnote also goes into the methods with its sources.
    pub fn add_tests(&self, section: &mut Section, table: FormattedTable, method: Text, cited: &[Reference]) {
        section.cited_method(method.clone(), cited);
        self.add_adjusted(section, table.note(method));
    }

    /// Adds a table of p-values, and says how they were adjusted.
    pub fn add_adjusted(&self, section: &mut Section, table: FormattedTable) {
        section.add_table(table.note(self.adjustment.as_ref()));
        let adjust = self.common.adjust.unwrap_or(Adjust::None);
        section.cited_method(self.adjustment.as_ref(), sources::of_adjustment(adjust));
    }
}
