//! One small plotting layer: figures of panels, panels of marks, and one colour-blind-safe theme.

mod layout;
#[cfg(feature = "png")]
mod png;
mod scale;
mod svg;
#[cfg(test)]
mod tests;
mod type_metrics;

#[cfg(feature = "png")]
pub(crate) use png::Png;
pub(crate) use type_metrics::text_width;

use crate::Text;

/// A point, in the units of the axes. On an axis of levels, the levels stand at 0, 1, 2 and so on.
pub type Point = [f64; 2];

/// A colour of the theme.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Colour {
    /// The colour of the n-th group, from Okabe and Ito's palette.
    Series(usize),
    /// Near black.
    Ink,
    /// Grey, for what is in the background.
    Muted,
    /// From blue at -1 through white to vermilion at 1.
    Diverging(f64),
}

/// Something drawn in a panel. Points that are not finite are left out.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mark {
    /// A line through points.
    Line(Vec<Point>, Colour),
    /// A dashed line through points.
    Dashed(Vec<Point>, Colour),
    /// A grey stretch of x, over the whole height.
    Shade([f64; 2]),
    /// A thin, faint line, for one of many.
    Trace(Vec<Point>, Colour),
    /// A dashed grey line, for reference.
    Guide(Vec<Point>),
    /// A dashed grey line across the panel, at a value of x (0) or y (1).
    Rule(usize, f64),
    /// Observations.
    Dots(Vec<Point>, Colour),
    /// Observations behind estimates, drawn small and faint.
    Specks(Vec<Point>, Colour),
    /// Estimates, drawn larger and solid.
    Markers(Vec<Point>, Colour),
    /// A translucent polygon.
    Band(Vec<Point>, Colour),
    /// A solid rectangle between two corners.
    Bar(Point, Point, Colour),
    /// Rectangles of one colour, each between two corners, that meet without seams.
    Tiles(Vec<[Point; 2]>, Colour),
    /// Text centred on a point. A panel has none if they would not all fit.
    Label(Point, String),
}

/// An axis.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    label: String,
    limits: Option<[f64; 2]>,
    levels: Vec<String>,
    log: bool,
    bare: bool,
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
    x: Axis,
    y: Axis,
}

impl Panel {
    /// An empty panel.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), marks: Vec::new(), square: false, x, y }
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
    legend: Vec<(String, Colour)>,
    columns: Option<usize>,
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
    pub fn key(self, entries: impl IntoIterator<Item = (String, Colour)>) -> Self {
        Self { legend: entries.into_iter().collect(), ..self }
    }

    /// Sets the panels in 1 to 3 columns.
    #[must_use]
    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns.clamp(1, 3)), ..self }
    }

    /// Its width and height, at 96 pixels to the inch.
    pub(crate) fn size(&self) -> [f64; 2] {
        layout::Layout::new(self).size
    }

    /// The figure as PNG, at 300 dots to the inch. It needs no font on the machine.
    #[cfg(feature = "png")]
    pub fn to_png(&self) -> Vec<u8> {
        Png::new(self).bytes
    }

    /// The figure as SVG.
    pub fn to_svg(&self) -> String {
        svg::write(&layout::Layout::new(self), &self.caption.plain(crate::Style::default()))
    }
}

impl Mark {
    /// An image whose columns and rows have these centres, from its cells row by row, each from -1 to 1.
    pub fn image(centres: &[Vec<f64>; 2], cells: &[Option<f32>]) -> Vec<Self> {
        const SHADES: f32 = 16.0;
        let [x, y] = centres.each_ref().map(|own| {
            let at = |index: usize| own.get(index).copied().unwrap_or(f64::NAN);
            let edge = |index: usize| match index {
                _ if own.len() < 2 => at(0) + index as f64 - 0.5,
                0 => 1.5 * at(0) - 0.5 * at(1),
                _ if index == own.len() => 1.5 * at(index - 1) - 0.5 * at(index - 2),
                _ => at(index - 1).midpoint(at(index)),
            };
            (0..=own.len()).map(edge).collect::<Vec<_>>()
        });
        let shades: Vec<Option<i8>> = cells.iter().map(|own| own.map(|own| (own * SHADES).round() as i8)).collect();
        let mut tiles = std::collections::BTreeMap::<i8, Vec<_>>::new();
        for (row, y) in shades.chunks(centres[0].len().max(1)).zip(y.windows(2)).filter(|_| x.len() > 1) {
            row.chunk_by(PartialEq::eq).fold(0, |first, run| {
                run[0].iter().for_each(|own| {
                    tiles.entry(*own).or_default().push([[x[first], y[0]], [x[first + run.len()], y[1]]])
                });
                first + run.len()
            });
        }
        tiles
            .into_iter()
            .map(|(shade, own)| Self::Tiles(own, Colour::Diverging((f32::from(shade) / SHADES).into())))
            .collect()
    }

    /// The points that the axes have to span.
    fn points(&self) -> Vec<Point> {
        match self {
            Self::Line(points, _) | Self::Trace(points, _) | Self::Guide(points) | Self::Dashed(points, _) => {
                points.clone()
            }
            Self::Shade(ends) => ends.map(|x| [x, f64::NAN]).into(),
            Self::Dots(points, _) | Self::Specks(points, _) | Self::Markers(points, _) | Self::Band(points, _) => {
                points.clone()
            }
            Self::Rule(axis, at) => vec![if *axis == 0 { [*at, f64::NAN] } else { [f64::NAN, *at] }],
            Self::Bar(from, to, _) => vec![*from, *to],
            Self::Tiles(corners, _) => corners.concat(),
            Self::Label(at, _) => vec![*at],
        }
    }
}
