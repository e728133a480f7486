//! Sample, approximate and multiscale entropy (Richman and Moorman, 2000; Costa et al., 2002).
//!
//! The values within a tolerance of one value are a run in sorted order, so the set of their
//! positions is the difference of two cumulative bit sets. Matching then takes 64 pairs at a time.

use multiversion::multiversion;
use std::ops::RangeInclusive;

/// The possible `m`. Words overlap by that many bits, so a longer template would waste much of each.
pub(crate) const TEMPLATE_LENGTHS: RangeInclusive<usize> = 1..=16;

const WORD_BITS: usize = u64::BITS as usize;
/// The words of positions that are matched together, so that their sets stay in the cache.
const WORDS: usize = 8;
/// A set of positions in one block of the series.
type Bits = [u64; WORDS];

/// A value with its position in the series.
#[derive(Clone, Copy)]
struct Placed {
    value: f64,
    position: u32,
}

/// The ranks, from `low` up to but not including `high`, of the values within the tolerance of one.
#[derive(Clone, Copy, Default)]
struct Neighbourhood {
    low: u32,
    high: u32,
}

/// How many templates match one, itself included.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Matches {
    /// In their `m` values.
    shorter: u32,
    /// With one more value.
    longer: u32,
}

/// The neighbourhood of each value, by its position.
fn neighbourhoods(sorted: &[Placed], tolerance: f64) -> Vec<Neighbourhood> {
    let mut neighbourhoods = vec![Neighbourhood::default(); sorted.len()];
    let mut low = 0;
    let mut high = 0;
    for &Placed { value, position } in sorted {
        while value - sorted[low].value >= tolerance {
            low += 1;
        }
        while sorted.get(high).is_some_and(|above| above.value - value < tolerance) {
            high += 1;
        }
        neighbourhoods[position as usize] = Neighbourhood { low: low as u32, high: high as u32 };
    }
    neighbourhoods
}

/// The matches of each template of `m` values.
fn matches(x: &[f64], m: usize, tolerance: f64) -> Vec<Matches> {
    let mut sorted: Vec<Placed> = x.iter().zip(0..).map(|(&value, position)| Placed { value, position }).collect();
    sorted.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
    let neighbourhoods = neighbourhoods(&sorted, tolerance);

    // Words overlap by m bits, so that a template never spans two.
    let stride = WORD_BITS - m;
    let mut matches = vec![Matches::default(); x.len() + 1 - m];
    let mut cumulative: Vec<Bits> = Vec::with_capacity(x.len() + 1);
    // For each position, the set that holds it alone; it is empty outside the current block.
    let mut singletons = vec![[0; WORDS]; x.len()];
    for first in (0..x.len()).step_by(stride * WORDS) {
        let block = first..x.len().min(first + stride * WORDS + m);
        for (offset, singleton) in singletons[block.clone()].iter_mut().enumerate() {
            *singleton = std::array::from_fn(|word| match offset.checked_sub(word * stride) {
                Some(bit @ ..WORD_BITS) => 1 << bit,
                _ => 0,
            });
        }
        count_in_block(&sorted, &singletons, &neighbourhoods, m, &mut cumulative, &mut matches);
        singletons[block].fill([0; WORDS]);
    }
    matches
}

/// Adds to each template's matches those that begin in one block. `cumulative` is only room to work in.
#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq", "x86_64+avx2+popcnt", "x86_64+popcnt"))]
fn count_in_block(
    sorted: &[Placed],
    singletons: &[Bits],
    neighbourhoods: &[Neighbourhood],
    m: usize,
    cumulative: &mut Vec<Bits>,
    matches: &mut [Matches],
) {
    // For each rank, the positions of the values below it.
    let mut below = [0; WORDS];
    cumulative.clear();
    cumulative.push(below);
    for placed in sorted {
        below = std::array::from_fn(|word| below[word] | singletons[placed.position as usize][word]);
        cumulative.push(below);
    }
    for (template, matches) in matches.iter_mut().enumerate() {
        // The starts of the templates that match so far. Each further value strikes some out.
        let mut starts = [u64::MAX >> m; WORDS];
        for (offset, neighbourhood) in neighbourhoods[template..].iter().take(m + 1).enumerate() {
            let low = &cumulative[neighbourhood.low as usize];
            let high = &cumulative[neighbourhood.high as usize];
            starts = std::array::from_fn(|word| starts[word] & (low[word] ^ high[word]) >> offset);
            if offset + 1 >= m {
                let count = if offset < m { &mut matches.shorter } else { &mut matches.longer };
                *count += starts.iter().map(|word| word.count_ones()).sum::<u32>();
            }
        }
    }
}

