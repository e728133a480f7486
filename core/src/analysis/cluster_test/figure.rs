//! The mean curves of a cluster test, with its significant clusters shaded.

use super::ClusterTestFit;
use crate::present::figures::ribbon;
use biomark_report::number::decimals_for;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, Y};
use biomark_report::text;
use biomark_report::text::Span;

/// More panels would be too small to read.
const MOST_CHANNELS: usize = 9;

/// A panel for each of the channels with the most points in clusters whose p-value is below `alpha`.
pub(super) fn mean_curves(over: &str, outcome: &str, fit: &ClusterTestFit, alpha: f64) -> Figure {
    let significant = significant_points(fit, alpha);
    let by_channel: Vec<&[bool]> = significant.chunks(fit.axes.positions.len()).collect();
    let mut panels = Vec::new();
    for channel in leading_channels(&by_channel) {
        let title = fit.axes.channels.get(channel).cloned().unwrap_or_default();
        let mut panel = Panel::new(title, Axis::new(over), Axis::new(outcome));
        panel.marks.extend(shades(&fit.axes.positions, by_channel[channel]));
        panel.marks.extend(curves_of_channel(fit, channel));
        panels.push(panel);
    }

    let what = match fit.axes.levels.as_slice() {
        [reference, level] if fit.axes.paired => format!("The mean of {level} minus {reference}"),
        _ => "The mean".into(),
    };
    let channels = by_channel.len();
    let caption = text![
        format!("{what} in {outcome}, with bands of one standard error. "),
        if significant.contains(&true) { "Grey marks the clusters with " } else { "No cluster had " },
        text![Span::P, "\u{a0}<\u{a0}", Span::Bounded(alpha, decimals_for(alpha, 1)), "."],
        (channels > MOST_CHANNELS).then(|| format!(" These are {MOST_CHANNELS} of the {channels} channels.")),
    ];
    let figure = Figure::new("curves", caption, panels);
    if fit.mean_curves.len() > 1 { figure.legend(&fit.axes.levels) } else { figure }
}

/// Whether each point is in a significant cluster.
fn significant_points(fit: &ClusterTestFit, alpha: f64) -> Vec<bool> {
    let mut significant = vec![false; fit.statistics.t.len()];
    for cluster in fit.statistics.clusters.iter().filter(|cluster| cluster.p_value < alpha) {
        for &point in &cluster.points {
            significant[point] = true;
        }
    }
    significant
}

/// The channels with the most significant points, in their own order.
fn leading_channels(significant: &[&[bool]]) -> Vec<usize> {
    let mut channels: Vec<usize> = (0..significant.len()).collect();
    let other_points = |channel: usize| significant[channel].iter().filter(|&&is_significant| !is_significant).count();
    channels.sort_by_key(|&channel| other_points(channel));
    channels.truncate(MOST_CHANNELS);
    channels.sort_unstable();
    channels
}

/// A shade over each run of significant points.
fn shades(positions: &[f64], significant: &[bool]) -> Vec<Mark> {
    // A point's stretch reaches half-way to its neighbours, and no further than the ends of the curve.
    let edge_before =
        |point: usize| positions[point.saturating_sub(1)].midpoint(positions[point.min(positions.len() - 1)]);
    let mut shades = Vec::new();
    let mut start = 0;
    for run in significant.chunk_by(PartialEq::eq) {
        let end = start + run.len();
        if run[0] {
            shades.push(Mark::Shade([edge_before(start), edge_before(end)]));
        }
        start = end;
    }
    shades
}

/// Each mean with a band of one standard error. A lone one is tested against zero, so that is drawn too.
fn curves_of_channel(fit: &ClusterTestFit, channel: usize) -> Vec<Mark> {
    let positions = &fit.axes.positions;
    let mut marks = Vec::new();
    if fit.mean_curves.len() == 1 {
        marks.push(Mark::Rule(Y, 0.0));
    }
    for (group, curve) in fit.mean_curves.iter().enumerate() {
        let mut band = Vec::with_capacity(positions.len());
        for (point, &position) in (channel * positions.len()..).zip(positions) {
            let mean = curve.means[point];
            let std_error = curve.std_errors[point];
            band.push([position, mean, mean - std_error, mean + std_error]);
        }
        marks.extend(ribbon(&band, Colour::Series(group)));
    }
    marks
}
