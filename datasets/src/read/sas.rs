//! SAS data sets and transport files.

use super::coded::{FROM_1960, Variable};
use super::decode::lenient;
use super::{Columns, Reader};
use crate::{Origin, Result};
use sas_xport::sas::xport::{XportReader, XportValue};
use sas7bdat::catalog::{normalize_format_name, parse_catalog};
use sas7bdat::{CellValue, Dataset, LabelSet, LogicalType, ValueKey};
use std::ops::ControlFlow;
use std::path::Path;

fn clock(format: &str) -> Option<[f64; 2]> {
    let is = |names: &[&str]| names.iter().any(|name| format.to_uppercase().starts_with(name));
    if is(&["DATETIME", "DATEAMPM", "E8601DT", "B8601DT", "IS8601DT"]) {
        return Some([86_400.0, FROM_1960]);
    }
    is(&["DATE", "DDMMYY", "MMDDYY", "YYMMDD", "E8601DA", "B8601DA", "IS8601DA", "WEEKDAT", "WORDDAT", "MONYY"])
        .then_some([1.0, FROM_1960])
}

impl Reader<'_> {
    /// SAS keeps value labels in a catalogue, which is looked for beside the data.
    fn catalogue(&mut self) -> Result<Vec<LabelSet>> {
        let data = Path::new(&self.source);
        let paths = [data.with_extension("sas7bcat"), data.with_file_name("formats.sas7bcat")];
        let Some((path, bytes)) =
            paths.into_iter().find_map(|path| std::fs::read(&path).ok().map(|bytes| (path, bytes)))
        else {
            return Ok(Vec::new());
        };
        let origin = Origin::new(&path, &bytes);
        let catalogue = parse_catalog(&mut std::io::Cursor::new(bytes))
            .map_err(|error| self.damaged(&format!("SAS data with the labels of {}", origin.name), error))?;
        self.found("value_labels", &origin.name);
        self.reading.origins.push(origin);
        Ok(catalogue.label_sets)
    }

    fn sas_variable(name: &str, label: &str, format: &str, catalogue: &[LabelSet]) -> Variable {
        let mut variable = Variable { clock: clock(format), ..Variable::new(name, label) };
        let sets = catalogue.iter().filter(|set| normalize_format_name(&set.name) == normalize_format_name(format));
        for entry in sets.flat_map(|set| &set.labels) {
            match &entry.key {
                ValueKey::Numeric(code) => variable.label_number(*code, &entry.label),
                ValueKey::Integer(code) => variable.label_number((*code).into(), &entry.label),
                ValueKey::String(code) => drop(variable.text_labels.insert(code.trim().into(), entry.label.clone())),
                ValueKey::Tagged(_) => {}
            }
        }
        variable
    }

    pub(super) fn sas7bdat(&mut self, bytes: &[u8]) -> Result<Columns> {
        self.found("format", "SAS");
        let catalogue = self.catalogue()?;
        let data = Dataset::from_bytes(bytes.into()).map_err(|error| self.damaged("SAS data", error))?;
        let (columns, metadata) = (data.columns(), data.metadata());
        self.within_limits(columns.len(), metadata.row_count as usize)?;
        let new = |own: &sas7bdat::ColumnMeta| {
            let [label, format] = [&own.label, &own.format].map(|text| text.as_deref().unwrap_or(""));
            let mut variable = Self::sas_variable(&own.name, label, format, &catalogue);
            variable.clock = match own.logical_type {
                LogicalType::Date => Some([1.0, FROM_1960]),
                LogicalType::DateTime => Some([86_400.0, FROM_1960]),
                _ => variable.clock,
            };
            variable
        };
        let (mut variables, mut rows): (Vec<Variable>, _) = (columns.iter().map(new).collect(), 0);
        let visited = data.visit_rows(|row| {
            for ((variable, cell), column) in variables.iter_mut().zip(row.iter()).zip(columns) {
                match cell {
                    CellValue::Str(text) => variable.push_text(text),
                    CellValue::Bytes(bytes) => variable.push_text(&lenient(bytes)),
                    CellValue::Null if matches!(column.logical_type, LogicalType::String | LogicalType::Bytes) => {
                        variable.push_text("")
                    }
                    CellValue::Null => variable.numbers.push(f64::NAN),
                    CellValue::Int32(value) => variable.numbers.push((*value).into()),
                    CellValue::Int64(value) => variable.numbers.push(*value as f64),
                    CellValue::Float64(value) => variable.numbers.push(*value),
                    CellValue::Date(date) => variable.numbers.push(date.days_since_sas_epoch.into()),
                    CellValue::DateTime(moment) => variable.numbers.push(moment.seconds_since_sas_epoch as f64),
                    CellValue::Time(time) => variable.numbers.push(time.seconds_since_midnight.into()),
                }
            }
            rows += 1;
            Ok(ControlFlow::Continue(()))
        });
        visited.map_err(|error| self.damaged("SAS data", error))?;
        let promised = metadata.row_count.saturating_sub(metadata.deleted_row_count) as usize;
        if rows < promised || variables.iter().any(|own| own.numbers.len().max(own.cells.iter().count()) != rows) {
            return Err(
                self.damaged("SAS data", format!("it has {rows} whole rows, and its header promises {promised}"))
            );
        }
        Ok(self.coded(variables, rows))
    }

    pub(super) fn xport(&mut self, bytes: &[u8]) -> Result<Columns> {
        self.found("format", "SAS transport");
        let catalogue = self.catalogue()?;
        let mut options = XportReader::options();
        options
            .encoding(self.options.named_encoding()?.unwrap_or(encoding_rs::UTF_8))
            .add_fallback_encoding(encoding_rs::WINDOWS_1252);
        let damaged = |error| self.damaged("SAS transport data", error);
        let Some(mut data) = options.from_reader(bytes).and_then(XportReader::next_dataset).map_err(damaged)? else {
            return Ok((Vec::new(), 0));
        };
        let described = data.schema().variables().iter();
        let mut variables: Vec<_> = described
            .map(|own| Self::sas_variable(own.full_name(), own.full_label(), own.full_format(), &catalogue))
            .collect();
        let (name, mut rows) = (data.schema().dataset_name().to_string(), 0);
        while let Some(record) = data.next_record().map_err(damaged)?.filter(|_| !variables.is_empty()) {
            for (variable, value) in variables.iter_mut().zip(record.iter()) {
                match value {
                    XportValue::Character(text) => variable.push_text(text),
                    XportValue::Number(value) => variable.numbers.push(*value),
                }
            }
            rows += 1;
        }
        // The format has no count of its rows, but it is written in cards of 80 bytes.
        if !bytes.len().is_multiple_of(80) {
            return Err(self.damaged("SAS transport data", "it ends in the middle of a record"));
        }
        if data.next_dataset().is_ok_and(|next| next.is_some()) {
            self.assumed(format!("read only '{name}', the first data set in the file"));
        }
        Ok(self.coded(variables, rows))
    }
}
