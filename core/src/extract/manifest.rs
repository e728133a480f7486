//! The recordings of a cohort, with what is known about each.

use super::file_name;
use crate::shaping::Join;
use crate::{Cause, Error, ReadOptions, Result, Table};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone)]
pub(crate) struct Manifest {
    /// One row for each recording, which the column `recording` names.
    pub table: Table,
    pub names: Vec<String>,
    /// The files of each.
    pub paths: Vec<Vec<PathBuf>>,
}

/// The parts of a BIDS file name that become columns.
const ENTITIES: [(&str, &str); 5] =
    [("sub", "subject"), ("ses", "session"), ("task", "task"), ("acq", "acquisition"), ("run", "run")];

impl Manifest {
    /// Semicolons join the files of one visit.
    fn new(table: Table, folder: &Path) -> Result<Self> {
        let other = table
            .columns()
            .find(|own| own.name().eq_ignore_ascii_case("recording"))
            .filter(|_| !table.has("recording"));
        let table = match other {
            Some(own) => {
                table.clone().with_text("recording", (0..table.len()).map(|row| own.text(row).unwrap_or_default()))?
            }
            None => table.clone(),
        };
        let column = table.column("recording")?;
        let refusal = |row: usize, cause: String, hint| {
            Error::input(Cause::Other, format!("row {} of {} {cause}", table.row_number(row), table.source()), hint)
        };
        let (mut names, mut paths, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
        for row in 0..table.len() {
            let name = column.text(row).unwrap_or_default();
            let own: Vec<PathBuf> = match folder.join(&name) {
                whole if whole.is_file() => vec![whole],
                _ => name.split(';').map(str::trim).filter(|own| !own.is_empty()).map(|own| folder.join(own)).collect(),
            };
            if own.is_empty() {
                return Err(refusal(row, "names no recording".into(), "add its path, or take the row out"));
            }
            let places: Vec<PathBuf> = own.iter().map(|path| path.canonicalize().unwrap_or(path.clone())).collect();
            if let Some(earlier) = seen.insert(places, table.row_number(row)) {
                return Err(refusal(row, format!("names {name}, as row {earlier} does"), "list each recording once"));
            }
            names.push(name);
            paths.push(own);
        }
        if names.is_empty() {
            return Err(Error::input(
                Cause::Other,
                format!("{} lists no recording", table.source()),
                "add a row for each",
            ));
        }
        Ok(Self { table, names, paths })
    }

    pub fn of(paths: &[PathBuf]) -> Result<Self> {
        let names = paths.iter().map(|path| path.to_string_lossy());
        Self::new(Table::new("the list of recordings", paths.len()).with_text("recording", names)?, Path::new(""))
    }

    /// A table whose paths are relative to its folder, or a BIDS folder.
    pub fn read(path: &Path) -> Result<Self> {
        match path.parent().unwrap_or(Path::new("")) {
            _ if path.is_dir() => Self::bids(path),
            folder if file_name(path) == "participants.tsv" && !Table::read(path)?.has("recording") => {
                Self::bids(folder)
            }
            folder => Self::new(Table::read(path)?, folder),
        }
    }

    fn bids(root: &Path) -> Result<Self> {
        let within = |folder: &str, start: &str| {
            let entries = Path::new(".").join(root).join(folder).read_dir().into_iter().flatten().flatten();
            let mut names: Vec<String> = entries.map(|entry| file_name(&entry.path())).collect();
            names.sort();
            names
                .iter()
                .filter(|name| name.starts_with(start))
                .map(|name| format!("{folder}{name}"))
                .collect::<Vec<_>>()
        };
        let names: Vec<String> = (within("", "sub-").into_iter())
            .flat_map(|subject| [vec![subject.clone()], within(&format!("{subject}/"), "ses-")].concat())
            .flat_map(|folder| within(&format!("{folder}/eeg/"), "sub-"))
            .filter(|name| ["edf", "bdf", "vhdr", "set"].iter().any(|own| name.ends_with(&format!("_eeg.{own}"))))
            .collect();
        if names.is_empty() {
            return Err(Error::input(
                Cause::Other,
                format!("{} holds no sub-*/eeg/*_eeg file in EDF, BDF, BrainVision or EEGLAB format", root.display()),
                "name a BIDS folder, or a table with a column 'recording'",
            ));
        }
        let entity = |key: &str| -> Vec<String> {
            let prefix = format!("{key}-");
            let label = |name: &String| {
                file_name(name.as_ref()).split('_').find_map(|part| part.strip_prefix(&prefix)).map(String::from)
            };
            names.iter().map(|name| label(name).unwrap_or_default()).collect()
        };
        let mut table = Table::new(&root.display().to_string(), names.len())
            .with_text("recording", &names)?
            .with_text("participant_id", entity("sub").iter().map(|label| format!("sub-{label}")))?;
        let participants = Some(root.join("participants.tsv")).filter(|path| path.is_file());
        let participants =
            participants.map(|path| Table::read_with(path, &ReadOptions::default().delimiter('\t'))).transpose()?;
        for (key, column) in ENTITIES {
            let labels = entity(key);
            if labels.iter().any(|label| !label.is_empty()) && !participants.iter().any(|own| own.has(column)) {
                table = table.with_text(column, labels)?;
            }
        }
        match participants {
            Some(participants) => Self::new(Join::new(participants, ["participant_id"]).apply(&table)?, root),
            None => Self::new(table.with_warnings(vec!["the folder has no participants.tsv".into()]), root),
        }
    }

    /// Only this row, from 1.
    pub fn only(&self, row: usize) -> Result<Self> {
        let index = row.checked_sub(1).filter(|index| *index < self.names.len()).ok_or_else(|| {
            Error::invalid_option(format!("there is no row {row}"), format!("the rows are 1 to {}", self.names.len()))
        })?;
        let (names, paths) = (vec![self.names[index].clone()], vec![self.paths[index].clone()]);
        Ok(Self { table: self.table.take(&[index]), names, paths })
    }
}
