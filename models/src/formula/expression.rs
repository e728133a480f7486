//! Arithmetic on columns: the `log(bili)` and `I(day / 365.25)` of a formula.

use super::{Derived, Function, Operator, Releveled, Smooth};
use std::fmt;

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
    /// `ifelse`: a condition, the value where it holds, and the value where it does not.
    Choice([Box<Self>; 3]),
    Releveled(Box<Releveled>),
    Derived(Box<Derived>),
    Smooth(Box<Smooth>),
    Surv(Box<Surv>),
}

/// The outcome `Surv(stop, event)` or `Surv(start, stop, event)`.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub struct Surv {
    pub start: Option<Expression>,
    pub stop: Expression,
    pub event: Expression,
}

impl Expression {
    fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Column(_) | Self::Number(_) | Self::Releveled(_) | Self::Derived(_) => Vec::new(),
            Self::Negated(inner) | Self::Bracketed(inner) | Self::Call(_, inner) => vec![inner],
            Self::Smooth(smooth) => vec![&smooth.of],
            Self::Surv(surv) => surv.start.iter().chain([&surv.stop, &surv.event]).collect(),
            Self::Binary(left, _, right) => vec![left, right],
            Self::Choice(parts) => parts.iter().map(|part| &**part).collect(),
        }
    }

    /// The same with each operand changed.
    fn with_operands<E>(&self, change: &dyn Fn(&Self) -> Result<Self, E>) -> Result<Self, E> {
        let changed = |inner: &Self| change(inner).map(Box::new);
        Ok(match self {
            Self::Column(_) | Self::Number(_) | Self::Releveled(_) | Self::Derived(_) => self.clone(),
            Self::Smooth(smooth) => Self::Smooth(Smooth { of: change(&smooth.of)?, ..(**smooth).clone() }.into()),
            Self::Surv(surv) => {
                let start = surv.start.as_ref().map(change).transpose()?;
                Self::Surv(Surv { start, stop: change(&surv.stop)?, event: change(&surv.event)? }.into())
            }
            Self::Negated(inner) => Self::Negated(changed(inner)?),
            Self::Bracketed(inner) => Self::Bracketed(changed(inner)?),
            Self::Call(function, inner) => Self::Call(*function, changed(inner)?),
            Self::Binary(left, operator, right) => Self::Binary(changed(left)?, *operator, changed(right)?),
            Self::Choice([test, yes, no]) => Self::Choice([changed(test)?, changed(yes)?, changed(no)?]),
        })
    }

    /// The one column that it is, perhaps as a factor.
    pub fn as_column(&self) -> Option<&str> {
        match self {
            Self::Column(name) => Some(name),
            Self::Releveled(factor) => Some(&factor.column),
            Self::Derived(derived) => Some(&derived.name),
            Self::Call(Function::Factor, column) => column.as_column(),
            _ => None,
        }
    }

    /// The columns that it reads, in order of appearance. Derived categories count as a column.
    pub fn columns(&self) -> Vec<&str> {
        match self.as_column() {
            Some(name) => vec![name],
            None => self.operands().into_iter().flat_map(Self::columns).collect(),
        }
    }

    /// The same, with the columns that derived categories are made from in their place.
    pub fn sources(&self) -> Vec<&str> {
        match self {
            Self::Derived(derived) => derived.sources(),
            Self::Column(_) | Self::Releveled(_) => self.columns(),
            _ => self.operands().into_iter().flat_map(Self::sources).collect(),
        }
    }

    /// The number of columns that it gives.
    pub fn width(&self) -> usize {
        if let Self::Smooth(smooth) = self { smooth.width() } else { 1 }
    }

    /// Whether it may have a value where one of its columns has none, as `ifelse(is.na(x), 0, x)` has.
    pub fn fills_gaps(&self) -> bool {
        matches!(self, Self::Choice(_)) || self.operands().into_iter().any(Self::fills_gaps)
    }

    /// The categories that must be worked out, each after those that it needs.
    pub fn derived(&self) -> Vec<&Derived> {
        match self {
            Self::Derived(derived) => [derived.input().map(Self::derived).unwrap_or_default(), vec![derived]].concat(),
            _ => self.operands().into_iter().flat_map(Self::derived).collect(),
        }
    }

    /// The same expression with each column renamed.
    #[must_use]
    pub fn renamed(&self, rename: &dyn Fn(&str) -> String) -> Self {
        match self {
            Self::Column(name) => Self::Column(rename(name)),
            Self::Releveled(factor) => Self::Call(Function::Factor, Box::new(Self::Column(rename(&factor.column)))),
            Self::Derived(derived) => {
                Self::Derived(Box::new(Derived { name: rename(&derived.name), rule: derived.rule.clone() }))
            }
            _ => {
                let Ok(renamed) = self.with_operands::<std::convert::Infallible>(&|inner| Ok(inner.renamed(rename)));
                renamed
            }
        }
    }

    /// The same expression with each `scale()` written out with the mean and SD that it has in these
    /// rows, so that it means the same in any other rows.
    ///
    /// # Errors
    /// Those of `column`.
    pub fn frozen<E>(&self, column: &dyn Fn(&str) -> Result<Vec<f64>, E>, length: usize) -> Result<Self, E> {
        let Self::Call(function @ (Function::Scale | Function::Centre), inner) = self else {
            return self.with_operands(&|inner| inner.frozen(column, length));
        };
        let (centre, unit) = function.centre_and_unit(&inner.evaluate(column, length)?);
        let inner = Box::new(inner.frozen(column, length)?);
        let centred = Self::Binary(inner, Operator::Subtract, Box::new(Self::Number(centre)));
        Ok(Self::Binary(Box::new(centred), Operator::Divide, Box::new(Self::Number(unit))))
    }

    /// Its value in each of `length` rows, which `column` supplies. A curve gives its columns one after the other.
    ///
    /// # Errors
    /// Those of `column`.
    pub fn evaluate<E>(&self, column: &dyn Fn(&str) -> Result<Vec<f64>, E>, length: usize) -> Result<Vec<f64>, E> {
        let values_of = |inner: &Self| inner.evaluate(column, length);
        Ok(match self {
            Self::Column(name) => column(name)?,
            Self::Releveled(factor) => column(&factor.column)?,
            Self::Derived(derived) => column(&derived.name)?,
            Self::Smooth(smooth) => smooth.columns(&values_of(&smooth.of)?),
            Self::Surv(_) => vec![f64::NAN; length],
            Self::Number(number) => vec![*number; length],
            Self::Negated(inner) => values_of(inner)?.into_iter().map(|x| -x).collect(),
            Self::Bracketed(inner) => values_of(inner)?,
            Self::Call(function, inner) => function.apply(values_of(inner)?),
            Self::Binary(left, operator, right) => {
                values_of(left)?.into_iter().zip(values_of(right)?).map(|(a, b)| operator.apply(a, b)).collect()
            }
            Self::Choice([test, yes, no]) => {
                let [test, yes, no] = [values_of(test)?, values_of(yes)?, values_of(no)?];
                let chosen = |row: usize| match test[row] {
                    0.0 => no[row],
                    missing if missing.is_nan() => f64::NAN,
                    _ => yes[row],
                };
                (0..length).map(chosen).collect()
            }
        })
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Column(name) => f.write_str(name),
            Self::Releveled(factor) => f.write_str(&factor.name),
            Self::Derived(derived) => f.write_str(&derived.name),
            Self::Smooth(smooth) => write!(f, "{}({}{})", smooth.written[0], smooth.of, smooth.written[1]),
            Self::Surv(surv) => match &surv.start {
                Some(start) => write!(f, "Surv({start}, {}, {})", surv.stop, surv.event),
                None => write!(f, "Surv({}, {})", surv.stop, surv.event),
            },
            Self::Call(Function::Strata, inner) => write!(f, "strata({inner})"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Negated(inner) => write!(f, "-{inner}"),
            Self::Bracketed(inner) => write!(f, "({inner})"),
            Self::Choice([test, yes, no]) => write!(f, "ifelse({test}, {yes}, {no})"),
            Self::Call(Function::Not, inner) => write!(f, "!{inner}"),
            Self::Call(Function::Factor, inner) => write!(f, "factor({inner})"),
            Self::Call(Function::Centre, inner) => write!(f, "scale({inner}, scale = FALSE)"),
            Self::Call(function, inner) => {
                let name = Function::NAMES.iter().find(|(_, known)| known == function).map_or("", |(name, _)| name);
                write!(f, "{name}({inner})")
            }
            Self::Binary(left, Operator::Min, right) => write!(f, "pmin({left}, {right})"),
            Self::Binary(left, Operator::Max, right) => write!(f, "pmax({left}, {right})"),
            Self::Binary(left, operator, right) => {
                let symbol =
                    Operator::SYMBOLS.iter().find(|(_, known)| known == operator).map_or("", |(symbol, _)| symbol);
                let space = if matches!(operator, Operator::Divide | Operator::Power) { "" } else { " " };
                write!(f, "{left}{space}{symbol}{space}{right}")
            }
        }
    }
}
