//! A classifier with its hyperparameters fixed, and how it is fitted.

use super::lasso::LassoPath;
use super::svm::Kernel;
use super::{Classifier, Labelled, ridge, svm};
use crate::{Error, Result};
use biomark_common::Progress;
use linfa::DatasetBase;
use linfa::traits::{Fit, PredictInplace};
use nalgebra::DMatrix;
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// Trial fits only rank the candidates, which needs fewer digits than the final fit.
const TRIAL_TOLERANCE: f64 = 1e-4;

/// A kind of classifier with its hyperparameters. It implements linfa's `Fit`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "model", rename_all = "kebab-case")]
#[allow(missing_docs)]
pub enum Setting {
    /// Mean negative log-likelihood plus `λ (mix ‖β‖₁ + (1 − mix) ‖β‖² / 2)`.
    Lasso { lambda: f64, mix: f64 },
    /// Mean negative log-likelihood plus `λ ‖β‖² / 2`.
    Ridge { lambda: f64 },
    /// C-SVC with the kernel `x·y`.
    LinearSvm { cost: f64 },
    /// C-SVC with the kernel `exp(−γ ‖x − y‖²)`.
    RbfSvm { cost: f64, gamma: f64 },
}

impl Setting {
    /// Whether its scores are log-odds.
    pub fn is_logistic(self) -> bool {
        matches!(self, Self::Lasso { .. } | Self::Ridge { .. })
    }

    /// λ, for a logistic model.
    pub fn lambda(self) -> Option<f64> {
        if let Self::Lasso { lambda, .. } | Self::Ridge { lambda } = self { Some(lambda) } else { None }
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
    pub fn train(self, data: &Labelled, progress: &Progress) -> Result<Classifier> {
        progress.check()?;
        match self {
            Self::Lasso { lambda, mix } => Ok(Classifier::Linear(
                LassoPath { mix, ..LassoPath::default() }.fit(data, &[lambda], progress)?.remove(0),
            )),
            Self::Ridge { lambda } => ridge::fit(data, lambda, progress).map(Classifier::Linear),
            Self::LinearSvm { cost } | Self::RbfSvm { cost, .. } => svm::fit(data, self.kernel(), cost),
        }
    }

    /// The scores of the rows `x` under each setting, for tuning. The settings are of one kind,
    /// from the most penalised to the least, so that each fit can start from the one before.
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
            Some(Self::Ridge { .. }) => ridge::path(data, &lambdas, TRIAL_TOLERANCE, progress)?,
            _ => {
                let settings: Vec<_> =
                    settings.iter().filter_map(|setting| Some((setting.kernel(), setting.cost()?))).collect();
                return svm::trial_scores(&settings, data, x, progress);
            }
        };
        Ok(models.iter().map(|model| model.scores(x)).collect())
    }
}

/// A refusal in the form that linfa's `Fit` asks for.
#[derive(Debug)]
pub struct LinfaError(pub Error);

impl From<linfa::Error> for LinfaError {
    fn from(error: linfa::Error) -> Self {
        Self(Error::new(error.to_string()))
    }
}

impl From<Error> for LinfaError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl std::fmt::Display for LinfaError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for LinfaError {}

fn matrix(records: &Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(records.nrows(), records.ncols(), |i, j| records[(i, j)])
}

impl Fit<Array2<f64>, Array1<bool>, LinfaError> for Setting {
    type Object = Classifier;

    /// The records are used as they are, so scale them first. An SVM needs one weight for each class.
    fn fit(&self, dataset: &DatasetBase<Array2<f64>, Array1<bool>>) -> std::result::Result<Classifier, LinfaError> {
        let labels = dataset.targets.to_vec();
        let weights: Vec<f64> = (0..labels.len()).map(|row| dataset.weight_for(row).into()).collect();
        let positive = |value: f64| value > 0.0 && value.is_finite();
        let mix = if let Self::Lasso { mix, .. } = *self { mix } else { 1.0 };
        if ![self.lambda(), self.cost(), self.gamma(), Some(mix)]
            .into_iter()
            .flatten()
            .chain(weights.iter().copied())
            .all(positive)
            || mix > 1.0
        {
            return Err(Error::new("hyperparameters and weights must be positive, and the mix at most 1").into());
        }
        if !(labels.contains(&true)
            && labels.contains(&false)
            && labels.len() == dataset.records.nrows()
            && dataset.records.iter().all(|x| x.is_finite()))
        {
            return Err(Error::new("the data need both classes, a label for each row, and no missing values").into());
        }
        Ok(self.train(&Labelled { x: matrix(&dataset.records), labels, weights }, &Progress::default())?)
    }
}

