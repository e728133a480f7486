//! Chooses hyperparameters on subject-grouped inner folds.

use crate::cohort::Training;
use crate::preprocess::transform;
use crate::roc::Concordance;
use crate::{Learner, bayesian_search};
use biomark_common::Progress;
use biomark_models::classifier::lasso::LassoPath;
use biomark_models::classifier::{Labelled, Setting, log_loss};
use biomark_models::random::Stream;
use biomark_models::{Matrix, Result};
use serde::{Deserialize, Serialize};

/// A kind of classifier, with the values to choose among. An empty list means the default one.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Family {
    /// By default, 30 values of λ from the largest useful one down to 1% of it.
    Lasso { lambdas: Vec<f64>, mix: f64 },
    /// By default, 19 values of λ from 1000 to 0.001.
    Ridge { lambdas: Vec<f64> },
    /// By default, the powers of ten from 0.0001 to 10.
    LinearSvm { costs: Vec<f64> },
    /// By default, costs from 0.1 to 100, and γ from 0.01 to 10 over the number of features.
    RbfSvm { costs: Vec<f64>, gammas: Vec<f64> },
}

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
    /// The model's own loss: the deviance, or an SVM's hinge loss.
    #[default]
    Loss,
    /// The AUC of the pairs within each inner fold.
    Auc,
}

fn geometric(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count).map(|step| from * (to / from).powf(f64::from(step) / f64::from(count - 1))).collect()
}

/// The values of each hyperparameter, from the most penalised to the least. The last varies fastest.
pub(crate) struct Candidates<'a> {
    family: &'a Family,
    axes: Vec<Vec<f64>>,
}

impl Family {
    /// Whether there is a choice to make.
    pub fn is_tuned(&self) -> bool {
        match self {
            Self::Lasso { lambdas: values, .. }
            | Self::Ridge { lambdas: values }
            | Self::LinearSvm { costs: values } => values.len() != 1,
            Self::RbfSvm { costs, gammas } => costs.len() != 1 || gammas.len() != 1,
        }
    }

    pub(crate) fn candidates(&self, data: &Labelled) -> Candidates<'_> {
        let axis = |given: &[f64], default: &dyn Fn() -> Vec<f64>, descending: bool| {
            let mut values = if given.is_empty() { default() } else { given.to_vec() };
            values.sort_by(|a, b| if descending { b.total_cmp(a) } else { a.total_cmp(b) });
            values
        };
        let features = data.x.ncols() as f64;
        let axes = match self {
            Self::Lasso { lambdas, mix } => {
                let top = || LassoPath { mix: *mix, ..LassoPath::default() }.largest_lambda(data).max(1e-100);
                vec![axis(
                    lambdas,
                    &|| geometric(1.0, 0.01, 30).into_iter().scan(top(), |top, share| Some(*top * share)).collect(),
                    true,
                )]
            }
            Self::Ridge { lambdas } => vec![axis(lambdas, &|| geometric(1e3, 1e-3, 19), true)],
            Self::LinearSvm { costs } => vec![axis(costs, &|| vec![1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0], false)],
            Self::RbfSvm { costs, gammas } => {
                vec![
                    axis(gammas, &|| [0.01, 0.1, 1.0, 10.0].map(|gamma| gamma / features).into(), false),
                    axis(costs, &|| vec![0.1, 1.0, 10.0, 100.0], false),
                ]
            }
        };
        Candidates { family: self, axes }
    }
}

impl Candidates<'_> {
    fn setting(&self, values: &[f64]) -> Setting {
        match *self.family {
            Family::Lasso { mix, .. } => Setting::Lasso { lambda: values[0], mix },
            Family::Ridge { .. } => Setting::Ridge { lambda: values[0] },
            Family::LinearSvm { .. } => Setting::LinearSvm { cost: values[0] },
            Family::RbfSvm { .. } => Setting::RbfSvm { gamma: values[0], cost: values[1] },
        }
    }

    fn grid(&self) -> Vec<Setting> {
        match self.axes.as_slice() {
            [outer, inner] => outer.iter().flat_map(|&a| inner.iter().map(move |&b| self.setting(&[a, b]))).collect(),
            axes => axes[0].iter().map(|&value| self.setting(&[value])).collect(),
        }
    }

    /// The setting at a point of the unit cube, which spans each axis on a log scale.
    fn at(&self, point: &[f64]) -> Setting {
        let value = |(axis, share): (&Vec<f64>, &f64)| axis[0] * (axis[axis.len() - 1] / axis[0]).powf(*share);
        self.setting(&self.axes.iter().zip(point).map(value).collect::<Vec<_>>())
    }
}

/// An inner fold: its training data, and the rows to score with their labels.
struct Inner {
    data: Labelled,
    x: Matrix<f64>,
    labels: Vec<bool>,
}

impl Learner {
    /// The best candidate over the inner folds of all `streams`; of equals, the most penalised.
    pub(crate) fn tune(
        &self,
        training: &Training,
        features: &[usize],
        candidates: &Candidates,
        streams: &mut [Stream],
        progress: &Progress,
    ) -> Result<Setting> {
        let grid = candidates.grid();
        if let [only] = grid[..] {
            return Ok(only);
        }
        let inner = |subjects: Vec<usize>| {
            let (inner, held_out, labels) = training.hold_out(&subjects);
            let (scalings, data) = self.prepare(&inner, features);
            Inner { data, x: transform(&scalings, &inner, &held_out.0), labels }
        };
        let folds: Vec<Inner> = streams
            .iter_mut()
            .flat_map(|random| training.stratified_folds(self.inner_folds, random))
            .map(inner)
            .collect();
        let weights = self.class_weight.of(&training.labels());
        if self.search == Search::Bayes {
            let loss = |point: &[f64]| Ok(self.losses(&folds, &[candidates.at(point)], weights, progress)?[0]);
            return Ok(candidates.at(&bayesian_search::minimise(candidates.axes.len(), loss)?));
        }
        let losses = self.losses(&folds, &grid, weights, progress)?;
        Ok(grid[(0..grid.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0)])
    }

    fn losses(
        &self,
        folds: &[Inner],
        settings: &[Setting],
        weights: [f64; 2],
        progress: &Progress,
    ) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; settings.len()];
        for Inner { data, x, labels } in folds {
            for ((total, setting), scores) in
                totals.iter_mut().zip(settings).zip(Setting::trial_scores(settings, data, x, progress)?)
            {
                let loss = |(&score, &label): (&f64, &bool)| {
                    weights[usize::from(label)]
                        * if setting.is_logistic() {
                            log_loss(score, label)
                        } else {
                            (1.0 - if label { score } else { -score }).max(0.0)
                        }
                };
                *total += match self.criterion {
                    TuningCriterion::Loss => scores.iter().zip(labels).map(loss).sum::<f64>(),
                    TuningCriterion::Auc => {
                        -Concordance::pooled(&scores, labels, &vec![0; labels.len()]).counts(|_| 1.0)[0]
                    }
                };
            }
        }
        Ok(totals)
    }
}
