//! The inverse of a large positive definite matrix, as matrix products. nalgebra's own routines
//! are unblocked, and many times slower at the size of a crossed design.

use nalgebra::DMatrix;
use rayon::prelude::*;

/// Up to this size, blocks gain nothing.
const SMALL: usize = 40;
/// The columns of a product that are made together. Fixed panels keep results the same on any threads.
const PANEL: usize = 96;

/// What a product can leave out.
#[derive(Clone, Copy, PartialEq)]
enum Skip {
    /// The zeros of a right factor that is upper triangular.
    Below,
    /// Those of one that is lower triangular.
    Above,
    /// The upper triangle of a symmetric result.
    Mirror,
    /// Both of the last two.
    AboveAndMirror,
}

fn product(a: &DMatrix<f64>, b: &DMatrix<f64>, skip: Skip) -> DMatrix<f64> {
    let rows = a.nrows();
    let mut product = DMatrix::zeros(rows, b.ncols());
    product.as_mut_slice().par_chunks_mut(rows * PANEL).enumerate().for_each(|(panel, cells)| {
        let first = panel * PANEL;
        let width = cells.len() / rows;
        let top = if matches!(skip, Skip::Mirror | Skip::AboveAndMirror) { first } else { 0 };
        let inner = match skip {
            Skip::Below => 0..first + width,
            Skip::Above | Skip::AboveAndMirror => first..b.nrows(),
            Skip::Mirror => 0..b.nrows(),
        };
        let a = a.view_range(top.., inner.clone());
        let b = b.view_range(inner, first..first + width);
        nalgebra::DMatrixViewMut::from_slice(cells, rows, width).rows_range_mut(top..).gemm(1.0, &a, &b, 0.0);
    });
    product
}

/// The inverse of the Cholesky factor, and the log-determinant, from the lower triangle. Inverting
/// the blocks themselves would square the loss of digits.
fn whitener(mut matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, f64)> {
    let size = matrix.nrows();
    let half = size / 2;
    if size <= SMALL {
        let root = matrix.cholesky()?;
        return Some((root.l_dirty().solve_lower_triangular(&DMatrix::identity(size, size))?, root.ln_determinant()));
    }
    // With the factor [[A, 0], [B, C]], `leading` is A⁻¹, `side` is B and `rest` is C⁻¹. The corner of
    // its inverse is −C⁻¹BA⁻¹.
    let (leading, leading_ln_determinant) = whitener(matrix.view_range(..half, ..half).into())?;
    let side = product(&matrix.view_range(half.., ..half).into(), &leading.transpose(), Skip::Below);
    let remainder = matrix.view_range(half.., half..) - product(&side, &side.transpose(), Skip::Mirror);
    let (rest, rest_ln_determinant) = whitener(remainder)?;
    let corner = product(&product(&side, &leading, Skip::Above).transpose(), &rest.transpose(), Skip::Below);
    matrix.view_range_mut(..half, ..half).copy_from(&leading);
    matrix.view_range_mut(..half, half..).fill(0.0);
    matrix.view_range_mut(half.., ..half).tr_copy_from(&-corner);
    matrix.view_range_mut(half.., half..).copy_from(&rest);
    Some((matrix, leading_ln_determinant + rest_ln_determinant))
}

/// The inverse and the log-determinant.
pub(crate) fn invert(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, f64)> {
    if matrix.nrows() <= SMALL {
        let root = matrix.cholesky()?;
        return Some((root.inverse(), root.ln_determinant()));
    }
    let (root, ln_determinant) = whitener(matrix)?;
    let mut inverse = product(&root.transpose(), &root, Skip::AboveAndMirror);
    inverse.fill_upper_triangle_with_lower_triangle();
    Some((inverse, ln_determinant))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_agree_with_the_plain_decomposition() {
        let half = DMatrix::from_fn(301, 40, |i, j| 30.0 * ((i * i + 7 * j * i) as f64).sin());
        let matrix = &half * half.transpose() + DMatrix::identity(301, 301);
        let (inverse, ln_determinant) = invert(matrix.clone()).unwrap();
        let plain = matrix.cholesky().unwrap();
        assert!((inverse - plain.inverse()).amax() < 1e-8 && (ln_determinant - plain.ln_determinant()).abs() < 1e-7);
    }
}
