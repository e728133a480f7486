//! Heart rate, deceleration capacity and counts on one grid, and the features of their coupling.

use super::visit::{Visit, ending_between, heart_rate};
use crate::activity::{Series, TIME_ROUNDING};
use crate::coupling::{NETWORK_METRICS, Stream, impute, network_metrics, ranks, stream, transfer_entropy, transitions};
use crate::dsp::coarse_grained;
use crate::heart::{DECELERATION, capacity};
use crate::recipe::defaults;
use crate::recipe::feature::{Coupling, DIRECTIONS};
use crate::recipe::values::Positive;
use crate::{Cause, Error, Interval, Result, parallel};

/// The fewest values, at a scale, that a partition is trusted with.
const FEWEST_VALUES: usize = 100;
/// Past this share, the features would describe the imputation more than the person.
const MOST_IMPUTED: f64 = 0.5;
/// The names under which a device stores its own heart rate.
const HEART_RATE_NAMES: [&str; 3] = ["hr", "heart_rate", "heart rate"];

/// Heart rate, deceleration capacity and counts, in the order that [`DIRECTIONS`] numbers them.
/// A series that is not known is empty.
type Three<T> = [Vec<T>; 3];

/// The transfer entropy in each direction.
pub(super) fn transfer_entropies(ranks: &Three<u32>) -> Vec<f64> {
    DIRECTIONS.map(|[from, to]| transfer_entropy(&ranks[from], &ranks[to])).into()
}

/// The metrics of the network, which needs all three series.
pub(super) fn network(ranks: &Three<u32>) -> Vec<f64> {
    if ranks.iter().any(Vec::is_empty) {
        return vec![f64::NAN; NETWORK_METRICS.len()];
    }
    let (nodes, links) = transitions(ranks.each_ref().map(Vec::as_slice));
    network_metrics(nodes, &links).into()
}

/// Empty if too few values are left at this scale.
fn ranks_at_scale(series: &[f64], scale: usize, random: &mut Stream) -> Vec<u32> {
    let coarse = coarse_grained(series, scale);
    if coarse.len() < FEWEST_VALUES { Vec::new() } else { ranks(&coarse, random) }
}

/// The deceleration capacity in each epoch that has a heart rate.
fn capacities(intervals: &[Interval], heart_rate: &Series) -> Vec<f64> {
    let in_epoch = |(epoch, rate): (usize, &f64)| {
        if rate.is_nan() {
            return f64::NAN;
        }
        let inside = ending_between(intervals, heart_rate.start_of(epoch), heart_rate.start_of(epoch + 1));
        capacity(&inside.iter().map(|interval| interval.length).collect::<Vec<_>>(), DECELERATION)
    };
    heart_rate.values.iter().enumerate().map(in_epoch).collect()
}

/// The series from the first epoch in which every known one has a value, to the last.
fn over_shared_time(series: &Three<f64>) -> Result<Three<f64>> {
    let epochs = || 0..series[0].len();
    let is_complete =
        |&epoch: &usize| series.iter().filter_map(|values| values.get(epoch)).all(|value| !value.is_nan());
    let Some((first, last)) = epochs().find(is_complete).zip(epochs().rfind(is_complete)) else {
        return Err(Error::of(Cause::TooLittleData, "the heartbeats and the counts have no time in common"));
    };
    Ok(series.each_ref().map(|values| values.get(first..=last).unwrap_or_default().into()))
}

impl Visit<'_> {
    /// With a device's heart rate and no beats, the deceleration capacity is not known.
    fn series(&self, epoch: f64) -> Result<Three<f64>> {
        let counts = self.counts()?;
        if counts.epoch > epoch + TIME_ROUNDING {
            return Err(Error::of(Cause::InvalidOption, format!("the counts have epochs of {} s", counts.epoch))
                .hint("give the feature an epoch that is as long"));
        }
        let extent = [counts.onset, counts.end()];
        let stored_rate = HEART_RATE_NAMES.iter().find_map(|name| self.recording.named(name).ok());
        let (rate, capacities) = if let (None, Some(parts)) = (&self.intervals, stored_rate) {
            // A device writes zero where it has lost the pulse.
            let stored = Series::of(&parts)?;
            (Series::from_readings(extent, epoch, stored.readings().filter(|rate| rate.value > 0.0))?, Vec::new())
        } else {
            let intervals = self.intervals()?;
            let rate = Series::from_readings(extent, epoch, intervals.iter().map(heart_rate))?;
            let capacities = capacities(intervals, &rate);
            (rate, capacities)
        };
        over_shared_time(&[rate.values, capacities, Series::from_readings(extent, epoch, counts.readings())?.values])
    }

    /// Notes how much of a series must be imputed, and refuses too much.
    fn check_imputed(&mut self, series: &Three<f64>) -> Result<()> {
        let missing = series.iter().map(|values| values.iter().filter(|value| value.is_nan()).count());
        let share = missing.max().unwrap_or(0) as f64 / series[0].len() as f64;
        self.found.count("coupling_imputed", share);
        let percent = 100.0 * share;
        if share > MOST_IMPUTED {
            return Err(Error::of(Cause::TooLittleData, format!("{percent:.0}% of a series would have to be imputed")));
        }
        if share > 0.0 {
            self.found.warn(format!("imputed up to {percent:.1}% of each series for the features of coupling"));
        }
        Ok(())
    }

    /// For each imputation, what `measure` gives at one scale after another.
    pub fn coupling(
        &mut self,
        keys: Coupling,
        measure: fn(&Three<u32>) -> Vec<f64>,
        seed: u64,
    ) -> Result<Vec<Vec<f64>>> {
        let epoch = keys.epoch.map_or(defaults::EPOCH, Positive::get);
        let short_gap = (keys.short_gap.map_or(defaults::SHORT_GAP, Positive::get) / epoch) as usize;
        let series = self.series(epoch)?;
        self.check_imputed(&series)?;
        Ok(parallel::map(0..keys.imputations(), |imputation| {
            let mut random = stream(seed, [imputation.into(), 0, 0]);
            let filled = series.each_ref().map(|values| impute(values, short_gap, &mut random));
            let mut measured = Vec::new();
            for scale in 1..=keys.scales() {
                measured.extend(measure(&filled.each_ref().map(|values| ranks_at_scale(values, scale, &mut random))));
            }
            measured
        }))
    }
}
