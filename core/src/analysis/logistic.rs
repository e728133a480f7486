//! `logistic`

use super::GlmFit;
use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{ModelInput, Observed, OutcomeKind, Remedy};
use crate::present::coefficients::{Coefficients, Scale, Step, likelihood_totals};
use crate::present::model::{coefficient_row, likelihood_row};
use crate::present::{Results, Tables, comparison, p_clause, regression as shown, sources};
use crate::regression::{Inference, RandomEffects, RegressionDesign, RegressionInput, Repeats, regression};
use crate::{
    Coefficient, Error, FTest, FittedModel, Likelihood, LikelihoodRatio, MarginalMeans, Note, PairwiseAdjust, Progress,
    Response, Result, Sandwich, Section, Table,
};
use biomark_common::{message, option};
use biomark_models::distribution::chi_squared_upper;
use biomark_models::glm::Glm;
use biomark_report::number::{count, counted};
use biomark_report::text::statistic;
use biomark_report::{Row, Text, row, text};

declare! {
    /// Logistic regression, `logit P(y) = Xβ`, with odds ratios and Wald tests (Hosmer and
    /// Lemeshow, 2000). Separation is an error that names the predictors, unless `firth` is set.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Logistic::new("ascites ~ albumin + age").positive("Yes").fit(&baseline)?;
    /// assert!(fit.coefficient("albumin")?.estimate.exp() < 1.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Logistic -> LogisticFit, with regression {
        /// Such as "outcome ~ marker + age"
        #[option(positional, formula)]
        formula: String,
        /// The level of the outcome that is modelled (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// Average the rows of each subject first; the outcome must not change within one
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// Use Firth's penalty, which gives finite estimates under separation
        firth: bool,
    }
}

/// The result of a [`Logistic`] regression. It is a [`Regression`](crate::Regression), and
/// dereferences to its [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct LogisticFit {
    /// The coefficients, as log odds ratios.
    pub coefficients: Vec<Coefficient>,
    /// The number of positive observations.
    pub events: usize,
    /// Minus twice the log-likelihood.
    pub deviance: f64,
    /// The deviance without predictors.
    pub null_deviance: f64,
    /// The class whose probability is modelled, such as `ascites = Yes`.
    pub positive: String,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// False where a penalty or sandwich errors leave the likelihood ratio without meaning.
    has_overall_test: bool,
    likelihood: Likelihood,
    model: FittedModel,
}

dereference!(LogisticFit.likelihood: Likelihood);
regression!(LogisticFit { coefficients: coefficients, model: model });

/// The likelihood-ratio test against no predictors.
struct OverallTest {
    statistic: f64,
    df: f64,
    p_value: f64,
}

impl LogisticFit {
    fn slopes(&self) -> usize {
        self.coefficients.iter().filter(|coefficient| !coefficient.is_intercept()).count()
    }

    fn overall(&self) -> OverallTest {
        let statistic = (self.null_deviance - self.deviance).max(0.0);
        let df = if self.has_overall_test { self.slopes() as f64 } else { 0.0 };
        OverallTest { statistic, df, p_value: if df > 0.0 { chi_squared_upper(statistic, df) } else { f64::NAN } }
    }
}

impl Logistic {
    /// A regression of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn fit_one(&self, input: ModelInput<RegressionDesign, Observed>, notes: &mut Vec<Note>) -> Result<LogisticFit> {
        let repeats = self.subject.as_deref().map_or(Repeats::Unexpected(Remedy::ClusterOrGlmm), Repeats::Averaged);
        let design =
            input.shared.model(notes, |data, notes| RegressionDesign::new(data, self.request(), repeats, notes))?;
        let mut observed = input.response;
        let positive = observed.positive.clone().unwrap_or_default();
        match (&design.subjects, &mut observed.response) {
            (None, _) => {}
            (Some(subjects), Response::Binary(events)) => *events = subjects.events(&positive, events, notes)?,
            _ => {
                return Err(Error::invalid_option(
                    "counts of events cannot be averaged by subject",
                    message!["name the subject with ", option("cluster")],
                ));
            }
        }
        let GlmFit { coefficients, anova, means, comparison, deviance, null_deviance, likelihood, model, .. } =
            GlmFit::new(Glm { firth: self.firth, ..Glm::LOGISTIC }, design, observed, notes)?;
        let [events, _] = model.events().unwrap_or_default();
        let has_overall_test = !self.firth && design.robust.is_none();
        Ok(LogisticFit {
            coefficients,
            events,
            deviance,
            null_deviance,
            positive,
            comparison,
            anova,
            means,
            has_overall_test,
            likelihood,
            model,
        })
    }
}

