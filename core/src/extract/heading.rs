//! What the heading of a column says in a recording that is a table.

use crate::Column;

/// Each unit of time, in seconds.
const TIME_UNITS: [(&str, f64); 8] =
    [("s", 1.0), ("sec", 1.0), ("seconds", 1.0), ("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("min", 60.0)];

pub(super) struct Heading<'a> {
    pub name: &'a str,
    /// Empty if it has none.
    pub unit: &'a str,
}

impl<'a> Heading<'a> {
    /// `ECG (mV)` is `ECG` in `mV`.
    pub fn of(column: Column<'a>) -> Self {
        match column.name().strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '['])) {
            Some((name, unit)) if !name.trim().is_empty() => Self { name: name.trim(), unit: unit.trim() },
            _ => Self { name: column.name(), unit: column.unit().unwrap_or_default() },
        }
    }

    /// The letters of its name in lower case, so that `Elapsed_Time` and `elapsed time` are the same.
    pub fn letters(&self) -> String {
        self.name.to_lowercase().replace(|character: char| !character.is_alphabetic(), "")
    }

    /// The seconds in its unit, if that is one of time.
    pub fn unit_in_seconds(&self) -> Option<f64> {
        TIME_UNITS.into_iter().find(|(unit, _)| unit.eq_ignore_ascii_case(self.unit)).map(|(_, seconds)| seconds)
    }
}
