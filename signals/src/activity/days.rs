//! Calendar days of counts, and their rest–activity rhythm (Van Someren et al., 1999).

use super::{Series, pchip};
use crate::clock::{DAY, HOUR};
use crate::dsp::{ROUNDING, present, sd};
use crate::{Cause, Error, Result};
use biomark_models::summary::mean;
use nalgebra::{Matrix3, Vector3};
use std::f64::consts::TAU;

/// The names of what [`Days::rest_activity`] returns.
pub const REST_ACTIVITY: [&str; 5] =
    ["interdaily_stability", "intradaily_variability", "l5", "m10", "relative_amplitude"];
/// The names of what [`Days::cosinor`] returns. The acrophase is the hour of the peak.
pub const COSINOR: [&str; 3] = ["mesor", "amplitude", "acrophase"];

const HOURS_A_DAY: usize = 24;
/// Epochs divide an hour if they miss it by fewer seconds than this, which allows for a rounded rate.
const HOUR_TOLERANCE: f64 = 1e-3;

/// Counts from midnight to midnight, with NaN where there are none.
#[derive(Debug, Clone, PartialEq)]
pub struct Days {
    values: Vec<f64>,
    per_hour: usize,
}

fn mean_of_present(values: &[f64]) -> f64 {
    mean(&present(values.iter().copied()))
}

/// The mean at each place of a cycle of this many values.
fn average_cycle(values: &[f64], length: usize) -> Vec<f64> {
    (0..length).map(|place| mean(&present(values[place..].iter().copied().step_by(length)))).collect()
}

impl Days {
    /// The days of a series from a recording that began at `start` by the local clock: only the
    /// `whole` ones, or all that it touches.
    ///
    /// # Errors
    /// If the epochs do not divide an hour, or there is no such day.
    pub fn new(series: &Series, start: f64, whole: bool) -> Result<Self> {
        let per_hour = (HOUR / series.epoch).round();
        if per_hour < 1.0 || (per_hour * series.epoch - HOUR).abs() > HOUR_TOLERANCE {
            return Err(Error::of(Cause::InvalidOption, format!("epochs of {} s do not divide an hour", series.epoch))
                .hint("choose another epoch"));
        }
        let [from, to] = [series.onset, series.end()].map(|time| (start + time) / DAY);
        let [first_midnight, last_midnight] = if whole {
            [(from - ROUNDING).ceil(), (to + ROUNDING).floor()]
        } else {
            [(from + ROUNDING).floor(), (to - ROUNDING).ceil()]
        };
        if last_midnight <= first_midnight {
            return Err(Error::of(Cause::TooLittleData, "there is no whole day from midnight to midnight")
                .hint("add the steps best_days and fill"));
        }
        let extent = [first_midnight, last_midnight].map(|day| day * DAY - start);
        let values = Series::from_readings(extent, HOUR / per_hour, series.readings())?.values;
        Ok(Self { values, per_hour: per_hour as usize })
    }

    fn per_day(&self) -> usize {
        HOURS_A_DAY * self.per_hour
    }

    /// The number of days.
    pub fn count(&self) -> usize {
        self.values.len() / self.per_day()
    }

    /// The `count` consecutive days with the most data, among those that each have `least_hours`.
    ///
    /// # Errors
    /// If there are no such days.
    pub fn best(&self, count: usize, least_hours: f64) -> Result<Self> {
        let hours_of_data =
            |day: &[f64]| day.iter().filter(|value| !value.is_nan()).count() as f64 / self.per_hour as f64;
        let hours: Vec<f64> = self.values.chunks(self.per_day()).map(hours_of_data).collect();
        let length = count.max(1);
        let runs: Vec<&[f64]> = hours.windows(length).collect();
        let usable = |&first: &usize| runs[first].iter().all(|hours| *hours >= least_hours);
        let total = |first: usize| runs[first].iter().sum::<f64>();
        // Of equals, the reversal chooses the earliest.
        let Some(first) = (0..runs.len()).rev().filter(usable).max_by(|&a, &b| total(a).total_cmp(&total(b))) else {
            let message = format!("no {count} consecutive days have {least_hours} hours of data each");
            return Err(Error::of(Cause::TooLittleData, message).hint("ask for less"));
        };
        Ok(Self { values: self.values[first * self.per_day()..][..length * self.per_day()].into(), ..*self })
    }

    fn hourly_means(&self) -> Vec<f64> {
        self.values.chunks(self.per_hour).map(mean_of_present).collect()
    }

    /// Fills each hour without data by PCHIP through the other hours' means, with the last midnight
    /// joined to the first. Returns how many there were.
    pub fn fill(&mut self) -> usize {
        let means = self.hourly_means();
        // A copy of the days before them and one after them close the circle.
        let period = means.len() as f64;
        let mut points = Vec::new();
        for shift in [-period, 0.0, period] {
            let known = means.iter().enumerate().filter(|(_, mean)| !mean.is_nan());
            points.extend(known.map(|(hour, &mean)| [hour as f64 + shift, mean]));
        }
        for (hour, values) in self.values.chunks_mut(self.per_hour).enumerate() {
            let level = pchip(&points, hour as f64);
            for missing in values.iter_mut().filter(|value| value.is_nan()) {
                *missing = level;
            }
        }
        means.iter().filter(|mean| mean.is_nan()).count()
    }

    /// The features named in [`REST_ACTIVITY`]. L5 and M10 are consecutive hours of the average day.
    ///
    /// # Errors
    /// If an hour has no data.
    pub fn rest_activity(&self) -> Result<[f64; 5]> {
        let hourly = self.hourly_means();
        if hourly.iter().any(|mean| mean.is_nan()) {
            return Err(Error::of(Cause::TooLittleData, "some hours have no data").hint("add the step fill"));
        }
        let variance = sd(&hourly).powi(2);
        // One day cannot show how like the next it is.
        let stability =
            if self.count() > 1 { sd(&average_cycle(&hourly, HOURS_A_DAY)).powi(2) / variance } else { f64::NAN };
        let squared_changes: Vec<f64> = hourly.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
        let variability = mean(&squared_changes) / variance;

        // The average day comes twice, so that a run of hours can pass midnight.
        let profile = average_cycle(&self.values, self.per_day()).repeat(2);
        let means_over =
            |hours: usize| profile.windows(hours * self.per_hour).take(self.per_day()).map(mean_of_present);
        let l5 = means_over(5).fold(f64::NAN, f64::min);
        let m10 = means_over(10).fold(f64::NAN, f64::max);
        Ok([stability, variability, l5, m10, (m10 - l5) / (m10 + l5)])
    }

    /// The least-squares cosine of 24 hours, as named in [`COSINOR`].
    pub fn cosinor(&self) -> [f64; 3] {
        let mut products = Matrix3::zeros();
        let mut sums = Vector3::zeros();
        for (index, &value) in self.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let angle = TAU * index as f64 / self.per_day() as f64;
            let row = Vector3::new(1.0, angle.cos(), angle.sin());
            products += row * row.transpose();
            sums += row * value;
        }
        let Some(factor) = products.cholesky() else { return [f64::NAN; 3] };
        let [mesor, cosine, sine]: [f64; 3] = factor.solve(&sums).into();
        let amplitude = cosine.hypot(sine);
        let has_peak = amplitude > ROUNDING * mesor.abs();
        let acrophase = if has_peak { sine.atan2(cosine).rem_euclid(TAU) * HOURS_A_DAY as f64 / TAU } else { f64::NAN };
        [mesor, amplitude, acrophase]
    }
}
