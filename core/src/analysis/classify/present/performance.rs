//! The tables of how well the sets did.

use super::{COVARIATES_ALONE, Classify, ClassifyFit, FeatureSet, auc_interval, labels_of};
use crate::present::accuracy::{self, Reported};
use crate::present::{Results, calibration, p_cells, p_heads, prognosis};
use crate::{ClassWeight, Scheme, Section};
use biomark_common::count;
use biomark_report::number::percent;
use biomark_report::text::{Interval, Span};
use biomark_report::{FormattedTable, Text, cells, text};

pub(super) fn add_tables(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    section.add_table(discrimination(options, results));
    section.add_table(added_value(results));
    section.add_table(sites(results));
    if let Some(time_heading) = &results.first().time_heading {
        section.add_table(at_times(results, time_heading));
        if !options.at.is_empty() {
            prognosis::add_method(section);
        }
        return;
    }
    accuracy::add_qualified_tables(results, section, "Set", cut_off_origin(options), " in held-out data", reported);
    section.add_table(probabilities(options, results));
    calibration::add_calibration_methods(
        section,
        results.fits().filter_map(|(_, fit)| fit.best().calibration.as_ref()),
    );
    if results.first().best().decision_curve.is_some() {
        calibration::add_decision_method(section);
    }
}

fn at_times(results: &Results<ClassifyFit>, time_heading: &str) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let mut rows = Vec::new();
        if let Some(alone) = &fit.covariates_alone {
            rows.extend(alone.timed.iter().map(|at| [cells![COVARIATES_ALONE], prognosis::cells(at)].concat()));
        }
        let best = fit.best();
        let name = if rows.is_empty() { fit.name_of(best).into() } else { fit.model_name(best) };
        rows.extend(best.timed.iter().map(|at| [cells![&name], prognosis::cells(at)].concat()));
        rows
    };
    let caption = "Held-out performance at stated times.";
    results
        .formatted_table(caption, cells!["Model", time_heading], prognosis::heads(results), rows)
        .note(prognosis::EXPLANATION)
}

fn discrimination(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| fit.sets.iter().map(|set| discrimination_row(options, fit, set)).collect();
    let first = results.first();
    let (measure, head) = (first.measure(), first.measure_head());
    let mut heads = cells![
        "Features",
        results.with_interval(format!("{head} within sites")),
        results.with_interval(if options.site.is_some() { format!("{head} across sites") } else { head.into() }),
        "Uncorrected AUC",
        results.with_interval("Difference from the best")
    ];
    heads.extend(p_heads());
    let pooling = if options.is_cox() {
        "The concordance is the share of pairs in which the earlier event had the higher score."
    } else if options.resampling == Some(Scheme::Pair) {
        "The AUC compares scores only within each held-out pair."
    } else {
        "The AUC pools the held-out scores after removing each fold’s shift; \
         the uncorrected AUC pools them as they are."
    };
    let within = format!(
        "The {measure} within sites compares only observations of the same site; sets are ranked and tested by it."
    );
    let covariates = text!["Every model also holds ", labels_of(results.table, &first.covariates), "."];
    let choice = "Intervals of differences allow for the choice of the best set.";
    results
        .formatted_table("Held-out discrimination.", cells!["Set"], heads, rows)
        .note(pooling)
        .note(first.best().within_sites.map(|_| within))
        .note((!first.covariates.is_empty()).then_some(covariates))
        .note((first.sets.len() > 2).then_some(choice))
}

fn discrimination_row(options: &Classify, fit: &ClassifyFit, set: &FeatureSet) -> Vec<Text> {
    let mut row = cells![
        if options.set.is_empty() { "" } else { &set.name },
        count(set.popularity.len()),
        set.within_sites.map(auc_interval),
        auc_interval(set.pooled_auc()),
        (!fit.is_cox()).then_some(Span::Bounded(set.auc_uncorrected, 2)),
        set.difference.map(|[estimate, low, high]| Interval::new(estimate, low, high).decimals(2))
    ];
    if let Some(p_value) = set.p_value {
        row.extend(p_cells(p_value, fit.among_sets(set.p_adjusted)));
    }
    row
}

