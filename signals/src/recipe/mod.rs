//! Recipes: an ordered list of steps and a list of features, in TOML.

pub(crate) mod defaults;
pub(crate) mod feature;
mod keys;
mod methods;
mod parse;
pub(crate) mod step;
pub(crate) mod values;

use feature::Feature;
use std::path::PathBuf;
use step::LabelledStep;
use values::{Names, Ordered};

/// The column that counts the trials behind a row of features.
pub(crate) const TRIALS_COLUMN: &str = "trials";

/// What a recording does not say about itself.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// The sampling rate of a table.
    pub rate: Option<f64>,
    /// The unit of the channels that have none.
    pub unit: Option<String>,
    /// A table's column of time stamps.
    pub time: Option<String>,
    /// Its column of event markers.
    pub events: Option<String>,
    /// Its column of heartbeat intervals.
    pub intervals: Option<String>,
    /// The hours by which the local clock is ahead of Unix time stamps.
    pub utc_offset: Option<f64>,
    /// Whether the files of a visit are aligned by their times of day alone.
    pub ignore_dates: bool,
    /// The keys that say how a table is read, as TOML.
    pub table: String,
}

/// The steps that prepare a recording, and the features that are taken from it.
#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    /// What recordings do not say about themselves.
    pub input: Input,
    /// The seed of all random draws.
    pub seed: u64,
    pub(crate) montage: Option<PathBuf>,
    /// The voltages that are not EEG.
    pub(crate) auxiliary: Names,
    /// Whether a recording may lack channels that the recipe names.
    pub(crate) optional_channels: bool,
    /// The channels of each region.
    pub(crate) rois: Ordered<Names>,
    pub(crate) steps: Vec<LabelledStep>,
    /// There is at least one.
    pub(crate) features: Vec<Feature>,
}

impl Recipe {
    /// Text that changes whenever the recipe does, or the code that runs it.
    #[doc(hidden)]
    pub fn fingerprint(&self) -> String {
        let montage = self.montage.as_ref().and_then(|path| std::path::absolute(path).ok());
        format!("{} {:?}", env!("SOURCES"), Self { montage, ..self.clone() })
    }

    /// The names of the features that it gives.
    pub fn columns(&self) -> Vec<String> {
        self.features.iter().flat_map(Feature::columns).collect()
    }

    /// Whether it is of heart and movement, and not of EEG.
    pub(crate) fn is_wearable(&self) -> bool {
        self.features.iter().any(Feature::is_wearable)
    }
}
