//! From long rows to one curve for each subject.

use super::neighbours::adjacency;
use crate::prepare::{Subjects, factor, pick};
use crate::{Cause, Error, Note, Result, Table};
use biomark_common::{listed, message, option};
use biomark_models::Matrix;
use biomark_models::cluster::Topology;
use biomark_models::design::{Factor, FactorLevels, Layout};
use biomark_models::summary::{mean, sorted, variance};

/// The input of the test.
pub(crate) struct Curves {
    /// A row for each subject and a column for each point; in a paired test, of differences.
    pub(super) values: Matrix<f64>,
    /// Whether each subject is in the second group, if there are two independent ones.
    pub(super) groups: Option<Vec<bool>>,
    pub(super) topology: Topology,
    pub(super) axes: Axes,
}

/// What the points and the groups are called. The points run through the positions of one channel after another.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Axes {
    pub positions: Vec<f64>,
    /// Empty without a column of channels.
    pub channels: Vec<String>,
    /// The two groups; empty in a test against zero.
    pub levels: Vec<String>,
    pub paired: bool,
}

impl Axes {
    pub fn position_of(&self, point: usize) -> f64 {
        self.positions[point % self.positions.len()]
    }

    pub fn channel_of(&self, point: usize) -> usize {
        point / self.positions.len()
    }
}

/// The mean of some subjects and its standard error, point by point.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct MeanCurve {
    pub means: Vec<f64>,
    pub std_errors: Vec<f64>,
}

impl Curves {
    /// The mean of each group, or the one of all subjects.
    pub(super) fn means(&self) -> Vec<MeanCurve> {
        let subjects = 0..self.values.nrows();
        let members: [Vec<usize>; 2] = match &self.groups {
            Some(groups) => [false, true].map(|group| subjects.clone().filter(|&row| groups[row] == group).collect()),
            None => [subjects.collect(), Vec::new()],
        };
        members.iter().filter(|rows| !rows.is_empty()).map(|rows| self.mean_of(rows)).collect()
    }

    fn mean_of(&self, subjects: &[usize]) -> MeanCurve {
        let mut curve = MeanCurve::default();
        for point in self.values.column_iter() {
            let values = pick(point.as_slice(), subjects);
            curve.means.push(mean(&values));
            curve.std_errors.push((variance(&values) / values.len() as f64).sqrt());
        }
        curve
    }
}

/// The role of each column.
pub(super) struct Roles<'a> {
    pub subject: &'a str,
    /// Whether a paired test was asked for. It is also paired if every subject is in both groups.
    pub paired: bool,
    pub group: Option<&'a str>,
    pub over: &'a str,
    pub channel: Option<&'a str>,
    /// The pairs of adjacent channels.
    pub neighbours: Vec<[String; 2]>,
}

/// A column with its levels in the rows that are used.
#[derive(Clone)]
struct NamedFactor<'a> {
    name: &'a str,
    factor: Factor,
}

impl<'a> NamedFactor<'a> {
    fn new(table: &Table, name: &'a str, rows: &[usize]) -> Result<Self> {
        Ok(Self { name, factor: factor(table, name, rows)? })
    }
}

impl Roles<'_> {
    /// The columns that have a role.
    pub fn columns(&self) -> Vec<&str> {
        [Some(self.subject), self.group, Some(self.over), self.channel].into_iter().flatten().collect()
    }

    /// `over` and `outcome` have a value for each row of the table, and `rows` are the complete ones.
    pub fn gather(
        &self,
        table: &Table,
        over: &[f64],
        outcome: &[f64],
        rows: &[usize],
        notes: &mut Vec<Note>,
    ) -> Result<Curves> {
        let subject_of_row = factor(table, self.subject, rows)?;
        let groups = self.group.map(|name| two_groups(table, name, rows)).transpose()?;
        let paired = groups.as_ref().is_some_and(|groups| self.paired || all_in_both(&subject_of_row, &groups.factor));
        let channels = self.channel.map(|name| NamedFactor::new(table, name, rows)).transpose()?;
        let (positions, position_of_row) = distinct_positions(&pick(over, rows));

        // The factor that comes first changes slowest, so the two conditions are the halves of a subject's cells.
        let mut within = Vec::new();
        if paired {
            within.extend(groups.clone());
        }
        within.extend(channels.clone());
        within.push(NamedFactor { name: self.over, factor: position_of_row });
        let subjects = self.complete_subjects(&subject_of_row, within, notes)?;
        let cell_means = subjects.average(&pick(outcome, rows), notes);
        let mut values = Matrix::from_vec(subjects.len(), subjects.within.cells(), cell_means);
        if paired {
            let half = values.ncols() / 2;
            values = values.columns(half, half) - values.columns(0, half);
        }

        let in_second_group = match &groups {
            Some(groups) if !paired => Some(self.in_second_group(&subjects, groups)?),
            _ => None,
        };
        let channels = channels.map(|channels| channels.factor.levels).unwrap_or_default();
        let levels = groups.map(|groups| groups.factor.levels).unwrap_or_default();
        Ok(Curves {
            values,
            groups: in_second_group,
            topology: Topology { length: positions.len(), neighbours: adjacency(&self.neighbours, &channels, notes)? },
            axes: Axes { positions, channels, levels, paired },
        })
    }

    /// The subjects that have a value in every cell of the `within` factors.
    fn complete_subjects(
        &self,
        subjects: &Factor,
        within: Vec<NamedFactor>,
        notes: &mut Vec<Note>,
    ) -> Result<Subjects> {
        let mut layout = Layout::default();
        let mut factors = Vec::new();
        for NamedFactor { name, factor } in within {
            layout.factors.push(FactorLevels { name: name.into(), levels: factor.levels.clone() });
            factors.push(factor);
        }
        Subjects::complete(self.subject, subjects, &factors, layout, notes)
    }

    fn in_second_group(&self, subjects: &Subjects, groups: &NamedFactor) -> Result<Vec<bool>> {
        let hint = message!["for a paired test, use ", option("paired").text(self.subject)];
        let of_subjects = subjects.level(groups.name, &groups.factor).map_err(|error| error.with_hint(hint))?;
        // The levels are matched by name, because one may have gone with the subjects that were dropped.
        let second = &groups.factor.levels[1];
        Ok(of_subjects.codes.iter().map(|&code| of_subjects.levels[code] == *second).collect())
    }
}

fn two_groups<'a>(table: &Table, name: &'a str, rows: &[usize]) -> Result<NamedFactor<'a>> {
    let groups = NamedFactor::new(table, name, rows)?;
    if groups.factor.levels.len() != 2 {
        return Err(Error::input(
            Cause::UnsuitableDesign,
            format!("'{name}' has the levels {}, and this test compares two", listed(&groups.factor.levels)),
            message!["keep two with ", option("where")],
        ));
    }
    Ok(groups)
}

/// Whether every subject has rows in both groups.
fn all_in_both(subjects: &Factor, groups: &Factor) -> bool {
    subjects.split(&groups.codes).iter().all(|codes| codes.contains(&0) && codes.contains(&1))
}

/// The distinct values in rising order, and the factor of which of them each row has.
fn distinct_positions(values: &[f64]) -> (Vec<f64>, Factor) {
    let mut positions = sorted(values);
    positions.dedup();
    let codes = values.iter().map(|value| positions.partition_point(|position| position < value)).collect();
    // No message names a position, so the levels need no names.
    let levels = vec![String::new(); positions.len()];
    (positions, Factor { codes, levels })
}
