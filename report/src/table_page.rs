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
const SMALLEST_SCALE: f64 = 0.8;
/// A longer cell is prose, and may wrap.
const LONGEST_CELL: f64 = 24.0;
/// A longer word may be broken.
const LONGEST_WORD: f64 = LONGEST_CELL / 2.0;
/// A name up to this width is never wrapped.
const SHORT_NAME: f64 = 8.0;
/// Bold type is about this much wider, and an absent font must not make a number wrap.
const HEAD_SLACK: f64 = 1.1;
/// The room to spare beside a name and beside a number, for a font of other widths.
const NAME_SLACK: f64 = 0.3;
const NUMBER_SLACK: f64 = 0.5;

/// As many columns of a table as go on one page. Each page repeats the stubs.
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
    Aligned { texts: Vec<String>, left: f64, right: f64 },
    /// The lines of each cell, centred.
    Centred(Vec<Vec<String>>),
}

/// A head, and the columns that it stands over.
pub(crate) struct Head<'a> {
    pub text: &'a Text,
    pub columns: &'a [Column],
    /// Whether they hold names, so that it is set flush left.
    pub over_stubs: bool,
}

impl Column {
    /// How far from the left an aligned cell starts.
    pub fn indent(&self, cell: &str) -> f64 {
        let Cells::Aligned { left, right, .. } = self.cells else { return 0.0 };
        ((self.width - left - right) / 2.0 + left - text_width(at_point(cell).before)).max(0.0)
    }

    pub fn padded_width(&self) -> f64 {
        self.width + 2.0 * PADDING
    }
}

impl<'a> Head<'a> {
    fn new(text: &'a Text, columns: &'a [Column], table: &FormattedTable) -> Self {
        Self { text, columns, over_stubs: columns[0].index < table.stubs }
    }
}

impl TablePage {
    /// Gives each column the same share of what it lacks, and then spreads what is left.
    fn filling(page_width: f64, scale: f64, mut columns: Vec<Column>) -> Self {
        let room = page_width / scale;
        let least = least_width(&columns);
        let wanted = span_width(&columns);
        // The floor keeps columns that lack nothing from dividing by zero.
        let share = if wanted > room { (room - least).max(0.0) / (wanted - least).max(1e-9) } else { 1.0 };
        let spare = (room - wanted).max(0.0) / columns.len() as f64;
        for column in &mut columns {
            column.width = column.least + share * (column.width - column.least) + spare;
        }
        Self { scale, columns }
    }

    /// The row above the heads, with one head for each run of columns; empty if no column has one.
    pub fn spanners<'a>(&'a self, table: &'a FormattedTable) -> Vec<Head<'a>> {
        let spanner = |column: &Column| &table.spanners[column.index];
        if self.columns.iter().all(|column| spanner(column).is_empty()) {
            return Vec::new();
        }
        let runs = self.columns.chunk_by(|a, b| spanner(a) == spanner(b));
        runs.map(|run| Head::new(spanner(&run[0]), run, table)).collect()
    }

    /// The head of each column.
    pub fn heads<'a>(&'a self, table: &'a FormattedTable) -> Vec<Head<'a>> {
        let head = |column: &'a Column| Head::new(&table.heads[column.index], std::slice::from_ref(column), table);
        self.columns.iter().map(head).collect()
    }
}

/// The width of some columns with their padding.
pub(crate) fn span_width(columns: &[Column]) -> f64 {
    columns.iter().map(Column::padded_width).sum()
}

fn least_width(columns: &[Column]) -> f64 {
    columns.iter().map(|column| column.least + 2.0 * PADDING).sum()
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a str>) -> f64 {
    texts.into_iter().map(text_width).fold(0.0, f64::max)
}

/// Where a bracket opens after something else, as in `1.2 (0.4 to 2.0)`.
fn bracket(cell: &str) -> Option<usize> {
    cell.find(['(', '[']).filter(|at| *at > 0)
}

/// The lines of a cell whose bracket goes on a line of its own.
fn stacked(cell: &str) -> Vec<String> {
    match bracket(cell) {
        Some(at) => vec![cell[..at].trim_end().into(), cell[at..].into()],
        None => vec![cell.into()],
    }
}