impl Method for Logistic {
    type Input = RegressionInput<RegressionDesign>;
    type Fit = LogisticFit;
    const KIND: &str = "logistic";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        if self.firth && self.request().sandwich()?.is_some() {
            return Err(Error::invalid_option("Firth’s estimates have no sandwich errors", "choose one of the two"));
        }
        let outcome = OutcomeKind::Events(self.positive.as_deref());
        self.request().jobs(
            table,
            outcome,
            RandomEffects::Refused("use glmm, with the family binomial"),
            self.subject.as_deref().as_slice(),
        )
    }

    fn compute(&self, input: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<LogisticFit> {
        input.fit(notes, |input, notes| self.fit_one(input, notes))
    }

    fn tested<'a>(&self, fit: &'a mut LogisticFit) -> Vec<Tested<'a>> {
        fit.tested()
    }

    fn tabulate(&self, fit: &LogisticFit, tables: &mut Tables) {
        tables.add("coefficients", fit.coefficients.iter().map(odds_ratio_row));
        let overall = fit.overall();
        let deviances = row![fit => [positive, events, deviance, null_deviance], overall => [statistic, df, p_value]];
        tables.add("fit", [[likelihood_row(fit), deviances].concat()]);
        shown::tabulate(fit, self.request(), tables);
    }

    fn present(&self, results: &Results<LogisticFit>, section: &mut Section) {
        section.title = format!("Logistic regression of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|_| self.each.is_empty()) {
            section.paragraph(findings(&entry.aside(), fit));
        }
        let modelled = if results.entries.len() == 1 { results.first().positive.clone() } else { results.outcomes() };
        let criterion = if self.firth { "Firth’s penalised likelihood" } else { "maximum likelihood" };
        let method =
            format!("The logistic model {} was fitted by {criterion}, with Wald tests and intervals.", self.formula);
        let cited = if self.firth { &[sources::FIRTH] } else { &[sources::AGRESTI] };
        let coefficients = Coefficients {
            scale: Scale::Ratio("Odds ratio"),
            caption: format!("Odds ratios for {modelled}."),
            method: shown::method(results, self.request(), [Step::new(method, cited)]),
            totals,
        };
        coefficients.present(results, section);
        shown::term_tests(results, section, false);
        shown::present(results, section, self.request());
    }
}

fn odds_ratio_row(coefficient: &Coefficient) -> Row {
    let mut row = coefficient_row(coefficient);
    row.push(("odds_ratio".into(), coefficient.estimate.exp().into()));
    row.push(("odds_low".into(), coefficient.conf_low.exp().into()));
    row.push(("odds_high".into(), coefficient.conf_high.exp().into()));
    row
}

fn findings(stratum: &str, fit: &LogisticFit) -> Text {
    let opening = if fit.model.has_weights() { "After weighting, of" } else { "Of" };
    let events = format!(
        "{opening} {}{stratum}, {} had {}.",
        counted(fit.model.events().map_or(fit.n, |[_, trials]| trials), "observation"),
        count(fit.events),
        fit.positive
    );
    let overall = fit.overall();
    if overall.df == 0.0 {
        return text![events, fit.comparison.as_ref().map(comparison::sentence)];
    }
    let test = text![statistic("χ²", &[overall.df], overall.statistic), ", ", p_clause(overall.p_value, None)];
    let compared = fit.comparison.as_ref().map(comparison::sentence);
    text![events, " The likelihood-ratio test of all predictors gave ", test, ".", compared]
}

fn totals(fit: &LogisticFit) -> Vec<(Text, Text)> {
    let mut totals = likelihood_totals(fit);
    totals.push(("Events".into(), count(fit.events).into()));
    totals
}
