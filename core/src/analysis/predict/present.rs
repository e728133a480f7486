//! A saved model's scores and performance for a reader.

use super::{ExternalPerformance, PredictFit};
use crate::present::accuracy::{self, Reported};
use crate::present::{Results, calibration, figures, sources};
use crate::{Overlap, Section};
use biomark_common::{count, counted};
use biomark_report::plot::Figure;
use biomark_report::text::{Interval, significant};
use biomark_report::{FormattedTable, Text, cells, text};

/// The most rows that are listed for reading.
pub(super) const MOST_LISTED: usize = 50;

/// What a report may claim for the performance. Of several strata, the weakest claim holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    Apparent,
    Unchecked,
    Validation,
}

impl Claim {
    pub fn of(fit: &PredictFit) -> Self {
        match fit.overlap {
            Overlap::Rows(_) | Overlap::Subjects(_) => Self::Apparent,
            Overlap::Unknown => Self::Unchecked,
            Overlap::NotFound => Self::Validation,
        }
    }

    /// What follows the subject of a caption.
    pub fn qualifier(self) -> &'static str {
        match self {
            Self::Apparent => " (apparent, not a validation)",
            Self::Unchecked => "",
            Self::Validation => " on the new data",
        }
    }

    pub fn method(self) -> &'static str {
        match self {
            Self::Apparent => {
                "These data overlap with those that the model was fitted to, so its performance is optimistic."
            }
            Self::Unchecked => "Whether the model was fitted to any of these subjects could not be established.",
            Self::Validation => "A statistical check found no sign that the model was fitted to these observations.",
        }
    }
}

pub(super) fn present(results: &Results<PredictFit>, section: &mut Section) {
    section.title = format!("Prediction of {} by the saved model", results.first().positive_class);
    for (entry, fit) in results.few() {
        section.paragraph(findings(&entry.aside(), fit, results.common.conf_level()));
    }
    section.method("The saved model was applied with the imputation, scaling and threshold of its training data.");
    let assessed = results.fits().filter(|(_, fit)| fit.performance.is_some());
    if let Some(claim) = assessed.map(|(_, fit)| Claim::of(fit)).min() {
        present_performance(results, claim, section);
    }
    section.add_table(scores_table(results));
}

fn present_performance(results: &Results<PredictFit>, claim: Claim, section: &mut Section) {
    section.method(claim.method());
    let units = if results.first().subjects.is_empty() { "observations" } else { "subjects" };
    let method = text![format!("The AUC has Newcombe’s score interval, with {units} as the units.")];
    results.add_tests(section, performance_table(results, claim), method, &[sources::NEWCOMBE]);
    let origin = "The cut-off was fixed when the model was fitted.";
    accuracy::add_qualified_tables(results, section, "Model", origin, claim.qualifier(), reported);
    let performances: Vec<_> = results.fits().filter_map(|(_, fit)| fit.performance.as_ref()).collect();
    let calibrations = performances.iter().filter_map(|performance| performance.calibration.as_ref());
    calibration::add_calibration_methods(section, calibrations);
    if performances.iter().any(|performance| performance.decision_curve.is_some()) {
        calibration::add_decision_method(section);
    }
    draw(results, claim, section);
}

fn auc(performance: &ExternalPerformance) -> Interval {
    Interval::new(performance.auc, performance.conf_low, performance.conf_high).decimals(2).bounded()
}

/// The performance, if both classes are there to give it an AUC.
fn with_auc(fit: &PredictFit) -> Option<&ExternalPerformance> {
    fit.performance.as_ref().filter(|performance| !performance.auc.is_nan())
}

