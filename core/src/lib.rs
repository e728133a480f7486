//! The analyses of the crate `biomark`, which re-exports all of this crate.
//!
//! Depend on this one to have the statistics without the heavy dependencies. It reads delimited text
//! and SPSS files, and writes text, JSON, CSV, Markdown and HTML with SVG figures. Features add the rest:
//!
//! | Feature | Adds |
//! |---|---|
//! | `polars` | Data frames, Parquet and Arrow |
//! | `binary-formats` | Workbooks, Stata and SAS |
//! | `png` | Figures as PNG, which Word and LaTeX need |
//! | `signals` | `Extract` and the module `signals` |
//! | `clap` | Analyses as command-line arguments |
//!
//! The examples call it `biomark`, as `biomark = { package = "biomark-core", version = "0.1" }` does.

pub mod bundled;
#[doc(hidden)]
pub mod command;
pub mod shaping;

/// What a [`Section`] is made of.
pub mod section {
    pub use biomark_report::plot::{Axis, Colour, CountRow, Figure, Mark, Panel, Point};
    pub use biomark_report::text::{Face, Interval, Span};
    pub use biomark_report::{Block, FormattedTable, Input, ModelColumn, ModelTerm, Reference, Row, Text};
}

mod accuracy;
mod analysis;
mod engine;
mod entry;
mod error;
#[cfg(feature = "signals")]
mod extract;
mod inspect;
mod named_table;
mod options;
mod overlap;
mod plan;
mod prepare;
mod present;
mod reading;
mod regression;
mod saved_model;
mod scored;

pub use analysis::*;
pub use biomark_common::{
    Cancelled, Cause, ColumnFault, Concern, LimitCount, Mention, Message, Note, Progress, RowUnit, Shortcut, Spelling,
    Task, TaskState,
};
#[cfg(feature = "polars")]
pub use biomark_datasets::polars;
pub use biomark_datasets::{
    BeyondLimits, Categories, Column, DateOrder, Decimal, Error as TableError, Kind as ColumnKind, ReadOptions,
    SimilarLevels, Table,
};
pub use biomark_models::agreement::AgreementMeasure;
pub use biomark_models::anova::{AnovaTerm, Correction, ManovaTest, Sphericity};
pub use biomark_models::bootstrap::BootstrapInterval;
pub use biomark_models::contingency::{CountStatistics, CountTest, Effects, PairedDifference, RiskMeasure};
pub use biomark_models::correlation::CorrelationMethod;
pub use biomark_models::glm::Family;
pub use biomark_models::icc::IccForm;
pub use biomark_models::lmm::{ConditionalMode, Ddf, RandomCorrelation, RandomEffect};
pub use biomark_models::means::{Contrast, MarginalMean, MarginalMeans, MeansScale, PairwiseAdjust};
pub use biomark_models::mmrm::CovarianceStructure;
pub use biomark_models::rank::{RankStatistics, WilcoxonStatistics, Zeros};
pub use biomark_models::sandwich::Sandwich;
pub use biomark_models::summary::{Shape, Summary};
pub use biomark_models::survival::{CurvePoint, FollowUp, MedianTime, Status, Ties};
pub use biomark_models::ttest::TStatistics;
pub use biomark_models::{Adjust, Alternative, Coefficient, FTest, Likelihood, LikelihoodRatio, Link, Response};
pub use biomark_report::{DataTable, Format, Outcome, Report, ScopedNote, Section, Style, Value};
#[cfg(feature = "signals")]
pub use biomark_signals as signals;
pub use biomark_validation::accuracy::{Accuracy, AtPrevalence, AtSpecificity, CallCounts, Measure};
pub use biomark_validation::roc::RocPoint;
pub use biomark_validation::{
    Calibration, CalibrationBin, ClassWeight, Confusion, Popularity, Search, TuningCriterion,
};
pub use biomark_validation::{CalibrationPoint, DecisionCurve, NetBenefit, RiskGroup, TimedPerformance};
pub use engine::{Fit, Fits, Prepared};
pub use entry::Entry;
pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "signals")]
pub use extract::{Extract, Extracted};
pub use options::{AnalysisSchema, OptionSchema, ValueType};
pub use overlap::Overlap;
pub use plan::Plan;
pub use present::Presentation;
pub use regression::{CovarianceMatrix, FittedModel, Observation, Predicted, Predictions, Regression};
pub use saved_model::SavedModel;
pub use scored::{Prediction, Risk, Scores, SubjectScore};
