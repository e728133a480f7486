//! The data of a model formula, with one design for all outcomes that share their complete rows.

use super::response::OutcomeValues;
use super::variables::variable;
use super::{Observed, Remedy, Required, Subjects, check_defined, evaluate, pick, responses, warn_of_repeats};
use crate::entry::{Job, MOST_DRAWN, Named};
use crate::{Cause, ColumnKind, Concern, Error, Note, Result, Table};
use biomark_common::{message, option};
use biomark_datasets::listed;
use biomark_models::design::{Design, Factor};
use biomark_models::fixed::FixedEffects;
use biomark_models::formula::{Expression, Formula};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// The complete rows of a formula.
#[derive(Clone)]
pub(crate) struct ModelRows {
    pub table: Table,
    pub formula: Arc<Formula>,
    /// The formula to compare with, which these rows are complete for too.
    pub rival: Option<Arc<Formula>>,
    pub weights: Option<String>,
    /// False for a model that is fitted only for the coefficients of a marker.
    pub is_main: bool,
    /// The warning of repeated subjects, which the models of all markers share.
    pub repeats: Arc<OnceLock<Option<Note>>>,
    pub rows: Arc<[usize]>,
    /// Whether there are few enough outcomes for each to get figures.
    pub drawn: bool,
}

/// A model, whatever its outcome and rows. Its fields are those of [`ModelRows`].
pub(crate) struct Specification {
    pub formula: Arc<Formula>,
    pub rival: Option<Arc<Formula>>,
    pub weights: Option<String>,
    pub is_main: bool,
    pub repeats: Arc<OnceLock<Option<Note>>>,
    /// The rows of the first model of an analysis. Those of thousands of markers are mostly the same, and kept once.
    pub usual_rows: Arc<OnceLock<Arc<[usize]>>>,
    /// The variables that are known to be computable.
    pub checked: Arc<[Expression]>,
}

impl Specification {
    pub fn of(formula: Formula) -> Self {
        Self {
            formula: Arc::new(formula),
            rival: None,
            weights: None,
            is_main: true,
            repeats: Arc::default(),
            usual_rows: Arc::default(),
            checked: Arc::default(),
        }
    }
}

impl<Model, Response: Clone> Clone for ModelInput<Model, Response> {
    fn clone(&self) -> Self {
        Self { response: self.response.clone(), shared: Arc::clone(&self.shared) }
    }
}

/// One outcome on its complete rows.
pub(crate) struct ModelInput<Model, Response = Vec<f64>> {
    pub response: Response,
    pub shared: Arc<Shared<Model>>,
}

/// What outcomes with the same complete rows have in common.
pub(crate) struct Shared<Model> {
    pub data: ModelRows,
    built: OnceLock<Built<Model>>,
}

struct Built<Model> {
    model: Result<Model>,
    notes: Vec<Note>,
}

impl<Model> Shared<Model> {
    /// The model, built by the first outcome that needs it. Each outcome gets its notes.
    pub fn model(
        &self,
        notes: &mut Vec<Note>,
        build: impl FnOnce(&ModelRows, &mut Vec<Note>) -> Result<Model>,
    ) -> Result<&Model> {
        let built = self.built.get_or_init(|| {
            let mut notes = Vec::new();
            Built { model: build(&self.data, &mut notes), notes }
        });
        let model = built.model.as_ref().map_err(Clone::clone)?;
        notes.extend_from_slice(&built.notes);
        Ok(model)
    }
}

impl ModelRows {
    /// The design of a formula's fixed effects, with its offset and the weights. With `subjects`, it has a row for each.
    pub fn design_of(&self, formula: &Formula, subjects: Option<&Subjects>, notes: &mut Vec<Note>) -> Result<Design> {
        let Self { table, rows, .. } = self;
        let mut design = match subjects {
            Some(subjects) => subjects.design(table, &formula.fixed, rows, notes)?,
            None => super::design(table, &formula.fixed, rows)?,
        };
        self.note_lost_references(&design, notes);
        if let Some(offset) = &formula.offset {
            let values = evaluate(table, offset)?;
            check_defined(table, offset, &values, rows)?;
            design = design.with_offset(pick(&values, rows))?;
        }
        let Some(name) = &self.weights else { return Ok(design) };
        let weights = pick(&table.column(name)?.numbers()?, rows);
        if let Some(index) = weights.iter().position(|weight| *weight <= 0.0) {
            let message = format!("the weight '{name}' is {} in row {}", weights[index], table.row_number(rows[index]));
            return Err(Error::input(
                Cause::InvalidValue,
                message,
                message!["leave out such rows with ", option("where").text(format!("{name} > 0"))],
            ));
        }
        Ok(design.with_weights(weights)?)
    }

