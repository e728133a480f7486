//! From a table to a cohort, with the warnings that a user needs before trusting it.

use super::{Classify, Model, Scheme};
use crate::prepare::{Classes, Feature, Remedy, Required, Subjects, columns, factor, feature_columns, warn_of_repeats};
use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_datasets::{Kind, listed};
use biomark_models::Matrix;
use biomark_models::classifier::MAX_SVM_ROWS;
use biomark_models::design::Factor;
use biomark_models::summary::is_constant;
use biomark_report::number::count;
use biomark_validation::{Cohort, CrossValidation, Resampling};
use std::collections::HashMap;

pub(crate) struct Input {
    /// The rows that are used.
    pub(super) table: Table,
    pub(super) classes: Classes,
    pub(super) cohort: Cohort,
    /// Each row's subject, if a column names them.
    pub(super) subjects: Option<Factor>,
    pub(super) features: Vec<Feature>,
    /// Each set's name, and its features as columns of the cohort.
    pub(super) sets: Vec<(String, Vec<usize>)>,
    pub(super) validation: CrossValidation,
}

impl Classify {
    pub(super) fn gather(&self, table: &Table, notes: &mut Vec<Note>) -> Result<Input> {
        let classes = Classes::new(table, &self.label, self.positive.as_deref(), notes)?;
        let by = columns(table, &self.common.by)?;
        let roles: Vec<&str> = self.subject.iter().chain(&self.site).map(String::as_str).collect();
        let rows = Required::new(table, &roles)?.rows(Some(&classes.indicator()), notes)?;
        let labels: Vec<bool> = rows.iter().map(|&row| classes.labels[row] == Some(true)).collect();
        let used: Vec<&str> = classes.columns.iter().chain(&by).map(String::as_str).chain(roles).collect();
        let table = table.take(&rows);
        if self.model == Some(Model::Svm) && table.len() > MAX_SVM_ROWS {
            return Err(Error::input(
                Cause::Other,
                format!("an SVM takes up to {} rows, and there are {}", count(MAX_SVM_ROWS), count(table.len())),
                "use --model ridge",
            ));
        }

        let (features, sets) = self.choose_features(&table, &used, notes)?;
        let values = features.iter().map(|feature| feature.values(&table)).collect::<Result<Vec<_>>>()?;
        notes.extend(doubts(&features, &values, &labels));
        let every_row: Vec<usize> = (0..table.len()).collect();
        let subjects = self.subject.as_ref().map(|id| factor(&table, id, &every_row)).transpose()?;
        if subjects.is_none() {
            let cure = Remedy::HoldOutSubjects;
            notes.extend(warn_of_repeats(&table, &used, cure).or_else(|| unnamed_subjects(&table, &used, &labels)));
        }
        let codes = subjects.as_ref().map_or(every_row, |subjects| subjects.codes.clone());
        let matrix = Matrix::from_vec(table.len(), features.len(), values.concat());
        let cohort = Cohort::new(matrix, labels, codes, [&classes.names[0], &classes.names[1]])?;
        let validation = CrossValidation {
            learner: self.learner()?,
            resampling: self.outer_folds(&table)?,
            repeats: self.repeats.unwrap_or(1),
            seed: self.common.seed(),
        };
        validation.check(&cohort)?;
        Ok(Input { table, classes, cohort, subjects, features, sets, validation })
    }

    #[allow(clippy::type_complexity)]
    fn choose_features(
        &self,
        table: &Table,
        used: &[&str],
        notes: &mut Vec<Note>,
    ) -> Result<(Vec<Feature>, Vec<(String, Vec<usize>)>)> {
        let (mut features, mut sets, mut spans, mut own) = (Vec::new(), Vec::new(), HashMap::new(), Vec::new());
        for (name, lists) in self.sets()? {
            let mut members = Vec::new();
            for column in feature_columns(table, &lists, used, &mut own)? {
                if !spans.contains_key(&column) {
                    let start = features.len();
                    features.extend(Feature::of(table.column(&column)?)?);
                    spans.insert(column.clone(), start..features.len());
                }
                members.extend(spans[&column].clone());
            }
            if members.is_empty() {
                return Err(Error::input(
                    Cause::Other,
                    format!("the set '{name}' has no values"),
                    "choose other features",
                ));
            }
            sets.push((name, members));
        }
        own.into_iter().for_each(|warning| notes.extend((!notes.contains(&warning)).then_some(warning)));
        Ok((features, sets))
    }

