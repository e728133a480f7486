//! The recordings of a cohort, with what is known about each.

use crate::shaping::Join;
use crate::{Cause, Concern, Error, Note, ReadOptions, Result, Table};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The column that names the recordings.
pub(super) const RECORDING: &str = "recording";

const BIDS_PARTICIPANTS: &str = "participants.tsv";
/// How the names of the EEG files that BIDS allows end.
const BIDS_ENDINGS: [&str; 4] = ["_eeg.edf", "_eeg.bdf", "_eeg.vhdr", "_eeg.set"];
/// The parts of a BIDS file name, and the columns that they become.
const BIDS_ENTITIES: [(&str, &str); 5] =
    [("sub", "subject"), ("ses", "session"), ("task", "task"), ("acq", "acquisition"), ("run", "run")];

pub(super) struct Manifest {
    /// One row for each listing.
    pub table: Table,
    pub listings: Vec<Listing>,
}

/// One recording, as the manifest names it, and its files.
pub(super) struct Listing {
    pub name: String,
    pub paths: Vec<PathBuf>,
}

impl Manifest {
    pub fn of(paths: &[PathBuf]) -> Result<Self> {
        let names = paths.iter().map(|path| path.to_string_lossy());
        Self::new(Table::new("the list of recordings", paths.len()).with_text(RECORDING, names)?, Path::new(""))
    }

    /// A table whose paths are relative to its folder, or a BIDS folder.
    pub fn read(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Self::new(bids_table(path)?, path);
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let table = Table::read(path)?;
        if file_name(path) == BIDS_PARTICIPANTS && !table.has(RECORDING) {
            return Self::new(bids_table(folder)?, folder);
        }
        Self::new(table, folder)
    }

    fn new(table: Table, folder: &Path) -> Result<Self> {
        let table = with_recording_column(table)?;
        let names = table.column(RECORDING)?;
        let mut listings = Vec::new();
        let mut row_of_files = HashMap::new();
        for row in 0..table.len() {
            let name = names.text(row).unwrap_or_default();
            let paths = files_of(&name, folder);
            let place = format!("row {} of {}", table.row_number(row), table.source());
            if paths.is_empty() {
                let hint = "add its path, or take the row out";
                return Err(Error::input(Cause::InvalidValue, format!("{place} names no recording"), hint));
            }
            let files: Vec<PathBuf> = paths.iter().map(|path| path.canonicalize().unwrap_or(path.clone())).collect();
            if let Some(earlier) = row_of_files.insert(files, table.row_number(row)) {
                let message = format!("{place} names {name}, as row {earlier} does");
                return Err(Error::input(Cause::DuplicateName, message, "list each recording once"));
            }
            listings.push(Listing { name, paths });
        }
        if listings.is_empty() {
            let message = format!("{} lists no recording", table.source());
            return Err(Error::input(Cause::TooLittleData, message, "add a row for each"));
        }
        Ok(Self { table, listings })
    }

    /// Only this row, from 1.
    pub fn only(mut self, row: usize) -> Result<Self> {
        let last = self.listings.len();
        if !(1..=last).contains(&row) {
            return Err(Error::invalid_option(format!("there is no row {row}"), format!("the rows are 1 to {last}")));
        }
        Ok(Self { table: self.table.take(&[row - 1]), listings: vec![self.listings.swap_remove(row - 1)] })
    }
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Lets the column be spelled with capitals, as in `Recording`.
fn with_recording_column(table: Table) -> Result<Table> {
    if !table.has(RECORDING)
        && let Some(column) = table.columns().find(|column| column.name().eq_ignore_ascii_case(RECORDING))
    {
        let names = (0..table.len()).map(|row| column.text(row).unwrap_or_default());
        return Ok(table.clone().with_text(RECORDING, names)?);
    }
    Ok(table)
}

/// Semicolons join the files of one visit, unless a file has them in its name.
fn files_of(name: &str, folder: &Path) -> Vec<PathBuf> {
    let whole = folder.join(name);
    if whole.is_file() {
        return vec![whole];
    }
    name.split(';').map(str::trim).filter(|part| !part.is_empty()).map(|part| folder.join(part)).collect()
}

/// The EEG files of a BIDS folder, with what their names and the table of participants say.
fn bids_table(root: &Path) -> Result<Table> {
    let recordings = bids_recordings(root);
    if recordings.is_empty() {
        return Err(Error::input(
            Cause::TooLittleData,
            format!("{} holds no sub-*/eeg/*_eeg file in EDF, BDF, BrainVision or EEGLAB format", root.display()),
            "name a BIDS folder, or a table with a column 'recording'",
        ));
    }
    let labels_of = |entity: &str| -> Vec<String> { recordings.iter().map(|path| bids_label(path, entity)).collect() };
    let mut table = Table::new(&root.display().to_string(), recordings.len())
        .with_text(RECORDING, &recordings)?
        .with_text("participant_id", labels_of("sub").iter().map(|label| format!("sub-{label}")))?;
    let participants_path = root.join(BIDS_PARTICIPANTS);
    let participants = if participants_path.is_file() {
        Some(Table::read_with(participants_path, &ReadOptions::default().delimiter('\t'))?)
    } else {
        None
    };
    for (entity, column) in BIDS_ENTITIES {
        let labels = labels_of(entity);
        let is_stated = participants.as_ref().is_some_and(|participants| participants.has(column));
        if !is_stated && labels.iter().any(|label| !label.is_empty()) {
            table = table.with_text(column, labels)?;
        }
    }
    match participants {
        Some(participants) => Join::new(participants, ["participant_id"]).apply(&table),
        None => Ok(table.with_notes(vec![Note::caution(Concern::Other, "the folder has no participants.tsv")])),
    }
}

/// The paths from the root, with forward slashes on every platform.
fn bids_recordings(root: &Path) -> Vec<String> {
    let mut recordings = Vec::new();
    for subject in members(root, "", "sub-") {
        let sessions = members(root, &format!("{subject}/"), "ses-");
        for folder in [subject].into_iter().chain(sessions) {
            recordings.extend(members(root, &format!("{folder}/eeg/"), "sub-"));
        }
    }
    recordings.retain(|path| BIDS_ENDINGS.iter().any(|ending| path.ends_with(ending)));
    recordings
}

/// The sorted paths of what a `folder` holds under names with this `prefix`; none if it cannot be read.
fn members(root: &Path, folder: &str, prefix: &str) -> Vec<String> {
    // The root may be empty, which only a leading dot makes a folder.
    let Ok(contents) = Path::new(".").join(root).join(folder).read_dir() else { return Vec::new() };
    let names = contents.flatten().map(|member| file_name(&member.path()));
    let mut paths: Vec<String> =
        names.filter(|name| name.starts_with(prefix)).map(|name| format!("{folder}{name}")).collect();
    paths.sort();
    paths
}

/// `01` for the entity `sub` of `sub-01_task-go_eeg.edf`; empty if the name lacks the entity.
fn bids_label(path: &str, entity: &str) -> String {
    let prefix = format!("{entity}-");
    file_name(path.as_ref()).split('_').find_map(|part| part.strip_prefix(&prefix)).unwrap_or_default().into()
}
