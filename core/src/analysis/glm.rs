//! `glm`

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{ModelInput, Observed, OutcomeKind, Remedy};
use crate::present::coefficients::{Coefficients, Scale, Step, likelihood_totals};
use crate::present::model::likelihood_row;
use crate::present::{Results, Tables, regression as shown, sources};
use crate::regression::{
    Inference, Inferred, RandomEffects, RegressionDesign, RegressionInput, Repeats, doubts, regression,
};
use crate::{
    Coefficient, Error, FTest, Family, FittedModel, Likelihood, LikelihoodRatio, Link, MarginalMeans, Note,
    PairwiseAdjust, Progress, Regression, Response, Result, Sandwich, Section, Table,
};
use biomark_common::{message, option};
use biomark_models::glm;
use biomark_report::number::counted;
use biomark_report::{row, text};

declare! {
    /// A generalised linear model, `g(E y) = Xβ`, with Wald tests (McCullagh and Nelder, 1989).
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Glm::new("bili ~ ascites", biomark::Family::Gamma).fit(&baseline)?;
    /// assert!(fit.coefficient("ascites[Yes]")?.conf_low.exp() > 1.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Glm -> GlmFit, with regression {
        /// Such as "seizures ~ arm + offset(log(weeks))", or "cbind(events, others) ~ arm"
        #[option(positional, formula)]
        formula: String,
        /// The distribution of the outcome
        #[option(required)]
        family: Option<Family>,
        /// The link (default logit for binomial, and else log)
        link: Option<Link>,
        /// The level of the outcome that is the event (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
    }
}

/// The result of a [`Glm`]. It is a [`Regression`](crate::Regression), and dereferences to its [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct GlmFit {
    /// The coefficients, on the scale of the link.
    pub coefficients: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// Twice what the log-likelihood falls short of a perfect fit.
    pub deviance: f64,
    /// The same without predictors.
    pub null_deviance: f64,
    /// Pearson's χ² over the residual degrees of freedom.
    pub dispersion: f64,
    /// The shape of a negative binomial; infinite where the counts vary no more than Poisson's.
    pub theta: Option<f64>,
    /// The event that is modelled, such as `ascites = Yes`.
    pub positive: Option<String>,
    pub(super) likelihood: Likelihood,
    pub(super) model: FittedModel,
}

dereference!(GlmFit.likelihood: Likelihood);
regression!(GlmFit { coefficients: coefficients, model: model });

impl GlmFit {
    pub(super) fn new(
        kind: glm::Glm,
        design: &RegressionDesign,
        observed: Observed,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let robust = design.robust.as_ref();
        let fit = kind.fit(&design.model, &observed.response, robust)?;
        let mut comparison = None;
        if let Some(rival) = &design.rival {
            let other = kind.fit(rival, &observed.response, robust)?;
            let (designs, likelihoods) = ([&design.model, rival], [fit.likelihood, other.likelihood]);
            comparison = Some(if robust.is_some() || kind.firth {
                LikelihoodRatio::by_wald(designs, likelihoods, [&fit.estimates, &other.estimates])?
            } else if kind.family.estimates_dispersion() {
                LikelihoodRatio::by_deviance(designs, [&fit, &other])?
            } else {
                LikelihoodRatio::of_fixed_effects(designs, likelihoods)?
            });
        }
        let cure = match (&observed.response, kind.family) {
            (Response::Binomial { .. }, _) => Some("use sandwich errors, or glmm with a random effect for each row"),
            (Response::Counts(_), Family::Poisson) => Some("use the family negative-binomial or quasipoisson"),
            _ => None,
        };
        if let Some(cure) = cure.filter(|_| robust.is_none()) {
            doubts::of_dispersion(fit.dispersion, &design.model, cure, notes);
        }
        doubts::of_theta(fit.theta, notes);
        if kind.family == Family::NegativeBinomial && robust.is_none() {
            doubts::of_few_counts(fit.residual_df, notes);
        }
        let positive = observed.positive.clone();
        let Inferred { coefficients, anova, means, model } =
            design.kept.infer(fit.estimates, observed, fit.fitted, notes);
        let glm::GlmFit { deviance, null_deviance, dispersion, theta, likelihood, .. } = fit;
        let fit = Self {
            coefficients,
            anova,
            means,
            comparison,
            deviance,
            null_deviance,
            dispersion,
            theta,
            positive,
            likelihood,
            model,
        };
        if let Some([events, trials]) = fit.model.events().filter(|_| !kind.firth && kind.link == Link::Logit) {
            doubts::of_events(events, trials, fit.coefficients.iter().filter(|row| !row.is_intercept()).count(), notes);
        }
        Ok(fit)
    }
}

