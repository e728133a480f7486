//! Stata's `.dta` files.

use super::coded::{Clock, DataSet, Variable};
use super::decode::lenient;
use super::{Contents, Reader};
use crate::Result;
use crate::date::SECONDS_PER_DAY;
use dta::stata::dta::dta_error::Result as DtaResult;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::value::Value;
use std::io::Cursor;

impl Reader<'_> {
    pub(super) fn stata(&mut self, bytes: &[u8]) -> Result<Contents> {
        self.found("format", "Stata");
        let mut reader = DtaReader::new();
        if let Some(encoding) = self.options.named_encoding()? {
            reader = reader.encoding(encoding);
        }
        let data = data_set(reader, bytes).map_err(|error| self.damaged("Stata data", error))?;
        Ok(self.coded(data))
    }
}

/// `%td` and the older `%d` show days, and `%tc` milliseconds.
fn clock(format: &str) -> Option<Clock> {
    match format.trim_start_matches(['%', '-']).as_bytes() {
        [b't', b'd', ..] | [b'd', ..] => Some(Clock::since_1960(1.0)),
        [b't', b'c' | b'C', ..] => Some(Clock::since_1960(1e3 * SECONDS_PER_DAY)),
        _ => None,
    }
}

/// A file holds its variables, its rows, its long strings and its value labels, in that order.
fn data_set(reader: DtaReader, bytes: &[u8]) -> DtaResult<DataSet> {
    let mut characteristics = reader.from_reader(Cursor::new(bytes)).read_header()?.read_schema()?;
    characteristics.skip_to_end()?;
    let mut records = characteristics.into_record_reader()?;
    let schema = records.schema().clone();
    let mut variables = Vec::new();
    for described in schema.variables() {
        variables
            .push(Variable { clock: clock(described.format()), ..Variable::new(described.name(), described.label()) });
    }

    let mut rows = 0;
    let mut long_strings = Vec::new();
    // Rows without variables take no bytes, so a damaged header could promise them without end.
    while let Some(record) = records.read_record()?
        && !variables.is_empty()
    {
        for (column, (variable, value)) in variables.iter_mut().zip(record.values()).enumerate() {
            let mut push = |number: Option<f64>| variable.numbers.push(number.unwrap_or(f64::NAN));
            match value {
                Value::Byte(number) => push(number.present().map(f64::from)),
                Value::Int(number) => push(number.present().map(f64::from)),
                Value::Long(number) => push(number.present().map(f64::from)),
                Value::Float(number) => push(number.present().map(f64::from)),
                Value::Double(number) => push(number.present()),
                Value::String(text) => variable.push_text(text),
                Value::LongStringRef(reference) => long_strings.push((column, *reference)),
            }
        }
        rows += 1;
    }

    let mut strings = records.into_long_string_reader()?;
    let mut table = LongStringTable::for_reading();
    strings.read_remaining_into(&mut table)?;
    for (column, reference) in long_strings {
        let text = table.get(&reference).map(|string| lenient(string.data()).into_owned());
        variables[column].push_text(&text.unwrap_or_default());
    }

    let mut labels = strings.into_value_label_reader()?;
    while let Some(set) = labels.read_value_label_set()? {
        for (variable, described) in variables.iter_mut().zip(schema.variables()) {
            if described.value_label_name() == set.name() {
                for labelled in set.entries() {
                    variable.number_labels.insert(labelled.value().into(), labelled.label());
                }
            }
        }
    }
    Ok(DataSet { variables, rows })
}
