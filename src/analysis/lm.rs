//! `lm`

use crate::engine::{Job, Method, Tables, Tested, declare, dereference, one_or_many};
use crate::prepare::{ModelInput, Pairwise, Subjects, Wording, fixed_effects, fixed_only, model_jobs};
use crate::present::model::{Coefficients, coefficient_row, f_clause, find, likelihood_row, likelihood_totals};
use crate::present::model_figures::{self, Drawings};
use crate::present::{Results, means};
use crate::{Coefficient, FTest, Likelihood, MarginalMeans, PairwiseAdjust, Result, Section, Table};
use biomark_models::design::Layout;
use biomark_models::diagnostics::ResidualPlots;
use biomark_models::fixed::FixedEffects;
use biomark_models::linear::LinearFit;
use biomark_models::means::Grid;
use biomark_report::number::counted;
use biomark_report::text::{Span, italic};
use biomark_report::{row, text};
use std::sync::Arc;

declare! {
    /// Linear regression by least squares, `y = Xβ + ε`, with treatment coding as in R's `lm`
    /// (Chambers and Hastie, 1992).
    ///
    /// ```
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Lm::new("albumin ~ log(bili) + age").fit(&baseline)?;
    /// assert!(fit.coefficient("log(bili)")?.conf_high < 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Lm -> LmFit {
        /// Such as "y ~ group + age"
        formula: String,
        /// Average the rows of each subject first
        #[arg(long, value_name = "ID")]
        subject: Option<String>,
        /// Compare marginal means: "group", "group:sex", or "group | sex" (repeatable)
        #[arg(long, value_name = "FACTORS")]
        #[serde(deserialize_with = "one_or_many")]
        pairwise: Vec<String>,
        /// The adjustment of those contrasts (default that of --adjust, or else tukey)
        #[arg(long, value_name = "METHOD", value_parser = crate::cli::choice::<PairwiseAdjust>(crate::cli::PAIRWISE_ADJUSTMENTS))]
        pairwise_adjust: Option<PairwiseAdjust>,
    }
}

/// The result of an [`Lm`]. It dereferences to its [`Likelihood`].
#[derive(Debug, Clone, PartialEq)]
pub struct LmFit {
    /// The coefficients.
    pub coefficients: Vec<Coefficient>,
    /// The residual standard deviation.
    pub sigma: f64,
    /// The share of the variance that is explained.
    pub r_squared: f64,
    /// The same, adjusted for the number of coefficients.
    pub adjusted_r_squared: f64,
    /// The test of all terms but the intercept.
    pub overall: FTest,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The fitted values, of the complete rows or of the subjects.
    pub fitted: Vec<f64>,
    /// The residuals.
    pub residuals: Vec<f64>,
    likelihood: Likelihood,
    wording: Arc<Wording>,
    drawings: Drawings,
}

dereference!(LmFit.likelihood: Likelihood);

impl LmFit {
    /// The coefficient with this name, such as `age:group[RTT]`.
    pub fn coefficient(&self, term: &str) -> Result<&Coefficient> {
        find(&self.coefficients, term, |row| &row.term)
    }
}

impl Lm {
    /// A regression of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn requests(&self) -> Pairwise<'_> {
        Pairwise { requests: &self.pairwise, adjust: self.pairwise_adjust, common: &self.common }
    }
}

impl Method for Lm {
    type Input = ModelInput<(FixedEffects, Option<Subjects>, Vec<Grid>, Arc<Wording>)>;
    type Fit = LmFit;
    const KIND: &str = "lm";

    fn prepare(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        let formula = fixed_only(&self.formula)?;
        self.requests().check(&formula.fixed, &[])?;
        model_jobs(table, formula, self.subject.as_deref().as_slice())
    }

    fn compute(&self, ModelInput { y, shared }: Self::Input, warnings: &mut Vec<String>) -> Result<LmFit> {
        let (fixed, subjects, grids, wording) = shared.model(warnings, |data, warnings| {
            let (design, subjects) = data.independent(self.subject.as_deref(), &[], warnings)?;
            let (grids, wording) = (
                self.requests().grids(design.encoder(), &Layout::default())?,
                Wording::new(&data.table, design.encoder(), &[]),
            );
            Ok((fixed_effects(design, warnings)?, subjects, grids, Arc::new(wording)))
        })?;
        let y = subjects.as_ref().map(|subjects| subjects.average(&y, warnings)).unwrap_or(y);
        let fit = LinearFit::new(fixed, &y)?;
        let means: Vec<_> = grids.iter().map(|grid| fit.estimates.means(grid, self.requests().contrasts())).collect();
        warnings.extend(means::undefined(&means));
        Ok(LmFit {
            coefficients: fit.estimates.coefficients(self.common.conf_level()),
            sigma: fit.sigma,
            r_squared: fit.r_squared,
            adjusted_r_squared: fit.adjusted_r_squared,
            overall: fit.overall,
            means,
            likelihood: fit.likelihood,
            fitted: y.iter().zip(&fit.residuals).map(|(y, residual)| y - residual).collect(),
            drawings: Drawings {
                residuals: shared.drawn.then(|| ResidualPlots::new(&y, &fit.residuals)),
                mean_curves: None,
            },
            residuals: fit.residuals,
            wording: Arc::clone(wording),
        })
    }

    fn tested<'a>(&self, fit: &'a mut LmFit) -> Vec<Tested<'a>> {
        Tested::coefficients(&mut fit.coefficients).collect()
    }

    fn tabulate(&self, fit: &LmFit, tables: &mut Tables) {
        tables.add("coefficients", fit.coefficients.iter().map(coefficient_row));
        tables.add(
            "fit",
            [[
                likelihood_row(fit),
                row![fit => [sigma, r_squared, adjusted_r_squared], fit.overall => [statistic, df1, df2, p_value]],
            ]
            .concat()],
        );
        means::tabulate(&fit.means, self.requests(), tables);
    }

    fn present(&self, results: &Results<LmFit>, section: &mut Section) {
        section.title = format!("Linear regression of {}", results.outcomes());
        for (entry, fit) in results.few().filter(|(_, fit)| fit.overall.df1 > 0.0) {
            section.paragraph(text![
                format!("In {}, the model of {} had ", counted(fit.n, "observation"), entry.label()),
                text![
                    italic("R"),
                    "²\u{a0}=\u{a0}",
                    Span::Bounded(fit.r_squared, 2),
                    " (adjusted ",
                    Span::Bounded(fit.adjusted_r_squared, 2),
                    "), "
                ],
                text![f_clause(&fit.overall), "."],
            ]);
        }
        let totals = |fit: &LmFit| {
            [likelihood_totals(fit), vec![(text![italic("R"), "²"], Span::Bounded(fit.r_squared, 2).into())]].concat()
        };
        let (caption, method) =
            (format!("{}.", section.title), format!("The linear model {} was fitted by least squares.", self.formula));
        let coefficients = Coefficients { of: |fit: &LmFit| (&fit.coefficients, &fit.wording), totals, odds: false };
        coefficients.present(results, section, caption, method.into(), &[]);
        model_figures::residuals(results, section, |fit| &fit.drawings);
        means::present(results, section, self.requests(), |fit| vec![(None, &fit.means)]);
    }
}
