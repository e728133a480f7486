//! The cumulative hazard of a fit, from which survival is predicted (Breslow, 1972; Tsiatis, 1981).

use super::Maximum;
use crate::Estimates;
use crate::survival::curve::log_log_interval;
use crate::survival::{CurvePoint, FollowUp};
use nalgebra::DMatrix;
use std::ops::Range;

/// The cumulative hazard at each time of an event, in each stratum.
#[derive(Debug, Clone, PartialEq)]
pub struct Baseline {
    times: Vec<f64>,
    strata: Vec<Range<usize>>,
    /// The end of each stratum's follow-up.
    ends: Vec<f64>,
    /// The linear predictor whose hazard it is.
    shift: f64,
    /// A column for each time: the hazard, its variance if the coefficients were known, and its derivatives
    /// by the parameters with their sign turned.
    sums: DMatrix<f64>,
    axes: DMatrix<f64>,
}

impl Baseline {
    pub(super) fn new(fit: &Maximum, ends: Vec<f64>) -> Self {
        let Maximum { at, means, space, .. } = fit;
        let mut sums = DMatrix::zeros(2 + means.ncols(), at.sets.times.len());
        for (index, (event, hazard)) in at.sets.events.iter().zip(&at.hazards).enumerate() {
            sums[(0, event.time)] += hazard;
            sums[(1, event.time)] += hazard / at.totals[index];
            for parameter in 0..means.ncols() {
                sums[(2 + parameter, event.time)] += hazard * means[(index, parameter)];
            }
        }
        for time in at.sets.strata.iter().flat_map(|times| times.clone().skip(1)) {
            let (earlier, mut current) = sums.columns_range_pair_mut(time - 1, time);
            current += earlier;
        }
        let (times, strata) = (at.sets.times.clone(), at.sets.strata.clone());
        Self { times, strata, ends, shift: at.shift, sums, axes: space.axes.clone() }
    }

    /// The chance that someone with this row of the design has no event by this time. It is NaN after the
    /// stratum's follow-up, or if the fit does not determine the row. The counts of the result are zero.
    pub fn survival(&self, estimates: &Estimates, patient: &Patient, time: f64, conf_level: f64) -> CurvePoint {
        let point = |estimate: f64, std_error: f64| {
            let [conf_low, conf_high] = log_log_interval(estimate, std_error, conf_level);
            CurvePoint { time, at_risk: 0, events: 0, estimate, std_error, conf_low, conf_high }
        };
        let is_followed = time <= FollowUp::just_after(self.ends[patient.stratum]);
        let Some(row) = estimates.in_coordinates(patient.design).filter(|_| is_followed) else {
            return point(f64::NAN, f64::NAN);
        };
        let times = &self.strata[patient.stratum];
        let passed = self.times[times.clone()].partition_point(|&event| event <= FollowUp::just_after(time));
        if passed == 0 {
            return point(1.0, 0.0);
        }
        let sums = self.sums.column(times.start + passed - 1);
        let risk = (row.dot(&estimates.coordinates) + patient.offset - self.shift).exp();
        let slopes = &row * sums[0] - &self.axes * sums.rows_range(2..);
        let variance = sums[1] + estimates.in_basis(&slopes).std_error.powi(2);
        let survival = (-risk * sums[0]).exp();
        point(survival, survival * risk * variance.sqrt())
    }
}

/// Someone whose survival is predicted.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Patient<'a> {
    pub design: &'a [f64],
    pub offset: f64,
    pub stratum: usize,
}