fn added_value(results: &Results<ClassifyFit>) -> FormattedTable {
    let first = results.first();
    let auc = text![first.measure_head(), first.best().within_sites.map(|_| " within sites")];
    let mut heads = cells![results.with_interval(auc), results.with_interval("Gain"), "Brier score"];
    heads.extend(p_heads());
    let caption = text!["Value added to ", labels_of(results.table, &first.covariates), "."];
    let test = "The permutation test asks whether the features add any information. \
                It can find some while the interval of the gain still holds 0.";
    let chance = format!(
        "A held-out {} below 0.5 shows only that there is nothing to learn, and counts as 0.5 in a gain.",
        first.measure()
    );
    results
        .formatted_table(caption, cells!["Model"], heads, added_value_rows)
        .note(format!(
            "The covariates alone enter a {} regression, which is validated in the same folds.",
            first.regression()
        ))
        .note(results.fits().any(|(_, fit)| fit.has_gain_from_chance()).then_some(chance))
        .note(first.chance.test.map(|_| test))
}

fn added_value_rows(fit: &ClassifyFit) -> Vec<Vec<Text>> {
    let Some(alone) = &fit.covariates_alone else { return Vec::new() };
    // An SVM has no Brier score to hold that of the covariates against.
    let brier = fit.best().calibration.as_ref().map(|_| Span::Bounded(alone.brier, 3));
    let mut rows = vec![cells![COVARIATES_ALONE, auc_interval(alone.auc), "", brier]];
    for set in &fit.sets {
        let Some(gain) = set.added_value else { continue };
        let mut row = cells![
            fit.model_name(set),
            auc_interval(set.leading_auc()),
            Interval::new(gain.estimate, gain.conf_low, gain.conf_high).decimals(2),
            set.calibration.as_ref().map(|calibration| Span::Bounded(calibration.brier, 3))
        ];
        if let Some(p_value) = gain.p_value {
            row.extend(p_cells(p_value, fit.among_sets(gain.p_adjusted)));
        }
        rows.push(row);
    }
    rows
}

fn sites(results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let mut rows = Vec::new();
        for site in &fit.best().sites {
            rows.push(cells![
                &site.site,
                count(site.n),
                (fit.subjects < fit.best().predictions.len()).then(|| count(site.subjects)),
                count(site.positives),
                site.expected.map(|expected| Span::Number(expected, 1)),
                auc_interval(site.auc),
                (!fit.is_cox()).then(|| percent(site.confusion.sensitivity)),
                (!fit.is_cox()).then(|| percent(site.confusion.specificity))
            ]);
        }
        rows
    };
    let first = results.first();
    let heads = cells![
        "Observations",
        "Subjects",
        if first.is_cox() { "Events" } else { "Positives" },
        "Expected",
        results.with_interval(first.measure_head()),
        "Sensitivity,\u{a0}%",
        "Specificity,\u{a0}%"
    ];
    let expected = "The expected positives are the sum of that model’s probabilities, and show how its risks carry \
                    over. Accuracy and pooled calibration take the whole cohort’s prevalence as known.";
    let of_best = if results.first().sets.len() > 1 { " of the best set" } else { "" };
    results
        .formatted_table(format!("Performance{of_best} by site."), cells!["Site"], heads, rows)
        .note(text![
            "Each site was scored by a model of the others.",
            (!first.is_cox()).then_some(" A site with one class has no AUC.")
        ])
        .note(results.first().best().sites.first().and_then(|site| site.expected).map(|_| expected))
}

fn cut_off_origin(options: &Classify) -> &'static str {
    if options.threshold.is_some() {
        "The cut-off was stated in advance."
    } else if options.is_svm() {
        "The cut-off is the machine’s own boundary, and was not chosen on held-out data."
    } else if options.weighting() == ClassWeight::Balanced {
        "The cut-off is that of equally common classes, and was not chosen on held-out data."
    } else {
        "The cut-off is the prevalence, and was not chosen on held-out data."
    }
}

fn reported(fit: &ClassifyFit) -> Vec<Reported<'_>> {
    let best = fit.best();
    let Some(accuracy) = &best.accuracy else { return Vec::new() };
    vec![Reported::of_model(fit.name_of(best), accuracy, best.threshold, best.calibration.is_some())]
}

fn probabilities(options: &Classify, results: &Results<ClassifyFit>) -> FormattedTable {
    let rows = |fit: &ClassifyFit| {
        let best = fit.best();
        let Some(of_best) = &best.calibration else { return Vec::new() };
        vec![[cells![fit.name_of(best)], calibration::cells(Some(of_best))].concat()]
    };
    let balanced = "Balanced weights make the probabilities those of equally common classes.";
    results
        .formatted_table("Held-out calibration.", cells!["Set"], calibration::heads(results), rows)
        .note((options.weighting() == ClassWeight::Balanced).then_some(balanced))
}
