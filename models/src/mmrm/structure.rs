//! The covariance matrices that the visits of a subject may have.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// The steps of the first and of the second differences of a structure's formula.
const FIRST_STEP: f64 = 1e-5;
const SECOND_STEP: f64 = 1e-4;
/// Not zero, where the slope of every longer lag would vanish.
const STARTING_AR1: f64 = 0.3;

/// A structure of the covariance between visits. A heterogeneous one has a variance for each visit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CovarianceStructure {
    /// Every variance and covariance is free.
    #[default]
    Unstructured,
    /// One correlation for each lag.
    Toeplitz,
    /// The correlation is ρ to the power of the lag.
    Ar1,
    /// One correlation for all pairs.
    CompoundSymmetry,
    /// Toeplitz correlations.
    HeterogeneousToeplitz,
    /// Autoregressive correlations.
    HeterogeneousAr1,
    /// One correlation.
    HeterogeneousCompoundSymmetry,
}

impl CovarianceStructure {
    /// Whether it depends on the order of the visits.
    #[doc(hidden)]
    pub fn has_lags(self) -> bool {
        !matches!(self, Self::Unstructured | Self::CompoundSymmetry | Self::HeterogeneousCompoundSymmetry)
    }
}

/// The number of a cell of a symmetric matrix, counted along the rows of its lower triangle.
pub(super) fn cell(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

/// A structure for so many visits. Its parameters are the cells if it is unstructured, and else the
/// logarithms of the SDs followed by the correlations.
#[derive(Debug, Clone, Copy)]
pub(super) struct Structure {
    pub kind: CovarianceStructure,
    pub visits: usize,
}

impl Structure {
    pub fn cells(self) -> usize {
        cell(self.visits, 0)
    }

    pub fn is_toeplitz(self) -> bool {
        matches!(self.kind, CovarianceStructure::Toeplitz | CovarianceStructure::HeterogeneousToeplitz)
    }

    fn is_ar1(self) -> bool {
        matches!(self.kind, CovarianceStructure::Ar1 | CovarianceStructure::HeterogeneousAr1)
    }

    fn sds(self) -> usize {
        use CovarianceStructure::{Ar1, CompoundSymmetry, Toeplitz};
        if matches!(self.kind, Toeplitz | Ar1 | CompoundSymmetry) { 1 } else { self.visits }
    }

    /// Parameters with these variances, whose mean is about 1.
    pub fn start(self, variances: &[f64]) -> DVector<f64> {
        if self.kind == CovarianceStructure::Unstructured {
            return self.of_cells(|a, b| if a == b { variances[a] } else { 0.0 });
        }
        let mut parameters =
            if self.sds() == 1 { vec![0.0] } else { variances.iter().map(|variance| variance.ln() / 2.0).collect() };
        let correlations = if self.is_toeplitz() { self.visits - 1 } else { 1 };
        parameters.extend(vec![if self.is_ar1() { STARTING_AR1 } else { 0.0 }; correlations]);
        parameters.into()
    }

    fn of_cells(self, value: impl Fn(usize, usize) -> f64) -> DVector<f64> {
        let value = &value;
        DVector::from_iterator(self.cells(), (0..self.visits).flat_map(|a| (0..=a).map(move |b| value(a, b))))
    }

    fn values(self, parameters: &DVector<f64>) -> DVector<f64> {
        if self.kind == CovarianceStructure::Unstructured {
            return parameters.clone();
        }
        let (ln_sds, correlations) = parameters.as_slice().split_at(self.sds());
        let sds: Vec<f64> = (0..self.visits).map(|visit| ln_sds[visit.min(ln_sds.len() - 1)].exp()).collect();
        let correlation = |lag: usize| match lag {
            0 => 1.0,
            _ if self.is_toeplitz() => correlations[lag - 1],
            _ if self.is_ar1() => correlations[0].powi(lag as i32),
            _ => correlations[0],
        };
        self.of_cells(|a, b| sds[a] * sds[b] * correlation(a - b))
    }

    pub fn matrix(self, parameters: &DVector<f64>) -> DMatrix<f64> {
        let values = self.values(parameters);
        DMatrix::from_fn(self.visits, self.visits, |a, b| values[cell(a, b)])
    }

    /// The derivative of each cell (rows) by each parameter.
    pub fn jacobian(self, parameters: &DVector<f64>) -> DMatrix<f64> {
        if self.kind == CovarianceStructure::Unstructured {
            return DMatrix::identity(self.cells(), self.cells());
        }
        let at = |parameter: usize, step: f64| self.values(&moved(parameters, parameter, step));
        let column = |parameter: usize| (at(parameter, FIRST_STEP) - at(parameter, -FIRST_STEP)) / (2.0 * FIRST_STEP);
        DMatrix::from_columns(&(0..parameters.len()).map(column).collect::<Vec<_>>())
    }

    /// The Hessian of the sum of the cells with these `weights`.
    pub fn curvature(self, parameters: &DVector<f64>, weights: &DVector<f64>) -> DMatrix<f64> {
        if self.kind == CovarianceStructure::Unstructured {
            return DMatrix::zeros(self.cells(), self.cells());
        }
        let at = |parameter: usize, step: f64| self.jacobian(&moved(parameters, parameter, step)).tr_mul(weights);
        let column =
            |parameter: usize| (at(parameter, SECOND_STEP) - at(parameter, -SECOND_STEP)) / (2.0 * SECOND_STEP);
        DMatrix::from_columns(&(0..parameters.len()).map(column).collect::<Vec<_>>()).symmetric_part()
    }
}

fn moved(parameters: &DVector<f64>, parameter: usize, step: f64) -> DVector<f64> {
    let mut moved = parameters.clone();
    moved[parameter] += step;
    moved
}
