//! Reruns the whole nested pipeline with the labels exchanged between whole subjects.

use crate::cross_validation::Run;
use crate::exchange::Exchange;
use crate::{Cohort, CrossValidation, streams};
use biomark_common::Progress;
use biomark_models::Result;
use biomark_models::summary::{quantile, sorted};
use rayon::prelude::*;

/// AUCs this close are the same but for rounding, and a tie counts against significance.
const TIE: f64 = 1e-12;
/// The quantile of the null popularity that is reported: chance passes it one time in twenty.
const POPULARITY_QUANTILE: f64 = 0.95;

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
pub struct Permutations {
    /// That of each set, in the order in which they were given.
    pub sets: Vec<SetNull>,
}

/// What one feature set reached in one permutation.
struct Reached {
    auc: f64,
    top_popularity: f64,
}

/// The observed labelling counts as one of the permutations, so the p-value is never zero.
fn p_value(null: &[f64], observed: f64) -> f64 {
    let as_great = null.iter().filter(|&&auc| auc >= observed - TIE).count();
    (as_great + 1) as f64 / (null.len() + 1) as f64
}

impl Permutations {
    /// Runs `count` permutations, as a task of `permutations`.
    ///
    /// # Errors
    /// As [`CrossValidation::run`].
    pub fn run(
        validation: &CrossValidation,
        cohort: &Cohort,
        sets: &[Vec<usize>],
        count: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let task = progress.task("permutations", count);
        let exchange = Exchange::new(cohort, &validation.resampling);
        let permutation = |number: usize| {
            let labels = exchange.draw(cohort.labels(), &mut streams::permutation(validation.seed, number));
            let reached = validate_sets(validation, &cohort.relabelled(labels), sets, progress)?;
            task.advance()?;
            Ok(reached)
        };
        let permutations = (0..count).into_par_iter().map(permutation).collect::<Result<Vec<_>>>()?;
        let null = |set: usize| {
            let aucs = permutations.iter().map(|reached| reached[set].auc).collect();
            let popularities: Vec<f64> = permutations.iter().map(|reached| reached[set].top_popularity).collect();
            SetNull { aucs, popularity: quantile(&sorted(&popularities), POPULARITY_QUANTILE) }
        };
        Ok(Self { sets: (0..sets.len()).map(null).collect() })
    }

    /// How often this set does as well by chance.
    pub fn p_value(&self, set: usize, auc: f64) -> f64 {
        p_value(&self.sets[set].aucs, auc)
    }

    /// The best set's AUC in each permutation.
    pub fn best(&self) -> Vec<f64> {
        let best_in = |permutation: usize| self.sets.iter().map(|set| set.aucs[permutation]).fold(0.0, f64::max);
        (0..self.sets[0].aucs.len()).map(best_in).collect()
    }

    /// How often the best of all sets does as well by chance (Westfall and Young, 1993).
    pub fn p_adjusted(&self, auc: f64) -> f64 {
        p_value(&self.best(), auc)
    }
}

fn validate_sets(
    validation: &CrossValidation,
    cohort: &Cohort,
    sets: &[Vec<usize>],
    progress: &Progress,
) -> Result<Vec<Reached>> {
    let folds = validation.folds(cohort)?;
    let validate = |features: &Vec<usize>| {
        let run = Run { validation, cohort, features, importance: false, progress, task: None };
        let held_out = run.validate(&folds)?;
        Ok(Reached { auc: held_out.concordance.auc(), top_popularity: held_out.popularity[0].popularity })
    };
    sets.iter().map(validate).collect()
}
