//! The mean curves of each group.

use super::Visit;
use crate::{DataTable, Section};
use biomark_models::summary::{mean, variance};
use biomark_report::number::short;
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_report::{Row, Value};
use biomark_signals::{Curve, Keys};
use std::collections::{BTreeMap, HashMap};

const MOST_PANELS: usize = 9;

/// One group's curve at one place: its positions, each with the mean, its standard error and n.
struct Mean<'a> {
    first: &'a Curve,
    group: usize,
    points: Vec<[f64; 4]>,
}

fn means<'a>(visits: &'a [Visit], groups: &[Option<usize>]) -> Vec<Mean<'a>> {
    let (mut index, mut all) = (HashMap::new(), Vec::<(&Curve, usize, BTreeMap<i64, Vec<f64>>)>::new());
    for (found, group) in visits.iter().zip(groups).filter_map(|(visit, group)| visit.kept().zip(*group)) {
        for curve in &found.curves {
            let key = (&curve.name, &curve.keys, curve.frequency.map(f64::to_bits), group);
            let own = *index.entry(key).or_insert_with(|| {
                all.push((curve, group, BTreeMap::new()));
                all.len() - 1
            });
            curve.points.iter().for_each(|[x, y]| all[own].2.entry((x * 1e9).round() as i64).or_default().push(*y));
        }
    }
    let point = |(x, values): (i64, Vec<f64>)| {
        let n = values.len() as f64;
        [x as f64 / 1e9, mean(&values), if n > 1.0 { (variance(&values) / n).sqrt() } else { f64::NAN }, n]
    };
    all.into_iter()
        .map(|(first, group, points)| Mean { first, group, points: points.into_iter().map(point).collect() })
        .collect()
}

/// What a curve is, and its axis of values.
fn wording(name: &str) -> (&'static str, Axis) {
    let known = [
        ("erp", "evoked response", "Amplitude (µV)"),
        ("spectrum", "spectrum", "Power (µV²/Hz)"),
        ("etv", "evolving trial variability", "Relative variability"),
        ("entropy", "multiscale entropy", "Sample entropy"),
        ("itpc", "inter-trial phase coherence", ""),
        ("evoked_power", "evoked power", ""),
        ("induced_power", "induced power", ""),
        ("itpv", "inter-trial power variability", ""),
    ];
    let (end, noun, label) = known.into_iter().find(|own| name.ends_with(own.0)).unwrap_or(("", "curve", "Value"));
    (noun, if end == "spectrum" { Axis::new(label).log() } else { Axis::new(label) })
}

fn horizontal(curve: &Curve) -> Axis {
    let known = [("time", "Time (s)"), ("frequency", "Frequency (Hz)"), ("scale", "Scale"), ("trial", "Trial")];
    Axis::new(known.into_iter().find(|own| own.0 == curve.axis).map_or(curve.axis.as_str(), |own| own.1))
}

/// The places that are drawn. Of too many, those of the region whose curves vary most.
fn places<'a>(own: &[&Mean<'a>]) -> Vec<&'a Keys> {
    let mut all: Vec<&Keys> = Vec::new();
    own.iter().for_each(|mean| all.extend((!all.contains(&&mean.first.keys)).then_some(&mean.first.keys)));
    let spread = |mean: &&&Mean| variance(&mean.points.iter().map(|point| point[1]).collect::<Vec<_>>());
    if let Some(most) = own.iter().max_by(|a, b| spread(a).total_cmp(&spread(b))).filter(|_| all.len() > MOST_PANELS) {
        all.retain(|keys| keys.last() == most.first.keys.last());
    }
    all.truncate(MOST_PANELS);
    all
}

fn title(keys: &Keys) -> String {
    keys.iter().map(|own| own.1.as_str()).collect::<Vec<_>>().join(", ")
}

