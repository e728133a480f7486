//! The AUC of each marker and the difference of each pair, on their own complete rows.

use super::rules::Rule;
use super::{CutOff, Marker, MarkerComparison};
use crate::accuracy::AccuracyOptions;
use crate::prepare::{every_two, pick};
use crate::{Alternative, Cause, Concern, Error, Note, Progress, Result};
use biomark_common::{message, option};
use biomark_models::bootstrap::Replicates;
use biomark_models::design::Factor;
use biomark_models::rank::{RankOptions, wilcoxon};
use biomark_models::{Estimate, Hypothesis, Samples};
use biomark_validation::delong::Placements;
use biomark_validation::roc::{self, Concordance};
use biomark_validation::{MarkerAuc, SubjectBootstrap, p_value_of_interval};
use rayon::prelude::*;

/// The bootstrap resamples behind the interval of an AUC where rows repeat.
const RESAMPLES: usize = 2000;
/// The most markers that are compared; the pairs grow as the square.
const MAX_COMPARED: usize = 50;
/// With more rows the normal approximation of the rank-sum test is close, and the exact test is slow.
const MOST_EXACT_ROWS: usize = 50;
/// A standard error below this is zero but for rounding.
const NO_ERROR: f64 = 1e-12;

/// The markers on the rows that have a label.
pub(crate) struct Markers {
    pub(super) names: Vec<String>,
    /// Each marker's values, or why it has none. One that fails does not stop the others.
    pub(super) values: Vec<Result<Vec<f64>>>,
    pub(super) rules: Vec<Rule>,
    pub(super) accuracy_options: AccuracyOptions,
    pub(super) labels: Vec<bool>,
    /// What the positive class is called.
    pub(super) positive_class: String,
    /// The subjects, if their rows repeat.
    pub(super) subjects: Option<Factor>,
    pub(super) conf_level: f64,
    pub(super) seed: u64,
}

/// Some markers on the rows that have them all.
pub(super) struct Sample {
    /// The values of each marker, turned so that higher ones point to the positive class.
    pub scores: Vec<Vec<f64>>,
    pub labels: Vec<bool>,
    /// Each row's subject, if their rows repeat.
    pub subjects: Option<Vec<usize>>,
    /// Where the rows stand among those that have a label.
    pub rows: Vec<usize>,
}

impl Sample {
    fn rows_of(&self, class: bool) -> Vec<usize> {
        (0..self.labels.len()).filter(|&row| self.labels[row] == class).collect()
    }

    fn has_two_subjects_of(&self, class: bool) -> bool {
        let rows = self.rows_of(class);
        match &self.subjects {
            Some(subjects) => rows.iter().any(|&row| subjects[row] != subjects[rows[0]]),
            None => rows.len() >= 2,
        }
    }

    /// What the score interval of one of its markers is made from.
    fn estimate(&self, marker: usize) -> MarkerAuc {
        let subjects = self.subjects.clone().unwrap_or_else(|| (0..self.labels.len()).collect());
        MarkerAuc::new(&self.scores[marker], &self.labels, &subjects)
    }

    /// The replicates of each marker's AUC. Where no rows repeat there are none, as DeLong's variance holds.
    fn bootstrap(&self, seed: u64) -> Option<Vec<Replicates>> {
        let subjects = self.subjects.as_ref()?;
        let concordances: Vec<Concordance> =
            self.scores.iter().map(|scores| Concordance::pooled(scores, &self.labels, subjects)).collect();
        let concordances: Vec<&Concordance> = concordances.iter().collect();
        Some(SubjectBootstrap::new(&self.labels, subjects, RESAMPLES, seed).replicates(&concordances))
    }
}

/// An AUC with its limits, and its test against one half.
struct Inference {
    auc: Estimate,
    conf_low: f64,
    conf_high: f64,
    p_value: f64,
}

