//! linfa's `Fit` and `Predict` for the classifiers, and the arrays that linfa's own solvers take.

use super::{Classifier, Labelled, Setting};
use crate::Error;
use biomark_common::{Cause, Progress};
use linfa::DatasetBase;
use linfa::traits::{Fit, PredictInplace};
use nalgebra::DMatrix;
use ndarray::{Array1, Array2};

type Dataset = DatasetBase<Array2<f64>, Array1<bool>>;

/// A refusal in the form that linfa's `Fit` asks for.
#[derive(Debug)]
pub struct LinfaError(pub Error);

impl From<linfa::Error> for LinfaError {
    fn from(error: linfa::Error) -> Self {
        Self(Error::of(Cause::InvalidValue, error.to_string()))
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

impl Labelled {
    /// The rows and labels, without their weights.
    pub(super) fn to_linfa(&self) -> Dataset {
        let records = Array2::from_shape_fn(self.x.shape(), |cell| self.x[cell]);
        DatasetBase::new(records, Array1::from_vec(self.labels.clone()))
    }
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

impl Setting {
    fn is_in_range(self) -> bool {
        match self {
            Self::Logistic => true,
            Self::Lasso { lambda, mix } | Self::Cox { lambda, mix } => {
                is_positive(lambda) && is_positive(mix) && mix <= 1.0
            }
            Self::Ridge { lambda } => is_positive(lambda),
            Self::LinearSvm { cost } => is_positive(cost),
            Self::RbfSvm { cost, gamma } => is_positive(cost) && is_positive(gamma),
        }
    }
}

impl Fit<Array2<f64>, Array1<bool>, LinfaError> for Setting {
    type Object = Classifier;

    /// The records are used as they are, so scale them first. An SVM needs one weight for each class.
    fn fit(&self, dataset: &Dataset) -> Result<Classifier, LinfaError> {
        let labels = dataset.targets.to_vec();
        let weights: Vec<f64> = (0..labels.len()).map(|row| dataset.weight_for(row).into()).collect();
        if !self.is_in_range() || !weights.iter().copied().all(is_positive) {
            let message = "hyperparameters and weights must be positive, and the mix at most 1";
            return Err(Error::of(Cause::InvalidOption, message).into());
        }
        let has_both_classes = labels.contains(&true) && labels.contains(&false);
        let is_complete = labels.len() == dataset.records.nrows() && dataset.records.iter().all(|x| x.is_finite());
        if !has_both_classes || !is_complete {
            let message = "the data need both classes, a label for each row, and no missing values";
            return Err(Error::of(Cause::InvalidValue, message).into());
        }
        Ok(self.train(
            &Labelled { x: matrix(&dataset.records), labels, weights, covariates: 0, follow_up: None },
            &Progress::default(),
        )?)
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