fn lines(name: &str, own: &[&Mean], levels: &[String]) -> Figure {
    let (noun, y) = wording(name);
    let marks = |mean: &&Mean| {
        let positive = |point: &[f64; 2]| !name.ends_with("spectrum") || point[1] > 0.0;
        let side = |sign: f64| mean.points.iter().map(move |[x, y, error, _]| [*x, y + sign * error]).filter(positive);
        let colour = Colour::Series(mean.group);
        let line = mean.points.iter().map(|point| [point[0], point[1]]).filter(positive).collect();
        [Mark::Band(side(1.0).chain(side(-1.0).rev()).collect(), colour), Mark::Line(line, colour)]
    };
    let panel = |keys: &Keys| {
        let here = own.iter().filter(|mean| mean.first.keys == *keys);
        Panel::new(title(keys), horizontal(own[0].first), y.clone()).with(here.flat_map(marks))
    };
    let caption = format!("Mean {noun}. A band is one standard error across recordings.");
    Figure::new(name, caption, places(own).into_iter().map(panel)).legend(levels.iter().filter(|_| levels.len() > 1))
}

fn maps(name: &str, own: &[&Mean], levels: &[String]) -> Figure {
    let shown = places(own).into_iter().flat_map(|keys| (0..levels.len()).map(move |group| (keys, group)));
    let shown: Vec<(&Keys, usize)> = shown.take(MOST_PANELS).collect();
    let rows = |&(keys, group): &(&Keys, usize)| -> Vec<&&Mean> {
        own.iter().filter(|mean| mean.first.keys == *keys && mean.group == group).collect()
    };
    let limit =
        shown.iter().flat_map(rows).flat_map(|mean| &mean.points).fold(0.0, |most: f64, own| most.max(own[1].abs()));
    let panel = |place: &(&Keys, usize)| {
        let rows = rows(place);
        let points = &rows.first()?.points;
        let each = points.len().div_ceil(90).max(1);
        let grid = [
            points.iter().step_by(each).map(|point| point[0]).collect::<Vec<_>>(),
            rows.iter().filter_map(|mean| mean.first.frequency).collect(),
        ];
        let cell = |mean: &Mean, column: usize| mean.points.get(column * each).map(|point| (point[1] / limit) as f32);
        let cells: Vec<_> = rows.iter().flat_map(|mean| (0..grid[0].len()).map(|column| cell(mean, column))).collect();
        let heading =
            if levels.len() > 1 { format!("{}: {}", levels[place.1], title(place.0)) } else { title(place.0) };
        Some(
            Panel::new(heading, horizontal(own[0].first), Axis::new("Frequency (Hz)")).with(Mark::image(&grid, &cells)),
        )
    };
    let caption = format!("Mean {}, from 0 (white) to {}.", wording(name).0, short(limit, 2));
    Figure::new(name, caption, shown.iter().filter_map(panel))
}

/// Adds the table `mean_curves` and a figure of each kind of curve.
pub(super) fn add(visits: &[Visit], groups: &[Option<usize>], levels: &[String], section: &mut Section) {
    let (all, mut table, mut names) = (means(visits, groups), DataTable::new("mean_curves"), Vec::new());
    for Mean { first, group, points } in &all {
        names.extend((!names.contains(&&first.name)).then_some(&first.name));
        let mut place: Row =
            vec![("curve".into(), first.name.as_str().into()), ("group".into(), levels[*group].as_str().into())];
        place.extend(first.keys.iter().map(|(key, level)| (key.clone().into(), level.as_str().into())));
        place.extend(first.frequency.map(|own| ("frequency".into(), own.into())));
        for &[x, mean, error, n] in points {
            let numbers = [(first.axis.clone().into(), x), ("mean".into(), mean), ("std_error".into(), error)];
            let numbers = numbers.into_iter().map(|(name, value)| (name, Value::from(value)));
            table.push(place.iter().cloned().chain(numbers).chain([("n".into(), (n as usize).into())]));
        }
    }
    for name in names {
        let own: Vec<&Mean> = all.iter().filter(|mean| mean.first.name == *name).collect();
        section.figure(if own[0].first.frequency.is_some() {
            maps(name, &own, levels)
        } else {
            lines(name, &own, levels)
        });
    }
    section.tables.extend((!all.is_empty()).then_some(table));
}
