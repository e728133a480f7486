//! The analysis that `docs/architecture.md` adds as its example. It is built only for its tests.
#![allow(dead_code)]

use crate::engine::{Method, declare};
use crate::entry::Job;
use crate::prepare::{Required, columns, named, pick};
use crate::present::{Results, Tables};
use crate::{Cause, Error, Note, Progress, Result, Section, Table};
use biomark_models::formula::Expression;
use biomark_models::summary::{mean, variance};
use biomark_report::number::percent;
use biomark_report::{cells, row};

declare! {
    /// The coefficient of variation of some columns.
    pub struct Variation -> VariationFit {
        /// The columns
        #[option(placeholder = "COLS", required)]
        columns: Vec<String>,
    }
}

/// The result of [`Variation`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct VariationFit {
    /// The SD as a share of the mean.
    pub cv: f64,
}

impl Method for Variation {
    type Input = Vec<f64>;
    type Fit = VariationFit;
    const KIND: &str = "variation";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Vec<f64>>>> {
        let mut jobs = Vec::new();
        for name in columns(table, &self.columns)? {
            let outcome = named(table, &Expression::Column(name.clone()));
            jobs.push(Job::new(Some(outcome), |notes| {
                let rows = Required::new(table, &[&name])?.rows(None, notes)?;
                Ok(pick(&table.column(&name)?.numbers()?, &rows))
            }));
        }
        Ok(jobs)
    }

    fn compute(&self, values: Vec<f64>, _: &mut Vec<Note>, _: &Progress) -> Result<VariationFit> {
        if mean(&values) <= 0.0 {
            return Err(Error::input(Cause::InvalidValue, "its mean is not positive", "report its SD"));
        }
        Ok(VariationFit { cv: variance(&values).sqrt() / mean(&values) })
    }

    fn tabulate(&self, fit: &VariationFit, tables: &mut Tables) {
        tables.add("variation", [row![fit => [cv]]]);
    }

    fn present(&self, results: &Results<VariationFit>, section: &mut Section) {
        section.title = format!("Variation of {}", results.outcomes());
        let rows = |fit: &VariationFit| vec![cells![percent(fit.cv)]];
        section.add_table(results.formatted_table("Coefficients of variation.", Vec::new(), cells!["CV, %"], rows));
    }
}

#[test]
fn it_runs_with_all_that_surrounds_an_analysis() {
    let table = Table::new("assay", 4).with_numbers("crp", [2.0, 4.0, f64::NAN, 6.0]).unwrap();
    let fit = Variation::default().columns(["crp"]).fit(&table).unwrap();
    assert_eq!(fit.cv, 0.5);
    assert_eq!(fit.warnings(), ["left out 1 of 4 rows for missing values in 'crp'"]);
    assert_eq!(fit.section().title, "Variation of crp");
    assert!(fit.to_string().contains("Coefficients of variation"));
}

#[test]
fn the_manual_shows_this_code() {
    let code = include_str!("worked_example.rs");
    let shown = &code[code.find("declare! {").unwrap()..code.find("#[test]").unwrap()];
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/architecture.md")).unwrap();
    assert!(manual.contains(shown.trim_end()));
}
