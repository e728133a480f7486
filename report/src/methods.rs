//! The methods section, with its citations and its list of references.

use crate::text::{Face, Span, italic, series};
use crate::{Reference, Report, Style, Text, text};

/// The paragraphs of the methods, and the references that they cite.
pub(crate) struct Methods {
    pub paragraphs: Vec<Text>,
    pub references: Vec<Text>,
}

/// The sources that have been cited so far, in the order of their first citation.
struct Bibliography {
    style: Style,
    cited: Vec<Reference>,
}

impl Bibliography {
    /// The sentence with its citations: numbers in AMA style, and otherwise authors and years.
    fn cite(&mut self, sentence: Text, references: &[Reference]) -> Text {
        if references.is_empty() {
            return sentence;
        }
        for reference in references {
            if !self.cited.contains(reference) {
                self.cited.push(*reference);
            }
        }
        if self.style == Style::Ama {
            let numbered = (1_usize..).zip(&self.cited).filter(|(_, cited)| references.contains(cited));
            let numbers: Vec<String> = numbered.map(|(number, _)| number.to_string()).collect();
            sentence.and(Span::Run(numbers.join(","), Face::Superscript))
        } else {
            let mut citations: Vec<String> = references.iter().map(|reference| reference.in_text(self.style)).collect();
            citations.sort();
            sentence.before_stop(format!(" ({})", citations.join("; ")))
        }
    }

    /// Numbered in AMA style, and otherwise in the order of the alphabet.
    fn into_list(self) -> Vec<Text> {
        let Self { style, mut cited } = self;
        if style == Style::Ama {
            let numbered = (1..).zip(cited);
            return numbered
                .map(|(number, reference)| text![format!("{number}. "), reference.in_list(style)])
                .collect();
        }
        cited.sort();
        cited.iter().map(|reference| reference.in_list(style)).collect()
    }
}

impl Report {
    pub(crate) fn methods(&self) -> Methods {
        let mut bibliography = Bibliography { style: self.style, cited: Vec::new() };
        let mut paragraphs = Vec::new();
        for (name, section) in &self.sections {
            let mut sentences = Vec::new();
            if !name.is_empty() {
                let stop = if section.title.ends_with(['.', '?']) { "" } else { "." };
                sentences.push(italic(&format!("{}{stop}", section.title)).into());
            }
            for (sentence, references) in &section.methods {
                sentences.push(bibliography.cite(sentence.clone(), references));
            }
            paragraphs.push(Text::spaced(sentences));
        }
        paragraphs.push(self.software());
        if self.sections.len() == 1 {
            paragraphs = vec![Text::spaced(paragraphs)];
        }
        Methods { paragraphs, references: bibliography.into_list() }
    }

    /// The sentence that names the release and the seeds.
    fn software(&self) -> Text {
        let mut seeds: Vec<u64> = self.sections.iter().filter_map(|(_, section)| section.seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        let lead = match seeds.len() {
            0 => "",
            1 => ", with the random seed ",
            _ => ", with the random seeds ",
        };
        let seeds = series(seeds.iter().map(u64::to_string));
        text!["Analyses were run in biomark ", env!("CARGO_PKG_VERSION"), lead, seeds, "."]
    }
}
