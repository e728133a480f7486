//! Takes the features of heart and movement, which make one row.

use super::coupling::{network, transfer_entropies};
use super::visit::{Visit, ending_between};
use crate::activity::{Days, TIME_ROUNDING};
use crate::clock::{DAY, time_of_day};
use crate::heart::{FEWEST_INTERVALS, hrv};
use crate::recipe::defaults;
use crate::recipe::feature::Kind;
use crate::recipe::values::Share;
use crate::run::defined;
use crate::{Cause, Error, FeatureRow, Interval, Recipe, Result, parallel};
use biomark_models::summary::{mean, variance};

/// More windows than this come from a wrong time stamp.
const MOST_WINDOWS: f64 = 1e8;

/// The mean and the sample variance of each column, over the rows that have a value in it.
fn summaries(rows: &[Vec<f64>]) -> Vec<f64> {
    let mut summaries = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let values: Vec<f64> = rows.iter().map(|row| row[column]).filter(|value| value.is_finite()).collect();
        summaries.extend([mean(&values), variance(&values)]);
    }
    summaries
}

/// The part of each day between two times, which may pass midnight.
struct DayPart {
    /// When the recording began, by the local clock.
    start: f64,
    first: f64,
    last: f64,
}

impl DayPart {
    /// Whether it holds all the time from `from` to `to`, in seconds from the start of the recording.
    fn holds(&self, from: f64, to: f64) -> bool {
        let is_whole_day = self.first == self.last % DAY;
        let since_first = (self.start + from - self.first).rem_euclid(DAY);
        is_whole_day || since_first + to - from <= (self.last - self.first).rem_euclid(DAY) + TIME_ROUNDING
    }
}

/// The windows in which HRV is taken, in seconds.
struct Windows {
    length: f64,
    step: f64,
    /// The share of one that intervals must cover.
    least_coverage: f64,
}

impl Visit<'_> {
    pub fn take_features(&mut self, recipe: &Recipe) -> Result<()> {
        let mut values = Vec::new();
        for feature in &recipe.features {
            // Data that are not there at all are the recipe's fault, and too few of them the recording's.
            if matches!(feature.kind, Kind::Hrv { .. }) {
                self.intervals()?;
            } else {
                self.counts()?;
            }
            let measured = self.measure(&feature.kind, recipe.seed);
            for (column, name) in feature.columns().into_iter().enumerate() {
                let value = match &measured {
                    Ok(values) => defined(values[column], "it is undefined for these data"),
                    Err(Error { message, hint: Some(hint), .. }) => Err(format!("{message}; {hint}")),
                    Err(Error { message, .. }) => Err(message.clone()),
                };
                values.push((name, value));
            }
        }
        self.found.rows.push(FeatureRow { keys: Vec::new(), values });
        Ok(())
    }

    /// A feature's values, in the order of its columns.
    fn measure(&mut self, kind: &Kind, seed: u64) -> Result<Vec<f64>> {
        Ok(match kind {
            Kind::Hrv { window: None, clock, .. } => self.overall_hrv(self.day_part(clock.as_ref())?)?,
            Kind::Hrv { window: Some(window), step, min_coverage, clock } => {
                let windows = Windows {
                    length: window.get(),
                    step: Kind::hrv_step(*window, *step),
                    least_coverage: min_coverage.map_or(defaults::LEAST_COVERAGE, Share::get),
                };
                summaries(&self.windowed_hrv(&windows, self.day_part(clock.as_ref())?)?)
            }
            Kind::RestActivity {} => self.counted_days()?.rest_activity()?.into(),
            Kind::Cosinor {} => self.counted_days()?.cosinor().into(),
            Kind::TransferEntropy(keys) => summaries(&self.coupling(*keys, transfer_entropies, seed)?),
            Kind::Network(keys) => summaries(&self.coupling(*keys, network, seed)?),
            // A recipe of heart and movement has no other.
            _ => Vec::new(),
        })
    }

    fn counted_days(&mut self) -> Result<Days> {
        let days = self.days(true)?;
        self.found.count("days", days.count() as f64);
        Ok(days)
    }

    fn day_part(&self, clock: Option<&[String; 2]>) -> Result<Option<DayPart>> {
        let Some(times) = clock else { return Ok(None) };
        // The recipe has checked that these are times.
        let [first, last] = times.each_ref().map(|time| time_of_day(time).unwrap_or(0.0));
        Ok(Some(DayPart { start: self.start()?, first, last }))
    }

    fn overall_hrv(&self, part: Option<DayPart>) -> Result<Vec<f64>> {
        let mut intervals = self.intervals()?.to_vec();
        if let Some(part) = part {
            intervals.retain(|interval| part.holds(interval.time, interval.time));
        }
        if intervals.len() < FEWEST_INTERVALS {
            return Err(Error::of(Cause::TooLittleData, format!("fewer than {FEWEST_INTERVALS} intervals are left")));
        }
        Ok(hrv(&intervals).into())
    }

    /// The metrics of each window that is covered well enough.
    fn windowed_hrv(&mut self, windows: &Windows, part: Option<DayPart>) -> Result<Vec<Vec<f64>>> {
        let intervals = self.intervals()?;
        let end = intervals.last().map_or(0.0, |last| last.time);
        let count = ((end - windows.length) / windows.step).ceil().min(MOST_WINDOWS) as usize;
        let mut covered = Vec::new();
        let mut best_coverage: f64 = 0.0;
        for number in 0..count {
            let from = number as f64 * windows.step;
            let to = from + windows.length;
            if part.as_ref().is_some_and(|part| !part.holds(from, to)) {
                continue;
            }
            let inside = ending_between(intervals, from, to);
            let milliseconds: f64 = inside.iter().map(|interval| interval.length).sum();
            let coverage = milliseconds / (Interval::SECOND * windows.length);
            if coverage > best_coverage {
                best_coverage = coverage;
            }
            if coverage >= windows.least_coverage {
                covered.push(inside);
            }
        }
        let metrics = parallel::map(covered, |inside| hrv(inside).to_vec());
        self.found.count("hrv_windows", metrics.len() as f64);
        if metrics.is_empty() {
            let message = format!("intervals cover at most {:.0}% of any window", 100.0 * best_coverage);
            return Err(Error::of(Cause::TooLittleData, message).hint("check the clock, or lower min_coverage"));
        }
        Ok(metrics)
    }
}
