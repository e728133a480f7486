//! Dates as days since 1970, from their usual spellings. Day and month are never guessed.

use crate::DateOrder;
use jiff::civil::{Date, DateTime};
use jiff::{SignedDuration, civil::date};
use std::ops::RangeInclusive;

pub(crate) const SECONDS_PER_DAY: f64 = 86_400.0;
/// Four digits outside these years are more likely part of an identifier.
const PLAUSIBLE_YEARS: RangeInclusive<i16> = 1500..=2500;
/// A year of two digits is in the last century from this one on, as POSIX has it.
const CENTURY_PIVOT: i16 = 69;
/// No part of a time reaches this, not even a leap second.
const CLOCK_LIMIT: f64 = 61.0;
const EPOCH: Date = date(1970, 1, 1);
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The days from 1970 to a date, if there is such a date.
pub(crate) fn days(year: i16, month: i8, day: i8) -> Option<f64> {
    Some(Date::new(year, month, day).ok()?.duration_since(EPOCH).as_secs() as f64 / SECONDS_PER_DAY)
}

/// `2024-03-15`, with the time if it is not midnight.
pub(crate) fn written(days: f64) -> String {
    let since = SignedDuration::try_from_secs_f64((days * SECONDS_PER_DAY).round());
    match since.ok().and_then(|since| DateTime::from(EPOCH).checked_add(since).ok()) {
        Some(moment) => moment.to_string().trim_end_matches("T00:00:00").replace('T', " "),
        None => days.to_string(),
    }
}

/// A cell that has the shape of a date.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WrittenDate {
    /// The date, if the day comes first.
    day_first: Option<f64>,
    /// The date, if the month does.
    month_first: Option<f64>,
    /// Whether the century is left out.
    pub short_year: bool,
    /// The hours ahead of UTC, if it says.
    pub zone: Option<f64>,
}

impl WrittenDate {
    pub fn new(cell: &str) -> Option<Self> {
        let (date, time) = match cell.find(':') {
            Some(colon) => {
                let gap = cell[..colon].rfind([' ', 'T'])?;
                (&cell[..gap], Time::parse(&cell[gap + 1..])?)
            }
            None => (cell, Time::default()),
        };
        let parts = Parts::parse(date)?;
        let year = full_year(parts.year)?;
        let moment = |MonthDay { month, day }| days(year, month, day).map(|days| days + time.share_of_day);
        let day_first = moment(parts.day_first);
        let month_first = moment(parts.month_first);
        if day_first.is_none() && month_first.is_none() {
            return None;
        }
        Some(Self { day_first, month_first, short_year: parts.year.len() == 2, zone: time.zone })
    }

    pub fn read(self, order: DateOrder) -> Option<f64> {
        match order {
            DateOrder::Dmy => self.day_first,
            DateOrder::Mdy => self.month_first,
        }
    }

    /// The date, if it can be read in only one way.
    pub fn certain(self) -> Option<f64> {
        if self.day_first == self.month_first && !self.short_year { self.day_first } else { None }
    }
}

#[derive(Clone, Copy)]
struct MonthDay {
    month: i8,
    day: i8,
}

/// The year of a date as it is written, and the rest under each order.
struct Parts<'a> {
    year: &'a str,
    day_first: MonthDay,
    month_first: MonthDay,
}

impl<'a> Parts<'a> {
    fn parse(date: &'a str) -> Option<Self> {
        let Words { words: [first, second, third], evenly_separated } = Words::split(date)?;
        let certain = |year: &'a str, month: i8, day: &str| {
            let reading = MonthDay { month, day: small_number(day)? };
            Some(Self { year, day_first: reading, month_first: reading })
        };
        let year_first = first.len() == 4;
        match (month_named(first), month_named(second)) {
            (None, Some(month)) if year_first => certain(first, month, third),
            (None, Some(month)) => certain(third, month, first),
            (Some(month), None) => certain(third, month, second),
            (None, None) if evenly_separated && year_first => certain(first, small_number(second)?, third),
            (None, None) if evenly_separated => {
                let first = small_number(first)?;
                let second = small_number(second)?;
                Some(Self {
                    year: third,
                    day_first: MonthDay { month: second, day: first },
                    month_first: MonthDay { month: first, day: second },
                })
            }
            _ => None,
        }
    }
}

/// The three runs of letters or of digits in a date.
struct Words<'a> {
    words: [&'a str; 3],
    /// Whether the same `-`, `/` or `.` stands in both gaps, as it must if no month is named.
    evenly_separated: bool,
}

