//! The sentences of the methods on a classifier and its validation.

use super::{Classify, ClassifyFit, Scheme};
use crate::present::sources;
use crate::scored::RESAMPLES;
use crate::{ClassWeight, Search, Section, TuningCriterion};
use biomark_common::{count, counted};
use biomark_report::number::short;
use biomark_validation::{Family, Learner};

/// How the sentences speak of what is held out.
struct Unit {
    noun: &'static str,
    /// What follows a mention of folds.
    grouping: &'static str,
}

const SUBJECT: Unit = Unit { noun: "subject", grouping: ", grouped by subject" };
const OBSERVATION: Unit = Unit { noun: "observation", grouping: "" };

pub(super) fn describe(options: &Classify, fit: &ClassifyFit, section: &mut Section) {
    // There would be no fit if either had failed.
    let (Ok(learner), Ok(scheme)) = (options.learner(), options.scheme()) else { return };
    let unit = if options.subject.is_some() { &SUBJECT } else { &OBSERVATION };

    let weights = if learner.class_weight == ClassWeight::Balanced { " with balanced class weights" } else { "" };
    let cited = if options.is_svm() { None } else { Some(sources::FRIEDMAN) };
    section.cited_method(format!("{}{weights} was the classifier.", model_name(&learner.family)), cited.as_slice());

    let folds = options.outer_folds().min(fit.subjects);
    section.method(format!("It was validated by {}.", outer_resampling(scheme, folds, unit)));
    let training = if learner.family.is_tuned() { tuning(options, &learner, unit) } else { fitting(&learner.family) };
    section.cited_method(format!("Median imputation, scaling and {training}."), &[sources::VARMA]);
    let repeats = options.repeats.unwrap_or(1);
    if repeats > 1 {
        section.method(format!("Each score is the median of {repeats} repeats with new folds."));
    }
    if scheme != Scheme::Pair {
        section.cited_method(pooling(&learner.family), &[sources::PARKER]);
    }
    let intervals = format!(
        "Intervals of the area under the ROC curve (AUC) come from {} bootstrap resamples of {}s.",
        count(RESAMPLES),
        unit.noun
    );
    section.cited_method(intervals, &[sources::EFRON]);
    if !fit.permuted_aucs.is_empty() {
        section.method(permutation_test(fit, unit));
    }
}

fn model_name(family: &Family) -> String {
    match family {
        Family::Lasso { mix: 1.0, .. } => "Lasso logistic regression".into(),
        Family::Lasso { mix, .. } => format!("Elastic-net logistic regression (L1 share {mix})"),
        Family::Ridge { .. } => "Ridge logistic regression".into(),
        Family::LinearSvm { .. } => "A linear support vector machine".into(),
        Family::RbfSvm { .. } => "A support vector machine with an RBF kernel".into(),
    }
}

fn hyperparameters(family: &Family) -> &'static str {
    match family {
        Family::Lasso { .. } | Family::Ridge { .. } => "λ",
        Family::LinearSvm { .. } => "the cost",
        Family::RbfSvm { .. } => "the cost and γ",
    }
}

fn outer_resampling(scheme: Scheme, folds: usize, unit: &Unit) -> String {
    match scheme {
        Scheme::Subject => format!("leaving out one {} at a time", unit.noun),
        Scheme::Kfold => format!("{folds}-fold cross-validation, stratified by class{}", unit.grouping),
        Scheme::Pair => format!("leaving out each pair of {}s of opposite classes", unit.noun),
        Scheme::Site => "leaving out one site at a time".into(),
    }
}

fn tuning(options: &Classify, learner: &Learner, unit: &Unit) -> String {
    let search = if learner.search == Search::Bayes { "Bayesian optimisation" } else { "grid search" };
    let criterion = if learner.criterion == TuningCriterion::Auc {
        "the highest AUC"
    } else if options.is_svm() {
        "the least hinge loss"
    } else {
        "the least deviance"
    };
    let how = format!("{search} for {criterion} over {} inner folds{}", learner.inner_folds, unit.grouping);
    format!("the choice of {} ({how}) used the training data alone", hyperparameters(&learner.family))
}

/// What stands in place of the tuning when the hyperparameters are fixed.
fn fitting(family: &Family) -> String {
    let list = |values: &[f64]| values.iter().map(|value| short(*value, 4)).collect::<Vec<_>>().join(", ");
    let values = match family {
        Family::Lasso { lambdas, .. } | Family::Ridge { lambdas } => list(lambdas),
        Family::LinearSvm { costs } => list(costs),
        Family::RbfSvm { costs, gammas } => format!("{} and {}", list(costs), list(gammas)),
    };
    format!("fitting used the training data alone, with {} fixed at {values}", hyperparameters(family))
}

fn pooling(family: &Family) -> String {
    let is_rescaled = matches!(family, Family::Ridge { .. } | Family::LinearSvm { .. }) && family.is_tuned();
    let rescaling =
        if is_rescaled { ", and the rest was divided by the length of the fold’s coefficient vector" } else { "" };
    format!("Before scores were pooled, the score expected from each training fold alone was subtracted{rescaling}.")
}

fn permutation_test(fit: &ClassifyFit, unit: &Unit) -> String {
    let permutations = counted(fit.permuted_aucs.len(), "permutation");
    let adjustment = if fit.sets.len() > 1 {
        "; adjusted p-values compare each set with the best set of each permutation"
    } else {
        ""
    };
    format!("The whole procedure was repeated for {permutations} of the labels between {}s{adjustment}.", unit.noun)
}
