//! The figures that regression models share.

use super::figures::{self, jitter};
use super::{Context, Results};
use crate::prepare::{MeanCurves, Trace};
use crate::{Link, MarginalMean, MarginalMeans, Regression, Response, Section};
use biomark_models::diagnostics::{MOST_POINTS, ResidualPlots};
use biomark_report::number::count;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, Y};

/// The share of the gap between two levels over which their curves are spread, so that intervals do not overlap.
const DODGE_WIDTH: f64 = 0.5;
/// The most that neighbouring curves are set apart, so that a few still stand at their level.
const WIDEST_DODGE: f64 = 0.2;
/// Scatters the observations of a curve over most of its step, without touching those of the next.
const JITTER_PER_STEP: f64 = 2.0;
/// As many as the theme has colours.
const MOST_CONTRASTS: usize = 7;

/// One entry's curves, with the heading of its axis.
struct MeansPanel {
    heading: String,
    curves: MeanCurves,
}

/// The marginal means over the observations.
pub(crate) fn means<T>(results: &Results<T>, section: &mut Section, curves: impl Fn(&T) -> Option<MeanCurves>) {
    let mut panels = Vec::new();
    for (entry, fit) in results.drawn() {
        if let Some(curves) = curves(fit) {
            panels.push(MeansPanel { heading: entry.heading(), curves });
        }
    }
    add_means_figures(results, section, &panels);
}

/// The fitted curve of each spline or polynomial.
pub(crate) fn curves<T: Regression>(results: &Results<T>, section: &mut Section) {
    let mut earlier = 0;
    for (entry, fit) in results.drawn() {
        let heading = match fit.link() {
            Link::Identity => entry.heading(),
            Link::Logit => format!("Log-odds of {}", entry.label()),
            Link::Log if matches!(fit.response(), Response::Survival(_)) => "Log relative hazard".into(),
            Link::Log if fit.model().has_offset() => format!("Log rate of {}", entry.label()),
            Link::Log => format!("Log mean of {}", entry.label()),
            _ => format!("Probit of {}", entry.label()),
        };
        for curves in fit.model().smooth_curves() {
            section.figure(
                means_figure(results, "curve", &[MeansPanel { heading: heading.clone(), curves }]).numbered(earlier),
            );
            earlier += 1;
        }
    }
}

/// The contrasts at each level of `time`, from the first request that has them.
pub(crate) fn differences<T>(
    results: &Results<T>,
    section: &mut Section,
    time: &str,
    requests: fn(&T) -> &[MarginalMeans],
) {
    let (mut panels, mut names) = (Vec::new(), Vec::new());
    for (entry, fit) in results.drawn() {
        let Some(request) = requests(fit).iter().find(|request| request.given == [time]) else { continue };
        let visits: Vec<_> = request.contrasts.chunk_by(|a, b| a.condition == b.condition).collect();
        let Some(first) = visits.first().filter(|first| first.len() <= MOST_CONTRASTS) else { continue };
        let step = (DODGE_WIDTH / first.len() as f64).min(WIDEST_DODGE);
        let dodge = Dodge { curves: first.len(), step };
        let mut marks = vec![Mark::Rule(Y, 0.0)];
        for curve in 0..first.len() {
            let mut points = Vec::new();
            for (visit, contrasts) in
                visits.iter().enumerate().filter(|(_, contrasts)| !contrasts[curve].estimate.is_nan())
            {
                let (x, contrast) = (visit as f64 + dodge.shift(curve), &contrasts[curve]);
                marks.push(Mark::Line(vec![[x, contrast.conf_low], [x, contrast.conf_high]], Colour::Series(curve)));
                points.push([x, contrast.estimate]);
            }
            marks.extend([
                Mark::Line(points.clone(), Colour::Series(curve)),
                Mark::Markers(points, Colour::Series(curve)),
            ]);
        }
        names = first.iter().map(super::means::contrast_name).collect();
        let x = Axis::new(results.heading(time))
            .levels(visits.iter().map(|visit| visit[0].condition.clone().unwrap_or_default()));
        panels.push(Panel::new("", x, Axis::new(format!("Difference in {}", entry.heading()))).with(marks));
    }
    let caption = format!(
        "Differences at each visit, with {} confidence intervals. The dashed line marks no difference.",
        results.level()
    );
    section.figure(Figure::new("differences", caption, panels).legend(names));
}

fn add_means_figures(results: &Context, section: &mut Section, panels: &[MeansPanel]) {
    // One legend must hold for every panel of a figure.
    let alike = |a: &MeansPanel, b: &MeansPanel| a.curves.series == b.curves.series && a.curves.along == b.curves.along;
    for (index, panels) in panels.chunk_by(alike).enumerate() {
        section.figure(means_figure(results, "means", panels).numbered(index));
    }
}

fn means_figure(results: &Context, name: &str, panels: &[MeansPanel]) -> Figure {
    let first = &panels[0].curves;
    let panel = |MeansPanel { heading, curves }: &MeansPanel| {
        let x = Axis::new(results.heading(&curves.along)).levels(&curves.levels);
        Panel::new("", x, Axis::new(heading)).with(curve_marks(curves))
    };
    let legend = first.series.iter().flat_map(|factor| &factor.levels);
    Figure::new(name, means_caption(results, first), panels.iter().map(panel)).legend(legend)
}

