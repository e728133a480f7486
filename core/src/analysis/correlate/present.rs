//! Correlations for a reader.

use super::{Correlate, CorrelateFit, Correlation, CorrelationDifference};
use crate::prepare::columns;
use crate::present::{Results, p_cells, p_clause, p_heads, sources};
use crate::{CorrelationMethod, Section};
use biomark_report::number::{count, short};
use biomark_report::text::{Interval, Span, italic, series};
use biomark_report::{Text, cells, text};

fn interval(c: &Correlation) -> Interval {
    let (low, high) = c.bootstrap.map_or((c.conf_low, c.conf_high), |interval| (interval.boot_low, interval.boot_high));
    Interval::new(c.estimate, low, high).decimals(2).bounded()
}

pub(super) fn present(options: &Correlate, results: &Results<CorrelateFit>, section: &mut Section) {
    let (name, symbol): (_, Text) = match options.method.unwrap_or_default() {
        CorrelationMethod::Spearman => ("Spearman", "ρ".into()),
        CorrelationMethod::Kendall => ("Kendall", "τ".into()),
        _ => ("Pearson", italic("r").into()),
    };
    let covariates: Vec<String> = columns(results.table, &options.covariates)
        .unwrap_or_default()
        .iter()
        .map(|name| results.label(name))
        .collect();
    section.title = format!("{}{name} correlations", if covariates.is_empty() { "" } else { "Partial " });
    for (entry, fit) in results.few() {
        let defined = fit.correlations.iter().filter(|c| c.note.is_none());
        section.paragraph(defined.max_by(|a, b| a.estimate.abs().total_cmp(&b.estimate.abs())).map(|c| {
            let pair = format!("{} and {}{}", results.label(&c.x), results.label(&c.y), entry.aside());
            let lead = match fit.correlations.len() {
                1 => format!("The correlation between {pair} was "),
                total => format!("The strongest of the {} correlations was between {pair}, ", count(total)),
            };
            text![
                lead,
                symbol.clone(),
                "\u{a0}=\u{a0}",
                interval(c).at(options.common.conf_level()),
                ", ",
                p_clause(c.p_value, c.p_adjusted),
                "."
            ]
        }));
        for eased in &fit.eased_bonferroni {
            let lead = format!("The {} variables had a mean absolute correlation of ", count(eased.columns));
            section.paragraph(text![
                lead,
                Span::Bounded(eased.mean_correlation, 2),
                ", which eases Bonferroni’s level to ",
                short(eased.level, 2),
                "."
            ]);
        }
    }
    let row = |c: &Correlation| {
        [cells![results.label(&c.x), results.label(&c.y), count(c.n), interval(c)], p_cells(c.p_value, c.p_adjusted)]
            .concat()
    };
    let heads = [cells![italic("n"), results.with_interval(symbol)], p_heads()].concat();
    let table = results.formatted_table(format!("{}.", section.title), cells!["Variable", "With"], heads, |fit| {
        fit.correlations.iter().map(row).collect()
    });
    let repeats = results.fits().flat_map(|(_, fit)| &fit.correlations).any(|c| c.subjects < c.n);
    let intervals = match options.bootstrap {
        Some(n) if repeats => format!(
            "bias-corrected and accelerated (BCa) intervals and p-values from {} bootstrap resamples of whole subjects",
            count(n)
        ),
        Some(n) => format!("bias-corrected and accelerated (BCa) intervals from {} bootstrap resamples", count(n)),
        None => "intervals by Fisher’s z".into(),
    };
    let adjusted = (!covariates.is_empty()).then(|| text![", adjusted for ", series(covariates), ","]);
    results.add_tests(
        section,
        table,
        text![name, " correlations", adjusted, " have ", intervals, "."],
        options.bootstrap.map(|_| sources::EFRON).as_slice(),
    );
    super::figures::draw(options, results, section);

    let pair = |[x, y]: &[String; 2]| format!("{} with {}", results.label(x), results.label(y));
    let row = |d: &CorrelationDifference| {
        let interval = Interval::new(d.estimate, d.bootstrap.percentile_low, d.bootstrap.percentile_high).decimals(2);
        cells![pair(&d.pair), pair(&d.reference), count(d.n), interval, Span::PValue(d.bootstrap.percentile_p)]
    };
    let heads = cells![italic("n"), results.with_interval("Difference"), Span::P];
    let table =
        results.formatted_table("Differences between correlations.", cells!["Correlation", "Minus"], heads, |fit| {
            fit.differences.iter().map(row).collect()
        });
    section.add_table(table.note("Both correlations are taken on their common rows and resampled together. Intervals and p-values are by the percentile method, and not adjusted."));
}
