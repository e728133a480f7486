//! Reads a column of times, whether it holds dates, times of day, Unix stamps or bare numbers.

use super::heading::Heading;
use super::stamps::Steps;
use crate::{Cause, Column, ColumnKind, Error, Result};
use biomark_common::{message, option};
use biomark_report::number::short;
use biomark_signals::Input;
use biomark_signals::io::time_of_day;
use std::ops::Range;

const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;
/// The units that devices count time in, from seconds to nanoseconds.
const UNITS: [f64; 4] = [1.0, 1e-3, 1e-6, 1e-9];
/// Unix time from 1998 to 2103. Elapsed time never starts so high.
const UNIX_SECONDS: Range<f64> = 9e8..4.2e9;
/// A unit fits if it makes a step between rows this many periods. Units differ by 1,000, so only one can.
const PERIODS_PER_STEP: Range<f64> = 0.2..5.0;

pub(super) struct Clock {
    /// Each row's seconds since the first.
    pub elapsed: Vec<f64>,
    /// The local clock at the first row, if that is known.
    pub start: Option<f64>,
}

impl Clock {
    /// Reads a column of so many `rows`. In a table of heartbeats, `beat_period` has their usual seconds.
    pub fn read(column: Column, rows: usize, input: &Input, beat_period: Option<f64>) -> Result<Self> {
        if let Some(row) = (0..rows).find(|&row| column.is_missing(row)) {
            return Err(no_time(column, row));
        }
        if column.kind() == ColumnKind::Categorical {
            let times = times_of_day(column, rows)?;
            return Ok(Self::new(&times, 1.0, Some(times[0])));
        }
        let values = column.numbers()?;
        if column.kind() == ColumnKind::Date {
            return Ok(Self::new(&values, DAY, start_of_dates(values[0], column.zone(), input)));
        }
        if let Some(unit) = UNITS.into_iter().find(|unit| UNIX_SECONDS.contains(&(values[0] * unit))) {
            return Ok(Self::new(&values, unit, local_time(values[0] * unit, input)));
        }
        let unit = unit_of_numbers(column, &values, input.rate, beat_period)?;
        Ok(Self::new(&values, unit, None))
    }

    /// `unit` is in seconds. Times are rounded to microseconds, below which large stamps have only rounding error.
    fn new(times: &[f64], unit: f64, start: Option<f64>) -> Self {
        Self { elapsed: times.iter().map(|time| ((time - times[0]) * unit * 1e6).round() / 1e6).collect(), start }
    }
}

fn no_time(column: Column, row: usize) -> Error {
    let message = format!("column '{}' holds no time in row {}", column.name(), row + 1);
    Error::input(Cause::InvalidValue, message, "give every row its time")
}

/// Seconds since the first midnight. A time that falls back by more than half a day is on the next.
fn times_of_day(column: Column, rows: usize) -> Result<Vec<f64>> {
    let mut times: Vec<f64> = Vec::new();
    let mut days = 0.0;
    for row in 0..rows {
        let time = column.text(row).and_then(|text| time_of_day(&text)).ok_or_else(|| no_time(column, row))?;
        if times.last().is_some_and(|previous| time + DAY * days < previous - DAY / 2.0) {
            days += 1.0;
        }
        times.push(time + DAY * days);
    }
    Ok(times)
}

/// None unless the recipe says how far the local clock is ahead.
fn local_time(utc: f64, input: &Input) -> Option<f64> {
    input.utc_offset.map(|hours| utc + HOUR * hours)
}

/// The local clock at the first date, which is in days. Dates that state a `zone` are held in UTC.
fn start_of_dates(first_date: f64, zone: Option<f64>, input: &Input) -> Option<f64> {
    let seconds = (first_date * 86_400e3).round() / 1e3;
    let Some(hours) = zone else { return Some(seconds) };
    // Devices write UTC wherever they are, so only another zone tells the local time.
    local_time(seconds, input).or((hours != 0.0).then_some(seconds + HOUR * hours))
}

/// The seconds in a unit of bare numbers: what the heading says, or else what makes them fit the rate.
fn unit_of_numbers(column: Column, values: &[f64], rate: Option<f64>, beat_period: Option<f64>) -> Result<f64> {
    let heading = Heading::of(column);
    if let Some(unit) = heading.unit_in_seconds() {
        return Ok(unit);
    }
    if heading.letters() == "seconds" {
        return Ok(1.0);
    }
    let usual_step = Steps::between(values).usual;
    if let Some(period) = beat_period.or(rate.map(|rate| 1.0 / rate)) {
        let counts_samples = beat_period.is_none() && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        if counts_samples {
            return Ok(period);
        }
        // Gaps spoil the mean step, and coarse stamps the usual one.
        let mean_step = (values[values.len() - 1] - values[0]) / values.len() as f64;
        for unit in UNITS {
            if [usual_step, mean_step].iter().any(|step| PERIODS_PER_STEP.contains(&(step * unit / period))) {
                return Ok(unit);
            }
        }
    }
    let if_seconds = format!("seconds would mean {} Hz", short(1.0 / usual_step, 3));
    Err(Error::input(
        Cause::Ambiguous,
        format!("the unit of the times in column '{}' is not known", column.name()),
        message!["state the sampling rate with ", option("rate"), ", or as rate in the recipe; ", if_seconds],
    ))
}
