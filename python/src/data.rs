//! Takes over the tables that `_columns.py` has laid out.

use biomark_bindings::{Data, GivenCells, GivenColumn, GivenLevels, Source};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;

#[derive(FromPyObject)]
pub struct PyData {
    path: Option<PathBuf>,
    rows: usize,
    columns: Vec<PyColumn>,
    reading: String,
}

#[derive(FromPyObject)]
struct PyColumn {
    name: String,
    kind: String,
    values: PyBackedBytes,
    levels: Vec<String>,
}

/// The numbers that these bytes hold, in the machine's order.
pub fn decoded<const SIZE: usize, T>(bytes: &[u8], decode: impl Fn([u8; SIZE]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().map(|&number| decode(number)).collect()
}

impl PyData {
    pub fn convert(self) -> PyResult<Data> {
        let source = match self.path {
            Some(path) => Source::File(path),
            None => {
                Source::Columns(self.rows, self.columns.into_iter().map(PyColumn::convert).collect::<PyResult<_>>()?)
            }
        };
        Ok(Data { source, reading: self.reading })
    }
}

impl PyColumn {
    fn convert(self) -> PyResult<GivenColumn> {
        let Self { name, kind, values, levels: names } = self;
        let levels = |names| GivenLevels { codes: decoded(&values, i32::from_ne_bytes), names };
        let cells = match kind.as_str() {
            "numbers" => GivenCells::Numbers(decoded(&values, f64::from_ne_bytes)),
            "singles" => GivenCells::Singles(decoded(&values, f32::from_ne_bytes)),
            "dates" => GivenCells::Dates(decoded(&values, f64::from_ne_bytes)),
            "text" => GivenCells::Text(levels(names)),
            "categories" => GivenCells::Categories { levels: levels(names), ranked: false },
            "scale" => GivenCells::Categories { levels: levels(names), ranked: true },
            "truths" => GivenCells::Truths(levels(names)),
            "unsupported" => GivenCells::Unsupported(names.concat()),
            _ => return Err(PyValueError::new_err(format!("there is no kind of column '{kind}'"))),
        };
        Ok(GivenColumn { name, label: None, cells })
    }
}
