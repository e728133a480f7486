//! Who is at risk at each event.
//!
//! All that a Cox model needs follows from one matrix, which has a row for each event and a column for each row
//! of the data, and says how much that row counts at that event. It is never formed. [`RiskSets::sums`]
//! multiplies by it, and [`RiskSets::accumulated`] by its transpose, both in about linear time.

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
    gone: f64,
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
    /// Whether each row misses the first time of its stratum.
    is_late: Vec<bool>,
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
            is_late: vec![false; rows],
        };
        for ordered in ordered_by_stratum(follow_up, strata) {
            sets.add_stratum(follow_up, &ordered, weights, ties);
        }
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
                self.is_late[row] = missed > 0;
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
        let mut at_risk = vec![0.0; self.times.len()];
        let mut late: Option<RangeTree> = None;
        for ((span, &is_late), &value) in self.spans.iter().zip(&self.is_late).zip(values) {
            if is_late {
                late.get_or_insert_with(|| RangeTree::zeros(self.times.len())).add(span, value);
            } else if !span.is_empty() {
                at_risk[span.end - 1] += value;
            }
        }
        for stratum in &self.strata {
            cumulate(at_risk[stratum.clone()].iter_mut().rev());
        }
        for further in late.map(RangeTree::into_totals).into_iter().chain(self.lingering_sums(values)) {
            at_risk.iter_mut().zip(further).for_each(|(sum, more)| *sum += more);
        }
        let mut sums = Vec::with_capacity(self.events.len());
        for (tied, at_risk) in self.tied_events().zip(at_risk) {
            let leaving: f64 = tied.iter().map(|event| values[event.row]).sum();
            sums.extend(tied.iter().map(|event| at_risk - event.gone * leaving));
        }
        sums
    }

    fn lingering_sums(&self, values: &[f64]) -> Option<Vec<f64>> {
        self.lingering.first()?;
        let mut sums = vec![0.0; self.times.len()];
        for lingering in self.lingering.iter().filter(|lingering| !lingering.times.is_empty()) {
            sums[lingering.times.start] += values[lingering.row] / lingering.uncensored;
        }
        for stratum in &self.strata {
            cumulate(sums[stratum.clone()].iter_mut());
        }
        Some(sums.iter().zip(&self.uncensored).map(|(sum, uncensored)| sum * uncensored).collect())
    }

    /// For each row, the sum of the `increments` of the events at which it is at risk.
    pub fn accumulated(&self, increments: &[f64]) -> Vec<f64> {
        let (mut by_time, mut missed) = (vec![0.0; self.times.len()], vec![0.0; self.times.len()]);
        for (event, increment) in self.events.iter().zip(increments) {
            by_time[event.time] += increment;
            missed[event.time] += event.gone * increment;
        }
        let mut so_far = by_time.clone();
        for stratum in &self.strata {
            cumulate(so_far[stratum.clone()].iter_mut());
        }
        let mut tree: Option<RangeTree> = None;
        let mut totals = Vec::with_capacity(self.spans.len());
        for (span, &is_late) in self.spans.iter().zip(&self.is_late) {
            totals.push(match is_late {
                true => tree.get_or_insert_with(|| RangeTree::of(&by_time)).sum(span),
                false if span.is_empty() => 0.0,
                false => so_far[span.end - 1],
            });
        }
        for event in &self.events {
            totals[event.row] -= missed[event.time];
        }
        if !self.lingering.is_empty() {
            let to_come = self.to_come(by_time);
            for lingering in self.lingering.iter().filter(|lingering| !lingering.times.is_empty()) {
                totals[lingering.row] += to_come[lingering.times.start] / lingering.uncensored;
            }
        }
        totals
    }

    /// For each time, the sum of the values from it to the end of its stratum, each times the share uncensored.
    pub fn to_come(&self, mut by_time: Vec<f64>) -> Vec<f64> {
        by_time.iter_mut().zip(&self.uncensored).for_each(|(value, uncensored)| *value *= uncensored);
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

/// Sums over ranges that never subtract, so that a row with a huge risk leaves no trace outside its range.
/// Node `i` has the children `2i` and `2i + 1`, and the second half are the leaves.
struct RangeTree(Vec<f64>);

impl RangeTree {
    fn zeros(leaves: usize) -> Self {
        Self(vec![0.0; 2 * leaves])
    }

    fn of(leaves: &[f64]) -> Self {
        let mut nodes = leaves.repeat(2);
        for node in (1..leaves.len()).rev() {
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1];
        }
        Self(nodes)
    }

    /// Visits the fewest nodes that cover a range of so many leaves.
    fn cover(leaves: usize, range: &Range<usize>, mut visit: impl FnMut(usize)) {
        let (mut low, mut high) = (leaves + range.start, leaves + range.end);
        while low < high {
            if low % 2 == 1 {
                visit(low);
            }
            if high % 2 == 1 {
                visit(high - 1);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
    }

    fn sum(&self, range: &Range<usize>) -> f64 {
        let mut total = 0.0;
        Self::cover(self.0.len() / 2, range, |node| total += self.0[node]);
        total
    }

    fn add(&mut self, range: &Range<usize>, value: f64) {
        Self::cover(self.0.len() / 2, range, |node| self.0[node] += value);
    }

    /// What was added over each leaf.
    fn into_totals(mut self) -> Vec<f64> {
        for node in 2..self.0.len() {
            self.0[node] += self.0[node / 2];
        }
        self.0.split_off(self.0.len() / 2)
    }
}
