//! What the partial likelihood says of scores that are given.

use super::likelihood::PartialLikelihood;
use super::robust::row_scores;
use crate::Estimate;
use crate::summary::{is_constant, mean};
use crate::survival::risk_sets::RiskSets;
use crate::survival::{FollowUp, Ties};
use nalgebra::DMatrix;

const MOST_STEPS: usize = 50;
const MOST_HALVINGS: i32 = 30;
/// A slope has converged when a step would move it by less than this.
const SETTLED: f64 = 1e-7;
const ROUNDING: f64 = 1e-12;

/// The events of some rows, with Breslow's ties.
#[derive(Debug, Clone)]
pub struct Events(pub(super) RiskSets);

impl Events {
    /// Those of this follow-up.
    pub fn new(follow_up: &FollowUp) -> Self {
        Self(RiskSets::new(follow_up, None, None, Ties::Breslow))
    }

    /// The log partial likelihood.
    pub fn log_likelihood(&self, scores: &[f64]) -> f64 {
        PartialLikelihood::new(&self.0, None, scores).value
    }

    /// Breslow's cumulative hazard of a score of zero, by each of these times.
    pub fn cumulative_hazards(&self, scores: &[f64], times: &[f64]) -> Vec<f64> {
        let at = PartialLikelihood::new(&self.0, None, scores);
        let by = |time: &f64| {
            let passed = self.0.events.partition_point(|event| self.0.times[event.time] <= FollowUp::just_after(*time));
            at.hazards[..passed].iter().sum::<f64>() * (-at.shift).exp()
        };
        times.iter().map(by).collect()
    }

    /// The coefficient of the scores in a Cox model, which is 1 if they are calibrated. Its error is the larger of
    /// the model's and a sandwich of the `subjects`. There is none if the scores are constant, or order the events
    /// perfectly.
    pub fn slope(&self, scores: &[f64], subjects: &[usize]) -> Option<Estimate> {
        if is_constant(scores) {
            return None;
        }
        let centre = mean(scores);
        let x = DMatrix::from_iterator(scores.len(), 1, scores.iter().map(|score| score - centre));
        let at_slope = |slope: f64| PartialLikelihood::new(&self.0, None, (&x * slope).as_slice());
        let (mut slope, mut at) = (0.0, at_slope(0.0));
        for _ in 0..MOST_STEPS {
            let means = at.means(&x);
            let information = at.information(&x, &means)[(0, 0)];
            if information < ROUNDING * x.norm_squared() {
                return None;
            }
            let step = at.score(&x)[0] / information;
            if step.abs() < SETTLED {
                let mut by_subject = vec![0.0; subjects.iter().max()? + 1];
                for (&subject, score) in subjects.iter().zip(&row_scores(&at, &x, &means)) {
                    by_subject[subject] += score;
                }
                let meat: f64 = by_subject.iter().map(|score| score * score).sum();
                let std_error = meat.max(information).sqrt() / information;
                return Some(Estimate { estimate: slope + step, std_error, df: f64::INFINITY });
            }
            let least = at.value - ROUNDING * at.value.abs();
            (slope, at) = (0..MOST_HALVINGS).find_map(|halvings| {
                let further = slope + step * 0.5_f64.powi(halvings);
                let next = at_slope(further);
                (next.value >= least).then_some((further, next))
            })?;
        }
        None
    }
}
