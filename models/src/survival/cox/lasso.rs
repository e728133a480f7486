//! Cox regression with a lasso or elastic-net penalty (Simon, Friedman, Hastie and Tibshirani, 2011).
//!
//! It minimises minus the log partial likelihood over the number of rows, with Breslow's ties, plus
//! `λ (mix ‖β‖₁ + (1 − mix) ‖β‖² / 2)`. Each step solves a quadratic model of that on the columns in play.

use super::likelihood::{PartialLikelihood, column};
use super::{Events, predictor};
use crate::Result;
use crate::classifier::{LinearModel, not_converged_at_lambda};
use crate::numeric::{add_scaled, dot};
use crate::survival::FollowUp;
use nalgebra::{DMatrix, DVector};

const MOST_STEPS: usize = 300;
const MOST_SWEEPS: usize = 1000;
const MOST_HALVINGS: i32 = 30;
/// λ falls to no less than this share in one step, so that the warm start is still close.
const STRIDE: f64 = 0.7;
/// The curvature is kept while each step cuts the distance from the optimum to this share.
const GOOD_PROGRESS: f64 = 0.2;
/// The quadratic model is solved this much more closely than the point that it starts from.
const INNER_PRECISION: f64 = 0.02;
/// This much ridge keeps a covariate finite if one of its levels has no events.
const COVARIATE_RIDGE: f64 = 1e-7;
const ROUNDING: f64 = 1e-13;

/// A lasso that is followed down its path.
#[derive(Debug, Clone)]
pub struct CoxLasso {
    events: Events,
    x: DMatrix<f64>,
    covariates: usize,
    mix: f64,
    /// How far a gradient may be from its optimality condition.
    tolerance: f64,
    lambda: f64,
    coefficients: Vec<f64>,
    linear: Vec<f64>,
}

/// The penalty of one coefficient.
#[derive(Clone, Copy)]
struct Penalty {
    absolute: f64,
    square: f64,
}

impl Penalty {
    fn of(self, coefficient: f64) -> f64 {
        self.absolute * coefficient.abs() + self.square * coefficient * coefficient / 2.0
    }

    /// How far the slope of the likelihood is from what the optimum needs.
    fn violation(self, coefficient: f64, slope: f64) -> f64 {
        if coefficient == 0.0 {
            (slope.abs() - self.absolute).max(0.0)
        } else {
            (slope - self.absolute * coefficient.signum() - self.square * coefficient).abs()
        }
    }
}

impl CoxLasso {
    /// Starts at the smallest λ that keeps no feature. The first so many columns of `x` are `covariates`, and
    /// bear no penalty.
    ///
    /// # Errors
    /// If the model of the covariates does not converge.
    pub fn new(follow_up: &FollowUp, x: DMatrix<f64>, covariates: usize, mix: f64, tolerance: f64) -> Result<Self> {
        let (coefficients, linear) = (vec![0.0; x.ncols()], vec![0.0; x.nrows()]);
        let events = Events::new(follow_up);
        let mut lasso = Self { events, x, covariates, mix, tolerance, lambda: f64::MAX, coefficients, linear };
        lasso.solve()?;
        let slopes =
            lasso.slopes(&PartialLikelihood::new(&lasso.events.0, None, &lasso.linear), covariates..lasso.x.ncols());
        lasso.lambda = slopes.iter().fold(0.0, |largest, slope| slope.abs().max(largest)) / mix;
        Ok(lasso)
    }

    /// The λ that it has reached.
    pub fn lambda(&self) -> f64 {
        self.lambda
    }

    /// The scores of its rows there.
    pub fn scores(&self) -> &[f64] {
        &self.linear
    }

