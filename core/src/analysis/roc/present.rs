//! The ROC curves of markers for a reader.

use super::{CutOff, Marker, MarkerComparison, RocFit};
use crate::Section;
use crate::present::accuracy::{self, Reported};
use crate::present::figures::{Curve, roc_figure};
use crate::present::{Context, Results, p_cells, p_clause, p_heads, sources};
use biomark_common::count;
use biomark_report::number::{percent, short};
use biomark_report::text::{Interval, italic, series};
use biomark_report::{FormattedTable, Text, cells, text};

/// With more markers, the tables of their pairs and of their accuracy are too long to read. The data still have them.
pub(super) const FEW_MARKERS: usize = 8;

pub(super) fn present(results: &Results<RocFit>, section: &mut Section) {
    section.title = format!("Markers of {}", results.first().positive_class);
    for (index, (entry, fit)) in results.few().enumerate() {
        let markers = by_strength(&fit.markers);
        section.paragraph(findings(results, &entry.aside(), &markers));
        let mut curves = Vec::new();
        for marker in markers {
            curves.push(Curve { name: name(results, marker), auc: marker.auc, points: &marker.curve });
        }
        section.figure(roc_figure(&format!("ROC curves{}", entry.aside()), &curves).numbered(index));
    }
    let table = markers_table(results, &section.title);
    results.add_tests(section, table, method(results), &[sources::NEWCOMBE, sources::DELONG]);
    section.method(directions(results));
    if results.fits().any(|(_, fit)| is_few(fit) && !fit.comparisons.is_empty()) {
        section.add_table(comparisons_table(results).note(DIFFERENCES));
        section.cited_method(DIFFERENCES, &[sources::ZOU]);
    }
    section.method(origin_of_cut_offs(results, |fit, marker| detailed_cut_off(fit, marker).or(useful_cut_off(marker))));
    let origin = origin_of_cut_offs(results, detailed_cut_off);
    accuracy::add_tables(results, section, "Marker", &origin, |fit| reported(results, fit));
}

pub(super) const DIFFERENCES: &str = "Two AUCs are compared on the observations that have both markers; the interval and test \
                           of their difference combine their score intervals with their correlation.";

fn is_few(fit: &RocFit) -> bool {
    fit.markers.len() <= FEW_MARKERS
}

/// The markers, time by time. Without times, there is one lot.
pub(super) fn at_each_time(fit: &RocFit) -> impl Iterator<Item = &[Marker]> {
    fit.markers.chunk_by(|a, b| a.time == b.time)
}

/// The markers that have an AUC, the furthest from one half first.
pub(super) fn by_strength(markers: &[Marker]) -> Vec<&Marker> {
    let strength = |marker: &Marker| (marker.auc - 0.5).abs();
    let mut markers: Vec<&Marker> = markers.iter().filter(|marker| marker.note.is_none()).collect();
    markers.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    markers
}

pub(super) fn name(context: &Context, marker: &Marker) -> String {
    let label = context.label(&marker.feature);
    if marker.lower { format!("{label}, lower") } else { label }
}

pub(super) fn auc(marker: &Marker) -> Interval {
    Interval::new(marker.auc, marker.score_low, marker.score_high).decimals(2).bounded()
}

/// `≤ 11.2`
fn rule(marker: &Marker, threshold: f64, digits: i32) -> String {
    if threshold.is_infinite() {
        return if marker.lower == (threshold > 0.0) { "always positive" } else { "never positive" }.into();
    }
    format!("{}\u{a0}{}", if marker.lower { "≤" } else { "≥" }, short(threshold, digits))
}

/// A marker's cut-off, unless it is Youden's and the marker runs the other way, which makes it useless.
fn useful_cut_off(marker: &Marker) -> Option<&CutOff> {
    marker
        .cut_off
        .as_ref()
        .filter(|cut_off| !cut_off.chosen_on_data || (marker.auc >= 0.5 && cut_off.threshold.is_finite()))
}

/// The cut-off of a marker that has its place in the tables of accuracy.
fn detailed_cut_off<'a>(fit: &RocFit, marker: &'a Marker) -> Option<&'a CutOff> {
    if fit.accuracy_options.are_given() {
        return useful_cut_off(marker);
    }
    useful_cut_off(marker).filter(|cut_off| is_few(fit) || !cut_off.chosen_on_data)
}

pub(super) fn findings(context: &Context, stratum: &str, by_strength: &[&Marker]) -> Option<Text> {
    let strongest = by_strength.first()?;
    let lead = if by_strength.len() > 1 {
        format!("The strongest of the {} markers{stratum} was ", count(by_strength.len()))
    } else {
        format!("The marker{stratum} was ")
    };
    let direction = strongest.lower.then_some(" for lower values");
    let estimate = auc(strongest).at(context.common.conf_level());
    let test = p_clause(strongest.score_p_value, strongest.score_p_adjusted);
    let at_cut_off = useful_cut_off(strongest).map(|cut_off| {
        let rule = rule(strongest, cut_off.threshold, cut_off.digits);
        let origin = if cut_off.chosen_on_data { ", chosen on these data" } else { "" };
        format!(" At a cut-off of {rule}{origin}, {}.", accuracy::clause(&cut_off.accuracy))
    });
    let label = context.label(&strongest.feature);
    Some(text![lead, label, ", with an AUC", direction, " of ", estimate, ", ", test, ".", at_cut_off])
}

fn method(results: &Results<RocFit>) -> Text {
    let repeats = results.fits().any(|(_, fit)| fit.resampled);
    text![
        "The area under the ROC curve (AUC) has a score interval, from Newcombe’s variance scaled to DeLong’s",
        repeats.then_some(" with subjects as the units and Student’s quantile"),
        ", and the matching test against 0.5."
    ]
}

