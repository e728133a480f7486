//! Resamples whole subjects. All pairs share the same resamples, so their differences are valid too.

use super::{CorrelationMethod, Correlations};
use crate::Result;
use crate::bootstrap::Replicates;
use crate::random::stream;
use biomark_common::Progress;
use nalgebra::DMatrix;
use rand::RngExt;
use rayon::prelude::*;

/// The resamples that share a random stream and a matrix product.
const BLOCK: usize = 128;
/// Rows, x, y, x², y² and xy.
const MOMENTS: usize = 6;

/// What is resampled, and how often.
#[derive(Debug, Clone, Copy)]
pub struct Resampling<'a> {
    /// Each row's subject, numbered from 0.
    pub subjects: &'a [usize],
    /// The number of resamples.
    pub resamples: usize,
    /// The seed.
    pub seed: u64,
}

impl Correlations {
    /// The replicates of each pair's correlation.
    pub fn bootstrap(&self, pairs: &[[usize; 2]], resampling: Resampling) -> Vec<Replicates> {
        // Nobody else holds this handle, so the work cannot be cancelled.
        self.bootstrap_with(pairs, resampling, &Progress::default()).unwrap_or_default()
    }

    /// The same as a task of `resamples`, which can be cancelled.
    pub fn bootstrap_with(
        &self,
        pairs: &[[usize; 2]],
        resampling: Resampling,
        progress: &Progress,
    ) -> Result<Vec<Replicates>> {
        let Resampling { subjects, resamples, seed } = resampling;
        let count = subjects.iter().max().map_or(0, |last| last + 1);
        let task = progress.task("resamples", resamples + count);
        let moments = (self.method == CorrelationMethod::Pearson && self.covariates.is_empty())
            .then(|| self.moments(pairs, subjects, count));
        // From how often each subject (row) is in each resample (column), to each pair's correlation.
        let evaluate = |times: DMatrix<f64>| -> Result<Vec<f64>> {
            match &moments {
                Some(moments) => {
                    for _ in 0..times.ncols() {
                        task.advance()?;
                    }
                    Ok((moments * times).as_slice().chunks_exact(MOMENTS).map(pearson).collect())
                }
                None => {
                    let weighted = |times: &[f64]| {
                        self.weighted(pairs, &subjects.iter().map(|&subject| times[subject]).collect::<Vec<_>>())
                    };
                    let mut correlations = Vec::new();
                    for resample in times.as_slice().chunks_exact(count) {
                        correlations.extend(weighted(resample));
                        task.advance()?;
                    }
                    Ok(correlations)
                }
            }
        };
        let in_blocks =
            |total: usize, times: &(dyn Fn(usize, usize) -> DMatrix<f64> + Sync)| -> Result<Vec<Vec<f64>>> {
                let blocks: Vec<Vec<f64>> = (0..total)
                    .into_par_iter()
                    .step_by(BLOCK)
                    .map(|first| evaluate(times(first, BLOCK.min(total - first))))
                    .collect::<Result<_>>()?;
                let own = |pair: usize| {
                    blocks.iter().flat_map(|block| block[pair..].iter().step_by(pairs.len())).copied().collect()
                };
                Ok((0..pairs.len()).into_par_iter().map(own).collect())
            };
        let resampled = in_blocks(resamples, &|first, size| {
            let (mut random, mut times) = (stream(seed, [first as u64, 0, 0]), DMatrix::zeros(count, size));
            for resample in times.as_mut_slice().chunks_exact_mut(count) {
                (0..count).for_each(|_| resample[random.random_range(0..count as u32) as usize] += 1.0);
            }
            times
        })?;
        let jackknife = in_blocks(count, &|first, size| {
            DMatrix::from_fn(count, size, |subject, left_out| f64::from(subject != first + left_out))
        })?;
        let all = self.estimates(pairs).into_iter().zip(resampled).zip(jackknife);
        Ok(all.map(|((estimate, resampled), jackknife)| Replicates { estimate, resampled, jackknife }).collect())
    }

    /// Each subject's sums (columns) for each pair, so that a resample is one matrix product.
    fn moments(&self, pairs: &[[usize; 2]], subjects: &[usize], count: usize) -> DMatrix<f64> {
        let mut moments = DMatrix::zeros(MOMENTS * pairs.len(), count);
        for (row, &subject) in subjects.iter().enumerate() {
            for (pair, sums) in pairs.iter().zip(moments.column_mut(subject).as_mut_slice().chunks_exact_mut(MOMENTS)) {
                let [x, y] = pair.map(|variable| self.variables[variable].values[row]);
                crate::numeric::add_scaled(sums, 1.0, &[1.0, x, y, x * x, y * y, x * y]);
            }
        }
        moments
    }
}

fn pearson(sums: &[f64]) -> f64 {
    let [n, x, y, xx, yy, xy] = std::array::from_fn(|i| sums[i]);
    let (spread_x, spread_y) = (n * xx - x * x, n * yy - y * y);
    let varies = spread_x > 1e-12 * n * xx && spread_y > 1e-12 * n * yy;
    if varies { ((n * xy - x * y) / (spread_x * spread_y).sqrt()).clamp(-1.0, 1.0) } else { f64::NAN }
}