fn findings(stratum: &str, fit: &PredictFit, conf_level: f64) -> Text {
    let called = count(fit.predictions.iter().filter(|prediction| prediction.predicted).count());
    let observations = counted(fit.predictions.len(), "observation");
    let subjects = (!fit.subjects.is_empty()).then(|| format!(" from {}", counted(fit.subjects.len(), "subject")));
    let calls = format!(
        "Of {observations}{}{stratum}, the model called {called} positive for {}.",
        subjects.unwrap_or_default(),
        fit.positive_class
    );
    let Some(performance) = with_auc(fit) else { return calls.into() };
    text![
        calls,
        overlap_sentence(fit.overlap, performance.n),
        if fit.overlap.is_found() { " Its apparent AUC was " } else { " Its AUC was " },
        auc(performance).at(conf_level),
        format!("; {}.", accuracy::clause(&performance.accuracy)),
        calibration::finding(performance.calibration.as_ref(), conf_level)
    ]
}

pub(super) fn overlap_sentence(overlap: Overlap, total: usize) -> Option<String> {
    let rows = overlap.rows()?;
    let how_many = if rows == total { "all".into() } else { format!("about {} of the", count(rows)) };
    let what = if matches!(overlap, Overlap::Subjects(_)) { "the subjects of " } else { "" };
    Some(format!(
        " It had been fitted to {what}{how_many} {} observations with a known outcome, so its performance here is apparent \
         and not a validation.",
        count(total)
    ))
}

fn performance_table(results: &Results<PredictFit>, claim: Claim) -> FormattedTable {
    let rows = |fit: &PredictFit| {
        let Some(performance) = &fit.performance else { return Vec::new() };
        let discrimination = cells![count(performance.n), auc(performance)];
        vec![[discrimination, calibration::cells(performance.calibration.as_ref())].concat()]
    };
    let heads = [cells!["Observations", results.with_interval("AUC")], calibration::heads(results)].concat();
    let table = results.formatted_table(format!("Performance{}.", claim.qualifier()), Vec::new(), heads, rows);
    table.note((claim != Claim::Validation).then(|| claim.method()))
}

fn reported(fit: &PredictFit) -> Vec<Reported<'_>> {
    let Some(performance) = &fit.performance else { return Vec::new() };
    let is_probability = performance.calibration.is_some();
    vec![Reported::of_model("", &performance.accuracy, performance.threshold, is_probability)]
}

fn scores_table(results: &Results<PredictFit>) -> FormattedTable {
    let table = results.formatted_table("Scores.", cells!["Row", "Subject", "Call"], cells!["Score"], score_rows);
    if results.first().predictions.len() > MOST_LISTED {
        table.note(format!("These are the first {MOST_LISTED} rows; CSV and JSON hold all."))
    } else {
        table
    }
}

/// The scores are listed only where there is no performance to read in their place.
fn score_rows(fit: &PredictFit) -> Vec<Vec<Text>> {
    let mut rows = Vec::new();
    if fit.performance.is_none() {
        for prediction in fit.predictions.iter().take(MOST_LISTED) {
            let call = if prediction.predicted { "positive" } else { "negative" };
            rows.push(cells![count(prediction.row), prediction.subject.as_ref(), call, significant(prediction.score)]);
        }
    }
    rows
}

fn draw(results: &Results<PredictFit>, claim: Claim, section: &mut Section) {
    let mut curves = Vec::new();
    let mut calibrations = Vec::new();
    let mut decisions = Vec::new();
    for (entry, fit) in results.few() {
        let Some(performance) = with_auc(fit) else { continue };
        curves.push(figures::roc(&entry.label(), performance.auc, &performance.curve));
        if let Some(calibration) = &performance.calibration {
            calibrations.push(figures::calibration(&entry.label(), calibration));
        }
        if let Some(curve) = &performance.decision_curve {
            decisions.push(figures::decisions(&entry.label(), &[curve]));
        }
    }
    let qualifier = claim.qualifier();
    section.figure(Figure::new("roc", format!("ROC curve{qualifier}."), curves));
    section.figure(figures::calibration_figure(&format!("Calibration{qualifier}"), calibrations, results));
    section.figure(figures::decision_figure(&format!("Decision curve{qualifier}"), decisions, &["Model"]));
}
