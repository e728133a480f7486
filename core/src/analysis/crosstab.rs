//! `crosstab`

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::{Job, Named};
use crate::prepare::{Remedy, Required, Subjects, categorical_outcomes, factor, grouping, parse, warn_of_repeats};
use crate::present::{Results, Tables, p_cells, p_clause, p_heads, sources};
use crate::{Cause, Concern, CountStatistics, CountTest, Error, Note, Progress, Result, Section, Table};
use biomark_models::contingency::{SIMULATED_TABLES, independence};
use biomark_report::number::{count, counted, percent};
use biomark_report::text::{Interval, Span, italic, statistic};
use biomark_report::{Row, Text, cells, row, text};

/// More levels mean a measurement or an identifier, and not categories.
const MAX_LEVELS: usize = 100;

declare! {
    /// A table of counts, with Pearson's `χ² = Σ (O − E)² / E` and Fisher's (1935) exact test.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let test = biomark::Crosstab::new("ascites ~ hepatomegaly").fit(&baseline)?;
    /// assert!(test.odds_ratio > 1.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Crosstab -> CrosstabFit {
        /// "a ~ group", or "a + b ~ group" for several tables
        #[option(positional)]
        formula: String,
        /// Count each subject once; neither variable may change within one
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The test that is reported (default auto: Fisher's if an expected count is below 5)
        #[option(default = "auto")]
        test: Option<CountTest>,
    }
}

/// Counts of an outcome's levels in each group.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Counts {
    /// The outcome's levels.
    pub levels: Vec<String>,
    /// The groups.
    pub groups: Vec<String>,
    /// A row for each level, with a count for each group.
    pub cells: Vec<Vec<usize>>,
    column: String,
}

impl Counts {
    fn share(&self, level: usize, group: usize) -> f64 {
        self.cells[level][group] as f64 / self.cells.iter().map(|row| row[group]).sum::<usize>() as f64
    }
}

/// The result of a [`Crosstab`]. It dereferences to its [`CountStatistics`].
#[derive(Debug, Clone, PartialEq)]
pub struct CrosstabFit {
    /// The table.
    pub counts: Counts,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    statistics: CountStatistics,
}

dereference!(CrosstabFit.statistics: CountStatistics);

impl Crosstab {
    /// A table of `outcome ~ group`.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn count(&self, table: &Table, names: [&str; 2], notes: &mut Vec<Note>) -> Result<Counts> {
        let used: Vec<&str> = names.into_iter().chain(self.subject.as_deref()).collect();
        let rows = Required::new(table, &used)?.rows(None, notes)?;
        let subjects = self.subject.as_ref().map(|id| Subjects::new(table, id, &[], &rows, notes)).transpose()?;
        match &subjects {
            Some(subjects) if subjects.len() < rows.len() => notes.push(Note::caution(
                Concern::RepeatedSubjects,
                format!(
                    "counted {} once each, from {}",
                    counted(subjects.len(), "subject"),
                    counted(rows.len(), "row")
                ),
            )),
            Some(_) => {}
            None => notes.extend(warn_of_repeats(table, &used, Remedy::Subject)),
        }
        let [levels, groups] = names.map(|name| match factor(table, name, &rows)? {
            own if own.levels.len() > MAX_LEVELS => Err(Error::input(
                Cause::Other,
                format!("'{name}' has {} levels", own.levels.len()),
                format!("a table takes up to {MAX_LEVELS}"),
            )),
            own => subjects.as_ref().map_or(Ok(own.clone()), |subjects| subjects.level(name, &own)),
        });
        let (levels, groups) = (levels?, groups?);
        let mut cells = vec![vec![0; groups.levels.len()]; levels.levels.len()];
        levels.codes.iter().zip(&groups.codes).for_each(|(&level, &group)| cells[level][group] += 1);
        Ok(Counts { levels: levels.levels, groups: groups.levels, cells, column: names[1].into() })
    }
}

impl Method for Crosstab {
    type Input = Counts;
    type Fit = CrosstabFit;
    const KIND: &str = "crosstab";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Counts>>> {
        let formula = parse(&self.formula)?;
        let group = grouping(&formula, &self.formula)?.ok_or_else(|| {
            Error::invalid_option("a table of counts needs groups", "write the formula as \"sex ~ group\"")
        })?;
        let used = table.select(&[group].into_iter().chain(self.subject.as_deref()).collect::<Vec<_>>())?;
        let job =
            |outcome: Named| Job::new(Some(outcome.clone()), |notes| self.count(table, [&outcome.name, group], notes));
        Ok(categorical_outcomes(table, &formula.outcomes, &used.iter().map(String::as_str).collect::<Vec<_>>())?
            .into_iter()
            .map(job)
            .collect())
    }

