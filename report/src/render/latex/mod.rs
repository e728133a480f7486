//! A LaTeX document with booktabs tables.

mod escape;

use crate::elements::{Element, NOTES};
use crate::formatted_table::at_point;
use crate::plot::text_width;
use crate::table_page::{Cells, Column, INDENT, PADDING, TablePage, span_width};
use crate::text::Face;
use crate::{FormattedTable, Report, Style, Text};
use escape::escape;

/// The width of the text and the size of a table's type, in points.
const PAGE: f64 = 469.0;
const SIZE: f64 = 9.0;
/// A table with more rows may break across pages.
const LONG: usize = 22;

/// Figures are included if `figures` gives the prefix of their files.
pub(crate) fn report(report: &Report, figures: Option<&str>) -> String {
    let style = report.style;
    let write = |element| match element {
        Element::Heading(1, title) => format!("{{\\LARGE\\bfseries\\raggedright {}\\par}}", escape(title)),
        Element::Heading(_, title) => format!("\\subsection*{{{}}}", escape(title)),
        Element::Paragraph(text) => inline(&text, style),
        Element::Reference(text) => format!("{{\\small\\parskip2pt\\hangindent1.5em {}\\par}}", inline(&text, style)),
        Element::Listing(lines) => {
            let line = |line: &String| format!("\\mbox{{}}{}\\par\n", escape(line).replace(' ', "\\ "));
            format!(
                "{{\\scriptsize\\ttfamily\\raggedright\\parskip0pt\n{}}}",
                lines.iter().map(line).collect::<String>()
            )
        }
        Element::Table(_, exhibit) => table(exhibit, style),
        Element::Figure(_, name, figure) => format!(
            "\\begin{{exhibit}}{{figure}}\n\\centerline{{\\includegraphics[width={:.0}pt,height=0.82\\textheight,keepaspectratio]\
             {{{}{name}.png}}}}\n\\caption[]{{{}}}\n\\end{{exhibit}}",
            (0.75 * figure.size()[0]).min(PAGE),
            figures.unwrap_or_default(),
            inline(&figure.caption, style)
        ),
        Element::Notes(notes) => {
            let items: String = notes.iter().map(|note| format!("{}\\par\n", escape(note))).collect();
            format!("{{\\footnotesize\\textbf{{{NOTES}}}\\par\\nopagebreak\\parskip2pt\n{items}}}")
        }
    };
    let body: Vec<String> = report.elements(figures.is_some()).into_iter().map(write).collect();
    format!("{}\\begin{{document}}\n\n{}\n\n\\end{{document}}\n", include_str!("preamble.tex"), body.join("\n\n"))
}

