//! Fits a table to the width of a page, in the same way for HTML, Word and LaTeX.
//! All widths are in units of the table's font size.

use crate::formatted_table::at_point;
use crate::plot::text_width;
use crate::{FormattedTable, Style, Text};

/// The space on each side of a cell's text.
pub(crate) const PADDING: f64 = 0.45;
/// The indent of a row that belongs to the one above.
pub(crate) const INDENT: f64 = 1.0;
/// Type is not made smaller than this share of its size.
const SMALLEST: f64 = 0.8;
/// A longer cell is prose, and may wrap.
const LONGEST: f64 = 24.0;
/// Bold type is about this much wider, and an absent font must not make a number wrap.
const SLACK: f64 = 1.1;

/// As many columns of a table as go on one page. Each sheet repeats the stubs.
pub(crate) struct TablePage {
    /// The share of the usual font size.
    pub scale: f64,
    pub columns: Vec<Column>,
}

#[derive(Clone)]
pub(crate) struct Column {
    /// Its position in the table.
    pub index: usize,
    /// Its width, without padding.
    pub width: f64,
    pub cells: Cells,
    /// The width below which words would break.
    least: f64,
}

#[derive(Clone)]
pub(crate) enum Cells {
    /// Names, set flush left.
    Stub,
    /// Numbers with their decimal points in line, and the width on each side of that line.
    Aligned(Vec<String>, [f64; 2]),
    /// The lines of each cell, centred.
    Centred(Vec<Vec<String>>),
}

impl Column {
    /// How far from the left an aligned cell starts.
    pub fn indent(&self, cell: &str) -> f64 {
        let Cells::Aligned(_, [left, right]) = self.cells else { return 0.0 };
        ((self.width - left - right) / 2.0 + left - text_width(at_point(cell).0)).max(0.0)
    }
}

impl TablePage {
    /// Each run of columns under one spanning head; empty if there is none.
    pub fn spans<'a>(&'a self, exhibit: &'a FormattedTable) -> Vec<(&'a Text, &'a [Column])> {
        let runs = self.columns.chunk_by(|a, b| exhibit.spanners[a.index] == exhibit.spanners[b.index]);
        let spans: Vec<_> = runs.map(|run| (&exhibit.spanners[run[0].index], run)).collect();
        if spans.iter().all(|(spanner, _)| spanner.is_empty()) { Vec::new() } else { spans }
    }
}

/// The width of some columns with their padding.
pub(crate) fn span_width(columns: &[Column]) -> f64 {
    columns.iter().map(|column| column.width + 2.0 * PADDING).sum()
}

fn least_width(columns: &[Column]) -> f64 {
    columns.iter().map(|column| column.least + 2.0 * PADDING).sum()
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a str>) -> f64 {
    texts.into_iter().map(text_width).fold(0.0, f64::max)
}

impl FormattedTable {
    /// Wraps the names; if that is not enough, puts brackets on a second line, makes the type
    /// smaller, and at last carries columns over to further sheets.
    pub(crate) fn sheets(&self, page: f64, style: Style) -> Vec<TablePage> {
        let measured = |stack| (0..self.heads.len()).map(|index| self.measure(index, stack, style)).collect::<Vec<_>>();
        let mut stubs = Some(measured(false)).filter(|all| least_width(all) <= page).unwrap_or_else(|| measured(true));
        let numbers = stubs.split_off(self.stubs);
        let mut parts = vec![stubs.clone()];
        let together = |a: &Column, b: &Column| {
            !self.spanners[a.index].is_empty() && self.spanners[a.index] == self.spanners[b.index]
        };
        let runs = numbers
            .chunk_by(together)
            .flat_map(|run| run.chunks(if least_width(run) > page / 2.0 { 1 } else { run.len() }));
        for run in runs {
            match parts
                .last_mut()
                .filter(|last| last.len() == stubs.len() || least_width(last) + least_width(run) <= page / SMALLEST)
            {
                Some(last) => last.extend_from_slice(run),
                None => parts.push([&stubs, run].concat()),
            }
        }
        let scale = parts.iter().map(|columns| page / least_width(columns)).fold(1.0, f64::min);
        parts.into_iter().map(|columns| stretched(columns, page, scale)).collect()
    }

    fn measure(&self, index: usize, stack: bool, style: Style) -> Column {
        let (texts, head) = (self.column(index, style), self.heads[index].plain(style));
        let body = widest(texts.iter().map(String::as_str));
        let bracket = |text: &str| text.find(['(', '[']).filter(|at| *at > 0);
        let (cells, least, wanted) = if index < self.stubs {
            let indent = if index == 0 && self.rows.iter().any(|line| line.indented) { INDENT } else { 0.0 };
            let word = widest(texts.iter().flat_map(|text| text.split(' '))).min(LONGEST / 2.0);
            (Cells::Stub, indent + word.max(body.min(8.0)) + 0.3, indent + body + 0.3)
        } else if body > LONGEST {
            (Cells::Centred(texts.into_iter().map(|text| vec![text]).collect()), LONGEST / 2.0, body)
        } else if stack && texts.iter().any(|text| bracket(text).is_some()) {
            let lines = |text: &String| match bracket(text) {
                Some(at) => vec![text[..at].trim_end().into(), text[at..].into()],
                None => vec![text.clone()],
            };
            let cells: Vec<Vec<String>> = texts.iter().map(lines).collect();
            let width = widest(cells.iter().flatten().map(String::as_str)) + 0.5;
            (Cells::Centred(cells), width, width)
        } else {
            let sides = [widest(texts.iter().map(|t| at_point(t).0)), widest(texts.iter().map(|t| at_point(t).1))];
            (Cells::Aligned(texts, sides), sides[0] + sides[1] + 0.5, sides[0] + sides[1] + 0.5)
        };
        let least = least.max(SLACK * widest(head.split(' ')).min(LONGEST / 2.0));
        Column { index, cells, least, width: wanted.max(SLACK * text_width(&head)).max(least) }
    }
}

/// Gives each column the same share of what it lacks, and then spreads what is left.
fn stretched(mut columns: Vec<Column>, page: f64, scale: f64) -> TablePage {
    let (room, least, wanted) = (page / scale, least_width(&columns), span_width(&columns));
    let share = if wanted > room { (room - least).max(0.0) / (wanted - least).max(1e-9) } else { 1.0 };
    let spare = (room - wanted).max(0.0) / columns.len() as f64;
    columns.iter_mut().for_each(|column| column.width = column.least + share * (column.width - column.least) + spare);
    TablePage { scale, columns }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cells;

    #[test]
    fn any_number_of_columns_fills_the_page_and_none_is_lost() {
        for count in 1..60 {
            let mut exhibit = FormattedTable::new("", cells!["Name"], vec!["Some group".into(); count]);
            exhibit
                .row([cells!["A rather long name of a variable"], vec!["12.3 (4.5 to 67.8)".into(); count]].concat());
            let sheets = exhibit.sheets(52.0, Style::Plain);
            assert!(
                sheets.iter().all(|s| (s.scale * span_width(&s.columns) - 52.0).abs() < 1e-6 && s.scale >= SMALLEST)
            );
            let shown: Vec<usize> = sheets.iter().flat_map(|s| &s.columns[1..]).map(|column| column.index).collect();
            assert_eq!(shown, (1..=count).collect::<Vec<_>>());
        }
    }
}
