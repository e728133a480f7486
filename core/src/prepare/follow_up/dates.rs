//! Follow-up that is given as dates.

use super::{RowSubjects, Timing};
use crate::prepare::response::numbers;
use crate::{Cause, Column, ColumnKind, Concern, Error, Note, Result, Table};
use biomark_common::{message, option};
use biomark_models::formula::{Expression, Surv};
use std::collections::HashMap;

/// Excel, SAS and Stata count days from 1900 or 1960, so any date of a living cohort has a larger number.
const LEAST_DATE_NUMBER: f64 = 7000.0;

pub(super) fn is_date(table: &Table, time: &Expression) -> bool {
    time.as_column().and_then(|name| table.get(name)).is_some_and(|column| column.kind() == ColumnKind::Date)
}

impl Timing<'_> {
    /// The date from which each row's time is counted: the first start of its subject.
    pub(super) fn origins(self, table: &Table, surv: &Surv, notes: &mut Vec<Note>) -> Result<Vec<f64>> {
        let Some(start) = surv.start.as_ref().filter(|start| is_date(table, start)) else {
            let message = format!("'{}' holds dates, and the follow-up has no date to start from", surv.stop);
            let hint = format!("write Surv(start_date, {}, {})", surv.stop, surv.event);
            return Err(Error::input(Cause::InvalidValue, message, hint));
        };
        let mut origins = numbers(table, start)?;
        let by_row = format!("Surv({} - {start}, {})", surv.stop, surv.event);
        let Some(RowSubjects { column, .. }) = self.row_subjects(table)? else {
            let cure = message!["if a subject has several rows, name it with ", option("subject")];
            if self.is_clustered {
                let message =
                    "the rows of a cluster may be one subject’s or several subjects’, so time zero is unknown";
                return Err(Error::input(
                    Cause::Ambiguous,
                    message,
                    message![cure, format!("; if not, write {by_row}")],
                ));
            }
            notes.push(Note::caution(
                Concern::Assumption,
                message![format!("counted time in days from each row’s '{start}'; "), cure],
            ));
            return Ok(origins);
        };
        let selected = first_dates(column, &origins);
        let whole = table.before_selection();
        let of_whole = first_dates(whole.column(column.name())?, &numbers(&whole, start)?);
        for (row, origin) in origins.iter_mut().enumerate() {
            let Some((subject, &first)) = column.text(row).and_then(|subject| selected.get_key_value(&subject)) else {
                continue;
            };
            if of_whole[subject] < first {
                let message = format!(
                    "'{}' {subject} has an earlier row outside the selection, so its time zero is unknown",
                    column.name()
                );
                let hint = format!(
                    "count from a column of that date, as in Surv({start} - enrolled, {} - enrolled, {})",
                    surv.stop, surv.event
                );
                return Err(Error::input(Cause::Ambiguous, message, hint));
            }
            *origin = first;
        }
        let message = format!(
            "counted time in days from the first '{start}' of each '{}'; as.numeric() of both dates keeps calendar time",
            column.name()
        );
        notes.push(Note::caution(Concern::Assumption, message));
        Ok(origins)
    }
}

fn first_dates(subjects: Column, dates: &[f64]) -> HashMap<String, f64> {
    let mut firsts: HashMap<String, f64> = HashMap::new();
    for (row, &date) in dates.iter().enumerate() {
        if let Some(subject) = subjects.text(row) {
            firsts.entry(subject).and_modify(|first| *first = first.min(date)).or_insert(date);
        }
    }
    firsts
}

pub(super) fn warn_of_numbered_dates(surv: &Surv, start: &[f64]) -> Option<Note> {
    let first = surv.start.as_ref().filter(|_| start.iter().all(|start| *start > LEAST_DATE_NUMBER))?;
    let message = format!(
        "'{first}' may hold dates as numbers, and was taken as a late entry on that scale; for the time since entry, \
         write Surv({} - {first}, {})",
        surv.stop, surv.event
    );
    Some(Note::caution(Concern::SuspectValues, message))
}
