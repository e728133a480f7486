//! A figure as PNG at 300 dots to the inch, in the bundled font.

use super::type_metrics::{FACE, REGULAR_FONT};
use super::{Figure, layout::Layout, svg};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};
use std::sync::{Arc, LazyLock};

const DPI: f64 = 300.0;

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
    /// The size of the figure, at 96 pixels to the inch.
    pub size: [f64; 2],
}

impl Png {
    pub fn new(figure: &Figure) -> Self {
        let layout = Layout::new(figure);
        let has_glyph = |c: char| FACE.glyph_index(c).is_some();
        let covered = layout.labels.iter().all(|label| svg::lowered(&label.text).chars().all(has_glyph));
        let resolvers =
            Resolvers { font: if covered { &*BUNDLED } else { &*WITH_SYSTEM }, image_href: Default::default() };
        let tree =
            Tree::from_str(&svg::write(&layout, ""), &Options::default(), &resolvers).expect("our own SVG is valid");
        let size = layout.size.map(f64::ceil);
        let [width, height] = size.map(|pixels| (pixels * DPI / 96.0) as u32);
        let mut pixmap = Pixmap::new(width, height).expect("a figure has an area");
        let scale = (DPI / 96.0) as f32;
        resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());

        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        let per_metre = (DPI / 0.0254).round() as u32;
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
        // Journals refuse transparency, and the background is opaque.
        let mut rgb = pixmap.take();
        (0..rgb.len() / 4).for_each(|pixel| rgb.copy_within(4 * pixel..4 * pixel + 3, 3 * pixel));
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&rgb[..rgb.len() / 4 * 3]));
        written.expect("an image can be written to memory");
        Self { bytes, size }
    }
}
