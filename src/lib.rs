//! Statistical modelling and biomarker evaluation for small clinical cohorts.
//!
//! Read a [`Table`], build an analysis, and fit it:
//!
//! ```
//! let visits = biomark::bundled::pbc(); // or biomark::Table::read("visits.csv")?
//! let fit = biomark::Lmm::new("log(bili) ~ years * arm + (years | id)").fit(&visits)?;
//! println!("{fit}");
//! let slope = fit.coefficient("years")?.estimate;
//! # assert!(slope > 0.0);
//! # Ok::<(), biomark::Error>(())
//! ```
//!
//! `fit` gives a [`Fit`] of one outcome, and `fit_each` the [`Fits`] of several outcomes or strata.
//! Either turns into a [`Section`], and a [`Report`] of outcomes is written in any [`Format`].
//! A [`Plan`] runs a whole study.
//!
//! The cargo feature `signals` adds `Extract` and the module `signals`, which take features from
//! recordings. The default feature `cli` adds those and the command.

pub mod bundled;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod command;
pub mod shaping;

mod analysis;
mod engine;
mod entry;
mod error;
#[cfg(feature = "signals")]
mod extract;
mod inspect;
mod options;
mod plan;
mod prepare;
mod present;
mod reading;
mod regression;
mod saved_model;
mod scored;

pub use analysis::*;
pub use biomark_common::{
    Cancelled, Cause, ColumnFault, Concern, Mention, Message, Note, Progress, RowUnit, Spelling, Task, TaskState,
};
pub use biomark_datasets::{
    Categories, Column, DateOrder, Decimal, Error as TableError, Kind as ColumnKind, ReadOptions, SimilarLevels, Table,
    polars,
};
pub use biomark_models::anova::{AnovaTerm, Correction, ManovaTest, Sphericity};
pub use biomark_models::bootstrap::BootstrapInterval;
pub use biomark_models::contingency::{CountStatistics, CountTest};
pub use biomark_models::correlation::CorrelationMethod;
pub use biomark_models::icc::IccForm;
pub use biomark_models::lmm::{ConditionalMode, Ddf, LikelihoodRatio, RandomCorrelation, RandomEffect};
pub use biomark_models::means::{Contrast, MarginalMean, MarginalMeans, PairwiseAdjust};
pub use biomark_models::rank::{RankStatistics, WilcoxonStatistics, Zeros};
pub use biomark_models::summary::{Shape, Summary};
pub use biomark_models::ttest::TStatistics;
pub use biomark_models::{Adjust, Alternative, Coefficient, FTest, Likelihood, Link, Response};
pub use biomark_report::{DataTable, Format, Outcome, Report, ScopedNote, Section, Style, Value};
#[cfg(feature = "signals")]
pub use biomark_signals as signals;
pub use biomark_validation::roc::RocPoint;
pub use biomark_validation::{
    Calibration, CalibrationBin, ClassWeight, Confusion, Popularity, Search, TuningCriterion,
};
pub use engine::{Fit, Fits, Prepared};
pub use entry::Entry;
pub use error::{Error, ErrorKind, Result};
#[cfg(feature = "signals")]
pub use extract::{Extract, Extracted};
pub use options::{AnalysisSchema, OptionSchema, ValueType};
pub use plan::Plan;
pub use present::Presentation;
pub use regression::{CovarianceMatrix, FittedModel, Observation, Predicted, Predictions, Regression};
pub use saved_model::SavedModel;
pub use scored::{Prediction, SubjectScore};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
