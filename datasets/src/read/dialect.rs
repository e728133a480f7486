//! Finds the delimiter of a text file.

use super::Reader;
use super::fields::{NONE, Records, SPACES, is_blank};
use super::number::Spelling;
use crate::{Error, Result};
use biomark_common::Cause;
use std::collections::BTreeMap;

/// Of two that fit as well, the earlier is taken: a decimal comma may stand in every row.
const DELIMITERS: [(u8, &str); 6] =
    [(b'\t', "tab"), (b';', "semicolon"), (b'|', "pipe"), (b',', "comma"), (SPACES, "spaces"), (NONE, "none")];

/// The number of cells in each of the first records that has any.
fn widths(records: Records, delimiter: u8) -> Vec<usize> {
    let sample = Records { delimiter, ..records }.sample(100);
    sample.iter().filter(|(_, cells)| !is_blank(cells)).map(|(_, cells)| cells.len()).collect()
}

/// How many records have the commonest number of cells, if that is more than one.
fn fit(widths: &[usize]) -> usize {
    let mut counts = BTreeMap::new();
    widths.iter().filter(|width| **width > 1).for_each(|width| *counts.entry(width).or_insert(0) += 1);
    counts.into_values().max().filter(|count| 3 * count > widths.len()).unwrap_or(0)
}

fn detect(records: Records) -> u8 {
    let lines = Records { delimiter: NONE, ..records }.sample(100);
    let mut lines = lines.iter().map(|(_, cells)| &cells[0]).filter(|line| !line.is_empty());
    let head = lines.next().map_or("", |line| line.as_ref());
    let marked = head.contains(['\t', ';', '|', ',']);
    // A lone column of decimal commas would split in every row but the header.
    if !marked
        && !head.contains(' ')
        && lines.all(|line| !line.contains(['\t', ';', '|', ',', ' ']) || Spelling::new(line).either().is_some())
    {
        return NONE;
    }
    let scored = DELIMITERS[..4].iter().rev().map(|&(mark, _)| (fit(&widths(records, mark)), mark));
    let (best, mark) = scored.max_by_key(|(fit, _)| *fit).unwrap_or((0, NONE));
    match fit(&widths(records, SPACES)) {
        spaces if spaces > best && (best == 0 || !marked) && 2 * spaces > widths(records, NONE).len() + 1 => SPACES,
        _ if best > 0 => mark,
        _ => DELIMITERS[..4]
            .iter()
            .map(|own| own.0)
            .find(|mark| widths(records, *mark).first() > Some(&1))
            .unwrap_or(NONE),
    }
}

impl Reader<'_> {
    /// The records of a text, after Excel's `sep=` line.
    pub(super) fn records<'a>(&mut self, text: &'a str) -> Result<Records<'a>> {
        let first = text.split(['\n', '\r']).next().unwrap_or("");
        let stated = first.trim_matches('"').strip_prefix("sep=").and_then(|mark| mark.chars().next());
        let mut records = Records { text, at: if stated.is_some() { first.len() } else { 0 }, delimiter: NONE };
        records.delimiter = match self.options.delimiter.or(stated) {
            Some(mark) if mark.is_ascii() && !"\"\r\n".contains(mark) => mark as u8,
            Some(mark) => {
                return Err(Error::of(Cause::InvalidOption, format!("'{mark}' cannot be a delimiter"))
                    .hint("use a character such as , or ;"));
            }
            None => detect(records),
        };
        let known = DELIMITERS.iter().find(|(mark, _)| *mark == records.delimiter);
        self.found(
            "delimiter",
            known.map_or_else(|| char::from(records.delimiter).into(), |(_, name)| name.to_string()),
        );
        Ok(records)
    }
}
