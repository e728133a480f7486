//! How well scores rank who has an event sooner: Harrell's concordance, and what it shares with an AUC.

use super::buckets::Buckets;
use super::risk_sets::RiskSets;
use super::{FollowUp, Ties};
use crate::Estimate;
use crate::design::Factor;
use crate::summary::{largest_magnitude, order};
use std::collections::HashSet;

/// Linear predictors that differ by less than this share of the largest are tied.
const ROUNDING: f64 = 1e-11;

/// The share of pairs that scores put in the right order, with ties counted as half.
#[derive(Debug, Clone, PartialEq)]
pub struct Ranking {
    /// The share; NaN if no pair can be ordered.
    pub estimate: f64,
    /// How much each independent unit moves it. The sum of their squares is its variance.
    pub influence: Vec<f64>,
    /// The number of cases, with as many controls, whose AUC on noise would vary as much as this does.
    pub class_size: f64,
    /// The share of the events that are the first of their subject.
    pub independent_share: f64,
    pub(super) event_rows: Vec<usize>,
}

/// The weights of some rows, by the rank of their score (Fenwick, 1994).
struct Tally {
    below: Vec<f64>,
    at: Vec<f64>,
    total: f64,
}

impl Tally {
    fn new(ranks: usize) -> Self {
        Self { below: vec![0.0; ranks + 1], at: vec![0.0; ranks], total: 0.0 }
    }

    fn add(&mut self, rank: usize, weight: f64) {
        self.total += weight;
        self.at[rank] += weight;
        let mut node = rank + 1;
        while node < self.below.len() {
            self.below[node] += weight;
            node += node & node.wrapping_neg();
        }
    }

    /// The weight of the lower ranks, and half of that at this one.
    fn lower(&self, rank: usize) -> f64 {
        let (mut sum, mut node) = (self.at[rank] / 2.0, rank);
        while node > 0 {
            sum += self.below[node];
            node &= node - 1;
        }
        sum
    }
}

/// Each score's rank among the distinct ones, from 0. Those no further apart than the `tolerance` are tied.
pub(super) fn dense_ranks(scores: &[f64], tolerance: f64) -> Vec<usize> {
    let mut ranks = vec![0; scores.len()];
    for pair in order(scores).windows(2) {
        ranks[pair[1]] = ranks[pair[0]] + usize::from(scores[pair[1]] - scores[pair[0]] > tolerance);
    }
    ranks
}

impl Ranking {
    /// Harrell's concordance within strata, where a higher score means an earlier event. A row with a competing
    /// event counts as never having the event (Wolbers et al., 2014).
    pub fn concordance(follow_up: &FollowUp, strata: Option<&Factor>, scores: &[f64]) -> Self {
        Self::of_ranks(&RiskSets::new(follow_up, strata, None, Ties::Breslow), &dense_ranks(scores, 0.0), None)
    }

    pub(super) fn of_fit(sets: &RiskSets, linear: &[f64], weights: Option<&[f64]>) -> Self {
        Self::of_ranks(sets, &dense_ranks(linear, ROUNDING * largest_magnitude(linear)), weights)
    }

    fn of_ranks(sets: &RiskSets, ranks: &[usize], weights: Option<&[f64]>) -> Self {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        // The times at which a row outlasts someone. Two events at one time have no order.
        let mut outlasts = sets.spans.clone();
        sets.events.iter().for_each(|event| outlasts[event.row].end -= 1);
        sets.lingering.iter().for_each(|lingering| outlasts[lingering.row].end = lingering.times.end);
        let entering = Buckets::new(outlasts.iter().map(|span| span.start), sets.times.len());
        let leaving = Buckets::new(outlasts.iter().map(|span| span.end), sets.times.len());

        let (mut at_risk, mut ended) = (Tally::new(ranks.len()), Tally::new(ranks.len()));
        let (mut concordant, mut pairs) = (vec![0.0; ranks.len()], vec![0.0; ranks.len()]);
        for (time, tied) in sets.tied_events().chain([&[][..]]).enumerate() {
            // A row's pairs as the later one are the events counted when it leaves, less those when it entered.
            for (rows, sign) in [(entering.get(time), 1.0), (leaving.get(time), -1.0)] {
                for &row in rows {
                    at_risk.add(ranks[row], sign * weight(row));
                    concordant[row] -= sign * (ended.total - ended.lower(ranks[row]));
                    pairs[row] -= sign * ended.total;
                }
            }
            for event in tied {
                concordant[event.row] += at_risk.lower(ranks[event.row]);
                pairs[event.row] += at_risk.total;
                ended.add(ranks[event.row], weight(event.row));
            }
        }
        // Each pair has been counted from both of its sides.
        let total =
            |counts: &[f64]| counts.iter().enumerate().map(|(row, count)| weight(row) * count).sum::<f64>() / 2.0;
        let all_pairs = total(&pairs);
        let estimate = total(&concordant) / all_pairs;
        let influence = |row: usize| weight(row) * (concordant[row] - estimate * pairs[row]) / all_pairs;
        Self {
            estimate,
            influence: (0..ranks.len()).map(influence).collect(),
            class_size: 2.0 * sets.events.len() as f64,
            independent_share: 1.0,
            event_rows: sets.events.iter().map(|event| event.row).collect(),
        }
    }

    /// The same with subjects as the independent units. `subjects` numbers that of each row.
    #[must_use]
    pub fn by_subject(self, subjects: &[usize]) -> Self {
        let mut influence = vec![0.0; subjects.iter().max().map_or(0, |last| last + 1)];
        for (&subject, of_row) in subjects.iter().zip(&self.influence) {
            influence[subject] += of_row;
        }
        let with_event: HashSet<usize> = self.event_rows.iter().map(|&row| subjects[row]).collect();
        Self { influence, independent_share: with_event.len() as f64 / self.event_rows.len() as f64, ..self }
    }

    /// Its standard error, by the infinitesimal jackknife.
    pub fn std_error(&self) -> f64 {
        self.influence.iter().map(|influence| influence * influence).sum::<f64>().sqrt()
    }

    /// This less another on the same units.
    pub fn minus(&self, other: &Self) -> Estimate {
        let variance: f64 = self.influence.iter().zip(&other.influence).map(|(a, b)| (a - b).powi(2)).sum();
        Estimate { estimate: self.estimate - other.estimate, std_error: variance.sqrt(), df: f64::INFINITY }
    }
}
