//! Standardised mean differences between groups (Yang and Dalton, 2012). With more than two groups,
//! each is the mean over the pairs.

use crate::summary::{mean, variance};
use nalgebra::{DMatrix, DVector};

fn mean_over_pairs<T>(groups: &[T], distance: impl Fn(&T, &T) -> f64) -> f64 {
    let pairs = groups.iter().enumerate().flat_map(|(index, a)| groups[index + 1..].iter().map(move |b| (a, b)));
    pairs.map(|(a, b)| distance(a, b)).sum::<f64>() / (groups.len() * groups.len().saturating_sub(1) / 2) as f64
}

/// `|mean₁ − mean₂| / √((s₁² + s₂²) / 2)`
pub fn of_values(groups: &[Vec<f64>]) -> f64 {
    struct Moments {
        mean: f64,
        variance: f64,
    }
    let moments: Vec<_> = groups.iter().map(|group| Moments { mean: mean(group), variance: variance(group) }).collect();
    mean_over_pairs(&moments, |a, b| (a.mean - b.mean).abs() / a.variance.midpoint(b.variance).sqrt())
}

/// The Mahalanobis distance between the shares of the levels, from each group's counts.
/// It is infinite if two groups have no level in common.
pub fn of_counts(groups: &[Vec<usize>]) -> f64 {
    mean_over_pairs(groups, |a, b| mahalanobis(a, b))
}

fn mahalanobis(a: &[usize], b: &[usize]) -> f64 {
    if [a, b].iter().any(|counts| counts.iter().all(|&count| count == 0)) {
        return f64::NAN;
    }
    if a.iter().zip(b).all(|(a, b)| a * b == 0) {
        return f64::INFINITY;
    }
    // The shares add up to one, so one level is left out.
    let levels: Vec<usize> = (0..a.len()).filter(|&level| a[level] + b[level] > 0).skip(1).collect();
    let [a, b] = [a, b].map(|counts| {
        let total = counts.iter().sum::<usize>() as f64;
        DVector::from_iterator(levels.len(), levels.iter().map(|&level| counts[level] as f64 / total))
    });
    let covariance = |shares: &DVector<f64>| DMatrix::from_diagonal(shares) - shares * shares.transpose();
    let pooled = (covariance(&a) + covariance(&b)) / 2.0;
    let gap = a - b;
    pooled.cholesky().map_or(f64::NAN, |pooled| gap.dot(&pooled.solve(&gap)).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_have_their_closed_forms() {
        assert!((of_values(&[vec![1.0, 2.0, 3.0], vec![2.0, 4.0, 6.0]]) - 2.0 / 2.5_f64.sqrt()).abs() < 1e-12);
        // Shares of 0.2 and 0.5; an empty level changes nothing.
        let binary = 0.3 / (0.16_f64.midpoint(0.25)).sqrt();
        assert!((of_counts(&[vec![0, 8, 2], vec![0, 10, 10]]) - binary).abs() < 1e-12);
        assert_eq!([of_counts(&[vec![3, 0], vec![5, 0]]), of_counts(&[vec![3, 0], vec![0, 5]])], [0.0, f64::INFINITY]);
    }
}
