//! A classifier's validation for a reader.

use super::{Classify, ClassifyFit, FeaturePopularity, FeatureSet, Model, Scheme};
use crate::present::{Results, figures, p_cells, p_clause, p_heads, sources};
use crate::scored::{RESAMPLES, measure_cells, measure_heads};
use crate::{ClassWeight, Search, Section, TuningCriterion};
use biomark_report::number::{count, counted, fixed, percent, short};
use biomark_report::plot::Figure;
use biomark_report::text::{Interval, Span, series};
use biomark_report::{FormattedTable, Text, cells, text};
use biomark_validation::Family;

/// How many features the table and the chart show.
const TOP: usize = 12;

fn auc(set: &FeatureSet) -> Interval {
    Interval::new(set.auc, set.conf_low, set.conf_high).decimals(2).bounded()
}

/// The best set's leading features, by popularity or else by importance.
fn top(fit: &ClassifyFit) -> Vec<&FeaturePopularity> {
    fit.best().popularity.iter().filter(|p| p.popularity != 0.0).take(TOP).collect()
}

pub(super) fn present(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    let lasso = options.model.unwrap_or_default() == Model::Lasso;
    section.title = format!("Classification of {}", results.first().class_names[1]);
    for (entry, fit) in results.few() {
        section.paragraph(findings(options, &entry.aside(), fit, lasso));
    }
    section.add_table(discrimination(options, results));
    let rule = match options.threshold {
        Some(threshold) => format!("a score above {threshold}"),
        None if options.model == Some(Model::Svm) => "a positive decision value".into(),
        None => "a probability above the prevalence in its training fold".into(),
    };
    let rows = |fit: &ClassifyFit| {
        vec![
            [
                cells![(fit.sets.len() > 1).then_some(&fit.best().name)],
                measure_cells(&fit.best().confusion, fit.best().calibration.as_ref()),
            ]
            .concat(),
        ]
    };
    let table = results.formatted_table("Held-out performance at the threshold.", cells!["Set"], measure_heads(), rows);
    let weighted = (options.class_weight == Some(ClassWeight::Balanced) && options.model != Some(Model::Svm))
        .then_some("Balanced weights make the probabilities those of equally common classes.");
    section.add_table(
        table
            .note(format!("An observation was called positive for {rule}."))
            .note(crate::scored::MEASURES_NOTE)
            .note(weighted),
    );
    section.add_table(features(results, lasso));
    methods(options, results.first(), section);

    if let [(_, fit)] = results.few().collect::<Vec<_>>()[..] {
        let curves: Vec<_> = fit.sets.iter().map(|set| (set.name.as_str(), set.auc, set.curve.as_slice())).collect();
        section.figure(figures::roc_figure(
            if curves.len() > 1 { "ROC curves of the held-out scores" } else { "ROC curve of the held-out scores" },
            &curves,
        ));
    } else {
        let panels =
            results.few().map(|(entry, fit)| figures::roc(&entry.label(), &[("", fit.best().auc, &fit.best().curve)]));
        section.figure(Figure::new("roc", "ROC curves of the held-out scores.", panels));
    }
    let panels = results.few().filter(|(_, fit)| !top(fit).is_empty()).map(|(entry, fit)| {
        let bar = |p: &&FeaturePopularity| {
            (p.label.clone(), if lasso { 100.0 * p.popularity } else { p.importance }, p.coefficient)
        };
        figures::ranking(
            &entry.label(),
            lasso,
            &top(fit).iter().map(bar).collect::<Vec<_>>(),
            fit.best().null_popularity.map(|share| 100.0 * share),
        )
    });
    let noise = results
        .first()
        .best()
        .null_popularity
        .map(|_| " The dashed line is what the top feature reaches in 5% of the permutations.");
    let signed = top(results.first()).iter().any(|p| !p.coefficient.is_nan());
    let caption = text![
        if lasso { "Feature popularity" } else { "Held-out permutation importance" },
        signed.then_some(", with each median coefficient in brackets"),
        ".",
        noise
    ];
    section.figure(
        Figure::new("popularity", caption, panels)
            .legend(["Negative coefficient", "Positive coefficient"].into_iter().filter(|_| signed)),
    );
    let panels = results
        .few()
        .filter_map(|(entry, fit)| Some(figures::calibration(&entry.label(), fit.best().calibration.as_ref()?)));
    section.figure(Figure::new("calibration", figures::CALIBRATION_CAPTION, panels));
    let panels = results
        .few()
        .filter(|(_, fit)| !fit.null.is_empty())
        .map(|(entry, fit)| figures::null(&entry.label(), "AUC", &fit.null, fit.best().auc));
    section.figure(Figure::new(
        "permutations",
        "The highest AUC of any feature set in each permutation. The line is the observed one.",
        panels,
    ));
}

