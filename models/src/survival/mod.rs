//! Times to an event, of which some are censored.

mod buckets;
mod concordance;
pub mod cox;
mod curve;
mod follow_up;
mod gray;
mod log_rank;
mod risk_sets;
mod sweep;
#[cfg(test)]
mod tests;
mod timed_auc;

pub use concordance::Ranking;
pub use curve::{Curve, CurvePoint, MedianTime};
pub use follow_up::{FollowUp, Moment, Status};
pub use gray::gray_test;
pub use log_rank::{GroupTest, log_rank_test};
pub use risk_sets::Ties;
pub use timed_auc::Landmark;
