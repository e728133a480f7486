//! What is drawn in a panel.

use std::collections::BTreeMap;

/// A point, in the units of the axes. On an axis of levels, the levels stand at 0, 1, 2 and so on.
pub type Point = [f64; 2];

/// The horizontal axis, as an index of a [`Point`] or in a [`Mark::Rule`].
pub const X: usize = 0;
/// The vertical axis, likewise.
pub const Y: usize = 1;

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
    /// A dashed grey line across the panel, at a value on the axis [`X`] or [`Y`].
    Rule(usize, f64),
    /// Observations.
    Dots(Vec<Point>, Colour),
    /// Observations behind estimates, drawn small and faint.
    Specks(Vec<Point>, Colour),
    /// Estimates, drawn larger and solid.
    Markers(Vec<Point>, Colour),
    /// Short upright strokes, as for censoring on a survival curve.
    Strokes(Vec<Point>, Colour),
    /// A translucent polygon.
    Band(Vec<Point>, Colour),
    /// A solid rectangle between two corners.
    Bar(Point, Point, Colour),
    /// Rectangles of one colour, each between two corners, that meet without seams.
    Tiles(Vec<[Point; 2]>, Colour),
    /// Text centred on a point. A panel has none if they would not all fit.
    Label(Point, String),
}

/// An image has this many shades on each side of zero, so that neighbouring cells can share a tile.
const SHADES: f32 = 16.0;

impl Mark {
    /// An image whose columns and rows have these centres, from its cells row by row, each from -1 to 1.
    pub fn image(centres: &[Vec<f64>; 2], cells: &[Option<f32>]) -> Vec<Self> {
        if centres[X].is_empty() {
            return Vec::new();
        }
        let x_edges = edges(&centres[X]);
        let y_edges = edges(&centres[Y]);
        let shades: Vec<Option<i8>> =
            cells.iter().map(|cell| cell.map(|value| (value * SHADES).round() as i8)).collect();
        let mut tiles_of_shade = BTreeMap::<i8, Vec<[Point; 2]>>::new();
        for (row, y) in shades.chunks(centres[X].len()).zip(y_edges.windows(2)) {
            let mut start = 0;
            for run in row.chunk_by(PartialEq::eq) {
                let end = start + run.len();
                if let Some(shade) = run[0] {
                    tiles_of_shade.entry(shade).or_default().push([[x_edges[start], y[0]], [x_edges[end], y[1]]]);
                }
                start = end;
            }
        }
        let colour = |shade: i8| Colour::Diverging((f32::from(shade) / SHADES).into());
        tiles_of_shade.into_iter().map(|(shade, tiles)| Self::Tiles(tiles, colour(shade))).collect()
    }

    /// The points that the axes have to span. A coordinate that does not matter is NaN.
    pub(super) fn points(&self) -> Vec<Point> {
        match self {
            Self::Line(points, _)
            | Self::Dashed(points, _)
            | Self::Trace(points, _)
            | Self::Guide(points)
            | Self::Dots(points, _)
            | Self::Specks(points, _)
            | Self::Markers(points, _)
            | Self::Strokes(points, _)
            | Self::Band(points, _) => points.clone(),
            Self::Shade(ends) => ends.map(|x| [x, f64::NAN]).into(),
            Self::Rule(X, x) => vec![[*x, f64::NAN]],
            Self::Rule(_, y) => vec![[f64::NAN, *y]],
            Self::Bar(from, to, _) => vec![*from, *to],
            Self::Tiles(corners, _) => corners.concat(),
            Self::Label(at, _) => vec![*at],
        }
    }
}

/// The edges of cells with these centres: midway between them, and as far beyond the outer ones.
fn edges(centres: &[f64]) -> Vec<f64> {
    match *centres {
        [] => Vec::new(),
        [only] => vec![only - 0.5, only + 0.5],
        [first, second, ..] => {
            let mut edges = vec![1.5 * first - 0.5 * second];
            edges.extend(centres.windows(2).map(|pair| pair[0].midpoint(pair[1])));
            edges.push(1.5 * centres[centres.len() - 1] - 0.5 * centres[centres.len() - 2]);
            edges
        }
    }
}
