//! Logistic regression with a lasso or elastic-net penalty (Friedman, Hastie and Tibshirani, 2010).
//!
//! It minimises the weighted mean negative log-likelihood plus
//! `λ (mix ‖β‖₁ + (1 − mix) ‖β‖² / 2)`, with a free intercept and free covariates.

mod quadratic;
mod solver;

use crate::classifier::{Labelled, LinearModel, not_converged_at_lambda};
use crate::{Error, Result};
use biomark_common::{Cause, Progress};
use solver::Solver;

/// λ falls to no less than this share in one step, so that the warm start is still close.
const STRIDE: f64 = 0.7;
/// The default tolerance. Whether a feature is kept must not hang on where the solver stopped.
const FINAL_TOLERANCE: f64 = 1e-9;

/// The settings of a lasso path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LassoPath {
    /// The share of the penalty that is L1, above 0 and at most 1.
    pub mix: f64,
    /// How far a gradient may be from its optimality condition.
    pub tolerance: f64,
}

impl Default for LassoPath {
    fn default() -> Self {
        Self { mix: 1.0, tolerance: FINAL_TOLERANCE }
    }
}

impl LassoPath {
    /// The smallest λ at which every penalised coefficient is zero.
    ///
    /// # Errors
    /// If the model of the covariates does not converge.
    pub fn largest_lambda(&self, data: &Labelled) -> Result<f64> {
        Ok(self.solver(data)?.lambda())
    }

    fn solver<'a>(&self, data: &'a Labelled) -> Result<Solver<'a>> {
        Solver::new(data, *self).ok_or_else(|| {
            Error::of(Cause::NotConverged, "the model of the covariates did not converge").hint("use fewer covariates")
        })
    }

    /// The model at each of `lambdas`, which are positive and descend.
    ///
    /// # Errors
    /// If it does not converge, or the work is cancelled.
    pub fn fit(&self, data: &Labelled, lambdas: &[f64], progress: &Progress) -> Result<Vec<LinearModel>> {
        let mut solver = self.solver(data)?;
        let mut models = Vec::with_capacity(lambdas.len());
        for &lambda in lambdas {
            while solver.lambda() > lambda {
                progress.check()?;
                if !solver.solve(lambda.max(STRIDE * solver.lambda())) {
                    return Err(not_converged_at_lambda("lasso", lambda));
                }
            }
            models.push(solver.model());
        }
        Ok(models)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classifier::logistic;
    use crate::numeric::dot;
    use crate::random::{normal, stream};
    use nalgebra::DMatrix;
    use proptest::prelude::*;

    /// Weighted rows whose features have a part in common, and whose last feature is a copy of the first.
    fn simulate(seed: u64, n: usize, p: usize, shared: f64) -> Labelled {
        let mut random = stream(seed, [0; 3]);
        let labels: Vec<bool> = (0..n).map(|row| row % 3 == 0).collect();
        let common: Vec<f64> = labels.iter().map(|&label| f64::from(label) + normal(&mut random)).collect();
        let mut x = DMatrix::from_fn(n, p, |row, _| shared * common[row] + normal(&mut random));
        x.set_column(p - 1, &x.column(0).into_owned());
        let weights = labels.iter().map(|&label| if label { 2.0 } else { 1.0 }).collect();
        Labelled { x, labels, weights, covariates: 0, follow_up: None }
    }

    /// The problem is convex, so these conditions hold at its minimum and nowhere else.
    fn assert_kkt(model: &LinearModel, data: &Labelled, lambda: f64, mix: f64) {
        let total: f64 = data.weights.iter().sum();
        let scores = model.scores(&data.x);
        let residual = |row: usize| data.weights[row] / total * (f64::from(data.labels[row]) - logistic(scores[row]));
        let residuals: Vec<f64> = (0..scores.len()).map(residual).collect();
        assert!(residuals.iter().sum::<f64>().abs() < 1e-8);
        for (j, column) in data.columns().enumerate() {
            let gradient = dot(column, &residuals);
            if j < data.covariates {
                assert!(gradient.abs() < 1e-4);
            } else if let Some((_, beta)) = model.coefficients.iter().find(|(feature, _)| *feature == j) {
                assert!((gradient - lambda * (mix * beta.signum() + (1.0 - mix) * beta)).abs() < 1e-8);
            } else {
                assert!(gradient.abs() < lambda * mix + 1e-8);
            }
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(60))]

        #[test]
        fn the_path_meets_the_kkt_conditions(
            seed: u64, n in 6..60_usize, p in 1..80_usize, mix in prop_oneof![Just(1.0), 0.05..1.0], shared in 0.0..5.0,
        ) {
            let data = simulate(seed, n, p, shared);
            let path = LassoPath { mix, ..LassoPath::default() };
            let lambdas = [1.0, 0.99, 0.3, 0.001].map(|share| share * path.largest_lambda(&data).unwrap());
            let models = path.fit(&data, &lambdas, &Progress::default()).unwrap();
            prop_assert_eq!(models.len(), lambdas.len());
            prop_assert!(models[0].coefficients.is_empty() && !models[1].coefficients.is_empty());
            for (model, lambda) in models.iter().zip(lambdas) {
                assert_kkt(model, &data, lambda, mix);
            }
        }

        /// In so few rows the covariates often separate the classes, and a rare level always does.
        #[test]
        fn covariates_bear_no_penalty(seed: u64, n in 6..60_usize, covariates in 1..5_usize, rare_level: bool) {
            let mut data = Labelled { covariates, ..simulate(seed, n, 30, 1.0) };
            if rare_level {
                data.x.set_column(0, &nalgebra::DVector::from_fn(n, |row, _| f64::from(row == 0)));
            }
            let lambdas = [10.0, 0.1, 0.001];
            let models = LassoPath::default().fit(&data, &lambdas, &Progress::default()).unwrap();
            prop_assert_eq!(models[0].coefficients.len(), covariates);
            for (model, lambda) in models.iter().zip(lambdas) {
                assert_kkt(model, &data, lambda, 1.0);
            }
        }
    }
}
