//! The fixed effects of a linear model, prepared once for any number of outcomes.

use crate::basis::Basis;
use crate::design::{Coding, Design};
use crate::summary::{is_rounding_error, largest_magnitude};
use crate::{Coefficient, Error, Estimate, Result, error};
use nalgebra::{DMatrix, DVector};

/// A design with its orthonormal basis. Models work in the basis, so units cannot hurt them.
#[derive(Debug)]
pub struct FixedEffects {
    pub(crate) design: Design,
    pub(crate) basis: Basis,
    /// Each term's type III hypothesis, as rows of weights in the basis; none if not estimable.
    pub(crate) type3: Vec<Option<DMatrix<f64>>>,
    /// The same for the intercept.
    pub(crate) grand_mean: Option<DMatrix<f64>>,
    r_inverse: DMatrix<f64>,
}

impl FixedEffects {
    /// Decomposes the design.
    pub fn new(design: Design) -> Result<Self> {
        let basis = Basis::new(design.matrix(Coding::Treatment));
        if basis.rank() == 0 {
            return Err(Error::new("the model has no fixed effects").hint("keep the intercept, or add a term"));
        }
        if design.rows <= basis.rank() {
            return Err(Error::new(format!(
                "the model has {} coefficients and only {} complete rows",
                design.names.len(),
                design.rows
            ))
            .hint("use fewer terms, or check for a text column that was meant to be numeric"));
        }
        let mut type3 = type3_hypotheses(&design, &basis);
        let grand_mean = type3.pop().flatten();
        Ok(Self { r_inverse: basis.r_inverse(), design, basis, type3, grand_mean })
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The coefficients that cannot be estimated, because earlier columns explain theirs.
    pub fn aliased(&self) -> Vec<String> {
        self.basis.aliased().map(|j| self.design.names[j].clone()).collect()
    }

    pub(crate) fn residual_df(&self) -> f64 {
        (self.design.rows - self.basis.rank()) as f64
    }

    /// The name of each term.
    pub(crate) fn term_labels(&self) -> impl Iterator<Item = String> {
        self.design.terms.terms.iter().map(|term| self.design.terms.label(term))
    }

    /// The least-squares coordinates and residuals of an outcome that has variation left to test.
    pub(crate) fn regress(&self, y: &[f64]) -> Result<(DVector<f64>, Vec<f64>)> {
        if crate::summary::is_constant(y) {
            return Err(error::constant("the values"));
        }
        let (coordinates, residuals) = self.basis.project(y);
        let spread = (crate::numeric::dot(&residuals, &residuals) / y.len() as f64).sqrt();
        if is_rounding_error(spread, 4.0 * largest_magnitude(y)) {
            return Err(error::determined());
        }
        Ok((coordinates, residuals))
    }

    /// The table of coefficients, given the estimate of any weights in the basis.
    pub(crate) fn coefficients(
        &self,
        estimate: impl Fn(&DVector<f64>) -> Estimate,
        conf_level: f64,
    ) -> Vec<Coefficient> {
        let rows = self.basis.kept.iter().zip(self.r_inverse.row_iter());
        rows.map(|(&j, row)| Coefficient::new(&self.design.names[j], estimate(&row.transpose()), conf_level)).collect()
    }
}

/// A term's type III hypothesis is that its coefficients are zero under centred coding.
/// That of the first column comes last.
fn type3_hypotheses(design: &Design, basis: &Basis) -> Vec<Option<DMatrix<f64>>> {
    let centred = design.matrix(Coding::Centred);
    let coordinates = basis.q.transpose() * &centred;
    let spanned = (coordinates.column_iter().zip(centred.column_iter()))
        .all(|(inside, whole)| inside.norm_squared() >= (1.0 - 1e-9) * whole.norm_squared());
    let recoded = Basis::new(coordinates);
    // Without some lower-order terms, the two codings are different models.
    if !spanned || recoded.rank() != basis.rank() {
        return vec![None; design.spans.len() + 1];
    }
    let row = |j: usize| {
        let mut weights = vec![0.0; design.names.len()];
        weights[j] = 1.0;
        let mut row = (&recoded.q * recoded.estimable(&weights)?).transpose();
        // Rounding must not let a huge mean leak into the test of a term.
        if design.terms.intercept && j > 0 {
            row[0] = 0.0;
        }
        Some(row)
    };
    let hypothesis =
        |span: &std::ops::Range<usize>| Some(DMatrix::from_rows(&span.clone().map(row).collect::<Option<Vec<_>>>()?));
    design.spans.iter().chain([&(0..1)]).map(hypothesis).collect()
}
