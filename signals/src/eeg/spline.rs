//! Spherical-spline interpolation (Perrin et al., 1989), with MNE's constants.

use crate::{Cause, Error, Position, Result};
use nalgebra::{DMatrix, Vector3};

const LEGENDRE_TERMS: i32 = 50;
const STIFFNESS: i32 = 4;
/// Added to the diagonal, so that electrodes close together do not make the equations singular.
const SMOOTHING: f64 = 1e-5;
/// Fewer electrodes than this lie in a plane, and show nothing of the curved scalp.
pub(super) const FEWEST_SOURCES: usize = 4;

/// A weighted sum of Legendre polynomials, at the cosine of the angle between two positions.
fn kernel(a: Position, b: Position) -> f64 {
    let cosine = Vector3::from(a).normalize().dot(&Vector3::from(b).normalize());
    let mut previous = 1.0;
    let mut current = cosine;
    let mut sum = 0.0;
    for n in (1..=LEGENDRE_TERMS).map(f64::from) {
        sum += (2.0 * n + 1.0) / (n * (n + 1.0)).powi(STIFFNESS) * current;
        // Bonnet's recursion gives the next polynomial.
        let next = ((2.0 * n + 1.0) * cosine * current - n * previous) / (n + 1.0);
        previous = current;
        current = next;
    }
    sum / (4.0 * std::f64::consts::PI)
}

/// The inverse of the spline's equations, the last of which holds its constant.
fn inverse_equations(from: &[Position]) -> Result<DMatrix<f64>> {
    let coefficient = |i: usize, j: usize| match (from.get(i), from.get(j)) {
        (Some(&a), Some(&b)) if i == j => kernel(a, b) + SMOOTHING,
        (Some(&a), Some(&b)) => kernel(a, b),
        (None, None) => 0.0,
        _ => 1.0,
    };
    match DMatrix::from_fn(from.len() + 1, from.len() + 1, coefficient).try_inverse() {
        Some(inverse) if from.len() >= FEWEST_SOURCES && inverse.iter().all(|value| value.is_finite()) => Ok(inverse),
        _ => {
            let message = format!("{} good channels with positions are too few to interpolate from", from.len());
            Err(Error::of(Cause::TooLittleData, message).hint("give a montage"))
        }
    }
}

/// The weights that give the signal at each position of `to` from those at `from`.
///
/// # Errors
/// If `from` has fewer than 4 positions, or one without a direction.
pub fn weights(from: &[Position], to: &[Position]) -> Result<DMatrix<f64>> {
    let kernels =
        DMatrix::from_fn(to.len(), from.len() + 1, |i, j| from.get(j).map_or(1.0, |&source| kernel(to[i], source)));
    Ok(kernels * inverse_equations(from)?.columns(0, from.len()))
}

/// The weights that give each electrode from all the others. One inverse holds them all.
pub(super) fn leave_one_out(positions: &[Position]) -> Result<DMatrix<f64>> {
    let inverse = inverse_equations(positions)?;
    let count = positions.len();
    Ok(DMatrix::from_fn(count, count, |i, j| if i == j { 0.0 } else { -inverse[(i, j)] / inverse[(i, i)] }))
}
