//! Readers of recordings. None allocates more than its file can hold.

mod actiwatch;
mod annotations;
mod brainvision;
mod bytes;
mod edf;
mod eeglab;
mod egi;
mod files;
mod matlab;
mod montage;
mod neuroscan;
mod sidecar;
mod wfdb;
mod write;

#[doc(hidden)]
pub use crate::clock::time_of_day;
pub use annotations::read_annotations;
pub use biomark_common::checksum;
pub use files::Files;
pub use montage::read_montage;
pub use sidecar::read_events;
pub use write::write_edf;

use crate::{Cause, Error, Recording, Result};
use std::ops::RangeInclusive;
use std::path::Path;

/// The extensions of the formats that [`read`] knows.
pub const EXTENSIONS: [&str; 8] = ["edf", "bdf", "vhdr", "set", "cnt", "raw", "hea", "awd"];

/// An old extension of EDF, and those of the files that go with a header.
const OTHER_EXTENSIONS: [&str; 4] = ["rec", "eeg", "vmrk", "fdt"];

/// No device samples at a rate outside these hertz, so a header that says so is damaged.
const POSSIBLE_RATES: RangeInclusive<f64> = 1e-6..=1e7;

/// Whether the extension of a path is that of a recording, or of one of its parts.
pub fn is_recording(path: &Path) -> bool {
    EXTENSIONS.iter().chain(&OTHER_EXTENSIONS).any(|known| extension(path) == *known)
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Reads EDF, BDF, BrainVision, EEGLAB, Neuroscan, EGI, WFDB or Actiwatch data. A BIDS `events.tsv`
/// beside the file takes the place of its own events.
///
/// # Errors
/// If the file or one that goes with it cannot be read, is damaged, or has a format that is not supported.
pub fn read(path: &Path, files: &mut Files) -> Result<Recording> {
    let only_a_part = |header: &str| {
        Error::of(Cause::Unsupported, format!("{} is only a part of a recording", path.display()))
            .hint(format!("name its .{header} file"))
    };
    // The error of a file that cannot be opened names it already, and so leaves at once.
    let recording = match extension(path).as_str() {
        "edf" | "bdf" | "rec" => edf::read(&files.read(path)?),
        "vhdr" => brainvision::read(&files.text(path)?, path, files),
        "set" => eeglab::read(files.read(path)?, path, files),
        "cnt" => neuroscan::read(&files.read(path)?),
        "raw" => egi::read(&files.read(path)?),
        "hea" => wfdb::read(&files.text(path)?, path, files),
        "awd" => actiwatch::read(&files.text(path)?),
        "eeg" | "vmrk" => return Err(only_a_part("vhdr")),
        "fdt" => return Err(only_a_part("set")),
        _ => Err(Error::of(Cause::Unsupported, "its extension names no format of recordings")
            .hint(format!("the formats are .{}, and tables", EXTENSIONS.join(", .")))),
    };
    let mut recording = recording.map_err(|error| error.within(path.display()))?;
    sidecar::apply(path, files, &mut recording)?;
    recording.sort_events();
    Ok(recording)
}

fn damaged(message: impl Into<String>) -> Error {
    Error::of(Cause::DamagedFile, message.into()).hint("the file may be cut short or damaged; copy or export it again")
}

fn checked_rate(rate: f64) -> Result<f64> {
    if POSSIBLE_RATES.contains(&rate) {
        Ok(rate)
    } else {
        Err(damaged(format!("its sampling rate of {rate} Hz is not possible")))
    }
}

fn finite_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}
