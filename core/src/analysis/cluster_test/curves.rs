//! From long rows to one curve for each subject.

use crate::prepare::{Subjects, factor, pick};
use crate::{Cause, Concern, Error, Note, Result, Table};
use biomark_datasets::listed;
use biomark_models::Matrix;
use biomark_models::cluster::Topology;
use biomark_models::design::{Factor, FactorLevels, Layout};
use biomark_models::summary::{mean, variance};
use std::path::PathBuf;

/// The input of the test.
pub(crate) struct Curves {
    /// A row for each subject; in a paired test, of differences.
    pub(super) values: Matrix<f64>,
    pub(super) groups: Option<Vec<bool>>,
    pub(super) topology: Topology,
    pub(super) axes: Axes,
}

/// What the points and the groups are called.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Axes {
    pub positions: Vec<f64>,
    pub channels: Vec<String>,
    pub levels: Vec<String>,
    pub paired: bool,
}

/// The role of each column.
pub(super) struct Columns<'a> {
    pub subject: &'a str,
    pub paired: bool,
    pub group: Option<&'a str>,
    pub over: &'a str,
    pub channel: Option<&'a str>,
    pub neighbours: Vec<[String; 2]>,
}

/// Each group's mean and its standard error, point by point.
pub(super) fn means(values: &Matrix<f64>, groups: Option<&[bool]>) -> Vec<Vec<[f64; 2]>> {
    let members =
        |group: bool| (0..values.nrows()).filter(|&row| groups.is_some_and(|own| own[row]) == group).collect();
    let curve = |rows: Vec<usize>| {
        let point = |own: Vec<f64>| [mean(&own), (variance(&own) / own.len() as f64).sqrt()];
        values.column_iter().map(|column| point(pick(column.as_slice(), &rows))).collect()
    };
    [false, true].map(members).into_iter().filter(|rows: &Vec<usize>| !rows.is_empty()).map(curve).collect()
}

pub(super) fn read_neighbours(path: &PathBuf) -> Result<Vec<[String; 2]>> {
    let table = Table::read(path)?;
    let columns =
        table.columns().take(2).map(|column| column.categories()).collect::<std::result::Result<Vec<_>, _>>()?;
    let pair = |row| Some([columns.first()?.get(row)?.into(), columns.get(1)?.get(row)?.into()]);
    let incomplete = |row| {
        Error::input(
            Cause::Other,
            format!("row {} of {} does not name two channels", row + 1, table.source()),
            "list one pair of neighbours in each row, under a header",
        )
    };
    (0..table.len()).map(|row| pair(row).ok_or_else(|| incomplete(row))).collect()
}

impl Columns<'_> {
    pub fn gather(&self, table: &Table, y: &[f64], rows: &[usize], notes: &mut Vec<Note>) -> Result<Curves> {
        let subjects = factor(table, self.subject, rows)?;
        let groups = self.group.map(|name| factor(table, name, rows)).transpose()?;
        if let (Some(name), Some(groups)) = (self.group, groups.as_ref().filter(|groups| groups.levels.len() != 2)) {
            return Err(Error::input(
                Cause::Other,
                format!("'{name}' has the levels {}, and this test compares two", listed(&groups.levels)),
                "keep two with --where",
            ));
        }
        let in_both =
            |groups: &Factor| subjects.split(&groups.codes).iter().all(|own| own.contains(&0) && own.contains(&1));
        let paired = groups.as_ref().is_some_and(|groups| self.paired || in_both(groups));
        let channels = self.channel.map(|name| factor(table, name, rows)).transpose()?;
        let numbers = pick(&table.column(self.over)?.numbers()?, rows);
        let mut positions = biomark_models::summary::sorted(&numbers);
        positions.dedup();
        let along = Factor {
            codes: numbers.iter().map(|x| positions.partition_point(|known| known < x)).collect(),
            levels: vec![String::new(); positions.len()],
        };

        let within = [
            (self.group, groups.clone().filter(|_| paired)),
            (self.channel, channels.clone()),
            (Some(self.over), Some(along)),
        ];
        let (names, factors): (Vec<&str>, Vec<Factor>) =
            within.into_iter().filter_map(|(name, factor)| name.zip(factor)).unzip();
        let levels =
            |(name, factor): (&&str, &Factor)| FactorLevels { name: name.to_string(), levels: factor.levels.clone() };
        let layout = Layout { factors: names.iter().zip(&factors).map(levels).collect() };
        let kept = Subjects::complete(self.subject, &subjects, &factors, layout, notes)?;
        let mut values = Matrix::from_vec(kept.len(), kept.within.cells(), kept.average(&pick(y, rows), notes));
        if paired {
            let half = values.ncols() / 2;
            values = values.columns(half, half) - values.columns(0, half);
        }
        let membership = |(name, groups): (&str, &Factor)| {
            let own = kept.level(name, groups).map_err(|error| {
                Error::input(Cause::Other, error.message(), format!("for a paired test, use --paired {}", self.subject))
            })?;
            Ok::<Vec<bool>, Error>(own.codes.iter().map(|&code| own.levels[code] == groups.levels[1]).collect())
        };
        let channels = channels.map(|channels| channels.levels).unwrap_or_default();
        Ok(Curves {
            values,
            groups: self.group.zip(groups.as_ref()).filter(|_| !paired).map(membership).transpose()?,
            topology: Topology { length: positions.len(), neighbours: self.adjacency(&channels, notes)? },
            axes: Axes { positions, channels, levels: groups.map(|groups| groups.levels).unwrap_or_default(), paired },
        })
    }

    fn adjacency(&self, channels: &[String], notes: &mut Vec<Note>) -> Result<Vec<Vec<usize>>> {
        let mut adjacency = vec![Vec::new(); channels.len().max(1)];
        let position = |name: &String| {
            channels
                .iter()
                .position(|own| own == name)
                .or_else(|| channels.iter().position(|own| own.eq_ignore_ascii_case(name)))
        };
        for (a, b) in self.neighbours.iter().filter_map(|[a, b]| position(a).zip(position(b))).filter(|(a, b)| a != b) {
            if !adjacency[a].contains(&b) {
                adjacency[a].push(b);
                adjacency[b].push(a);
            }
        }
        let lone: Vec<&String> =
            channels.iter().zip(&adjacency).filter(|(_, own)| own.is_empty()).map(|(name, _)| name).collect();
        match lone.len() {
            _ if channels.len() < 2 => {}
            0 => {}
            all if all == channels.len() => {
                return Err(Error::input(
                    Cause::Other,
                    format!("the table of neighbours links none of the channels {}", listed(lone)),
                    "use the same names in both tables",
                ));
            }
            _ => notes.push(Note::caution(
                Concern::SuspectValues,
                format!("the channels {} have no neighbours", listed(lone)),
            )),
        }
        Ok(adjacency)
    }
}
