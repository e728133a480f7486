//! Survival curves for a reader.

use super::{RestrictedMean, Survival, SurvivalFit, SurvivalGroup};
use crate::prepare::{common_heading, readable};
use crate::present::figures::ribbon;
use crate::present::{Results, p_cells, p_clause, p_heads, sources};
use crate::{CurvePoint, MedianTime, Section};
use biomark_models::survival::Curve;
use biomark_report::number::{count, counted, short};
use biomark_report::plot::{Axis, Colour, CountRow, Figure, Mark, Panel};
use biomark_report::text::{Interval, series, statistic};
use biomark_report::{Text, cells, text};

/// As many as the theme has colours.
const MOST_CURVES: usize = 7;
/// More bands would hide one another.
const MOST_BANDS: usize = 4;
/// A curve is drawn through no more than so many of its steps, and marks so many censorings.
const MOST_STEPS: usize = 800;
const TIME_DIGITS: i32 = 3;

pub(super) fn present(options: &Survival, results: &Results<SurvivalFit>, section: &mut Section) {
    let what = if options.competing.is_some() { "Cumulative incidence" } else { "Survival" };
    section.title = format!("{what}: {}", results.outcomes());
    for (entry, fit) in results.few() {
        let has_several_outcomes = results.entries.iter().any(|other| other.outcome() != entry.outcome());
        let scope = if has_several_outcomes { format!(" of {}", entry.label()) } else { entry.aside() };
        section.paragraph(findings(options, &scope, fit));
    }
    describe_methods(options, results, section);
    groups_table(options, results, section);
    if !options.at.is_empty() {
        times_table(options, results, section);
    }
    for (index, (entry, fit)) in results.drawn().enumerate().filter(|(_, (_, fit))| fit.groups.len() <= MOST_CURVES) {
        section.figure(figure(options, &entry.label(), fit, &results.level()).numbered(index));
    }
}

/// `310`, or `not reached`.
fn time(value: f64) -> String {
    if value.is_nan() { "not reached".into() } else { short(value, TIME_DIGITS.max(value.log10() as i32 + 1)) }
}

fn median(median: MedianTime) -> String {
    if median.conf_low.is_nan() {
        return time(median.estimate);
    }
    format!("{} ({} to {})", time(median.estimate), time(median.conf_low), time(median.conf_high))
}

fn interval(mean: RestrictedMean) -> Interval {
    Interval::new(mean.estimate, mean.conf_low, mean.conf_high)
}

fn findings(options: &Survival, stratum: &str, fit: &SurvivalFit) -> Text {
    let total = |of: fn(&SurvivalGroup) -> usize| fit.groups.iter().map(of).sum::<usize>();
    let competing = options
        .competing
        .as_ref()
        .map(|_| format!(", and {} a competing one", count(total(|group| group.competing_events))));
    let sample = format!(
        "Of {}{stratum}, {} had the event",
        counted(total(|group| group.n), "observation"),
        count(total(|group| group.events))
    );
    let follow_up = (!fit.follow_up.estimate.is_nan())
        .then(|| format!(" The median follow-up was {}.", in_unit(&fit.time_heading, fit.follow_up.estimate)));
    let test = fit.test.as_ref().filter(|test| !test.p_value.is_nan()).map(|test| {
        let article = if options.competing.is_some() { "" } else { "The " };
        let lead = format!(" {article}{} test of {} gave ", options.test_name(), fit.grouping);
        text![lead, statistic("χ²", &[test.df], test.statistic), ", ", p_clause(test.p_value, test.p_adjusted), "."]
    });
    let mut paragraph = text![sample, competing, ".", follow_up, test];
    if let ([reference, group], Some(horizon)) = (&fit.groups[..], options.horizon)
        && let Some(difference) = group.difference
    {
        let lead = format!(
            " Up to {}, the mean time without the event{} in {}, less that in {}, was ",
            in_unit(&fit.time_heading, horizon),
            unit(&fit.time_heading).map(|unit| format!(" ({unit})")).unwrap_or_default(),
            group.group,
            reference.group
        );
        paragraph = text![paragraph, lead, interval(difference).at(options.common.conf_level()), "."];
    }
    paragraph
}

