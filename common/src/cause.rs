//! The kinds of refusal.

use serde::Serialize;

/// Why something was refused, for a program to act on. The message has the particulars.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// An option or key is missing, out of its range, or at odds with another.
    InvalidOption,
    /// A formula, a condition, a plan or a recipe cannot be parsed.
    Syntax,
    /// A table has no such column.
    UnknownColumn,
    /// A column has no such level, or holds one that a model has not seen.
    UnknownLevel,
    /// There is no such term, outcome, table, channel, event, key or analysis.
    UnknownName,
    /// Two things have the same name, or one column has two roles.
    DuplicateName,
    /// A file cannot be opened.
    CannotRead,
    /// A file cannot be written.
    CannotWrite,
    /// A file is cut short, or is not in the format that it claims.
    DamagedFile,
    /// This release or this build cannot read or do it.
    Unsupported,
    /// The input can be read in more than one way, and an option must say which.
    Ambiguous,
    /// A value is of the wrong type, or a transformation is undefined at it.
    InvalidValue,
    /// Too few rows, subjects, levels, trials or beats are left.
    TooLittleData,
    /// The values are constant, or the predictors determine them exactly.
    NoVariation,
    /// The data do not have the structure that the method needs, such as a subject in two groups.
    UnsuitableDesign,
    /// The predictors tell the classes apart perfectly, so that no finite estimate exists.
    Separation,
    /// An optimiser stopped before it reached the optimum.
    NotConverged,
    /// A size is past one of biomark's limits.
    LimitExceeded,
    /// The caller cancelled the work through its [`Progress`](crate::Progress).
    Cancelled,
    /// A fault of biomark, or an error that a caller made itself.
    Other,
}
