//! `demo`

mod cohorts;

use super::study::{Form, Run};
use super::{cannot_write, tell};
use crate::{Cause, Error, Result};
use biomark_datasets::bundled;
use biomark_report::files::{File, write_all};
use clap::Args;
use cohorts::{Cohort, Person};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// A bundled study.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Study {
    /// The Mayo Clinic trial in primary biliary cirrhosis
    Pbc,
    /// Cerebrospinal fluid markers of early cognitive impairment
    Alzheimer,
    /// Simulated EEG: the reliability of auditory responses in Rett syndrome
    Auditory,
    /// Simulated EEG: trial-to-trial variability in autism
    Variability,
    /// Simulated ECG and movement: the severity of Rett syndrome
    Severity,
    /// Simulated EEG: the resting state in fragile X syndrome
    Resting,
    /// Simulated EEG: phase coherence in auditory neuropathy
    Coherence,
}

enum Data {
    /// The name and the contents of a table.
    Table(&'static str, &'static str),
    /// A recipe, and the cohort that it is run on.
    Simulated(&'static str, Cohort),
}

impl Study {
    fn plan_and_data(self) -> (&'static str, Data) {
        macro_rules! simulated {
            ($name:literal, $cohort:ident) => {
                (
                    include_str!(concat!("../../../examples/", $name, "/study.toml")),
                    Data::Simulated(
                        include_str!(concat!("../../../examples/", $name, "/recipe.toml")),
                        cohorts::$cohort,
                    ),
                )
            };
        }
        match self {
            Self::Pbc => (include_str!("../../../examples/pbc.toml"), Data::Table("pbc.csv", bundled::PBC)),
            Self::Alzheimer => {
                (include_str!("../../../examples/alzheimer.toml"), Data::Table("alzheimer.csv", bundled::ALZHEIMER))
            }
            Self::Auditory => simulated!("auditory", AUDITORY),
            Self::Variability => simulated!("variability", VARIABILITY),
            Self::Severity => simulated!("severity", SEVERITY),
            Self::Resting => simulated!("resting", RESTING),
            Self::Coherence => simulated!("coherence", COHERENCE),
        }
    }
}

#[derive(Debug, Args)]
pub(super) struct Demo {
    /// The study
    #[arg(value_enum, default_value = "pbc")]
    study: Study,
    /// The folder of the plan, the data and the report
    #[arg(long, value_name = "DIR", default_value = "biomark-demo")]
    out: PathBuf,
    /// The size of a simulated cohort
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(12..=1000))]
    subjects: Option<u16>,
    /// Plant no effect in a simulated cohort
    #[arg(long)]
    no_effect: bool,
    /// Write the plan and the data, and do not run it
    #[arg(long)]
    no_run: bool,
    #[command(flatten)]
    form: Form,
}

impl Demo {
    /// Writes the recordings, and returns their manifest.
    fn simulate(&self, cohort: &Cohort) -> Result<String> {
        let subjects = self.subjects.map_or(cohort.subjects, usize::from);
        let task = super::bars::progress().task("simulating", subjects);
        let person = |number: usize| {
            let (rows, files) = (cohort.person)(&mut Person::new(number, subjects, !self.no_effect))?;
            let files: Vec<File> = files.into_iter().map(|(name, bytes)| (self.out.join(name), bytes)).collect();
            files.iter().try_for_each(|file| keep_edits(file, &self.out.join("study.toml")))?;
            write_all(&files, &[]).map_err(cannot_write)?;
            task.advance()?;
            Ok(rows)
        };
        Ok(format!("{}\n{}", cohort.columns, (0..subjects).into_par_iter().map(person).collect::<Result<String>>()?))
    }

    pub fn execute(self) -> Result<()> {
        let (text, data) = self.study.plan_and_data();
        let plan = self.out.join("study.toml");
        let told = |line: &'static str| {
            if self.no_effect && line.starts_with("Planted:") { "No effect is planted.\n" } else { line }
        };
        let mut files: Vec<File> =
            vec![(plan.clone(), text.split_inclusive('\n').map(told).collect::<String>().into())];
        keep_edits(&files[0], &plan)?;
        match data {
            Data::Table(..) if self.subjects.is_some() || self.no_effect => {
                return Err(Error::invalid_option(
                    "the data of this study are real",
                    "leave out --subjects and --no-effect",
                ));
            }
            Data::Table(name, contents) => files.push((self.out.join(name), contents.into())),
            Data::Simulated(recipe, cohort) => files.extend([
                (self.out.join("recipe.toml"), recipe.into()),
                (self.out.join("cohort.csv"), self.simulate(&cohort)?.into()),
            ]),
        }
        files.iter().try_for_each(|file| keep_edits(file, &plan))?;
        write_all(&files, &[]).map_err(cannot_write)?;
        if !self.no_run {
            Run { plan: plan.clone(), out: Some(self.out.clone()), form: self.form }.execute()?;
        }
        tell(&format!("edit {0}, then: biomark run {0} --out {1}", plan.display(), self.out.display()));
        Ok(())
    }
}

fn keep_edits((path, contents): &File, plan: &Path) -> Result<()> {
    match std::fs::read(path) {
        Ok(present) if present != *contents => Err(Error::input(
            Cause::Other,
            format!("{} differs from the bundled study, and would be overwritten", path.display()),
            format!("run your version with: biomark run {}; or choose another folder with --out", plan.display()),
        )),
        _ => Ok(()),
    }
}
