//! The parts of a condition, and whether each holds in the rows of a table.

use crate::date::WrittenDate;
use crate::values::parse_number;
use crate::{Column, Error, Kind, Result, Table};
use biomark_common::Cause;
use std::cmp::Ordering;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    /// The column with this name has no value.
    Missing(String),
    /// The column with this name stands in a relation to something.
    Compare(String, Comparison, Operand),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Operand {
    Column(String),
    /// A number or quoted text, as it was written.
    Literal(String),
}

/// For each row: true, false, or undecided.
type Truth = Vec<Option<bool>>;

impl Condition {
    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::columns).collect(),
            Self::Not(inner) => inner.columns(),
            Self::Compare(name, _, Operand::Column(other)) => vec![name, other],
            Self::Missing(name) | Self::Compare(name, ..) => vec![name],
        }
    }

    pub fn evaluate(&self, table: &Table) -> Result<Truth> {
        match self {
            Self::Any(parts) => Self::combine(parts, table, true),
            Self::All(parts) => Self::combine(parts, table, false),
            Self::Not(inner) => Ok(inner.evaluate(table)?.into_iter().map(|truth| truth.map(|holds| !holds)).collect()),
            Self::Missing(name) => {
                let column = table.column(name)?;
                Ok((0..table.len()).map(|row| Some(column.is_missing(row))).collect())
            }
            Self::Compare(name, comparison, operand) => {
                let column = table.column(name)?;
                match operand {
                    Operand::Literal(text) => comparison.with_literal(column, text),
                    Operand::Column(other) => comparison.with_column(column, other),
                }
            }
        }
    }

    /// One part with the `decisive` value settles a row, whatever is missing in the others.
    fn combine(parts: &[Self], table: &Table, decisive: bool) -> Result<Truth> {
        let mut truth = vec![Some(!decisive); table.len()];
        for part in parts {
            for (known, new) in truth.iter_mut().zip(part.evaluate(table)?) {
                if *known != Some(decisive) && new != Some(!decisive) {
                    *known = new;
                }
            }
        }
        Ok(truth)
    }
}

impl Comparison {
    fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::Unequal => ordering.is_ne(),
            Self::Below => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Above => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
        }
    }

    /// Whether it asks which is larger, which only numbers and dates can answer.
    fn is_by_size(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    /// Compares a column's numbers with the `other` number of each row.
    fn with_numbers(self, column: Column, other: &dyn Fn(usize) -> f64) -> Result<Truth> {
        let compare = |(row, value): (usize, f64)| value.partial_cmp(&other(row)).map(|ordering| self.holds(ordering));
        Ok(column.numbers_or_infinite()?.into_iter().enumerate().map(compare).collect())
    }

    fn with_literal(self, column: Column, text: &str) -> Result<Truth> {
        let name = column.name();
        let kind = column.kind();
        if kind == Kind::Date {
            let Some(days) = WrittenDate::new(text).and_then(WrittenDate::certain) else {
                let message = format!("'{name}' holds dates, and '{text}' is not one");
                return Err(Error::of(Cause::InvalidValue, message).hint("write it as '2024-03-15'"));
            };
            return self.with_numbers(column, &|_| days);
        }
        if let Some(value) = parse_number(text)
            && (self.is_by_size() || kind == Kind::Numeric)
        {
            return self.with_numbers(column, &|_| value);
        }
        if self.is_by_size() {
            // The column may be dates that could not be read, which is then the thing to mend.
            if let Some(fault) = &column.stored.fault {
                return Err(fault.clone());
            }
            let message = format!("'{text}' is not a number, so '{name}' cannot be above or below it");
            return Err(Error::of(Cause::InvalidValue, message).hint("list the levels with in ('a', 'b')"));
        }
        // A level that a subgroup happens to lack is no slip of the hand.
        let in_whole_table = || column.table.before_selection().column(name).ok()?.level(text).ok();
        let level = column.level(text).or_else(|error| in_whole_table().ok_or(error))?;
        let categories = column.categories()?;
        Ok((0..column.table.len()).map(|row| categories.get(row).map(|cell| self.holds(cell.cmp(&level)))).collect())
    }

    fn with_column(self, column: Column, other_name: &str) -> Result<Truth> {
        let table = column.table;
        if !table.has(other_name) && column.level(other_name).is_ok() {
            return Err(Error::of(Cause::UnknownColumn, format!("{} has no column '{other_name}'", table.source()))
                .hint(format!("put quotes around a level: {} == '{other_name}'", column.name())));
        }
        let other = table.column(other_name)?;
        if self.is_by_size() || (column.kind() == Kind::Numeric && other.kind() == Kind::Numeric) {
            let other_numbers = other.numbers_or_infinite()?;
            return self.with_numbers(column, &|row| other_numbers[row]);
        }
        let left = column.categories()?;
        let right = other.categories()?;
        Ok((0..table.len()).map(|row| Some(self.holds(left.get(row)?.cmp(right.get(row)?)))).collect())
    }
}
