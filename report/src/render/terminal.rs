//! Tables and sentences for a terminal. Warnings are left to standard error.

use crate::formatted_table::at_point;
use crate::{Block, FormattedTable, Report, Section, Style, Text};
use comfy_table::{CellAlignment, Table, presets};
use std::fmt;

const LINE_WIDTH: usize = 100;

pub(super) fn report(report: &Report) -> String {
    let titled = |(name, outcome): &(String, Section)| {
        let heading = if name.is_empty() { String::new() } else { format!("== {} ==\n\n", printable(&outcome.title)) };
        heading + &blocks(outcome, report.style)
    };
    let mut parts: Vec<String> = report.sections.iter().map(titled).collect();
    if !report.title.is_empty() {
        parts.push("== Statistical methods ==\n".into());
        let methods = report.methods();
        parts.extend(methods.paragraphs.iter().chain(&methods.references).map(|text| wrapped(text, report.style)));
    }
    parts.join("\n")
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&blocks(self, Style::default()))?;
        for warning in &self.warnings {
            writeln!(f, "warning: {}", printable(warning))?;
        }
        Ok(())
    }
}

fn blocks(outcome: &Section, style: Style) -> String {
    let block = |block: &Block| match block {
        Block::Paragraph(text) => Some(wrapped(text, style)),
        Block::Table(exhibit) => Some(table(exhibit, style)),
        Block::Figure(_) => None,
    };
    outcome.blocks.iter().filter_map(block).collect::<Vec<_>>().join("\n").replace('\u{a0}', " ")
}

/// Control characters in a user's text must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn wrapped(text: &Text, style: Style) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(&text.plain(style)).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < LINE_WIDTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Pads the cells to one width, with their decimal points in line.
fn padded(cells: &[String]) -> Vec<String> {
    let parts = || cells.iter().map(|cell| at_point(cell));
    let left = parts().map(|(whole, _)| whole.chars().count()).max().unwrap_or(0);
    let right = parts().map(|(_, rest)| rest.chars().count()).max().unwrap_or(0);
    let spaces = |width: usize, text: &str| " ".repeat(width - text.chars().count());
    parts().map(|(whole, rest)| [&spaces(left, whole), whole, rest, &spaces(right, rest)].concat()).collect()
}

fn table(exhibit: &FormattedTable, style: Style) -> String {
    let plain = |text: &Text| printable(&text.plain(style));
    let numbers: Vec<_> =
        (exhibit.stubs..exhibit.heads.len()).map(|column| padded(&exhibit.column(column, style))).collect();
    let spanned = exhibit.spanners.iter().any(|spanner| !spanner.is_empty());
    let head = |(column, (spanner, head)): (usize, (&Text, &Text))| match column {
        _ if !spanned => plain(head),
        1.. if exhibit.spanners[column - 1] != *spanner => format!("{}\n{}", plain(spanner), plain(head)),
        _ => format!("\n{}", plain(head)),
    };
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(exhibit.spanners.iter().zip(&exhibit.heads).enumerate().map(head));
    for (row, line) in exhibit.rows.iter().enumerate() {
        let mut cells: Vec<String> = line.cells[..exhibit.stubs].iter().map(plain).collect();
        cells.extend(numbers.iter().map(|column| printable(&column[row])));
        cells[0].insert_str(0, if line.indented { "  " } else { "" });
        table.add_row(cells);
    }
    table.column_iter_mut().skip(exhibit.stubs).for_each(|column| column.set_cell_alignment(CellAlignment::Center));
    let rule = "─".repeat(table.column_max_content_widths().iter().map(|&width| usize::from(width) + 2).sum());
    let lines: Vec<String> = table.lines().map(|line| line.trim_end().to_string() + "\n").collect();
    let (head, body) = lines.split_at(1 + usize::from(spanned));
    let (head, body) = (head.concat(), body.concat());
    format!(
        "{}{rule}\n{head}{rule}\n{body}{rule}\n{}",
        wrapped(&exhibit.caption, style),
        wrapped(&exhibit.footnote(), style)
    )
}
