//! Logistic regression by maximum likelihood.

use crate::classifier::{log_loss, logistic};
use crate::design::{Design, Variable};
use crate::fixed::FixedEffects;
use crate::formula::{Expression, Terms};
use crate::{Coefficient, Error, Estimate, Likelihood, Result, error};
use nalgebra::{DMatrix, DVector};

/// A logistic model fitted to one outcome.
#[derive(Debug)]
pub struct LogisticFit<'a> {
    fixed: &'a FixedEffects,
    coordinates: DVector<f64>,
    covariance: DMatrix<f64>,
    /// Minus twice the log-likelihood.
    pub deviance: f64,
    /// The deviance of the model without predictors.
    pub null_deviance: f64,
}

impl<'a> LogisticFit<'a> {
    /// Fits the model by Newton's method. Separation is an error that names its coefficients.
    pub fn new(fixed: &'a FixedEffects, labels: &[bool]) -> Result<Self> {
        let positives = labels.iter().filter(|label| **label).count();
        if positives == 0 || positives == labels.len() {
            return Err(error::constant("the values"));
        }
        let x = &fixed.basis.q;
        let deviance_at = |scores: &DVector<f64>| {
            2.0 * scores.iter().zip(labels).map(|(&score, &label)| log_loss(score, label)).sum::<f64>()
        };
        let (mut coordinates, mut step) = (DVector::zeros(x.ncols()), DVector::zeros(x.ncols()));
        for _ in 0..200 {
            let scores = x * &coordinates;
            let residuals =
                DVector::from_fn(
                    labels.len(),
                    |i, _| if labels[i] { logistic(-scores[i]) } else { -logistic(scores[i]) },
                );
            let weights = scores.map(|score| (logistic(score) * logistic(-score)).sqrt());
            let weighted = DMatrix::from_fn(x.nrows(), x.ncols(), |i, j| weights[i] * x[(i, j)]);
            let Some(information) = (weighted.transpose() * &weighted).cholesky() else { break };
            let (gradient, deviance) = (x.tr_mul(&residuals), deviance_at(&scores));
            step = information.solve(&gradient);
            let (gain, reach) = (gradient.dot(&step), (x * &step).amax());
            if reach < 1e-9 || (gain < 1e-18 && reach < 0.01) {
                let odds = if fixed.design.terms.intercept {
                    positives as f64 / (labels.len() - positives) as f64
                } else {
                    1.0
                };
                let null_deviance = deviance_at(&DVector::from_element(labels.len(), odds.ln()));
                return Ok(Self { fixed, coordinates, covariance: information.inverse(), deviance, null_deviance });
            }
            // Under separation the likelihood settles while some scores keep marching off.
            if gain < 1e-10 && reach > 0.5 {
                break;
            }
            let improves =
                |share: &f64| deviance_at(&(x * (&coordinates + &step * *share))) <= deviance * (1.0 + 1e-12);
            coordinates += &step * (0..30).map(|halvings| 0.5_f64.powi(halvings)).find(improves).unwrap_or(0.0);
        }
        Err(separation(fixed, &step))
    }

    /// The log odds ratios with Wald tests.
    pub fn coefficients(&self, conf_level: f64) -> Vec<Coefficient> {
        let estimate = |weights: &DVector<f64>| Estimate {
            estimate: weights.dot(&self.coordinates),
            std_error: weights.dot(&(&self.covariance * weights)).sqrt(),
            df: f64::INFINITY,
        };
        self.fixed.coefficients(estimate, conf_level)
    }

    /// The maximised likelihood.
    pub fn likelihood(&self) -> Likelihood {
        Likelihood::new(-self.deviance / 2.0, self.coordinates.len(), self.fixed.design.rows)
    }
}

/// The calibration intercept and slope of predicted log-odds (Cox, 1958). NaN where there is none.
pub fn recalibrate(log_odds: &[f64], labels: &[bool]) -> (f64, f64) {
    let excess = |shift: f64| {
        log_odds.iter().zip(labels).map(|(score, &label)| logistic(score + shift) - f64::from(label)).sum()
    };
    let slope = || {
        let terms =
            Terms { intercept: true, variables: vec![Expression::Column("score".into())], terms: vec![vec![0]] };
        let fixed = FixedEffects::new(
            Design::new(terms, vec![Variable::Numeric { values: log_odds.into(), typical: 0.0 }], labels.len()).ok()?,
        )
        .ok()?;
        Some(LogisticFit::new(&fixed, labels).ok()?.coefficients(0.95).get(1)?.estimate)
    };
    let both = labels.contains(&true) && labels.contains(&false);
    (if both { crate::numeric::increasing_root(excess, 0.0, 1.0) } else { f64::NAN }, slope().unwrap_or(f64::NAN))
}

/// Names the coefficients that the last step was still moving.
fn separation(fixed: &FixedEffects, step: &DVector<f64>) -> Error {
    let (basis, first) = (&fixed.basis, usize::from(fixed.design.terms.intercept));
    let moves = basis.r_inverse() * step;
    let spread = |j: usize| basis.r.view((first, j), (basis.rank() - first, 1)).norm();
    let running = (first..basis.rank()).filter(|&j| moves[j].abs() * spread(j) > 1e-3 * step.norm());
    let names: Vec<String> = running.map(|j| format!("'{}'", fixed.design.names[basis.kept[j]])).collect();
    Error::new(format!(
        "there is separation: some outcomes are predicted perfectly by {}, so no finite odds ratio exists",
        names.join(", ")
    ))
    .hint("merge sparse levels or take the predictor out; crosstab gives an exact test, and classify a penalised model")
}
