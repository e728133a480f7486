//! `describe`

mod compare;
mod present;

pub use compare::GroupTest;

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{Remedy, Required, Subjects, columns, factor, pick, warn_of_repeats};
use crate::present::{Results, Tables};
use crate::{Cause, Concern, Note, Progress, Result, Section, Shape, Summary, Table};
use biomark_datasets::{Categories, Kind, listed};
use biomark_models::design::Factor;
use biomark_report::row;
use rayon::prelude::*;

/// A text column with more levels is an identifier or a remark, and is described only on request.
const MOST_LEVELS: usize = 30;

declare! {
    /// Summaries of columns, overall or by group: a manuscript's Table 1.
    ///
    /// Quantiles are type 7 of Hyndman and Fan (1996), and percentages are of the non-missing.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let table1 = biomark::Describe::new().columns(["age", "sex"]).group("arm").fit(&baseline)?;
    /// assert_eq!(table1.numeric[0].n + table1.numeric[1].n, 312);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Describe -> Description {
        /// The columns to describe (default all)
        #[option(placeholder = "COLS")]
        columns: Vec<String>,
        /// Give each level of this column its own summaries
        #[option(placeholder = "COL")]
        group: Option<String>,
        /// Show these columns by their median and quartiles, and not their mean and SD
        #[option(placeholder = "COLS")]
        median: Vec<String>,
        /// Count each subject once, averaging their rows
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// Also show the shape, the interval of the mean and the reference range
        detail: bool,
        /// Add a column for all groups together
        overall: bool,
        /// Test each column between the groups
        tests: bool,
        /// Give each column's standardised mean difference between the groups
        smd: bool,
    }
}

impl Describe {
    /// A description of every column.
    pub fn new() -> Self {
        Self::default()
    }
}

/// The result of [`Describe`]. Rows run variable by variable, and then group by group.
#[derive(Debug, Clone, PartialEq)]
pub struct Description {
    /// The numeric columns.
    pub numeric: Vec<NumericSummary>,
    /// The categorical columns.
    pub categorical: Vec<LevelCount>,
    /// The comparison of the groups in each column, with `tests` or `smd`.
    pub tests: Vec<GroupTest>,
    /// Each group with its number of rows.
    groups: Vec<(Option<String>, usize)>,
    /// Each column, in the order asked for, with its rows in `numeric` or `categorical`.
    order: Vec<(String, Kind, std::ops::Range<usize>)>,
}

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

pub(crate) enum Values {
    Numbers(Vec<f64>),
    Categories { codes: Vec<Option<usize>>, levels: Vec<String> },
}

impl Values {
    fn of(table: &Table, name: &str, subjects: Option<&Subjects>) -> Result<Self> {
        let column = table.column(name)?;
        if !matches!(column.kind(), Kind::Categorical | Kind::Date) {
            let values = column.numbers()?;
            return Ok(Self::Numbers(subjects.map(|subjects| subjects.mean_of_present(&values)).unwrap_or(values)));
        }
        let Categories { codes, levels, .. } = column.categories()?;
        Ok(Self::Categories {
            codes: subjects.map(|subjects| subjects.code_of_present(name, &codes)).unwrap_or(Ok(codes))?,
            levels,
        })
    }
}

/// Each row's group, each column's values, and the columns that are shown by their median.
type Input = (Factor, Vec<(String, Values)>, Vec<String>);

impl Describe {
    fn gather(&self, table: &Table, notes: &mut Vec<Note>) -> Result<Input> {
        let used: Vec<String> = self.group.iter().chain(&self.subject).cloned().collect();
        let table = table.take(&Required::new(table, &used)?.rows(None, notes)?);
        let rows: Vec<usize> = (0..table.len()).collect();
        let mut groups = match &self.group {
            Some(group) => factor(&table, group, &rows)?,
            None => Factor { codes: vec![0; rows.len()], levels: vec![String::new()] },
        };
        let subjects = self.subject.as_ref().map(|id| Subjects::new(&table, id, &[], &rows, notes)).transpose()?;
        if let Some(subjects) = &subjects {
            groups = subjects.level(self.group.as_deref().unwrap_or_default(), &groups)?;
            notes.extend(subjects.averaged());
        }
        if self.tests && subjects.is_none() {
            notes.extend(warn_of_repeats(&table, self.group.as_deref().as_slice(), Remedy::Subject));
        }
        let medians = columns(&table, &self.median)?;
        if !self.columns.is_empty() {
            let described = |name: String| Values::of(&table, &name, subjects.as_ref()).map(|values| (name, values));
            return Ok((
                groups,
                columns(&table, &self.columns)?.into_iter().map(described).collect::<Result<_>>()?,
                medians,
            ));
        }
        let used = [used, columns(&table, &self.common.by)?].concat();
        let (mut described, mut wordy) = (Vec::new(), Vec::new());
        for name in table.columns().map(|column| column.name().to_string()).filter(|name| !used.contains(name)) {
            match Values::of(&table, &name, subjects.as_ref()) {
                _ if table.column(&name).is_ok_and(|column| column.kind() == Kind::Date) => wordy.push(name),
                Ok(Values::Categories { levels, .. }) if levels.len() > MOST_LEVELS => wordy.push(name),
                Ok(values) => described.push((name, values)),
                Err(error) => notes.push(Note::caution(
                    Concern::SuspectValues,
                    biomark_common::message!["not described: ", error.on_one_line()],
                )),
            }
        }
        if !wordy.is_empty() {
            notes.push(Note::caution(
                Concern::SuspectValues,
                format!(
                    "not described, as dates or text with more than {MOST_LEVELS} levels: {}; name them with --columns",
                    listed(wordy)
                ),
            ));
        }
        match notes.last().filter(|_| described.is_empty()) {
            Some(cause) => Err(crate::Error::input(
                Cause::Other,
                biomark_common::message!["no column can be described; ", cause.warning()],
                "check the table",
            )),
            None => Ok((groups, described, medians)),
        }
    }

