//! Which subjects are held out together.

use crate::cohort::{Subject, Training};
use crate::streams;
use biomark_common::{Cause, Shortcut, message, option};
use biomark_models::{Error, Result};
use std::ops::Range;

/// The most pairs of subjects; each is a whole nested fit.
const MAX_PAIRS: usize = 50_000;
/// The fewest subjects of a class in a training fold: tuning holds one out, and fits on the other.
const FEWEST_TO_TRAIN_ON: usize = 2;

/// How the outer folds are made. Every scheme keeps a subject's rows together.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Resampling {
    /// Leave one subject out.
    Subject,
    /// This many folds of subjects, stratified by class and dealt anew in each repeat.
    KFold(usize),
    /// Leave out each pair of subjects of opposite classes, and compare scores only within a pair.
    Pair,
    /// Leave one site out: each subject's site, and the names of the sites.
    Site(Vec<usize>, Vec<String>),
}

/// Subjects to hold out, and the repeats of the tuning that are made without them.
pub(crate) struct Fold {
    pub subjects: Vec<usize>,
    pub repeats: Range<usize>,
}

impl Resampling {
    /// Each subject's site, where sites are left out.
    pub fn sites(&self) -> Option<&[usize]> {
        if let Self::Site(sites, _) = self { Some(sites) } else { None }
    }

    /// The advice for when this scheme takes long.
    pub(crate) fn shortcut(&self) -> Option<Shortcut> {
        matches!(self, Self::Subject | Self::Pair).then_some(Shortcut::Folds)
    }

    /// The folds, each of which leaves enough of both classes to train on.
    pub(crate) fn folds(&self, everyone: &Training, repeats: usize, seed: u64) -> Result<Vec<Fold>> {
        let subjects = everyone.distinct_subjects();
        let in_all_repeats = |subjects: Vec<usize>| Fold { subjects, repeats: 0..repeats };
        let folds: Vec<Fold> = match self {
            Self::Subject => subjects.iter().map(|subject| in_all_repeats(vec![subject.number])).collect(),
            Self::Site(sites, names) => {
                let subjects_of = |site: usize| (0..sites.len()).filter(|&subject| sites[subject] == site).collect();
                (0..names.len()).map(subjects_of).map(in_all_repeats).collect()
            }
            Self::Pair => opposite_pairs(&subjects)?.into_iter().map(in_all_repeats).collect(),
            Self::KFold(count) => {
                let deal = |repeat: usize| {
                    let folds = everyone.stratified_folds(*count, &mut streams::outer_folds(seed, repeat));
                    folds.into_iter().map(move |subjects| Fold { subjects, repeats: repeat..repeat + 1 })
                };
                (0..repeats).flat_map(deal).collect()
            }
        };
        for &class in everyone.needed_classes() {
            let total = everyone.subjects_in(class);
            for (index, fold) in folds.iter().enumerate() {
                let held_out = fold.subjects.iter().filter(|&&subject| subjects[subject].is_in(class)).count();
                if total < held_out + FEWEST_TO_TRAIN_ON {
                    return Err(self.too_few(index));
                }
            }
        }
        Ok(folds)
    }

    /// Why a training fold is short of a class.
    fn too_few(&self, fold: usize) -> Error {
        let too_few = format!("fewer than {FEWEST_TO_TRAIN_ON} subjects");
        if let Self::Site(_, names) = self {
            let message = format!("without the site '{}', a class has {too_few} to train on", names[fold]);
            Error::of(Cause::TooLittleData, message).hint("merge sites, or leave one subject out")
        } else {
            Error::of(Cause::TooLittleData, format!("a training fold has {too_few} in one class"))
                .hint("use more folds, or leave one subject out")
        }
    }
}

fn opposite_pairs(subjects: &[Subject]) -> Result<Vec<Vec<usize>>> {
    let mut pairs = Vec::new();
    for (index, first) in subjects.iter().enumerate() {
        for second in subjects[index + 1..].iter().filter(|second| first.opposes(**second)) {
            pairs.push(vec![first.number, second.number]);
        }
        if pairs.len() > MAX_PAIRS {
            let message = format!("there are more than {MAX_PAIRS} pairs of subjects to leave out");
            let hint = message!["use ", option("folds").number(10), " for a cohort this large"];
            return Err(Error::of(Cause::LimitExceeded, message).hint(hint));
        }
    }
    Ok(pairs)
}
