//! How a saved model does on the rows that have a label.

use super::{Input, Predict};
use crate::accuracy::{Called, accuracy_rows};
use crate::prepare::pick;
use crate::present::{Tables, calibration};
use crate::scored::measures_row;
use crate::{Accuracy, Calibration, Confusion, DecisionCurve, Overlap, Prediction, RocPoint};
use biomark_models::classifier::logistic;
use biomark_report::{Row, row};
use biomark_validation::{MarkerAuc, roc};

/// How a saved model does on a table. It is a validation only if the model has not seen the table's
/// subjects: see [`PredictFit::overlap`](super::PredictFit::overlap).
#[derive(Debug, Clone, PartialEq)]
pub struct ExternalPerformance {
    /// The number of rows with a label.
    pub n: usize,
    /// The AUC; NaN if only one class is there.
    pub auc: f64,
    /// The lower limit of its score interval, with subjects as the units.
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
    /// The model's cut-off, above which a score is called positive.
    pub threshold: f64,
    /// The performance at that cut-off.
    pub confusion: Confusion,
    /// The same with its counts and intervals.
    pub accuracy: Accuracy,
    /// The calibration, where scores are probabilities.
    pub calibration: Option<Calibration>,
    /// The net benefit, where scores are probabilities and both classes are there.
    pub decision_curve: Option<DecisionCurve>,
    pub(super) curve: Vec<RocPoint>,
}

impl Predict {
    /// None if no row has a label. `scores` are log-odds or decision values.
    pub(super) fn performance(
        &self,
        input: &Input,
        scores: &[f64],
        predictions: &[Prediction],
    ) -> Option<ExternalPerformance> {
        let rows: Vec<usize> = (0..input.labels.len()).filter(|&row| input.labels[row].is_some()).collect();
        if rows.is_empty() {
            return None;
        }
        let scores = pick(scores, &rows);
        let labels: Vec<bool> = input.labels.iter().flatten().copied().collect();
        let calls: Vec<bool> = rows.iter().map(|&row| predictions[row].predicted).collect();
        let subjects = match &input.subjects {
            Some(subjects) => pick(&subjects.codes, &rows),
            None => rows,
        };
        let conf_level = self.common.conf_level();
        let estimate = MarkerAuc::new(&scores, &labels, &subjects);
        let [conf_low, conf_high] = estimate.interval(conf_level);
        let are_log_odds = input.model.locked.setting.is_logistic();
        let has_both_classes = !estimate.auc().is_nan();

        // Rows are ranked by their log-odds, since extreme probabilities round to ties.
        let called = Called { calls: &calls, scores: &scores, labels: &labels, subjects: Some(&subjects) };
        let mut accuracy = input.accuracy_options.assess(&called);
        if !has_both_classes {
            accuracy.at_specificity = None;
        }
        if are_log_odds && let Some(fixed) = &mut accuracy.at_specificity {
            fixed.point.threshold = logistic(fixed.point.threshold);
        }
        Some(ExternalPerformance {
            n: labels.len(),
            auc: estimate.auc(),
            conf_low,
            conf_high,
            threshold: input.model.cut_off(),
            confusion: Confusion::new(&calls, &labels),
            accuracy,
            calibration: are_log_odds.then(|| Calibration::by_subject(&scores, &labels, &subjects, conf_level)),
            decision_curve: (are_log_odds && has_both_classes).then(|| DecisionCurve::new(&scores, &labels)),
            curve: roc::curve(&scores, &labels),
        })
    }
}

impl ExternalPerformance {
    pub(super) fn tabulate(&self, overlap: Overlap, tables: &mut Tables) {
        let mut row = row![self => [n, auc, conf_low, conf_high]];
        row.extend(measures_row(&self.confusion, self.calibration.as_ref()));
        row.extend(overlap_row(overlap));
        tables.add("performance", [row]);
        tables.add("accuracy", accuracy_rows(&Row::new(), &self.accuracy, self.threshold, false));
        for (table, rows) in calibration::tables(self.calibration.as_ref(), self.decision_curve.as_ref()) {
            tables.add(table, rows);
        }
    }
}

pub(super) fn overlap_row(overlap: Overlap) -> Row {
    let (name, apparent) = match overlap {
        Overlap::NotFound => ("not_found", Some(false)),
        Overlap::Unknown => ("unknown", None),
        Overlap::Rows(_) => ("rows", Some(true)),
        Overlap::Subjects(_) => ("subjects", Some(true)),
    };
    vec![
        ("apparent".into(), apparent.into()),
        ("overlap".into(), name.into()),
        ("overlap_rows".into(), overlap.rows().into()),
    ]
}