impl FormattedTable {
    /// Wraps the names; if that is not enough, puts brackets on a second line, makes the type
    /// smaller, and at last carries columns over to further pages.
    pub(crate) fn pages(&self, page_width: f64, style: Style) -> Vec<TablePage> {
        let mut columns = self.measured(false, style);
        if least_width(&columns) > page_width {
            columns = self.measured(true, style);
        }
        let pages = self.paginated(&columns, page_width);
        // All pages get the type of the fullest.
        let scale = pages.iter().map(|columns| page_width / least_width(columns)).fold(1.0, f64::min);
        pages.into_iter().map(|columns| TablePage::filling(page_width, scale, columns)).collect()
    }

    /// The columns of each page. Those under one spanner stay together, unless they take over half a page.
    fn paginated(&self, columns: &[Column], page_width: f64) -> Vec<Vec<Column>> {
        let (stubs, numbers) = columns.split_at(self.stubs);
        let share_spanner = |a: &Column, b: &Column| {
            !self.spanners[a.index].is_empty() && self.spanners[a.index] == self.spanners[b.index]
        };
        let mut pages = Vec::new();
        let mut page = stubs.to_vec();
        for spanned in numbers.chunk_by(share_spanner) {
            let kept_together = if least_width(spanned) > page_width / 2.0 { 1 } else { spanned.len() };
            for group in spanned.chunks(kept_together) {
                let has_numbers = page.len() > stubs.len();
                if has_numbers && least_width(&page) + least_width(group) > page_width / SMALLEST_SCALE {
                    pages.push(std::mem::replace(&mut page, stubs.to_vec()));
                }
                page.extend_from_slice(group);
            }
        }
        pages.push(page);
        pages
    }

    /// Every column, at the width that it would like.
    fn measured(&self, stack_brackets: bool, style: Style) -> Vec<Column> {
        let mut columns = Vec::new();
        for (index, head) in self.heads.iter().enumerate() {
            let texts = self.column(index, style);
            let mut column = if index < self.stubs {
                self.stub_column(index, &texts)
            } else {
                number_column(index, texts, stack_brackets)
            };
            let head = head.plain(style);
            column.least = column.least.max(HEAD_SLACK * widest(head.split(' ')).min(LONGEST_WORD));
            column.width = column.width.max(HEAD_SLACK * text_width(&head)).max(column.least);
            columns.push(column);
        }
        columns
    }

    fn stub_column(&self, index: usize, names: &[String]) -> Column {
        let indent = if index == 0 && self.rows.iter().any(|line| line.indented) { INDENT } else { 0.0 };
        let widest_name = widest(names.iter().map(String::as_str));
        let widest_word = widest(names.iter().flat_map(|name| name.split(' '))).min(LONGEST_WORD);
        let least = indent + widest_word.max(widest_name.min(SHORT_NAME)) + NAME_SLACK;
        Column { index, cells: Cells::Stub, least, width: indent + widest_name + NAME_SLACK }
    }
}

fn number_column(index: usize, texts: Vec<String>, stack_brackets: bool) -> Column {
    let widest_cell = widest(texts.iter().map(String::as_str));
    if widest_cell > LONGEST_CELL {
        let cells = Cells::Centred(texts.into_iter().map(|text| vec![text]).collect());
        return Column { index, cells, least: LONGEST_WORD, width: widest_cell };
    }
    if stack_brackets && texts.iter().any(|text| bracket(text).is_some()) {
        let lines: Vec<Vec<String>> = texts.iter().map(|text| stacked(text)).collect();
        let width = widest(lines.iter().flatten().map(String::as_str)) + NUMBER_SLACK;
        return Column { index, cells: Cells::Centred(lines), least: width, width };
    }
    let left = widest(texts.iter().map(|text| at_point(text).before));
    let right = widest(texts.iter().map(|text| at_point(text).after));
    let width = left + right + NUMBER_SLACK;
    Column { index, cells: Cells::Aligned { texts, left, right }, least: width, width }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cells;

    #[test]
    fn any_number_of_columns_fills_the_page_and_none_is_lost() {
        const PAGE_WIDTH: f64 = 52.0;
        for count in 1..60 {
            let mut table = FormattedTable::new("", cells!["Name"], vec!["Some group".into(); count]);
            table.row([cells!["A rather long name of a variable"], vec!["12.3 (4.5 to 67.8)".into(); count]].concat());
            let mut shown = Vec::new();
            for page in table.pages(PAGE_WIDTH, Style::Plain) {
                assert!((page.scale * span_width(&page.columns) - PAGE_WIDTH).abs() < 1e-6);
                assert!(page.scale >= SMALLEST_SCALE);
                shown.extend(page.columns[1..].iter().map(|column| column.index));
            }
            assert_eq!(shown, (1..=count).collect::<Vec<_>>());
        }
    }
}
