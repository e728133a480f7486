//! Refuses what a build without the feature `png` could write only in part.

use crate::{Format, Report};
use std::io;
use std::path::{Path, PathBuf};

impl Report {
    /// Would write a folder, which holds a Word document and every figure as PNG.
    ///
    /// # Errors
    /// Always, in this build.
    #[doc(hidden)]
    pub fn replace_folder(&self, folder: &Path, _inputs: &[PathBuf]) -> io::Result<()> {
        Err(needs_png(folder, "a folder of every format"))
    }

    pub(super) fn check_needs_no_png(&self, path: &Path, format: Format) -> io::Result<()> {
        if format == Format::Latex && self.figures().next().is_some() {
            return Err(needs_png(path, "LaTeX with figures"));
        }
        Ok(())
    }
}

fn needs_png(path: &Path, output: &str) -> io::Error {
    let message = format!("cannot write {}: {output} needs the cargo feature `png`", path.display());
    io::Error::new(io::ErrorKind::Unsupported, message)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Section;
    use crate::plot::{Axis, Figure, Panel};

    #[test]
    fn nothing_is_written_without_its_figures() {
        let mut section = Section::default();
        section.figure(Figure::new("empty", "", [Panel::new("", Axis::new("x"), Axis::new("y"))]));
        let report = Report::from(section);
        let folder = tempfile::tempdir().unwrap();
        for result in [report.write(folder.path().join("a.tex"), Format::Latex), report.write_folder(folder.path())] {
            assert!(result.unwrap_err().to_string().contains("feature `png`"));
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        report.write(folder.path().join("a.md"), Format::Markdown).unwrap();
    }
}
