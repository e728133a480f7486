//! The reference grid of marginal means (Searle, Speed and Milliken, 1980), as emmeans builds it.
//!
//! The grid crosses the levels of every factor with the typical values of every numeric column. A
//! marginal mean encodes the rows of the grid that have its levels, like any new rows, and averages
//! them. A term depends on its own columns alone, so only those are crossed for it, and the grid
//! stays small however many factors the model has.

use super::columns::{self, Coding, Values};
use super::encoder::{Encoder, Frame, Source};
use super::{Covariate, FactorLevels, Typical, Variable};
use crate::formula::{Expression, Terms};
use crate::numeric::dot;
use crate::summary::mean;
use std::collections::HashSet;
use std::convert::Infallible;

/// Past this many two-valued columns in one term, as in a sum of items, each is held at its midpoint
/// and not crossed. That gives the same mean for sums and products.
const MOST_CROSSED: usize = 12;

/// The values that one column takes in the grid.
#[derive(Debug, Clone)]
pub(super) struct ReferenceColumn {
    name: String,
    /// Its number at each point. For a factor that is never used as a number, these are NaN.
    numbers: Vec<f64>,
    /// The range of a numeric column.
    range: f64,
    /// Whether the points are the levels of a factor.
    is_factor: bool,
    /// The factor that it is worked out from, as `g == "b"` is, and its point at each level of that.
    follows: Option<(String, Vec<Point>)>,
}

/// A factor has its levels. A numeric column has its two values if it has just two, and else its mean.
pub(super) fn columns(terms: &Terms, variables: &[Variable]) -> Vec<ReferenceColumn> {
    let mut numeric = Vec::new();
    for variable in variables {
        if let Variable::Numeric(Covariate { typical: Typical::OfColumns(columns), .. }) = variable {
            numeric.extend(columns);
        }
    }
    let mut reference: Vec<ReferenceColumn> = Vec::new();
    for (expression, variable) in terms.variables.iter().zip(variables) {
        let Variable::Factor(factor) = variable else { continue };
        let name = expression.columns().concat();
        let mut numbers = vec![f64::NAN; factor.levels.len()];
        if let Some(column) = numeric.iter().find(|column| column.name == name) {
            for (&code, &number) in factor.codes.iter().zip(&column.values) {
                numbers[code] = number;
            }
        }
        reference.push(ReferenceColumn { name, numbers, range: f64::NAN, is_factor: true, follows: None });
    }
    for column in &numeric {
        if reference.iter().all(|known| known.name != column.name) {
            let numbers = typical_values(&column.values);
            let range = range(&column.values);
            reference.push(ReferenceColumn {
                name: column.name.clone(),
                numbers,
                range,
                is_factor: false,
                follows: None,
            });
        }
    }
    let factor_named = |name: &str| {
        terms.variables.iter().zip(variables).find_map(|(expression, variable)| match variable {
            Variable::Factor(factor) if expression.as_column() == Some(name) => Some(factor),
            _ => None,
        })
    };
    for derived in terms.variables.iter().flat_map(Expression::derived) {
        let sources = derived.sources();
        let Some(leader) = sources.first().filter(|first| sources.iter().all(|other| other == *first)) else {
            continue;
        };
        let Some(leading) = factor_named(leader) else { continue };
        let Some(column) = reference.iter_mut().find(|column| column.name == derived.name) else { continue };
        let codes = factor_named(&derived.name).map(|factor| &factor.codes);
        let numbers = numeric.iter().find(|column| column.name == derived.name).map(|column| &column.values);
        let point = |rows: &Vec<usize>| Point {
            code: codes.map_or(0, |codes| codes[rows[0]]),
            number: numbers.map_or(f64::NAN, |numbers| numbers[rows[0]]),
        };
        column.follows = Some((leader.to_string(), leading.rows_by_level().iter().map(point).collect()));
    }
    reference
}

/// That of the values that are present.
fn range(values: &[f64]) -> f64 {
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for &value in values {
        least = if value < least { value } else { least };
        most = if value > most { value } else { most };
    }
    if least <= most { most - least } else { f64::NAN }
}

