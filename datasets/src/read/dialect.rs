//! Finds the delimiter of a text file.

use super::Reader;
use super::fields::{NONE, Records, SAMPLE, SPACES};
use super::number::is_number;
use crate::{Error, Result};
use biomark_common::Cause;
use std::collections::BTreeMap;

/// The usual delimiters. Of two that fit as well, the earlier is taken: a decimal comma may stand in every row.
const MARKS: [char; 4] = ['\t', ';', '|', ','];

fn name(delimiter: u8) -> String {
    match delimiter {
        b'\t' => "tab".into(),
        b';' => "semicolon".into(),
        b'|' => "pipe".into(),
        b',' => "comma".into(),
        SPACES => "spaces".into(),
        NONE => "none".into(),
        other => char::from(other).into(),
    }
}

/// The number of cells in each of the first records that has any.
fn widths(records: Records, delimiter: u8) -> Vec<usize> {
    Records { delimiter, ..records }.filled_sample(SAMPLE).iter().map(|record| record.cells.len()).collect()
}

/// How many records a delimiter splits into the commonest number of cells. Titles and notes may
/// differ, but with a third of the records or fewer, it does not fit at all.
fn fit(records: Records, delimiter: u8) -> usize {
    let widths = widths(records, delimiter);
    let mut counts = BTreeMap::new();
    for width in widths.iter().filter(|width| **width > 1) {
        *counts.entry(width).or_insert(0) += 1;
    }
    counts.into_values().max().filter(|count| 3 * count > widths.len()).unwrap_or(0)
}

fn detect(records: Records) -> u8 {
    let whole_lines = Records { delimiter: NONE, ..records }.sample(SAMPLE);
    let mut lines = whole_lines.iter().map(|record| record.cells[0].as_ref()).filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or("");
    let would_split = |line: &str| line.contains(MARKS) || line.contains(' ');
    // A lone column of decimal commas would split in every row but the header.
    if !would_split(header) && lines.all(|line| !would_split(line) || is_number(line)) {
        return NONE;
    }

    let marks = MARKS.map(|mark| mark as u8);
    let mut best_mark = None;
    let mut best_fit = 0;
    for mark in marks {
        let fit = fit(records, mark);
        if fit > best_fit {
            best_mark = Some(mark);
            best_fit = fit;
        }
    }
    // Spaces stand inside cells too, so they need more: most lines, and a header without a mark that fits.
    let spaces_fit = fit(records, SPACES);
    let header_has_mark = best_mark.is_some() && header.contains(MARKS);
    if spaces_fit > best_fit && !header_has_mark && 2 * spaces_fit > widths(records, NONE).len() + 1 {
        return SPACES;
    }
    // If nothing fits, going by the first row leads to an error that names the row that differs.
    let splits_first_row = |mark: &u8| widths(records, *mark).first().is_some_and(|width| *width > 1);
    best_mark.or_else(|| marks.into_iter().find(splits_first_row)).unwrap_or(NONE)
}

impl Reader<'_> {
    /// The records of a text, after Excel's `sep=` line.
    pub(super) fn records<'a>(&mut self, text: &'a str) -> Result<Records<'a>> {
        let first_line = text.split(['\n', '\r']).next().unwrap_or("");
        let stated = first_line.trim_matches('"').strip_prefix("sep=").and_then(|mark| mark.chars().next());
        let mut records = Records { text, at: if stated.is_some() { first_line.len() } else { 0 }, delimiter: NONE };
        records.delimiter = match self.options.delimiter.or(stated) {
            Some(mark) if mark.is_ascii() && !"\"\r\n".contains(mark) => mark as u8,
            Some(mark) => {
                return Err(Error::of(Cause::InvalidOption, format!("'{mark}' cannot be a delimiter"))
                    .hint("use a character such as , or ;"));
            }
            None => detect(records),
        };
        self.found("delimiter", name(records.delimiter));
        Ok(records)
    }
}
