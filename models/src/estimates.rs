//! What every regression estimates, and all that follows from it.
//!
//! A model brings its coefficients, their covariance, its link and its degrees of freedom. The
//! table of coefficients, tests of terms, marginal means and predictions are made here, once.

use crate::design::Encoder;
use crate::fixed::{CoefficientSpace, FixedEffects};
use crate::means::{Contrasts, Grid, MarginalMeans};
use crate::{Coefficient, Estimate, FTest, Link};
use nalgebra::{DMatrix, DVector};
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Degrees of freedom that differ by less than this are the same, and need no pooling.
const SAME_DF: f64 = 1e-5;

/// Weights whose cosine with a direction is below this are at right angles to it, but for rounding.
const RIGHT_ANGLE: f64 = 1e-6;

/// Whether a combination has a part along any of these directions. Those may go on to further parameters.
fn leans_on(weights: &DVector<f64>, directions: &[DVector<f64>]) -> bool {
    let cosine =
        |direction: &DVector<f64>| direction.rows(0, weights.len()).dot(weights) / (direction.norm() * weights.norm());
    directions.iter().any(|direction| cosine(direction).abs() > RIGHT_ANGLE)
}

/// A model's denominator degrees of freedom. Weights are on the coordinates in its basis.
pub(crate) trait DegreesOfFreedom: Debug + Send + Sync + RefUnwindSafe {
    /// Those of one linear combination; infinite for a z statistic.
    fn of(&self, weights: &DVector<f64>) -> f64;

    /// Lets a method correct the Wald test of several combinations.
    fn correct(&self, wald: FTest, _hypothesis: &DMatrix<f64>) -> FTest {
        wald
    }
}

/// The same for every combination.
impl DegreesOfFreedom for f64 {
    fn of(&self, _: &DVector<f64>) -> f64 {
        *self
    }
}

/// Those of the first few among more `parameters`.
#[derive(Debug)]
struct Leading {
    df: Arc<dyn DegreesOfFreedom>,
    parameters: usize,
}

impl DegreesOfFreedom for Leading {
    fn of(&self, weights: &DVector<f64>) -> f64 {
        self.df.of(&weights.clone().resize_vertically(self.parameters, 0.0))
    }

    fn correct(&self, wald: FTest, hypothesis: &DMatrix<f64>) -> FTest {
        self.df.correct(wald, &hypothesis.clone().resize_horizontally(self.parameters, 0.0))
    }
}

/// The covariance of the coordinates in the basis.
#[derive(Debug, Clone)]
pub(crate) enum Covariance {
    /// `σ² I`, as least squares gives in an orthonormal basis.
    Spherical {
        sigma: f64,
    },
    General(DMatrix<f64>),
}

/// The estimates of a regression. They do not hold its rows.
#[derive(Debug, Clone)]
pub struct Estimates {
    space: Arc<CoefficientSpace>,
    /// The coefficients in the orthonormal basis of the design.
    pub(crate) coordinates: DVector<f64>,
    covariance: Covariance,
    link: Link,
    df: Arc<dyn DegreesOfFreedom>,
    /// The positions of the coefficients that are not reported, such as an intercept that thresholds replace.
    unreported: Vec<usize>,
    /// The directions along which the likelihood is flat. Those coefficients were set to zero to fix them.
    flat: Vec<DVector<f64>>,
    /// The directions whose variance a sandwich cannot see, because one cluster alone decides them.
    blind: Vec<DVector<f64>>,
}

impl Estimates {
    pub(crate) fn new(
        fixed: &FixedEffects,
        coordinates: DVector<f64>,
        covariance: Covariance,
        link: Link,
        df: Arc<dyn DegreesOfFreedom>,
    ) -> Self {
        let space = Arc::clone(&fixed.space);
        Self { space, coordinates, covariance, link, df, unreported: Vec::new(), flat: Vec::new(), blind: Vec::new() }
    }

    pub(crate) fn blind_to(self, blind: Vec<DVector<f64>>) -> Self {
        Self { blind, ..self }
    }

    pub(crate) fn restricted(self, unreported: Vec<usize>, flat: Vec<DVector<f64>>) -> Self {
        Self { unreported, flat, ..self }
    }

    fn reported(&self) -> Vec<usize> {
        (0..self.space.triangle.kept.len()).filter(|position| !self.unreported.contains(position)).collect()
    }

    /// A row of the design as weights in the basis. None if aliasing leaves it undetermined.
    pub(crate) fn in_coordinates(&self, row: &[f64]) -> Option<DVector<f64>> {
        self.space.triangle.estimable(row)
    }

    /// As [`Self::in_basis`], where the value must not depend on how a flat direction was fixed.
    fn determined(&self, weights: &DVector<f64>) -> Estimate {
        if leans_on(weights, &self.flat) { Estimate::UNDEFINED } else { self.in_basis(weights) }
    }

    pub(crate) fn with_covariance(&self, covariance: DMatrix<f64>, df: Arc<dyn DegreesOfFreedom>) -> Self {
        Self { covariance: Covariance::General(covariance), df, ..self.clone() }
    }

