//! The outer loop: each subject is scored by models that never saw it.

use crate::cohort::{Split, Training};
use crate::fold_scores::{DRAWS, Pool, ScoredFold};
use crate::learner::OuterModel;
use crate::popularity::{Popularity, popularity, stability};
use crate::refitting::{PROBED_ROWS, inflation, instability, widened};
use crate::resampling::Fold;
use crate::{AucEstimate, ClassWeight, Cohort, Hazard, Learner, Locked, Resampling, streams};
use biomark_common::{Progress, Task};
use biomark_models::Result;
use biomark_models::classifier::Setting;
use biomark_models::random::Stream;
use rayon::prelude::*;
use std::ops::Range;

/// The number under which the final model draws its inner folds. No outer fold has it.
const FINAL_FOLD: usize = usize::MAX;

/// Nested cross-validation.
#[derive(Debug, Clone, PartialEq)]
pub struct CrossValidation {
    /// What is fitted in each fold.
    pub learner: Learner,
    /// How the outer folds are made.
    pub resampling: Resampling,
    /// How often the tuning is repeated with new folds.
    pub repeats: usize,
    /// The seed of all folds.
    pub seed: u64,
}

/// What validation gives. A row's score is its median over the repeats.
#[derive(Debug, Clone, PartialEq)]
pub struct HeldOutScores {
    /// Each row's log-odds, decision value or log hazard ratio.
    pub scores: Vec<f64>,
    /// The same, less the shift that its training fold gave it. For a tuned ridge or linear SVM,
    /// it is also divided by the length of the coefficients.
    pub corrected: Vec<f64>,
    /// Log-odds or decision values with one shift for all rows, in place of that of each fold.
    /// Whatever needs a threshold or a probability is measured on these.
    pub aligned: Vec<f64>,
    /// The aligned score above which a row is called positive by default: that of the prevalence, or 0 in an SVM.
    pub threshold: f64,
    /// The baseline that turns a Cox model's aligned scores into risks.
    pub hazards: Vec<Hazard>,
    /// The AUC or the concordance of the corrected scores, as if they were fixed.
    pub concordance: AucEstimate,
    /// The same among the rows of each site, where sites are left out and one has both classes.
    pub within_sites: Option<AucEstimate>,
    /// The share of the scores' variance that a new training sample would change; above 1 for erratic models.
    pub instability: f64,
    /// The AUC of the scores as they are.
    pub auc_uncorrected: f64,
    /// The hyperparameters of each outer model.
    pub settings: Vec<Setting>,
    /// What the outer models made of each feature, the most important first.
    pub popularity: Vec<Popularity>,
    /// How far they agree on which features to use: 1 if fully, and 0 if by chance.
    pub stability: f64,
    /// The share of them that were unpenalised and separated the classes of their training rows.
    pub separated: f64,
}

impl HeldOutScores {
    /// The concordance by which sets are ranked and tested. Within sites, no batch effect can raise it.
    pub fn leading(&self) -> &AucEstimate {
        self.within_sites.as_ref().unwrap_or(&self.concordance)
    }

    /// An AUC of these scores, with a variance that allows for the fitting.
    pub fn estimate(&self, as_if_fixed: &AucEstimate) -> AucEstimate {
        as_if_fixed.clone().inflated(inflation(self.instability))
    }

    /// The level at which an interval for fixed scores, such as that of a sensitivity, holds `conf_level` for these.
    pub fn widened_level(&self, conf_level: f64) -> f64 {
        let [inflation, _] = inflation(self.instability);
        widened(conf_level, inflation)
    }
}

impl CrossValidation {
    /// Refuses folds that cannot be trained on, without training.
    ///
    /// # Errors
    /// If a fold leaves fewer than two subjects of a class, or there are too many pairs to leave out.
    pub fn check(&self, cohort: &Cohort) -> Result<()> {
        self.folds(cohort).map(drop)
    }

    /// Validates a model of these columns of the cohort, as a task of `folds`. `importance` adds, for each
    /// feature, the AUC that is lost when its held-out values are replaced by those of random training rows.
    ///
    /// # Errors
    /// If [`Self::check`] refuses the folds, a model does not converge, or the work is cancelled.
    pub fn run(
        &self,
        cohort: &Cohort,
        features: &[usize],
        importance: bool,
        progress: &Progress,
    ) -> Result<HeldOutScores> {
        let folds = self.folds(cohort)?;
        let task = progress.task_with_shortcut("folds", folds.len(), self.resampling.shortcut());
        Run { validation: self, cohort, features, importance, progress, task: Some(&task) }.validate(&folds)
    }

