//! Analysis of variance and covariance: factorial, repeated measures, and multivariate.
//!
//! Repeated measures are a multivariate linear model with one column for each within cell, and
//! each within term is tested on its own orthonormal contrasts (O'Brien and Kaiser, 1985).

mod between;
mod manova;
mod one_way;
mod within;

pub use between::{Between, SumOfSquares};
pub use manova::{ManovaTest, manova};
pub use one_way::{levene, welch};
pub use within::{Correction, Sphericity};

use crate::design::Layout;
use crate::distribution::f_upper;
use crate::means::{Contrasts, Grid, MarginalMeans};
use crate::summary::{is_constant, is_rounding_error, largest_magnitude, sum_of_squares};
use crate::{Estimate, FTest, Result, error};
use nalgebra::DMatrix;

/// One row of an ANOVA table. It dereferences to its uncorrected [`FTest`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AnovaTerm {
    /// The test that assumes sphericity.
    pub test: FTest,
    /// The term's sum of squares.
    pub sum_sq: f64,
    /// The sum of squares of its error term.
    pub error_sum_sq: f64,
    /// Its share of the total sum of squares.
    pub eta_sq: f64,
    /// Its share of itself and its error.
    pub partial_eta_sq: f64,
    /// Its share of itself and all variation that was not manipulated (Olejnik and Algina, 2003).
    pub generalised_eta_sq: f64,
    /// The Greenhouse–Geisser ε; NaN for a between term.
    pub gg_epsilon: f64,
    /// The p-value with that correction.
    pub p_gg: f64,
    /// The Huynh–Feldt ε with Lecoutre's correction, at most 1.
    pub hf_epsilon: f64,
    /// The p-value with that correction.
    pub p_hf: f64,
}

impl std::ops::Deref for AnovaTerm {
    type Target = FTest;

    fn deref(&self) -> &FTest {
        &self.test
    }
}

impl AnovaTerm {
    /// The test with its degrees of freedom corrected for sphericity.
    pub fn corrected(&self, correction: Correction) -> FTest {
        let epsilon = match correction {
            Correction::GreenhouseGeisser if !self.gg_epsilon.is_nan() => self.gg_epsilon,
            Correction::HuynhFeldt if !self.hf_epsilon.is_nan() => self.hf_epsilon,
            _ => 1.0,
        };
        FTest {
            p_adjusted: self.p_adjusted,
            ..FTest::new(&self.term, self.statistic, epsilon * self.df1, epsilon * self.df2)
        }
    }
}

/// A linear model of one row for each subject and one column for each within cell.
#[derive(Debug)]
pub struct AnovaFit<'a> {
    between: &'a Between,
    within: &'a Layout,
    coordinates: DMatrix<f64>,
    /// The residuals, laid out as the outcome is.
    pub residuals: DMatrix<f64>,
    total: f64,
    magnitude: f64,
}

impl<'a> AnovaFit<'a> {
    /// Fits the model. Without within factors, `y` has one column.
    pub fn new(between: &'a Between, within: &'a Layout, y: &DMatrix<f64>) -> Result<Self> {
        if is_constant(y.as_slice()) {
            return Err(error::constant("the values"));
        }
        let (coordinates, residuals) = between.regress(y);
        let fit = Self {
            between,
            within,
            coordinates,
            residuals,
            total: sum_of_squares(y.as_slice()),
            magnitude: largest_magnitude(y.as_slice()),
        };
        if fit.is_exact(&fit.residuals) {
            return Err(error::determined());
        }
        Ok(fit)
    }

    fn is_exact(&self, residuals: &DMatrix<f64>) -> bool {
        is_rounding_error((residuals.norm_squared() / residuals.len() as f64).sqrt(), 4.0 * self.magnitude)
    }

    /// The ANOVA table, and Mauchly's test of each within term with more than one degree of freedom.
    /// `observed` names the variables that were measured and not assigned, for generalised η².
    /// A term whose error has no variation gets NaN.
    pub fn table(&self, observed: &[String]) -> (Vec<AnovaTerm>, Vec<Sphericity>) {
        let df = self.between.fixed.residual_df();
        let (mut rows, mut sphericity, mut measured) = (Vec::new(), Vec::new(), Vec::new());
        for (factors, contrasts) in within::terms(self.within) {
            let (effects, errors) = (&self.coordinates * &contrasts, &self.residuals * &contrasts);
            let (width, error_sum_sq) = (contrasts.ncols() as f64, errors.norm_squared());
            let defined = if self.is_exact(&errors) { f64::NAN } else { 1.0 };
            let spread = (!factors.is_empty()).then(|| within::Spread::new(&errors, df));
            let [gg_epsilon, hf_epsilon] = spread.as_ref().map_or([f64::NAN; 2], within::Spread::epsilons);
            for hypothesis in self.between.hypotheses.iter().filter(|h| !(h.variables.is_empty() && factors.is_empty()))
            {
                let names = [hypothesis.variables.as_slice(), &factors].concat();
                let (term, sum_sq) = (names.join(":"), hypothesis.directions.tr_mul(&effects).norm_squared());
                let (df1, df2) = (width * hypothesis.directions.ncols() as f64, width * df);
                let statistic = defined * (sum_sq / df1) / (error_sum_sq / df2);
                sphericity.extend(spread.as_ref().and_then(|spread| spread.mauchly(&term)));
                measured.push(names.iter().any(|name| observed.contains(name)));
                rows.push(AnovaTerm {
                    test: FTest::new(&term, statistic, df1, df2),
                    sum_sq,
                    error_sum_sq,
                    eta_sq: sum_sq / self.total,
                    partial_eta_sq: defined * sum_sq / (sum_sq + error_sum_sq),
                    generalised_eta_sq: f64::NAN,
                    gg_epsilon,
                    p_gg: f_upper(statistic, gg_epsilon * df1, gg_epsilon * df2),
                    hf_epsilon,
                    p_hf: f_upper(statistic, hf_epsilon * df1, hf_epsilon * df2),
                });
            }
        }
        let unassigned = self.residuals.norm_squared()
            + rows.iter().zip(&measured).map(|(row, &measured)| f64::from(measured) * row.sum_sq).sum::<f64>();
        for (row, measured) in rows.iter_mut().zip(measured) {
            row.generalised_eta_sq = row.sum_sq / (unassigned + f64::from(!measured) * row.sum_sq);
        }
        (rows, sphericity)
    }

    /// Marginal means and their contrasts. Each has its own error term, so none assumes sphericity.
    pub fn means(&self, grid: &Grid, contrasts: Contrasts) -> MarginalMeans {
        let df = self.between.fixed.residual_df();
        let covariance = self.residuals.tr_mul(&self.residuals) / df;
        let estimate = |weights: &DMatrix<f64>| Estimate {
            estimate: weights.dot(&self.coordinates),
            std_error: (weights * &covariance).dot(weights).sqrt(),
            df,
        };
        grid.estimate(&self.between.fixed.basis.triangle, &estimate, contrasts)
    }
}