    fn outer_folds(&self, table: &Table) -> Result<Resampling> {
        let rows: Vec<usize> = (0..table.len()).collect();
        Ok(match (self.scheme()?, &self.site) {
            (_, Some(site)) => {
                let mut sites = factor(table, site, &rows)?;
                if let Some(id) = &self.subject {
                    let crossing = |error: Error| {
                        Error::input(
                            Cause::Other,
                            error.message(),
                            "a subject must belong to one site, or leaving a site out would leak",
                        )
                    };
                    sites =
                        Subjects::new(table, id, &[], &rows, &mut Vec::new())?.level(site, &sites).map_err(crossing)?;
                }
                Resampling::Site(sites.codes, sites.levels)
            }
            (Scheme::Kfold, _) => Resampling::KFold(self.folds.unwrap_or(10)),
            (Scheme::Pair, _) => Resampling::Pair,
            _ => Resampling::Subject,
        })
    }
}

/// What is imputed, what carries no information, and what carries suspiciously much.
fn doubts(features: &[Feature], values: &[Vec<f64>], labels: &[bool]) -> Vec<Note> {
    let (mut gaps, mut incomplete, mut flat, mut separating) = (0, Vec::new(), Vec::new(), Vec::new());
    for (feature, values) in features.iter().zip(values) {
        let class = |class: bool| {
            values
                .iter()
                .zip(labels)
                .filter(move |(value, label)| **label == class && !value.is_nan())
                .map(|(value, _)| *value)
        };
        let present: Vec<f64> = class(false).chain(class(true)).collect();
        let [negative, positive] =
            [false, true].map(|own| class(own).reduce(f64::min).zip(class(own).reduce(f64::max)));
        gaps += values.len() - present.len();
        incomplete.extend((present.len() < values.len()).then(|| feature.name()));
        flat.extend(is_constant(&present).then(|| feature.name()));
        separating.extend(negative.zip(positive).is_some_and(|(a, b)| a.1 < b.0 || b.1 < a.0).then(|| feature.name()));
    }
    let mut notes = Vec::new();
    if !incomplete.is_empty() {
        notes.push(Note::Imputed { values: gaps, features: incomplete });
    }
    if !flat.is_empty() {
        let message = format!("the features {} are constant or empty, and carry no information", listed(flat));
        notes.push(Note::caution(Concern::SuspectValues, message));
    }
    if !separating.is_empty() {
        let names = listed(separating);
        let message =
            format!("{names} alone separates the classes perfectly; check that it is not derived from the label");
        notes.push(Note::caution(Concern::Leakage, message));
    }
    notes
}

/// Warns of a text column whose many values repeat and each keep to one class, as subjects do.
fn unnamed_subjects(table: &Table, used: &[&str], labels: &[bool]) -> Option<Note> {
    let text = table.columns().filter(|column| column.kind() == Kind::Categorical && !used.contains(&column.name()));
    text.into_iter().find_map(|column| {
        let categories = column.categories().ok()?;
        let mut seen = vec![[0; 2]; categories.levels.len()];
        categories.codes.iter().zip(labels).for_each(|(code, &label)| code.iter().for_each(|&code| seen[code][usize::from(label)] += 1));
        seen.retain(|counts| counts[0] + counts[1] > 1);
        let pure = seen.iter().filter(|counts| counts.contains(&0)).count();
        (pure >= 6 && 5 * pure >= 4 * seen.len()).then(|| {
            let name = column.name();
            Note::caution(Concern::RepeatedSubjects, format!("'{name}' looks like a subject identifier, as its values repeat within a class; add --subject {name}, or the AUC will be too high"))
        })
    })
}
