//! The coupling of heart rate and movement across time scales, as functions over arrays.

mod impute;
mod network;
mod partition;

pub use biomark_models::random::{Stream, stream};
pub use impute::impute;
pub use network::{NETWORK_METRICS, network_metrics, transitions};
pub use partition::{ranks, transfer_entropy};
