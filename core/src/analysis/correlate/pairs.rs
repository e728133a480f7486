//! Gives each pair its own complete rows, and shares the work among pairs that have the same.

use super::{Correlation, CorrelationDifference, EasedLevel};
use crate::prepare::{every_two, factor, pick};
use crate::{Cause, Concern, CorrelationMethod, Error, Note, Progress, Result, Table};
use biomark_models::correlation::{Correlations, Resampling, eased_bonferroni};
use biomark_models::design::{Coding, Design, Factor};
use biomark_models::summary::mean;
use biomark_report::number::counted;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};

/// The most bootstrap replicates that are held at once.
const REPLICATES_AT_ONCE: usize = 20_000_000;
/// With fewer subjects, bootstrap intervals are too narrow.
const FEW_SUBJECTS: usize = 15;

type Pair = [usize; 2];

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub method: CorrelationMethod,
    pub resamples: Option<usize>,
    pub conf_level: f64,
    pub seed: u64,
}

/// The columns to correlate, on the rows that have the covariates and the subject.
pub(crate) struct Variables {
    names: Vec<String>,
    values: Vec<Result<Vec<f64>>>,
    /// The variables of `--x`, and those of `--y`.
    lists: [Vec<usize>; 2],
    pub(super) pairs: Vec<Pair>,
    covariates: Vec<Vec<f64>>,
    subjects: Option<Factor>,
    rows: usize,
}

/// Some pairs on the same rows, ready for the model.
struct Sample {
    model: Correlations,
    /// The model's number for each variable.
    local: BTreeMap<usize, usize>,
    /// Each of the model's rows' subject.
    subjects: Vec<usize>,
    count: usize,
}

impl Sample {
    fn pair(&self, pair: Pair) -> Pair {
        pair.map(|variable| self.local[&variable])
    }

    fn resampling(&self, settings: Settings) -> Option<Resampling<'_>> {
        settings.resamples.filter(|_| self.count > 2).map(|resamples| Resampling {
            subjects: &self.subjects,
            resamples,
            seed: settings.seed,
        })
    }
}

impl Variables {
    pub(super) fn new(
        table: &Table,
        x: &[String],
        y: &[String],
        covariates: &Design,
        subject: Option<&str>,
    ) -> Result<Self> {
        let names = table.select(&[x, y].concat())?;
        let positions: HashMap<&String, usize> = names.iter().zip(0..).collect();
        let lists = [x, y].map(|list| list.iter().map(|name| positions[name]).collect::<Vec<_>>());
        let mut seen = std::collections::HashSet::new();
        let crossed = lists[0].iter().flat_map(|&a| lists[1].iter().map(move |&b| [a, b]));
        let pairs = if y.is_empty() {
            every_two(&lists[0])
        } else {
            crossed.filter(|&[a, b]| a != b && seen.insert([a.min(b), a.max(b)])).collect()
        };
        Ok(Self {
            values: names.iter().map(|name| Ok(table.column(name)?.numbers()?)).collect(),
            covariates: covariates
                .matrix(Coding::Treatment)
                .column_iter()
                .skip(1)
                .map(|column| column.as_slice().into())
                .collect(),
            subjects: subject.map(|id| factor(table, id, &(0..table.len()).collect::<Vec<_>>())).transpose()?,
            rows: table.len(),
            names,
            lists,
            pairs,
        })
    }

