//! Stata's `.dta` files.

use super::coded::{FROM_1960, Variable};
use super::decode::lenient;
use super::{Columns, Reader};
use crate::Result;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use std::io::Cursor;

fn clock(format: &str) -> Option<[f64; 2]> {
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'd', ..] | [b'd', ..] => Some([1.0, FROM_1960]),
        [b't', b'c' | b'C', ..] => Some([86_400e3, FROM_1960]),
        _ => None,
    }
}

fn variables(reader: DtaReader, bytes: &[u8]) -> dta::stata::dta::dta_error::Result<(Vec<Variable>, usize)> {
    let mut characteristics = reader.from_reader(Cursor::new(bytes)).read_header()?.read_schema()?;
    characteristics.skip_to_end()?;
    let mut records = characteristics.into_record_reader()?;
    let schema = records.schema().clone();
    let new = |own: &dta::stata::dta::variable::Variable| Variable {
        clock: clock(own.format()),
        ..Variable::new(own.name(), own.label())
    };
    let mut variables: Vec<Variable> = schema.variables().iter().map(new).collect();
    let (mut rows, mut long) = (0, Vec::new());
    while let Some(record) = records.read_record()?.filter(|_| !variables.is_empty()) {
        for (index, (variable, value)) in variables.iter_mut().zip(record.values()).enumerate() {
            let mut push = |number: Option<f64>| variable.numbers.push(number.unwrap_or(f64::NAN));
            match value {
                Value::Byte(own) => push(own.present().map(f64::from)),
                Value::Int(own) => push(own.present().map(f64::from)),
                Value::Long(own) => push(own.present().map(f64::from)),
                Value::Float(own) => push(own.present().map(f64::from)),
                Value::Double(own) => push(own.present()),
                Value::String(text) => variable.push_text(text),
                Value::LongStringRef(reference) => long.push((index, *reference)),
            }
        }
        rows += 1;
    }
    let (mut strings, mut table) = (records.into_long_string_reader()?, LongStringTable::for_reading());
    strings.read_remaining_into(&mut table)?;
    for (index, reference) in long {
        variables[index]
            .push_text(&table.get(&reference).map(|own| lenient(own.data()).into_owned()).unwrap_or_default());
    }
    let mut labels = strings.into_value_label_reader()?;
    while let Some(set) = labels.read_value_label_set()? {
        let users =
            variables.iter_mut().zip(schema.variables()).filter(|(_, own)| own.value_label_name() == set.name());
        for (variable, _) in users {
            set.entries().iter().for_each(|entry| variable.label_number(entry.value().into(), entry.label()));
        }
    }
    Ok((variables, rows))
}

impl Reader<'_> {
    pub(super) fn stata(&mut self, bytes: &[u8]) -> Result<Columns> {
        self.found("format", "Stata");
        let reader =
            self.options.named_encoding()?.map_or(DtaReader::new(), |encoding| DtaReader::new().encoding(encoding));
        let (variables, rows) = variables(reader, bytes).map_err(|error| self.damaged("Stata data", error))?;
        Ok(self.coded(variables, rows))
    }
}
