//! Satterthwaite's degrees of freedom, as in Kuznetsova, Brockhoff and Christensen (2017).

use super::optimum::{Axis, Optimum};
use crate::estimates::DegreesOfFreedom;
use nalgebra::{DMatrix, DVector};

#[derive(Debug)]
pub(super) struct Satterthwaite {
    covariance: DMatrix<f64>,
    /// How the covariance moves along each independent, standardised direction of θ.
    slopes: Vec<DMatrix<f64>>,
    /// ν
    dimension: f64,
    /// Whether the deviance curves upwards in every direction.
    pub full_rank: bool,
}

impl Satterthwaite {
    pub fn new(optimum: &Optimum, dimension: f64) -> Self {
        let covariance = optimum.at.covariance();
        let along = |Axis { curvature, direction }: &Axis| {
            let parts = optimum.covariance_slopes.iter().zip(direction);
            parts.fold(&covariance * 0.0, |sum, (slope, weight)| sum + slope * (weight / curvature.sqrt()))
        };
        let slopes: Vec<_> = optimum.axes.iter().map(along).collect();
        Self { full_rank: slopes.len() == optimum.theta.len(), covariance, slopes, dimension }
    }
}

impl DegreesOfFreedom for Satterthwaite {
    /// `2 v² / Var(v)` for the variance `v` of a contrast. Profiling makes σ² independent of θ,
    /// and its own share of the reciprocal is exactly `1 / ν`.
    fn of(&self, weights: &DVector<f64>) -> f64 {
        let quadratic_form = |matrix: &DMatrix<f64>| {
            matrix.column_iter().zip(weights).map(|(column, weight)| weight * column.dot(weights)).sum::<f64>()
        };
        let variance = quadratic_form(&self.covariance);
        let from_theta: f64 = self.slopes.iter().map(|slope| (quadratic_form(slope) / variance).powi(2)).sum();
        (self.dimension.recip() + from_theta).recip()
    }
}
