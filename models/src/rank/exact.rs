//! The exact null distributions of rank sums, ties included.

use crate::Alternative;
use crate::numeric::add_scaled;
use std::cell::RefCell;
use std::rc::Rc;

/// The distribution of a sum of ranks: `probability[i]` belongs to the sum `least + i * step`.
pub(super) struct Null {
    least: f64,
    step: f64,
    probability: Vec<f64>,
}

/// What a null distribution depends on.
#[derive(PartialEq)]
struct Ranking {
    /// Twice each rank, in rising order. Doubling makes midranks whole.
    doubled_ranks: Vec<usize>,
    chosen: Option<usize>,
}

/// A probability that reaches this share of a level equals it but for rounding.
const NEARLY_ALL: f64 = 1.0 - 1e-12;

thread_local! {
    /// Outcomes without ties share one distribution, which costs far more than the test does.
    static LATEST: RefCell<Option<(Ranking, Rc<Null>)>> = const { RefCell::new(None) };
}

impl Null {
    /// The sum of `chosen` ranks drawn at random or, with `None`, of each with probability one half.
    pub fn of(ranks: &[f64], chosen: Option<usize>) -> Rc<Self> {
        let mut doubled_ranks: Vec<usize> = ranks.iter().map(|rank| (2.0 * rank) as usize).collect();
        doubled_ranks.sort_unstable();
        let ranking = Ranking { doubled_ranks, chosen };
        LATEST.with_borrow_mut(|latest| match latest {
            Some((known, null)) if *known == ranking => Rc::clone(null),
            _ => {
                let null = Rc::new(Self::count(&ranking));
                *latest = Some((ranking, Rc::clone(&null)));
                null
            }
        })
    }

    fn count(Ranking { doubled_ranks, chosen }: &Ranking) -> Self {
        // Without half ranks, the table of sums can be half as long.
        let unit = if doubled_ranks.iter().all(|rank| rank % 2 == 0) { 2 } else { 1 };
        let scores: Vec<usize> = doubled_ranks.iter().map(|rank| rank / unit).collect();
        let (least, mut ways) = match *chosen {
            Some(size) => (scores[..size].iter().sum(), sums_of_size(&scores, size)),
            None => (0, sums_of_any_size(&scores)),
        };
        let total: f64 = ways.iter().sum();
        for count in &mut ways {
            *count /= total;
        }
        let step = unit as f64 / 2.0;
        Self { least: least as f64 * step, step, probability: ways }
    }

    /// A two-sided p-value takes every sum that is at least as far from `mean`.
    pub fn p_value(&self, observed: f64, mean: f64, alternative: Alternative) -> f64 {
        let extreme = |sum: f64| match alternative {
            Alternative::TwoSided => (sum - mean).abs() >= (observed - mean).abs(),
            Alternative::Less => sum <= observed,
            Alternative::Greater => sum >= observed,
        };
        let sums = self.probability.iter().enumerate();
        sums.filter(|(i, _)| extreme(self.least + *i as f64 * self.step)).map(|(_, p)| p).sum::<f64>().min(1.0)
    }

    /// How many of the smallest sums have less than `tail` probability together.
    pub fn count_within(&self, tail: f64) -> usize {
        let mut total = 0.0;
        for (count, probability) in self.probability.iter().enumerate() {
            total += probability;
            if total >= tail * NEARLY_ALL {
                return count;
            }
        }
        self.probability.len()
    }
}

/// The number of subsets of the scores for each sum.
fn sums_of_any_size(scores: &[usize]) -> Vec<f64> {
    let mut ways = vec![1.0];
    for &score in scores {
        let without = ways.clone();
        ways.resize(without.len() + score, 0.0);
        add_scaled(&mut ways[score..], 1.0, &without);
    }
    ways
}

/// The number of subsets of `size` sorted scores for each sum, counted from the least sum.
fn sums_of_size(scores: &[usize], size: usize) -> Vec<f64> {
    // `ways[k]` counts the subsets of `k` among the scores seen so far.
    let mut ways = vec![Vec::new(); size + 1];
    ways[0].push(1.0);
    for (seen, &score) in scores.iter().enumerate() {
        // Smaller subsets can no longer grow to `size`.
        let fewest = (size + seen + 1).saturating_sub(scores.len()).max(1);
        for k in (fewest..=size.min(seen + 1)).rev() {
            let (smaller, larger) = ways.split_at_mut(k);
            let from = &smaller[k - 1];
            let to = &mut larger[0];
            let shift = score - scores[k - 1];
            to.resize(to.len().max(shift + from.len()), 0.0);
            add_scaled(&mut to[shift..], 1.0, from);
        }
    }
    ways.swap_remove(size)
}
