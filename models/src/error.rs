//! Why a model could not be fitted.

use biomark_common::{Cause, Refusal};

/// Marks a [`Refusal`] as one of a computation.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Computation {}

/// A refusal: its cause and, where there is one, its cure.
pub type Error = Refusal<Computation>;

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn constant(what: &str) -> Error {
    Error::of(Cause::NoVariation, format!("{what} are constant, so there is no variation to test"))
}

pub(crate) fn determined() -> Error {
    Error::of(Cause::NoVariation, "the predictors determine it exactly, so no residual variation is left")
        .hint("take out the predictor that it was computed from")
}

pub(crate) fn too_few(what: &str, needed: usize, found: usize) -> Error {
    Error::of(Cause::TooLittleData, format!("at least {needed} {what} are needed, and there are {found}"))
}
