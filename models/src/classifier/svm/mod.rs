//! Support vector classification. linfa-svm fits the final model. It builds a new kernel for every
//! fit and takes no warm start, so tuning has its own solver.

mod covariates;
mod kernel;
mod smo;

pub(super) use kernel::Kernel;
pub use kernel::{KernelModel, SupportVector};

use super::{Classifier, Labelled, LinearModel};
use crate::{Error, Result};
use biomark_common::{Cause, Progress, message, option};
use linfa::traits::Fit;
use nalgebra::{DMatrix, DVector};

/// The most rows; the kernel matrix grows as their square.
pub const MAX_SVM_ROWS: usize = 10_000;

/// The optimality gap at which a final fit stops: a hundredth of libsvm's, since its scores are reported.
const STOPPING_GAP: f64 = 1e-5;
/// linfa-svm updates its gradient in up to 10⁷ steps, so the gap that it saw may be off by this much.
const GRADIENT_DRIFT: f64 = 1e-7;
/// A score computed anew may be off by this share of the size of its terms.
const SCORE_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A weight within this share of its range from a bound is there but for rounding.
const AT_BOUND: f64 = 1e-9;

pub(super) fn fit(data: &Labelled, kernel: Kernel, cost: f64, progress: &Progress) -> Result<Classifier> {
    if data.covariates > 0 {
        return covariates::fit(data, kernel, cost, progress);
    }
    let class_weight =
        |class: bool| data.labels.iter().position(|label| *label == class).map_or(1.0, |row| data.weights[row]);
    let class_weights = [false, true].map(class_weight);
    if data.labels.iter().zip(&data.weights).any(|(&label, &weight)| weight != class_weights[usize::from(label)]) {
        return Err(Error::of(Cause::InvalidValue, "an SVM takes one weight for each class"));
    }
    let [negative_cost, positive_cost] = class_weights.map(|weight| cost * weight);
    // With shrinking on, linfa-svm panics or returns wrong values. Its Gaussian parameter is 1 / γ.
    let settings = linfa_svm::Svm::<f64, bool>::params()
        .shrinking(false)
        .eps(STOPPING_GAP)
        .pos_neg_weights(positive_cost, negative_cost);
    let settings = match kernel {
        Kernel::Linear => settings.linear_kernel(),
        Kernel::Rbf(gamma) => settings.gaussian_kernel(gamma.recip()),
    };
    // It fails only on settings that it finds out of range.
    let refused = |error| Error::of(Cause::InvalidOption, format!("the SVM failed: {error}"));
    let fitted = settings.fit(&data.to_linfa()).map_err(refused)?;
    let model = classifier(&data.x, kernel, &fitted.alpha, -fitted.rho);
    // It returns its last iterate when it runs out of steps, and has no field that says so.
    if !fitted.rho.is_finite() || !is_optimal(&model, &fitted.alpha, data, cost) {
        return Err(not_converged_at(cost));
    }
    Ok(match central_intercept(&model, &fitted.alpha, data, cost) {
        Some(change) => classifier(&data.x, kernel, &fitted.alpha, change - fitted.rho),
        None => model,
    })
}

/// Where every weight is at a bound, a whole range of intercepts is optimal. libsvm means to take its
/// middle, but takes one end if rounding leaves a weight just off its bound, and then calls all rows
/// the same. This gives the change that leads to the middle, or none if the intercept is unique.
fn central_intercept(model: &Classifier, weights: &[f64], data: &Labelled, cost: f64) -> Option<f64> {
    let bounds = smo::Bounds::new(data, cost);
    let mut snapped = Vec::with_capacity(weights.len());
    for (row, weight) in weights.iter().enumerate() {
        let slack = AT_BOUND * (bounds.upper[row] - bounds.lower[row]);
        snapped.push([bounds.lower[row], bounds.upper[row]].into_iter().find(|bound| (weight - bound).abs() < slack)?);
    }
    let [highest_pull, lowest_pull] = extreme_pulls(model, &snapped, data, cost);
    Some(highest_pull.midpoint(lowest_pull))
}

fn not_converged_at(cost: f64) -> Error {
    Error::of(Cause::NotConverged, format!("the SVM did not converge at cost {cost}"))
        .hint(message!["use a smaller ", option("cost")])
}

/// The highest pull on a signed weight that can rise, and the lowest on one that can fall. A row's pull is
/// its class, as ±1, less its score.
fn extreme_pulls(model: &Classifier, weights: &[f64], data: &Labelled, cost: f64) -> [f64; 2] {
    let bounds = smo::Bounds::new(data, cost);
    let mut highest_pull = f64::NEG_INFINITY;
    let mut lowest_pull = f64::INFINITY;
    for (row, (sign, score)) in data.signs().into_iter().zip(model.scores(&data.x)).enumerate() {
        if weights[row] < bounds.upper[row] {
            highest_pull = highest_pull.max(sign - score);
        }
        if weights[row] > bounds.lower[row] {
            lowest_pull = lowest_pull.min(sign - score);
        }
    }
    [highest_pull, lowest_pull]
}

/// Whether the model, whose training rows have these signed weights, meets the Karush–Kuhn–Tucker
/// conditions: no weight that can rise is pulled up harder than one that can fall.
fn is_optimal(model: &Classifier, weights: &[f64], data: &Labelled, cost: f64) -> bool {
    let [highest_pull, lowest_pull] = extreme_pulls(model, weights, data, cost);
    let largest_kernel = match model {
        Classifier::Linear(_) => data.x.component_mul(&data.x).column_sum().max(),
        Classifier::Kernel(_) => 1.0,
    };
    let size_of_terms = largest_kernel * weights.iter().map(|weight| weight.abs()).sum::<f64>();
    highest_pull - lowest_pull <= STOPPING_GAP + GRADIENT_DRIFT + SCORE_ROUNDING * size_of_terms
}

