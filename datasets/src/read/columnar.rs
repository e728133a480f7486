//! Parquet and Arrow files.

use super::cells::normalised;
use super::{Contents, Reader};
use crate::stored::Stored;
use crate::values::{Values, set_missing};
use crate::{Error, Result};
use biomark_common::Cause;
use polars::prelude::{ArrowDataType, DataFrame, PolarsError};
use polars_io::SerReader;
use polars_io::ipc::IpcReader;
use polars_io::parquet::read::ParquetReader;
use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

/// How pandas begins the name of an index that has none.
const PANDAS_INDEX: &str = "__index_level_";

impl Reader<'_> {
    pub(super) fn columnar(&mut self, bytes: &[u8]) -> Result<Contents> {
        let frame = if bytes.starts_with(b"PAR1") { self.parquet(bytes)? } else { self.arrow(bytes)? };
        let mut columns = crate::frame::columns(&frame);
        for column in &mut columns {
            self.clean(column);
        }
        Ok(Contents { columns, rows: frame.height() })
    }

    fn parquet(&mut self, bytes: &[u8]) -> Result<DataFrame> {
        self.found("format", "Parquet");
        let damaged = |error| self.damaged("Parquet", error);
        let mut reader = ParquetReader::new(Cursor::new(bytes));
        let columns = reader.schema().map_err(damaged)?.len();
        let rows = reader.num_rows().map_err(damaged)?;
        self.check_size(columns, rows)?;
        reader.finish().map_err(damaged)
    }

    fn arrow(&mut self, bytes: &[u8]) -> Result<DataFrame> {
        self.found("format", "Arrow");
        match IpcReader::new(Cursor::new(bytes)).finish() {
            Ok(frame) => Ok(frame),
            // pandas stores the code -1 for a missing category, and polars takes it for a position.
            Err(PolarsError::ComputeError(_)) if reads_without_its_categories(bytes) => {
                let flaw = "has a categorical column with missing values, in a form that polars cannot read";
                Err(Error::of(Cause::Unsupported, format!("{} {flaw}", self.source)).hint("save it as Parquet"))
            }
            Err(error) => Err(self.damaged("Arrow", error)),
        }
    }

    /// Applies the user's missing values, and trims levels without changing their order.
    fn clean(&self, column: &mut Stored) {
        column.factor = self.options.text.contains(&column.name);
        column.hidden = column.name.starts_with(PANDAS_INDEX);
        match Arc::make_mut(&mut column.values) {
            Values::Numbers(numbers) => {
                let missing = self.options.missing_numbers();
                set_missing(numbers, |number| missing.contains(number));
            }
            Values::Text(text) => {
                let cleaned = |level: &String| {
                    let name = normalised(level.trim());
                    (!self.options.is_missing(&name)).then(|| name.into_owned())
                };
                let names: Vec<Option<String>> = text.levels.iter().map(cleaned).collect();
                let order: HashMap<&str, usize> =
                    names.iter().zip(0..).filter_map(|(name, position)| Some((name.as_deref()?, position))).collect();
                *text = text.renamed(&names).sorted_by(|level| order.get(level).copied());
            }
            Values::Dates(_) => {}
        }
    }
}

/// Whether an Arrow file has categorical columns, and all its other columns can be read.
fn reads_without_its_categories(bytes: &[u8]) -> bool {
    let mut reader = IpcReader::new(Cursor::new(bytes));
    let Ok(schema) = reader.schema() else { return false };
    let mut others = Vec::new();
    for (position, field) in schema.iter_values().enumerate() {
        if !matches!(field.dtype, ArrowDataType::Dictionary(..)) {
            others.push(position);
        }
    }
    others.len() < schema.len() && reader.with_projection(Some(others)).finish().is_ok()
}
