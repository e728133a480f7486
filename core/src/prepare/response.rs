//! The outcome of a regression, read as its model takes it.

use super::variables::expand;
use super::{Classes, Followed, Timing, check_defined, evaluate, named, pick, time_heading};
use crate::entry::{Job, Named};
use crate::{Cause, Concern, Error, Note, Response, Result, Table};
use biomark_common::{listed, message, option};
use biomark_models::design::Factor;
use biomark_models::formula::{Expression, Formula, Function};
use biomark_models::survival::FollowUp;

/// What a model takes for an outcome.
#[derive(Clone, Copy)]
pub(crate) enum OutcomeKind<'a> {
    Numbers,
    /// Two classes with this positive level, or `cbind(events, others)`.
    Events(Option<&'a str>),
    /// Whole numbers from 0, or two classes with this positive level.
    Counts(Option<&'a str>),
    /// Any numbers from 0.
    Rates,
    Positive,
    Ordered,
    Survival(Timing<'a>),
}

/// An outcome in every row of a table.
#[derive(Clone, Default)]
pub(crate) struct OutcomeValues {
    /// NaN where it is missing. Classes and levels are numbered from 0.
    pub values: Vec<f64>,
    form: Form,
    positive: Option<String>,
    log_base: Option<f64>,
    time_heading: String,
}

#[derive(Clone, Default)]
enum Form {
    #[default]
    Continuous,
    Binary,
    Counts,
    OfTrials(Vec<f64>),
    Ordered(Vec<String>),
    /// The values are the places of the rows in it.
    Survival(FollowUp),
}

/// An outcome in the rows of a fit.
#[derive(Clone)]
pub(crate) struct Observed {
    pub response: Response,
    /// What a report calls the event, if it is one.
    pub positive: Option<String>,
    /// The base of the logarithm that it is, if it is one.
    pub log_base: Option<f64>,
    /// What an axis calls its time, if it is a time to an event.
    pub time_heading: String,
}

impl OutcomeValues {
    pub fn on(&self, rows: &[usize]) -> Observed {
        let values = pick(&self.values, rows);
        let response = match &self.form {
            Form::Continuous => Response::Continuous(values),
            Form::Binary => Response::Binary(values.iter().map(|value| *value == 1.0).collect()),
            Form::Counts => Response::Counts(values),
            Form::OfTrials(trials) => Response::Binomial { events: values, trials: pick(trials, rows) },
            Form::Survival(follow_up) => {
                Response::Survival(follow_up.take(&values.iter().map(|&place| place as usize).collect::<Vec<_>>()))
            }
            Form::Ordered(levels) => {
                let all = Factor { codes: values.iter().map(|&code| code as usize).collect(), levels: levels.clone() };
                let Factor { codes, levels } = all.take(&Vec::from_iter(0..rows.len()));
                Response::Ordered { codes, levels }
            }
        };
        Observed {
            response,
            positive: self.positive.clone(),
            log_base: self.log_base,
            time_heading: self.time_heading.clone(),
        }
    }
}

/// Each outcome of a formula. A glob never matches one of the `predictors`.
pub(crate) fn outcomes(
    table: &Table,
    formula: &Formula,
    kind: OutcomeKind,
    predictors: &[&str],
) -> Result<Vec<Job<OutcomeValues>>> {
    if let (OutcomeKind::Events(_), true, [events, others]) = (kind, formula.is_cbind, formula.outcomes.as_slice()) {
        let outcome = Named { name: format!("cbind({events}, {others})"), ..named(table, events) };
        return Ok(vec![Job::new(Some(outcome), |_| events_of_trials(table, events, others))]);
    }
    let job = |outcome: &Expression| {
        // Classes and levels go by their column's name, however the formula has wrapped it.
        let is_categorical = matches!(kind, OutcomeKind::Events(_) | OutcomeKind::Ordered);
        let column = outcome.as_column().filter(|_| is_categorical).map(|name| Expression::Column(name.into()));
        Job::new(Some(named(table, column.as_ref().unwrap_or(outcome))), |notes| {
            read(table, outcome, kind, &formula.strata, notes)
        })
    };
    Ok(expand(table, &formula.outcomes, predictors)?.iter().map(job).collect())
}

fn read(
    table: &Table,
    outcome: &Expression,
    kind: OutcomeKind,
    strata: &[Expression],
    notes: &mut Vec<Note>,
) -> Result<OutcomeValues> {
    let of = |form: Form, values: Vec<f64>| OutcomeValues { values, form, ..OutcomeValues::default() };
    Ok(match kind {
        OutcomeKind::Numbers => {
            let log_base = match outcome {
                Expression::Call(Function::Log, _) => Some(std::f64::consts::E),
                Expression::Call(Function::Log2, _) => Some(2.0),
                Expression::Call(Function::Log10, _) => Some(10.0),
                _ => None,
            };
            OutcomeValues { log_base, ..of(Form::Continuous, numbers(table, outcome)?) }
        }
        OutcomeKind::Events(positive) | OutcomeKind::Counts(positive @ Some(_)) => {
            let (table, name) = as_column(table, outcome)?;
            let is_share = |value: &f64| *value > 0.0 && *value < 1.0;
            if positive.is_none() && table.column(&name)?.numbers().is_ok_and(|values| values.iter().any(is_share)) {
                let message = format!("'{name}' holds shares, and not two classes");
                return Err(Error::input(Cause::InvalidValue, message, "write the outcome as cbind(events, others)"));
            }
            let classes = Classes::new(&table, &name, positive, notes)?;
            OutcomeValues { positive: Some(classes.names[1].clone()), ..of(Form::Binary, classes.indicator()) }
        }
        OutcomeKind::Counts(None) => of(Form::Counts, counts(table, outcome)?),
        OutcomeKind::Rates => of(
            Form::Counts,
            checked(table, outcome, |value| value >= 0.0, "negative", "correct it, or use a linear model")?,
        ),
        OutcomeKind::Positive => {
            let cure = "the gamma family needs values above zero; for counts with zeros, use quasipoisson";
            of(Form::Continuous, checked(table, outcome, |value| value > 0.0, "not positive", cure)?)
        }
        OutcomeKind::Survival(timing) => {
            let Followed { follow_up, places } = timing.read(table, outcome, strata, notes)?;
            OutcomeValues { time_heading: time_heading(table, outcome), ..of(Form::Survival(follow_up), places) }
        }
        OutcomeKind::Ordered => {
            let (table, name) = as_column(table, outcome)?;
            if table.column(&name)?.reference().is_some() {
                let unused = message![option("reference"), format!(" has no effect on the ordered outcome '{name}'")];
                notes.push(Note::caution(Concern::UnusedOption, unused));
            }
            let table = table.without_reference(&name)?;
            let column = table.column(&name)?;
            let categories = column.categories()?;
            if !matches!(outcome, Expression::Derived(_)) && !column.has_order()? {
                let message = format!("the levels {} of '{name}' have no stated order", listed(&categories.levels));
                let example = option("levels").text(format!("{name}={}", categories.levels.join(",")));
                return Err(Error::input(
                    Cause::Ambiguous,
                    message,
                    message!["list them from the lowest up, as in ", example],
                ));
            }
            let codes = categories.codes.iter().map(|code| code.map_or(f64::NAN, |code| code as f64)).collect();
            of(Form::Ordered(categories.levels), codes)
        }
    })
}

/// A table in which the outcome is a column, and its name.
fn as_column(table: &Table, outcome: &Expression) -> Result<(Table, String)> {
    match outcome.as_column() {
        Some(name) => Ok((table.clone(), name.into())),
        None => Ok((table.clone().with_numbers(&outcome.to_string(), numbers(table, outcome)?)?, outcome.to_string())),
    }
}

pub(super) fn numbers(table: &Table, outcome: &Expression) -> Result<Vec<f64>> {
    if matches!(outcome, Expression::Smooth(_)) {
        return Err(Error::invalid_option(
            format!("{outcome} cannot be an outcome"),
            "put it on the right of the formula",
        ));
    }
    if matches!(outcome, Expression::Surv(_)) {
        return Err(Error::invalid_option(format!("{outcome} is a time to an event"), "use survival or cox"));
    }
    let values = evaluate(table, outcome)?;
    check_defined(table, outcome, &values, &Vec::from_iter(0..table.len()))?;
    Ok(values)
}

/// Refuses a value that is not valid, which has this `flaw`.
fn checked(table: &Table, outcome: &Expression, is_valid: fn(f64) -> bool, flaw: &str, cure: &str) -> Result<Vec<f64>> {
    let values = numbers(table, outcome)?;
    let Some(row) = values.iter().position(|&value| !value.is_nan() && !is_valid(value)) else { return Ok(values) };
    let message = format!("'{outcome}' is {} in row {}, which is {flaw}", values[row], table.row_number(row));
    Err(Error::input(Cause::InvalidValue, message, cure))
}

fn counts(table: &Table, outcome: &Expression) -> Result<Vec<f64>> {
    checked(table, outcome, |value| value >= 0.0, "a negative count", "correct it, or treat it as missing")?;
    let cure = "for a rate, model the count with + offset(log(time)); the family quasipoisson takes fractions";
    checked(table, outcome, |value| value.fract() == 0.0, "not a whole count", cure)
}

fn events_of_trials(table: &Table, events: &Expression, others: &Expression) -> Result<OutcomeValues> {
    let mut values = counts(table, events)?;
    let trials: Vec<f64> = values.iter().zip(counts(table, others)?).map(|(events, others)| events + others).collect();
    // A row without trials says nothing, and counts as missing.
    for (value, trials) in values.iter_mut().zip(&trials) {
        if trials.is_nan() || *trials == 0.0 {
            *value = f64::NAN;
        }
    }
    Ok(OutcomeValues {
        values,
        form: Form::OfTrials(trials),
        positive: Some(named(table, events).label),
        ..OutcomeValues::default()
    })
}
