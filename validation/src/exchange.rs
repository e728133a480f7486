//! Makes cohorts in which the null hypothesis holds, by exchanges between the subjects of a site.
//!
//! Where each subject keeps to one class, and the classes have much the same numbers of rows for each
//! subject, subjects exchange their labels. Otherwise the labels stay, and each subject takes the feature
//! rows of another. Rows of one class move as a block, so that whatever makes the rows of a session or an
//! episode alike goes with them.

use crate::confounders::{slopes, within_sites};
use crate::preprocess::standardise;
use crate::{Cohort, CrossValidation};
use biomark_models::Matrix;
use biomark_models::random::{Stream, index_below};
use biomark_models::summary::mean;
use rand::seq::SliceRandom;
use std::collections::BTreeMap;

/// Below this ratio of rows for each subject, moving labels shrinks the variance by about a tenth at most.
const UNEVEN_ROWS: f64 = 2.0;

/// What a permutation test takes to be true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Null {
    /// The model knows nothing of the label, but for what the confounders tell.
    Chance,
    /// The features add nothing to the covariates and the confounders.
    NoAddedValue,
}

/// What changes hands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moved {
    /// Each subject's one label.
    Labels,
    /// Each subject's rows of features.
    Features,
    /// What the covariates or confounders leave unexplained of those rows.
    Residuals,
}

/// The permutations of one cohort.
pub struct Exchange<'a> {
    cohort: &'a Cohort,
    /// The subjects of each site.
    sites: Vec<Vec<Subject>>,
    /// Where only residuals move, the two parts of each value.
    parts: Option<Parts>,
}

/// The values of a cohort, as the sum of what some columns explain and what they do not.
struct Parts {
    explained: Matrix<f64>,
    /// NaN where a value is missing.
    residuals: Matrix<f64>,
}

impl Parts {
    /// Regresses every other column on those that are `staying`, within the `sites` of the rows that have it.
    /// No label is read.
    fn new(cohort: &Cohort, staying: &[usize], sites: &[usize]) -> Self {
        let values = cohort.features();
        let (_, predictors) = standardise(&cohort.in_table_order(), staying);
        let mut explained = values.clone();
        let mut residuals = Matrix::zeros(values.nrows(), values.ncols());
        for column in (0..values.ncols()).filter(|column| !staying.contains(column)) {
            let present: Vec<usize> = (0..values.nrows()).filter(|&row| !values[(row, column)].is_nan()).collect();
            let sites: Vec<usize> = present.iter().map(|&row| sites[row]).collect();
            let outcome = within_sites(&values.columns(column, 1).select_rows(&present), &sites);
            // A site's mean stays in the residuals, which never leave the site.
            let fitted = &predictors * slopes(&within_sites(&predictors.select_rows(&present), &sites), &outcome);
            explained.set_column(column, &fitted.column(0));
            residuals.set_column(column, &(values.column(column) - fitted.column(0)));
        }
        Self { explained, residuals }
    }
}

/// A subject's rows, in the order of time.
#[derive(Clone, Default)]
struct Subject {
    rows: Vec<usize>,
    /// The negative ones, and the positive ones.
    by_class: [Vec<usize>; 2],
}

impl Subject {
    fn is_in_both(&self) -> bool {
        self.by_class.iter().all(|rows| !rows.is_empty())
    }
}

impl<'a> Exchange<'a> {
    /// The exchanges that this null hypothesis allows.
    pub fn new(cohort: &'a Cohort, validation: &CrossValidation, null: Null) -> Self {
        let mut subjects = vec![Subject::default(); cohort.everyone().distinct_subjects().len()];
        for row in rows_in_time(cohort) {
            let (subject, label) = (cohort.subjects()[row], cohort.labels()[row]);
            subjects[subject].rows.push(row);
            // Times to an event make no classes, so a subject's rows are one block.
            subjects[subject].by_class[usize::from(label && cohort.follow_up().is_none())].push(row);
        }
        let mut sites: BTreeMap<usize, Vec<Subject>> = BTreeMap::new();
        for (number, subject) in subjects.into_iter().enumerate() {
            let site = validation.resampling.sites().map_or(0, |sites| sites[number]);
            sites.entry(site).or_default().push(subject);
        }
        let clinical = &validation.learner.clinical;
        let staying = match null {
            // A confounder that is a covariate too is part of the model that is tested.
            Null::Chance => {
                clinical.confounders.iter().copied().filter(|column| !clinical.covariates.contains(column)).collect()
            }
            Null::NoAddedValue => clinical.around(&[]),
        };
        let parts = (!staying.is_empty()).then(|| Parts::new(cohort, &staying, &clinical.sites_of(cohort.subjects())));
        Self { cohort, sites: sites.into_values().collect(), parts }
    }

    /// What changes hands.
    pub fn moved(&self) -> Moved {
        if self.parts.is_some() {
            Moved::Residuals
        } else if self.cohort.follow_up().is_some() || self.subjects_in_both() > 0 || self.class_decides_rows() {
            Moved::Features
        } else {
            Moved::Labels
        }
    }

