//! Support vector classification. linfa-svm fits the final model. It builds a new kernel for every
//! fit and takes no warm start, so tuning has its own solver.

mod smo;

use super::{Classifier, Labelled, LinearModel};
use crate::{Error, Result};
use biomark_common::Progress;
use linfa::traits::Fit;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// The most rows; the kernel matrix grows as their square.
pub const MAX_SVM_ROWS: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kernel {
    Linear,
    Rbf(f64),
}

impl Kernel {
    /// The kernel of each row of `a` with each row of `b`, from their dot products.
    fn of(self, mut products: DMatrix<f64>, a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
        if let Self::Rbf(gamma) = self {
            let [a, b] = [a, b].map(|x| x.component_mul(x).column_sum());
            for (mut column, b) in products.column_iter_mut().zip(&b) {
                column.iter_mut().zip(&a).for_each(|(cell, a)| *cell = (-gamma * (a + b - 2.0 * *cell).max(0.0)).exp());
            }
        }
        products
    }
}

/// An SVM with the RBF kernel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct KernelModel {
    /// The kernel is `exp(−γ ‖x − y‖²)`.
    pub gamma: f64,
    /// The score far from every support vector.
    pub intercept: f64,
    /// The support vectors.
    pub support: Vec<SupportVector>,
}

/// One training row that an SVM keeps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SupportVector {
    /// Its signed weight.
    pub weight: f64,
    /// Its features.
    pub features: Vec<f64>,
    /// Its position in the training data.
    #[serde(skip)]
    pub row: usize,
}

impl KernelModel {
    /// The squared distance of each row of `x` from each support vector, a column for each of those.
    pub(super) fn distances(&self, x: &DMatrix<f64>) -> DMatrix<f64> {
        let mut distances = DMatrix::zeros(x.nrows(), self.support.len());
        for (mut sums, vector) in distances.column_iter_mut().zip(&self.support) {
            for (column, value) in x.column_iter().zip(&vector.features) {
                sums.as_mut_slice().iter_mut().zip(column.as_slice()).for_each(|(sum, x)| *sum += (x - value).powi(2));
            }
        }
        distances
    }

    /// The score of a row, given its squared distance from each support vector.
    pub(super) fn score(&self, distance: impl Fn(usize) -> f64) -> f64 {
        self.intercept
            + self
                .support
                .iter()
                .enumerate()
                .map(|(i, vector)| vector.weight * (-self.gamma * distance(i)).exp())
                .sum::<f64>()
    }

    /// The score to expect for a new subject. A support vector is unusually close to its own
    /// subject's rows, so its mean kernel is taken over the others'.
    pub(super) fn expected_score(&self, x: &DMatrix<f64>, subjects: &[usize]) -> f64 {
        let distances = self.distances(x);
        let share = |(vector, distances): (&SupportVector, &[f64])| {
            let others = distances.iter().zip(subjects).filter(|(_, subject)| **subject != subjects[vector.row]);
            vector.weight
                * crate::summary::mean(&others.map(|(distance, _)| (-self.gamma * distance).exp()).collect::<Vec<_>>())
        };
        self.intercept + self.support.iter().zip(distances.as_slice().chunks_exact(x.nrows())).map(share).sum::<f64>()
    }
}

pub(super) fn fit(data: &Labelled, kernel: Kernel, cost: f64) -> Result<Classifier> {
    let weight =
        |class: bool| data.labels.iter().position(|label| *label == class).map_or(1.0, |row| data.weights[row]);
    if data.labels.iter().zip(&data.weights).any(|(&label, &own)| own != weight(label)) {
        return Err(Error::new("an SVM takes one weight for each class"));
    }
    // With shrinking on, linfa-svm panics or returns wrong values. Its Gaussian parameter is 1 / γ.
    let settings = linfa_svm::Svm::<f64, bool>::params()
        .shrinking(false)
        .eps(1e-5)
        .pos_neg_weights(cost * weight(true), cost * weight(false));
    let settings = if let Kernel::Rbf(gamma) = kernel {
        settings.gaussian_kernel(gamma.recip())
    } else {
        settings.linear_kernel()
    };
    let dataset = linfa::DatasetBase::new(
        Array2::from_shape_fn(data.x.shape(), |cell| data.x[cell]),
        Array1::from_vec(data.labels.clone()),
    );
    let fitted = settings.fit(&dataset).map_err(|error| Error::new(format!("the SVM failed: {error}")))?;
    // Its summary is the only place where it says why it stopped.
    if !fitted.rho.is_finite() || fitted.to_string().contains("maximal iterations") {
        return Err(Error::new(format!("the SVM did not converge at cost {cost}")).hint("use a smaller --cost"));
    }
    let intercept = -fitted.rho;
    Ok(match kernel {
        Kernel::Linear => {
            let slopes = data.x.tr_mul(&DVector::from_vec(fitted.alpha));
            Classifier::Linear(LinearModel {
                intercept,
                coefficients: slopes.iter().copied().enumerate().filter(|(_, slope)| *slope != 0.0).collect(),
            })
        }
        Kernel::Rbf(gamma) => {
            let vector = |(row, &weight): (usize, &f64)| SupportVector {
                weight,
                features: data.x.row(row).iter().copied().collect(),
                row,
            };
            Classifier::Kernel(KernelModel {
                gamma,
                intercept,
                support: fitted.alpha.iter().enumerate().filter(|(_, weight)| **weight != 0.0).map(vector).collect(),
            })
        }
    })
}

/// The scores of the rows `x` under each kernel and cost. Runs of one kernel share its matrix.
pub(super) fn trial_scores(
    settings: &[(Kernel, f64)],
    data: &Labelled,
    x: &DMatrix<f64>,
    progress: &Progress,
) -> Result<Vec<Vec<f64>>> {
    let transposed = data.x.transpose();
    let (own, across) = (&data.x * &transposed, x * &transposed);
    let mut scores = Vec::new();
    for run in settings.chunk_by(|a, b| a.0 == b.0) {
        let (own, across) = (run[0].0.of(own.clone(), &data.x, &data.x), run[0].0.of(across.clone(), x, &data.x));
        let mut solver = smo::Smo::new(&own, data);
        for &(_, cost) in run {
            let intercept = solver.solve(cost, progress)?;
            scores.push((&across * DVector::from_column_slice(&solver.weights)).add_scalar(intercept).data.into());
        }
    }
    Ok(scores)
}
