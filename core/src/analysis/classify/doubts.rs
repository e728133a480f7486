//! The warnings that a user needs before trusting a cohort.

use crate::prepare::{Feature, Remedy};
use crate::{Column, ColumnKind, Concern, Note, Table};
use biomark_common::{listed, message};
use biomark_models::summary::is_constant;

/// Fewer levels than this may each keep to one class by chance, or be sites or diagnoses.
const FEWEST_PURE_LEVELS: usize = 6;
/// The percentage of the repeated levels that must keep to one class. Some subjects do change theirs.
const PURE_PERCENTAGE: usize = 80;

/// Notes what is imputed, what carries no information, and what carries suspiciously much.
/// `values` has a column for each feature.
pub(super) fn doubt_features(features: &[Feature], values: &[Vec<f64>], labels: &[bool], notes: &mut Vec<Note>) {
    let mut imputed = 0;
    let mut incomplete = Vec::new();
    let mut constant = Vec::new();
    let mut separating = Vec::new();
    for (feature, values) in features.iter().zip(values) {
        let negatives = present_in_class(values, labels, false);
        let positives = present_in_class(values, labels, true);
        let present = [negatives.as_slice(), &positives].concat();
        if present.len() < values.len() {
            imputed += values.len() - present.len();
            incomplete.push(feature.name());
        }
        if is_constant(&present) {
            constant.push(feature.name());
        }
        if lies_below(&negatives, &positives) || lies_below(&positives, &negatives) {
            separating.push(feature.name());
        }
    }
    if !incomplete.is_empty() {
        notes.push(Note::Imputed { values: imputed, features: incomplete });
    }
    if !constant.is_empty() {
        let message = format!("the features {} are constant or empty, and carry no information", listed(constant));
        notes.push(Note::caution(Concern::SuspectValues, message));
    }
    if !separating.is_empty() {
        let names = listed(separating);
        let message =
            format!("{names} alone separates the classes perfectly; check that it is not derived from the label");
        notes.push(Note::caution(Concern::Leakage, message));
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
    let mut rows_by_class = vec![[0; 2]; categories.levels.len()];
    for (&code, &label) in categories.codes.iter().zip(labels) {
        if let Some(level) = code {
            rows_by_class[level][usize::from(label)] += 1;
        }
    }
    rows_by_class.retain(|[negatives, positives]| negatives + positives > 1);
    let repeated = rows_by_class.len();
    let pure = rows_by_class.iter().filter(|rows| rows.contains(&0)).count();
    pure >= FEWEST_PURE_LEVELS && 100 * pure >= PURE_PERCENTAGE * repeated
}
