//! The results of all recordings as tables.

use super::Visit;
use super::manifest::Manifest;
use crate::{DataTable, Error, Result, Table, Value};
use biomark_datasets::Kind;
use biomark_signals::{Keys, Quality};
use std::collections::HashMap;

/// A table while it grows, in which each row belongs to a row of the manifest.
#[derive(Default)]
struct Rows<'a> {
    owners: Vec<Option<usize>>,
    /// A column is short if the last rows have no value in it.
    text: Vec<(&'a str, Vec<&'a str>)>,
    numbers: Vec<(String, Vec<f64>)>,
    positions: HashMap<String, usize>,
}

impl<'a> Rows<'a> {
    fn start(&mut self, owner: usize, keys: &'a Keys) {
        self.owners.push(Some(owner));
        keys.iter().for_each(|(key, level)| self.text(key, level));
    }

    fn text(&mut self, name: &'a str, value: &'a str) {
        let column = self.text.iter().position(|own| own.0 == name).unwrap_or_else(|| {
            self.text.push((name, Vec::new()));
            self.text.len() - 1
        });
        self.text[column].1.resize(self.owners.len() - 1, "");
        self.text[column].1.push(value);
    }

    /// False if the row already had a value there.
    fn number(&mut self, name: &str, value: f64) -> bool {
        let column = self.positions.get(name).copied().unwrap_or_else(|| {
            self.numbers.push((name.into(), Vec::new()));
            *self.positions.entry(name.into()).or_insert(self.numbers.len() - 1)
        });
        let cells = &mut self.numbers[column].1;
        let fresh = cells.len() < self.owners.len();
        cells.resize(self.owners.len() - 1, f64::NAN);
        cells.push(value);
        fresh
    }

    /// With `carried`, all the manifest's columns come first, and otherwise only `recording`.
    fn finish(
        self,
        name: &str,
        manifest: &Table,
        carried: bool,
        warnings: &mut Vec<String>,
    ) -> Result<(String, Table)> {
        let height = self.owners.len();
        let mut table = manifest.emptied(&format!("the table '{name}'"), height).with_warnings(Vec::new());
        let taken = |name: &str| self.positions.contains_key(name) || self.text.iter().any(|own| own.0 == name);
        for column in manifest.columns().filter(|own| carried || own.name() == "recording") {
            let own = if taken(column.name()) { format!("manifest_{}", column.name()) } else { column.name().into() };
            if own != column.name() {
                warnings
                    .push(format!("the manifest's column '{}' is named '{own}' in the table '{name}'", column.name()));
            }
            table = table.with_rows_of(&own, column, &self.owners)?;
        }
        for (name, mut cells) in self.text {
            cells.resize(height, "");
            // Stages, conditions and regions keep the order of the recipe.
            let (mut seen, mut order) = (std::collections::HashSet::new(), cells.clone());
            order.retain(|level| !level.is_empty() && seen.insert(*level));
            table = table.with_text(name, cells)?;
            if ["stage", "condition", "roi"].contains(&name) {
                table = table.with_levels(name, &order)?;
            }
        }
        for (name, mut cells) in self.numbers {
            cells.resize(height, f64::NAN);
            table = table.with_numbers(&name, cells)?;
        }
        Ok((name.into(), table))
    }
}

const NO_KEYS: &Keys = &Vec::new();

fn add_quality<'a>(rows: &mut Rows<'a>, visit: &'a Visit, wanted: impl Fn(&str) -> bool) {
    for (name, value) in visit.result.iter().flat_map(|own| &own.quality).filter(|own| wanted(&own.0)) {
        match value {
            Quality::Number(number) => drop(rows.number(name, *number)),
            Quality::Text(text) => rows.text(name, text),
        }
    }
}

