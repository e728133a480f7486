//! The module `biomark._native`. Its Python types are in `_native.pyi`.

#![cfg(feature = "extension")]

mod data;
mod recordings;
mod results;

use biomark::{Analysis, Progress, Spelling};
use biomark_bindings::{Call, run_interruptibly};
use data::PyData;
use pyo3::prelude::*;
use recordings::PyExtraction;
use results::PyResults;
use std::ffi::OsString;
use std::path::PathBuf;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(biomark._errors, Error);

/// Runs work without the interpreter's lock, until it ends or the user interrupts it.
fn in_background<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Progress) -> biomark::Result<T> + Send + 'static,
) -> PyResult<T> {
    let result = py.detach(|| run_interruptibly(work, || Python::attach(|py| py.check_signals())))?;
    result.map_err(|error| {
        let error = error.spelled(Spelling::Python);
        let cause = serde_json::json!(error.cause()).as_str().map(String::from);
        Error::new_err((error.message().to_string(), error.hint().map(String::from), cause))
    })
}

fn execute(py: Python, call: Call) -> PyResult<PyResults> {
    in_background(py, |progress| call.execute(Spelling::Python, progress).map(PyResults::new))
}

#[pyfunction]
fn analyse(py: Python, name: String, options: String, data: Option<PyData>) -> PyResult<PyResults> {
    execute(py, Call::Analysis { name, options, data: data.map(PyData::convert).transpose()? })
}

#[pyfunction]
fn run(py: Python, plan: PathBuf, data: Option<PyData>) -> PyResult<PyResults> {
    execute(py, Call::Run { plan, data: data.map(PyData::convert).transpose()? })
}

#[pyfunction]
fn inspect(py: Python, data: PyData, rate: Option<f64>) -> PyResult<PyResults> {
    execute(py, Call::Inspect { data: data.convert()?, rate })
}

#[pyfunction]
fn extract(py: Python, extraction: PyExtraction) -> PyResult<PyResults> {
    execute(py, Call::Extract(Box::new(extraction.convert())))
}

#[pyfunction]
fn beats(py: Python, recording: PathBuf, channel: Option<String>, rate: Option<f64>) -> PyResult<PyResults> {
    execute(py, Call::Beats { recording, channel, rate })
}

/// The schemas of the analyses, as JSON.
#[pyfunction]
fn schemas() -> String {
    serde_json::json!(Analysis::schemas()).to_string()
}

/// The names of the options of reading.
#[pyfunction]
fn reading_keys() -> Vec<&'static str> {
    biomark::command::Reading::schema().iter().map(|option| option.name).collect()
}

/// Runs the command, and gives its exit status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| biomark::cli::status_of(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{PyResults, analyse, beats, command, extract, inspect, reading_keys, run, schemas};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
