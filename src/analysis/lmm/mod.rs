//! `lmm`

mod present;

use crate::engine::{Job, Method, Tables, Tested, declare, dereference, one_or_many};
use crate::prepare::{
    MeanCurves, ModelInput, Pairwise, Shared, Wording, design, factor, fixed_effects, model_jobs, parse,
};
use crate::present::model::{coefficient_row, f_row, find, likelihood_row};
use crate::present::model_figures::Drawings;
use crate::present::{Results, means};
use crate::{Coefficient, ConditionalMode, Ddf, Error, FTest, Likelihood, LikelihoodRatio, MarginalMeans, Section};
use crate::{PairwiseAdjust, RandomCorrelation, RandomEffect, Result, Table};
use biomark_datasets::listed;
use biomark_models::design::Layout;
use biomark_models::diagnostics::ResidualPlots;
use biomark_models::fixed::FixedEffects;
use biomark_models::formula::{Formula, RandomTerms};
use biomark_models::lmm::{Criterion, MixedFit, MixedModel, RandomDesign, Rival};
use biomark_models::means::Grid;
use biomark_report::row;
use std::sync::Arc;

declare! {
    /// A linear mixed model, with lme4's formulas and lmerTest's tests.
    ///
    /// `y = Xβ + Zb + ε`, fitted by REML (Bates et al., 2015), with Satterthwaite's degrees of
    /// freedom (Kuznetsova et al., 2017).
    ///
    /// ```
    /// let fit = biomark::Lmm::new("log(bili) ~ years * arm + (years | id)").fit(&biomark::bundled::pbc())?;
    /// assert!(fit.coefficient("years")?.conf_low > 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Lmm -> LmmFit {
        /// Such as "y ~ group * time + (time | id)"
        formula: String,
        /// Maximise the full likelihood, and not the restricted one
        #[arg(long)]
        ml: bool,
        /// The denominator degrees of freedom (default satterthwaite)
        #[arg(long, value_parser = crate::cli::choice::<Ddf>(&["satterthwaite", "kenward-roger", "residual"]))]
        ddf: Option<Ddf>,
        /// Compare marginal means: "group", "group:sex", or "group | time" (repeatable)
        #[arg(long, value_name = "FACTORS")]
        #[serde(deserialize_with = "one_or_many")]
        pairwise: Vec<String>,
        /// The adjustment of those contrasts (default that of --adjust, or else tukey)
        #[arg(long, value_name = "METHOD", value_parser = crate::cli::choice::<PairwiseAdjust>(crate::cli::PAIRWISE_ADJUSTMENTS))]
        pairwise_adjust: Option<PairwiseAdjust>,
        /// Test against a nested model by likelihood ratio, such as "~ time + (1 | id)"
        #[arg(long, value_name = "FORMULA")]
        compare: Option<String>,
        /// Add the conditional modes, and each row's fitted value and residual
        #[arg(long)]
        residuals: bool,
    }
}

/// The result of an [`Lmm`]. It dereferences to its [`Likelihood`], restricted or full.
#[derive(Debug, Clone, PartialEq)]
pub struct LmmFit {
    /// The fixed effects.
    pub fixed: Vec<Coefficient>,
    /// The type III test of each term.
    pub anova: Vec<FTest>,
    /// The variance components, the residual's last.
    pub random: Vec<RandomEffect>,
    /// The correlations of the random effects.
    pub random_correlations: Vec<RandomCorrelation>,
    /// Each grouping factor with its number of levels.
    pub groups: Vec<(String, usize)>,
    /// The share of the variance that the fixed effects explain.
    pub r_squared_marginal: f64,
    /// The share that the fixed and random effects explain.
    pub r_squared_conditional: f64,
    /// The share of the random effects in what the fixed effects leave.
    pub icc: f64,
    /// Whether a variance is zero or a correlation is ±1.
    pub singular: bool,
    /// Whether the optimiser reached a maximum.
    pub converged: bool,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The test against the model of `compare`.
    pub comparison: Option<LikelihoodRatio>,
    /// The conditional modes, with `residuals`.
    pub modes: Vec<ConditionalMode>,
    /// Each row that was used, with `residuals`.
    pub observations: Vec<Observation>,
    likelihood: Likelihood,
    drawings: Drawings,
    wording: Arc<Wording>,
}

dereference!(LmmFit.likelihood: Likelihood);

/// One row of the data of a mixed model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The row's number in the source, from 1.
    pub row: usize,
    /// The fitted value, with the conditional modes.
    pub fitted: f64,
    /// The fitted value of the fixed effects alone.
    pub fitted_marginal: f64,
    /// The outcome less `fitted`.
    pub residual: f64,
}

