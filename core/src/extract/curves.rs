//! The mean curves of each group.

use super::visit::Visit;
use crate::{DataTable, Section};
use biomark_models::summary::{mean, variance};
use biomark_report::Row;
use biomark_report::number::short;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_signals::{Curve, Keys};
use std::collections::{BTreeMap, HashMap};

/// Three rows of three still fit on a page.
const MOST_PANELS: usize = 9;
/// A map is thinned to this many columns, since more would not show in a panel.
const MOST_MAP_COLUMNS: usize = 90;
/// Positions are matched to nine decimals, so that rounding does not keep two recordings apart.
const STEPS_PER_UNIT: f64 = 1e9;

/// One group's curve at one place, such as a region in a condition. In a map, it is one frequency.
struct MeanCurve<'a> {
    /// The first curve that went into it, which says what and where it is.
    first: &'a Curve,
    group: usize,
    points: Vec<Point>,
}

struct Point {
    position: f64,
    mean: f64,
    std_error: f64,
    recordings: usize,
}

/// Adds the table `mean_curves` and a figure of each kind of curve. `groups` has each visit's place among the `levels`.
pub(super) fn add(visits: &[Visit], groups: &[Option<usize>], levels: &[String], section: &mut Section) {
    let means = mean_curves(visits, groups);
    if means.is_empty() {
        return;
    }
    let mut names = Vec::new();
    for curve in &means {
        if !names.contains(&&curve.first.name) {
            names.push(&curve.first.name);
        }
    }
    for name in names {
        let curves: Vec<&MeanCurve> = means.iter().filter(|curve| curve.first.name == *name).collect();
        let is_map = curves[0].first.frequency.is_some();
        section.figure(if is_map { maps(name, &curves, levels) } else { lines(name, &curves, levels) });
    }
    section.tables.push(table(&means, levels));
}

fn mean_curves<'a>(visits: &'a [Visit], groups: &[Option<usize>]) -> Vec<MeanCurve<'a>> {
    let mut means = Vec::new();
    // For each mean, the recordings' values at each position.
    let mut pools: Vec<BTreeMap<i64, Vec<f64>>> = Vec::new();
    let mut index_of = HashMap::new();
    for (visit, &group) in visits.iter().zip(groups) {
        let (Some(extraction), Some(group)) = (visit.kept(), group) else { continue };
        for curve in &extraction.curves {
            let identity = (&curve.name, &curve.keys, curve.frequency.map(f64::to_bits), group);
            let index = *index_of.entry(identity).or_insert(means.len());
            if index == means.len() {
                means.push(MeanCurve { first: curve, group, points: Vec::new() });
                pools.push(BTreeMap::new());
            }
            let pool = &mut pools[index];
            for &[position, value] in &curve.points {
                pool.entry((position * STEPS_PER_UNIT).round() as i64).or_default().push(value);
            }
        }
    }
    for (curve, pool) in means.iter_mut().zip(pools) {
        curve.points = pool.iter().map(|(&steps, values)| Point::of(steps as f64 / STEPS_PER_UNIT, values)).collect();
    }
    means
}

impl Point {
    fn of(position: f64, values: &[f64]) -> Self {
        let recordings = values.len();
        let std_error = if recordings > 1 { (variance(values) / recordings as f64).sqrt() } else { f64::NAN };
        Self { position, mean: mean(values), std_error, recordings }
    }
}

fn table(means: &[MeanCurve], levels: &[String]) -> DataTable {
    let mut table = DataTable::new("mean_curves");
    for MeanCurve { first, group, points } in means {
        let mut place: Row =
            vec![("curve".into(), first.name.as_str().into()), ("group".into(), levels[*group].as_str().into())];
        for (key, level) in &first.keys {
            place.push((key.clone().into(), level.as_str().into()));
        }
        if let Some(frequency) = first.frequency {
            place.push(("frequency".into(), frequency.into()));
        }
        for point in points {
            table.push(place.iter().cloned().chain([
                (first.axis.clone().into(), point.position.into()),
                ("mean".into(), point.mean.into()),
                ("std_error".into(), point.std_error.into()),
                ("n".into(), point.recordings.into()),
            ]));
        }
    }
    table
}

/// How a kind of curve is shown.
struct Wording {
    noun: &'static str,
    /// The label of the axis of values, which a map does not have.
    values: &'static str,
    is_logarithmic: bool,
}

impl Wording {
    /// A recipe may put a prefix before the name of a curve, so its kind is how the name ends.
    fn of(name: &str) -> Self {
        let kinds = [
            ("erp", "evoked response", "Amplitude (µV)"),
            ("spectrum", "spectrum", "Power (µV²/Hz)"),
            ("etv", "evolving trial variability", "Relative variability"),
            ("entropy", "multiscale entropy", "Sample entropy"),
            ("itpc", "inter-trial phase coherence", ""),
            ("evoked_power", "evoked power", ""),
            ("induced_power", "induced power", ""),
            ("itpv", "inter-trial power variability", ""),
        ];
        for (kind, noun, values) in kinds {
            if name.ends_with(kind) {
                return Self { noun, values, is_logarithmic: kind == "spectrum" };
            }
        }
        Self { noun: "curve", values: "Value", is_logarithmic: false }
    }

