//! From a table and a request to the plain numbers that a model takes.

mod classes;
mod columns;
mod derived;
mod features;
mod follow_up;
mod formula;
mod mean_curves;
mod model;
mod pairwise;
mod repeats;
mod required;
mod response;
mod samples;
mod settings;
mod subjects;
mod survival_label;
mod variables;
mod visits;
mod wording;

pub(crate) use classes::Classes;
pub(crate) use columns::{
    columns, columns_except, crossed_factor, every_two, factor, known_codes, patterns, pick, split_list,
};
pub(crate) use derived::{merged, with_categories_of, with_derived};
pub(crate) use features::{Coding, Feature, feature_columns, is_bookkeeping};
pub(crate) use follow_up::{Followed, Timing, check_times, common_heading, time_heading};
pub(crate) use formula::{Formulas, parse, with_left_side};
pub(crate) use mean_curves::names_time;
pub(crate) use mean_curves::{MeanCurves, Trace, Visits};
pub(crate) use model::{
    Joint, ModelInput, ModelRows, Specification, fixed_effects, joint_job, model_jobs, regression_jobs,
};
pub(crate) use pairwise::Pairwise;
pub(crate) use repeats::names_subjects;
pub(crate) use repeats::{Remedy, has_carried_fields, warn_of_repeats};
pub(crate) use required::Required;
pub(crate) use response::{Observed, OutcomeKind, outcomes};
pub(crate) use samples::{Comparison, Pairing, comparisons, comparisons_of, grouping};
pub(crate) use subjects::Subjects;
pub(crate) use survival_label::SurvivalLabel;
pub(crate) use variables::{
    categorical_outcomes, check_defined, design, evaluate, is_factor, markers, named, responses,
};
pub(crate) use visits::Chronology;
pub(crate) use wording::{TermLabels, Wording, readable};
