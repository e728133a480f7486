//! The feature extractor of biomark: from EEG, ECG and movement recordings to features.
//!
//! A [`Recipe`] runs steps and takes features. Each of those is also a plain function over arrays:
//!
//! ```
//! use biomark_signals::dsp::{Filter, Pass, Spectrum};
//! let wave: Vec<f64> = (0..1000).map(|i| 5.0 + (std::f64::consts::TAU * 10.0 * f64::from(i) / 250.0).sin()).collect();
//! let filtered = Filter::butterworth(Pass::High, 4, 1.0, 250.0)?.apply(&wave);
//! assert_eq!(Spectrum::new(&filtered, 500, 250.0).peak([4.5, 14.0]), Some((10.0, false)));
//! # Ok::<(), biomark_signals::Error>(())
//! ```

pub mod activity;
pub mod coupling;
pub mod dsp;
pub mod eeg;
pub mod heart;
pub mod io;
#[doc(hidden)]
pub mod simulate;

mod channel_names;
mod clock;
mod extraction;
mod parallel;
mod recipe;
mod recording;
mod run;

pub use biomark_common::Cause;
pub use biomark_models::{Error, Result};
pub use extraction::{Curve, Extraction, FeatureRow, Keys, Picture, Quality};
pub use recipe::{Input, Recipe};
pub use recording::{Channel, Event, Interval, MICROVOLTS, Marking, Position, Recording, Stretch, Timing};
