//! `ordinal`

use super::glmm::{IntegratedDesign, integrated};
use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{ModelInput, Observed, OutcomeKind, Remedy};
use crate::present::coefficients::{Coefficients, Scale, Step, likelihood_totals};
use crate::present::model::{f_cells, f_row, likelihood_row};
use crate::present::random::{self, Components};
use crate::present::{Results, Tables, p_heads, regression as shown, sources};
use crate::regression::{
    Inference, Inferred, RandomEffects, RandomPart, RegressionDesign, RegressionInput, Repeats, doubts, expected_rank,
    regression,
};
use crate::{
    Coefficient, Concern, Error, FTest, FittedModel, Likelihood, LikelihoodRatio, MarginalMeans, Note, PairwiseAdjust,
    Progress, RandomCorrelation, RandomEffect, Response, Result, Sandwich, Section, Table,
};
use biomark_models::ordinal;
use biomark_report::number::counted;
use biomark_report::text::italic;
use biomark_report::{cells, row, text};

/// The score test is known to be liberal, so a warning needs more than the usual evidence.
const DOUBTED_BELOW: f64 = 0.01;

declare! {
    /// The proportional odds model of an ordered outcome, `logit P(y ≤ level) = threshold − Xβ`
    /// (McCullagh, 1980). A positive coefficient means higher levels. It may have random effects.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Ordinal::new("stage ~ albumin").fit(&baseline)?;
    /// assert!(fit.coefficient("albumin")?.conf_high < 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Ordinal -> OrdinalFit, with regression {
        /// Such as "severity ~ arm + age", or "severity ~ arm * visit + (1 | id)"
        #[option(positional, formula)]
        formula: String,
        /// The points of adaptive quadrature; 1 is Laplace's approximation (default 21 for one scalar effect, and else 1)
        #[option(placeholder = "N")]
        quadrature: Option<usize>,
    }
}

/// The result of an [`Ordinal`] model. It is a [`Regression`](crate::Regression), whose fitted values are
/// expected ranks of the levels, from 1. It dereferences to its [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct OrdinalFit {
    /// The coefficients, as log odds ratios of a higher level.
    pub coefficients: Vec<Coefficient>,
    /// The threshold above each level but the last, under the level's name.
    pub thresholds: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The score test of proportional odds for each term, and last for all.
    pub proportional_odds: Vec<FTest>,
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
    /// The points of quadrature that were used, with random effects.
    pub quadrature: Option<usize>,
    /// Whether a variance is zero or a correlation is ±1.
    pub singular: bool,
    /// Whether the search reached a maximum.
    pub converged: bool,
    levels: Vec<String>,
    likelihood: Likelihood,
    model: FittedModel,
}

dereference!(OrdinalFit.likelihood: Likelihood);
regression!(OrdinalFit { coefficients: coefficients, model: model });

impl OrdinalFit {
    fn components(&self) -> Components<'_> {
        Components { effects: &self.random, correlations: &self.random_correlations, groups: &self.groups }
    }
}

