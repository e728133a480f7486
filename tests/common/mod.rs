//! Runs the command in tests, and reads its results strictly.

// Each test file compiles this module, and uses only a part of it.
#![allow(dead_code)]

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The exit status when the data cannot be read or analysed.
pub const BAD_INPUT: i32 = 1;
/// The exit status when the request is wrong, whatever the data.
pub const BAD_USAGE: i32 = 2;

pub fn reference_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference")
}

pub fn tables_folder() -> PathBuf {
    reference_folder().join("tables")
}

/// Splits a command line at its spaces, but for those within double quotes, as a shell does.
pub fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted {
            words.push(part);
        } else {
            words.extend(part.split_whitespace());
        }
    }
    words
}

/// Runs the command in a folder, whatever comes of it.
pub fn run_in(folder: impl AsRef<Path>, args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_biomark")).args(args).current_dir(folder).output().unwrap()
}

/// Runs a command line that must succeed, and returns what it printed.
#[track_caller]
pub fn output_in(folder: impl AsRef<Path>, line: &str) -> String {
    let output = run_in(folder, &words(line));
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a command line that must succeed, and returns its JSON.
#[track_caller]
pub fn json_in(folder: impl AsRef<Path>, line: &str) -> Value {
    serde_json::from_str(&output_in(folder, &format!("{line} --format json"))).unwrap()
}

/// The same, among the reference tables.
#[track_caller]
pub fn json(line: &str) -> Value {
    json_in(tables_folder(), line)
}

/// Runs a command line that must fail with this status, and returns its message.
#[track_caller]
pub fn refusal_in(folder: impl AsRef<Path>, status: i32, line: &str) -> String {
    let output = run_in(folder, &words(line));
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{line}: {message}");
    message
}

/// A temporary folder with these files, each a name and its text.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        write_file(&folder, name, text);
    }
    folder
}

/// Writes a file, and any folders in its name.
#[track_caller]
pub fn write_file(folder: impl AsRef<Path>, name: &str, contents: impl AsRef<[u8]>) {
    let path = folder.as_ref().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, contents).unwrap();
}

#[track_caller]
pub fn read_file(folder: impl AsRef<Path>, name: &str) -> String {
    std::fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

/// The text of a reference table.
pub fn reference_table(name: &str) -> String {
    read_file(tables_folder(), name)
}

/// Makes each row of a CSV table a subject, in the new column `id`, and gives it `copies` equal rows.
pub fn with_repeated_rows(table: &str, copies: usize) -> String {
    let (header, body) = table.split_once('\n').unwrap();
    let mut repeated = format!("id,{header}\n");
    for (id, line) in body.lines().enumerate() {
        repeated += &format!("{id},{line}\n").repeat(copies);
    }
    repeated
}

/// The rows of a result table, which must have some: a loop over none would check nothing.
#[track_caller]
pub fn rows<'a>(result: &'a Value, table: &str) -> &'a [Value] {
    let Some(rows) = result["tables"][table].as_array() else { panic!("no table '{table}'") };
    assert!(!rows.is_empty(), "the table '{table}' has no rows");
    rows
}

/// The first row of a result table that has this text in a column.
#[track_caller]
pub fn row_with<'a>(result: &'a Value, table: &str, column: &str, text: &str) -> &'a Value {
    let found = rows(result, table).iter().find(|row| row[column] == text);
    let Some(row) = found else { panic!("no row of '{table}' has the {column} '{text}'") };
    row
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
    for word in words {
        assert!(text.contains(word), "no '{word}' in: {text}");
    }
}
