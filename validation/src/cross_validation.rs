//! The outer loop: each subject is scored by models that never saw it.

use crate::learner::Member;
use crate::popularity::{Popularity, popularity};
use crate::resampling::Fold;
use crate::roc::Concordance;
use crate::{Cohort, Learner, Locked, Resampling};
use biomark_common::{Progress, Task};
use biomark_models::Result;
use biomark_models::classifier::Setting;
use biomark_models::random::{Stream, stream};
use biomark_models::summary::{mean, median};
use rayon::prelude::*;

/// How often each feature is replaced, for its importance.
const DRAWS: usize = 5;

/// Nested cross-validation.
#[derive(Debug, Clone, PartialEq)]
pub struct CrossValidation {
    /// What is fitted in each fold.
    pub learner: Learner,
    /// How the outer folds are made.
    pub resampling: Resampling,
    /// How often the tuning is repeated with new folds.
    pub repeats: usize,
    /// The seed of all folds.
    pub seed: u64,
}

/// What validation gives. A row's score is its median over the repeats.
#[derive(Debug, Clone, PartialEq)]
pub struct HeldOutScores {
    /// Each row's log-odds, or the SVM's decision value.
    pub scores: Vec<f64>,
    /// The same, less the shift that its training fold gave it. For a tuned ridge or linear SVM,
    /// it is also divided by the length of the coefficients.
    pub corrected: Vec<f64>,
    /// Whether each row scores above the training prevalence, or above 0 in an SVM.
    pub called: Vec<bool>,
    /// The concordance of the corrected scores.
    pub concordance: Concordance,
    /// The AUC of the scores as they are.
    pub auc_uncorrected: f64,
    /// The hyperparameters of each outer model.
    pub settings: Vec<Setting>,
    /// What the outer models made of each feature, the most important first.
    pub popularity: Vec<Popularity>,
}

/// One outer fold, scored.
pub(crate) struct Scored {
    rows: Vec<usize>,
    pub members: Vec<Member>,
    /// Each member's scores.
    scores: Vec<Vec<f64>>,
    /// The first member's scores with one feature replaced, feature by feature and draw by draw.
    disturbed: Vec<Vec<f64>>,
}

/// Rounding error must not break the ties of a model without features.
fn rounded(score: f64) -> f64 {
    (score * 1e9).round() / 1e9 + 0.0
}

impl Scored {
    fn corrected(&self, member: usize, score: f64) -> f64 {
        let Member { baseline, unit, .. } = self.members[member];
        rounded((score - baseline) / unit)
    }
}

impl CrossValidation {
    /// A stream for each repeat of the tuning. It depends on the fold's number, and never on its data.
    fn streams(&self, fold: usize, repeats: std::ops::Range<usize>) -> Vec<Stream> {
        repeats.map(|repeat| stream(self.seed, [fold as u64, repeat as u64, 0])).collect()
    }

    /// Refuses folds that cannot be trained on, without training.
    pub fn check(&self, cohort: &Cohort) -> Result<()> {
        self.folds(cohort).map(drop)
    }

    fn folds(&self, cohort: &Cohort) -> Result<Vec<Fold>> {
        let folds = self.resampling.folds(&cohort.everyone(), self.repeats, self.seed)?;
        let members = cohort.everyone().members();
        let totals = [0, 1].map(|class| members.iter().filter(|(_, classes)| classes[class]).count());
        let short = |fold: &Fold| {
            [0, 1].iter().any(|&class| {
                totals[class] < 2 + fold.subjects.iter().filter(|&&subject| members[subject].1[class]).count()
            })
        };
        folds.iter().position(short).map_or(Ok(folds), |fold| Err(self.resampling.too_few(fold)))
    }

    pub(crate) fn score_folds(
        &self,
        cohort: &Cohort,
        features: &[usize],
        importance: bool,
        progress: &Progress,
        task: Option<&Task>,
    ) -> Result<Vec<Scored>> {
        let everyone = cohort.everyone();
        let score = |(index, Fold { subjects, repeats }): (usize, Fold)| {
            let (training, held_out, _) = everyone.hold_out(&subjects);
            let disturb = importance && repeats.start == 0;
            let trained = self.learner.fit(&training, features, self.streams(index, repeats), progress)?;
            let disturbed = if disturb {
                trained.disturbed(&held_out, DRAWS, &mut stream(self.seed, [index as u64, 0, 3]))
            } else {
                Vec::new()
            };
            let scores = trained.scores(&held_out);
            if let Some(task) = task {
                task.advance()?;
            }
            Ok(Scored { rows: held_out.0.positions().into(), members: trained.into_members(), scores, disturbed })
        };
        self.folds(cohort)?.into_par_iter().enumerate().map(score).collect()
    }

