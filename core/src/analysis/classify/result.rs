//! What a classifier's validation found.

use crate::engine::dereference;
use crate::prepare::Feature;
use crate::{
    Calibration, Confusion, Popularity, Prediction, Result, RocPoint, SavedModel, Scores, SubjectScore, Table,
};

/// The result of [`Classify`](crate::Classify).
#[derive(Debug, Clone, PartialEq)]
pub struct ClassifyFit {
    /// Each feature set, by falling AUC.
    pub sets: Vec<FeatureSet>,
    /// The best set's model, fitted to all rows.
    pub model: SavedModel,
    /// The number of subjects.
    pub subjects: usize,
    /// What the positive class is called.
    pub(super) positive_class: String,
    /// The highest AUC of any set in each permutation.
    pub(super) permuted_aucs: Vec<f64>,
}

/// How one set of features did on held-out subjects.
#[derive(Debug, Clone, PartialEq)]
pub struct FeatureSet {
    /// Its name; `all` without sets, and `a+b` for a combination.
    pub name: String,
    /// The AUC of the held-out scores, each corrected for its fold.
    pub auc: f64,
    /// Its lower limit, from resampling subjects with their scores.
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
    /// The AUC of the held-out scores as they are.
    pub auc_uncorrected: f64,
    /// The AUC of each subject's mean score, among the subjects that are in one class.
    pub auc_subjects: f64,
    /// The AUC less the best set's, with its limits from the same resamples. None for the best.
    pub difference: Option<[f64; 3]>,
    /// The permutation p-value.
    pub p_value: Option<f64>,
    /// The same, allowing for the choice of the best among the sets.
    pub p_adjusted: Option<f64>,
    /// The popularity that the top feature reaches in 5% of the permutations.
    pub null_popularity: Option<f64>,
    /// The performance at the threshold.
    pub confusion: Confusion,
    /// The calibration, where scores are probabilities.
    pub calibration: Option<Calibration>,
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

/// What the outer models made of a feature. It dereferences to its [`Popularity`].
#[derive(Debug, Clone, PartialEq)]
pub struct FeaturePopularity {
    /// The feature, such as `age` or `sex[Male]`.
    pub feature: String,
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
    /// The number of rows in the positive class.
    pub(super) fn positives(&self) -> usize {
        self.predictions.iter().filter(|prediction| prediction.positive == Some(true)).count()
    }
}

impl ClassifyFit {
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
