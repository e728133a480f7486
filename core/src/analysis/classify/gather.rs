//! From a table to a cohort and its folds.

use super::doubts::{
    doubt_features, doubt_foresight, doubt_imputed_levels, doubt_unpenalised, warn_of_unnamed_subjects,
};
use super::missing::{MissingCount, count_missing};
use super::sets::Selection;
use super::{Classify, Scheme};
use crate::accuracy::AccuracyOptions;
use crate::prepare::{
    Classes, Coding, Remedy, Required, Subjects, SurvivalLabel, columns, columns_except, factor, has_carried_fields,
    pick, warn_of_repeats,
};
use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_common::{count, counted, message, option};
use biomark_models::Matrix;
use biomark_models::classifier::MAX_SVM_ROWS;
use biomark_models::design::Factor;
use biomark_validation::{Cohort, CrossValidation, Learner, Resampling};

pub(crate) struct Input {
    /// The rows that are used.
    pub(super) table: Table,
    pub(super) classes: Classes,
    /// What a table calls the time, if the label is a time to an event.
    pub(super) time_heading: Option<String>,
    pub(super) cohort: Cohort,
    /// Each row's subject, if a column names them.
    pub(super) subjects: Option<Factor>,
    pub(super) selection: Selection,
    /// The columns that the options of these names stand for.
    pub(super) covariates: Vec<String>,
    pub(super) confounders: Vec<String>,
    pub(super) missing: Vec<MissingCount>,
    pub(super) validation: CrossValidation,
    pub(super) accuracy_options: AccuracyOptions,
}

impl Classify {
    pub(super) fn gather(&self, table: &Table, notes: &mut Vec<Note>) -> Result<Input> {
        let timed = self.is_cox().then(|| SurvivalLabel::new(table, &self.label, self.subject.as_deref(), notes));
        let timed = timed.transpose()?;
        let classes = match &timed {
            Some(timed) => timed.classes(),
            None => Classes::new(table, &self.label, self.positive.as_deref(), notes)?,
        };
        let by = columns(table, &self.common.by)?;
        let grouping = self.grouping_columns();
        let mut used: Vec<&str> = classes.columns.iter().chain(&by).map(String::as_str).collect();
        used.extend(&grouping);
        let covariates = columns_except(table, &self.covariates, &used)?;
        let confounders = columns_except(table, &self.confounders, &used)?;
        let clinical: Vec<&str> = covariates.iter().chain(&confounders).map(String::as_str).collect();
        used.extend(&clinical);
        // A feature would seem to add value by standing in for an imputed covariate.
        let mut rows = Required::new(table, &[grouping, clinical].concat())?.rows(Some(&classes.indicator()), notes)?;
        let coding = if self.is_unpenalised() { Coding::Treatment } else { Coding::Symmetric };
        if has_carried_fields(table) {
            rows = pick(&rows, &self.rows_with_features(&table.take(&rows), &used, coding, notes)?);
        }
        let labels: Vec<bool> = rows.iter().map(|&row| classes.labels[row] == Some(true)).collect();
        let table = table.take(&rows);
        if self.is_svm() && table.len() > MAX_SVM_ROWS {
            return Err(Error::input(
                Cause::LimitExceeded,
                format!("an SVM takes up to {} rows, and there are {}", count(MAX_SVM_ROWS), count(table.len())),
                message!["use ", option("model").text("ridge")],
            ));
        }

        let mut selection = Selection::new(self.sets()?, &table, &used, coding, notes)?;
        selection.add_clinical(&table, &covariates, &confounders)?;
        let mut values = Vec::new();
        for feature in &selection.features {
            values.push(feature.values(&table)?);
        }
        let missing = count_missing(&selection.features, &values, &labels, notes);
        doubt_features(&selection.features, &values, &labels, notes);
        if coding == Coding::Treatment {
            doubt_imputed_levels(&table, &missing, notes);
        }

        let every_row: Vec<usize> = (0..table.len()).collect();
        let subjects = self.subject.as_ref().map(|id| factor(&table, id, &every_row)).transpose()?;
        if subjects.is_none() {
            let by_name = warn_of_repeats(&table, &used, Remedy::HoldOutSubjects);
            notes.extend(by_name.or_else(|| warn_of_unnamed_subjects(&table, &used, &labels)));
        }
        let subject_of_row =
            subjects.as_ref().map_or_else(|| numbered_by_value(&table), |subjects| subjects.codes.clone());
        let matrix = Matrix::from_vec(table.len(), values.len(), values.concat());
        let [negative, positive] = &classes.names;
        let cohort = match timed.as_ref().map(|timed| timed.on(&rows)) {
            Some(follow_up) => {
                SurvivalLabel::check(&follow_up, &self.at, subjects.as_ref(), notes)?;
                notes.extend(doubt_foresight(&selection.features, &values, &follow_up));
                Cohort::followed(matrix, follow_up, subject_of_row)?
            }
            None => Cohort::new(matrix, labels, subject_of_row, [negative, positive])?,
        };
        let resampling = self.outer_resampling(&table, &every_row)?;
        if let Resampling::Site(sites, _) = &resampling {
            selection.clinical.sites.clone_from(sites);
        }
        let validation = CrossValidation {
            learner: Learner { clinical: selection.clinical.clone(), ..self.learner()? },
            resampling,
            repeats: self.repeats.unwrap_or(1),
            seed: self.common.seed(),
        };
        validation.check(&cohort)?;
        doubt_unpenalised(&selection, self.is_unpenalised(), &table, &cohort, notes);
        let accuracy_options = self.accuracy_options()?;
        Ok(Input {
            table,
            classes,
            time_heading: timed.map(|timed| timed.time_heading),
            cohort,
            subjects,
            selection,
            covariates,
            confounders,
            missing,
            validation,
            accuracy_options,
        })
    }

