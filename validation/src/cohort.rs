//! The data, and the folds through which alone a learner can reach them.

use crate::AucEstimate;
use crate::roc::Concordance;
use biomark_common::Cause;
use biomark_models::design::Factor;
use biomark_models::random::Stream;
use biomark_models::survival::{FollowUp, Ranking, Status};
use biomark_models::{Error, Matrix, Result};
use rand::seq::SliceRandom;
use std::sync::Arc;

/// The fewest subjects in a class: one to hold out, and two to tune on.
const FEWEST_SUBJECTS: usize = 3;

/// Features, labels and subjects, one row for each observation.
#[derive(Debug, Clone)]
pub struct Cohort {
    /// NaN where a value is missing.
    features: Arc<Matrix<f64>>,
    /// With a follow-up, they tell which rows had the event.
    labels: Vec<bool>,
    follow_up: Option<Arc<FollowUp>>,
    subjects: Vec<usize>,
    /// The rows by subject and then by value. Learners see them so, whatever the order of the table.
    order: Arc<[usize]>,
}

impl Cohort {
    /// `subjects` numbers each row's subject from 0. `classes` names the negative and the positive
    /// class, for messages.
    ///
    /// # Errors
    /// If a class has fewer than three subjects.
    pub fn new(features: Matrix<f64>, labels: Vec<bool>, subjects: Vec<usize>, classes: [&str; 2]) -> Result<Self> {
        let cohort = Self::in_order(features, labels, subjects);
        for (class, name) in [false, true].into_iter().zip(classes) {
            let count = cohort.everyone().subjects_in(class);
            if count < FEWEST_SUBJECTS {
                let needed = format!("validation needs at least {FEWEST_SUBJECTS} in each class");
                let message = format!("the class '{name}' has {count} subject(s), and {needed}");
                let hint = "choose a label that splits the subjects more evenly";
                return Err(Error::of(Cause::TooLittleData, message).hint(hint));
            }
        }
        Ok(cohort)
    }

    /// The same with a time to an event as the target.
    ///
    /// # Errors
    /// If fewer than three subjects have the event.
    pub fn followed(features: Matrix<f64>, follow_up: FollowUp, subjects: Vec<usize>) -> Result<Self> {
        let labels = follow_up.status().iter().map(|status| *status == Status::Event).collect();
        let cohort = Self { follow_up: Some(Arc::new(follow_up)), ..Self::in_order(features, labels, subjects) };
        let count = cohort.everyone().subjects_in(true);
        if count < FEWEST_SUBJECTS {
            let message = format!("{count} subject(s) had the event, and validation needs at least {FEWEST_SUBJECTS}");
            return Err(Error::of(Cause::TooLittleData, message).hint("check the event and the filter"));
        }
        Ok(cohort)
    }

    fn in_order(features: Matrix<f64>, labels: Vec<bool>, subjects: Vec<usize>) -> Self {
        let mut order: Vec<usize> = (0..labels.len()).collect();
        order.sort_by(|&a, &b| {
            let by_features = features.column_iter().map(|column| column[a].total_cmp(&column[b]));
            let mut comparisons = std::iter::once(subjects[a].cmp(&subjects[b])).chain(by_features);
            comparisons.find(|comparison| comparison.is_ne()).unwrap_or(labels[a].cmp(&labels[b]))
        });
        Self { features: Arc::new(features), labels, follow_up: None, subjects, order: order.into() }
    }

    /// The times to the event, if those are the target.
    pub fn follow_up(&self) -> Option<&FollowUp> {
        self.follow_up.as_deref()
    }

    /// How well scores rank the rows: their AUC, or Harrell's concordance. With the site of each subject, only
    /// rows of the same site are compared.
    pub fn discrimination(&self, scores: &[f64], sites: Option<&[usize]>) -> AucEstimate {
        let Some(follow_up) = self.follow_up() else {
            return AucEstimate::of(&match sites {
                Some(sites) => Concordance::stratified(scores, &self.labels, &self.subjects, sites),
                None => Concordance::pooled(scores, &self.labels, &self.subjects),
            });
        };
        let strata = sites.map(|sites| Factor {
            codes: self.subjects.iter().map(|&subject| sites[subject]).collect(),
            levels: vec![String::new(); sites.iter().max().map_or(0, |last| last + 1)],
        });
        AucEstimate::of_ranking(Ranking::concordance(follow_up, strata.as_ref(), scores).by_subject(&self.subjects))
    }

