//! One table as CSV, at full precision.

use crate::{DataTable, Value};

pub(crate) fn table(table: &DataTable) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let rows = table.rows().map(|row| row.map(cell).collect::<Vec<_>>());
    for record in std::iter::once(table.columns().map(inert).collect()).chain(rows) {
        writer.write_record(record).expect("rows of one length can be written to memory");
    }
    writer.into_inner().unwrap_or_default()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Flag(flag) => flag.to_string().to_uppercase(),
        Value::Count(count) => count.to_string(),
        Value::Number(number) => format!("{number:?}").replace("inf", "Inf"),
        Value::Text(text) => inert(text),
    }
}

/// An apostrophe keeps a spreadsheet from running text as a formula.
fn inert(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    // A lone sign does nothing.
    if is_formula && !is_number && text.len() > 1 { format!("'{text}") } else { text.into() }
}
