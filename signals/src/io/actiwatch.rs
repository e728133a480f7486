//! Actiwatch's `.AWD` files of activity counts.

use super::damaged;
use crate::clock::{since_1970, time_of_day};
use crate::{Channel, Event, Recording, Result, Timing};

const HEADER_LINES: usize = 7;
/// DOS ends a file with this character.
const END_OF_FILE: char = '\u{1a}';

/// The seconds of an epoch, by its code in the header.
fn epoch(code: &str) -> Option<f64> {
    Some(match code {
        "1" => 15.0,
        "2" => 30.0,
        "4" => 60.0,
        "8" => 120.0,
        "20" => 300.0,
        "81" => 2.0,
        "C1" => 5.0,
        "C2" => 10.0,
        _ => return None,
    })
}

/// From `06-Jan-2020` or `06-Jan-20`, and `10:00`.
fn start(date: &str, time: &str) -> Option<f64> {
    let year = date.rsplit('-').next()?;
    let layout = if year.len() == 2 { "%d-%b-%y" } else { "%d-%b-%Y" };
    let date = jiff::civil::Date::strptime(layout, date).ok()?;
    since_1970([date.year().into(), date.month().into(), date.day().into()], time_of_day(time)?)
}

/// The count that a line begins with. A level of light or an `M` for a marker may follow it.
fn count(line: &str) -> Option<f32> {
    let count: f32 = line.split([' ', ',', '\t', 'M']).next()?.parse().ok()?;
    (count >= 0.0).then_some(count)
}

pub(super) fn read(text: &str) -> Result<Recording> {
    let lines: Vec<&str> = text.lines().map(|line| line.trim_matches([' ', '\t', '\r', END_OF_FILE])).collect();
    let Some((&[_name, date, time, code, ..], body @ [_, ..])) = lines.split_at_checked(HEADER_LINES) else {
        return Err(damaged("it has no counts after its seven lines of header"));
    };
    let start =
        start(date, time).ok_or_else(|| damaged(format!("its start \"{date} {time}\" is not a date and a time")))?;
    let epoch = epoch(code).ok_or_else(|| damaged(format!("its epoch code \"{code}\" is not known")))?;

    let mut events = Vec::new();
    let mut counts = Vec::new();
    for (line, number) in body.iter().zip(HEADER_LINES + 1..).filter(|(line, _)| !line.is_empty()) {
        if line.ends_with('M') {
            events.push(Event { label: "marker".into(), onset: counts.len() as f64 * epoch });
        }
        let not_a_count = || damaged(format!("line {number} holds \"{line}\", which is not a count"));
        counts.push(count(line).ok_or_else(not_a_count)?);
    }
    let channels = vec![Channel::new("counts", "counts", Timing::regular(epoch.recip()), counts)];
    Ok(Recording { format: "Actiwatch", start: Some(start), channels, events, ..Recording::default() })
}
