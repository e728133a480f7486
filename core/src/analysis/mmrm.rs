//! `mmrm`

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{Chronology, ModelInput, ModelRows, Observed, OutcomeKind, Pairwise, factor, is_factor};
use crate::present::coefficients::{Coefficients, Scale, Step};
use crate::present::model::likelihood_row;
use crate::present::{Results, Tables, model_figures, regression as shown, sources};
use crate::regression::{
    Inference, Inferred, RandomEffects, RegressionDesign, RegressionInput, Repeats, Request, doubts, regression,
};
use crate::{
    Coefficient, Concern, CovarianceMatrix, CovarianceStructure, Ddf, Error, FTest, FittedModel, Likelihood,
    LikelihoodRatio, MarginalMeans, Note, PairwiseAdjust, Progress, Result, Sandwich, Section, Table,
};
use biomark_common::{listed, message, option};
use biomark_models::lmm::Criterion;
use biomark_models::mmrm::{RepeatedModel, Visits};
use biomark_report::number::{count, counted};
use biomark_report::{row, text};

declare! {
    /// The mixed model for repeated measures: a linear model with a covariance matrix over the visits,
    /// fitted by REML. It uses every visit that a subject has, and holds if dropout is at random given those.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let visits = biomark::bundled::epilepsy();
    /// let fit = biomark::Mmrm::new("log1p(seizures) ~ log(baseline) + arm * visit", "id", "visit").fit(&visits)?;
    /// assert_eq!(fit.means[0].contrasts.len(), 4);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Mmrm -> MmrmFit, with regression {
        /// Such as "change ~ baseline + arm * visit"
        #[option(positional, formula)]
        formula: String,
        /// The subject
        #[option(placeholder = "ID")]
        subject: String,
        /// The visit, which is taken as a factor
        #[option(placeholder = "COL", explanatory)]
        time: String,
        /// The structure of the covariance between visits (default unstructured)
        #[option(placeholder = "STRUCTURE", default = "unstructured")]
        covariance: Option<CovarianceStructure>,
        /// The denominator degrees of freedom (default kenward-roger)
        #[option(default = "kenward-roger")]
        ddf: Option<Ddf>,
    }
}

/// The result of an [`Mmrm`]. It is a [`Regression`](crate::Regression), and dereferences to its restricted [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct MmrmFit {
    /// The fixed effects.
    pub fixed: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The means and contrasts of each `pairwise` request; without any, those of the arms at each visit.
    pub means: Vec<MarginalMeans>,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// The covariance of a subject's visits.
    pub covariance: CovarianceMatrix,
    /// The number of subjects.
    pub subjects: usize,
    likelihood: Likelihood,
    model: FittedModel,
}

dereference!(MmrmFit.likelihood: Likelihood);
regression!(MmrmFit { coefficients: fixed, model: model });

type RepeatedDesign = RegressionDesign<RepeatedModel>;

impl Mmrm {
    /// A model of this formula, for each `subject`'s visits at each `time`.
    pub fn new(formula: impl Into<String>, subject: impl Into<String>, time: impl Into<String>) -> Self {
        Self { formula: formula.into(), subject: subject.into(), time: time.into(), ..Self::default() }
    }

