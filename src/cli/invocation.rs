//! One analysis on the command line: its table, its options, and where the result goes.

use super::writing::Writing;
use crate::engine::{Method, no_table};
use crate::reading::Reading;
use crate::{Analysis, Result};
use clap::Args;
use std::path::PathBuf;

#[derive(Debug, Args)]
#[command(mut_args = |arg| if A::TABLE_COMES_SECOND && arg.get_id() == "input" { arg.index(2) } else { arg })]
pub(crate) struct Invocation<A: Args + Method> {
    /// The table: CSV or other text, a workbook, Parquet, Arrow, SPSS, Stata or SAS; - is standard input
    #[arg(value_name = "TABLE", required = A::NEEDS_TABLE)]
    input: Option<PathBuf>,
    #[command(flatten)]
    analysis: A,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

impl<A: Args + Method + Default + serde::Serialize + Into<Analysis>> Invocation<A> {
    pub fn execute(mut self) -> Result<()> {
        self.writing.format()?;
        let table = self.input.as_ref().map_or_else(|| Ok(no_table()), |path| self.reading.read(path))?;
        let options = crate::plan::write_options(&self.analysis);
        let name = self.input.as_ref().and_then(|path| path.file_name());
        let plan = name.map(|name| {
            format!("{}\n[[analysis]]\nkind = \"{}\"\n{options}", self.reading.keys(name.as_ref()), A::KIND)
        });
        let inputs: Vec<PathBuf> =
            self.analysis.files().into_iter().map(|path| path.clone()).chain(self.input).collect();
        self.writing.write(self.analysis.into().run(&table)?, plan, &inputs)
    }
}