/// What a table calls the times of all the results.
fn heading<'a>(results: &Results<'a, SurvivalFit>) -> &'a str {
    common_heading(results.fits().map(|(_, fit)| &fit.time_heading))
}

/// `days`, where a heading ends in its unit.
fn unit(heading: &str) -> Option<&str> {
    Some(heading.strip_suffix(')')?.rsplit_once(" (")?.1)
}

/// `730 days`
fn in_unit(heading: &str, value: f64) -> String {
    unit(heading).map_or_else(|| time(value), |unit| format!("{} {unit}", time(value)))
}

fn describe_methods(options: &Survival, results: &Results<SurvivalFit>, section: &mut Section) {
    let fit = results.first();
    match &options.competing {
        Some(event) => section.method(format!(
            "Cumulative incidence was estimated by the Aalen–Johansen method, with {} as a competing event, and has log-log intervals.",
            readable(event)
        )),
        None => section.cited_method("Survival was estimated by the Kaplan–Meier method, with log-log intervals.", &[sources::KAPLAN_MEIER]),
    }
    section.method((!fit.has_starts).then_some("Follow-up was estimated by the reverse Kaplan–Meier method."));
    if fit.test.is_some() {
        let strata = (!fit.strata.is_empty())
            .then(|| text![", stratified by ", series(fit.strata.iter().map(|column| results.label(column)))]);
        let (article, cited) = if options.competing.is_some() { ("", Some(sources::GRAY)) } else { ("the ", None) };
        section.cited_method(
            text![format!("Groups were compared by {article}{} test", options.test_name()), strata, "."],
            cited.as_slice(),
        );
    }
    section.method(options.horizon.map(|horizon| {
        format!("A restricted mean is the area under the curve up to {}.", in_unit(heading(results), horizon))
    }));
}

fn groups_table(options: &Survival, results: &Results<SurvivalFit>, section: &mut Section) {
    let rows = |fit: &SurvivalFit| {
        let mut rows = Vec::new();
        for (index, group) in fit.groups.iter().enumerate() {
            let test = fit.test.as_ref().filter(|_| index == 0);
            let numbers = cells![
                (fit.groups.len() > 1).then_some(&group.group),
                count(group.n),
                count(group.events),
                options.competing.as_ref().map(|_| count(group.competing_events)),
                options.competing.is_none().then(|| median(group.median)),
                group.restricted_mean.map(interval),
                group.difference.map(interval)
            ];
            rows.push(
                [numbers, test.map_or_else(|| cells!["", ""], |test| p_cells(test.p_value, test.p_adjusted))].concat(),
            );
        }
        rows
    };
    let first = results.first();
    let times = ["Median", "Restricted mean", "Difference"].map(|head| results.with_interval(head));
    let heads = [cells!["Observations", "Events", "Competing events"], times.into(), p_heads()].concat();
    let table = results.formatted_table(
        format!("Events and times: {}.", results.outcomes()),
        cells![&first.grouping],
        heads,
        rows,
    );
    let unit =
        unit(heading(results)).filter(|_| options.competing.is_none()).map(|unit| format!("Times are in {unit}."));
    let horizon =
        options.horizon.map(|horizon| format!("Means are restricted to {}.", in_unit(heading(results), horizon)));
    let test = first.test.as_ref().map(|_| {
        format!(
            "The p-value is from {}{} test of the whole curves.",
            if options.competing.is_some() { "" } else { "the " },
            options.test_name()
        )
    });
    results.add_adjusted(section, table.note(unit).note(horizon).note(test));
}

