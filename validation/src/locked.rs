//! A final model with its preprocessing, for new data.

use crate::Hazard;
use crate::confounders::Adjustment;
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
    /// That of the covariates, the features and the confounders, in that order.
    pub(crate) preprocessing: Vec<LockedFeature>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) adjustment: Option<Adjustment>,
    pub(crate) classifier: Classifier,
    /// A Cox model's baseline at the times for which it gives risks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hazards: Vec<Hazard>,
}

/// A linear model in the units of the table: its score is the intercept plus each slope times its value.
#[derive(Debug, Clone, PartialEq)]
pub struct Equation {
    /// The score where every value is zero.
    pub intercept: f64,
    /// One for each column that the model reads.
    pub slopes: Vec<f64>,
}

impl Locked {
    /// Whether it is a whole model of this many features, as one read from a file may not be.
    pub fn takes(&self, features: usize) -> bool {
        let columns = match &self.adjustment {
            Some(adjustment) if !adjustment.takes(features) => return false,
            Some(adjustment) => adjustment.adjusted_columns(),
            None => features,
        };
        let classifier_fits = match &self.classifier {
            Classifier::Linear(model) => model.coefficients.iter().all(|(column, _)| *column < columns),
            Classifier::Kernel(model) => {
                let covariates = model.covariate_slopes.len();
                model.gamma > 0.0 && model.support.iter().all(|vector| covariates + vector.features.len() == columns)
            }
        };
        classifier_fits
            && self.preprocessing.len() == features
            && self.preprocessing.iter().all(|feature| feature.sd >= 0.0)
    }

    /// Whether a score is above the training prevalence, or above 0 in an SVM or a Cox model.
    pub fn calls_positive(&self, score: f64) -> bool {
        let threshold = if self.setting.is_logistic() { self.baseline } else { 0.0 };
        score > threshold
    }

    /// Whether a feature has any bearing on the score.
    pub fn uses(&self, feature: usize) -> bool {
        if self.adjustment.as_ref().is_some_and(|adjustment| feature >= adjustment.adjusted_columns()) {
            return true;
        }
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
        match &self.adjustment {
            Some(adjustment) => self.classifier.scores(&adjustment.apply(standardised.clone())),
            None => self.classifier.scores(standardised),
        }
    }

    /// The value that a missing one takes.
    pub fn median(&self, feature: usize) -> f64 {
        self.preprocessing[feature].median
    }

    /// The model with its scaling and adjustment multiplied out. An RBF kernel has none.
    pub fn equation(&self) -> Option<Equation> {
        let Classifier::Linear(model) = &self.classifier else { return None };
        let mut slopes = vec![0.0; self.preprocessing.len()];
        for &(column, slope) in &model.coefficients {
            slopes[column] = slope;
        }
        if let Some(adjustment) = &self.adjustment {
            adjustment.multiply_out(&mut slopes);
        }
        let mut intercept = model.intercept;
        for (slope, feature) in slopes.iter_mut().zip(&self.preprocessing) {
            *slope = scaled(*slope, 0.0, feature.sd);
            intercept -= *slope * feature.mean;
        }
        Some(Equation { intercept, slopes })
    }
}
