//! Parquet files, whose columns and row groups are decoded in parallel.

use super::arrays;
use crate::Result;
use crate::read::format::Format;
use crate::read::guard::without_panic;
use crate::read::{Contents, Reader};
use crate::stored::Stored;
use polars::prelude::PolarsResult;
use polars_arrow::array::{ArrayRef, new_null_array};
use polars_arrow::datatypes::Field;
use polars_buffer::Buffer;
use polars_parquet::read::{
    BasicDecompressor, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays, infer_schema, read_metadata,
};
use rayon::prelude::*;
use std::io::Cursor;

const FORMAT: &str = "Parquet";

impl Reader<'_> {
    pub(super) fn parquet(&mut self, bytes: &[u8]) -> Result<Contents> {
        self.found("format", FORMAT);
        let damaged = |error| self.damaged(FORMAT, error);
        let metadata = read_metadata(&mut Cursor::new(bytes)).map_err(damaged)?;
        let schema = infer_schema(&metadata).map_err(damaged)?;
        self.check_size(schema.len(), metadata.num_rows)?;

        let fields: Vec<&Field> = schema.iter_values().collect();
        let groups: Vec<&RowGroupMetadata> = metadata.row_groups.iter().filter(|group| group.num_rows() > 0).collect();
        let columns: Vec<Result<Stored>> = Buffer::with_slice(bytes, |file| {
            fields.par_iter().map(|field| self.parquet_column(&file, field, &groups)).collect()
        });
        let rows = groups.iter().map(|group| group.num_rows()).sum();
        Ok(Contents { columns: columns.into_iter().collect::<Result<_>>()?, rows })
    }

    /// A guard covers one thread, so each step that may run on another has its own.
    fn parquet_column(&self, file: &Buffer<u8>, field: &Field, groups: &[&RowGroupMetadata]) -> Result<Stored> {
        let invalid = || self.invalid_structure(Format::Columnar.name());
        let decoded: Vec<_> = groups.par_iter().map(|group| without_panic(|| decode(file, field, group))).collect();
        let mut arrays = Vec::new();
        for (group, decoded) in groups.iter().zip(decoded) {
            let decoded = decoded.ok_or_else(invalid)?.map_err(|error| self.damaged(FORMAT, error))?;
            if decoded.iter().map(|array| array.len()).sum::<usize>() != group.num_rows() {
                return Err(invalid());
            }
            arrays.extend(decoded);
        }
        without_panic(|| arrays::column(field, &arrays)).ok_or_else(invalid)
    }
}

/// The values of one field in one row group.
fn decode(file: &Buffer<u8>, field: &Field, group: &RowGroupMetadata) -> PolarsResult<Vec<ArrayRef>> {
    // A nested field is stored as several leaves, and any other as one.
    let Some(leaves) = group.columns_under_root_iter(&field.name) else {
        return Ok(vec![new_null_array(field.dtype.clone(), group.num_rows())]);
    };
    let mut pages = Vec::new();
    let mut types = Vec::new();
    for leaf in leaves {
        let range = leaf.byte_range();
        let bytes = file.clone().sliced(range.start as usize..range.end as usize);
        let packed_pages = PageReader::new(Cursor::new(bytes), leaf, Vec::new(), usize::MAX);
        pages.push(BasicDecompressor::new(packed_pages, Vec::new()));
        types.push(&leaf.descriptor().descriptor.primitive_type);
    }
    let all_rows = Filter::new_ranged(0, group.num_rows());
    let (arrays, _) = column_iter_to_arrays(pages, types, field.clone(), Some(all_rows))?;
    Ok(arrays)
}
