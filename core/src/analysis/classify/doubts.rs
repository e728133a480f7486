//! The warnings that a user needs before trusting a cohort.

use super::missing::MissingCount;
use super::sets::Selection;
use crate::prepare::{Feature, Remedy, pick};
use crate::{Categories, Column, ColumnKind, Concern, FollowUp, Note, Table};
use biomark_common::{counted, listed, message, option};
use biomark_models::summary::is_constant;
use biomark_models::survival::Ranking;
use biomark_validation::Cohort;
use std::collections::BTreeSet;

/// Fewer levels than this may each keep to one class by chance, or be sites or diagnoses.
const FEWEST_PURE_LEVELS: usize = 6;
/// The percentage of the repeated levels that must keep to one class. Some subjects do change theirs.
const PURE_PERCENTAGE: usize = 80;
/// With fewer subjects of the rarer class for each coefficient, maximum likelihood overfits badly.
const FEWEST_EVENTS_PER_COEFFICIENT: usize = 5;
/// No real marker puts more pairs of events in order.
const SUSPECT_CONCORDANCE: f64 = 0.98;

/// Notes what carries no information, and what carries suspiciously much.
/// `values` has a column for each feature.
pub(super) fn doubt_features(features: &[Feature], values: &[Vec<f64>], labels: &[bool], notes: &mut Vec<Note>) {
    let mut constant = Vec::new();
    let mut separating = Vec::new();
    for (feature, values) in features.iter().zip(values) {
        let negatives = present_in_class(values, labels, false);
        let positives = present_in_class(values, labels, true);
        let present = [negatives.as_slice(), &positives].concat();
        if is_constant(&present) {
            constant.push(feature.name());
        }
        if lies_below(&negatives, &positives) || lies_below(&positives, &negatives) {
            separating.push(feature.name());
        }
    }
    if !constant.is_empty() {
        let message = format!("the columns {} are constant or empty, and carry no information", listed(constant));
        notes.push(Note::caution(Concern::SuspectValues, message));
    }
    if !separating.is_empty() {
        let names = listed(separating);
        let message =
            format!("{names} alone separates the classes perfectly; check that it is not derived from the label");
        notes.push(Note::caution(Concern::Leakage, message));
    }
}

/// Warns of features that know the time of the event, as the follow-up in other units does.
pub(super) fn doubt_foresight(features: &[Feature], values: &[Vec<f64>], follow_up: &FollowUp) -> Option<Note> {
    let mut suspect = Vec::new();
    for (feature, values) in features.iter().zip(values) {
        let present: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        let concordance = Ranking::concordance(&follow_up.take(&present), None, &pick(values, &present)).estimate;
        if concordance.max(1.0 - concordance) >= SUSPECT_CONCORDANCE {
            suspect.push(feature.name());
        }
    }
    let message = format!(
        "{} alone orders the events almost perfectly; check that it is not derived from the time",
        listed(&suspect)
    );
    (!suspect.is_empty()).then(|| Note::caution(Concern::Leakage, message))
}

/// Warns where the medians of a column's indicators may make a missing value its reference level.
pub(super) fn doubt_imputed_levels(table: &Table, missing: &[MissingCount], notes: &mut Vec<Note>) {
    let incomplete = missing.iter().filter(|count| count.missing > 0).filter_map(|count| table.get(&count.feature));
    for column in incomplete.filter(|column| column.kind() == ColumnKind::Categorical) {
        let Ok(Categories { levels, .. }) = column.categories() else { continue };
        if levels.len() > 2 {
            let finding = format!(
                "a missing '{}' counts as the reference level '{}', unless another level has most rows; choose it with ",
                column.name(),
                levels[0]
            );
            notes.push(Note::caution(Concern::Assumption, message![finding, option("reference")]));
        }
    }
}

fn present_in_class(values: &[f64], labels: &[bool], class: bool) -> Vec<f64> {
    let mut present = Vec::new();
    for (&value, &label) in values.iter().zip(labels) {
        if label == class && !value.is_nan() {
            present.push(value);
        }
    }
    present
}

