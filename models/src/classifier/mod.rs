//! Two-class models: the lasso, ridge regression and support vector machines.

pub mod lasso;
mod ridge;
mod setting;
mod svm;

pub use setting::{LinfaError, Setting};
pub use svm::{KernelModel, MAX_SVM_ROWS, SupportVector};

use crate::numeric::add_scaled;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Complete, scaled training data with both classes present.
#[derive(Debug, Clone)]
pub struct Labelled {
    /// One row for each observation.
    pub x: DMatrix<f64>,
    /// True for the positive class.
    pub labels: Vec<bool>,
    /// The weight of each row.
    pub weights: Vec<f64>,
}

impl Labelled {
    pub(crate) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.x.as_slice().chunks_exact(self.x.nrows())
    }

    /// The weighted share of the positive class.
    pub fn prevalence(&self) -> f64 {
        let positive = self.labels.iter().zip(&self.weights).filter(|(label, _)| **label);
        positive.map(|(_, weight)| weight).sum::<f64>() / self.weights.iter().sum::<f64>()
    }

    /// The score of a logistic model without features.
    pub fn prior_log_odds(&self) -> f64 {
        let prevalence = self.prevalence();
        (prevalence / (1.0 - prevalence)).ln()
    }
}

/// An intercept and the coefficients that are not zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LinearModel {
    /// The score where every feature is zero.
    pub intercept: f64,
    /// Each feature's column with its coefficient, in column order.
    pub coefficients: Vec<(usize, f64)>,
}

impl LinearModel {
    /// The score of each row of `x`.
    pub fn scores(&self, x: &DMatrix<f64>) -> Vec<f64> {
        let mut scores = vec![self.intercept; x.nrows()];
        for &(feature, coefficient) in &self.coefficients {
            add_scaled(&mut scores, coefficient, &x.as_slice()[feature * x.nrows()..]);
        }
        scores
    }
}

/// A fitted model. It implements linfa's `Predict`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "form", rename_all = "kebab-case")]
pub enum Classifier {
    /// A logistic model or a linear SVM.
    Linear(LinearModel),
    /// An SVM with the RBF kernel.
    Kernel(KernelModel),
}

impl Classifier {
    /// The log-odds or the decision value of each row of `x`.
    pub fn scores(&self, x: &DMatrix<f64>) -> Vec<f64> {
        match self {
            Self::Linear(model) => model.scores(x),
            Self::Kernel(model) => {
                model.distances(x).row_iter().map(|distances| model.score(|vector| distances[vector])).collect()
            }
        }
    }

    /// The mean score to expect for a new subject, judged from the centred training rows `x`.
    pub fn expected_score(&self, x: &DMatrix<f64>, subjects: &[usize]) -> f64 {
        match self {
            Self::Linear(model) => model.intercept,
            Self::Kernel(model) => model.expected_score(x, subjects),
        }
    }

    /// The scores of `x` with one feature taken from a matrix of `others`: feature by feature, and
    /// matrix by matrix.
    pub fn scores_replacing(&self, x: &DMatrix<f64>, others: &[DMatrix<f64>]) -> Vec<Vec<f64>> {
        let each = |score: &dyn Fn(usize, usize, f64) -> f64| {
            let replaced = |feature: usize, other: &DMatrix<f64>| {
                (0..x.nrows()).map(|row| score(row, feature, other[(row, feature)])).collect()
            };
            (0..x.ncols()).flat_map(|feature| others.iter().map(move |other| replaced(feature, other))).collect()
        };
        match self {
            Self::Linear(model) => {
                let (scores, mut slopes) = (model.scores(x), vec![0.0; x.ncols()]);
                model.coefficients.iter().for_each(|&(feature, slope)| slopes[feature] = slope);
                each(&|row, feature, value| scores[row] + slopes[feature] * (value - x[(row, feature)]))
            }
            Self::Kernel(model) => {
                let distances = model.distances(x);
                each(&|row, feature, value| {
                    let gap = |vector: usize, value: f64| (value - model.support[vector].features[feature]).powi(2);
                    model.score(|vector| {
                        distances[(row, vector)] + (gap(vector, value) - gap(vector, x[(row, feature)]))
                    })
                })
            }
        }
    }
}

/// The probability that belongs to these log-odds.
pub fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The negative log-likelihood of one label.
pub fn log_loss(log_odds: f64, label: bool) -> f64 {
    let against = if label { -log_odds } else { log_odds };
    against.max(0.0) + (-against.abs()).exp().ln_1p()
}
