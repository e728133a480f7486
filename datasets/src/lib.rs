//! The tables of biomark: reading, typing and selecting, and the bundled cohorts.
//!
//! Delimited text and SPSS files can always be read. Two cargo features, both on by default, add more:
//! `polars` adds data frames, Parquet and Arrow, and `binary-formats` adds workbooks, Stata and SAS.

pub mod bundled;
#[cfg(feature = "polars")]
pub use polars;

mod categories;
mod column;
mod date;
mod detection;
mod error;
mod filter;
#[cfg(feature = "polars")]
mod frame;
mod kind;
mod matching;
mod names;
mod order;
#[cfg(any(feature = "polars", feature = "binary-formats"))]
mod precision;
mod read;
mod reading;
mod rearrange;
mod recoding;
mod redcap;
mod similar;
mod stored;
mod table;
mod values;

pub use biomark_common::{Cause, Message, Note, Origin, listed, suggestion};
pub use categories::Categories;
pub use column::Column;
pub use detection::BeyondLimits;
pub use error::{Error, Result, Tabular};
pub use filter::Filter;
pub use kind::Kind;
pub use read::{DateOrder, Decimal, ReadOptions, is_guarding_reader, quieten_damaged_files};
#[cfg(feature = "polars")]
pub use read::{GivenCells, GivenColumn, GivenLevels};
pub use reading::Reading;
pub use similar::SimilarLevels;
pub use table::Table;
