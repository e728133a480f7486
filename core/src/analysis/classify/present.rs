//! A classifier's validation for a reader.

use super::{Classify, ClassifyFit, FeaturePopularity, FeatureSet, Scheme, figures, methods};
use crate::present::{Results, median_iqr, p_cells, p_clause, p_heads};
use crate::scored::{MEASURES_NOTE, measure_cells, measure_heads};
use crate::{ClassWeight, Section, Table};
use biomark_common::{count, counted};
use biomark_report::number::percent;
use biomark_report::text::{Interval, Span, series};
use biomark_report::{FormattedTable, Text, cells, text};

/// How many features the table and the chart show.
const FEATURES_SHOWN: usize = 12;
/// How many a sentence names.
const FEATURES_NAMED: usize = 3;

pub(super) fn present(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    section.title = format!("Classification of {}", results.first().positive_class);
    for (entry, fit) in results.few() {
        let cohort = cohort_sentence(options, &entry.aside(), fit);
        let features = features_sentence(options, results.table, fit);
        section.paragraph(text![cohort, performance_sentences(options, fit), features]);
    }
    section.add_table(discrimination_table(options, results));
    section.add_table(threshold_table(options, results));
    section.add_table(features_table(options, results));
    methods::describe(options, results.first(), section);
    figures::draw(options, results, section);
}

impl ClassifyFit {
    /// The best set's leading features, by popularity or else by importance.
    pub(super) fn leading_features(&self) -> Vec<&FeaturePopularity> {
        self.best().popularity.iter().filter(|feature| feature.popularity != 0.0).take(FEATURES_SHOWN).collect()
    }

    /// A set's adjusted p-value, which says nothing new of a lone set.
    fn p_among_sets(&self, set: &FeatureSet) -> Option<f64> {
        if self.sets.len() > 1 { set.p_adjusted } else { None }
    }
}

fn auc(set: &FeatureSet) -> Interval {
    Interval::new(set.auc, set.conf_low, set.conf_high).decimals(2).bounded()
}

fn cohort_sentence(options: &Classify, stratum: &str, fit: &ClassifyFit) -> Text {
    let observations = counted(fit.best().predictions.len(), "observation");
    let subjects = options.subject.is_some().then(|| format!(" from {}", counted(fit.subjects, "subject")));
    let positives = format!(", {} had {}. ", count(fit.best().positives()), fit.positive_class);
    text!["Of ", observations, subjects, stratum, positives]
}

fn performance_sentences(options: &Classify, fit: &ClassifyFit) -> Text {
    let best = fit.best();
    let lead = if fit.sets.len() > 1 {
        format!("The best of {} feature sets, {}, had a", fit.sets.len(), best.name)
    } else {
        "The model had a".into()
    };
    let test = best.p_value.map(|p_value| text![", permutation ", p_clause(p_value, fit.p_among_sets(best))]);
    let sensitivity = percent(best.confusion.sensitivity);
    let specificity = percent(best.confusion.specificity);
    let at_threshold = format!(". Sensitivity was {sensitivity}% and specificity {specificity}%.");
    text![lead, " held-out AUC of ", auc(best).at(options.common.conf_level()), test, at_threshold]
}

fn features_sentence(options: &Classify, table: &Table, fit: &ClassifyFit) -> Option<Text> {
    let mut names = Vec::new();
    for feature in fit.leading_features() {
        let label = feature.definition.label(table);
        if options.is_lasso() {
            names.push(format!("{label} ({}%)", percent(feature.popularity)));
        } else if feature.importance > 0.0 {
            names.push(label);
        }
    }
    if names.is_empty() {
        return None;
    }
    names.truncate(FEATURES_NAMED);
    let lead =
        if options.is_lasso() { " The features chosen most often were " } else { " The most important features were " };
    Some(text![lead, series(names), "."])
}

fn discrimination_table(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| fit.sets.iter().map(|set| discrimination_row(options, fit, set)).collect();
    let difference = results.with_interval("Difference from the best");
    let mut heads = cells!["Features", results.with_interval("AUC"), "Uncorrected AUC", difference];
    heads.extend(p_heads());
    let pooling = if options.resampling == Some(Scheme::Pair) {
        "The AUC compares scores only within each held-out pair."
    } else {
        "The AUC pools the held-out scores after removing each fold’s shift; \
         the uncorrected AUC pools them as they are."
    };
    results
        .formatted_table("Held-out discrimination.", cells!["Set"], heads, rows)
        .note(pooling)
        .note("Intervals resample subjects with their scores, and so leave out the variation of refitting.")
}

fn discrimination_row(options: &Classify, fit: &ClassifyFit, set: &FeatureSet) -> Vec<Text> {
    let name = if options.set.is_empty() { "" } else { &set.name };
    let difference = set.difference.map(|[estimate, low, high]| Interval::new(estimate, low, high).decimals(2));
    let mut row =
        cells![name, count(set.popularity.len()), auc(set), Span::Bounded(set.auc_uncorrected, 2), difference];
    if let Some(p_value) = set.p_value {
        row.extend(p_cells(p_value, fit.p_among_sets(set)));
    }
    row
}

fn threshold_table(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let best = fit.best();
        let name = if fit.sets.len() > 1 { &best.name } else { "" };
        vec![[cells![name], measure_cells(&best.confusion, best.calibration.as_ref())].concat()]
    };
    let rule = match options.threshold {
        Some(threshold) => format!("a score above {threshold}"),
        None if options.is_svm() => "a positive decision value".into(),
        None => "a probability above the prevalence in its training fold".into(),
    };
    let table = results
        .formatted_table("Held-out performance at the threshold.", cells!["Set"], measure_heads(), rows)
        .note(format!("An observation was called positive for {rule}."))
        .note(MEASURES_NOTE);
    if options.class_weight == Some(ClassWeight::Balanced) && !options.is_svm() {
        table.note("Balanced weights make the probabilities those of equally common classes.")
    } else {
        table
    }
}

fn features_table(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        fit.leading_features().into_iter().map(|feature| feature_row(options, results.table, feature)).collect()
    };
    let heads = cells!["Popularity, %", "Importance", "Coefficient, median [IQR]", "Same sign, %"];
    let meaning = if options.is_lasso() {
        "Popularity is the share of the outer models that use the feature. Coefficients are per SD, in those models."
    } else {
        "Importance is the held-out AUC that is lost when the feature’s values are replaced by those of other subjects."
    };
    let caption =
        if results.first().sets.len() > 1 { "Leading features of the best set." } else { "Leading features." };
    results.formatted_table(caption, cells!["Feature"], heads, rows).note(meaning)
}

fn feature_row(options: &Classify, table: &Table, feature: &FeaturePopularity) -> Vec<Text> {
    let lasso = options.is_lasso();
    // An RBF kernel has no coefficients.
    let linear = !feature.coefficient.is_nan();
    cells![
        feature.definition.label(table),
        lasso.then(|| percent(feature.popularity)),
        (!lasso).then_some(Span::Number(feature.importance, 3)),
        linear.then(|| median_iqr([feature.coefficient_q1, feature.coefficient, feature.coefficient_q3], 3)),
        linear.then(|| percent(feature.sign_consistency))
    ]
}
