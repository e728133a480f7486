//! Conversion to and from a polars `DataFrame`.

use crate::column::Stored;
use crate::values::{Text, Values};
use crate::{Error, Kind, Result, Table};
use biomark_common::Cause;
use polars::prelude::{Column, DataFrame, DataType, FrozenCategories, PolarsError, PolarsResult, TimeUnit};
use std::collections::HashMap;

/// The largest whole number below which a float holds every whole number.
const EXACT: f64 = (1_u64 << 53) as f64;

fn refused(what: &str, error: &PolarsError) -> Error {
    Error::of(Cause::Unsupported, format!("cannot convert {what}: {error}"))
        .hint("use columns of numbers, strings, booleans or categories, with distinct names")
}

impl TryFrom<&DataFrame> for Table {
    type Error = Error;

    /// Nulls and NaN are missing, strings stay text, and an `Enum` keeps its order of levels.
    fn try_from(frame: &DataFrame) -> Result<Self> {
        Ok(Self::from_stored("the data frame", columns(frame), frame.height()))
    }
}

/// A column of a type that a table cannot hold is an error only when it is used.
pub(crate) fn columns(frame: &DataFrame) -> Vec<Stored> {
    let stored = |column: &Column| match values(column) {
        Ok(values) => Stored::new(column.name(), values),
        Err(error) => Stored {
            fault: Some(refused(&format!("column '{}'", column.name()), &error)),
            ..Stored::new(column.name(), Values::Numbers(vec![f64::NAN; frame.height()]))
        },
    };
    frame.columns().iter().map(stored).collect()
}

impl TryFrom<DataFrame> for Table {
    type Error = Error;

    fn try_from(frame: DataFrame) -> Result<Self> {
        Self::try_from(&frame)
    }
}

fn values(column: &Column) -> PolarsResult<Values> {
    let kind = column.dtype();
    let floats = |column: &Column, unit: f64| -> PolarsResult<Vec<f64>> {
        Ok(column.cast(&DataType::Float64)?.f64()?.iter().map(|x| x.map_or(f64::NAN, |x| x / unit)).collect())
    };
    let per_day = |unit: &TimeUnit| match unit {
        TimeUnit::Milliseconds => 86_400e3,
        TimeUnit::Microseconds => 86_400e6,
        TimeUnit::Nanoseconds => 86_400e9,
    };
    match kind {
        DataType::Date => return floats(&column.to_physical_repr(), 1.0).map(Values::Dates),
        DataType::Datetime(unit, _) => return floats(&column.to_physical_repr(), per_day(unit)).map(Values::Dates),
        DataType::Duration(unit) => return floats(&column.to_physical_repr(), per_day(unit)).map(Values::Numbers),
        _ => {}
    }
    if kind.is_numeric() || kind.is_null() {
        let numbers = floats(column, 1.0)?;
        if !(kind.is_integer() && numbers.iter().any(|x| x.abs() >= EXACT)) {
            return Ok(Values::Numbers(numbers));
        }
    }
    let text = Text::new(column.cast(&DataType::String)?.str()?.iter(), true);
    Ok(Values::Text(match kind {
        DataType::Enum(categories, _) => {
            let order: HashMap<&str, usize> = categories.categories().values_iter().zip(0..).collect();
            text.sorted_by(|level| order.get(level).copied())
        }
        _ => text,
    }))
}

impl Table {
    /// The rows in use as a polars `DataFrame`, with numbers as `Float64` and categories as `Enum`.
    pub fn to_data_frame(&self) -> Result<DataFrame> {
        let convert = |column: crate::Column| {
            if let (Kind::Numeric, Ok(numbers)) = (column.kind(), column.numbers_or_infinite()) {
                let cells: Vec<Option<f64>> = numbers.into_iter().map(|x| Some(x).filter(|x| !x.is_nan())).collect();
                return Ok(Column::new(column.name().into(), cells));
            }
            if let (Kind::Date, Ok(days)) = (column.kind(), column.numbers_or_infinite()) {
                let cells: Vec<_> =
                    days.into_iter().map(|days| days.is_finite().then(|| (days * 86_400e3).round() as i64)).collect();
                return Column::new(column.name().into(), cells)
                    .cast(&DataType::Datetime(TimeUnit::Milliseconds, None));
            }
            let categories = column.categories().map_err(|error| PolarsError::ComputeError(error.message.into()))?;
            let cells: Vec<Option<&str>> = (0..self.len()).map(|row| categories.get(row)).collect();
            let levels = FrozenCategories::new(categories.levels.iter().map(String::as_str))?;
            Column::new(column.name().into(), cells).cast(&DataType::from_frozen_categories(levels))
        };
        let columns = self.columns().map(convert).collect::<PolarsResult<_>>();
        columns.and_then(|columns| DataFrame::new(self.len(), columns)).map_err(|error| refused(self.source(), &error))
    }
}
