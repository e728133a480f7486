//! Lets the models of many markers share their risk sets.

use super::Cox;
use crate::design::Factor;
use crate::survival::risk_sets::RiskSets;
use crate::survival::{FollowUp, Ties};
use std::sync::{Arc, Mutex, PoisonError};

/// The risk sets that were made last, with all that they were made from.
#[derive(Debug, Default)]
pub struct LastRiskSets(Mutex<Option<Arc<Made>>>);

#[derive(Debug)]
struct Made {
    follow_up: FollowUp,
    strata: Option<Factor>,
    weights: Option<Vec<f64>>,
    ties: Ties,
    sets: Arc<RiskSets>,
}

impl LastRiskSets {
    pub(super) fn get_or_make(&self, model: Cox, weights: Option<&[f64]>) -> Arc<RiskSets> {
        let Cox { follow_up, strata, ties, .. } = model;
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let last = lock().clone();
        if let Some(made) = last
            && (&made.follow_up, made.strata.as_ref(), made.weights.as_deref(), made.ties)
                == (follow_up, strata, weights, ties)
        {
            return Arc::clone(&made.sets);
        }
        let sets = Arc::new(RiskSets::new(follow_up, strata, weights, ties));
        let (follow_up, strata, weights) = (follow_up.clone(), strata.cloned(), weights.map(Vec::from));
        *lock() = Some(Arc::new(Made { follow_up, strata, weights, ties, sets: Arc::clone(&sets) }));
        sets
    }
}
