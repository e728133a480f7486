//! The samples of `y ~ group` and `y ~ 1`: independent, paired by an identifier, or just one.

use super::{Required, average_within, factor, parse, pick, responses, warn_of_repeats};
use crate::engine::Job;
use crate::{Error, Result, Table};
use biomark_datasets::listed;
use biomark_models::Samples;
use biomark_models::design::Factor;
use biomark_models::formula::{Expression, Formula, Function};
use biomark_report::Row;
use biomark_report::number::counted;

const MAX_GROUPS: usize = 200;

/// How rows belong to subjects.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pairing<'a> {
    /// Each row is its own subject.
    Rows,
    /// This column names the subjects, each of whom is in one group.
    Independent(&'a str),
    /// This column names the subjects, each of whom is in every group.
    Matched(&'a str),
}

impl<'a> Pairing<'a> {
    pub fn new(paired: &'a Option<String>, subject: &'a Option<String>) -> Result<Self> {
        match (paired, subject) {
            (Some(id), Some(other)) if id != other => Err(Error::usage(
                format!("--paired names '{id}' and --subject names '{other}'"),
                "--paired already names the subject",
            )),
            (Some(id), _) => Ok(Self::Matched(id)),
            (None, Some(id)) => Ok(Self::Independent(id)),
            (None, None) => Ok(Self::Rows),
        }
    }

    pub fn subject(self) -> Option<&'a str> {
        if let Self::Independent(id) | Self::Matched(id) = self { Some(id) } else { None }
    }
}

/// One value for each subject in each group. Matched groups list their subjects in the same order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Comparison {
    /// The grouping column; none for one sample.
    pub group: Option<String>,
    pub levels: Vec<String>,
    pub values: Vec<Vec<f64>>,
    pub matched: bool,
}

impl Comparison {
    /// Refuses anything but one sample or two groups.
    pub fn two_at_most(self) -> Result<Self> {
        match &self.group {
            Some(group) if self.levels.len() > 2 => Err(Error::input(
                format!(
                    "'{group}' has {} levels ({}), and this test compares two",
                    self.levels.len(),
                    listed(&self.levels)
                ),
                format!(
                    "keep two with --where \"{group} in ('{}', '{}')\", or use anova or kruskal",
                    self.levels[0], self.levels[1]
                ),
            )),
            _ => Ok(self),
        }
    }

    /// Refuses a lone sample, and more groups than can be meant.
    pub fn several(self) -> Result<Self> {
        match &self.group {
            None => Err(Error::usage("this test needs groups", "write the formula as \"y ~ group\"")),
            Some(group) if self.levels.len() > MAX_GROUPS => Err(Error::input(
                format!("'{group}' has {} levels, and the limit is {MAX_GROUPS}", self.levels.len()),
                "name a column of groups",
            )),
            Some(_) => Ok(self),
        }
    }

    pub fn samples(&self) -> Samples<'_> {
        match self.values.as_slice() {
            [reference, level] if self.matched => Samples::Paired { level, reference },
            [reference, level] => Samples::Independent { level, reference },
            _ => Samples::One(&self.values[0]),
        }
    }

    /// The columns that say what was compared. `n` counts subjects, so a pair counts once.
    pub fn row(&self) -> Row {
        let [level, reference] = self.pair();
        let size = |group: usize| self.group.as_ref().map(|_| self.values[group].len());
        let cells = [
            ("level", level.into()),
            ("reference", reference.into()),
            ("n", self.subjects().into()),
            ("n_level", size(1).into()),
            ("n_reference", size(0).into()),
        ];
        cells.map(|(name, value)| (name.into(), value)).into()
    }

    pub fn subjects(&self) -> usize {
        if self.matched { self.values[0].len() } else { self.values.iter().map(Vec::len).sum() }
    }

    /// The level that is compared, and its reference.
    pub fn pair(&self) -> [Option<String>; 2] {
        [1, 0].map(|index| self.levels.get(index).filter(|_| self.levels.len() == 2).cloned())
    }
}

/// The one column on the right of a formula, or none for `y ~ 1`.
pub(crate) fn grouping<'a>(formula: &'a Formula, text: &str) -> Result<Option<&'a str>> {
    match formula.fixed.variables.as_slice() {
        [] if formula.random.is_empty() => Ok(None),
        [variable @ (Expression::Column(_) | Expression::Call(Function::Factor, _))] if formula.random.is_empty() => {
            Ok(variable.columns().pop())
        }
        _ => Err(Error::usage(
            format!("the formula \"{text}\" must have one grouping column on its right"),
            "write it as \"y ~ group\"",
        )),
    }
}

