//! The steps and features of EEG, as functions over arrays. Voltages are in microvolts.

pub mod positions;

mod bad_channels;
mod extent;
mod ica;
mod infomax;
pub(crate) mod spatial;
mod spline;
pub(crate) mod time_frequency;
mod trend;
pub(crate) mod trials;

pub use bad_channels::uncorrelated;
pub use biomark_models::Matrix;
pub use extent::Extent;
pub use ica::Ica;
pub use spatial::{dss, rereference};
pub use spline::weights as spline_weights;
pub use time_frequency::{Map, Power};
pub use trend::trend;
pub use trials::{Polarity, Trials};
