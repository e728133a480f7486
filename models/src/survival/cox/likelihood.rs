//! The partial likelihood, and its derivatives.
//!
//! Each event adds its linear predictor, less the log of the sum of the risks of those at risk. The information
//! is the sum over events of the covariance of x in the risk set. Its first part is gathered by row, through
//! each row's expected number of events, so no matrix is formed for an event.

use crate::elementwise::{exponentiate, sum_of_logs};
use crate::numeric::{dot, sum_about};
use crate::survival::risk_sets::{Event, RiskSets};
use multiversion::multiversion;
use nalgebra::{DMatrix, DVector};
use std::cell::OnceCell;

/// Rows are taken in blocks that stay in the cache.
const BLOCK: usize = 1024;
/// So many columns are summed in one sweep.
const LANES: usize = 4;
/// No log risk exceeds that of every event by more, so that sums of products of risks stay finite.
const HIGHEST_LOG_RISK: f64 = 300.0;
/// Below this, the risks of a set may have underflowed, and their sum says nothing.
const LEAST_TOTAL: f64 = 1e-280;

/// The model at one value of the linear predictors.
pub(super) struct PartialLikelihood<'a> {
    pub sets: &'a RiskSets,
    weights: Option<&'a [f64]>,
    /// The logarithm of the likelihood.
    pub value: f64,
    /// What was taken from every linear predictor, so that no risk overflows.
    pub shift: f64,
    /// Each row's weight times its relative hazard.
    pub risks: Vec<f64>,
    /// Their sum at each event.
    pub totals: Vec<f64>,
    /// The step of the cumulative hazard at each event.
    pub hazards: Vec<f64>,
    expected: OnceCell<Vec<f64>>,
}

/// `X' diag(weights) X`
#[multiversion(targets("x86_64+avx2"))]
fn gram(x: &DMatrix<f64>, weights: &[f64]) -> DMatrix<f64> {
    let mut gram = DMatrix::zeros(x.ncols(), x.ncols());
    let mut weighted = Vec::with_capacity(BLOCK.min(weights.len()));
    for (block, weights) in weights.chunks(BLOCK).enumerate() {
        let part = |column: usize| &x.as_slice()[column * x.nrows() + block * BLOCK..][..weights.len()];
        for first in 0..x.ncols() {
            weighted.clear();
            weighted.extend(part(first).iter().zip(weights).map(|(value, weight)| value * weight));
            for second in first..x.ncols() {
                gram[(second, first)] += dot(&weighted, part(second));
            }
        }
    }
    gram.fill_upper_triangle_with_lower_triangle();
    gram
}

pub(super) fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

pub(super) fn column(x: &DMatrix<f64>, index: usize) -> &[f64] {
    &x.as_slice()[index * x.nrows()..][..x.nrows()]
}

/// Each row's weight times its hazard, relative to that of a linear predictor of `shift`.
fn risks(linear: &[f64], shift: f64, weights: Option<&[f64]>) -> Vec<f64> {
    // Every search starts from equal risks.
    if linear.iter().all(|eta| *eta == shift) {
        return weights.map_or_else(|| vec![1.0; linear.len()], Vec::from);
    }
    let mut risks: Vec<f64> = linear.iter().map(|eta| (eta - shift).clamp(f64::MIN, HIGHEST_LOG_RISK)).collect();
    exponentiate(&mut risks);
    match weights {
        Some(weights) => product(&risks, weights),
        None => risks,
    }
}

