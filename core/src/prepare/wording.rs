//! What a report calls the terms and coefficients of a model.

use super::named;
use crate::Table;
use crate::entry::Named;
use biomark_models::design::Encoder;
use biomark_models::formula::Expression;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

/// The labels of a model's terms.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct TermLabels {
    /// The longest names come first, so that one with a colon in it is not read as an interaction.
    variables: Vec<Named>,
}

impl TermLabels {
    pub fn new(table: &Table, variables: &[Expression]) -> Self {
        let mut variables: Vec<Named> = variables.iter().map(|variable| named(table, variable)).collect();
        variables.sort_by_key(|variable| Reverse(variable.name.len()));
        Self { variables }
    }

    /// `Treatment × Time` for `arm:years`. A term that is not made of the variables stays as it is.
    pub fn of(&self, term: &str) -> String {
        for Named { name, label, .. } in &self.variables {
            let Some(rest) = term.strip_prefix(name.as_str()) else { continue };
            if rest.is_empty() {
                return label.clone();
            }
            if let Some(other_variables) = rest.strip_prefix(':') {
                return format!("{label} × {}", self.of(other_variables));
            }
        }
        term.into()
    }
}

/// The level that the others of a factor are compared with.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ReferenceLevel {
    /// The factor's label.
    pub factor: String,
    pub level: String,
}

/// The labels of a regression's terms and coefficients.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Wording {
    terms: TermLabels,
    /// The label of each coefficient, by its name.
    coefficients: HashMap<String, String>,
    /// Those that belong to a spline or a polynomial, and mean nothing alone.
    of_curves: HashSet<String>,
    pub references: Vec<ReferenceLevel>,
}

impl Wording {
    pub fn new(table: &Table, encoder: &Encoder) -> Self {
        let labels = encoder.describe("Intercept", " × ", &|variable, level| match level {
            Some(column) if matches!(variable, Expression::Smooth(_)) => {
                format!("{}, curve term {column}", named(table, variable).label)
            }
            // Beside another model, the same level may have another reference.
            Some(level)
                if let Expression::Releveled(factor) = variable
                    && let Some(first) = factor.first.first()
                    && first != level =>
            {
                format!("{} [{level} against {first}]", named(table, variable).label)
            }
            Some(level) => format!("{} [{level}]", named(table, variable).label),
            None => named(table, variable).heading,
        });
        let mut references = Vec::new();
        for (variable, level) in encoder.references() {
            references.push(ReferenceLevel { factor: named(table, variable).label, level: level.into() });
        }
        let mut of_curves = HashSet::new();
        for (term, span) in encoder.terms().terms.iter().zip(encoder.spans()) {
            if term.iter().any(|&variable| matches!(encoder.terms().variables[variable], Expression::Smooth(_))) {
                of_curves.extend(encoder.names()[span.clone()].iter().cloned());
            }
        }
        Self {
            of_curves,
            terms: TermLabels::new(table, &encoder.terms().variables),
            coefficients: encoder.names().iter().cloned().zip(labels).collect(),
            references,
        }
    }

    pub fn is_of_curve(&self, coefficient: &str) -> bool {
        self.of_curves.contains(coefficient)
    }

    /// A coefficient's label, such as `Treatment [placebo]`.
    pub fn coefficient<'a>(&'a self, name: &'a str) -> &'a str {
        self.coefficients.get(name).map_or(name, String::as_str)
    }

    /// `Treatment × Time` for `arm:years`.
    pub fn term(&self, term: &str) -> String {
        self.terms.of(term)
    }
}

/// A condition with the signs of print in place of those of code, and without its single quotes.
pub(crate) fn readable(condition: &str) -> String {
    let with_signs = |code: &str| code.replace("==", "=").replace("!=", "≠").replace(">=", "≥").replace("<=", "≤");
    // Every second part stands between quotes, and is the user's text.
    let parts = condition.split('\'').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { with_signs(part) } else { part.into() }).collect()
}
