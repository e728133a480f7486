//! Sums over every risk set in one pass, from the last event of a stratum back to its first.
//!
//! On the way, each row joins at its stop and leaves at its start. A running sum of the rows' values is then that
//! of the risk set. Each event reads it twice: before and after those with an event at its time have joined.

use super::buckets::Buckets;
use super::risk_sets::Event;
use std::ops::Range;

/// A row joins, with the sign 1, or leaves, with -1. Both fields are short, to keep a million rows in the cache.
#[derive(Debug, Clone, Copy)]
struct Change {
    row: u32,
    sign: f32,
}

/// Where one event reads the running sum, as places among the changes.
#[derive(Debug, Clone, Copy, Default)]
struct Reading {
    without_tied: u32,
    with_tied: u32,
    /// The share of the tied events that has left the risk set before it.
    gone: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sweep {
    changes: Vec<Change>,
    /// Those of each stratum. The first changes nothing, and stands for the empty risk set.
    strata: Vec<Range<usize>>,
    readings: Vec<Reading>,
    rows: usize,
    has_leavers: bool,
}

impl Sweep {
    /// `spans` has the times at which each row is at risk, and `strata` those of each stratum.
    pub fn new(spans: &[Range<usize>], strata: &[Range<usize>], events: &[Event]) -> Self {
        let times = strata.last().map_or(0, |last| last.end);
        let mut is_censored = vec![true; spans.len()];
        events.iter().for_each(|event| is_censored[event.row] = false);
        // The bucket after the last time holds the rows that do neither.
        let last_time = |(span, &is_censored): (&Range<usize>, &bool)| {
            if is_censored && !span.is_empty() { span.end - 1 } else { times }
        };
        let joining = Buckets::new(spans.iter().zip(&is_censored).map(last_time), times);
        let leaving = Buckets::new(spans.iter().map(|span| if span.is_empty() { times } else { span.start }), times);

        let mut sweep = Self { readings: vec![Reading::default(); events.len()], rows: spans.len(), ..Self::default() };
        let mut unread = events.len();
        for stratum in strata.iter().rev() {
            let first = sweep.changes.len();
            sweep.add([0], 0.0);
            for time in stratum.clone().rev() {
                let without_tied = sweep.add(joining.get(time).iter().copied(), 1.0);
                let tied =
                    unread - events[..unread].iter().rev().take_while(|event| event.time == time).count()..unread;
                let with_tied = sweep.add(events[tied.clone()].iter().map(|event| event.row), 1.0);
                unread = tied.start;
                for index in tied {
                    sweep.readings[index] = Reading { without_tied, with_tied, gone: events[index].gone };
                }
                if time > stratum.start {
                    sweep.add(leaving.get(time).iter().copied(), -1.0);
                }
            }
            sweep.strata.push(first..sweep.changes.len());
        }
        sweep.has_leavers = sweep.changes.iter().any(|change| change.sign < 0.0);
        sweep
    }

    /// It gives the place of the last change.
    fn add(&mut self, rows: impl IntoIterator<Item = usize>, sign: f32) -> u32 {
        self.changes.extend(rows.into_iter().map(|row| Change { row: row as u32, sign }));
        self.changes.len() as u32 - 1
    }

    /// For each event, the sums over the rows at risk of their `values`. Several take hardly longer than one.
    pub fn sums<const N: usize>(&self, values: impl Fn(usize) -> [f64; N]) -> Vec<[f64; N]> {
        let mut running = vec![[0.0; N]; self.changes.len()];
        for stratum in &self.strata {
            let changes = &self.changes[stratum.start + 1..stratum.end];
            let running = &mut running[stratum.start + 1..stratum.end];
            if self.has_leavers {
                add_up_exactly(changes, &values, running);
            } else {
                add_up(changes, &values, running);
            }
        }
        let read = |&Reading { without_tied, with_tied, gone }: &Reading| {
            let (without, with) = (running[without_tied as usize], running[with_tied as usize]);
            std::array::from_fn(|lane| gone * without[lane] + (1.0 - gone) * with[lane])
        };
        self.readings.iter().map(read).collect()
    }

    /// For each row, the sum of the `increments` of the events at which it is at risk.
    pub fn accumulated(&self, increments: &[f64]) -> Vec<f64> {
        let mut read = vec![0.0; self.changes.len()];
        for (&Reading { without_tied, with_tied, gone }, increment) in self.readings.iter().zip(increments) {
            read[without_tied as usize] += gone * increment;
            read[with_tied as usize] += (1.0 - gone) * increment;
        }
        let mut totals = vec![0.0; self.rows];
        for stratum in &self.strata {
            let mut so_far = 0.0;
            for (change, increment) in self.changes[stratum.clone()].iter().zip(&read[stratum.clone()]).rev() {
                so_far += increment;
                totals[change.row as usize] += f64::from(change.sign) * so_far;
            }
        }
        totals
    }
}

fn add_up<const N: usize>(joining: &[Change], values: impl Fn(usize) -> [f64; N], running: &mut [[f64; N]]) {
    let mut sums = [0.0; N];
    for (change, so_far) in joining.iter().zip(running) {
        let values = values(change.row as usize);
        for lane in 0..N {
            sums[lane] += values[lane];
        }
        *so_far = sums;
    }
}

/// What rounding takes from a sum is kept, so that a row with a huge risk leaves no trace (Knuth's two-sum).
fn add_up_exactly<const N: usize>(changes: &[Change], values: impl Fn(usize) -> [f64; N], running: &mut [[f64; N]]) {
    let (mut sums, mut lost) = ([0.0; N], [0.0; N]);
    for (change, so_far) in changes.iter().zip(running) {
        let values = values(change.row as usize);
        for lane in 0..N {
            let term = f64::from(change.sign) * values[lane];
            let next = sums[lane] + term;
            let taken = next - sums[lane];
            lost[lane] += (sums[lane] - (next - taken)) + (term - taken);
            sums[lane] = next;
            so_far[lane] = next + lost[lane];
        }
    }
}
