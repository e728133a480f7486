//! The `[[shape]]` steps of a plan.

use crate::options::{one_or_many, read_options};
use crate::reading::Reading;
use crate::shaping::{Average, Derive, Join, Long, Wide};
use crate::{Cause, Error, Note, Result, Table};
use biomark_datasets::suggestion;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const KINDS: [&str; 6] = ["long", "wide", "join", "derive", "average", "filter"];

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct JoinKeys {
    data: PathBuf,
    #[serde(deserialize_with = "one_or_many")]
    by: Vec<String>,
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FilterKeys {
    #[serde(rename = "where")]
    condition: String,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Shape {
    Long(Long),
    Wide(Wide),
    Join(JoinKeys),
    Derive(Derive),
    Average(Average),
    Filter(FilterKeys),
}

impl Shape {
    /// Paths are relative to the `plan`.
    pub fn read(mut keys: toml::Table, plan: &Path) -> Result<Self> {
        match keys.remove("kind").as_ref().and_then(toml::Value::as_str).unwrap_or("") {
            "long" => read_options(keys).map(Self::Long),
            "wide" => read_options(keys).map(Self::Wide),
            "join" => read_options(keys)
                .map(|own: JoinKeys| Self::Join(JoinKeys { data: plan.with_file_name(&own.data), ..own })),
            "derive" => read_options(keys).map(Self::Derive),
            "average" => read_options(keys).map(Self::Average),
            "filter" => read_options(keys).map(Self::Filter),
            kind => Err(Error::invalid_option(format!("unknown kind '{kind}'"), suggestion(kind, &KINDS, "kinds"))),
        }
    }

    pub fn file(&self) -> Option<PathBuf> {
        if let Self::Join(keys) = self { Some(keys.data.clone()) } else { None }
    }

    pub fn apply(&self, table: &Table) -> Result<Table> {
        match self {
            Self::Long(step) => step.apply(table),
            Self::Wide(step) => step.apply(table),
            Self::Join(keys) => Join::new(keys.reading.read(&keys.data)?, &keys.by).apply(table),
            Self::Derive(step) => step.apply(table),
            Self::Average(step) => step.apply(table),
            Self::Filter(FilterKeys { condition }) => {
                let kept = table.filter(condition)?;
                if kept.is_empty() {
                    return Err(Error::input(
                        Cause::Other,
                        format!("no row of {} meets \"{condition}\"", table.source()),
                        "loosen the condition",
                    ));
                }
                let (lost, total) = (table.len() - kept.len(), table.len());
                let warning = (lost > 0).then(|| Note::FilteredRows {
                    left_out: lost,
                    total,
                    condition: crate::prepare::readable(condition),
                });
                Ok(kept.with_notes(table.notes().iter().cloned().chain(warning).collect()))
            }
        }
    }
}
