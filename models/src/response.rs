//! What a regression models, and the link between that and its linear predictor.

use crate::classifier::logistic;

/// The values of an outcome, of the type that its model takes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Response {
    /// Numbers.
    Continuous(Vec<f64>),
    /// Events: true for the positive class.
    Binary(Vec<bool>),
}

impl Response {
    /// The values as numbers, with 1 for an event and 0 for none.
    pub fn to_numbers(&self) -> Vec<f64> {
        match self {
            Self::Continuous(values) => values.clone(),
            Self::Binary(events) => events.iter().copied().map(f64::from).collect(),
        }
    }
}

/// The function of the response's mean that is linear in the coefficients.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// The mean itself.
    Identity,
    /// The log-odds.
    Logit,
}

impl Link {
    /// The mean of the response at this value of the linear predictor.
    pub fn inverse(self, linear_predictor: f64) -> f64 {
        match self {
            Self::Identity => linear_predictor,
            Self::Logit => logistic(linear_predictor),
        }
    }
}
