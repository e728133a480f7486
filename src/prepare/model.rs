//! The data of a model formula, with one design for all outcomes that share their complete rows.

use super::variables::variable;
use super::{Required, Subjects, pick, responses, warn_of_repeats};
use crate::engine::{Job, Named};
use crate::{Result, Table};
use biomark_datasets::listed;
use biomark_models::design::Design;
use biomark_models::fixed::FixedEffects;
use biomark_models::formula::{Expression, Formula};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// One outcome on its complete rows.
pub(crate) struct ModelInput<M> {
    pub y: Vec<f64>,
    pub shared: Arc<Shared<M>>,
}

/// What outcomes with the same complete rows have in common.
pub(crate) struct Shared<M> {
    pub table: Table,
    pub formula: Arc<Formula>,
    pub rows: Vec<usize>,
    /// Whether there are few enough outcomes for each to get figures.
    pub drawn: bool,
    model: OnceLock<Result<(M, Vec<String>)>>,
}

impl<M> Shared<M> {
    fn new(table: &Table, formula: &Arc<Formula>, rows: Vec<usize>) -> Self {
        Self { table: table.clone(), formula: Arc::clone(formula), rows, drawn: false, model: OnceLock::new() }
    }

    /// The model, built by the first outcome that needs it. Each outcome gets its warnings.
    pub fn model(
        &self,
        warnings: &mut Vec<String>,
        build: impl FnOnce(&Self, &mut Vec<String>) -> Result<M>,
    ) -> Result<&M> {
        let built = self.model.get_or_init(|| {
            let mut warnings = Vec::new();
            build(self, &mut warnings).map(|model| (model, warnings))
        });
        let (model, own) = built.as_ref().map_err(Clone::clone)?;
        warnings.extend_from_slice(own);
        Ok(model)
    }

    /// The design of the fixed effects, on the rows as they are.
    pub fn design(&self, warnings: &mut Vec<String>) -> Result<Design> {
        let design = super::design(&self.table, &self.formula.fixed, &self.rows)?;
        warnings.extend(self.lost_references(&design));
        Ok(design)
    }

    /// The design of a model whose rows must be independent: with a subject, one row for each.
    pub fn independent(
        &self,
        subject: Option<&str>,
        within: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<(Design, Option<Subjects>)> {
        let Some(subject) = subject else {
            let used: Vec<&str> = self.formula.fixed.variables.iter().flat_map(Expression::columns).collect();
            warnings.extend(warn_of_repeats(&self.table, &used, "add --subject {}, or use lmm"));
            return Ok((self.design(warnings)?, None));
        };
        let subjects = Subjects::new(&self.table, subject, within, &self.rows, warnings)?;
        let design = subjects.design(&self.table, &self.formula.fixed, &self.rows, warnings)?;
        warnings.extend(self.lost_references(&design));
        Ok((design, Some(subjects)))
    }

    fn lost_references(&self, design: &Design) -> Vec<String> {
        let lost = |(variable, level): (&Expression, &str)| {
            let chosen = self.table.get(&variable.columns().concat())?.reference().filter(|chosen| *chosen != level)?;
            Some(format!(
                "the reference level '{chosen}' of '{variable}' has no complete rows, so '{level}' is the reference"
            ))
        };
        design.encoder().references().into_iter().filter_map(lost).collect()
    }
}

/// Decomposes a design, and names the coefficients that cannot be estimated.
pub(crate) fn fixed_effects(design: Design, warnings: &mut Vec<String>) -> Result<FixedEffects> {
    let fixed = FixedEffects::new(design)?;
    if !fixed.aliased().is_empty() {
        let aliased = listed(fixed.aliased());
        warnings.push(format!("the design is rank-deficient, so the aliased coefficients {aliased} were dropped; look for empty cells or redundant predictors"));
    }
    Ok(fixed)
}

/// Checks the right side of a formula, and returns the columns that a row needs, `also` among them.
fn predictors<'a>(table: &Table, formula: &'a Formula, also: &[&'a str]) -> Result<(Vec<&'a str>, Required)> {
    let predictors = [formula.predictors().as_slice(), also].concat();
    let required = Required::new(table, &predictors)?;
    let complete = required.rows(None, &mut Vec::new())?;
    formula.variables().try_for_each(|expression| variable(table, expression, &complete).map(drop))?;
    Ok((predictors, required))
}

/// Turns an outcome's values into the input of its model.
type Gather<'a, M> = &'a mut dyn FnMut(&[f64], &mut Vec<String>) -> Result<ModelInput<M>>;

/// The jobs that `outcomes` makes, given the formula, its predictors, and a way to gather an input.
pub(crate) fn jobs_for<M, I>(
    table: &Table,
    formula: Formula,
    also: &[&str],
    outcomes: impl FnOnce(&Formula, &[&str], Gather<M>) -> Result<Vec<Job<I>>>,
) -> Result<Vec<Job<I>>> {
    let formula = Arc::new(formula);
    let (predictors, required) = predictors(table, &formula, also)?;
    let drawn = super::variables::expand(table, &formula.outcomes, &predictors)?.len() <= crate::present::DRAWN;
    let mut patterns: HashMap<Vec<usize>, Arc<Shared<M>>> = HashMap::new();
    outcomes(&formula, &predictors, &mut |values, warnings| {
        let rows = required.rows(Some(values), warnings)?;
        let shared = patterns
            .entry(rows)
            .or_insert_with_key(|rows| Arc::new(Shared { drawn, ..Shared::new(table, &formula, rows.clone()) }));
        Ok(ModelInput { y: pick(values, &shared.rows), shared: Arc::clone(shared) })
    })
}

/// A job for each numeric outcome of a formula. A row also needs values in the columns `also`.
pub(crate) fn model_jobs<M>(table: &Table, formula: Formula, also: &[&str]) -> Result<Vec<Job<ModelInput<M>>>> {
    jobs_for(table, formula, also, |formula, predictors, gather| {
        let job =
            |(outcome, values): (_, Result<Vec<f64>>)| Job::new(Some(outcome), |warnings| gather(&values?, warnings));
        Ok(responses(table, &formula.outcomes, predictors)?.into_iter().map(job).collect())
    })
}

/// Several outcomes on the rows that have them all.
pub(crate) type Joint = (Shared<()>, Vec<(Named, Vec<f64>)>);

/// One job for all the outcomes of a formula together.
pub(crate) fn joint_job(table: &Table, formula: Formula, also: &[&str]) -> Result<Job<Joint>> {
    let formula = Arc::new(formula);
    let (predictors, required) = predictors(table, &formula, also)?;
    let outcomes = responses(table, &formula.outcomes, &predictors)?;
    Ok(Job::new(None, |warnings| {
        let outcomes = outcomes.into_iter().map(|(name, values)| Ok((name, values?))).collect::<Result<Vec<_>>>()?;
        let present = |row: usize| if outcomes.iter().any(|(_, values)| values[row].is_nan()) { f64::NAN } else { 0.0 };
        let rows = required.rows(Some(&(0..table.len()).map(present).collect::<Vec<_>>()), warnings)?;
        let outcomes = outcomes.into_iter().map(|(name, values)| (name, pick(&values, &rows))).collect();
        Ok((Shared::new(table, &formula, rows), outcomes))
    }))
}
