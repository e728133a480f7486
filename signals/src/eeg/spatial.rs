//! Linear operations across channels. Each channel is a slice of samples, and all are as long,
//! but for those that were dropped, which are empty.

use crate::dsp::{accumulate, store};
use crate::{Cause, Error, Result, parallel};
use nalgebra::DMatrix;
use std::ops::Range;

/// The samples that are multiplied at once, and those that one task sums. They are fixed, so that
/// sums do not depend on the threads.
const CHUNK: usize = 2048;
const SUMMED_TOGETHER: usize = 64 * CHUNK;
/// An eigenvalue below this share of the largest is the rounding of single-precision samples.
const RANK_TOLERANCE: f64 = 1e-9;

/// The samples in each channel.
pub(super) fn sample_count(channels: &[&[f32]]) -> usize {
    channels.first().map_or(0, |channel| channel.len())
}

/// The samples of some channels.
pub(crate) fn select<'a>(data: &'a [Vec<f32>], channels: &[usize]) -> Vec<&'a [f32]> {
    channels.iter().map(|&channel| data[channel].as_slice()).collect()
}

/// Some samples of some channels, with a column for each channel.
pub(super) fn gather(channels: &[&[f32]], samples: Range<usize>) -> DMatrix<f64> {
    let mut values = Vec::with_capacity(samples.len() * channels.len());
    for channel in channels {
        values.extend(channel[samples.clone()].iter().copied().map(f64::from));
    }
    DMatrix::from_vec(samples.len(), channels.len(), values)
}

/// Subtracts each column's mean from it, and returns those means.
pub(super) fn centre_columns(matrix: &mut DMatrix<f64>) -> Vec<f64> {
    let mut means = Vec::with_capacity(matrix.ncols());
    for mut column in matrix.column_iter_mut() {
        let mean = column.mean();
        column.add_scalar_mut(-mean);
        means.push(mean);
    }
    means
}

/// The sums of products of the channels, over samples that are all valid.
fn products(channels: &[&[f32]]) -> DMatrix<f64> {
    let length = sample_count(channels);
    let zero = || DMatrix::zeros(channels.len(), channels.len());
    let parts = parallel::map((0..length).step_by(SUMMED_TOGETHER), |first| {
        let mut sum = zero();
        for start in (first..length.min(first + SUMMED_TOGETHER)).step_by(CHUNK) {
            let chunk = gather(channels, start..length.min(start + CHUNK));
            sum += chunk.transpose() * chunk;
        }
        sum
    });
    parts.into_iter().fold(zero(), |sum, part| sum + part)
}

/// Replaces the channels `to`, chunk by chunk, with what `change` makes of the channels `from`.
pub(crate) fn replace(
    data: &mut [Vec<f32>],
    from: &[usize],
    to: &[usize],
    change: &(dyn Fn(DMatrix<f64>) -> DMatrix<f64> + Sync),
) {
    let length = sample_count(&select(data, from));
    let mut cursors: Vec<_> = data.iter_mut().map(|channel| channel.chunks_mut(CHUNK)).collect();
    let mut chunks: Vec<Vec<&mut [f32]>> = Vec::new();
    for _ in 0..length.div_ceil(CHUNK) {
        chunks.push(cursors.iter_mut().map(|cursor| cursor.next().unwrap_or_default()).collect());
    }
    parallel::for_each(chunks, |mut chunk| {
        let sources: Vec<&[f32]> = from.iter().map(|&channel| &*chunk[channel]).collect();
        let changed = change(gather(&sources, 0..sample_count(&sources)));
        for (&channel, values) in to.iter().zip(changed.column_iter()) {
            store(chunk[channel], values.as_slice());
        }
    });
}

/// Subtracts the mean of the channels `to` from each of `channels`.
///
/// # Panics
/// If `data` lacks a channel of `to`.
pub fn rereference(data: &mut [Vec<f32>], channels: &[usize], to: &[usize]) {
    let mut sums = vec![0.0; sample_count(&select(data, to))];
    for &channel in to {
        accumulate(&mut sums, &data[channel]);
    }
    let count = to.len() as f64;
    let changed = data.iter_mut().enumerate().filter(|(channel, _)| channels.contains(channel));
    parallel::for_each(changed, |(_, samples)| {
        for (sample, sum) in samples.iter_mut().zip(&sums) {
            *sample = (f64::from(*sample) - sum / count) as f32;
        }
    });
}

/// The positions of some values, from the largest to the smallest. Equal ones keep their order.
pub(super) fn falling_order(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[b].total_cmp(&values[a]).then(a.cmp(&b)));
    order
}

/// The eigenvalues and vectors of a symmetric matrix, the largest first.
struct Eigen {
    values: Vec<f64>,
    vectors: DMatrix<f64>,
}

impl Eigen {
    fn new(matrix: DMatrix<f64>) -> Self {
        let unordered = matrix.symmetric_eigen();
        let order = falling_order(unordered.eigenvalues.as_slice());
        Self {
            values: order.iter().map(|&index| unordered.eigenvalues[index]).collect(),
            vectors: unordered.eigenvectors.select_columns(&order),
        }
    }
}

/// The columns that turn channels with these products into at most `most` uncorrelated ones of unit size.
pub(super) fn whitener(products: &DMatrix<f64>, most: usize) -> Result<DMatrix<f64>> {
    if products.is_empty() || !(products.trace() > 0.0 && products.trace().is_finite()) {
        return Err(Error::of(Cause::NoVariation, "the channels are flat or not valid").hint("check the recording"));
    }
    let Eigen { values, vectors } = Eigen::new(products.clone());
    let rank = values.iter().take(most).take_while(|value| **value > RANK_TOLERANCE * values[0]).count();
    Ok(DMatrix::from_fn(vectors.nrows(), rank, |i, j| vectors[(i, j)] / values[j].sqrt()))
}

/// Denoising source separation (de Cheveigné and Simon, 2008): keeps, of these `channels`, the
/// `keep` components that repeat best from one trial of `length` samples to the next.
///
/// # Errors
/// If the channels are flat or not valid, or `keep` is zero or more than their rank.
///
/// # Panics
/// If `length` is zero, or one of the channels is absent or shorter than the first.
pub fn dss(data: &mut [Vec<f32>], channels: &[usize], length: usize, keep: usize) -> Result<()> {
    let total = products(&select(data, channels));
    let whitener = whitener(&total, usize::MAX)?;
    let rank = whitener.ncols();
    if !(1..=rank).contains(&keep) {
        return Err(Error::of(Cause::InvalidOption, format!("DSS cannot keep {keep} of {rank} independent channels"))
            .hint("keep fewer, and at least one"));
    }
    let mut summed_trials = DMatrix::zeros(length, channels.len());
    for (sums, &channel) in summed_trials.as_mut_slice().chunks_exact_mut(length).zip(channels) {
        for trial in data[channel].chunks_exact(length) {
            accumulate(sums, trial);
        }
    }
    // In white data every direction has the same power, so what repeats best is largest in the sum.
    let white = summed_trials * &whitener;
    let filters = whitener * Eigen::new(white.tr_mul(&white)).vectors.columns(0, keep);
    let patterns = filters.tr_mul(&total);
    replace(data, channels, channels, &|chunk| chunk * &filters * &patterns);
    Ok(())
}
