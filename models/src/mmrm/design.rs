//! Groups subjects by their visits, and checks that those can give the covariance.

use super::deviance::{Pattern, pairs};
use super::structure::{CovarianceStructure, Structure};
use crate::design::Factor;
use crate::summary::is_constant;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};
use std::collections::BTreeMap;

/// The cost of a step grows with the fourth power of the visits.
pub const MOST_VISITS: usize = 30;

/// Which subject and which visit each row is of.
#[derive(Debug, Clone)]
pub struct Visits {
    /// The name of the subjects' column.
    pub subject: String,
    /// Each row's subject.
    pub subjects: Factor,
    /// The name of the visits' column.
    pub time: String,
    /// Each row's visit.
    pub visits: Factor,
}

impl Visits {
    pub(super) fn patterns(&self) -> Result<Vec<Pattern>> {
        let Self { subject, subjects, time, visits } = self;
        if !(2..=MOST_VISITS).contains(&visits.levels.len()) {
            let message =
                format!("'{time}' has {} levels, and the model takes 2 to {MOST_VISITS} visits", visits.levels.len());
            let cause = if visits.levels.len() < 2 { Cause::TooLittleData } else { Cause::LimitExceeded };
            return Err(Error::of(cause, message)
                .hint("name the planned visit; for times that differ between subjects, use lmm"));
        }
        let mut by_visits: BTreeMap<Vec<usize>, Vec<Vec<usize>>> = BTreeMap::new();
        for (name, mut rows) in subjects.levels.iter().zip(subjects.rows_by_level()) {
            rows.sort_by_key(|&row| visits.codes[row]);
            let seen: Vec<usize> = rows.iter().map(|&row| visits.codes[row]).collect();
            if let Some(twice) = seen.windows(2).find(|pair| pair[0] == pair[1]) {
                let message =
                    format!("'{subject}' {name} has more than one row at '{time}' {}", visits.levels[twice[0]]);
                return Err(Error::of(Cause::UnsuitableDesign, message)
                    .hint("keep one row for each visit, or average them with a plan's shape"));
            }
            by_visits.entry(seen).or_default().push(rows);
        }
        Ok(by_visits.into_iter().map(|(visits, subjects)| Pattern { visits, subjects }).collect())
    }

    /// Refuses a visit at which all have the same outcome, as they have the same change at baseline.
    pub(super) fn check_variation(&self, y: &[f64]) -> Result<()> {
        let by_visit = self.visits.split(y);
        let Some(visit) = by_visit.iter().position(|values| values.len() > 2 && is_constant(values)) else {
            return Ok(());
        };
        let message = format!("every subject has the same outcome at '{}' {}", self.time, self.visits.levels[visit]);
        Err(Error::of(Cause::UnsuitableDesign, message).hint(message![
            "leave that visit out with ",
            option("where"),
            "; an unstructured covariance cannot fit it, and ar1 or compound-symmetry would give errors that are too small"
        ]))
    }

    /// Refuses a structure with a correlation that no subject has data on.
    pub(super) fn check(&self, patterns: &[Pattern], structure: Structure) -> Result<()> {
        let count = structure.visits;
        let mut together = vec![vec![false; count]; count];
        for Pattern { visits, .. } in patterns {
            pairs(visits.len()).for_each(|(a, b)| together[visits[a]][visits[b]] = true);
        }
        let has_lag = |lag: usize| (lag..count).any(|later| together[later - lag][later]);
        if !(1..count).any(has_lag) {
            let message = format!("each level of '{}' has only one visit", self.subject);
            return Err(Error::of(Cause::UnsuitableDesign, message).hint("use lm"));
        }
        let is_needed = |lag: usize| {
            structure.kind == CovarianceStructure::Unstructured || (structure.is_toeplitz() && !has_lag(lag))
        };
        let Some((a, b)) = pairs(count).find(|&(a, b)| a < b && !together[a][b] && is_needed(b - a)) else {
            return Ok(());
        };
        let [first, second] = [a, b].map(|visit| &self.visits.levels[visit]);
        let message = format!(
            "no subject has both {first} and {second} of '{}', so their covariance cannot be estimated",
            self.time
        );
        Err(Error::of(Cause::UnsuitableDesign, message).hint(message![
            "leave one of them out, or use ",
            option("covariance").text("heterogeneous-ar1"),
            ", ar1 or compound-symmetry"
        ]))
    }
}
