//! Recordings that are tables: samples or heartbeat intervals, with or without time stamps.

use super::clock::Clock;
use super::heading::Heading;
use super::stamps;
use crate::options::read_options;
use crate::reading::Reading;
use crate::{Cause, Column, ColumnKind, Error, ErrorKind, Result, Spelling, Table};
use biomark_common::{counted, listed, message, option};
use biomark_models::summary::sorted;
use biomark_signals::io::Files;
use biomark_signals::{Channel, Event, Input, Recording, Timing};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

// The letters of the names that devices give to these columns.
const TIME_NAMES: &[&str] =
    &["time", "times", "timestamp", "timestamps", "datetime", "t", "elapsedtime", "unixtime", "seconds"];
const INTERVAL_NAMES: &[&str] =
    &["rr", "rri", "rrms", "rrs", "ibi", "ibis", "ibims", "nn", "rrinterval", "rrintervals"];
const MARKER_NAMES: &[&str] = &["marker", "markers", "event", "events", "trigger", "stim"];

/// The seconds between heartbeats, from 600 beats a minute to 20.
const POSSIBLE_BEAT_PERIODS: Range<f64> = 0.1..3.0;
/// No device samples at a rate outside these hertz.
const POSSIBLE_RATES: RangeInclusive<f64> = 1e-6..=1e7;

/// The recipe's `[table]`.
pub(super) fn reading(input: &Input) -> Result<Reading> {
    read_options(input.table.parse().unwrap_or_default()).map_err(|error| error.within("[table]"))
}

pub(super) fn read(path: &Path, input: &Input, files: &mut Files) -> Result<Recording> {
    let table = reading(input)?.read(path).map_err(with_recipe_keys)?;
    for origin in &table.reading().origins {
        files.0.push((path.into(), Some(origin.sha256.clone())));
    }
    recording(&table, input).map_err(|error| with_recipe_keys(error).within(&path.display().to_string()))
}

/// A recording's options of reading can be set only in its recipe, so they are spelled as keys for every
/// front end. The rate is the exception, since each of those has an option for it.
fn with_recipe_keys(error: Error) -> Error {
    let suggests_key = error.suggested_options().iter().any(|name| *name != "rate");
    if !suggests_key && error.unspelled_message().options().next().is_none() {
        return error;
    }
    let error = error.spelled(Spelling::Key);
    let mut hint = error.hint().unwrap_or_default().to_string();
    if suggests_key {
        hint += "; for a recording, that is a key of [table] in the recipe";
    }
    match error.kind() {
        ErrorKind::Usage => Error::usage(error.cause(), error.message(), hint),
        ErrorKind::Input => Error::input(error.cause(), error.message(), hint),
    }
}

/// The columns that hold no samples.
struct Roles<'a> {
    time: Option<Column<'a>>,
    intervals: Option<Column<'a>>,
    markers: Option<Column<'a>>,
}

impl<'a> Roles<'a> {
    fn of(table: &'a Table, input: &Input) -> Result<Self> {
        let time = find_column(table, "time", input.time.as_deref(), is_time)?;
        let intervals = find_column(table, "intervals", input.intervals.as_deref(), is_interval)?;
        let markers = find_column(table, "events", input.events.as_deref(), is_marker)?;
        // A visit's files differ in their columns, but each needs its clock and its markers if those are named.
        for (named, found) in [(&input.time, time), (&input.events, markers)] {
            if let (Some(name), None) = (named, found) {
                table.column(name)?;
            }
        }
        Ok(Self { time, intervals, markers })
    }

    fn is_time_or_markers(&self, column: Column) -> bool {
        [self.time, self.markers].iter().flatten().any(|taken| taken.name() == column.name())
    }
}

fn is_time(column: Column) -> bool {
    column.kind() == ColumnKind::Date || TIME_NAMES.contains(&Heading::of(column).letters().as_str())
}

fn is_interval(column: Column) -> bool {
    let letters = Heading::of(column).letters();
    INTERVAL_NAMES.contains(&letters.as_str()) || letters.starts_with("interval")
}

fn is_marker(column: Column) -> bool {
    MARKER_NAMES.contains(&Heading::of(column).letters().as_str())
}

/// The column that the recipe's `key` names, or else the only one that `suits`.
fn find_column<'a>(
    table: &'a Table,
    key: &str,
    named: Option<&str>,
    suits: fn(Column) -> bool,
) -> Result<Option<Column<'a>>> {
    if let Some(name) = named.filter(|name| table.has(name)) {
        return Ok(Some(table.column(name)?));
    }
    let candidates: Vec<Column> = table.columns().filter(|&column| suits(column)).collect();
    if candidates.len() > 1 {
        let names = listed(candidates.iter().map(|column| column.name()));
        let message = format!("its {key} could be any of the columns {names}");
        return Err(Error::input(Cause::Ambiguous, message, format!("name one with {key} = \"…\" in the recipe")));
    }
    Ok(candidates.first().copied())
}

