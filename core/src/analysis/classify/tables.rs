//! A classifier's validation at full precision.

use super::{ClassifyFit, FeaturePopularity, FeatureSet, SitePerformance};
use crate::accuracy::accuracy_rows;
use crate::present::{Tables, calibration, prognosis};
use crate::scored::measures_row;
use crate::{Prediction, SubjectScore};
use biomark_report::{Row, row};

pub(super) fn tabulate(fit: &ClassifyFit, tables: &mut Tables) {
    for set in &fit.sets {
        let mut add = |table: &'static str, mut rows: Vec<Row>| {
            if fit.is_cox() && table != "auc" {
                rows.iter_mut().for_each(restate_for_cox);
            }
            tables.add(table, led_by(set, rows));
        };
        add("performance", vec![performance_row(fit, set)]);
        let row_of = if fit.is_cox() { Prediction::cox_row } else { prediction_row };
        add("predictions", set.predictions.iter().map(row_of).collect());
        add("risks", set.predictions.iter().flat_map(Prediction::risk_rows).collect());
        add("popularity", set.popularity.iter().map(popularity_row).collect());
        add("subjects", set.subjects.iter().map(SubjectScore::row).collect());
        for (table, mut rows) in calibration::tables(set.calibration.as_ref(), set.decision_curve.as_ref()) {
            if table == "decision_curve" {
                add_benefit_of_covariates(fit, &mut rows);
            }
            add(table, rows);
        }
        for (table, mut rows) in prognosis::tables(&set.timed) {
            if table == "auc" {
                add_auc_of_covariates(fit, &mut rows);
            }
            add(table, rows);
        }
        add("permutations", permutation_rows(&set.permuted_aucs));
        if let Some(accuracy) = &set.accuracy {
            add("accuracy", accuracy_rows(&Row::new(), accuracy, set.threshold, false));
        }
        add("sites", set.sites.iter().map(site_row).collect());
        add("added_value", added_value_row(fit, set).into_iter().collect());
    }
    let equation = fit.equation.iter().map(|term| row![term => [term, estimate, median]]);
    tables.add("equation", led_by(fit.best(), equation.collect()));
    tables
        .add("missing", fit.missing.iter().map(|count| row![count => [feature, missing, in_positives, in_negatives]]));
}

/// What only classes have.
const NOT_FOR_COX: [&str; 19] = [
    "auc_subjects",
    "cost",
    "gamma",
    "accuracy",
    "balanced_accuracy",
    "sensitivity",
    "specificity",
    "ppv",
    "npv",
    "brier",
    "brier_covariates",
    "calibration_intercept",
    "calibration_intercept_low",
    "calibration_intercept_high",
    "calibration_slope",
    "calibration_slope_low",
    "calibration_slope_high",
    "threshold",
    "expected",
];

/// A concordance must not pass for an AUC.
fn restate_for_cox(row: &mut Row) {
    row.retain(|(name, _)| !NOT_FOR_COX.contains(&&**name));
    for (name, _) in row {
        if let Some(rest) = name.strip_prefix("auc") {
            *name = format!("concordance{rest}").into();
        } else if *name == "positives" {
            *name = "events".into();
        }
    }
}

/// The rows of all sets stand in the same tables, so each begins with the name of its own.
fn led_by(set: &FeatureSet, mut rows: Vec<Row>) -> Vec<Row> {
    for row in &mut rows {
        row.insert(0, ("set".into(), set.name.as_str().into()));
    }
    rows
}

fn performance_row(fit: &ClassifyFit, set: &FeatureSet) -> Row {
    let mut row = row![
        set => [auc, conf_low, conf_high, auc_uncorrected, auc_subjects, p_value, p_adjusted, null_popularity],
        fit => [subjects];
        "n" => set.predictions.len(),
        "positives" => set.positives(),
        "features" => set.popularity.len(),
        "difference" => set.difference.map(|[estimate, _, _]| estimate),
        "difference_low" => set.difference.map(|[_, low, _]| low),
        "difference_high" => set.difference.map(|[_, _, high]| high)
    ];
    row.extend(row![set.setting => [lambda, cost, gamma]]);
    row.extend(measures_row(&set.confusion, set.calibration.as_ref()));
    row.extend(row![
        set => [threshold, stability, null_stability];
        "auc_within_site" => set.within_sites.map(|auc| auc.estimate),
        "auc_within_site_low" => set.within_sites.map(|auc| auc.conf_low),
        "auc_within_site_high" => set.within_sites.map(|auc| auc.conf_high)
    ]);
    row
}

fn prediction_row(prediction: &Prediction) -> Row {
    [prediction.row(), row![prediction => [aligned]]].concat()
}

fn popularity_row(record: &FeaturePopularity) -> Row {
    row![record => [
        feature, popularity, coefficient, coefficient_q1, coefficient_q3, sign_consistency, importance, noise_share
    ]]
}

fn site_row(site: &SitePerformance) -> Row {
    let counts = row![site => [site, n, subjects, positives, expected]; "auc" => site.auc.estimate];
    [counts, row![site.auc => [conf_low, conf_high]], row![site.confusion => [sensitivity, specificity]]].concat()
}

fn added_value_row(fit: &ClassifyFit, set: &FeatureSet) -> Option<Row> {
    let gain = set.added_value?;
    let alone = fit.covariates_alone.as_ref()?;
    Some(row![
        gain => [estimate, conf_low, conf_high, p_value, p_adjusted];
        "auc" => set.leading_auc().estimate,
        "auc_covariates" => alone.auc.estimate,
        "auc_covariates_low" => alone.auc.conf_low,
        "auc_covariates_high" => alone.auc.conf_high,
        "brier" => set.calibration.as_ref().map(|calibration| calibration.brier),
        "brier_covariates" => alone.brier
    ])
}

/// All decision curves have the same thresholds.
fn add_benefit_of_covariates(fit: &ClassifyFit, rows: &mut [Row]) {
    let Some(curve) = fit.covariates_alone.as_ref().and_then(|alone| alone.decision_curve.as_ref()) else { return };
    for (row, point) in rows.iter_mut().zip(&curve.points) {
        row.push(("covariates_alone".into(), point.net_benefit.into()));
    }
}

fn add_auc_of_covariates(fit: &ClassifyFit, rows: &mut [Row]) {
    for (row, alone) in rows.iter_mut().zip(fit.covariates_alone.iter().flat_map(|alone| &alone.timed)) {
        row.push(("auc_covariates".into(), alone.auc.estimate.into()));
        row.push(("brier_covariates".into(), alone.brier.into()));
    }
}

fn permutation_rows(aucs: &[f64]) -> Vec<Row> {
    let mut rows = Vec::with_capacity(aucs.len());
    for (number, &auc) in (1_usize..).zip(aucs) {
        rows.push(vec![("permutation".into(), number.into()), ("auc".into(), auc.into())]);
    }
    rows
}
