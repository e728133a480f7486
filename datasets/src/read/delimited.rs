//! Reads the rows under a header. Columns of plain numbers are parsed as they are met, on all cores.

use super::fields::{Records, SPACES, filled, is_blank};
use super::header::{Header, excerpt};
use super::number::plain;
use super::typing::{Cells, Marks};
use super::{Columns, Reader};
use crate::stored::Stored;
use crate::values::{Values, is_identifier};
use crate::{Error, ReadOptions, Result};
use biomark_common::{Cause, Note, message, option};
use rayon::prelude::*;
use std::borrow::Cow;

/// Words that begin a row of summaries under a table.
const TOTALS: [&str; 9] = ["total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "count"];
/// The bytes that one task reads.
const CHUNK: usize = 1 << 19;

/// One column of some rows.
#[derive(Clone)]
enum Piece {
    /// The values; the fewest and the most decimals; and whether a fraction ends in a zero.
    Plain(Vec<f64>, [usize; 2], bool),
    Cells(Cells),
    /// It seemed plain, and is not.
    Spoilt,
}

/// Some rows of the file.
struct Chunk {
    pieces: Vec<Piece>,
    rows: usize,
    repeated_headers: usize,
    end: usize,
}

/// Why a chunk could not be read, and where.
enum Fault {
    Quote(usize),
    Ragged(usize, usize),
}

struct Body<'a> {
    records: Records<'a>,
    names: &'a [String],
    options: &'a ReadOptions,
}

impl Body<'_> {
    /// The records that begin in `from..to`. Columns that are `raw` keep their text.
    fn chunk(&self, [from, to]: [usize; 2], raw: &[bool]) -> std::result::Result<Chunk, Fault> {
        let new = |raw: &bool| {
            if *raw { Piece::Cells(Cells::default()) } else { Piece::Plain(Vec::new(), [usize::MAX, 0], false) }
        };
        let mut chunk = Chunk { pieces: raw.iter().map(new).collect(), rows: 0, repeated_headers: 0, end: from };
        let (mut records, mut cells) = (Records { at: from, ..self.records }, Vec::new());
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        while records.at < to {
            let start = records.at;
            records.next(&mut cells).map_err(Fault::Quote)?;
            if is_blank(&cells) {
                continue;
            }
            if cells.len() < named || cells.iter().skip(raw.len()).any(|cell| !cell.is_empty()) {
                return Err(Fault::Ragged(start, cells.len()));
            }
            if named > 1 && cells.iter().zip(self.names).all(|(cell, name)| cell == name) && plain(&cells[0]).is_none()
            {
                chunk.repeated_headers += 1;
                continue;
            }
            let expected = if chunk.rows == 0 { 2 + (to - from) / (records.at - start).max(2 * raw.len()) } else { 0 };
            cells.resize(raw.len(), Cow::Borrowed(""));
            chunk.pieces.iter_mut().zip(&cells).for_each(|(piece, cell)| self.push(piece, cell, expected));
            chunk.rows += 1;
        }
        chunk.end = records.at;
        Ok(chunk)
    }

    fn push(&self, piece: &mut Piece, cell: &str, expected: usize) {
        match piece {
            Piece::Plain(values, [fewest, most], padded) => {
                values.reserve(expected);
                match plain(cell).filter(|_| !is_identifier(cell)) {
                    Some((value, decimals)) => {
                        values.push(value);
                        (*fewest, *most) = (decimals.min(*fewest), decimals.max(*most));
                        *padded |= (2..usize::MAX).contains(&decimals) && cell.ends_with('0');
                    }
                    None if self.options.is_missing(cell) => values.push(f64::NAN),
                    None => *piece = Piece::Spoilt,
                }
            }
            Piece::Cells(cells) => cells.push(if self.options.is_missing(cell) { "" } else { cell }),
            Piece::Spoilt => {}
        }
    }

    /// Chunks begin after a line break. If one turns out to be inside quotes, one task reads it all.
    fn chunks(&self, raw: &[bool]) -> std::result::Result<Vec<Chunk>, Fault> {
        let (bytes, size) = (self.records.text.as_bytes(), CHUNK.max(500 * raw.len()));
        let after = |at: &usize| {
            Some(at + size + memchr::memchr(b'\n', bytes.get(at + size..)?)? + 1).filter(|at| *at < bytes.len())
        };
        let edges: Vec<usize> = std::iter::successors(Some(self.records.at), after).chain([bytes.len()]).collect();
        let exact = |edges: &[usize]| self.chunk([edges[0], edges[1]], raw).ok().filter(|chunk| chunk.end == edges[1]);
        match edges.par_windows(2).map(exact).collect() {
            Some(chunks) => Ok(chunks),
            None => self.chunk([self.records.at, bytes.len()], raw).map(|chunk| vec![chunk]),
        }
    }
}

