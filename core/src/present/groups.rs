//! The presentation that tests of one sample or of groups share.

use super::{Context, Results, decimals, figures, mean_sd, median_iqr};
use crate::prepare::Comparison;
use crate::{Alternative, Section};
use biomark_models::summary::Summary;
use biomark_report::number::{count, short};
use biomark_report::plot::Figure;
use biomark_report::text::italic;
use biomark_report::{FormattedTable, Text, cells, text};

/// The decimals of summaries that have no spread to go by.
const DEFAULT_DECIMALS: i32 = 2;

/// Which summary of each group goes with a test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Centre {
    Mean,
    Median,
}

impl Centre {
    /// Its name with that of its spread, for a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean (SD)",
            Self::Median => "median [IQR]",
        }
    }

    /// The same for the head of a column.
    fn head(self) -> &'static str {
        match self {
            Self::Mean => "Mean (SD)",
            Self::Median => "Median [IQR]",
        }
    }

    /// The decimals for summaries that stand side by side: the most that any of them needs.
    pub fn decimals<'a>(self, summaries: impl Iterator<Item = &'a Summary>) -> i32 {
        let needed = |summary: &Summary| match self {
            Self::Mean => decimals(summary.sd, summary.median),
            Self::Median => decimals(summary.q3 - summary.q1, summary.median),
        };
        summaries.map(needed).max().unwrap_or(DEFAULT_DECIMALS)
    }

    /// `12.3 (4.5)`, or `12.3 [10.1, 15.2]`.
    pub fn cell(self, summary: &Summary, decimals: i32) -> String {
        match self {
            Self::Mean => mean_sd(summary.mean, summary.sd, decimals),
            Self::Median => median_iqr([summary.q1, summary.median, summary.q3], decimals),
        }
    }
}

/// How the samples of a test relate to each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sampling {
    OneSample,
    Matched,
    Independent,
}

/// Results of a test, each with the samples that it was run on.
pub(crate) struct Compared<'a, T> {
    pub results: &'a Results<'a, T>,
    pub data: fn(&T) -> &Comparison,
    pub centre: Centre,
}

impl<T> Compared<'_, T> {
    /// The samples of the first result. All have the same grouping column and the same matching.
    fn first(&self) -> &Comparison {
        (self.data)(self.results.first())
    }

    pub fn sampling(&self) -> Sampling {
        match self.first() {
            Comparison { group: None, .. } => Sampling::OneSample,
            Comparison { matched: true, .. } => Sampling::Matched,
            Comparison { matched: false, .. } => Sampling::Independent,
        }
    }

    pub fn title(&self) -> String {
        match &self.first().group {
            Some(group) => format!("Comparison of {} by {}", self.results.outcomes(), self.results.label(group)),
            None => format!("Test of {}", self.results.outcomes()),
        }
    }

    /// A table with each group's summary and size, and then the cells of the test.
    pub fn formatted_table(&self, test_heads: Vec<Text>, test_cells: &dyn Fn(&T) -> Vec<Text>) -> FormattedTable {
        let first = self.first();
        let same_levels = self.results.fits().all(|(_, fit)| (self.data)(fit).levels == first.levels);
        let groups = GroupColumns { first, centre: self.centre, same_levels };
        let caption = format!("{}.", self.title());
        let heads = [groups.heads(), test_heads].concat();
        let rows = |fit: &T| {
            let mut row = groups.cells((self.data)(fit));
            row.extend(test_cells(fit));
            vec![row]
        };
        groups.explain(self.results, self.results.formatted_table(caption, Vec::new(), heads, rows))
    }

    /// One sentence for a lone test, and a count of the significant ones for several.
    /// `deciding_p` gives the p-value that is held against the significance level.
    pub fn describe(&self, section: &mut Section, deciding_p: fn(&T) -> f64, statistics: &dyn Fn(&T) -> Text) {
        let results = self.results;
        if let [entry] = results.entries {
            let fit = results.first();
            section.paragraph(text!["For ", entry.label(), direction((self.data)(fit)), ", ", statistics(fit), "."]);
            return;
        }
        let alpha = 1.0 - results.common.conf_level();
        let significant = results.fits().filter(|(_, fit)| deciding_p(fit) < alpha).count();
        let tally = tally(significant, results.fits().count());
        let adjusted = if results.adjustment.is_some() { "after adjustment" } else { "without adjustment" };
        let mut paragraph = text![format!("{tally} significant at the {} level {adjusted}.", short(alpha, 3))];
        if significant > 0
            && let Some((entry, fit)) = results.fits().min_by(|(_, a), (_, b)| deciding_p(a).total_cmp(&deciding_p(b)))
        {
            let strongest = text![" The evidence was strongest for ", entry.label(), direction((self.data)(fit))];
            paragraph = text![paragraph, strongest, ", where ", statistics(fit), "."];
        }
        section.paragraph(paragraph);
    }

    /// Box plots with the observations.
    pub fn draw(&self, section: &mut Section) {
        let group = self.first().group.as_ref().map(|group| self.results.heading(group)).unwrap_or_default();
        let panels = self.results.few().map(|(entry, fit)| figures::boxes(&group, &entry.heading(), (self.data)(fit)));
        let lines = if self.first().matched { " Lines join the values of one subject." } else { "" };
        let caption =
            format!("{}. Boxes show the median and quartiles, and points the observations.{lines}", self.title());
        section.figure(Figure::new("groups", caption, panels));
    }
}

