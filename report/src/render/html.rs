//! One self-contained page.

use crate::elements::{Element, NOTES};
use crate::table_page::{Cells, Column, Head, TablePage};
use crate::text::{Face, Run};
use crate::xml::escape;
use crate::{FormattedTable, Report, Style, Text};

/// The width of the page, in font sizes of a table.
const PAGE_WIDTH: f64 = 63.0;
const STYLE_SHEET: &str = include_str!("report.css");
/// Figures are drawn for a white page, and notebooks stripe and align any table in their own way.
const FRAGMENT_RULES: &str = ".biomark { color: #1a1a1a; background: #fff; max-width: 54rem; padding: 0.5rem; }
.biomark table, .biomark tr { color: inherit !important; background: none !important; }
.biomark th, .biomark td { text-align: left !important; }
.biomark .n { text-align: center !important; }
";

pub(super) fn report(report: &Report) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
        escape(report.title()),
        STYLE_SHEET,
        report.elements(true).into_iter().map(|element| written(element, report.style)).collect::<String>(),
    )
}

impl Report {
    /// Its sentences, tables and figures as a part of another page, whose look it leaves alone.
    pub fn to_html_fragment(&self) -> String {
        let mut rules = String::from(FRAGMENT_RULES);
        for (selectors, rule) in STYLE_SHEET.lines().filter_map(|line| line.split_once(" {")) {
            if selectors != "body" && !selectors.starts_with('@') {
                rules += &format!(".biomark {} {{{rule}\n", selectors.replace(", ", ", .biomark "));
            }
        }
        let results: String = self.result_elements().into_iter().map(|element| written(element, self.style)).collect();
        format!("<div class=\"biomark\">\n<style>\n{rules}</style>\n{results}</div>\n")
    }
}

fn written(element: Element, style: Style) -> String {
    match element {
        Element::Heading { level, title } => format!("<h{level}>{}</h{level}>\n", escape(title)),
        Element::Paragraph(text) => format!("<p>{}</p>\n", inline(&text, style)),
        Element::Reference(text) => format!("<p class=\"reference\">{}</p>\n", inline(&text, style)),
        Element::Listing(lines) => listing(&lines) + "\n",
        Element::Table { number, table } => captioned_table(number, table, style),
        Element::Figure { number, figure, .. } => format!(
            "<figure>\n{}<figcaption><b>Figure {number}.</b> {}</figcaption>\n</figure>\n",
            figure.to_svg(),
            inline(&figure.caption, style)
        ),
        Element::Notes(notes) => {
            let bullets: String = notes.iter().map(|note| format!("<li>{}</li>\n", escape(note))).collect();
            format!("<aside><b>{NOTES}</b>\n<ul>\n{bullets}</ul></aside>\n")
        }
    }
}

pub(super) fn listing(lines: &[String]) -> String {
    format!("<pre>{}</pre>", lines.iter().map(|line| escape(line)).collect::<Vec<_>>().join("\n"))
}

fn inline(text: &Text, style: Style) -> String {
    let run = |Run { text, face }| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("<i>{}</i>", escape(&text)),
        Face::Subscript => format!("<sub>{}</sub>", escape(&text)),
        Face::Superscript => format!("<sup>{}</sup>", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

fn captioned_table(number: usize, table: &FormattedTable, style: Style) -> String {
    let caption = inline(&table.caption, style);
    let mut html = format!("<figure>\n<figcaption><b>Table {number}.</b> {caption}</figcaption>\n");
    for page in table.pages(PAGE_WIDTH, style) {
        html += &table_page(table, &page, style);
    }
    if !table.footnotes.is_empty() {
        html += &format!("<p class=\"note\">{}</p>\n", inline(&table.footnote(), style));
    }
    html + "</figure>\n"
}

/// In the style sheet, the class `n` centres a cell, `d` aligns its decimals, and `sub` indents a row.
fn table_page(table: &FormattedTable, page: &TablePage, style: Style) -> String {
    // Rounded down so that it fits, but not for an error in the last bit.
    let percent = (100.0 * page.scale + 1e-6).floor();
    let mut html = format!("<div><table style=\"font-size:{percent:.0}%\">\n<colgroup>");
    for column in &page.columns {
        html += &format!("<col style=\"width:{:.2}em\">", column.padded_width());
    }
    html += "</colgroup>\n<thead>";
    let spanners: String = page.spanners(table).iter().map(|spanner| spanner_cell(spanner, style)).collect();
    let heads: String = page.heads(table).iter().map(|head| head_cell(head, style)).collect();
    for cells in [spanners, heads] {
        if !cells.is_empty() {
            html += &format!("<tr>{cells}</tr>");
        }
    }
    html += "</thead>\n<tbody>\n";
    for (row, line) in table.rows.iter().enumerate() {
        html += if line.indented { "<tr class=\"sub\">" } else { "<tr>" };
        html.extend(page.columns.iter().map(|column| body_cell(table, row, column, style)));
        html += "</tr>\n";
    }
    html + "</tbody>\n</table></div>\n"
}

fn spanner_cell(spanner: &Head, style: Style) -> String {
    let span = spanner.columns.len();
    if spanner.text.is_empty() {
        format!("<td colspan=\"{span}\"></td>")
    } else {
        format!("<th scope=\"colgroup\" class=\"n\" colspan=\"{span}\">{}</th>", inline(spanner.text, style))
    }
}

fn head_cell(head: &Head, style: Style) -> String {
    let class = if head.over_stubs { "" } else { " class=\"n\"" };
    format!("<th scope=\"col\"{class}>{}</th>", inline(head.text, style))
}

fn body_cell(table: &FormattedTable, row: usize, column: &Column, style: Style) -> String {
    match &column.cells {
        Cells::Stub => format!("<td>{}</td>", inline(&table.rows[row].cells[column.index], style)),
        Cells::Aligned { texts, .. } => {
            let indent = column.indent(&texts[row]);
            format!("<td class=\"d\" style=\"text-indent:{indent:.2}em\">{}</td>", escape(&texts[row]))
        }
        Cells::Centred(lines) => {
            let lines: Vec<String> = lines[row].iter().map(|line| escape(line)).collect();
            format!("<td class=\"n\">{}</td>", lines.join("<br>"))
        }
    }
}
