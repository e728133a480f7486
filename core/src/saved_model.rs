//! A locked classifier: its versioned JSON file, and its scores on new rows.

use crate::overlap::{OverlapCheck, TrainingRecord, TrainingRows};
use crate::prepare::{Classes, Feature};
use crate::scored::Scored;
use crate::{Cause, Concern, Error, Note, Overlap, Prediction, Result, Scores, Table};
use biomark_common::{listed, message, option};
use biomark_models::Matrix;
use biomark_models::classifier::{Setting, logistic};
use biomark_models::design::Factor;
use biomark_models::summary::{mean, median, sorted, sum_of_squares};
use biomark_validation::Locked;
use serde::{Deserialize, Serialize};
use std::fmt::Display;
use std::path::Path;

const FORMAT: &str = "biomark-model";
/// The format that this release writes. It reads all earlier ones.
const FORMAT_VERSION: u64 = 2;
/// Some editors put it at the start of a file that they save.
const BYTE_ORDER_MARK: char = '\u{feff}';
/// A median this many training SDs from the training mean suggests other units.
const SUSPECT_SHIFT: f64 = 4.0;
/// One value this far out is beyond even a skewed laboratory test.
const SUSPECT_VALUE: f64 = 20.0;
/// Means and SDs that differ by less, in training SDs, differ only by how a file stores its numbers.
const SAME_MOMENT: f64 = 1e-5;
/// A feature whose mean is within so many SDs of zero may have been centred, and rounded afterwards.
const CENTRED: f64 = 1e-3;
/// With fewer steps between the values of all features, another cohort may have the same moments by chance.
const FEWEST_STEPS: usize = 8;

/// A classifier with its preprocessing, as [`Classify`](crate::Classify) fitted it to a whole
/// cohort. It keeps sketches of the training rows, from which it sees an [`Overlap`] with them.
/// An RBF model also holds the scaled features of its support vectors, which are patients' data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedModel {
    format: String,
    format_version: u64,
    /// The release that wrote it.
    biomark: String,
    /// The column or condition that it predicts.
    pub(crate) label: String,
    /// The levels of that column.
    pub(crate) levels: Vec<String>,
    /// The positive one; none if the label is a condition.
    pub(crate) positive: Option<String>,
    /// The score above which a row is called positive, if the user chose one.
    pub(crate) threshold: Option<f64>,
    pub(crate) features: Vec<Feature>,
    #[serde(flatten)]
    pub(crate) locked: Locked,
    /// Format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    training: Option<TrainingRecord>,
}

impl SavedModel {
    pub(crate) fn new(
        label: &str,
        classes: &Classes,
        threshold: Option<f64>,
        features: Vec<Feature>,
        locked: Locked,
        rows: TrainingRows,
    ) -> Self {
        let in_use = features.iter().enumerate().filter(|(index, _)| locked.uses(*index));
        let columns: Vec<&str> = in_use.map(|(_, feature)| feature.column.as_str()).collect();
        let training = Some(TrainingRecord::new(rows, &columns, &classes.columns));
        Self {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            biomark: env!("CARGO_PKG_VERSION").into(),
            label: label.into(),
            levels: classes.levels.clone(),
            positive: classes.positive.clone(),
            threshold,
            features,
            locked,
            training,
        }
    }