    /// Their log partial likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.events.log_likelihood(&self.linear)
    }

    /// Goes down to this positive λ, unless it is there already. The model's scores are log hazard ratios.
    ///
    /// # Errors
    /// If it does not converge.
    pub fn descend_to(&mut self, lambda: f64) -> Result<LinearModel> {
        // At the top of the path, rounding error must not let a feature in.
        while self.lambda > lambda * (1.0 + ROUNDING) {
            self.lambda = lambda.max(STRIDE * self.lambda);
            self.solve()?;
        }
        Ok(LinearModel::from_dense(0.0, &self.coefficients))
    }

    fn penalty(&self, column: usize) -> Penalty {
        if column < self.covariates {
            Penalty { absolute: 0.0, square: COVARIATE_RIDGE }
        } else {
            Penalty { absolute: self.lambda * self.mix, square: self.lambda * (1.0 - self.mix) }
        }
    }

    /// The derivatives of the mean log-likelihood by the coefficients of these columns.
    fn slopes(&self, at: &PartialLikelihood, columns: impl IntoIterator<Item = usize>) -> Vec<f64> {
        let residuals = at.residuals();
        columns.into_iter().map(|index| dot(column(&self.x, index), &residuals) / residuals.len() as f64).collect()
    }

    /// Optimises the columns in play, and brings in others until none wants to enter.
    fn solve(&mut self) -> Result<()> {
        for _ in 0..MOST_STEPS {
            let slopes = self.slopes(&PartialLikelihood::new(&self.events.0, None, &self.linear), 0..self.x.ncols());
            let is_off =
                |index: usize| self.penalty(index).violation(self.coefficients[index], slopes[index]) > self.tolerance;
            if !(0..slopes.len()).any(is_off) {
                return Ok(());
            }
            let in_play: Vec<usize> =
                (0..slopes.len()).filter(|&index| self.coefficients[index] != 0.0 || is_off(index)).collect();
            let Some((coefficients, linear)) = self.optimise(&in_play) else { break };
            in_play.iter().zip(&coefficients).for_each(|(&index, &coefficient)| self.coefficients[index] = coefficient);
            self.linear = linear;
        }
        Err(not_converged_at_lambda("Cox lasso", self.lambda))
    }

    /// The best coefficients of these columns, with the scores that they give.
    fn optimise(&self, in_play: &[usize]) -> Option<(DVector<f64>, Vec<f64>)> {
        let x = self.x.select_columns(in_play);
        let rows = x.nrows() as f64;
        let penalties: Vec<Penalty> = in_play.iter().map(|&index| self.penalty(index)).collect();
        let objective = |at: &PartialLikelihood, coefficients: &DVector<f64>| {
            penalties.iter().zip(coefficients).map(|(penalty, &coefficient)| penalty.of(coefficient)).sum::<f64>()
                - at.value / rows
        };
        let mut coefficients =
            DVector::from_iterator(in_play.len(), in_play.iter().map(|&index| self.coefficients[index]));
        let mut linear = self.linear.clone();
        let mut at = PartialLikelihood::new(&self.events.0, None, &linear);
        let (mut curvature, mut last_violation) = (DMatrix::zeros(0, 0), 0.0);
        for _ in 0..MOST_STEPS {
            let slopes = self.slopes(&at, in_play.iter().copied());
            let violation = worst_violation(&penalties, &coefficients, &slopes);
            if violation <= self.tolerance {
                return Some((coefficients, linear));
            } else if violation > GOOD_PROGRESS * last_violation {
                curvature = at.information(&x, &at.means(&x)) / rows;
            }
            last_violation = violation;
            let step =
                descend(&curvature, slopes, &penalties, &coefficients, INNER_PRECISION * violation) - &coefficients;
            let before = objective(&at, &coefficients);
            (coefficients, linear, at) = (0..MOST_HALVINGS).find_map(|halvings| {
                let step = &step * 0.5_f64.powi(halvings);
                let moved = predictor(&linear, &x, &step);
                let (next, further) = (PartialLikelihood::new(&self.events.0, None, &moved), &coefficients + step);
                (objective(&next, &further) <= before + ROUNDING * before.abs()).then_some((further, moved, next))
            })?;
        }
        None
    }
}

fn worst_violation(penalties: &[Penalty], coefficients: &DVector<f64>, slopes: &[f64]) -> f64 {
    (0..slopes.len()).map(|index| penalties[index].violation(coefficients[index], slopes[index])).fold(0.0, f64::max)
}

/// Coordinate descent on a quadratic that has these `slopes` at the `start`.
fn descend(
    curvature: &DMatrix<f64>,
    mut slopes: Vec<f64>,
    penalties: &[Penalty],
    start: &DVector<f64>,
    tolerance: f64,
) -> DVector<f64> {
    let mut coefficients = start.clone();
    for _ in 0..MOST_SWEEPS {
        for (index, penalty) in penalties.iter().enumerate() {
            let bend = curvature[(index, index)].max(f64::EPSILON);
            let pull = slopes[index] + bend * coefficients[index];
            let best = pull.signum() * (pull.abs() - penalty.absolute).max(0.0) / (bend + penalty.square);
            if best != coefficients[index] {
                add_scaled(&mut slopes, coefficients[index] - best, column(curvature, index));
                coefficients[index] = best;
            }
        }
        if worst_violation(penalties, &coefficients, &slopes) <= tolerance {
            break;
        }
    }
    coefficients
}
