//! A classifier with its hyperparameters fixed, and how it is fitted.

use super::lasso::LassoPath;
use super::svm::Kernel;
use super::{Classifier, Labelled, NEARLY_NO_PENALTY, ridge, svm};
use crate::Result;
use biomark_common::Progress;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// Trial fits only rank the candidates, which needs fewer digits than the final fit.
pub const TRIAL_TOLERANCE: f64 = 1e-4;
/// How far the gradient of a final Cox lasso may be from its optimality condition.
pub const COX_TOLERANCE: f64 = 1e-9;

/// A kind of classifier with its hyperparameters. It implements linfa's `Fit`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "model", rename_all = "kebab-case")]
#[allow(missing_docs)]
pub enum Setting {
    /// Maximum likelihood.
    Logistic,
    /// Mean negative log-likelihood plus `λ (mix ‖β‖₁ + (1 − mix) ‖β‖² / 2)`.
    Lasso { lambda: f64, mix: f64 },
    /// Mean negative log-likelihood plus `λ ‖β‖² / 2`.
    Ridge { lambda: f64 },
    /// C-SVC with the kernel `x·y`.
    LinearSvm { cost: f64 },
    /// C-SVC with the kernel `exp(−γ ‖x − y‖²)`.
    RbfSvm { cost: f64, gamma: f64 },
    /// The lasso's penalty on a Cox model, whose scores are log hazard ratios.
    Cox { lambda: f64, mix: f64 },
}

impl Setting {
    /// Whether its scores are log-odds.
    pub fn is_logistic(self) -> bool {
        matches!(self, Self::Logistic | Self::Lasso { .. } | Self::Ridge { .. })
    }

    /// λ, for a lasso or ridge.
    pub fn lambda(self) -> Option<f64> {
        match self {
            Self::Lasso { lambda, .. } | Self::Ridge { lambda } | Self::Cox { lambda, .. } => Some(lambda),
            _ => None,
        }
    }

    /// C, for an SVM.
    pub fn cost(self) -> Option<f64> {
        if let Self::LinearSvm { cost } | Self::RbfSvm { cost, .. } = self { Some(cost) } else { None }
    }

    /// γ, for an RBF kernel.
    pub fn gamma(self) -> Option<f64> {
        if let Self::RbfSvm { gamma, .. } = self { Some(gamma) } else { None }
    }

    fn kernel(self) -> Kernel {
        self.gamma().map_or(Kernel::Linear, Kernel::Rbf)
    }

    /// Fits the model to full precision.
    ///
    /// # Errors
    /// If it does not converge, the work is cancelled, or an SVM has two weights in one class.
    pub fn train(self, data: &Labelled, progress: &Progress) -> Result<Classifier> {
        progress.check()?;
        match self {
            Self::Logistic => ridge::by_newton(data, NEARLY_NO_PENALTY, progress).map(Classifier::Linear),
            Self::Lasso { lambda, mix } => {
                let path = LassoPath { mix, ..LassoPath::default() };
                Ok(Classifier::Linear(path.fit(data, &[lambda], progress)?.remove(0)))
            }
            Self::Ridge { lambda } => ridge::fit(data, lambda, progress).map(Classifier::Linear),
            Self::LinearSvm { cost } | Self::RbfSvm { cost, .. } => svm::fit(data, self.kernel(), cost, progress),
            Self::Cox { lambda, mix } => {
                Ok(Classifier::Linear(data.cox_lasso(mix, COX_TOLERANCE)?.descend_to(lambda)?))
            }
        }
    }

    /// The scores of the rows `x` under each setting, for tuning. The settings are of one kind,
    /// from the most penalised to the least, so that each fit can start from the one before.
    ///
    /// # Errors
    /// If a logistic model does not converge, or the work is cancelled.
    pub fn trial_scores(
        settings: &[Self],
        data: &Labelled,
        x: &DMatrix<f64>,
        progress: &Progress,
    ) -> Result<Vec<Vec<f64>>> {
        let lambdas: Vec<f64> = settings.iter().filter_map(|setting| setting.lambda()).collect();
        let models = match settings.first() {
            Some(&Self::Lasso { mix, .. }) => {
                LassoPath { mix, tolerance: TRIAL_TOLERANCE }.fit(data, &lambdas, progress)?
            }
            Some(Self::Logistic) => vec![ridge::by_newton(data, NEARLY_NO_PENALTY, progress)?],
            Some(Self::Ridge { .. }) => ridge::path(data, &lambdas, TRIAL_TOLERANCE, progress)?,
            Some(&Self::Cox { mix, .. }) => {
                let mut lasso = data.cox_lasso(mix, TRIAL_TOLERANCE)?;
                lambdas.iter().map(|&lambda| lasso.descend_to(lambda)).collect::<Result<_>>()?
            }
            _ => {
                let settings: Vec<_> =
                    settings.iter().filter_map(|setting| Some((setting.kernel(), setting.cost()?))).collect();
                return svm::trial_scores(&settings, data, x, progress);
            }
        };
        Ok(models.iter().map(|model| model.scores(x)).collect())
    }
}
