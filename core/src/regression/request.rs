//! What every regression can be asked, and the data of each model that this takes.

use super::{Inference, Screening};
use crate::entry::Job;
use crate::options::Common;
use crate::prepare::{
    Formulas, ModelInput, Observed, OutcomeKind, Pairwise, Specification, markers, named, outcomes, regression_jobs,
};
use crate::{Coefficient, Concern, Error, Note, Result, Sandwich, Table};
use biomark_common::{counted, message, option};
use biomark_models::formula::{Expression, Formula, Terms};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// More markers are not also fitted all together.
const MOST_TOGETHER: usize = 20;
/// More are a screen, whose table nobody reads through. They are not also fitted without the covariates.
const MOST_IN_DETAIL: usize = 200;

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub formula: &'a str,
    pub common: &'a Common,
    pub pairwise: Pairwise<'a>,
    pub compare: Option<&'a str>,
    pub each: &'a [String],
    pub weights: Option<&'a str>,
    pub se: Option<Sandwich>,
    pub cluster: Option<&'a str>,
}

/// Whether a formula has random effects, with the hint for one that is wrong about that.
#[derive(Clone, Copy)]
pub(crate) enum RandomEffects {
    Refused(&'static str),
    Allowed,
    Required(&'static str),
}

type Input<Design> = ModelInput<Design, Observed>;

/// One model of one outcome. With `each`, it has a marker, which two further models estimate too.
pub(crate) struct RegressionInput<Design> {
    model: Input<Design>,
    marker: Option<String>,
    is_screen: bool,
    alone: Option<Input<Design>>,
    together: Option<Arc<Together<Design>>>,
}

/// The model with all markers, which the first entry that needs it fits.
struct Together<Design> {
    input: Input<Design>,
    coefficients: OnceLock<Result<Vec<Coefficient>>>,
}

impl Request<'_> {
    /// The sandwich error that was asked for.
    pub fn sandwich(self) -> Result<Option<Sandwich>> {
        match (self.se, self.cluster) {
            (Some(se), cluster) if se.is_clustered() != cluster.is_some() => Err(Error::invalid_option(
                message![
                    "this ",
                    option("se"),
                    " does not go with",
                    if cluster.is_some() { " " } else { "out " },
                    option("cluster")
                ],
                "hc0 and hc3 are for independent rows, and cr0, cr1 and cr2 for clusters",
            )),
            (None, Some(_)) => Ok(Some(Sandwich::Cr2)),
            (se, _) => Ok(se),
        }
    }

    /// A job for each outcome and marker. A row also needs values in the columns `also`.
    pub fn jobs<Design: Send + Sync>(
        self,
        table: &Table,
        kind: OutcomeKind,
        random: RandomEffects,
        also: &[&str],
    ) -> Result<Vec<Job<RegressionInput<Design>>>> {
        self.sandwich()?;
        let Some(name) = self.weights else { return self.jobs_on(table, kind, random, also) };
        let weights = table.column(name)?.numbers()?;
        let weighed: Vec<usize> = (0..table.len()).filter(|&row| weights[row] != 0.0).collect();
        let mut jobs = self.jobs_on(&table.take(&weighed), kind, random, also)?;
        if weighed.len() < table.len() {
            let message = format!("left out {} whose weight is zero", counted(table.len() - weighed.len(), "row"));
            jobs.iter_mut().for_each(|job| job.notes.push(Note::caution(Concern::Assumption, message.clone())));
        }
        Ok(jobs)
    }

    fn jobs_on<Design: Send + Sync>(
        self,
        table: &Table,
        kind: OutcomeKind,
        random: RandomEffects,
        also: &[&str],
    ) -> Result<Vec<Job<RegressionInput<Design>>>> {
        let also: Vec<&str> = also.iter().copied().chain(self.weights).chain(self.cluster).collect();
        let formulas = Formulas::new(table, self.common, &also)?;
        let adapt =
            |formula: Formula| if matches!(kind, OutcomeKind::Survival(_)) { formula.for_survival() } else { formula };
        let formula = adapt(formulas.parse(self.formula)?);
        let rival = formulas.rival(self.compare, self.formula)?.map(adapt).map(Arc::new);
        if rival.as_ref().is_some_and(|rival| rival.offset != formula.offset || rival.strata != formula.strata) {
            let hint = message!["repeat it in ", option("compare"), ", or write that as \". ~ . - term\""];
            return Err(Error::invalid_option("the two formulas differ in their offset or strata", hint));
        }
        let has_random = !formula.random.is_empty();
        match random {
            RandomEffects::Refused(cure)
                if has_random || rival.as_ref().is_some_and(|rival| !rival.random.is_empty()) =>
            {
                let text = if has_random { self.formula } else { self.compare.unwrap_or_default() };
                return Err(Error::invalid_option(format!("the formula \"{text}\" has a random effect"), cure));
            }
            RandomEffects::Required(cure) if !has_random => {
                return Err(Error::invalid_option(
                    format!("the formula \"{}\" has no random effect", self.formula),
                    cure,
                ));
            }
            _ => {}
        }
        self.pairwise.check(&formula.fixed, &[])?;
        let of_rival = rival.as_ref().map(|rival| rival.predictors()).unwrap_or_default();
        let used = [formula.predictors(), also.clone()].concat();
        let markers = markers(table, self.each, &formula, &used)?;
        let all_used = [used, of_rival, markers.iter().flat_map(Expression::columns).collect()].concat();
        let outcomes = outcomes(table, &formula, kind, &all_used)?;
        let (repeats, usual_rows) = (Arc::default(), Arc::default());
        let jobs_with = |fixed: Terms, rival: &Option<Arc<Formula>>, is_main: bool, checked: &Arc<[Expression]>| {
            let specification = Specification {
                formula: Arc::new(Formula { fixed, ..formula.clone() }),
                rival: rival.clone(),
                weights: self.weights.map(String::from),
                is_main,
                repeats: Arc::clone(&repeats),
                usual_rows: Arc::clone(&usual_rows),
                checked: Arc::clone(checked),
            };
            regression_jobs(table, &specification, &also, &outcomes)
        };
        let without_markers = jobs_with(formula.fixed.clone(), &rival, true, &Arc::default());
        if markers.is_empty() {
            let plain = |model| RegressionInput { model, marker: None, is_screen: false, alone: None, together: None };
            return Ok(without_markers?.into_iter().map(|job| job.map(plain)).collect());
        }

        // A covariate may be undefined only in rows that the markers lack.
        let checked = if without_markers.is_ok() { formula.fixed.variables.as_slice().into() } else { Arc::default() };
        let jobs_of =
            |fixed: Terms, rival: &Option<Arc<Formula>>, is_main: bool| jobs_with(fixed, rival, is_main, &checked);
        let further = |fixed: Terms| jobs_of(fixed, &None, false).into_iter().flatten().map(|job| job.input.ok());
        let mut together = Vec::new();
        if (2..=MOST_TOGETHER).contains(&markers.len()) {
            let all =
                markers.iter().fold(formula.fixed.clone(), |terms, marker| terms.with_main_effect(marker.clone()));
            together.extend(
                further(all).map(|input| Some(Arc::new(Together { input: input?, coefficients: OnceLock::new() }))),
            );
        }
        let is_screen = markers.len() > MOST_IN_DETAIL;
        let jobs_of_marker = |marker: Expression| {
            let mut jobs = Vec::new();
            let named = named(table, &marker);
            let name = &named.name;
            let bare = || Terms { intercept: true, ..Terms::default() }.with_main_effect(marker.clone());
            let mut alone =
                (!formula.fixed.terms.is_empty() && !is_screen).then(|| further(bare())).into_iter().flatten();
            // One marker that cannot be used does not stop the others.
            let of_marker = jobs_of(formula.fixed.with_main_effect(marker), &rival, true).unwrap_or_else(|error| {
                outcomes.iter().map(|job| Job::new(job.outcome.clone(), |_| Err(error.clone()))).collect()
            });
            for (index, job) in of_marker.into_iter().enumerate() {
                let (alone, together) = (alone.next().flatten(), together.get(index).cloned().flatten());
                let job =
                    job.map(|model| RegressionInput { model, marker: Some(name.clone()), is_screen, alone, together });
                jobs.push(Job { marker: Some(named.clone()), ..job });
            }
            jobs
        };
        Ok(markers.into_par_iter().flat_map_iter(jobs_of_marker).collect())
    }
}

impl<Design> RegressionInput<Design> {
    /// The marker, if it is one of a screen.
    pub fn screened_marker(&self) -> Option<&str> {
        self.marker.as_deref().filter(|_| self.is_screen)
    }

