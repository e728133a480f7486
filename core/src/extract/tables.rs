//! The results of all recordings as tables.

use super::manifest::RECORDING;
use super::visit::Visit;
use crate::named_table::{FEATURES, NamedTable};
use crate::{Cause, Column, ColumnKind, Concern, DataTable, Error, Note, Result, Spelling, Table, Value};
use biomark_signals::{Curve, Extraction, FeatureRow, Quality};
use std::collections::{BTreeSet, HashMap, HashSet};

/// The columns whose levels keep the order of the recipe.
const ORDERED_KEYS: [&str; 3] = ["stage", "condition", "roi"];

/// Every table, `features` first. That is the long one, unless it `is_wide`.
pub(super) fn build(
    manifest: &Table,
    visits: &[Visit],
    is_wide: bool,
    spelling: Spelling,
    notes: &mut Vec<Note>,
) -> Result<Vec<NamedTable>> {
    let reasons: Vec<String> = visits.iter().map(|visit| reason_for_loss(visit, spelling)).collect();
    let mut drafts = Drafts::default();
    for (owner, visit) in visits.iter().enumerate() {
        drafts.add_status(owner, visit, &reasons[owner]);
        if let Some(extraction) = visit.kept() {
            drafts.add_results(owner, extraction, manifest)?;
        }
    }
    drafts.finish(manifest, is_wide, notes)
}

/// Empty for a recording that is kept.
fn reason_for_loss(visit: &Visit, spelling: Spelling) -> String {
    match &visit.result {
        Err(failure) => failure.error.on_one_line().spelled(spelling),
        Ok(extraction) => extraction.excluded.clone().unwrap_or_default(),
    }
}

/// All the tables while they grow. An `owner` is a row of the manifest.
#[derive(Default)]
struct Drafts<'a> {
    long: Draft<'a>,
    wide: Draft<'a>,
    recordings: Draft<'a>,
    quality: Draft<'a>,
    missing: Draft<'a>,
    /// One for each kind of curve, by its name.
    curves: Vec<(&'a str, Draft<'a>)>,
    neighbours: BTreeSet<&'a [String; 2]>,
}

impl<'a> Drafts<'a> {
    fn add_status(&mut self, owner: usize, visit: &'a Visit, reason: &'a str) {
        let status = match &visit.result {
            Err(_) => "failed",
            Ok(extraction) if extraction.excluded.is_some() => "excluded",
            Ok(_) => "kept",
        };
        self.quality.start_row(owner, &[]);
        self.quality.set_text("status", status);
        self.quality.set_text("reason", reason);
        if let Ok(extraction) = &visit.result {
            for (name, quality) in &extraction.quality {
                self.quality.set_quality(name, quality);
            }
        }
    }

    fn add_results(&mut self, owner: usize, extraction: &'a Extraction, manifest: &Table) -> Result<()> {
        self.recordings.start_row(owner, &[]);
        for (name, quality) in &extraction.quality {
            if !manifest.has(name) {
                self.recordings.set_quality(name, quality);
            }
        }
        self.wide.start_row(owner, &[]);
        for row in &extraction.rows {
            self.add_features(owner, row)?;
        }
        for curve in &extraction.curves {
            self.add_curve(owner, curve);
        }
        self.neighbours.extend(&extraction.neighbours);
        Ok(())
    }

    fn add_features(&mut self, owner: usize, row: &'a FeatureRow) -> Result<()> {
        self.long.start_row(owner, &row.keys);
        let suffix: String = row.keys.iter().map(|(_, level)| format!("_{level}")).collect();
        for (name, value) in &row.values {
            let number = *value.as_ref().unwrap_or(&f64::NAN);
            self.long.set_number(name, number);
            // A classifier would take the number of trials for a feature.
            if name != "trials" && !self.wide.set_number(&format!("{name}{suffix}"), number) {
                let message = format!("two features would be the column '{name}{suffix}' of the wide table");
                return Err(Error::usage(Cause::DuplicateName, message, "rename a feature, a condition or a region"));
            }
            if let Err(reason) = value {
                self.missing.start_row(owner, &row.keys);
                self.missing.set_text("feature", name);
                self.missing.set_text("reason", reason);
            }
        }
        Ok(())
    }

    fn add_curve(&mut self, owner: usize, curve: &'a Curve) {
        let kind = self.curves.iter().position(|(name, _)| *name == curve.name).unwrap_or(self.curves.len());
        if kind == self.curves.len() {
            self.curves.push((&curve.name, Draft::default()));
        }
        let (_, draft) = &mut self.curves[kind];
        for &[position, value] in &curve.points {
            draft.start_row(owner, &curve.keys);
            if let Some(frequency) = curve.frequency {
                draft.set_number("frequency", frequency);
            }
            draft.set_number(&curve.axis, position);
            draft.set_number("value", value);
        }
    }

