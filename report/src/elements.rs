//! A report as the sequence of elements that every document format writes.

use crate::plot::Figure;
use crate::report::qualified;
use crate::text::series;
use crate::{Block, FormattedTable, Report, Section, Text, text};
use std::ops::Range;

/// What a document is made of. Each format only has to say how it writes these.
pub(crate) enum Element<'a> {
    Heading(usize, &'a str),
    Paragraph(Text),
    /// The number, and the table.
    Table(usize, &'a FormattedTable),
    /// The number, the file name without its extension, and the figure.
    Figure(usize, String, &'a Figure),
    Notes(Vec<String>),
    Reference(Text),
    /// Lines in a fixed-width font.
    Listing(Vec<String>),
}

pub(crate) const NOTES: &str = "Notes on the data";

/// A warning as a sentence. One that starts with a user's name keeps its case.
fn sentence(warning: &str) -> String {
    let mut characters = warning.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).chain(['.']).collect()
}

/// `Table 2`, `Tables 2 and 3`, or `Tables 2 to 5`
fn mention(noun: &str, numbers: Range<usize>) -> Option<String> {
    let (first, last) = (numbers.start + 1, numbers.end);
    match numbers.len() {
        0 => None,
        1 => Some(format!("{noun}\u{a0}{first}")),
        2 => Some(format!("{noun}s\u{a0}{first} and\u{a0}{last}")),
        _ => Some(format!("{noun}s\u{a0}{first} to\u{a0}{last}")),
    }
}

impl Report {
    /// Every figure, with a name that is unique in the report.
    pub fn figures(&self) -> impl Iterator<Item = (String, &Figure)> {
        self.sections.iter().flat_map(|(name, outcome)| {
            outcome.blocks.iter().filter_map(move |block| match block {
                Block::Figure(figure) => Some((qualified(name, &figure.name), figure)),
                _ => None,
            })
        })
    }

    /// Without `figures`, those are left out, and no sentence points to them.
    pub(crate) fn elements(&self, figures: bool) -> Vec<Element<'_>> {
        let mut elements = vec![Element::Heading(1, self.title())];
        elements.extend(self.introduction.iter().map(|paragraph| Element::Paragraph(paragraph.into())));
        let mut counts = [0; 2];
        for (name, outcome) in &self.sections {
            elements.extend((!self.title.is_empty()).then_some(Element::Heading(2, &outcome.title)));
            elements.extend(section(name, outcome, figures, &mut counts));
        }
        let methods = self.methods();
        elements.push(Element::Heading(2, "Statistical methods"));
        elements.extend(methods.paragraphs.into_iter().map(Element::Paragraph));
        elements.extend((!methods.references.is_empty()).then_some(Element::Heading(2, "References")));
        elements.extend(methods.references.into_iter().map(Element::Reference));
        elements.extend(self.provenance());
        elements
    }

    fn provenance(&self) -> Vec<Element<'_>> {
        let inputs: Vec<String> = self.inputs().iter().map(|own| format!("{}  {}", own.sha256, own.name)).collect();
        let plan = self.plan.iter().flat_map(|plan| plan.trim().lines()).map(String::from).collect();
        let parts =
            [("The input files had these SHA-256 checksums.", inputs), ("This plan gives these results.", plan)];
        let mut elements = vec![Element::Heading(2, "Provenance")];
        for (lead, lines) in parts.into_iter().filter(|(_, lines)| !lines.is_empty()) {
            elements.extend([Element::Paragraph(lead.into()), Element::Listing(lines)]);
        }
        if elements.len() > 1 { elements } else { Vec::new() }
    }
}

/// The paragraphs come first, and end by pointing to the tables and figures that follow.
fn section<'a>(name: &str, outcome: &'a Section, figures: bool, counts: &mut [usize; 2]) -> Vec<Element<'a>> {
    let (before, mut paragraphs, mut tables, mut drawn) = (*counts, Vec::new(), Vec::new(), Vec::new());
    for block in &outcome.blocks {
        match block {
            Block::Paragraph(text) => paragraphs.push(text.clone()),
            Block::Table(exhibit) => tables.push(Element::Table(before[0] + tables.len() + 1, exhibit)),
            Block::Figure(figure) if figures => {
                drawn.push(Element::Figure(before[1] + drawn.len() + 1, qualified(name, &figure.name), figure));
            }
            Block::Figure(_) => {}
        }
    }
    *counts = [before[0] + tables.len(), before[1] + drawn.len()];
    let mentions = [mention("Table", before[0]..counts[0]), mention("Figure", before[1]..counts[1])];
    let mentions: Vec<String> = mentions.into_iter().flatten().collect();
    if !mentions.is_empty() {
        let pointer = text![
            "Details are in ",
            series(mentions.iter().enumerate().map(|(i, m)| text![(i > 0).then_some("in "), m])),
            "."
        ];
        let last = paragraphs.pop();
        paragraphs.push(Text::spaced(last.into_iter().chain([pointer])));
    }
    let notes = Some(outcome.warnings.iter().map(|warning| sentence(warning)).collect::<Vec<_>>());
    let notes = notes.filter(|notes| !notes.is_empty()).map(Element::Notes);
    paragraphs.into_iter().map(Element::Paragraph).chain(tables).chain(drawn).chain(notes).collect()
}
