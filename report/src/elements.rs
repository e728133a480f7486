//! A report as the sequence of elements that every document format writes.

use crate::methods::Methods;
use crate::plot::Figure;
use crate::report::qualified;
use crate::text::series;
use crate::{Block, FormattedTable, Report, Section, Text, text};

/// What a document is made of. Each format only has to say how it writes these.
pub(crate) enum Element<'a> {
    /// The title is at level 1, and all other headings at level 2.
    Heading {
        level: usize,
        title: &'a str,
    },
    Paragraph(Text),
    Table {
        number: usize,
        table: &'a FormattedTable,
    },
    /// `name` is that of its file, without the extension.
    Figure {
        number: usize,
        name: String,
        figure: &'a Figure,
    },
    /// Sentences under the heading [`NOTES`].
    Notes(Vec<String>),
    Reference(Text),
    /// Lines in a fixed-width font.
    Listing(Vec<String>),
}

pub(crate) const NOTES: &str = "Notes on the data";

/// A document while it is put together.
struct Document<'a> {
    elements: Vec<Element<'a>>,
    with_figures: bool,
    /// How many have been numbered so far.
    tables: usize,
    figures: usize,
}

impl Report {
    /// Unless it is `with_figures`, those are left out, and no sentence points to them.
    pub(crate) fn elements(&self, with_figures: bool) -> Vec<Element<'_>> {
        let mut document = self.results(with_figures);
        document.add_methods(self.methods());
        document.add_provenance(self);
        document.elements
    }

    /// The results alone, without the title and the methods.
    pub(crate) fn result_elements(&self) -> Vec<Element<'_>> {
        self.results(true).elements.split_off(1)
    }

    fn results(&self, with_figures: bool) -> Document<'_> {
        let title = Element::Heading { level: 1, title: self.title() };
        let mut document = Document { elements: vec![title], with_figures, tables: 0, figures: 0 };
        document.add_paragraphs(self.introduction.iter().map(Text::from));
        for (name, section) in &self.sections {
            // A lone section has given its title to the whole document.
            if !self.title.is_empty() {
                document.add_heading(&section.title);
            }
            document.add_section(name, section);
        }
        document
    }
}

impl<'a> Document<'a> {
    fn add_heading(&mut self, title: &'a str) {
        self.elements.push(Element::Heading { level: 2, title });
    }

    fn add_paragraphs(&mut self, paragraphs: impl IntoIterator<Item = Text>) {
        self.elements.extend(paragraphs.into_iter().map(Element::Paragraph));
    }

    /// The paragraphs come first, and end by pointing to the tables and figures that follow.
    fn add_section(&mut self, name: &str, section: &'a Section) {
        let first_table = self.tables + 1;
        let first_figure = self.figures + 1;
        let mut paragraphs = Vec::new();
        let mut tables = Vec::new();
        let mut figures = Vec::new();
        for block in &section.blocks {
            match block {
                Block::Paragraph(text) => paragraphs.push(text.clone()),
                Block::Table(table) => {
                    self.tables += 1;
                    tables.push(Element::Table { number: self.tables, table });
                }
                Block::Figure(figure) if self.with_figures => {
                    self.figures += 1;
                    figures.push(Element::Figure { number: self.figures, name: qualified(name, &figure.name), figure });
                }
                Block::Figure(_) => {}
            }
        }
        let mentions = [mention("Table", first_table, tables.len()), mention("Figure", first_figure, figures.len())];
        let mentions: Vec<String> = mentions.into_iter().flatten().collect();
        if let [first, others @ ..] = mentions.as_slice() {
            let places = std::iter::once(text![first]).chain(others.iter().map(|other| text!["in ", other]));
            let last_paragraph = paragraphs.pop().unwrap_or_default();
            paragraphs.push(Text::spaced([last_paragraph, text!["Details are in ", series(places), "."]]));
        }
        self.add_paragraphs(paragraphs);
        self.elements.extend(tables);
        self.elements.extend(figures);
        if !section.warnings.is_empty() {
            self.elements.push(Element::Notes(section.warnings.iter().map(|warning| sentence(warning)).collect()));
        }
    }

    fn add_methods(&mut self, methods: Methods) {
        self.add_heading("Statistical methods");
        self.add_paragraphs(methods.paragraphs);
        if !methods.references.is_empty() {
            self.add_heading("References");
            self.elements.extend(methods.references.into_iter().map(Element::Reference));
        }
    }

    fn add_provenance(&mut self, report: &Report) {
        let checksums: Vec<String> =
            report.inputs().iter().map(|input| format!("{}  {}", input.sha256, input.name)).collect();
        let plan: Vec<String> = report.plan.as_deref().unwrap_or("").trim().lines().map(String::from).collect();
        if checksums.is_empty() && plan.is_empty() {
            return;
        }
        self.add_heading("Provenance");
        self.add_listing("The input files had these SHA-256 checksums.", checksums);
        self.add_listing("This plan gives these results.", plan);
    }

    fn add_listing(&mut self, lead: &str, lines: Vec<String>) {
        if !lines.is_empty() {
            self.elements.extend([Element::Paragraph(lead.into()), Element::Listing(lines)]);
        }
    }
}

/// A warning as a sentence. One that starts with a user's name keeps its case, as the name is in quotes.
fn sentence(warning: &str) -> String {
    let mut characters = warning.chars();
    let Some(first) = characters.next() else { return ".".into() };
    format!("{}{}.", first.to_uppercase(), characters.as_str())
}

/// `Table 2`, `Tables 2 and 3`, or `Tables 2 to 5`
fn mention(noun: &str, first: usize, count: usize) -> Option<String> {
    let last = first + count - 1;
    match count {
        0 => None,
        1 => Some(format!("{noun}\u{a0}{first}")),
        2 => Some(format!("{noun}s\u{a0}{first} and\u{a0}{last}")),
        _ => Some(format!("{noun}s\u{a0}{first} to\u{a0}{last}")),
    }
}