    /// The columns of the formula's strata.
    pub fn strata_columns(&self) -> Vec<String> {
        self.formula.strata.iter().flat_map(Expression::columns).map(String::from).collect()
    }

    /// Each row's stratum, if the formula has any.
    pub fn strata(&self) -> Result<Option<Factor>> {
        let columns = self.strata_columns();
        (!columns.is_empty()).then(|| super::crossed_factor(&self.table, &columns, &self.rows)).transpose()
    }

    /// The design of a model whose rows must be independent: with a subject, one row for each.
    pub fn independent(
        &self,
        subject: Option<&str>,
        within: &[String],
        notes: &mut Vec<Note>,
    ) -> Result<(Design, Option<Subjects>)> {
        let Some(subject) = subject else {
            let used: Vec<&str> = self.formula.fixed.variables.iter().flat_map(Expression::columns).collect();
            notes.extend(warn_of_repeats(&self.table, &used, Remedy::SubjectOrMixedModel));
            return Ok((self.design_of(&self.formula, None, notes)?, None));
        };
        let subjects = Subjects::new(&self.table, subject, within, &self.rows, notes)?;
        Ok((self.design_of(&self.formula, Some(&subjects), notes)?, Some(subjects)))
    }

    fn note_lost_references(&self, design: &Design, notes: &mut Vec<Note>) {
        for (variable, level) in design.encoder().references() {
            let chosen = self.table.get(&variable.columns().concat()).and_then(|column| column.reference());
            if let Some(chosen) = chosen.filter(|chosen| *chosen != level) {
                let lost = format!("the reference level '{chosen}' of '{variable}' has no complete rows");
                notes.push(Note::caution(Concern::Assumption, format!("{lost}, so '{level}' is the reference")));
            }
        }
    }
}

/// Decomposes a design, and names the coefficients that cannot be estimated.
pub(crate) fn fixed_effects(design: Design, notes: &mut Vec<Note>) -> Result<FixedEffects> {
    let fixed = FixedEffects::new(design)?;
    if let Some(term) = fixed.design().encoder().term_for_intercept() {
        let message = format!(
            "the model has no intercept, so the tests of '{term}' ask whether its means are zero, and not whether \
             they differ; to compare them, take the 0 or -1 out of the formula"
        );
        notes.push(Note::caution(Concern::Assumption, message));
    }
    if !fixed.aliased().is_empty() {
        let message = format!(
            "the design is rank-deficient, so the aliased coefficients {} were dropped; \
             look for empty cells or redundant predictors",
            listed(fixed.aliased())
        );
        notes.push(Note::caution(Concern::NotEstimable, message));
    }
    Ok(fixed)
}

/// The right side of a formula, checked against a table.
struct Predictors<'a> {
    table: &'a Table,
    specification: &'a Specification,
    /// The columns that a row needs.
    columns: Vec<&'a str>,
    required: Required,
}

impl<'a> Predictors<'a> {
    /// A row also needs values in the columns `also`.
    fn new(table: &'a Table, specification: &'a Specification, also: &[&'a str]) -> Result<Self> {
        let (formula, rival) = (&specification.formula, specification.rival.as_ref());
        let of_rival = rival.map(|rival| rival.predictors()).unwrap_or_default();
        let columns = [formula.predictors().as_slice(), &of_rival, also].concat();
        let formulas = || rival.into_iter().chain([formula]).rev();
        let variables: Vec<&Expression> = formulas().flat_map(|formula| formula.variables()).collect();
        let groups = formulas().flat_map(|formula| &formula.random).flat_map(|term| &term.group);
        let others: Vec<&str> = groups.map(String::as_str).chain(also.iter().copied()).collect();
        let required = Required::of_variables(table, &variables, &others)?;
        let complete = required.rows(None, &mut Vec::new())?;
        let is_unchecked =
            |variable: &&Expression| !formula.strata.contains(variable) && !specification.checked.contains(variable);
        for expression in formula.variables().filter(is_unchecked) {
            match expression {
                // This is all that can fail in the thousands of markers of a screen.
                Expression::Column(name) if table.column(name)?.kind() == ColumnKind::Numeric => {
                    drop(table.column(name)?.numbers()?)
                }
                _ => drop(variable(table, expression, &complete)?),
            }
        }
        Ok(Self { table, specification, columns, required })
    }

    fn on_rows(&self, rows: Arc<[usize]>, drawn: bool) -> ModelRows {
        let Specification { formula, rival, weights, is_main, repeats, .. } = self.specification;
        ModelRows {
            table: self.table.clone(),
            formula: Arc::clone(formula),
            rival: rival.clone(),
            weights: weights.clone(),
            is_main: *is_main,
            repeats: Arc::clone(repeats),
            rows,
            drawn,
        }
    }
}

/// Hands outcomes with the same complete rows the same [`Shared`].
struct Patterns<'a, Model> {
    predictors: &'a Predictors<'a>,
    drawn: bool,
    of_usual_rows: Option<Arc<Shared<Model>>>,
    shared: HashMap<Arc<[usize]>, Arc<Shared<Model>>>,
}