    /// Fits the model, and with a marker the two further ones.
    pub fn fit<Fit: Inference>(
        self,
        notes: &mut Vec<Note>,
        fit: impl Fn(Input<Design>, &mut Vec<Note>) -> Result<Fit>,
    ) -> Result<Fit> {
        let mut fitted = fit(self.model, notes)?;
        let Some(marker) = self.marker else { return Ok(fitted) };
        let coefficients = |input: Input<Design>| Ok(fit(input, &mut Vec::new())?.coefficients().to_vec());
        let together = self.together.map(|together| {
            // No lock is held during the fit, which may itself run on all threads.
            let known = together.coefficients.get().cloned().unwrap_or_else(|| coefficients(together.input.clone()));
            together.coefficients.get_or_init(|| known).clone()
        });
        let mut or_note = |result: Option<Result<Vec<Coefficient>>>, which: &str| {
            result.transpose().unwrap_or_else(|error: Error| {
                notes.push(Note::caution(
                    Concern::NotEstimable,
                    message!["there is no model of ", which, ": ", error.on_one_line()],
                ));
                None
            })
        };
        let alone = or_note(self.alone.map(coefficients), "the marker alone");
        fitted.model_mut().screening =
            Some(Screening { marker, alone, together: or_note(together, "all markers together") });
        Ok(fitted)
    }
}