fn typical_values(values: &[f64]) -> Vec<f64> {
    if values.iter().fold(false, |found, value| found | value.is_nan()) {
        return typical_values(&values.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>());
    }
    let Some(&first) = values.first() else { return vec![f64::NAN] };
    match values.iter().find(|value| **value != first) {
        None => vec![first],
        Some(&second) if values.iter().all(|value| (*value == first) | (*value == second)) => vec![first, second],
        Some(_) => vec![mean(values)],
    }
}

/// Where a marginal mean holds a column, in place of averaging over it.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Position {
    Level(usize),
    Number(f64),
}

/// One point of one column.
#[derive(Debug, Clone, Copy)]
struct Point {
    code: usize,
    number: f64,
}

/// Every combination of the points of some columns.
struct Crossing<'a> {
    columns: Vec<CrossedColumn<'a>>,
    rows: usize,
}

struct CrossedColumn<'a> {
    name: &'a str,
    points: Vec<Point>,
    /// For how many rows it stays at each point.
    run: usize,
}

impl Crossing<'_> {
    fn column<T>(&self, name: &str, value: impl Fn(Point) -> T) -> Vec<T> {
        let column = self.columns.iter().find(|column| column.name == name).expect("the term's columns are crossed");
        (0..self.rows).map(|row| value(column.points[row / column.run % column.points.len()])).collect()
    }
}

impl Frame for Crossing<'_> {
    type Error = Infallible;

    fn rows(&self) -> usize {
        self.rows
    }

    fn numbers(&self, column: &str) -> Result<Vec<f64>, Infallible> {
        Ok(self.column(column, |point| point.number))
    }

    fn codes(&self, factor: &FactorLevels) -> Result<Vec<usize>, Infallible> {
        Ok(self.column(&factor.name, |point| point.code))
    }
}

/// Makes the design rows of marginal means.
pub(crate) struct ReferenceGrid<'a> {
    encoder: &'a Encoder,
    /// The row that averages over everything, which serves for the terms that a mean does not hold.
    overall: Vec<f64>,
}

impl<'a> ReferenceGrid<'a> {
    pub fn new(encoder: &'a Encoder) -> Self {
        let mut grid = Self { encoder, overall: vec![1.0; usize::from(encoder.terms().intercept)] };
        for term in 0..encoder.spans().len() {
            grid.overall.extend(grid.term_mean(term, &|_| None));
        }
        grid
    }

    /// The typical value and the range of a numeric column that can be moved. That of a subject's average cannot,
    /// and nor can one that categories are made from.
    pub fn movable(&self, name: &str) -> Option<[f64; 2]> {
        let mut variables = self.encoder.terms().variables.iter().zip(&self.encoder.sources);
        let is_stuck = variables.any(|(variable, source)| {
            let is_averaged =
                matches!(source, Source::Covariate { held_at: Some(_), .. }) && variable.columns().contains(&name);
            is_averaged || variable.derived().iter().any(|derived| derived.sources().contains(&name))
        });
        let column =
            self.encoder.reference.iter().find(|column| column.name == name && !column.is_factor && !is_stuck)?;
        Some([mean(&column.numbers), column.range])
    }

    /// The mean design row of the grid's rows in which each column is where `held` puts it.
    pub fn mean_row(&self, held: &dyn Fn(&str) -> Option<Position>) -> Vec<f64> {
        // A sample says which batch it is of.
        let implied = |name: &str| {
            self.encoder.nestings.iter().find_map(|nesting| match held(&nesting.inner)? {
                Position::Level(level) => nesting.implied(name, level).map(Position::Level),
                Position::Number(_) => None,
            })
        };
        let held = &|name: &str| held(name).or_else(|| implied(name));
        let mut row = self.overall.clone();
        for (term, span) in self.encoder.spans().iter().enumerate() {
            if self.columns_of(term).any(|column| held(&column.name).is_some()) {
                row[span.clone()].copy_from_slice(&self.term_mean(term, held));
            }
        }
        row
    }

