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
//! A [`Regression`] keeps its model, so it can predict and give marginal means afterwards. Results
//! turn into a [`Section`], and a [`Report`] of sections is written in any [`Format`]. A [`Plan`] runs
//! a whole study, and [`Analysis`] is any analysis by its name, with its schema.
//!
//! The cargo feature `signals` adds `Extract` and the module `signals`, which take features from
//! recordings. The default feature `cli` adds those and the command. The crate `biomark-core` has the
//! same analyses without polars and PNG figures, and builds in a fraction of the time.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[doc(inline)]
pub use biomark_core::*;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;
