//! Fits one Cox model, and says what to beware of.

use super::{Cox, CoxFit};
use crate::prepare::{ModelInput, Observed, factor};
use crate::regression::{Inferred, RegressionDesign, Repeats, Screening};
use crate::{Concern, FTest, LikelihoodRatio, Measure, Note, Response, Result, Status, Table};
use biomark_common::{counted, listed, message};
use biomark_models::design::Factor;
use biomark_models::survival::cox::{self, Checks, Detail, Errors, LastRiskSets};
use biomark_validation::MarkerAuc;

/// With fewer events for each coefficient, estimates are biased (Vittinghoff and McCulloch, 2007).
const EVENTS_PER_COEFFICIENT: usize = 5;
/// With fewer clusters, the plain sandwich is too small.
const FEW_CLUSTERS: usize = 50;
const DOUBTED_BELOW: f64 = 0.05;
/// Among hundreds of markers, one with a larger p-value is no finding.
const CHECKED_BELOW: f64 = 0.01;

impl Cox {
    /// Among the markers of a screen, only one that shows an effect has its model checked.
    pub(super) fn fit_one(
        &self,
        input: ModelInput<RegressionDesign, Observed>,
        screened_marker: Option<&str>,
        last_sets: &LastRiskSets,
        notes: &mut Vec<Note>,
    ) -> Result<CoxFit> {
        let design = input
            .shared
            .model(notes, |data, notes| RegressionDesign::new(data, self.plain_request(), Repeats::Modelled, notes))?;
        let data = &design.kept.data;
        let Response::Survival(follow_up) = &input.response.response else {
            unreachable!("the outcome was read as follow-up")
        };
        let strata = data.strata()?;
        let clusters = self.cluster.as_ref().map(|column| factor(&data.table, column, &data.rows)).transpose()?;
        let errors = self.errors(clusters.as_ref(), design.model.design().weights());
        let robust = !matches!(errors, Errors::Model);
        let model = cox::Cox { follow_up, strata: strata.as_ref(), ties: self.chosen_ties(), errors, last_sets };
        let detail = match (data.is_main && screened_marker.is_none(), data.drawn && self.each.is_empty()) {
            (false, _) => Detail::Estimates,
            (true, false) => Detail::Checks,
            (true, true) => Detail::Figures,
        };
        let mut fit = model.fit(&design.model, detail)?;
        if let Some(marker) = screened_marker.filter(|_| data.is_main) {
            let coefficients = fit.estimates.coefficients(self.common.conf_level());
            if coefficients.iter().any(|row| Screening::is_of(marker, &row.term) && row.p_value < CHECKED_BELOW) {
                fit = model.fit(&design.model, Detail::Checks)?;
            }
        }
        let mut comparison = None;
        if let Some(rival) = &design.rival {
            let other = model.fit(rival, Detail::Estimates)?;
            let (designs, likelihoods) = ([&design.model, rival], [fit.likelihood, other.likelihood]);
            comparison = Some(if robust {
                LikelihoodRatio::by_wald(designs, likelihoods, [&fit.estimates, &other.estimates])?
            } else {
                LikelihoodRatio::of_fixed_effects(designs, likelihoods)?
            });
        }
        let (events, competing_events) = (follow_up.count(Status::Event), follow_up.count(Status::Competing));
        doubt(&fit, events, clusters.as_ref(), notes);

        let time_heading = input.response.time_heading.clone();
        let Inferred { coefficients, anova, means, model } =
            design.kept.infer(fit.estimates, input.response, fit.expected, notes);
        let mut result = CoxFit {
            coefficients,
            anova,
            means,
            comparison,
            events,
            competing_events,
            null_log_likelihood: fit.null_log_likelihood,
            overall: fit.wald,
            concordance: Measure::new(f64::NAN, [f64::NAN; 2]),
            concordance_se: f64::NAN,
            proportional_hazards: Vec::new(),
            predicted: Vec::new(),
            robust,
            is_fine_gray: self.competing.is_some(),
            time_heading,
            strata: data.strata_columns(),
            drifts: Vec::new(),
            baseline: None,
            likelihood: fit.likelihood,
            model,
        };
        if let Some(Checks { concordance, proportionality, drifts, baseline }) = fit.checks {
            notes.extend(doubt_proportionality(&proportionality));
            result.concordance_se = concordance.std_error();
            result.concordance = MarkerAuc::of_ranking(concordance).measure(self.common.conf_level());
            (result.proportional_hazards, result.drifts, result.baseline) = (proportionality, drifts, Some(baseline));
        }
        Ok(result)
    }

    /// As in R, weights that are not whole numbers are no counts of rows, and need a sandwich.
    fn errors<'a>(&self, clusters: Option<&'a Factor>, weights: Option<&[f64]>) -> Errors<'a> {
        match clusters {
            Some(clusters) => Errors::Clusters(clusters),
            None if self.se.is_some() || self.competing.is_some() || weights.is_some_and(cox::has_fractions) => {
                Errors::Rows
            }
            None => Errors::Model,
        }
    }
}

fn doubt(fit: &cox::CoxFit, events: usize, clusters: Option<&Factor>, notes: &mut Vec<Note>) {
    if !fit.uninformed.is_empty() {
        let message = format!(
            "dropped {}, as those at risk together never differ in it; the strata or the time may fix it",
            listed(&fit.uninformed)
        );
        notes.push(Note::caution(Concern::NotEstimable, message));
    }
    let coefficients = fit.likelihood.parameters;
    if events < EVENTS_PER_COEFFICIENT * coefficients {
        let message = format!(
            "the model has {} for {}, so the hazard ratios may be too extreme",
            counted(events, "event"),
            counted(coefficients, "coefficient")
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }
    if clusters.is_some_and(|clusters| clusters.levels.len() < FEW_CLUSTERS) {
        let message = format!(
            "with fewer than {FEW_CLUSTERS} clusters the errors may be too small; for a few sites, use strata()"
        );
        notes.push(Note::caution(Concern::SmallSample, message));
    }
}

/// Among many terms one would fail by chance, so the test of all must fail too, or that term by Bonferroni's rule.
fn doubt_proportionality(tests: &[FTest]) -> Option<Note> {
    let (all, terms) = tests.split_last()?;
    let level = if all.p_value < DOUBTED_BELOW { DOUBTED_BELOW } else { DOUBTED_BELOW / terms.len() as f64 };
    let doubted: Vec<&String> = terms.iter().filter(|test| test.p_value < level).map(|test| &test.term).collect();
    let which = match doubted[..] {
        [] if all.p_value < DOUBTED_BELOW => "the model".into(),
        [] => return None,
        _ => listed(doubted),
    };
    let message = format!(
        "proportional hazards are doubtful for {which}, so a hazard ratio is an average over time; \
         put a factor in strata(), or compare restricted means"
    );
    Some(Note::caution(Concern::Assumption, message))
}

pub(super) fn predict(fit: &mut CoxFit, table: &Table, times: &[f64], notes: &mut Vec<Note>) -> Result<()> {
    let mut of_table = table.notes().to_vec();
    fit.predicted = fit.predict_survival_noting(table, times, &mut of_table)?;
    // These are not about the data of the fit, and must not enter its methods.
    notes.extend(
        of_table.iter().map(|note| Note::caution(Concern::Other, message!["among the new patients: ", note.warning()])),
    );
    if fit.predicted.iter().any(|at| at.estimate.is_nan()) {
        let message =
            "there is no prediction after the end of the follow-up, or for a cell that the fit had no data on";
        notes.push(Note::caution(Concern::NotEstimable, message));
    }
    Ok(())
}
