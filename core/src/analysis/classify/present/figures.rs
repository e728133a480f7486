//! The figures of a classifier's validation.

use super::{COVARIATES_ALONE, Classify, ClassifyFit, FeaturePopularity};
use crate::present::figures::{
    Curve, MOST_ROWS, calibration, calibration_figure, decision_figure, decisions, forest, roc, roc_figure,
};
use crate::present::{Results, prognosis};
use crate::{Measure, Section, Table};
use biomark_report::number::{decimals_for, fixed};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, X};
use biomark_report::text;

/// Half the thickness of a feature's bar, where features stand 1 apart.
const HALF_BAR: f64 = 0.35;
/// The bins of the histogram of permutations.
const BINS: usize = 30;
/// Where in its bin a bar begins and ends, which leaves a gap between neighbours.
const BAR_START: f64 = 0.04;
const BAR_END: f64 = 0.96;
/// The least range of that histogram, so that its bins have a width when all AUCs are the same.
const LEAST_RANGE: f64 = 1e-3;

pub(super) fn draw(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    if options.is_cox() {
        let timed = results.few().map(|(entry, fit)| (entry.aside(), fit.best().timed.as_slice()));
        prognosis::draw(results, timed, " of the held-out risks", section);
    } else {
        section.figure(roc_curves(options, results));
    }
    section.figure(site_forests(results));
    section.figure(feature_ranking(options.is_lasso(), results));

    let mut calibrations = Vec::new();
    let mut histograms = Vec::new();
    for (entry, fit) in results.few() {
        if let Some(of_best) = &fit.best().calibration {
            calibrations.push(calibration(&entry.label(), of_best));
        }
        if fit.chance.test.is_some() {
            histograms.push(histogram(&entry.label(), fit));
        }
    }
    section.figure(calibration_figure("Calibration", calibrations, results));
    section.figure(decision_curves(results));
    let caption = format!(
        "The highest {} of any feature set in each permutation. The line is the observed one.",
        results.first().measure()
    );
    section.figure(Figure::new("permutations", caption, histograms));
}

/// The curves of all sets for a lone result, or else a panel of the best set in each stratum.
fn roc_curves(options: &Classify, results: &Results<ClassifyFit>) -> Figure {
    let scores =
        if options.site.is_some() { "the held-out scores, pooled across sites" } else { "the held-out scores" };
    if results.few().count() != 1 {
        let panels = results.few().map(|(entry, fit)| roc(&entry.label(), fit.best().auc, &fit.best().curve));
        return Figure::new("roc", format!("ROC curves of {scores}."), panels);
    }
    let fit = results.first();
    let mut curves = Vec::new();
    for set in &fit.sets {
        curves.push(Curve { name: fit.model_name(set), auc: set.auc, points: &set.curve });
    }
    if let Some(alone) = &fit.covariates_alone {
        // It stands second, so that it has a colour however many sets there are.
        curves.insert(1, Curve { name: COVARIATES_ALONE.into(), auc: alone.pooled_auc, points: &alone.curve });
    }
    roc_figure(&format!("ROC {} of {scores}", if curves.len() > 1 { "curves" } else { "curve" }), &curves)
}

fn site_forests(results: &Results<ClassifyFit>) -> Figure {
    let mut panels = Vec::new();
    for (entry, fit) in results.few() {
        let best = fit.best();
        let Some(within) = best.within_sites else { continue };
        let with_auc = best.sites.iter().filter(|site| !site.auc.estimate.is_nan());
        let mut aucs: Vec<(&str, Measure)> = with_auc.map(|site| (site.site.as_str(), site.auc)).collect();
        aucs.extend([("Within sites", within), ("Across sites", best.pooled_auc())]);
        let rows: Vec<(String, [f64; 3])> =
            aucs.into_iter().map(|(name, auc)| (name.into(), [auc.estimate, auc.conf_low, auc.conf_high])).collect();
        if rows.len() <= MOST_ROWS {
            panels.push(forest(&entry.label(), Axis::new(fit.measure_head()).limits(0.0, 1.0), 0.5, &rows));
        }
    }
    let caption = format!(
        "The held-out {} in each site, with its {} confidence interval.",
        results.first().measure(),
        results.level()
    );
    Figure::new("sites", caption, panels)
}

