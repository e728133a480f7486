//! Delimited text, from its header to typed columns.

use super::body::{Body, Fault, Rows, plain_measurement};
use super::cells::Cells;
use super::decimal::Marks;
use super::fields::{Records, SPACES};
use super::header::Header;
use super::typing::typed;
use super::units::NO_UNIT;
use super::{Contents, Reader};
use crate::stored::Stored;
use crate::values::{Values, set_missing};
use crate::{Error, Result};
use biomark_common::{Cause, Note, message, option};
use rayon::prelude::*;

/// The rows from which it is guessed which columns are plain numbers. A wrong guess costs only time.
const TYPE_SAMPLE: usize = 20;

/// The rows, with each column in the form that it needs.
struct Parsed {
    rows: Rows,
    /// For each column: whether it kept its text; that text; and the decimal marks in it.
    as_text: Vec<bool>,
    cells: Vec<Cells>,
    marks: Vec<Marks>,
}

impl Reader<'_> {
    /// A sheet comes here as text with a known `delimiter`.
    pub(super) fn delimited(&mut self, text: &str, delimiter: Option<u8>) -> Result<Contents> {
        let records = match delimiter {
            Some(delimiter) => Records { text, at: 0, delimiter },
            None => self.records(text)?,
        };
        let Header { names, units, body_start } = self.header(records)?;
        let records = self.without_footer(Records { at: body_start, ..records }, names.len());
        let body = Body { records, names: &names, options: self.options };
        let Parsed { rows, as_text, cells, marks } = parse(&body).map_err(|fault| self.refusal(&body, fault))?;
        if rows.repeated_headers() > 0 {
            self.note(Note::RepeatedHeaders { left_out: rows.repeated_headers() });
        }

        let groups_by_points = delimiter.is_none() && records.delimiter != b',';
        let convention = self.convention(&names, &marks, groups_by_points);
        let missing = self.options.missing_numbers();
        let column = |index: usize| {
            let name = column_name(&names[index], index);
            let mut stored = if as_text[index] {
                typed(&name, &cells[index], &marks[index], &convention, self.options)
            } else {
                let mut numbers = rows.numbers(index);
                set_missing(&mut numbers, |number| missing.contains(number));
                Stored::new(&name, Values::Numbers(numbers))
            };
            let is_unnamed = names[index].is_empty();
            if is_unnamed && (0..rows.count()).all(|row| stored.values.written(row).is_none()) {
                return None;
            }
            stored.unit = units.get(index).filter(|unit| !unit.is_empty() && *unit != NO_UNIT).cloned();
            stored.hidden = is_unnamed && index == 0;
            Some(stored)
        };
        let columns: Vec<Stored> = (0..names.len()).into_par_iter().filter_map(column).collect();
        if columns.first().is_some_and(|first| first.hidden) {
            self.found("row_names", "the unnamed first column, which is used only when named as row_name");
        }
        Ok(Contents { columns, rows: rows.count() })
    }

    fn refusal(&self, body: &Body, fault: Fault) -> Error {
        let (start, cells) = match fault {
            Fault::Quote(quote) => return self.unclosed(body.records, quote),
            Fault::Ragged { start, cells } => (start, cells),
        };
        let line = body.records.line(start);
        let message =
            format!("line {line} of {} has {cells} cells, and the header has {}", self.source, body.names.len());
        let hint = if body.records.delimiter == SPACES {
            message!["with spaces between cells, write NA for an empty one and put quotes around one that has a space"]
        } else {
            message![
                "put quotes around a cell that holds the delimiter; or set ",
                option("delimiter"),
                " or ",
                option("header_row")
            ]
        };
        Error::of(Cause::DamagedFile, message).hint(hint)
    }
}

/// Reads the rows, and again if a column that seemed plain numbers turns out to need its text.
fn parse(body: &Body) -> std::result::Result<Parsed, Fault> {
    let columns = || (0..body.names.len()).into_par_iter();
    let mut as_text = likely_text(body);
    loop {
        let rows = body.read(&as_text)?;
        let cells: Vec<Cells> = columns().map(|column| rows.text(column)).collect();
        let marks: Vec<Marks> = cells.par_iter().map(Marks::of).collect();
        // With commas in its numbers, a file's points may set off thousands, so that no column is plain.
        let has_commas = marks.iter().any(Marks::has_commas);
        let needs_text: Vec<bool> = columns().map(|column| has_commas || rows.needs_text(column)).collect();
        if needs_text == as_text {
            return Ok(Parsed { rows, as_text, cells, marks });
        }
        as_text = needs_text;
    }
}

/// Which columns need their text, going by the options and the first rows.
fn likely_text(body: &Body) -> Vec<bool> {
    let options = body.options;
    let sample = body.records.sample(TYPE_SAMPLE);
    let needs_text = |(column, name): (usize, &String)| {
        let mut cells = sample.iter().filter_map(|record| record.cells.get(column));
        options.decimal.is_some()
            || options.text.contains(name)
            || cells.any(|cell| !options.is_missing(cell) && plain_measurement(cell).is_none())
    };
    body.names.iter().enumerate().map(needs_text).collect()
}

fn column_name(written: &str, index: usize) -> String {
    if !written.is_empty() {
        written.into()
    } else if index == 0 {
        "row_name".into()
    } else {
        format!("column_{}", index + 1)
    }
}
