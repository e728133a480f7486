//! A line of text at its place in a figure, in pixels.

use super::mark::{Point, X, Y};
use super::type_metrics::text_width;

/// The size of all type.
pub(super) const FONT: f64 = 12.0;
/// The distance between lines.
pub(super) const LINE: f64 = 14.5;
/// Bold type is about this much wider.
pub(super) const BOLD: f64 = 1.12;

/// Which part of a line stands at its place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// How a line is set.
#[derive(Debug, Clone, Copy)]
pub(super) struct Setting {
    pub anchor: Anchor,
    /// Whether it reads upwards.
    pub turned: bool,
    pub bold: bool,
}

impl Setting {
    pub const TITLE: Self = Self { anchor: Anchor::Start, turned: false, bold: true };

    pub fn level(anchor: Anchor) -> Self {
        Self { anchor, turned: false, bold: false }
    }

    pub fn turned(anchor: Anchor) -> Self {
        Self { anchor, turned: true, bold: false }
    }
}

/// One line of text. `at` lies on its middle height.
#[derive(Debug, Clone)]
pub(super) struct Label {
    pub at: Point,
    pub text: String,
    pub setting: Setting,
}

impl Label {
    pub fn bounds(&self) -> Bounds {
        let length = FONT * text_width(&self.text) * if self.setting.bold { BOLD } else { 1.0 };
        let before = match self.setting.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => length / 2.0,
            Anchor::End => length,
        };
        let [x, y] = self.at;
        let half = FONT / 2.0;
        if self.setting.turned {
            Bounds { least: [x - half, y + before - length], most: [x + half, y + before] }
        } else {
            Bounds { least: [x - before, y - half], most: [x - before + length, y + half] }
        }
    }
}

/// A rectangle between its upper left and its lower right corner.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub least: Point,
    pub most: Point,
}

impl Bounds {
    /// Whether two come closer than `gap`.
    pub fn overlaps(&self, other: &Self, gap: f64) -> bool {
        [X, Y]
            .into_iter()
            .all(|axis| self.least[axis] < other.most[axis] + gap && other.least[axis] < self.most[axis] + gap)
    }

    pub fn contains(&self, inner: &Self) -> bool {
        [X, Y].into_iter().all(|axis| inner.least[axis] >= self.least[axis] && inner.most[axis] <= self.most[axis])
    }
}

/// The width of the widest of some lines.
pub(super) fn widest<'a>(lines: impl IntoIterator<Item = &'a String>) -> f64 {
    lines.into_iter().map(|line| FONT * text_width(line)).fold(0.0, f64::max)
}

/// The height of some lines.
pub(super) fn height(lines: &[String]) -> f64 {
    LINE * lines.len() as f64
}
