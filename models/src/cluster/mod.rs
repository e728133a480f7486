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
use biomark_common::Progress;
use nalgebra::DMatrix;
use rayon::prelude::*;
use relabel::Relabellings;
use search::Search;

/// The permutations that share a random stream and a matrix product.
const BLOCK: usize = 32;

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

/// `values` has a row for each subject and a column for each point. With `groups`, the subjects
/// marked true are compared with the others. Without, the values are differences, tested against zero.
pub fn cluster_test(
    values: DMatrix<f64>,
    groups: Option<&[bool]>,
    topology: &Topology,
    options: ClusterOptions,
) -> Result<ClusterStatistics> {
    cluster_test_with(values, groups, topology, options, &Progress::default())
}

/// [`cluster_test`] as a task of `permutations`, which can be cancelled.
pub fn cluster_test_with(
    mut values: DMatrix<f64>,
    groups: Option<&[bool]>,
    topology: &Topology,
    options: ClusterOptions,
    progress: &Progress,
) -> Result<ClusterStatistics> {
    let n = values.nrows();
    let first = groups.map(|groups| groups.iter().filter(|member| **member).count());
    let fewest = first.map_or(n, |first| first.min(n - first));
    if fewest < 2 {
        return Err(error::too_few("subjects in each group", 2, fewest));
    }
    // After this scaling, the signed sum is a correlation r, and t = r √(df / (1 − r²)).
    let df = (n - 1 - usize::from(groups.is_some())) as f64;
    let length = first.map_or(n as f64, |first| 4.0 * (first * (n - first)) as f64 / n as f64).sqrt();
    for mut column in values.column_iter_mut() {
        let constant = is_constant(column.as_slice());
        if groups.is_some() {
            column.add_scalar_mut(-mean(column.as_slice()));
        }
        column *= if constant { f64::NAN } else { (length * column.norm()).recip() };
    }
    let values = values.transpose();
    let critical = student::critical(options.threshold / 2.0, df);
    let search = || Search::new(topology, critical / (df + critical * critical).sqrt(), df, options.min_channels);

    let observed =
        DMatrix::from_fn(n, 1, |subject, _| if groups.is_none_or(|groups| groups[subject]) { 1.0 } else { -1.0 });
    let relabellings = Relabellings::new(observed.as_slice(), groups.is_some(), options.permutations, options.seed);
    let task = progress.task("permutations", relabellings.count);
    let block = |search: &mut Search, first: usize| {
        let mut sums = &values * relabellings.block(first, BLOCK);
        let largest = |sums: &mut [f64]| {
            let mut largest = 0.0_f64;
            search.each_cluster(sums, |_, mass| largest = largest.max(mass.abs()));
            task.advance()?;
            Ok(largest)
        };
        sums.as_mut_slice().chunks_exact_mut(values.nrows()).map(largest).collect::<Result<Vec<f64>>>()
    };
    let null: Vec<f64> = (0..relabellings.count)
        .into_par_iter()
        .step_by(BLOCK)
        .map_init(search, block)
        .collect::<Result<Vec<_>>>()?
        .concat();

    let (mut search, mut sums, mut clusters) = (search(), &values * &observed, Vec::new());
    let t = sums.iter().map(|&sum| search.t(sum)).collect();
    // A random draw does not include the observed labelling, so that one is added.
    let own = f64::from(!relabellings.exact);
    search.each_cluster(sums.as_mut_slice(), |points, mass| {
        let as_great = null.iter().filter(|largest| **largest >= mass.abs() * (1.0 - 1e-9)).count() as f64;
        clusters.push(FoundCluster {
            points: points.into(),
            mass,
            p_value: (as_great + own) / (null.len() as f64 + own),
        });
    });
    clusters.sort_by(|a, b| b.mass.abs().total_cmp(&a.mass.abs()));
    Ok(ClusterStatistics { t, df, clusters, null, exact: relabellings.exact })
}