fn usable(x: &[f64], m: usize, tolerance: f64) -> bool {
    TEMPLATE_LENGTHS.contains(&m) && x.len() > m + 1 && tolerance > 0.0 && x.iter().all(|value| value.is_finite())
}

/// `−ln(A / B)`, where B pairs of templates of `m` values differ by less than `tolerance`, and A
/// of `m + 1`. NaN if none does.
pub fn sample_entropy(x: &[f64], m: usize, tolerance: f64) -> f64 {
    if !usable(x, m, tolerance) {
        return f64::NAN;
    }
    let matches = matches(x, m, tolerance);
    // The last template of m values has no longer one, and so does not count. Nor does a match with oneself.
    let templates = x.len() - m;
    let shorter: f64 = matches[..templates].iter().map(|template| f64::from(template.shorter - 1)).sum();
    let longer: f64 = matches[..templates].iter().map(|template| f64::from(template.longer - 1)).sum();
    let with_last = f64::from(matches[templates].shorter - 1);
    if longer > 0.0 { ((shorter - with_last) / longer).ln() } else { f64::NAN }
}

/// Pincus's approximate entropy, in which each template matches itself.
pub fn approximate_entropy(x: &[f64], m: usize, tolerance: f64) -> f64 {
    if !usable(x, m, tolerance) {
        return f64::NAN;
    }
    let matches = matches(x, m, tolerance);
    let shorter = mean_log_share(matches.iter().map(|template| template.shorter));
    let longer = mean_log_share(matches[..matches.len() - 1].iter().map(|template| template.longer));
    shorter - longer
}

/// Pincus's Φ: the mean log of the share of templates that match each.
fn mean_log_share(counts: impl ExactSizeIterator<Item = u32>) -> f64 {
    let templates = counts.len() as f64;
    counts.map(|count| (f64::from(count) / templates).ln()).sum::<f64>() / templates
}

/// The means of consecutive runs of `scale` values.
pub fn coarse_grained(x: &[f64], scale: usize) -> Vec<f64> {
    x.chunks_exact(scale.max(1)).map(|run| run.iter().sum::<f64>() / run.len() as f64).collect()
}

/// The sample entropy at each scale from 1. The tolerance is `r` population SDs at scale 1.
pub fn multiscale_entropy(x: &[f64], m: usize, r: f64, scales: usize) -> Vec<f64> {
    let tolerance = r * super::sd(x);
    (1..=scales).map(|scale| sample_entropy(&coarse_grained(x, scale), m, tolerance)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    const TOLERANCE: f64 = 3.0;

    fn counted_plainly(x: &[f64], start: usize, length: usize) -> u32 {
        let Some(template) = x.get(start..start + length) else { return 0 };
        let is_match = |other: &&[f64]| template.iter().zip(*other).all(|(a, b)| (a - b).abs() < TOLERANCE);
        x.windows(length).filter(is_match).count() as u32
    }

    proptest! {
        #![proptest_config(Config {
            cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
        })]

        /// Whole numbers put many differences exactly on the tolerance.
        #[test]
        fn bit_sets_count_as_a_plain_loop_does(
            x in prop::collection::vec((0..12).prop_map(f64::from), 6..1100),
            m in 1..4_usize,
        ) {
            let plain = |start| Matches {
                shorter: counted_plainly(&x, start, m),
                longer: counted_plainly(&x, start, m + 1),
            };
            prop_assert_eq!(matches(&x, m, TOLERANCE), (0..=x.len() - m).map(plain).collect::<Vec<_>>());
        }
    }
}
