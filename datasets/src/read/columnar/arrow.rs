//! Arrow files, also known as Feather.

use super::arrays;
use crate::read::{Contents, Reader};
use crate::{Error, Result};
use biomark_common::Cause;
use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::array::ArrayRef;
use polars_arrow::datatypes::ArrowDataType;
use polars_arrow::io::ipc::read::{FileReader, read_file_metadata};
use std::io::Cursor;

const FORMAT: &str = "Arrow";

impl Reader<'_> {
    pub(super) fn arrow(&mut self, bytes: &[u8]) -> Result<Contents> {
        self.found("format", FORMAT);
        match contents(bytes) {
            Ok(contents) => Ok(contents),
            // pandas stores the code -1 for a missing category, and polars takes it for a position.
            Err(PolarsError::ComputeError(_)) if reads_without_its_categories(bytes) => {
                let flaw = "has a categorical column with missing values, in a form that polars cannot read";
                Err(Error::of(Cause::Unsupported, format!("{} {flaw}", self.source)).hint("save it as Parquet"))
            }
            Err(error) => Err(self.damaged(FORMAT, error)),
        }
    }
}

fn contents(bytes: &[u8]) -> PolarsResult<Contents> {
    let metadata = read_file_metadata(&mut Cursor::new(bytes))?;
    let schema = metadata.schema.clone();
    let mut by_column: Vec<Vec<ArrayRef>> = vec![Vec::new(); schema.len()];
    let mut rows = 0;
    for batch in FileReader::new(Cursor::new(bytes), metadata, None, None) {
        let batch = batch?;
        rows += batch.height();
        for (column, array) in by_column.iter_mut().zip(batch.into_arrays()) {
            column.push(array);
        }
    }
    let columns = schema.iter_values().zip(by_column).map(|(field, arrays)| arrays::column(field, &arrays)).collect();
    Ok(Contents { columns, rows })
}

/// Whether the file has categorical columns, and all its other columns can be read.
fn reads_without_its_categories(bytes: &[u8]) -> bool {
    let Ok(metadata) = read_file_metadata(&mut Cursor::new(bytes)) else { return false };
    let mut others = Vec::new();
    for (position, field) in metadata.schema.iter_values().enumerate() {
        if !matches!(field.dtype, ArrowDataType::Dictionary(..)) {
            others.push(position);
        }
    }
    if others.len() == metadata.schema.len() {
        return false;
    }
    others.is_empty() || FileReader::new(Cursor::new(bytes), metadata, Some(others), None).all(|batch| batch.is_ok())
}
