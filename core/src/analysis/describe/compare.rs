//! The tests and standardised differences of Table 1.

use super::{Describe, Values};
use crate::prepare::pick;
use crate::{Adjust, CountTest};
use biomark_models::rank::{RankOptions, kruskal, wilcoxon};
use biomark_models::{Hypothesis, Samples, anova, balance, contingency, ttest};

/// How the groups differ in one column. What was not asked for, or is undefined, is NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GroupTest {
    /// The column.
    pub variable: String,
    /// The name of the test, such as `Welch’s t-test`.
    pub test: Option<&'static str>,
    /// Its t, F, U, H or χ².
    pub statistic: f64,
    /// Its two-sided p-value.
    pub p_value: f64,
    /// The p-value adjusted across the columns, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The absolute standardised mean difference; for more than two groups, the mean over the pairs.
    pub smd: f64,
}

/// A test's name, statistic and p-value.
type Test = Option<(&'static str, f64, f64)>;

fn of_values(groups: &[Vec<f64>], by_ranks: bool) -> Test {
    let two = |level, reference| Samples::Independent { level, reference };
    match (groups, by_ranks) {
        ([] | [_], _) => None,
        ([reference, level], false) => {
            let test = ttest::t_test(two(level, reference), Hypothesis::default(), false).ok()?;
            Some(("Welch’s t-test", test.statistic, test.p_value))
        }
        ([reference, level], true) => {
            let test = wilcoxon(two(level, reference), Hypothesis::default(), RankOptions::default()).ok()?;
            Some(("Wilcoxon’s rank-sum test", test.statistic, test.p_value))
        }
        (_, false) => {
            Some(anova::welch("", groups)).map(|test| ("Welch’s analysis of variance", test.statistic, test.p_value))
        }
        (_, true) => {
            let (test, _) = kruskal(groups, &[], Adjust::None, 0.95).ok()?;
            Some(("Kruskal and Wallis’s test", test.statistic, test.p_value))
        }
    }
}

fn of_counts(groups: &[Vec<usize>], seed: u64) -> Test {
    let test = contingency::independence(groups, CountTest::Auto, 0.95, seed).ok()?;
    Some(match test.test {
        CountTest::Fisher if test.simulated => ("Fisher’s test on random tables", f64::NAN, test.p_value),
        CountTest::Fisher => ("Fisher’s exact test", f64::NAN, test.p_value),
        _ => ("Pearson’s χ² test", test.statistic, test.p_value),
    })
}

impl Describe {
    /// Compares the groups that have values, by ranks if the column is shown by its median.
    pub(super) fn compare(&self, variable: &str, values: &Values, by_ranks: bool, groups: &[Vec<usize>]) -> GroupTest {
        let (test, smd) = match values {
            Values::Numbers(values) => {
                let present =
                    |rows: &Vec<usize>| pick(values, rows).into_iter().filter(|value| !value.is_nan()).collect();
                let groups: Vec<Vec<f64>> =
                    groups.iter().map(present).filter(|own: &Vec<f64>| !own.is_empty()).collect();
                (self.tests.then(|| of_values(&groups, by_ranks)), self.smd.then(|| balance::of_values(&groups)))
            }
            Values::Categories { codes, levels } => {
                let mut seen = vec![false; levels.len()];
                groups.iter().flatten().filter_map(|&row| codes[row]).for_each(|code| seen[code] = true);
                let counts = |rows: &Vec<usize>| {
                    let mut counts = vec![0; levels.len()];
                    rows.iter().filter_map(|&row| codes[row]).for_each(|code| counts[code] += 1);
                    counts.into_iter().zip(&seen).filter(|(_, seen)| **seen).map(|(count, _)| count).collect()
                };
                let groups: Vec<Vec<usize>> =
                    groups.iter().map(counts).filter(|own: &Vec<usize>| own.iter().any(|&n| n > 0)).collect();
                let modest = levels.len() <= 200;
                (
                    (self.tests && modest).then(|| of_counts(&groups, self.common.seed())),
                    (self.smd && modest).then(|| balance::of_counts(&groups)),
                )
            }
        };
        let test = test.flatten().filter(|test| !test.2.is_nan());
        GroupTest {
            variable: variable.into(),
            test: test.map(|test| test.0),
            statistic: test.map_or(f64::NAN, |test| test.1),
            p_value: test.map_or(f64::NAN, |test| test.2),
            p_adjusted: None,
            smd: smd.unwrap_or(f64::NAN),
        }
    }
}
