//! The summaries of one column in each group.

use super::gather::{Values, Variable};
use crate::engine::dereference;
use crate::{Shape, Summary};
use biomark_models::summary::sorted;

/// One numeric column in one group. It dereferences to its [`Summary`].
#[derive(Debug, Clone, PartialEq)]
pub struct NumericSummary {
    /// The column.
    pub variable: String,
    /// The group; none for all rows together.
    pub group: Option<String>,
    /// The number of missing values.
    pub missing: usize,
    /// Its skewness, normality and intervals.
    pub shape: Shape,
    summary: Summary,
}

dereference!(NumericSummary.summary: Summary);

/// One level of a categorical column in one group.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LevelCount {
    /// The column.
    pub variable: String,
    /// The group; none for all rows together.
    pub group: Option<String>,
    /// The level.
    pub level: String,
    /// Its number of rows.
    pub n: usize,
    /// Its percentage of the group's rows that have a value.
    pub percent: f64,
    /// The number of the group's rows that have none.
    pub missing: usize,
}

/// Rows that are summarised together.
pub(super) struct Group {
    /// None for all rows together.
    pub name: Option<String>,
    pub rows: Vec<usize>,
}

impl Group {
    /// Its values that are not missing.
    pub fn sample(&self, values: &[f64]) -> Vec<f64> {
        let mut present: Vec<f64> = self.rows.iter().map(|&row| values[row]).collect();
        present.retain(|value| !value.is_nan());
        present
    }

    /// Its number of rows at each of so many `levels`.
    pub fn counts(&self, codes: &[Option<usize>], levels: usize) -> Vec<usize> {
        let mut counts = vec![0; levels];
        for code in self.rows.iter().filter_map(|&row| codes[row]) {
            counts[code] += 1;
        }
        counts
    }
}

/// One column's summaries, group by group.
pub(super) enum Summaries {
    Numeric(Vec<NumericSummary>),
    Categorical(Vec<LevelCount>),
}

impl Summaries {
    pub fn new(variable: &Variable, groups: &[Group], conf_level: f64) -> Self {
        let name = &variable.name;
        match &variable.values {
            Values::Numbers(values) => {
                Self::Numeric(groups.iter().map(|group| numeric_summary(name, values, group, conf_level)).collect())
            }
            Values::Categories { codes, levels } => Self::Categorical(level_counts(name, codes, levels, groups)),
        }
    }
}

fn numeric_summary(variable: &str, values: &[f64], group: &Group, conf_level: f64) -> NumericSummary {
    // Both summaries sort their values, which is quick for values that are in order.
    let present = sorted(&group.sample(values));
    NumericSummary {
        variable: variable.into(),
        group: group.name.clone(),
        missing: group.rows.len() - present.len(),
        shape: Shape::new(&present, conf_level),
        summary: Summary::new(&present),
    }
}

fn level_counts(variable: &str, codes: &[Option<usize>], levels: &[String], groups: &[Group]) -> Vec<LevelCount> {
    let mut level_counts = Vec::new();
    for group in groups {
        let counts = group.counts(codes, levels.len());
        let present: usize = counts.iter().sum();
        for (level, n) in levels.iter().zip(counts) {
            level_counts.push(LevelCount {
                variable: variable.into(),
                group: group.name.clone(),
                level: level.clone(),
                n,
                percent: 100.0 * n as f64 / present as f64,
                missing: group.rows.len() - present,
            });
        }
    }
    level_counts
}