    /// In a REDCap export, a row without any feature is that of another form, and must not be imputed.
    fn rows_with_features(
        &self,
        table: &Table,
        used: &[&str],
        coding: Coding,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<usize>> {
        let features = Selection::new(self.sets()?, table, used, coding, &mut Vec::new())?.features;
        let values = features.iter().map(|feature| feature.values(table)).collect::<Result<Vec<_>>>()?;
        let measured = |row: usize| values.iter().filter(|feature| !feature[row].is_nan()).count();
        let rows: Vec<usize> = (0..table.len()).filter(|&row| measured(row) > 0).collect();
        if rows.iter().all(|&row| measured(row) < values.len()) {
            return Err(Error::input(
                Cause::UnsuitableDesign,
                "the features are in different forms of the export, so no row has them all",
                "give each record one row first, with a plan's shape of the kind average",
            ));
        }
        if rows.len() < table.len() {
            let message = format!("left out {} of forms without features", counted(table.len() - rows.len(), "row"));
            notes.push(Note::caution(Concern::Assumption, message));
        }
        Ok(rows)
    }

    fn outer_resampling(&self, table: &Table, rows: &[usize]) -> Result<Resampling> {
        let scheme = self.scheme()?;
        if let Some(site) = &self.site {
            let sites = self.sites_of_subjects(table, site, rows)?;
            return Ok(Resampling::Site(sites.codes, sites.levels));
        }
        Ok(match scheme {
            Scheme::Kfold => Resampling::KFold(self.outer_folds()),
            Scheme::Pair => Resampling::Pair,
            _ => Resampling::Subject,
        })
    }

    fn sites_of_subjects(&self, table: &Table, site: &str, rows: &[usize]) -> Result<Factor> {
        let sites_of_rows = factor(table, site, rows)?;
        let Some(id) = &self.subject else { return Ok(sites_of_rows.take(&table.rows_by_value())) };
        Subjects::new(table, id, &[], rows, &mut Vec::new())?
            .level(site, &sites_of_rows)
            .map_err(|error| error.with_hint("a subject must belong to one site, or leaving a site out would leak"))
    }
}

/// A number for each row, so that the folds do not depend on the order of the rows.
fn numbered_by_value(table: &Table) -> Vec<usize> {
    let mut numbers = vec![0; table.len()];
    for (number, row) in table.rows_by_value().into_iter().enumerate() {
        numbers[row] = number;
    }
    numbers
}
