//! A figure as PNG at 300 dots to the inch, in the bundled font.

use super::figure::Figure;
use super::layout::{Layout, PIXELS_PER_INCH};
use super::svg;
use super::type_metrics::{FACE, REGULAR_FONT};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};
use std::sync::{Arc, LazyLock};

/// What journals ask for.
const DPI: f64 = 300.0;
const METRES_PER_INCH: f64 = 0.0254;
/// Higher levels take much longer, and save little on flat colours.
const DEFLATE_LEVEL: u8 = 2;

static BOLD_FONT: &[u8] = include_bytes!("../../fonts/LiberationSans-Bold.ttf");

fn bundled() -> fontdb::Database {
    let mut fonts = fontdb::Database::new();
    for font in [REGULAR_FONT, BOLD_FONT] {
        fonts.load_font_source(fontdb::Source::Binary(Arc::new(font)));
    }
    fonts
}

static BUNDLED: LazyLock<FontdbResolver> = LazyLock::new(|| FontdbResolver::new(bundled));
/// Only for scripts that the bundled font lacks, so that other figures are the same on every machine.
static WITH_SYSTEM: LazyLock<FontdbResolver> = LazyLock::new(|| {
    FontdbResolver::new(|| {
        let mut fonts = bundled();
        fonts.load_system_fonts();
        fonts
    })
});

pub(crate) struct Png {
    pub bytes: Vec<u8>,
    /// The size of the figure in its own pixels, which are larger than the dots.
    pub width: f64,
    pub height: f64,
}

impl Figure {
    /// The figure as PNG, at 300 dots to the inch. It needs no font on the machine.
    pub fn to_png(&self) -> Vec<u8> {
        Png::new(self).bytes
    }
}

impl Png {
    pub fn new(figure: &Figure) -> Self {
        let layout = Layout::new(figure);
        let bytes = encoded(painted(&layout)).expect("an image can be written to memory");
        Self { bytes, width: layout.width.ceil(), height: layout.height.ceil() }
    }
}

fn painted(layout: &Layout) -> Pixmap {
    let has_glyph = |c: char| FACE.glyph_index(c).is_some();
    let has_all_glyphs = layout.labels.iter().all(|label| svg::lowered(&label.text).chars().all(has_glyph));
    let font = if has_all_glyphs { &*BUNDLED } else { &*WITH_SYSTEM };
    let resolvers = Resolvers { font, image_href: Default::default() };
    let tree = Tree::from_str(&svg::write(layout, ""), &Options::default(), &resolvers).expect("our own SVG is valid");

    let dots = |pixels: f64| (pixels.ceil() * DPI / PIXELS_PER_INCH) as u32;
    let mut pixmap = Pixmap::new(dots(layout.width), dots(layout.height)).expect("a figure has an area");
    let scale = (DPI / PIXELS_PER_INCH) as f32;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    pixmap
}

fn encoded(pixmap: Pixmap) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    let per_metre = (DPI / METRES_PER_INCH).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(DEFLATE_LEVEL));
    encoder.set_filter(png::Filter::Up);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
    encoder.write_header()?.write_image_data(&without_alpha(pixmap.take()))?;
    Ok(bytes)
}

/// Journals refuse transparency, and the background is opaque.
fn without_alpha(mut channels: Vec<u8>) -> Vec<u8> {
    let dots = channels.len() / 4;
    for dot in 0..dots {
        channels.copy_within(4 * dot..4 * dot + 3, 3 * dot);
    }
    channels.truncate(3 * dots);
    channels
}
