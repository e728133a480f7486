//! Markdown with pipe tables.

use crate::elements::{Element, NOTES};
use crate::text::Face;
use crate::{FormattedTable, Report, Style, Text};

/// Figures are linked if `figures` gives the prefix of their files.
pub(crate) fn report(report: &Report, figures: Option<&str>) -> String {
    let style = report.style;
    let write = |element| match element {
        Element::Heading(level, title) => format!("{} {}", "#".repeat(level), escape(title)),
        Element::Paragraph(text) | Element::Reference(text) => unlisted(inline(&text, style)),
        Element::Listing(lines) => super::html::listing(&lines),
        Element::Table(number, exhibit) => table(&format!("Table {number}."), exhibit, style),
        Element::Figure(number, name, figure) => format!(
            "![Figure {number}]({}{name}.svg)\n\n**Figure {number}.** {}",
            figures.unwrap_or_default(),
            inline(&figure.caption, style)
        ),
        Element::Notes(notes) => {
            notes.iter().fold(format!("**{NOTES}**\n"), |list, note| format!("{list}\n- {}", unlisted(escape(note))))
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
fn unlisted(line: String) -> String {
    let mut line = line.trim_start().to_string();
    let after_digits = line.bytes().take_while(u8::is_ascii_digit).count();
    let marks: &[&str] = if after_digits == 0 { &["-", "+", "="] } else { &[". ", ") "] };
    if marks.iter().any(|mark| line[after_digits..].starts_with(mark)) {
        line.insert(after_digits, '\\');
    }
    line
}

fn inline(text: &Text, style: Style) -> String {
    let run = |(text, face): (String, Face)| match face {
        Face::Upright => escape(&text),
        Face::Italic => format!("*{}*", escape(&text)),
        Face::Subscript => format!("<sub>{}</sub>", escape(&text)),
        Face::Superscript => format!("<sup>{}</sup>", escape(&text)),
    };
    text.runs(style).into_iter().map(run).collect()
}

fn table(label: &str, exhibit: &FormattedTable, style: Style) -> String {
    let line = |cells: &[Text], indent: &str| {
        format!("| {indent}{} |", cells.iter().map(|cell| inline(cell, style)).collect::<Vec<_>>().join(" | "))
    };
    let rule = format!("|{}{}", ":--|".repeat(exhibit.stubs), "--:|".repeat(exhibit.heads.len() - exhibit.stubs));
    let mut lines =
        vec![format!("**{label}** {}\n", inline(&exhibit.caption, style)), line(&exhibit.flat_heads(), ""), rule];
    lines.extend(exhibit.rows.iter().map(|row| line(&row.cells, if row.indented { "\u{2003}" } else { "" })));
    lines.extend((!exhibit.notes.is_empty()).then(|| format!("\n{}", unlisted(inline(&exhibit.footnote(), style)))));
    lines.join("\n")
}