    /// The columns of a term, and the factors that those are nested in.
    fn columns_of(&self, term: usize) -> impl Iterator<Item = &'a ReferenceColumn> {
        let terms = self.encoder.terms();
        let mut names: Vec<&str> =
            terms.terms[term].iter().flat_map(|&index| terms.variables[index].columns()).collect();
        let followers = self.encoder.reference.iter().filter(|column| names.contains(&column.name.as_str()));
        let leaders: Vec<&str> = followers.filter_map(|column| Some(column.follows.as_ref()?.0.as_str())).collect();
        names.extend(leaders);
        let nestings: Vec<_> =
            self.encoder.nestings.iter().filter(|nesting| names.contains(&&*nesting.inner)).collect();
        names.extend(nestings.iter().flat_map(|nesting| &nesting.outer).map(String::as_str));
        self.encoder.reference.iter().filter(move |column| names.contains(&column.name.as_str()))
    }

    fn crossing(&self, term: usize, held: &dyn Fn(&str) -> Option<Position>) -> Crossing<'a> {
        let two_valued = self.columns_of(term).filter(|column| !column.is_factor && column.numbers.len() == 2).count();
        let mut crossing = Crossing { columns: Vec::new(), rows: 1 };
        let is_led = |column: &&ReferenceColumn| column.follows.is_some() && held(&column.name).is_none();
        for column in self.columns_of(term).filter(|column| !is_led(column)) {
            let points = match held(&column.name) {
                Some(Position::Level(code)) => vec![Point { code, number: column.numbers[code] }],
                Some(Position::Number(number)) => vec![Point { code: 0, number }],
                None if !column.is_factor && two_valued > MOST_CROSSED => {
                    vec![Point { code: 0, number: mean(&column.numbers) }]
                }
                None => column.numbers.iter().enumerate().map(|(code, &number)| Point { code, number }).collect(),
            };
            let run = crossing.rows;
            crossing.rows *= points.len();
            crossing.columns.push(CrossedColumn { name: &column.name, points, run });
        }
        for column in self.columns_of(term).filter(is_led) {
            let Some((leader, by_level)) = &column.follows else { continue };
            let Some(leader) = crossing.columns.iter().find(|crossed| crossed.name == leader) else { continue };
            let points = leader.points.iter().map(|point| by_level[point.code]).collect();
            crossing.columns.push(CrossedColumn { name: &column.name, points, run: leader.run });
        }
        crossing
    }

    fn term_mean(&self, term: usize, held: &dyn Fn(&str) -> Option<Position>) -> Vec<f64> {
        let encoder = self.encoder;
        let crossing = self.crossing(term, held);
        let mut values: Vec<Values> = encoder.sources.iter().map(|_| Values::Unused).collect();
        for &variable in &encoder.terms().terms[term] {
            values[variable] = match &encoder.sources[variable] {
                Source::Covariate { held_at: Some(values), centres, .. } => Values::Numbers(
                    values
                        .iter()
                        .zip(centres)
                        .flat_map(|(value, centre)| vec![value - centre; crossing.rows])
                        .collect(),
                ),
                _ => encoder.evaluate(variable, &crossing).unwrap_or_else(|never| match never {}),
            };
        }
        // One column at a time, because a term with many levels has a large grid.
        let columns = encoder.columns()[encoder.spans()[term].clone()].chunks(1);
        let weights = self.weights(&crossing);
        let mean = |column| dot(columns::fill(column, &values, crossing.rows, Coding::Treatment).as_slice(), &weights);
        columns.map(mean).collect()
    }

    /// The weight of each row of a crossing. They are equal, unless nesting rules some rows out.
    fn weights(&self, crossing: &Crossing) -> Vec<f64> {
        let is_crossed = |name: &String| crossing.columns.iter().any(|column| column.name == name);
        let mut weights = vec![1.0; crossing.rows];
        for nesting in &self.encoder.nestings {
            if !is_crossed(&nesting.inner) || !nesting.outer.iter().all(is_crossed) {
                continue;
            }
            let inner = crossing.column(&nesting.inner, |point| point.code);
            let outer: Vec<Vec<usize>> =
                nesting.outer.iter().map(|name| crossing.column(name, |point| point.code)).collect();
            let even_weight = (inner.iter().collect::<HashSet<_>>().len() as f64).recip();
            for (row, weight) in weights.iter_mut().enumerate() {
                let outer_levels: Vec<usize> = outer.iter().map(|codes| codes[row]).collect();
                // An empty cell of the outer factors keeps its weight, and leaves the mean undefined.
                *weight *= nesting.weight(&outer_levels, inner[row]).unwrap_or(even_weight);
            }
        }
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            return vec![(crossing.rows as f64).recip(); crossing.rows];
        }
        weights.into_iter().map(|weight| weight / total).collect()
    }
}
