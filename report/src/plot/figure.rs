//! What a figure is made of, before it is laid out.

use super::mark::{Colour, Mark, Point};
use crate::Text;

/// More panels side by side would leave no room for their labels.
pub(super) const MOST_COLUMNS: usize = 3;

/// An axis.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub(super) label: String,
    pub(super) limits: Option<[f64; 2]>,
    pub(super) levels: Vec<String>,
    pub(super) log: bool,
    pub(super) bare: bool,
}

impl Axis {
    /// A numeric axis that spans the marks.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), limits: None, levels: Vec::new(), log: false, bare: false }
    }

    /// Fixes its ends.
    #[must_use]
    pub fn limits(self, low: f64, high: f64) -> Self {
        Self { limits: Some([low, high]), ..self }
    }

    /// Makes it logarithmic, for ratios.
    #[must_use]
    pub fn log(self) -> Self {
        Self { log: true, ..self }
    }

    /// Leaves out its line and its ticks, for a map.
    #[must_use]
    pub fn bare(self) -> Self {
        Self { bare: true, ..self }
    }

    /// Makes it an axis of levels, which run rightwards or downwards.
    #[must_use]
    pub fn levels(self, levels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { levels: levels.into_iter().map(Into::into).collect(), ..self }
    }
}

/// One panel of a figure.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Panel {
    /// Its heading, which may be empty.
    pub title: String,
    /// What is drawn, from back to front.
    pub marks: Vec<Mark>,
    /// Whether it is as high as it is wide.
    pub square: bool,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// The heading of a table of counts under the ticks of x, and its rows.
    pub(super) counts: (String, Vec<CountRow>),
}

/// A row of counts under a panel, such as a group's numbers at risk.
#[derive(Debug, Clone, PartialEq)]
pub struct CountRow {
    /// What it counts.
    pub name: String,
    /// Rising values of x, each with the count up to and at it. After the last, the count is zero.
    pub steps: Vec<Point>,
}

impl Panel {
    /// An empty panel.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), marks: Vec::new(), square: false, x, y, counts: Default::default() }
    }

    /// Adds a table of counts under the ticks of x.
    #[must_use]
    pub fn with_counts(self, heading: impl Into<String>, rows: Vec<CountRow>) -> Self {
        Self { counts: (heading.into(), rows), ..self }
    }

    /// Adds marks.
    #[must_use]
    pub fn with(mut self, marks: impl IntoIterator<Item = Mark>) -> Self {
        self.marks.extend(marks);
        self
    }

    /// Makes it square.
    #[must_use]
    pub fn square(self) -> Self {
        Self { square: true, ..self }
    }
}

/// Panels with one caption and one legend.
#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    pub(crate) name: String,
    pub(crate) caption: Text,
    pub(crate) panels: Vec<Panel>,
    pub(super) legend: Vec<(String, Colour)>,
    pub(super) columns: Option<usize>,
}

impl Figure {
    /// `name` becomes part of its file name.
    pub fn new(name: impl Into<String>, caption: impl Into<Text>, panels: impl IntoIterator<Item = Panel>) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            panels: panels.into_iter().collect(),
            legend: Vec::new(),
            columns: None,
        }
    }

    /// Tells it from the figures of the same name before it, of which there are `earlier`.
    #[must_use]
    pub fn numbered(self, earlier: usize) -> Self {
        if earlier == 0 { self } else { Self { name: format!("{} {}", self.name, earlier + 1), ..self } }
    }

    /// Names the series colours, in order.
    #[must_use]
    pub fn legend(self, series: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.key(series.into_iter().enumerate().map(|(index, name)| (name.into(), Colour::Series(index))))
    }

    /// Names any colours.
    #[must_use]
    pub fn key(self, colours: impl IntoIterator<Item = (String, Colour)>) -> Self {
        Self { legend: colours.into_iter().collect(), ..self }
    }

    /// Sets the panels in 1 to 3 columns.
    #[must_use]
    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns.clamp(1, MOST_COLUMNS)), ..self }
    }
}