impl Markers {
    /// Assesses each marker. It is an error only if all of them fail.
    pub(super) fn assess_each(
        &self,
        assess: impl Fn(usize) -> Result<Marker> + Sync,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<Vec<Marker>> {
        let task = progress.task("markers", self.names.len());
        // The outer result is a cancellation, and the inner one a marker's own failure.
        let assess = |index: usize| {
            let marker = assess(index);
            task.advance()?;
            Ok(marker)
        };
        let results: Vec<Result<Marker>> = (0..self.names.len()).into_par_iter().map(assess).collect::<Result<_>>()?;

        let all_failed = results.iter().all(Result::is_err);
        let mut markers = Vec::with_capacity(results.len());
        for ((name, rule), result) in self.names.iter().zip(&self.rules).zip(results) {
            match result {
                Ok(marker) => markers.push(marker),
                Err(error) => {
                    markers.push(Marker { lower: rule.lower, ..Marker::failed(name, &error) });
                    let error = error.within(&format!("marker '{name}'"));
                    if all_failed {
                        return Err(error);
                    }
                    notes.push(error.to_note());
                }
            }
        }
        Ok(markers)
    }

    pub(super) fn assess(&self, index: usize) -> Result<Marker> {
        let sample = self.sample(&[index])?;
        let scores = &sample.scores[0];
        let negatives = pick(scores, &sample.rows_of(false));
        let positives = pick(scores, &sample.rows_of(true));
        // This runs even where the bootstrap gives the p-value, since it refuses a constant marker.
        let rank_sum = wilcoxon(
            Samples::Independent { level: &positives, reference: &negatives },
            Hypothesis::default(),
            RankOptions { approximate: scores.len() > MOST_EXACT_ROWS, ..RankOptions::default() },
        )?;
        let inference = match sample.bootstrap(self.seed) {
            Some(mut replicates) => self.infer_by_bootstrap(replicates.remove(0)),
            None => {
                let auc = Placements::new(scores, &sample.labels).estimate();
                let (conf_low, conf_high) = auc.interval(self.conf_level);
                Inference { auc, conf_low, conf_high, p_value: rank_sum.p_value }
            }
        };
        let estimate = sample.estimate(0);
        let [score_low, score_high] = estimate.interval(self.conf_level);

        let rule = self.rules[index];
        let mut curve = roc::curve(scores, &sample.labels);
        let cut_off = roc::best_point(&curve).map(|best| CutOff::new(&sample, rule, &best, self.accuracy_options));
        for point in &mut curve {
            point.threshold = rule.turned(point.threshold);
        }
        Ok(Marker {
            feature: self.names[index].clone(),
            time: None,
            n: scores.len(),
            positives: positives.len(),
            auc: inference.auc.estimate,
            std_error: inference.auc.std_error,
            conf_low: inference.conf_low.max(0.0),
            conf_high: inference.conf_high.min(1.0),
            p_value: inference.p_value,
            p_adjusted: None,
            lower: rule.lower,
            score_low,
            score_high,
            score_p_value: p_value_of_interval(0.5, |level| estimate.interval(level)),
            score_p_adjusted: None,
            cut_off,
            best: roc::best_point(&curve),
            curve,
            note: None,
        })
    }

    fn infer_by_bootstrap(&self, replicates: Replicates) -> Inference {
        let auc = replicates.normal();
        let interval = replicates.interval(self.conf_level);
        let p_value = p_of_z(z_statistic(auc.estimate - 0.5, auc.std_error));
        Inference { auc, conf_low: interval.boot_low, conf_high: interval.boot_high, p_value }
    }

    /// Whether the `p_value` of one of these markers is that of the exact rank-sum test.
    pub(super) fn has_exact_test(&self, marker: &Marker) -> bool {
        marker.time.is_none() && self.subjects.is_none() && marker.n <= MOST_EXACT_ROWS
    }

    /// Compares every two of the `assessed` markers that have an AUC, and enough rows in common.
    pub(super) fn compare_each(
        &self,
        assessed: &[Marker],
        compare: impl Fn([usize; 2]) -> Option<MarkerComparison> + Sync,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<Vec<MarkerComparison>> {
        if self.names.len() > MAX_COMPARED {
            let limit = format!("markers are compared only when there are at most {MAX_COMPARED}");
            notes.push(Note::caution(Concern::Other, message![limit, "; name fewer with ", option("features")]));
            return Ok(Vec::new());
        }
        let markers: Vec<usize> = (0..assessed.len()).filter(|&index| assessed[index].note.is_none()).collect();
        let pairs = every_two(&markers);
        let task = progress.task("comparisons", pairs.len());
        let compare = |pair: [usize; 2]| {
            let comparison = compare(pair);
            task.advance()?;
            Ok(comparison)
        };
        let comparisons: Vec<Option<MarkerComparison>> = pairs.into_par_iter().map(compare).collect::<Result<_>>()?;
        Ok(comparisons.into_iter().flatten().collect())
    }

    pub(super) fn compare(&self, [reference, marker]: [usize; 2]) -> Option<MarkerComparison> {
        let sample = self.sample(&[reference, marker]).ok()?;
        let difference = match sample.bootstrap(self.seed) {
            Some(replicates) => replicates[1].minus(&replicates[0]).normal(),
            None => {
                let placements = |scores: &[f64]| Placements::new(scores, &sample.labels);
                placements(&sample.scores[1]).minus(&placements(&sample.scores[0])).estimate()
            }
        };
        Some(self.comparison(
            [reference, marker],
            sample.labels.len(),
            difference,
            [0, 1].map(|marker| sample.estimate(marker)),
        ))
    }

    /// The second of a pair less the first, on `n` rows.
    pub(super) fn comparison(
        &self,
        [reference, marker]: [usize; 2],
        n: usize,
        difference: Estimate,
        [subtracted, estimate]: [MarkerAuc; 2],
    ) -> MarkerComparison {
        let statistic = z_statistic(difference.estimate, difference.std_error);
        let (conf_low, conf_high) = difference.interval(self.conf_level);
        let score_interval = |level: f64| estimate.difference_interval(&subtracted, level);
        let [score_low, score_high] = score_interval(self.conf_level);
        MarkerComparison {
            feature: self.names[marker].clone(),
            reference: self.names[reference].clone(),
            time: None,
            n,
            estimate: difference.estimate,
            conf_low,
            conf_high,
            statistic,
            p_value: p_of_z(statistic),
            p_adjusted: None,
            score_low,
            score_high,
            score_p_value: p_value_of_interval(0.0, score_interval),
            score_p_adjusted: None,
        }
    }

    /// These markers on the rows that have them all.
    pub(super) fn complete_rows(&self, markers: &[usize]) -> Result<Sample> {
        let mut columns = Vec::new();
        for &marker in markers {
            columns.push(self.values[marker].as_ref().map_err(Error::clone)?);
        }
        let is_complete = |&row: &usize| columns.iter().all(|values| !values[row].is_nan());
        let rows: Vec<usize> = (0..self.labels.len()).filter(is_complete).collect();
        let mut scores = Vec::new();
        for (&marker, values) in markers.iter().zip(&columns) {
            scores.push(rows.iter().map(|&row| self.rules[marker].turned(values[row])).collect());
        }
        Ok(Sample {
            scores,
            labels: pick(&self.labels, &rows),
            subjects: self.subjects.as_ref().map(|subjects| subjects.take(&rows).codes),
            rows,
        })
    }

    /// The same, if they hold both classes.
    fn sample(&self, markers: &[usize]) -> Result<Sample> {
        let sample = self.complete_rows(markers)?;
        if !sample.has_two_subjects_of(false) || !sample.has_two_subjects_of(true) {
            let message = "it has values for fewer than 2 subjects of one class";
            return Err(Error::input(Cause::TooLittleData, message, "leave it out"));
        }
        Ok(sample)
    }
}

impl Marker {
    fn failed(name: &str, error: &Error) -> Self {
        Self {
            feature: name.into(),
            auc: f64::NAN,
            std_error: f64::NAN,
            conf_low: f64::NAN,
            conf_high: f64::NAN,
            p_value: f64::NAN,
            score_low: f64::NAN,
            score_high: f64::NAN,
            score_p_value: f64::NAN,
            note: Some(error.message().into()),
            ..Self::default()
        }
    }
}

/// An estimate that resampling cannot move has no test.
pub(super) fn z_statistic(estimate: f64, std_error: f64) -> f64 {
    if std_error > NO_ERROR { estimate / std_error } else { f64::NAN }
}

pub(super) fn p_of_z(z: f64) -> f64 {
    Alternative::TwoSided.p_value(z, f64::INFINITY)
}
