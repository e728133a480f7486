//! The record of the files that results depend on.

use super::bytes;
use crate::{Cause, Error, Result};
use biomark_common::checksum;
use std::path::{Path, PathBuf};

/// Reads files, and remembers each with its SHA-256. One that was looked for and is absent has none.
#[derive(Debug, Clone, Default)]
pub struct Files(pub Vec<(PathBuf, Option<String>)>);

impl Files {
    /// The bytes of a file.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = std::fs::read(path).map_err(|error| {
            Error::of(Cause::CannotRead, format!("cannot read {}: {error}", path.display())).hint("check the path")
        })?;
        self.0.push((path.into(), Some(checksum(&bytes))));
        Ok(bytes)
    }

    pub(super) fn text(&mut self, path: &Path) -> Result<String> {
        self.read(path).map(|contents| bytes::text(&contents))
    }

    /// Whether a file exists. Its absence is remembered, since its arrival would change the results.
    pub(super) fn exists(&mut self, path: &Path) -> bool {
        let exists = path.is_file();
        if !exists {
            self.0.push((path.into(), None));
        }
        exists
    }
}

/// The file of this name beside a header, whatever folder of another computer the name begins with.
pub(super) fn beside(header: &Path, name: &str) -> PathBuf {
    header.with_file_name(name.rsplit(['/', '\\']).next().unwrap_or(name))
}
