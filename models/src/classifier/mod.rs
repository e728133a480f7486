//! Models that predict: logistic regression, plain or penalised, support vector machines, and the Cox lasso.

pub mod lasso;
mod linfa_traits;
mod ridge;
mod setting;
mod svm;
#[cfg(test)]
mod tests;

pub use linfa_traits::LinfaError;
pub use setting::{COX_TOLERANCE, Setting, TRIAL_TOLERANCE};
pub use svm::{KernelModel, MAX_SVM_ROWS, SupportVector};

use crate::numeric::add_scaled;
use crate::survival::FollowUp;
use crate::survival::cox::lasso::CoxLasso;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// The ridge penalty on what is called unpenalised. It moves no printed digit of a model that exists, and
/// keeps the coefficients finite in a fold whose columns are collinear or separate the classes.
const NEARLY_NO_PENALTY: f64 = 1e-8;

/// Complete, scaled training data, with both classes or some events.
#[derive(Debug, Clone)]
pub struct Labelled {
    /// One row for each observation.
    pub x: DMatrix<f64>,
    /// True for the positive class.
    pub labels: Vec<bool>,
    /// The weight of each row.
    pub weights: Vec<f64>,
    /// So many of the first columns are covariates, which bear no penalty.
    pub covariates: usize,
    /// What a Cox model is fitted to, in place of the labels and weights.
    pub follow_up: Option<FollowUp>,
}

impl Labelled {
    pub(crate) fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.x.as_slice().chunks_exact(self.x.nrows())
    }

    /// +1 for each positive row, and -1 for each negative one.
    fn signs(&self) -> Vec<f64> {
        self.labels.iter().map(|&label| if label { 1.0 } else { -1.0 }).collect()
    }

    /// A Cox lasso at the top of its path.
    ///
    /// # Errors
    /// If there is no follow-up, or the model of the covariates does not converge.
    pub fn cox_lasso(&self, mix: f64, tolerance: f64) -> Result<CoxLasso> {
        let Some(follow_up) = &self.follow_up else {
            return Err(Error::of(Cause::UnsuitableDesign, "a Cox model needs times to an event"));
        };
        CoxLasso::new(follow_up, self.x.clone(), self.covariates, mix, tolerance)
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
    /// From the slope of every feature.
    pub(crate) fn from_dense(intercept: f64, slopes: &[f64]) -> Self {
        let coefficients = slopes.iter().copied().enumerate().filter(|(_, slope)| *slope != 0.0).collect();
        Self { intercept, coefficients }
    }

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
            Self::Kernel(model) => model.scores(x),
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
    /// matrix by matrix. The first columns are `covariates`, and stay as they are.
    pub fn scores_replacing(&self, x: &DMatrix<f64>, covariates: usize, others: &[DMatrix<f64>]) -> Vec<Vec<f64>> {
        // `score` takes a row, a feature and the value to put there. It updates the intact score, as
        // scoring anew would cost as many times more as there are features.
        let replace_each = |score: &dyn Fn(usize, usize, f64) -> f64| {
            let mut scores = Vec::with_capacity(x.ncols() * others.len());
            for feature in covariates..x.ncols() {
                for other in others {
                    scores.push((0..x.nrows()).map(|row| score(row, feature, other[(row, feature)])).collect());
                }
            }
            scores
        };
        match self {
            Self::Linear(model) => {
                let intact = model.scores(x);
                let mut slopes = vec![0.0; x.ncols()];
                for &(feature, slope) in &model.coefficients {
                    slopes[feature] = slope;
                }
                replace_each(&|row, feature, value| intact[row] + slopes[feature] * (value - x[(row, feature)]))
            }
            Self::Kernel(model) => {
                let distances = model.distances(x);
                replace_each(&|row, feature, value| {
                    model.score(x, row, |vector| {
                        let centre = model.support[vector].features[feature - covariates];
                        let squared_gap = |value: f64| (value - centre).powi(2);
                        distances[(row, vector)] + (squared_gap(value) - squared_gap(x[(row, feature)]))
                    })
                })
            }
        }
    }
}

/// A larger penalty makes the problem better conditioned.
pub(crate) fn not_converged_at_lambda(model: &str, lambda: f64) -> Error {
    Error::of(Cause::NotConverged, format!("the {model} did not converge at λ = {lambda}"))
        .hint(message!["use a larger ", option("lambda")])
}

/// The probability that belongs to these log-odds.
pub fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}

/// The negative log-likelihood of one label.
pub fn log_loss(log_odds: f64, label: bool) -> f64 {
    let against = if label { -log_odds } else { log_odds };
    // This is ln(1 + exp(against)), in a form that cannot overflow.
    against.max(0.0) + (-against.abs()).exp().ln_1p()
}
