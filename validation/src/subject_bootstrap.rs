//! Intervals for an AUC that resample whole subjects.

use crate::roc::Concordance;
use crate::streams;
use biomark_models::bootstrap::Replicates;
use biomark_models::random::index_below;
use rayon::prelude::*;

/// With more subjects the acceleration is negligible, and the jackknife is not worth its cost.
const JACKKNIFE_LIMIT: usize = 2_000;

/// Resamples of subjects, drawn within each class so that none lacks one.
#[derive(Debug, Clone)]
pub struct SubjectBootstrap {
    /// The subjects that are only negative, only positive, and both.
    strata: [Vec<usize>; 3],
    subjects: usize,
    resamples: usize,
    seed: u64,
}

impl SubjectBootstrap {
    /// `subjects` numbers each row's subject from 0.
    pub fn new(labels: &[bool], subjects: &[usize], resamples: usize, seed: u64) -> Self {
        let count = subjects.iter().max().map_or(0, |last| last + 1);
        let mut has_class = vec![[false; 2]; count];
        for (&label, &subject) in labels.iter().zip(subjects) {
            has_class[subject][usize::from(label)] = true;
        }
        let stratum = |classes: [bool; 2]| (0..count).filter(|&subject| has_class[subject] == classes).collect();
        Self { strata: [[true, false], [false, true], [true, true]].map(stratum), subjects: count, resamples, seed }
    }

    /// The replicates of each AUC, all on the same resamples.
    pub fn replicates(&self, aucs: &[&Concordance]) -> Vec<Replicates> {
        let aucs_in = |resample: usize| {
            let times = self.times_drawn(resample);
            aucs.iter().map(|auc| auc.weighted(|subject| times[subject])).collect()
        };
        let by_resample: Vec<Vec<f64>> = (0..self.resamples).into_par_iter().map(aucs_in).collect();
        let replicates = |(index, auc): (usize, &&Concordance)| Replicates {
            estimate: auc.auc(),
            resampled: by_resample.iter().map(|aucs| aucs[index]).collect(),
            jackknife: self.jackknife(auc),
        };
        aucs.par_iter().enumerate().map(replicates).collect()
    }

    /// How often each subject is in a resample.
    fn times_drawn(&self, resample: usize) -> Vec<f64> {
        let mut random = streams::bootstrap(self.seed, resample);
        let mut times = vec![0.0; self.subjects];
        for stratum in &self.strata {
            for _ in 0..stratum.len() {
                times[stratum[index_below(stratum.len(), &mut random)]] += 1.0;
            }
        }
        times
    }

    fn jackknife(&self, auc: &Concordance) -> Vec<f64> {
        if self.subjects > JACKKNIFE_LIMIT {
            return Vec::new();
        }
        (0..self.subjects).map(|left_out| auc.weighted(|subject| f64::from(subject != left_out))).collect()
    }
}
