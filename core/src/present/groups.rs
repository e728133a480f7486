//! The presentation that tests of one sample or two groups share.

use super::{Results, decimals, figures, mean_sd, median_iqr};
use crate::prepare::Comparison;
use crate::{Alternative, Section};
use biomark_models::summary::Summary;
use biomark_report::number::{count, short};
use biomark_report::text::italic;
use biomark_report::{FormattedTable, Text, cells, text};

/// Which summary of each group goes with a test.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Centre {
    Mean,
    Median,
}

/// Results of a test, each with the samples that it was run on.
pub(crate) struct Compared<'a, T> {
    pub results: &'a Results<'a, T>,
    pub data: fn(&T) -> &Comparison,
    pub centre: Centre,
}

impl<T> Compared<'_, T> {
    pub fn first(&self) -> &Comparison {
        (self.data)(self.results.first())
    }

    pub fn title(&self) -> String {
        match &self.first().group {
            Some(group) => format!("Comparison of {} by {}", self.results.outcomes(), self.results.label(group)),
            None => format!("Test of {}", self.results.outcomes()),
        }
    }

    /// A table with each group's summary and size, and then the test's own `cells`.
    pub fn formatted_table(&self, heads: Vec<Text>, cells: impl Fn(&T) -> Vec<Text>) -> FormattedTable {
        let first = self.first();
        let uniform = self.results.fits().all(|(_, fit)| (self.data)(fit).levels == first.levels);
        let summary = if self.centre == Centre::Mean { "Mean (SD)" } else { "Median [IQR]" };
        let groups = match first.group {
            Some(_) if uniform => first.levels.iter().map(Text::from).collect(),
            _ => cells![summary],
        };
        let row = |fit: &T| {
            let data = (self.data)(fit);
            let sizes: Vec<String> = data
                .values
                .iter()
                .take(if data.matched { 1 } else { usize::MAX })
                .map(|values| count(values.len()))
                .collect();
            let mut summaries = self.summaries(data);
            if !uniform {
                let named: Vec<String> =
                    data.levels.iter().zip(summaries).map(|(level, summary)| format!("{level}: {summary}")).collect();
                summaries = vec![named.join("; ")];
            }
            vec![summaries.into_iter().chain([sizes.join(" / ")]).map(Text::from).chain(cells(fit)).collect()]
        };
        let formatted = self.results.formatted_table(
            format!("{}.", self.title()),
            Vec::new(),
            [groups, cells![italic("n")], heads].concat(),
            row,
        );
        let spanned = first.group.as_ref().filter(|_| uniform);
        let formatted = formatted.span(first.levels.len(), spanned.map(|group| self.results.label(group)));
        let shown =
            if self.centre == Centre::Mean { "Groups show the mean (SD)." } else { "Groups show the median [IQR]." };
        formatted.note((uniform && first.group.is_some()).then_some(shown)).note(match first.pair() {
            [Some(level), Some(reference)] if uniform => format!("Differences are {level} minus {reference}."),
            [Some(_), Some(_)] => "Differences are the second group minus the first.".into(),
            _ => String::new(),
        })
    }

    fn summaries(&self, data: &Comparison) -> Vec<String> {
        let summaries: Vec<Summary> = data.values.iter().map(|values| Summary::new(values)).collect();
        let spread = |s: &Summary| if self.centre == Centre::Mean { s.sd } else { s.q3 - s.q1 };
        let places = summaries.iter().map(|s| decimals(spread(s), s.median)).max().unwrap_or(2);
        let cell = |s: &Summary| {
            if self.centre == Centre::Mean {
                mean_sd(s.mean, s.sd, places)
            } else {
                median_iqr([s.q1, s.median, s.q3], places)
            }
        };
        summaries.iter().map(cell).collect()
    }

    /// One sentence for a lone test, and a count of the significant ones for several.
    pub fn describe(&self, section: &mut Section, p_value: fn(&T) -> f64, statistics: impl Fn(&T) -> Text) {
        let results = self.results;
        let alpha = 1.0 - results.common.conf_level();
        let against = |fit: &T| match (self.data)(fit).pair() {
            [Some(level), Some(reference)] => format!(" ({level} minus {reference})"),
            _ => String::new(),
        };
        if let [entry] = results.entries {
            section.paragraph(text![
                "For ",
                entry.label(),
                against(results.first()),
                ", ",
                statistics(results.first()),
                "."
            ]);
            return;
        }
        let mut significant: Vec<_> = results.fits().filter(|(_, fit)| p_value(fit) < alpha).collect();
        significant.sort_by(|a, b| p_value(a.1).total_cmp(&p_value(b.1)));
        let adjusted = if results.adjustment.is_some() { "after adjustment" } else { "without adjustment" };
        let tally = match (significant.len(), results.fits().count()) {
            (0, total) => format!("None of the {} tests was", count(total)),
            (1, total) => format!("One of the {} tests was", count(total)),
            (all, total) if all == total => format!("All {} tests were", count(total)),
            (some, total) => format!("Of the {} tests, {} were", count(total), count(some)),
        };
        let strongest =
            results.fits().min_by(|a, b| p_value(a.1).total_cmp(&p_value(b.1))).filter(|_| !significant.is_empty());
        section.paragraph(text![
            format!("{tally} significant at the {} level {adjusted}.", short(alpha, 3)),
            strongest.map(|(entry, fit)| text![
                " The evidence was strongest for ",
                entry.label(),
                against(fit),
                ", where ",
                statistics(fit),
                "."
            ]),
        ]);
    }

    /// Box plots with the observations.
    pub fn draw(&self, section: &mut Section) {
        let group = self.first().group.as_ref().map(|group| self.results.heading(group)).unwrap_or_default();
        let panels = self.results.few().map(|(entry, fit)| figures::boxes(&group, &entry.heading(), (self.data)(fit)));
        let lines = if self.first().matched { " Lines join the values of one subject." } else { "" };
        let caption =
            format!("{}. Boxes show the median and quartiles, and points the observations.{lines}", self.title());
        section.figure(biomark_report::plot::Figure::new("groups", caption, panels));
    }
}

/// `two-sided`, or the direction with its null value.
pub(crate) fn sidedness(alternative: Alternative, mu: f64) -> String {
    match alternative {
        Alternative::TwoSided if mu == 0.0 => "two-sided".into(),
        Alternative::TwoSided => format!("two-sided, against {mu}"),
        Alternative::Less => format!("one-sided, for less than {mu}"),
        Alternative::Greater => format!("one-sided, for more than {mu}"),
    }
}
