//! Who is at risk at each event.
//!
//! All that a Cox model needs follows from one matrix, which has a row for each event and a column for each row
//! of the data, and says how much that row counts at that event. It is never formed. [`RiskSets::sums`]
//! multiplies by it, and [`RiskSets::accumulated`] by its transpose, both in linear time.

use super::sweep::Sweep;
use super::{FollowUp, Status};
use crate::design::Factor;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// How events at the same time are treated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ties {
    /// Those who have them leave the risk set by equal shares (Efron, 1977).
    #[default]
    Efron,
    /// They all stay in it (Breslow, 1974).
    Breslow,
}

/// One event.
#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    pub row: usize,
    /// The number of its time.
    pub time: usize,
    /// The mean weight of the events at that time.
    pub weight: f64,
    /// The share of those that has left the risk set before it.
    pub gone: f64,
}

/// A row that had a competing event. In Fine and Gray's model it stays at risk, and fades as others are censored.
#[derive(Debug, Clone)]
pub(super) struct Lingering {
    pub row: usize,
    /// The times after its stop.
    pub times: Range<usize>,
    /// The share that was uncensored just before its stop.
    pub uncensored: f64,
}

#[derive(Debug, Clone)]
pub(super) struct RiskSets {
    /// The distinct times of events, stratum by stratum.
    pub times: Vec<f64>,
    /// Those of each stratum.
    pub strata: Vec<Range<usize>>,
    /// The times at which each row is at risk.
    pub spans: Vec<Range<usize>>,
    /// By stratum and time.
    pub events: Vec<Event>,
    pub lingering: Vec<Lingering>,
    /// The share that was uncensored just before each time, if any row lingers.
    pub uncensored: Vec<f64>,
    sweep: Sweep,
}

impl RiskSets {
    pub fn new(follow_up: &FollowUp, strata: Option<&Factor>, weights: Option<&[f64]>, ties: Ties) -> Self {
        let rows = follow_up.stop().len();
        let mut sets = Self {
            times: Vec::new(),
            strata: Vec::new(),
            spans: vec![0..0; rows],
            events: Vec::new(),
            lingering: Vec::new(),
            uncensored: Vec::new(),
            sweep: Sweep::default(),
        };
        for ordered in ordered_by_stratum(follow_up, strata) {
            sets.add_stratum(follow_up, &ordered, weights, ties);
        }
        sets.sweep = Sweep::new(&sets.spans, &sets.strata, &sets.events);
        sets
    }

    fn add_stratum(&mut self, follow_up: &FollowUp, ordered: &[usize], weights: Option<&[f64]>, ties: Ties) {
        let (stop, status) = (follow_up.stop(), follow_up.status());
        let (first, first_lingering) = (self.times.len(), self.lingering.len());
        let (mut remaining, mut uncensored) = (ordered.len(), 1.0);
        for tied in ordered.chunk_by(|&a, &b| stop[a] == stop[b]) {
            let ending = |ending: Status| tied.iter().copied().filter(move |&row| status[row] == ending);
            let count = ending(Status::Event).count() as f64;
            if count > 0.0 {
                let weight =
                    weights.map_or(1.0, |weights| ending(Status::Event).map(|row| weights[row]).sum::<f64>() / count);
                for (earlier, row) in ending(Status::Event).enumerate() {
                    let gone = if ties == Ties::Efron { earlier as f64 / count } else { 0.0 };
                    self.events.push(Event { row, time: self.times.len(), weight, gone });
                }
                self.times.push(stop[tied[0]]);
                self.uncensored.push(uncensored);
            }
            let end = self.times.len();
            for &row in tied {
                let missed = follow_up
                    .start()
                    .map_or(0, |start| self.times[first..].partition_point(|&time| time <= start[row]));
                self.spans[row] = first + missed..end;
            }
            self.lingering.extend(ending(Status::Competing).map(|row| Lingering { row, times: end..end, uncensored }));
            uncensored *= 1.0 - ending(Status::Censored).count() as f64 / remaining as f64;
            remaining -= tied.len();
        }
        for lingering in &mut self.lingering[first_lingering..] {
            lingering.times.end = self.times.len();
        }
        self.strata.push(first..self.times.len());
    }

    /// The events at each time.
    pub fn tied_events(&self) -> impl Iterator<Item = &[Event]> {
        self.events.chunk_by(|a, b| a.time == b.time)
    }

    /// For each event, the sum of the `values` of the rows at risk.
    pub fn sums(&self, values: &[f64]) -> Vec<f64> {
        self.several_sums(|row| [values[row]]).into_flattened()
    }

    /// The same for several values of each row.
    pub fn several_sums<const N: usize>(&self, values: impl Fn(usize) -> [f64; N]) -> Vec<[f64; N]> {
        let mut sums = self.sweep.sums(&values);
        for lane in 0..N {
            let Some(lingering) = self.lingering_sums(&|row| values(row)[lane]) else { break };
            for (sums, event) in sums.iter_mut().zip(&self.events) {
                sums[lane] += lingering[event.time];
            }
        }
        sums
    }

    fn lingering_sums(&self, value: &dyn Fn(usize) -> f64) -> Option<Vec<f64>> {
        self.lingering.first()?;
        let mut sums = vec![0.0; self.times.len()];
        for lingering in self.lingering.iter().filter(|lingering| !lingering.times.is_empty()) {
            sums[lingering.times.start] += value(lingering.row) / lingering.uncensored;
        }
        for stratum in &self.strata {
            cumulate(sums[stratum.clone()].iter_mut());
        }
        Some(sums.iter().zip(&self.uncensored).map(|(sum, uncensored)| sum * uncensored).collect())
    }

    /// For each row, the sum of the `increments` of the events at which it is at risk.
    pub fn accumulated(&self, increments: &[f64]) -> Vec<f64> {
        let mut totals = self.sweep.accumulated(increments);
        if !self.lingering.is_empty() {
            let to_come = self.to_come(increments);
            for lingering in self.lingering.iter().filter(|lingering| !lingering.times.is_empty()) {
                totals[lingering.row] += to_come[lingering.times.start] / lingering.uncensored;
            }
        }
        totals
    }

    /// For each time, the sum of the events' values from it to the end of its stratum, each times the share uncensored.
    pub fn to_come(&self, by_event: &[f64]) -> Vec<f64> {
        let mut by_time = vec![0.0; self.times.len()];
        for (event, value) in self.events.iter().zip(by_event) {
            by_time[event.time] += value * self.uncensored[event.time];
        }
        for stratum in &self.strata {
            cumulate(by_time[stratum.clone()].iter_mut().rev());
        }
        by_time
    }
}

/// The rows of each stratum, by rising stop.
pub(super) fn ordered_by_stratum(follow_up: &FollowUp, strata: Option<&Factor>) -> Vec<Vec<usize>> {
    let Some(strata) = strata else { return vec![follow_up.order().to_vec()] };
    let mut ordered = vec![Vec::new(); strata.levels.len()];
    for &row in follow_up.order() {
        ordered[strata.codes[row]].push(row);
    }
    ordered
}

fn cumulate<'a>(values: impl Iterator<Item = &'a mut f64>) {
    let mut total = 0.0;
    for value in values {
        total += *value;
        *value = total;
    }
}
