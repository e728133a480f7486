//! The `[extract]` of a plan that starts from recordings.

use crate::named_table::NamedTable;
use crate::options::{options, read_options};
#[cfg(not(feature = "signals"))]
use crate::{Cause, Error};
#[cfg(feature = "signals")]
use crate::{Extract, Spelling, extract::CACHE, named_table::FEATURES};
use crate::{Message, Progress, Result, Section};
use std::path::{Path, PathBuf};

/// The name of its section, in the plan and in the report.
pub(super) const SECTION: &str = "extract";

options! {
    pub(super) struct Recordings {
        /// The recipe
        recipe: PathBuf,
        /// A table with a column of recordings, or a BIDS folder
        manifest: PathBuf,
        /// Give the features one row for each recording
        wide: bool,
        /// The column by which curves are averaged
        group: Option<String>,
        /// The folder that keeps finished recordings
        cache: Option<PathBuf>,
        /// The gigabytes that recordings in parallel may take together
        memory: Option<f64>,
        /// Add each recording's page of quality control
        pages: bool,
    }
}

/// What a plan keeps of its extraction.
pub(super) struct Features {
    pub tables: Vec<NamedTable>,
    pub section: Section,
    /// Which recordings failed or were excluded, and why.
    pub losses: Vec<Message>,
    /// The number that failed.
    pub failed: usize,
    /// Every file that was read.
    pub inputs: Vec<PathBuf>,
}

impl Recordings {
    pub fn read(mut keys: toml::Table) -> Result<Self> {
        // `memory = inf` sets no limit, but the numbers of options are finite.
        if let Some(toml::Value::Float(gigabytes)) = keys.get_mut("memory") {
            *gigabytes = gigabytes.min(f64::MAX);
        }
        read_options(keys).map_err(|error| error.within(SECTION))
    }

    /// The recipe and the manifest of a plan in this folder.
    pub fn files(&self, folder: &Path) -> [PathBuf; 2] {
        [folder.join(&self.recipe), folder.join(&self.manifest)]
    }

    /// The groups of curves follow the plan's orders of `levels`.
    #[cfg(feature = "signals")]
    pub fn extract(&self, folder: &Path, levels: &[String], progress: &Progress) -> Result<Features> {
        let [recipe, manifest] = self.files(folder);
        let extract = Extract {
            recipe,
            manifest: Some(manifest),
            wide: self.wide,
            group: self.group.clone(),
            cache: Some(folder.join(self.cache.as_deref().unwrap_or(Path::new(CACHE)))),
            memory: self.memory,
            pages: self.pages,
            levels: levels.to_vec(),
            spelling: Spelling::Key,
            ..Extract::default()
        };
        let extracted = extract.run_with(progress)?;
        Ok(Features {
            // The curves of every recording would swell the report, so it has their means.
            section: extracted.section_with(|name| [FEATURES, "quality", "missing"].contains(&name)),
            losses: extracted.losses(),
            failed: extracted.failures().len(),
            inputs: extracted.inputs().to_vec(),
            tables: extracted.into_tables(),
        })
    }

    #[cfg(not(feature = "signals"))]
    pub fn extract(&self, _folder: &Path, _levels: &[String], _progress: &Progress) -> Result<Features> {
        let hint = "build biomark with its feature \"signals\"";
        Err(Error::usage(Cause::Unsupported, "this build cannot read recordings", hint))
    }
}
