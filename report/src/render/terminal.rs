//! Tables and sentences for a terminal. Warnings are left to standard error.

use crate::formatted_table::{AtPoint, at_point};
use crate::{Block, FormattedTable, Report, Section, Style, Text};
use comfy_table::{CellAlignment, Table, presets};
use std::fmt;

/// The characters at which prose is wrapped.
const LINE_WIDTH: usize = 100;
/// The spaces that `comfy_table` puts around a cell.
const CELL_PADDING: usize = 2;

pub(super) fn report(report: &Report) -> String {
    let titled = |(name, section): &(String, Section)| {
        let heading = if name.is_empty() { String::new() } else { format!("== {} ==\n\n", printable(&section.title)) };
        heading + &blocks(section, report.style)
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

fn blocks(section: &Section, style: Style) -> String {
    let block = |block: &Block| match block {
        Block::Paragraph(text) => Some(wrapped(text, style)),
        Block::Table(table) => Some(captioned_table(table, style)),
        Block::Figure(_) => None,
    };
    section.blocks.iter().filter_map(block).collect::<Vec<_>>().join("\n").replace('\u{a0}', " ")
}

/// Control characters in a user's text must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn wrapped(text: &Text, style: Style) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(&text.plain(style)).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < LINE_WIDTH => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Pads the cells to one width, with their decimal points in line.
fn padded(cells: &[String]) -> Vec<String> {
    let parts: Vec<AtPoint> = cells.iter().map(|cell| at_point(cell)).collect();
    let left = parts.iter().map(|cell| cell.before.chars().count()).max().unwrap_or(0);
    let right = parts.iter().map(|cell| cell.after.chars().count()).max().unwrap_or(0);
    let spaces = |width: usize, text: &str| " ".repeat(width - text.chars().count());
    let pad =
        |&AtPoint { before, after }: &AtPoint| [&spaces(left, before), before, after, &spaces(right, after)].concat();
    parts.iter().map(pad).collect()
}

fn captioned_table(table: &FormattedTable, style: Style) -> String {
    let has_spanners = table.spanners.iter().any(|spanner| !spanner.is_empty());
    let grid = grid(table, has_spanners, style);
    let width = grid.column_max_content_widths().iter().map(|&width| usize::from(width) + CELL_PADDING).sum();
    let rule = "─".repeat(width) + "\n";
    let lines: Vec<String> = grid.lines().map(|line| line.trim_end().to_string() + "\n").collect();
    let (head, body) = lines.split_at(if has_spanners { 2 } else { 1 });
    let caption = wrapped(&table.caption, style);
    let footnote = wrapped(&table.footnote(), style);
    format!("{caption}{rule}{}{rule}{}{rule}{footnote}", head.concat(), body.concat())
}

/// The heads and the cells in columns, without rules.
fn grid(table: &FormattedTable, has_spanners: bool, style: Style) -> Table {
    let plain = |text: &Text| printable(&text.plain(style));
    let head = |column: usize| {
        let head = plain(&table.heads[column]);
        if !has_spanners {
            return head;
        }
        // A spanner stands over the first of its columns.
        let begins_span = column > 0 && table.spanners[column - 1] != table.spanners[column];
        let spanner = if begins_span { plain(&table.spanners[column]) } else { String::new() };
        format!("{spanner}\n{head}")
    };
    let mut grid = Table::new();
    grid.load_style(presets::NOTHING).set_header((0..table.heads.len()).map(head));

    let numbers: Vec<_> = (table.stubs..table.heads.len()).map(|column| padded(&table.column(column, style))).collect();
    for (row, line) in table.rows.iter().enumerate() {
        let mut cells: Vec<String> = line.cells[..table.stubs].iter().map(plain).collect();
        cells.extend(numbers.iter().map(|column| printable(&column[row])));
        if line.indented {
            cells[0].insert_str(0, "  ");
        }
        grid.add_row(cells);
    }
    for column in grid.column_iter_mut().skip(table.stubs) {
        column.set_cell_alignment(CellAlignment::Center);
    }
    grid
}
