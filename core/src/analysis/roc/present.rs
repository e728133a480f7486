//! The ROC curves of markers for a reader.

use super::{Marker, MarkerComparison, RocFit};
use crate::Section;
use crate::present::figures::{Curve, roc_figure};
use crate::present::{Context, Results, p_cells, p_clause, p_heads, sources};
use crate::scored::RESAMPLES;
use biomark_common::count;
use biomark_report::number::{percent, short};
use biomark_report::text::{Interval, Span, italic};
use biomark_report::{FormattedTable, Text, cells, text};

/// With more markers, the table of their pairs is too long to read. The data still have them.
const MOST_COMPARED: usize = 8;

pub(super) fn present(results: &Results<RocFit>, section: &mut Section) {
    section.title = format!("Markers of {}", results.first().positive_class);
    for (index, (entry, fit)) in results.few().enumerate() {
        let markers = by_strength(fit);
        section.paragraph(findings(results, &entry.aside(), &markers));
        let mut curves = Vec::new();
        for marker in markers {
            curves.push(Curve { name: results.label(&marker.feature), auc: marker.auc, points: &marker.curve });
        }
        section.figure(roc_figure(&format!("ROC curves{}", entry.aside()), &curves).numbered(index));
    }
    let table = markers_table(results, &section.title);
    let source = if results.first().resampled { sources::EFRON } else { sources::DELONG };
    results.add_tests(section, table, method(results), &[source]);
    section.add_table(comparisons_table(results));
}

/// The markers that have an AUC, the furthest from one half first.
fn by_strength(fit: &RocFit) -> Vec<&Marker> {
    let strength = |marker: &Marker| (marker.auc - 0.5).abs();
    let mut markers: Vec<&Marker> = fit.markers.iter().filter(|marker| marker.note.is_none()).collect();
    markers.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    markers
}

fn auc(marker: &Marker) -> Interval {
    Interval::new(marker.auc, marker.conf_low, marker.conf_high).decimals(2).bounded()
}

fn findings(context: &Context, stratum: &str, by_strength: &[&Marker]) -> Option<Text> {
    let strongest = by_strength.first()?;
    let lead = if by_strength.len() > 1 {
        format!("The strongest of the {} markers{stratum} was ", count(by_strength.len()))
    } else {
        format!("The marker{stratum} was ")
    };
    let estimate = auc(strongest).at(context.common.conf_level());
    let test = p_clause(strongest.p_value, strongest.p_adjusted);
    Some(text![lead, context.label(&strongest.feature), ", with an AUC of ", estimate, ", ", test, "."])
}

fn method(results: &Results<RocFit>) -> Text {
    if results.fits().any(|(_, fit)| fit.resampled) {
        let resamples = format!("{} bootstrap resamples of subjects", count(RESAMPLES));
        format!("Intervals and tests of the area under the ROC curve (AUC) come from {resamples}.").into()
    } else {
        "The area under the ROC curve (AUC) has DeLong’s intervals and comparisons, \
         and is tested against 0.5 by the rank-sum test."
            .into()
    }
}

fn markers_table(results: &Results<RocFit>, title: &str) -> FormattedTable {
    let mut heads = cells![italic("n"), results.with_interval("AUC")];
    heads.extend(p_heads());
    heads.extend(cells!["Threshold", "Sensitivity, %", "Specificity, %"]);
    let rows = |fit: &RocFit| fit.markers.iter().map(|marker| marker_row(results, marker)).collect();
    let note = "An AUC below 0.5 means lower values in the positive class. \
                Thresholds maximise Youden’s index in these data, and so are optimistic.";
    results.formatted_table(format!("{title}."), cells!["Marker"], heads, rows).note(note)
}

fn marker_row(context: &Context, marker: &Marker) -> Vec<Text> {
    let mut row = cells![context.heading(&marker.feature), count(marker.n), auc(marker)];
    row.extend(p_cells(marker.p_value, marker.p_adjusted));
    // A threshold calls the values above it positive, which is of no use for a marker that runs the other way.
    let best = marker.best.filter(|point| point.youden() > 0.0 && marker.auc >= 0.5);
    row.extend(cells![
        best.map(|point| short(point.threshold, 4)),
        best.map(|point| percent(point.sensitivity)),
        best.map(|point| percent(point.specificity))
    ]);
    row
}

fn comparisons_table(results: &Results<RocFit>) -> FormattedTable {
    let heads = [cells![results.with_interval("Difference"), italic("z")], p_heads()].concat();
    let rows = |fit: &RocFit| {
        if fit.markers.len() > MOST_COMPARED {
            return Vec::new();
        }
        fit.comparisons.iter().map(|comparison| comparison_row(results, comparison)).collect()
    };
    results.formatted_table("Differences between the AUCs of markers.", cells!["Markers"], heads, rows)
}

fn comparison_row(context: &Context, comparison: &MarkerComparison) -> Vec<Text> {
    let name = format!("{} − {}", context.label(&comparison.feature), context.label(&comparison.reference));
    let difference = Interval::new(comparison.estimate, comparison.conf_low, comparison.conf_high).decimals(2);
    let mut row = cells![name, difference, Span::Number(comparison.statistic, 2)];
    row.extend(p_cells(comparison.p_value, comparison.p_adjusted));
    row
}
