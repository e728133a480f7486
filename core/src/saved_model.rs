//! A locked classifier as a versioned JSON file.

use crate::prepare::{Classes, Feature};
use crate::{Cause, Error, Result};
use biomark_validation::Locked;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: &str = "biomark-model";
/// The newest format that this release reads.
const FORMAT_VERSION: u64 = 1;

/// A classifier with its preprocessing, as [`Classify`](crate::Classify) fitted it to a whole
/// cohort. An RBF model holds the scaled features of its support vectors, which are patients' data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedModel {
    format: String,
    format_version: u64,
    /// The release that wrote it.
    biomark: String,
    /// The column or condition that it predicts.
    pub(crate) label: String,
    /// The levels of that column, and the positive one.
    pub(crate) levels: Vec<String>,
    pub(crate) positive: Option<String>,
    pub(crate) threshold: Option<f64>,
    pub(crate) features: Vec<Feature>,
    #[serde(flatten)]
    pub(crate) locked: Locked,
}

impl SavedModel {
    pub(crate) fn new(
        label: &str,
        classes: &Classes,
        threshold: Option<f64>,
        features: Vec<Feature>,
        locked: Locked,
    ) -> Self {
        Self {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
            biomark: env!("CARGO_PKG_VERSION").into(),
            label: label.into(),
            levels: classes.levels.clone(),
            positive: classes.positive.clone(),
            threshold,
            features,
            locked,
        }
    }

    /// Reads a model that `classify --save` wrote.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let text = std::fs::read_to_string(path)
            .map_err(|error| Error::input(Cause::Other, format!("cannot read {name}: {error}"), "check the path"))?;
        Self::from_json(&text).map_err(|error| error.within(&name))
    }

    /// Reads a model from the text of its file.
    pub fn from_json(text: &str) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::input(
                Cause::Other,
                format!("it is not a whole biomark model: {cause}"),
                "make one with classify --save",
            )
        };
        let document: serde_json::Value =
            serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| damaged(&error))?;
        match document["format_version"].as_u64() {
            _ if document["format"] != FORMAT => return Err(damaged(&"it names no such format")),
            Some(version) if version > FORMAT_VERSION => {
                return Err(Error::input(
                    Cause::Other,
                    format!("its format version {version} is newer than this biomark"),
                    "upgrade biomark",
                ));
            }
            _ => {}
        }
        let model: Self = serde_json::from_value(document).map_err(|error| damaged(&error))?;
        if model.locked.takes(model.features.len()) {
            Ok(model)
        } else {
            Err(damaged(&"its features and coefficients do not match"))
        }
    }

    /// The text of its file. Every number reads back to the same bits.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }
}
