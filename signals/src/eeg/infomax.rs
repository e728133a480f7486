//! Infomax ICA of white data (Bell and Sejnowski, 1995).
//!
//! Its likelihood is maximised by preconditioned L-BFGS (Ablin et al., 2018), which needs neither a
//! learning rate nor random numbers. A step S is relative: it takes the unmixing W to W + SW.

use crate::parallel;
use nalgebra::DMatrix;
use std::collections::VecDeque;

/// The search ends when no entry of the gradient is larger than this.
const TOLERANCE: f64 = 1e-5;
/// One that stops short is still near enough at this, as nearly Gaussian sources leave the top flat.
const ACCEPTED_GRADIENT: f64 = 100.0 * TOLERANCE;
/// Bounds the time that data without clear sources can take.
const MOST_ITERATIONS: usize = 400;
/// The steps that L-BFGS remembers, the lengths of step that it tries, and the least eigenvalue that
/// it allows the Hessian, so that a step leads downhill. They are those of Ablin et al.
const MEMORY: usize = 7;
const MOST_HALVINGS: i32 = 10;
const LEAST_CURVATURE: f64 = 0.01;

/// One logarithm serves this many factors of at most 2, whose product cannot overflow.
const RUN: usize = 512;
/// The numbers that the widest vector holds.
const LANES: usize = 8;
/// Past this size, exp(−s) is lost in rounding beside 1.
const SATURATION: f64 = 40.0;

/// exp(−size) to 1e-13, by a series at 1/256 of it and eight squarings. Unlike a call to exp, it vectorises.
#[inline(always)]
fn decay(size: f64) -> f64 {
    let small = size.min(SATURATION) / -256.0;
    let mut value = 1.0 / 5040.0;
    for factorial in [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        value = value * small + 1.0 / factorial;
    }
    for _ in 0..8 {
        value *= value;
    }
    value
}

/// Turns sources into their scores, tanh(s / 2), and returns their negative log-density, which is
/// the sum of |s| + 2 ln(1 + exp(−|s|)).
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn score(values: &mut [f64]) -> f64 {
    let mut loss = 0.0;
    for run in values.chunks_mut(RUN) {
        let mut factors = [1.0; RUN];
        loss += run.iter().map(|value| value.abs()).sum::<f64>();
        for (value, factor) in run.iter_mut().zip(&mut factors) {
            let decay = decay(value.abs());
            *value = ((1.0 - decay) / (1.0 + decay)).copysign(*value);
            *factor = 1.0 + decay;
        }
        let mut products = [1.0; LANES];
        let (vectors, _) = factors.as_chunks::<LANES>();
        for vector in vectors {
            products = std::array::from_fn(|lane| products[lane] * vector[lane]);
        }
        loss += 2.0 * products.iter().product::<f64>().ln();
    }
    loss
}

/// The negative log-likelihood of an unmixing, with its derivatives.
struct Objective {
    loss: f64,
    /// With respect to a relative step.
    gradient: DMatrix<f64>,
    /// The diagonal of the Hessian.
    curvature: DMatrix<f64>,
}

impl Objective {
    /// The means over all samples of white data, which come in chunks with a column for each dimension.
    fn new(white: &[DMatrix<f64>], unmixing: &DMatrix<f64>) -> Self {
        let count = unmixing.nrows();
        let transposed = unmixing.transpose();
        let mut total =
            Self { loss: 0.0, gradient: DMatrix::zeros(count, count), curvature: DMatrix::zeros(count, count) };
        for part in parallel::map(white, |chunk| Self::sums(chunk * &transposed)) {
            total.loss += part.loss;
            total.gradient += part.gradient;
            total.curvature += part.curvature;
        }
        let samples = white.iter().map(DMatrix::nrows).sum::<usize>() as f64;
        Self {
            loss: total.loss / samples - unmixing.determinant().abs().ln(),
            gradient: total.gradient / samples - DMatrix::identity(count, count),
            curvature: total.curvature / samples,
        }
    }

    /// What some samples of the sources add to each sum.
    fn sums(mut sources: DMatrix<f64>) -> Self {
        let mut scores = sources.transpose();
        let loss = score(scores.as_mut_slice());
        let gradient = &scores * &sources;
        // The curvature is the product of the scores' derivatives and the sources' squares.
        for score in scores.as_mut_slice() {
            *score = (1.0 - *score * *score) / 2.0;
        }
        for source in sources.as_mut_slice() {
            *source *= *source;
        }
        Self { loss, gradient, curvature: scores * sources }
    }
}

