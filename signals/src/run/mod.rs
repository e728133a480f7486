//! Runs a recipe on a recording.

mod cleaning;
mod cutting;
mod eeg;
mod features;
mod measures;
mod pictures;
mod wearable;
mod wording;

use crate::io::Files;
use crate::{Extraction, Recipe, Recording, Result};
use std::path::Path;

/// A feature's value, or the reason why it has none.
type Value = std::result::Result<f64, String>;

/// What is not finite is missing, for this reason.
fn defined(value: f64, reason: &str) -> Value {
    Some(value).filter(|value| value.is_finite()).ok_or_else(|| reason.into())
}

impl Recipe {
    /// Runs the steps on a recording that was read from `path`, and takes the features. With
    /// `pictures` it also draws the recording's quality.
    pub fn run(&self, mut recording: Recording, path: &Path, files: &mut Files, pictures: bool) -> Result<Extraction> {
        let mut found = Extraction { warnings: std::mem::take(&mut recording.warnings), ..Extraction::default() };
        if let Some(unit) = &self.input.unit {
            for channel in recording.channels.iter_mut().filter(|channel| channel.unit.is_empty()) {
                channel.declare_unit(unit);
            }
        }
        if self.features[0].is_wearable() {
            wearable::run(self, &recording, path, files, pictures, &mut found)?;
        } else {
            eeg::run(self, recording, files, pictures, &mut found)?;
        }
        Ok(found)
    }
}
