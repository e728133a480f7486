//! How long each row was followed, and how that ended.

use crate::summary::{mean, order, sorted};
use std::sync::Arc;

/// Times that differ by less than this share of the mean time differ by rounding error. It is R's rule.
const ROUNDING: f64 = 1.5e-8;

/// How a row's follow-up ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Without an event.
    Censored,
    /// With the event of interest.
    Event,
    /// With another event, which rules that one out.
    Competing,
}

/// The follow-up of some rows. Each is at risk after its start, up to and including its stop.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FollowUp {
    start: Option<Arc<[f64]>>,
    stop: Arc<[f64]>,
    status: Arc<[Status]>,
    /// The rows by rising stop. It is kept, so that no part of them needs sorting again.
    order: Arc<[usize]>,
}

/// What happened at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub struct Moment {
    pub time: f64,
    pub at_risk: f64,
    pub events: f64,
    pub competing: f64,
    pub censored: f64,
}

/// Gives times that differ only by rounding error the least of their values.
fn tie(times: &mut [f64], order: &[usize]) {
    let tolerance = ROUNDING * mean(times).abs();
    let (mut previous, mut least) = (f64::NEG_INFINITY, 0.0);
    for &index in order {
        if times[index] - previous > tolerance {
            least = times[index];
        }
        previous = std::mem::replace(&mut times[index], least);
    }
}

impl FollowUp {
    /// Ties the times that differ only by rounding error.
    #[doc(hidden)]
    pub fn new(start: Option<Vec<f64>>, mut stop: Vec<f64>, status: Vec<Status>) -> Self {
        let rows = stop.len();
        stop.extend(start.iter().flatten());
        let mut order = order(&stop);
        tie(&mut stop, &order);
        order.retain(|&index| index < rows);
        let start = start.map(|_| stop.split_off(rows).into());
        Self { start, stop: stop.into(), status: status.into(), order: order.into() }
    }

    /// Each row's start; none if all are at risk from the outset.
    pub fn start(&self) -> Option<&[f64]> {
        self.start.as_deref()
    }

    /// Each row's time of event or of censoring.
    pub fn stop(&self) -> &[f64] {
        &self.stop
    }

    /// Which of those it is.
    pub fn status(&self) -> &[Status] {
        &self.status
    }

    /// The number of rows that ended so.
    pub fn count(&self, status: Status) -> usize {
        self.status.iter().filter(|ending| **ending == status).count()
    }

    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    /// The rows that stop together, by rising time.
    pub(super) fn tied_rows(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.order.chunk_by(|&a, &b| self.stop[a] == self.stop[b])
    }

    /// The latest time that is the same as this one but for rounding error.
    pub(super) fn just_after(time: f64) -> f64 {
        time + ROUNDING * time.abs()
    }

    /// The earliest such time.
    pub(super) fn just_before(time: f64) -> f64 {
        time - ROUNDING * time.abs()
    }

    /// Some of the rows, each at most once.
    #[doc(hidden)]
    #[must_use]
    pub fn take(&self, rows: &[usize]) -> Self {
        if rows.iter().copied().eq(0..self.stop.len()) {
            return self.clone();
        }
        let mut places = vec![None; self.stop.len()];
        for (place, &row) in rows.iter().enumerate() {
            places[row] = Some(place);
        }
        let pick = |times: &Arc<[f64]>| rows.iter().map(|&row| times[row]).collect();
        Self {
            start: self.start.as_ref().map(pick),
            stop: pick(&self.stop),
            status: rows.iter().map(|&row| self.status[row]).collect(),
            order: self.order.iter().filter_map(|&row| places[row]).collect(),
        }
    }

    /// The same, with whatever happened after this time counted as censoring.
    #[doc(hidden)]
    #[must_use]
    pub fn until(&self, time: f64) -> Self {
        let by_then =
            |(&status, &stop): (&Status, &f64)| if stop > Self::just_after(time) { Status::Censored } else { status };
        Self { status: self.status.iter().zip(self.stop()).map(by_then).collect(), ..self.clone() }
    }

    /// The same with censoring as the event, whose curve describes the length of follow-up.
    #[doc(hidden)]
    #[must_use]
    pub fn reversed(&self) -> Self {
        let reverse = |status: &Status| if *status == Status::Censored { Status::Event } else { Status::Censored };
        Self { status: self.status.iter().map(reverse).collect(), ..self.clone() }
    }

    /// The number at risk as a function of time: each pair is a time, and the number up to and at that time.
    #[doc(hidden)]
    pub fn numbers_at_risk(&self) -> Vec<[f64; 2]> {
        let starts = sorted(self.start().unwrap_or_default());
        let mut changes = sorted(&[starts.as_slice(), &self.stop].concat());
        changes.dedup();
        let count = |time: f64| {
            let stopped = self.order.partition_point(|&row| self.stop[row] < time);
            // Those who start at zero are counted there, as a reader expects.
            let waiting = starts.len() - starts.partition_point(|&start| start < time || start == 0.0);
            [time, (self.stop.len() - stopped - waiting) as f64]
        };
        changes.into_iter().map(count).collect()
    }

    /// The life table: one moment for each time at which a row stops.
    #[doc(hidden)]
    pub fn moments(&self) -> Vec<Moment> {
        let starts = sorted(self.start().unwrap_or_default());
        let mut remaining = self.stop.len();
        let mut moments = Vec::new();
        for rows in self.tied_rows() {
            let time = self.stop[rows[0]];
            let waiting = starts.len() - starts.partition_point(|&start| start < time);
            let count = |status: Status| rows.iter().filter(|&&row| self.status[row] == status).count() as f64;
            moments.push(Moment {
                time,
                at_risk: (remaining - waiting) as f64,
                events: count(Status::Event),
                competing: count(Status::Competing),
                censored: count(Status::Censored),
            });
            remaining -= rows.len();
        }
        moments
    }

    /// For each row, the product-limit estimate just before its stop. `hazard` gives that of each moment.
    pub(super) fn limits_before(&self, hazard: impl Fn(&Moment) -> f64) -> Vec<f64> {
        let mut limits = vec![0.0; self.stop.len()];
        let mut product = 1.0;
        for (moment, rows) in self.moments().iter().zip(self.tied_rows()) {
            for &row in rows {
                limits[row] = product;
            }
            product *= 1.0 - hazard(moment);
        }
        limits
    }
}