/// Every table, `features` first.
pub(super) fn all(
    manifest: &Manifest,
    visits: &[Visit],
    is_wide: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<(String, Table)>> {
    let causes: Vec<String> = visits
        .iter()
        .map(|own| own.result.as_ref().err().map(|error| error.on_one_line().to_string()).unwrap_or_default())
        .collect();
    let [mut long, mut wide, mut recordings, mut quality, mut missing] = std::array::from_fn(|_| Rows::default());
    let (mut curves, mut pairs): (Vec<(&str, Rows)>, Vec<[String; 2]>) = Default::default();
    for (owner, visit) in visits.iter().enumerate() {
        let (status, reason) = match visit.result.as_ref().map(|own| &own.excluded) {
            Err(_) => ("failed", causes[owner].as_str()),
            Ok(Some(reason)) => ("excluded", reason.as_str()),
            Ok(None) => ("kept", ""),
        };
        quality.start(owner, NO_KEYS);
        quality.text("status", status);
        quality.text("reason", reason);
        add_quality(&mut quality, visit, |_| true);
        let Some(found) = visit.kept() else { continue };
        recordings.start(owner, NO_KEYS);
        add_quality(&mut recordings, visit, |name| !manifest.table.has(name));
        wide.start(owner, NO_KEYS);
        for row in &found.rows {
            long.start(owner, &row.keys);
            let suffix: String = row.keys.iter().map(|(_, level)| format!("_{level}")).collect();
            for (name, value) in &row.values {
                let number = *value.as_ref().unwrap_or(&f64::NAN);
                long.number(name, number);
                // A classifier would take the number of trials for a feature.
                if name != "trials" && !wide.number(&format!("{name}{suffix}"), number) {
                    return Err(Error::invalid_option(
                        format!("two features would be the column '{name}{suffix}' of the wide table"),
                        "rename a feature, a condition or a region",
                    ));
                }
                if let Err(reason) = value {
                    missing.start(owner, &row.keys);
                    missing.text("feature", name);
                    missing.text("reason", reason);
                }
            }
        }
        for curve in &found.curves {
            let index = curves.iter().position(|own| own.0 == curve.name).unwrap_or_else(|| {
                curves.push((&curve.name, Rows::default()));
                curves.len() - 1
            });
            let rows = &mut curves[index].1;
            for &[position, value] in &curve.points {
                rows.start(owner, &curve.keys);
                curve.frequency.map(|frequency| rows.number("frequency", frequency));
                rows.number(&curve.axis, position);
                rows.number("value", value);
            }
        }
        pairs.extend(found.neighbours.iter().cloned());
    }
    pairs.sort();
    pairs.dedup();
    let known = &manifest.table;
    let wide = wide.finish("wide", known, true, warnings)?;
    let features =
        if is_wide { ("features".into(), wide.1.clone()) } else { long.finish("features", known, true, warnings)? };
    let mut all = vec![features, wide];
    for (name, rows, carried) in
        [("recordings", recordings, true), ("quality", quality, false), ("missing", missing, false)]
    {
        all.push(rows.finish(name, known, carried, warnings)?);
    }
    for (name, rows) in curves {
        let (name, table) = rows.finish(name, known, true, warnings)?;
        all.push((name, table.with_neighbours(pairs.clone())));
    }
    if !pairs.is_empty() {
        let side = |side: usize| pairs.iter().map(move |pair| &pair[side]);
        let table = Table::new("the table 'neighbours'", pairs.len());
        all.push(("neighbours".into(), table.with_text("channel", side(0))?.with_text("neighbour", side(1))?));
    }
    Ok(all)
}

/// A table as results hold it.
pub(crate) fn written(name: &str, table: &Table) -> DataTable {
    let cells = |column: biomark_datasets::Column| -> Vec<Value> {
        match column.numbers().ok().filter(|_| column.kind() == Kind::Numeric) {
            Some(numbers) if numbers.iter().all(|own| own.is_nan() || (*own as u32) as f64 == *own) => {
                numbers.into_iter().map(|own| Value::from((!own.is_nan()).then_some(own as usize))).collect()
            }
            Some(numbers) => numbers.into_iter().map(Value::from).collect(),
            None => (0..table.len()).map(|row| column.text(row).into()).collect(),
        }
    };
    DataTable::from_columns(name, table.columns().map(|column| (column.name().into(), cells(column))).collect())
}
