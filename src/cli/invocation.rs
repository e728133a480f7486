//! One analysis on the command line: its table, its options, and where the result goes.
//! Its subcommand is made from its schema, so a new analysis needs no code here.

use super::writing::Writing;
use crate::command::{Reading, no_table};
use crate::{Analysis, AnalysisSchema, Format, Presentation, Result, Spelling};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, Subcommand, value_parser};
use std::path::PathBuf;

const TABLE: &str = "input";
const TABLE_HELP: &str =
    "The table: CSV or other text, a workbook, Parquet, Arrow, SPSS, Stata or SAS; - is standard input";

#[derive(Debug)]
pub(super) struct Invocation {
    table: Option<PathBuf>,
    analysis: Analysis,
    reading: Reading,
    writing: Writing,
}

impl Invocation {
    pub fn execute(mut self) -> Result<()> {
        let mut presentation = Presentation::from(Spelling::Flag);
        presentation.data_only = matches!(self.writing.format()?, Format::Json | Format::Csv);
        let table = match &self.table {
            Some(path) => self.reading.read(path)?,
            None => no_table(),
        };
        let table_name = self.table.as_ref().and_then(|path| path.file_name());
        let plan = table_name.map(|name| format!("{}\n{}", self.reading.keys(name.as_ref()), self.analysis.to_plan()));
        let fits = self.analysis.compute(&table, &super::bars::progress(Spelling::Flag))?;
        fits.save()?;
        let section = fits.section_with(presentation);
        // The process is about to end, which frees thousands of fits far sooner.
        std::mem::forget(fits);
        let mut inputs: Vec<PathBuf> = self.analysis.files().into_iter().map(|path| path.clone()).collect();
        inputs.extend(self.table);
        self.writing.write(section, plan, &inputs)
    }
}

fn subcommand(schema: &AnalysisSchema) -> Command {
    let table = Arg::new(TABLE)
        .value_name("TABLE")
        .help(TABLE_HELP)
        .value_parser(value_parser!(PathBuf))
        .required(schema.needs_table);
    let command = Command::new(schema.name);
    let command = if !schema.takes_table {
        let is_about_rows =
            |flag: &Arg| schema.options.iter().any(|option| option.is_about_rows() && flag.get_id() == option.name);
        Analysis::add_flags(schema.name, command)
            .mut_args(|flag| if is_about_rows(&flag) { flag.hide(true) } else { flag })
    } else if schema.table_comes_second {
        Reading::augment_args(Analysis::add_flags(schema.name, command).arg(table))
    } else {
        Reading::augment_args(Analysis::add_flags(schema.name, command.arg(table)))
    };
    let example = format!("Example:\n  biomark {}", schema.example);
    Writing::augment_args(command).about(schema.summary).long_about(None).after_help(example)
}

impl Subcommand for Invocation {
    fn augment_subcommands(command: Command) -> Command {
        command.subcommands(Analysis::schemas().iter().map(subcommand))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Analysis::KINDS.contains(&name)
    }
}

impl FromArgMatches for Invocation {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let (name, matches) =
            matches.subcommand().ok_or(clap::Error::new(clap::error::ErrorKind::MissingSubcommand))?;
        let analysis = Analysis::from_flags(name, matches)?;
        let (table, reading) = if analysis.schema().takes_table {
            (matches.get_one(TABLE).cloned(), Reading::from_arg_matches(matches)?)
        } else {
            (None, Reading::default())
        };
        Ok(Self { table, analysis, reading, writing: Writing::from_arg_matches(matches)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
