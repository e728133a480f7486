//! Runs every case in `reference/cases` and compares it with the values from R.

mod common;

use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, HashMap};

/// Columns that hold a model term or a grouping, in which `a:b` and `b:a` are the same.
const TERM_COLUMNS: [&str; 3] = ["term", "other", "group"];

/// A p-value magnifies the error of its statistic, so its logarithm gets this multiple of a table's tolerance.
const P_TOLERANCE_FACTOR: f64 = 3.0;

/// Two p-values below this have both all but underflowed, and count as equal.
const NEGLIGIBLE_P: f64 = 1e-300;

/// How many faults are shown for each case.
const FAULTS_SHOWN: usize = 6;

/// One command, with what it must give. A misspelt key is an error, as it would otherwise check nothing.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    args: Vec<String>,
    /// The software that gave the values.
    #[serde(default)]
    oracle: String,
    /// The tables of the result, by name.
    #[serde(default)]
    expect: BTreeMap<String, ExpectedTable>,
    /// Words that the warnings must hold.
    #[serde(default)]
    warns: Vec<String>,
    /// If there are any, the command must fail with a message that holds these words.
    #[serde(default)]
    refuses: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ExpectedTable {
    /// The columns that identify a row.
    keys: Vec<String>,
    #[serde(rename = "rel")]
    relative_tolerance: f64,
    #[serde(rename = "abs")]
    absolute_tolerance: f64,
    #[serde(rename = "abs_by_column", default)]
    absolute_tolerance_by_column: HashMap<String, f64>,
    /// Whether the result may have no other rows.
    complete: bool,
    /// A null is a value that is undefined, and must be null in the result too.
    rows: Vec<Map<String, Value>>,
}

impl ExpectedTable {
    /// What identifies a row. The level 5 is the level "5".
    fn key(&self, row: &Map<String, Value>) -> Vec<String> {
        let part = |column: &String| {
            let text = match row.get(column) {
                Some(Value::String(text)) => text.clone(),
                other => other.unwrap_or(&Value::Null).to_string(),
            };
            let text = text.strip_suffix(".0").unwrap_or(&text);
            if TERM_COLUMNS.contains(&column.as_str()) { sorted_term(text) } else { text.to_string() }
        };
        self.keys.iter().map(part).collect()
    }

    fn agrees(&self, column: &str, got: &Value, want: &Value) -> bool {
        let (Some(got), Some(want)) = (got.as_f64(), want.as_f64()) else { return got == want };
        let column_tolerance = self.absolute_tolerance_by_column.get(column).copied();
        let difference = (got - want).abs();
        if !column.starts_with("p_") {
            let absolute_tolerance = column_tolerance.unwrap_or(self.absolute_tolerance);
            return difference <= self.relative_tolerance * want.abs() + absolute_tolerance;
        }
        if difference <= column_tolerance.unwrap_or(NEGLIGIBLE_P) {
            return true;
        }
        // Far tails count, so p-values are compared as logarithms. That of zero would allow anything.
        let log_tolerance = P_TOLERANCE_FACTOR * self.relative_tolerance * (-want.ln()).max(1.0);
        got > 0.0 && want > 0.0 && (got / want).ln().abs() <= log_tolerance
    }

    fn row_faults(&self, got: &Map<String, Value>, want: &Map<String, Value>) -> Vec<String> {
        let mut faults = Vec::new();
        for (column, wanted) in want.iter().filter(|(column, _)| !self.keys.contains(column)) {
            match got.get(column) {
                Some(cell) if self.agrees(column, cell, wanted) => {}
                Some(cell) => faults.push(format!("{:?}.{column}: {cell}, expected {wanted}", self.key(want))),
                None => faults.push(format!("no column '{column}'")),
            }
        }
        faults
    }

