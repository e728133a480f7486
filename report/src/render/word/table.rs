//! A table in Word, with header rows that repeat on each page.

use super::paragraph::{CENTRED, Font, KEEP_WITH_NEXT, paragraph};
use crate::FormattedTable;
use crate::table_page::{Cells, Column, Head, INDENT, PADDING, TablePage, span_width};

/// The size of a table's type in points, as `styles.xml` has it.
const FONT_SIZE: f64 = 9.0;
/// A table with more rows may break across pages.
const MOST_UNBROKEN_ROWS: usize = 30;
/// Word measures lengths in twentieths of a point.
const TWIPS_PER_POINT: f64 = 20.0;
/// The thickness of the rules around the table and under its heads, in eighths of a point.
const OUTER_RULE: u8 = 8;
const INNER_RULE: u8 = 4;

/// A table on a page of this width in points. One that is too wide becomes several.
pub(super) fn tables(table: &FormattedTable, page_width: f64, font: Font) -> String {
    let write = |page: &TablePage| {
        let size = FONT_SIZE * page.scale;
        let font = Font { size: (page.scale < 1.0).then_some(size), ..font };
        WordTable { table, page, font, size }.write()
    };
    let tables: Vec<String> = table.pages(page_width / FONT_SIZE, font.style).iter().map(write).collect();
    // Word joins tables that have no paragraph between them.
    tables.join(&paragraph("Note", "", ""))
}

/// The columns of a table that go on one page.
struct WordTable<'a> {
    table: &'a FormattedTable,
    page: &'a TablePage,
    font: Font,
    /// The size of its type, in points.
    size: f64,
}

impl WordTable<'_> {
    fn write(&self) -> String {
        let mut xml = format!("<w:tbl>{}{}", self.properties(), self.grid());
        let spanners = self.page.spanners(self.table);
        let spanners: String = spanners.iter().map(|spanner| self.head(spanner, !spanner.text.is_empty())).collect();
        let heads: String = self.page.heads(self.table).iter().map(|head| self.head(head, true)).collect();
        for cells in [spanners, heads] {
            if !cells.is_empty() {
                xml += &format!("<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{cells}</w:tr>");
            }
        }
        for row in 0..self.table.rows.len() {
            let cells: String = self.page.columns.iter().map(|column| self.body_cell(row, column)).collect();
            xml += &format!("<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>");
        }
        xml + "</w:tbl>\n"
    }

    /// A width in font sizes as Word measures it.
    fn twips(&self, width: f64) -> f64 {
        (TWIPS_PER_POINT * self.size * width).floor()
    }

    fn properties(&self) -> String {
        format!(
            concat!(
                r#"<w:tblPr><w:tblW w:w="{width}" w:type="dxa"/>"#,
                r#"<w:tblBorders>{top}{bottom}</w:tblBorders>"#,
                r#"<w:tblLayout w:type="fixed"/>"#,
                r#"<w:tblCellMar><w:left w:w="{padding}" w:type="dxa"/><w:right w:w="{padding}" w:type="dxa"/>"#,
                r#"</w:tblCellMar></w:tblPr>"#,
            ),
            width = self.twips(span_width(&self.page.columns)),
            top = rule("top", OUTER_RULE),
            bottom = rule("bottom", OUTER_RULE),
            padding = self.twips(PADDING),
        )
    }

    fn grid(&self) -> String {
        let column = |column: &Column| format!(r#"<w:gridCol w:w="{}"/>"#, self.twips(column.padded_width()));
        format!("<w:tblGrid>{}</w:tblGrid>", self.page.columns.iter().map(column).collect::<String>())
    }

    fn cell(&self, columns: &[Column], properties: &str, content: &str) -> String {
        let width = self.twips(span_width(columns));
        let span =
            if columns.len() > 1 { format!(r#"<w:gridSpan w:val="{}"/>"#, columns.len()) } else { String::new() };
        format!(r#"<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{span}{properties}</w:tcPr>{content}</w:tc>"#)
    }

    fn head(&self, head: &Head, ruled: bool) -> String {
        let border =
            if ruled { format!("<w:tcBorders>{}</w:tcBorders>", rule("bottom", INNER_RULE)) } else { String::new() };
        let alignment = if head.over_stubs { "" } else { CENTRED };
        let content = paragraph("TableText", &[KEEP_WITH_NEXT, alignment].concat(), &self.font.bold().runs(head.text));
        self.cell(head.columns, &(border + r#"<w:vAlign w:val="bottom"/>"#), &content)
    }

    fn body_cell(&self, row: usize, column: &Column) -> String {
        let line = &self.table.rows[row];
        let (alignment, runs) = match &column.cells {
            Cells::Stub => {
                let indent = if line.indented && column.index == 0 { INDENT } else { 0.0 };
                (self.indent(indent), self.font.runs(&line.cells[column.index]))
            }
            Cells::Aligned { texts, .. } => (self.indent(column.indent(&texts[row])), self.font.plain(&texts[row])),
            Cells::Centred(lines) => (CENTRED.into(), self.font.lines(&lines[row])),
        };
        let keep = if self.table.rows.len() <= MOST_UNBROKEN_ROWS { KEEP_WITH_NEXT } else { "" };
        self.cell(std::slice::from_ref(column), "", &paragraph("TableText", &[keep, &alignment].concat(), &runs))
    }

    fn indent(&self, width: f64) -> String {
        if width > 0.0 { format!(r#"<w:ind w:left="{}"/>"#, self.twips(width)) } else { String::new() }
    }
}

fn rule(side: &str, thickness: u8) -> String {
    format!(r#"<w:{side} w:val="single" w:sz="{thickness}" w:space="0" w:color="000000"/>"#)
}
