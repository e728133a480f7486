//! Keeps repeated rows of one subject from counting as independent.

use crate::{Concern, Message, Note, Table};
use biomark_common::{message, option};

/// Words that name a person, alone or with `id`, `no` or the like.
const PERSON: [&str; 17] = [
    "id",
    "subject",
    "subj",
    "sub",
    "usubjid",
    "subjid",
    "patient",
    "pat",
    "pt",
    "pid",
    "participant",
    "person",
    "individual",
    "child",
    "animal",
    "mrn",
    "record",
];

/// Whether a column's name suggests that it identifies subjects.
pub(crate) fn names_subjects(name: &str) -> bool {
    let letters: String = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let stem = ["id", "no", "nr", "num", "number", "code"].iter().find_map(|suffix| letters.strip_suffix(suffix));
    PERSON.contains(&letters.as_str()) || stem.is_some_and(|stem| PERSON.contains(&stem) || stem == "study")
}

/// Whether the table is a REDCap export whose records have lent their fields to other rows.
pub(crate) fn has_carried_fields(table: &Table) -> bool {
    table.notes().iter().any(|note| matches!(note, Note::CarriedFields { .. }))
}

/// What a user can do about repeated rows, which depends on the analysis.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Remedy {
    Subject,
    SubjectOrPaired,
    SubjectOrMixedModel,
    HoldOutSubjects,
    ClusterOrGlmm,
    ClusterOrRandomEffect,
    OneRowOrCluster,
    OneRow,
}

impl Remedy {
    pub fn hint(self, column: &str) -> Message {
        let name_subjects = message!["add ", option("subject").text(column)];
        match self {
            Self::Subject => name_subjects,
            Self::SubjectOrPaired => {
                message![name_subjects, ", or ", option("paired").text(column), " if the groups share subjects"]
            }
            Self::SubjectOrMixedModel => message![name_subjects, ", or use lmm"],
            Self::ClusterOrGlmm => {
                message!["add ", option("cluster").text(column), format!(", or use glmm with + (1 | {column})")]
            }
            Self::ClusterOrRandomEffect => {
                message!["add ", option("cluster").text(column), format!(", or + (1 | {column})")]
            }
            Self::OneRowOrCluster => message![Self::OneRow.hint(column), ", or add ", option("cluster").text(column)],
            Self::OneRow => {
                message!["keep each subject’s first row with ", option("where"), ", or write Surv(start, stop, event)"]
            }
            Self::HoldOutSubjects => message![name_subjects, ", or the AUC will be too high"],
        }
    }
}

/// Warns if a column that is not `used` looks like a subject identifier whose values repeat.
pub(crate) fn warn_of_repeats(table: &Table, used: &[&str], remedy: Remedy) -> Option<Note> {
    for column in table.columns().filter(|column| names_subjects(column.name()) && !used.contains(&column.name())) {
        let Ok(categories) = column.categories() else { continue };
        let subjects = categories.levels.len();
        let rows = categories.codes.iter().flatten().count();
        if subjects > 2 && subjects < rows {
            let name = column.name();
            let finding = format!("'{name}' looks like a subject identifier, with {subjects} values in {rows} rows");
            let message = message![finding, ", yet the rows were treated as independent; ", remedy.hint(name)];
            return Some(Note::caution(Concern::RepeatedSubjects, message));
        }
    }
    None
}
