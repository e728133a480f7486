//! A published source, as it is cited in the text and listed at the end.

use crate::text::italic;
use crate::{Style, Text, text};

/// A published source of a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reference {
    /// Each author's surname and initials, such as `Bates D`, with commas between authors.
    pub authors: &'static str,
    /// The year.
    pub year: u16,
    /// The title.
    pub title: &'static str,
    /// The journal, or the publisher of a book.
    pub source: &'static str,
    /// The volume and the pages, both empty for a book.
    pub place: [&'static str; 2],
}

impl Reference {
    fn names(&self) -> Vec<(&str, &str)> {
        self.authors.split(", ").map(|author| author.rsplit_once(' ').unwrap_or((author, ""))).collect()
    }

    pub(crate) fn in_text(&self, style: Style) -> String {
        let and = if style == Style::Apa { "&" } else { "and" };
        match self.names()[..] {
            [(only, _)] => format!("{only}, {}", self.year),
            [(first, _), (second, _)] => format!("{first} {and} {second}, {}", self.year),
            ref names => format!("{} et al., {}", names[0].0, self.year),
        }
    }

    pub(crate) fn entry(&self, style: Style) -> Text {
        let Self { authors, year, title, source, place: [volume, pages] } = *self;
        let dotted = |&(surname, initials): &(&str, &str)| {
            format!(
                "{surname}, {}",
                initials.chars().map(|initial| format!("{initial}.")).collect::<Vec<_>>().join(" ")
            )
        };
        let mut names: Vec<String> = self.names().iter().map(dotted).collect();
        if let [_, .., last] = &mut names[..] {
            last.insert_str(0, "& ");
        }
        let lead = format!("{} ({year}). ", names.join(", "));
        match (style, volume.is_empty()) {
            (Style::Apa, true) => text![lead, italic(title), format!(". {source}.")],
            (Style::Apa, false) => {
                text![lead, title, ". ", italic(&format!("{source}, {volume}")), format!(", {pages}.")]
            }
            (_, true) => text![authors, ". ", italic(title), format!(". {source}; {year}.")],
            (_, false) => text![format!("{authors}. {title}. "), italic(source), format!(". {year};{volume}:{pages}.")],
        }
    }
}