/// The model in which the training rows `x` have these signed weights.
fn classifier(x: &DMatrix<f64>, kernel: Kernel, weights: &[f64], intercept: f64) -> Classifier {
    match kernel {
        Kernel::Linear => {
            let slopes = x.tr_mul(&DVector::from_column_slice(weights));
            Classifier::Linear(LinearModel::from_dense(intercept, slopes.as_slice()))
        }
        Kernel::Rbf(gamma) => {
            let vector = |row: usize| SupportVector {
                weight: weights[row],
                features: x.row(row).iter().copied().collect(),
                row,
            };
            let support = (0..weights.len()).filter(|&row| weights[row] != 0.0).map(vector).collect();
            Classifier::Kernel(KernelModel { gamma, intercept, support, covariate_slopes: Vec::new() })
        }
    }
}

/// The scores of the rows `x` under each kernel and cost. Runs of one kernel share its matrix.
pub(super) fn trial_scores(
    settings: &[(Kernel, f64)],
    data: &Labelled,
    x: &DMatrix<f64>,
    progress: &Progress,
) -> Result<Vec<Vec<f64>>> {
    if data.covariates > 0 {
        return covariates::trial_scores(settings, data, x, progress);
    }
    let transposed = data.x.transpose();
    let training_products = &data.x * &transposed;
    let trial_products = x * &transposed;
    let mut scores = Vec::new();
    for run in settings.chunk_by(|(a, _), (b, _)| a == b) {
        progress.check()?;
        let (kernel, _) = run[0];
        let training_kernel = kernel.matrix(training_products.clone(), &data.x, &data.x);
        let trial_kernel = kernel.matrix(trial_products.clone(), x, &data.x);
        let mut solver = smo::Smo::new(&training_kernel, data);
        for &(_, cost) in run {
            let intercept = solver.solve(cost, smo::Stopping::TRIAL, progress)?.intercept;
            let sums = &trial_kernel * DVector::from_column_slice(&solver.weights);
            scores.push(sums.add_scalar(intercept).data.into());
        }
    }
    Ok(scores)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classifier::tests::simulate;
    use proptest::prelude::*;

    fn on_a_line(x: &[f64], labels: &[bool]) -> Labelled {
        let weights = vec![1.0; x.len()];
        Labelled {
            x: DMatrix::from_column_slice(x.len(), 1, x),
            labels: labels.into(),
            weights,
            covariates: 0,
            follow_up: None,
        }
    }

    fn fit(data: &Labelled, kernel: Kernel, cost: f64) -> Result<Classifier> {
        super::fit(data, kernel, cost, &Progress::default())
    }

    /// With weights ∓a on the rows at ∓1, the dual objective is 2a² − 2a. Its minimum is at a = 1/2,
    /// or at the cost if that is less. The row at 3 lies beyond the margin.
    #[test]
    fn only_the_optimum_meets_the_conditions() {
        let data = on_a_line(&[-1.0, 1.0, 3.0], &[false, true, true]);
        let is_optimal_at = |a: f64, cost: f64| {
            let weights = [-a, a, 0.0];
            is_optimal(&classifier(&data.x, Kernel::Linear, &weights, 0.0), &weights, &data, cost)
        };
        assert!(is_optimal_at(0.5, 1.0) && is_optimal_at(0.2, 0.2));
        assert!(!is_optimal_at(0.4999, 1.0) && !is_optimal_at(0.5001, 1.0) && !is_optimal_at(0.2, 1.0));
    }

    /// No line parts these classes, so some weights must reach the cost, and a step adds only about one.
    #[test]
    fn a_fit_that_runs_out_of_steps_is_refused() {
        let data = on_a_line(&[-1.5, -0.4, 0.5, 1.7], &[false, true, false, true]);
        assert_eq!(fit(&data, Kernel::Linear, 1e12).unwrap_err().cause(), Cause::NotConverged);
        assert!(fit(&data, Kernel::Linear, 1e4).is_ok());
    }

    /// At so small a cost every row is at its bound, and the boundary lies midway between the outermost.
    #[test]
    fn balanced_weights_and_a_small_cost_put_the_boundary_in_the_middle() {
        for (rows, positives) in (7..40).map(|rows| (rows, rows / 3)) {
            let x: Vec<f64> = (0..rows).map(f64::from).collect();
            let labels: Vec<bool> = (0..rows).map(|row| row < positives).collect();
            let weight = |&label: &bool| f64::from(rows) / f64::from(if label { positives } else { rows - positives });
            let data = Labelled { weights: labels.iter().map(weight).collect(), ..on_a_line(&x, &labels) };
            let scores = fit(&data, Kernel::Linear, 1e-6).unwrap().scores(&data.x);
            assert!((scores[0] + scores[x.len() - 1]).abs() < 1e-9, "{rows} rows: {scores:?}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn a_converged_fit_is_accepted(
            seed: u64, n in 6..40_usize, p in 1..60_usize, weight in 1.0..3.0, ln_cost in -10.0..5.0_f64, rbf: bool,
        ) {
            let kernel = if rbf { Kernel::Rbf(1.0 / p as f64) } else { Kernel::Linear };
            prop_assert!(fit(&simulate(seed, n, p, weight), kernel, ln_cost.exp()).is_ok());
        }
    }
}