fn decision_curves(results: &Results<ClassifyFit>) -> Figure {
    let mut panels = Vec::new();
    for (entry, fit) in results.few() {
        let Some(of_best) = &fit.best().decision_curve else { continue };
        let mut curves = vec![of_best];
        curves.extend(fit.covariates_alone.as_ref().and_then(|alone| alone.decision_curve.as_ref()));
        panels.push(decisions(&entry.label(), &curves));
    }
    let first = results.first();
    let model = if first.sets.len() > 1 { "Best set" } else { "Model" };
    let mut names = vec![model];
    names.extend(first.covariates_alone.as_ref().map(|_| COVARIATES_ALONE));
    decision_figure("Decision curve of the held-out probabilities", panels, &names)
}

/// The leading features by popularity, as a lasso has it, or else by importance.
fn feature_ranking(by_popularity: bool, results: &Results<ClassifyFit>) -> Figure {
    let mut panels = Vec::new();
    for (entry, fit) in results.few() {
        if !fit.leading_features().is_empty() {
            panels.push(ranking_panel(&entry.label(), by_popularity, results.table, fit));
        }
    }
    let first = results.first();
    let has_coefficients = first.leading_features().iter().any(|feature| !feature.coefficient.is_nan());
    let has_null = first.best().null_popularity.is_some();
    let caption = text![
        if by_popularity { "Feature popularity" } else { "Held-out permutation importance" },
        if has_coefficients { ", with each median coefficient in brackets" } else { "" },
        ".",
        if has_null { " The dashed line is what the top feature reaches in 5% of the permutations." } else { "" }
    ];
    let figure = Figure::new("popularity", caption, panels);
    if has_coefficients { figure.legend(["Negative coefficient", "Positive coefficient"]) } else { figure }
}

/// A bar for each leading feature, coloured by the sign of its coefficient.
fn ranking_panel(title: &str, by_popularity: bool, table: &Table, fit: &ClassifyFit) -> Panel {
    let features = fit.leading_features();
    let x_axis = if by_popularity {
        Axis::new("Models that use the feature, %").limits(0.0, 100.0)
    } else {
        Axis::new("Loss of held-out AUC")
    };
    let y_axis = Axis::new("").levels(features.iter().map(|feature| bar_label(table, feature)));
    let mut panel = Panel::new(title, x_axis, y_axis);
    for (rank, feature) in features.iter().enumerate() {
        let y = rank as f64;
        let length = if by_popularity { 100.0 * feature.popularity } else { feature.importance };
        let colour = Colour::Series(usize::from(feature.coefficient > 0.0));
        panel.marks.push(Mark::Bar([0.0, y - HALF_BAR], [length, y + HALF_BAR], colour));
    }
    if let Some(share) = fit.best().null_popularity {
        panel.marks.push(Mark::Rule(X, 100.0 * share));
    }
    panel
}

fn bar_label(table: &Table, feature: &FeaturePopularity) -> String {
    let label = feature.definition.label(table);
    if feature.coefficient.is_nan() {
        return label;
    }
    // A small coefficient gets the decimals that show its first digit, within reason.
    let decimals = decimals_for(feature.coefficient, 1).clamp(2, 5);
    format!("{label} ({})", fixed(feature.coefficient, decimals))
}

/// The AUCs of the permutations, with a line at the observed one.
fn histogram(title: &str, fit: &ClassifyFit) -> Panel {
    let (aucs, observed) = (&fit.chance.best_aucs, fit.best().leading_auc().estimate);
    let low = aucs.iter().copied().fold(observed, f64::min);
    let high = aucs.iter().copied().fold(observed, f64::max);
    let width = (high - low).max(LEAST_RANGE) / BINS as f64;
    let mut counts = [0.0; BINS];
    for auc in aucs {
        let bin = ((auc - low) / width) as usize;
        counts[bin.min(BINS - 1)] += 1.0;
    }
    let mut panel = Panel::new(title, Axis::new(fit.measure_head()), Axis::new("Permutations"));
    for (bin, &count) in counts.iter().enumerate() {
        let left = low + (bin as f64 + BAR_START) * width;
        let right = low + (bin as f64 + BAR_END) * width;
        panel.marks.push(Mark::Bar([left, 0.0], [right, count], Colour::Muted));
    }
    let tallest = counts.into_iter().fold(0.0, f64::max);
    panel.marks.push(Mark::Line(vec![[observed, 0.0], [observed, tallest]], Colour::Series(1)));
    panel
}
