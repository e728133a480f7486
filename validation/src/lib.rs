//! Honest estimates of a classifier's performance, for biomark.
//!
//! Leakage is ruled out by the types. A learner is handed a `Training` fold, which gives access
//! to its own rows and no others; imputing, scaling and tuning all happen behind that wall. The
//! fitted model is then handed `HeldOut` rows, which have no labels.

pub mod accuracy;
pub mod delong;
pub mod roc;

mod auc_interval;
mod auc_precision;
mod bayesian_search;
mod calibration;
mod candidates;
mod cohort;
mod coincidence;
mod confounders;
mod cox_tuning;
mod cross_validation;
mod decision_curve;
mod exchange;
mod fold_scores;
mod interval_test;
mod learner;
mod locked;
mod marker_auc;
mod noise;
mod performance;
mod permutation;
mod popularity;
mod preprocess;
mod refitting;
mod resampling;
#[cfg(test)]
mod simulations;
mod sketch;
mod streams;
mod subject_bootstrap;
#[cfg(test)]
mod tests;
mod timed;
mod tuning;

pub use auc_interval::AucEstimate;
pub use auc_precision::PlannedAuc;
pub use calibration::{Calibration, CalibrationBin, CalibrationPoint};
pub use candidates::Family;
pub use cohort::Cohort;
pub use coincidence::Coincidence;
pub use cross_validation::{CrossValidation, HeldOutScores};
pub use decision_curve::{DecisionCurve, NetBenefit};
pub use exchange::{Exchange, Moved, Null};
pub use interval_test::p_value_of_interval;
pub use learner::{ClassWeight, ClinicalColumns, Learner};
pub use locked::{Equation, Locked};
pub use marker_auc::MarkerAuc;
pub use noise::NoisePopularity;
pub use performance::Confusion;
pub use permutation::{Permutations, SetNull};
pub use popularity::Popularity;
pub use resampling::Resampling;
pub use sketch::{Recognition, Sketch};
pub use subject_bootstrap::SubjectBootstrap;
pub use timed::{Hazard, RiskGroup, RiskScores, TimedPerformance};
pub use tuning::{Search, TuningCriterion};