    fn finish(self, manifest: &Table, is_wide: bool, notes: &mut Vec<Note>) -> Result<Vec<NamedTable>> {
        let wide = self.wide.finish("wide", manifest, Carried::All, notes)?;
        let features = if is_wide {
            NamedTable::new(FEATURES, wide.table.clone())
        } else {
            self.long.finish(FEATURES, manifest, Carried::All, notes)?
        };
        let mut tables = vec![
            features,
            wide,
            self.recordings.finish("recordings", manifest, Carried::All, notes)?,
            self.quality.finish("quality", manifest, Carried::Recording, notes)?,
            self.missing.finish("missing", manifest, Carried::Recording, notes)?,
        ];
        let pairs: Vec<[String; 2]> = self.neighbours.into_iter().cloned().collect();
        for (name, draft) in self.curves {
            let curves = draft.finish(name, manifest, Carried::All, notes)?.table;
            tables.push(NamedTable::new(name, curves.with_neighbours(pairs.clone())));
        }
        if !pairs.is_empty() {
            let neighbours = Table::new("the table 'neighbours'", pairs.len())
                .with_text("channel", pairs.iter().map(|[channel, _]| channel))?
                .with_text("neighbour", pairs.iter().map(|[_, neighbour]| neighbour))?;
            tables.push(NamedTable::new("neighbours", neighbours));
        }
        Ok(tables)
    }
}

/// The columns of the manifest that a table begins with.
#[derive(Clone, Copy, PartialEq)]
enum Carried {
    All,
    Recording,
}

/// A table while it grows. A column is short if the last rows have no value in it.
#[derive(Default)]
struct Draft<'a> {
    /// For each row, its row of the manifest.
    owners: Vec<Option<usize>>,
    text: Vec<TextColumn<'a>>,
    numbers: Vec<NumberColumn>,
    /// The place of each name among `numbers`, of which a wide table has thousands.
    number_positions: HashMap<String, usize>,
}

struct TextColumn<'a> {
    name: &'a str,
    cells: Vec<&'a str>,
}

struct NumberColumn {
    name: String,
    cells: Vec<f64>,
}

impl<'a> Draft<'a> {
    fn start_row(&mut self, owner: usize, keys: &'a [(String, String)]) {
        self.owners.push(Some(owner));
        for (key, level) in keys {
            self.set_text(key, level);
        }
    }

    fn set_text(&mut self, name: &'a str, value: &'a str) {
        let position = self.text.iter().position(|column| column.name == name).unwrap_or(self.text.len());
        if position == self.text.len() {
            self.text.push(TextColumn { name, cells: Vec::new() });
        }
        let cells = &mut self.text[position].cells;
        cells.resize(self.owners.len() - 1, "");
        cells.push(value);
    }

    /// False if the row already had a value there.
    fn set_number(&mut self, name: &str, value: f64) -> bool {
        let position = self.number_positions.get(name).copied().unwrap_or(self.numbers.len());
        if position == self.numbers.len() {
            self.number_positions.insert(name.into(), position);
            self.numbers.push(NumberColumn { name: name.into(), cells: Vec::new() });
        }
        let cells = &mut self.numbers[position].cells;
        let was_empty = cells.len() < self.owners.len();
        cells.resize(self.owners.len() - 1, f64::NAN);
        cells.push(value);
        was_empty
    }

    fn set_quality(&mut self, name: &'a str, quality: &'a Quality) {
        match quality {
            Quality::Number(number) => _ = self.set_number(name, *number),
            Quality::Text(text) => self.set_text(name, text),
        }
    }

    fn has(&self, name: &str) -> bool {
        self.number_positions.contains_key(name) || self.text.iter().any(|column| column.name == name)
    }

    fn finish(self, table_name: &str, manifest: &Table, carried: Carried, notes: &mut Vec<Note>) -> Result<NamedTable> {
        let height = self.owners.len();
        let source = format!("the table '{table_name}'");
        let mut table = manifest.emptied(&source, height).with_notes(Vec::new());
        for column in manifest.columns().filter(|column| carried == Carried::All || column.name() == RECORDING) {
            let mut name = column.name().to_string();
            if self.has(&name) {
                name.insert_str(0, "manifest_");
                let message = format!("the manifest's column '{}' is named '{name}' in {source}", column.name());
                notes.push(Note::caution(Concern::SimilarNames, message));
            }
            table = table.with_rows_of(&name, column, &self.owners)?;
        }
        for TextColumn { name, mut cells } in self.text {
            cells.resize(height, "");
            table = table.with_text(name, cells.iter().copied())?;
            if ORDERED_KEYS.contains(&name) {
                let mut seen = HashSet::new();
                cells.retain(|level| !level.is_empty() && seen.insert(*level));
                table = table.with_levels(name, &cells)?;
            }
        }
        for NumberColumn { name, mut cells } in self.numbers {
            cells.resize(height, f64::NAN);
            table = table.with_numbers(&name, cells)?;
        }
        Ok(NamedTable::new(table_name, table))
    }
}

/// A table as results hold it.
pub(super) fn to_data_table(name: &str, table: &Table) -> DataTable {
    let columns = table.columns().map(|column| (column.name().into(), values(column, table.len())));
    DataTable::from_columns(name, columns.collect())
}

/// A column that holds only counts is written without decimals.
fn values(column: Column, height: usize) -> Vec<Value> {
    if column.kind() == ColumnKind::Numeric
        && let Ok(numbers) = column.numbers()
    {
        let are_counts = numbers.iter().all(|&number| number.is_nan() || f64::from(number as u32) == number);
        let as_count = |number: f64| Value::from((!number.is_nan()).then_some(number as usize));
        return numbers.into_iter().map(|number| if are_counts { as_count(number) } else { number.into() }).collect();
    }
    (0..height).map(|row| column.text(row).into()).collect()
}
