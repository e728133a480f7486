//! Recordings that are tables: samples or heartbeat intervals, with or without time stamps.

use super::stamps;
use crate::reading::Reading;
use crate::{Cause, Error, Result, Table};
use biomark_datasets::{Column, Kind, listed};
use biomark_report::number::{counted, short};
use biomark_signals::io::{self, Files};
use biomark_signals::{Channel, Event, Input, Recording, Timing};
use std::path::Path;

const TIMES: &[&str] =
    &["time", "times", "timestamp", "timestamps", "datetime", "t", "elapsedtime", "unixtime", "seconds"];
const INTERVALS: &[&str] = &["rr", "rri", "rrms", "rrs", "ibi", "ibis", "ibims", "nn", "rrinterval", "rrintervals"];
const MARKERS: &[&str] = &["marker", "markers", "event", "events", "trigger", "stim"];

/// `ECG (mV)` is `ECG` in `mV`.
fn name_and_unit(column: Column<'_>) -> (&str, &str) {
    let bracketed = column.name().strip_suffix([')', ']']).and_then(|own| own.rsplit_once(['(', '[']));
    let bracketed = bracketed.map(|(name, unit)| (name.trim(), unit.trim())).filter(|own| !own.0.is_empty());
    bracketed.unwrap_or((column.name(), column.unit().unwrap_or_default()))
}

fn letters(column: Column) -> String {
    name_and_unit(column).0.to_lowercase().replace(|c: char| !c.is_alphabetic(), "")
}

/// The column that the recipe names, or else the only one that passes the test.
fn role<'a>(
    table: &'a Table,
    key: &str,
    named: Option<&String>,
    test: impl Fn(Column) -> bool,
) -> Result<Option<Column<'a>>> {
    if let Some(name) = named.filter(|name| table.has(name)) {
        return Ok(Some(table.column(name)?));
    }
    match table.columns().filter(|own| test(*own)).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        ref several => Err(Error::input(
            Cause::Other,
            format!("its {key} could be any of the columns {}", listed(several.iter().map(|own| own.name()))),
            format!("name one with {key} = \"…\" in the recipe"),
        )),
    }
}

fn seconds_in(unit: &str) -> Option<f64> {
    let units = [
        ("s", 1.0),
        ("sec", 1.0),
        ("seconds", 1.0),
        ("ms", 1e-3),
        ("us", 1e-6),
        ("µs", 1e-6),
        ("ns", 1e-9),
        ("min", 60.0),
    ];
    units.into_iter().find(|own| own.0.eq_ignore_ascii_case(unit)).map(|own| own.1)
}

/// Each row's seconds since the first, and the local clock at the first.
fn clock(table: &Table, column: Column, input: &Input, beats: Option<f64>) -> Result<(Vec<f64>, Option<f64>)> {
    let refusal = |row: usize| {
        Error::input(
            Cause::Other,
            format!("column '{}' holds no time in row {}", column.name(), row + 1),
            "give every row its time",
        )
    };
    (0..table.len()).find(|&row| column.is_missing(row)).map_or(Ok(()), |row| Err(refusal(row)))?;
    let since =
        |values: &[f64], unit: f64| values.iter().map(|own| ((own - values[0]) * unit * 1e6).round() / 1e6).collect();
    let local = |utc: f64| input.utc_offset.map(|hours| utc + 3600.0 * hours);
    if column.kind() == Kind::Categorical {
        let (mut times, mut days): (Vec<f64>, f64) = (Vec::new(), 0.0);
        for row in 0..table.len() {
            let time = column.text(row).and_then(|own| io::time_of_day(&own)).ok_or_else(|| refusal(row))?;
            days += f64::from(times.last().is_some_and(|last| time + 86_400.0 * days < last - 43_200.0));
            times.push(time + 86_400.0 * days);
        }
        return Ok((since(&times, 1.0), Some(times[0])));
    }
    let values = column.numbers()?;
    if column.kind() == Kind::Date {
        let first = (values[0] * 86_400e3).round() / 1e3;
        let start = match column.zone() {
            None => Some(first),
            Some(hours) => local(first).or((hours != 0.0).then_some(first + 3600.0 * hours)),
        };
        return Ok((since(&values, 86_400.0), start));
    }
    if let Some(unit) = [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|unit| (9e8..4.2e9).contains(&(values[0] * unit))) {
        return Ok((since(&values, unit), local(values[0] * unit)));
    }
    // The unit of bare numbers is the one in which they fit the rate.
    let (usual, period) = (stamps::steps(&values).1, beats.or(input.rate.map(|rate| 1.0 / rate)));
    let fitting = period.and_then(|period| {
        let counting = values.windows(2).all(|two| two[1] - two[0] == 1.0) && beats.is_none();
        let mean = (values[values.len() - 1] - values[0]) / values.len() as f64;
        let fits = |unit: &f64| [usual, mean].iter().any(|step| (0.2..5.0).contains(&(step * unit / period)));
        Some(period).filter(|_| counting).or([1.0, 1e-3, 1e-6, 1e-9].into_iter().find(fits))
    });
    let unit = seconds_in(name_and_unit(column).1).or((letters(column) == "seconds").then_some(1.0)).or(fitting);
    unit.map(|unit| (since(&values, unit), None)).ok_or_else(|| {
        Error::input(
            Cause::Other,
            format!("the unit of the times in column '{}' is not known", column.name()),
            format!(
                "state the sampling rate with --rate, or as rate in the recipe; seconds would mean {} Hz",
                short(1.0 / usual, 3)
            ),
        )
    })
}

