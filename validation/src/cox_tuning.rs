//! Judges the candidates of a Cox lasso on the inner folds.
//!
//! A few held-out rows have hardly a partial likelihood of their own. Their part in it is that of all rows, less
//! that of the training rows (Verweij and van Houwelingen, 1993), as in glmnet.

use crate::TuningCriterion;
use crate::bayesian_search::position_of_least;
use crate::tuning::{InnerFold, Tuner};
use biomark_models::Result;
use biomark_models::classifier::{Setting, TRIAL_TOLERANCE};
use biomark_models::survival::cox::Events;
use biomark_models::survival::cox::lasso::CoxLasso;
use biomark_models::survival::{FollowUp, Ranking, Status};

/// The path is left once so many values of λ in a row have done worse than the best, and the last of them by so
/// much log-likelihood for each inner fold. Beyond that the models only overfit more, and are slow to fit.
const PATIENCE: usize = 4;
const CLEARLY_WORSE: f64 = 1.0;

/// One inner fold on its way down the path.
struct Descent<'a> {
    fold: &'a InnerFold,
    lasso: CoxLasso,
    /// Those of the training rows, followed by the held-out ones.
    all_events: Events,
    held_out: FollowUp,
}

/// What the inner folds say of one λ.
#[derive(Default)]
struct Verdict {
    log_likelihood: f64,
    /// The concordance of each fold, times its events. Only the AUC criterion needs it.
    concordant: f64,
}

impl Descent<'_> {
    fn judge(&mut self, lambda: f64, criterion: TuningCriterion, verdict: &mut Verdict) -> Result<()> {
        let scores = self.lasso.descend_to(lambda)?.scores(&self.fold.held_out);
        let all_scores = [self.lasso.scores(), &scores].concat();
        verdict.log_likelihood += self.all_events.log_likelihood(&all_scores) - self.lasso.log_likelihood();
        if criterion == TuningCriterion::Auc {
            let concordance = Ranking::concordance(&self.held_out, None, &scores).estimate;
            if !concordance.is_nan() {
                verdict.concordant += concordance * self.held_out.count(Status::Event) as f64;
            }
        }
        Ok(())
    }
}

impl Tuner<'_> {
    /// The loss of each setting, from the most penalised on. It is infinite for those that were not reached.
    pub(crate) fn cox_losses(&self, folds: &[InnerFold], settings: &[Setting], mix: f64) -> Result<Vec<f64>> {
        let mut descents = Vec::new();
        for fold in folds {
            let all_rows = [fold.training_rows.as_slice(), &fold.held_out_rows].concat();
            descents.push(Descent {
                fold,
                lasso: fold.training.cox_lasso(mix, TRIAL_TOLERANCE)?,
                all_events: Events::new(&self.training.follow_up_of(&all_rows)),
                held_out: self.training.follow_up_of(&fold.held_out_rows),
            });
        }
        let criterion = self.learner.criterion;
        let mut losses = vec![f64::INFINITY; settings.len()];
        let mut deviances = Vec::new();
        for (index, lambda) in settings.iter().filter_map(|setting| setting.lambda()).enumerate() {
            self.progress.check()?;
            let mut verdict = Verdict::default();
            // A model that no longer converges has begun to order its training rows perfectly.
            let has_converged =
                descents.iter_mut().all(|descent| descent.judge(lambda, criterion, &mut verdict).is_ok());
            if !has_converged || verdict.log_likelihood.is_nan() {
                break;
            }
            losses[index] = match criterion {
                TuningCriterion::Loss => -verdict.log_likelihood,
                TuningCriterion::Auc => -verdict.concordant,
            };
            deviances.push(-verdict.log_likelihood);
            let best = position_of_least(&deviances);
            if index >= best + PATIENCE && deviances[index] > deviances[best] + CLEARLY_WORSE * folds.len() as f64 {
                break;
            }
        }
        Ok(losses)
    }
}