impl<'a> Words<'a> {
    fn split(date: &'a str) -> Option<Self> {
        /// Three words, the two gaps between them, and a mark at one end.
        const MOST_RUNS: usize = 6;
        let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
        let mut runs = date.as_bytes().chunk_by(|a, b| class(a) == class(b));
        let mut words = Vec::with_capacity(3);
        let mut gaps = Vec::with_capacity(2);
        for run in runs.by_ref().take(MOST_RUNS) {
            if run[0].is_ascii_alphanumeric() {
                words.push(std::str::from_utf8(run).ok()?);
            } else if run.iter().all(|mark| b" -/.,".contains(mark)) {
                gaps.push(run);
            } else {
                return None;
            }
        }
        if runs.next().is_some() {
            return None;
        }
        let evenly_separated =
            matches!(gaps[..], [first, second] if first == second && matches!(first, b"-" | b"/" | b"."));
        Some(Self { words: words.try_into().ok()?, evenly_separated })
    }
}

/// The month whose English name begins with this word of three letters or more.
fn month_named(word: &str) -> Option<i8> {
    if word.len() < 3 {
        return None;
    }
    let begins_with_word = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    MONTHS.iter().position(begins_with_word).map(|position| position as i8 + 1)
}

/// A day or a month, which has at most two digits.
fn small_number(word: &str) -> Option<i8> {
    if word.len() <= 2 { word.parse().ok() } else { None }
}

fn full_year(word: &str) -> Option<i16> {
    let year = word.parse().ok()?;
    match word.len() {
        4 if PLAUSIBLE_YEARS.contains(&year) => Some(year),
        2 if year < CENTURY_PIVOT => Some(year + 2000),
        2 => Some(year + 1900),
        _ => None,
    }
}

/// A time of day.
#[derive(Default)]
struct Time {
    /// In UTC if it has a zone, so that it may lie outside 0 to 1.
    share_of_day: f64,
    /// The hours ahead of UTC.
    zone: Option<f64>,
}

impl Time {
    /// `14:30`, `2:30:15.5 PM` or `14:30:00+01:00`
    fn parse(time: &str) -> Option<Self> {
        let lower = time.to_ascii_lowercase();
        let clock_end = lower.find(|c: char| !(c.is_ascii_digit() || ":.".contains(c))).unwrap_or(lower.len());
        let (clock, suffix) = lower.split_at(clock_end);
        let number = |part: &str| part.parse::<f64>().ok().filter(|value| *value < CLOCK_LIMIT);
        let mut parts = clock.split(':');
        let mut hours = number(parts.next()?)?;
        let minutes = number(parts.next()?)?;
        let seconds = number(parts.next().unwrap_or("0"))?;
        let mut zone = None;
        match suffix.trim() {
            "" => {}
            "am" => hours %= 12.0,
            "pm" => hours = hours % 12.0 + 12.0,
            "z" | "utc" => zone = Some(0.0),
            offset => zone = Some(hours_ahead(offset)?),
        }
        let utc_seconds = (hours - zone.unwrap_or(0.0)) * 3600.0 + minutes * 60.0 + seconds;
        Some(Self { share_of_day: utc_seconds / SECONDS_PER_DAY, zone })
    }
}

/// `+01`, `+0100` or `-05:30`
fn hours_ahead(offset: &str) -> Option<f64> {
    let digits = offset.strip_prefix(['+', '-'])?.replace(':', "");
    let hhmm = format!("{digits:0<4}").parse::<u16>().ok()?;
    let hours = f64::from(hhmm / 100) + f64::from(hhmm % 100) / 60.0;
    Some(if offset.starts_with('+') { hours } else { -hours })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_one_date() {
        // From `date -u -d 2024-03-05 +%s`, over 86,400.
        for cell in [
            "2024-03-05",
            "2024/3/5",
            "5 Mar 2024",
            "05MAR2024",
            "March 5, 2024",
            "05-Mar-2024",
            "2024-03-05T01:00+01:00",
            "2024-03-05 12:00 AM",
        ] {
            assert_eq!(WrittenDate::new(cell).and_then(WrittenDate::certain), Some(19_787.0), "{cell}");
        }
        assert_eq!(written(19_787.5), "2024-03-05 12:00:00");
    }

    #[test]
    fn an_open_order_or_century_is_never_guessed() {
        for cell in ["05/03/2024", "5-Mar-24"] {
            assert_eq!(WrittenDate::new(cell).map(WrittenDate::certain), Some(None), "{cell}");
        }
    }

    #[test]
    fn identifiers_and_times_are_not_dates() {
        for cell in ["2024-13-01", "01-701-1015", "1.2.3", "a b c", "12:30"] {
            assert_eq!(WrittenDate::new(cell), None, "{cell}");
        }
    }
}
