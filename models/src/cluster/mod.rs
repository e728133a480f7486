//! The cluster-based permutation test (Maris and Oostenveld, 2007).
//!
//! Each point's t is a function of one signed sum over the subjects, so a block of permutations is
//! one matrix product.

mod relabel;
mod search;

pub use search::Topology;

use crate::distribution::student;
use crate::summary::{is_constant, mean};
use crate::{Result, error};
use biomark_common::{Progress, Task};
use nalgebra::DMatrix;
use rayon::prelude::*;
use relabel::{Relabellings, Scheme};
use search::Search;

/// The permutations that share a random stream and a matrix product.
const BLOCK: usize = 32;
/// A mass that reaches this share of another equals it but for the order in which it was summed.
const NEARLY_ALL: f64 = 1.0 - 1e-9;

/// The settings of a cluster test.
#[derive(Debug, Clone, Copy)]
pub struct ClusterOptions {
    /// The two-sided level at which a point joins a cluster.
    pub threshold: f64,
    /// The fewest channels that a cluster must span, in the data and in every permutation.
    pub min_channels: usize,
    /// The number of random permutations. If there are no more than that in all, each is used once.
    pub permutations: usize,
    /// The seed.
    pub seed: u64,
}

/// Adjacent points whose t passes the threshold with the same sign.
#[derive(Debug, Clone, PartialEq)]
pub struct FoundCluster {
    /// Its points, numbered as `channel * length + position`.
    pub points: Vec<usize>,
    /// The sum of their t.
    pub mass: f64,
    /// The share of permutations whose largest absolute mass is at least as great.
    pub p_value: f64,
}

/// The result of a cluster test.
#[derive(Debug, Clone, PartialEq)]
pub struct ClusterStatistics {
    /// Student's t at each point; NaN where the values are constant.
    pub t: Vec<f64>,
    /// Its degrees of freedom.
    pub df: f64,
    /// The clusters, by falling absolute mass.
    pub clusters: Vec<FoundCluster>,
    /// The largest absolute mass in each permutation.
    pub null: Vec<f64>,
    /// Whether every possible permutation was used.
    pub exact: bool,
}

/// Runs the test as a task of `permutations`.
///
/// `values` has a row for each subject and a column for each point. With `groups`, the subjects
/// marked true are compared with the others. Without, the values are differences, tested against zero.
///
/// # Errors
/// If a group has fewer than two subjects, or the work is cancelled.
pub fn cluster_test(
    values: DMatrix<f64>,
    groups: Option<&[bool]>,
    topology: &Topology,
    options: ClusterOptions,
    progress: &Progress,
) -> Result<ClusterStatistics> {
    let n = values.nrows();
    let marked = groups.map(|groups| groups.iter().filter(|member| **member).count());
    let fewest = marked.map_or(n, |marked| marked.min(n - marked));
    if fewest < 2 {
        return Err(error::too_few("subjects in each group", 2, fewest));
    }
    let df = (n - 1 - usize::from(groups.is_some())) as f64;
    let scaled = scaled_for_correlations(values, marked).transpose();
    let critical_t = student::critical(options.threshold / 2.0, df);
    let critical_r = critical_t / (df + critical_t * critical_t).sqrt();
    let mut search = Search::new(topology, critical_r, df, options.min_channels);

    let sign = |subject: usize| if groups.is_none_or(|groups| groups[subject]) { 1.0 } else { -1.0 };
    let observed = DMatrix::from_fn(n, 1, |subject, _| sign(subject));
    let scheme = if groups.is_some() { Scheme::Shuffle } else { Scheme::Flip };
    let relabellings = Relabellings::new(observed.as_slice(), scheme, options.permutations, options.seed);
    let null = largest_masses(&scaled, &relabellings, &search, &progress.task("permutations", relabellings.count))?;

    let mut correlations = &scaled * &observed;
    let t = correlations.iter().map(|&r| search.t(r)).collect();
    // A random draw does not include the observed labelling, so that one is added.
    let added = usize::from(!relabellings.exact);
    let mut clusters = Vec::new();
    search.each_cluster(correlations.as_mut_slice(), |points, mass| {
        let as_great = null.iter().filter(|&&largest| largest >= mass.abs() * NEARLY_ALL).count();
        let p_value = (as_great + added) as f64 / (null.len() + added) as f64;
        clusters.push(FoundCluster { points: points.into(), mass, p_value });
    });
    clusters.sort_by(|a, b| b.mass.abs().total_cmp(&a.mass.abs()));
    Ok(ClusterStatistics { t, df, clusters, null, exact: relabellings.exact })
}

/// Scales each point so that its signed sum is a correlation r, and t = r √(df / (1 − r²)). A
/// constant point becomes NaN. `marked` is the size of one of two groups.
fn scaled_for_correlations(mut values: DMatrix<f64>, marked: Option<usize>) -> DMatrix<f64> {
    let n = values.nrows();
    // The signs are centred too when there are groups.
    let length_of_signs = marked.map_or(n as f64, |marked| 4.0 * (marked * (n - marked)) as f64 / n as f64).sqrt();
    for mut column in values.column_iter_mut() {
        let constant = is_constant(column.as_slice());
        if marked.is_some() {
            column.add_scalar_mut(-mean(column.as_slice()));
        }
        column *= if constant { f64::NAN } else { (length_of_signs * column.norm()).recip() };
    }
    values
}

/// The largest absolute mass under each relabelling. `scaled` has a row for each point.
fn largest_masses(
    scaled: &DMatrix<f64>,
    relabellings: &Relabellings,
    search: &Search,
    task: &Task,
) -> Result<Vec<f64>> {
    let block = |number: usize| {
        task.check()?;
        let mut search = search.clone();
        let mut block = scaled * relabellings.block(number * BLOCK, BLOCK);
        let mut masses = Vec::with_capacity(BLOCK);
        for correlations in block.as_mut_slice().chunks_exact_mut(scaled.nrows()) {
            let mut largest = 0.0_f64;
            search.each_cluster(correlations, |_, mass| largest = largest.max(mass.abs()));
            masses.push(largest);
            task.advance()?;
        }
        Ok(masses)
    };
    let blocks: Result<Vec<Vec<f64>>> = (0..relabellings.count.div_ceil(BLOCK)).into_par_iter().map(block).collect();
    Ok(blocks?.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_can_be_cancelled() {
        let values = DMatrix::from_fn(20, 5, |subject, point| ((subject * 5 + point) as f64).sin());
        let topology = Topology { length: 5, neighbours: vec![Vec::new()] };
        let options = ClusterOptions { threshold: 0.05, min_channels: 1, permutations: 1000, seed: 1 };
        let progress = Progress::new(|task| assert_eq!((task.name, task.done, task.total), ("permutations", 0, 1000)));
        progress.cancel();
        let refusal = cluster_test(values, None, &topology, options, &progress).unwrap_err();
        assert_eq!(refusal.cause(), biomark_common::Cause::Cancelled);
    }
}
