//! The log-rank test (Mantel, 1966), within any strata.

use super::risk_sets::RiskSets;
use super::{FollowUp, Ties};
use crate::design::Factor;
use crate::distribution::chi_squared_upper;
use nalgebra::{DMatrix, DVector};

/// A direction with less than this share of the largest variance has none.
const NO_VARIANCE: f64 = 1e-10;

/// A test of whether groups have their events at the same rate. It is NaN if no two are ever at risk together.
#[derive(Debug, Clone, PartialEq)]
pub struct GroupTest {
    /// χ².
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The p-value.
    pub p_value: f64,
    /// Each group's events, less those that it would be expected to have.
    pub excess: Vec<f64>,
}

impl GroupTest {
    pub(super) fn new(excess: DVector<f64>, covariance: DMatrix<f64>) -> Self {
        let (mut statistic, mut df) = (0.0, 0.0);
        if covariance.iter().all(|cell| cell.is_finite()) {
            let eigen = covariance.symmetric_eigen();
            for (axis, &variance) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
                if variance > NO_VARIANCE * eigen.eigenvalues.max().max(1.0) {
                    statistic += axis.dot(&excess).powi(2) / variance;
                    df += 1.0;
                }
            }
        }
        let [statistic, p_value] = if df > 0.0 { [statistic, chi_squared_upper(statistic, df)] } else { [f64::NAN; 2] };
        Self { statistic, df, p_value, excess: excess.data.into() }
    }
}

/// Compares the `groups` of the rows.
pub fn log_rank_test(follow_up: &FollowUp, groups: &Factor, strata: Option<&Factor>) -> GroupTest {
    let sets = RiskSets::new(follow_up, strata, None, Ties::Breslow);
    let count = groups.levels.len();
    let of_group =
        |group: usize| sets.sums(&groups.codes.iter().map(|&code| f64::from(code == group)).collect::<Vec<_>>());
    let at_risk: Vec<Vec<f64>> = (0..count).map(of_group).collect();
    let (mut excess, mut covariance) = (DVector::zeros(count), DMatrix::zeros(count, count));
    let mut earlier_events = 0;
    for tied in sets.tied_events() {
        let mut shares = DVector::from_fn(count, |group, _| at_risk[group][earlier_events]);
        earlier_events += tied.len();
        let (total, events) = (shares.sum(), tied.len() as f64);
        shares /= total;
        for event in tied {
            excess[groups.codes[event.row]] += 1.0;
        }
        excess.axpy(-events, &shares, 1.0);
        // The events fall among the groups as a draw without replacement does.
        let spread = events * (total - events) / (total - 1.0).max(1.0);
        covariance.ger(-spread, &shares, &shares, 1.0);
        for group in 0..count {
            covariance[(group, group)] += spread * shares[group];
        }
    }
    GroupTest::new(excess, covariance)
}
