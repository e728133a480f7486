//! Writes the packages' functions from the schemas of the analyses.
//!
//! After a change to any option, run `cargo run -p biomark-bindings --example generate`.

mod example;
mod python;

/// Each generated file: its path from the root of the repository, and its text.
pub fn files() -> Vec<(&'static str, String)> {
    vec![("python/biomark/_analyses.py", python::module())]
}
