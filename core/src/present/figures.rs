//! Panels that several analyses draw.

use super::Context;
use crate::prepare::Comparison;
use crate::{Calibration, DecisionCurve, NetBenefit, RocPoint};
use biomark_models::summary::Summary;
use biomark_report::number::fixed;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel, Point, X};

/// The most rows of a forest plot, which must fit on a page.
pub(crate) const MOST_ROWS: usize = 36;
/// As many curves as the theme has colours that are easily told apart.
const MOST_COLOURED_CURVES: usize = 6;
/// More curves would only fill the panel with grey.
const MOST_CURVES: usize = 50;
/// The fractional parts of its multiples fill the unit interval more evenly than any other number's.
const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
/// Half the width of a box, where groups stand 1 apart.
const HALF_BOX: f64 = 0.3;
/// The width that a group's points are spread over, which keeps them inside its box.
const JITTER_WIDTH: f64 = 0.4;
/// The distance between lines of text in a unit square, which leaves them room in the smallest panel.
const LINE_HEIGHT: f64 = 0.1;
/// A decision curve is followed this far below zero, as a share of the most that it could gain.
const MOST_HARM_DRAWN: f64 = 0.25;

/// A horizontal offset that spreads points evenly, without a random number.
pub(super) fn jitter(index: usize) -> f64 {
    ((index as f64 * GOLDEN_SECTION).fract() - 0.5) * JITTER_WIDTH
}

