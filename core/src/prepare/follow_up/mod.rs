//! Reads `Surv(time, event)`, and refuses follow-up that cannot be true.

mod dates;

use super::response::numbers;
use super::{Remedy, named, names_subjects, pick};
use crate::{Cause, Column, Concern, Error, Note, Result, Table};
use biomark_common::{listed, message, option};
use biomark_datasets::Filter;
use biomark_models::formula::{Expression, Operator, Surv};
use biomark_models::summary::sorted;
use biomark_models::survival::{FollowUp, Status};
use dates::{is_date, warn_of_numbered_dates};

/// What an analysis says about follow-up, besides its formula.
#[derive(Clone, Copy, Default)]
pub(crate) struct Timing<'a> {
    /// The condition that marks a competing event.
    pub competing: Option<&'a str>,
    /// The column of subjects. Without it, one that is named like an identifier is taken.
    pub subject: Option<&'a str>,
    /// Whether rows are in clusters, which may be subjects or groups of them.
    pub is_clustered: bool,
    /// What to advise if a subject counts more than once; none if the analysis allows for that.
    pub if_repeated: Option<Remedy>,
}

/// The rows of a table whose follow-up is known.
pub(crate) struct Followed {
    pub follow_up: FollowUp,
    /// The place of each row of the table among those; NaN for the others.
    pub places: Vec<f64>,
}

/// The subject of each row that has a follow-up.
struct RowSubjects<'a> {
    column: Column<'a>,
    codes: Vec<Option<usize>>,
}

/// What an axis calls the time of an outcome.
pub(crate) fn time_heading(table: &Table, outcome: &Expression) -> String {
    match outcome {
        Expression::Surv(surv)
            if surv.stop.columns().iter().any(|name| is_date(table, &Expression::Column((*name).into()))) =>
        {
            let is_in_days = matches!(surv.stop, Expression::Column(_) | Expression::Binary(_, Operator::Subtract, _));
            if is_in_days { "Time (days)".into() } else { "Time".into() }
        }
        Expression::Surv(surv) => named(table, &surv.stop).heading,
        _ => String::new(),
    }
}

/// What a table calls the times of several outcomes.
pub(crate) fn common_heading<'a>(mut headings: impl Iterator<Item = &'a String>) -> &'a str {
    headings.next().filter(|first| headings.all(|other| other == *first)).map_or("Time", String::as_str)
}

/// Refuses stated times that no follow-up has.
pub(crate) fn check_times(times: &[f64], name: &'static str) -> Result<()> {
    if let Some(pair) = sorted(times).windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(Error::invalid_option(
            message![option(name), format!(" has the time {} twice", pair[0])],
            "give it once",
        ));
    }
    match times.iter().find(|time| !(time.is_finite() && **time >= 0.0)) {
        Some(time) => Err(Error::invalid_option(
            message![option(name), format!(" has the time {time}")],
            "give times from 0, in the unit of the follow-up",
        )),
        None => Ok(()),
    }
}

