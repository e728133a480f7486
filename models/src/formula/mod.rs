//! R's model formulas: `log(y) ~ group * time + (time | id)`.

mod algebra;
mod arguments;
mod code;
mod derived;
mod expression;
mod lexer;
mod meaning;
mod operations;
mod parser;
mod smooth;

pub use derived::{Derived, Releveled, Rule};
pub use expression::{Expression, Surv};
pub use operations::{Function, Operator};
pub use smooth::Smooth;

use crate::{Error, Result};
use algebra::{Expanded, Expander};
use biomark_common::{Cause, Message};
use lexer::Token;
use parser::{Node, Summand};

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

    /// Takes out the terms that are offsets, and adds them up.
    fn take_offset(&mut self) -> Result<Option<Expression>> {
        let is_offset = |variable: &Expression| matches!(variable, Expression::Call(Function::Offset, _));
        if self
            .terms
            .iter()
            .any(|term| term.len() > 1 && term.iter().any(|&variable| is_offset(&self.variables[variable])))
        {
            return Err(syntax_error("an offset cannot be part of an interaction"));
        }
        let offsets = self.variables.iter().filter(|variable| is_offset(variable)).cloned();
        let sum = offsets.reduce(|sum, offset| Expression::Binary(sum.into(), Operator::Add, offset.into()));
        if sum.is_some() {
            *self = self.without(is_offset);
        }
        Ok(sum)
    }

    /// The same with one more main effect.
    #[must_use]
    pub fn with_main_effect(&self, variable: Expression) -> Self {
        let mut terms = self.clone();
        terms.terms.push(vec![terms.variables.len()]);
        terms.variables.push(variable);
        sort_by_order(&mut terms.terms);
        terms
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
    /// Whether they stand in `cbind()`, which a binomial model takes as its events and its other trials.
    pub is_cbind: bool,
    /// The sum of what stands in `offset()`.
    pub offset: Option<Expression>,
    /// What stood in `strata()`, once [`Self::for_survival`] has taken it out of the fixed effects.
    pub strata: Vec<Expression>,
    /// The fixed effects.
    pub fixed: Terms,
    /// The random effects.
    pub random: Vec<RandomTerms>,
    /// The terms that it takes out of `.`, though they are not in it.
    pub absent: Vec<String>,
}

impl Formula {
    /// Reads a formula in which `.` stands for those of the `columns` that are not outcomes or groups.
    /// `is_outcome` says whether a name or glob on the left takes in a column.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn parse(text: &str, columns: &[&str], is_outcome: &dyn Fn(&str, &str) -> bool) -> Result<Self> {
        Self::parse_update(text, None, columns, is_outcome)
    }

    /// The same, where `.` stands for the right side of an `earlier` formula, if there is one.
    ///
    /// # Errors
    /// If either cannot be read.
    pub fn parse_update(
        text: &str,
        earlier: Option<&str>,
        columns: &[&str],
        is_outcome: &dyn Fn(&str, &str) -> bool,
    ) -> Result<Self> {
        let parse = || {
            let tokens = lexer::tokens(text)?;
            let is_cbind = tokens.starts_with(&[Token::Name("cbind".into()), Token::Symbol("(")]);
            let (outcomes, right) = parser::formula(tokens)?;
            let earlier = earlier.map(|earlier| parser::formula(lexer::tokens(earlier)?)).transpose()?;
            let (modelled, earlier_right) =
                earlier.as_ref().map_or((&outcomes, None), |(left, right)| (left, Some(right)));
            let expand = |dot: Vec<&str>| {
                let summand =
                    |name: &str| Summand { is_added: true, node: Node::Variable(Expression::Column(name.into())) };
                let dot = Node::Sum(dot.into_iter().map(summand).collect());
                Expander::expand(&right, &earlier_right.into_iter().chain([&dot]).collect::<Vec<_>>())
            };
            let Expanded { mut fixed, mut random, .. } = expand(Vec::new())?;
            let mut absent = Vec::new();
            if right.has_dot() {
                let on_left: Vec<&str> = modelled.iter().flat_map(Expression::sources).collect();
                let is_free = |column: &&str| {
                    !on_left.iter().any(|name| is_outcome(name, column))
                        && !fixed.variables.iter().any(|variable| {
                            matches!(variable, Expression::Call(Function::Offset | Function::Strata, _))
                                && variable.sources().contains(column)
                        })
                        && !random.iter().flat_map(|term| &term.group).any(|group| group == column)
                };
                Expanded { fixed, random, absent } = expand(columns.iter().copied().filter(is_free).collect())?;
            }
            let offset = fixed.take_offset()?;
            Ok(Self { outcomes, is_cbind, offset, strata: Vec::new(), fixed, random, absent })
        };
        parse().map_err(|error: Error| {
            let error = error.within(format!("cannot read the formula \"{text}\""));
            let usual = "a formula looks like \"y ~ group * time\", with backticks around awkward names";
            if error.hint.is_some() { error } else { error.hint(usual) }
        })
    }

    /// The formula of a model in which a baseline hazard for each stratum takes the intercept's place.
    /// In an interaction, a stratum stays as a plain factor.
    #[must_use]
    pub fn for_survival(mut self) -> Self {
        let is_stratum = |variable: &Expression| matches!(variable, Expression::Call(Function::Strata, _));
        let Terms { variables, terms, .. } = &mut self.fixed;
        for (index, variable) in variables.iter_mut().enumerate() {
            let Expression::Call(Function::Strata, categories) = variable else { continue };
            self.strata.push((**categories).clone());
            if terms.iter().any(|term| term.len() > 1 && term.contains(&index)) {
                *variable = Expression::Call(Function::Factor, categories.clone());
            }
        }
        self.fixed = Terms { intercept: true, ..self.fixed.without(is_stratum) };
        self
    }

    /// The categories that must be worked out on either side, each after those that it needs.
    pub fn derived(&self) -> Vec<&Derived> {
        self.outcomes.iter().chain(self.variables()).flat_map(Expression::derived).collect()
    }

    /// The variables of the fixed and the random effects, the offset and the strata.
    pub fn variables(&self) -> impl Iterator<Item = &Expression> {
        self.fixed
            .variables
            .iter()
            .chain(self.random.iter().flat_map(|term| &term.effects.variables))
            .chain(&self.offset)
            .chain(&self.strata)
    }

    /// Every column on the right side.
    pub fn predictors(&self) -> Vec<&str> {
        let groups = self.random.iter().flat_map(|term| &term.group).map(String::as_str);
        self.variables().flat_map(Expression::columns).chain(groups).collect()
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    /// Without a table, `.` stands for nothing.
    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &[], &|_, _| false)
    }
}

#[cfg(test)]
mod tests;