fn inline(text: &Text, style: Style) -> String {
    let run = |(text, face): (String, Face)| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("\\textit{{{}}}", escape(&text)),
        Face::Subscript => format!("\\textsubscript{{{}}}", escape(&text)),
        Face::Superscript => format!("\\textsuperscript{{{}}}", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

fn table(exhibit: &FormattedTable, style: Style) -> String {
    let sheets = exhibit.sheets(PAGE / SIZE, style);
    let caption = format!("\\caption[]{{{}}}", inline(&exhibit.caption, style));
    let note = format!("{{\\footnotesize\\raggedright {}\\par}}", inline(&exhibit.footnote(), style));
    if exhibit.rows.len() * sheets.len() <= LONG {
        let tabular = |sheet| tabular(exhibit, sheet, "tabular", "", style) + "\\par\\smallskip\n";
        let tabulars: String = sheets.iter().map(tabular).collect();
        return format!("\\begin{{exhibit}}{{table}}\n{caption}\n{tabulars}{note}\n\\end{{exhibit}}");
    }
    // Each longtable counts as a table, so the count is set back before it.
    let long = |sheet| {
        format!("\\addtocounter{{table}}{{-1}}\n{}\n", tabular(exhibit, sheet, "longtable", "\\endhead\n", style))
    };
    format!(
        "\\vspace{{0pt plus 8\\baselineskip}}\\penalty-200\\vspace{{0pt plus -8\\baselineskip}}\n\
         \\begin{{exhibit}}{{table}}{caption}\\end{{exhibit}}\\vspace{{-\\bigskipamount}}\\nopagebreak\n\
         {{\\setlength{{\\LTpre}}{{0pt}}\\setlength{{\\LTpost}}{{3pt}}\n{}}}\n{note}",
        sheets.iter().map(long).collect::<String>()
    )
}

fn tabular(exhibit: &FormattedTable, sheet: &TablePage, environment: &str, after_head: &str, style: Style) -> String {
    let size = SIZE * sheet.scale;
    let points = |width: f64| format!("{:.1}pt", (10.0 * size * width).floor() / 10.0);
    let kind = |column: &Column| match &column.cells {
        Cells::Stub => format!("L{{{}}}", points(column.width)),
        Cells::Centred(_) => format!("C{{{}}}", points(column.width)),
        Cells::Aligned(cells, _) => {
            format!("N{{{}}}{{{}}}", points(column.width), points(column.indent(longest(cells))))
        }
    };
    let mut latex = format!(
        "{{\\fontsize{{{size:.1}}}{{{:.1}}}\\selectfont\\setlength{{\\tabcolsep}}{{{}}}%\n\\begin{{{environment}}}{{{}}}\n\\toprule\n",
        1.2 * size,
        points(PADDING),
        sheet.columns.iter().map(kind).collect::<String>()
    );
    let head = |head: &Text, columns: &[Column]| {
        let kind = if columns[0].index < exhibit.stubs { 'F' } else { 'H' };
        let width = points(span_width(columns) - 2.0 * PADDING);
        format!("\\multicolumn{{{}}}{{{kind}{{{width}}}}}{{{}}}", columns.len(), inline(head, style))
    };
    let row = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
    let spans = sheet.spans(exhibit);
    if !spans.is_empty() {
        latex += &row(spans.iter().map(|(spanner, columns)| head(spanner, columns)).collect());
        let mut end = 0;
        for (spanner, columns) in spans {
            end += columns.len();
            latex.extend(
                (!spanner.is_empty()).then(|| format!("\\cmidrule(lr){{{}-{end}}}\n", end + 1 - columns.len())),
            );
        }
    }
    latex += &row(sheet.columns.chunks(1).map(|own| head(&exhibit.heads[own[0].index], own)).collect());
    latex.extend(["\\midrule\n", after_head]);
    let widest: Vec<&str> = (sheet.columns.iter())
        .map(|column| if let Cells::Aligned(cells, _) = &column.cells { longest(cells) } else { "" })
        .collect();
    for (index, line) in exhibit.rows.iter().enumerate() {
        let cell = |(column, widest): (&Column, &&str)| match &column.cells {
            Cells::Stub => {
                let indent =
                    if line.indented && column.index == 0 { format!("\\hspace*{{{INDENT}em}}") } else { String::new() };
                indent + &inline(&line.cells[column.index], style).replace("\\_", "\\_\\allowbreak{}")
            }
            Cells::Centred(cells) => match &cells[index][..] {
                [first, second] => format!("{}\\par\\makebox[\\linewidth]{{{}}}", escape(first), escape(second)),
                lines => escape(&lines.concat()),
            },
            Cells::Aligned(cells, _) => aligned(&cells[index], widest),
        };
        latex += &row(sheet.columns.iter().zip(&widest).map(cell).collect());
    }
    latex + &format!("\\bottomrule\n\\end{{{environment}}}}}")
}

/// The widest part before a decimal point.
fn longest(cells: &[String]) -> &str {
    cells.iter().map(|cell| at_point(cell).0).max_by(|a, b| text_width(a).total_cmp(&text_width(b))).unwrap_or("")
}

/// A number after the blank space of the signs and digits that it lacks.
fn aligned(cell: &str, widest: &str) -> String {
    let lacking = widest.chars().count().saturating_sub(at_point(cell).0.chars().count());
    let blank: String = widest.chars().take(lacking).collect();
    match (cell.is_empty(), lacking) {
        (true, _) => String::new(),
        (_, 0) => format!("\\mbox{{{}}}", escape(cell)),
        _ => format!("\\mbox{{\\phantom{{{}}}{}}}", escape(&blank), escape(cell)),
    }
}