fn findings(options: &Classify, stratum: &str, fit: &ClassifyFit, lasso: bool) -> Text {
    let best = fit.best();
    let positives = best.predictions.iter().filter(|p| p.positive == Some(true)).count();
    let of = options.subject.as_ref().map(|_| format!(" from {}", counted(fit.subjects, "subject")));
    let chosen = if fit.sets.len() > 1 {
        format!("The best of {} feature sets, {}, had a", fit.sets.len(), best.name)
    } else {
        "The model had a".into()
    };
    let leaders = top(fit).into_iter().filter(|p| lasso || p.importance > 0.0).take(3);
    let leaders: Vec<String> = leaders
        .map(|p| if lasso { format!("{} ({}%)", p.label, percent(p.popularity)) } else { p.label.clone() })
        .collect();
    text![
        text![
            "Of ",
            counted(best.predictions.len(), "observation"),
            of,
            stratum,
            format!(", {} had {}. ", count(positives), fit.class_names[1])
        ],
        text![chosen, " held-out AUC of ", auc(best).at(options.common.conf_level())],
        best.p_value.map(|p| text![", permutation ", p_clause(p, best.p_adjusted.filter(|_| fit.sets.len() > 1))]),
        format!(
            ". Sensitivity was {}% and specificity {}%.",
            percent(best.confusion.sensitivity),
            percent(best.confusion.specificity)
        ),
        (!leaders.is_empty()).then(|| text![
            if lasso { " The features chosen most often were " } else { " The most important features were " },
            series(leaders),
            "."
        ]),
    ]
}

fn discrimination(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let row = |set: &FeatureSet| {
            let gap = set.difference.map(|[estimate, low, high]| Interval::new(estimate, low, high).decimals(2));
            let tests =
                set.p_value.map(|p| p_cells(p, set.p_adjusted.filter(|_| fit.sets.len() > 1))).unwrap_or_default();
            [
                cells![
                    (!options.set.is_empty()).then_some(&set.name),
                    count(set.popularity.len()),
                    auc(set),
                    Span::Bounded(set.auc_uncorrected, 2),
                    gap
                ],
                tests,
            ]
            .concat()
        };
        fit.sets.iter().map(row).collect()
    };
    let heads = [
        cells![
            "Features",
            results.with_interval("AUC"),
            "Uncorrected AUC",
            results.with_interval("Difference from the best")
        ],
        p_heads(),
    ]
    .concat();
    let correction = match options.scheme() {
        Ok(Scheme::Pair) => "The AUC compares scores only within each held-out pair.",
        _ => {
            "The AUC pools the held-out scores after removing each fold’s shift; the uncorrected AUC pools them as they are."
        }
    };
    results
        .formatted_table("Held-out discrimination.", cells!["Set"], heads, rows)
        .note(correction)
        .note("Intervals resample subjects with their scores, and so leave out the variation of refitting.")
}

fn features(results: &Results<ClassifyFit>, lasso: bool) -> FormattedTable {
    let row = |p: &&FeaturePopularity| {
        let linear = !p.coefficient.is_nan();
        let spread = linear.then(|| {
            format!("{} [{}, {}]", fixed(p.coefficient, 3), fixed(p.coefficient_q1, 3), fixed(p.coefficient_q3, 3))
        });
        let importance = (!lasso).then_some(Span::Number(p.importance, 3));
        cells![
            &p.label,
            lasso.then(|| percent(p.popularity)),
            importance,
            spread,
            linear.then(|| percent(p.sign_consistency))
        ]
    };
    let heads = cells!["Popularity, %", "Importance", "Coefficient, median [IQR]", "Same sign, %"];
    let meaning = if lasso {
        "Popularity is the share of the outer models that use the feature. Coefficients are per SD, in those models."
    } else {
        "Importance is the held-out AUC that is lost when the feature’s values are replaced by those of other subjects."
    };
    let caption =
        if results.first().sets.len() > 1 { "Leading features of the best set." } else { "Leading features." };
    results.formatted_table(caption, cells!["Feature"], heads, |fit| top(fit).iter().map(row).collect()).note(meaning)
}

