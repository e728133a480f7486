//! Arithmetic on columns: the `log(bili)` and `I(day / 365.25)` of a formula.

use crate::summary::{mean, variance};
use std::fmt;

/// A function of one argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Function {
    Log,
    Log2,
    Log10,
    Log1p,
    Sqrt,
    Exp,
    Abs,
    /// Subtracts the mean and divides by the sample SD.
    Scale,
    /// `I()`, which shields arithmetic from the formula's own operators.
    AsIs,
    /// Treats a column as categories.
    Factor,
}

impl Function {
    pub(super) const NAMES: [(&str, Self); 10] = [
        ("log", Self::Log),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("log1p", Self::Log1p),
        ("sqrt", Self::Sqrt),
        ("exp", Self::Exp),
        ("abs", Self::Abs),
        ("scale", Self::Scale),
        ("I", Self::AsIs),
        ("factor", Self::Factor),
    ];
}

/// An operator between two expressions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// A column, or arithmetic on columns.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Expression {
    Column(String),
    Number(f64),
    Negated(Box<Self>),
    Bracketed(Box<Self>),
    Call(Function, Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
}

impl Expression {
    /// The columns that it reads, in order of appearance.
    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Column(name) => vec![name],
            Self::Number(_) => Vec::new(),
            Self::Negated(inner) | Self::Bracketed(inner) | Self::Call(_, inner) => inner.columns(),
            Self::Binary(left, _, right) => [left.columns(), right.columns()].concat(),
        }
    }

    /// The same expression with each column renamed.
    #[must_use]
    pub fn renamed(&self, rename: &impl Fn(&str) -> String) -> Self {
        let inside = |inner: &Self| Box::new(inner.renamed(rename));
        match self {
            Self::Column(name) => Self::Column(rename(name)),
            Self::Number(_) => self.clone(),
            Self::Negated(inner) => Self::Negated(inside(inner)),
            Self::Bracketed(inner) => Self::Bracketed(inside(inner)),
            Self::Call(function, inner) => Self::Call(*function, inside(inner)),
            Self::Binary(left, operator, right) => Self::Binary(inside(left), *operator, inside(right)),
        }
    }

    /// The same expression with each `scale()` written out with the mean and SD that it has in these
    /// rows, so that it means the same in any other rows.
    ///
    /// # Errors
    /// Those of `column`.
    pub fn frozen<E>(&self, column: &dyn Fn(&str) -> Result<Vec<f64>, E>, length: usize) -> Result<Self, E> {
        let inside = |inner: &Self| inner.frozen(column, length).map(Box::new);
        Ok(match self {
            Self::Column(_) | Self::Number(_) => self.clone(),
            Self::Negated(inner) => Self::Negated(inside(inner)?),
            Self::Bracketed(inner) => Self::Bracketed(inside(inner)?),
            Self::Call(Function::Scale, inner) => {
                let (centre, sd) = mean_and_sd(&inner.evaluate(column, length)?);
                let centred = Self::Binary(inside(inner)?, Operator::Subtract, Box::new(Self::Number(centre)));
                Self::Binary(Box::new(centred), Operator::Divide, Box::new(Self::Number(sd)))
            }
            Self::Call(function, inner) => Self::Call(*function, inside(inner)?),
            Self::Binary(left, operator, right) => Self::Binary(inside(left)?, *operator, inside(right)?),
        })
    }

    /// Its value in each of `length` rows, which `column` supplies.
    ///
    /// # Errors
    /// Those of `column`.
    pub fn evaluate<E>(&self, column: &dyn Fn(&str) -> Result<Vec<f64>, E>, length: usize) -> Result<Vec<f64>, E> {
        let values_of = |inner: &Self| inner.evaluate(column, length);
        let mapped = |values: Vec<f64>, f: &dyn Fn(f64) -> f64| values.into_iter().map(f).collect();
        Ok(match self {
            Self::Column(name) => column(name)?,
            Self::Number(number) => vec![*number; length],
            Self::Negated(inner) => mapped(values_of(inner)?, &|x| -x),
            Self::Bracketed(inner) => values_of(inner)?,
            Self::Call(function, inner) => {
                let values = values_of(inner)?;
                match function {
                    Function::Log => mapped(values, &f64::ln),
                    Function::Log2 => mapped(values, &f64::log2),
                    Function::Log10 => mapped(values, &f64::log10),
                    Function::Log1p => mapped(values, &f64::ln_1p),
                    Function::Sqrt => mapped(values, &f64::sqrt),
                    Function::Exp => mapped(values, &f64::exp),
                    Function::Abs => mapped(values, &f64::abs),
                    Function::AsIs | Function::Factor => values,
                    Function::Scale => {
                        let (centre, sd) = mean_and_sd(&values);
                        mapped(values, &|x| (x - centre) / sd)
                    }
                }
            }
            Self::Binary(left, operator, right) => {
                let apply = |(a, b): (f64, f64)| match operator {
                    // A missing value stays missing, though `powf` makes 1 of NaN⁰.
                    _ if a.is_nan() || b.is_nan() => f64::NAN,
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    Operator::Divide => a / b,
                    Operator::Power => a.powf(b),
                };
                values_of(left)?.into_iter().zip(values_of(right)?).map(apply).collect()
            }
        })
    }
}

fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let present: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    (mean(&present), variance(&present).sqrt())
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Column(name) => f.write_str(name),
            Self::Number(number) => write!(f, "{number}"),
            Self::Negated(inner) => write!(f, "-{inner}"),
            Self::Bracketed(inner) => write!(f, "({inner})"),
            Self::Call(function, inner) => {
                let name = Function::NAMES.iter().find(|(_, known)| known == function).map_or("", |(name, _)| name);
                write!(f, "{name}({inner})")
            }
            Self::Binary(left, operator, right) => {
                let symbol = match operator {
                    Operator::Add => " + ",
                    Operator::Subtract => " - ",
                    Operator::Multiply => " * ",
                    Operator::Divide => "/",
                    Operator::Power => "^",
                };
                write!(f, "{left}{symbol}{right}")
            }
        }
    }
}