impl LmmFit {
    /// The fixed effect with this name, such as `age:group[RTT]`.
    pub fn coefficient(&self, term: &str) -> Result<&Coefficient> {
        find(&self.fixed, term, |row| &row.term)
    }
}

/// What outcomes on the same rows share.
pub(crate) struct Model {
    mixed: MixedModel,
    rival: Option<Rival>,
    grids: Vec<Grid>,
    wording: Arc<Wording>,
}

impl Lmm {
    /// A model of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn requests(&self) -> Pairwise<'_> {
        Pairwise { requests: &self.pairwise, adjust: self.pairwise_adjust, common: &self.common }
    }

    /// The formula of `--compare`, whose left side may be empty, a dot, or the model's own.
    fn rival(&self, own: &Formula) -> Result<Option<Formula>> {
        let Some(text) = &self.compare else { return Ok(None) };
        let (left, right) = text.split_once('~').unwrap_or(("", text));
        if ["", "."].contains(&left.trim()) {
            return parse(&format!("outcome ~{right}")).map(Some);
        }
        match parse(text)? {
            rival if rival.outcomes == own.outcomes => Ok(Some(rival)),
            _ => Err(Error::usage("the two formulas have different outcomes", "leave out the left side of --compare")),
        }
    }

    fn model(&self, data: &Shared<Model>, warnings: &mut Vec<String>) -> Result<Model> {
        let (table, rows) = (&data.table, &data.rows);
        let random = |formula: &Formula| {
            formula.random.iter().map(|term| random_design(table, term, rows)).collect::<Result<Vec<_>>>()
        };
        let rival = |formula: Formula| {
            let fixed = FixedEffects::new(design(table, &formula.fixed, rows)?)?;
            Ok::<_, Error>(if formula.random.is_empty() {
                Rival::Linear(fixed.into())
            } else {
                Rival::Mixed(MixedModel::new(fixed, random(&formula)?)?.into())
            })
        };
        let design = data.design(warnings)?;
        Ok(Model {
            grids: self.requests().grids(design.encoder(), &Layout::default())?,
            wording: Arc::new(Wording::new(table, design.encoder(), &[])),
            mixed: MixedModel::new(fixed_effects(design, warnings)?, random(&data.formula)?)?,
            rival: self.rival(&data.formula)?.map(rival).transpose()?,
        })
    }
}

fn random_design(table: &Table, term: &RandomTerms, rows: &[usize]) -> Result<RandomDesign> {
    let cells = term.group[1..].iter().try_fold(factor(table, &term.group[0], rows)?, |cells, name| {
        factor(table, name, rows).map(|factor| cells.crossed_with(&factor))
    })?;
    Ok(RandomDesign {
        group: term.group.join(":"),
        factor: cells,
        effects: design(table, &term.effects, rows)?,
        correlated: term.correlated,
    })
}

fn doubts(fit: &MixedFit) -> impl Iterator<Item = String> {
    let singular = Some(fit.singular_groups()).filter(|groups| !groups.is_empty()).map(|groups| {
        let cause = format!("a variance of {} is estimated as zero, or a correlation as ±1", listed(groups));
        format!(
            "the fit is singular: {cause}, so the degrees of freedom may be too large; consider simpler random effects"
        )
    });
    let unreliable = match (fit.converged(), fit.identified()) {
        (false, _) => Some("the fit has not converged, so do not rely on it; consider simpler random effects"),
        (_, false) => Some(
            "the data cannot tell all the variance components apart; take out random effects that repeat other terms",
        ),
        _ => None,
    };
    singular.into_iter().chain(unreliable.map(String::from))
}

fn observations(fit: &MixedFit, y: &[f64], data: &Shared<Model>) -> Vec<Observation> {
    let rows = data.rows.iter().zip(y).zip(fit.fitted(&fit.marginal_fitted()).into_iter().zip(fit.marginal_fitted()));
    rows.map(|((&row, y), (fitted, fitted_marginal))| Observation {
        row: data.table.row_number(row),
        fitted,
        fitted_marginal,
        residual: y - fitted,
    })
    .collect()
}

impl Method for Lmm {
    type Input = ModelInput<Model>;
    type Fit = LmmFit;
    const KIND: &str = "lmm";

    fn prepare(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        let formula = parse(&self.formula)?;
        if formula.random.is_empty() {
            return Err(Error::usage(
                format!("the formula \"{}\" has no random effect", self.formula),
                "add one, such as + (1 | id), or use lm",
            ));
        }
        if self.ml && self.ddf == Some(Ddf::KenwardRoger) {
            return Err(Error::usage("Kenward–Roger’s method needs a REML fit", "leave out --ml"));
        }
        self.requests().check(&formula.fixed, &[])?;
        // Both models must see the same rows.
        let rival = self.rival(&formula)?;
        model_jobs(table, formula, &rival.as_ref().map(Formula::predictors).unwrap_or_default())
    }

