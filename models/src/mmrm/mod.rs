//! The mixed model for repeated measures: a linear model with a covariance matrix over each subject's visits.
//!
//! Degrees of freedom use the observed information. Kenward and Roger's correction is in its linear form,
//! which is the same however the covariance is parametrised, as with SAS's `DDFM=KR(LINEAR)`.

mod design;
mod deviance;
mod structure;

pub use design::{MOST_VISITS, Visits};
pub use structure::CovarianceStructure;

use crate::estimates::{Covariance, DegreesOfFreedom};
use crate::fixed::FixedEffects;
use crate::kenward_roger::VarianceMoments;
use crate::lmm::{Criterion, Ddf};
use crate::numeric::dot;
use crate::sandwich::Robust;
use crate::{Error, Estimates, Likelihood, Link, Result};
use biomark_common::{Cause, message, option};
use deviance::{Deviance, Evaluation, Pattern, pairs};
use nalgebra::{Cholesky, DMatrix, DMatrixView, DVector, Dyn};
use std::sync::Arc;
use structure::Structure;

const MOST_STEPS: usize = 200;
const MOST_HALVINGS: i32 = 30;
/// The fit has converged when Newton's step promises less than this fall of the deviance.
const CONVERGED_GAIN: f64 = 1e-11;
/// Or when it promises less than this, and rounding keeps the promise from shrinking.
const STALLED_GAIN: f64 = 1e-6;
/// Far from the minimum, where a step promises more than this, scoring is the safer guide.
const NEAR_GAIN: f64 = 10.0;
/// The deviance may rise by this share through rounding alone.
const ROUNDING: f64 = 1e-12;
/// A visit whose residuals vanish still starts with this share of the mean variance.
const LEAST_STARTING_VARIANCE: f64 = 1e-8;

/// The design of such a model, shared by all outcomes on the same rows.
#[derive(Debug)]
pub struct RepeatedModel {
    fixed: FixedEffects,
    visits: Visits,
    patterns: Vec<Pattern>,
    structure: Structure,
}

/// The model fitted to one outcome.
#[derive(Debug)]
pub struct RepeatedFit {
    /// The fixed effects, and all that follows from them.
    pub estimates: Estimates,
    /// The covariance of a subject's visits.
    pub covariance: DMatrix<f64>,
    /// Each row's mean.
    pub fitted: Vec<f64>,
    /// The maximised likelihood.
    pub likelihood: Likelihood,
}

/// The minimum of the deviance.
struct Minimum {
    parameters: DVector<f64>,
    at: Evaluation,
    jacobian: DMatrix<f64>,
    /// Those of [`deviance::Derivatives`], with a column for each parameter.
    products: DMatrix<f64>,
    hessian: Cholesky<f64, Dyn>,
}

impl RepeatedModel {
    /// # Errors
    /// If a subject has a visit twice, the visits are too many, or a covariance has no data.
    pub fn new(fixed: FixedEffects, visits: Visits, kind: CovarianceStructure) -> Result<Self> {
        let patterns = visits.patterns()?;
        let structure = Structure { kind, visits: visits.visits.levels.len() };
        visits.check(&patterns, structure)?;
        Ok(Self { fixed, visits, patterns, structure })
    }

    /// The fixed part.
    pub fn fixed(&self) -> &FixedEffects {
        &self.fixed
    }

    /// The subject and the visit of each row.
    pub fn visits(&self) -> &Visits {
        &self.visits
    }

    /// Fits one outcome. With `robust` errors, `ddf` has no say.
    ///
    /// # Errors
    /// If the outcome is constant, or the likelihood has no maximum under this structure.
    pub fn fit(&self, y: &[f64], criterion: Criterion, ddf: Ddf, robust: Option<&Robust>) -> Result<RepeatedFit> {
        // Least-squares residuals of variance 1 keep the sums well scaled in any units.
        let (least_squares, mut residuals) = self.fixed.regress(y)?;
        self.visits.check_variation(y)?;
        let scale = (dot(&residuals, &residuals) / y.len() as f64).sqrt();
        residuals.iter_mut().for_each(|residual| *residual /= scale);
        let deviance = Deviance::new(&self.patterns, &self.fixed.basis.q, &residuals, criterion);
        let minimum = self.minimise(&deviance, &residuals).ok_or_else(|| self.failure())?;

        let p = least_squares.len();
        let shift = -minimum.at.whitener.column(p).rows(0, p);
        let coordinates = least_squares + &shift * scale;
        let fitted = self.fixed.linear_predictor(&coordinates);
        let (covariance, df) = self.inference(&deviance, &minimum, ddf);
        let mut estimates = Estimates::new(
            &self.fixed,
            coordinates,
            Covariance::General(covariance * scale.powi(2)),
            Link::Identity,
            df,
        );
        if let Some(robust) = robust {
            robust.check_hold(&self.visits.subject, &self.visits.subjects)?;
            let residuals: Vec<f64> = y.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
            estimates = robust.of_linear(
                &estimates,
                &self.fixed.basis.q,
                &self.weighted_design(&minimum.at),
                &residuals,
                f64::NAN,
            )?;
        }
        // The restricted likelihood depends on the coding of X; this is the value for R's coding.
        let (dimension, coding) = match criterion {
            Criterion::Reml => (y.len() - p, self.fixed.basis.triangle.r.diagonal().map(f64::ln).sum()),
            Criterion::Ml => (y.len(), 0.0),
        };
        let constant = dimension as f64 * (std::f64::consts::TAU.ln() / 2.0 + scale.ln());
        Ok(RepeatedFit {
            estimates,
            covariance: self.structure.matrix(&minimum.parameters) * scale.powi(2),
            fitted,
            likelihood: Likelihood::new(
                -(minimum.at.value / 2.0 + constant + coding),
                p + minimum.parameters.len(),
                y.len(),
            ),
        })
    }

