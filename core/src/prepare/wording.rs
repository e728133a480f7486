//! What a report calls the terms and coefficients of a model.

use super::named;
use crate::Table;
use biomark_models::design::Encoder;
use biomark_models::formula::Expression;
use std::collections::HashMap;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Wording {
    coefficients: HashMap<String, String>,
    /// Each variable's name and label, the longest names first.
    variables: Vec<(String, String)>,
    /// Each factor's label with its reference level.
    pub references: Vec<(String, String)>,
}

impl Wording {
    pub fn new(table: &Table, encoder: &Encoder, within: &[String]) -> Self {
        let coefficients = encoder.describe("Intercept", " × ", &|variable, level| match level {
            Some(level) => format!("{} [{level}]", named(table, variable).label),
            None => named(table, variable).heading,
        });
        let variables = encoder.terms().variables.iter().cloned().chain(within.iter().cloned().map(Expression::Column));
        let mut variables: Vec<_> =
            variables.map(|variable| named(table, &variable)).map(|named| (named.name, named.label)).collect();
        variables.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
        Self {
            coefficients: encoder.names().iter().cloned().zip(coefficients).collect(),
            variables,
            references: encoder
                .references()
                .into_iter()
                .map(|(variable, level)| (named(table, variable).label, level.into()))
                .collect(),
        }
    }

    pub fn coefficient<'a>(&'a self, name: &'a str) -> &'a str {
        self.coefficients.get(name).map_or(name, String::as_str)
    }

    /// `Treatment × Time` for `arm:years`. A name may itself hold a colon.
    pub fn term(&self, term: &str) -> String {
        let leading = |(name, label): &(String, String)| match term.strip_prefix(name.as_str())? {
            "" => Some(label.clone()),
            rest => Some(format!("{label} × {}", self.term(rest.strip_prefix(':')?))),
        };
        self.variables.iter().find_map(leading).unwrap_or_else(|| term.into())
    }
}

/// A condition with the signs of print in place of those of code.
pub(crate) fn readable(condition: &str) -> String {
    let with_signs = |code: &str| code.replace("==", "=").replace("!=", "≠").replace(">=", "≥").replace("<=", "≤");
    // Every second part stands between quotes, and is the user's text.
    let parts = condition.split('\'').enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { with_signs(part) } else { part.into() }).collect()
}
