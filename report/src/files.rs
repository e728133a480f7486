//! Writes files whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A file to write: its path and its contents.
pub type File = (PathBuf, Vec<u8>);

/// Writes every file beside its place first, and moves them in only when all are complete.
/// Nothing is written if one of them would replace one of the `inputs`.
///
/// # Errors
/// If a path is an input or a folder, or cannot be written.
pub fn write_all(files: &[File], inputs: &[PathBuf]) -> io::Result<()> {
    let inputs = canonical(inputs);
    for (path, _) in files {
        if path.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
            return Err(failure("write", path, &io::Error::other("it is an input, and inputs are never overwritten")));
        }
        if path.is_dir() {
            return Err(failure("write", path, &io::Error::other("it is a folder")));
        }
    }
    let mut drafts = Vec::new();
    for (path, contents) in files {
        drafts.push(staged(path, contents).map_err(|error| failure("write", path, &error))?);
    }
    for (draft, (path, _)) in drafts.into_iter().zip(files) {
        draft.persist(path).map_err(|refused| failure("write", path, &refused.error))?;
    }
    Ok(())
}

/// Those of the paths that exist, in a form in which they can be compared.
pub(crate) fn canonical(paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
}

/// The same error, saying what could not be done to which file.
pub(crate) fn failure(verb: &str, path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {verb} {}: {error}", path.display()))
}

/// Writes the contents to a temporary file in the folder of `path`.
fn staged(path: &Path, contents: &[u8]) -> io::Result<tempfile::TempPath> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    // Opened as an ordinary file, so that it gets the usual permissions and not a temporary file's.
    let mut file =
        tempfile::Builder::new().prefix(".biomark").make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(contents)?;
    Ok(file.into_temp_path())
}
