//! The AUC of a marker that was measured, and not fitted.
//!
//! Where rows repeat, the variance of its score interval is estimated from the subjects, who may be
//! few. The interval then takes Student's quantile in place of the normal one.

use crate::AucEstimate;
use crate::accuracy::Measure;
use crate::roc::Concordance;
use biomark_models::distribution::{normal, student};
use biomark_models::survival::Ranking;

/// A marker's AUC, with what its score interval is made from.
#[derive(Debug, Clone, PartialEq)]
pub struct MarkerAuc {
    estimate: AucEstimate,
    /// The effective number of subjects, less 2. It is infinite if no rows repeat.
    df: f64,
}

impl MarkerAuc {
    /// Higher scores stand for the positive class. `subjects` numbers each row's subject from 0.
    pub fn new(scores: &[f64], labels: &[bool], subjects: &[usize]) -> Self {
        let estimate = AucEstimate::of(&Concordance::pooled(scores, labels, subjects));
        Self { estimate, df: degrees_of_freedom(labels, subjects) }
    }

    /// The same for Harrell's concordance, or for the AUC at a time.
    pub fn of_ranking(ranking: Ranking) -> Self {
        let subjects = 2.0 * ranking.independent_share * ranking.class_size;
        let df = if ranking.independent_share < 1.0 { (subjects - 2.0).max(1.0) } else { f64::INFINITY };
        Self { estimate: AucEstimate::of_ranking(ranking), df }
    }

    /// The AUC with its limits.
    pub fn measure(&self, conf_level: f64) -> Measure {
        Measure::new(self.auc(), self.interval(conf_level))
    }

    /// The AUC.
    pub fn auc(&self) -> f64 {
        self.estimate.auc()
    }

    /// The lower and the upper limit.
    pub fn interval(&self, conf_level: f64) -> [f64; 2] {
        self.estimate.interval(self.normal_level(conf_level))
    }

    /// The limits of this AUC less that of another marker of the same rows.
    pub fn difference_interval(&self, other: &Self, conf_level: f64) -> [f64; 2] {
        self.estimate.difference_interval(&other.estimate, self.normal_level(conf_level))
    }

    /// The level at which the normal quantile is Student's at `conf_level`.
    fn normal_level(&self, conf_level: f64) -> f64 {
        1.0 - 2.0 * normal::upper(student::critical((1.0 - conf_level) / 2.0, self.df))
    }
}

fn degrees_of_freedom(labels: &[bool], subjects: &[usize]) -> f64 {
    let mut rows_by_subject = vec![[0.0_f64; 2]; subjects.iter().max().map_or(0, |last| last + 1)];
    for (&label, &subject) in labels.iter().zip(subjects) {
        rows_by_subject[subject][usize::from(label)] += 1.0;
    }
    if rows_by_subject.iter().all(|[negative, positive]| negative + positive <= 1.0) {
        return f64::INFINITY;
    }
    let effective_subjects = |class: usize| {
        let sizes = rows_by_subject.iter().map(|rows| rows[class]);
        sizes.clone().sum::<f64>().powi(2) / sizes.map(|size| size * size).sum::<f64>()
    };
    // A subject in both classes must not count twice.
    let subjects = rows_by_subject.iter().filter(|rows| **rows != [0.0; 2]).count() as f64;
    ((effective_subjects(0) + effective_subjects(1)).min(subjects) - 2.0).max(1.0)
}
