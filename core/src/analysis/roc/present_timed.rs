//! The ROC curves of markers at stated times, for a reader.

use super::present::{
    DIFFERENCES, FEW_MARKERS, at_each_time, auc, by_strength, comparison_row, directions, findings, name,
};
use super::{Marker, MarkerComparison, RocFit};
use crate::Section;
use crate::present::figures::{Curve, roc_figure};
use crate::present::{Results, p_cells, p_heads, sources};
use biomark_report::number::{count, short};
use biomark_report::text::italic;
use biomark_report::{cells, text};

fn time_of(time: Option<f64>) -> String {
    short(time.unwrap_or(f64::NAN), 6)
}

pub(super) fn present(results: &Results<RocFit>, time_heading: &str, section: &mut Section) {
    section.title = format!("Markers of {}", results.first().positive_class);
    let mut figures = 0;
    for (entry, fit) in results.few() {
        for markers in at_each_time(fit) {
            let scope = format!(" of an event by time {}{}", time_of(markers[0].time), entry.aside());
            let markers = by_strength(markers);
            section.paragraph(findings(results, &scope, &markers));
            let mut curves = Vec::new();
            for marker in markers {
                curves.push(Curve { name: name(results, marker), auc: marker.auc, points: &marker.curve });
            }
            section.figure(roc_figure(&format!("ROC curves{scope}"), &curves).numbered(figures));
            figures += 1;
        }
    }
    add_markers(results, time_heading, section);
    section.method(directions(results));
    let is_few = |fit: &RocFit| at_each_time(fit).all(|markers| markers.len() <= FEW_MARKERS);
    if results.fits().any(|(_, fit)| is_few(fit) && !fit.comparisons.is_empty()) {
        let row = |pair: &MarkerComparison| [cells![time_of(pair.time)], comparison_row(results, pair)].concat();
        let rows = |fit: &RocFit| fit.comparisons.iter().map(row).collect();
        let heads = [cells![italic("n"), results.with_interval("Difference")], p_heads()].concat();
        let caption = "Differences between the AUCs of markers.";
        section.add_table(
            results.formatted_table(caption, cells![time_heading, "Markers"], heads, rows).note(DIFFERENCES),
        );
        section.cited_method(DIFFERENCES, &[sources::ZOU]);
    }
}

fn add_markers(results: &Results<RocFit>, time_heading: &str, section: &mut Section) {
    let row = |marker: &Marker| {
        let counts = [marker.n, marker.positives].map(|rows| marker.note.is_none().then(|| count(rows)));
        let [n, events] = counts;
        let lead = cells![time_of(marker.time), results.heading(&marker.feature), n, events, auc(marker)];
        [lead, p_cells(marker.score_p_value, marker.score_p_adjusted)].concat()
    };
    let rows = |fit: &RocFit| fit.markers.iter().map(row).collect();
    let heads = [cells![italic("n"), "Events", results.with_interval("AUC")], p_heads()].concat();
    let table = results.formatted_table(format!("{}.", section.title), cells![time_heading, "Marker"], heads, rows);
    let method = text![
        "The area under the ROC curve (AUC) compares those who had the event by a time with those who were followed \
         beyond it, weighted by the inverse probability of censoring. It has a score interval",
        results.first().resampled.then_some(" with subjects as the units"),
        ", and the matching test against 0.5."
    ];
    results.add_tests(section, table.note(directions(results)), method, &[sources::UNO, sources::NEWCOMBE]);
}
