//! Decides from a whole column whether its text is numbers, dates or words.

use super::Reader;
use super::number::Spelling;
use crate::date::WrittenDate;
use crate::stored::Stored;
use crate::values::{Text, Values, is_identifier};
use crate::{DateOrder, Decimal, Error, ReadOptions, listed};
use biomark_common::{Cause, Message, message, option};
use std::borrow::Cow;
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

/// The cells of one column, packed into one string. A missing one is empty.
#[derive(Debug, Clone, Default)]
pub(super) struct Cells {
    text: String,
    lengths: Vec<u32>,
}

impl Cells {
    pub fn push(&mut self, cell: &str) {
        let cell = normalised(cell);
        self.text.push_str(&cell);
        self.lengths.push(cell.len() as u32);
    }

    pub fn joined<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        parts.fold(Self::default(), |mut all, part| {
            all.text += &part.text;
            all.lengths.extend(&part.lengths);
            all
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<&str>> + Clone {
        self.lengths.iter().scan(self.text.as_str(), |rest, &length| {
            let cell;
            (cell, *rest) = rest.split_at(length as usize);
            Some(Some(cell).filter(|cell| !cell.is_empty()))
        })
    }
}

/// Text with its accents composed and its no-break spaces plain, so that what looks the same is.
pub(super) fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect::<String>().into()
    }
}

/// What a column's cells say about their decimal mark.
#[derive(Debug, Clone, Default)]
pub(super) struct Marks {
    /// The cells that need a point, those that need a comma, and those that are no number.
    point: usize,
    comma: usize,
    words: usize,
    numbers: usize,
    /// A cell that either mark fits, with different values: `1,234` or `1.234`.
    open: Option<(usize, String)>,
}

impl Marks {
    pub fn of(cells: &Cells) -> Self {
        let mut marks = Self::default();
        for (row, cell) in cells.iter().enumerate().filter_map(|(row, cell)| Some((row, cell?))) {
            let spelling = Spelling::new(cell);
            match (spelling.point, spelling.comma) {
                (None, None) => marks.words += 1,
                (Some(_), None) => marks.point += 1,
                (None, Some(_)) => marks.comma += 1,
                (point, comma) if point != comma && marks.open.is_none() => marks.open = Some((row, cell.into())),
                _ => {}
            }
            marks.numbers += usize::from(spelling.either().is_some());
        }
        if marks.words > marks.numbers { Self { words: marks.words, ..Self::default() } } else { marks }
    }

    pub fn has_commas(&self) -> bool {
        self.comma > 0 || self.open.as_ref().is_some_and(|(_, cell)| cell.contains(','))
    }
}

/// What the whole file says about its decimal mark.
pub(super) struct Convention {
    stated: Option<Decimal>,
    /// Whether some column needs a point, and whether some column needs a comma.
    needs: [bool; 2],
    /// Whether `1.234` may be a thousand, as it is not in a workbook or between commas.
    groups_by_points: bool,
}

impl Reader<'_> {
    pub(super) fn convention(&mut self, names: &[String], marks: &[Marks], groups_by_points: bool) -> Convention {
        let needs = [marks.iter().any(|own| own.point > own.comma), marks.iter().any(|own| own.comma > own.point)];
        let convention = Convention { stated: self.options.decimal, needs, groups_by_points };
        let commas = convention.stated.map_or(needs == [false, true], |mark| mark == Decimal::Comma);
        self.found("decimal", if commas { "comma" } else { "point" });
        let borrowed = |own: &Marks| convention.stated.is_none() && own.point + own.comma == 0;
        let grouped = |own: &Marks| {
            own.open.as_ref().is_some_and(|(_, cell)| {
                convention.mark(own) == Some(if cell.contains(',') { Decimal::Point } else { Decimal::Comma })
            })
        };
        let grouped: Vec<&String> =
            names.iter().zip(marks).filter(|(_, own)| borrowed(own) && grouped(own)).map(|(name, _)| name).collect();
        if !grouped.is_empty() {
            self.assumed(message![
                format!("took the marks in {} as thousands separators, going by the other columns", listed(grouped)),
                "; set the ",
                option("decimal"),
                " mark if that is wrong"
            ]);
        }
        convention
    }
}