impl<'a> PartialLikelihood<'a> {
    pub fn new(sets: &'a RiskSets, weights: Option<&'a [f64]>, linear: &[f64]) -> Self {
        // A row that is never at risk must not push the risks of the others to zero.
        let of_events: Vec<f64> = sets.events.iter().map(|event| linear[event.row]).collect();
        let shift = of_events.iter().fold(f64::MIN, |highest, &eta| if eta > highest { eta } else { highest });
        let risks = risks(linear, shift, weights);
        let totals = sets.sums(&risks);
        let mut value = sum_about(&of_events, shift) - sum_of_logs(&totals);
        if let Some(weights) = weights {
            let term = |(event, total): (&Event, &f64)| {
                weights[event.row] * (linear[event.row] - shift) - event.weight * total.ln()
            };
            value = sets.events.iter().zip(&totals).map(term).sum();
        }
        if !value.is_finite() || totals.iter().any(|total| *total < LEAST_TOTAL) {
            value = f64::NAN;
        }
        let hazards = sets.events.iter().zip(&totals).map(|(event, total)| event.weight / total).collect();
        Self { sets, weights, value, shift, risks, totals, hazards, expected: OnceCell::new() }
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// Each row's weight times its expected number of events.
    pub fn expected(&self) -> &[f64] {
        self.expected.get_or_init(|| product(&self.risks, &self.sets.accumulated(&self.hazards)))
    }

    /// Each row's weight times its martingale residual, which is the derivative by its linear predictor.
    pub fn residuals(&self) -> Vec<f64> {
        let mut residuals: Vec<f64> = self.expected().iter().map(|expected| -expected).collect();
        for event in &self.sets.events {
            residuals[event.row] += self.weight(event.row);
        }
        residuals
    }

    pub fn score(&self, x: &DMatrix<f64>) -> DVector<f64> {
        let residuals = self.residuals();
        DVector::from_fn(x.ncols(), |index, _| dot(column(x, index), &residuals))
    }

    /// The mean of each column in the risk set of each event.
    pub fn means(&self, x: &DMatrix<f64>) -> DMatrix<f64> {
        let inverses: Vec<f64> = self.totals.iter().map(|total| total.recip()).collect();
        let mut cells = Vec::with_capacity(inverses.len() * x.ncols());
        for first in (0..x.ncols()).step_by(LANES) {
            let width = LANES.min(x.ncols() - first);
            let columns: [&[f64]; LANES] =
                std::array::from_fn(|lane| &column(x, first + lane % width)[..self.risks.len()]);
            let sums =
                self.sets.several_sums::<LANES>(|row| std::array::from_fn(|lane| self.risks[row] * columns[lane][row]));
            for lane in 0..width {
                cells.extend(sums.iter().zip(&inverses).map(|(sums, inverse)| sums[lane] * inverse));
            }
        }
        DMatrix::from_vec(inverses.len(), x.ncols(), cells)
    }

    pub fn information(&self, x: &DMatrix<f64>, means: &DMatrix<f64>) -> DMatrix<f64> {
        let by_event: Vec<f64> = self.sets.events.iter().map(|event| event.weight).collect();
        gram(x, self.expected()) - gram(means, &by_event)
    }

    /// The same with a factor for each event.
    pub fn weighted_information(&self, x: &DMatrix<f64>, means: &DMatrix<f64>, factors: &[f64]) -> DMatrix<f64> {
        let by_row = product(&self.risks, &self.sets.accumulated(&product(&self.hazards, factors)));
        let by_event: Vec<f64> =
            self.sets.events.iter().zip(factors).map(|(event, factor)| event.weight * factor).collect();
        gram(x, &by_row) - gram(means, &by_event)
    }

    /// Schoenfeld's residuals: each event's x, less the mean of those at risk at its time.
    pub fn schoenfeld(&self, x: &DMatrix<f64>, means: &DMatrix<f64>) -> DMatrix<f64> {
        let mut cells = Vec::with_capacity(means.len());
        for index in 0..x.ncols() {
            let mut later = column(means, index);
            for tied in self.sets.tied_events() {
                let of_time;
                (of_time, later) = later.split_at(tied.len());
                let mean = of_time.iter().sum::<f64>() / tied.len() as f64;
                cells.extend(tied.iter().map(|event| x[(event.row, index)] - mean));
            }
        }
        DMatrix::from_vec(means.nrows(), means.ncols(), cells)
    }
}
