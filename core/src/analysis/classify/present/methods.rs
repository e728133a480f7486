//! The sentences of the methods on a classifier and its validation.

use super::{Classify, ClassifyFit, labels_of};
use crate::analysis::classify::chance::Exchanged;
use crate::present::{Results, sources};
use crate::{ClassWeight, Scheme, Search, Section, TuningCriterion};
use biomark_common::counted;
use biomark_report::number::short;
use biomark_report::text;
use biomark_validation::{Family, Learner, Moved, NoisePopularity};

/// How the sentences speak of what is held out.
struct Unit {
    noun: &'static str,
    /// What follows a mention of folds.
    grouping: &'static str,
}

const SUBJECT: Unit = Unit { noun: "subject", grouping: ", grouped by subject" };
const OBSERVATION: Unit = Unit { noun: "observation", grouping: "" };

fn unit_of(options: &Classify) -> &'static Unit {
    if options.subject.is_some() { &SUBJECT } else { &OBSERVATION }
}

pub(super) fn describe_validation(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    // There would be no fit if either had failed.
    let (Ok(learner), Ok(scheme)) = (options.learner(), options.scheme()) else { return };
    let fit = results.first();
    let unit = unit_of(options);

    let weights = if learner.class_weight == ClassWeight::Balanced { " with balanced class weights" } else { "" };
    let (role, cited) = match learner.family {
        Family::Cox { .. } => ("model", Some(sources::SIMON)),
        Family::Lasso { .. } | Family::Ridge { .. } => ("classifier", Some(sources::FRIEDMAN)),
        _ => ("classifier", None),
    };
    section.cited_method(format!("{}{weights} was the {role}.", model_name(&learner.family)), cited.as_slice());
    if !fit.covariates.is_empty() {
        let entry = if options.is_svm() { " as linear terms with hardly any penalty" } else { " without a penalty" };
        let covariates = labels_of(results.table, &fit.covariates);
        section.method(text![
            "Every model held ",
            covariates,
            entry,
            format!(", and was compared with a {} regression on the covariates alone.", fit.regression())
        ]);
    }
    if !fit.confounders.is_empty() {
        let confounders = labels_of(results.table, &fit.confounders);
        let method = text![
            "Each feature was replaced by its residual from a linear regression on ",
            confounders,
            ", fitted to the training data alone."
        ];
        section.cited_method(method, &[sources::SNOEK]);
    }

    let folds = options.outer_folds().min(fit.subjects);
    section.method(format!("It was validated by {}.", outer_resampling(scheme, folds, unit, fit)));
    let training = if learner.family.is_tuned() { tuning(options, &learner, unit) } else { fitting(&learner.family) };
    section.cited_method(format!("Median imputation, scaling and {training}."), &[sources::VARMA]);
    let repeats = options.repeats.unwrap_or(1);
    if repeats > 1 {
        section.method(format!("Each score is the median of {repeats} repeats with new folds."));
    }
    if scheme != Scheme::Pair {
        section.cited_method(pooling(&learner.family, fit), &[sources::PARKER]);
    }
    if options.is_cox() {
        section.method((!options.at.is_empty()).then_some("Risks take the median of the folds’ baseline hazards."));
    } else {
        section.method(if options.is_svm() {
            "For accuracy at the cut-off, scores were put on the scale of the median fold."
        } else {
            "For accuracy at the cut-off and calibration, the whole cohort’s shift took the place of each fold’s."
        });
    }
    if fit.best().within_sites.is_some() {
        section.method(format!(
            "Sets were judged by the {} within sites, which counts only pairs from the same site.",
            fit.measure()
        ));
    }
    describe_intervals(fit, unit, section);
}

fn describe_intervals(fit: &ClassifyFit, unit: &Unit, section: &mut Section) {
    let auc = format!(
        "{} has a score interval with {}s as the units. All intervals of held-out \
         measures were widened for the variation between the models of the folds.",
        if fit.is_cox() { "Harrell’s concordance" } else { "The area under the ROC curve (AUC)" },
        unit.noun
    );
    section.cited_method(auc, &[sources::NEWCOMBE]);
    if fit.sets.len() > 1 || fit.covariates_alone.is_some() {
        let choice =
            if fit.sets.len() > 2 { ", with Bonferroni’s allowance for the choice of the best set" } else { "" };
        let method = format!(
            "Intervals of differences between {}s combine their limits and their correlation{choice}.",
            fit.measure()
        );
        section.cited_method(method, &[sources::ZOU]);
    }
}

