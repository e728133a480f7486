//! The whole pipeline that runs inside a training fold: impute, scale, tune and fit.

use crate::cohort::{HeldOut, Rows, Training};
use crate::locked::{Locked, LockedFeature};
use crate::preprocess::{Preprocessing, Scaling, median_of};
use crate::tuning::Tuner;
use crate::{Family, Hazard, Search, TuningCriterion};
use biomark_common::Progress;
use biomark_models::Result;
use biomark_models::classifier::{Classifier, Labelled, Setting};
use biomark_models::random::{Stream, index_below};
use biomark_models::survival::cox::Events;
use serde::{Deserialize, Serialize};

/// Coefficients shorter than this are rounding error, and give the model no direction.
const SHORTEST_LENGTH: f64 = 1e-12;

/// How the two classes are weighted in training.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ClassWeight {
    /// Every row counts the same.
    #[default]
    None,
    /// Each class has half of the weight.
    Balanced,
}

impl ClassWeight {
    /// The weights of a negative and of a positive row.
    pub(crate) fn of(self, labels: &[bool]) -> [f64; 2] {
        let prevalence = labels.iter().filter(|label| **label).count() as f64 / labels.len() as f64;
        if self == Self::Balanced { [0.5 / (1.0 - prevalence), 0.5 / prevalence] } else { [1.0; 2] }
    }
}

/// The columns of a cohort that have the same part in the model of every feature set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ClinicalColumns {
    /// They enter the model without a penalty.
    pub covariates: Vec<usize>,
    /// What they explain of each feature is taken out of it.
    pub confounders: Vec<usize>,
    /// Each subject's site, or nothing. Slopes on the confounders are learnt within sites.
    pub sites: Vec<usize>,
}

impl ClinicalColumns {
    /// The columns that a model of these features reads, in the order in which it takes them.
    pub fn around(&self, features: &[usize]) -> Vec<usize> {
        [&self.covariates, features, &self.confounders].concat()
    }

    /// The site of each of these subjects. Without sites, all are in the first.
    pub(crate) fn sites_of(&self, subjects: &[usize]) -> Vec<usize> {
        subjects.iter().map(|&subject| self.sites.get(subject).copied().unwrap_or(0)).collect()
    }
}

/// A classifier and how it is tuned.
#[derive(Debug, Clone, PartialEq)]
pub struct Learner {
    /// The kind of model, and its candidate hyperparameters.
    pub family: Family,
    /// The covariates and confounders.
    pub clinical: ClinicalColumns,
    /// The weighting of the classes.
    pub class_weight: ClassWeight,
    /// The number of subject-grouped folds that tuning uses.
    pub inner_folds: usize,
    /// How the candidates are searched.
    pub search: Search,
    /// What they are judged by.
    pub criterion: TuningCriterion,
}

/// What is kept of one outer model.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OuterModel {
    pub setting: Setting,
    /// The score above which a row is called positive by default.
    pub threshold: f64,
    /// The score that a row gets from the make-up of the training fold alone.
    pub baseline: f64,
    /// What a score is divided by, so that those of different folds can be pooled.
    pub unit: f64,
    /// The position and value of each feature's coefficient that is not zero; none for an RBF kernel.
    pub coefficients: Option<Vec<(usize, f64)>>,
    /// Whether coefficients without a penalty ran off towards infinity.
    pub separated: bool,
    /// A Cox model's baseline at the stated times.
    pub hazards: Vec<Hazard>,
}

#[derive(Clone)]
struct Fitted {
    classifier: Classifier,
    summary: OuterModel,
}

/// The models that one training fold gave, one for each repeat of the tuning.
pub(crate) struct Trained<'a> {
    training: &'a Training<'a>,
    preprocessing: Preprocessing,
    /// The training rows, preprocessed.
    data: Labelled,
    models: Vec<Fitted>,
}

impl Trained<'_> {
    /// Each model's scores.
    pub fn scores(&self, held_out: &HeldOut) -> Vec<Vec<f64>> {
        let x = self.preprocessing.apply(self.training, held_out.rows());
        self.models.iter().map(|model| model.classifier.scores(&x)).collect()
    }

    /// The first model's scores with each feature in turn taken from random training rows.
    pub fn disturbed(&self, held_out: &HeldOut, draws: usize, random: &mut Stream) -> Vec<Vec<f64>> {
        let x = self.preprocessing.apply(self.training, held_out.rows());
        let mut donors = Vec::with_capacity(draws);
        for _ in 0..draws {
            let rows: Vec<usize> = (0..x.nrows()).map(|_| index_below(self.data.x.nrows(), random)).collect();
            donors.push(self.data.x.select_rows(&rows));
        }
        self.models[0].classifier.scores_replacing(&x, self.data.covariates, &donors)
    }

    /// The first model's scores of any rows. They show how far the folds agree, and measure no performance.
    pub fn probe(&self, rows: &Rows) -> Vec<f64> {
        self.models[0].classifier.scores(&self.preprocessing.apply(self.training, rows))
    }

    pub fn into_outer_models(self) -> Vec<OuterModel> {
        self.models.into_iter().map(|model| model.summary).collect()
    }
}

