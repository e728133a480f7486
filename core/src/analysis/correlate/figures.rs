//! Scatter plots for a few correlations, and a heat map for more.

use super::result::Scatter;
use super::{Correlate, CorrelateFit, Correlation};
use crate::Section;
use crate::present::figures::{MOST_ROWS, ribbon};
use crate::present::{Context, Results};
use biomark_models::diagnostics::{MOST_POINTS, line_of_fit, spread};
use biomark_report::number::fixed;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};

/// With more pairs, a heat map stands in place of their scatter plots.
pub(super) const MOST_SCATTERS: usize = 6;
/// The most scatter plots of all strata together that fit on a page.
const MOST_PANELS: usize = 12;
/// Half the width and height of a cell of the heat map. They stand 1 apart, so a thin gap is left.
const HALF_WIDTH: f64 = 0.48;
const HALF_HEIGHT: f64 = 0.47;

/// `rows_repeat` says whether any correlation has several rows of one subject.
pub(super) fn draw(options: &Correlate, results: &Results<CorrelateFit>, rows_repeat: bool, section: &mut Section) {
    section.figure(scatter_plots(options, results, rows_repeat));
    for (index, (entry, fit)) in results.drawn().filter(|(_, fit)| fit.scatters.is_empty()).enumerate() {
        let key = [-1.0, -0.5, 0.5, 1.0].map(|r| (fixed(r, 1), Colour::Diverging(r)));
        let caption = format!("{}{}.", section.title, entry.aside());
        section.figure(Figure::new("heat map", caption, heat_map(results, &fit.correlations)).key(key).numbered(index));
    }
}

fn scatter_plots(options: &Correlate, results: &Results<CorrelateFit>, rows_repeat: bool) -> Figure {
    // The usual band would count repeated rows as independent.
    let has_band = !rows_repeat;
    let mut panels = Vec::new();
    let mut is_thinned = false;
    for (entry, fit) in results.drawn() {
        for (correlation, scatter) in fit.correlations.iter().zip(&fit.scatters) {
            if correlation.note.is_none() {
                panels.push(scatter_plot(results, &results.title(entry), correlation, scatter, has_band));
                is_thinned |= correlation.n > MOST_POINTS;
            }
        }
    }
    if panels.len() > MOST_PANELS {
        panels.clear();
    }
    let points = if is_thinned { "A systematic sample of the observations" } else { "The observations" };
    let band = if has_band { format!(" and its {} confidence band", results.level()) } else { String::new() };
    let covariates = if options.covariates.is_empty() { "" } else { " They are not adjusted for the covariates." };
    Figure::new("scatter", format!("{points} with the least-squares line{band}.{covariates}"), panels)
}

fn scatter_plot(
    context: &Context,
    title: &str,
    pair: &Correlation,
    Scatter { x, y }: &Scatter,
    has_band: bool,
) -> Panel {
    let mut panel = Panel::new(title, Axis::new(context.heading(&pair.x)), Axis::new(context.heading(&pair.y)));
    let points = spread(x.len(), MOST_POINTS).map(|row| [x[row], y[row]]).collect();
    panel.marks.push(Mark::Dots(points, Colour::Series(0)));
    let [band, line] = ribbon(&line_of_fit(x, y, context.common.conf_level()), Colour::Series(1));
    if has_band {
        panel.marks.push(band);
    }
    panel.marks.push(line);
    panel
}

/// None if it would not fit on a page.
fn heat_map(context: &Context, correlations: &[Correlation]) -> Option<Panel> {
    let mut columns = Vec::new();
    let mut rows = Vec::new();
    let mut marks = Vec::new();
    for correlation in correlations {
        let x = place(&correlation.x, &mut columns);
        let y = place(&correlation.y, &mut rows);
        if columns.len() > MOST_ROWS || rows.len() > MOST_ROWS {
            return None;
        }
        if correlation.note.is_none() {
            let colour = Colour::Diverging(correlation.estimate);
            marks.push(Mark::Bar([x - HALF_WIDTH, y - HALF_HEIGHT], [x + HALF_WIDTH, y + HALF_HEIGHT], colour));
            marks.push(Mark::Label([x, y], fixed(correlation.estimate, 2)));
        }
    }
    let axis = |names: Vec<&str>| Axis::new("").levels(names.into_iter().map(|name| context.label(name)));
    Some(Panel::new("", axis(columns), axis(rows)).with(marks))
}

/// Where a name stands on an axis, to which it is added if it is new.
fn place<'a>(name: &'a str, axis: &mut Vec<&'a str>) -> f64 {
    let position = axis.iter().position(|known| *known == name).unwrap_or(axis.len());
    if position == axis.len() {
        axis.push(name);
    }
    position as f64
}