/// Solves the Hessian of independent sources, which couples only the entries (i, j) and (j, i).
fn precondition(gradient: &DMatrix<f64>, curvature: &DMatrix<f64>) -> DMatrix<f64> {
    gradient.map_with_location(|i, j, slope| {
        let a = curvature[(i, j)];
        if i == j {
            return slope / (a + 1.0);
        }
        // Their block is [a 1; 1 b].
        let b = curvature[(j, i)];
        let smaller_eigenvalue = (a + b - ((a - b).powi(2) + 4.0).sqrt()) / 2.0;
        let lift = (LEAST_CURVATURE - smaller_eigenvalue).max(0.0);
        ((b + lift) * slope - gradient[(j, i)]) / ((a + lift) * (b + lift) - 1.0)
    })
}

/// An earlier step, with the change of the gradient over it.
struct Remembered {
    step: DMatrix<f64>,
    change: DMatrix<f64>,
}

/// The gradient times the inverse of the estimated Hessian, by the two loops of L-BFGS.
fn uphill(objective: &Objective, memory: &VecDeque<Remembered>) -> DMatrix<f64> {
    let mut direction = objective.gradient.clone();
    let mut shares = Vec::new();
    for Remembered { step, change } in memory.iter().rev() {
        let share = step.dot(&direction) / step.dot(change);
        direction -= change * share;
        shares.push(share);
    }
    direction = precondition(&direction, &objective.curvature);
    for (Remembered { step, change }, share) in memory.iter().zip(shares.into_iter().rev()) {
        direction += step * (share - change.dot(&direction) / step.dot(change));
    }
    direction
}

/// An unmixing of white data, with a row for each source.
pub(super) struct Estimate {
    pub unmixing: DMatrix<f64>,
    objective: Objective,
}

impl Estimate {
    fn new(white: &[DMatrix<f64>], unmixing: DMatrix<f64>) -> Self {
        Self { objective: Objective::new(white, &unmixing), unmixing }
    }

    pub fn converged(&self) -> bool {
        self.objective.gradient.amax() < ACCEPTED_GRADIENT
    }

    /// Halves a step against a direction until it lowers the loss. Returns the step, and where it leads.
    fn descend(&self, white: &[DMatrix<f64>], uphill: &DMatrix<f64>) -> Option<(DMatrix<f64>, Self)> {
        (0..MOST_HALVINGS).find_map(|halvings| {
            let step = uphill * -0.5_f64.powi(halvings);
            let next = Self::new(white, &self.unmixing + &step * &self.unmixing);
            (next.objective.loss < self.objective.loss).then_some((step, next))
        })
    }
}

/// The most likely unmixing of white data, which come in chunks with a column for each dimension.
pub(super) fn infomax(white: &[DMatrix<f64>]) -> Estimate {
    let count = white[0].ncols();
    let mut current = Estimate::new(white, DMatrix::identity(count, count));
    let mut memory = VecDeque::new();
    for _ in 0..MOST_ITERATIONS {
        if current.objective.gradient.amax() < TOLERANCE {
            break;
        }
        let Some((step, next)) = current.descend(white, &uphill(&current.objective, &memory)) else {
            if memory.is_empty() {
                break;
            }
            // The remembered steps may have misled it.
            memory.clear();
            continue;
        };
        let change = &next.objective.gradient - &current.objective.gradient;
        // Only a step over which the loss curves upwards keeps the estimated Hessian positive.
        if step.dot(&change) > 0.0 {
            memory.push_back(Remembered { step, change });
        }
        if memory.len() > MEMORY {
            memory.pop_front();
        }
        current = next;
    }
    current
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_vectorised_scores_are_those_of_the_library() {
        let sources: Vec<f64> = (-700..700).map(|step| f64::from(step).powi(3) / 5e6).collect();
        let mut scores = sources.clone();
        let want: f64 = sources.iter().map(|source| 2.0 * (2.0 * (source / 2.0).cosh()).ln()).sum();
        assert!((super::score(&mut scores) - want).abs() < 1e-9);
        assert!(sources.iter().zip(scores).all(|(source, score)| ((source / 2.0).tanh() - score).abs() < 1e-12));
    }
}