fn times_table(options: &Survival, results: &Results<SurvivalFit>, section: &mut Section) {
    let rows = |fit: &SurvivalFit| {
        let mut rows = Vec::new();
        for group in &fit.groups {
            for (index, point) in group.points.iter().enumerate() {
                let [estimate, low, high] =
                    [point.estimate, point.conf_low, point.conf_high].map(|share| 100.0 * share);
                let name = (index == 0 && fit.groups.len() > 1).then_some(&group.group);
                rows.push(cells![
                    name,
                    short(point.time, 6),
                    count(point.at_risk),
                    count(point.events),
                    Interval::new(estimate, low, high).decimals(1)
                ]);
            }
        }
        rows
    };
    let first = results.first();
    let what = if options.competing.is_some() { "Cumulative incidence" } else { "Survival" };
    let heads = cells!["At risk", "Events so far", results.with_interval(format!("{what}, %"))];
    section.add_table(results.formatted_table(
        format!("{what} at stated times."),
        cells![&first.grouping, heading(results)],
        heads,
        rows,
    ));
}

/// Evenly spread among the `points`, with the last.
fn thinned<'a>(points: &[&'a CurvePoint]) -> Vec<&'a CurvePoint> {
    let stride = points.len().div_ceil(MOST_STEPS).max(1);
    points.iter().rev().step_by(stride).rev().copied().collect()
}

/// The corners of a curve and of its band, as percentages.
fn corners(curve: &Curve) -> Vec<[f64; 4]> {
    let mut level = [100.0 * curve.origin; 3];
    let at = |time: f64, [estimate, low, high]: [f64; 3]| [time, estimate, low, high];
    let mut corners = vec![at(0.0, level)];
    for point in thinned(&curve.points.iter().collect::<Vec<_>>()) {
        corners.push(at(point.time, level));
        level = [point.estimate, point.conf_low, point.conf_high]
            .map(|share| 100.0 * if share.is_nan() { point.estimate } else { share });
        corners.push(at(point.time, level));
    }
    corners.dedup();
    corners
}

fn figure(options: &Survival, label: &str, fit: &SurvivalFit, level: &str) -> Figure {
    let has_bands = fit.groups.len() <= MOST_BANDS;
    let (mut bands, mut lines, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    for (index, SurvivalGroup { group, curve, .. }) in fit.groups.iter().enumerate() {
        let colour = Colour::Series(index);
        let [band, line] = ribbon(&corners(curve), colour);
        bands.extend(has_bands.then_some(band));
        lines.push(line);
        if !fit.has_starts {
            let censored: Vec<&CurvePoint> = curve
                .points
                .iter()
                .zip(&curve.moments)
                .filter(|(_, moment)| moment.censored > 0.0)
                .map(|(point, _)| point)
                .collect();
            lines.push(Mark::Strokes(
                thinned(&censored).iter().map(|point| [point.time, 100.0 * point.estimate]).collect(),
                colour,
            ));
        }
        counts.push(CountRow {
            name: if fit.groups.len() > 1 { group.clone() } else { "All".into() },
            steps: curve.numbers_at_risk().into(),
        });
    }
    let end = fit
        .groups
        .iter()
        .filter_map(|group| group.curve.points.last())
        .map(|point| point.time)
        .fold(f64::MIN_POSITIVE, f64::max);
    let (name, y, what) = if options.competing.is_some() {
        ("incidence", "Cumulative incidence, %", "Cumulative incidence curves")
    } else {
        ("survival", "Without the event, %", "Kaplan–Meier curves")
    };
    let panel = Panel::new("", Axis::new(&fit.time_heading).limits(0.0, end), Axis::new(y).limits(0.0, 100.0));
    let caption = text![
        format!("{what} of {label}"),
        (fit.groups.len() > 1).then(|| format!(" by {}", fit.grouping)),
        has_bands.then(|| format!(", with pointwise {level} confidence bands")),
        ".",
        (!fit.has_starts).then_some(" Strokes mark censoring.")
    ];
    let legend = fit.groups.iter().filter(|_| fit.groups.len() > 1).map(|group| &group.group);
    Figure::new(name, caption, [panel.with(bands).with(lines).with_counts("Number at risk", counts)]).legend(legend)
}
