//! The Kaplan–Meier (1958) curve, and the Aalen–Johansen (1978) cumulative incidence.

use super::{FollowUp, Moment};
use crate::Estimate;
use crate::distribution::normal;

/// A curve this close to one half is on it.
const ON_HALF: f64 = 1.5e-8;

/// A curve at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The time.
    pub time: f64,
    /// The rows that were at risk at it.
    pub at_risk: usize,
    /// The events up to and at it.
    pub events: usize,
    /// The share without an event; or the cumulative incidence, under competing risks. NaN outside the follow-up.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The lower limit of its log-log interval.
    pub conf_low: f64,
    /// The upper limit.
    pub conf_high: f64,
}

/// The time at which a curve reaches one half. Whatever is not reached is NaN.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MedianTime {
    /// The median.
    pub estimate: f64,
    /// Its lower limit, after Brookmeyer and Crowley (1982).
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
}

impl MedianTime {
    /// That of no curve.
    #[doc(hidden)]
    pub const UNDEFINED: Self = Self { estimate: f64::NAN, conf_low: f64::NAN, conf_high: f64::NAN };
}

/// A step function of time.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    /// Its value before any event: 1 for survival, and 0 for an incidence.
    pub origin: f64,
    /// Its value from each time at which a row stops.
    pub points: Vec<CurvePoint>,
    /// What happened at those times.
    pub moments: Vec<Moment>,
    at_risk: Vec<[f64; 2]>,
}

/// The interval of a probability that is symmetric in the logarithm of minus its logarithm.
pub(super) fn log_log_interval(estimate: f64, std_error: f64, conf_level: f64) -> [f64; 2] {
    if std_error == 0.0 {
        return [estimate; 2];
    }
    let margin = normal::quantile(f64::midpoint(1.0, conf_level)) * std_error / (estimate * -estimate.ln());
    [margin, -margin].map(|shift| if shift.is_nan() { f64::NAN } else { estimate.powf(shift.exp()) })
}

/// A moment's part of the variance of the log of the share without any event.
fn greenwood(moment: &Moment) -> f64 {
    let ended = moment.events + moment.competing;
    if ended < moment.at_risk { ended / (moment.at_risk * (moment.at_risk - ended)) } else { 0.0 }
}

impl Curve {
    /// The share without an event, with Greenwood's standard error.
    pub fn survival(follow_up: &FollowUp, conf_level: f64) -> Self {
        let (mut survival, mut relative_variance) = (1.0, 0.0);
        Self::new(follow_up, 1.0, conf_level, |moment| {
            survival *= 1.0 - moment.events / moment.at_risk;
            relative_variance += greenwood(moment);
            [survival, if survival > 0.0 { survival * relative_variance.sqrt() } else { f64::NAN }]
        })
    }

    /// The share who have had the event, with the standard error of the delta method.
    pub fn incidence(follow_up: &FollowUp, conf_level: f64) -> Self {
        let (mut survival, mut incidence) = (1.0, 0.0);
        let (mut variance, mut covariance, mut relative_variance) = (0.0, 0.0, 0.0);
        Self::new(follow_up, 0.0, conf_level, |moment| {
            let hazard = moment.events / moment.at_risk;
            let gain = survival * hazard;
            incidence += gain;
            // `covariance` is that of the incidence with the log of the survival.
            variance +=
                gain * (2.0 * covariance + gain * relative_variance + survival * (1.0 - hazard) / moment.at_risk);
            covariance += gain * (relative_variance - moment.at_risk.recip());
            relative_variance += greenwood(moment);
            survival *= 1.0 - (moment.events + moment.competing) / moment.at_risk;
            if survival == 0.0 && 1.0 - incidence < ON_HALF {
                [1.0, f64::NAN]
            } else {
                [incidence, variance.max(0.0).sqrt()]
            }
        })
    }

    /// `step` gives the estimate and its standard error after each moment in turn.
    fn new(follow_up: &FollowUp, origin: f64, conf_level: f64, mut step: impl FnMut(&Moment) -> [f64; 2]) -> Self {
        let moments = follow_up.moments();
        let mut points: Vec<CurvePoint> = Vec::with_capacity(moments.len());
        for moment in &moments {
            let [estimate, std_error] = step(moment);
            let [conf_low, conf_high] = log_log_interval(estimate, std_error, conf_level);
            let events = points.last().map_or(0, |last| last.events) + moment.events as usize;
            let (time, at_risk) = (moment.time, moment.at_risk as usize);
            points.push(CurvePoint { time, at_risk, events, estimate, std_error, conf_low, conf_high });
        }
        Self { origin, points, moments, at_risk: follow_up.numbers_at_risk() }
    }

    /// The number at risk as a step function: each pair is a time, and the number up to and at it.
    pub fn numbers_at_risk(&self) -> &[[f64; 2]] {
        &self.at_risk
    }

    /// Whether the curve is unknown at this time, because follow-up ended earlier with someone free of events.
    pub fn ends_before(&self, time: f64) -> bool {
        self.moments.last().is_none_or(|last| last.censored > 0.0 && FollowUp::just_after(last.time) < time)
    }

    /// Its value at any time.
    pub fn at(&self, time: f64) -> CurvePoint {
        let next_change = self.at_risk.partition_point(|[change, _]| *change < FollowUp::just_before(time));
        let at_risk = self.at_risk.get(next_change).map_or(0, |[_, count]| *count as usize);
        let passed = self.points.partition_point(|point| point.time <= FollowUp::just_after(time));
        let flat = |events: usize, estimate: f64, std_error: f64| CurvePoint {
            time,
            at_risk,
            events,
            estimate,
            std_error,
            conf_low: estimate,
            conf_high: estimate,
        };
        match self.points[..passed].last() {
            None if at_risk == 0 => flat(0, f64::NAN, f64::NAN),
            None => flat(0, self.origin, 0.0),
            Some(last) if self.ends_before(time) => flat(last.events, f64::NAN, f64::NAN),
            Some(last) => CurvePoint { time, at_risk, ..*last },
        }
    }

    /// The median of a survival curve.
    pub fn median(&self) -> MedianTime {
        let crossing = |value: fn(&CurvePoint) -> f64| {
            let mut reached = self.points.iter().filter(|point| value(point) < 0.5 + ON_HALF);
            let Some(first) = reached.next() else { return f64::NAN };
            // Along a stretch at exactly one half, the median is its middle.
            match reached.find(|later| value(later) < value(first)) {
                Some(next) if value(first) > 0.5 - ON_HALF => first.time.midpoint(next.time),
                _ => first.time,
            }
        };
        MedianTime {
            estimate: crossing(|point| point.estimate),
            conf_low: crossing(|point| point.conf_low),
            conf_high: crossing(|point| point.conf_high),
        }
    }

    /// The area under a survival curve from zero to the `horizon`. Past its end, the curve is taken as flat.
    pub fn restricted_mean(&self, horizon: f64) -> Estimate {
        let (mut area, mut variance, mut until) = (0.0, 0.0, horizon);
        for (point, moment) in self.points.iter().zip(&self.moments).rev().filter(|(point, _)| point.time < horizon) {
            area += point.estimate * (until - point.time);
            variance += area * area * greenwood(moment);
            until = point.time;
        }
        Estimate { estimate: area + until, std_error: variance.sqrt(), df: f64::INFINITY }
    }
}
