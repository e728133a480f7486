//! The marginal means of a model along one variable, with the observations behind them.

use super::{Shared, factor, pick};
use crate::{MarginalMean, MarginalMeans};
use biomark_models::Matrix;
use biomark_models::design::{Design, Factor, Layout};
use biomark_models::diagnostics::{MOST_POINTS, spread};
use biomark_models::formula::Expression;
use biomark_models::means::Grid;
use biomark_models::summary::mean;
use biomark_report::plot::Point;

const MOST_LEVELS: usize = 30;
/// As many as the theme has colours.
const MOST_SERIES: usize = 7;
const MOST_SUBJECTS: usize = 400;

/// Whether a column's name suggests that it tells the time.
pub(crate) fn names_time(name: &str) -> bool {
    let words = ["time", "visit", "day", "week", "month", "year", "session", "occasion", "wave", "period"];
    words.iter().any(|word| name.to_lowercase().starts_with(word))
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MeanCurves {
    /// The column along the axis, with its levels if it is a factor.
    pub along: String,
    pub levels: Vec<String>,
    /// The factor whose levels each get a curve.
    pub series: Option<(String, Vec<String>)>,
    pub positions: Vec<f64>,
    /// Curve by curve, and position by position.
    pub means: Vec<MarginalMean>,
    /// Each subject's observations, with their curve.
    pub subjects: Vec<(usize, Vec<Point>)>,
    pub thinned: bool,
}

type Estimator<'a> = &'a dyn Fn(&Grid) -> MarginalMeans;

fn factors(design: &Design) -> Vec<(String, &Factor)> {
    design.factors().map(|(variable, factor)| (variable.columns().concat(), factor)).collect()
}

impl MeanCurves {
    fn of_levels(
        design: &Design,
        within: &Layout,
        along: &(String, Vec<String>),
        series: Option<(String, Vec<String>)>,
        estimate: Estimator,
    ) -> Option<Self> {
        let (along, levels) = Some(along.clone()).filter(|(_, levels)| levels.len() <= MOST_LEVELS)?;
        let given: Vec<String> = series.iter().map(|(name, _)| name.clone()).collect();
        let means = estimate(&Grid::new(design, within, std::slice::from_ref(&along), &given).ok()?.means_only()).means;
        Some(Self {
            positions: (0..levels.len()).map(|level| level as f64).collect(),
            along,
            levels,
            series,
            means,
            ..Self::default()
        })
    }

    /// For an analysis of variance, with a row of `y` for each subject and a column for each cell.
    pub fn of_cells(design: &Design, within: &Layout, y: &Matrix<f64>, estimate: Estimator) -> Option<Self> {
        let between = factors(design);
        let named = |(name, factor): &(String, &Factor)| (name.clone(), factor.levels.clone());
        let all: Vec<_> = within
            .0
            .iter()
            .take(1)
            .cloned()
            .chain(between.iter().map(named))
            .chain(within.0.iter().skip(1).cloned())
            .collect();
        let series = all.get(1).filter(|(_, levels)| levels.len() <= MOST_SERIES).cloned();
        let mut mean_curves = Self::of_levels(design, within, all.first()?, series, estimate)?;
        let level = |name: &str, subject: usize, cell: usize| match between.iter().find(|(own, _)| own == name) {
            Some((_, factor)) => factor.codes[subject],
            None => within.0.iter().position(|(own, _)| own == name).map_or(0, |index| within.level(cell, index)),
        };
        let most = if y.ncols() > 1 { MOST_SUBJECTS } else { MOST_POINTS };
        for subject in spread(y.nrows(), most) {
            let cell = |cell: usize| {
                let series = mean_curves.series.as_ref().map_or(0, |(name, _)| level(name, subject, cell));
                (series, [level(&mean_curves.along, subject, cell) as f64, y[(subject, cell)]])
            };
            let own = traces((0..y.ncols()).map(cell).collect());
            mean_curves.subjects.extend(own);
        }
        Some(Self { thinned: y.nrows() > most, ..mean_curves })
    }

    /// For a mixed model, along the variable that most looks like time within its first grouping.
    pub fn of_visits<M>(data: &Shared<M>, design: &Design, y: &[f64], estimate: Estimator) -> Option<Self> {
        let Shared { table, rows, formula, .. } = data;
        let subjects = factor(table, formula.random.first()?.group.first()?, rows).ok()?;
        let members = subjects.split(&(0..rows.len()).collect::<Vec<_>>());
        let (factors, variables) = (factors(design), &design.terms().variables);
        let values = |name: &str| match factors.iter().find(|(own, _)| own == name) {
            Some((_, factor)) => Some(factor.codes.iter().map(|&code| code as f64).collect()),
            None => Some(pick(&table.column(name).ok()?.numbers().ok()?, rows)),
        };
        // A column that shares a variable with another cannot be moved alone.
        let alone = |name: &&str| {
            variables
                .iter()
                .map(Expression::columns)
                .all(|own| !own.contains(name) || own.iter().all(|other| other == name))
        };
        let candidates =
            variables.iter().flat_map(Expression::columns).filter(alone).filter_map(|name| Some((name, values(name)?)));
        let (along, x): (&str, Vec<f64>) = candidates.min_by_key(|(name, x): &(&str, Vec<f64>)| {
            let varies = members.iter().any(|own| own.iter().any(|&row| x[row] != x[own[0]]));
            let sloped =
                formula.random.iter().flat_map(|term| &term.effects.variables).any(|own| own.columns().contains(name));
            (!varies, !names_time(name), !sloped, factors.iter().all(|(own, _)| own != name))
        })?;
        let joined = |name: &str| {
            let has =
                |term: &[usize], name: &str| term.iter().any(|&variable| variables[variable].columns().contains(&name));
            design.terms().terms.iter().any(|term| has(term, name) && has(term, along))
        };
        let series = factors
            .iter()
            .filter(|(name, own)| name != along && own.levels.len() <= MOST_SERIES)
            .min_by_key(|(name, _)| !joined(name));
        let named = series.map(|(name, own)| (name.clone(), own.levels.clone()));
        let mut mean_curves = match factors.iter().find(|(own, _)| own == along) {
            Some((name, own)) => {
                Self::of_levels(design, &Layout::default(), &(name.clone(), own.levels.clone()), named, estimate)?
            }
            None => {
                let mut order: Vec<usize> = (0..x.len()).collect();
                order.sort_unstable_by(|&a, &b| x[a].total_cmp(&x[b]));
                order.dedup_by_key(|row| x[*row]);
                let at: Vec<usize> = spread(order.len(), 40).map(|rank| order[rank]).collect();
                let grid =
                    Grid::along(design, along, &at, series.map(|(name, own)| (name.as_str(), own.levels.as_slice())));
                Self {
                    along: along.into(),
                    positions: pick(&x, &at),
                    means: estimate(&grid).means,
                    series: named,
                    ..Self::default()
                }
            }
        };
        let most = MOST_SUBJECTS.min((10 * MOST_POINTS * members.len() / rows.len()).max(2));
        let visit = |&row: &usize| (series.map_or(0, |(_, own)| own.codes[row]), [x[row], y[row]]);
        mean_curves.subjects =
            spread(members.len(), most).flat_map(|own| traces(members[own].iter().map(visit).collect())).collect();
        Some(Self { thinned: members.len() > most, ..mean_curves })
    }
}

/// One subject's line in each curve, through its mean at each position.
fn traces(mut points: Vec<(usize, Point)>) -> Vec<(usize, Vec<Point>)> {
    points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1[0].total_cmp(&b.1[0])));
    let point = |same: &[(usize, Point)]| [same[0].1[0], mean(&same.iter().map(|own| own.1[1]).collect::<Vec<_>>())];
    points
        .chunk_by(|a, b| a.0 == b.0)
        .map(|own| (own[0].0, own.chunk_by(|a, b| a.1[0] == b.1[0]).map(point).collect()))
        .collect()
}