/// The sentence on which markers were taken to be lower in the positive class.
pub(super) fn directions(results: &Results<RocFit>) -> Text {
    let fit = results.first();
    let markers = at_each_time(fit).next().unwrap_or_default();
    let class = if fit.time_heading.is_some() { "an earlier event" } else { "the positive class" };
    let lower: Vec<String> =
        markers.iter().filter(|marker| marker.lower).map(|marker| results.label(&marker.feature)).collect();
    let others = (lower.len() < markers.len()).then_some(", and higher values of the rest,");
    let lower = match lower.len() {
        0 => return format!("Higher values were taken to indicate {class}.").into(),
        1..=FEW_MARKERS => series(lower),
        many => format!("{} markers", count(many)).into(),
    };
    text!["Lower values of ", lower, others, " were taken to indicate ", class, "."]
}

/// The sentence on those of the `shown` cut-offs that were chosen on the data. It is empty if none was.
fn origin_of_cut_offs(
    results: &Results<RocFit>,
    shown: for<'a> fn(&RocFit, &'a Marker) -> Option<&'a CutOff>,
) -> String {
    let mut chosen = 0;
    let mut stated = Vec::new();
    for (_, fit) in results.fits() {
        for marker in &fit.markers {
            let Some(cut_off) = shown(fit, marker) else { continue };
            if cut_off.chosen_on_data {
                chosen += 1;
            } else if !stated.contains(&&marker.feature) {
                stated.push(&marker.feature);
            }
        }
    }
    let apart = match stated[..] {
        [] => String::new(),
        [feature] => format!("Except for {}, ", results.label(feature)),
        _ => "Except where they were stated, ".into(),
    };
    let article = if apart.is_empty() { "The" } else { "the" };
    let (subject, pronoun) = match chosen {
        0 => return String::new(),
        1 => ("cut-off was", "it"),
        _ => ("cut-offs were", "them"),
    };
    format!(
        "{apart}{article} {subject} chosen on these data to maximise Youden’s index, so the accuracy at {pronoun} is optimistic."
    )
}

fn markers_table(results: &Results<RocFit>, title: &str) -> FormattedTable {
    let mut heads = cells![italic("n"), results.with_interval("AUC")];
    heads.extend(p_heads());
    heads.extend(cells!["Positive if", "Sensitivity, %", "Specificity, %"]);
    let rows = |fit: &RocFit| fit.markers.iter().map(|marker| marker_row(results, fit, marker)).collect();
    let is_reversed = results.fits().flat_map(|(_, fit)| &fit.markers).any(|marker| marker.auc < 0.5);
    results
        .formatted_table(format!("{title}."), cells!["Marker"], heads, rows)
        .note(directions(results))
        .note(is_reversed.then_some("An AUC below 0.5 means that the marker ran the other way."))
        .note(origin_of_cut_offs(results, brief_cut_off))
}

/// The cut-off of a marker that has no place in the tables of accuracy.
fn brief_cut_off<'a>(fit: &RocFit, marker: &'a Marker) -> Option<&'a CutOff> {
    useful_cut_off(marker).filter(|_| detailed_cut_off(fit, marker).is_none())
}

fn marker_row(context: &Context, fit: &RocFit, marker: &Marker) -> Vec<Text> {
    let mut row = cells![context.heading(&marker.feature), marker.note.is_none().then(|| count(marker.n)), auc(marker)];
    row.extend(p_cells(marker.score_p_value, marker.score_p_adjusted));
    if let Some(cut_off) = brief_cut_off(fit, marker) {
        row.extend(cells![
            rule(marker, cut_off.threshold, cut_off.digits),
            percent(cut_off.accuracy.sensitivity.estimate),
            percent(cut_off.accuracy.specificity.estimate)
        ]);
    }
    row
}

fn reported<'a>(context: &Context, fit: &'a RocFit) -> Vec<Reported<'a>> {
    let mut reported = Vec::new();
    for marker in &fit.markers {
        let Some(cut_off) = detailed_cut_off(fit, marker) else { continue };
        let mark = if cut_off.chosen_on_data { " (Youden)" } else { "" };
        let at_specificity = cut_off.accuracy.at_specificity.map(|fixed| fixed.point.threshold);
        reported.push(Reported {
            name: context.heading(&marker.feature),
            cut_off: rule(marker, cut_off.threshold, cut_off.digits) + mark,
            cut_off_at_specificity: at_specificity
                .map_or_else(String::new, |threshold| rule(marker, threshold, cut_off.digits_at_specificity)),
            accuracy: &cut_off.accuracy,
        });
    }
    reported
}

fn comparisons_table(results: &Results<RocFit>) -> FormattedTable {
    let heads = [cells![italic("n"), results.with_interval("Difference")], p_heads()].concat();
    let rows = |fit: &RocFit| {
        if !is_few(fit) {
            return Vec::new();
        }
        fit.comparisons.iter().map(|comparison| comparison_row(results, comparison)).collect()
    };
    results.formatted_table("Differences between the AUCs of markers.", cells!["Markers"], heads, rows)
}

pub(super) fn comparison_row(context: &Context, comparison: &MarkerComparison) -> Vec<Text> {
    let name = format!("{} − {}", context.label(&comparison.feature), context.label(&comparison.reference));
    let difference = Interval::new(comparison.estimate, comparison.score_low, comparison.score_high).decimals(2);
    let mut row = cells![name, count(comparison.n), difference];
    row.extend(p_cells(comparison.score_p_value, comparison.score_p_adjusted));
    row
}
