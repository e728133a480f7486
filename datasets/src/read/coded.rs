//! The variables of a statistics package: typed, labelled, and with their own missing values.

use super::typing::{Cells, dated};
use super::{Columns, Reader};
use crate::stored::Stored;
use crate::values::{MISSING, Text, Values};
use crate::{ReadOptions, listed};
use rayon::prelude::*;
use std::collections::HashMap;

/// One variable of an SPSS, Stata or SAS file. It has numbers or cells, and not both.
#[derive(Default)]
pub(super) struct Variable {
    pub name: String,
    pub label: String,
    pub numbers: Vec<f64>,
    pub cells: Cells,
    /// For a date: its units in a day, and the days from its epoch to 1970.
    pub clock: Option<[f64; 2]>,
    /// The label of each number, by its bits.
    pub number_labels: HashMap<u64, String>,
    pub text_labels: HashMap<String, String>,
    /// The ranges of numbers, and the texts, that the file declares as missing.
    pub missing_ranges: Vec<[f64; 2]>,
    pub missing_texts: Vec<String>,
}

/// Days from 1960, where Stata and SAS count from, to 1970.
#[cfg(feature = "binary-formats")]
pub(super) const FROM_1960: f64 = 3653.0;

impl Variable {
    pub fn new(name: &str, label: &str) -> Self {
        Self { name: name.trim().into(), label: label.trim().into(), ..Self::default() }
    }

    pub fn push_text(&mut self, cell: &str) {
        self.cells.push(super::fields::trimmed(cell));
    }

    pub fn label_number(&mut self, number: f64, label: &str) {
        self.number_labels.extend((!label.trim().is_empty()).then(|| ((number + 0.0).to_bits(), label.trim().into())));
    }

    /// The column, and whether the file's own missing values were met in it.
    fn stored(mut self, options: &ReadOptions) -> (Stored, bool) {
        let (missing, as_text) = (options.missing_numbers(), options.text.contains(&self.name));
        let declared = |value: &f64| self.missing_ranges.iter().any(|[low, high]| (low..=high).contains(&value));
        let mut met = self.numbers.iter().any(declared);
        self.numbers
            .iter_mut()
            .filter(|value| declared(value) || missing.contains(value))
            .for_each(|value| *value = f64::NAN);
        let mut stored = match self.clock {
            _ if self.numbers.is_empty() => {
                let text = Text::new(self.cells.iter(), true);
                met |= text.levels.iter().any(|level| self.missing_texts.contains(level));
                let name = |level: &String| {
                    let present = !(self.missing_texts.contains(level) || options.is_missing(level));
                    Some(self.text_labels.get(level).unwrap_or(level).clone())
                        .filter(|name| present && !options.na.contains(name))
                };
                let text = text.renamed(&text.levels.iter().map(name).collect::<Vec<_>>());
                if as_text {
                    Stored::new(&self.name, Values::Text(text))
                } else {
                    dated(&self.name, text, options.dates)
                }
            }
            Some([per_day, epoch]) => Stored::new(
                &self.name,
                Values::Dates(self.numbers.iter().map(|value| value / per_day - epoch).collect()),
            ),
            None => Stored {
                factor: as_text,
                ..Stored::new(&self.name, labelled(self.numbers, &self.number_labels, options))
            },
        };
        stored.label = Some(self.label).filter(|label| !label.is_empty());
        (stored, met)
    }
}

/// Categories in the order of their codes, if most values have a label. A scale with only its ends
/// labelled stays numeric.
fn labelled(mut numbers: Vec<f64>, labels: &HashMap<u64, String>, options: &ReadOptions) -> Values {
    if labels.is_empty() {
        return Values::Numbers(numbers);
    }
    let label = |value: &f64| labels.get(&(value + 0.0).to_bits());
    numbers
        .iter_mut()
        .filter(|value| label(value).is_some_and(|own| options.na.contains(own)))
        .for_each(|value| *value = f64::NAN);
    let mut codes: Vec<f64> = numbers.iter().map(|value| value + 0.0).filter(|value| !value.is_nan()).collect();
    codes.sort_unstable_by(f64::total_cmp);
    codes.dedup();
    if 2 * codes.iter().filter_map(label).count() <= codes.len() {
        return Values::Numbers(numbers);
    }
    let mut uses: HashMap<&String, usize> = HashMap::new();
    codes.iter().filter_map(label).for_each(|own| *uses.entry(own).or_default() += 1);
    let name = |code: &f64| match label(code) {
        Some(own) if uses[own] == 1 => own.clone(),
        Some(own) => format!("{own} ({code})"),
        None => code.to_string(),
    };
    let position =
        |value: &f64| if value.is_nan() { MISSING } else { codes.partition_point(|code| code < value) as u32 };
    Values::Text(Text {
        codes: numbers.iter().map(position).collect(),
        levels: codes.iter().map(name).collect(),
        declared: true,
        numbers: codes,
    })
}

impl Reader<'_> {
    pub(super) fn coded(&mut self, variables: Vec<Variable>, rows: usize) -> Columns {
        let (columns, met): (Vec<Stored>, Vec<bool>) =
            variables.into_par_iter().map(|own| own.stored(self.options)).unzip();
        let names: Vec<&String> = columns.iter().zip(met).filter(|(_, met)| *met).map(|(own, _)| &own.name).collect();
        if !names.is_empty() {
            self.found("user_missing", listed(names));
        }
        (columns, rows)
    }
}