    /// How a table of the result differs from this one.
    fn faults(&self, got: &Value) -> Vec<String> {
        let Some(got_rows) = got.as_array() else { return vec!["no such table".into()] };
        let mut faults = Vec::new();
        if self.complete && got_rows.len() != self.rows.len() {
            faults.push(format!("{} rows, expected {}", got_rows.len(), self.rows.len()));
        }
        let got_rows = got_rows.iter().map(|row| row.as_object().unwrap());
        let by_key: HashMap<_, _> = got_rows.map(|row| (self.key(row), row)).collect();
        for want in &self.rows {
            match by_key.get(&self.key(want)) {
                Some(got) => faults.extend(self.row_faults(got, want)),
                None => faults.push(format!("no row {:?}", self.key(want))),
            }
        }
        faults
    }
}

/// A term without spaces, and with its factors in alphabetical order.
fn sorted_term(term: &str) -> String {
    let term = term.replace(' ', "");
    let mut factors: Vec<&str> = term.split(':').collect();
    factors.sort_unstable();
    factors.join(":")
}

/// A fault for each word that the text lacks, in capitals or not.
fn missing_words(words: &[String], text: &str) -> Vec<String> {
    let missing = words.iter().filter(|word| !text.to_lowercase().contains(&word.to_lowercase()));
    missing.map(|word| format!("no '{word}' in: {text}")).collect()
}

impl Case {
    fn run(&self) -> Vec<String> {
        let args: Vec<&str> = self.args.iter().map(String::as_str).chain(["--format", "json"]).collect();
        let output = common::run_in(common::reference_folder(), &args);
        self.faults(output.status.code(), &output.stdout, &String::from_utf8_lossy(&output.stderr))
    }

    /// How a run with this exit status, output and message differs from the case.
    fn faults(&self, status: Option<i32>, output: &[u8], message: &str) -> Vec<String> {
        // The parser's complaint repeats the arguments, and so could hold the words by chance.
        let misunderstood = message.contains("unrecognized subcommand") || message.contains("unexpected argument");
        match status {
            Some(0) if self.refuses.is_empty() => self.result_faults(&serde_json::from_slice(output).unwrap()),
            Some(common::BAD_INPUT | common::BAD_USAGE) if !self.refuses.is_empty() && !misunderstood => {
                missing_words(&self.refuses, message)
            }
            _ => vec![format!("exit {status:?}: {message}")],
        }
    }

    fn result_faults(&self, result: &Value) -> Vec<String> {
        let mut faults = Vec::new();
        for (name, table) in &self.expect {
            faults.extend(table.faults(&result["tables"][name]).iter().map(|fault| format!("{name}: {fault}")));
        }
        faults.extend(missing_words(&self.warns, &common::warnings(result)));
        faults
    }
}

fn read_cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for file in common::reference_folder().join("cases").read_dir().unwrap() {
        let bytes = std::fs::read(file.unwrap().path()).unwrap();
        cases.extend(serde_json::from_slice::<Vec<Case>>(&bytes).unwrap());
    }
    assert!(cases.len() > 150);
    cases
}

#[test]
fn every_case_agrees_with_r() {
    let cases = read_cases();
    let faults_by_case: Vec<Vec<String>> = cases.par_iter().map(Case::run).collect();
    let mut failures = Vec::new();
    for (case, mut faults) in cases.iter().zip(faults_by_case) {
        if !faults.is_empty() {
            faults.truncate(FAULTS_SHOWN);
            failures.push(format!("biomark {} # {}\n    {}", case.args.join(" "), case.oracle, faults.join("\n    ")));
        }
    }
    assert!(failures.is_empty(), "{} of {} cases differ:\n{}", failures.len(), cases.len(), failures.join("\n"));
}

#[test]
fn every_case_checks_something() {
    for case in read_cases() {
        assert_ne!(case.expect.is_empty(), case.refuses.is_empty(), "{:?} needs tables or a refusal", case.args);
        for (name, table) in &case.expect {
            assert!(!table.rows.is_empty(), "{:?}: '{name}' has no rows", case.args);
        }
    }
}

/// Tests of the comparison itself.
mod comparison {
    use super::*;

    fn table_of(row: Value) -> Value {
        json!({ "keys": ["term"], "rel": 1e-6, "abs": 1e-9, "complete": true, "rows": [row] })
    }