impl Ordinal {
    /// A model of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn fit_one(&self, input: ModelInput<IntegratedDesign, Observed>, notes: &mut Vec<Note>) -> Result<OrdinalFit> {
        let repeats = Repeats::Unexpected(Remedy::ClusterOrRandomEffect);
        let design = input.shared.model(notes, |data, notes| {
            integrated(RegressionDesign::new(data, self.request(), repeats, notes)?, self.quadrature)
        })?;
        let robust = design.robust.as_ref();
        if robust.is_some() && design.rival.iter().chain([&design.model]).any(|model| model.points().is_some()) {
            return Err(Error::invalid_option(
                "an ordinal model with random effects has no sandwich errors",
                "choose one of the two",
            ));
        }
        let Response::Ordered { codes, levels } = input.response.response.clone() else {
            unreachable!("the outcome was read as ordered")
        };
        let fit_of = |model| ordinal::OrdinalFit::new(model, &codes, &levels, robust, self.common.conf_level());
        let fit = fit_of(&design.model)?;
        let (mut comparison, mut converged) = (None, fit.converged);
        if let Some(rival) = &design.rival {
            let other = fit_of(rival)?;
            converged &= other.converged;
            let likelihoods = [fit.likelihood, other.likelihood];
            comparison = Some(match robust {
                Some(_) => LikelihoodRatio::by_wald(
                    [design.model.fixed(), rival.fixed()],
                    likelihoods,
                    [&fit.estimates, &other.estimates],
                )?,
                None => design.model.compare(rival, likelihoods)?,
            });
        }
        doubts::of_search(&fit.random.singular_groups, converged, fit.identified, notes);
        doubts::of_integration(&fit.random.effects, design.model.points(), notes);
        doubts::of_few_subjects(&design.kept.groups, notes);
        if fit.proportionality.last().is_some_and(|test| test.p_value < DOUBTED_BELOW) {
            let message = "the odds do not seem proportional, so each odds ratio is an average over the thresholds; logistic shows them one by one";
            notes.push(Note::caution(Concern::Assumption, message));
        }
        let [marginal_fitted, fitted] =
            fit.linear.map(|linear| linear.iter().map(|&eta| expected_rank(&fit.cutpoints, eta)).collect::<Vec<_>>());
        let Inferred { coefficients, anova, means, mut model } =
            design.kept.infer(fit.estimates, input.response, fitted, notes);
        model.cutpoints = fit.cutpoints;
        Ok(OrdinalFit {
            coefficients,
            thresholds: fit.thresholds,
            anova,
            proportional_odds: fit.proportionality,
            means,
            comparison,
            singular: !fit.random.singular_groups.is_empty(),
            random: fit.random.effects,
            random_correlations: fit.random.correlations,
            groups: model.groups(),
            quadrature: design.model.points(),
            converged,
            levels,
            likelihood: fit.likelihood,
            model: model.with_random_part(RandomPart { modes: fit.random.modes, marginal_fitted }),
        })
    }
}

impl Method for Ordinal {
    type Input = RegressionInput<IntegratedDesign>;
    type Fit = OrdinalFit;
    const KIND: &str = "ordinal";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        self.request().jobs(table, OutcomeKind::Ordered, RandomEffects::Allowed, &[])
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<OrdinalFit> {
        input.fit(notes, |input, notes| self.fit_one(input, notes))
    }

    fn tested<'a>(&self, fit: &'a mut OrdinalFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &OrdinalFit, tables: &mut Tables) {
        tables.add("coefficients", shown::coefficient_rows(fit));
        let threshold_row = |threshold: &Coefficient| row![threshold => [estimate, std_error, conf_low, conf_high]; "level" => threshold.term.as_str()];
        tables.add("thresholds", fit.thresholds.iter().map(threshold_row));
        tables.add("proportional_odds", fit.proportional_odds.iter().map(f_row));
        fit.components().tabulate(tables);
        tables.add("fit", [[likelihood_row(fit), row![fit => [quadrature, singular, converged]]].concat()]);
        shown::tabulate(fit, self.request(), tables);
    }

    fn present(&self, results: &Results<OrdinalFit>, section: &mut Section) {
        section.title = format!("Ordinal regression of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|_| self.each.is_empty()) {
            let sample = format!(
                "The model of {} ({}) was fitted to {}.",
                entry.label(),
                fit.levels.join(" < "),
                counted(fit.n, "observation")
            );
            section.paragraph(text![sample, shown::findings(fit, self.common.conf_level())]);
        }
        let method = format!(
            "The proportional odds model {} was fitted by maximum likelihood, with Wald tests and intervals.",
            self.formula
        );
        let mut fitting = vec![Step::new(method, &[sources::MCCULLAGH_ORDINAL])];
        fitting.extend(results.first().quadrature.into_iter().flat_map(random::integration));
        let coefficients = Coefficients {
            scale: Scale::Ratio("Odds ratio"),
            caption: format!("Odds ratios for a higher level of {}.", results.outcomes()),
            method: shown::method(results, self.request(), fitting),
            totals: |fit: &OrdinalFit| likelihood_totals(fit),
        };
        coefficients.present(results, section);
        shown::term_tests(results, section, false);
        random::present(results, section, OrdinalFit::components);
        let rows = |fit: &OrdinalFit| {
            fit.proportional_odds
                .iter()
                .map(|test| [cells![fit.model.wording().term(&test.term)], f_cells(test)].concat())
                .collect()
        };
        let table = results.formatted_table(
            "Score tests of proportional odds.",
            cells!["Term"],
            [cells!["χ²", italic("df")], p_heads()].concat(),
            rows,
        );
        section.add_table(
            table.note(
                results
                    .first()
                    .quadrature
                    .map(|_| "They are of the model without random effects, and allow for its groups."),
            ),
        );
        shown::present(results, section, self.request());
    }
}
