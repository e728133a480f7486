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

struct Author {
    surname: &'static str,
    initials: &'static str,
}

impl Author {
    /// `Bates, D. M.`
    fn with_stops(&self) -> String {
        let initials: Vec<String> = self.initials.chars().map(|initial| format!("{initial}.")).collect();
        format!("{}, {}", self.surname, initials.join(" "))
    }
}

impl Reference {
    /// There is always at least one.
    fn each_author(&self) -> Vec<Author> {
        let author = |name: &'static str| {
            let (surname, initials) = name.rsplit_once(' ').unwrap_or((name, ""));
            Author { surname, initials }
        };
        self.authors.split(", ").map(author).collect()
    }

    /// `Bates et al., 2015`
    pub(crate) fn in_text(&self, style: Style) -> String {
        let and = if style == Style::Apa { "&" } else { "and" };
        match self.each_author().as_slice() {
            [only] => format!("{}, {}", only.surname, self.year),
            [first, second] => format!("{} {and} {}, {}", first.surname, second.surname, self.year),
            authors => format!("{} et al., {}", authors[0].surname, self.year),
        }
    }

    /// As the list of references has it.
    pub(crate) fn in_list(&self, style: Style) -> Text {
        if style == Style::Apa { self.in_apa_list() } else { self.in_vancouver_list() }
    }

    fn is_book(&self) -> bool {
        let [volume, _pages] = self.place;
        volume.is_empty()
    }

    fn in_apa_list(&self) -> Text {
        let Self { year, title, source, place: [volume, pages], .. } = *self;
        let mut names: Vec<String> = self.each_author().iter().map(Author::with_stops).collect();
        if let [_, .., last] = &mut names[..] {
            last.insert_str(0, "& ");
        }
        let lead = format!("{} ({year}). ", names.join(", "));
        if self.is_book() {
            text![lead, italic(title), format!(". {source}.")]
        } else {
            text![lead, title, ". ", italic(&format!("{source}, {volume}")), format!(", {pages}.")]
        }
    }

    fn in_vancouver_list(&self) -> Text {
        let Self { authors, year, title, source, place: [volume, pages] } = *self;
        if self.is_book() {
            text![authors, ". ", italic(title), format!(". {source}; {year}.")]
        } else {
            text![format!("{authors}. {title}. "), italic(source), format!(". {year};{volume}:{pages}.")]
        }
    }
}