    fn passes(want: Value, got: Value) -> bool {
        serde_json::from_value::<ExpectedTable>(table_of(want)).unwrap().faults(&got).is_empty()
    }

    fn cell_passes(column: &str, want: impl Into<Value>, got: impl Into<Value>) -> bool {
        passes(json!({ "term": "x", column: want.into() }), json!([{ "term": "x", column: got.into() }]))
    }

    #[test]
    fn a_number_must_lie_within_its_tolerance() {
        assert!(cell_passes("estimate", 2.0, 2.000_001));
        assert!(!cell_passes("estimate", 2.0, 2.000_003));
        assert!(!cell_passes("estimate", 2.0, -2.0));
        assert!(cell_passes("estimate", 0.0, 5e-10));
        assert!(!cell_passes("estimate", 0.0, 2e-9));
        assert!(!cell_passes("estimate", 2.0, "2"));
        assert!(!cell_passes("method", "REML", "ML"));
    }

    #[test]
    fn a_p_value_must_agree_in_its_far_tail_too() {
        assert!(cell_passes("p_value", 0.5, 0.5 * (1.0 + 2e-6)));
        assert!(!cell_passes("p_value", 0.5, 0.5 * (1.0 + 4e-6)));
        // The logarithm of 1e-20 is -46, which allows 1.4e-4.
        assert!(cell_passes("p_value", 1e-20, 1.0001e-20));
        assert!(!cell_passes("p_value", 1e-20, 1.0002e-20));
        assert!(!cell_passes("p_value", 1e-20, 0.0));
        assert!(!cell_passes("p_value", 1e-20, -1e-20));
        assert!(cell_passes("p_value", 0.0, 0.0));
        assert!(!cell_passes("p_value", 0.0, 0.5));
    }

    #[test]
    fn a_null_matches_only_a_null() {
        assert!(cell_passes("p_gg", Value::Null, Value::Null));
        assert!(!cell_passes("p_gg", Value::Null, 0.5));
        assert!(!cell_passes("p_gg", 0.5, Value::Null));
        assert!(!passes(json!({ "term": "x", "p_gg": null }), json!([{ "term": "x" }])));
    }

    #[test]
    fn rows_are_matched_by_their_keys() {
        assert!(passes(json!({ "term": "a:b" }), json!([{ "term": "b:a" }])));
        assert!(!passes(json!({ "term": "a:b" }), json!([{ "term": "a" }])));
        assert!(!passes(json!({ "term": "a" }), json!([{ "term": "a" }, { "term": "b" }])));
        assert!(!passes(json!({ "term": "a" }), json!([])));
        assert!(!passes(json!({ "term": "a" }), Value::Null));
    }

    #[test]
    fn a_refusal_must_happen_and_name_its_cause() {
        let case: Case = serde_json::from_value(json!({ "args": [], "refuses": ["constant"] })).unwrap();
        let passes = |status, message| case.faults(status, b"{}", message).is_empty();
        assert!(passes(Some(1), "the values are Constant"));
        assert!(!passes(Some(1), "there is no such file"));
        assert!(!passes(Some(0), "the values are constant"));
        assert!(!passes(Some(101), "panicked on a constant"));
        assert!(!passes(Some(2), "unexpected argument '--constant'"));
    }

    #[test]
    fn a_result_must_have_its_tables_and_its_warnings() {
        let keys =
            json!({ "args": [], "expect": { "fixed": table_of(json!({ "term": "x" })) }, "warns": ["singular"] });
        let case: Case = serde_json::from_value(keys).unwrap();
        let passes = |status, result: Value| case.faults(Some(status), result.to_string().as_bytes(), "").is_empty();
        let tables = json!({ "fixed": [{ "term": "x" }] });
        assert!(passes(0, json!({ "tables": tables, "warnings": ["a singular fit"] })));
        assert!(!passes(1, json!({ "tables": tables, "warnings": ["a singular fit"] })));
        assert!(!passes(0, json!({ "tables": tables, "warnings": [] })));
        assert!(!passes(0, json!({ "tables": {}, "warnings": ["a singular fit"] })));
    }
}
