//! Levels and names that differ only in how they were typed.

use crate::column::Stored;
use crate::values::{Values, number};
use crate::{SimilarLevels, listed};
use biomark_common::{Concern, Note};
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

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

/// For each text, the first of the most `common` ones with its key.
fn leaders(texts: &[impl AsRef<str>], common: impl Fn(usize) -> usize) -> Vec<usize> {
    let keys: Vec<String> = texts.iter().map(|text| key(text.as_ref())).collect();
    let mut best = HashMap::with_capacity(keys.len());
    for (index, key) in keys.iter().enumerate() {
        let leader = best.entry(key).or_insert(index);
        *leader = if common(index) > common(*leader) { index } else { *leader };
    }
    keys.iter().map(|key| best[key]).collect()
}

pub(super) fn names(names: &[&str]) -> Option<Note> {
    let twins = leaders(names, |_| 0).into_iter().enumerate().filter(|&(index, leader)| names[index] != names[leader]);
    let twins: Vec<&str> = twins.flat_map(|(index, leader)| [names[leader], names[index]]).collect();
    (!twins.is_empty()).then(|| {
        Note::caution(
            Concern::SimilarNames,
            format!("the columns {} have names that differ only in case, and are kept apart", listed(twins)),
        )
    })
}

/// Merges or keeps a column's similar levels, or marks them so that using them is an error.
pub(crate) fn levels(column: &mut Stored, treatment: Option<SimilarLevels>) -> Option<Note> {
    let Values::Text(text) = &*column.values else {
        column.similar.retain(|_| treatment != Some(SimilarLevels::Merge));
        return None;
    };
    // A file's own value labels are distinct on purpose.
    if treatment == Some(SimilarLevels::Keep) || !text.numbers.is_empty() {
        return None;
    }
    let counts = text.counts(0..text.codes.len());
    let leaders = leaders(&text.levels, |level| counts[level]);
    let pair = |(level, &leader): (usize, &usize)| [leader, level].map(|level| text.levels[level].clone());
    let pairs =
        leaders.iter().enumerate().filter(|(level, leader)| level != *leader && number(&text.levels[*level]).is_none());
    let pairs: Vec<[String; 2]> = pairs.map(pair).collect();
    if treatment.is_none() || pairs.is_empty() {
        column.similar = pairs;
        return None;
    }
    let names: Vec<_> = leaders.iter().map(|&leader| Some(text.levels[leader].clone())).collect();
    column.values = Values::Text(text.renamed(&names)).into();
    let [kept, merged] = [0, 1].map(|side| listed(pairs.iter().map(|pair| &pair[side])));
    Some(Note::caution(Concern::SimilarNames, format!("merged the levels {merged} of '{}' into {kept}", column.name)))
}
