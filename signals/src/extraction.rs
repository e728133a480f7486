//! What a recipe makes of one recording.

use serde::{Deserialize, Serialize};

/// Where a result belongs: its `stage`, `condition` and `roi`, as far as it has those.
pub type Keys = Vec<(String, String)>;

/// The features of one stage, condition and region.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FeatureRow {
    /// Where they belong.
    pub keys: Keys,
    /// Each feature's name with its value, or the reason why it has none.
    pub values: Vec<(String, Result<f64, String>)>,
}

/// Values along an axis, such as an ERP, or one frequency of a map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// Its table, such as `erp`.
    pub name: String,
    /// Where it belongs.
    pub keys: Keys,
    /// Its frequency, in a map.
    pub frequency: Option<f64>,
    /// The name of its axis, such as `time`.
    pub axis: String,
    /// Each position with its value. Undefined ones are left out.
    pub points: Vec<[f64; 2]>,
}

/// One figure of quality control.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Quality {
    /// A count or a share.
    Number(f64),
    /// A list of names.
    Text(String),
}

/// One panel of the page that shows a recording's quality.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Picture {
    /// Its heading.
    pub title: String,
    /// The labels of its axes.
    pub axes: [String; 2],
    /// Lines, each with the number of its colour.
    pub lines: Vec<(usize, Vec<[f64; 2]>)>,
    /// The centres of the columns and of the rows of an image.
    pub grid: [Vec<f64>; 2],
    /// The image row by row, from -1 to 1.
    pub cells: Vec<Option<f32>>,
    /// Marked points.
    pub points: Vec<[f64; 2]>,
}

impl Picture {
    /// The colour of a line of data.
    pub(crate) const DATA_COLOUR: usize = 0;

    /// An empty panel, with the labels of its axes.
    pub(crate) fn titled(title: String, x: &str, y: &str) -> Self {
        Self { title, axes: [x.into(), y.into()], ..Self::default() }
    }
}

/// The features of one recording, with what is needed to judge them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extraction {
    /// The features.
    pub rows: Vec<FeatureRow>,
    /// The curves that the recipe asks for.
    pub curves: Vec<Curve>,
    /// The pairs of adjacent channels, if there are curves of channels with positions.
    pub neighbours: Vec<[String; 2]>,
    /// What was kept, repaired and removed.
    pub quality: Vec<(String, Quality)>,
    /// Why the recipe excludes this recording, if it does.
    pub excluded: Option<String>,
    /// What to beware of.
    pub warnings: Vec<String>,
    /// The page of its quality, if that was asked for.
    pub pictures: Vec<Picture>,
}

impl Extraction {
    fn take_quality(&mut self, wanted: &str) -> Option<Quality> {
        let index = self.quality.iter().position(|(name, _)| name == wanted)?;
        let (_, figure) = self.quality.remove(index);
        Some(figure)
    }

    /// Sets a figure of quality. One that is not finite is left out.
    pub(crate) fn count(&mut self, name: &str, value: f64) {
        self.take_quality(name);
        if value.is_finite() {
            self.quality.push((name.into(), Quality::Number(value)));
        }
    }

    /// Adds names to a list of quality.
    pub(crate) fn list(&mut self, name: &str, additions: &[String]) {
        let mut parts = additions.to_vec();
        if let Some(Quality::Text(earlier)) = self.take_quality(name)
            && !earlier.is_empty()
        {
            parts.insert(0, earlier);
        }
        self.quality.push((name.into(), Quality::Text(parts.join(", "))));
    }

    /// Adds a warning, unless it is there.
    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
