//! What is written once, around all analyses: row filters, strata, several outcomes, the
//! adjustment of p-values, and the way from typed results to a [`Section`].

mod common;
mod declare;
mod exclusions;
mod fits;
mod multiplicity;
mod strata;
mod tables;

pub(crate) use common::{Common, common_setters};
pub(crate) use declare::{declare, dereference, joined, level, levels, one_or_many, pairs, setter};
pub use fits::{Entry, Fit, Fits};
pub(crate) use multiplicity::Tested;
pub(crate) use strata::ordered;
pub(crate) use tables::Tables;

use crate::present::Results;
use crate::{Error, Result, Section, Table};
use biomark_datasets::Origin;
use rayon::prelude::*;

/// What [`declare!`] provides.
pub(crate) trait Declared {
    fn common(&self) -> &Common;
    fn common_mut(&mut self) -> &mut Common;
}

/// What one analysis has to say for itself.
pub(crate) trait Method: Declared + Sync {
    /// The data of one outcome in one stratum.
    type Input: Send;
    type Fit: Send + Sync;
    /// The name of its command.
    const KIND: &str;
    /// Whether the command needs a table.
    #[cfg(feature = "cli")]
    const NEEDS_TABLE: bool = true;

    /// Whether another argument comes before the table.
    #[cfg(feature = "cli")]
    const TABLE_COMES_SECOND: bool = false;

    /// The feature sets in its table `predictions`, if it has one.
    fn score_sets(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// The files that it has been asked to write, apart from its report.
    fn attachments(&self, _fit: &Self::Fit) -> Vec<biomark_report::files::File> {
        Vec::new()
    }

    /// The further file that it reads.
    fn reads(&self) -> Option<&std::path::Path> {
        None
    }

    /// The further files that it reads or writes.
    fn files(&mut self) -> Vec<&mut std::path::PathBuf> {
        Vec::new()
    }

    /// Checks the options against a stratum and gathers each outcome's data, without computing.
    fn prepare(&self, table: &Table) -> Result<Vec<Job<Self::Input>>>;

    fn compute(&self, input: Self::Input, warnings: &mut Vec<String>) -> Result<Self::Fit>;

    /// The p-values that `--adjust` applies to.
    fn tested<'a>(&self, _fit: &'a mut Self::Fit) -> Vec<Tested<'a>> {
        Vec::new()
    }

    /// Adds the results at full precision, the main table first.
    fn tabulate(&self, fit: &Self::Fit, tables: &mut Tables);

    /// Adds the title, sentences, tables for reading, figures and methods.
    fn present(&self, results: &Results<Self::Fit>, section: &mut Section);
}

/// A variable's name, and what a report calls it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Named {
    pub name: String,
    /// For a sentence.
    pub label: String,
    /// For a table or an axis: the label with its unit.
    pub heading: String,
}

/// One outcome's share of the work, or the reason why it has none.
pub(crate) struct Job<I> {
    pub outcome: Option<Named>,
    pub warnings: Vec<String>,
    pub input: Result<I>,
}

impl<I> Job<I> {
    pub fn new(outcome: Option<Named>, gather: impl FnOnce(&mut Vec<String>) -> Result<I>) -> Self {
        let mut warnings = Vec::new();
        Self { outcome, input: gather(&mut warnings), warnings }
    }
}

/// The table after filtering, with an entry for each outcome and stratum that holds its input.
struct Prepared<I> {
    table: Table,
    entries: Vec<Entry<I>>,
    warnings: Vec<String>,
}

fn prepare<M: Method>(method: &M, table: &Table) -> Result<Prepared<M::Input>> {
    method.common().check()?;
    let mut warnings = table.warnings().to_vec();
    let table = strata::select(method.common(), table, &mut warnings)?;
    let mut entries = Vec::new();
    for (stratum, rows) in strata::split(method.common(), &table, &mut warnings)? {
        let jobs = match method.prepare(&rows) {
            Ok(jobs) => jobs,
            // What is wrong in the whole table too is the request's fault, and not this stratum's.
            Err(error) if stratum.is_empty() || method.prepare(&table).err().as_ref() == Some(&error) => {
                return Err(error);
            }
            Err(error) => vec![Job::new(None, |_| Err(error))],
        };
        let entry = |job: Job<_>| Entry {
            outcome: job.outcome,
            stratum: stratum.clone(),
            warnings: job.warnings,
            result: job.input,
        };
        entries.extend(jobs.into_iter().map(entry));
    }
    any_succeeded(&entries)?;
    Ok(Prepared { table, entries, warnings })
}

/// Finds every fault that shows without computing.
pub(crate) fn check<M: Method>(method: &M, table: &Table) -> Result<()> {
    prepare(method, table).map(drop)
}

pub(crate) fn run<M: Method>(method: &M, table: &Table) -> Result<Fits<M::Fit>> {
    let total = table.len();
    let Prepared { table, entries, mut warnings } = prepare(method, table)?;
    let compute = |Entry { outcome, stratum, mut warnings, result }: Entry<M::Input>| {
        let result = result.and_then(|input| method.compute(input, &mut warnings));
        Entry { outcome, stratum, warnings, result }
    };
    let mut entries: Vec<_> = entries.into_par_iter().map(compute).collect();
    any_succeeded(&entries)?;
    let attachments: Vec<_> =
        entries.iter().filter_map(|entry| entry.result().ok()).flat_map(|fit| method.attachments(fit)).collect();
    biomark_report::files::write_all(&attachments, &[table.source().into()])?;
    let adjustment = method.common().adjust.and_then(|adjust| multiplicity::adjust(method, adjust, &mut entries));
    if adjustment.is_none() && method.common().adjust.is_some_and(|adjust| adjust != crate::Adjust::None) {
        warnings.push("--adjust has no effect on this analysis".into());
    }
    warnings.extend(fits::merged_warnings(&entries));

    let mut section = Section::default();
    section.kind = M::KIND.into();
    section.warnings = warnings;
    section.seed = Some(method.common().seed());
    let other = method.reads().and_then(|path| Some(Origin::new(path, &std::fs::read(path).ok()?)));
    let origins = table.reading().origins.iter().cloned().chain(other);
    section.inputs = origins.map(|Origin { name, sha256 }| biomark_report::Input { name, sha256 }).collect();
    let results = Results { table: &table, entries: &entries, common: method.common(), adjustment };
    section.method(results.restriction(total));
    section.tables = rayon::join(|| tables::tabulate(method, &entries), || method.present(&results, &mut section)).0;
    crate::present::define_abbreviations(&mut section);
    section.method(exclusions::sentence(&table, &section.warnings));
    Ok(Fits { entries, section })
}

/// One failure among many is a row of the results; nothing but failures is an error.
fn any_succeeded<T>(entries: &[Entry<T>]) -> Result<()> {
    match entries.first() {
        _ if entries.iter().any(|entry| entry.result.is_ok()) => Ok(()),
        Some(entry @ Entry { result: Err(error), .. }) => Err(error.clone().within(&entry.context())),
        _ => Err(Error::input("there is nothing to analyse", "check the columns and the filter")),
    }
}

/// What stands in for the table of an analysis that reads none.
pub(crate) fn no_table() -> Table {
    Table::new("the empty table", 1)
}
