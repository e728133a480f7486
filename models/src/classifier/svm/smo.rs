//! Sequential minimal optimisation with second-order pair selection (Fan, Chen and Lin, 2005).
//!
//! With signed weights `a`, it minimises `a'Ka / 2 − y'a` subject to `Σa = 0` and a box for each.

use crate::classifier::Labelled;
use biomark_common::{Cancelled, Progress};
use nalgebra::DMatrix;

/// The gap between the best and the worst gradient at which it stops, as in libsvm.
const TOLERANCE: f64 = 1e-3;

pub(super) struct Smo<'a> {
    kernel: &'a [f64],
    diagonal: Vec<f64>,
    data: &'a Labelled,
    cost: f64,
    pub weights: Vec<f64>,
    /// `y − Ka`: how much each row wants its weight raised.
    pulls: Vec<f64>,
}

impl<'a> Smo<'a> {
    pub fn new(kernel: &'a DMatrix<f64>, data: &'a Labelled) -> Self {
        let pulls = data.labels.iter().map(|&label| if label { 1.0 } else { -1.0 }).collect();
        Self {
            kernel: kernel.as_slice(),
            diagonal: kernel.diagonal().data.into(),
            data,
            cost: 1.0,
            weights: vec![0.0; kernel.nrows()],
            pulls,
        }
    }

    /// Moves to the solution at this cost, and returns its intercept.
    pub fn solve(&mut self, cost: f64, progress: &Progress) -> Result<f64, Cancelled> {
        let n = self.weights.len();
        let bound =
            |row: usize, cost: f64| cost * self.data.weights[row] * if self.data.labels[row] { 1.0 } else { -1.0 };
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            (0..n).map(|row| (bound(row, cost).min(0.0), bound(row, cost).max(0.0))).unzip();
        // Scaling the last solution keeps it feasible, and keeps its bounded rows at their bounds.
        let ratio = cost / self.cost;
        for row in 0..n {
            let sign = bound(row, 1.0).signum();
            self.pulls[row] = sign - ratio * (sign - self.pulls[row]);
            self.weights[row] =
                if self.weights[row] == bound(row, self.cost) { bound(row, cost) } else { ratio * self.weights[row] };
        }
        self.cost = cost;

        let (mut highest, mut lowest) = (0.0, 0.0);
        // A candidate that needs more steps than this is ranked by the solution so far.
        for _ in 0..1000 * n {
            progress.check()?;
            let mut i = 0;
            highest = f64::NEG_INFINITY;
            for (row, ((&pull, weight), upper)) in self.pulls.iter().zip(&self.weights).zip(&upper).enumerate() {
                if pull > highest && weight < upper {
                    (i, highest) = (row, pull);
                }
            }
            let raised = &self.kernel[i * n..][..n];
            let (mut j, mut best, mut curvature) = (0, 0.0, 1.0);
            lowest = f64::INFINITY;
            for row in (0..n).filter(|&row| self.weights[row] > lower[row]) {
                let (gap, curve) =
                    (highest - self.pulls[row], (self.diagonal[i] + self.diagonal[row] - 2.0 * raised[row]).max(1e-12));
                lowest = if self.pulls[row] < lowest { self.pulls[row] } else { lowest };
                if gap * gap.abs() > best * curve {
                    (j, best, curvature) = (row, gap * gap / curve, curve);
                }
            }
            if highest - lowest < TOLERANCE {
                break;
            }
            let (room_up, room_down) = (upper[i] - self.weights[i], self.weights[j] - lower[j]);
            let step = ((highest - self.pulls[j]) / curvature).min(room_up).min(room_down);
            // A row within rounding error of its bound is put on it.
            self.weights[i] = if step >= room_up * (1.0 - 1e-12) { upper[i] } else { self.weights[i] + step };
            self.weights[j] = if step >= room_down * (1.0 - 1e-12) { lower[j] } else { self.weights[j] - step };
            for ((pull, up), down) in self.pulls.iter_mut().zip(raised).zip(&self.kernel[j * n..]) {
                *pull -= step * (up - down);
            }
        }
        Ok(highest.midpoint(lowest))
    }
}
