//! The tables of biomark: reading, typing and selecting, and the bundled cohorts.

pub mod bundled;
pub use polars;

mod column;
mod date;
mod error;
mod filter;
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
