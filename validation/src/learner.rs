//! The whole pipeline that runs inside a training fold: impute, scale, tune and fit.

use crate::cohort::{HeldOut, Training};
use crate::locked::{Locked, LockedFeature};
use crate::preprocess::{Scaling, median_of, standardise, transform};
use crate::{Family, Search, TuningCriterion};
use biomark_common::Progress;
use biomark_models::classifier::{Classifier, Labelled, Setting};
use biomark_models::random::Stream;
use biomark_models::{Matrix, Result};
use rand::RngExt;
use serde::{Deserialize, Serialize};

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
        let share = labels.iter().filter(|label| **label).count() as f64 / labels.len() as f64;
        if self == Self::Balanced { [0.5 / (1.0 - share), 0.5 / share] } else { [1.0; 2] }
    }
}

/// A classifier and how it is tuned.
#[derive(Debug, Clone, PartialEq)]
pub struct Learner {
    /// The kind of model, and its candidate hyperparameters.
    pub family: Family,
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
pub(crate) struct Member {
    pub setting: Setting,
    /// The score above which a row is called positive by default.
    pub threshold: f64,
    /// The score that a row gets from the make-up of the training fold alone.
    pub baseline: f64,
    /// What a score is divided by, so that those of different folds can be pooled.
    pub unit: f64,
    /// The coefficients that are not zero; none for an RBF kernel.
    pub coefficients: Option<Vec<(usize, f64)>>,
}

/// The models that one training fold gave, one for each repeat of the tuning.
pub(crate) struct Trained<'a> {
    training: &'a Training<'a>,
    scalings: Vec<Scaling>,
    x: Matrix<f64>,
    models: Vec<(Member, Classifier)>,
}

impl Trained<'_> {
    /// Each model's scores.
    pub fn scores(&self, held_out: &HeldOut) -> Vec<Vec<f64>> {
        let x = transform(&self.scalings, self.training, &held_out.0);
        self.models.iter().map(|(_, model)| model.scores(&x)).collect()
    }

    /// The first model's scores with each feature in turn taken from random training rows.
    pub fn disturbed(&self, held_out: &HeldOut, draws: usize, random: &mut Stream) -> Vec<Vec<f64>> {
        let x = transform(&self.scalings, self.training, &held_out.0);
        let donors = |_| {
            self.x.select_rows(
                &(0..x.nrows()).map(|_| random.random_range(0..self.x.nrows() as u32) as usize).collect::<Vec<_>>(),
            )
        };
        self.models[0].1.scores_replacing(&x, &(0..draws).map(donors).collect::<Vec<_>>())
    }

    pub fn into_members(self) -> Vec<Member> {
        self.models.into_iter().map(|(member, _)| member).collect()
    }
}

impl Learner {
    fn train(
        &self,
        setting: Setting,
        data: &Labelled,
        training: &Training,
        progress: &Progress,
    ) -> Result<(Member, Classifier)> {
        let model = setting.train(data, progress)?;
        let coefficients = if let Classifier::Linear(model) = &model { Some(model.coefficients.clone()) } else { None };
        // Tuning changes the length of dense coefficients a thousandfold between folds, in step with
        // who was left out. The distance from the plane through the mean training row is free of that.
        let length = coefficients
            .as_ref()
            .filter(|_| self.family.is_tuned() && !matches!(setting, Setting::Lasso { .. }))
            .map(|coefficients| coefficients.iter().map(|(_, slope)| slope * slope).sum::<f64>().sqrt())
            .filter(|length| *length > 1e-12);
        let threshold = if setting.is_logistic() { data.prior_log_odds() } else { 0.0 };
        let baseline = match length {
            None if setting.is_logistic() => threshold,
            _ => model.expected_score(&data.x, &training.subjects()),
        };
        Ok((Member { setting, threshold, baseline, unit: length.unwrap_or(1.0), coefficients }, model))
    }

    pub(crate) fn prepare(&self, training: &Training, features: &[usize]) -> (Vec<Scaling>, Labelled) {
        let (scalings, x) = standardise(training, features);
        let labels = training.labels();
        let weights = self.class_weight.of(&labels);
        (scalings, Labelled { x, weights: labels.iter().map(|&label| weights[usize::from(label)]).collect(), labels })
    }

    /// Tunes once for each stream, and fits the chosen models on the whole fold.
    pub(crate) fn fit<'a>(
        &self,
        training: &'a Training,
        features: &[usize],
        streams: Vec<Stream>,
        progress: &Progress,
    ) -> Result<Trained<'a>> {
        let (scalings, data) = self.prepare(training, features);
        let candidates = self.family.candidates(&data);
        let mut models: Vec<(Member, Classifier)> = Vec::new();
        for random in streams {
            let setting = self.tune(training, features, &candidates, &mut [random], progress)?;
            let known = models.iter().find(|(known, _)| known.setting == setting).cloned();
            models.push(known.map_or_else(|| self.train(setting, &data, training, progress), Ok)?);
        }
        Ok(Trained { training, scalings, x: data.x, models })
    }

    /// Tunes on the folds of all streams together, and keeps the one model with its preprocessing.
    pub(crate) fn lock(
        &self,
        training: &Training,
        features: &[usize],
        mut streams: Vec<Stream>,
        progress: &Progress,
    ) -> Result<Locked> {
        let (scalings, data) = self.prepare(training, features);
        let setting = self.tune(training, features, &self.family.candidates(&data), &mut streams, progress)?;
        let (member, classifier) = self.train(setting, &data, training, progress)?;
        let baseline = if setting.is_logistic() { member.threshold } else { member.baseline };
        let lock = |Scaling { feature, mean, sd, .. }| LockedFeature { median: median_of(training, feature), mean, sd };
        Ok(Locked { setting, baseline, preprocessing: scalings.into_iter().map(lock).collect(), classifier })
    }
}
