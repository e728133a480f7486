//! A Cox model for a reader.

use super::{Cox, CoxFit};
use crate::prepare::{common_heading, readable};
use crate::present::coefficients::{Coefficients, Scale, Step, likelihood_totals};
use crate::present::figures::ribbon;
use crate::present::model::f_cells;
use crate::present::prognosis::share_of_pairs;
use crate::present::{Results, p_heads, regression as shown, sources};
use crate::{FTest, PredictedSurvival, Section, Ties};
use biomark_models::distribution::normal;
use biomark_report::number::{count, counted, percent, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, Y};
use biomark_report::text::{Interval, italic, series};
use biomark_report::{Text, cells, text};

/// More panels, or rows of predictions, would not fit on a page.
const MOST_PANELS: usize = 12;
const MOST_PREDICTIONS: usize = 60;

pub(super) fn present(options: &Cox, results: &Results<CoxFit>, section: &mut Section) {
    let is_fine_gray = options.competing.is_some();
    section.title = format!("{} regression of {}", if is_fine_gray { "Fine–Gray" } else { "Cox" }, results.outcomes());
    for (entry, fit) in results.few().filter(|_| options.each.is_empty()) {
        section.paragraph(findings(&entry.label(), fit, options.common.conf_level()));
    }
    let scale = Scale::Ratio(if is_fine_gray { "Subdistribution hazard ratio" } else { "Hazard ratio" });
    let coefficients = Coefficients {
        scale,
        caption: format!("{}s for {}.", scale.name(), results.outcomes()),
        method: shown::method(results, options.plain_request(), fitting(options, results)),
        totals: |fit: &CoxFit| [likelihood_totals(fit), vec![("Events".into(), count(fit.events).into())]].concat(),
    };
    coefficients.present(results, section);
    shown::term_tests(results, section, false);
    shown::present(results, section, options.request());
    if options.each.is_empty() {
        proportionality(results, section);
    }
    section.cited_method(
        "Proportional hazards were tested against a change that follows the Kaplan–Meier curve.",
        &[sources::GRAMBSCH],
    );
    if options.predict.is_some() {
        predictions(results, section);
    }
}

fn findings(label: &str, fit: &CoxFit, conf_level: f64) -> Text {
    let competing =
        (fit.competing_events > 0).then(|| format!(" and {}", counted(fit.competing_events, "competing event")));
    let sample = format!(
        "The model of {label} was fitted to {}, with {}",
        counted(fit.n, "observation"),
        counted(fit.events, "event")
    );
    let concordance = text![" Its concordance on these data was ", share_of_pairs(fit.concordance).at(conf_level), "."];
    text![sample, competing, ".", shown::findings(fit, conf_level), fit.overall.is_some().then_some(concordance)]
}

fn fitting(options: &Cox, results: &Results<CoxFit>) -> Vec<Step> {
    let ties = if options.chosen_ties() == Ties::Efron { "Efron" } else { "Breslow" };
    let how = format!("{} was fitted with {ties}’s method for ties, and has Wald tests and intervals", options.formula);
    let mut steps = vec![match &options.competing {
        Some(event) => Step::new(
            format!("The Fine–Gray model {how}. The competing event was {}.", readable(event)),
            &[sources::FINE_GRAY],
        ),
        None => Step::new(format!("The Cox proportional hazards model {how}."), &[sources::COX]),
    }];
    let fit = results.first();
    if !fit.strata.is_empty() {
        let strata = series(fit.strata.iter().map(|column| results.label(column))).plain(crate::Style::default());
        steps.push(Step::new(format!("The baseline hazard was stratified by {strata}."), &[]));
    }
    match &options.cluster {
        Some(column) => steps.push(Step::new(
            format!("Standard errors are robust to clustering by {}.", results.label(column)),
            &[sources::LIN_WEI],
        )),
        None if fit.robust && options.competing.is_none() => {
            steps.push(Step::new("Standard errors are robust.", &[sources::LIN_WEI]))
        }
        None => {}
    }
    steps
}

fn proportionality(results: &Results<CoxFit>, section: &mut Section) {
    let rows = |fit: &CoxFit| {
        let Some((all, terms)) = fit.proportional_hazards.split_last() else { return Vec::new() };
        let row = |test: &FTest| [cells![fit.model.wording().term(&test.term)], f_cells(test)].concat();
        terms.iter().map(row).chain((terms.len() > 1).then(|| [cells!["All terms"], f_cells(all)].concat())).collect()
    };
    let heads = [cells!["χ²", italic("df")], p_heads()].concat();
    section.add_table(results.formatted_table("Tests of proportional hazards.", cells!["Term"], heads, rows));

    let z = normal::quantile(f64::midpoint(1.0, results.common.conf_level()));
    for (index, (entry, fit)) in results.drawn().enumerate().filter(|(_, (_, fit))| fit.drifts.len() <= MOST_PANELS) {
        let mut panels = Vec::new();
        for (coefficient, drift) in fit.coefficients.iter().zip(&fit.drifts) {
            let curve: Vec<[f64; 4]> = drift
                .curve
                .iter()
                .map(|&[time, mean, error]| [time, mean, mean - z * error, mean + z * error])
                .collect();
            let title = fit.model.wording().coefficient(&coefficient.term);
            let panel = Panel::new(title, Axis::new(&fit.time_heading), Axis::new("Log hazard ratio"));
            let behind = [Mark::Specks(drift.residuals.clone(), Colour::Muted), Mark::Rule(Y, coefficient.estimate)];
            panels.push(panel.with(behind).with(ribbon(&curve, Colour::Series(0))));
        }
        let caption = format!(
            "Scaled Schoenfeld residuals{}, with a local mean and its {} band. Under proportional hazards it follows \
             the dashed line, which is the estimate.",
            entry.aside(),
            results.level()
        );
        section.figure(Figure::new("proportional_hazards", caption, panels).numbered(index));
    }
}

fn predictions(results: &Results<CoxFit>, section: &mut Section) {
    let row = |at: &PredictedSurvival| {
        let [estimate, low, high] = [at.estimate, at.conf_low, at.conf_high].map(|share| 100.0 * share);
        let share: Text = if low.is_nan() {
            percent(at.estimate).into()
        } else {
            Interval::new(estimate, low, high).decimals(1).into()
        };
        cells![count(at.row), short(at.time, 6), share]
    };
    let rows = |fit: &CoxFit| fit.predicted.iter().take(MOST_PREDICTIONS).map(row).collect();
    let stubs = cells!["Patient’s row", common_heading(results.fits().map(|(_, fit)| &fit.time_heading))];
    let table = results.formatted_table(
        "Predictions for new patients.",
        stubs,
        cells![results.with_interval("Without the event, %")],
        rows,
    );
    let is_cut = results.fits().any(|(_, fit)| fit.predicted.len() > MOST_PREDICTIONS);
    section.add_table(table.note(is_cut.then_some("These are the first rows; the data table “predicted” holds all.")));
}
