//! Splits the random effects into clusters that share no row, and so are independent.

use super::grouping::Grouping;
use crate::{Error, Result};
use biomark_common::Cause;
use nalgebra::DMatrix;
use std::ops::Range;

/// The most effects in a cluster's dense part, whose cost is cubic.
const MAX_DENSE: usize = 10_000;

/// Leading groups that all have the Z'Z of one of them.
#[derive(Debug)]
pub(super) struct Run {
    /// That one.
    pub group: usize,
    pub count: usize,
    /// The blocks of W'Z that stand for them.
    pub blocks: Range<usize>,
}

/// One level of a grouping factor, in a matrix of effects.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub grouping: usize,
    /// Where its effects start in that matrix.
    pub offset: usize,
}

#[derive(Debug, Default)]
pub(super) struct Cluster {
    /// Its levels of the leading factor, each alone.
    pub groups: Vec<Run>,
    /// Its levels of the other factors, in `dense`.
    pub members: Vec<Member>,
    /// The position among all effects of each dense effect.
    pub effects: Vec<usize>,
    /// Z'Z of those effects.
    pub dense: DMatrix<f64>,
}

pub(super) struct Partition {
    /// Their dense parts are still zero.
    pub clusters: Vec<Cluster>,
    /// For each grouping but the first, each level's offset in the dense part of its cluster.
    pub offsets: Vec<Vec<usize>>,
}

impl Partition {
    /// `starts` has the position of each grouping's first effect, among all effects.
    pub fn new(groupings: &[Grouping], starts: &[usize]) -> Result<Self> {
        // The levels of all factors are numbered in a row, the leading factor's first.
        let first_levels = running_totals(groupings.iter().map(|grouping| grouping.factor.levels.len()));
        let levels = first_levels[groupings.len()];
        let leading = &groupings[0];
        let mut sets = DisjointSets { parents: (0..levels).collect() };
        for (grouping, first_level) in groupings.iter().zip(&first_levels).skip(1) {
            for (&group, code) in leading.factor.codes.iter().zip(&grouping.factor.codes) {
                sets.join(group, first_level + code);
            }
        }

        let mut cluster_of_root = vec![usize::MAX; levels];
        let mut clusters: Vec<Cluster> = Vec::new();
        for group in 0..leading.factor.levels.len() {
            // With one factor there is no dense part, and one list of groups is cheaper than many.
            let root = if groupings.len() == 1 { 0 } else { sets.root(group) };
            if cluster_of_root[root] == usize::MAX {
                cluster_of_root[root] = clusters.len();
                clusters.push(Cluster::default());
            }
            clusters[cluster_of_root[root]].groups.push(Run { group, count: 1, blocks: group..group + 1 });
        }

        let mut offsets = vec![Vec::new(); groupings.len()];
        for (index, grouping) in groupings.iter().enumerate().skip(1) {
            for level in 0..grouping.factor.levels.len() {
                let cluster = &mut clusters[cluster_of_root[sets.root(first_levels[index] + level)]];
                let offset = cluster.effects.len();
                offsets[index].push(offset);
                cluster.members.push(Member { grouping: index, offset });
                let first_effect = starts[index] + level * grouping.width();
                cluster.effects.extend(first_effect..first_effect + grouping.width());
            }
        }
        for cluster in &mut clusters {
            cluster.dense = dense_zeros(cluster.effects.len(), &leading.name)?;
        }
        Ok(Self { clusters, offsets })
    }
}

fn dense_zeros(size: usize, leading: &str) -> Result<DMatrix<f64>> {
    if size > MAX_DENSE {
        let message =
            format!("{size} random effects are crossed with those of '{leading}', and the limit is {MAX_DENSE}");
        return Err(Error::of(Cause::LimitExceeded, message).hint("take out a crossed factor or its slopes"));
    }
    Ok(DMatrix::zeros(size, size))
}

/// Where each part starts when they are laid end to end, and last where they end.
pub(super) fn running_totals(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut totals = vec![0];
    for size in sizes {
        totals.push(totals[totals.len() - 1] + size);
    }
    totals
}

/// Sets of levels, each a tree whose root is its own parent.
struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    fn root(&mut self, mut level: usize) -> usize {
        while self.parents[level] != level {
            // Skipping a generation keeps the trees shallow.
            self.parents[level] = self.parents[self.parents[level]];
            level = self.parents[level];
        }
        level
    }

    fn join(&mut self, a: usize, b: usize) {
        let [a, b] = [a, b].map(|level| self.root(level));
        self.parents[a.max(b)] = a.min(b);
    }
}