    fn vertical_axis(&self) -> Axis {
        if self.is_logarithmic { Axis::new(self.values).log() } else { Axis::new(self.values) }
    }
}

fn horizontal_axis(curve: &Curve) -> Axis {
    Axis::new(match curve.axis.as_str() {
        "time" => "Time (s)",
        "frequency" => "Frequency (Hz)",
        "scale" => "Scale",
        "trial" => "Trial",
        other => other,
    })
}

/// The places that are drawn. Of too many, those of the region whose curves vary most.
fn places<'a>(curves: &[&MeanCurve<'a>]) -> Vec<&'a Keys> {
    let mut places: Vec<&Keys> = Vec::new();
    for curve in curves {
        if !places.contains(&&curve.first.keys) {
            places.push(&curve.first.keys);
        }
    }
    let spread = |curve: &MeanCurve| variance(&curve.points.iter().map(|point| point.mean).collect::<Vec<_>>());
    if places.len() > MOST_PANELS
        && let Some(liveliest) = curves.iter().max_by(|first, second| spread(first).total_cmp(&spread(second)))
    {
        // The region is the last key.
        places.retain(|keys| keys.last() == liveliest.first.keys.last());
    }
    places.truncate(MOST_PANELS);
    places
}

fn title(place: &Keys) -> String {
    place.iter().map(|(_, level)| level.as_str()).collect::<Vec<_>>().join(", ")
}

/// A panel for each place, with a line for each group.
fn lines(name: &str, curves: &[&MeanCurve], levels: &[String]) -> Figure {
    let wording = Wording::of(name);
    let mut panels = Vec::new();
    for place in places(curves) {
        let mut panel = Panel::new(title(place), horizontal_axis(curves[0].first), wording.vertical_axis());
        for curve in curves.iter().filter(|curve| curve.first.keys == *place) {
            panel = panel.with(band_and_line(curve, wording.is_logarithmic));
        }
        panels.push(panel);
    }
    let caption = format!("Mean {}. A band is one standard error across recordings.", wording.noun);
    let legend = if levels.len() > 1 { levels } else { &[] };
    Figure::new(name, caption, panels).legend(legend)
}

fn band_and_line(curve: &MeanCurve, is_logarithmic: bool) -> [Mark; 2] {
    let trace = |height: fn(&Point) -> f64| -> Vec<[f64; 2]> {
        let points = curve.points.iter().map(|point| [point.position, height(point)]);
        points.filter(|&[_, y]| !is_logarithmic || y > 0.0).collect()
    };
    // The outline of the band runs out along its top, and back along its bottom.
    let mut outline = trace(|point| point.mean + point.std_error);
    outline.extend(trace(|point| point.mean - point.std_error).into_iter().rev());
    let colour = Colour::Series(curve.group);
    [Mark::Band(outline, colour), Mark::Line(trace(|point| point.mean), colour)]
}

/// One group's curves at one place, a row for each frequency.
struct Map<'a> {
    title: String,
    rows: Vec<&'a MeanCurve<'a>>,
}

/// A panel for each place and group, all on one scale of colour.
fn maps(name: &str, curves: &[&MeanCurve], levels: &[String]) -> Figure {
    let mut maps = Vec::new();
    for place in places(curves) {
        for (group, level) in levels.iter().enumerate().take(MOST_PANELS - maps.len()) {
            let title = if levels.len() > 1 { format!("{level}: {}", title(place)) } else { title(place) };
            let rows = curves.iter().copied().filter(|curve| curve.first.keys == *place && curve.group == group);
            maps.push(Map { title, rows: rows.collect() });
        }
    }
    let points = maps.iter().flat_map(|map| &map.rows).flat_map(|row| &row.points);
    let limit = points.map(|point| point.mean.abs()).fold(0.0, f64::max);
    let caption = format!("Mean {}, from 0 (white) to {}.", Wording::of(name).noun, short(limit, 2));
    Figure::new(name, caption, maps.iter().filter_map(|map| map.panel(horizontal_axis(curves[0].first), limit)))
}

impl Map<'_> {
    /// None if the group has no curves here. `limit` is the value of the darkest colour.
    fn panel(&self, horizontal: Axis, limit: f64) -> Option<Panel> {
        let points = &self.rows.first()?.points;
        let stride = points.len().div_ceil(MOST_MAP_COLUMNS).max(1);
        let positions: Vec<f64> = points.iter().step_by(stride).map(|point| point.position).collect();
        let frequencies = self.rows.iter().filter_map(|row| row.first.frequency).collect();
        let mut cells = Vec::new();
        for row in &self.rows {
            for column in 0..positions.len() {
                cells.push(row.points.get(column * stride).map(|point| (point.mean / limit) as f32));
            }
        }
        let image = Mark::image(&[positions, frequencies], &cells);
        Some(Panel::new(&self.title, horizontal, Axis::new("Frequency (Hz)")).with(image))
    }
}