    /// Reads a model that [`Classify::save`](crate::Classify::save) wrote.
    ///
    /// # Errors
    /// If the file cannot be read, or as [`Self::from_json`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let text = std::fs::read_to_string(path).map_err(|error| {
            Error::input(Cause::CannotRead, format!("cannot read {name}: {error}"), "check the path")
        })?;
        Self::from_json(&text).map_err(|error| error.within(&name))
    }

    /// Reads a model from the text of its file.
    ///
    /// # Errors
    /// If the text is not a whole model, or is in a format newer than this release.
    pub fn from_json(text: &str) -> Result<Self> {
        let text = text.trim_start_matches(BYTE_ORDER_MARK);
        let document: serde_json::Value = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        if document["format"] != FORMAT {
            return Err(damaged(&"it names no such format"));
        }
        // The version comes first, because a newer format may have other fields.
        if let Some(version) = document["format_version"].as_u64()
            && version > FORMAT_VERSION
        {
            let message = format!("its format version {version} is newer than this biomark");
            return Err(Error::input(Cause::Unsupported, message, "upgrade biomark"));
        }
        let model: Self = serde_json::from_value(document).map_err(|error| damaged(&error))?;
        if !model.locked.takes(model.features.len()) {
            return Err(damaged(&"its features and coefficients do not match"));
        }
        if model.locked.hazards.iter().any(|hazard| hazard.time < 0.0 || hazard.cumulative < 0.0) {
            return Err(damaged(&"its baseline hazard has a negative number"));
        }
        if model.training.as_ref().is_some_and(|training| !training.is_whole()) {
            return Err(damaged(&"its sketch of the training rows is damaged"));
        }
        Ok(model)
    }

    /// The text of its file. Every number reads back to the same bits.
    #[allow(clippy::missing_panics_doc, reason = "JSON refuses only keys that are not strings")]
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }

    /// Scores each row of a table, matching columns by name. A missing value takes the median of the
    /// training rows. A note says if the table holds training rows or their subjects. No label is read:
    /// [`Predict`](crate::Predict) measures the performance.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// # let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// # let fit = biomark::Classify::new("stage == 4").features(["albumin"]).folds(5).fit(&baseline)?;
    /// # let json = fit.model.to_json();
    /// let model = biomark::SavedModel::from_json(&json)?; // or SavedModel::read("model.json")?
    /// let patients = biomark::Table::new("new patients", 2).with_numbers("albumin", [2.8, f64::NAN])?;
    /// let scores = model.predict(&patients)?;
    /// assert!(scores[0].predicted);
    /// assert_eq!(scores.warnings(), ["imputed 1 missing value of 'albumin' with the median of the training rows"]);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a feature that the model uses is absent, is not a number where it was one, or holds a level
    /// that the model has not seen.
    pub fn predict(&self, table: &Table) -> Result<Scores> {
        let mut notes = Vec::new();
        let scores = self.locked.scores(&self.standardise(table, &mut notes)?);
        self.check_overlap(table, None, &mut notes);
        Ok(Scores { rows: self.predictions(table, &scores, &vec![None; table.len()], None), notes })
    }

    /// Whether it predicts a time to an event.
    pub(crate) fn is_cox(&self) -> bool {
        matches!(self.locked.setting, Setting::Cox { .. })
    }

    /// The probability or decision value above which a row is called positive.
    pub(crate) fn cut_off(&self) -> f64 {
        self.threshold.unwrap_or(if self.locked.setting.is_logistic() { logistic(self.locked.baseline) } else { 0.0 })
    }

    /// Compares a table with the training rows, and notes any overlap.
    pub(crate) fn check_overlap(&self, table: &Table, subject: Option<&str>, notes: &mut Vec<Note>) -> OverlapCheck {
        let mut check = match &self.training {
            Some(training) => training.check(table, subject),
            None => OverlapCheck::unknown("its file keeps no sketch of them, as none of format 1 does"),
        };
        if matches!(check.overlap, Overlap::Unknown | Overlap::Subjects(_)) && self.has_training_moments(table) {
            check = OverlapCheck::of(Overlap::Rows(table.len()));
        }
        notes.extend(check.overlap.note(table.len()));
        check
    }

    /// Whether each feature has the very mean and SD that it had in training. That gives the whole training
    /// table away even where there is no sketch, but not a part of it.
    fn has_training_moments(&self, table: &Table) -> bool {
        let Ok(standardised) = self.standardise(table, &mut Vec::new()) else { return false };
        let mut steps = 0;
        for (index, feature) in self.features.iter().enumerate().filter(|(index, _)| self.locked.uses(*index)) {
            let mut values: Vec<f64> = standardised.column(index).iter().copied().collect();
            let sd = (sum_of_squares(&values) / values.len() as f64).sqrt();
            // A confounder that was constant in training is all zeros.
            if !(mean(&values).abs() < SAME_MOMENT && (sd == 0.0 || (sd - 1.0).abs() < SAME_MOMENT)) {
                return false;
            }
            // Scores that were standardised within each cohort have the same moments in all.
            let mut raw = feature.values(table).unwrap_or_default();
            raw.retain(|value| !value.is_nan());
            if mean(&raw).abs() > CENTRED * (sum_of_squares(&raw) / raw.len() as f64).sqrt() {
                values = sorted(&values);
                values.dedup();
                steps += values.len() - 1;
            }
        }
        steps >= FEWEST_STEPS
    }

    /// The features of a table, imputed and scaled as those of the training rows were.
    pub(crate) fn standardise(&self, table: &Table, notes: &mut Vec<Note>) -> Result<Matrix<f64>> {
        let mut cells = Vec::new();
        let mut imputed = 0;
        let mut incomplete: Vec<String> = Vec::new();
        for (index, feature) in self.features.iter().enumerate() {
            // A feature whose coefficient is zero need not be measured again.
            let values = if self.locked.uses(index) { feature.values(table)? } else { vec![0.0; table.len()] };
            let missing = values.iter().filter(|value| value.is_nan()).count();
            // The indicators of a text column share its missing values, and a covariate may be a confounder too.
            if missing > 0 && !incomplete.contains(&feature.column) {
                imputed += missing;
                incomplete.push(feature.column.clone());
            }
            cells.extend(values);
        }
        if imputed > 0 {
            notes.push(Note::Imputed { values: imputed, features: incomplete });
        }
        let standardised = self.locked.standardise(Matrix::from_vec(table.len(), self.features.len(), cells));
        self.warn_of_odd_values(table, &standardised, notes);
        Ok(standardised)
    }

    fn warn_of_odd_values(&self, table: &Table, standardised: &Matrix<f64>, notes: &mut Vec<Note>) {
        let mut shifted = Vec::new();
        let mut first_outlier = None;
        for (index, feature) in self.features.iter().enumerate() {
            if !self.locked.uses(index) || feature.indicator.is_some() {
                continue;
            }
            let values = standardised.column(index);
            if median(values.as_slice()).abs() > SUSPECT_SHIFT {
                shifted.push(feature.name());
            } else if let Some(row) = values.iter().position(|value| value.abs() > SUSPECT_VALUE) {
                first_outlier.get_or_insert(format!("'{}' in row {}", feature.name(), table.row_number(row)));
            }
        }
        if let Some(outlier) = first_outlier {
            let message = format!(
                "{outlier} lies over {SUSPECT_VALUE} SDs from the training mean; \
                 check for a mistyped value, or a code for a missing one"
            );
            notes.push(Note::caution(Concern::SuspectValues, message));
        }
        if !shifted.is_empty() {
            let names = listed(shifted);
            let message =
                format!("the median of {names} lies over {SUSPECT_SHIFT} SDs from the training mean; check the units");
            notes.push(Note::caution(Concern::SuspectValues, message));
        }
    }

    /// The rows of a table as they are reported, from their log-odds or decision values.
    pub(crate) fn predictions(
        &self,
        table: &Table,
        scores: &[f64],
        labels: &[Option<bool>],
        subjects: Option<&Factor>,
    ) -> Vec<Prediction> {
        let called: Vec<bool> = scores.iter().map(|score| self.locked.calls_positive(*score)).collect();
        let corrected: Vec<f64> = scores.iter().map(|score| score - self.locked.baseline).collect();
        let scored = Scored {
            table,
            scores,
            corrected: &corrected,
            aligned: scores,
            called: &called,
            labels,
            subjects,
            logistic: self.locked.setting.is_logistic(),
            threshold: self.threshold,
            hazards: &self.locked.hazards,
        };
        scored.predictions()
    }
}

fn damaged(fault: &dyn Display) -> Error {
    let hint = message!["make one with classify ", option("save")];
    Error::input(Cause::DamagedFile, format!("it is not a whole biomark model: {fault}"), hint)
}
