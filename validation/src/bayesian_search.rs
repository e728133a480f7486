//! Bayesian optimisation on the unit cube: a Gaussian process with a Matérn 5/2 kernel, and
//! expected improvement (Jones, Schonlau and Welch, 1998). It draws no random numbers.

use biomark_models::distribution::normal;
use biomark_models::rank::midranks;
use biomark_models::{Matrix, Result};

/// How a search of one or two hyperparameters spends its evaluations.
struct Budget {
    /// The evenly spread points along each axis with which it starts.
    first_per_axis: usize,
    /// The points along each axis from which it then picks.
    candidates_per_axis: usize,
    /// The evaluations in all.
    evaluations: usize,
}

const ONE_AXIS: Budget = Budget { first_per_axis: 5, candidates_per_axis: 65, evaluations: 12 };
const TWO_AXES: Budget = Budget { first_per_axis: 3, candidates_per_axis: 21, evaluations: 25 };
/// From a rough loss to a smooth one. So few points cannot support a finer choice.
const LENGTH_SCALES: [f64; 3] = [0.15, 0.35, 0.8];
/// The variance of an evaluation. It keeps the kernel matrix definite when points lie close.
const NOISE: f64 = 1e-3;
/// Keeps a predicted variance positive in spite of rounding.
const LEAST_VARIANCE: f64 = 1e-12;

type Point = Vec<f64>;

/// The evaluated point with the least loss, in one or two dimensions.
pub(crate) fn minimise(dimensions: usize, loss: &dyn Fn(&[f64]) -> Result<f64>) -> Result<Point> {
    let budget = if dimensions == 1 { ONE_AXIS } else { TWO_AXES };
    let candidates = lattice(dimensions, budget.candidates_per_axis);
    let mut points = lattice(dimensions, budget.first_per_axis);
    let mut losses = points.iter().map(|point| loss(point)).collect::<Result<Vec<f64>>>()?;
    while points.len() < budget.evaluations {
        let Some(next) = most_promising(&points, &losses, &candidates) else { break };
        losses.push(loss(next)?);
        points.push(next.clone());
    }
    Ok(points.swap_remove(position_of_least(&losses)))
}

/// Of equals, the first.
pub(crate) fn position_of_least(losses: &[f64]) -> usize {
    (0..losses.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0)
}

/// Evenly spaced points of the unit cube, `side` along each axis. The last axis varies fastest.
fn lattice(dimensions: usize, side: usize) -> Vec<Point> {
    let coordinate = |index: usize, axis: u32| (index / side.pow(axis) % side) as f64 / (side - 1) as f64;
    let point = |index: usize| (0..dimensions as u32).rev().map(|axis| coordinate(index, axis)).collect();
    (0..side.pow(dimensions as u32)).map(point).collect()
}

/// The Matérn 5/2 covariance of each of `rows` with each of `columns`.
fn covariances(rows: &[Point], columns: &[Point], length_scale: f64) -> Matrix<f64> {
    Matrix::from_fn(rows.len(), columns.len(), |i, j| {
        let squared_distance: f64 = rows[i].iter().zip(&columns[j]).map(|(a, b)| (a - b).powi(2)).sum();
        let r = (5.0 * squared_distance).sqrt() / length_scale;
        (1.0 + r + r * r / 3.0) * (-r).exp()
    })
}

/// A Gaussian process through the evaluated points, whose covariance matrix is K.
struct Process {
    length_scale: f64,
    /// The lower Cholesky factor of K.
    root: Matrix<f64>,
    /// K⁻¹y
    weights: Matrix<f64>,
    /// Minus twice the log marginal likelihood, up to a constant.
    deviance: f64,
}

impl Process {
    fn fit(points: &[Point], y: &Matrix<f64>, length_scale: f64) -> Option<Self> {
        let mut covariance = covariances(points, points, length_scale);
        for i in 0..points.len() {
            covariance[(i, i)] += NOISE;
        }
        let cholesky = covariance.cholesky()?;
        let weights = cholesky.solve(y);
        let deviance = weights.dot(y) + cholesky.ln_determinant();
        Some(Self { length_scale, root: cholesky.l(), weights, deviance })
    }
}

/// The candidate not yet tried whose expected improvement is largest.
fn most_promising<'a>(points: &[Point], losses: &[f64], candidates: &'a [Point]) -> Option<&'a Point> {
    let n = points.len();
    // Normal scores keep one terrible candidate from flattening the differences among the good ones.
    let normal_scores = midranks(losses).into_iter().map(|rank| normal::quantile(rank / (n + 1) as f64));
    let y = Matrix::from_iterator(n, 1, normal_scores);
    let processes = LENGTH_SCALES.into_iter().filter_map(|length_scale| Process::fit(points, &y, length_scale));
    let process = processes.min_by(|a, b| a.deviance.total_cmp(&b.deviance))?;

    let across = covariances(points, candidates, process.length_scale);
    let means = across.tr_mul(&process.weights);
    let explained = process.root.solve_lower_triangular(&across)?;
    let expected_improvement = |candidate: usize| {
        let sd = (1.0 - explained.column(candidate).norm_squared()).max(LEAST_VARIANCE).sqrt();
        let z = (y.min() - means[candidate]) / sd;
        sd * (z * normal::upper(-z) + normal::ln_density(z).exp())
    };
    let untried = candidates.iter().enumerate().filter(|(_, candidate)| !points.contains(candidate));
    let improvements = untried.map(|(index, candidate)| (expected_improvement(index), candidate));
    improvements.max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_minimum_that_the_first_points_miss() {
        for target in [&[0.37][..], &[0.9], &[0.3, 0.7], &[0.8, 0.15]] {
            let distance = |point: &[f64]| point.iter().zip(target).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            let found = minimise(target.len(), &|point| Ok(distance(point).powi(2))).unwrap();
            assert!(distance(&found) < 0.06);
        }
    }
}
