//! A table in LaTeX. The preamble defines its types of column: `L` for names, `C` for centred cells
//! and `N` for numbers, and `F` and `H` for heads that are flush left and centred.

use super::escape::{escape, inline};
use crate::formatted_table::at_point;
use crate::plot::text_width;
use crate::table_page::{Cells, Column, Head, INDENT, PADDING, TablePage, span_width};
use crate::{FormattedTable, Style};

/// The size of a table's type, in points.
const FONT_SIZE: f64 = 9.0;
/// The distance between lines, in font sizes.
const LEADING: f64 = 1.2;
/// A table with more rows may break across pages.
const MOST_UNBROKEN_ROWS: usize = 22;

/// A table with its caption and its footnote, on a page of this width in points.
pub(super) fn captioned(table: &FormattedTable, page_width: f64, style: Style) -> String {
    let pages = table.pages(page_width / FONT_SIZE, style);
    let tabulars = pages.iter().map(|page| Tabular { table, page, style });
    let caption = format!("\\caption[]{{{}}}", inline(&table.caption, style));
    let footnote = format!("{{\\footnotesize\\raggedright {}\\par}}", inline(&table.footnote(), style));
    if table.rows.len() * pages.len() <= MOST_UNBROKEN_ROWS {
        let body: String = tabulars.map(|tabular| tabular.write("tabular", "") + "\\par\\smallskip\n").collect();
        return format!("\\begin{{exhibit}}{{table}}\n{caption}\n{body}{footnote}\n\\end{{exhibit}}");
    }
    // Each longtable counts as a table, so the count is set back before it.
    let long =
        |tabular: Tabular| format!("\\addtocounter{{table}}{{-1}}\n{}\n", tabular.write("longtable", "\\endhead\n"));
    let body: String = tabulars.map(long).collect();
    // The first line breaks the page early, where the caption would be left alone at its foot.
    format!(
        "\\vspace{{0pt plus 8\\baselineskip}}\\penalty-200\\vspace{{0pt plus -8\\baselineskip}}\n\
         \\begin{{exhibit}}{{table}}{caption}\\end{{exhibit}}\\vspace{{-\\bigskipamount}}\\nopagebreak\n\
         {{\\setlength{{\\LTpre}}{{0pt}}\\setlength{{\\LTpost}}{{3pt}}\n{body}}}\n{footnote}"
    )
}

/// The columns of a table that go on one page.
struct Tabular<'a> {
    table: &'a FormattedTable,
    page: &'a TablePage,
    style: Style,
}

impl Tabular<'_> {
    fn write(&self, environment: &str, after_heads: &str) -> String {
        let size = self.font_size();
        let leading = LEADING * size;
        let padding = self.points(PADDING);
        let column_types: String = self.page.columns.iter().map(|column| self.column_type(column)).collect();
        let spanners = self.spanners();
        let heads = self.head_row(&self.page.heads(self.table));
        let body = self.body();
        format!(
            "{{\\fontsize{{{size:.1}}}{{{leading:.1}}}\\selectfont\\setlength{{\\tabcolsep}}{{{padding}}}%\n\
             \\begin{{{environment}}}{{{column_types}}}\n\
             \\toprule\n{spanners}{heads}\
             \\midrule\n{after_heads}{body}\
             \\bottomrule\n\
             \\end{{{environment}}}}}"
        )
    }

    fn font_size(&self) -> f64 {
        FONT_SIZE * self.page.scale
    }

    /// A width in font sizes as a length. It is rounded down, so that the sum fits the page.
    fn points(&self, width: f64) -> String {
        format!("{:.1}pt", (10.0 * self.font_size() * width).floor() / 10.0)
    }

    fn column_type(&self, column: &Column) -> String {
        let width = self.points(column.width);
        match &column.cells {
            Cells::Stub => format!("L{{{width}}}"),
            Cells::Centred(_) => format!("C{{{width}}}"),
            Cells::Aligned { .. } => {
                format!("N{{{width}}}{{{}}}", self.points(column.indent(widest_before_point(column))))
            }
        }
    }

    fn head_row(&self, heads: &[Head]) -> String {
        let cell = |head: &Head| {
            let span = head.columns.len();
            let column_type = if head.over_stubs { 'F' } else { 'H' };
            let width = self.points(span_width(head.columns) - 2.0 * PADDING);
            format!("\\multicolumn{{{span}}}{{{column_type}{{{width}}}}}{{{}}}", inline(head.text, self.style))
        };
        row(heads.iter().map(cell))
    }

    /// The row of spanners, with a rule under each.
    fn spanners(&self) -> String {
        let spanners = self.page.spanners(self.table);
        if spanners.is_empty() {
            return String::new();
        }
        let mut latex = self.head_row(&spanners);
        let mut first = 1;
        for spanner in spanners {
            let last = first + spanner.columns.len() - 1;
            if !spanner.text.is_empty() {
                latex += &format!("\\cmidrule(lr){{{first}-{last}}}\n");
            }
            first = last + 1;
        }
        latex
    }

    fn body(&self) -> String {
        let widest: Vec<&str> = self.page.columns.iter().map(widest_before_point).collect();
        let cells =
            |index| self.page.columns.iter().zip(&widest).map(move |(column, widest)| self.cell(index, column, widest));
        (0..self.table.rows.len()).map(|index| row(cells(index))).collect()
    }

    fn cell(&self, row: usize, column: &Column, widest: &str) -> String {
        match &column.cells {
            Cells::Stub => {
                let line = &self.table.rows[row];
                // A long name of a variable may break after an underscore.
                let name = inline(&line.cells[column.index], self.style).replace("\\_", "\\_\\allowbreak{}");
                if line.indented && column.index == 0 { format!("\\hspace*{{{INDENT}em}}{name}") } else { name }
            }
            Cells::Centred(lines) => match &lines[row][..] {
                [first, second] => format!("{}\\par\\makebox[\\linewidth]{{{}}}", escape(first), escape(second)),
                lines => escape(&lines.concat()),
            },
            Cells::Aligned { texts, .. } => aligned(&texts[row], widest),
        }
    }
}

fn row(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(" & ") + " \\\\\n"
}

/// The widest part before a decimal point; empty if the column is not aligned.
fn widest_before_point(column: &Column) -> &str {
    let Cells::Aligned { texts, .. } = &column.cells else { return "" };
    let parts = texts.iter().map(|text| at_point(text).before);
    parts.max_by(|a, b| text_width(a).total_cmp(&text_width(b))).unwrap_or("")
}

/// A number after the blank space of the signs and digits that it lacks.
fn aligned(cell: &str, widest: &str) -> String {
    if cell.is_empty() {
        return String::new();
    }
    let lacking = widest.chars().count().saturating_sub(at_point(cell).before.chars().count());
    if lacking == 0 {
        return format!("\\mbox{{{}}}", escape(cell));
    }
    let blank: String = widest.chars().take(lacking).collect();
    format!("\\mbox{{\\phantom{{{}}}{}}}", escape(&blank), escape(cell))
}
