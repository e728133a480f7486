//! `run`

use super::choice;
use super::writing::{FORMATS, STYLES, printable};
use super::{cannot_write, print, tell, warn};
use crate::{Format, Plan, Result, Style};
use biomark_report::files::write_all;
use clap::Args;
use std::path::PathBuf;

#[derive(Debug, Args)]
pub(super) struct Form {
    /// Also print the report in this format
    #[arg(long, value_parser = choice::<Format>(FORMATS))]
    format: Option<Format>,
    /// The journal style of numbers and references (default that of the plan)
    #[arg(long, value_parser = choice::<Style>(STYLES))]
    style: Option<Style>,
}

#[derive(Debug, Args)]
pub(super) struct Run {
    /// The plan
    #[arg(value_name = "STUDY.toml")]
    pub plan: PathBuf,
    /// The folder of the report (default "report", beside the plan), or one file such as report.docx
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub form: Form,
}

impl Run {
    pub fn execute(self) -> Result<()> {
        let format = self.form.format.map(printable).transpose()?;
        let plan = Plan::read(&self.plan)?;
        let mut report = plan.run_with(&super::bars::progress())?;
        report.style = self.form.style.unwrap_or(report.style);
        let out = self.out.unwrap_or_else(|| self.plan.with_file_name("report"));
        let single = Format::of(&out).filter(|_| !out.is_dir());
        match single {
            Some(format) => write_all(&report.to_file(&out, format), &plan.inputs()).map_err(cannot_write)?,
            None => report.replace_folder(&out, &plan.inputs()).map_err(cannot_write)?,
        }
        format.map_or(Ok(()), |format| print(&report.render(format)))?;
        warn(&report);
        tell(&format!("wrote {}", if single.is_some() { out } else { out.join("report.html") }.display()));
        let statuses = report.sections.iter().filter_map(|(_, section)| section.table("quality")?.column("status"));
        super::incomplete(statuses.flatten().filter(|own| own.as_str() == Some("failed")).count())
    }
}
