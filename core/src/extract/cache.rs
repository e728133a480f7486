//! Finished recordings, kept by their content, the recipe and the version.

use biomark_signals::io::{Files, checksum};
use biomark_signals::{Extraction, Recipe};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub(super) struct Cache<'a> {
    folder: &'a Path,
    /// All that results depend on, but for the recording.
    settings: String,
    fault: OnceLock<String>,
}

/// The place of one recording's results.
pub(super) struct Entry<'a> {
    cache: &'a Cache<'a>,
    path: PathBuf,
    /// The recording's own files, whose checksums are in the name of the entry.
    known: Files,
}

fn sum_of(path: &Path) -> Option<String> {
    std::fs::read(path).ok().map(|bytes| checksum(&bytes))
}

impl<'a> Cache<'a> {
    pub fn new(folder: &'a Path, recipe: &Recipe) -> Self {
        let settings = format!("{} {}", env!("CARGO_PKG_VERSION"), recipe.fingerprint());
        Self { folder, settings, fault: OnceLock::new() }
    }

    /// None if a file cannot be read, which the reader will then say.
    pub fn entry(&self, paths: &[PathBuf]) -> Option<Entry<'_>> {
        // The place counts too, since it decides which data, events and annotations go with a header.
        let placed = |path: &PathBuf| Some((std::path::absolute(path).ok()?, Some(sum_of(path)?)));
        let known = Files(paths.iter().map(placed).collect::<Option<_>>()?);
        let key = checksum(format!("{} {known:?}", self.settings).as_bytes());
        Some(Entry { cache: self, path: self.folder.join(format!("{key}.json")), known })
    }

    pub fn warning(self) -> Option<String> {
        self.fault.into_inner().map(|fault| format!("a later run will have to start again: {fault}"))
    }
}

impl Entry<'_> {
    /// The results, if they are whole and every file that they came from is as it was.
    pub fn load(&self) -> Option<(Extraction, Files)> {
        let text = std::fs::read_to_string(&self.path).ok()?;
        let (_, body) = text.split_once('\n').filter(|(sum, body)| *sum == checksum(body.as_bytes()))?;
        let (files, found): (Vec<(PathBuf, Option<String>)>, _) = serde_json::from_str(body).ok()?;
        let same = files.iter().all(|own| self.known.0.contains(own) || sum_of(&own.0) == own.1);
        same.then_some((found, Files(files)))
    }

    pub fn store(&self, found: &Extraction, files: &Files) {
        let write = || {
            let placed = files.0.iter().map(|(path, sum)| Ok((std::path::absolute(path)?, sum)));
            let body = serde_json::to_string(&(placed.collect::<std::io::Result<Vec<_>>>()?, found))?;
            let text = format!("{}\n{body}", checksum(body.as_bytes()));
            biomark_report::files::write_all(&[(self.path.clone(), text.into())], &[])
        };
        if let Err(error) = write() {
            self.cache.fault.get_or_init(|| error.to_string());
        }
    }
}