/// Whether both have values, and all of the first are below all of the second.
fn lies_below(lower: &[f64], upper: &[f64]) -> bool {
    match (lower.iter().copied().reduce(f64::max), upper.iter().copied().reduce(f64::min)) {
        (Some(top), Some(bottom)) => top < bottom,
        _ => false,
    }
}

/// Warns where the cohort is too thin for the coefficients that have no penalty: those of the covariates,
/// and of the features too if they are `all_unpenalised`.
pub(super) fn doubt_unpenalised(
    selection: &Selection,
    all_unpenalised: bool,
    table: &Table,
    cohort: &Cohort,
    notes: &mut Vec<Note>,
) {
    let mut positions = selection.clinical.covariates.clone();
    let mut coefficients = positions.len();
    if all_unpenalised {
        positions.extend(selection.sets.iter().flat_map(|set| &set.columns));
        coefficients += selection.sets.iter().map(|set| set.columns.len()).max().unwrap_or(0);
    }
    let (events, is_timed) = (cohort.subjects_in_rarer_class(), cohort.follow_up().is_some());
    if events < FEWEST_EVENTS_PER_COEFFICIENT * coefficients {
        let message = format!(
            "{} {} for {} without a penalty, so the final model is likely to overfit; use fewer",
            if is_timed { "the event befell" } else { "the rarer class has" },
            counted(events, "subject"),
            counted(coefficients, "coefficient")
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }

    let columns: BTreeSet<&str> = positions.iter().map(|&position| &*selection.features[position].column).collect();
    for column in columns.into_iter().filter_map(|name| table.get(name)) {
        let pure = levels_of_one_class(column, cohort);
        if !pure.is_empty() {
            let fault = if is_timed { "there are no events" } else { "all rows are of one class" };
            let message = format!(
                "where '{}' is {}, {fault}, so a coefficient without a penalty has no finite \
                 estimate; merge levels, or leave the column out",
                column.name(),
                listed(pure)
            );
            notes.push(Note::caution(Concern::NotEstimable, message));
        }
    }
}

/// Of a categorical or two-valued column, the levels whose rows are all of one class, or all censored.
fn levels_of_one_class(column: Column, cohort: &Cohort) -> Vec<String> {
    let Ok(categories) = column.categories() else { return Vec::new() };
    if column.kind() != ColumnKind::Categorical && categories.levels.len() > 2 {
        return Vec::new();
    }
    let mut pure = Vec::new();
    for (level, [negatives, positives]) in categories.levels.iter().zip(rows_by_class(&categories, cohort.labels())) {
        if positives == 0 || (negatives == 0 && cohort.follow_up().is_none()) {
            pure.push(level.clone());
        }
    }
    pure
}

/// The numbers of negative and of positive rows at each level.
fn rows_by_class(categories: &Categories, labels: &[bool]) -> Vec<[usize; 2]> {
    let mut rows = vec![[0; 2]; categories.levels.len()];
    for (&code, &label) in categories.codes.iter().zip(labels) {
        if let Some(level) = code {
            rows[level][usize::from(label)] += 1;
        }
    }
    rows
}

/// Warns of a text column that behaves as subjects do, whatever its name.
pub(super) fn warn_of_unnamed_subjects(table: &Table, used: &[&str], labels: &[bool]) -> Option<Note> {
    for column in table.columns() {
        let name = column.name();
        if column.kind() == ColumnKind::Categorical && !used.contains(&name) && repeats_within_classes(column, labels) {
            let finding = format!("'{name}' looks like a subject identifier, as its values repeat within a class; ");
            let message = message![finding, Remedy::HoldOutSubjects.hint(name)];
            return Some(Note::caution(Concern::RepeatedSubjects, message));
        }
    }
    None
}

/// Whether many of a column's levels repeat, and nearly all of those keep to one class.
fn repeats_within_classes(column: Column, labels: &[bool]) -> bool {
    let Ok(categories) = column.categories() else { return false };
    let mut rows_by_class = rows_by_class(&categories, labels);
    rows_by_class.retain(|[negatives, positives]| negatives + positives > 1);
    let repeated = rows_by_class.len();
    let pure = rows_by_class.iter().filter(|rows| rows.contains(&0)).count();
    pure >= FEWEST_PURE_LEVELS && 100 * pure >= PURE_PERCENTAGE * repeated
}