    fn compute(&self, ModelInput { y, shared }: Self::Input, warnings: &mut Vec<String>) -> Result<LmmFit> {
        let Model { mixed, rival, grids, wording } =
            shared.model(warnings, |data, warnings| self.model(data, warnings))?;
        let fit = mixed
            .fit(&y, if self.ml { Criterion::Ml } else { Criterion::Reml })?
            .with_ddf(self.ddf.unwrap_or_default())?;
        let (anova, explained) = (fit.estimates.term_tests(), fit.explained(&fit.marginal_fitted()));
        let means: Vec<_> = grids.iter().map(|grid| fit.estimates.means(grid, self.requests().contrasts())).collect();
        warnings.extend(doubts(&fit).chain(means::undefined(&means)));
        let untested: Vec<&String> = anova.iter().filter(|test| test.p_value.is_nan()).map(|test| &test.term).collect();
        warnings.extend(
            (!untested.is_empty()).then(|| format!("this design has no type III test of {}", listed(untested))),
        );
        let drawings = |fit: &MixedFit| Drawings {
            residuals: Some(ResidualPlots::new(
                &y,
                &y.iter().zip(fit.fitted(&fit.marginal_fitted())).map(|(y, fitted)| y - fitted).collect::<Vec<_>>(),
            )),
            mean_curves: MeanCurves::of_visits(
                &crate::prepare::Visits {
                    table: &shared.table,
                    rows: &shared.rows,
                    formula: &shared.formula,
                    encoder: fit.estimates.encoder(),
                    outcome: &y,
                },
                &|grid| fit.estimates.means(grid, self.requests().contrasts()),
            ),
        };
        Ok(LmmFit {
            fixed: fit.estimates.coefficients(self.common.conf_level()),
            anova,
            random: fit.random_effects(),
            random_correlations: fit.random_correlations(),
            groups: mixed.groups(),
            r_squared_marginal: explained.marginal,
            r_squared_conditional: explained.conditional,
            icc: explained.icc,
            singular: !fit.singular_groups().is_empty(),
            converged: fit.converged(),
            means,
            comparison: rival.as_ref().map(|rival| mixed.compare(rival, &y)).transpose()?,
            modes: if self.residuals {
                fit.modes()
                    .iter()
                    .zip(&mixed.group_effects())
                    .flat_map(|(modes, effects)| modes.named(effects))
                    .collect()
            } else {
                Vec::new()
            },
            observations: if self.residuals { observations(&fit, &y, &shared) } else { Vec::new() },
            likelihood: fit.likelihood(),
            drawings: if shared.drawn { drawings(&fit) } else { Drawings::default() },
            wording: Arc::clone(wording),
        })
    }

    fn tested<'a>(&self, fit: &'a mut LmmFit) -> Vec<Tested<'a>> {
        let comparison = fit.comparison.iter_mut().map(|test| Tested {
            table: "ratio",
            term: Some(""),
            ..Tested::new(test.p_value, &mut test.p_adjusted)
        });
        Tested::coefficients(&mut fit.fixed).chain(Tested::terms(&mut fit.anova)).chain(comparison).collect()
    }

    fn tabulate(&self, fit: &LmmFit, tables: &mut Tables) {
        tables.add("fixed", fit.fixed.iter().map(coefficient_row));
        tables.add("anova", fit.anova.iter().map(f_row));
        let levels = |group: &str| fit.groups.iter().find(|(name, _)| name == group).map(|(_, levels)| *levels);
        tables.add(
            "random",
            fit.random.iter().map(|r| row![r => [group, term, variance, sd]; "levels" => levels(&r.group)]),
        );
        tables.add(
            "random_correlations",
            fit.random_correlations.iter().map(|r| row![r => [group, term, other, correlation]]),
        );
        let own = row![fit => [r_squared_marginal, r_squared_conditional, icc, singular, converged]; "method" => if self.ml { "ML" } else { "REML" }];
        tables.add("fit", [[likelihood_row(fit), own].concat()]);
        means::tabulate(&fit.means, self.requests(), tables);
        if let Some(test @ LikelihoodRatio { fits: [own, other], .. }) = &fit.comparison {
            let test = row![
                test => [statistic, df, p_value, p_adjusted];
                "other_parameters" => other.parameters, "other_log_likelihood" => other.log_likelihood, "other_aic" => other.aic, "other_bic" => other.bic
            ];
            tables.add("comparison", [[likelihood_row(own), test].concat()]);
        }
        if self.residuals {
            tables.add("modes", fit.modes.iter().map(|mode| row![mode => [group, level, term, estimate]]));
            tables
                .add("residuals", fit.observations.iter().map(|o| row![o => [row, fitted, fitted_marginal, residual]]));
        }
    }

    fn present(&self, results: &Results<LmmFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}
