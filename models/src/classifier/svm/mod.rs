//! Support vector classification. linfa-svm fits the final model. It builds a new kernel for every
//! fit and takes no warm start, so tuning has its own solver.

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

/// The optimality gap at which a final fit stops: a hundredth of libsvm's, for scores with four sure decimals.
const STOPPING_GAP: f64 = 1e-5;

pub(super) fn fit(data: &Labelled, kernel: Kernel, cost: f64) -> Result<Classifier> {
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
    // Its summary is the only place where it says why it stopped.
    if !fitted.rho.is_finite() || fitted.to_string().contains("maximal iterations") {
        return Err(Error::of(Cause::NotConverged, format!("the SVM did not converge at cost {cost}"))
            .hint(message!["use a smaller ", option("cost")]));
    }
    Ok(model)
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
            Classifier::Kernel(KernelModel { gamma, intercept, support })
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
            let intercept = solver.solve(cost, progress)?;
            let sums = &trial_kernel * DVector::from_column_slice(&solver.weights);
            scores.push(sums.add_scalar(intercept).data.into());
        }
    }
    Ok(scores)
}
