//! `glmm`

use super::glm::{names, outcome_kind, required_family};
use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{ModelInput, Observed};
use crate::present::coefficients::{Coefficients, Step, likelihood_totals};
use crate::present::model::likelihood_row;
use crate::present::random::{self, Components};
use crate::present::{Results, Tables, regression as shown};
use crate::regression::{
    Inference, Inferred, RandomEffects, RandomPart, RegressionDesign, RegressionInput, Repeats, doubts, regression,
};
use crate::{
    Coefficient, Error, FTest, Family, FittedModel, Likelihood, LikelihoodRatio, MarginalMeans, Note, PairwiseAdjust,
    Progress, RandomCorrelation, RandomEffect, Response, Result, Sandwich, Section, Table,
};
use biomark_common::{message, option};
use biomark_models::glmm;
use biomark_models::integrated::IntegratedModel;
use biomark_report::number::counted;
use biomark_report::{row, text};

declare! {
    /// A generalised linear mixed model of yes-or-no outcomes or counts, with lme4's formulas.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let model = biomark::Glmm::new("ascites ~ years + (1 | id)", biomark::Family::Binomial);
    /// assert!(model.fit(&biomark::bundled::pbc())?.coefficient("years")?.conf_low > 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Glmm -> GlmmFit, with regression {
        /// Such as "seizures ~ arm * visit + (1 | id)"
        #[option(positional, formula)]
        formula: String,
        /// The distribution of the outcome: binomial, poisson or negative-binomial
        #[option(required)]
        family: Option<Family>,
        /// The level of the outcome that is the event (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// The points of adaptive quadrature; 1 is Laplace's approximation (default 21 for one scalar effect, and else 1)
        #[option(placeholder = "N")]
        quadrature: Option<usize>,
    }
}

/// The result of a [`Glmm`]. It is a [`Regression`](crate::Regression), and dereferences to its [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct GlmmFit {
    /// The fixed effects, on the scale of the link and conditional on the random effects.
    pub fixed: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// The variance components.
    pub random: Vec<RandomEffect>,
    /// The correlations of the random effects.
    pub random_correlations: Vec<RandomCorrelation>,
    /// Each grouping factor with its number of levels.
    pub groups: Vec<(String, usize)>,
    /// The shape of a negative binomial; infinite where the counts vary no more than Poisson's.
    pub theta: Option<f64>,
    /// The event that is modelled, such as `ascites = Yes`.
    pub positive: Option<String>,
    /// The points of quadrature that were used.
    pub quadrature: usize,
    /// Whether a variance is zero, a correlation is ±1, or θ is infinite.
    pub singular: bool,
    /// Whether the search reached a maximum.
    pub converged: bool,
    likelihood: Likelihood,
    model: FittedModel,
}

dereference!(GlmmFit.likelihood: Likelihood);
regression!(GlmmFit { coefficients: fixed, model: model });

impl GlmmFit {
    fn components(&self) -> Components<'_> {
        Components { effects: &self.random, correlations: &self.random_correlations, groups: &self.groups }
    }
}

pub(super) type IntegratedDesign = RegressionDesign<IntegratedModel>;

/// Both models get the same method, since likelihoods by different approximations cannot be compared.
pub(super) fn integrated(design: RegressionDesign, points: Option<usize>) -> Result<IntegratedDesign> {
    let data = &design.kept.data;
    let is_scalar = |formula: &biomark_models::formula::Formula| match formula.random.as_slice() {
        [term] => usize::from(term.effects.intercept) + term.effects.terms.len() == 1,
        terms => terms.is_empty(),
    };
    let points = points.or((!is_scalar(&data.formula) || !data.rival.as_deref().is_none_or(is_scalar)).then_some(1));
    let model = |fixed, random| IntegratedModel::new(fixed, random, points);
    design.extended(model, model, IntegratedModel::group_effects)
}

impl Glmm {
    /// A model of this formula and family.
    pub fn new(formula: impl Into<String>, family: Family) -> Self {
        Self { formula: formula.into(), family: Some(family), ..Self::default() }
    }