impl Learner {
    /// Imputes, scales and weights the training rows.
    pub(crate) fn prepare(&self, training: &Training, features: &[usize]) -> (Preprocessing, Labelled) {
        let (preprocessing, x) = Preprocessing::learn(training, &self.clinical, features);
        let labels = training.labels();
        let class_weights = self.class_weight.of(&labels);
        let weights = labels.iter().map(|&label| class_weights[usize::from(label)]).collect();
        let covariates = self.clinical.covariates.len();
        (preprocessing, Labelled { x, labels, weights, covariates, follow_up: training.follow_up() })
    }

    /// Tunes once for each stream, and fits the chosen models on the whole fold.
    pub(crate) fn fit<'a>(
        &self,
        training: &'a Training,
        features: &[usize],
        streams: Vec<Stream>,
        progress: &Progress,
    ) -> Result<Trained<'a>> {
        let (preprocessing, data) = self.prepare(training, features);
        let tuner = Tuner { learner: self, training, features, candidates: self.family.candidates(&data)?, progress };
        let mut models: Vec<Fitted> = Vec::new();
        for random in streams {
            let setting = tuner.best_setting(&mut [random])?;
            let model = match models.iter().find(|earlier| earlier.summary.setting == setting) {
                Some(earlier) => earlier.clone(),
                None => self.train(setting, &data, training, progress)?,
            };
            models.push(model);
        }
        Ok(Trained { training, preprocessing, data, models })
    }

    /// Tunes on the folds of all streams together, and keeps the one model with its preprocessing.
    pub(crate) fn lock(
        &self,
        training: &Training,
        features: &[usize],
        mut streams: Vec<Stream>,
        progress: &Progress,
    ) -> Result<Locked> {
        let (preprocessing, data) = self.prepare(training, features);
        let tuner = Tuner { learner: self, training, features, candidates: self.family.candidates(&data)?, progress };
        let setting = tuner.best_setting(&mut streams)?;
        let Fitted { classifier, summary } = self.train(setting, &data, training, progress)?;
        let baseline = if setting.is_logistic() { summary.threshold } else { summary.baseline };
        // New data may lack values of any feature, so each needs its median.
        let lock = |Scaling { feature, mean, sd, .. }| LockedFeature { median: median_of(training, feature), mean, sd };
        let Preprocessing { scalings, adjustment } = preprocessing;
        Ok(Locked {
            setting,
            baseline,
            preprocessing: scalings.into_iter().map(lock).collect(),
            adjustment,
            classifier,
            hazards: summary.hazards,
        })
    }

    fn train(&self, setting: Setting, data: &Labelled, training: &Training, progress: &Progress) -> Result<Fitted> {
        let classifier = setting.train(data, progress)?;
        let coefficients = match &classifier {
            Classifier::Linear(model) => Some(model.coefficients.clone()),
            Classifier::Kernel(_) => None,
        };
        let length = self.length_to_divide_by(setting, &classifier, data, training);
        let threshold = if setting.is_logistic() { data.prior_log_odds() } else { 0.0 };
        let baseline = if setting.is_logistic() && length.is_none() {
            threshold
        } else {
            classifier.expected_score(&data.x, &training.subjects())
        };
        let summary = OuterModel {
            setting,
            threshold,
            baseline,
            unit: length.unwrap_or(1.0),
            coefficients: coefficients.map(|all| without_covariates(&all, data.covariates)),
            separated: setting == Setting::Logistic && is_separated(&classifier, data),
            hazards: baseline_hazards(&classifier, data, self.family.times()),
        };
        Ok(Fitted { classifier, summary })
    }

    /// Tuning changes the length of dense coefficients a thousandfold between folds, in step with
    /// who was left out. The distance from the plane through the mean training row is free of that.
    /// A kernel has no such plane, so its scores are divided by their spread.
    fn length_to_divide_by(
        &self,
        setting: Setting,
        classifier: &Classifier,
        data: &Labelled,
        training: &Training,
    ) -> Option<f64> {
        // Covariates give a logistic model a scale that tuning does not change.
        let has_a_fixed_scale = setting.is_logistic() && !self.clinical.covariates.is_empty();
        if !self.family.is_tuned()
            || matches!(setting, Setting::Lasso { .. } | Setting::Cox { .. })
            || has_a_fixed_scale
        {
            return None;
        }
        let length = match classifier {
            Classifier::Linear(model) => model.coefficients.iter().map(|(_, slope)| slope * slope).sum::<f64>().sqrt(),
            Classifier::Kernel(model) => model.expected_spread(&data.x, &training.subjects()),
        };
        (length > SHORTEST_LENGTH).then_some(length)
    }
}

/// The coefficients of the features, by their positions among the features.
fn without_covariates(coefficients: &[(usize, f64)], covariates: usize) -> Vec<(usize, f64)> {
    let of_features = coefficients.iter().filter(|(column, _)| *column >= covariates);
    of_features.map(|&(column, slope)| (column - covariates, slope)).collect()
}

fn baseline_hazards(classifier: &Classifier, data: &Labelled, times: &[f64]) -> Vec<Hazard> {
    let Some(follow_up) = &data.follow_up else { return Vec::new() };
    let cumulative = Events::new(follow_up).cumulative_hazards(&classifier.scores(&data.x), times);
    times.iter().zip(cumulative).map(|(&time, cumulative)| Hazard { time, cumulative }).collect()
}

/// Whether the model calls every training row rightly, so that its likelihood has no maximum.
fn is_separated(classifier: &Classifier, data: &Labelled) -> bool {
    classifier.scores(&data.x).iter().zip(&data.labels).all(|(&score, &label)| (score > 0.0) == label)
}
