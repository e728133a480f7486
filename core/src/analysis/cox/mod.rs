//! `cox`

mod fit;
mod present;

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{OutcomeKind, Remedy, Timing, check_times};
use crate::present::model::{coefficient_row, likelihood_row};
use crate::present::{Results, Tables, regression as shown};
use crate::regression::{Inference, RandomEffects, RegressionDesign, RegressionInput, Request, regression};
use crate::{
    Coefficient, Error, FTest, FittedModel, Likelihood, LikelihoodRatio, MarginalMeans, Measure, Note, PairwiseAdjust,
    Progress, Result, Sandwich, Section, Table, Ties,
};
use biomark_common::{message, option};
use biomark_models::survival::cox::{Baseline, Drift, LastRiskSets};
use biomark_report::{Row, row};
use std::path::{Path, PathBuf};
use std::sync::Arc;

declare! {
    /// Cox's (1972) proportional hazards model, `h(t) = h₀(t) exp(Xβ)`, with Wald tests. With `competing`, it is
    /// Fine and Gray's (1999) model of the cumulative incidence.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Cox::new("Surv(follow_up_days, status == 'Died') ~ age + log(bili)").fit(&baseline)?;
    /// assert!(fit.coefficient("log(bili)")?.conf_low.exp() > 2.0);
    /// let patient = biomark::Table::new("a patient", 1).with_numbers("age", [50.0])?.with_numbers("bili", [1.0])?;
    /// assert!(fit.predict_survival(&patient, &[1826.0])?[0].estimate > 0.8);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Cox -> CoxFit, with regression {
        /// Such as "Surv(days, status == 2) ~ arm + strata(site)", or "Surv(start, stop, event) ~ arm"
        #[option(positional, formula)]
        formula: String,
        /// How tied events are treated (default efron, or breslow with `competing`)
        ties: Option<Ties>,
        /// The condition of a competing event, such as "status == 1", for Fine and Gray's model
        #[option(placeholder = "CONDITION", explanatory)]
        competing: Option<String>,
        /// The subject, whose rows must not overlap (default a column named like an identifier)
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// A table of new patients, whose survival is predicted at `times`
        #[option(placeholder = "TABLE")]
        predict: Option<PathBuf>,
        /// The times of those predictions
        times: Vec<f64>,
    }
}

/// The result of a [`Cox`] model. It dereferences to its partial [`Likelihood`].
///
/// It is a [`Regression`](crate::Regression) whose fitted values are expected numbers of events, so its residuals
/// are martingale residuals. Its `predict` gives hazards relative to that at the mean of the predictors.
#[derive(Debug, Clone, PartialEq)]
pub struct CoxFit {
    /// The coefficients, as log hazard ratios.
    pub coefficients: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// The number of events.
    pub events: usize,
    /// The number of competing events.
    pub competing_events: usize,
    /// The log partial likelihood without predictors.
    pub null_log_likelihood: f64,
    /// Wald's test of all coefficients.
    pub overall: Option<FTest>,
    /// Harrell's concordance on the rows of the fit, and so optimistic, with a score interval.
    pub concordance: Measure,
    /// Its standard error.
    pub concordance_se: f64,
    /// The test of proportional hazards for each term, and last for all.
    pub proportional_hazards: Vec<FTest>,
    /// The predictions for the table of `predict`.
    pub predicted: Vec<PredictedSurvival>,
    /// Whether the standard errors are a sandwich's.
    pub robust: bool,
    is_fine_gray: bool,
    time_heading: String,
    strata: Vec<String>,
    drifts: Vec<Drift>,
    baseline: Option<Baseline>,
    likelihood: Likelihood,
    model: FittedModel,
}

dereference!(CoxFit.likelihood: Likelihood);
regression!(CoxFit { coefficients: coefficients, model: model });

/// What a Cox model expects of one patient at one time. It is NaN after the end of the follow-up.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PredictedSurvival {
    /// The patient's row in its source, from 1.
    pub row: usize,
    /// The time.
    pub time: f64,
    /// The chance of not having had the event. In Fine and Gray's model, it is one less the cumulative incidence.
    pub estimate: f64,
    /// Its standard error, which Fine and Gray's model lacks.
    pub std_error: f64,
    /// The lower limit of its log-log interval.
    pub conf_low: f64,
    /// The upper limit.
    pub conf_high: f64,
}

impl CoxFit {
    /// The survival of each row of another table at each of the `times`. A row that lacks a predictor is left out.
    ///
    /// # Errors
    /// As for [`Regression::predict`](crate::Regression::predict), or if a row is of a new stratum.
    pub fn predict_survival(&self, table: &Table, times: &[f64]) -> Result<Vec<PredictedSurvival>> {
        self.predict_survival_noting(table, times, &mut Vec::new())
    }