    /// Drops the parameters that follow so many `coordinates`, and are those of thresholds.
    pub(crate) fn with_thresholds_after(&self, coordinates: usize) -> Self {
        let parameters = self.coordinates.len();
        let covariance = self.covariance_of(&DMatrix::identity(coordinates, parameters));
        Self {
            coordinates: self.coordinates.rows(0, coordinates).into_owned(),
            unreported: vec![0],
            ..self.with_covariance(covariance, Arc::new(Leading { df: Arc::clone(&self.df), parameters }))
        }
    }

    /// What turns any rows into the model's design.
    pub fn encoder(&self) -> &Encoder {
        &self.space.encoder
    }

    /// The link.
    pub fn link(&self) -> Link {
        self.link
    }

    pub(crate) fn in_basis(&self, weights: &DVector<f64>) -> Estimate {
        let std_error = match &self.covariance {
            _ if leans_on(weights, &self.blind) => f64::NAN,
            Covariance::Spherical { sigma } => sigma * weights.norm(),
            Covariance::General(covariance) => weights.dot(&(covariance * weights)).sqrt(),
        };
        Estimate { estimate: weights.dot(&self.coordinates), std_error, df: self.df.of(weights) }
    }

    /// The covariance of the combinations in the rows of `weights`.
    fn covariance_of(&self, weights: &DMatrix<f64>) -> DMatrix<f64> {
        match &self.covariance {
            Covariance::Spherical { sigma } => weights * weights.transpose() * sigma.powi(2),
            Covariance::General(covariance) => weights * covariance * weights.transpose(),
        }
    }

    /// The linear combination with one weight for each column of the design, such as a new row.
    /// None if aliasing leaves it undetermined.
    pub fn combination(&self, weights: &[f64]) -> Option<Estimate> {
        Some(self.in_basis(&self.in_coordinates(weights)?))
    }

    /// The coefficients that are not aliased, with their tests.
    pub fn coefficients(&self, conf_level: f64) -> Vec<Coefficient> {
        let mut coefficients = Vec::new();
        for position in self.reported() {
            let name = &self.encoder().names()[self.space.triangle.kept[position]];
            let weights = self.space.r_inverse.row(position).transpose();
            coefficients.push(Coefficient::new(name, self.in_basis(&weights), conf_level));
        }
        coefficients
    }

    /// The covariance of those coefficients.
    pub fn vcov(&self) -> DMatrix<f64> {
        let weights = self.space.r_inverse.select_rows(&self.reported());
        let mut covariance = self.covariance_of(&weights).symmetric_part();
        for position in (0..weights.nrows()).filter(|&row| leans_on(&weights.row(row).transpose(), &self.blind)) {
            covariance.row_mut(position).fill(f64::NAN);
            covariance.column_mut(position).fill(f64::NAN);
        }
        covariance
    }

    /// Marginal means and their contrasts, on the scale of the linear predictor.
    pub fn means(&self, grid: &Grid, contrasts: Contrasts) -> MarginalMeans {
        grid.estimate(&self.space.triangle, &|weights| self.determined(&weights.column(0).into_owned()), contrasts)
    }

    /// The type III test of each term. It is NaN where aliasing leaves the hypothesis undefined.
    pub fn term_tests(&self) -> Vec<FTest> {
        let terms = self.encoder().terms();
        let mut tests = Vec::new();
        for (term, hypothesis) in terms.terms.iter().zip(&self.space.type3) {
            let label = terms.label(term);
            tests.push(match hypothesis {
                Some(hypothesis) => self.test(&label, hypothesis),
                None => FTest::new(&label, f64::NAN, f64::NAN, f64::NAN),
            });
        }
        tests
    }

    /// The test that some combinations, which are rows of weights in the basis, are all zero.
    pub(crate) fn test(&self, term: &str, hypothesis: &DMatrix<f64>) -> FTest {
        self.df.correct(self.wald_test(term, hypothesis), hypothesis)
    }

    /// Splits a hypothesis into uncorrelated t statistics and matches the mean of F (Fai and Cornelius, 1996).
    fn wald_test(&self, term: &str, hypothesis: &DMatrix<f64>) -> FTest {
        let covariance = self.covariance_of(hypothesis);
        if !covariance.amax().is_normal() {
            return FTest::new(term, f64::NAN, hypothesis.nrows() as f64, f64::NAN);
        }
        let rotated = hypothesis.tr_mul(&(&covariance / covariance.amax()).symmetric_eigen().eigenvectors);
        let parts: Vec<Estimate> =
            rotated.column_iter().map(|weights| self.determined(&weights.into_owned())).collect();
        let df1 = parts.len() as f64;
        let statistic = parts.iter().map(|part| (part.estimate / part.std_error).powi(2)).sum::<f64>() / df1;
        let first_df = parts[0].df;
        let df2 = if parts.iter().all(|part| part.df == first_df || (part.df - first_df).abs() < SAME_DF) {
            first_df
        } else if parts.iter().any(|part| part.df <= 2.0) {
            // t² has no mean at two degrees of freedom or fewer.
            2.0
        } else {
            let mean: f64 = parts.iter().map(|part| part.df / (part.df - 2.0)).sum();
            2.0 * mean / (mean - df1)
        };
        FTest::new(term, statistic, df1, df2)
    }
}
