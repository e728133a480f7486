//! Reruns the whole nested pipeline with the labels exchanged between whole subjects.

use crate::{Cohort, CrossValidation, Resampling};
use biomark_common::Progress;
use biomark_models::Result;
use biomark_models::random::{Stream, stream};
use biomark_models::summary::{quantile, sorted};
use rand::seq::SliceRandom;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// What one feature set reaches on labels that carry no information.
#[derive(Debug, Clone, PartialEq)]
pub struct SetNull {
    /// Its AUC in each permutation.
    pub aucs: Vec<f64>,
    /// The 95th percentile, over the permutations, of its most popular feature's popularity.
    pub popularity: f64,
}

/// The null distribution of every feature set, on the same permutations.
#[derive(Debug, Clone, PartialEq)]
pub struct Permutations(pub Vec<SetNull>);

fn p_value(null: impl Iterator<Item = f64>, observed: f64) -> f64 {
    let (as_great, all) =
        null.fold((1.0, 1.0), |(as_great, all), auc| (as_great + f64::from(auc >= observed - 1e-12), all + 1.0));
    as_great / all
}

impl Permutations {
    /// Runs `count` permutations, and calls `done` after each.
    pub fn run(
        validation: &CrossValidation,
        cohort: &Cohort,
        sets: &[Vec<usize>],
        count: usize,
        done: impl Fn() + Sync,
    ) -> Result<Self> {
        Self::permute(validation, cohort, sets, count, &Progress::default(), &|| {
            done();
            Ok(())
        })
    }

    /// Runs `count` permutations as a task of `permutations`, which can be cancelled.
    pub fn run_with(
        validation: &CrossValidation,
        cohort: &Cohort,
        sets: &[Vec<usize>],
        count: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let task = progress.task("permutations", count);
        Self::permute(validation, cohort, sets, count, progress, &|| Ok(task.advance()?))
    }

    fn permute(
        validation: &CrossValidation,
        cohort: &Cohort,
        sets: &[Vec<usize>],
        count: usize,
        progress: &Progress,
        done: &(dyn Fn() -> Result<()> + Sync),
    ) -> Result<Self> {
        let exchange = Exchange::new(cohort, &validation.resampling);
        let permutation = |index: usize| {
            let cohort =
                cohort.relabelled(exchange.draw(cohort.labels(), &mut stream(validation.seed, [index as u64, 0, 4])));
            let summary = |set: &Vec<usize>| {
                validation
                    .validate(&cohort, set, false, progress, None)
                    .map(|held_out| [held_out.concordance.auc(), held_out.popularity[0].popularity])
            };
            let summaries = sets.iter().map(summary).collect::<Result<Vec<_>>>()?;
            done()?;
            Ok(summaries)
        };
        let results = (0..count).into_par_iter().map(permutation).collect::<Result<Vec<_>>>()?;
        let null = |set: usize| {
            let [aucs, popularities]: [Vec<f64>; 2] =
                [0, 1].map(|part| results.iter().map(|result| result[set][part]).collect());
            SetNull { aucs, popularity: quantile(&sorted(&popularities), 0.95) }
        };
        Ok(Self((0..sets.len()).map(null).collect()))
    }

    /// How often this set does as well by chance.
    pub fn p_value(&self, set: usize, auc: f64) -> f64 {
        p_value(self.0[set].aucs.iter().copied(), auc)
    }

    /// The best set's AUC in each permutation.
    pub fn best(&self) -> Vec<f64> {
        (0..self.0[0].aucs.len()).map(|index| self.0.iter().map(|set| set.aucs[index]).fold(0.0, f64::max)).collect()
    }

    /// How often the best of all sets does as well by chance (Westfall and Young, 1993).
    pub fn p_adjusted(&self, auc: f64) -> f64 {
        p_value(self.best().into_iter(), auc)
    }
}

/// Blocks of subjects, each given by its rows, within which labels can change hands.
///
/// A subject with rows in both classes can swap only with one that has as many rows. No label
/// leaves its site, so every site keeps its class balance.
pub(crate) struct Exchange(Vec<Vec<Vec<usize>>>);

impl Exchange {
    pub fn new(cohort: &Cohort, resampling: &Resampling) -> Self {
        let members = cohort.everyone().members();
        let mut rows = vec![Vec::new(); members.len()];
        cohort.subjects().iter().enumerate().for_each(|(row, &subject)| rows[subject].push(row));
        let key = |subject: usize| {
            (if let Resampling::Site(sites, _) = resampling { sites[subject] } else { 0 }, rows[subject].len())
        };
        let mixed: BTreeSet<_> =
            members.iter().filter(|(_, classes)| *classes == [true; 2]).map(|(subject, _)| key(*subject)).collect();
        let mut blocks: BTreeMap<_, Vec<Vec<usize>>> = BTreeMap::new();
        for (subject, own) in rows.iter().enumerate() {
            let (site, size) = key(subject);
            blocks.entry((site, mixed.contains(&(site, size)).then_some(size))).or_default().push(own.clone());
        }
        Self(blocks.into_values().collect())
    }

    pub fn draw(&self, labels: &[bool], random: &mut Stream) -> Vec<bool> {
        let mut drawn = labels.to_vec();
        for block in &self.0 {
            let mut patterns: Vec<Vec<bool>> =
                block.iter().map(|rows| rows.iter().map(|&row| labels[row]).collect()).collect();
            patterns.shuffle(random);
            for (rows, mut pattern) in block.iter().zip(patterns) {
                // Without this, a design where everyone is seen before and after could not be tested.
                pattern.shuffle(random);
                rows.iter().zip(pattern.iter().cycle()).for_each(|(&row, &label)| drawn[row] = label);
            }
        }
        drawn
    }
}