    fn fit_one(&self, input: ModelInput<IntegratedDesign, Observed>, notes: &mut Vec<Note>) -> Result<GlmmFit> {
        let design = input.shared.model(notes, |data, notes| {
            integrated(RegressionDesign::new(data, self.request(), Repeats::Modelled, notes)?, self.quadrature)
        })?;
        let (family, observed) = (required_family(self.family)?, input.response);
        let fit = glmm::GlmmFit::new(&design.model, family, &observed.response)?;
        let (mut comparison, mut converged) = (None, fit.converged);
        if let Some(rival) = &design.rival {
            let other = glmm::GlmmFit::new(rival, family, &observed.response)?;
            converged &= other.converged;
            comparison = Some(design.model.compare(rival, [fit.likelihood, other.likelihood])?);
        }
        doubts::of_search(&fit.random.singular_groups, converged, fit.identified, notes);
        doubts::of_theta(fit.theta, notes);
        doubts::of_few_subjects(&design.kept.groups, notes);
        if family != Family::NegativeBinomial && !matches!(observed.response, Response::Binary(_)) {
            let cure = "use the family negative-binomial for counts, or add a random effect for each row";
            doubts::of_dispersion(fit.dispersion, design.model.fixed(), cure, notes);
        }
        if family == Family::Binomial {
            doubts::of_integration(&fit.random.effects, design.model.points(), notes);
        }
        let positive = observed.positive.clone();
        let [marginal_fitted, fitted] = fit.fitted;
        let Inferred { coefficients, anova, means, model } = design.kept.infer(fit.estimates, observed, fitted, notes);
        Ok(GlmmFit {
            fixed: coefficients,
            anova,
            means,
            comparison,
            singular: !fit.random.singular_groups.is_empty() || fit.theta == Some(f64::INFINITY),
            random: fit.random.effects,
            random_correlations: fit.random.correlations,
            groups: model.groups(),
            theta: fit.theta,
            positive,
            quadrature: design.model.points().unwrap_or(1),
            converged,
            likelihood: fit.likelihood,
            model: model.with_random_part(RandomPart { modes: fit.random.modes, marginal_fitted }),
        })
    }
}

impl Method for Glmm {
    type Input = RegressionInput<IntegratedDesign>;
    type Fit = GlmmFit;
    const KIND: &str = "glmm";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        let family = required_family(self.family)?;
        if family.estimates_dispersion() {
            let hint = "use negative-binomial for counts that vary more than Poisson’s, and lmm of the logarithm for a positive measurement";
            return Err(Error::invalid_option("glmm has no such family", hint));
        }
        if self.request().sandwich()?.is_some() {
            return Err(Error::invalid_option(
                "glmm has no sandwich errors",
                message!["use glm with ", option("cluster")],
            ));
        }
        let random = RandomEffects::Required("add one, such as + (1 | id), or use glm");
        self.request().jobs(table, outcome_kind(family, self.positive.as_deref()), random, &[])
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<GlmmFit> {
        input.fit(notes, |input, notes| self.fit_one(input, notes))
    }

    fn tested<'a>(&self, fit: &'a mut GlmmFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &GlmmFit, tables: &mut Tables) {
        tables.add("fixed", shown::coefficient_rows(fit));
        fit.components().tabulate(tables);
        tables.add(
            "fit",
            [[likelihood_row(fit), row![fit => [positive, theta, quadrature, singular, converged]]].concat()],
        );
        shown::tabulate(fit, self.request(), tables);
    }

    fn present(&self, results: &Results<GlmmFit>, section: &mut Section) {
        let first = results.first();
        let (family, scale) = names(self.family.unwrap_or_default(), first);
        section.title = format!("Generalised mixed model of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|_| self.each.is_empty()) {
            let sample = format!(
                "The {family} model of {} was fitted to {}, grouped by ",
                entry.label(),
                counted(fit.n, "observation")
            );
            section.paragraph(text![
                sample,
                fit.components().grouping(|group| results.label(group)),
                ".",
                shown::findings(fit, self.common.conf_level())
            ]);
        }
        let modelled =
            first.positive.clone().filter(|_| results.entries.len() == 1).unwrap_or_else(|| results.outcomes());
        let method = format!(
            "The {family} mixed model {} was fitted by maximum likelihood, with Wald tests and intervals.",
            self.formula
        );
        let mut fitting = vec![Step::new(method, &[])];
        fitting.extend(random::integration(first.quadrature));
        let coefficients = Coefficients {
            scale,
            caption: format!("{}s for {modelled}.", scale.name()),
            method: shown::method(results, self.request(), fitting),
            totals: |fit: &GlmmFit| likelihood_totals(fit),
        };
        coefficients.present(results, section);
        shown::term_tests(results, section, false);
        random::present(results, section, GlmmFit::components);
        shown::present(results, section, self.request());
    }
}