/// Whether a column needs its text: it is not plain, or `1.1` and `1.10` may both be in it.
fn needs_text(chunks: &[Chunk], column: usize) -> bool {
    let (mut span, mut any_padded) = ([usize::MAX, 0], false);
    for chunk in chunks {
        let Piece::Plain(_, [fewest, most], padded) = &chunk.pieces[column] else { return true };
        (span, any_padded) = ([span[0].min(*fewest), span[1].max(*most)], any_padded || *padded);
    }
    any_padded && span[0] < span[1]
}

impl Reader<'_> {
    /// A sheet comes here as text with a known `delimiter`.
    pub(super) fn delimited(&mut self, text: &str, delimiter: Option<u8>) -> Result<Columns> {
        let records =
            delimiter.map_or_else(|| self.records(text), |delimiter| Ok(Records { text, at: 0, delimiter }))?;
        let Header { names, units, body } = self.header(records)?;
        let records = self.without_footer(Records { at: body, ..records }, &names);
        let body = Body { records, names: &names, options: self.options };
        let sample = records.sample(20);
        let wordy = |column: usize| {
            let mut cells =
                sample.iter().filter_map(|(_, cells)| cells.get(column)).filter(|cell| !self.options.is_missing(cell));
            self.options.text.contains(&names[column]) || cells.any(|cell| plain(cell).is_none() || is_identifier(cell))
        };
        let mut raw: Vec<bool> =
            (0..names.len()).map(|column| self.options.decimal.is_some() || wordy(column)).collect();
        let (chunks, cells, marks) = loop {
            let chunks = body.chunks(&raw).map_err(|fault| self.refusal(records, names.len(), fault))?;
            let mut needed: Vec<bool> =
                (0..names.len()).into_par_iter().map(|column| needs_text(&chunks, column)).collect();
            let joined =
                |column: usize| {
                    Cells::joined(chunks.iter().filter_map(|chunk| {
                        if let Piece::Cells(own) = &chunk.pieces[column] { Some(own) } else { None }
                    }))
                };
            let cells: Vec<Cells> = (0..names.len()).into_par_iter().map(joined).collect();
            let marks: Vec<Marks> = cells.par_iter().map(Marks::of).collect();
            // With commas in its numbers, a file's points may set off thousands.
            if marks.iter().any(Marks::has_commas) {
                needed.fill(true);
            }
            if needed.iter().zip(&raw).all(|(needed, raw)| *raw || !needed) {
                break (chunks, cells, marks);
            }
            raw.iter_mut().zip(needed).for_each(|(raw, needed)| *raw |= needed);
        };
        let (height, repeats) =
            chunks.iter().fold((0, 0), |(rows, repeats), own| (rows + own.rows, repeats + own.repeated_headers));
        if repeats > 0 {
            self.note(Note::RepeatedHeaders { left_out: repeats });
        }
        let convention = self.convention(&names, &marks, delimiter.is_none() && records.delimiter != b',');
        let missing = self.options.missing_numbers();
        let column = |index: usize| {
            let name = match (names[index].as_str(), index) {
                ("", 0) => "row_name".into(),
                ("", _) => format!("column_{}", index + 1),
                (name, _) => name.to_string(),
            };
            let mut stored = if raw[index] {
                convention.typed(&name, &cells[index], &marks[index], self.options)
            } else {
                let mut values = Vec::with_capacity(height);
                chunks.iter().for_each(|chunk| {
                    if let Piece::Plain(own, ..) = &chunk.pieces[index] {
                        values.extend_from_slice(own)
                    }
                });
                values.iter_mut().filter(|value| missing.contains(value)).for_each(|value| *value = f64::NAN);
                Stored::new(&name, Values::Numbers(values))
            };
            stored.unit = units.get(index).filter(|unit| !["", "-"].contains(&unit.as_str())).cloned();
            stored.hidden = index == 0 && names[0].is_empty();
            let empty = || (0..height).all(|row| stored.values.written(row).is_none());
            (!(names[index].is_empty() && empty())).then_some(stored)
        };
        let columns: Vec<Stored> = (0..names.len()).into_par_iter().filter_map(column).collect();
        if columns.first().is_some_and(|first| first.hidden) {
            self.found("row_names", "the unnamed first column, which is used only when named as row_name");
        }
        Ok((columns, height))
    }

    fn refusal(&self, records: Records, names: usize, fault: Fault) -> Error {
        match fault {
            Fault::Quote(at) => self.unclosed(records, at),
            Fault::Ragged(at, cells) => Error::of(
                Cause::DamagedFile,
                format!("line {} of {} has {cells} cells, and the header has {names}", records.line(at), self.source),
            )
            .hint(match records.delimiter {
                SPACES => {
                    "with spaces between cells, write NA for an empty one and put quotes around one that has a space"
                        .into()
                }
                _ => message![
                    "put quotes around a cell that holds the delimiter; or set ",
                    option("delimiter"),
                    " or ",
                    option("header_row")
                ],
            }),
        }
    }

    /// Takes totals and notes off the end.
    fn without_footer<'a>(&mut self, mut records: Records<'a>, names: &[String]) -> Records<'a> {
        let (mut end, mut cells, mut dropped) = (records.text.len(), Vec::new(), Vec::new());
        let mut notes = Vec::new();
        while end > records.at && dropped.len() + notes.len() < 10 {
            let line = records.text[records.at..end].strip_suffix('\n').unwrap_or(&records.text[records.at..end]);
            let start = records.at + line.strip_suffix('\r').unwrap_or(line).rfind(['\n', '\r']).map_or(0, |at| at + 1);
            let line = &records.text[start..end];
            if line.matches('"').count() % 2 == 1
                || (Records { text: line, at: 0, ..records }).next(&mut cells).is_err()
            {
                break;
            }
            let first = cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell.as_ref());
            let total = TOTALS.contains(&first.trim_end_matches(':').to_lowercase().as_str()) && names.len() > 1;
            // A level that is called Total stands in earlier rows too.
            let once = || {
                !records.text[records.at..start]
                    .split(['\n', '\r', char::from(records.delimiter)])
                    .any(|cell| cell.trim_matches([' ', '"']) == first)
            };
            if is_blank(&cells) || (total && start > records.at && once()) {
                dropped.append(&mut notes);
                dropped.extend(total.then(|| excerpt(first)));
                records.text = &records.text[..start];
            } else if filled(&cells) == 1 && names.len() > 2 && super::number::Spelling::new(first).either().is_none() {
                // A lone cell is a note if a blank row sets it off, or if the rest of its row is not there.
                notes.push(excerpt(first));
                if cells.len() == 1 {
                    dropped.append(&mut notes);
                    records.text = &records.text[..start];
                }
            } else {
                break;
            }
            end = start;
        }
        if !dropped.is_empty() {
            dropped.reverse();
            self.note(Note::Footer { beginnings: dropped });
        }
        records
    }
}
