//! Warnings of fits that cannot be taken at face value.

use crate::{Concern, Note, RandomEffect};
use biomark_common::{listed, message, option};
use biomark_models::distribution::chi_squared_upper;
use biomark_models::fixed::FixedEffects;
use biomark_models::integrated::MOST_POINTS;
use biomark_models::lmm::GroupEffects;

/// With fewer events for each coefficient, estimates are biased (Vittinghoff and McCulloch, 2007).
const EVENTS_PER_COEFFICIENT: usize = 5;
/// A dispersion is worth a warning from here on, if it is also beyond chance.
const NOTABLE_DISPERSION: f64 = 1.2;
const BEYOND_CHANCE: f64 = 0.01;
/// With fewer subjects, tests by z reject too often.
const FEW_SUBJECTS: usize = 50;
/// With a larger SD of log-odds, most subjects have one outcome throughout, and their integrand is far from normal.
const LARGE_SD: f64 = 4.0;
/// With fewer subjects for each parameter of a covariance, its uncertainty needs Kenward and Roger's correction.
const SUBJECTS_PER_PARAMETER: usize = 5;

pub(crate) fn of_search(singular_groups: &[String], converged: bool, identified: bool, notes: &mut Vec<Note>) {
    if !singular_groups.is_empty() {
        let message = format!(
            "the fit is singular: a variance of {} is estimated as zero, or a correlation as ±1, \
             so its tests may be too liberal; consider simpler random effects",
            listed(singular_groups)
        );
        notes.push(Note::caution(Concern::SingularFit, message));
    }
    if !converged {
        let message = "the fit has not converged, so do not rely on it; consider simpler random effects";
        notes.push(Note::caution(Concern::Convergence, message));
    } else if !identified {
        let message =
            "the data cannot tell all the variance components apart; take out random effects that repeat other terms";
        notes.push(Note::caution(Concern::NotEstimable, message));
    }
}

pub(crate) fn of_events(events: usize, trials: usize, slopes: usize, notes: &mut Vec<Note>) {
    if events.min(trials - events) < EVENTS_PER_COEFFICIENT * slopes {
        let message = format!(
            "the rarer class has under {EVENTS_PER_COEFFICIENT} observations for each coefficient, \
             so the odds ratios may be too extreme"
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }
}

/// `dispersion` is Pearson's χ² over the residual degrees of freedom of the `fixed` effects.
pub(crate) fn of_dispersion(dispersion: f64, fixed: &FixedEffects, cure: &str, notes: &mut Vec<Note>) {
    let (design, rank) = (fixed.design(), fixed.rank() as f64);
    let pearson = dispersion * (design.rows() as f64 - rank);
    // A weight stands for so many rows.
    let df = design.weights().map_or(0.0, |weights| weights.iter().sum::<f64>()).max(design.rows() as f64) - rank;
    let dispersion = pearson / df;
    if dispersion > NOTABLE_DISPERSION && chi_squared_upper(pearson, df) < BEYOND_CHANCE {
        let message = format!(
            "there is overdispersion: the outcome varies {dispersion:.1} times as much as the model allows, \
             so its p-values are too small; {cure}"
        );
        notes.push(Note::caution(Concern::Assumption, message));
    }
}

pub(crate) fn of_theta(theta: Option<f64>, notes: &mut Vec<Note>) {
    if theta == Some(f64::INFINITY) {
        let message =
            "the fit is on a boundary: the counts vary no more than Poisson’s, so it is that of the family poisson";
        notes.push(Note::caution(Concern::SingularFit, message));
    }
}

pub(crate) fn of_few_subjects(groups: &[GroupEffects], notes: &mut Vec<Note>) {
    if let Some(GroupEffects { group, .. }) = groups.iter().find(|group| group.levels.len() < FEW_SUBJECTS) {
        let message = format!(
            "'{group}' has fewer than {FEW_SUBJECTS} levels, so tests of terms that differ between them may be too liberal"
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }
}

pub(crate) fn of_few_counts(residual_df: f64, notes: &mut Vec<Note>) {
    if residual_df < FEW_SUBJECTS as f64 {
        let message = format!(
            "with fewer than {FEW_SUBJECTS} residual degrees of freedom, the tests of a negative binomial model are \
             too liberal; those of the family quasipoisson hold better"
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }
}

pub(crate) fn of_uncorrected_covariance(subjects: usize, parameters: usize, notes: &mut Vec<Note>) {
    if subjects < SUBJECTS_PER_PARAMETER * parameters {
        let finding = format!(
            "with {subjects} subjects for {parameters} parameters of the covariance, intervals may be too narrow; use "
        );
        notes.push(Note::caution(Concern::SmallSample, message![finding, option("ddf").text("kenward-roger")]));
    }
}

pub(crate) fn of_integration(effects: &[RandomEffect], points: Option<usize>, notes: &mut Vec<Note>) {
    let is_large = |effect: &&RandomEffect| effect.term.as_deref() == Some("(Intercept)") && effect.sd > LARGE_SD;
    if let Some(effect) = effects.iter().find(is_large).filter(|_| points != Some(MOST_POINTS)) {
        let finding =
            format!("the SD of '{}' is so large that the likelihood may be poorly approximated; ", effect.group);
        let cure =
            message!["compare a random intercept alone with ", option("quadrature").text(MOST_POINTS.to_string())];
        notes.push(Note::caution(Concern::Convergence, message![finding, cure]));
    }
}
