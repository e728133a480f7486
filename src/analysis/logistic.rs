//! `logistic`

use crate::engine::{Job, Method, Tables, Tested, declare, dereference, level};
use crate::prepare::{
    Classes, ModelInput, Subjects, Wording, categorical_outcomes, fixed_effects, fixed_only, jobs_for,
};
use crate::present::model::{Coefficients, coefficient_row, find, likelihood_row, likelihood_totals};
use crate::present::{Results, p_clause, sources};
use crate::{Coefficient, Likelihood, Result, Section, Table};
use biomark_models::design::Factor;
use biomark_models::distribution::chi_squared_upper;
use biomark_models::fixed::FixedEffects;
use biomark_report::number::{count, counted};
use biomark_report::text::statistic;
use biomark_report::{row, text};
use std::sync::Arc;

/// With fewer events for each coefficient, estimates are biased (Vittinghoff and McCulloch, 2007).
const EVENTS_PER_COEFFICIENT: usize = 5;

declare! {
    /// Logistic regression, `logit P(y) = Xβ`, with odds ratios and Wald tests (Hosmer and
    /// Lemeshow, 2000). Separation is an error that names the predictors.
    ///
    /// ```
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Logistic::new("ascites ~ albumin + age").positive("Yes").fit(&baseline)?;
    /// assert!(fit.coefficient("albumin")?.estimate.exp() < 1.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Logistic -> LogisticFit {
        /// Such as "outcome ~ marker + age"
        formula: String,
        /// The level of the outcome that is modelled (default the second of two)
        #[arg(long, value_name = "LEVEL", allow_hyphen_values = true)]
        #[serde(deserialize_with = "level")]
        positive: Option<String>,
        /// Average the rows of each subject first; the outcome must not change within one
        #[arg(long, value_name = "ID")]
        subject: Option<String>,
    }
}

/// The result of a [`Logistic`] regression. It dereferences to its [`Likelihood`].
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
    likelihood: Likelihood,
    positive: String,
    wording: Arc<Wording>,
}

dereference!(LogisticFit.likelihood: Likelihood);

impl LogisticFit {
    /// The coefficient with this name, such as `group[RTT]`.
    pub fn coefficient(&self, term: &str) -> Result<&Coefficient> {
        find(&self.coefficients, term, |row| &row.term)
    }

    fn predictors(&self) -> impl Iterator<Item = &Coefficient> {
        self.coefficients.iter().filter(|coefficient| coefficient.term != "(Intercept)")
    }

    /// The likelihood-ratio χ² against no predictors, its degrees of freedom and its p-value.
    fn overall(&self) -> [f64; 3] {
        let (gain, df) = ((self.null_deviance - self.deviance).max(0.0), self.predictors().count() as f64);
        [gain, df, if df > 0.0 { chi_squared_upper(gain, df) } else { f64::NAN }]
    }
}

impl Logistic {
    /// A regression of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }
}

impl Method for Logistic {
    type Input = (ModelInput<(FixedEffects, Option<Subjects>, Arc<Wording>)>, String);
    type Fit = LogisticFit;
    const KIND: &str = "logistic";

    fn prepare(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        jobs_for(table, fixed_only(&self.formula)?, self.subject.as_deref().as_slice(), |formula, predictors, input| {
            let job = |outcome: crate::engine::Named| {
                Job::new(Some(outcome.clone()), |warnings| {
                    let classes = Classes::new(table, &outcome.name, self.positive.as_deref(), warnings)?;
                    Ok((input(&classes.indicator(), warnings)?, classes.names[1].clone()))
                })
            };
            Ok(categorical_outcomes(table, &formula.outcomes, predictors)?.into_iter().map(job).collect())
        })
    }

    fn compute(
        &self,
        (ModelInput { y, shared }, positive): Self::Input,
        warnings: &mut Vec<String>,
    ) -> Result<LogisticFit> {
        let (fixed, subjects, wording) = shared.model(warnings, |data, warnings| {
            let (design, subjects) = data.independent(self.subject.as_deref(), &[], warnings)?;
            let wording = Arc::new(Wording::new(&data.table, design.encoder(), &[]));
            Ok((fixed_effects(design, warnings)?, subjects, wording))
        })?;
        if let Some(subjects) = subjects {
            subjects.level(
                &positive,
                &Factor { codes: y.iter().map(|&y| y as usize).collect(), levels: vec![String::new(); 2] },
            )?;
        }
        let y = subjects.as_ref().map(|subjects| subjects.average(&y, warnings)).unwrap_or(y);
        let labels: Vec<bool> = y.iter().map(|y| *y > 0.5).collect();
        let model = biomark_models::logistic::LogisticFit::new(fixed, &labels)?;
        let fit = LogisticFit {
            coefficients: model.estimates.coefficients(self.common.conf_level()),
            events: labels.iter().filter(|label| **label).count(),
            deviance: model.deviance,
            null_deviance: model.null_deviance,
            likelihood: model.likelihood,
            positive,
            wording: Arc::clone(wording),
        };
        if fit.events.min(fit.n - fit.events) < EVENTS_PER_COEFFICIENT * fit.predictors().count() {
            warnings.push(format!("the rarer class has under {EVENTS_PER_COEFFICIENT} observations for each coefficient, so the odds ratios may be too extreme"));
        }
        Ok(fit)
    }

    fn tested<'a>(&self, fit: &'a mut LogisticFit) -> Vec<Tested<'a>> {
        Tested::coefficients(&mut fit.coefficients).collect()
    }

    fn tabulate(&self, fit: &LogisticFit, tables: &mut Tables) {
        let odds = |c: &Coefficient| {
            [("odds_ratio", c.estimate), ("odds_low", c.conf_low), ("odds_high", c.conf_high)]
                .map(|(name, value)| (name.into(), value.exp().into()))
        };
        tables.add(
            "coefficients",
            fit.coefficients.iter().map(|c| coefficient_row(c).into_iter().chain(odds(c)).collect()),
        );
        let [statistic, df, p_value] = fit.overall();
        let own = row![fit => [positive, events, deviance, null_deviance]; "statistic" => statistic, "df" => df, "p_value" => p_value];
        tables.add("fit", [[likelihood_row(fit), own].concat()]);
    }

    fn present(&self, results: &Results<LogisticFit>, section: &mut Section) {
        section.title = format!("Logistic regression of {}", results.outcomes());
        for (entry, fit) in results.few() {
            let [gain, df, p_value] = fit.overall();
            section.paragraph(text![
                format!(
                    "Of {}{}, {} had {}.",
                    counted(fit.n, "observation"),
                    entry.aside(),
                    count(fit.events),
                    fit.positive
                ),
                (df > 0.0).then(|| text![
                    " The likelihood-ratio test of all predictors gave ",
                    statistic("χ²", &[df], gain),
                    ", ",
                    p_clause(p_value, None),
                    "."
                ]),
            ]);
        }
        let modelled = if results.entries.len() == 1 { results.first().positive.clone() } else { results.outcomes() };
        let method = format!(
            "The logistic model {} was fitted by maximum likelihood, with Wald tests and intervals.",
            self.formula
        );
        let totals =
            |fit: &LogisticFit| [likelihood_totals(fit), vec![("Events".into(), count(fit.events).into())]].concat();
        let coefficients =
            Coefficients { of: |fit: &LogisticFit| (&fit.coefficients, &fit.wording), totals, odds: true };
        coefficients.present(
            results,
            section,
            format!("Odds ratios for {modelled}."),
            method.into(),
            &[sources::AGRESTI],
        );
    }
}