    /// The same among some rows. `scores` has those of all.
    pub fn discrimination_among(&self, rows: &[usize], scores: &[f64]) -> AucEstimate {
        let part = Self {
            labels: rows.iter().map(|&row| self.labels[row]).collect(),
            follow_up: self.follow_up().map(|follow_up| Arc::new(follow_up.take(rows))),
            subjects: rows.iter().map(|&row| self.subjects[row]).collect(),
            ..self.clone()
        };
        part.discrimination(&rows.iter().map(|&row| scores[row]).collect::<Vec<_>>(), None)
    }

    /// True for each row of the positive class.
    pub fn labels(&self) -> &[bool] {
        &self.labels
    }

    /// Each row's subject.
    pub fn subjects(&self) -> &[usize] {
        &self.subjects
    }

    /// The number of subjects with a row in the class that has fewer of them, or with an event.
    pub fn subjects_in_rarer_class(&self) -> usize {
        let everyone = self.everyone();
        everyone.needed_classes().iter().map(|&class| everyone.subjects_in(class)).min().unwrap_or(0)
    }

    pub(crate) fn relabelled(&self, labels: Vec<bool>) -> Self {
        Self { labels, ..self.clone() }
    }

    pub(crate) fn features(&self) -> &Matrix<f64> {
        &self.features
    }

    pub(crate) fn with_features(&self, features: Matrix<f64>) -> Self {
        Self { features: Arc::new(features), ..self.clone() }
    }

    /// At most so many rows, evenly spread.
    pub(crate) fn some_rows(&self, most: usize) -> Rows<'_> {
        let count = self.labels.len();
        Rows { cohort: self, positions: self.order.iter().copied().step_by(count.div_ceil(most)).collect() }
    }

    pub(crate) fn everyone(&self) -> Training<'_> {
        Training(Rows { cohort: self, positions: self.order.to_vec() })
    }

    pub(crate) fn in_table_order(&self) -> Training<'_> {
        Training(Rows { cohort: self, positions: (0..self.labels.len()).collect() })
    }
}

/// Some rows of a cohort, of which only the features can be read.
pub(crate) struct Rows<'a> {
    cohort: &'a Cohort,
    positions: Vec<usize>,
}

impl Rows<'_> {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Where the rows stand in the cohort.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    pub fn column(&self, feature: usize) -> impl Iterator<Item = f64> {
        let height = self.cohort.labels.len();
        let column = &self.cohort.features.as_slice()[feature * height..][..height];
        self.positions.iter().map(|&row| column[row])
    }
}

/// A subject, and the classes in which it has rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Subject {
    pub number: usize,
    pub has_negative: bool,
    pub has_positive: bool,
}

impl Subject {
    pub fn is_in(self, class: bool) -> bool {
        if class { self.has_positive } else { self.has_negative }
    }

    pub fn is_in_both(self) -> bool {
        self.has_negative && self.has_positive
    }

    /// Whether one of the two has a negative row, and the other a positive one.
    pub fn opposes(self, other: Self) -> bool {
        (self.has_negative && other.has_positive) || (self.has_positive && other.has_negative)
    }
}

/// The rows that a model may learn from.
pub(crate) struct Training<'a>(Rows<'a>);

/// The rows that a model is tested on. They share no subject with its training rows.
pub(crate) struct HeldOut<'a>(Rows<'a>);

/// Training rows from which whole subjects were taken out.
pub(crate) struct Split<'a> {
    pub training: Training<'a>,
    pub held_out: HeldOut<'a>,
    /// They come apart from their rows, for scoring alone.
    pub held_out_labels: Vec<bool>,
}

