//! The methods section, with its citations and its list of references.

use crate::text::{Face, Span, italic, series};
use crate::{Reference, Report, Section, Style, Text, text};

/// The paragraphs of the methods, and the entries that they cite.
pub(crate) struct Methods {
    pub paragraphs: Vec<Text>,
    pub references: Vec<Text>,
}

impl Report {
    pub(crate) fn methods(&self) -> Methods {
        let (style, mut cited) = (self.style, Vec::<Reference>::new());
        let mut cite = |(sentence, references): &(Text, Vec<Reference>)| {
            references.iter().for_each(|own| cited.extend((!cited.contains(own)).then_some(*own)));
            if references.is_empty() {
                sentence.clone()
            } else if style == Style::Ama {
                let numbers = (1..).zip(&cited).filter(|(_, known)| references.contains(known));
                let numbers: Vec<String> = numbers.map(|(number, _): (usize, _)| number.to_string()).collect();
                sentence.clone().and(Span::Run(numbers.join(","), Face::Superscript))
            } else {
                let mut names: Vec<String> = references.iter().map(|own| own.in_text(style)).collect();
                names.sort();
                sentence.clone().before_stop(format!(" ({})", names.join("; ")))
            }
        };
        let mut paragraph = |(name, outcome): &(String, Section)| {
            let heading = (!name.is_empty()).then(|| italic(&format!("{}.", outcome.title.trim_end_matches('.'))));
            Text::spaced(std::iter::once(heading.into()).chain(outcome.methods.iter().map(&mut cite)))
        };
        let mut paragraphs: Vec<Text> = self.sections.iter().map(&mut paragraph).collect();
        paragraphs.push(self.software());
        if self.sections.len() == 1 {
            paragraphs = vec![Text::spaced(paragraphs)];
        }
        if style != Style::Ama {
            cited.sort();
        }
        let entry = |(number, reference): (usize, &Reference)| {
            text![(style == Style::Ama).then(|| format!("{number}. ")), reference.entry(style)]
        };
        Methods { paragraphs, references: (1..).zip(&cited).map(entry).collect() }
    }

    fn software(&self) -> Text {
        let mut seeds: Vec<u64> = self.sections.iter().filter_map(|(_, outcome)| outcome.seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        let noun = if seeds.len() == 1 { ", with the random seed " } else { ", with the random seeds " };
        let seeds = (!seeds.is_empty()).then(|| text![noun, series(seeds.iter().map(u64::to_string))]);
        text!["Analyses were run in biomark ", env!("CARGO_PKG_VERSION"), seeds, "."]
    }
}
