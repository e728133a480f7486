//! Heartbeats and heart rate variability, as functions over arrays.

mod chunks;
mod clean;
mod curve_length;
mod detect;
mod hrv;
mod leads;
mod lomb;
mod quality;
mod smoothing;

pub use clean::{clean, normal_intervals};
pub use curve_length::detect_by_length;
pub use detect::detect_beats;
pub use hrv::{METRICS, capacity, hrv};
pub use leads::leads;
pub use lomb::band_powers;
pub use quality::{Lead, best_intervals};

pub(crate) use hrv::{DECELERATION, FEWEST_INTERVALS};
