//! Turns any rows into the columns of a design, as the rows of the fit were turned.

use super::columns::{self, Coding, Column, Expansion, Part, Values};
use super::nesting::Nesting;
use super::reference::{self, ReferenceColumn};
use super::{FactorLevels, Typical, Variable};
use crate::formula::{Expression, Terms};
use crate::summary::mean;
use crate::{Error, Result};
use biomark_common::Cause;
use nalgebra::DMatrix;
use std::ops::Range;

/// Complete rows that a design can be made of: a table of new patients, or a grid of marginal means.
pub trait Frame {
    /// Why a column cannot be given.
    type Error;

    /// The number of rows.
    fn rows(&self) -> usize;

    /// A column's numbers.
    ///
    /// # Errors
    /// If there is no such column of numbers.
    fn numbers(&self, column: &str) -> std::result::Result<Vec<f64>, Self::Error>;

    /// Each row's level of a factor, as an index into the levels that the fit saw.
    ///
    /// # Errors
    /// If there is no such column, or it holds another level.
    fn codes(&self, factor: &FactorLevels) -> std::result::Result<Vec<usize>, Self::Error>;
}

/// How one variable of the formula is computed from a frame.
#[derive(Debug, Clone)]
pub(super) enum Source {
    Factor(FactorLevels),
    Covariate {
        definition: Expression,
        /// What is subtracted from each of its columns.
        centres: Vec<f64>,
        /// Where marginal means hold it, if that does not follow from its columns.
        held_at: Option<Vec<f64>>,
    },
}

/// All that a design knows apart from its rows: terms, levels, transformations and typical values.
#[derive(Debug, Clone)]
pub struct Encoder {
    terms: Terms,
    pub(super) sources: Vec<Source>,
    columns: Vec<Column>,
    spans: Vec<Range<usize>>,
    names: Vec<String>,
    pub(super) reference: Vec<ReferenceColumn>,
    pub(super) nestings: Vec<Nesting>,
}

impl Encoder {
    /// In a model without an intercept, the first term that is made of factors alone. Its coefficients are
    /// means, and not differences.
    pub fn term_for_intercept(&self) -> Option<String> {
        let is_factor = |variable: &usize| matches!(self.sources[*variable], Source::Factor(_));
        let term = self.terms.terms.iter().find(|term| !self.terms.intercept && term.iter().all(is_factor))?;
        Some(self.terms.label(term))
    }

    pub(super) fn new(terms: Terms, variables: &[Variable]) -> Result<Self> {
        let mut sources = Vec::new();
        for (expression, variable) in terms.variables.iter().zip(variables) {
            sources.push(match variable {
                Variable::Factor(factor) if factor.levels.len() < 2 => {
                    let level = factor.levels.concat();
                    let message = format!("'{expression}' has only the level '{level}' in the rows used");
                    return Err(Error::of(Cause::NoVariation, message)
                        .hint("take it out of the formula, or keep rows of its other levels"));
                }
                Variable::Factor(factor) => {
                    Source::Factor(FactorLevels { name: expression.columns().concat(), levels: factor.levels.clone() })
                }
                Variable::Numeric(covariate) => Source::Covariate {
                    definition: covariate.definition.clone(),
                    centres: vec![0.0; covariate.definition.width()],
                    held_at: (covariate.typical == Typical::Mean).then(|| covariate.columns().map(mean).collect()),
                },
            });
        }
        let Expansion { columns, spans } = columns::expand(&terms, variables)?;
        let reference = reference::columns(&terms, variables);
        let nestings = Nesting::find(&terms, variables);
        let mut encoder = Self { terms, sources, columns, spans, names: Vec::new(), reference, nestings };
        encoder.names = encoder.describe("(Intercept)", ":", &|variable, level| match level {
            Some(level) => format!("{variable}[{level}]"),
            None => variable.to_string(),
        });
        Ok(encoder)
    }

    /// The terms.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The name of each column, such as `age:group[RTT]`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The columns of each term, after the intercept's.
    pub fn spans(&self) -> &[Range<usize>] {
        &self.spans
    }

    pub(super) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The factors, each with the levels that the fit saw.
    pub fn factors(&self) -> impl Iterator<Item = &FactorLevels> {
        (0..self.sources.len()).filter_map(|variable| self.factor(variable))
    }

    /// How each covariate follows from columns, beside the name that the formula gives it.
    pub fn covariates(&self) -> impl Iterator<Item = (&Expression, &Expression)> {
        self.terms.variables.iter().zip(&self.sources).filter_map(|(name, source)| match source {
            Source::Covariate { definition, .. } => Some((name, definition)),
            Source::Factor(_) => None,
        })
    }

    fn factor(&self, variable: usize) -> Option<&FactorLevels> {
        if let Source::Factor(factor) = &self.sources[variable] { Some(factor) } else { None }
    }

    pub(super) fn centre(&mut self, variable: usize, at: Vec<f64>) {
        if let Source::Covariate { centres, .. } = &mut self.sources[variable] {
            *centres = at;
        }
    }

    /// Names each column by joining a name for each of its variables, with the level if it has one.
    pub fn describe(
        &self,
        intercept: &str,
        joint: &str,
        name: &dyn Fn(&Expression, Option<&str>) -> String,
    ) -> Vec<String> {
        let part_name = |part: &Part| {
            let indicated = self.factor(part.variable).zip(part.indicator);
            let level = indicated.map(|(factor, indicator)| factor.levels[indicator.level].as_str());
            let variable = &self.terms.variables[part.variable];
            let column_of_curve = matches!(variable, Expression::Smooth(_)).then(|| (part.basis + 1).to_string());
            name(variable, level.or(column_of_curve.as_deref()))
        };
        let column_name = |column: &Column| {
            if column.parts.is_empty() {
                return intercept.to_string();
            }
            column.parts.iter().map(part_name).collect::<Vec<_>>().join(joint)
        };
        self.columns.iter().map(column_name).collect()
    }

    /// Each factor that is compared with a reference level, and that level.
    pub fn references(&self) -> Vec<(&Expression, &str)> {
        let mut references = Vec::new();
        for (variable, name) in self.terms.variables.iter().enumerate() {
            let mut parts = self.columns.iter().flat_map(|column| &column.parts);
            let contrasted = parts
                .any(|part| part.variable == variable && part.indicator.is_some_and(|indicator| indicator.contrasted));
            if let (true, Some(factor)) = (contrasted, self.factor(variable)) {
                references.push((name, factor.levels[0].as_str()));
            }
        }
        references
    }

    /// The design matrix of a frame's rows.
    ///
    /// # Errors
    /// Those of the frame.
    pub fn encode<F: Frame>(&self, frame: &F) -> std::result::Result<DMatrix<f64>, F::Error> {
        let mut values = Vec::new();
        for variable in 0..self.sources.len() {
            values.push(self.evaluate(variable, frame)?);
        }
        Ok(columns::fill(&self.columns, &values, frame.rows(), Coding::Treatment))
    }

    /// One variable in a frame's rows.
    pub(super) fn evaluate<F: Frame>(&self, variable: usize, frame: &F) -> std::result::Result<Values<'_>, F::Error> {
        Ok(match &self.sources[variable] {
            Source::Factor(factor) => Values::Codes(frame.codes(factor)?.into()),
            Source::Covariate { definition, centres, .. } => {
                let values = definition.evaluate(&|column| frame.numbers(column), frame.rows())?;
                Values::Numbers(
                    values.iter().enumerate().map(|(cell, value)| value - centres[cell / frame.rows()]).collect(),
                )
            }
        })
    }
}
