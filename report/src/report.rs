//! A document of one or more outcomes.

use crate::{DataTable, Input, Section, Style};

/// The outcomes of a study, or of one command, ready to be written.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The title; empty for a lone outcome, which has its own.
    pub title: String,
    /// Paragraphs that come before the results.
    pub introduction: Vec<String>,
    /// Each outcome, with the name that prefixes those of its tables and figures.
    pub sections: Vec<(String, Section)>,
    /// The text of the plan that made it.
    pub plan: Option<String>,
    /// The house style.
    pub style: Style,
}

impl From<Section> for Report {
    fn from(outcome: Section) -> Self {
        Self { sections: vec![(String::new(), outcome)], ..Self::default() }
    }
}

/// A name that is safe as part of a file name, whatever the user wrote.
pub(crate) fn qualified(section: &str, name: &str) -> String {
    let joined = format!("{section} {name}").to_lowercase();
    let words: Vec<&str> = joined.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("_")
}

impl Report {
    pub(crate) fn title(&self) -> &str {
        self.sections.first().filter(|_| self.title.is_empty()).map_or(&self.title, |(_, outcome)| &outcome.title)
    }

    /// Every table, with a name that is unique in the report.
    pub fn tables(&self) -> impl Iterator<Item = (String, &DataTable)> {
        self.sections
            .iter()
            .flat_map(|(name, outcome)| outcome.tables.iter().map(|table| (qualified(name, table.name()), table)))
    }

    /// Every warning; in a study, with the title of its section in front.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.sections.iter().flat_map(|(name, outcome)| {
            let titled = move |warning: &String| {
                if name.is_empty() { warning.clone() } else { format!("{}: {warning}", outcome.title) }
            };
            outcome.warnings.iter().map(titled)
        })
    }

    /// Every file that was read, each once.
    pub fn inputs(&self) -> Vec<&Input> {
        let mut seen = std::collections::HashSet::new();
        let all = self.sections.iter().flat_map(|(_, outcome)| &outcome.inputs);
        all.filter(|input| seen.insert((&input.name, &input.sha256))).collect()
    }
}
