//! Markdown with pipe tables.

use crate::elements::{Element, NOTES};
use crate::text::{Face, Run};
use crate::{FormattedTable, Report, Style, Text};

/// Figures are linked if `figures` gives the prefix of their files.
pub(crate) fn report(report: &Report, figures: Option<&str>) -> String {
    let style = report.style;
    let write = |element| match element {
        Element::Heading { level, title } => format!("{} {}", "#".repeat(level), escape(title)),
        Element::Paragraph(text) | Element::Reference(text) => unlisted(&inline(&text, style)),
        Element::Listing(lines) => super::html::listing(&lines),
        Element::Table { number, table } => captioned_table(number, table, style),
        Element::Figure { number, name, figure } => format!(
            "![Figure {number}]({}{name}.svg)\n\n**Figure {number}.** {}",
            figures.unwrap_or_default(),
            inline(&figure.caption, style)
        ),
        Element::Notes(notes) => {
            let bullets: String = notes.iter().map(|note| format!("\n- {}", unlisted(&escape(note)))).collect();
            format!("**{NOTES}**\n{bullets}")
        }
    };
    report.elements(figures.is_some()).into_iter().map(write).collect::<Vec<_>>().join("\n\n") + "\n"
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if "\\`*_[]<>|&$~#^@".contains(c) {
            escaped.push('\\');
        }
        escaped.push(if c.is_control() || c == '\u{a0}' { ' ' } else { c });
    }
    escaped
}

/// Keeps a line that starts with `-`, `+` or `1.` from becoming a list.
fn unlisted(line: &str) -> String {
    let mut line = line.trim_start().to_string();
    let after_digits = line.bytes().take_while(u8::is_ascii_digit).count();
    let marks: &[&str] = if after_digits == 0 { &["-", "+", "="] } else { &[". ", ") "] };
    if marks.iter().any(|mark| line[after_digits..].starts_with(mark)) {
        line.insert(after_digits, '\\');
    }
    line
}

fn inline(text: &Text, style: Style) -> String {
    let run = |Run { text, face }| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("*{}*", escape(&text)),
        Face::Subscript => format!("<sub>{}</sub>", escape(&text)),
        Face::Superscript => format!("<sup>{}</sup>", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

fn captioned_table(number: usize, table: &FormattedTable, style: Style) -> String {
    let row = |cells: &[Text], indent: &str| {
        let cells: Vec<String> = cells.iter().map(|cell| inline(cell, style)).collect();
        format!("| {indent}{} |", cells.join(" | "))
    };
    let caption = format!("**Table {number}.** {}\n", inline(&table.caption, style));
    let alignments = format!("|{}{}", ":--|".repeat(table.stubs), "--:|".repeat(table.heads.len() - table.stubs));
    let mut lines = vec![caption, row(&table.flat_heads(), ""), alignments];
    for line in &table.rows {
        // Markdown drops ordinary spaces at the start of a cell, but not an em space.
        lines.push(row(&line.cells, if line.indented { "\u{2003}" } else { "" }));
    }
    if !table.footnotes.is_empty() {
        lines.push(format!("\n{}", unlisted(&inline(&table.footnote(), style))));
    }
    lines.join("\n")
}
