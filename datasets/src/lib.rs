//! The tables of biomark: reading, typing and selecting, and the bundled cohorts.
//!
//! Delimited text and SPSS files can always be read. Two cargo features, both on by default, add more:
//! `polars` adds data frames, Parquet and Arrow, and `binary-formats` adds workbooks, Stata and SAS.

pub mod bundled;
#[cfg(feature = "polars")]
pub use polars;

mod column;
mod date;
mod error;
mod filter;
#[cfg(feature = "polars")]
mod frame;
mod names;
mod read;
mod rearrange;
mod table;
mod values;

pub use biomark_common::{Origin, listed, suggestion};
pub use column::{Categories, Column, Kind};
pub use error::{Error, Result, Tabular};
pub use filter::Filter;
pub use read::{DateOrder, Decimal, ReadOptions, Reading, SimilarLevels, is_guarding_reader};
pub use table::Table;
