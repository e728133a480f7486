//! Exchanges labels between whole subjects, for the permutation test.

use crate::{Cohort, Resampling};
use biomark_models::random::Stream;
use rand::seq::SliceRandom;
use std::collections::{BTreeMap, BTreeSet};

/// Who can exchange labels with whom.
///
/// A subject with rows in both classes can swap only with one that has as many rows. No label
/// leaves its site, so every site keeps its class balance.
pub(crate) struct Exchange {
    blocks: Vec<Block>,
}

/// Subjects among whom labels can change hands.
#[derive(Default)]
struct Block {
    rows_by_subject: Vec<Vec<usize>>,
}

/// What the subjects of a block have in common.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct BlockKey {
    site: usize,
    /// Their number of rows, where that matters.
    rows: Option<usize>,
}

impl Exchange {
    pub fn new(cohort: &Cohort, resampling: &Resampling) -> Self {
        let subjects = cohort.everyone().distinct_subjects();
        let mut rows_by_subject = vec![Vec::new(); subjects.len()];
        for (row, &subject) in cohort.subjects().iter().enumerate() {
            rows_by_subject[subject].push(row);
        }
        let strict_key = |subject: usize| BlockKey {
            site: if let Resampling::Site(sites, _) = resampling { sites[subject] } else { 0 },
            rows: Some(rows_by_subject[subject].len()),
        };
        let mut with_mixed_subject = BTreeSet::new();
        for subject in subjects.iter().filter(|subject| subject.is_in_both()) {
            with_mixed_subject.insert(strict_key(subject.number));
        }
        let mut blocks: BTreeMap<BlockKey, Block> = BTreeMap::new();
        for (subject, rows) in rows_by_subject.iter().enumerate() {
            let mut key = strict_key(subject);
            if !with_mixed_subject.contains(&key) {
                key.rows = None;
            }
            blocks.entry(key).or_default().rows_by_subject.push(rows.clone());
        }
        Self { blocks: blocks.into_values().collect() }
    }

    /// The labels of one permutation.
    pub fn draw(&self, labels: &[bool], random: &mut Stream) -> Vec<bool> {
        let mut drawn = labels.to_vec();
        for Block { rows_by_subject } in &self.blocks {
            let mut patterns: Vec<Vec<bool>> =
                rows_by_subject.iter().map(|rows| rows.iter().map(|&row| labels[row]).collect()).collect();
            patterns.shuffle(random);
            for (rows, mut pattern) in rows_by_subject.iter().zip(patterns) {
                // Without this, a design where everyone is seen before and after could not be tested.
                pattern.shuffle(random);
                // A pattern of another length has one class only, so it can be repeated.
                for (&row, &label) in rows.iter().zip(pattern.iter().cycle()) {
                    drawn[row] = label;
                }
            }
        }
        drawn
    }
}
