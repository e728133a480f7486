//! What biomark's packages for other languages share. None of it is stable.
//!
//! A package turns its language's data frames into [`Data`], and its arguments into JSON. It hands a [`Call`] to
//! [`run_interruptibly`], and turns the [`Frame`]s of the [`Results`] back. It holds no statistics.

mod call;
mod frame;
pub mod generate;
mod model;
mod results;
mod work;

pub use biomark_datasets::{GivenCells, GivenColumn, GivenLevels};
pub use call::{Call, Data, Source};
pub use frame::{Cells, Frame};
pub use results::Results;
pub use work::run_interruptibly;
