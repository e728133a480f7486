//! The report of an extraction: who was left out, each recording's quality, and the features.

use super::curves;
use super::visit::Visit;
use crate::named_table::NamedTable;
use crate::{Categories, Column, ColumnKind, Note, Section, Spelling, Table};
use biomark_common::{Origin, count, counted};
use biomark_report::number::short;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_report::{FormattedTable, Text, cells};
use biomark_signals::{Picture, Recipe};

// A table of features is printed only if it fits on a page.
const MOST_ROWS_SHOWN: usize = 40;
const MOST_COLUMNS_SHOWN: usize = 8;

/// The head has a radius of 1, and the lowest electrodes lie outside it.
const SCALP_LIMIT: f64 = 1.4;

/// What a report needs beside the tables.
#[derive(Debug, Clone)]
pub(super) struct Findings {
    pub recipe: Recipe,
    /// Each with its curves, and with its pictures if those are to be shown.
    pub visits: Vec<Visit>,
    /// The groups by which curves are averaged, if there are any.
    pub groups: Option<Categories>,
    pub notes: Vec<Note>,
    pub origins: Vec<Origin>,
    pub spelling: Spelling,
}

impl Findings {
    pub fn section(&self, tables: &[NamedTable]) -> Section {
        let mut section = Section::default();
        section.kind = "extract".into();
        section.title = "Recordings and features".into();
        section.seed = Some(self.recipe.seed);
        section.inputs.clone_from(&self.origins);
        for note in &self.notes {
            section.add_note(note.clone(), self.spelling);
        }
        let tally = self.tally();
        section.paragraph(tally.clone());
        section.method(self.recipe.methods());
        section.method(tally);
        add_features(&tables[0].table, &mut section);
        if let Some(quality) = tables.iter().find(|named| named.name == "quality") {
            section.add_table(formatted("Quality control of each recording.", &quality.table, heading));
        }
        match &self.groups {
            Some(groups) => curves::add(&self.visits, &groups.codes, &groups.levels, &mut section),
            None => curves::add(&self.visits, &vec![Some(0); self.visits.len()], &["all".into()], &mut section),
        }
        self.add_pages(&mut section);
        section
    }

    fn tally(&self) -> String {
        let total = self.visits.len();
        let kept = self.visits.iter().filter_map(Visit::kept).count();
        if kept == total {
            return format!("Features were taken from {}, and none was left out.", counted(kept, "recording"));
        }
        let failed = self.visits.iter().filter(|visit| visit.result.is_err()).count();
        format!(
            "Features were taken from {} of {}; the recipe excluded {}, and {} could not be processed.",
            count(kept),
            counted(total, "recording"),
            count(total - kept - failed),
            count(failed)
        )
    }

    fn add_pages(&self, section: &mut Section) {
        for (visit, number) in self.visits.iter().zip(1..) {
            if let Ok(extraction) = &visit.result {
                let caption = format!("Quality of {}, after all steps.", visit.name);
                let panels = extraction.pictures.iter().map(panel);
                section.figure(Figure::new(format!("quality {number}"), caption, panels).columns(2));
            }
        }
    }
}

/// The features themselves, if there are few enough to read.
fn add_features(table: &Table, section: &mut Section) {
    let features = table.columns().filter(is_numeric).count();
    if table.len() <= MOST_ROWS_SHOWN && features <= MOST_COLUMNS_SHOWN {
        section.add_table(formatted("Features.", table, str::to_string));
    } else if table.len() <= MOST_COLUMNS_SHOWN {
        section.add_table(transposed(table));
    } else {
        let size = format!("{} and {}", counted(table.len(), "row"), counted(table.columns().count(), "column"));
        section.paragraph(format!("The table of features has {size}, and is written as CSV or JSON."));
    }
}

fn is_numeric(column: &Column) -> bool {
    column.kind() == ColumnKind::Numeric
}

/// A table for reading, with its text to the left of its numbers. `head` words the name of a column.
fn formatted(caption: &str, table: &Table, head: fn(&str) -> String) -> FormattedTable {
    let (numbers, stubs): (Vec<Column>, Vec<Column>) = table.columns().partition(is_numeric);
    let heads = |columns: &[Column]| columns.iter().map(|column| head(column.name()).into()).collect();
    let mut formatted = FormattedTable::new(caption, heads(&stubs), heads(&numbers));
    for row in 0..table.len() {
        formatted.row(stubs.iter().chain(&numbers).map(|&column| cell(column, row)).collect());
    }
    formatted
}

/// A row for each feature. Each row of the table becomes a column, headed by what tells it from the others.
fn transposed(table: &Table) -> FormattedTable {
    let (features, mut keys): (Vec<Column>, Vec<Column>) = table.columns().partition(is_numeric);
    keys.retain(|key| (0..table.len()).any(|row| key.text(row) != key.text(0)));
    let mut heads = Vec::new();
    for row in 0..table.len() {
        let levels: Vec<String> = keys.iter().filter_map(|key| key.text(row)).collect();
        let head = levels.join(", ");
        heads.push(if head.is_empty() { "Value".into() } else { head.into() });
    }
    let mut formatted = FormattedTable::new("Features.", cells!["Feature"], heads);
    for feature in features {
        let mut cells = cells![feature.name()];
        cells.extend((0..table.len()).map(|row| cell(feature, row)));
        formatted.row(cells);
    }
    formatted
}

/// Fractions are rounded, and whole numbers stay as they are.
fn cell(column: Column, row: usize) -> Text {
    let text = column.text(row).unwrap_or_default();
    match text.parse::<f64>() {
        Ok(value) if is_numeric(&column) && value.fract() != 0.0 => short(value, 4).into(),
        _ => text.into(),
    }
}

/// `ECG quality` for `ecg_quality`.
fn heading(name: &str) -> String {
    let words = name.replace('_', " ").replace("ecg", "ECG").replace("hrv", "HRV");
    words.chars().take(1).flat_map(char::to_uppercase).chain(words.chars().skip(1)).collect()
}

fn panel(picture: &Picture) -> Panel {
    // A map of the scalp is the only picture whose axes have no labels.
    let is_scalp = picture.axes.iter().all(String::is_empty);
    let axis = |label: &str| {
        if is_scalp { Axis::new("").limits(-SCALP_LIMIT, SCALP_LIMIT).bare() } else { Axis::new(label) }
    };
    let [x_label, y_label] = &picture.axes;
    let lines = picture.lines.iter().map(|(colour, points)| Mark::Line(points.clone(), Colour::Series(*colour)));
    let panel = Panel::new(&picture.title, axis(x_label), axis(y_label))
        .with(Mark::image(&picture.grid, &picture.cells))
        .with(lines)
        .with([Mark::Specks(picture.points.clone(), Colour::Ink)]);
    if is_scalp { panel.square() } else { panel }
}
