//! The between-subject design, and the hypothesis of each of its terms.

use crate::basis::Basis;
use crate::design::{Design, Factor};
use crate::fixed::FixedEffects;
use crate::{Error, Result};
use biomark_common::Cause;
use nalgebra::{DMatrix, DVector};

/// What each term is adjusted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SumOfSquares {
    /// Type II: for every term that does not contain it.
    Two,
    /// Type III: for every other term, with the levels of each factor weighted equally.
    Three,
}

#[derive(Debug)]
pub(super) struct Hypothesis {
    /// The variables of the term; none for the intercept.
    pub variables: Vec<String>,
    /// Orthonormal directions in the basis, along which the term's sum of squares lies.
    pub directions: DMatrix<f64>,
}

/// A between-subject design with centred covariates, shared by all outcomes on the same subjects.
#[derive(Debug)]
pub struct Between {
    pub(super) fixed: FixedEffects,
    pub(super) hypotheses: Vec<Hypothesis>,
}

impl Between {
    /// Refuses a design in which a term cannot be tested.
    pub fn new(design: Design, kind: SumOfSquares) -> Result<Self> {
        if !design.terms().intercept {
            return Err(
                Error::new("an analysis of variance needs the intercept").hint("take the 0 or -1 out of the formula")
            );
        }
        if design.weights().is_some() || design.offset().is_some() {
            return Err(Error::of(Cause::Unsupported, "an analysis of variance takes no weights and no offset")
                .hint("use a linear model"));
        }
        check_cells(&design)?;
        let fixed = FixedEffects::new(design.centred())?;
        if !fixed.aliased().is_empty() {
            return Err(Error::new(format!(
                "the design is rank-deficient: '{}' cannot be told from the other terms",
                fixed.aliased().join("', '")
            ))
            .hint("take out a predictor that is constant or repeats others"));
        }
        let design = &fixed.design;
        let terms: Vec<&[usize]> =
            std::iter::once(&[][..]).chain(design.terms().terms.iter().map(Vec::as_slice)).collect();
        let spans: Vec<_> = std::iter::once(0..1).chain(design.encoder().spans().iter().cloned()).collect();
        let type3: Vec<_> = std::iter::once(&fixed.space.grand_mean).chain(&fixed.space.type3).collect();
        let hypothesis = |index: usize| {
            let directions = match kind {
                SumOfSquares::Three => type3[index].as_ref().map(|rows| Basis::new(rows.transpose()).q),
                SumOfSquares::Two => {
                    let unrelated = (0..terms.len())
                        .filter(|&other| !terms[index].iter().all(|variable| terms[other].contains(variable)));
                    let columns: Vec<usize> = unrelated.chain([index]).flat_map(|term| spans[term].clone()).collect();
                    let (ordered, own) =
                        (Basis::new(fixed.basis.triangle.coordinates.select_columns(&columns)).q, spans[index].len());
                    (ordered.ncols() == columns.len()).then(|| ordered.columns(columns.len() - own, own).into_owned())
                }
            };
            let mut directions = directions.ok_or_else(|| {
                Error::new(format!("the term '{}' has no test in this design", design.terms().label(terms[index])))
                    .hint("add the main effects of every interaction")
            })?;
            if index > 0 {
                directions.row_mut(0).fill(0.0);
            }
            Ok(Hypothesis {
                variables: terms[index].iter().map(|&v| design.terms().variables[v].to_string()).collect(),
                directions,
            })
        };
        let hypotheses = (0..terms.len()).map(hypothesis).collect::<Result<_>>()?;
        Ok(Self { fixed, hypotheses })
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.fixed.design
    }

    /// Each subject's combination of all the factors.
    pub fn cells(&self) -> Option<Factor> {
        self.design().factors().map(|(_, factor)| factor.clone()).reduce(|cells, factor| cells.crossed_with(&factor))
    }

    /// The coordinates and the residuals of each column.
    pub(super) fn regress(&self, y: &DMatrix<f64>) -> (DMatrix<f64>, DMatrix<f64>) {
        let (coordinates, residuals): (Vec<DVector<f64>>, Vec<_>) =
            y.column_iter().map(|column| self.fixed.basis.project(column.as_slice())).unzip();
        (DMatrix::from_columns(&coordinates), DMatrix::from_vec(y.nrows(), y.ncols(), residuals.concat()))
    }
}

/// Names the first combination of an interaction's levels that has no rows.
fn check_cells(design: &Design) -> Result<()> {
    for term in &design.terms().terms {
        let factors: Vec<_> =
            term.iter().filter_map(|&v| Some((&design.terms().variables[v], design.factor(v)?))).collect();
        let mut rows: Vec<Vec<usize>> = vec![(0..design.rows()).collect()];
        for (depth, (_, factor)) in factors.iter().enumerate() {
            let mut finer = Vec::new();
            for members in &rows {
                let mut parts = vec![Vec::new(); factor.levels.len()];
                members.iter().for_each(|&row| parts[factor.codes[row]].push(row));
                if let Some(level) = parts.iter().position(Vec::is_empty) {
                    let codes = factors[..depth].iter().map(|(_, factor)| factor.codes[members[0]]).chain([level]);
                    let cell: Vec<String> = factors
                        .iter()
                        .zip(codes)
                        .map(|((name, factor), code)| format!("{name} = {}", factor.levels[code]))
                        .collect();
                    return Err(Error::new(format!(
                        "the cell {} is empty, so '{}' cannot be tested",
                        cell.join(", "),
                        design.terms().label(term)
                    ))
                    .hint("take that interaction out, or merge levels"));
                }
                finer.extend(parts);
            }
            rows = finer;
        }
    }
    Ok(())
}
