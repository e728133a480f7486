//! One self-contained page.

use crate::elements::{Element, NOTES};
use crate::table_page::{Cells, Column, PADDING, TablePage};
use crate::text::Face;
use crate::xml::escape;
use crate::{FormattedTable, Report, Style, Text};

/// The width of the page, in font sizes of a table.
const PAGE: f64 = 63.0;

pub(super) fn report(report: &Report) -> String {
    let style = report.style;
    let write = |element| match element {
        Element::Heading(level, title) => format!("<h{level}>{}</h{level}>\n", escape(title)),
        Element::Paragraph(text) => format!("<p>{}</p>\n", inline(&text, style)),
        Element::Reference(text) => format!("<p class=\"reference\">{}</p>\n", inline(&text, style)),
        Element::Listing(lines) => listing(&lines) + "\n",
        Element::Table(number, exhibit) => table(number, exhibit, style),
        Element::Figure(number, _, figure) => format!(
            "<figure>\n{}<figcaption><b>Figure {number}.</b> {}</figcaption>\n</figure>\n",
            figure.to_svg(),
            inline(&figure.caption, style)
        ),
        Element::Notes(notes) => {
            let items: String = notes.iter().map(|note| format!("<li>{}</li>\n", escape(note))).collect();
            format!("<aside><b>{NOTES}</b>\n<ul>\n{items}</ul></aside>\n")
        }
    };
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
        escape(report.title()),
        include_str!("report.css"),
        report.elements(true).into_iter().map(write).collect::<String>(),
    )
}

pub(super) fn listing(lines: &[String]) -> String {
    format!("<pre>{}</pre>", lines.iter().map(|line| escape(line)).collect::<Vec<_>>().join("\n"))
}

fn inline(text: &Text, style: Style) -> String {
    let run = |(text, face): (String, Face)| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("<i>{}</i>", escape(&text)),
        Face::Subscript => format!("<sub>{}</sub>", escape(&text)),
        Face::Superscript => format!("<sup>{}</sup>", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

fn table(number: usize, exhibit: &FormattedTable, style: Style) -> String {
    let sheets: String = exhibit.sheets(PAGE, style).iter().map(|own| sheet(exhibit, own, style)).collect();
    let note =
        (!exhibit.notes.is_empty()).then(|| format!("<p class=\"note\">{}</p>\n", inline(&exhibit.footnote(), style)));
    format!(
        "<figure>\n<figcaption><b>Table {number}.</b> {}</figcaption>\n{sheets}{}</figure>\n",
        inline(&exhibit.caption, style),
        note.unwrap_or_default()
    )
}

fn sheet(exhibit: &FormattedTable, sheet: &TablePage, style: Style) -> String {
    let mut html = format!("<div><table style=\"font-size:{:.0}%\">\n<colgroup>", (100.0 * sheet.scale + 1e-6).floor());
    html.extend(sheet.columns.iter().map(|own| format!("<col style=\"width:{:.2}em\">", own.width + 2.0 * PADDING)));
    html += "</colgroup>\n<thead>";
    let spanner = |(head, columns): (&Text, &[Column])| match head.is_empty() {
        true => format!("<td colspan=\"{}\"></td>", columns.len()),
        false => {
            format!("<th scope=\"colgroup\" class=\"n\" colspan=\"{}\">{}</th>", columns.len(), inline(head, style))
        }
    };
    let head = |column: &Column| {
        let class = if column.index < exhibit.stubs { "" } else { " class=\"n\"" };
        format!("<th scope=\"col\"{class}>{}</th>", inline(&exhibit.heads[column.index], style))
    };
    let rows =
        [sheet.spans(exhibit).into_iter().map(spanner).collect::<String>(), sheet.columns.iter().map(head).collect()];
    html.extend(rows.iter().filter(|row| !row.is_empty()).map(|row| format!("<tr>{row}</tr>")));
    html += "</thead>\n<tbody>\n";
    for (row, line) in exhibit.rows.iter().enumerate() {
        let cell = |column: &Column| match &column.cells {
            Cells::Stub => format!("<td>{}</td>", inline(&line.cells[column.index], style)),
            Cells::Aligned(cells, _) => format!(
                "<td class=\"d\" style=\"text-indent:{:.2}em\">{}</td>",
                column.indent(&cells[row]),
                escape(&cells[row])
            ),
            Cells::Centred(cells) => {
                format!(
                    "<td class=\"n\">{}</td>",
                    cells[row].iter().map(|own| escape(own)).collect::<Vec<_>>().join("<br>")
                )
            }
        };
        html += if line.indented { "<tr class=\"sub\">" } else { "<tr>" };
        html.extend(sheet.columns.iter().map(cell));
        html += "</tr>\n";
    }
    html + "</tbody>\n</table></div>\n"
}
