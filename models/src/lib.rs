//! The statistics of biomark, on plain numbers.
//!
//! Nothing here knows of files or tables. Values passed in are finite, and none is missing.

pub mod agreement;
pub mod anova;
pub mod balance;
pub mod bayes;
pub mod bootstrap;
pub mod classifier;
pub mod cluster;
pub mod contingency;
pub mod correlation;
pub mod design;
pub mod diagnostics;
pub mod distribution;
pub mod fixed;
pub mod formula;
pub mod glm;
pub mod glmm;
pub mod icc;
pub mod integrated;
pub mod intervals;
pub mod linear;
pub mod lmm;
pub mod logistic;
pub mod means;
pub mod mmrm;
pub mod ordinal;
pub mod power;
pub mod random;
pub mod rank;
pub mod sandwich;
pub mod summary;
pub mod survival;
pub mod ttest;

mod adjust;
mod basis;
mod cholesky;
mod comparison;
mod elementwise;
mod error;
mod estimates;
mod inference;
mod kenward_roger;
mod normality;
mod numeric;
mod response;
#[cfg(test)]
mod testing;
mod type3;
mod verdict;

pub use adjust::Adjust;
pub use comparison::LikelihoodRatio;
pub use error::{Computation, Error, Result};
pub use estimates::Estimates;
pub use inference::{Alternative, Coefficient, Estimate, FTest, Hypothesis, Likelihood, Samples};
pub use nalgebra::DMatrix as Matrix;
pub use response::{Link, Response};
pub use verdict::Verdict;