/// The columns of a table of tests that summarise the groups.
struct GroupColumns<'a> {
    first: &'a Comparison,
    centre: Centre,
    /// Whether all results have the same groups. If not, one column holds all the groups of a result.
    same_levels: bool,
}

impl GroupColumns<'_> {
    /// The grouping column, if each of its levels has a column of the table.
    fn spanning_column(&self) -> Option<&str> {
        if self.same_levels { self.first.group.as_deref() } else { None }
    }

    fn heads(&self) -> Vec<Text> {
        let mut heads = match self.spanning_column() {
            Some(_) => self.first.levels.iter().map(Text::from).collect(),
            None => cells![self.centre.head()],
        };
        heads.push(italic("n").into());
        heads
    }

    fn cells(&self, data: &Comparison) -> Vec<Text> {
        let summaries: Vec<Summary> = data.values.iter().map(|values| Summary::new(values)).collect();
        let decimals = self.centre.decimals(summaries.iter());
        let summaries = summaries.iter().map(|summary| self.centre.cell(summary, decimals));
        let mut cells = if self.same_levels {
            summaries.map(Text::from).collect()
        } else {
            let named = data.levels.iter().zip(summaries).map(|(level, summary)| format!("{level}: {summary}"));
            cells![named.collect::<Vec<_>>().join("; ")]
        };
        cells.push(sizes(data).into());
        cells
    }

    /// Adds the head above the groups, and the footnotes.
    fn explain(&self, results: &Context, mut table: FormattedTable) -> FormattedTable {
        if let Some(column) = self.spanning_column() {
            table = table.span(self.first.levels.len(), results.label(column));
            table = table.note(format!("Groups show the {}.", self.centre.name()));
        }
        match self.first.pair() {
            [Some(level), Some(reference)] if self.same_levels => {
                table.note(format!("Differences are {level} minus {reference}."))
            }
            [Some(_), Some(_)] => table.note("Differences are the second group minus the first."),
            _ => table,
        }
    }
}

/// `12 / 15`, or the one number of subjects of matched groups.
fn sizes(data: &Comparison) -> String {
    if data.matched {
        return count(data.subjects());
    }
    data.values.iter().map(|values| count(values.len())).collect::<Vec<_>>().join(" / ")
}

/// ` (treated minus control)`, or nothing unless there are two groups.
fn direction(data: &Comparison) -> String {
    match data.pair() {
        [Some(level), Some(reference)] => format!(" ({level} minus {reference})"),
        _ => String::new(),
    }
}

/// The start of a sentence that goes on with "significant".
fn tally(significant: usize, tests: usize) -> String {
    match significant {
        0 => format!("None of the {} tests was", count(tests)),
        1 => format!("One of the {} tests was", count(tests)),
        _ if significant == tests => format!("All {} tests were", count(tests)),
        _ => format!("Of the {} tests, {} were", count(tests), count(significant)),
    }
}

/// `two-sided`, or the direction with its null value.
pub(crate) fn sidedness(alternative: Option<Alternative>, mu: Option<f64>) -> String {
    let mu = mu.unwrap_or(0.0);
    match alternative.unwrap_or_default() {
        Alternative::TwoSided if mu == 0.0 => "two-sided".into(),
        Alternative::TwoSided => format!("two-sided, against {mu}"),
        Alternative::Less => format!("one-sided, for less than {mu}"),
        Alternative::Greater => format!("one-sided, for more than {mu}"),
    }
}
