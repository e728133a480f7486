//! Surrogate imputation.

use crate::dsp::present;
use biomark_models::random::{Stream, normal};
use biomark_models::summary::{mean, variance};
use std::ops::Range;

/// After this many draws, no whole stretch is likely to lie near a gap.
const MOST_DRAWS: usize = 200;
/// The share of a random value that is added to each copied one, so that no copy is exact.
const NOISE_SHARE: f64 = 0.05;

/// The runs of NaN, the shortest first.
fn gaps(series: &[f64]) -> Vec<Range<usize>> {
    let mut gaps = Vec::new();
    let mut start = 0;
    for run in series.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        if run[0].is_nan() {
            gaps.push(start..start + run.len());
        }
        start += run.len();
    }
    gaps.sort_unstable_by_key(|gap| (gap.len(), gap.start));
    gaps
}

/// The straight line across a gap; none at an end of the series.
fn line_across(series: &[f64], gap: &Range<usize>) -> Option<Vec<f64>> {
    let before = series[gap.start.checked_sub(1)?];
    let after = series.get(gap.end)?;
    Some((1..=gap.len()).map(|step| before + (after - before) * step as f64 / (gap.len() + 1) as f64).collect())
}

/// A stretch as long as a gap, at a random distance from it; none if that one is not whole.
fn draw_stretch(series: &[f64], gap: &Range<usize>, random: &mut Stream) -> Option<Vec<f64>> {
    let z = normal(random);
    let distance = (z.abs() * gap.len() as f64).round() as usize;
    let start = if z > 0.0 { gap.end + distance } else { gap.start.checked_sub(gap.len() + distance)? };
    let stretch = series.get(start..start + gap.len())?;
    stretch.iter().all(|value| !value.is_nan()).then(|| stretch.to_vec())
}

/// Fills the gaps of a series, shortest first. One of up to `short` values gets a straight line. A
/// longer one gets a copy of a stretch beside it, with the side and the distance (in lengths of the
/// gap) from a standard normal draw, plus 5% of a draw with the series' mean and variance.
pub fn impute(series: &[f64], short: usize, random: &mut Stream) -> Vec<f64> {
    let mut filled = series.to_vec();
    let present = present(series.iter().copied());
    if present.len() < 2 {
        return filled;
    }
    let centre = mean(&present);
    let sd = variance(&present).sqrt();
    for gap in gaps(series) {
        if gap.len() <= short
            && let Some(line) = line_across(&filled, &gap)
        {
            filled[gap].copy_from_slice(&line);
            continue;
        }
        // Where no whole stretch is near, the values that are there serve in turn.
        let in_turn = || gap.clone().map(|index| present[index % present.len()]).collect();
        let copy = (0..MOST_DRAWS).find_map(|_| draw_stretch(&filled, &gap, random)).unwrap_or_else(in_turn);
        for (missing, copied) in filled[gap].iter_mut().zip(copy) {
            *missing = copied + NOISE_SHARE * (centre + sd * normal(random));
        }
    }
    filled
}
