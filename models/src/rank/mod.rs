//! Tests on ranks.

mod exact;
mod hodges_lehmann;
mod several;
mod wilcoxon;

pub use several::{RankStatistics, friedman, kruskal};
pub use wilcoxon::{EXACT_LIMIT, RankOptions, WilcoxonStatistics, Zeros, wilcoxon};

/// Ranks from 1, with ties given their mean rank.
pub fn midranks(x: &[f64]) -> Vec<f64> {
    ranks_within(x, |_| 0.0)
}

/// Midranks, where neighbours tie if they lie within their `slack` of each other.
fn ranks_within(x: &[f64], slack: impl Fn(usize) -> f64) -> Vec<f64> {
    let order = unstable_order(x);
    let mut ranks = vec![0.0; x.len()];
    let mut below = 0;
    for tied in order.chunk_by(|&a, &b| x[a] == x[b] || x[b] - x[a] <= slack(a).max(slack(b))) {
        for &i in tied {
            ranks[i] = below as f64 + (tied.len() + 1) as f64 / 2.0;
        }
        below += tied.len();
    }
    ranks
}

/// The positions from the smallest value up. Ranks need no stable sort, and this one is faster.
fn unstable_order(x: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..x.len()).collect();
    order.sort_unstable_by(|&a, &b| x[a].total_cmp(&x[b]));
    order
}

/// The sum of `t³ - t` over the groups of `t` equal values.
pub(crate) fn tie_term(x: &[f64]) -> f64 {
    let sorted = crate::summary::sorted(x);
    sorted.chunk_by(|a, b| a == b).map(|tied| (tied.len() as f64).powi(3) - tied.len() as f64).sum()
}