impl Convention {
    /// A column's decimal mark; none if it cannot be told.
    fn mark(&self, own: &Marks) -> Option<Decimal> {
        let open_comma = own.open.as_ref().map(|(_, cell)| cell.contains(','));
        match (self.needs, open_comma) {
            _ if self.stated.is_some() => self.stated,
            // In a file of decimal points, `1,2` may well be a list.
            ([true, _], _) if own.comma > own.point => None,
            _ if own.point + own.comma > 0 => Some(if own.comma > own.point { Decimal::Comma } else { Decimal::Point }),
            ([false, true], Some(true)) => Some(Decimal::Comma),
            ([false, true], Some(false)) if self.groups_by_points => Some(Decimal::Comma),
            ([true, false], _) | (_, Some(false) | None) => Some(Decimal::Point),
            (_, Some(true)) => None,
        }
    }

    pub fn typed(&self, name: &str, cells: &Cells, marks: &Marks, options: &ReadOptions) -> Stored {
        if options.text.iter().any(|own| own == name) {
            return Stored::new(name, Values::Text(Text::new(cells.iter(), true)));
        }
        let text = || Text::new(cells.iter(), false);
        let Some(mark) = self.mark(marks) else {
            let (row, cell) = cells
                .iter()
                .enumerate()
                .find_map(|(row, cell)| Some((row, cell.filter(|cell| cell.contains(','))?)))
                .unwrap_or_default();
            let fault = Error::of(
                Cause::Ambiguous,
                format!(
                    "in column '{name}', the comma of \"{cell}\" in row {} may or may not be a decimal mark",
                    row + 1
                ),
            )
            .hint(message![
                "say which with ",
                option("decimal").text("comma"),
                " or ",
                option("decimal").text("point")
            ]);
            return Stored { fault: Some(fault), ..Stored::new(name, Values::Text(text())) };
        };
        let missing = options.missing_numbers();
        let read = |cell: &str| {
            let spelling = Spelling::new(cell);
            let value = spelling.under(mark).or(spelling.point.filter(|_| self.stated.is_some()));
            value.map(|value| if missing.contains(&value) { f64::NAN } else { value })
        };
        let number =
            |cell: Option<&str>| cell.map_or(Some(f64::NAN), |cell| read(cell).filter(|_| !is_identifier(cell)));
        if let Some(values) = cells.iter().map(number).collect::<Option<Vec<f64>>>() {
            return Stored {
                similar: collision(cells, &values).into_iter().collect(),
                ..Stored::new(name, Values::Numbers(values))
            };
        }
        let text = text();
        if marks.numbers == 0 {
            return dated(name, text, options.dates);
        }
        // The numbers among the words get the one spelling that the rest of biomark reads.
        let respelt = |level: &String| match read(level).filter(|_| !is_identifier(level)) {
            Some(value) if value.is_nan() => None,
            Some(value) if crate::values::parse_number(level) != Some(value) => Some(value.to_string()),
            _ => Some(level.clone()),
        };
        let mut stored =
            Stored::new(name, Values::Text(text.renamed(&text.levels.iter().map(respelt).collect::<Vec<_>>())));
        // `1.234` would be read as a decimal by the rest of biomark, and may be a thousand here.
        let stray = cells.iter().enumerate().find_map(|(row, cell)| {
            Some((row, cell.filter(|cell| read(cell).is_none() && crate::values::parse_number(cell).is_some())?))
        });
        stored.fault = stray.map(|(row, cell)| {
            Error::of(
                Cause::Ambiguous,
                format!("column '{name}' has decimal commas, yet row {} holds \"{cell}\"", row + 1),
            )
            .hint(message!["correct it, or add ", option("decimal").text("comma"), " to take both marks"])
        });
        stored
    }
}

