//! A final model with its preprocessing, for new data.

use crate::preprocess::scaled;
use biomark_models::Matrix;
use biomark_models::classifier::{Classifier, Setting};
use serde::{Deserialize, Serialize};

/// What one feature goes through before the model sees it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LockedFeature {
    pub median: f64,
    pub mean: f64,
    /// Zero for a feature that was constant, and is ignored.
    pub sd: f64,
}

/// A fitted pipeline. Its serialised form is part of the format of saved models.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Locked {
    /// The hyperparameters.
    pub setting: Setting,
    /// The score to expect without information: for a logistic model, the prior log-odds.
    pub baseline: f64,
    pub(crate) preprocessing: Vec<LockedFeature>,
    pub(crate) classifier: Classifier,
}

impl Locked {
    /// Whether it is a whole model of this many features, as one read from a file may not be.
    pub fn takes(&self, features: usize) -> bool {
        let classifier_fits = match &self.classifier {
            Classifier::Linear(model) => model.coefficients.iter().all(|(feature, _)| *feature < features),
            Classifier::Kernel(model) => {
                model.gamma > 0.0 && model.support.iter().all(|vector| vector.features.len() == features)
            }
        };
        classifier_fits
            && self.preprocessing.len() == features
            && self.preprocessing.iter().all(|feature| feature.sd >= 0.0)
    }

    /// Whether a score is above the training prevalence, or above 0 in an SVM.
    pub fn calls_positive(&self, score: f64) -> bool {
        let threshold = if self.setting.is_logistic() { self.baseline } else { 0.0 };
        score > threshold
    }

    /// Whether a feature has any bearing on the score.
    pub fn uses(&self, feature: usize) -> bool {
        match &self.classifier {
            Classifier::Linear(model) => model.coefficients.iter().any(|(used, _)| *used == feature),
            Classifier::Kernel(_) => self.preprocessing[feature].sd > 0.0,
        }
    }

    /// The features in training SDs from the training mean. NaN takes the training median.
    pub fn standardise(&self, mut x: Matrix<f64>) -> Matrix<f64> {
        for (mut column, LockedFeature { median, mean, sd }) in x.column_iter_mut().zip(&self.preprocessing) {
            for value in &mut column {
                let filled = if value.is_nan() { *median } else { *value };
                *value = scaled(filled, *mean, *sd);
            }
        }
        x
    }

    /// The log-odds or decision value of each standardised row.
    pub fn scores(&self, standardised: &Matrix<f64>) -> Vec<f64> {
        self.classifier.scores(standardised)
    }
}