    /// The subjects are the clusters of a sandwich, unless others are named.
    fn clustered_request(&self) -> Request<'_> {
        let request = self.request();
        Request { cluster: request.cluster.or(self.se.map(|_| self.subject.as_str())), ..request }
    }

    /// `arm | visit`, for each factor that interacts with the visit; or `arm`, if `at` names the visit.
    fn arms_at_each_visit(&self, data: &ModelRows) -> Vec<String> {
        let terms = &data.formula.fixed;
        let is_time = |variable: usize| terms.variables[variable].as_column() == Some(&self.time);
        let mut requests = Vec::new();
        for term in &terms.terms {
            let arm = match term[..] {
                [arm, time] | [time, arm] if is_time(time) => &terms.variables[arm],
                _ => continue,
            };
            if let Some(arm) = arm.as_column().filter(|_| is_factor(&data.table, arm)) {
                let is_held = self.request().pairwise.holds(&self.time);
                requests.push(if is_held { arm.into() } else { format!("{arm} | {}", self.time) });
            }
        }
        requests
    }

    fn design(&self, data: &ModelRows, notes: &mut Vec<Note>) -> Result<RepeatedDesign> {
        let mut request = self.clustered_request();
        let by_default = self.arms_at_each_visit(data);
        if self.pairwise.is_empty() && self.trend.is_none() && data.is_main {
            request.pairwise.requests = &by_default;
            request.pairwise.check(&data.formula.fixed, &[])?;
        }
        let Chronology { visits, is_guessed } = Chronology::new(&data.table, &self.time, &data.rows)?;
        if is_guessed && self.covariance.unwrap_or_default().has_lags() {
            let finding = format!(
                "this covariance depends on the order of the visits, which was taken as {}; ",
                listed(&visits.levels)
            );
            notes.push(Note::caution(Concern::Assumption, message![finding, "state it with ", option("levels")]));
        }
        let visits = Visits {
            subject: self.subject.clone(),
            subjects: factor(&data.table, &self.subject, &data.rows)?,
            time: self.time.clone(),
            visits,
        };
        let model = |fixed, _| RepeatedModel::new(fixed, visits.clone(), self.covariance.unwrap_or_default());
        RegressionDesign::new(data, request, Repeats::Modelled, notes)?.extended(model, model, |_| Vec::new())
    }

    fn fit_one(&self, input: ModelInput<RepeatedDesign, Observed>, notes: &mut Vec<Note>) -> Result<MmrmFit> {
        let design = input.shared.model(notes, |data, notes| self.design(data, notes))?;
        let (y, robust) = (input.response.response.to_numbers(), design.robust.as_ref());
        let fit = design.model.fit(&y, Criterion::Reml, self.ddf.unwrap_or(Ddf::KenwardRoger), robust)?;
        let mut comparison = None;
        if let Some(rival) = &design.rival {
            let [model, other] =
                [&design.model, rival].map(|model| model.fit(&y, Criterion::Ml, Ddf::Residual, robust));
            let (model, other) = (model?, other?);
            let (designs, likelihoods) = ([design.model.fixed(), rival.fixed()], [model.likelihood, other.likelihood]);
            comparison = Some(match robust {
                Some(_) => LikelihoodRatio::by_wald(designs, likelihoods, [&model.estimates, &other.estimates])?,
                None => LikelihoodRatio::of_fixed_effects(designs, likelihoods)?,
            });
        }
        let visits = design.model.visits();
        if robust.is_none() && self.ddf.is_some_and(|ddf| ddf != Ddf::KenwardRoger) {
            let parameters = fit.likelihood.parameters - design.model.fixed().rank();
            doubts::of_uncorrected_covariance(visits.subjects.levels.len(), parameters, notes);
        }
        let Inferred { coefficients, anova, means, model } =
            design.kept.infer(fit.estimates, input.response, fit.fitted, notes);
        let covariance = CovarianceMatrix::new(visits.visits.levels.clone(), &fit.covariance);
        Ok(MmrmFit {
            fixed: coefficients,
            anova,
            means,
            comparison,
            covariance,
            subjects: visits.subjects.levels.len(),
            likelihood: fit.likelihood,
            model,
        })
    }

    fn fitting(&self, visits: &[String]) -> Vec<Step> {
        let structure = match self.covariance.unwrap_or_default() {
            CovarianceStructure::Unstructured => "an unstructured",
            CovarianceStructure::Toeplitz => "a Toeplitz",
            CovarianceStructure::Ar1 => "a first-order autoregressive",
            CovarianceStructure::CompoundSymmetry => "a compound-symmetric",
            CovarianceStructure::HeterogeneousToeplitz => "a heterogeneous Toeplitz",
            CovarianceStructure::HeterogeneousAr1 => "a heterogeneous first-order autoregressive",
            _ => "a heterogeneous compound-symmetric",
        };
        let model = format!(
            "The mixed model for repeated measures {} was fitted by restricted maximum likelihood, with {structure} \
             covariance of the visits {}. It assumes that visits are missing at random.",
            self.formula,
            visits.join(", ")
        );
        let mut steps = vec![Step::new(model, &[])];
        if self.se.is_none() && self.cluster.is_none() {
            steps.push(match self.ddf.unwrap_or(Ddf::KenwardRoger) {
                Ddf::KenwardRoger => {
                    Step::new("Tests and intervals have the Kenward–Roger correction.", &[sources::KENWARD])
                }
                Ddf::Residual => Step::new("Degrees of freedom are the residual ones.", &[]),
                _ => Step::new("Degrees of freedom are Satterthwaite’s.", &[]),
            });
        }
        steps
    }
}

