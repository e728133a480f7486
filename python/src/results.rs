//! The results of a call, as `_result.py` reads them.

use crate::data::PyData;
use crate::in_background;
use biomark_bindings::{Cells, Frame, Results};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// The name, the kind and the list of values of each column.
type Columns = Vec<(String, &'static str, Py<PyAny>)>;

fn columns(py: Python, Frame(columns): Frame) -> PyResult<Columns> {
    let convert = |(name, cells)| {
        Ok(match cells {
            Cells::Numbers(values) => (name, "numbers", values.into_py_any(py)?),
            Cells::Counts(values) => (name, "counts", values.into_py_any(py)?),
            Cells::Flags(values) => (name, "flags", values.into_py_any(py)?),
            Cells::Text(values) => (name, "text", values.into_py_any(py)?),
        })
    };
    columns.into_iter().map(convert).collect()
}

#[pyclass(frozen, name = "Results", module = "biomark._native")]
pub struct PyResults {
    results: Arc<Results>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl PyResults {
    pub fn new(results: Results) -> Self {
        Self { warnings: results.warnings(), results: Arc::new(results) }
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        question: impl FnOnce(&Results) -> biomark::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let results = Arc::clone(&self.results);
        in_background(py, move |_| question(&results))
    }
}

#[pymethods]
impl PyResults {
    fn table_names(&self, py: Python) -> PyResult<Vec<String>> {
        self.ask(py, |results| Ok(results.table_names()))
    }

    fn table(&self, py: Python, name: String) -> PyResult<Columns> {
        columns(py, self.ask(py, move |results| results.table(&name))?)
    }

    fn text(&self, py: Python) -> PyResult<String> {
        self.ask(py, |results| Ok(results.text()))
    }

    fn html(&self, py: Python) -> PyResult<String> {
        self.ask(py, |results| Ok(results.html()))
    }

    fn figures(&self, py: Python) -> PyResult<Vec<(String, String)>> {
        self.ask(py, |results| Ok(results.figures()))
    }

    fn save(&self, py: Python, path: PathBuf, style: Option<String>) -> PyResult<()> {
        self.ask(py, move |results| results.save(&path, style.as_deref()))
    }

    fn vcov(&self, py: Python) -> PyResult<(Vec<String>, Vec<Vec<f64>>)> {
        self.ask(py, |results| results.vcov().map(|matrix| (matrix.terms, matrix.values)))
    }

    fn observations(&self, py: Python) -> PyResult<Columns> {
        columns(py, self.ask(py, Results::observations)?)
    }

    fn predict(&self, py: Python, data: PyData, times: Vec<f64>, population: bool) -> PyResult<(Columns, Vec<String>)> {
        let data = data.convert()?;
        let (frame, warnings) = self.ask(py, move |results| results.predict(data, &times, population))?;
        Ok((columns(py, frame)?, warnings))
    }
}
