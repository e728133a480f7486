//! The risks of a Cox model at stated times, as `classify` and `predict` both report them.

use super::figures::{roc, unit_square};
use super::{Context, sources};
use crate::{Measure, Section, TimedPerformance};
use biomark_report::number::{count, percent, short};
use biomark_report::plot::{Colour, Figure, Mark, Panel};
use biomark_report::text::{Interval, Span};
use biomark_report::{Row, Text, cells, row, text};

pub(crate) const EXPLANATION: &str = "The AUC compares those who had the event by each time with those who were \
    followed beyond it. The null Brier score is that of giving everyone the same risk. Observed risks are \
    Kaplan–Meier estimates, and the ideal slope is 1.";

/// The tables of the results, by name.
pub(crate) fn tables(timed: &[TimedPerformance]) -> [(&'static str, Vec<Row>); 2] {
    let mut groups = Vec::new();
    for at in timed {
        for (number, group) in (1_usize..).zip(&at.groups) {
            let numbers =
                row![at => [time], group => [n, predicted]; "group" => number, "observed" => group.observed.estimate];
            groups.push([numbers, row![group.observed => [conf_low, conf_high]]].concat());
        }
    }
    [("auc", timed.iter().map(performance_row).collect()), ("calibration", groups)]
}

fn performance_row(at: &TimedPerformance) -> Row {
    row![
        at => [time, cases, controls, brier, brier_null];
        "auc" => at.auc.estimate,
        "conf_low" => at.auc.conf_low,
        "conf_high" => at.auc.conf_high,
        "predicted" => at.overall.predicted,
        "observed" => at.overall.observed.estimate,
        "observed_low" => at.overall.observed.conf_low,
        "observed_high" => at.overall.observed.conf_high,
        "calibration_slope" => at.slope.estimate,
        "calibration_slope_low" => at.slope.conf_low,
        "calibration_slope_high" => at.slope.conf_high
    ]
}

/// An AUC or a concordance.
pub(crate) fn share_of_pairs(measure: Measure) -> Interval {
    Interval::new(measure.estimate, measure.conf_low, measure.conf_high).decimals(2).bounded()
}

fn slope(at: &TimedPerformance) -> Interval {
    Interval::new(at.slope.estimate, at.slope.conf_low, at.slope.conf_high).decimals(2)
}

pub(crate) fn heads(context: &Context) -> Vec<Text> {
    cells![
        "Events",
        context.with_interval("AUC"),
        "Brier score",
        "Null Brier score",
        "Predicted risk,\u{a0}%",
        context.with_interval("Observed risk,\u{a0}%"),
        context.with_interval("Calibration slope")
    ]
}

/// The time, and the cells under the [`heads`].
pub(crate) fn cells(at: &TimedPerformance) -> Vec<Text> {
    let Measure { estimate, conf_low, conf_high, .. } = at.overall.observed;
    cells![
        short(at.time, 6),
        count(at.cases),
        share_of_pairs(at.auc),
        Span::Bounded(at.brier, 3),
        Span::Bounded(at.brier_null, 3),
        percent(at.overall.predicted),
        Interval::new(100.0 * estimate, 100.0 * conf_low, 100.0 * conf_high).decimals(1),
        slope(at)
    ]
}

/// The sentence on the first time that has an AUC.
pub(crate) fn finding(timed: &[TimedPerformance], conf_level: f64) -> Option<Text> {
    let at = timed.iter().find(|at| !at.auc.estimate.is_nan())?;
    let slope =
        (!at.slope.estimate.is_nan()).then(|| text![", with a calibration slope of ", slope(at).at(conf_level)]);
    let risks = format!(
        "; the mean predicted risk was {}% and the observed risk {}%",
        percent(at.overall.predicted),
        percent(at.overall.observed.estimate)
    );
    let auc = share_of_pairs(at.auc).at(conf_level);
    Some(text![format!(" For events by time {}, the AUC was ", short(at.time, 6)), auc, risks, slope, "."])
}

pub(crate) fn add_method(section: &mut Section) {
    let method = "The AUC and the Brier score at a stated time were weighted by the inverse probability of censoring. \
                  The calibration slope is the coefficient of the score in a Cox model of the follow-up until then.";
    section.cited_method(method, &[sources::UNO]);
}

/// The ROC curves and the calibration of some results, each with its title. The `qualifier` ends the captions' subject.
pub(crate) fn draw<'a>(
    context: &Context,
    results: impl Iterator<Item = (String, &'a [TimedPerformance])>,
    qualifier: &str,
    section: &mut Section,
) {
    let (mut curves, mut calibrations) = (Vec::new(), Vec::new());
    for (stratum, timed) in results {
        for at in timed.iter().filter(|at| !at.curve.is_empty()) {
            let title = format!("Events by time {}{stratum}", short(at.time, 6));
            curves.push(roc(&title, at.auc.estimate, &at.curve));
            calibrations.push(calibration(&title, at));
        }
    }
    section.figure(Figure::new("roc", format!("ROC curves{qualifier}, weighted for censoring."), curves));
    let caption = format!(
        "Calibration{qualifier}. Points are groups with similar predicted risks, with the {} confidence interval of \
         their Kaplan–Meier estimate. The dashed line is perfect calibration.",
        context.level()
    );
    section.figure(Figure::new("calibration", caption, calibrations));
}

fn calibration(title: &str, at: &TimedPerformance) -> Panel {
    let mut panel = unit_square(title, "Predicted risk", "Observed risk");
    let mut points = Vec::new();
    for group in at.groups.iter().filter(|group| !group.observed.estimate.is_nan()) {
        let Measure { estimate, conf_low, conf_high, .. } = group.observed;
        if !conf_low.is_nan() {
            panel
                .marks
                .push(Mark::Line(vec![[group.predicted, conf_low], [group.predicted, conf_high]], Colour::Series(0)));
        }
        points.push([group.predicted, estimate]);
    }
    panel.with([Mark::Markers(points, Colour::Series(0))])
}
