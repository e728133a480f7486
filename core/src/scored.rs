//! A classifier's scores on rows of a table, as `classify` and `predict` both report them.

use crate::{Calibration, Confusion, Note, Table};
use biomark_models::classifier::logistic;
use biomark_models::design::Factor;
use biomark_models::summary::mean;
use biomark_report::{Row, row};
use biomark_validation::{Hazard, roc};

/// What a classifier makes of each row of a table. It dereferences to those rows, in their order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// One for each row of the table.
    pub rows: Vec<Prediction>,
    /// Which missing values were imputed, which features seem to be in other units, and any overlap with training.
    pub notes: Vec<Note>,
}

impl std::ops::Deref for Scores {
    type Target = [Prediction];

    fn deref(&self) -> &[Prediction] {
        &self.rows
    }
}

impl Scores {
    /// The notes as text.
    pub fn warnings(&self) -> Vec<String> {
        self.notes.iter().map(|note| note.warning().to_string()).collect()
    }
}

/// The score of one row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The row's number in the source, from 1.
    pub row: usize,
    /// Its subject, if a column names them.
    pub subject: Option<String>,
    /// Whether it is in the positive class or had the event, if that is known.
    pub positive: Option<bool>,
    /// The probability of the positive class, the SVM's decision value, or a Cox model's log hazard ratio.
    pub score: f64,
    /// The score on the scale that is pooled across folds, with the shift of its own fold taken out.
    pub corrected: f64,
    /// The score with the shift of the whole cohort in place of that of its fold. Calls, calibration and net
    /// benefit rest on it. For a saved model it is `score`.
    pub aligned: f64,
    /// Whether it is called positive. In a Cox model, whether its score is above the training mean.
    pub predicted: bool,
    /// What a Cox model expects at each of its times.
    pub risks: Vec<Risk>,
}

/// The predicted chance of an event by some time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The time.
    pub time: f64,
    /// The chance.
    pub risk: f64,
}

impl Prediction {
    pub(crate) fn row(&self) -> Row {
        row![self => [row, subject, positive, score, corrected, predicted]]
    }

    /// The same for a Cox model, which makes no calls.
    pub(crate) fn cox_row(&self) -> Row {
        row![self => [row, subject, score, corrected]; "event" => self.positive]
    }

    pub(crate) fn risk_rows(&self) -> impl Iterator<Item = Row> {
        self.risks.iter().map(move |risk| row![self => [row, subject], risk => [time, risk]])
    }
}

/// The scores of one subject's rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SubjectScore {
    /// The subject.
    pub subject: String,
    /// Its number of rows.
    pub n: usize,
    /// The share of those with a label that are positive.
    pub positive: f64,
    /// Their mean score.
    pub score: f64,
    /// Their mean corrected score.
    pub corrected: f64,
    /// The share of those with a label that are called rightly.
    pub accuracy: f64,
}

impl SubjectScore {
    /// The summary of each subject; there are none unless a column names them.
    pub(crate) fn of_each(subjects: Option<&Factor>, predictions: &[Prediction]) -> Vec<Self> {
        let Some(subjects) = subjects else { return Vec::new() };
        let mut by_subject = vec![Vec::new(); subjects.levels.len()];
        for (&code, prediction) in subjects.codes.iter().zip(predictions) {
            by_subject[code].push(prediction);
        }
        subjects.levels.iter().zip(&by_subject).map(|(subject, rows)| Self::new(subject, rows)).collect()
    }

    fn new(subject: &str, rows: &[&Prediction]) -> Self {
        let average = |value_of: fn(&Prediction) -> Option<f64>| {
            let values: Vec<f64> = rows.iter().filter_map(|row| value_of(row)).collect();
            mean(&values)
        };
        Self {
            subject: subject.into(),
            n: rows.len(),
            positive: average(|row| row.positive.map(f64::from)),
            score: average(|row| Some(row.score)),
            corrected: average(|row| Some(row.corrected)),
            accuracy: average(|row| row.positive.map(|positive| f64::from(positive == row.predicted))),
        }
    }

    pub(crate) fn row(&self) -> Row {
        row![self => [subject, n, positive, score, corrected, accuracy]]
    }

    /// The AUC among the subjects that are in one class.
    pub(crate) fn auc(subjects: &[Self]) -> f64 {
        let mut scores = Vec::new();
        let mut labels = Vec::new();
        for subject in subjects {
            if subject.positive == 0.0 || subject.positive == 1.0 {
                scores.push(subject.corrected);
                labels.push(subject.positive == 1.0);
            }
        }
        roc::auc(&scores, &labels)
    }
}

/// Log-odds or decision values for the rows of a table.
pub(crate) struct Scored<'a> {
    pub table: &'a Table,
    pub scores: &'a [f64],
    /// The same, less the shift that the training rows gave them.
    pub corrected: &'a [f64],
    /// The same, with one shift for all rows.
    pub aligned: &'a [f64],
    /// The calls at the default threshold.
    pub called: &'a [bool],
    pub labels: &'a [Option<bool>],
    pub subjects: Option<&'a Factor>,
    /// Whether the scores are log-odds, which are reported as probabilities.
    pub logistic: bool,
    /// The user's threshold, on the scale that is reported.
    pub threshold: Option<f64>,
    /// The baseline of a Cox model.
    pub hazards: &'a [Hazard],
}

impl Scored<'_> {
    pub fn predictions(&self) -> Vec<Prediction> {
        (0..self.scores.len()).map(|row| self.prediction(row)).collect()
    }

    fn prediction(&self, row: usize) -> Prediction {
        let as_reported = |score: f64| if self.logistic { logistic(score) } else { score };
        let aligned = as_reported(self.aligned[row]);
        Prediction {
            row: self.table.row_number(row),
            subject: self.subjects.map(|subjects| subjects.levels[subjects.codes[row]].clone()),
            positive: self.labels[row],
            score: as_reported(self.scores[row]),
            corrected: self.corrected[row],
            aligned,
            predicted: self.threshold.map_or(self.called[row], |threshold| aligned > threshold),
            risks: self.hazards.iter().map(|hazard| Risk { time: hazard.time, risk: hazard.risk(aligned) }).collect(),
        }
    }
}

/// The measures of performance at a threshold, at full precision.
pub(crate) fn measures_row(confusion: &Confusion, calibration: Option<&Calibration>) -> Row {
    row![
        confusion => [accuracy, balanced_accuracy, sensitivity, specificity, ppv, npv];
        "brier" => calibration.map(|calibration| calibration.brier),
        "calibration_intercept" => calibration.map(|calibration| calibration.intercept),
        "calibration_intercept_low" => calibration.map(|calibration| calibration.intercept_low),
        "calibration_intercept_high" => calibration.map(|calibration| calibration.intercept_high),
        "calibration_slope" => calibration.map(|calibration| calibration.slope),
        "calibration_slope_low" => calibration.map(|calibration| calibration.slope_low),
        "calibration_slope_high" => calibration.map(|calibration| calibration.slope_high)
    ]
}
