//! How well a marker tells who has an event by some time from who is still without one (Uno et al., 2007).
//!
//! Those who were censored earlier are of neither kind. The others stand in for them, each weighted by one over
//! the chance of staying uncensored. Standard errors allow for that chance being estimated (Blanche et al., 2013).

use super::concordance::dense_ranks;
use super::{FollowUp, Moment, Ranking, Status};

/// Rows that are all at risk from the outset, as they stand at one time.
#[derive(Debug, Clone)]
pub struct Landmark<'a> {
    follow_up: &'a FollowUp,
    /// The weight of each row that had the event by then, and zero for the others.
    case_weights: Vec<f64>,
    /// Whether each row was followed beyond it.
    is_control: Vec<bool>,
}

/// At a tie, the events come before the censoring.
fn could_be_censored(moment: &Moment) -> f64 {
    (moment.at_risk - moment.events).max(1.0)
}

impl<'a> Landmark<'a> {
    /// The rows at this time.
    pub fn new(follow_up: &'a FollowUp, time: f64) -> Self {
        let uncensored = follow_up.limits_before(|moment| moment.censored / could_be_censored(moment));
        let is_control: Vec<bool> = follow_up.stop().iter().map(|&stop| stop > FollowUp::just_after(time)).collect();
        let weight =
            |row: usize| f64::from(!is_control[row] && follow_up.status()[row] == Status::Event) / uncensored[row];
        Self { follow_up, case_weights: (0..is_control.len()).map(weight).collect(), is_control }
    }

    /// The number of rows with an event by then.
    pub fn cases(&self) -> usize {
        self.case_weights.iter().filter(|weight| **weight > 0.0).count()
    }

    /// The number of rows that were followed beyond it.
    pub fn controls(&self) -> usize {
        self.is_control.iter().filter(|is_control| **is_control).count()
    }

    /// The shares of the cases and of the controls at each rank.
    fn shares(&self, ranks: &[usize]) -> Vec<[f64; 2]> {
        let (cases, controls) = (self.case_weights.iter().sum::<f64>(), self.controls() as f64);
        let mut shares = vec![[0.0; 2]; ranks.iter().max().map_or(0, |last| last + 1)];
        for (row, &rank) in ranks.iter().enumerate() {
            shares[rank][0] += self.case_weights[row] / cases;
            shares[rank][1] += f64::from(self.is_control[row]) / controls;
        }
        shares
    }

    /// The ROC curve from the highest threshold down: each value of the marker, with the sensitivity and the
    /// specificity of calling it and all above it positive.
    pub fn curve(&self, marker: &[f64]) -> Vec<[f64; 3]> {
        let ranks = dense_ranks(marker, 0.0);
        let shares = self.shares(&ranks);
        let mut values = vec![0.0; shares.len()];
        ranks.iter().zip(marker).for_each(|(&rank, &value)| values[rank] = value);
        let mut points = vec![[f64::INFINITY, 0.0, 1.0]];
        for (value, [cases, controls]) in values.into_iter().zip(shares).rev() {
            let [_, sensitivity, specificity] = points[points.len() - 1];
            points.push([value, (sensitivity + cases).min(1.0), (specificity - controls).max(0.0)]);
        }
        points
    }

    /// The area under that curve. It is NaN without a case or without a control.
    pub fn auc(&self, marker: &[f64]) -> Ranking {
        let ranks = dense_ranks(marker, 0.0);
        // At each rank, the share of the controls that a case there beats, and of the cases that beat a control.
        let mut placements = Vec::new();
        let (mut controls_below, mut cases_above, mut auc) = (0.0, 1.0, 0.0);
        for [cases, controls] in self.shares(&ranks) {
            placements.push([controls_below + controls / 2.0, cases_above - cases / 2.0]);
            auc += cases * (controls_below + controls / 2.0);
            controls_below += controls;
            cases_above -= cases;
        }
        let (cases, controls) = (self.case_weights.iter().sum::<f64>(), self.controls() as f64);
        let as_case: Vec<f64> = ranks
            .iter()
            .zip(&self.case_weights)
            .map(|(&rank, weight)| weight * (placements[rank][0] - auc) / cases)
            .collect();
        let mut influence = self.through_censoring(&as_case);
        for (row, &rank) in ranks.iter().enumerate() {
            influence[row] += as_case[row] + f64::from(self.is_control[row]) * (placements[rank][1] - auc) / controls;
        }
        Ranking {
            estimate: auc.clamp(0.0, 1.0),
            influence,
            class_size: 2.0 / ((self.cases() as f64).recip() + controls.recip()),
            independent_share: 1.0,
            event_rows: (0..ranks.len()).filter(|&row| self.case_weights[row] > 0.0).collect(),
        }
    }

    /// Each row's influence by way of the weights of the later cases, whose own influence is `as_case`.
    fn through_censoring(&self, as_case: &[f64]) -> Vec<f64> {
        let mut influence = vec![0.0; as_case.len()];
        let (mut of_later_cases, mut expected) = (as_case.iter().sum::<f64>(), 0.0);
        for (moment, rows) in self.follow_up.moments().iter().zip(self.follow_up.tied_rows()) {
            of_later_cases -= rows.iter().map(|&row| as_case[row]).sum::<f64>();
            let jump = of_later_cases / could_be_censored(moment);
            let before = expected;
            expected += jump * moment.censored / could_be_censored(moment);
            for &row in rows {
                influence[row] = if self.follow_up.status()[row] == Status::Event { -before } else { jump - expected };
            }
        }
        influence
    }

    /// The weighted mean squared error of predicted `risks` of an event by then (Graf et al., 1999).
    pub fn brier(&self, risks: &[f64]) -> f64 {
        let rows = risks.len() as f64;
        // The weights of all add up to the number of rows.
        let control_weight = (rows - self.case_weights.iter().sum::<f64>()) / self.controls() as f64;
        let error = |(row, risk): (usize, &f64)| {
            if self.is_control[row] {
                control_weight * risk * risk
            } else {
                self.case_weights[row] * (1.0 - risk).powi(2)
            }
        };
        risks.iter().enumerate().map(error).sum::<f64>() / rows
    }
}
