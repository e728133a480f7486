//! The text of a column, before its type is decided.

use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// The cells of one column, packed into one string. A missing one is empty.
#[derive(Debug, Clone, Default)]
pub(super) struct Cells {
    text: String,
    lengths: Vec<u32>,
}

impl Cells {
    pub fn push(&mut self, cell: &str) {
        let cell = normalised(cell);
        self.text.push_str(&cell);
        self.lengths.push(cell.len() as u32);
    }

    pub fn append(&mut self, more: &Self) {
        self.text += &more.text;
        self.lengths.extend(&more.lengths);
    }

    /// Every cell; none where it is missing.
    pub fn iter(&self) -> impl Iterator<Item = Option<&str>> + Clone {
        self.lengths.iter().scan(self.text.as_str(), |rest, &length| {
            let (cell, after) = rest.split_at(length as usize);
            *rest = after;
            Some(if cell.is_empty() { None } else { Some(cell) })
        })
    }

    /// The cells that are not missing, each with its row.
    pub fn present(&self) -> impl Iterator<Item = (usize, &str)> {
        self.iter().enumerate().filter_map(|(row, cell)| Some((row, cell?)))
    }
}

/// Text with its accents composed and its no-break spaces plain, so that what looks the same is.
pub(super) fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect::<String>().into()
    }
}