    /// Validates a logistic or Cox regression on the covariates alone, in the same folds.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_covariates(&self, cohort: &Cohort, progress: &Progress) -> Result<HeldOutScores> {
        let mut alone = self.clone();
        alone.learner.family = self.learner.family.without_features();
        alone.learner.clinical.confounders.clear();
        alone.run(cohort, &[], false, progress)
    }

    /// Tunes and fits on the whole cohort, for use on new data.
    ///
    /// # Errors
    /// If the model does not converge, or the work is cancelled.
    pub fn lock(&self, cohort: &Cohort, features: &[usize], progress: &Progress) -> Result<Locked> {
        self.learner.lock(&cohort.everyone(), features, self.tuning_streams(FINAL_FOLD, 0..self.repeats), progress)
    }

    pub(crate) fn folds(&self, cohort: &Cohort) -> Result<Vec<Fold>> {
        self.resampling.folds(&cohort.everyone(), self.repeats, self.seed)
    }

    fn tuning_streams(&self, fold: usize, repeats: Range<usize>) -> Vec<Stream> {
        repeats.map(|repeat| streams::tuning(self.seed, fold, repeat)).collect()
    }
}

/// One validation of one set of features.
pub(crate) struct Run<'a> {
    pub validation: &'a CrossValidation,
    pub cohort: &'a Cohort,
    pub features: &'a [usize],
    pub importance: bool,
    pub progress: &'a Progress,
    /// Counts the folds. The runs inside a permutation test have none, and need no probes.
    pub task: Option<&'a Task>,
}

impl Run<'_> {
    pub fn validate(&self, folds: &[Fold]) -> Result<HeldOutScores> {
        let scored = self.score_folds(folds)?;
        let paired = self.validation.resampling == Resampling::Pair;
        let pool = Pool { cohort: self.cohort, folds: scored.iter().collect(), paired };
        let models: Vec<&OuterModel> = scored.iter().flat_map(|fold| &fold.models).collect();
        let corrected = pool.medians(&ScoredFold::corrected);
        let within_sites = self.within_sites(&corrected);
        let sites = within_sites.as_ref().and(self.validation.resampling.sites());
        let importances =
            if self.importance { Some(pool.importances(self.features.len(), sites, self.progress)?) } else { None };
        let is_logistic = models[0].setting.is_logistic();
        let threshold = if is_logistic { self.prior_log_odds() } else { 0.0 };
        let is_svm = models[0].setting.cost().is_some();
        let margins = if is_svm { pool.common_decision_values(&corrected) } else { pool.medians(&ScoredFold::margins) };
        Ok(HeldOutScores {
            scores: pool.medians(&ScoredFold::raw),
            aligned: margins.iter().map(|margin| threshold + margin).collect(),
            threshold,
            hazards: pool.common_hazards(),
            concordance: pool.concordance(&ScoredFold::corrected),
            within_sites,
            corrected,
            instability: instability(&scored, self.cohort.labels().len()),
            auc_uncorrected: pool.concordance(&ScoredFold::raw).auc(),
            settings: models.iter().map(|model| model.setting).collect(),
            popularity: popularity(&models, self.features, importances.as_deref()),
            stability: stability(&models, self.features.len()),
            separated: models.iter().filter(|model| model.separated).count() as f64 / models.len() as f64,
        })
    }

    /// The log-odds of the weighted prevalence in the whole cohort.
    fn prior_log_odds(&self) -> f64 {
        if self.validation.learner.class_weight == ClassWeight::Balanced {
            return 0.0;
        }
        let labels = self.cohort.labels();
        let positives = labels.iter().filter(|label| **label).count();
        (positives as f64 / (labels.len() - positives) as f64).ln()
    }

    fn within_sites(&self, scores: &[f64]) -> Option<AucEstimate> {
        let sites = self.validation.resampling.sites()?;
        let concordance = self.cohort.discrimination(scores, Some(sites));
        (!concordance.auc().is_nan()).then_some(concordance)
    }

    pub fn score_folds(&self, folds: &[Fold]) -> Result<Vec<ScoredFold>> {
        let everyone = self.cohort.everyone();
        folds.par_iter().enumerate().map(|(number, fold)| self.score_fold(&everyone, number, fold)).collect()
    }

    fn score_fold(&self, everyone: &Training, number: usize, fold: &Fold) -> Result<ScoredFold> {
        self.progress.check()?;
        let Split { training, held_out, .. } = everyone.hold_out(&fold.subjects);
        let tuning_streams = self.validation.tuning_streams(number, fold.repeats.clone());
        let trained = self.validation.learner.fit(&training, self.features, tuning_streams, self.progress)?;
        // The first repeat holds out every row, which is enough for the importance.
        let disturbed = if self.importance && fold.repeats.start == 0 {
            trained.disturbed(&held_out, DRAWS, &mut streams::importance(self.validation.seed, number))
        } else {
            Vec::new()
        };
        let is_probed = self.task.is_some() && fold.repeats.start == 0;
        let probed = if is_probed { trained.probe(&self.cohort.some_rows(PROBED_ROWS)) } else { Vec::new() };
        let scores = trained.scores(&held_out);
        if let Some(task) = self.task {
            task.advance()?;
        }
        Ok(ScoredFold {
            rows: held_out.rows().positions().into(),
            models: trained.into_outer_models(),
            scores,
            disturbed,
            probed,
        })
    }
}
