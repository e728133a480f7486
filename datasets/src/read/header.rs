//! Finds the row of names under any titles, and a row of units under it.

use super::Reader;
use super::fields::{Records, filled, is_blank};
use super::number::Spelling;
use super::typing::normalised;
use crate::{Error, Result};
use biomark_common::{Cause, message, option};
use std::borrow::Cow;

type Record<'a> = (usize, Vec<Cow<'a, str>>);

pub(super) struct Header {
    /// Empty for a column without a name.
    pub names: Vec<String>,
    pub units: Vec<String>,
    /// Where the data begin.
    pub body: usize,
}

fn is_number(cell: &str) -> bool {
    Spelling::new(cell).either().is_some()
}

/// The first row that is full and all text; or else the first that is more than half full.
fn position(rows: &[Record]) -> usize {
    let widest = rows.iter().map(|(_, cells)| filled(cells)).max().unwrap_or(0);
    // R and pandas leave the first name out.
    let lacks_first = |index: usize| {
        let [own, next] = [index, index + 1].map(|row| rows.get(row).map(|(_, cells)| cells));
        own.zip(next).is_some_and(|(own, next)| {
            (own[0].is_empty() && !next[0].is_empty()) || (own.len() + 1 == next.len() && own.len() > 1)
        })
    };
    let has_numbers = |index: &usize| rows[*index].1.iter().any(|cell| is_number(cell));
    let half = (0..rows.len())
        .find(|&index| 2 * (filled(&rows[index].1) + usize::from(lacks_first(index))) > widest)
        .unwrap_or(0);
    let full = (half..rows.len()).find(|&index| filled(&rows[index].1) + usize::from(lacks_first(index)) >= widest);
    // Names must be distinct, which rows of words seldom are; and they come before the data.
    let named = |index: &usize| {
        let names: std::collections::HashSet<_> = rows[*index].1.iter().filter(|cell| !cell.is_empty()).collect();
        let numeric_below = rows.get(index + 1).is_none() || (index + 1..rows.len()).any(|below| has_numbers(&below));
        !has_numbers(index) && names.len() == filled(&rows[*index].1) && numeric_below && *index < half + 10
    };
    full.filter(named).unwrap_or(half)
}

