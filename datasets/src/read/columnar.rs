//! Parquet and Arrow files.

use super::{Columns, Reader};
use crate::column::Stored;
use crate::values::Values;
use crate::{Error, Result};
use biomark_common::Cause;
use polars_io::SerReader;
use polars_io::ipc::IpcReader;
use polars_io::parquet::read::ParquetReader;
use std::io::Cursor;

impl Reader<'_> {
    pub(super) fn columnar(&mut self, bytes: &[u8]) -> Result<Columns> {
        let format = if bytes.starts_with(b"PAR1") { "Parquet" } else { "Arrow" };
        self.found("format", format);
        let frame = if format == "Arrow" {
            IpcReader::new(Cursor::new(bytes)).finish()
        } else {
            let mut reader = ParquetReader::new(Cursor::new(bytes));
            let size = reader.schema().and_then(|schema| Ok((schema.len(), reader.num_rows()?)));
            let (columns, rows) = size.map_err(|error| self.damaged(format, error))?;
            self.within_limits(columns, rows)?;
            reader.finish()
        };
        let frame = frame.map_err(|error| match error.to_string() {
            cause if cause.contains("dictionary key") => Error::of(
                Cause::Unsupported,
                format!(
                    "{} has a categorical column with missing values, in a form that polars cannot read",
                    self.source
                ),
            )
            .hint("save it as Parquet"),
            cause => self.damaged(format, cause),
        })?;
        let mut columns = crate::frame::columns(&frame);
        columns.iter_mut().for_each(|column| self.clean(column));
        Ok((columns, frame.height()))
    }

    /// Applies the user's missing values, and trims levels without changing their order.
    fn clean(&self, column: &mut Stored) {
        let missing = self.options.missing_numbers();
        column.factor = self.options.text.contains(&column.name);
        column.hidden = column.name.starts_with("__index_level_");
        match std::sync::Arc::make_mut(&mut column.values) {
            Values::Numbers(values) => {
                values.iter_mut().filter(|value| missing.contains(value)).for_each(|value| *value = f64::NAN)
            }
            Values::Text(text) => {
                let name = |level: &String| {
                    Some(super::typing::normalised(level.trim()).into_owned())
                        .filter(|level| !self.options.is_missing(level))
                };
                let names: Vec<Option<String>> = text.levels.iter().map(name).collect();
                let order: std::collections::HashMap<&str, usize> =
                    names.iter().zip(0..).filter_map(|(name, at)| Some((name.as_deref()?, at))).collect();
                *text = text.renamed(&names).sorted_by(|level| order.get(level).copied());
            }
            Values::Dates(_) => {}
        }
    }
}
