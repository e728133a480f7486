//! What a recipe means by leaving a key out. Times are in seconds, and bands in hertz.
//!
//! The run and the methods both read these, so they cannot disagree. A stored recipe relies on them too.

pub(crate) const SEED: u64 = 1;

pub(crate) const FILTER_ORDER: u8 = 4;
/// A notch at 60 Hz is then 2 Hz wide.
pub(crate) const NOTCH_QUALITY: f64 = 30.0;

/// A channel is bad if it correlates poorly in more than this share of the windows of this length.
pub(crate) const POORLY_CORRELATED_SHARE: f64 = 0.4;
pub(crate) const CORRELATION_WINDOW: f64 = 2.0;
/// The most components of ICA, and the correlation with an EOG or ECG that makes one an artefact.
pub(crate) const COMPONENTS: u16 = 30;
pub(crate) const ARTEFACT_CORRELATION: f64 = 0.6;

/// The p-value at which phase coherence is significant.
pub(crate) const COHERENCE_LEVEL: f64 = 0.01;
/// It reaches low enough for the slower rhythm of children and patients.
pub(crate) const ALPHA_RANGE: [f64; 2] = [4.5, 14.0];
pub(crate) const THETA_BAND: [f64; 2] = [4.0, 8.0];
pub(crate) const BETA_BAND: [f64; 2] = [14.0, 30.0];
pub(crate) const ENTROPY_TEMPLATE: u8 = 2;

/// An ECG is usable in the windows of this length in which its two detectors agree above this.
pub(crate) const QUALITY_WINDOW: f64 = 10.0;
pub(crate) const LEAST_QUALITY: f64 = 0.75;
/// From 240 beats a minute down to 30.
pub(crate) const INTERVAL_RANGE: [f64; 2] = [0.25, 2.0];
/// The share of a window of HRV that intervals must cover.
pub(crate) const LEAST_COVERAGE: f64 = 0.85;

/// The epoch of activity counts, and of the series whose coupling is measured.
pub(crate) const EPOCH: f64 = 30.0;
/// The consecutive days that are chosen, and the hours of data that each needs.
pub(crate) const BEST_DAYS: u16 = 2;
pub(crate) const LEAST_HOURS: f64 = 12.0;

pub(crate) const COUPLING_SCALES: u8 = 10;
pub(crate) const IMPUTATIONS: u16 = 100;
/// The longest gap that gets a straight line.
pub(crate) const SHORT_GAP: f64 = 60.0;
