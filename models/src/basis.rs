//! An orthonormal basis of a design's columns, on which least squares is well conditioned.

use crate::numeric::{add_scaled, dot};
use multiversion::multiversion;
use nalgebra::{DMatrix, DVector};

/// A column is aliased if less than this share of its length is new.
const ALIASED: f64 = 1e-9;
/// Weights may disagree with the aliasing by this share, which rounding explains, and be estimable.
const ESTIMABLE: f64 = 1e-8;

/// The decomposition `X = QR`. Columns that earlier ones explain are set aside, as in R.
#[derive(Debug, Clone)]
pub(crate) struct Basis {
    pub q: DMatrix<f64>,
    pub triangle: Triangle,
}

/// The R of `X = QR`: the way between coefficients and coordinates. It does not grow with the rows.
#[derive(Debug, Clone)]
pub(crate) struct Triangle {
    /// The coordinates of every column of X, aliased ones too.
    pub coordinates: DMatrix<f64>,
    /// Those of the columns that were kept.
    pub r: DMatrix<f64>,
    pub kept: Vec<usize>,
}

impl Basis {
    /// Gram–Schmidt applied twice is as accurate as Householder's method, and keeps column order.
    pub fn new(x: DMatrix<f64>) -> Self {
        let (rows, width) = x.shape();
        // Q overwrites X: each column moves up to the first free place before it is worked on.
        let mut cells: Vec<f64> = x.data.into();
        let mut coordinates = DMatrix::zeros(width.min(rows), width);
        let mut kept = Vec::new();
        for j in 0..width {
            let rank = kept.len();
            cells.copy_within(j * rows..(j + 1) * rows, rank * rows);
            let (done, rest) = cells.split_at_mut(rank * rows);
            let column = &mut rest[..rows];
            let whole_length = dot(column, column).sqrt();
            coordinates.view_mut((0, j), (rank, 1)).copy_from(&project_out(done, column));
            let new_length = dot(column, column).sqrt();
            if new_length > ALIASED * whole_length && rank < rows {
                for cell in column {
                    *cell /= new_length;
                }
                coordinates[(rank, j)] = new_length;
                kept.push(j);
            }
        }
        cells.truncate(kept.len() * rows);
        let coordinates = coordinates.rows(0, kept.len()).into_owned();
        Self {
            q: DMatrix::from_vec(rows, kept.len(), cells),
            triangle: Triangle { r: coordinates.select_columns(&kept), coordinates, kept },
        }
    }

    pub fn rank(&self) -> usize {
        self.triangle.kept.len()
    }

    /// The coordinates of `y` in the basis, and its residuals.
    pub fn project(&self, y: &[f64]) -> (DVector<f64>, Vec<f64>) {
        let mut residuals = y.to_vec();
        (project_out(self.q.as_slice(), &mut residuals), residuals)
    }
}

impl Triangle {
    /// The columns that were set aside.
    pub fn aliased(&self) -> impl Iterator<Item = usize> {
        (0..self.coordinates.ncols()).filter(|j| self.kept.binary_search(j).is_err())
    }

    /// Row `j` turns coordinates in the basis into the coefficient of the `j`-th kept column.
    pub fn inverse(&self) -> DMatrix<f64> {
        let mut inverse = DMatrix::identity(self.kept.len(), self.kept.len());
        self.r.solve_upper_triangular_mut(&mut inverse);
        inverse
    }

    /// Restates weights on the coefficients of X as weights on coordinates in the basis.
    /// None if aliasing leaves that function of the coefficients undetermined.
    pub fn estimable(&self, weights: &[f64]) -> Option<DVector<f64>> {
        let kept = DVector::from_iterator(self.kept.len(), self.kept.iter().map(|&j| weights[j]));
        let restated = self.r.tr_solve_upper_triangular(&kept)?;
        let determined = |j: usize| {
            let column = self.coordinates.column(j);
            (column.dot(&restated) - weights[j]).abs() <= ESTIMABLE * column.norm() * restated.norm()
        };
        self.aliased().all(determined).then_some(restated)
    }
}

/// Takes from `column` its part along each column of the basis, and returns those parts.
#[multiversion(targets("x86_64+avx2"))]
fn project_out(basis: &[f64], column: &mut [f64]) -> DVector<f64> {
    let rows = column.len().max(1);
    let mut coordinates = DVector::zeros(basis.len() / rows);
    // The second pass removes what rounding left in the first.
    for _ in 0..2 {
        for (direction, coordinate) in basis.chunks_exact(rows).zip(coordinates.iter_mut()) {
            let along = dot(direction, column);
            add_scaled(column, -along, direction);
            *coordinate += along;
        }
    }
    coordinates
}
