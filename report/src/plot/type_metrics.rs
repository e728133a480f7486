//! How wide text is, so that labels can be laid out without overlap.

use std::sync::LazyLock;
use ttf_parser::Face;

/// Liberation Sans, which has the widths of Arial.
pub(super) static REGULAR_FONT: &[u8] = include_bytes!("../../fonts/LiberationSans-Regular.ttf");

pub(super) static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(REGULAR_FONT, 0).expect("the bundled font is valid"));

/// The width of a superscript that the font lacks, and that is set as a small digit.
const RAISED_WIDTH: f64 = 0.4;
/// The width of any other character that it lacks. Most are Chinese, Japanese or Korean, and square.
const UNKNOWN_WIDTH: f64 = 1.0;

fn advance(c: char) -> f64 {
    match FACE.glyph_index(c).and_then(|glyph| FACE.glyph_hor_advance(glyph)) {
        Some(advance) => f64::from(advance) / f64::from(FACE.units_per_em()),
        None if c == '⁰' || c == '⁻' => RAISED_WIDTH,
        None => UNKNOWN_WIDTH,
    }
}

/// The width of text in Arial, in units of the font size.
pub(crate) fn text_width(text: &str) -> f64 {
    // Looking a character up in the font is slow, so the common ones are kept.
    static LATIN: LazyLock<Vec<f64>> = LazyLock::new(|| ('\0'..='ÿ').map(advance).collect());
    text.chars().map(|c| LATIN.get(c as usize).copied().unwrap_or_else(|| advance(c))).sum()
}

/// Breaks text into lines of at most `limit` font sizes: at spaces, after underscores, or anywhere.
pub(super) fn wrap(text: &str, limit: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', '_']) {
        let pieces = if text_width(word.trim_end()) > limit {
            word.chars().map(String::from).collect()
        } else {
            vec![word.to_string()]
        };
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if text_width(line) + text_width(piece.trim_end()) <= limit => line.push_str(&piece),
                _ => lines.push(piece),
            }
        }
    }
    lines.into_iter().map(|line| line.trim_end().into()).collect()
}