    /// Whether one class has far more rows for each subject. Moving labels would even that out, and the
    /// permutations would then vary less than the cohort does.
    fn class_decides_rows(&self) -> bool {
        let [of_negatives, of_positives] = [0, 1].map(|class| {
            let counts = self.sites.iter().flatten().map(|subject| subject.by_class[class].len() as f64);
            mean(&counts.filter(|count| *count > 0.0).collect::<Vec<_>>())
        });
        of_negatives.max(of_positives) >= UNEVEN_ROWS * of_negatives.min(of_positives)
    }

    /// The number of subjects with rows in both classes.
    pub fn subjects_in_both(&self) -> usize {
        self.sites.iter().flatten().filter(|subject| subject.is_in_both()).count()
    }

    /// Whether rows are repeated or left out, because a subject takes those of one with another number.
    pub fn resizes(&self) -> bool {
        let fits = |a: &Subject, b: &Subject| {
            let blocks =
                if a.is_in_both() && b.is_in_both() { a.by_class[0].len() == b.by_class[1].len() } else { true };
            a.rows.len() == b.rows.len() && blocks
        };
        let all_fit = |subjects: &Vec<Subject>| {
            let model = subjects.iter().find(|subject| subject.is_in_both()).unwrap_or(&subjects[0]);
            subjects.iter().all(|subject| fits(model, subject))
        };
        self.moved() != Moved::Labels && !self.sites.iter().all(all_fit)
    }

    /// The number of ways to deal out the classes: to the subjects of each site, and to the two blocks of
    /// a subject that is in both. It may be infinite.
    pub fn arrangements(&self) -> f64 {
        let mut arrangements = 2_f64.powf(self.subjects_in_both() as f64);
        for subjects in &self.sites {
            // A multinomial coefficient, built up subject by subject.
            let mut alike: BTreeMap<[bool; 2], f64> = BTreeMap::new();
            for (so_far, subject) in (1_u32..).zip(subjects) {
                let count = alike.entry(subject.by_class.each_ref().map(Vec::is_empty)).or_default();
                *count += 1.0;
                // Each subject's follow-up is of a kind of its own.
                arrangements *= f64::from(so_far) / if self.cohort.follow_up().is_some() { 1.0 } else { *count };
            }
        }
        arrangements.round()
    }

    /// The cohort of one permutation.
    pub(crate) fn draw(&self, random: &mut Stream) -> Cohort {
        if self.moved() == Moved::Labels {
            return self.cohort.relabelled(self.draw_labels(random));
        }
        let sources = self.draw_sources(random);
        self.cohort.with_features(match &self.parts {
            Some(Parts { explained, residuals }) => explained + residuals.select_rows(&sources),
            None => self.cohort.features().select_rows(&sources),
        })
    }

    fn draw_labels(&self, random: &mut Stream) -> Vec<bool> {
        let mut labels = self.cohort.labels().to_vec();
        for subjects in &self.sites {
            let mut drawn: Vec<bool> = subjects.iter().map(|subject| labels[subject.rows[0]]).collect();
            drawn.shuffle(random);
            for (subject, label) in subjects.iter().zip(drawn) {
                for &row in &subject.rows {
                    labels[row] = label;
                }
            }
        }
        labels
    }

    /// For each row, the row whose features it takes.
    fn draw_sources(&self, random: &mut Stream) -> Vec<usize> {
        let mut sources = vec![0; self.cohort.labels().len()];
        for subjects in &self.sites {
            let mut donors: Vec<&Subject> = subjects.iter().collect();
            donors.shuffle(random);
            for (subject, donor) in subjects.iter().zip(donors) {
                if subject.is_in_both() && donor.is_in_both() {
                    // Without this coin, a design where everyone is seen before and after could not be tested.
                    let first = index_below(2, random);
                    fill(&subject.by_class[0], &donor.by_class[first], &mut sources, random);
                    fill(&subject.by_class[1], &donor.by_class[1 - first], &mut sources, random);
                } else {
                    fill(&subject.rows, &donor.rows, &mut sources, random);
                }
            }
        }
        sources
    }
}

/// The order of the table stands for that of time, unless the follow-up tells: less is left of it at a later visit.
fn rows_in_time(cohort: &Cohort) -> Vec<usize> {
    let Some(follow_up) = cohort.follow_up() else { return (0..cohort.labels().len()).collect() };
    let mut rows = cohort.everyone().rows().positions().to_vec();
    rows.sort_by(|&a, &b| follow_up.stop()[b].total_cmp(&follow_up.stop()[a]));
    rows
}

/// Gives `rows` an unbroken run of the `donated` ones, or repeats those evenly if they are too few.
/// Either way their mean varies no less than their own did, which keeps the test on the safe side.
fn fill(rows: &[usize], donated: &[usize], sources: &mut [usize], random: &mut Stream) {
    let length = rows.len().min(donated.len());
    let run = &donated[index_below(donated.len() - length + 1, random)..][..length];
    for (position, &row) in rows.iter().enumerate() {
        sources[row] = run[position * length / rows.len()];
    }
}