impl Timing<'_> {
    /// A subject's rows may overlap only in different `strata`.
    pub fn read(
        self,
        table: &Table,
        outcome: &Expression,
        strata: &[Expression],
        notes: &mut Vec<Note>,
    ) -> Result<Followed> {
        let Expression::Surv(surv) = outcome else {
            return Err(Error::invalid_option(
                format!("'{outcome}' is not a time to an event"),
                "write it as Surv(days, status == 2)",
            ));
        };
        let statuses = self.statuses(table, &surv.event)?;
        let mut start = surv.start.as_ref().map(|start| numbers(table, start)).transpose()?;
        let mut stop = numbers(table, &surv.stop)?;
        if is_date(table, &surv.stop) {
            let origins = self.origins(table, surv, notes)?;
            for times in start.iter_mut().chain([&mut stop]) {
                times.iter_mut().zip(&origins).for_each(|(time, origin)| *time -= origin);
            }
        }
        let is_known = |row: usize| {
            statuses[row].is_some() && !stop[row].is_nan() && start.as_ref().is_none_or(|start| !start[row].is_nan())
        };
        let rows: Vec<usize> = (0..table.len()).filter(|&row| is_known(row)).collect();
        let mut places = vec![f64::NAN; table.len()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = place as f64);

        let known = table.take(&rows);
        let row_subjects = self.row_subjects(&known)?;
        let (start, stop) = (start.map(|start| pick(&start, &rows)), pick(&stop, &rows));
        let start = start.filter(|start| !is_date(table, &surv.stop) || start.iter().any(|days| *days > 0.0));
        check_not_negative(&known, surv, start.as_deref(), &stop)?;
        let follow_up = FollowUp::new(start, stop, rows.iter().filter_map(|&row| statuses[row]).collect());
        if let Some(start) = follow_up.start() {
            if self.competing.is_some() {
                return Err(Error::invalid_option(
                    message![option("competing"), " does not go with start and stop times"],
                    "give each subject one row, from time zero",
                ));
            }
            check_intervals(&known, start, follow_up.stop(), row_subjects.as_ref(), strata)?;
            notes.extend(warn_of_numbered_dates(surv, start));
        }
        if let (Some(row_subjects), Some(remedy)) = (row_subjects, self.if_repeated) {
            notes.extend(warn_of_repeats(&row_subjects, &follow_up, remedy));
        }
        Ok(Followed { follow_up, places })
    }

    fn statuses(self, table: &Table, event: &Expression) -> Result<Vec<Option<Status>>> {
        let events = events(table, event)?;
        let status = |event: &Option<bool>| event.map(|event| if event { Status::Event } else { Status::Censored });
        let mut statuses: Vec<Option<Status>> = events.iter().map(status).collect();
        let Some(condition) = self.competing else { return Ok(statuses) };
        let filter: Filter = condition.parse().map_err(|error| Error::from(error).into_usage())?;
        for (row, competes) in filter.evaluate(table)?.into_iter().enumerate() {
            statuses[row] = match (statuses[row], competes) {
                (Some(Status::Event), Some(true)) => {
                    let message = format!("row {} has both the event and the competing one", table.row_number(row));
                    return Err(Error::input(Cause::InvalidValue, message, "let each stand for whichever came first"));
                }
                (Some(Status::Censored), Some(true)) => Some(Status::Competing),
                (Some(Status::Censored), None) => None,
                (status, _) => status,
            };
        }
        Ok(statuses)
    }

    fn row_subjects<'t>(self, table: &'t Table) -> Result<Option<RowSubjects<'t>>> {
        if let Some(name) = self.subject {
            let column = table.column(name)?;
            return Ok(Some(RowSubjects { column, codes: column.categories()?.codes }));
        }
        let mut guesses = table.columns().filter(|column| names_subjects(column.name()));
        Ok(guesses.find_map(|column| {
            let categories = column.categories().ok().filter(|categories| categories.levels.len() > 1)?;
            Some(RowSubjects { column, codes: categories.codes })
        }))
    }
}

/// Whether each row has the event. No coding but 0 and 1, or FALSE and TRUE, is understood.
fn events(table: &Table, event: &Expression) -> Result<Vec<Option<bool>>> {
    let values = match event.as_column() {
        Some(name) => {
            let categories = table.column(name)?.categories()?;
            (0..table.len()).map(|row| categories.get(row).map(str::to_ascii_uppercase)).collect::<Vec<_>>()
        }
        None => numbers(table, event)?.iter().map(|value| (!value.is_nan()).then(|| value.to_string())).collect(),
    };
    let truth = |value: &str| match value {
        "1" | "TRUE" => Some(true),
        "0" | "FALSE" => Some(false),
        _ => None,
    };
    let Some(row) = values.iter().position(|value| value.as_deref().is_some_and(|value| truth(value).is_none())) else {
        return Ok(values.iter().map(|value| truth(value.as_deref()?)).collect());
    };
    let (codes, example) = match event.as_column().and_then(|name| table.get(name)) {
        Some(column) => {
            (format!("has the values {}", listed(column.categories()?.levels)), column.text(row).unwrap_or_default())
        }
        None => ("has other values".into(), values[row].clone().unwrap_or_default()),
    };
    let message =
        format!("the event '{event}' must be 0 or 1, and {codes}, such as {example} in row {}", table.row_number(row));
    let level = if example.parse::<f64>().is_ok() { example } else { format!("'{example}'") };
    Err(Error::input(
        Cause::Ambiguous,
        message,
        format!("say which value is the event, as in Surv(time, {event} == {level})"),
    ))
}

