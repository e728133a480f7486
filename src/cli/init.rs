//! `init`

use super::{print, tell, write_files};
use crate::command::Reading;
use crate::{Cause, Error, Plan, Result};
use biomark_common::{message, option};
use clap::Args;
use std::path::{Path, PathBuf, absolute};

#[derive(Debug, Args)]
pub(super) struct Init {
    /// The table
    #[arg(value_name = "TABLE")]
    input: PathBuf,
    /// The plan to write
    #[arg(long, value_name = "PATH", default_value = "study.toml")]
    out: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Init {
    pub fn execute(self) -> Result<()> {
        let table = self.reading.read(&self.input)?;
        let reading_keys = self.reading.keys(&seen_from(&self.out, &self.input)?);
        let plan = Plan::draft(&table, &reading_keys)?;
        if std::fs::read(&self.out).is_ok_and(|present| !present.is_empty() && present != plan.as_bytes()) {
            let hint = message!["choose another name with ", option("out")];
            return Err(Error::input(Cause::CannotWrite, format!("{} is there already", self.out.display()), hint));
        }
        write_files(&[(self.out.clone(), plan.clone().into())], &[self.input])?;
        print(plan.as_bytes())?;
        tell(format!("wrote {0}; edit it, then: biomark run {0}", self.out.display()));
        Ok(())
    }
}

/// The path of the table as the plan names it: relative if it lies in the plan's folder or below.
fn seen_from(plan: &Path, table: &Path) -> Result<PathBuf> {
    let plan = absolute(plan)?;
    let table = absolute(table)?;
    Ok(plan.parent().and_then(|folder| table.strip_prefix(folder).ok()).unwrap_or(&table).into())
}