impl<'a, Model> Patterns<'a, Model> {
    fn new(predictors: &'a Predictors<'a>, outcomes: usize) -> Self {
        Self { predictors, drawn: outcomes <= MOST_DRAWN, of_usual_rows: None, shared: HashMap::new() }
    }

    fn input(&mut self, outcome: &[f64], notes: &mut Vec<Note>) -> Result<ModelInput<Model>> {
        let rows = self.predictors.required.rows(Some(outcome), notes)?;
        let response = pick(outcome, &rows);
        let usual = self.predictors.specification.usual_rows.get_or_init(|| rows.as_slice().into());
        let share = |rows: &Arc<[usize]>| {
            Arc::new(Shared { data: self.predictors.on_rows(Arc::clone(rows), self.drawn), built: OnceLock::new() })
        };
        let shared = if **usual == *rows {
            self.of_usual_rows.get_or_insert_with(|| share(usual))
        } else {
            self.shared.entry(rows.into()).or_insert_with_key(share)
        };
        Ok(ModelInput { response, shared: Arc::clone(shared) })
    }
}

/// A job for each numeric outcome of a formula. A row also needs values in the columns `also`.
pub(crate) fn model_jobs<Model>(table: &Table, formula: Formula, also: &[&str]) -> Result<Vec<Job<ModelInput<Model>>>> {
    let specification = Specification::of(formula);
    let predictors = Predictors::new(table, &specification, also)?;
    let responses = responses(table, &specification.formula.outcomes, &predictors.columns)?;
    let mut patterns = Patterns::new(&predictors, responses.len());
    Ok(responses
        .into_iter()
        .map(|(outcome, values)| Job::new(Some(outcome), |notes| patterns.input(&values?, notes)))
        .collect())
}

/// The same for `outcomes` of any kind.
pub(crate) fn regression_jobs<Model>(
    table: &Table,
    specification: &Specification,
    also: &[&str],
    outcomes: &[Job<OutcomeValues>],
) -> Result<Vec<Job<ModelInput<Model, Observed>>>> {
    let predictors = Predictors::new(table, specification, also)?;
    let mut patterns = Patterns::new(&predictors, outcomes.len());
    let mut jobs = Vec::new();
    for outcome in outcomes {
        jobs.push(Job::new(outcome.outcome.clone(), |notes| {
            notes.clone_from(&outcome.notes);
            let values = outcome.input.as_ref().map_err(Clone::clone)?;
            let ModelInput { shared, .. } = patterns.input(&values.values, notes)?;
            Ok(ModelInput { response: values.on(&shared.data.rows), shared })
        }));
    }
    Ok(jobs)
}

/// Several outcomes on the rows that have them all.
pub(crate) struct Joint {
    pub data: ModelRows,
    pub outcomes: Vec<(Named, Vec<f64>)>,
}

/// One job for all the outcomes of a formula together.
pub(crate) fn joint_job(table: &Table, formula: Formula, also: &[&str]) -> Result<Job<Joint>> {
    let specification = Specification::of(formula);
    let predictors = Predictors::new(table, &specification, also)?;
    let responses = responses(table, &specification.formula.outcomes, &predictors.columns)?;
    Ok(Job::new(None, |notes| {
        let mut outcomes = Vec::new();
        for (name, values) in responses {
            outcomes.push((name, values?));
        }
        let all_present = |row: usize| outcomes.iter().all(|(_, values)| !values[row].is_nan());
        let joint: Vec<f64> = (0..table.len()).map(|row| if all_present(row) { 0.0 } else { f64::NAN }).collect();
        let rows = predictors.required.rows(Some(&joint), notes)?;
        for (_, values) in &mut outcomes {
            *values = pick(values, &rows);
        }
        Ok(Joint { data: predictors.on_rows(rows.into(), false), outcomes })
    }))
}