fn means_caption(results: &Context, curves: &MeanCurves) -> String {
    let outcomes = results.outcomes();
    let mut factors = results.label(&curves.along);
    if let Some(series) = &curves.series {
        factors = format!("{factors} and {}", results.label(&series.name));
    }
    let level = results.level();
    let limits = if curves.levels.is_empty() { "bands" } else { "intervals" };
    let sample = if curves.thinned { "a systematic sample of the" } else { "the" };
    if curves.subjects.is_empty() {
        return format!("Marginal means of {outcomes} by {factors}, with {level} confidence {limits}.");
    }
    let background = if curves.subjects.iter().any(|trace| trace.points.len() > 1) {
        format!("Thin lines are {sample} subjects")
    } else {
        format!("Small points are {sample} observations")
    };
    format!("Marginal means of {outcomes} by {factors}, with {level} confidence {limits}. {background}.")
}

/// Sets the curves side by side at each level of a factor.
struct Dodge {
    curves: usize,
    /// The distance between neighbours; zero along a numeric axis, where x means something.
    step: f64,
}

impl Dodge {
    fn new(mean_curves: &MeanCurves) -> Self {
        let curves = mean_curves.means.len() / mean_curves.positions.len();
        let step = if mean_curves.levels.is_empty() { 0.0 } else { (DODGE_WIDTH / curves as f64).min(WIDEST_DODGE) };
        Self { curves, step }
    }

    fn shift(&self, curve: usize) -> f64 {
        self.step * (curve as f64 - (self.curves - 1) as f64 / 2.0)
    }
}

/// The observations, and the means on top of them.
fn curve_marks(mean_curves: &MeanCurves) -> Vec<Mark> {
    let dodge = Dodge::new(mean_curves);
    let mut marks = observation_marks(&mean_curves.subjects, &dodge);
    for (curve, means) in mean_curves.means.chunks(mean_curves.positions.len()).enumerate() {
        let colour = Colour::Series(curve);
        let point =
            |(x, mean): (&f64, &MarginalMean)| [x + dodge.shift(curve), mean.estimate, mean.conf_low, mean.conf_high];
        let points: Vec<[f64; 4]> = mean_curves.positions.iter().zip(means).map(point).collect();
        let [band, line] = figures::ribbon(&points, colour);
        if mean_curves.levels.is_empty() {
            marks.extend([band, line]);
        } else {
            // Nothing is estimated between the levels of a factor, so each has a bar in place of the band.
            for &[x, _, low, high] in &points {
                marks.push(Mark::Line(vec![[x, low], [x, high]], colour));
            }
            marks.extend([line, Mark::Markers(points.iter().map(|&[x, y, ..]| [x, y]).collect(), colour)]);
        }
    }
    marks
}

/// A thin line for each subject with several observations, and a speck for each of the others.
fn observation_marks(subjects: &[Trace], dodge: &Dodge) -> Vec<Mark> {
    let mut marks = Vec::new();
    let mut specks_by_curve = vec![Vec::new(); dodge.curves];
    for (index, Trace { curve, points }) in subjects.iter().enumerate() {
        let shift = dodge.shift(*curve);
        if let [[x, y]] = points[..] {
            specks_by_curve[*curve].push([x + shift + JITTER_PER_STEP * dodge.step * jitter(index), y]);
        } else {
            marks.push(Mark::Trace(points.iter().map(|&[x, y]| [x + shift, y]).collect(), Colour::Series(*curve)));
        }
    }
    for (curve, specks) in specks_by_curve.into_iter().enumerate() {
        marks.push(Mark::Specks(specks, Colour::Series(curve)));
    }
    marks
}

/// Residuals against fitted values, beside their normal quantile plot.
pub(crate) fn residuals<T>(results: &Results<T>, section: &mut Section, plots: impl Fn(&T) -> Option<ResidualPlots>) {
    let mut panels = Vec::new();
    let mut thinned = false;
    for (entry, fit) in results.drawn() {
        if let Some(plots) = plots(fit) {
            thinned |= plots.thinned;
            panels.extend(residual_panels(&results.title(entry), plots));
        }
    }
    let outcomes = results.outcomes();
    let mut caption =
        format!("Residuals of {outcomes} against the fitted values (left) and against normal quantiles (right).");
    if thinned {
        caption += &format!(" A systematic sample of {} is shown.", count(MOST_POINTS));
    }
    section.figure(Figure::new("residuals", caption, panels).columns(2));
}

fn residual_panels(title: &str, plots: ResidualPlots) -> [Panel; 2] {
    let colour = Colour::Series(0);
    let reach = plots.quantiles.last().map_or(0.0, |&[normal_quantile, _]| normal_quantile);
    let diagonal = Mark::Guide(vec![[-reach, -reach], [reach, reach]]);
    [
        Panel::new(title, Axis::new("Fitted value"), Axis::new("Residual"))
            .with([Mark::Dots(plots.against_fitted, colour), Mark::Rule(Y, 0.0)]),
        Panel::new("", Axis::new("Normal quantile"), Axis::new("Residual in SDs"))
            .with([Mark::Dots(plots.quantiles, colour), diagonal]),
    ]
}