fn recording(table: &Table, input: &Input) -> Result<Recording> {
    if table.len() < 2 {
        return Err(Error::input(Cause::TooLittleData, "it has fewer than 2 rows", "check the file"));
    }
    let roles = Roles::of(table, input)?;
    let beats = roles.intervals.map(Beats::read).transpose()?;
    let beat_period = beats.as_ref().map(|beats| beats.period);
    let clock = roles.time.map(|column| Clock::read(column, table.len(), input, beat_period)).transpose()?;
    let stamps = clock.as_ref().map(|clock| clock.elapsed.as_slice());

    let mut recording = Recording::default();
    recording.format = "table";
    recording.start = clock.as_ref().and_then(|clock| clock.start);
    recording.warnings = table.notes().iter().map(|note| note.warning().spelled(Spelling::Key)).collect();
    if let Some(beats) = beats {
        recording.intervals = stamps::intervals(&beats.milliseconds, stamps)?;
        let empty_rows = table.len() - recording.intervals.len();
        if empty_rows > 0 {
            recording.warnings.push(format!("left out {} without an interval", counted(empty_rows, "row")));
        }
        return Ok(recording);
    }
    let timing = timing(stamps, input.rate, &mut recording.warnings)?;
    if let Some(markers) = roles.markers {
        recording.events = events(markers, table.len(), &timing);
    }
    recording.channels = channels(table, &roles, &timing, &mut recording.warnings)?;
    Ok(recording)
}

/// A column of heartbeat intervals.
struct Beats {
    milliseconds: Vec<f64>,
    /// Their median, in seconds.
    period: f64,
}

impl Beats {
    /// Without a stated unit, they are in seconds or in milliseconds, whichever a heart could do.
    fn read(column: Column) -> Result<Self> {
        let values = column.numbers()?;
        let positive = sorted(&values.iter().copied().filter(|value| *value > 0.0).collect::<Vec<_>>());
        let median = positive.get(positive.len() / 2).copied().unwrap_or(f64::NAN);
        let units = Heading::of(column).unit_in_seconds().map_or(vec![1.0, 1e-3], |unit| vec![unit]);
        let Some(unit) = units.into_iter().find(|unit| POSSIBLE_BEAT_PERIODS.contains(&(median * unit))) else {
            let message =
                format!("column '{}' has a median of {median}, which is no heartbeat interval", column.name());
            return Err(Error::input(Cause::InvalidValue, message, "give intervals in seconds or milliseconds"));
        };
        Ok(Self { milliseconds: values.iter().map(|value| value * (1000.0 * unit)).collect(), period: median * unit })
    }
}

fn timing(stamps: Option<&[f64]>, rate: Option<f64>, warnings: &mut Vec<String>) -> Result<Timing> {
    if let Some(rate) = rate.filter(|rate| !POSSIBLE_RATES.contains(rate)) {
        return Err(Error::invalid_option(format!("a sampling rate of {rate} Hz is not possible"), "correct the rate"));
    }
    match (stamps, rate) {
        (Some(stamps), _) => stamps::timing(stamps, rate, warnings),
        (None, Some(rate)) => Ok(Timing::regular(rate)),
        (None, None) => {
            let hint = message!["state it with ", option("rate"), ", or as rate in the recipe"];
            Err(Error::input(Cause::Ambiguous, "its sampling rate is not known", hint))
        }
    }
}

/// An event begins where the marker changes to a label other than 0. Devices hold a marker for several samples.
fn events(markers: Column, rows: usize, timing: &Timing) -> Vec<Event> {
    let mut events = Vec::new();
    let mut previous = None;
    for row in 0..rows {
        let marker = markers.text(row).filter(|label| label != "0");
        if marker != previous
            && let Some(label) = &marker
        {
            events.push(Event { label: label.clone(), onset: timing.time(row) });
        }
        previous = marker;
    }
    events
}

fn channels(table: &Table, roles: &Roles, timing: &Timing, warnings: &mut Vec<String>) -> Result<Vec<Channel>> {
    let mut channels = Vec::new();
    let mut left_out = Vec::new();
    for column in table.columns().filter(|&column| !roles.is_time_or_markers(column)) {
        if matches!(column.kind(), ColumnKind::Categorical | ColumnKind::Date) {
            left_out.push(column.name());
            continue;
        }
        let Heading { name, unit } = Heading::of(column);
        let samples = column.numbers()?.into_iter().map(|sample| sample as f32).collect();
        channels.push(Channel::new(name, unit, timing.clone(), samples));
    }
    if channels.is_empty() {
        let hint = "check how it is read with biomark inspect";
        return Err(Error::input(Cause::TooLittleData, "it has no column of samples", hint));
    }
    if !left_out.is_empty() {
        warnings.push(format!("left out the columns {}, which hold no signal", listed(left_out)));
    }
    Ok(channels)
}
