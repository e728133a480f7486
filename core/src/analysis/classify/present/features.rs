//! The tables of the features: their ranking, the final equation, and what was missing.

use super::{Classify, ClassifyFit, FeaturePopularity};
use crate::present::{Results, median_iqr};
use crate::{Section, Table};
use biomark_common::count;
use biomark_report::number::{fixed, percent, short};
use biomark_report::text::Span;
use biomark_report::{FormattedTable, Text, cells};

/// The most rows of a table that still fits on a page.
const MOST_ROWS: usize = 40;
/// A reader computes scores from the equation, so it has more digits than other tables.
const EQUATION_DIGITS: i32 = 5;

pub(super) fn add_tables(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    section.add_table(ranking(options, results));
    section.add_table(equation(options, results));
    if results.fits().any(|(_, fit)| fit.equation.len() > MOST_ROWS) {
        section.paragraph(format!(
            "An equation of more than {MOST_ROWS} terms is not listed here; the data table “equation” holds it."
        ));
    }
    section.add_table(missing(results));
}

fn ranking(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        fit.leading_features().into_iter().map(|feature| ranking_row(options, results.table, feature)).collect()
    };
    let heads =
        cells!["Popularity, %", "Reached by noise, %", "Importance", "Coefficient, median [IQR]", "Same sign, %"];
    let meaning = if options.is_lasso() {
        "Popularity is the share of the outer models that use the feature. Coefficients are per SD, in those models."
    } else {
        "Importance is the held-out AUC that is lost when the feature’s values are replaced by those of other subjects."
    };
    let noise = "“Reached by noise” is the share of the permutations in which some feature was at least as popular.";
    let has_noise = results.fits().any(|(_, fit)| fit.chance.noise_permutations > 0);
    let caption =
        if results.first().sets.len() > 1 { "Leading features of the best set." } else { "Leading features." };
    let mut table = results.formatted_table(caption, cells!["Feature"], heads, rows).note(meaning);
    table = table.note(has_noise.then_some(noise));
    for (entry, fit) in results.few() {
        table = table.note(stability(&entry.aside(), fit));
    }
    table
}

fn stability(stratum: &str, fit: &ClassifyFit) -> Option<String> {
    let best = fit.best();
    if best.stability.is_nan() {
        return None;
    }
    let on_noise = best.null_stability.filter(|stability| !stability.is_nan());
    let on_noise = on_noise.map(|stability| format!(", and {} on noise", fixed(stability, 2))).unwrap_or_default();
    Some(format!(
        "The stability of the choice{stratum} was {}{on_noise} (1 if all models agree, 0 if they choose at random).",
        fixed(best.stability, 2)
    ))
}

fn ranking_row(options: &Classify, table: &Table, feature: &FeaturePopularity) -> Vec<Text> {
    let lasso = options.is_lasso();
    // An RBF kernel has no coefficients.
    let linear = !feature.coefficient.is_nan();
    cells![
        feature.definition.label(table),
        lasso.then(|| percent(feature.popularity)),
        feature.noise_share.map(percent),
        (!lasso).then_some(Span::Number(feature.importance, 3)),
        linear.then(|| median_iqr([feature.coefficient_q1, feature.coefficient, feature.coefficient_q3], 3)),
        linear.then(|| percent(feature.sign_consistency))
    ]
}

fn equation(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let mut rows = Vec::new();
        if fit.equation.len() > MOST_ROWS {
            return rows;
        }
        for term in &fit.equation {
            let name = term.definition.as_ref().map_or("Intercept".into(), |feature| feature.label(results.table));
            let median = term.definition.as_ref().map(|_| short(term.median, EQUATION_DIGITS));
            rows.push(cells![name, short(term.estimate, EQUATION_DIGITS), median]);
        }
        rows
    };
    let score = if options.is_svm() {
        "The decision value is the intercept plus each coefficient times its value, in the original units."
    } else if options.is_cox() {
        "The log hazard ratio L is the intercept plus each coefficient times its value, in the original units."
    } else {
        "The log-odds L are the intercept plus each coefficient times its value, in the original units, \
         and the probability is 1 / (1 + exp(−L))."
    };
    let has_levels = |fit: &ClassifyFit| {
        fit.equation.iter().any(|term| term.definition.as_ref().is_some_and(|feature| feature.indicator.is_some()))
    };
    let levels = "A level in brackets has the value 1 where it applies, and otherwise 0.";
    let of_best = if results.first().sets.len() > 1 { " of the best set" } else { "" };
    let caption = format!("The final model{of_best}, fitted to all observations.");
    let mut table = results
        .formatted_table(caption, cells!["Term"], cells!["Coefficient", "Value if missing"], rows)
        .note(score)
        .note(results.fits().any(|(_, fit)| has_levels(fit)).then_some(levels));
    for (entry, fit) in results.fits() {
        for hazard in &fit.model.locked.hazards {
            let (time, cumulative) = (short(hazard.time, 6), short(hazard.cumulative, EQUATION_DIGITS));
            table = table.note(format!("The risk by time {time}{} is 1 − exp(−{cumulative} × exp(L)).", entry.aside()));
        }
    }
    table
}

fn missing(results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let total = fit.best().predictions.len();
        let positives = fit.best().positives();
        let share = |missing: usize, of: usize| format!("{} ({})", count(missing), percent(missing as f64 / of as f64));
        let mut incomplete: Vec<_> = fit.missing.iter().filter(|column| column.missing > 0).collect();
        incomplete.sort_by_key(|column| std::cmp::Reverse(column.missing));
        let mut rows = Vec::new();
        for column in incomplete.into_iter().take(MOST_ROWS) {
            rows.push(cells![
                results.label(&column.feature),
                share(column.missing, total),
                share(column.in_positives, positives),
                share(column.in_negatives, total - positives)
            ]);
        }
        rows
    };
    let is_cut = |fit: &ClassifyFit| fit.missing.iter().filter(|column| column.missing > 0).count() > MOST_ROWS;
    let rest = if results.fits().any(|(_, fit)| is_cut(fit)) {
        format!("These are the {MOST_ROWS} least complete; the data table “missing” holds all.")
    } else {
        "Any other variable is complete.".into()
    };
    let [positives, negatives] =
        if results.first().is_cox() { ["With the event", "Censored"] } else { ["Positive class", "Negative class"] };
    let heads = cells!["All observations", positives, negatives];
    results.formatted_table("Missing values, as number (%).", cells!["Variable"], heads, rows).note(rest)
}
