//! What a reader should know before trusting the markers' results.

use super::Marker;
use super::markers::Markers;
use crate::{Concern, Note, RowUnit};
use biomark_common::{listed, message, option};
use std::collections::HashSet;

/// A suggestion with more names than this is too long to copy.
const MOST_SUGGESTED: usize = 8;

/// `compared` is whether the markers were compared.
pub(super) fn warn_of(markers: &[Marker], input: &Markers, compared: bool, notes: &mut Vec<Note>) {
    let total = input.labels.len();
    let assessed: Vec<&Marker> = markers.iter().filter(|marker| marker.note.is_none()).collect();
    let names = |is_meant: &dyn Fn(&Marker) -> bool| -> Vec<&str> {
        // A marker stands once for each time.
        let meant: HashSet<&String> =
            assessed.iter().filter(|marker| is_meant(marker)).map(|marker| &marker.feature).collect();
        input.names.iter().filter(|name| meant.contains(name)).map(String::as_str).collect()
    };
    let fewest_rows = assessed.iter().map(|marker| marker.n).min().unwrap_or(total);
    if fewest_rows < total {
        notes.push(Note::MissingRowsByUnit { most_left_out: total - fewest_rows, total, unit: RowUnit::Marker });
    }

    let perfect = names(&|marker| marker.auc == 0.0 || marker.auc == 1.0);
    if !perfect.is_empty() {
        let message = format!(
            "{} {} the classes perfectly; only the score interval shows how uncertain that is",
            listed(&perfect),
            if perfect.len() == 1 { "separates" } else { "separate" }
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }

    let alpha = 1.0 - input.conf_level;
    let unconfirmed =
        names(&|marker| input.has_exact_test(marker) && marker.score_p_value < alpha && marker.p_value >= alpha);
    if !unconfirmed.is_empty() {
        let message = format!(
            "the score interval of {} excludes 0.5, but the exact rank-sum test is not significant; with so few rows, trust the exact test",
            listed(&unconfirmed)
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }

    let is_timed = markers.iter().any(|marker| marker.time.is_some());
    let harm = match (is_timed, compared) {
        (false, true) => "the AUC, the cut-off and the comparisons",
        (false, false) => "the AUC and the cut-off",
        (true, true) => "the AUC and the comparisons",
        (true, false) => "the AUC",
    };
    let class = if is_timed { "those with an event" } else { "the positive class" };
    let seems = |names: &[&str]| format!("{} {}", listed(names), if names.len() == 1 { "seems" } else { "seem" });
    let unnamed = names(&|marker| !marker.lower && seems_reversed(marker));
    if !unnamed.is_empty() {
        let all_lower = names(&|marker| marker.lower || seems_reversed(marker));
        let cure = option("lower");
        let cure = if all_lower.len() <= MOST_SUGGESTED { cure.text(all_lower.join(",")) } else { cure };
        let fault = format!("{} lower in {class}, which makes {harm} misleading", seems(&unnamed));
        notes.push(Note::caution(Concern::Assumption, message![fault, "; if that is expected, say so with ", cure]));
    }
    let misnamed = names(&|marker| marker.lower && seems_reversed(marker));
    if !misnamed.is_empty() {
        let fault = format!("{} higher in {class}, which makes {harm} misleading", seems(&misnamed));
        let cure = message!["; check ", option("lower"), " and which class is positive"];
        notes.push(Note::caution(Concern::Assumption, message![fault, cure]));
    }

    let idle = names(&calls_all_alike);
    if !idle.is_empty() {
        let message = format!("the cut-off of {} has every value on one side; check its units", listed(&idle));
        notes.push(Note::caution(Concern::SuspectValues, message));
    }
}

/// Whether a marker runs against the direction that it was given. One standard error is evidence
/// enough, since a small cohort would seldom pass a test, and its cut-off would be as useless.
fn seems_reversed(marker: &Marker) -> bool {
    marker.auc + marker.std_error < 0.5
}

fn calls_all_alike(marker: &Marker) -> bool {
    marker.cut_off.as_ref().is_some_and(|cut_off| {
        let called = cut_off.accuracy.counts.true_positives + cut_off.accuracy.counts.false_positives;
        !cut_off.chosen_on_data && (called == 0 || called == marker.n)
    })
}
