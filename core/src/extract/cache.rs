//! Finished recordings, kept by their path, the recipe and the version. Each is stored with the
//! checksums of the files that it came from, and is used only while those still hold.

use crate::{Concern, Note};
use biomark_common::checksum;
use biomark_report::files::write_all;
use biomark_signals::io::Files;
use biomark_signals::{Extraction, Recipe};
use std::io;
use std::path::{Path, PathBuf, absolute};
use std::sync::OnceLock;

pub(super) struct Cache<'a> {
    folder: &'a Path,
    /// All that results depend on, but for the recording.
    settings: String,
    /// Why results could not be stored, the first time that happened.
    fault: OnceLock<String>,
}

/// The file that holds one recording's results: a line with the checksum of the rest, and then JSON.
pub(super) struct Slot<'a> {
    cache: &'a Cache<'a>,
    path: PathBuf,
}

pub(super) struct Cached {
    pub extraction: Extraction,
    pub sources: Files,
}

impl<'a> Cache<'a> {
    pub fn new(folder: &'a Path, recipe: &Recipe) -> Self {
        let settings = format!("{} {}", env!("CARGO_PKG_VERSION"), recipe.fingerprint());
        Self { folder, settings, fault: OnceLock::new() }
    }

    /// Finds the slot without opening the recording, so that a new one is read only once.
    pub fn slot(&self, paths: &[PathBuf]) -> Option<Slot<'_>> {
        let places: Vec<PathBuf> = paths.iter().map(absolute).collect::<io::Result<_>>().ok()?;
        let key = checksum(format!("{} {places:?}", self.settings).as_bytes());
        Some(Slot { cache: self, path: self.folder.join(format!("{key}.json")) })
    }

    /// The note that results could not be stored, if so.
    pub fn into_note(self) -> Option<Note> {
        let fault = self.fault.into_inner()?;
        Some(Note::caution(Concern::Other, format!("a later run will have to start again: {fault}")))
    }
}

impl Slot<'_> {
    /// The results, if they are whole and every file that they came from is as it was.
    pub fn load(&self) -> Option<Cached> {
        let text = std::fs::read_to_string(&self.path).ok()?;
        let (stated_checksum, json) = text.split_once('\n')?;
        if stated_checksum != checksum(json.as_bytes()) {
            return None;
        }
        let (sources, extraction) = serde_json::from_str(json).ok()?;
        let sources = Files(sources);
        // A file that was looked for and not found has no checksum, and must still be absent.
        let is_current = sources.0.iter().all(|(path, stored)| checksum_of(path) == *stored);
        is_current.then_some(Cached { extraction, sources })
    }

    pub fn store(&self, extraction: &Extraction, sources: &Files) {
        if let Err(error) = self.write(extraction, sources) {
            self.cache.fault.get_or_init(|| error.to_string());
        }
    }

    fn write(&self, extraction: &Extraction, sources: &Files) -> io::Result<()> {
        // A later run may start from another folder.
        let mut placed = Vec::new();
        for (path, checksum) in &sources.0 {
            placed.push((absolute(path)?, checksum));
        }
        let json = serde_json::to_string(&(placed, extraction))?;
        let text = format!("{}\n{json}", checksum(json.as_bytes()));
        write_all(&[(self.path.clone(), text.into())], &[])
    }
}

fn checksum_of(path: &Path) -> Option<String> {
    std::fs::read(path).ok().map(|bytes| checksum(&bytes))
}
