//! The figures that regression models share.

use super::figures::{self, MOST_ROWS, jitter};
use super::{DRAWN, Results};
use crate::engine::Entry;
use crate::prepare::{MeanCurves, Trace, Wording};
use crate::{Coefficient, Section};
use biomark_models::diagnostics::{MOST_POINTS, ResidualPlots};
use biomark_report::number::{count, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};

/// What a model keeps for its figures.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Drawings {
    pub residuals: Option<ResidualPlots>,
    pub mean_curves: Option<MeanCurves>,
}

impl<'a, T> Results<'a, T> {
    /// The results, if they are few enough for figures of their own, each with a title for its panel.
    pub fn drawn(&self) -> impl Iterator<Item = (String, &'a Entry<T>, &'a T)> {
        self.fits()
            .take(if self.entries.len() <= DRAWN { DRAWN } else { 0 })
            .map(|(entry, fit)| (self.title(entry), entry, fit))
    }

    /// The title of an entry's panel, which a lone one does not need.
    pub fn title(&self, entry: &Entry<T>) -> String {
        if self.entries.len() > 1 { entry.label() } else { String::new() }
    }

    /// `95%`
    pub fn level(&self) -> String {
        format!("{}%", short(100.0 * self.common.conf_level(), 6))
    }
}

/// The coefficients but the intercept; as odds ratios if `odds`.
pub(crate) fn forest<T>(
    results: &Results<T>,
    section: &mut Section,
    odds: bool,
    of: fn(&T) -> (&[Coefficient], &Wording),
) {
    let name = if odds { "Odds ratio" } else { "Estimate" };
    let panel = |(title, _, fit): (String, _, &T)| {
        let (coefficients, wording) = of(fit);
        let row = |c: &Coefficient| {
            (
                wording.coefficient(&c.term).into(),
                [c.estimate, c.conf_low, c.conf_high].map(|x| if odds { x.exp() } else { x }),
            )
        };
        let rows: Vec<_> = coefficients.iter().filter(|c| c.term != "(Intercept)").map(row).collect();
        let axis = Axis::new(format!("{name} ({} CI)", results.level()));
        (2..=MOST_ROWS / results.entries.len())
            .contains(&rows.len())
            .then(|| figures::forest(&title, if odds { axis.log() } else { axis }, f64::from(odds), &rows))
    };
    let caption = format!(
        "{} for {}, with {} confidence intervals. The dashed line marks no effect.",
        if odds { "Odds ratios" } else { "Coefficients" },
        results.outcomes(),
        results.level()
    );
    section.figure(Figure::new("forest", caption, results.drawn().filter_map(panel)));
}

/// The marginal means over the observations.
pub(crate) fn means<T>(results: &Results<T>, section: &mut Section, of: fn(&T) -> &Drawings) {
    let all: Vec<_> =
        results.drawn().filter_map(|(_, entry, fit)| Some((entry, of(fit).mean_curves.as_ref()?))).collect();
    // One legend must hold for every panel.
    for (index, same) in all.chunk_by(|a, b| (&a.1.series, &a.1.along) == (&b.1.series, &b.1.along)).enumerate() {
        let first = same[0].1;
        let by = first.series.iter().map(|factor| format!(" and {}", results.label(&factor.name))).collect::<String>();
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
        let panel = |(entry, mean_curves): &(&Entry<T>, &MeanCurves)| {
            let x = Axis::new(results.heading(&mean_curves.along)).levels(&mean_curves.levels);
            Panel::new("", x, Axis::new(entry.heading())).with(curve_marks(mean_curves))
        };
        let legend = first.series.iter().flat_map(|factor| &factor.levels);
        section.figure(Figure::new("means", caption, same.iter().map(panel)).legend(legend).numbered(index));
    }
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
pub(crate) fn residuals<T>(results: &Results<T>, section: &mut Section, of: fn(&T) -> &Drawings) {
    let all: Vec<_> =
        results.drawn().filter_map(|(title, _, fit)| Some((title, of(fit).residuals.as_ref()?))).collect();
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
