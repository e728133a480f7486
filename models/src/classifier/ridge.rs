//! Ridge logistic regression. linfa-logistic fits it where rows weigh the same. It takes neither
//! weights nor a path, so those go to Newton's method.

use super::{Labelled, LinearModel, log_loss, logistic};
use crate::basis::Basis;
use crate::{Error, Result};
use biomark_common::Progress;
use linfa::traits::Fit;
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2};

fn model(intercept: f64, beta: impl Iterator<Item = f64>) -> LinearModel {
    LinearModel { intercept, coefficients: beta.enumerate().filter(|(_, beta)| *beta != 0.0).collect() }
}

pub(super) fn fit(data: &Labelled, lambda: f64, progress: &Progress) -> Result<LinearModel> {
    match data.weights.iter().all(|weight| *weight == data.weights[0]).then(|| by_linfa(data, lambda)).flatten() {
        Some(model) => Ok(model),
        None => Ok(path(data, &[lambda], 1e-10, progress)?.remove(0)),
    }
}

/// None if its optimiser stops short, which it does not report.
pub(super) fn by_linfa(data: &Labelled, lambda: f64) -> Option<LinearModel> {
    let (n, p) = data.x.shape();
    let dataset = linfa::DatasetBase::new(
        Array2::from_shape_fn((n, p), |cell| data.x[cell]),
        Array1::from_vec(data.labels.clone()),
    );
    let settings = linfa_logistic::LogisticRegression::default()
        .alpha(n as f64 * lambda)
        .gradient_tolerance(1e-7 * n as f64)
        .max_iterations(1000);
    let fitted = settings.fit(&dataset).ok()?;
    // It models whichever class is the larger.
    let sign = if fitted.labels().pos.class { 1.0 } else { -1.0 };
    let beta = DVector::from_iterator(p, fitted.params().iter().map(|beta| sign * beta));
    let model = model(sign * fitted.intercept(), beta.iter().copied());
    let residuals = DVector::from_iterator(
        n,
        model.scores(&data.x).iter().zip(&data.labels).map(|(&score, &y)| (f64::from(y) - logistic(score)) / n as f64),
    );
    ((data.x.tr_mul(&residuals) - beta * lambda).norm().max(residuals.sum().abs()) < 1e-6).then_some(model)
}

/// The model at each of `lambdas`, each started from the one before.
pub(super) fn path(data: &Labelled, lambdas: &[f64], tolerance: f64, progress: &Progress) -> Result<Vec<LinearModel>> {
    // The solution lies in the span of the rows, which is the smaller space when features outnumber them.
    let span = (data.x.ncols() > data.x.nrows()).then(|| Basis::new(data.x.transpose()));
    let x = span
        .as_ref()
        .map_or_else(|| data.x.clone(), |span| span.triangle.coordinates.transpose())
        .insert_column(0, 1.0);
    let weights = DVector::from_column_slice(&data.weights) / data.weights.iter().sum::<f64>();
    let mut beta = DVector::zeros(x.ncols());
    beta[0] = data.prior_log_odds();
    let fit = |&lambda: &f64| {
        progress.check()?;
        if !descend(&x, &data.labels, &weights, lambda, &mut beta, tolerance) {
            return Err(
                Error::new(format!("the ridge model did not converge at λ = {lambda}")).hint("use a larger --lambda")
            );
        }
        let slopes = beta.rows_range(1..).into_owned();
        Ok(model(beta[0], span.as_ref().map(|span| &span.q * &slopes).unwrap_or(slopes).iter().copied()))
    };
    lambdas.iter().map(fit).collect()
}

fn descend(
    x: &DMatrix<f64>,
    labels: &[bool],
    weights: &DVector<f64>,
    lambda: f64,
    beta: &mut DVector<f64>,
    tolerance: f64,
) -> bool {
    let penalty = DVector::from_fn(beta.len(), |j, _| if j == 0 { 0.0 } else { lambda });
    let objective = |beta: &DVector<f64>| {
        let losses = (x * beta).map_with_location(|i, _, score| log_loss(score, labels[i]));
        losses.dot(weights) + beta.component_mul(beta).dot(&penalty) / 2.0
    };
    for _ in 0..200 {
        let chances = (x * &*beta).map(logistic);
        let gradient = x
            .tr_mul(&chances.map_with_location(|i, _, chance| weights[i] * (f64::from(labels[i]) - chance)))
            - penalty.component_mul(beta);
        if gradient.amax() < tolerance {
            return true;
        }
        let roots = chances.zip_map(weights, |chance, weight| (weight * chance * (1.0 - chance)).sqrt());
        let weighted = DMatrix::from_fn(x.nrows(), x.ncols(), |i, j| roots[i] * x[(i, j)]);
        let Some(hessian) = (weighted.transpose() * &weighted + DMatrix::from_diagonal(&penalty)).cholesky() else {
            break;
        };
        let (step, before) = (hessian.solve(&gradient), objective(beta));
        let share = (0..40)
            .map(|halvings| 0.5_f64.powi(halvings))
            .find(|share| objective(&(&*beta + &step * *share)) <= before + 1e-14);
        *beta += step * share.unwrap_or(0.0);
    }
    false
}
