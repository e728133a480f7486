//! What each set of features adds to the covariates.

use super::compute::Run;
use super::gather::Input;
use super::{Classify, FeatureSet};
use crate::{Calibration, DecisionCurve, Measure, Progress, Result, RocPoint, TimedPerformance};
use biomark_validation::roc;

/// How a logistic or Cox regression on the covariates alone did, in the folds of the feature sets.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovariateModel {
    /// Its held-out AUC; within sites, where the sets' is.
    pub auc: Measure,
    /// Its Brier score; NaN for a Cox model.
    pub brier: f64,
    /// A Cox model's performance at each stated time.
    pub timed: Vec<TimedPerformance>,
    /// Its net benefit, where the sets have one.
    pub decision_curve: Option<DecisionCurve>,
    /// The AUC of all pairs, which is that of `curve`.
    pub(super) pooled_auc: f64,
    pub(super) curve: Vec<RocPoint>,
}

/// The gain in held-out AUC from adding a set of features to the covariates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AddedValue {
    /// The AUC with the features, less that without them. Either counts as one half if it is lower.
    pub estimate: f64,
    /// Its lower confidence limit.
    pub conf_low: f64,
    /// Its upper confidence limit.
    pub conf_high: f64,
    /// The permutation p-value of the hypothesis that the features add nothing.
    pub p_value: Option<f64>,
    /// The same, allowing for the choice of the best among the sets.
    pub p_adjusted: Option<f64>,
}

/// Validates the covariates alone, if there are any, and gives each set its gain over them.
pub(super) fn compare(
    options: &Classify,
    input: &Input,
    runs: &[Run],
    sets: &mut [FeatureSet],
    progress: &Progress,
) -> Result<Option<CovariateModel>> {
    if input.covariates.is_empty() {
        return Ok(None);
    }
    let conf_level = options.common.conf_level();
    let held_out = input.validation.run_covariates(&input.cohort, progress)?;
    let alone = held_out.estimate(held_out.leading());
    let baseline = alone.at_least_chance();
    for (set, run) in sets.iter_mut().zip(runs) {
        let with_features = run.leading_estimate().at_least_chance();
        let estimate = with_features.auc() - baseline.auc();
        let [conf_low, conf_high] = with_features.difference_interval(&baseline, conf_level);
        set.added_value = Some(AddedValue { estimate, conf_low, conf_high, p_value: None, p_adjusted: None });
    }
    let labels = input.cohort.labels();
    Ok(Some(CovariateModel {
        auc: alone.measure(conf_level),
        brier: if options.is_cox() { f64::NAN } else { Calibration::new(&held_out.aligned, labels).brier },
        timed: options.timed(input, &held_out),
        decision_curve: options.decision_curve(&held_out, labels),
        pooled_auc: held_out.concordance.auc(),
        curve: roc::curve(&held_out.corrected, labels),
    }))
}
