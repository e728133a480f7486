//! Scatter plots for a few correlations, and a heat map for more.

use super::{Correlate, CorrelateFit, Correlation};
use crate::Section;
use crate::present::Results;
use crate::present::figures::{MOST_ROWS, ribbon};
use biomark_models::diagnostics::{MOST_POINTS, line_of_fit, spread};
use biomark_report::number::fixed;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};

pub(super) const MOST_SCATTERS: usize = 6;

pub(super) fn draw(options: &Correlate, results: &Results<CorrelateFit>, section: &mut Section) {
    let repeats = results.fits().flat_map(|(_, fit)| &fit.correlations).any(|c| c.subjects < c.n);
    let all = results.drawn().flat_map(|(entry, fit)| {
        fit.correlations.iter().zip(&fit.scatters).map(move |own| (results.title(entry), own))
    });
    let all: Vec<_> = all.filter(|(_, (c, _))| c.note.is_none()).collect();
    let panel = |(title, (c, [x, y])): &(String, (&Correlation, &[Vec<f64>; 2]))| {
        let dots = Mark::Dots(spread(x.len(), MOST_POINTS).map(|row| [x[row], y[row]]).collect(), Colour::Series(0));
        // The usual band would count repeated rows as independent.
        let fit =
            ribbon(&line_of_fit(x, y, results.common.conf_level()), Colour::Series(1)).into_iter().skip(repeats.into());
        Panel::new(title, Axis::new(results.heading(&c.x)), Axis::new(results.heading(&c.y))).with([dots]).with(fit)
    };
    let caption = format!(
        "{} with the least-squares line{}.{}",
        if all.iter().any(|(_, (c, _))| c.n > MOST_POINTS) {
            "A systematic sample of the observations"
        } else {
            "The observations"
        },
        if repeats { String::new() } else { format!(" and its {} confidence band", results.level()) },
        if options.covariates.is_empty() { "" } else { " They are not adjusted for the covariates." }
    );
    section.figure(Figure::new("scatter", caption, all.iter().filter(|_| all.len() <= 12).map(panel)));

    for (index, (entry, fit)) in results.drawn().filter(|(.., fit)| fit.scatters.is_empty()).enumerate() {
        let key = [-1.0, -0.5, 0.5, 1.0].map(|value| (fixed(value, 1), Colour::Diverging(value)));
        let figure = Figure::new(
            "heat map",
            format!("{}{}.", section.title, entry.aside()),
            heat_map(results, &fit.correlations),
        );
        section.figure(figure.key(key).numbered(index));
    }
}

fn heat_map(results: &Results<CorrelateFit>, correlations: &[Correlation]) -> Option<Panel> {
    let mut names: [Vec<&str>; 2] = Default::default();
    let mut cells = Vec::new();
    for c in correlations {
        let at = [(0, &c.x), (1, &c.y)].map(|(side, name)| {
            let known: &mut Vec<&str> = &mut names[side];
            known.extend((!known.contains(&name.as_str())).then_some(name.as_str()));
            known.iter().position(|own| own == name).unwrap_or(0) as f64
        });
        if names.iter().any(|known| known.len() > MOST_ROWS) {
            return None;
        }
        cells.extend(c.note.is_none().then_some((at, c.estimate)));
    }
    let marks = cells.into_iter().flat_map(|([x, y], r)| {
        [Mark::Bar([x - 0.48, y - 0.47], [x + 0.48, y + 0.47], Colour::Diverging(r)), Mark::Label([x, y], fixed(r, 2))]
    });
    let [x, y] = names.map(|known| Axis::new("").levels(known.into_iter().map(|name| results.label(name))));
    Some(Panel::new("", x, y).with(marks))
}
