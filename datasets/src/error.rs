//! Why a table or a column could not be used.

use biomark_common::{Cause, Refusal, suggestion};

/// Marks a [`Refusal`] as one about a table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Tabular {}

/// A refusal: its cause and, where there is one, its cure.
pub type Error = Refusal<Tabular>;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn unknown_column(source: &str, name: &str, known: &[&str]) -> Error {
    Error::of(Cause::UnknownColumn, format!("{source} has no column '{name}'")).hint(suggestion(name, known, "columns"))
}
