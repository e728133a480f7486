//! Panels that several analyses draw.

use crate::prepare::Comparison;
use crate::{Calibration, RocPoint};
use biomark_models::summary::Summary;
use biomark_report::number::{decimals_for, fixed};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};

/// A horizontal offset that spreads points evenly, without a random number.
pub(super) fn jitter(index: usize) -> f64 {
    ((index as f64 * 0.618_033_988_749_895).fract() - 0.5) * 0.4
}

/// A box for each group, with its observations.
pub(crate) fn boxes(group: &str, label: &str, data: &Comparison) -> Panel {
    let mut panel = Panel::new("", Axis::new(group).levels(&data.levels), Axis::new(label));
    let point = |group: usize, index: usize| [group as f64 + jitter(index), data.values[group][index]];
    if data.matched {
        let subject =
            |index| Mark::Trace((0..data.values.len()).map(|group| point(group, index)).collect(), Colour::Ink);
        panel.marks.extend((0..data.values[0].len()).map(subject));
    }
    for (group, values) in data.values.iter().enumerate() {
        let Summary { q1, median, q3, .. } = Summary::new(values);
        let (left, right, colour) = (group as f64 - 0.3, group as f64 + 0.3, Colour::Series(group));
        let outline = vec![[left, q1], [right, q1], [right, q3], [left, q3], [left, q1]];
        panel.marks.extend([
            Mark::Band(outline.clone(), colour),
            Mark::Dots((0..values.len()).map(|index| point(group, index)).collect(), colour),
            Mark::Line(outline, colour),
            Mark::Line(vec![[left, median], [right, median]], Colour::Ink),
        ]);
    }
    panel
}

/// A line with a band about it, from each x with its value and its two limits.
pub(crate) fn ribbon(points: &[[f64; 4]], colour: Colour) -> [Mark; 2] {
    let side = |column: usize| points.iter().map(move |point| [point[0], point[column]]);
    [Mark::Band(side(2).chain(side(3).rev()).collect(), colour), Mark::Line(side(1).collect(), colour)]
}

/// Named estimates with their limits, against the line of no effect.
pub(crate) fn forest(title: &str, x: Axis, null: f64, rows: &[(String, [f64; 3])]) -> Panel {
    let marks = rows.iter().zip(0..).flat_map(|((_, [estimate, low, high]), y): (_, u32)| {
        let (y, colour) = (f64::from(y), Colour::Series(0));
        [Mark::Line(vec![[*low, y], [*high, y]], colour), Mark::Markers(vec![[*estimate, y]], colour)]
    });
    Panel::new(title, x, Axis::new("").levels(rows.iter().map(|(name, _)| name)))
        .with([Mark::Rule(0, null)])
        .with(marks)
}

/// A curve's name, its AUC and its points.
pub(crate) type Curve<'a> = (&'a str, f64, &'a [RocPoint]);

/// As many curves as the theme has colours that are easily told apart.
const MOST_CURVES: usize = 6;

fn unit_square(title: &str, x: &str, y: &str) -> Panel {
    let axis = |label| Axis::new(label).limits(0.0, 1.0);
    Panel::new(title, axis(x), axis(y)).square().with([Mark::Guide(vec![[0.0, 0.0], [1.0, 1.0]])])
}

/// ROC curves, the first on top. A lone one has its AUC written beside it.
pub(crate) fn roc(title: &str, curves: &[Curve]) -> Panel {
    let line = |(index, (.., points)): (usize, &Curve)| {
        let points = points.iter().map(|point| [1.0 - point.specificity, point.sensitivity]).collect();
        if index < MOST_CURVES { Mark::Line(points, Colour::Series(index)) } else { Mark::Trace(points, Colour::Ink) }
    };
    let label = if let [(_, auc, _)] = curves {
        Some(Mark::Label(if *auc < 0.5 { [0.25, 0.9] } else { [0.75, 0.1] }, format!("AUC {}", fixed(*auc, 2))))
    } else {
        None
    };
    unit_square(title, "1 − specificity", "Sensitivity")
        .with(curves.iter().enumerate().take(50).rev().map(line))
        .with(label)
}

/// The same as a figure, with a legend of the leading curves.
pub(crate) fn roc_figure(caption: &str, curves: &[Curve]) -> Figure {
    let named = curves
        .iter()
        .take(if curves.len() > 1 { MOST_CURVES } else { 0 })
        .map(|(name, auc, _)| format!("{name} (AUC {})", fixed(*auc, 2)));
    let rest = if curves.len() > MOST_CURVES { " Those that rank next are grey." } else { "" };
    Figure::new("roc", format!("{caption}.{rest}"), [roc("", curves)]).legend(named)
}

/// Bars of popularity in percent, or else of importance, coloured by the sign of the coefficient.
pub(crate) fn ranking(title: &str, popularity: bool, bars: &[(String, f64, f64)], noise: Option<f64>) -> Panel {
    let x = if popularity {
        Axis::new("Models that use the feature, %").limits(0.0, 100.0)
    } else {
        Axis::new("Loss of held-out AUC")
    };
    let label = |(name, _, coefficient): &(String, f64, f64)| {
        if coefficient.is_nan() {
            name.clone()
        } else {
            format!("{name} ({})", fixed(*coefficient, decimals_for(*coefficient, 1).clamp(2, 5)))
        }
    };
    let bar = |(y, (_, length, coefficient)): (usize, &(String, f64, f64))| {
        Mark::Bar([0.0, y as f64 - 0.35], [*length, y as f64 + 0.35], Colour::Series(usize::from(*coefficient > 0.0)))
    };
    Panel::new(title, x, Axis::new("").levels(bars.iter().map(label)))
        .with(bars.iter().enumerate().map(bar))
        .with(noise.map(|at| Mark::Rule(0, at)))
}

/// The most rows of a forest plot, which must fit on a page.
pub(crate) const MOST_ROWS: usize = 36;

pub(crate) const CALIBRATION_CAPTION: &str = "Calibration: the share of positives in groups of observations with similar probabilities. The dashed line is perfect calibration.";

pub(crate) fn calibration(title: &str, calibration: &Calibration) -> Panel {
    let points: Vec<_> = calibration.bins.iter().map(|bin| [bin.predicted, bin.observed]).collect();
    unit_square(title, "Predicted probability", "Observed share")
        .with([Mark::Line(points.clone(), Colour::Series(0)), Mark::Markers(points, Colour::Series(0))])
}

/// A histogram of a statistic over permutations, with its observed value.
pub(crate) fn null(title: &str, statistic: &str, values: &[f64], observed: f64) -> Panel {
    let (low, high) = values.iter().fold((observed, observed), |(low, high), &value| (low.min(value), high.max(value)));
    let mut counts = [0.0; 30];
    let width = (high - low).max(1e-3) / counts.len() as f64;
    values.iter().for_each(|value| counts[(((value - low) / width) as usize).min(counts.len() - 1)] += 1.0);
    let bar = |(bin, &count): (usize, &f64)| {
        Mark::Bar([low + (bin as f64 + 0.04) * width, 0.0], [low + (bin as f64 + 0.96) * width, count], Colour::Muted)
    };
    let line = Mark::Line(vec![[observed, 0.0], [observed, counts.into_iter().fold(0.0, f64::max)]], Colour::Series(1));
    Panel::new(title, Axis::new(statistic), Axis::new("Permutations"))
        .with(counts.iter().enumerate().map(bar))
        .with([line])
}