/// What the outcome of a family must be.
pub(super) fn outcome_kind(family: Family, positive: Option<&str>) -> OutcomeKind<'_> {
    match family {
        Family::Binomial => OutcomeKind::Events(positive),
        Family::Gamma => OutcomeKind::Positive,
        Family::Quasipoisson if positive.is_none() => OutcomeKind::Rates,
        _ => OutcomeKind::Counts(positive),
    }
}

/// What a report calls a family, and its ratios in this fit.
pub(super) fn names(family: Family, fit: &dyn Regression) -> (&'static str, Scale) {
    let name = match family {
        Family::Binomial => "binomial",
        Family::Poisson => "Poisson",
        Family::Quasipoisson => "quasi-Poisson",
        Family::NegativeBinomial => "negative binomial",
        _ => "gamma",
    };
    let is_yes_or_no = fit.response().to_numbers().iter().all(|value| *value <= 1.0);
    let scale = match fit.link() {
        Link::Logit => Scale::Ratio("Odds ratio"),
        Link::Log if family == Family::Gamma => Scale::Ratio("Mean ratio"),
        Link::Log if family == Family::Binomial || (is_yes_or_no && !fit.model().has_offset()) => {
            Scale::Ratio("Risk ratio")
        }
        Link::Log => Scale::Ratio("Rate ratio"),
        _ => Scale::AsEstimated,
    };
    (name, scale)
}

pub(super) fn required_family(family: Option<Family>) -> Result<Family> {
    family.ok_or_else(|| Error::invalid_option("the model needs a family", message!["name it with ", option("family")]))
}

impl Glm {
    /// A model of this formula and family.
    pub fn new(formula: impl Into<String>, family: Family) -> Self {
        Self { formula: formula.into(), family: Some(family), ..Self::default() }
    }

    fn kind(&self) -> Result<glm::Glm> {
        let family = required_family(self.family)?;
        let link = self.link.unwrap_or(family.links()[0]);
        if !family.links().contains(&link) {
            return Err(Error::invalid_option(
                "this family takes only the log link",
                message!["leave out ", option("link")],
            ));
        }
        Ok(glm::Glm { family, link, firth: false })
    }

    fn fit_one(&self, input: ModelInput<RegressionDesign, Observed>, notes: &mut Vec<Note>) -> Result<GlmFit> {
        let repeats = Repeats::Unexpected(Remedy::ClusterOrGlmm);
        let design =
            input.shared.model(notes, |data, notes| RegressionDesign::new(data, self.request(), repeats, notes))?;
        GlmFit::new(self.kind()?, design, input.response, notes)
    }
}

impl Method for Glm {
    type Input = RegressionInput<RegressionDesign>;
    type Fit = GlmFit;
    const KIND: &str = "glm";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        let outcome = outcome_kind(self.kind()?.family, self.positive.as_deref());
        self.request().jobs(table, outcome, RandomEffects::Refused("use glmm"), &[])
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<GlmFit> {
        input.fit(notes, |input, notes| self.fit_one(input, notes))
    }

    fn tested<'a>(&self, fit: &'a mut GlmFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &GlmFit, tables: &mut Tables) {
        tables.add("coefficients", shown::coefficient_rows(fit));
        let summary = row![fit => [positive, deviance, null_deviance, dispersion, theta]; "converged" => true, "singular" => fit.theta == Some(f64::INFINITY)];
        tables.add("fit", [[likelihood_row(fit), summary].concat()]);
        shown::tabulate(fit, self.request(), tables);
    }

    fn present(&self, results: &Results<GlmFit>, section: &mut Section) {
        let first = results.first();
        let (family, scale) = names(self.family.unwrap_or_default(), first);
        section.title = format!("Generalised linear model of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|_| self.each.is_empty()) {
            let sample =
                format!("The {family} model of {} was fitted to {}.", entry.label(), counted(fit.n, "observation"));
            section.paragraph(text![sample, shown::findings(fit, self.common.conf_level())]);
        }
        let modelled =
            first.positive.clone().filter(|_| results.entries.len() == 1).unwrap_or_else(|| results.outcomes());
        let link = format!("{:?}", first.link()).to_lowercase();
        let method = format!(
            "The {family} model {} was fitted with a {link} link, and has Wald tests and intervals.",
            self.formula
        );
        let coefficients = Coefficients {
            scale,
            caption: format!("{}s for {modelled}.", scale.name()),
            method: shown::method(results, self.request(), [Step::new(method, &[sources::MCCULLAGH])]),
            totals: |fit: &GlmFit| likelihood_totals(fit),
        };
        coefficients.present(results, section);
        shown::term_tests(results, section, false);
        shown::present(results, section, self.request());
    }
}