impl PredictInplace<Array2<f64>, Array1<bool>> for Classifier {
    fn predict_inplace(&self, records: &Array2<f64>, classes: &mut Array1<bool>) {
        *classes = self.scores(&matrix(records)).into_iter().map(|score| score > 0.0).collect();
    }

    fn default_target(&self, records: &Array2<f64>) -> Array1<bool> {
        Array1::default(records.nrows())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, stream};
    use linfa::traits::Predict;
    use proptest::prelude::*;

    fn simulate(seed: u64, n: usize, p: usize, weight: f64) -> Labelled {
        let mut random = stream(seed, [0; 3]);
        let labels: Vec<bool> = (0..n).map(|row| row % 3 == 1).collect();
        let x = DMatrix::from_fn(n, p, |row, _| 0.5 * f64::from(labels[row]) + normal(&mut random));
        Labelled { x, weights: labels.iter().map(|&label| if label { weight } else { 1.0 }).collect(), labels }
    }

    fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn every_model_works_through_linfa() {
        let dataset = DatasetBase::new(
            ndarray::array![[-2.0, 0.3], [-1.0, -0.2], [1.0, 0.1], [2.0, 0.0]],
            ndarray::array![false, false, true, true],
        );
        let (lambda, cost) = (0.05, 1.0);
        for setting in [
            Setting::Lasso { lambda, mix: 0.5 },
            Setting::Ridge { lambda },
            Setting::LinearSvm { cost },
            Setting::RbfSvm { cost, gamma: 0.5 },
        ] {
            assert_eq!(setting.fit(&dataset).unwrap().predict(&dataset.records), dataset.targets);
        }
        assert!(Setting::Ridge { lambda: -1.0 }.fit(&dataset).is_err());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(40))]

        #[test]
        fn the_tuning_svm_agrees_with_linfa_svm(seed: u64, n in 9..60_usize, p in 1..30_usize, weight in 1.0..3.0, rbf: bool) {
            let (data, x) = (simulate(seed, n, p, weight), simulate(!seed, 10, p, 1.0).x);
            let settings = [0.01, 0.3, 10.0].map(|cost| if rbf { Setting::RbfSvm { cost, gamma: 1.0 / p as f64 } } else { Setting::LinearSvm { cost } });
            for (setting, trial) in settings.iter().zip(Setting::trial_scores(&settings, &data, &x, &Progress::default()).unwrap()) {
                prop_assert!(largest_difference(&setting.train(&data, &Progress::default()).unwrap().scores(&x), &trial) < 0.03);
            }
        }

        /// linfa-logistic takes no weights, so it gets each positive row twice.
        #[test]
        fn the_weighted_ridge_agrees_with_linfa_logistic(seed: u64, n in 9..60_usize, p in 1..80_usize, lambda in 0.001..10.0) {
            let data = simulate(seed, n, p, 2.0);
            let rows: Vec<usize> = (0..n).chain((0..n).filter(|&row| data.labels[row])).collect();
            let repeated = Labelled { x: data.x.select_rows(&rows), labels: rows.iter().map(|&row| data.labels[row]).collect(), weights: vec![1.0; rows.len()] };
            let ours = Setting::Ridge { lambda }.train(&data, &Progress::default()).unwrap().scores(&data.x);
            prop_assert!(largest_difference(&ours, &ridge::by_linfa(&repeated, lambda).unwrap().scores(&data.x)) < 1e-4);
        }
    }
}
