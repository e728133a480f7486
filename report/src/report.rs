//! A document of one or more sections.

use crate::plot::Figure;
use crate::{Block, DataTable, Input, Section, Style};
use std::collections::HashSet;

/// The sections of a study, or of one command, ready to be written.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The title; empty for a lone section, which has its own.
    pub title: String,
    /// Paragraphs that come before the results.
    pub introduction: Vec<String>,
    /// Each section, with the name that prefixes those of its tables and figures.
    pub sections: Vec<(String, Section)>,
    /// The text of the plan that made it.
    pub plan: Option<String>,
    /// The house style.
    pub style: Style,
}

impl From<Section> for Report {
    fn from(section: Section) -> Self {
        Self { sections: vec![(String::new(), section)], ..Self::default() }
    }
}

/// A name that is safe as part of a file name, whatever the user wrote.
pub(crate) fn qualified(section: &str, name: &str) -> String {
    let joined = format!("{section} {name}").to_lowercase();
    let words: Vec<&str> = joined.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("_")
}

impl Report {
    /// Its title, or else that of its first section.
    pub(crate) fn title(&self) -> &str {
        match self.sections.first() {
            Some((_, first)) if self.title.is_empty() => &first.title,
            _ => &self.title,
        }
    }

    /// Every table, with a name that is unique in the report.
    pub fn tables(&self) -> impl Iterator<Item = (String, &DataTable)> {
        self.sections
            .iter()
            .flat_map(|(name, section)| section.tables.iter().map(|table| (qualified(name, table.name()), table)))
    }

    /// Every figure, with a name that is unique in the report.
    pub fn figures(&self) -> impl Iterator<Item = (String, &Figure)> {
        self.sections.iter().flat_map(|(name, section)| {
            section.blocks.iter().filter_map(move |block| match block {
                Block::Figure(figure) => Some((qualified(name, &figure.name), figure)),
                _ => None,
            })
        })
    }

    /// Every warning; in a study, with the title of its section in front.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.sections.iter().flat_map(|(name, section)| {
            let titled = move |warning: &String| {
                if name.is_empty() { warning.clone() } else { format!("{}: {warning}", section.title) }
            };
            section.warnings.iter().map(titled)
        })
    }

    /// Every file that was read, each once.
    pub fn inputs(&self) -> Vec<&Input> {
        let mut seen = HashSet::new();
        let all = self.sections.iter().flat_map(|(_, section)| &section.inputs);
        all.filter(|input| seen.insert((&input.name, &input.sha256))).collect()
    }
}