fn check_not_negative(table: &Table, surv: &Surv, start: Option<&[f64]>, stop: &[f64]) -> Result<()> {
    for (time, values) in surv.start.as_ref().zip(start).into_iter().chain([(&surv.stop, stop)]) {
        let Some(row) = values.iter().position(|value| *value < 0.0) else { continue };
        let flaw =
            if is_date(table, time) { "before its start".into() } else { format!("{}, a negative time,", values[row]) };
        let message = format!("'{time}' is {flaw} in row {}", table.row_number(row));
        return Err(Error::input(
            Cause::InvalidValue,
            message,
            message!["correct it, or leave the row out with ", option("where")],
        ));
    }
    Ok(())
}

fn check_intervals(
    table: &Table,
    start: &[f64],
    stop: &[f64],
    row_subjects: Option<&RowSubjects>,
    strata: &[Expression],
) -> Result<()> {
    if let Some(row) = (0..stop.len()).find(|&row| stop[row] <= start[row]) {
        let message = format!(
            "row {} stops at {}, which is not after its start at {}",
            table.row_number(row),
            stop[row],
            start[row]
        );
        return Err(Error::input(
            Cause::InvalidValue,
            message,
            "correct it; an event on the day of the start needs a stop such as half a day later",
        ));
    }
    let Some(RowSubjects { column, codes }) = row_subjects else { return Ok(()) };
    let mut keys = vec![codes.clone()];
    for name in strata.iter().flat_map(Expression::columns) {
        keys.push(table.column(name)?.categories()?.codes);
    }
    let key = |row: usize| keys.iter().map(move |codes| codes[row]);
    let mut rows: Vec<usize> = (0..stop.len()).filter(|&row| codes[row].is_some()).collect();
    rows.sort_by(|&a, &b| key(a).cmp(key(b)).then(start[a].total_cmp(&start[b])));
    let Some(pair) = rows.windows(2).find(|pair| key(pair[0]).eq(key(pair[1])) && start[pair[1]] < stop[pair[0]])
    else {
        return Ok(());
    };
    let [first, second] = [pair[0], pair[1]].map(|row| table.row_number(row));
    let message = format!(
        "rows {first} and {second} of '{}' {} overlap in time",
        column.name(),
        column.text(pair[0]).unwrap_or_default()
    );
    let hint = message![
        "let each start where the one before stops; if they are of different subjects or organs, name those with ",
        option("subject")
    ];
    Err(Error::input(Cause::InvalidValue, message, hint))
}

/// Rows that follow one another count once, until a subject has a second event.
fn warn_of_repeats(RowSubjects { column, codes }: &RowSubjects, follow_up: &FollowUp, remedy: Remedy) -> Option<Note> {
    let counts = |row: &usize| follow_up.start().is_none() || follow_up.status()[*row] == Status::Event;
    let mut subjects: Vec<usize> = (0..codes.len()).filter(counts).filter_map(|row| codes[row]).collect();
    let counted = subjects.len();
    subjects.sort_unstable();
    subjects.dedup();
    let name = column.name();
    let (what, cure) = match (follow_up.start(), remedy) {
        (Some(_), Remedy::OneRow | Remedy::OneRowOrCluster) => {
            ("events", message!["use cox with ", option("cluster").text(name)])
        }
        _ => ("rows", remedy.hint(name)),
    };
    let finding = format!(
        "'{name}' repeats, with {} subjects in {counted} {what}, which were treated as independent; ",
        subjects.len()
    );
    (subjects.len() < counted).then(|| Note::caution(Concern::RepeatedSubjects, message![finding, cure]))
}