    /// Scoring, and then Newton's method.
    fn minimise(&self, deviance: &Deviance, residuals: &[f64]) -> Option<Minimum> {
        let structure = self.structure;
        let variance =
            |residuals: &Vec<f64>| (dot(residuals, residuals) / residuals.len() as f64).max(LEAST_STARTING_VARIANCE);
        let mut parameters =
            structure.start(&self.visits.visits.split(residuals).iter().map(variance).collect::<Vec<_>>());
        let mut at = deviance.at(&structure.matrix(&parameters))?;
        let mut last_gain = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let by_cells = deviance.derivatives(&at, structure.cells());
            let jacobian = structure.jacobian(&parameters);
            let transposed = jacobian.transpose();
            let gradient = &transposed * &by_cells.gradient;
            let mut step = (&transposed * by_cells.expected * &jacobian).cholesky()?.solve(&gradient);
            if gradient.dot(&step) < NEAR_GAIN {
                let products = by_cells.products * &jacobian;
                let hessian = &transposed * by_cells.observed * &jacobian - products.transpose() * &products
                    + structure.curvature(&parameters, &by_cells.gradient);
                if let Some(hessian) = hessian.cholesky() {
                    step = hessian.solve(&gradient);
                    let gain = gradient.dot(&step);
                    if gain < CONVERGED_GAIN || (gain < STALLED_GAIN && gain > last_gain / 2.0) {
                        return Some(Minimum { parameters, at, jacobian, products, hessian });
                    }
                    last_gain = gain;
                }
            }
            let highest = at.value + ROUNDING * (at.value.abs() + residuals.len() as f64);
            (parameters, at) = (0..MOST_HALVINGS).find_map(|halvings| {
                let next = &parameters - &step * 0.5_f64.powi(halvings);
                let at = deviance.at(&structure.matrix(&next)).filter(|at| at.value <= highest)?;
                Some((next, at))
            })?;
        }
        None
    }

    fn failure(&self) -> Error {
        let simpler = match self.structure.kind {
            CovarianceStructure::Unstructured => {
                "heterogeneous-toeplitz, heterogeneous-ar1, toeplitz, ar1 or compound-symmetry"
            }
            CovarianceStructure::HeterogeneousToeplitz => "heterogeneous-ar1, toeplitz, ar1 or compound-symmetry",
            _ => "ar1 or compound-symmetry",
        };
        let which = if self.structure.kind == CovarianceStructure::Unstructured { "the unstructured" } else { "this" };
        let message = format!("the fit of {which} covariance did not converge: a visit may have too few subjects");
        Error::of(Cause::NotConverged, message).hint(message!["choose a simpler ", option("covariance"), ": ", simpler])
    }

    /// The covariance of the coordinates, and their degrees of freedom.
    fn inference(&self, deviance: &Deviance, minimum: &Minimum, ddf: Ddf) -> (DMatrix<f64>, Arc<dyn DegreesOfFreedom>) {
        let p = self.fixed.basis.rank();
        let root = minimum.at.whitener.view((0, 0), (p, p));
        let phi = root * root.transpose();
        if ddf == Ddf::Residual {
            return (phi, Arc::new(self.fixed.residual_df()));
        }
        let w = minimum.hessian.inverse() * 2.0;
        let of_fixed = |products: &DMatrix<f64>, parameter: usize| {
            DMatrixView::from_slice(&products.as_slice()[parameter * products.nrows()..], p + 1, p + 1)
                .view((0, 0), (p, p))
                .into_owned()
        };
        let mut covariance = phi.clone();
        if ddf == Ddf::KenwardRoger {
            let mut bias =
                deviance.double_products(&minimum.at, &(&minimum.jacobian * &w * minimum.jacobian.transpose()));
            let combined = &minimum.products * &w;
            for parameter in 0..w.nrows() {
                bias -= of_fixed(&minimum.products, parameter) * of_fixed(&combined, parameter);
            }
            covariance += 2.0 * root * bias * root.transpose();
        }
        let slopes =
            (0..w.nrows()).map(|parameter| root * of_fixed(&minimum.products, parameter) * root.transpose()).collect();
        (covariance, Arc::new(VarianceMoments { phi, slopes, w, scales_f: ddf == Ddf::KenwardRoger }))
    }

    /// `V⁻¹X`
    fn weighted_design(&self, at: &Evaluation) -> DMatrix<f64> {
        let x = &self.fixed.basis.q;
        let mut weighted = DMatrix::zeros(x.nrows(), x.ncols());
        for (pattern, precision) in self.patterns.iter().zip(&at.precisions) {
            for rows in &pattern.subjects {
                for (a, b) in pairs(rows.len()) {
                    let mut row = weighted.row_mut(rows[a]);
                    row += x.row(rows[b]) * precision[(a, b)];
                }
            }
        }
        weighted
    }
}
