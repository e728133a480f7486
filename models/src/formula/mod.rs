//! R's model formulas: `log(y) ~ group * time + (time | id)`.

mod algebra;
mod expression;
mod lexer;
mod parser;

pub use expression::{Expression, Function, Operator};

use crate::{Error, Result};
use algebra::Expander;
use biomark_common::{Cause, Message};

/// The deepest nesting of brackets and operators.
const MAX_DEPTH: usize = 100;
/// The most terms that a formula may expand to.
const MAX_TERMS: usize = 5_000;

/// An interaction of variables, as ascending indices into [`Terms::variables`].
pub type Term = Vec<usize>;

/// Puts main effects first, then two-way interactions, and so on.
fn sort_by_order(terms: &mut [Term]) {
    terms.sort_by_key(Vec::len);
}

fn syntax_error(message: impl Into<Message>) -> Error {
    Error::of(Cause::Syntax, message)
}

/// The expanded right side of a formula.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Terms {
    /// Whether the model has an intercept.
    pub intercept: bool,
    /// The variables, in the order in which they first appear.
    pub variables: Vec<Expression>,
    /// Main effects first, then two-way interactions, and so on.
    pub terms: Vec<Term>,
}

impl Terms {
    /// The terms that are left when some variables are taken out of each.
    #[must_use]
    pub fn without(&self, unwanted: impl Fn(&Expression) -> bool) -> Self {
        let kept: Vec<usize> = (0..self.variables.len()).filter(|&index| !unwanted(&self.variables[index])).collect();
        let mut terms: Vec<Term> = Vec::new();
        for term in &self.terms {
            let term: Term = term.iter().filter_map(|variable| kept.binary_search(variable).ok()).collect();
            if !term.is_empty() && !terms.contains(&term) {
                terms.push(term);
            }
        }
        sort_by_order(&mut terms);
        let variables = kept.iter().map(|&index| self.variables[index].clone()).collect();
        Self { intercept: self.intercept, variables, terms }
    }

    /// The name of a term, such as `group:time`.
    pub fn label(&self, term: &[usize]) -> String {
        term.iter().map(|&variable| self.variables[variable].to_string()).collect::<Vec<_>>().join(":")
    }
}

/// One random-effects term: `(effects | group)`.
#[derive(Debug, Clone, PartialEq)]
pub struct RandomTerms {
    /// What varies from group to group.
    pub effects: Terms,
    /// The columns whose combinations are the groups.
    pub group: Vec<String>,
    /// False for `||`.
    pub correlated: bool,
}

/// A parsed formula.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// The outcomes. A column name here may be a glob.
    pub outcomes: Vec<Expression>,
    /// The fixed effects.
    pub fixed: Terms,
    /// The random effects.
    pub random: Vec<RandomTerms>,
}

impl Formula {
    /// The variables of the fixed and the random effects.
    pub fn variables(&self) -> impl Iterator<Item = &Expression> {
        self.fixed.variables.iter().chain(self.random.iter().flat_map(|term| &term.effects.variables))
    }

    /// Every column on the right side.
    pub fn predictors(&self) -> Vec<&str> {
        let groups = self.random.iter().flat_map(|term| &term.group).map(String::as_str);
        self.variables().flat_map(Expression::columns).chain(groups).collect()
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (outcomes, right) = parser::formula(lexer::tokens(text)?)?;
            let (fixed, random) = Expander::expand(&right)?;
            Ok(Self { outcomes, fixed, random })
        };
        parse().map_err(|error: Error| {
            let error = error.within(format!("cannot read the formula \"{text}\""));
            let usual = "write it as in R, such as \"y ~ group * time\", with backticks around awkward names";
            if error.hint.is_some() { error } else { error.hint(usual) }
        })
    }
}

#[cfg(test)]
mod tests;
