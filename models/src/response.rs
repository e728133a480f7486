//! What a regression models, and the link between that and its linear predictor.

use crate::classifier::logistic;
use crate::distribution::normal;
use crate::survival::{FollowUp, Status};
use serde::{Deserialize, Serialize};

/// The values of an outcome, of the type that its model takes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Response {
    /// Numbers.
    Continuous(Vec<f64>),
    /// Events: true for the positive class.
    Binary(Vec<bool>),
    /// Counts.
    Counts(Vec<f64>),
    /// So many events in so many trials.
    Binomial {
        /// The events.
        events: Vec<f64>,
        /// The trials.
        trials: Vec<f64>,
    },
    /// Levels that have an order.
    Ordered {
        /// Each row's level, from 0.
        codes: Vec<usize>,
        /// Their names, from the lowest up.
        levels: Vec<String>,
    },
    /// Times to an event.
    Survival(FollowUp),
}

impl Response {
    /// The values as numbers, with 1 for an event and 0 for none, the share of trials that are events,
    /// and the rank of an ordered level from 1.
    pub fn to_numbers(&self) -> Vec<f64> {
        match self {
            Self::Continuous(values) | Self::Counts(values) => values.clone(),
            Self::Binomial { events, trials } => {
                events.iter().zip(trials).map(|(events, trials)| events / trials).collect()
            }
            Self::Ordered { codes, .. } => codes.iter().map(|&code| code as f64 + 1.0).collect(),
            Self::Survival(follow_up) => {
                follow_up.status().iter().map(|status| f64::from(*status == Status::Event)).collect()
            }
            Self::Binary(events) => events.iter().copied().map(f64::from).collect(),
        }
    }
}

/// The function of the response's mean that is linear in the coefficients.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Link {
    /// The mean itself.
    Identity,
    /// The log-odds.
    Logit,
    /// The normal quantile.
    Probit,
    /// The logarithm.
    Log,
}

impl Link {
    /// The mean of the response at this value of the linear predictor.
    pub fn inverse(self, linear_predictor: f64) -> f64 {
        match self {
            Self::Identity => linear_predictor,
            Self::Logit => logistic(linear_predictor),
            Self::Probit => normal::upper(-linear_predictor),
            Self::Log => linear_predictor.exp(),
        }
    }

    /// The linear predictor at this mean.
    pub(crate) fn of(self, mean: f64) -> f64 {
        match self {
            Self::Identity => mean,
            Self::Logit => (mean / (1.0 - mean)).ln(),
            Self::Probit => normal::quantile(mean),
            Self::Log => mean.ln(),
        }
    }
}
