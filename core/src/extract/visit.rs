//! One row of a manifest: its files are read and joined, and the recipe is run on them.

use super::cache::{Cache, Cached};
use super::manifest::{Listing, file_name};
use super::tabular;
use crate::{Cause, Error, Result};
use biomark_common::Origin;
use biomark_signals::io::{self, Files};
use biomark_signals::{Extraction, Input, Recipe, Recording};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What became of one row of a manifest.
#[derive(Debug, Clone)]
pub(super) struct Visit {
    pub name: String,
    pub result: std::result::Result<Extraction, Failure>,
    /// The files that were read for it.
    pub files: Files,
}

#[derive(Debug, Clone)]
pub(super) struct Failure {
    pub error: Error,
    /// Whether the error tells which recording it is about.
    names_recording: bool,
}

impl Visit {
    /// Its results, unless it failed or the recipe excludes it.
    pub fn kept(&self) -> Option<&Extraction> {
        self.result.as_ref().ok().filter(|extraction| extraction.excluded.is_none())
    }

    /// Frees its features, once the tables hold them. A report needs only its curves and pictures.
    pub fn drop_features(&mut self) {
        if let Ok(extraction) = &mut self.result {
            extraction.rows = Vec::new();
            extraction.neighbours = Vec::new();
        }
    }
}

/// Runs a recipe on the rows of a manifest.
pub(super) struct Visitor<'a> {
    pub recipe: &'a Recipe,
    pub in_memory: &'a [(PathBuf, Arc<Recording>)],
    pub cache: Option<&'a Cache<'a>>,
    /// Whether the pictures of quality control are wanted.
    pub pages: bool,
}

impl Visitor<'_> {
    pub fn visit(&self, listing: &Listing) -> Visit {
        let mut files = Files::default();
        // A fault in one reader must not cost the cohort.
        let attempt = catch_unwind(AssertUnwindSafe(|| self.load_or_extract(&listing.paths, &mut files)));
        let mut result = attempt.unwrap_or_else(|_| {
            let error = Error::input(Cause::Other, "biomark failed on it", "please report this, with the recipe");
            Err(Failure { error, names_recording: false })
        });
        if !self.pages
            && let Ok(extraction) = &mut result
        {
            extraction.pictures = Vec::new();
        }
        Visit { name: listing.name.clone(), result, files }
    }

    fn load_or_extract(&self, paths: &[PathBuf], files: &mut Files) -> std::result::Result<Extraction, Failure> {
        let in_memory = self.in_memory.iter().find(|(name, _)| paths == std::slice::from_ref(name));
        let slot = self.cache.filter(|_| in_memory.is_none()).and_then(|cache| cache.slot(paths));
        if let Some(Cached { extraction, sources }) = slot.as_ref().and_then(|slot| slot.load()) {
            *files = sources;
            return Ok(extraction);
        }
        let recording = match in_memory {
            Some((_, recording)) => Recording::clone(recording),
            // A reader names its file, which is the whole recording unless the visit has several.
            None => read(paths, &self.recipe.input, files)
                .map_err(|error| Failure { error, names_recording: paths.len() == 1 })?,
        };
        // A later run may want the pictures, so the cache always has them.
        let with_pictures = self.pages || slot.is_some();
        let extraction = self
            .recipe
            .run(recording, &paths[0], files, with_pictures)
            .map_err(|error| Failure { error: error.into(), names_recording: false })?;
        if let Some(slot) = slot {
            slot.store(&extraction, files);
        }
        Ok(extraction)
    }
}

/// Reads the files of one visit, of any format.
pub(super) fn read(paths: &[PathBuf], input: &Input, files: &mut Files) -> Result<Recording> {
    let mut parts = Vec::new();
    for path in paths {
        if !io::is_recording(path) {
            parts.push(tabular::read(path, input, files)?);
            continue;
        }
        let part = io::read(path, files)?;
        // Among several files, the rate may be meant for another one.
        if let (Some(rate), [_]) = (input.rate, paths) {
            check_rate(&part, rate, path)?;
        }
        parts.push(part);
    }
    Ok(Recording::joined(parts, input.ignore_dates)?)
}

fn check_rate(recording: &Recording, rate: f64, path: &Path) -> Result<()> {
    if recording.channels.iter().any(|channel| channel.timing.rate == rate) {
        return Ok(());
    }
    Err(Error::input(
        Cause::InvalidOption,
        format!("{} states another sampling rate than the one given", path.display()),
        "a rate is for tables; to change that of a recording, add a resample step",
    ))
}

/// Gives the first failure if every recording failed.
pub(super) fn require_a_success(visits: &[Visit]) -> Result<()> {
    let Some(Visit { name, result: Err(failure), .. }) = visits.first() else { return Ok(()) };
    if visits.iter().any(|visit| visit.result.is_ok()) {
        return Ok(());
    }
    let mut error = failure.error.clone();
    if !failure.names_recording {
        error = error.within(name);
    }
    if visits.len() > 1 {
        error = error.within("every recording failed; the first");
    }
    Err(error)
}

/// The files that were found, as a report lists them.
pub(super) fn origins(files: &Files) -> Vec<Origin> {
    let mut origins = Vec::new();
    for (path, checksum) in &files.0 {
        if let Some(checksum) = checksum {
            origins.push(Origin { name: file_name(path), sha256: checksum.clone() });
        }
    }
    origins
}