/// Intervals in milliseconds, with their median in seconds.
fn milliseconds(column: Column) -> Result<(Vec<f64>, f64)> {
    let values = column.numbers()?;
    let positive =
        biomark_models::summary::sorted(&values.iter().copied().filter(|own| *own > 0.0).collect::<Vec<_>>());
    let median = positive.get(positive.len() / 2).copied().unwrap_or(f64::NAN);
    let units = seconds_in(name_and_unit(column).1).map_or(vec![1.0, 1e-3], |unit| vec![unit]);
    let unit = units.into_iter().find(|unit| (0.1..3.0).contains(&(median * unit))).ok_or_else(|| {
        Error::input(
            Cause::Other,
            format!("column '{}' has a median of {median}, which is no heartbeat interval", column.name()),
            "give intervals in seconds or milliseconds",
        )
    })?;
    Ok((values.iter().map(|own| own * (1000.0 * unit)).collect(), median * unit))
}

fn recording(table: &Table, input: &Input) -> Result<Recording> {
    if table.len() < 2 {
        return Err(Error::input(Cause::Other, "it has fewer than 2 rows", "check the file"));
    }
    let is_time = |own: Column| own.kind() == Kind::Date || TIMES.contains(&letters(own).as_str());
    let is_interval = |own: Column| INTERVALS.contains(&letters(own).as_str()) || letters(own).starts_with("interval");
    let time = role(table, "time", input.time.as_ref(), is_time)?;
    let beats = role(table, "intervals", input.intervals.as_ref(), is_interval)?;
    let marker = role(table, "events", input.events.as_ref(), |own| MARKERS.contains(&letters(own).as_str()))?;
    // A visit's files differ in their columns, but each needs its clock and its markers if those are named.
    for (name, found) in [(&input.time, time), (&input.events, marker)] {
        name.iter().filter(|_| found.is_none()).try_for_each(|name| table.column(name).map(drop))?;
    }
    let lengths = beats.map(milliseconds).transpose()?;
    let clock = time.map(|own| clock(table, own, input, lengths.as_ref().map(|own| own.1))).transpose()?;
    let mut recording = Recording::default();
    (recording.format, recording.warnings) = ("table", table.warnings().into());
    recording.start = clock.as_ref().and_then(|own| own.1);
    let times = clock.as_ref().map(|own| own.0.as_slice());
    if let Some((lengths, _)) = lengths {
        recording.intervals = stamps::intervals(&lengths, times)?;
        let empty = lengths.len() - recording.intervals.len();
        recording
            .warnings
            .extend((empty > 0).then(|| format!("left out {} without an interval", counted(empty, "row"))));
        return Ok(recording);
    }
    let timing = match (times, input.rate) {
        (_, Some(rate)) if !(1e-6..=1e7).contains(&rate) => {
            return Err(Error::invalid_option(
                format!("a sampling rate of {rate} Hz is not possible"),
                "correct the rate",
            ));
        }
        (Some(times), rate) => stamps::timing(times, rate, &mut recording.warnings)?,
        (None, Some(rate)) => Timing::regular(rate),
        (None, None) => {
            return Err(Error::input(
                Cause::Other,
                "its sampling rate is not known",
                "state it with --rate, or as rate in the recipe",
            ));
        }
    };
    if let Some(marker) = marker {
        let label = |row: usize| marker.text(row).filter(|own| own != "0");
        let starts = (0..table.len()).filter(|&row| row == 0 || label(row) != label(row - 1));
        recording.events =
            starts.filter_map(|row| Some(Event { label: label(row)?, onset: timing.time(row) })).collect();
    }
    let signals =
        table.columns().filter(|own| ![time, marker].iter().flatten().any(|other| other.name() == own.name()));
    let (text, signals): (Vec<Column>, _) =
        signals.partition(|own| matches!(own.kind(), Kind::Categorical | Kind::Date));
    if !text.is_empty() {
        recording
            .warnings
            .push(format!("left out the columns {}, which hold no signal", listed(text.iter().map(|own| own.name()))));
    }
    for column in signals {
        let ((name, unit), samples) = (name_and_unit(column), column.numbers()?.into_iter().map(|own| own as f32));
        recording.channels.push(Channel::new(name, unit, timing.clone(), samples.collect()));
    }
    if recording.channels.is_empty() {
        return Err(Error::input(
            Cause::Other,
            "it has no column of samples",
            "check how it is read with biomark inspect",
        ));
    }
    Ok(recording)
}

/// The recipe's `[table]`.
pub(super) fn reading(input: &Input) -> Result<Reading> {
    crate::options::read_options(input.table.parse().unwrap_or_default()).map_err(|error| error.within("[table]"))
}

pub(super) fn read(path: &Path, input: &Input, files: &mut Files) -> Result<Recording> {
    let as_key = |error: Error| match error.hint().filter(|hint| hint.contains("--") && !hint.contains("--rate")) {
        Some(hint) => Error::input(
            Cause::Other,
            error.message(),
            format!("{hint}; for a recording, that is a key of [table] in the recipe"),
        ),
        None => error,
    };
    let table = reading(input)?.read(path).map_err(as_key)?;
    files.0.extend(table.reading().origins.iter().map(|own| (path.into(), Some(own.sha256.clone()))));
    recording(&table, input).map_err(|error| as_key(error).within(&path.display().to_string()))
}
