//! How well a Cox model's risks foretell who has the event by a stated time (McLernon et al., 2023).

use crate::accuracy::Measure;
use crate::refitting::widened;
use crate::roc::{self, RocPoint};
use crate::{AucEstimate, HeldOutScores, MarkerAuc};
use biomark_models::summary::{mean, order};
use biomark_models::survival::cox::Events;
use biomark_models::survival::{Curve, FollowUp, Landmark};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// Risks are grouped so that each group has about so many events, within these limits.
const EVENTS_PER_GROUP: usize = 10;
const FEWEST_GROUPS: usize = 2;
const MOST_GROUPS: usize = 10;

/// The baseline of a Cox model at one time. Its serialised form is part of the format of saved models.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Hazard {
    /// The time.
    pub time: f64,
    /// The cumulative hazard of a score of zero.
    pub cumulative: f64,
}

impl Hazard {
    /// The chance of an event by then, for someone with this log hazard ratio.
    pub fn risk(self, score: f64) -> f64 {
        -(-(self.cumulative.ln() + score).exp()).exp_m1()
    }
}

/// Rows with similar risks.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RiskGroup {
    /// Their number.
    pub n: usize,
    /// Their mean predicted risk.
    pub predicted: f64,
    /// The share with an event, by Kaplan and Meier. It is NaN if all follow-up ends earlier.
    pub observed: Measure,
}

/// The performance of predicted risks at one time. What cannot be estimated is NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TimedPerformance {
    /// The time.
    pub time: f64,
    /// The rows with an event by then.
    pub cases: usize,
    /// The rows that were followed beyond it.
    pub controls: usize,
    /// The AUC between those, weighted for censoring.
    pub auc: Measure,
    /// The mean squared error of the risks, weighted likewise.
    pub brier: f64,
    /// That of giving everyone the observed risk.
    pub brier_null: f64,
    /// The predicted and the observed risk of all rows.
    pub overall: RiskGroup,
    /// The coefficient of the score in a Cox model of the follow-up until then; 1 is ideal.
    pub slope: Measure,
    /// The groups, by rising risk.
    pub groups: Vec<RiskGroup>,
    /// The ROC curve.
    pub curve: Vec<RocPoint>,
}

/// Log hazard ratios, with what happened.
#[derive(Debug, Clone, Copy)]
pub struct RiskScores<'a> {
    /// What happened to each row.
    pub follow_up: &'a FollowUp,
    /// Its score.
    pub scores: &'a [f64],
    /// Its subject, numbered from 0.
    pub subjects: &'a [usize],
    /// The validation that the scores come from, if any. Intervals then allow for the fitting.
    pub held_out: Option<&'a HeldOutScores>,
    /// The level of the intervals.
    pub conf_level: f64,
}

impl RiskScores<'_> {
    /// The performance at the time of this baseline.
    pub fn at(self, hazard: Hazard) -> TimedPerformance {
        let time = hazard.time;
        let landmark = Landmark::new(self.follow_up, time);
        let (cases, controls) = (landmark.cases(), landmark.controls());
        let risks: Vec<f64> = self.scores.iter().map(|&score| hazard.risk(score)).collect();
        let overall = self.group(&order(&risks), &risks, time);
        let undefined = Measure::new(f64::NAN, [f64::NAN; 2]);
        let mut performance = TimedPerformance {
            time,
            cases,
            controls,
            auc: undefined,
            brier: f64::NAN,
            brier_null: f64::NAN,
            overall,
            slope: undefined,
            groups: Vec::new(),
            curve: Vec::new(),
        };
        if cases == 0 || controls == 0 {
            return performance;
        }
        let ranking = landmark.auc(self.scores).by_subject(self.subjects);
        performance.auc = match self.held_out {
            Some(held_out) => held_out.estimate(&AucEstimate::of_ranking(ranking)).measure(self.conf_level),
            None => MarkerAuc::of_ranking(ranking).measure(self.conf_level),
        };
        performance.curve = roc::timed_curve(&landmark, self.scores);
        performance.brier = landmark.brier(&risks);
        performance.brier_null = overall.observed.estimate * (1.0 - overall.observed.estimate);
        if let Some(slope) = Events::new(&self.follow_up.until(time)).slope(self.scores, self.subjects) {
            let level = self.held_out.map_or(self.conf_level, |held_out| held_out.widened_level(self.conf_level));
            performance.slope = Measure::new(slope.estimate, slope.interval(level).into());
        }
        let count = (cases / EVENTS_PER_GROUP).clamp(FEWEST_GROUPS, MOST_GROUPS);
        performance.groups = similar_rows(&risks, count).iter().map(|rows| self.group(rows, &risks, time)).collect();
        performance
    }

    fn group(self, rows: &[usize], risks: &[f64], time: f64) -> RiskGroup {
        // At worst, a subject's further rows tell nothing new.
        let subjects: HashSet<usize> = rows.iter().map(|&row| self.subjects[row]).collect();
        let level = widened(self.conf_level, rows.len() as f64 / subjects.len() as f64);
        let survival = Curve::survival(&self.follow_up.take(rows), level).at(time);
        // Without any event, Greenwood's interval has no width, and would claim too much.
        let limits =
            if survival.events == 0 { [f64::NAN; 2] } else { [1.0 - survival.conf_high, 1.0 - survival.conf_low] };
        RiskGroup {
            n: rows.len(),
            predicted: mean(&rows.iter().map(|&row| risks[row]).collect::<Vec<_>>()),
            observed: Measure::new(1.0 - survival.estimate, limits),
        }
    }
}

/// At most so many groups of about the same size. Equal risks stay together.
fn similar_rows(risks: &[f64], count: usize) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); count];
    let mut lower = 0;
    for tied in order(risks).chunk_by(|&a, &b| risks[a] == risks[b]) {
        groups[(lower + tied.len() / 2) * count / risks.len()].extend(tied);
        lower += tied.len();
    }
    groups.retain(|rows| !rows.is_empty());
    groups
}
