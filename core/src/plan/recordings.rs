//! The `[extract]` of a plan that starts from recordings.

use super::Tables;
use crate::{Result, Section};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The name of its section of the report.
pub(super) const SECTION: &str = "extract";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Recordings {
    recipe: PathBuf,
    manifest: PathBuf,
    wide: bool,
    group: Option<String>,
    cache: Option<PathBuf>,
    memory: Option<f64>,
    pages: bool,
}

impl Recordings {
    pub fn files(&self, folder: &Path) -> [PathBuf; 2] {
        [&self.recipe, &self.manifest].map(|path| folder.join(path))
    }

    #[cfg(feature = "signals")]
    pub fn run(&self, folder: &Path, levels: Vec<String>, progress: &crate::Progress) -> Result<(Tables, Section)> {
        let (Self { wide, group, memory, pages, .. }, [recipe, manifest]) = (self.clone(), self.files(folder));
        let cache = Some(folder.join(self.cache.as_deref().unwrap_or(crate::extract::CACHE.as_ref())));
        let extract = crate::Extract { wide, group, memory, pages, cache, levels, ..crate::Extract::new(recipe) };
        let found = extract.manifest(manifest).run_with(progress)?;
        // The curves of every recording would swell the report, so it has their means.
        let section = found.section_with(|name| ["features", "quality", "missing"].contains(&name));
        Ok((found.tables, section))
    }

    #[cfg(not(feature = "signals"))]
    pub fn run(&self, _: &Path, _: Vec<String>, _: &crate::Progress) -> Result<(Tables, Section)> {
        Err(crate::Error::invalid_option(
            "this build cannot read recordings",
            "build biomark with its feature \"signals\"",
        ))
    }
}
