//! What a classifier's validation found.

use super::chance::Chance;
use super::{AddedValue, CovariateModel, EquationTerm, MissingCount};
use crate::engine::dereference;
use crate::prepare::Feature;
use crate::{
    Accuracy, Calibration, Confusion, DecisionCurve, Measure, Popularity, Prediction, Result, RocPoint, SavedModel,
    Scores, SubjectScore, Table, TimedPerformance,
};

/// The result of [`Classify`](crate::Classify).
#[derive(Debug, Clone, PartialEq)]
pub struct ClassifyFit {
    /// Each feature set, by falling [`FeatureSet::leading_auc`].
    pub sets: Vec<FeatureSet>,
    /// The best set's model, fitted to all rows.
    pub model: SavedModel,
    /// The number of subjects.
    pub subjects: usize,
    /// The final model in the units of the table: the intercept, and the terms that are not zero.
    /// It is empty for an RBF kernel.
    pub equation: Vec<EquationTerm>,
    /// How the covariates did without any feature, if there are covariates.
    pub covariates_alone: Option<CovariateModel>,
    /// The missing values of each column that any model reads.
    pub missing: Vec<MissingCount>,
    /// The columns that the options of these names stand for.
    pub(super) covariates: Vec<String>,
    pub(super) confounders: Vec<String>,
    /// What the positive class is called.
    pub(super) positive_class: String,
    /// What a table calls the time, if the label is a time to an event.
    pub(super) time_heading: Option<String>,
    pub(super) chance: Chance,
}

/// How one set of features did on held-out subjects. For a Cox model, each AUC but those of `timed` is Harrell's
/// concordance, and there is no threshold.
#[derive(Debug, Clone, PartialEq)]
pub struct FeatureSet {
    /// Its name; `all` without sets, and `a+b` for a combination.
    pub name: String,
    /// The AUC of the held-out scores, each corrected for its fold.
    pub auc: f64,
    /// The lower limit of its score interval, which has subjects as the units and allows for the fitting.
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
    /// The AUC of the held-out scores as they are.
    pub auc_uncorrected: f64,
    /// The AUC of each subject's mean score, among the subjects that are in one class.
    pub auc_subjects: f64,
    /// The AUC among rows of the same site, if sites were left out and one has both classes.
    pub within_sites: Option<Measure>,
    /// The performance in each site that was left out.
    pub sites: Vec<SitePerformance>,
    /// The leading AUC less the best set's, with limits that allow for the choice of that. None for the best.
    pub difference: Option<[f64; 3]>,
    /// The gain over the covariates alone, if there are any.
    pub added_value: Option<AddedValue>,
    /// The permutation p-value of the leading AUC.
    pub p_value: Option<f64>,
    /// The same, allowing for the choice of the best among the sets.
    pub p_adjusted: Option<f64>,
    /// The popularity that the top feature reaches in 5% of the permutations.
    pub null_popularity: Option<f64>,
    /// How far a lasso's outer models agree on their features: 1 if fully, and 0 if by chance. NaN if they
    /// use none or all.
    pub stability: f64,
    /// Its median in the permutations.
    pub null_stability: Option<f64>,
    /// The probability or decision value above which an aligned score is called positive.
    pub threshold: f64,
    /// The performance at the threshold.
    pub confusion: Confusion,
    /// The same with its counts and intervals.
    pub accuracy: Option<Accuracy>,
    /// A Cox model's AUC and calibration at each time of `at`.
    pub timed: Vec<TimedPerformance>,
    /// The calibration, where scores are probabilities.
    pub calibration: Option<Calibration>,
    /// The net benefit, where scores are probabilities and the classes were not weighted.
    pub decision_curve: Option<DecisionCurve>,
    /// Each row's held-out score.
    pub predictions: Vec<Prediction>,
    /// Each subject's summary, if a column names them.
    pub subjects: Vec<SubjectScore>,
    /// The features, the most important first.
    pub popularity: Vec<FeaturePopularity>,
    pub(super) curve: Vec<RocPoint>,
    /// Its AUC in each permutation.
    pub(super) permuted_aucs: Vec<f64>,
    pub(super) setting: TypicalSetting,
}

/// How a model of the other sites did in one site.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SitePerformance {
    /// The site.
    pub site: String,
    /// Its number of rows.
    pub n: usize,
    /// Its number of subjects.
    pub subjects: usize,
    /// Its rows in the positive class.
    pub positives: usize,
    /// How many the model of the other sites expected; none unless it gives risks.
    pub expected: Option<f64>,
    /// The AUC; NaN if it has one class.
    pub auc: Measure,
    /// The performance at the threshold.
    pub confusion: Confusion,
}

/// What the outer models made of a feature. It dereferences to its [`Popularity`].
#[derive(Debug, Clone, PartialEq)]
pub struct FeaturePopularity {
    /// The feature, such as `age` or `sex[Male]`.
    pub feature: String,
    /// The share of the permutations in which some feature was at least as popular.
    pub noise_share: Option<f64>,
    pub(super) definition: Feature,
    pub(super) record: Popularity,
}

dereference!(FeaturePopularity.record: Popularity);

/// The median hyperparameters of the outer models. Those that the model lacks are NaN.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct TypicalSetting {
    pub lambda: f64,
    pub cost: f64,
    pub gamma: f64,
}

impl FeatureSet {
    /// The AUC by which sets are ranked and tested: that within sites if there is one, and otherwise `auc`.
    pub fn leading_auc(&self) -> Measure {
        self.within_sites.unwrap_or(self.pooled_auc())
    }

    pub(super) fn pooled_auc(&self) -> Measure {
        Measure::new(self.auc, [self.conf_low, self.conf_high])
    }

    /// The number of rows in the positive class.
    pub(super) fn positives(&self) -> usize {
        self.predictions.iter().filter(|prediction| prediction.positive == Some(true)).count()
    }
}

impl ClassifyFit {
    pub(super) fn is_cox(&self) -> bool {
        self.time_heading.is_some()
    }

    /// What the share of rightly ordered pairs is called.
    pub(super) fn measure(&self) -> &'static str {
        if self.is_cox() { "concordance" } else { "AUC" }
    }

    /// The same at the head of a column.
    pub(super) fn measure_head(&self) -> &'static str {
        if self.is_cox() { "Concordance" } else { "AUC" }
    }

    /// The set with the highest AUC.
    pub fn best(&self) -> &FeatureSet {
        &self.sets[0]
    }

    /// Scores each row of another table with the [`model`](Self::model), as [`SavedModel::predict`] does.
    /// On the rows of the fit these scores are optimistic; [`FeatureSet::predictions`] has the held-out ones.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Classify::new("stage == 4").features(["albumin"]).folds(5).fit(&baseline)?;
    /// let scores = fit.predict(&biomark::Table::new("new patients", 2).with_numbers("albumin", [2.8, 4.1])?)?;
    /// assert!(scores[0].score > scores[1].score);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SavedModel::predict`].
    pub fn predict(&self, table: &Table) -> Result<Scores> {
        self.model.predict(table)
    }
}
