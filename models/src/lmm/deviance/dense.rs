//! Eliminates a cluster's remaining effects together, once its leading groups are gone.

use super::Sums;
use crate::cholesky::invert;
use crate::lmm::clusters::{Cluster, Member};
use crate::numeric::dot;
use nalgebra::DMatrix;

/// Z'Z and W'Z of the dense effects, in the metric that the leading groups leave.
pub(super) struct Remainder {
    /// Its lower triangle.
    pub zz: DMatrix<f64>,
    pub wz: DMatrix<f64>,
}

pub(super) struct Solved {
    /// `T = Λ(Λ'Z'ZΛ + I)⁻¹Λ'`
    pub t: DMatrix<f64>,
    /// `W'ZT`
    pub wzt: DMatrix<f64>,
}

impl Remainder {
    pub fn eliminate(mut self, cluster: &Cluster, factors: &[DMatrix<f64>], sums: &mut Sums) -> Option<Solved> {
        let lambda = Lambda { members: &cluster.members, factors };
        self.zz.fill_upper_triangle_with_lower_triangle();
        let (mut t, ln_determinant) = lambda.half_solve(&self.zz)?;
        sums.ln_determinant += ln_determinant;
        // Half the derivative of that by Λ is Z'ZΛ(Λ'Z'ZΛ + I)⁻¹, of which only the diagonal blocks count.
        for &Member { grouping, offset } in &cluster.members {
            let slope = &mut sums.slopes[grouping];
            let cell = |a: usize, b: usize| dot(self.zz.column(offset + a).as_slice(), t.column(offset + b).as_slice());
            *slope += DMatrix::from_fn(slope.nrows(), slope.ncols(), cell);
        }
        lambda.postmultiply_transposed(&mut t);

        let wzt = &self.wz * &t;
        sums.ww -= &wzt * self.wz.transpose();
        self.wz -= &wzt * &self.zz;
        for (&effect, column) in cluster.effects.iter().zip(self.wz.column_iter()) {
            sums.wz.set_column(effect, &column);
        }
        Some(Solved { t, wzt })
    }
}

/// The block-diagonal Λ of a matrix of effects. Its products are made in place: the blocks are lower
/// triangular, so each loop can run in the order that overwrites only what it no longer needs.
pub(in crate::lmm) struct Lambda<'a> {
    pub members: &'a [Member],
    /// The block of each grouping.
    pub factors: &'a [DMatrix<f64>],
}

impl Lambda<'_> {
    /// `Λ(Λ'Z'ZΛ + I)⁻¹Λ'`
    pub fn conditional_covariance(&self, zz: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let (mut t, _) = self.half_solve(zz)?;
        self.postmultiply_transposed(&mut t);
        Some(t)
    }

    /// `Λ(Λ'Z'ZΛ + I)⁻¹`, and the log-determinant of what is inverted.
    fn half_solve(&self, zz: &DMatrix<f64>) -> Option<(DMatrix<f64>, f64)> {
        let mut system = zz.clone();
        self.premultiply_transposed(&mut system);
        self.postmultiply(&mut system);
        for i in 0..zz.nrows() {
            system[(i, i)] += 1.0;
        }
        let (mut inverse, ln_determinant) = invert(system)?;
        self.premultiply(&mut inverse);
        Some((inverse, ln_determinant))
    }

    /// Each block with its offset.
    fn blocks(&self) -> impl Iterator<Item = (usize, &DMatrix<f64>)> {
        self.members.iter().map(|member| (member.offset, &self.factors[member.grouping]))
    }

    /// `matrix = Λ * matrix`
    fn premultiply(&self, matrix: &mut DMatrix<f64>) {
        self.transform_columns(matrix, |factor, x| {
            for i in (0..factor.nrows()).rev() {
                x[i] = (0..=i).map(|l| factor[(i, l)] * x[l]).sum();
            }
        });
    }

    /// `matrix = Λ' * matrix`
    fn premultiply_transposed(&self, matrix: &mut DMatrix<f64>) {
        self.transform_columns(matrix, |factor, x| {
            for i in 0..factor.nrows() {
                x[i] = (i..factor.nrows()).map(|l| factor[(l, i)] * x[l]).sum();
            }
        });
    }

    /// Lets each block `multiply` its part of each column. A diagonal Λ, the usual case, has a faster way.
    fn transform_columns(&self, matrix: &mut DMatrix<f64>, multiply: impl Fn(&DMatrix<f64>, &mut [f64])) {
        let size = matrix.nrows();
        let columns = matrix.as_mut_slice().chunks_exact_mut(size);
        if self.members.len() == size {
            let diagonal: Vec<f64> = self.blocks().map(|(_, factor)| factor[0]).collect();
            for column in columns {
                for (x, factor) in column.iter_mut().zip(&diagonal) {
                    *x *= factor;
                }
            }
        } else {
            let blocks: Vec<_> = self.blocks().collect();
            for column in columns {
                for &(offset, factor) in &blocks {
                    multiply(factor, &mut column[offset..]);
                }
            }
        }
    }

    /// `matrix = matrix * Λ`
    fn postmultiply(&self, matrix: &mut DMatrix<f64>) {
        for (offset, factor) in self.blocks() {
            for j in 0..factor.nrows() {
                matrix.column_mut(offset + j).scale_mut(factor[(j, j)]);
                for l in j + 1..factor.nrows() {
                    add_column(matrix, offset + j, factor[(l, j)], offset + l);
                }
            }
        }
    }

    /// `matrix = matrix * Λ'`
    fn postmultiply_transposed(&self, matrix: &mut DMatrix<f64>) {
        for (offset, factor) in self.blocks() {
            for j in (0..factor.nrows()).rev() {
                matrix.column_mut(offset + j).scale_mut(factor[(j, j)]);
                for l in 0..j {
                    add_column(matrix, offset + j, factor[(j, l)], offset + l);
                }
            }
        }
    }
}

/// Adds a multiple of the column `source` to the column `target`.
fn add_column(matrix: &mut DMatrix<f64>, target: usize, multiple: f64, source: usize) {
    let (mut target, source) = matrix.columns_range_pair_mut(target, source);
    target.axpy(multiple, &source, 1.0);
}
