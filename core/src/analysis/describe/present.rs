//! Table 1, and the table of shapes.

use super::{Describe, Description, LevelCount, NumericSummary};
use crate::Section;
use crate::prepare::columns;
use crate::present::{Results, decimals, mean_sd, median_iqr, p_cells, p_heads, sources};
use biomark_datasets::Kind;
use biomark_report::number::{count, counted, fixed, percent, short};
use biomark_report::text::{Interval, Span, italic, series};
use biomark_report::{FormattedTable, Text, cells, text};

pub(super) fn present(options: &Describe, results: &Results<Description>, section: &mut Section) {
    section.title = "Characteristics".into();
    for (entry, fit) in results.fits() {
        if options.group.is_some() && results.entries.len() == 1 {
            let groups = &fit.groups[usize::from(options.overall)..];
            let sizes = groups
                .iter()
                .map(|(group, size)| format!("{} ({})", group.as_deref().unwrap_or_default(), count(*size)));
            let total = counted(
                groups.iter().map(|(_, size)| size).sum(),
                if options.subject.is_some() { "subject" } else { "observation" },
            );
            section.paragraph(text!["The ", total, " fell into the groups ", series(sizes), "."]);
        }
        section.add_table(table_one(options, results, &entry.aside(), fit));
    }
    section.method(
        "Numeric variables are summarised by the mean and standard deviation (SD) or the median and \
         interquartile range (IQR), and categories by counts and percentages.",
    );
    let tests = tests_used(results.fits().map(|(_, fit)| fit));
    let welch =
        results.fits().flat_map(|(_, fit)| &fit.tests).any(|own| own.test == Some("Welch’s analysis of variance"));
    section.cited_method(tests, welch.then_some(sources::WELCH).as_slice());
    section.method(results.adjustment.as_ref());
    section.cited_method(
        options.smd.then_some("Balance is measured by the absolute standardised mean difference (SMD)."),
        &[sources::YANG],
    );
    if options.detail {
        section.add_table(shapes(results));
    }
}

fn tests_used<'a>(fits: impl Iterator<Item = &'a Description>) -> Text {
    let mut names: Vec<&str> = fits.flat_map(|fit| &fit.tests).filter_map(|own| own.test).collect();
    names.sort_unstable_by(|a, b| b.cmp(a));
    names.dedup();
    let with_use = |name: &&str| match *name {
        _ if name.starts_with("Welch") => format!("{name} for means"),
        _ if name.starts_with("Pearson") => format!("{name} for counts"),
        _ if name.starts_with("Fisher") => format!("{name} for counts with an expected value below 5"),
        _ => format!("{name} for medians"),
    };
    if names.is_empty() { text![] } else { text!["Groups were compared by ", series(names.iter().map(with_use)), "."] }
}

fn line(name: &str, cells: impl Iterator<Item = String>) -> Vec<Text> {
    std::iter::once(name.into()).chain(cells.map(Text::from)).collect()
}

fn table_one(options: &Describe, results: &Results<Description>, stratum: &str, fit: &Description) -> FormattedTable {
    let medians = columns(results.table, &options.median).unwrap_or_default();
    let head = |(group, size): &(Option<String>, usize)| {
        text![group.as_deref().unwrap_or("All"), " (", italic("n"), "\u{a0}=\u{a0}", count(*size), ")"]
    };
    let by = options.group.as_ref().map(|group| format!(" by {}", results.label(group)));
    let mut formatted = FormattedTable::new(
        text!["Characteristics", by, stratum, "."],
        cells!["Characteristic"],
        fit.groups.iter().map(head).chain(cells!["SMD"]).chain(p_heads()).collect(),
    );
    for (index, (name, kind, range)) in fit.order.iter().enumerate() {
        let label = results.heading(name);
        let compared = |mut row: Vec<Text>| {
            row.resize(1 + fit.groups.len(), text![]);
            if let Some(own) = fit.tests.get(index) {
                row.push(options.smd.then_some(Span::Number(own.smd, 2)).into());
                row.extend(p_cells(own.p_value, own.p_adjusted).into_iter().filter(|_| options.tests));
            }
            row
        };
        let missing: Vec<usize> = if *kind == Kind::Categorical {
            let counts = &fit.categorical[range.clone()];
            let levels = counts.len() / fit.groups.len();
            formatted.row(compared(cells![text![label, ", ", italic("n"), " (%)"]]));
            for level in 0..levels {
                let cell = |c: &LevelCount| format!("{} ({})", count(c.n), percent(c.percent / 100.0));
                formatted.subrow(line(&counts[level].level, counts[level..].iter().step_by(levels).map(cell)));
            }
            fit.groups
                .iter()
                .zip(0..)
                .map(|((_, size), group)| counts.get(group * levels).map_or(*size, |c| c.missing))
                .collect()
        } else {
            let summaries = &fit.numeric[range.clone()];
            formatted.row(compared(numeric_line(&label, summaries, medians.contains(name))));
            summaries.iter().map(|s| s.missing).collect()
        };
        if missing.iter().any(|&missing| missing > 0) {
            formatted.subrow(line("Missing", missing.into_iter().map(count)));
        }
    }
    formatted
        .note(results.rows_used())
        .note((!fit.categorical.is_empty()).then_some("Percentages are of the non-missing values."))
        .note(tests_used([fit].into_iter()))
        .note(results.adjustment.as_ref())
        .note(match (options.smd, fit.groups.len() - usize::from(options.overall)) {
            (false, _) => "",
            (true, ..=2) => "SMD is the absolute standardised mean difference.",
            (true, _) => "SMD is the absolute standardised mean difference, averaged over the pairs of groups.",
        })
}

fn numeric_line(label: &str, summaries: &[NumericSummary], by_median: bool) -> Vec<Text> {
    let places = |s: &NumericSummary| decimals(if by_median { s.q3 - s.q1 } else { s.sd }, s.median);
    let places = summaries.iter().filter(|s| s.n > 1).map(places).max().unwrap_or(2);
    let cell = |s: &NumericSummary| {
        if by_median { median_iqr([s.q1, s.median, s.q3], places) } else { mean_sd(s.mean, s.sd, places) }
    };
    line(&format!("{label}, {}", if by_median { "median [IQR]" } else { "mean (SD)" }), summaries.iter().map(cell))
}

fn shapes(results: &Results<Description>) -> FormattedTable {
    let row = |s: &NumericSummary| {
        let (shape, places) = (&s.shape, decimals(s.sd, s.median));
        let range = (!shape.range_low.is_nan())
            .then(|| format!("{} to {}", fixed(shape.range_low, places), fixed(shape.range_high, places)));
        let [skewness, kurtosis] = [shape.skewness, shape.kurtosis].map(|value| Span::Number(value, 2));
        let mean = Interval::new(s.mean, shape.conf_low, shape.conf_high);
        cells![
            results.heading(&s.variable),
            s.group.as_ref(),
            mean,
            range,
            skewness,
            kurtosis,
            Span::PValue(shape.shapiro_p)
        ]
    };
    let heads = cells![
        results.with_interval("Mean"),
        "Reference range",
        "Skewness",
        "Excess kurtosis",
        text!["Shapiro–Wilk ", Span::P]
    ];
    let table = results.formatted_table("Distributions.", cells!["Variable", "Group"], heads, |fit| {
        fit.numeric.iter().map(row).collect()
    });
    table.note(format!(
        "The reference range holds the central {}% of the values.",
        short(100.0 * results.common.conf_level(), 6)
    ))
}