/// Two fractions, such as `1.1` and `1.10`, that are one number. As identifiers they would be two.
fn collision(cells: &Cells, values: &[f64]) -> Option<[String; 2]> {
    let mut seen = HashMap::new();
    let fractions = cells.iter().zip(values).filter(|(_, value)| value.fract() != 0.0 && value.is_finite());
    let padded = |cell: &str| cell.ends_with('0');
    if !fractions.clone().any(|(cell, _)| cell.is_some_and(padded))
        || fractions.clone().all(|(cell, _)| cell.is_some_and(padded))
    {
        return None;
    }
    fractions.filter_map(|(cell, value)| Some((cell?, value))).find_map(|(cell, value)| {
        let first: &str = seen.entry(value.to_bits()).or_insert(cell);
        (first != cell && first.trim_end_matches('0') == cell.trim_end_matches('0'))
            .then(|| [first.into(), cell.into()])
    })
}

/// Dates, if the text is dates and the order of day and month is certain.
pub(super) fn dated(name: &str, text: Text, stated: Option<DateOrder>) -> Stored {
    let sample = || text.levels.iter().step_by(1 + text.levels.len() / 50);
    if 2 * sample().filter(|level| WrittenDate::new(level).is_some()).count() <= sample().count() {
        return Stored::new(name, Values::Text(text));
    }
    let spelt: Vec<Option<WrittenDate>> = text.levels.iter().map(|level| WrittenDate::new(level)).collect();
    let read = |order| spelt.iter().map(|own| own.and_then(|own| own.read(order))).collect::<Option<Vec<f64>>>();
    let fault = |level: usize, cause: Cause, flaw: &str, hint: Message| {
        let row = text.codes.iter().position(|&code| code as usize == level).unwrap_or(0) + 1;
        Err(Error::of(
            cause,
            format!("column '{name}' holds dates, and \"{}\" in row {row} {flaw}", text.levels[level]),
        )
        .hint(hint))
    };
    let find = |test: &dyn Fn(Option<WrittenDate>) -> bool| spelt.iter().position(|own| test(*own));
    let either_order = message![option("dates").text("dmy"), " or ", option("dates").text("mdy")];
    let days = match (stated, read(DateOrder::Dmy), read(DateOrder::Mdy)) {
        _ if let Some(level) = find(&|own| own.is_none()) => fault(
            level,
            Cause::InvalidValue,
            "is not one",
            message!["correct it, or treat it as missing with ", option("na")],
        ),
        (None, ..) if let Some(level) = find(&|own| own.is_some_and(|own| own.short_year)) => fault(
            level,
            Cause::Ambiguous,
            "has no century",
            message!["add ", either_order, ", which takes years as 1969 to 2068"],
        ),
        (None, Some(dmy), Some(mdy)) if let Some(level) = dmy.iter().zip(&mdy).position(|(a, b)| a != b) => fault(
            level,
            Cause::Ambiguous,
            "can be read in two ways",
            message!["say whether the day or the month comes first with ", either_order],
        ),
        (None | Some(DateOrder::Dmy), Some(days), _) | (None | Some(DateOrder::Mdy), _, Some(days)) => Ok(days),
        _ => {
            let level = find(&|own| own.and_then(|own| own.read(stated.unwrap_or(DateOrder::Dmy))).is_none());
            fault(
                level.unwrap_or(0),
                Cause::InvalidValue,
                "has its day and month in another order",
                "write all dates as 2024-03-15".into(),
            )
        }
    };
    match days {
        Ok(days) => {
            let days = text.codes.iter().map(|&code| days.get(code as usize).copied().unwrap_or(f64::NAN)).collect();
            let zone = text.codes.iter().find_map(|&code| *spelt.get(code as usize)?).and_then(|first| first.zone);
            Stored { zone, ..Stored::new(name, Values::Dates(days)) }
        }
        Err(fault) => Stored { fault: Some(fault), ..Stored::new(name, Values::Text(text)) },
    }
}
