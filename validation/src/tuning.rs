//! Chooses hyperparameters on subject-grouped inner folds.

use crate::bayesian_search::{self, position_of_least};
use crate::candidates::Candidates;
use crate::cohort::{Split, Training};
use crate::roc::Concordance;
use crate::{Family, Learner};
use biomark_common::Progress;
use biomark_models::classifier::{Labelled, Setting, log_loss};
use biomark_models::random::Stream;
use biomark_models::{Matrix, Result};
use serde::{Deserialize, Serialize};

/// How the candidates are searched.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Search {
    /// Try each.
    #[default]
    Grid,
    /// Bayesian optimisation between the ends of each list.
    Bayes,
}

/// What tuning optimises on the inner folds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TuningCriterion {
    /// The model's own loss: the deviance, an SVM's hinge loss, or a Cox model's partial likelihood.
    #[default]
    Loss,
    /// The AUC or the concordance of the pairs within each inner fold.
    Auc,
}

/// An inner fold, preprocessed by its own training rows.
pub(crate) struct InnerFold {
    pub training: Labelled,
    pub held_out: Matrix<f64>,
    pub held_out_labels: Vec<bool>,
    /// Where the held-out rows stand in the cohort, and where the training rows do.
    pub held_out_rows: Vec<usize>,
    pub training_rows: Vec<usize>,
}

/// The tuning of one training fold.
pub(crate) struct Tuner<'a> {
    pub learner: &'a Learner,
    pub training: &'a Training<'a>,
    pub features: &'a [usize],
    pub candidates: Candidates<'a>,
    pub progress: &'a Progress,
}

impl Tuner<'_> {
    /// The best candidate over the inner folds of all `streams`; of equals, the most penalised.
    pub fn best_setting(&self, streams: &mut [Stream]) -> Result<Setting> {
        let grid = self.candidates.grid();
        if let [only] = grid[..] {
            return Ok(only);
        }
        let folds = self.inner_folds(streams)?;
        match self.learner.search {
            Search::Grid => Ok(grid[position_of_least(&self.losses(&folds, &grid)?)]),
            Search::Bayes => {
                let loss = |point: &[f64]| Ok(self.losses(&folds, &[self.candidates.at(point)])?[0]);
                Ok(self.candidates.at(&bayesian_search::minimise(self.candidates.dimensions(), &loss)?))
            }
        }
    }

    fn inner_folds(&self, streams: &mut [Stream]) -> Result<Vec<InnerFold>> {
        let mut folds = Vec::new();
        for random in streams {
            for subjects in self.training.stratified_folds(self.learner.inner_folds, random) {
                self.progress.check()?;
                let Split { training, held_out, held_out_labels } = self.training.hold_out(&subjects);
                let (preprocessing, data) = self.learner.prepare(&training, self.features);
                folds.push(InnerFold {
                    training: data,
                    held_out: preprocessing.apply(&training, held_out.rows()),
                    held_out_labels,
                    held_out_rows: held_out.rows().positions().into(),
                    training_rows: training.rows().positions().into(),
                });
            }
        }
        Ok(folds)
    }

    /// Each setting's loss, summed over the folds.
    fn losses(&self, folds: &[InnerFold], settings: &[Setting]) -> Result<Vec<f64>> {
        if let Family::Cox { mix, .. } = self.learner.family {
            return self.cox_losses(folds, settings, mix);
        }
        let class_weights = self.learner.class_weight.of(&self.training.labels());
        let mut totals = vec![0.0; settings.len()];
        for InnerFold { training, held_out, held_out_labels: labels, .. } in folds {
            let trials = Setting::trial_scores(settings, training, held_out, self.progress)?;
            for ((total, &setting), scores) in totals.iter_mut().zip(settings).zip(trials) {
                *total += match self.learner.criterion {
                    TuningCriterion::Loss => model_loss(setting, &scores, labels, class_weights),
                    TuningCriterion::Auc => -Concordance::of_rows(&scores, labels).pairs(|_| 1.0).concordant,
                };
            }
        }
        Ok(totals)
    }
}

/// The weighted sum of the loss that the model itself minimises.
fn model_loss(setting: Setting, scores: &[f64], labels: &[bool], class_weights: [f64; 2]) -> f64 {
    let weighted = |(&score, &label): (&f64, &bool)| {
        let loss = if setting.is_logistic() { log_loss(score, label) } else { hinge_loss(score, label) };
        class_weights[usize::from(label)] * loss
    };
    scores.iter().zip(labels).map(weighted).sum()
}

fn hinge_loss(score: f64, label: bool) -> f64 {
    let margin = if label { score } else { -score };
    (1.0 - margin).max(0.0)
}
