//! The coefficients that a partial likelihood can tell anything about.
//!
//! It knows no intercept, nor anything else that is the same for all who are at risk together, such as a term
//! that the strata fix. As in R, the last column that completes such a direction gets the coefficient zero.

use crate::basis::Basis;
use crate::fixed::FixedEffects;
use nalgebra::{DMatrix, DVector};

/// A column has no information if it has less than this share of what a typical one has.
const NO_INFORMATION: f64 = 1e-9;

pub(super) struct Space {
    /// The positions of the coefficients that are estimated, among those of the design's basis.
    pub kept: Vec<usize>,
    /// An orthonormal column for each parameter, in the coordinates of that basis.
    pub axes: DMatrix<f64>,
    /// The directions but the intercept's along which the likelihood is flat.
    pub flat: Vec<DVector<f64>>,
}

impl Space {
    /// `information` is on all coordinates but the first.
    pub fn new(fixed: &FixedEffects, information: &DMatrix<f64>, typical: f64) -> Self {
        let rank = fixed.rank();
        let (mut kept, mut flat) = (Vec::new(), Vec::new());
        // Gram–Schmidt, with the information as the inner product.
        let mut informative: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
        for position in 1..rank {
            let mut direction = DVector::from_fn(rank - 1, |index, _| f64::from(index + 1 == position));
            for (earlier, pull) in &informative {
                direction.axpy(-pull.dot(&direction), earlier, 1.0);
            }
            let pull = information * &direction;
            let amount = pull.dot(&direction);
            if amount > NO_INFORMATION * typical * direction.norm_squared() {
                kept.push(position);
                informative.push((direction, pull / amount));
            } else {
                flat.push(direction.normalize().insert_row(0, 0.0));
            }
        }
        let axes = if flat.is_empty() {
            DMatrix::identity(rank, rank).remove_column(0)
        } else {
            let mut centred = fixed.basis.triangle.r.select_columns(&kept);
            centred.row_mut(0).fill(0.0);
            Basis::new(centred).q
        };
        Self { kept, axes, flat }
    }
}