impl Reader<'_> {
    pub(super) fn header(&mut self, records: Records) -> Result<Header> {
        let mut start = records;
        if let Some(row) = self.options.header_row {
            let ends = records.text.match_indices(['\n', '\r']).map(|(at, _)| at + 1);
            let mut starts = std::iter::once(0).chain(ends.filter(|&at| !records.text[at - 1..].starts_with("\r\n")));
            start.at = starts.nth(row.max(1) - 1).unwrap_or(records.text.len());
        }
        let mut rows = start.sample(100);
        rows.retain(|(_, cells)| !is_blank(cells));
        while rows.is_empty() && !start.done() {
            start.next(&mut Vec::new()).map_err(|at| self.unclosed(records, at))?;
            rows = start.sample(1);
            rows.retain(|(_, cells)| !is_blank(cells));
            if !rows.is_empty() {
                rows = start.sample(100).into_iter().filter(|(_, cells)| !is_blank(cells)).collect();
            }
        }
        let index = if self.options.header_row.is_some() { 0 } else { position(&rows) };
        let Some(((at, cells), below)) = rows.get(index..).and_then(<[_]>::split_first) else {
            return Ok(Header { names: Vec::new(), units: Vec::new(), body: records.text.len() });
        };
        self.within_limits(cells.len(), 1)?;
        let line = records.line(*at);
        self.found("header_row", line.to_string());
        if index > 0 {
            let first = rows[0].1.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell.as_ref());
            self.assumed(message![
                format!("took row {line} as the header, and skipped what is above it, from \"{}\"", excerpt(first)),
                "; set it with ",
                option("header_row")
            ]);
        }
        if self.options.header_row.is_none()
            && cells.iter().all(|cell| cell.is_empty() || is_number(cell))
            && cells.iter().any(|cell| cell.contains(['.', ',', '-']))
        {
            return Err(Error::of(
                Cause::Ambiguous,
                format!("row {line} of {} holds only numbers, so it does not look like a header", self.source),
            )
            .hint(message!["add a row of names; or if these are the names, add ", option("header_row").number(line)]));
        }
        let mut names: Vec<String> =
            cells.iter().map(|cell| normalised(cell).split_whitespace().collect::<Vec<_>>().join(" ")).collect();
        if has_row_names(records, names.len(), below) {
            names.insert(0, String::new());
        }
        let units = self.units(below, line)?;
        let mut body = Records { at: if units.is_empty() { *at } else { below[0].0 }, ..records };
        body.next(&mut Vec::new()).map_err(|at| self.unclosed(records, at))?;
        Ok(Header { names, units, body: body.at })
    }

    /// The first row holds units if it has words over every column of numbers, and nothing else.
    fn units(&mut self, rows: &[Record], header: usize) -> Result<Vec<String>> {
        let Some(((_, first), rest)) = rows.split_first() else { return Ok(Vec::new()) };
        let numeric = |column: &usize| {
            let cells =
                rest.iter().filter_map(|(_, cells)| cells.get(*column)).filter(|cell| !self.options.is_missing(cell));
            let numbers = cells.clone().filter(|cell| is_number(cell)).count();
            numbers > 1 && 2 * numbers > cells.count()
        };
        let bracketed = |cell: &str| {
            cell.starts_with(['(', '[']) && cell.ends_with([')', ']']) && !is_number(&cell[1..cell.len() - 1])
        };
        let worded = |cell: &str| {
            bracketed(cell)
                || cell.starts_with(|c: char| c.is_alphabetic() || "%°/$€".contains(c))
                || cell.starts_with("10^")
                || cell == "-"
        };
        if !self.options.units_row {
            if self.options.header_row.is_some() || first.iter().any(|cell| is_number(cell)) {
                return Ok(Vec::new());
            }
            let (over, others): (Vec<usize>, Vec<usize>) =
                (0..first.len()).filter(|&column| !self.options.is_missing(&first[column])).partition(numeric);
            if over.iter().all(|&column| first[column] == "-") || !over.iter().all(|&column| worded(&first[column])) {
                return Ok(Vec::new());
            }
            let alone = others.iter().all(|&column| bracketed(&first[column]));
            let marked = over.iter().all(|&column| bracketed(&first[column]));
            let varied = over.iter().any(|&column| first[column] != first[over[0]]);
            if !(alone && (marked || first.iter().any(|cell| cell.is_empty()))) {
                return if varied {
                    Err(Error::of(
                        Cause::Ambiguous,
                        format!(
                            "the row under the header of {} has words over every column of numbers, such as \"{}\"",
                            self.source, first[over[0]]
                        ),
                    )
                    .hint(message![
                        "add ",
                        option("units_row"),
                        " if they are units, ",
                        option("header_row").number(header + 1),
                        " if they are the names, or ",
                        option("header_row").number(header),
                        " if they are data"
                    ]))
                } else {
                    Ok(Vec::new())
                };
            }
            self.assumed(message![
                "took the row under the header as units; if it holds data, add ",
                option("header_row").number(header)
            ]);
        }
        Ok(first.iter().map(|cell| if bracketed(cell) { &cell[1..cell.len() - 1] } else { cell }.into()).collect())
    }

    pub(super) fn unclosed(&self, records: Records, at: usize) -> Error {
        Error::of(Cause::DamagedFile, format!("a quote on line {} of {} is not closed", records.line(at), self.source))
            .hint("close it, and double any quote inside a quoted cell")
    }
}

/// R's `write.table` gives every row one cell more than the header. An unquoted decimal comma
/// does so too, so with commas the row names must be in quotes.
fn has_row_names(records: Records, names: usize, rows: &[Record]) -> bool {
    let firsts: std::collections::HashSet<_> = rows.iter().map(|(_, cells)| &cells[0]).collect();
    rows.iter().all(|(at, cells)| {
        cells.len() == names + 1 && (records.delimiter != b',' || records.text[*at..].starts_with('"'))
    }) && rows.iter().any(|(_, cells)| !cells[names].is_empty())
        && firsts.len() == rows.len()
}

/// The start of a text, for a message.
pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(40).chain(text.chars().nth(40).map(|_| '…')).collect()
}