    fn compute(&self, counts: Counts, notes: &mut Vec<Note>, _: &Progress) -> Result<CrosstabFit> {
        let statistics =
            independence(&counts.cells, self.test.unwrap_or_default(), self.common.conf_level(), self.common.seed())?;
        if statistics.simulated {
            notes.push(Note::caution(
                Concern::Other,
                format!(
                    "Fisher’s p-value comes from {} random tables, because there are too many to enumerate",
                    count(SIMULATED_TABLES)
                ),
            ));
        }
        if statistics.test == CountTest::ChiSquared && statistics.least_expected < 5.0 {
            notes.push(Note::caution(
                Concern::SmallSample,
                "an expected count is below 5, so the χ² p-value is rough; --test fisher is exact",
            ));
        }
        Ok(CrosstabFit { counts, p_adjusted: None, statistics })
    }

    fn tested<'a>(&self, fit: &'a mut CrosstabFit) -> Vec<Tested<'a>> {
        vec![Tested::new(fit.p_value, &mut fit.p_adjusted)]
    }

    fn tabulate(&self, fit: &CrosstabFit, tables: &mut Tables) {
        let Counts { levels, groups, cells, .. } = &fit.counts;
        tables.add("tests", [row![
            fit => [statistic, df, p_value, p_adjusted, p_chi_squared, p_yates, p_fisher, least_expected, cramers_v, odds_ratio, conf_low, conf_high];
            "test" => if fit.test == CountTest::Fisher { "fisher" } else { "chi-squared" }, "n" => cells.iter().flatten().sum::<usize>()
        ]]);
        let row = |(level, group): (usize, usize)| -> Row {
            let names = [("level", levels[level].as_str().into()), ("group", groups[group].as_str().into())];
            let numbers =
                [("n", cells[level][group].into()), ("percent", (100.0 * fit.counts.share(level, group)).into())];
            names.into_iter().chain(numbers).map(|(name, value)| (name.into(), value)).collect()
        };
        tables.add(
            "counts",
            (0..levels.len()).flat_map(|level| (0..groups.len()).map(move |group| (level, group))).map(row),
        );
    }

    fn present(&self, results: &Results<CrosstabFit>, section: &mut Section) {
        let column = results.label(&results.first().counts.column);
        section.title = format!("Counts of {} by {column}", results.outcomes());
        for (entry, fit) in results.few() {
            let test = if fit.test == CountTest::Fisher {
                text!["Fisher’s exact test gave "]
            } else {
                text!["the test gave ", statistic("χ²", &[fit.df], fit.statistic), ", "]
            };
            section.paragraph(text![
                format!("For the association of {} with {column}, ", entry.label()),
                test,
                p_clause(fit.p_value, fit.p_adjusted),
                "."
            ]);
        }
        let mut groups: Vec<&String> = Vec::new();
        results
            .fits()
            .flat_map(|(_, fit)| &fit.counts.groups)
            .for_each(|group| groups.extend((!groups.contains(&group)).then_some(group)));
        let rows = |fit: &CrosstabFit| {
            let counts = &fit.counts;
            let row = |level: usize| {
                let cell = |name: &&String| {
                    counts.groups.iter().position(|own| own == *name).map(|group| {
                        format!("{} ({})", count(counts.cells[level][group]), percent(counts.share(level, group)))
                    })
                };
                let odds =
                    (level == 1 && fit.df == 1.0).then(|| Interval::ratio(fit.odds_ratio, fit.conf_low, fit.conf_high));
                let test = cells![
                    if fit.test == CountTest::Fisher { "Fisher" } else { "χ²" },
                    Span::Bounded(fit.cramers_v, 2)
                ];
                let test = if level == 0 { [test, p_cells(fit.p_value, fit.p_adjusted)].concat() } else { Vec::new() };
                [cells![&counts.levels[level]], groups.iter().map(cell).map(Text::from).collect(), cells![odds], test]
                    .concat()
            };
            (0..counts.levels.len()).map(row).collect()
        };
        let heads = [
            groups.iter().map(|&group| group.into()).collect(),
            cells![results.with_interval("Odds ratio"), "Test", italic("V")],
            p_heads(),
        ]
        .concat();
        let table = results.formatted_table(format!("{}.", section.title), cells!["Level"], heads, rows).note(text![
            "Cells are ",
            italic("n"),
            " (% of the group); ",
            italic("V"),
            " is Cramér’s."
        ]);
        let odds = results
            .fits()
            .any(|(_, fit)| fit.df == 1.0)
            .then_some("Odds ratios are conditional, for the second level in the second group against the first.");
        let method = match self.test.unwrap_or_default() {
            CountTest::Fisher => "Counts were compared by Fisher’s exact test.",
            CountTest::ChiSquared => "Counts were compared by Pearson’s χ² test without continuity correction.",
            _ => {
                "Counts were compared by Pearson’s χ² test without continuity correction, or by Fisher’s exact test where an expected count was below 5."
            }
        };
        results.add_tests(section, table.note(odds), text![method], &[sources::AGRESTI]);
    }
}
