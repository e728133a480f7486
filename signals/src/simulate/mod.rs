//! Simulated recordings with known answers, for examples and tests.

mod eeg;
mod shapes;
mod wearable;

pub use eeg::{Brain, Wave};
pub use wearable::Body;