fn methods(options: &Classify, fit: &ClassifyFit, section: &mut Section) {
    let (Ok(learner), Ok(scheme)) = (options.learner(), options.scheme()) else { return };
    let list = |values: &[f64]| values.iter().map(|value| short(*value, 4)).collect::<Vec<_>>().join(", ");
    let (model, parameters, fixed_at) = match &learner.family {
        Family::Lasso { lambdas, mix: 1.0 } => ("Lasso logistic regression".into(), "λ", list(lambdas)),
        Family::Lasso { lambdas, mix } => {
            (format!("Elastic-net logistic regression (L1 share {mix})"), "λ", list(lambdas))
        }
        Family::Ridge { lambdas } => ("Ridge logistic regression".into(), "λ", list(lambdas)),
        Family::LinearSvm { costs } => ("A linear support vector machine".into(), "the cost", list(costs)),
        Family::RbfSvm { costs, gammas } => (
            "A support vector machine with an RBF kernel".into(),
            "the cost and γ",
            format!("{} and {}", list(costs), list(gammas)),
        ),
    };
    let unit = if options.subject.is_some() { "subject" } else { "observation" };
    let grouped = if options.subject.is_some() { ", grouped by subject" } else { "" };
    let outer = match scheme {
        Scheme::Kfold => format!(
            "{}-fold cross-validation, stratified by class{grouped}",
            options.folds.unwrap_or(10).min(fit.subjects)
        ),
        Scheme::Pair => format!("leaving out each pair of {unit}s of opposite classes"),
        Scheme::Site => "leaving out one site at a time".into(),
        _ => format!("leaving out one {unit} at a time"),
    };
    let criterion = match (learner.criterion, options.model) {
        (TuningCriterion::Auc, _) => "the highest AUC",
        (_, Some(Model::Svm)) => "the least hinge loss",
        _ => "the least deviance",
    };
    let search = if learner.search == Search::Bayes { "Bayesian optimisation" } else { "grid search" };
    let tuning = match learner.family.is_tuned() {
        true => format!(
            "the choice of {parameters} ({search} for {criterion} over {} inner folds{grouped}) used the training data alone",
            learner.inner_folds
        ),
        false => format!("fitting used the training data alone, with {parameters} fixed at {fixed_at}"),
    };
    let weights = if learner.class_weight == ClassWeight::Balanced { " with balanced class weights" } else { "" };
    let repeats = options
        .repeats
        .filter(|repeats| *repeats > 1)
        .map(|repeats| format!("Each score is the median of {repeats} repeats with new folds."));
    let permutations = (!fit.null.is_empty()).then(|| {
        let adjusted = if fit.sets.len() > 1 {
            "; adjusted p-values compare each set with the best set of each permutation"
        } else {
            ""
        };
        format!(
            "The whole procedure was repeated for {} of the labels between {unit}s{adjusted}.",
            counted(fit.null.len(), "permutation")
        )
    });
    let dense = matches!(learner.family, Family::Ridge { .. } | Family::LinearSvm { .. }) && learner.family.is_tuned();
    let correction = (scheme != Scheme::Pair).then(|| {
        let scaled =
            if dense { ", and the rest was divided by the length of the fold’s coefficient vector" } else { "" };
        format!("Before scores were pooled, the score expected from each training fold alone was subtracted{scaled}.")
    });
    let interval = format!(
        "Intervals of the area under the ROC curve (AUC) come from {} bootstrap resamples of {unit}s.",
        count(RESAMPLES)
    );
    let fitted = (options.model != Some(Model::Svm)).then_some(sources::FRIEDMAN);
    section.cited_method(format!("{model}{weights} was the classifier."), fitted.as_slice());
    section.method(format!("It was validated by {outer}."));
    section.cited_method(format!("Median imputation, scaling and {tuning}."), &[sources::VARMA]);
    section.method(repeats);
    section.cited_method(correction, &[sources::PARKER]);
    section.cited_method(interval, &[sources::EFRON]);
    section.method(permutations);
}