    fn summaries(
        &self,
        variable: &str,
        values: &Values,
        groups: &[(Option<String>, Vec<usize>)],
    ) -> (Vec<NumericSummary>, Vec<LevelCount>) {
        let (mut numeric, mut categorical) = (Vec::new(), Vec::new());
        for (group, rows) in groups {
            match values {
                Values::Numbers(values) => {
                    let present: Vec<f64> = pick(values, rows).into_iter().filter(|value| !value.is_nan()).collect();
                    let sorted = biomark_models::summary::sorted(&present);
                    let (summary, shape) = (Summary::new(&sorted), Shape::new(&sorted, self.common.conf_level()));
                    numeric.push(NumericSummary {
                        variable: variable.into(),
                        group: group.clone(),
                        missing: rows.len() - present.len(),
                        shape,
                        summary,
                    });
                }
                Values::Categories { codes, levels } => {
                    let mut counts = vec![0; levels.len()];
                    rows.iter().filter_map(|&row| codes[row]).for_each(|code| counts[code] += 1);
                    let total: usize = counts.iter().sum();
                    categorical.extend(levels.iter().zip(counts).map(|(level, n)| LevelCount {
                        variable: variable.into(),
                        group: group.clone(),
                        level: level.clone(),
                        n,
                        percent: 100.0 * n as f64 / total as f64,
                        missing: rows.len() - total,
                    }));
                }
            }
        }
        (numeric, categorical)
    }
}

impl Method for Describe {
    type Input = Input;
    type Fit = Description;
    const KIND: &str = "describe";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        columns(table, &[self.columns.as_slice(), &self.median].concat())?;
        if self.group.is_none() && (self.tests || self.smd || self.overall) {
            return Err(crate::Error::invalid_option(
                "--tests, --smd and --overall need groups",
                "name their column with --group",
            ));
        }
        Ok(vec![Job::new(None, |notes| self.gather(table, notes))])
    }

    fn compute(&self, (groups, columns, medians): Input, notes: &mut Vec<Note>, _: &Progress) -> Result<Description> {
        let members = groups.split(&(0..groups.codes.len()).collect::<Vec<_>>());
        let compared = columns.par_iter().filter(|_| self.tests || self.smd);
        let tests: Vec<_> =
            compared.map(|(name, values)| self.compare(name, values, medians.contains(name), &members)).collect();
        let untested: Vec<&String> =
            tests.iter().filter(|own| self.tests && own.p_value.is_nan()).map(|own| &own.variable).collect();
        notes.extend((!untested.is_empty()).then(|| {
            Note::caution(
                Concern::NotEstimable,
                format!("there is no test of {}, for too few values or no variation", listed(untested)),
            )
        }));
        let overall = self.overall.then(|| (None, (0..groups.codes.len()).collect()));
        let levels = groups.levels.into_iter().map(|level| self.group.is_some().then_some(level));
        let groups: Vec<_> = overall.into_iter().chain(levels.zip(members)).collect();
        let (mut numeric, mut categorical, mut order) = (Vec::new(), Vec::new(), Vec::new());
        let summaries: Vec<_> =
            columns.par_iter().map(|(variable, values)| self.summaries(variable, values, &groups)).collect();
        for ((variable, values), (summaries, counts)) in columns.into_iter().zip(summaries) {
            order.push(match values {
                Values::Numbers(_) => (variable, Kind::Numeric, numeric.len()..numeric.len() + summaries.len()),
                Values::Categories { .. } => {
                    (variable, Kind::Categorical, categorical.len()..categorical.len() + counts.len())
                }
            });
            numeric.extend(summaries);
            categorical.extend(counts);
        }
        Ok(Description {
            numeric,
            categorical,
            tests,
            order,
            groups: groups.into_iter().map(|(group, rows)| (group, rows.len())).collect(),
        })
    }

    fn tested<'a>(&self, fit: &'a mut Description) -> Vec<Tested<'a>> {
        fit.tests.iter_mut().filter(|_| self.tests).map(|own| Tested::new(own.p_value, &mut own.p_adjusted)).collect()
    }

    fn tabulate(&self, fit: &Description, tables: &mut Tables) {
        tables.add(
            "numeric",
            fit.numeric.iter().map(|s| row![s => [variable, group, n, missing, mean, sd, min, q1, median, q3, max], s.shape => [conf_low, conf_high, skewness, kurtosis, shapiro_w, shapiro_p], s.shape => [range_low, range_high, normal_low, normal_high]]),
        );
        tables.add(
            "categorical",
            fit.categorical.iter().map(|c| row![c => [variable, group, level, n, percent, missing]]),
        );
        if self.tests || self.smd {
            tables.add(
                "tests",
                fit.tests.iter().map(|own| row![own => [variable, test, statistic, p_value, p_adjusted, smd]]),
            );
        }
    }

    fn present(&self, results: &Results<Description>, section: &mut Section) {
        present::present(self, results, section);
    }
}
