//! Levels and names that differ only in how they were typed.

use crate::stored::Stored;
use crate::values::{Values, parse_number};
use biomark_common::{Concern, Note, listed};
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

/// What levels such as `Control` and `control` are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimilarLevels {
    /// One level, under its commonest spelling.
    Merge,
    /// Two levels, as the genotypes `Aa` and `AA` are.
    Keep,
}

/// What is left without case, width, spacing and a final full stop.
fn key(text: &str) -> String {
    let lower =
        if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().collect::<String>().to_lowercase() };
    let lower = lower.trim_end_matches('.');
    if lower.contains(char::is_whitespace) {
        lower.split_whitespace().collect::<Vec<_>>().join(" ")
    } else {
        lower.into()
    }
}

/// For each text, the position of the commonest spelling with its key; of equally common ones, the first.
fn leaders(texts: &[impl AsRef<str>], frequency: impl Fn(usize) -> usize) -> Vec<usize> {
    let keys: Vec<String> = texts.iter().map(|text| key(text.as_ref())).collect();
    let mut leader_of = HashMap::with_capacity(keys.len());
    for (index, key) in keys.iter().enumerate() {
        let leader = leader_of.entry(key).or_insert(index);
        if frequency(index) > frequency(*leader) {
            *leader = index;
        }
    }
    keys.iter().map(|key| leader_of[key]).collect()
}

/// A caution, if some columns have similar names.
pub(crate) fn note_on_names(names: &[&str]) -> Option<Note> {
    let mut twins = Vec::new();
    for (&name, leader) in names.iter().zip(leaders(names, |_| 0)) {
        if name != names[leader] {
            twins.extend([names[leader], name]);
        }
    }
    if twins.is_empty() {
        return None;
    }
    let message = format!("the columns {} have names that differ only in case, and are kept apart", listed(twins));
    Some(Note::caution(Concern::SimilarNames, message))
}

/// Merges or keeps a column's similar levels, or marks them so that using them is an error.
/// The note tells of a merge.
pub(crate) fn treat_levels(column: &mut Stored, treatment: Option<SimilarLevels>) -> Option<Note> {
    let Values::Text(text) = &*column.values else {
        // Two spellings of one number are merged already, and only needed the user's consent.
        if treatment == Some(SimilarLevels::Merge) {
            column.similar.clear();
        }
        return None;
    };
    // A file's own value labels are distinct on purpose.
    if treatment == Some(SimilarLevels::Keep) || !text.numbers.is_empty() {
        return None;
    }
    let counts = text.counts(0..text.codes.len());
    let leaders = leaders(&text.levels, |level| counts[level]);
    let mut pairs = Vec::new();
    for (level, &leader) in leaders.iter().enumerate() {
        if level != leader && parse_number(&text.levels[level]).is_none() {
            pairs.push([text.levels[leader].clone(), text.levels[level].clone()]);
        }
    }
    if treatment.is_none() || pairs.is_empty() {
        column.similar = pairs;
        return None;
    }
    let names: Vec<_> = leaders.iter().map(|&leader| Some(text.levels[leader].clone())).collect();
    column.values = Values::Text(text.renamed(&names)).into();
    let kept = listed(pairs.iter().map(|[kept, _]| kept));
    let merged = listed(pairs.iter().map(|[_, merged]| merged));
    Some(Note::caution(Concern::SimilarNames, format!("merged the levels {merged} of '{}' into {kept}", column.name)))
}
