//! The figures that regression models share.

use super::Results;
use super::figures::{self, jitter};
use crate::prepare::{MeanCurves, Trace};
use crate::{Entry, Section};
use biomark_models::diagnostics::{MOST_POINTS, ResidualPlots};
use biomark_report::number::count;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};

/// One entry's curves, with the heading of its axis.
struct MeansPanel {
    heading: String,
    curves: MeanCurves,
}

/// The marginal means over the observations.
pub(crate) fn means<T>(results: &Results<T>, section: &mut Section, curves: impl Fn(&T) -> Option<MeanCurves>) {
    let panel = |(entry, fit): (&Entry<T>, &T)| Some(MeansPanel { heading: entry.heading(), curves: curves(fit)? });
    let panels: Vec<MeansPanel> = results.drawn().filter_map(panel).collect();
    // One legend must hold for every panel of a figure.
    let alike = |a: &MeansPanel, b: &MeansPanel| a.curves.series == b.curves.series && a.curves.along == b.curves.along;
    for (index, panels) in panels.chunk_by(alike).enumerate() {
        section.figure(means_figure(results, panels).numbered(index));
    }
}

fn means_figure(results: &super::Context, panels: &[MeansPanel]) -> Figure {
    let first = &panels[0].curves;
    let by = first.series.as_ref().map_or(String::new(), |factor| format!(" and {}", results.label(&factor.name)));
    let joined = first.subjects.iter().any(|trace| trace.points.len() > 1);
    let caption = format!(
        "Marginal means of {} by {}{by}, with {} confidence {}. {} {}{}.",
        results.outcomes(),
        results.label(&first.along),
        results.level(),
        if first.levels.is_empty() { "bands" } else { "intervals" },
        if joined { "Thin lines are" } else { "Small points are" },
        if first.thinned { "a systematic sample of the " } else { "the " },
        if joined { "subjects" } else { "observations" },
    );
    let panel = |MeansPanel { heading, curves }: &MeansPanel| {
        let x = Axis::new(results.heading(&curves.along)).levels(&curves.levels);
        Panel::new("", x, Axis::new(heading)).with(curve_marks(curves))
    };
    Figure::new("means", caption, panels.iter().map(panel))
        .legend(first.series.iter().flat_map(|factor| &factor.levels))
}

fn curve_marks(mean_curves: &MeanCurves) -> Vec<Mark> {
    let curves = mean_curves.means.len() / mean_curves.positions.len();
    let step = if mean_curves.levels.is_empty() { 0.0 } else { (0.5 / curves as f64).min(0.2) };
    let shift = |curve: usize| step * (curve as f64 - (curves - 1) as f64 / 2.0);
    let (mut marks, mut dots) = (Vec::new(), vec![Vec::new(); curves]);
    for (index, Trace { curve, points }) in mean_curves.subjects.iter().enumerate() {
        match points[..] {
            [[x, y]] => dots[*curve].push([x + shift(*curve) + 2.0 * step * jitter(index), y]),
            _ => marks.push(Mark::Trace(
                points.iter().map(|[x, y]| [x + shift(*curve), *y]).collect(),
                Colour::Series(*curve),
            )),
        }
    }
    marks.extend(dots.into_iter().enumerate().map(|(curve, dots)| Mark::Specks(dots, Colour::Series(curve))));
    for (curve, means) in mean_curves.means.chunks(mean_curves.positions.len()).enumerate() {
        let colour = Colour::Series(curve);
        let points: Vec<[f64; 4]> = mean_curves
            .positions
            .iter()
            .zip(means)
            .map(|(x, m)| [x + shift(curve), m.estimate, m.conf_low, m.conf_high])
            .collect();
        let [band, line] = figures::ribbon(&points, colour);
        if mean_curves.levels.is_empty() {
            marks.extend([band, line]);
        } else {
            marks.extend(points.iter().map(|&[x, _, low, high]| Mark::Line(vec![[x, low], [x, high]], colour)));
            marks.extend([line, Mark::Markers(points.iter().map(|&[x, y, ..]| [x, y]).collect(), colour)]);
        }
    }
    marks
}

/// Residuals against fitted values, beside their normal quantile plot.
pub(crate) fn residuals<T>(results: &Results<T>, section: &mut Section, plots: impl Fn(&T) -> Option<ResidualPlots>) {
    let all: Vec<_> = results.drawn().filter_map(|(entry, fit)| Some((results.title(entry), plots(fit)?))).collect();
    let panels = all.iter().flat_map(|(title, plots)| {
        let reach = plots.quantiles.last().map_or(0.0, |point| point[0]);
        [
            Panel::new(title, Axis::new("Fitted value"), Axis::new("Residual"))
                .with([Mark::Dots(plots.against_fitted.clone(), Colour::Series(0)), Mark::Rule(1, 0.0)]),
            Panel::new("", Axis::new("Normal quantile"), Axis::new("Residual in SDs")).with([
                Mark::Dots(plots.quantiles.clone(), Colour::Series(0)),
                Mark::Guide(vec![[-reach; 2], [reach; 2]]),
            ]),
        ]
    });
    let thinned = all
        .iter()
        .any(|(_, plots)| plots.thinned)
        .then(|| format!(" A systematic sample of {} is shown.", count(MOST_POINTS)));
    let caption = format!(
        "Residuals of {} against the fitted values (left) and against normal quantiles (right).{}",
        results.outcomes(),
        thinned.unwrap_or_default()
    );
    section.figure(Figure::new("residuals", caption, panels).columns(2));
}
