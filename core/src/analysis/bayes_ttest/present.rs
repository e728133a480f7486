//! Bayes factors and posteriors for a reader.

use super::{BayesTtest, BayesTtestFit, ROBUSTNESS_SCALES};
use crate::Section;
use crate::present::groups::{Centre, Compared, sidedness};
use crate::present::{EQUALS, Results, sources};
use biomark_models::bayes::prior_density;
use biomark_report::number::{decimals_for, df, fixed, power_of_ten, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, Point, X};
use biomark_report::text::{Interval, Span, italic, statistic, subscript};
use biomark_report::{FormattedTable, Text, cells, text};
use std::f64::consts::LN_10;

/// A factor this many powers of ten from one is written with its power.
const MOST_PLAIN_DECADES: f64 = 3.0;
/// About −log₁₀(0.9995). A factor that would round to 10.00 × 10ⁿ takes the next power.
const ROUNDING_MARGIN: f64 = 0.000_22;

/// Below this share of its peak, the posterior cannot be told from the axis.
const LEAST_VISIBLE: f64 = 1e-3;
/// The axis reaches at least this far on both sides of zero, to show the shape of the prior.
const LEAST_REACH: f64 = 1.5;
/// Enough steps for the prior to look smooth, and upright where it is truncated.
const PRIOR_STEPS: i32 = 400;

pub(super) fn present(options: &BayesTtest, results: &Results<BayesTtestFit>, section: &mut Section) {
    let compared = Compared { results, data: |fit| &fit.data, centre: Centre::Mean };
    let percent = short(100.0 * options.common.conf_level(), 6);
    let published = options.is_published();
    section.title = if published { "Bayes factor from a published t".into() } else { compared.title() };
    for (entry, fit) in results.few() {
        let opening = if published { "There was ".into() } else { format!("For {}, there was ", entry.label()) };
        section.paragraph(text![opening, findings(fit, &percent)]);
    }
    let heads = cells![italic("t"), italic("df"), factor_symbol(), format!("δ ({percent}% CrI)")];
    let table = if published {
        results.formatted_table(format!("{}.", section.title), Vec::new(), heads, |fit| vec![test_cells(fit)])
    } else {
        compared.formatted_table(heads, &test_cells)
    };
    let table = table.note("CrI is the credible interval.");
    results.add_tests(section, table, method_sentence(options), &[sources::ROUDER]);
    section.figure(posterior_figure(options, results));
    section.add_table(robustness_table(results));
}

fn factor_symbol() -> Text {
    text!["BF", subscript("10")]
}

/// A Bayes factor from its logarithm, which stays finite where the factor does not.
fn factor(log_bf: f64) -> String {
    let decades = log_bf / LN_10;
    if decades.abs() < MOST_PLAIN_DECADES {
        return fixed(log_bf.exp(), decimals_for(log_bf.exp(), 3));
    }
    let power = (decades + ROUNDING_MARGIN).floor();
    power_of_ten(&fixed(10_f64.powf(decades - power), 2), &power.to_string())
}

fn credible_interval(fit: &BayesTtestFit) -> Interval {
    Interval::new(fit.delta_median, fit.delta_low, fit.delta_high)
}

fn findings(fit: &BayesTtestFit, percent: &str) -> Text {
    text![
        text![&fit.evidence, ", ", factor_symbol(), EQUALS, factor(fit.log_bf10)],
        text![", ", statistic("t", &[fit.df], fit.statistic)],
        text!["; the posterior median of δ, with its ", percent, "% credible interval, was "],
        text![credible_interval(fit), "."],
    ]
}

fn test_cells(fit: &BayesTtestFit) -> Vec<Text> {
    cells![Span::Number(fit.statistic, 2), df(fit.df), factor(fit.log_bf10), credible_interval(fit)]
}

fn method_sentence(options: &BayesTtest) -> Text {
    let sides = sidedness(options.alternative, options.mu);
    let scale = short(options.scale(), 3);
    let prior = format!(") used a Cauchy prior of scale {scale} on the effect size δ ({sides}).");
    text!["Bayes factors (", factor_symbol(), prior]
}

fn robustness_table(results: &Results<BayesTtestFit>) -> FormattedTable {
    let heads = ROBUSTNESS_SCALES.map(|scale| short(scale, 3).into()).into();
    let rows = |fit: &BayesTtestFit| vec![fit.robustness.iter().map(|&(_, log_bf)| factor(log_bf).into()).collect()];
    results.formatted_table(text![factor_symbol(), " at other prior scales."], Vec::new(), heads, rows)
}

fn posterior_figure(options: &BayesTtest, results: &Results<BayesTtestFit>) -> Figure {
    let panels = results.few().map(|(entry, fit)| densities(options, &results.title(entry), fit));
    let level = results.level();
    let caption =
        format!("The prior and posterior distributions of the effect size. The {level} credible interval is shaded.");
    Figure::new("posterior", caption, panels).legend(["Posterior", "Prior"])
}

/// The prior and the posterior of the effect size, with the credible interval shaded.
fn densities(options: &BayesTtest, title: &str, fit: &BayesTtestFit) -> Panel {
    let peak = fit.density.iter().map(|&[_, density]| density).fold(0.0, f64::max);
    let mut posterior = fit.density.clone();
    posterior.retain(|&[_, density]| density > LEAST_VISIBLE * peak);
    Panel::new(title, Axis::new("Effect size δ"), Axis::new("Density")).with([
        Mark::Rule(X, 0.0),
        Mark::Band(credible_area(&posterior, fit), Colour::Series(0)),
        Mark::Dashed(prior_curve(options, &posterior), Colour::Series(1)),
        Mark::Line(posterior, Colour::Series(0)),
    ])
}

/// The outline of the area under the posterior that lies in the credible interval.
fn credible_area(posterior: &[Point], fit: &BayesTtestFit) -> Vec<Point> {
    let mut outline = posterior.to_vec();
    outline.retain(|[delta, _]| (fit.delta_low..=fit.delta_high).contains(delta));
    if let (Some(&[left, _]), Some(&[right, _])) = (outline.first(), outline.last()) {
        outline.extend([[right, 0.0], [left, 0.0]]);
    }
    outline
}

/// The prior, over a range that holds all of the posterior.
fn prior_curve(options: &BayesTtest, posterior: &[Point]) -> Vec<Point> {
    let deltas = posterior.iter().map(|&[delta, _]| delta);
    let low = deltas.clone().fold(-LEAST_REACH, f64::min);
    let high = deltas.fold(LEAST_REACH, f64::max);
    let point = |step: i32| {
        let delta = low + (high - low) * f64::from(step) / f64::from(PRIOR_STEPS);
        [delta, prior_density(delta, options.scale(), options.alternative.unwrap_or_default())]
    };
    (0..=PRIOR_STEPS).map(point).collect()
}