impl Method for Mmrm {
    type Input = RegressionInput<RepeatedDesign>;
    type Fit = MmrmFit;
    const KIND: &str = "mmrm";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        if self.weights.is_some() {
            return Err(Error::invalid_option("mmrm takes no weights", message!["leave out ", option("weights")]));
        }
        if self.se.is_some_and(|se| !se.is_clustered()) {
            return Err(Error::invalid_option(
                "the rows of mmrm are not independent",
                message!["use ", option("se").text("cr2")],
            ));
        }
        let table = table.clone().with_factor(&self.time)?;
        let random =
            RandomEffects::Refused("the covariance of the visits takes its place; for random effects, use lmm");
        let mut request = self.clustered_request();
        // Those of the default means are checked once it is known what those are.
        if self.pairwise.is_empty() && self.trend.is_none() {
            request.pairwise = Pairwise::new(&[], None, &self.common);
        }
        request.jobs(&table, OutcomeKind::Numbers, random, &[&self.subject, &self.time])
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<MmrmFit> {
        input.fit(notes, |input, notes| self.fit_one(input, notes))
    }

    fn tested<'a>(&self, fit: &'a mut MmrmFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &MmrmFit, tables: &mut Tables) {
        tables.add("fixed", shown::coefficient_rows(fit));
        shown::tabulate(fit, self.request(), tables);
        tables.add(
            "fit",
            [[likelihood_row(fit), row![fit => [subjects]; "method" => "REML", "converged" => true]].concat()],
        );
        let CovarianceMatrix { terms: visits, values } = &fit.covariance;
        for (later, visit) in visits.iter().enumerate() {
            let cell = |earlier: usize| {
                let covariance = values[later][earlier];
                let correlation = covariance / (values[later][later] * values[earlier][earlier]).sqrt();
                let cells = [
                    ("visit", visit.as_str().into()),
                    ("other", visits[earlier].as_str().into()),
                    ("covariance", covariance.into()),
                    ("correlation", correlation.into()),
                ];
                cells.map(|(name, value)| (name.into(), value)).into()
            };
            tables.add("covariance", (0..=later).map(cell));
        }
    }

    fn present(&self, results: &Results<MmrmFit>, section: &mut Section) {
        section.title = format!("Repeated measures of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|_| self.each.is_empty()) {
            let sample = format!(
                "The model of {} was fitted to {} of {}.",
                entry.label(),
                counted(fit.n, "visit"),
                counted(fit.subjects, "subject")
            );
            section.paragraph(text![sample, shown::findings(fit, self.common.conf_level())]);
        }
        // The differences lead the results, but the model leads the methods.
        let method = shown::method(results, self.clustered_request(), self.fitting(&results.first().covariance.terms));
        for step in &method {
            section.cited_method(&step.sentence, step.cited);
        }
        shown::present(results, section, self.request());
        model_figures::differences(results, section, &self.time, |fit| &fit.means);
        model_figures::means(results, section, |fit| fit.model.mean_curves(Some(&self.subject)));
        let coefficients = Coefficients {
            scale: Scale::AsEstimated,
            caption: format!("Fixed effects on {}.", results.outcomes()),
            method,
            totals: |fit: &MmrmFit| {
                vec![("Observations".into(), count(fit.n).into()), ("Subjects".into(), count(fit.subjects).into())]
            },
        };
        coefficients.present(results, section);
        shown::term_tests(results, section, true);
        model_figures::residuals(results, section, |fit| Some(fit.model.residual_plots()));
    }
}
