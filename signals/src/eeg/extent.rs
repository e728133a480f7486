//! How far significant phase coherence reaches in time and frequency.

use super::Trials;
use super::time_frequency::add_phases;
use crate::Result;
use crate::dsp::{Complex32, ROUNDING, Wavelets};
use biomark_models::random::stream;
use biomark_models::summary::{quantile, sorted};
use rand::RngExt;

/// There are enough surrogates for this many to lie past the threshold, within these bounds on the work.
const SURROGATES_IN_TAIL: f64 = 10.0;
const FEWEST_SURROGATES: usize = 200;
const MOST_SURROGATES: usize = 100_000;
/// An area of no more bins than this is taken for chance.
const LARGEST_SPECK: usize = 3;
/// Areas at most this many seconds apart belong to one response.
const WIDEST_GAP: f64 = 0.02;

/// The largest area of significant phase coherence after the event.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Extent {
    /// The greatest coherence in the window.
    pub peak: f64,
    /// The seconds from the area's first time to its last; 0 if nothing is significant.
    pub duration: f64,
    /// The hertz from its lowest frequency to its highest.
    pub bandwidth: f64,
}

/// Some bins of a map: their number, and the first and last row and column that they reach.
#[derive(Clone, Copy, Default)]
struct Area {
    bins: usize,
    first_row: usize,
    last_row: usize,
    first_column: usize,
    last_column: usize,
}

impl Area {
    fn bin(row: usize, column: usize) -> Self {
        Self { bins: 1, first_row: row, last_row: row, first_column: column, last_column: column }
    }

    fn joined(self, other: Self) -> Self {
        Self {
            bins: self.bins + other.bins,
            first_row: self.first_row.min(other.first_row),
            last_row: self.last_row.max(other.last_row),
            first_column: self.first_column.min(other.first_column),
            last_column: self.last_column.max(other.last_column),
        }
    }

    /// Zero if they overlap in time.
    fn columns_apart(self, other: Self) -> usize {
        self.first_column.saturating_sub(other.last_column).max(other.first_column.saturating_sub(self.last_column))
    }
}

/// Clears the marked bins that are connected with one, and returns their area. None if it is not marked.
fn take_area(marked: &mut [Vec<bool>], row: usize, column: usize) -> Option<Area> {
    let mut area: Option<Area> = None;
    let mut open = vec![[row, column]];
    while let Some([row, column]) = open.pop() {
        let Some(mark @ true) = marked.get_mut(row).and_then(|marks| marks.get_mut(column)) else { continue };
        *mark = false;
        let bin = Area::bin(row, column);
        area = Some(area.map_or(bin, |area| area.joined(bin)));
        // A step below zero wraps round, and so falls off the map too.
        open.extend([
            [row + 1, column],
            [row.wrapping_sub(1), column],
            [row, column + 1],
            [row, column.wrapping_sub(1)],
        ]);
    }
    area
}

/// The largest area of marked bins, joined with those near it. A column lasts `column_seconds`.
fn main_area(mut marked: Vec<Vec<bool>>, column_seconds: f64) -> Option<Area> {
    let mut areas = Vec::new();
    for row in 0..marked.len() {
        for column in 0..marked[row].len() {
            if let Some(area) = take_area(&mut marked, row, column) {
                areas.push(area);
            }
        }
    }
    // Of equals, the reversal chooses the first.
    let largest = areas.remove((0..areas.len()).rev().max_by_key(|&index| areas[index].bins)?);
    let is_near = |area: &Area| area.columns_apart(largest) as f64 * column_seconds <= WIDEST_GAP + ROUNDING;
    Some(areas.into_iter().filter(|area| area.bins > LARGEST_SPECK && is_near(area)).fold(largest, Area::joined))
}

impl Trials {
    /// Coherence is significant at `level` above that of trials taken at random times of the `baseline`.
    /// An area of more than 3 bins within 20 ms of the largest joins it.
    ///
    /// # Errors
    /// If there are fewer than 2 trials, or the window or the baseline does not lie in them.
    ///
    /// # Panics
    /// If the wavelets were made for shorter trials.
    pub fn coherence_extent(
        &self,
        wavelets: &Wavelets,
        window: [f64; 2],
        baseline: [f64; 2],
        level: f64,
        seed: u64,
    ) -> Result<Extent> {
        let window = self.span(Some(window))?;
        let baseline = self.span(Some(baseline))?;
        let frequencies = wavelets.frequencies();

        // Each surrogate is a sum of phases, to which every trial adds one from its baseline.
        let count = ((SURROGATES_IN_TAIL / level) as usize).clamp(FEWEST_SURROGATES, MOST_SURROGATES);
        let mut surrogates = vec![vec![Complex32::ZERO; count]; frequencies.len()];
        let mut random = stream(seed, [0; 3]);
        let mut phases = vec![Complex32::ZERO; baseline.len()];
        let map = self.coherence(wavelets, &mut |frequency, coefficients| {
            phases.fill(Complex32::ZERO);
            add_phases(&mut phases, &coefficients[baseline.clone()]);
            for sum in &mut surrogates[frequency] {
                *sum += phases[random.random_range(0..phases.len() as u32) as usize];
            }
        })?;

        let peak = map.iter().flat_map(|row| &row[window.clone()]).copied().fold(f64::NAN, f64::max);
        if peak.is_nan() {
            return Ok(Extent { peak, duration: f64::NAN, bandwidth: f64::NAN });
        }
        let step = self.map_step();
        let mut significant = Vec::new();
        for (row, sums) in map.iter().zip(&surrogates) {
            let threshold = quantile(&sorted(&self.mean_lengths(sums)), 1.0 - level);
            significant
                .push(row[window.clone()].iter().step_by(step).map(|coherence| *coherence > threshold).collect());
        }
        let column_seconds = step as f64 / self.rate;
        let area = main_area(significant, column_seconds).unwrap_or_default();
        Ok(Extent {
            peak,
            duration: (area.last_column - area.first_column) as f64 * column_seconds,
            bandwidth: (frequencies[area.last_row] - frequencies[area.first_row]).abs(),
        })
    }
}