    /// The same, with notes on the rows that were left out.
    ///
    /// # Errors
    /// As for [`Self::predict_survival`].
    #[doc(hidden)]
    pub fn predict_survival_noting(
        &self,
        table: &Table,
        times: &[f64],
        notes: &mut Vec<Note>,
    ) -> Result<Vec<PredictedSurvival>> {
        check_times(times, "times")?;
        let Some(baseline) = &self.baseline else {
            return Err(Error::invalid_option("this model of a screen has kept no baseline hazard", "fit it alone"));
        };
        let mut predicted = Vec::new();
        for (row, points) in self.model.survival_curves(baseline, table, times, notes)? {
            for point in points {
                let [std_error, conf_low, conf_high] =
                    if self.is_fine_gray { [f64::NAN; 3] } else { [point.std_error, point.conf_low, point.conf_high] };
                predicted.push(PredictedSurvival {
                    row,
                    time: point.time,
                    estimate: point.estimate,
                    std_error,
                    conf_low,
                    conf_high,
                });
            }
        }
        Ok(predicted)
    }
}

impl Cox {
    /// A model of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn chosen_ties(&self) -> Ties {
        self.ties.unwrap_or(if self.competing.is_some() { Ties::Breslow } else { Ties::Efron })
    }

    /// A Cox model makes its sandwich itself.
    fn plain_request(&self) -> Request<'_> {
        Request { se: None, cluster: None, ..self.request() }
    }

    fn check_options(&self) -> Result<()> {
        if self.se.is_some_and(|se| !matches!(se, Sandwich::Hc0 | Sandwich::Cr0)) {
            let hint = message!["use ", option("se").text("hc0"), ", or ", option("cluster"), " alone"];
            return Err(Error::invalid_option("a Cox model has only the plain sandwich", hint));
        }
        if self.competing.is_some() && self.weights.is_some() {
            return Err(Error::invalid_option(
                "Fine and Gray’s model takes no weights",
                message!["leave out ", option("weights")],
            ));
        }
        if self.predict.is_some() == self.times.is_empty() {
            let message = message![option("predict"), " and ", option("times"), " go together"];
            return Err(Error::invalid_option(message, "give the table of new patients, and the times"));
        }
        check_times(&self.times, "times")
    }
}

pub(crate) struct Input {
    models: RegressionInput<RegressionDesign>,
    new_patients: Option<Table>,
    last_sets: Arc<LastRiskSets>,
}

impl Method for Cox {
    type Input = Input;
    type Fit = CoxFit;
    const KIND: &str = "cox";

    fn reads(&self) -> Option<&Path> {
        self.predict.as_deref()
    }

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Input>>> {
        self.check_options()?;
        let new_patients = self.predict.as_ref().map(|path| table.read_alike(path)).transpose()?;
        let timing = Timing {
            competing: self.competing.as_deref(),
            subject: self.subject.as_deref(),
            is_clustered: self.cluster.is_some(),
            if_repeated: self.cluster.is_none().then_some(Remedy::OneRowOrCluster),
        };
        let random = RandomEffects::Refused("name the groups with the option cluster, or put them in strata()");
        let jobs = self.request().jobs(table, OutcomeKind::Survival(timing), random, &[])?;
        let last_sets = Arc::default();
        let input = |models| Input { models, new_patients: new_patients.clone(), last_sets: Arc::clone(&last_sets) };
        Ok(jobs.into_iter().map(|job| job.map(input)).collect())
    }

    fn compute(&self, input: Input, notes: &mut Vec<Note>, _: &Progress) -> Result<CoxFit> {
        let screened = input.models.screened_marker().filter(|_| self.predict.is_none()).map(String::from);
        let mut fit = input
            .models
            .fit(notes, |model, notes| self.fit_one(model, screened.as_deref(), &input.last_sets, notes))?;
        if let Some(table) = &input.new_patients {
            fit::predict(&mut fit, table, &self.times, notes).map_err(|error| error.within(table.source()))?;
        }
        Ok(fit)
    }

    fn tested<'a>(&self, fit: &'a mut CoxFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &CoxFit, tables: &mut Tables) {
        tables.add("coefficients", fit.coefficients.iter().map(hazard_ratio_row));
        let summary = row![
            fit => [events, competing_events, null_log_likelihood, robust, concordance_se];
            "concordance" => fit.concordance.estimate,
            "concordance_low" => fit.concordance.conf_low,
            "concordance_high" => fit.concordance.conf_high,
            "statistic" => fit.overall.as_ref().map(|test| test.statistic * test.df1),
            "df" => fit.overall.as_ref().map(|test| test.df1),
            "p_value" => fit.overall.as_ref().map(|test| test.p_value)
        ];
        tables.add("fit", [[likelihood_row(fit), summary].concat()]);
        let test_row = |test: &FTest| row![test => [term]; "statistic" => test.statistic * test.df1, "df" => test.df1, "p_value" => test.p_value];
        tables.add("proportional_hazards", fit.proportional_hazards.iter().map(test_row));
        tables.add(
            "predicted",
            fit.predicted.iter().map(|at| row![at => [row, time, estimate, std_error, conf_low, conf_high]]),
        );
        shown::tabulate(fit, self.request(), tables);
    }

    fn present(&self, results: &Results<CoxFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}

fn hazard_ratio_row(coefficient: &Coefficient) -> Row {
    let mut row = coefficient_row(coefficient);
    row.push(("hazard_ratio".into(), coefficient.estimate.exp().into()));
    row.push(("hazard_low".into(), coefficient.conf_low.exp().into()));
    row.push(("hazard_high".into(), coefficient.conf_high.exp().into()));
    row
}
