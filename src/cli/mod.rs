//! The `biomark` command.

mod bars;
mod demo;
mod extract;
mod init;
mod inspect;
mod invocation;
mod pace;
mod study;
mod writing;

use crate::{Cause, Error, ErrorKind, Message, Report, Result, Spelling};
use biomark_common::{counted, message, option};
use biomark_datasets::quieten_damaged_files;
use biomark_report::files::{File, write_all};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser, Subcommand};
use serde::de::{DeserializeOwned, IntoDeserializer};
use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::process::ExitCode;

/// The exit status when the data are at fault.
const BAD_INPUT: u8 = 1;
/// The exit status when the request is at fault, as for the arguments that clap refuses.
const BAD_USAGE: u8 = 2;

/// Parses a flag's value by the names that a plan uses.
fn choice<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names)
        .try_map(|name| T::deserialize(name.into_deserializer()) as std::result::Result<T, serde::de::value::Error>)
}

/// The end of a command's help.
macro_rules! example {
    ($arguments:literal) => {
        concat!("Example:\n  biomark ", $arguments)
    };
}

#[derive(Debug, Parser)]
#[command(name = "biomark", version, about, max_term_width = 110, after_help = example!("demo --out ."))]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The number of threads, which changes no result (default all cores)
    #[arg(long, global = true, value_name = "N", help_heading = "Input and output")]
    threads: Option<NonZeroU16>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run a study plan and write its report
    #[command(after_help = example!("run study.toml --out report"))]
    Run(study::Run),
    /// Write a bundled study with its data, and run it
    #[command(after_help = example!("demo auditory --subjects 12 --no-run --out eeg"))]
    Demo(demo::Demo),
    /// Look at a table and write a plan to start from
    #[command(after_help = example!("init pbc.csv --out mine.toml"))]
    Init(init::Init),
    /// Show how a file is read
    #[command(after_help = example!("inspect pbc.csv"))]
    Inspect(inspect::Inspect),
    /// Take features from EEG, ECG and movement recordings
    #[command(after_help = example!("extract eeg/recipe.toml --manifest eeg/cohort.csv --out features.csv"))]
    Extract(extract::Extract),
    /// Find the heartbeats in an ECG
    #[command(after_help = example!("beats ecg.edf --out beats.csv"))]
    Beats(extract::Beats),
    #[command(flatten)]
    Analysis(Box<invocation::Invocation>),
    /// Print completions for a shell
    #[command(after_help = example!("completions bash"))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command on this process's arguments.
pub fn main() -> ExitCode {
    status_of(std::env::args_os()).into()
}

/// Runs the command with these arguments, the first of which is its name, and gives its exit status.
pub fn status_of(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    quieten_damaged_files();
    match execute(Cli::parse_from(arguments)) {
        Ok(()) => 0,
        Err(error) => {
            let error = error.spelled(Spelling::Flag);
            tell(format!("error: {error}"));
            if error.kind() == ErrorKind::Usage { BAD_USAGE } else { BAD_INPUT }
        }
    }
}

fn execute(cli: Cli) -> Result<()> {
    if let Some(threads) = cli.threads {
        start_threads(threads)?;
    }
    match cli.command {
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "biomark", &mut script);
            print(&script)
        }
        Command::Run(run) => run.execute(),
        Command::Init(init) => init.execute(),
        Command::Inspect(inspect) => inspect.execute(),
        Command::Extract(extract) => extract.execute(),
        Command::Beats(beats) => beats.execute(),
        Command::Demo(demo) => demo.execute(),
        Command::Analysis(analysis) => analysis.execute(),
    }
}

fn start_threads(threads: NonZeroU16) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(threads.get().into()).build_global().map_err(|error| {
        let hint = message!["ask for fewer with ", option("threads")];
        Error::usage(Cause::LimitExceeded, format!("cannot start {threads} threads: {error}"), hint)
    })
}

/// Writes files, unless one of them is among the `inputs`.
fn write_files(files: &[File], inputs: &[PathBuf]) -> Result<()> {
    write_all(files, inputs).map_err(cannot_write)
}

/// A failure to write where `--out` points.
fn cannot_write(error: std::io::Error) -> Error {
    Error::from(error).with_hint(message!["choose another place with ", option("out")])
}

/// Results that lack recordings are written, but are no success.
fn require_every_recording(failed: usize) -> Result<()> {
    if failed == 0 {
        return Ok(());
    }
    Err(Error::input(
        Cause::TooLittleData,
        format!("the results lack {} that failed", counted(failed, "recording")),
        "the warnings give the causes; mend those, or take the recordings off the list",
    ))
}

/// Writes a line to standard error, which may be closed. Users' text cannot steer the terminal.
fn tell(message: impl Into<Message>) {
    let text = message.into().spelled(Spelling::Flag);
    let printable = text.replace(|character: char| character.is_control() && character != '\n', " ");
    let _ = writeln!(std::io::stderr(), "{printable}");
}

fn warn(report: &Report) {
    for warning in report.warnings() {
        tell(format!("warning: {warning}"));
    }
}

/// Writes to standard output. A reader that has seen enough is not an error.
fn print(bytes: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
