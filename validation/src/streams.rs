//! The random streams of a validation. Each use has its own, so that none depends on how many
//! numbers another drew. Their keys decide the results of a seed, and must not change.

use biomark_models::random::{Stream, stream};

/// Deals the inner folds of one outer fold. It depends on the fold's number, and never on its data.
pub(crate) fn tuning(seed: u64, fold: usize, repeat: usize) -> Stream {
    stream(seed, [fold as u64, repeat as u64, 0])
}

/// Draws the subjects of one bootstrap resample.
pub(crate) fn bootstrap(seed: u64, resample: usize) -> Stream {
    stream(seed, [resample as u64, 0, 1])
}

/// Deals the outer folds of one repeat.
pub(crate) fn outer_folds(seed: u64, repeat: usize) -> Stream {
    stream(seed, [0, repeat as u64, 2])
}

/// Draws the training rows that replace a fold's held-out values.
pub(crate) fn importance(seed: u64, fold: usize) -> Stream {
    stream(seed, [fold as u64, 0, 3])
}

/// Exchanges the labels in one permutation.
pub(crate) fn permutation(seed: u64, permutation: usize) -> Stream {
    stream(seed, [permutation as u64, 0, 4])
}
