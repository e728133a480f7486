//! The fixed effects of a regression, prepared once for any number of outcomes.

use crate::basis::{Basis, Triangle};
use crate::design::{Coding, Design, Encoder};
use crate::summary::{is_constant, is_rounding_error, largest_magnitude};
use crate::type3::Indicators;
use crate::{Error, Result, error};
use biomark_common::Cause;
use nalgebra::{DMatrix, DVector};
use std::borrow::Cow;
use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;

/// A column lies in the span of a basis if less than this share of its squared length is outside.
const OUTSIDE_SPAN: f64 = 1e-9;
/// Unit columns that lose no more than this squared length in a projection lose it to rounding.
const SPAN_ROUNDING: f64 = 1e-8;
/// A residual has passed through several roundings, each of the size of the largest value's.
const ROUNDINGS_IN_A_RESIDUAL: f64 = 4.0;

/// A design with its orthonormal basis. Models work in the basis, so units cannot hurt them.
/// With weights, the basis is that of the weighted rows.
#[derive(Debug)]
pub struct FixedEffects {
    pub(crate) design: Design,
    pub(crate) basis: Basis,
    pub(crate) space: Arc<CoefficientSpace>,
}

/// What a fit keeps of its design. None of it grows with the rows.
#[derive(Debug)]
pub(crate) struct CoefficientSpace {
    pub encoder: Arc<Encoder>,
    pub triangle: Triangle,
    /// Each row turns coordinates in the basis into one coefficient.
    pub r_inverse: DMatrix<f64>,
    /// Each term's type III hypothesis, as rows of weights in the basis; none if not estimable.
    pub type3: Vec<Option<DMatrix<f64>>>,
    /// The same for the intercept.
    pub grand_mean: Option<DMatrix<f64>>,
}

impl FixedEffects {
    /// Decomposes the design.
    ///
    /// # Errors
    /// If it has no columns, or no more rows than coefficients.
    pub fn new(design: Design) -> Result<Self> {
        let basis = Basis::new(weighted_matrix(&design, Coding::Treatment));
        if basis.rank() == 0 {
            return Err(Error::of(Cause::UnsuitableDesign, "the model has no fixed effects")
                .hint("keep the intercept, or add a term"));
        }
        if design.rows() <= basis.rank() {
            let message =
                format!("the model has {} coefficients and only {} complete rows", design.names().len(), design.rows());
            return Err(Error::of(Cause::TooLittleData, message)
                .hint("use fewer terms, or check for a text column that was meant to be numeric"));
        }
        let recoded = centred_basis(&design, &basis);
        let indicators = LazyCell::new(|| Indicators::new(&design, &basis));
        let hypothesis = |term: &[usize], columns: Range<usize>| {
            let by_coefficients = recoded.as_ref().and_then(|recoded| type3_hypothesis(&design, recoded, columns));
            let mut rows =
                by_coefficients.or_else(|| (!design.has_curves()).then(|| indicators.hypothesis(term))?)?;
            // Rounding must not let a huge mean leak into the test of a term.
            if design.terms().intercept && !term.is_empty() {
                rows.column_mut(0).fill(0.0);
            }
            Some(rows)
        };
        let terms = design.terms().terms.iter().zip(design.encoder().spans());
        let space = CoefficientSpace {
            encoder: Arc::clone(design.encoder()),
            triangle: basis.triangle.clone(),
            r_inverse: basis.triangle.inverse(),
            type3: terms.map(|(term, columns)| hypothesis(term, columns.clone())).collect(),
            grand_mean: design.terms().intercept.then(|| hypothesis(&[], 0..1)).flatten(),
        };
        Ok(Self { design, basis, space: Arc::new(space) })
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The number of coefficients that can be estimated.
    pub fn rank(&self) -> usize {
        self.basis.rank()
    }

    /// The coefficients that cannot be estimated, because earlier columns explain theirs.
    pub fn aliased(&self) -> Vec<String> {
        self.basis.triangle.aliased().map(|j| self.design.names()[j].clone()).collect()
    }

    /// Whether every mean that another design allows is one that this allows.
    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.design.offset() == other.design.offset()
            && self.basis.q.tr_mul(&other.basis.q).norm_squared() > other.basis.rank() as f64 - SPAN_ROUNDING
    }