/// A last look at the groups of one outcome.
type Accept = fn(Comparison) -> Result<Comparison>;

/// A job for each outcome of a formula.
pub(crate) fn comparisons(table: &Table, text: &str, pairing: Pairing, accept: Accept) -> Result<Vec<Job<Comparison>>> {
    let formula = parse(text)?;
    comparisons_of(table, &formula.outcomes, grouping(&formula, text)?, pairing, accept)
}

pub(crate) fn comparisons_of(
    table: &Table,
    outcomes: &[Expression],
    group: Option<&str>,
    pairing: Pairing,
    accept: Accept,
) -> Result<Vec<Job<Comparison>>> {
    if let (None, Pairing::Matched(id)) = (group, pairing) {
        return Err(Error::usage(
            format!("matching by '{id}' needs the conditions on the right of the formula"),
            "write it as \"y ~ visit\"",
        ));
    }
    let used: Vec<&str> = group.into_iter().chain(pairing.subject()).collect();
    let required = Required::new(table, &used)?;
    let repeats = pairing
        .subject()
        .is_none()
        .then(|| warn_of_repeats(table, &used, "add --subject {}, or --paired {} if the groups share subjects"))
        .flatten();
    let job = |(outcome, values): (_, Result<Vec<f64>>)| {
        Job::new(Some(outcome), |warnings| {
            let values = values?;
            warnings.extend(repeats.clone());
            let rows = required.rows(Some(&values), warnings)?;
            accept(split(table, &rows, &pick(&values, &rows), group, pairing, warnings)?)
        })
    };
    Ok(responses(table, outcomes, &used)?.into_iter().map(job).collect())
}

fn split(
    table: &Table,
    rows: &[usize],
    y: &[f64],
    group: Option<&str>,
    pairing: Pairing,
    warnings: &mut Vec<String>,
) -> Result<Comparison> {
    let groups = match group {
        Some(name) => factor(table, name, rows)?,
        None => Factor { codes: vec![0; rows.len()], levels: vec![String::new()] },
    };
    if let (Some(name), [level]) = (group, groups.levels.as_slice()) {
        return Err(Error::input(
            format!("it has values only where '{name}' is '{level}'"),
            "a comparison needs values in two groups",
        ));
    }
    let values = match pairing.subject() {
        None => groups.split(y),
        Some(id) => {
            let subjects = factor(table, id, rows)?;
            let cells = subjects.crossed_with(&groups);
            let means = average_within(&cells, y, &format!("'{id}'"), warnings);
            let mut grid = vec![vec![None; groups.levels.len()]; subjects.levels.len()];
            (0..rows.len()).for_each(|i| grid[subjects.codes[i]][groups.codes[i]] = Some(means[cells.codes[i]]));
            let names = (id, group.unwrap_or_default());
            let grid = if matches!(pairing, Pairing::Matched(_)) {
                matched(grid, &subjects, names, warnings)
            } else {
                independent(grid, &subjects, names)
            }?;
            (0..groups.levels.len()).map(|level| grid.iter().filter_map(|subject| subject[level]).collect()).collect()
        }
    };
    Ok(Comparison {
        group: group.map(String::from),
        levels: groups.levels,
        values,
        matched: matches!(pairing, Pairing::Matched(_)),
    })
}

/// Each subject's mean in each group.
type Grid = Vec<Vec<Option<f64>>>;

fn matched(mut grid: Grid, subjects: &Factor, (id, group): (&str, &str), warnings: &mut Vec<String>) -> Result<Grid> {
    let lacking: Vec<&String> =
        grid.iter().zip(&subjects.levels).filter(|(cells, _)| cells.contains(&None)).map(|(_, name)| name).collect();
    if lacking.len() == grid.len() {
        return Err(Error::input(
            format!("no level of '{id}' has a value at every level of '{group}', so nothing can be matched"),
            "if each subject is in one group, use a test of independent groups with --subject",
        ));
    }
    if !lacking.is_empty() {
        warnings.push(format!(
            "dropped {} without a value at every level of '{group}': {}",
            counted(lacking.len(), "subject"),
            listed(lacking)
        ));
    }
    grid.retain(|cells| !cells.contains(&None));
    Ok(grid)
}

fn independent(grid: Grid, subjects: &Factor, (id, group): (&str, &str)) -> Result<Grid> {
    match grid.iter().position(|cells| cells.iter().flatten().count() > 1) {
        None => Ok(grid),
        Some(subject) => Err(Error::input(
            format!(
                "'{id}' {} is in more than one level of '{group}', so the groups are not independent",
                subjects.levels[subject]
            ),
            format!("use a matched test such as --paired {id}, or a mixed model"),
        )),
    }
}
