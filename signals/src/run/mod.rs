//! Runs a recipe on a recording.

mod eeg;
mod wearable;

use crate::io::Files;
use crate::{Channel, Extraction, Marking, Recipe, Recording, Result};
use std::path::Path;

/// A feature's value, or the reason why it has none.
type Value = std::result::Result<f64, String>;

/// What is not finite is missing, for this reason.
fn defined(value: f64, reason: &str) -> Value {
    if value.is_finite() { Ok(value) } else { Err(reason.into()) }
}

impl Recipe {
    /// Runs the steps on a recording that was read from `path`, and takes the features. With
    /// `pictures` it also draws the recording's quality.
    ///
    /// # Errors
    /// If a step cannot be done on this recording, as when it lacks a channel, an event or a file that the
    /// recipe names. A feature that cannot be computed is no error: it is missing, with its reason.
    pub fn run(&self, mut recording: Recording, path: &Path, files: &mut Files, pictures: bool) -> Result<Extraction> {
        if let Some(unit) = &self.input.unit {
            for channel in recording.channels.iter_mut().filter(|channel| channel.unit.is_empty()) {
                channel.declare_unit(unit);
            }
        }
        let mut found = Extraction { warnings: std::mem::take(&mut recording.warnings), ..Extraction::default() };
        let is_bad = |channel: &Channel| channel.marking == Some(Marking::Bad);
        let bad: Vec<&str> =
            recording.channels.iter().filter(|channel| is_bad(channel)).map(|channel| channel.name.as_str()).collect();
        if !bad.is_empty() {
            found.warn(format!("did not use the samples of the channels that are marked as bad: {}", bad.join(", ")));
        }
        if self.is_wearable() {
            recording.channels.retain(|channel| !is_bad(channel));
            wearable::run(self, &recording, path, files, pictures, found)
        } else {
            eeg::run(self, recording, files, pictures, found)
        }
    }
}