/// A box for each group, with its observations.
pub(crate) fn boxes(group: &str, label: &str, data: &Comparison) -> Panel {
    let mut panel = Panel::new("", Axis::new(group).levels(&data.levels), Axis::new(label));
    let point = |group: usize, index: usize| [group as f64 + jitter(index), data.values[group][index]];
    if data.matched {
        for subject in 0..data.values[0].len() {
            let points = (0..data.values.len()).map(|group| point(group, subject)).collect();
            panel.marks.push(Mark::Trace(points, Colour::Ink));
        }
    }
    for (group, values) in data.values.iter().enumerate() {
        let Summary { q1, median, q3, .. } = Summary::new(values);
        let left = group as f64 - HALF_BOX;
        let right = group as f64 + HALF_BOX;
        let colour = Colour::Series(group);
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

/// A band and the line within it, from each x with its value and its two limits.
pub(crate) fn ribbon(points: &[[f64; 4]], colour: Colour) -> [Mark; 2] {
    let mut line = Vec::with_capacity(points.len());
    let mut outline = Vec::with_capacity(2 * points.len());
    for &[x, value, low, _] in points {
        line.push([x, value]);
        outline.push([x, low]);
    }
    for &[x, _, _, high] in points.iter().rev() {
        outline.push([x, high]);
    }
    [Mark::Band(outline, colour), Mark::Line(line, colour)]
}

/// Named estimates with their limits, against the line of no effect.
pub(crate) fn forest(title: &str, x: Axis, null: f64, rows: &[(String, [f64; 3])]) -> Panel {
    let mut panel = Panel::new(title, x, Axis::new("").levels(rows.iter().map(|(name, _)| name)));
    panel.marks.push(Mark::Rule(X, null));
    for (row, &(_, [estimate, low, high])) in rows.iter().enumerate() {
        let y = row as f64;
        panel.marks.push(Mark::Line(vec![[low, y], [high, y]], Colour::Series(0)));
        panel.marks.push(Mark::Markers(vec![[estimate, y]], Colour::Series(0)));
    }
    panel
}

/// A panel for two shares, with the diagonal as a guide.
pub(crate) fn unit_square(title: &str, x: &str, y: &str) -> Panel {
    let axis = |label| Axis::new(label).limits(0.0, 1.0);
    Panel::new(title, axis(x), axis(y)).square().with([Mark::Guide(vec![[0.0, 0.0], [1.0, 1.0]])])
}

/// An ROC curve.
pub(crate) struct Curve<'a> {
    /// What a legend calls it.
    pub name: String,
    pub auc: f64,
    pub points: &'a [RocPoint],
}

/// A panel of one ROC curve.
pub(crate) fn roc(title: &str, auc: f64, points: &[RocPoint]) -> Panel {
    roc_panel(title, &[Curve { name: String::new(), auc, points }])
}

/// ROC curves in one panel, with a legend of the leading ones.
pub(crate) fn roc_figure(caption: &str, curves: &[Curve]) -> Figure {
    let mut legend = Vec::new();
    if curves.len() > 1 {
        for curve in curves.iter().take(MOST_COLOURED_CURVES) {
            legend.push(format!("{} (AUC {})", curve.name, fixed(curve.auc, 2)));
        }
    }
    let rest = if curves.len() > MOST_COLOURED_CURVES { " Those that rank next are grey." } else { "" };
    Figure::new("roc", format!("{caption}.{rest}"), [roc_panel("", curves)]).legend(legend)
}

/// The first curve lies on top. A lone one has its AUC written beside it.
fn roc_panel(title: &str, curves: &[Curve]) -> Panel {
    let mut panel = unit_square(title, "1 − specificity", "Sensitivity");
    for (rank, curve) in curves.iter().enumerate().take(MOST_CURVES).rev() {
        let points = curve.points.iter().map(|point| [1.0 - point.specificity, point.sensitivity]).collect();
        if rank < MOST_COLOURED_CURVES {
            panel.marks.push(Mark::Line(points, Colour::Series(rank)));
        } else {
            panel.marks.push(Mark::Trace(points, Colour::Ink));
        }
    }
    if let [curve] = curves {
        let empty_corner = if curve.auc < 0.5 { [0.25, 0.9] } else { [0.75, 0.1] };
        panel.marks.push(Mark::Label(empty_corner, format!("AUC {}", fixed(curve.auc, 2))));
    }
    panel
}

/// The figure of some [`calibration`] panels. Its caption opens with the `title`.
pub(crate) fn calibration_figure(title: &str, panels: Vec<Panel>, context: &Context) -> Figure {
    let has_curve = panels.iter().flat_map(|panel| &panel.marks).any(|mark| matches!(mark, Mark::Band(..)));
    let curve = format!("The smooth curve has a pointwise {} confidence band. ", context.level());
    let caption = format!(
        "{title}. {}Points are groups of observations with similar probabilities, and the dashed line is perfect \
         calibration.",
        if has_curve { &curve } else { "" }
    );
    Figure::new("calibration", caption, panels)
}

/// The observed share of positives against the predicted one.
pub(crate) fn calibration(title: &str, calibration: &Calibration) -> Panel {
    let mut panel = unit_square(title, "Predicted probability", "Observed share");
    if !calibration.curve.is_empty() {
        let curve = calibration.curve.iter().map(|at| [at.predicted, at.observed, at.conf_low, at.conf_high]);
        panel.marks.extend(ribbon(&curve.collect::<Vec<_>>(), Colour::Series(0)));
    }
    let bins: Vec<_> = calibration.bins.iter().map(|bin| [bin.predicted, bin.observed]).collect();
    // The text takes the upper left corner, unless the risks are underestimated.
    let [x, mut y] = if calibration.intercept > 0.0 { [0.74, 0.16] } else { [0.26, 0.94] };
    panel.marks.push(Mark::Markers(bins, Colour::Ink));
    for (name, estimate) in [("Intercept", calibration.intercept), ("Slope", calibration.slope)] {
        if estimate.is_finite() {
            panel.marks.push(Mark::Label([x, y], format!("{name} {}", fixed(estimate, 2))));
            y -= LINE_HEIGHT;
        }
    }
    panel
}

/// The figure of some [`decisions`] panels, whose `models` have these names. Its caption opens with the `title`.
pub(crate) fn decision_figure(title: &str, panels: Vec<Panel>, models: &[&str]) -> Figure {
    let caption = format!(
        "{title}. Net benefit is the gain in true positives per observation, at this cohort’s prevalence, from \
         treating those whose predicted probability reaches the threshold."
    );
    let mut key: Vec<_> = models.iter().enumerate().map(|(rank, &name)| (name.into(), Colour::Series(rank))).collect();
    key.extend([("Treat all".into(), Colour::Muted), ("Treat none".into(), Colour::Ink)]);
    Figure::new("decision_curve", caption, panels).key(key)
}

/// The decision curves of one or more models of the same rows, with those of treating all and none.
pub(crate) fn decisions(title: &str, models: &[&DecisionCurve]) -> Panel {
    let prevalence = models[0].prevalence;
    let floor = -MOST_HARM_DRAWN * prevalence;
    // Beyond every prediction nobody is treated, and there is nothing to see.
    let in_use = models.iter().flat_map(|model| &model.points).filter(|point| point.treated > 0.0);
    let highest = in_use.map(|point| point.threshold).fold(prevalence, f64::max);
    let end = (((10.0 * highest).floor() + 1.0) / 10.0).min(1.0);
    let line = |model: &DecisionCurve, benefit: fn(&NetBenefit) -> f64| {
        let shown = model.points.iter().filter(|point| point.threshold <= end);
        shown.map(|point| [point.threshold, benefit(point)]).collect::<Vec<_>>()
    };

    let x = Axis::new("Threshold probability").limits(0.0, end);
    let mut panel = Panel::new(title, x, Axis::new("Net benefit").limits(floor, 1.05 * prevalence));
    for stretch in above(floor, &line(models[0], |point| point.treat_all)) {
        panel.marks.push(Mark::Line(stretch, Colour::Muted));
    }
    panel.marks.push(Mark::Line(vec![[0.0, 0.0], [end, 0.0]], Colour::Ink));
    for (rank, model) in models.iter().enumerate().rev() {
        for stretch in above(floor, &line(model, |point| point.net_benefit)) {
            panel.marks.push(Mark::Line(stretch, Colour::Series(rank)));
        }
    }
    panel
}

/// The stretches of a line that lie above a floor, each cut where it meets it. A panel would draw the rest
/// along its edge, as if the harm stopped growing.
fn above(floor: f64, line: &[Point]) -> Vec<Vec<Point>> {
    let mut stretches = Vec::new();
    let mut stretch = Vec::new();
    for (index, &[x, y]) in line.iter().enumerate() {
        let [last_x, last_y] = line[index.saturating_sub(1)];
        if (last_y < floor) != (y < floor) {
            stretch.push([last_x + (x - last_x) * (floor - last_y) / (y - last_y), floor]);
        }
        if y >= floor {
            stretch.push([x, y]);
        } else if !stretch.is_empty() {
            stretches.push(std::mem::take(&mut stretch));
        }
    }
    stretches.push(stretch);
    stretches
}
