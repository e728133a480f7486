//! What a package can ask for.

use crate::results::{Origin, Results};
use biomark_core::command::{Reading, beats, inspect_recording, inspect_table, no_table, run_plan};
use biomark_core::signals::io::is_recording;
use biomark_core::{Analysis, Extract, Plan, Progress, Result, Spelling, Table};
use biomark_datasets::GivenColumn;
use std::path::PathBuf;

/// Where a table is.
#[derive(Debug)]
pub enum Source {
    /// In a file.
    File(PathBuf),
    /// In a data frame with so many rows.
    Columns(usize, Vec<GivenColumn>),
}

/// A table, with how to read it.
#[derive(Debug)]
pub struct Data {
    /// Where it is.
    pub source: Source,
    /// The options of reading, as a JSON object.
    pub reading: String,
}

impl Data {
    pub(crate) fn into_table(self) -> Result<Table> {
        let reading = Reading::from_json(&self.reading)?;
        match self.source {
            Source::File(path) => reading.read(&path),
            Source::Columns(rows, columns) => {
                Ok(Table::from_columns("the data frame", rows, columns, &reading.options()?)?)
            }
        }
    }

    fn path(&self) -> Option<PathBuf> {
        if let Source::File(path) = &self.source { Some(path.clone()) } else { None }
    }
}

/// One of the commands.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Call {
    /// An analysis by its name, with its options as a JSON object.
    Analysis { name: String, options: String, data: Option<Data> },
    /// A plan, on its own data or on these.
    Run { plan: PathBuf, data: Option<Data> },
    /// What a table or a recording holds.
    Inspect { data: Data, rate: Option<f64> },
    /// Features from recordings.
    Extract(Box<Extract>),
    /// The heartbeats of an ECG.
    Beats { recording: PathBuf, channel: Option<String>, rate: Option<f64> },
}

impl Call {
    /// Does it. Its warnings name options in this `spelling`.
    ///
    /// # Errors
    /// As the command of the same name.
    pub fn execute(self, spelling: Spelling, progress: &Progress) -> Result<Results> {
        let (origin, inputs) = match self {
            Self::Analysis { name, options, data } => analyse(Analysis::from_json(&name, &options)?, data, progress)?,
            Self::Run { plan, data: None } => {
                let run = run_plan(&Plan::read(plan)?, progress)?;
                (Origin::Report(run.report), run.inputs)
            }
            Self::Run { plan, data: Some(data) } => {
                let plan = Plan::read(plan)?;
                let inputs = plan.inputs().into_iter().chain(data.path()).collect();
                (Origin::Report(plan.run_on_with(&data.into_table()?, progress)?), inputs)
            }
            Self::Inspect { data, rate } => {
                let path = data.path();
                let section = match path.as_ref().filter(|path| rate.is_some() || is_recording(path)) {
                    Some(recording) => inspect_recording(recording, rate, spelling)?,
                    None => inspect_table(&data.into_table()?, spelling),
                };
                (Origin::Report(section.into()), path.into_iter().collect())
            }
            Self::Extract(extract) => {
                let extracted = extract.spelling(spelling).run_with(progress)?;
                (Origin::Report(extracted.section_with(|_| true).into()), extracted.inputs().into())
            }
            Self::Beats { recording, channel, rate } => {
                (Origin::Report(beats(&recording, channel, rate, spelling)?.into()), vec![recording])
            }
        };
        Ok(Results::new(origin, inputs, spelling))
    }
}

/// The results, and the files that they were made from.
fn analyse(mut analysis: Analysis, data: Option<Data>, progress: &Progress) -> Result<(Origin, Vec<PathBuf>)> {
    let mut inputs: Vec<PathBuf> = analysis.files().into_iter().map(|path| path.clone()).collect();
    let mut plan = None;
    let table = match data {
        Some(data) => {
            if let Some(name) = data.path().as_ref().and_then(|path| path.file_name()) {
                let keys = Reading::from_json(&data.reading)?.keys(name.as_ref());
                plan = Some(format!("{keys}\n{}", analysis.to_plan()));
            }
            inputs.extend(data.path());
            data.into_table()?
        }
        None => no_table(),
    };
    let fits = analysis.compute(&table, progress)?;
    fits.save()?;
    Ok((Origin::Analysis { fits: Box::new(fits), plan }, inputs))
}