pub(super) fn describe_permutations(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    let fit = results.first();
    // Strata may differ in their design, and so in what was exchanged.
    let mut tests: Vec<String> = Vec::new();
    for (_, fit) in results.fits() {
        let Some(exchanged) = fit.chance.test else { continue };
        let test = permutation_test(options, fit, exchanged);
        if !tests.contains(&test) {
            section.method(test.clone());
            tests.push(test);
        }
    }
    if fit.chance.test.is_some() && fit.covariates_alone.is_some() {
        let method = "Added value was tested by as many permutations, in which labels and covariates stayed and only \
                      the features’ residuals from a linear regression on the covariates were exchanged.";
        section.cited_method(method, &[sources::POTTER]);
    }
    if fit.chance.test.is_none() && fit.chance.noise_permutations > 0 {
        section.method(format!(
            "The popularity that noise reaches comes from {} between {}s, with up to {} of the outer models in each.",
            counted(fit.chance.noise_permutations, "permutation"),
            unit_of(options).noun,
            NoisePopularity::SAMPLED_FOLDS
        ));
    }
    if results.few().any(|(_, fit)| !fit.best().stability.is_nan()) {
        section.cited_method("The stability of the choice of features is Nogueira’s index.", &[sources::NOGUEIRA]);
    }
}

fn model_name(family: &Family) -> String {
    match family {
        Family::Logistic => "Logistic regression without a penalty".into(),
        Family::Lasso { mix: 1.0, .. } => "Lasso logistic regression".into(),
        Family::Lasso { mix, .. } => format!("Elastic-net logistic regression (L1 share {mix})"),
        Family::Cox { mix: 1.0, .. } => "Lasso Cox regression with Breslow’s ties".into(),
        Family::Cox { mix, .. } => format!("Elastic-net Cox regression (L1 share {mix}) with Breslow’s ties"),
        Family::Ridge { .. } => "Ridge logistic regression".into(),
        Family::LinearSvm { .. } => "A linear support vector machine".into(),
        Family::RbfSvm { .. } => "A support vector machine with an RBF kernel".into(),
    }
}

fn hyperparameters(family: &Family) -> &'static str {
    match family {
        Family::Logistic | Family::Lasso { .. } | Family::Ridge { .. } | Family::Cox { .. } => "λ",
        Family::LinearSvm { .. } => "the cost",
        Family::RbfSvm { .. } => "the cost and γ",
    }
}

fn outer_resampling(scheme: Scheme, folds: usize, unit: &Unit, fit: &ClassifyFit) -> String {
    let class = if fit.is_cox() { "event" } else { "class" };
    match scheme {
        Scheme::Subject => format!("leaving out one {} at a time", unit.noun),
        Scheme::Kfold => format!("{folds}-fold cross-validation, stratified by {class}{}", unit.grouping),
        Scheme::Pair => format!("leaving out each pair of {}s of opposite classes", unit.noun),
        Scheme::Site => "leaving out one site at a time".into(),
    }
}

fn tuning(options: &Classify, learner: &Learner, unit: &Unit) -> String {
    let search = if learner.search == Search::Bayes { "Bayesian optimisation" } else { "grid search" };
    let criterion = if learner.criterion == TuningCriterion::Auc {
        if options.is_cox() { "the highest concordance" } else { "the highest AUC" }
    } else if options.is_cox() {
        "the highest cross-validated partial likelihood"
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
        Family::Logistic => return "fitting used the training data alone".into(),
        Family::Lasso { lambdas, .. } | Family::Ridge { lambdas } | Family::Cox { lambdas, .. } => list(lambdas),
        Family::LinearSvm { costs } => list(costs),
        Family::RbfSvm { costs, gammas } => format!("{} and {}", list(costs), list(gammas)),
    };
    format!("fitting used the training data alone, with {} fixed at {values}", hyperparameters(family))
}

fn pooling(family: &Family, fit: &ClassifyFit) -> String {
    let has_free_length = match family {
        Family::Ridge { .. } => fit.covariates.is_empty(),
        Family::LinearSvm { .. } => true,
        _ => false,
    };
    let rescaling = if has_free_length && family.is_tuned() {
        ", and the rest was divided by the length of the fold’s coefficient vector"
    } else {
        ""
    };
    format!("Before scores were pooled, the score expected from each training fold alone was subtracted{rescaling}.")
}

fn permutation_test(options: &Classify, fit: &ClassifyFit, exchanged: Exchanged) -> String {
    let permutations = counted(fit.chance.best_aucs.len(), "permutation");
    let what = match exchanged.moved {
        Moved::Labels => "their labels",
        Moved::Features => "all their rows of predictors while the labels stayed",
        Moved::Residuals => "their predictors’ residuals from a linear regression on the confounders",
    };
    let site = if options.site.is_some() { " of the same site" } else { "" };
    let noun = unit_of(options).noun;
    let mut method =
        format!("The whole procedure was repeated for {permutations}, in which {noun}s{site} exchanged {what}.");
    if exchanged.has_blocks {
        method += " Between subjects with rows in both classes, the rows of each class moved as one block, \
                   and went to either class at random.";
    }
    if exchanged.resized {
        method += " Where the numbers of rows differed, rows were repeated or left out to fit.";
    }
    if fit.sets.len() > 1 {
        method += " Adjusted p-values compare each set with the best set of each permutation.";
    }
    method
}
