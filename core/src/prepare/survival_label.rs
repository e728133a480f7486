//! A `label` that is a time to an event, against which markers and models are judged.

use super::{Classes, Followed, Timing, check_times, named, parse, time_heading, with_categories_of};
use crate::{Cause, Concern, Error, FollowUp, Note, Result, Status, Table};
use biomark_common::{counted, message, option};
use biomark_models::design::Factor;
use biomark_models::survival::Landmark;
use biomark_report::number::short;

/// With fewer cases or controls, an AUC rests on a handful of subjects.
const FEW: usize = 10;

pub(crate) struct SurvivalLabel {
    followed: Followed,
    /// The columns that it reads.
    columns: Vec<String>,
    /// `time to Status = Died`
    name: String,
    /// What a table calls its time.
    pub time_heading: String,
}

impl SurvivalLabel {
    pub fn is_written(label: &str) -> bool {
        label.trim_start().strip_prefix("Surv").is_some_and(|rest| rest.trim_start().starts_with('('))
    }

    /// The columns that a label reads.
    pub fn columns_of(label: &str) -> Result<Vec<String>> {
        let formula = parse(&format!("{label} ~ 1"))?;
        Ok(formula.outcomes.iter().flat_map(|outcome| outcome.sources()).map(String::from).collect())
    }

    pub fn new(table: &Table, label: &str, subject: Option<&str>, notes: &mut Vec<Note>) -> Result<Self> {
        let formula = parse(&format!("{label} ~ 1"))?;
        let table = with_categories_of(table, std::slice::from_ref(&formula), notes)?;
        let [outcome] = &formula.outcomes[..] else {
            return Err(Error::invalid_option(format!("the label \"{label}\" has several outcomes"), "give one"));
        };
        let followed = Timing { subject, ..Timing::default() }.read(&table, outcome, &[], notes)?;
        if followed.follow_up.start().is_some() {
            let message = "a marker is judged from the time at which it was measured, so its label takes no start";
            return Err(Error::invalid_option(message, "write Surv(stop - start, event), or use cox"));
        }
        Ok(Self {
            followed,
            columns: outcome.sources().into_iter().map(String::from).collect(),
            name: named(&table, outcome).label,
            time_heading: time_heading(&table, outcome),
        })
    }

    /// The rows with an event as the positive class, and the censored ones as the negative.
    pub fn classes(&self) -> Classes {
        let Followed { follow_up, places } = &self.followed;
        let has_event = |place: &f64| (!place.is_nan()).then(|| follow_up.status()[*place as usize] == Status::Event);
        Classes {
            labels: places.iter().map(has_event).collect(),
            names: ["no event".into(), self.name.clone()],
            columns: self.columns.clone(),
            levels: Vec::new(),
            positive: None,
        }
    }

    /// The follow-up of some rows of the table, all of which have one.
    pub fn on(&self, rows: &[usize]) -> FollowUp {
        self.followed.follow_up.take(&rows.iter().map(|&row| self.followed.places[row] as usize).collect::<Vec<_>>())
    }

    /// Refuses the option `at` beside a label of classes, and times that are no times.
    pub fn check_option(label: &str, times: &[f64]) -> Result<()> {
        if !times.is_empty() && !Self::is_written(label) {
            let hint = message!["write ", option("label").text("Surv(days, status == 2)"), ", or leave it out"];
            return Err(Error::invalid_option(
                message![option("at"), " needs a label that is a time to an event"],
                hint,
            ));
        }
        check_times(times, "at")
    }

    /// Refuses the times at which nobody can be compared, and warns of what makes a comparison doubtful.
    pub fn check(follow_up: &FollowUp, times: &[f64], subjects: Option<&Factor>, notes: &mut Vec<Note>) -> Result<()> {
        if follow_up.count(Status::Event) == 0 {
            return Err(Error::input(Cause::TooLittleData, "there are no events", "check the event and the filter"));
        }
        for &time in times {
            let landmark = Landmark::new(follow_up, time);
            let (cases, controls) = (landmark.cases(), landmark.controls());
            let finding = format!(
                "at the time {}, there had been {}, with {} followed further",
                short(time, 6),
                counted(cases, "event"),
                counted(controls, "row")
            );
            if cases == 0 || controls == 0 {
                let hint = message!["give ", option("at"), " a time within the follow-up, in its unit"];
                return Err(Error::input(Cause::TooLittleData, finding, hint));
            } else if cases.min(controls) < FEW {
                notes.push(Note::caution(Concern::SmallSample, finding + ", so the estimates there are rough"));
            }
        }
        notes.extend(subjects.and_then(|subjects| warn_of_shared_times(follow_up, subjects)));
        Ok(())
    }
}

/// A value from a later visit knows that its subject lived to that visit.
fn warn_of_shared_times(follow_up: &FollowUp, subjects: &Factor) -> Option<Note> {
    let stop = follow_up.stop();
    let mut repeated = subjects.rows_by_level();
    repeated.retain(|rows| rows.len() > 1);
    let sharing = repeated.iter().filter(|rows| rows.iter().all(|&row| stop[row] == stop[rows[0]])).count();
    let message = "the rows of a subject mostly have the same time; if they are from different visits, the later ones see \
                   the future, so keep the first, or count from each visit, as in Surv(days - day, died)";
    (2 * sharing > repeated.len()).then(|| Note::caution(Concern::Leakage, message))
}
