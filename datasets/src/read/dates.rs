//! Reads a column of text as dates, where the whole column leaves no doubt about them.

use crate::date::WrittenDate;
use crate::stored::Stored;
use crate::values::{Text, Values};
use crate::{DateOrder, Error};
use biomark_common::{Cause, Message, message, option};

/// About this many levels, spread evenly, tell whether a column is meant as dates.
const DATE_SAMPLE: usize = 50;

/// Why a level keeps its column from being dates.
#[derive(Clone, Copy)]
enum Flaw {
    NoDate,
    NoCentury,
    TwoReadings,
    OtherOrder,
}

struct FlawedLevel {
    level: usize,
    flaw: Flaw,
}

/// Dates, if the text is dates and the order of day and month is certain.
pub(super) fn dated(name: &str, text: Text, stated: Option<DateOrder>) -> Stored {
    if !is_mostly_dates(&text.levels) {
        return Stored::new(name, Values::Text(text));
    }
    let dates: Vec<Option<WrittenDate>> = text.levels.iter().map(|level| WrittenDate::new(level)).collect();
    match days_of_levels(&dates, stated) {
        Ok(days) => {
            let days = text.codes.iter().map(|&code| days.get(code as usize).copied().unwrap_or(f64::NAN)).collect();
            let first = text.codes.iter().find_map(|&code| dates.get(code as usize).copied().flatten());
            Stored { zone: first.and_then(|date| date.zone), ..Stored::new(name, Values::Dates(days)) }
        }
        Err(flawed) => {
            let fault = flawed.refusal(name, &text);
            Stored::faulty(name, Values::Text(text), fault)
        }
    }
}

fn is_mostly_dates(levels: &[String]) -> bool {
    let sample = levels.iter().step_by(1 + levels.len() / DATE_SAMPLE);
    2 * sample.clone().filter(|level| WrittenDate::new(level).is_some()).count() > sample.count()
}

fn days_of_levels(dates: &[Option<WrittenDate>], stated: Option<DateOrder>) -> Result<Vec<f64>, FlawedLevel> {
    if let Some(level) = dates.iter().position(Option::is_none) {
        return Err(FlawedLevel { level, flaw: Flaw::NoDate });
    }
    let dates = || dates.iter().flatten();
    let read = |order: DateOrder| -> Result<Vec<f64>, FlawedLevel> {
        let days = |(level, date): (usize, &WrittenDate)| {
            date.read(order).ok_or(FlawedLevel { level, flaw: Flaw::OtherOrder })
        };
        dates().enumerate().map(days).collect()
    };
    if let Some(order) = stated {
        return read(order);
    }
    if let Some(level) = dates().position(|date| date.short_year) {
        return Err(FlawedLevel { level, flaw: Flaw::NoCentury });
    }
    match (read(DateOrder::Dmy), read(DateOrder::Mdy)) {
        (Ok(day_first), Ok(month_first)) => match day_first.iter().zip(&month_first).position(|(a, b)| a != b) {
            Some(level) => Err(FlawedLevel { level, flaw: Flaw::TwoReadings }),
            None => Ok(day_first),
        },
        (Ok(days), Err(_)) | (Err(_), Ok(days)) => Ok(days),
        (Err(flawed), Err(_)) => Err(flawed),
    }
}

impl FlawedLevel {
    fn refusal(&self, name: &str, text: &Text) -> Error {
        let cell = &text.levels[self.level];
        let row = text.codes.iter().position(|&code| code as usize == self.level).unwrap_or(0) + 1;
        let refusal = |cause: Cause, flaw: &str, hint: Message| {
            Error::of(cause, format!("column '{name}' holds dates, and \"{cell}\" in row {row} {flaw}")).hint(hint)
        };
        let either_order = message![option("dates").text("dmy"), " or ", option("dates").text("mdy")];
        match self.flaw {
            Flaw::NoDate => refusal(
                Cause::InvalidValue,
                "is not one",
                message!["correct it, or treat it as missing with ", option("na")],
            ),
            Flaw::NoCentury => refusal(
                Cause::Ambiguous,
                "has no century",
                message!["add ", either_order, ", which takes years as 1969 to 2068"],
            ),
            Flaw::TwoReadings => refusal(
                Cause::Ambiguous,
                "can be read in two ways",
                message!["say whether the day or the month comes first with ", either_order],
            ),
            Flaw::OtherOrder => refusal(
                Cause::InvalidValue,
                "has its day and month in another order",
                message!["write all dates as 2024-03-15"],
            ),
        }
    }
}
