//! The held-out scores of the outer folds, and how they are pooled.

use crate::learner::OuterModel;
use crate::roc::{Concordance, ScoredRow};
use crate::{AucEstimate, Cohort, Hazard};
use biomark_common::Progress;
use biomark_models::Result;
use biomark_models::summary::{mean, median};
use rayon::prelude::*;

/// How often each feature is replaced, for its importance. The mean of a few draws steadies it.
pub(crate) const DRAWS: usize = 5;
/// Scores keep nine decimals, as rounding error must not break the ties of a model without features.
const ROUNDING_SCALE: f64 = 1e9;

fn rounded(score: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (score * ROUNDING_SCALE).round() / ROUNDING_SCALE + 0.0
}

/// One outer fold, scored.
pub(crate) struct ScoredFold {
    /// Where its held-out rows stand in the cohort.
    pub rows: Vec<usize>,
    /// One for each repeat of the tuning.
    pub models: Vec<OuterModel>,
    /// Each model's scores of the rows.
    pub scores: Vec<Vec<f64>>,
    /// The first model's scores with one feature replaced, feature by feature and draw by draw.
    /// Empty in a fold that does not measure importance.
    pub disturbed: Vec<Vec<f64>>,
    /// The first model's scores of the rows that all folds probe. Empty in a fold that does not.
    pub probed: Vec<f64>,
}

/// The values that a fold gives to the held-out row at a position: one for each of its models.
pub(crate) type RowValues<'a> = &'a dyn Fn(&ScoredFold, usize) -> Vec<f64>;

impl ScoredFold {
    /// A row's scores as they are.
    pub fn raw(&self, position: usize) -> Vec<f64> {
        self.scores.iter().map(|scores| scores[position]).collect()
    }

    /// A row's scores, made comparable with those of other folds.
    pub fn corrected(&self, position: usize) -> Vec<f64> {
        self.scores.iter().zip(&self.models).map(|(scores, model)| corrected(scores[position], model)).collect()
    }

    /// How far a row's scores lie above the thresholds of their models.
    pub fn margins(&self, position: usize) -> Vec<f64> {
        self.scores
            .iter()
            .zip(&self.models)
            .map(|(scores, model)| rounded(scores[position] - model.threshold))
            .collect()
    }
}

fn corrected(score: f64, model: &OuterModel) -> f64 {
    rounded((score - model.baseline) / model.unit)
}

/// Scored folds that together hold out every row of a cohort.
pub(crate) struct Pool<'a> {
    pub cohort: &'a Cohort,
    pub folds: Vec<&'a ScoredFold>,
    /// Whether each fold is a pair of subjects, whose scores are compared with each other alone.
    pub paired: bool,
}

impl Pool<'_> {
    /// Each row's median of the values that the folds give it.
    pub fn medians(&self, values: RowValues) -> Vec<f64> {
        let mut by_row = vec![Vec::new(); self.cohort.labels().len()];
        for fold in &self.folds {
            for (position, &row) in fold.rows.iter().enumerate() {
                by_row[row].extend(values(fold, position));
            }
        }
        by_row.iter().map(|values| median(values)).collect()
    }

    /// How well the values rank the rows.
    pub fn concordance(&self, values: RowValues) -> AucEstimate {
        if !self.paired {
            return self.cohort.discrimination(&self.medians(values), None);
        }
        let labels = self.cohort.labels();
        let subjects = self.cohort.subjects();
        let scored_rows = |fold: &&ScoredFold| {
            let scored = |(position, &row): (usize, &usize)| ScoredRow {
                score: median(&values(fold, position)),
                label: labels[row],
                subject: subjects[row],
            };
            fold.rows.iter().enumerate().map(scored).collect()
        };
        AucEstimate::of(&Concordance::within_pairs(self.folds.iter().map(scored_rows), labels))
    }

    /// The median baseline of the Cox models. A fold's own is lower just where it holds out an early event.
    pub fn common_hazards(&self) -> Vec<Hazard> {
        let models: Vec<&OuterModel> = self.folds.iter().flat_map(|fold| &fold.models).collect();
        let mut common = models[0].hazards.clone();
        for (index, hazard) in common.iter_mut().enumerate() {
            hazard.cumulative = median(&models.iter().map(|model| model.hazards[index].cumulative).collect::<Vec<_>>());
        }
        common
    }

    /// Turns the corrected scores of an SVM back into decision values, by the scale and the shift of the
    /// typical fold. Nothing in its own intercept tells the shift of one fold from the boundary.
    pub fn common_decision_values(&self, corrected: &[f64]) -> Vec<f64> {
        let median_of = |value: fn(&OuterModel) -> f64| {
            let values: Vec<f64> = self.folds.iter().flat_map(|fold| &fold.models).map(value).collect();
            median(&values)
        };
        let unit = median_of(|model| model.unit);
        let boundary = rounded(median_of(|model| -model.baseline / model.unit));
        corrected.iter().map(|score| unit * (score - boundary)).collect()
    }

    /// The AUC that is lost when each of so many features is replaced; within `sites`, if they are given.
    pub fn importances(&self, features: usize, sites: Option<&[usize]>, progress: &Progress) -> Result<Vec<f64>> {
        let folds = self.folds.iter().copied().filter(|fold| !fold.disturbed.is_empty()).collect();
        let measured = Pool { folds, ..*self };
        let intact = measured.first_models_auc(sites, &|fold| &fold.scores[0]);
        let loss = |feature: usize| {
            progress.check()?;
            let auc_in =
                |draw: usize| measured.first_models_auc(sites, &|fold| &fold.disturbed[feature * DRAWS + draw]);
            Ok(intact - mean(&std::array::from_fn::<_, DRAWS, _>(auc_in)))
        };
        (0..features).into_par_iter().map(loss).collect()
    }

    /// The AUC of scores that came from the first model of each fold.
    fn first_models_auc(&self, sites: Option<&[usize]>, scores: &dyn Fn(&ScoredFold) -> &[f64]) -> f64 {
        let values = |fold: &ScoredFold, position: usize| vec![corrected(scores(fold)[position], &fold.models[0])];
        if sites.is_none() {
            return self.concordance(&values).auc();
        }
        self.cohort.discrimination(&self.medians(&values), sites).auc()
    }
}
