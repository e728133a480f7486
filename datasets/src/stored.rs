//! A column as a table stores it: the values of all rows, and what is known about them.

use crate::Error;
use crate::values::Values;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct Stored {
    pub name: String,
    pub label: Option<String>,
    pub unit: Option<String>,
    pub values: Arc<Values>,
    /// Whether the user has said that it holds categories.
    pub factor: bool,
    /// The level that the user has put first.
    pub reference: Option<String>,
    /// The order of the levels, where the user has given one.
    pub order: Vec<String>,
    /// Why its text could not be read as the numbers or dates that it seems to be.
    pub fault: Option<Error>,
    /// Pairs of spellings that may or may not mean one level.
    pub similar: Vec<[String; 2]>,
    /// Whether it counts only when it is named, as R's row names do.
    pub hidden: bool,
    /// The hours by which its first time was ahead of UTC, if it was written with a zone.
    pub zone: Option<f64>,
}

impl Stored {
    pub fn new(name: &str, values: Values) -> Self {
        Self {
            name: name.into(),
            label: None,
            unit: None,
            values: Arc::new(values),
            factor: false,
            reference: None,
            order: Vec::new(),
            fault: None,
            similar: Vec::new(),
            hidden: false,
            zone: None,
        }
    }

    /// A column that is an error when it is used, and not before: an analysis may not need it.
    pub fn faulty(name: &str, values: Values, fault: Error) -> Self {
        Self { fault: Some(fault), ..Self::new(name, values) }
    }
}
