//! A table of results as a data frame takes it: column by column, each of one type.

use biomark_core::{DataTable, Value};

/// The values of one column. Each may be missing.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Cells {
    Numbers(Vec<Option<f64>>),
    Counts(Vec<Option<u64>>),
    Flags(Vec<Option<bool>>),
    Text(Vec<Option<String>>),
}

/// Named columns.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Frame(pub Vec<(String, Cells)>);

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::Text(text) => Some(text.clone()),
        Value::Flag(flag) => Some(flag.to_string()),
        other => other.as_f64().map(|number| number.to_string()),
    }
}

impl Cells {
    /// The narrowest type that holds all the values. A column without any is one of numbers.
    fn of(values: &[&Value]) -> Self {
        let all =
            |is_of_type: fn(&Value) -> bool| values.iter().all(|value| **value == Value::Null || is_of_type(value));
        let has_values = values.iter().any(|value| **value != Value::Null);
        if has_values && all(|value| matches!(value, Value::Count(_))) {
            Self::Counts(
                values.iter().map(|value| if let Value::Count(count) = value { Some(*count) } else { None }).collect(),
            )
        } else if has_values && all(|value| matches!(value, Value::Flag(_))) {
            Self::Flags(
                values.iter().map(|value| if let Value::Flag(flag) = value { Some(*flag) } else { None }).collect(),
            )
        } else if all(|value| value.as_f64().is_some()) {
            Self::Numbers(values.iter().map(|value| value.as_f64()).collect())
        } else {
            Self::Text(values.iter().map(|value| as_text(value)).collect())
        }
    }
}

impl From<&DataTable> for Frame {
    fn from(table: &DataTable) -> Self {
        let mut columns: Vec<Vec<&Value>> = table.columns().map(|_| Vec::with_capacity(table.rows().len())).collect();
        for row in table.rows() {
            for (column, value) in columns.iter_mut().zip(row) {
                column.push(value);
            }
        }
        Self(table.columns().zip(&columns).map(|(name, values)| (name.into(), Cells::of(values))).collect())
    }
}