impl<'a> HeldOut<'a> {
    pub fn rows(&self) -> &Rows<'a> {
        &self.0
    }
}

impl<'a> Training<'a> {
    pub fn rows(&self) -> &Rows<'a> {
        &self.0
    }

    pub fn labels(&self) -> Vec<bool> {
        let Rows { cohort, positions } = &self.0;
        positions.iter().map(|&row| cohort.labels[row]).collect()
    }

    /// The times to the event, if those are the target.
    pub fn follow_up(&self) -> Option<FollowUp> {
        let Rows { cohort, positions } = &self.0;
        Some(cohort.follow_up()?.take(positions))
    }

    /// Those of some of these rows, by their positions in the cohort. There are none for any other row.
    pub fn follow_up_of(&self, positions: &[usize]) -> FollowUp {
        let mut is_training = vec![false; self.0.cohort.labels.len()];
        for &row in &self.0.positions {
            is_training[row] = true;
        }
        assert!(positions.iter().all(|&row| is_training[row]), "a learner asked for a held-out row");
        self.0.cohort.follow_up().map(|follow_up| follow_up.take(positions)).unwrap_or_default()
    }

    /// The classes that a model cannot do without. One of times to an event needs no censored rows.
    pub fn needed_classes(&self) -> &'static [bool] {
        if self.0.cohort.follow_up.is_some() { &[true] } else { &[false, true] }
    }

    /// Each row's subject.
    pub fn subjects(&self) -> Vec<usize> {
        let Rows { cohort, positions } = &self.0;
        positions.iter().map(|&row| cohort.subjects[row]).collect()
    }

    /// Each subject once, by rising number.
    pub fn distinct_subjects(&self) -> Vec<Subject> {
        let numbers = self.subjects();
        let count = numbers.iter().max().map_or(0, |last| last + 1);
        let mut subjects: Vec<Subject> =
            (0..count).map(|number| Subject { number, has_negative: false, has_positive: false }).collect();
        for (number, label) in numbers.into_iter().zip(self.labels()) {
            subjects[number].has_positive |= label;
            subjects[number].has_negative |= !label;
        }
        subjects.retain(|subject| subject.has_negative || subject.has_positive);
        subjects
    }

    /// The number of subjects with a row in this class.
    pub fn subjects_in(&self, class: bool) -> usize {
        self.distinct_subjects().iter().filter(|subject| subject.is_in(class)).count()
    }

    /// Deals the subjects into at most `count` folds, class by class. Two subjects of a class never
    /// share a fold before each fold has one, so every training part keeps both classes.
    pub fn stratified_folds(&self, count: usize, random: &mut Stream) -> Vec<Vec<usize>> {
        let mut subjects = self.distinct_subjects();
        subjects.shuffle(random);
        // Subjects with rows in both classes stand between the two, and so count towards each.
        let negative = subjects.iter().filter(|subject| !subject.has_positive);
        let both = subjects.iter().filter(|subject| subject.is_in_both());
        let positive = subjects.iter().filter(|subject| !subject.has_negative);
        let mut folds = vec![Vec::new(); count.min(subjects.len())];
        for (subject, fold) in negative.chain(both).chain(positive).zip((0..folds.len()).cycle()) {
            folds[fold].push(subject.number);
        }
        folds
    }

    /// Holds out whole subjects.
    pub fn hold_out(&self, subjects: &[usize]) -> Split<'a> {
        let cohort = self.0.cohort;
        let mut subjects = subjects.to_vec();
        subjects.sort_unstable();
        let is_held = |row: &&usize| subjects.binary_search(&cohort.subjects[**row]).is_ok();
        let (held, kept): (Vec<usize>, Vec<usize>) = self.0.positions.iter().partition(is_held);
        Split {
            held_out_labels: held.iter().map(|&row| cohort.labels[row]).collect(),
            training: Self(Rows { cohort, positions: kept }),
            held_out: HeldOut(Rows { cohort, positions: held }),
        }
    }
}
