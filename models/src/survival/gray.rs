//! Gray's (1988) test of equal cumulative incidence under competing risks.
//!
//! An event acts on the score at once, and again through the risk sets of all later events. So the
//! variance needs the sum of those later effects, and is worked out from the last time back to the first.

use super::risk_sets::ordered_by_stratum;
use super::{FollowUp, GroupTest, Status};
use crate::design::Factor;
use nalgebra::{DMatrix, DVector};

/// One group at one time.
#[derive(Debug, Clone, Copy)]
struct GroupState {
    at_risk: f64,
    events: f64,
    competing: f64,
    /// The shares without any event and with the event of interest, just before this time.
    survival: f64,
    incidence: f64,
}

impl GroupState {
    /// How many of the group would not have been censored by now.
    fn uncensored(&self) -> f64 {
        if self.at_risk > 0.0 { self.at_risk / self.survival } else { 0.0 }
    }

    fn survival_after(&self) -> f64 {
        self.survival * (1.0 - (self.events + self.competing) / self.at_risk.max(1.0))
    }
}

/// All groups at a time of some event.
struct State {
    groups: Vec<GroupState>,
    events: f64,
    uncensored: f64,
    /// The incidence that they share under the null hypothesis, just before this time.
    incidence: f64,
}

/// Compares the `groups` of rows that are all at risk from the outset.
pub fn gray_test(follow_up: &FollowUp, groups: &Factor, strata: Option<&Factor>) -> GroupTest {
    let count = groups.levels.len();
    let (mut excess, mut covariance) = (DVector::zeros(count), DMatrix::zeros(count, count));
    for ordered in ordered_by_stratum(follow_up, strata) {
        let states = states(follow_up, groups, &ordered);
        for state in states.iter().filter(|state| state.events > 0.0) {
            let could_have_it = |group: &GroupState| group.uncensored() * (1.0 - group.incidence);
            let total: f64 = state.groups.iter().map(could_have_it).sum();
            for (excess, group) in excess.iter_mut().zip(&state.groups) {
                *excess += group.events - state.events * could_have_it(group) / total;
            }
        }
        add_covariance(&states, &mut covariance);
    }
    GroupTest::new(excess, covariance)
}

fn states(follow_up: &FollowUp, groups: &Factor, ordered: &[usize]) -> Vec<State> {
    let outset = GroupState { at_risk: 0.0, events: 0.0, competing: 0.0, survival: 1.0, incidence: 0.0 };
    let mut current = vec![outset; groups.levels.len()];
    for &row in ordered {
        current[groups.codes[row]].at_risk += 1.0;
    }
    let (mut states, mut incidence) = (Vec::new(), 0.0);
    for tied in ordered.chunk_by(|&a, &b| follow_up.stop()[a] == follow_up.stop()[b]) {
        for &row in tied {
            let (group, status) = (&mut current[groups.codes[row]], follow_up.status()[row]);
            group.events += f64::from(status == Status::Event);
            group.competing += f64::from(status == Status::Competing);
        }
        if tied.iter().any(|&row| follow_up.status()[row] != Status::Censored) {
            let events = current.iter().map(|group| group.events).sum();
            let uncensored = current.iter().map(GroupState::uncensored).sum();
            states.push(State { groups: current.clone(), events, uncensored, incidence });
            incidence += events / uncensored;
        }
        for group in &mut current {
            let incidence = group.incidence + group.survival * group.events / group.at_risk.max(1.0);
            *group = GroupState { at_risk: group.at_risk, survival: group.survival_after(), incidence, ..outset };
        }
        for &row in tied {
            current[groups.codes[row]].at_risk -= 1.0;
        }
    }
    states
}

fn add_covariance(states: &[State], covariance: &mut DMatrix<f64>) {
    // Column k is how the later scores depend on the incidence of group k.
    let mut later = DMatrix::zeros(covariance.nrows(), covariance.ncols());
    for State { groups, events, uncensored, incidence } in states.iter().rev() {
        let sizes = DVector::from_iterator(groups.len(), groups.iter().map(GroupState::uncensored));
        let at_once = DMatrix::from_diagonal(&sizes) - &sizes * (sizes.transpose() / *uncensored);
        let gain = events / uncensored;
        for (index, group) in groups.iter().enumerate().filter(|(_, group)| group.at_risk > 0.0) {
            let survival = group.survival_after();
            let spared = if survival > 0.0 { (1.0 - incidence - gain) / survival } else { 0.0 };
            let of_event = at_once.column(index) + later.column(index) * (1.0 - spared);
            let variance = gain / sizes[index] * for_ties(*events, uncensored * group.survival);
            covariance.ger(variance, &of_event, &of_event, 1.0);
            let of_competing = later.column(index) * spared;
            let variance = group.competing / sizes[index].powi(2) * for_ties(group.competing, group.at_risk);
            covariance.ger(variance, &of_competing, &of_competing, 1.0);
        }
        if *events > 0.0 && at_once.amax() > 0.0 {
            later += at_once * (gain / (1.0 - incidence));
        }
    }
}

/// What ties leave of the variance of so many events.
fn for_ties(events: f64, at_risk: f64) -> f64 {
    if events > 1.0 { 1.0 - (events - 1.0) / (at_risk - 1.0) } else { 1.0 }
}
