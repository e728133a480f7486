//! Conditions on rows: `site == 'Cz' and age >= 6`.

mod parser;

use crate::date::Spelt;
use crate::values::number;
use crate::{Column, Error, Kind, Result, Table};
use biomark_common::Cause;
use std::cmp::Ordering;

/// A parsed condition. A comparison with a missing value is neither true nor false.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter(Condition);

#[derive(Debug, Clone, PartialEq)]
enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Missing(String),
    Compare(String, Comparison, Operand),
}

/// The orderings for which a comparison holds.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Comparison {
    less: bool,
    equal: bool,
    greater: bool,
}

#[derive(Debug, Clone, PartialEq)]
enum Operand {
    Column(String),
    /// A number or quoted text, as it was written.
    Literal(String),
}

type Truth = Vec<Option<bool>>;

impl std::str::FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map(Self).map_err(|cause| {
            Error::of(Cause::Syntax, format!("cannot read the condition \"{text}\": {cause}")).hint(
                "write it like site == 'Cz' and (age >= 6 or arm in ('a', 'b')), with backticks around awkward names",
            )
        })
    }
}

impl Filter {
    /// Whether the condition holds in each row; none where missing values leave it open.
    pub fn evaluate(&self, table: &Table) -> Result<Vec<Option<bool>>> {
        self.0.evaluate(table)
    }

    /// The columns that it reads.
    pub fn columns(&self) -> Vec<&str> {
        self.0.columns()
    }
}

impl Condition {
    fn columns(&self) -> Vec<&str> {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::columns).collect(),
            Self::Not(inner) => inner.columns(),
            Self::Compare(name, _, Operand::Column(other)) => vec![name, other],
            Self::Missing(name) | Self::Compare(name, ..) => vec![name],
        }
    }

    fn evaluate(&self, table: &Table) -> Result<Truth> {
        match self {
            Self::Any(parts) => Self::combine(parts, table, true),
            Self::All(parts) => Self::combine(parts, table, false),
            Self::Not(inner) => Ok(inner.evaluate(table)?.into_iter().map(|truth| truth.map(|truth| !truth)).collect()),
            Self::Missing(name) => {
                let column = table.column(name)?;
                Ok((0..table.len()).map(|row| Some(column.is_missing(row))).collect())
            }
            Self::Compare(name, comparison, operand) => comparison.between(table.column(name)?, operand, table),
        }
    }

    /// One part with the `decisive` value settles a row, whatever is missing in the others.
    fn combine(parts: &[Self], table: &Table, decisive: bool) -> Result<Truth> {
        parts.iter().try_fold(vec![Some(!decisive); table.len()], |mut truth, part| {
            for (known, new) in truth.iter_mut().zip(part.evaluate(table)?) {
                if *known != Some(decisive) && new != Some(!decisive) {
                    *known = new;
                }
            }
            Ok(truth)
        })
    }
}

impl Comparison {
    fn holds(self, ordering: Ordering) -> bool {
        match ordering {
            Ordering::Less => self.less,
            Ordering::Equal => self.equal,
            Ordering::Greater => self.greater,
        }
    }

    fn between(self, column: Column, operand: &Operand, table: &Table) -> Result<Truth> {
        let by_size = self.less != self.greater;
        let numbers = |others: &dyn Fn(usize) -> f64| {
            let compare =
                |(row, value): (usize, f64)| value.partial_cmp(&others(row)).map(|ordering| self.holds(ordering));
            Ok(column.numbers_or_infinite()?.into_iter().enumerate().map(compare).collect())
        };
        match operand {
            Operand::Literal(text) if column.kind() == Kind::Date => match Spelt::new(text).and_then(Spelt::certain) {
                Some(days) => numbers(&|_| days),
                None => Err(Error::of(
                    Cause::InvalidValue,
                    format!("'{}' holds dates, and '{text}' is not one", column.name()),
                )
                .hint("write it as '2024-03-15'")),
            },
            Operand::Literal(text) => match number(text) {
                Some(value) if by_size || column.kind() == Kind::Numeric => numbers(&|_| value),
                None if by_size && column.stored.fault.is_some() => numbers(&|_| f64::NAN),
                None if by_size => Err(Error::of(
                    Cause::InvalidValue,
                    format!("'{text}' is not a number, so '{}' cannot be above or below it", column.name()),
                )
                .hint("list the levels with in ('a', 'b')")),
                _ => {
                    let (level, categories) = (column.level(text)?, column.categories()?);
                    Ok((0..table.len())
                        .map(|row| categories.get(row).map(|cell| self.holds(cell.cmp(&level))))
                        .collect())
                }
            },
            Operand::Column(name) if !table.has(name) && column.level(name).is_ok() => {
                Err(Error::of(Cause::UnknownColumn, format!("{} has no column '{name}'", table.source()))
                    .hint(format!("put quotes around a level: {} == '{name}'", column.name())))
            }
            Operand::Column(name) => {
                let other = table.column(name)?;
                if by_size || (column.kind(), other.kind()) == (Kind::Numeric, Kind::Numeric) {
                    let others = other.numbers_or_infinite()?;
                    return numbers(&|row| others[row]);
                }
                let (left, right) = (column.categories()?, other.categories()?);
                Ok((0..table.len()).map(|row| Some(self.holds(left.get(row)?.cmp(right.get(row)?)))).collect())
            }
        }
    }
}
