//! Logistic regression with a lasso or elastic-net penalty (Friedman, Hastie and Tibshirani, 2010).
//!
//! It minimises the weighted mean negative log-likelihood plus
//! `λ (mix ‖β‖₁ + (1 − mix) ‖β‖² / 2)`, with a free intercept.

mod quadratic;
mod solver;

use crate::classifier::{Labelled, LinearModel};
use crate::numeric::dot;
use crate::{Error, Result};
use biomark_common::Progress;
use solver::Solver;

/// The largest ratio between one λ and the next at which a warm start is still close.
const STRIDE: f64 = 0.7;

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
        Self { mix: 1.0, tolerance: 1e-9 }
    }
}

impl LassoPath {
    /// The smallest λ at which every coefficient is zero.
    pub fn largest_lambda(&self, data: &Labelled) -> f64 {
        let prevalence = data.prevalence();
        let total: f64 = data.weights.iter().sum();
        let residuals: Vec<f64> =
            data.labels.iter().zip(&data.weights).map(|(&y, w)| w / total * (f64::from(y) - prevalence)).collect();
        data.columns().map(|column| dot(column, &residuals).abs()).fold(0.0, f64::max) / self.mix
    }

    /// The model at each of `lambdas`, which are positive and descend.
    pub fn fit(&self, data: &Labelled, lambdas: &[f64], progress: &Progress) -> Result<Vec<LinearModel>> {
        let mut solver = Solver::new(data, *self);
        let fit = |&lambda: &f64| {
            while solver.lambda() > lambda {
                progress.check()?;
                if !solver.solve(lambda.max(STRIDE * solver.lambda())) {
                    return Err(
                        Error::new(format!("the lasso did not converge at λ = {lambda}")).hint("use a larger --lambda")
                    );
                }
            }
            Ok(solver.model())
        };
        lambdas.iter().map(fit).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classifier::logistic;
    use crate::random::{normal, stream};
    use nalgebra::DMatrix;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(60))]

        /// The problem is convex, so these conditions hold at its minimum and nowhere else.
        #[test]
        fn the_path_meets_the_kkt_conditions(seed: u64, n in 6..60_usize, p in 1..80_usize, mix in prop_oneof![Just(1.0), 0.05..1.0], shared in 0.0..5.0) {
            let mut random = stream(seed, [0; 3]);
            let labels: Vec<bool> = (0..n).map(|row| row % 3 == 0).collect();
            let common: Vec<f64> = labels.iter().map(|&y| f64::from(y) + normal(&mut random)).collect();
            let mut x = DMatrix::from_fn(n, p, |row, _| shared * common[row] + normal(&mut random));
            x.set_column(p - 1, &x.column(0).into_owned());
            let data = Labelled { x, weights: labels.iter().map(|&y| if y { 2.0 } else { 1.0 }).collect(), labels };
            let path = LassoPath { mix, ..LassoPath::default() };
            let lambdas = [1.0, 0.99, 0.3, 0.001].map(|share| share * path.largest_lambda(&data));
            let models = path.fit(&data, &lambdas, &Progress::default()).unwrap();
            prop_assert!(models[0].coefficients.is_empty() && !models[1].coefficients.is_empty());
            let total: f64 = data.weights.iter().sum();
            for (model, lambda) in models.iter().zip(lambdas) {
                let scores = model.scores(&data.x);
                let residuals: Vec<f64> = (0..n).map(|i| data.weights[i] / total * (f64::from(data.labels[i]) - logistic(scores[i]))).collect();
                prop_assert!(residuals.iter().sum::<f64>().abs() < 1e-8);
                for (j, column) in data.columns().enumerate() {
                    let gradient = dot(column, &residuals);
                    match model.coefficients.iter().find(|(feature, _)| *feature == j) {
                        Some((_, beta)) => prop_assert!((gradient - lambda * (mix * beta.signum() + (1.0 - mix) * beta)).abs() < 1e-8),
                        None => prop_assert!(gradient.abs() < lambda * mix + 1e-8),
                    }
                }
            }
        }
    }
}