    /// The last term that it takes to reproduce a weighted column; none if the design cannot.
    pub(crate) fn term_reproducing(&self, column: &[f64]) -> Option<String> {
        let (coordinates, residuals) = self.basis.project(column);
        let negligible = OUTSIDE_SPAN * coordinates.norm_squared();
        if crate::numeric::dot(&residuals, &residuals) > negligible {
            return None;
        }
        let last = self.basis.triangle.kept[coordinates.iter().rposition(|along| along * along > negligible)?];
        let term = self.design.encoder().spans().iter().position(|span| span.contains(&last));
        Some(term.map_or("(Intercept)".into(), |term| self.design.terms().label(&self.design.terms().terms[term])))
    }

    pub(crate) fn residual_df(&self) -> f64 {
        (self.design.rows() - self.basis.rank()) as f64
    }

    /// The least-squares coordinates and the weighted residuals of an outcome that has variation left to test.
    pub(crate) fn regress(&self, y: &[f64]) -> Result<(DVector<f64>, Vec<f64>)> {
        let mut y = Cow::Borrowed(y);
        if let Some(offset) = self.design.offset() {
            y = y.iter().zip(offset).map(|(value, offset)| value - offset).collect();
        }
        if is_constant(&y) {
            return Err(error::constant("the values"));
        }
        if self.design.weights().is_some() {
            self.design.weigh(y.to_mut());
        }
        let (coordinates, residuals) = self.basis.project(&y);
        let spread = (crate::numeric::dot(&residuals, &residuals) / y.len() as f64).sqrt();
        if is_rounding_error(spread, ROUNDINGS_IN_A_RESIDUAL * largest_magnitude(&y)) {
            return Err(error::determined());
        }
        Ok((coordinates, residuals))
    }

    /// `Xβ` plus the offset, in each row.
    pub(crate) fn linear_predictor(&self, coordinates: &DVector<f64>) -> Vec<f64> {
        let mut predictor: Vec<f64> = (&self.basis.q * coordinates).data.into();
        self.design.unweigh(&mut predictor);
        for (value, offset) in predictor.iter_mut().zip(self.design.offset().unwrap_or_default()) {
            *value += offset;
        }
        predictor
    }
}

fn weighted_matrix(design: &Design, coding: Coding) -> DMatrix<f64> {
    let mut matrix = design.matrix(coding);
    design.weigh(matrix.as_mut_slice());
    matrix
}

/// The columns under centred coding, decomposed within the model's basis. None where the two
/// codings are different models, as they are without some lower-order terms.
fn centred_basis(design: &Design, basis: &Basis) -> Option<Basis> {
    // The codings differ only in factors.
    if design.factors().next().is_none() {
        return Some(Basis::new(basis.triangle.coordinates.clone())).filter(|recoded| recoded.rank() == basis.rank());
    }
    let centred = weighted_matrix(design, Coding::Centred);
    let coordinates = basis.q.transpose() * &centred;
    let mut columns = coordinates.column_iter().zip(centred.column_iter());
    let spanned = columns.all(|(inside, whole)| inside.norm_squared() >= (1.0 - OUTSIDE_SPAN) * whole.norm_squared());
    let recoded = Basis::new(coordinates);
    (spanned && recoded.rank() == basis.rank()).then_some(recoded)
}

/// A term's type III hypothesis is that its coefficients are zero under centred coding.
fn type3_hypothesis(design: &Design, recoded: &Basis, columns: Range<usize>) -> Option<DMatrix<f64>> {
    let mut rows = Vec::new();
    for column in columns {
        let mut weights = vec![0.0; design.names().len()];
        weights[column] = 1.0;
        rows.push((&recoded.q * recoded.triangle.estimable(&weights)?).transpose());
    }
    Some(DMatrix::from_rows(&rows))
}
