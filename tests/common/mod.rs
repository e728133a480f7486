//! Runs the command in tests.
#![allow(dead_code)]

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub fn reference_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference")
}

pub fn run_in(folder: &Path, args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_biomark")).args(args).current_dir(folder).output().unwrap()
}

/// Runs a command that must succeed, and returns its JSON.
pub fn json_in(folder: &Path, args: &[&str]) -> Value {
    let output = run_in(folder, &[args, &["--format", "json"]].concat());
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The same, among the reference tables.
pub fn json(args: &[&str]) -> Value {
    json_in(&reference_folder().join("tables"), args)
}

/// Runs a command that must fail with this status, and returns its message.
pub fn refusal_in(folder: &Path, status: i32, args: &[&str]) -> String {
    let output = run_in(folder, args);
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{args:?}: {message}");
    message
}

/// A temporary folder with these files.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The rows of a result table, which must have some: a loop over none would check nothing.
#[track_caller]
pub fn rows<'a>(result: &'a Value, table: &str) -> &'a [Value] {
    let Some(rows) = result["tables"][table].as_array() else { panic!("no table '{table}'") };
    assert!(!rows.is_empty(), "the table '{table}' has no rows");
    rows
}

/// A cell that must be a number. Compared as JSON, two missing cells would be equal.
#[track_caller]
pub fn number(row: &Value, column: &str) -> f64 {
    let Some(number) = row[column].as_f64() else { panic!("no number '{column}' in {row}") };
    number
}

/// A column that must hold a number in every row.
#[track_caller]
pub fn numbers(result: &Value, table: &str, column: &str) -> Vec<f64> {
    rows(result, table).iter().map(|row| number(row, column)).collect()
}

/// The warnings of a result, one on each line.
pub fn warnings(result: &Value) -> String {
    let warnings: Vec<String> = serde_json::from_value(result["warnings"].clone()).unwrap();
    warnings.join("\n")
}

#[track_caller]
pub fn assert_close(got: f64, want: f64, relative: f64) {
    assert!(want.is_finite() && (got - want).abs() <= relative * want.abs(), "{got} is not {want}");
}

/// Two lists have the same length, are not empty, and are close throughout.
#[track_caller]
pub fn assert_all_close(got: &[f64], want: &[f64], relative: f64) {
    assert!(!want.is_empty(), "there is nothing to compare");
    assert_eq!(got.len(), want.len(), "{got:?} is not {want:?}");
    for (&got, &want) in got.iter().zip(want) {
        assert_close(got, want, relative);
    }
}

/// The cell is there, and is null. Indexing would also give null for a misspelt column.
#[track_caller]
pub fn assert_null(row: &Value, column: &str) {
    assert_eq!(row.get(column), Some(&Value::Null), "'{column}' in {row}");
}

#[track_caller]
pub fn assert_mentions(text: &str, words: &[&str]) {
    words.iter().for_each(|word| assert!(text.contains(word), "no '{word}' in: {text}"));
}