    /// Groups tasks, each a list of variables, by the rows on which all of those have values.
    fn by_rows<'a>(&self, tasks: impl Iterator<Item = &'a [usize]>) -> BTreeMap<Vec<usize>, Vec<usize>> {
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, variables) in tasks.enumerate() {
            let present = |row: &usize| {
                variables.iter().all(|&v| self.values[v].as_ref().is_ok_and(|values| !values[*row].is_nan()))
            };
            groups.entry((0..self.rows).filter(present).collect()).or_default().push(index);
        }
        groups
    }

    /// A variable on these rows. Without a bootstrap to resample them, a subject's rows are averaged.
    fn prepared(values: &[f64], rows: &[usize], subjects: Option<&Factor>, settings: Settings) -> Vec<f64> {
        match subjects.filter(|_| settings.resamples.is_none()) {
            Some(subjects) => subjects.split(&pick(values, rows)).iter().map(|own| mean(own)).collect(),
            None => pick(values, rows),
        }
    }

    /// The two variables of each pair, as they are correlated.
    pub(super) fn scatters(&self, settings: Settings) -> Vec<[Vec<f64>; 2]> {
        let scatter = |pair: &Pair| {
            let rows = self.by_rows([pair.as_slice()].into_iter()).into_keys().next().unwrap_or_default();
            let subjects = self.subjects.as_ref().map(|subjects| subjects.take(&rows));
            pair.map(|own| {
                Self::prepared(self.values[own].as_deref().unwrap_or_default(), &rows, subjects.as_ref(), settings)
            })
        };
        self.pairs.iter().map(scatter).collect()
    }

    fn sample(&self, rows: &[usize], variables: impl Iterator<Item = usize>, settings: Settings) -> Sample {
        let subjects = self.subjects.as_ref().map(|subjects| subjects.take(rows));
        let prepare = |values: &[f64]| Self::prepared(values, rows, subjects.as_ref(), settings);
        let mut local: BTreeMap<usize, usize> = variables.map(|variable| (variable, 0)).collect();
        local.values_mut().zip(0..).for_each(|(slot, number)| *slot = number);
        let values: Vec<Vec<f64>> =
            local.keys().map(|&v| self.values[v].as_ref().map(|values| prepare(values)).unwrap_or_default()).collect();
        let model = Correlations::new(
            settings.method,
            &values,
            &self.covariates.iter().map(|values| prepare(values)).collect::<Vec<_>>(),
        );
        let count = subjects.as_ref().map_or(rows.len(), |subjects| subjects.levels.len());
        let subjects = subjects
            .filter(|_| settings.resamples.is_some())
            .map_or_else(|| (0..count).collect(), |subjects| subjects.codes);
        Sample { model, local, subjects, count }
    }

    pub(super) fn correlations(
        &self,
        settings: Settings,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<Vec<Correlation>> {
        let groups = self.by_rows(self.pairs.iter().map(Pair::as_slice));
        let size = (REPLICATES_AT_ONCE / settings.resamples.unwrap_or(0).max(self.rows).max(1)).clamp(1, 1000);
        let batches: Vec<_> = groups
            .iter()
            .flat_map(|(rows, members)| members.chunks(size).map(move |members| (rows, members)))
            .collect();
        let batches = batches.par_iter().map(|(rows, members)| self.batch(rows, members, settings, progress));
        let mut results: Vec<_> = batches.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        results.sort_by_key(|(index, ..)| *index);
        if let Some((_, first, Some(error))) =
            results.first().filter(|_| results.iter().all(|(.., error)| error.is_some()))
        {
            return Err(error.clone().within(&format!("'{}' with '{}'", first.x, first.y)));
        }
        let correlations: Vec<Correlation> = results.into_iter().map(|(_, correlation, _)| correlation).collect();
        let fewest = groups.keys().map(Vec::len).filter(|rows| *rows > 0).min().unwrap_or(self.rows);
        self.report(&correlations, fewest, settings, notes);
        Ok(correlations)
    }

    fn batch(
        &self,
        rows: &[usize],
        members: &[usize],
        settings: Settings,
        progress: &Progress,
    ) -> Result<Vec<(usize, Correlation, Option<Error>)>> {
        progress.check()?;
        let sample = self.sample(rows, members.iter().flat_map(|&index| self.pairs[index]), settings);
        let pairs: Vec<Pair> = members.iter().map(|&index| sample.pair(self.pairs[index])).collect();
        let replicates = sample
            .resampling(settings)
            .map(|resampling| sample.model.bootstrap(&pairs, resampling, progress))
            .transpose()?
            .unwrap_or_default();
        let intervals: Vec<_> =
            replicates.into_par_iter().map(|replicates| replicates.interval(settings.conf_level)).collect();
        let repeats = sample.count < sample.subjects.len();
        let correlation = |(position, &index): (usize, &usize)| {
            let [x, y] = self.pairs[index].map(|variable| self.names[variable].as_str());
            let test = match self.pairs[index].iter().find_map(|&variable| self.values[variable].as_ref().err()) {
                Some(error) => Err(error.clone()),
                None if repeats && sample.count < 3 => {
                    Err(Error::input(Cause::Other, "at least 3 subjects are needed", "check the column of --subject"))
                }
                None => sample.model.test(pairs[position], [x, y], settings.conf_level).map_err(Error::from),
            };
            let bootstrap = intervals.get(position).copied().filter(|_| test.is_ok());
            // The usual test and interval would count repeated rows as independent.
            let usual = test.as_ref().ok().filter(|_| !repeats);
            let correlation = Correlation {
                x: x.into(),
                y: y.into(),
                n: sample.subjects.len(),
                subjects: sample.count,
                estimate: test.as_ref().map_or(f64::NAN, |test| test.estimate),
                statistic: usual.map_or(f64::NAN, |test| test.statistic),
                df: usual.map_or(f64::NAN, |test| test.df),
                p_value: usual
                    .map(|test| test.p_value)
                    .or(bootstrap.map(|interval| interval.boot_p))
                    .unwrap_or(f64::NAN),
                p_adjusted: None,
                conf_low: usual.map_or(f64::NAN, |test| test.conf_low),
                conf_high: usual.map_or(f64::NAN, |test| test.conf_high),
                bootstrap,
                note: test.as_ref().err().map(|error| error.message().into()),
            };
            (index, correlation, test.err())
        };
        Ok(members.iter().enumerate().map(correlation).collect())
    }

    fn report(&self, correlations: &[Correlation], fewest_rows: usize, settings: Settings, notes: &mut Vec<Note>) {
        if fewest_rows < self.rows {
            notes.push(Note::MissingRowsByUnit {
                most_left_out: self.rows - fewest_rows,
                total: self.rows,
                unit: crate::RowUnit::Pair,
            });
        }
        if let Some(subjects) = self.subjects.as_ref().filter(|subjects| subjects.levels.len() < self.rows) {
            let people = subjects.levels.len();
            let (rows, subjects) = (counted(self.rows, "row"), counted(subjects.levels.len(), "subject"));
            notes.push(match settings.resamples {
                Some(_) => Note::caution(
                    Concern::RepeatedSubjects,
                    format!(
                        "{rows} come from {subjects}, so intervals and p-values are from resampling whole subjects"
                    ),
                ),
                None => Note::AveragedForCorrelation { rows: self.rows, subjects: people },
            });
        }
        let failed: Vec<&Correlation> = correlations.iter().filter(|c| c.note.is_some()).collect();
        if let Some(Correlation { x, y, note: Some(note), .. }) = failed.first() {
            notes.push(Note::caution(
                Concern::NotEstimable,
                format!("not analysed: {}, such as '{x}' with '{y}': {note}", counted(failed.len(), "pair")),
            ));
        }
        if correlations.iter().any(|c| c.bootstrap.is_some() && c.subjects < FEW_SUBJECTS) {
            notes.push(Note::caution(
                Concern::SmallSample,
                format!("with fewer than {FEW_SUBJECTS} subjects, bootstrap intervals tend to be too narrow"),
            ));
        }
        notes.extend(undefined("correlation", correlations.iter().filter_map(|c| Some(c.bootstrap?.undefined))));
    }

    pub(super) fn differences(
        &self,
        settings: Settings,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<Vec<CorrelationDifference>> {
        let tasks = every_two(&self.pairs);
        let mut differences = Vec::new();
        for (rows, members) in self.by_rows(tasks.iter().map(|task| task.as_flattened())) {
            let mut pairs: Vec<Pair> = members.iter().flat_map(|&index| tasks[index]).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let sample = self.sample(&rows, pairs.iter().flatten().copied(), settings);
            let Some(resampling) = sample.resampling(settings) else { continue };
            let replicates = sample.model.bootstrap(
                &pairs.iter().map(|&pair| sample.pair(pair)).collect::<Vec<_>>(),
                resampling,
                progress,
            )?;
            differences.extend(members.into_iter().map(|index| {
                let [earlier, later] =
                    tasks[index].map(|pair| &replicates[pairs.partition_point(|known| *known < pair)]);
                let [reference, pair] = tasks[index].map(|pair| pair.map(|variable| self.names[variable].clone()));
                let difference = later.minus(earlier);
                (
                    index,
                    CorrelationDifference {
                        pair,
                        reference,
                        n: rows.len(),
                        estimate: difference.estimate,
                        bootstrap: difference.interval(settings.conf_level),
                    },
                )
            }));
        }
        differences.sort_by_key(|(index, _)| *index);
        differences.retain(|(_, difference)| !difference.estimate.is_nan());
        if differences.len() < tasks.len() {
            notes.push(Note::UndefinedDifferences { left_out: tasks.len() - differences.len() });
        }
        notes.extend(undefined("difference", differences.iter().map(|(_, difference)| difference.bootstrap.undefined)));
        Ok(differences.into_iter().map(|(_, difference)| difference).collect())
    }

    pub(super) fn eased_levels(&self, settings: Settings) -> Vec<EasedLevel> {
        let level = |(list, variables): (&'static str, &Vec<usize>)| {
            let pairs = every_two(variables);
            let sizes = self
                .by_rows(pairs.iter().map(Pair::as_slice))
                .into_iter()
                .filter(|(rows, _)| rows.len() > 2)
                .flat_map(|(rows, members)| {
                    let sample = self.sample(&rows, members.iter().flat_map(|&index| pairs[index]), settings);
                    sample.model.estimates(&members.iter().map(|&index| sample.pair(pairs[index])).collect::<Vec<_>>())
                });
            let mean_correlation = mean(&sizes.filter(|r| !r.is_nan()).map(f64::abs).collect::<Vec<_>>());
            EasedLevel {
                list,
                columns: variables.len(),
                mean_correlation,
                level: eased_bonferroni(1.0 - settings.conf_level, variables.len(), mean_correlation),
            }
        };
        ["x", "y"].into_iter().zip(&self.lists).filter(|(_, variables)| variables.len() > 1).map(level).collect()
    }
}

fn undefined(what: &'static str, counts: impl Iterator<Item = usize>) -> Option<Note> {
    let most = counts.max().filter(|most| *most > 0)?;
    Some(Note::UndefinedResamples { most_left_out: most, statistic: what })
}
