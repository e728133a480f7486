//! One small plotting layer: figures of panels, panels of marks, and one colour-blind-safe theme.

mod figure;
mod label;
mod layout;
mod mark;
#[cfg(feature = "png")]
mod png;
mod scale;
mod svg;
#[cfg(test)]
mod tests;
mod type_metrics;

pub use figure::{Axis, CountRow, Figure, Panel};
pub use mark::{Colour, Mark, Point, X, Y};

pub(crate) use layout::POINTS_PER_PIXEL;
#[cfg(feature = "png")]
pub(crate) use png::Png;
pub(crate) use type_metrics::text_width;