    /// Each row's median of the values that the folds give it.
    fn by_row<'a>(
        cohort: &Cohort,
        folds: impl Iterator<Item = &'a Scored>,
        values: &impl Fn(&Scored, usize) -> Vec<f64>,
    ) -> Vec<f64> {
        let mut all = vec![Vec::new(); cohort.labels().len()];
        folds.for_each(|fold| fold.rows.iter().enumerate().for_each(|(i, &row)| all[row].extend(values(fold, i))));
        all.iter().map(|values| median(values)).collect()
    }

    fn concordance<'a>(
        &self,
        cohort: &Cohort,
        folds: impl Iterator<Item = &'a Scored>,
        values: &impl Fn(&Scored, usize) -> Vec<f64>,
    ) -> Concordance {
        let (labels, subjects) = (cohort.labels(), cohort.subjects());
        if self.resampling != Resampling::Pair {
            return Concordance::pooled(&Self::by_row(cohort, folds, values), labels, subjects);
        }
        let rows = |fold: &Scored| {
            fold.rows
                .iter()
                .enumerate()
                .map(|(i, &row)| (median(&values(fold, i)), labels[row], subjects[row]))
                .collect()
        };
        Concordance::within_pairs(folds.map(rows))
    }

    /// Validates a model of these columns of the cohort. `importance` adds, for each feature, the
    /// AUC that is lost when its held-out values are replaced by those of random training rows.
    pub fn run(&self, cohort: &Cohort, features: &[usize], importance: bool) -> Result<HeldOutScores> {
        self.run_with(cohort, features, importance, &Progress::default())
    }

    /// The same as a task of `folds`, which can be cancelled.
    pub fn run_with(
        &self,
        cohort: &Cohort,
        features: &[usize],
        importance: bool,
        progress: &Progress,
    ) -> Result<HeldOutScores> {
        let task = progress.task("folds", self.folds(cohort)?.len());
        self.validate(cohort, features, importance, progress, Some(&task))
    }

    pub(crate) fn validate(
        &self,
        cohort: &Cohort,
        features: &[usize],
        importance: bool,
        progress: &Progress,
        task: Option<&Task>,
    ) -> Result<HeldOutScores> {
        let folds = self.score_folds(cohort, features, importance, progress, task)?;
        let raw = |fold: &Scored, i: usize| fold.scores.iter().map(|scores| scores[i]).collect();
        let corrected = |fold: &Scored, i: usize| {
            (0..fold.scores.len()).map(|member| fold.corrected(member, fold.scores[member][i])).collect()
        };
        let margin = |fold: &Scored, i: usize| {
            fold.scores
                .iter()
                .zip(&fold.members)
                .map(|(scores, member)| rounded(scores[i] - member.threshold))
                .collect()
        };
        let auc_of = |scores: &(dyn Fn(&Scored) -> &Vec<f64> + Sync)| {
            self.concordance(cohort, folds.iter().filter(|fold| !fold.disturbed.is_empty()), &|fold, i| {
                vec![fold.corrected(0, scores(fold)[i])]
            })
            .auc()
        };
        let losses = importance.then(|| {
            let intact = auc_of(&|fold| &fold.scores[0]);
            let loss = |feature: usize| {
                intact
                    - mean(
                        &(0..DRAWS)
                            .map(|draw| auc_of(&|fold| &fold.disturbed[feature * DRAWS + draw]))
                            .collect::<Vec<_>>(),
                    )
            };
            (0..features.len()).into_par_iter().map(loss).collect::<Vec<f64>>()
        });
        let members: Vec<&Member> = folds.iter().flat_map(|fold| &fold.members).collect();
        Ok(HeldOutScores {
            scores: Self::by_row(cohort, folds.iter(), &raw),
            corrected: Self::by_row(cohort, folds.iter(), &corrected),
            called: Self::by_row(cohort, folds.iter(), &margin).into_iter().map(|margin| margin > 0.0).collect(),
            concordance: self.concordance(cohort, folds.iter(), &corrected),
            auc_uncorrected: self.concordance(cohort, folds.iter(), &raw).auc(),
            settings: members.iter().map(|member| member.setting).collect(),
            popularity: popularity(&members, features, losses.as_deref()),
        })
    }

    /// Tunes and fits on the whole cohort, for use on new data.
    pub fn lock(&self, cohort: &Cohort, features: &[usize]) -> Result<Locked> {
        self.lock_with(cohort, features, &Progress::default())
    }

    /// The same, which can be cancelled.
    pub fn lock_with(&self, cohort: &Cohort, features: &[usize], progress: &Progress) -> Result<Locked> {
        self.learner.lock(&cohort.everyone(), features, self.streams(usize::MAX, 0..self.repeats), progress)
    }
}
