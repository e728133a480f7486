//! The between-subject design, and the hypothesis of each of its terms.

use crate::basis::Basis;
use crate::design::{Design, Factor};
use crate::fixed::FixedEffects;
use crate::{Error, Result};
use biomark_common::Cause;
use nalgebra::{DMatrix, DVector};
use std::ops::Range;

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
    /// That of the intercept, and then one for each term.
    pub(super) hypotheses: Vec<Hypothesis>,
}

impl Between {
    /// Finds the hypothesis of each term.
    ///
    /// # Errors
    /// If a term cannot be tested, or the design has weights, an offset or no intercept.
    pub fn new(design: Design, kind: SumOfSquares) -> Result<Self> {
        if !design.terms().intercept {
            return Err(Error::of(Cause::InvalidOption, "an analysis of variance needs the intercept")
                .hint("take the 0 or -1 out of the formula"));
        }
        if design.weights().is_some() || design.offset().is_some() {
            return Err(Error::of(Cause::Unsupported, "an analysis of variance takes no weights and no offset")
                .hint("use a linear model"));
        }
        for term in &design.terms().terms {
            check_cells(&design, term)?;
        }
        let fixed = FixedEffects::new(design.centred())?;
        if !fixed.aliased().is_empty() {
            let aliased = fixed.aliased().join("', '");
            let message = format!("the design is rank-deficient: '{aliased}' cannot be told from the other terms");
            return Err(Error::of(Cause::UnsuitableDesign, message)
                .hint("take out a predictor that is constant or repeats others"));
        }
        let hypotheses = hypotheses(&fixed, kind)?;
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

/// A term of the design, or its intercept.
struct Term<'a> {
    variables: &'a [usize],
    columns: Range<usize>,
    /// The rows of its type III hypothesis, if it has one.
    type3: Option<&'a DMatrix<f64>>,
}

impl Term<'_> {
    fn contains(&self, other: &Self) -> bool {
        other.variables.iter().all(|variable| self.variables.contains(variable))
    }
}

fn hypotheses(fixed: &FixedEffects, kind: SumOfSquares) -> Result<Vec<Hypothesis>> {
    let formula = fixed.design.terms();
    let mut terms = vec![Term { variables: &[], columns: 0..1, type3: fixed.space.grand_mean.as_ref() }];
    for (index, variables) in formula.terms.iter().enumerate() {
        let columns = fixed.design.encoder().spans()[index].clone();
        terms.push(Term { variables, columns, type3: fixed.space.type3[index].as_ref() });
    }
    let hypothesis = |term: &Term| {
        let directions = match kind {
            SumOfSquares::Three => term.type3.map(|rows| Basis::new(rows.transpose()).q),
            SumOfSquares::Two => type2_directions(fixed, &terms, term),
        };
        let Some(mut directions) = directions else {
            let message = format!("the term '{}' has no test in this design", formula.label(term.variables));
            return Err(Error::of(Cause::UnsuitableDesign, message).hint("add the main effects of every interaction"));
        };
        if !term.variables.is_empty() {
            // Rounding must not let a large mean leak into a term's sum of squares.
            directions.row_mut(0).fill(0.0);
        }
        let variables = term.variables.iter().map(|&variable| formula.variables[variable].to_string()).collect();
        Ok(Hypothesis { variables, directions })
    };
    terms.iter().map(hypothesis).collect()
}

/// What a term adds to all those that do not contain it: the last columns of a basis that takes it last.
fn type2_directions(fixed: &FixedEffects, terms: &[Term], term: &Term) -> Option<DMatrix<f64>> {
    let earlier = terms.iter().filter(|other| !other.contains(term));
    let columns: Vec<usize> = earlier.chain([term]).flat_map(|term| term.columns.clone()).collect();
    let basis = Basis::new(fixed.basis.triangle.coordinates.select_columns(&columns)).q;
    let width = term.columns.len();
    (basis.ncols() == columns.len()).then(|| basis.columns(columns.len() - width, width).into_owned())
}

/// Names the first combination of a term's levels that has no rows.
fn check_cells(design: &Design, term: &[usize]) -> Result<()> {
    let named_factor = |&variable: &usize| Some((&design.terms().variables[variable], design.factor(variable)?));
    let factors: Vec<_> = term.iter().filter_map(named_factor).collect();
    // The rows of each cell, which one factor after another splits further.
    let mut cells: Vec<Vec<usize>> = vec![(0..design.rows()).collect()];
    for (depth, (name, factor)) in factors.iter().enumerate() {
        let mut finer = Vec::new();
        for rows in &cells {
            let mut parts = vec![Vec::new(); factor.levels.len()];
            for &row in rows {
                parts[factor.codes[row]].push(row);
            }
            if let Some(empty) = parts.iter().position(Vec::is_empty) {
                let mut cell = String::new();
                for (name, factor) in &factors[..depth] {
                    cell += &format!("{name} = {}, ", factor.levels[factor.codes[rows[0]]]);
                }
                cell += &format!("{name} = {}", factor.levels[empty]);
                let message = format!("the cell {cell} is empty, so '{}' cannot be tested", design.terms().label(term));
                return Err(
                    Error::of(Cause::UnsuitableDesign, message).hint("take that interaction out, or merge levels")
                );
            }
            finer.extend(parts);
        }
        cells = finer;
    }
    Ok(())
}
