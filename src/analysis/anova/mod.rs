//! `anova`

mod present;

pub(super) use present::{effect_size_note, term_cells, term_heads, term_row};

use crate::engine::{Job, Method, Tables, Tested, declare, one_or_many};
use crate::prepare::{MeanCurves, ModelInput, Pairwise, Shared, Subjects, Wording, columns, fixed_only, model_jobs};
use crate::present::model::{f_row, find};
use crate::present::model_figures::Drawings;
use crate::present::{Results, means};
use crate::{AnovaTerm, Correction, Error, FTest, MarginalMeans, PairwiseAdjust, Result, Section, Sphericity, Table};
use biomark_models::Matrix;
use biomark_models::anova::{self, Between, SumOfSquares};
use biomark_models::design::Layout;
use biomark_models::diagnostics::ResidualPlots;
use biomark_models::means::Grid;
use biomark_report::row;
use std::sync::Arc;

declare! {
    /// Analysis of variance or covariance: factorial, repeated measures, or mixed.
    ///
    /// `F = (SS / df₁) / (SS_error / df₂)`, with type III sums of squares and centred covariates,
    /// as R's car and afex give it (Fox and Weisberg, 2019).
    ///
    /// ```
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Anova::new("albumin ~ edema + age").pairwise(["edema"]).fit(&baseline)?;
    /// assert!(fit.term("edema")?.p_value < 0.001);
    /// assert_eq!(fit.means[0].contrasts.len(), 3);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Anova -> AnovaFit {
        /// The between-subject model, such as "y ~ group * sex + age", or "y ~ 1"
        formula: String,
        /// The type of sums of squares, 2 or 3 (default 3)
        #[arg(long, value_name = "TYPE")]
        ss: Option<u8>,
        /// The subject; repeats within a cell are averaged
        #[arg(long, value_name = "ID")]
        subject: Option<String>,
        /// The within-subject factors, which are crossed with every between term
        #[arg(long, value_name = "COLS")]
        #[serde(deserialize_with = "one_or_many")]
        within: Vec<String>,
        /// The sphericity correction that is reported and adjusted (default gg)
        #[arg(long, value_parser = crate::cli::choice::<Correction>(&["gg", "hf", "none"]))]
        correction: Option<Correction>,
        /// The variables that were measured and not assigned, for generalised eta squared
        #[arg(long, value_name = "COLS")]
        #[serde(deserialize_with = "one_or_many")]
        observed: Vec<String>,
        /// Compare marginal means: "group", "group:sex", or "group | time" (repeatable)
        #[arg(long, value_name = "FACTORS")]
        #[serde(deserialize_with = "one_or_many")]
        pairwise: Vec<String>,
        /// The adjustment of those contrasts (default that of --adjust, or else tukey)
        #[arg(long, value_name = "METHOD", value_parser = crate::cli::choice::<PairwiseAdjust>(crate::cli::PAIRWISE_ADJUSTMENTS))]
        pairwise_adjust: Option<PairwiseAdjust>,
    }
}

/// The result of an [`Anova`].
#[derive(Debug, Clone, PartialEq)]
pub struct AnovaFit {
    /// The ANOVA table.
    pub terms: Vec<AnovaTerm>,
    /// Mauchly's tests.
    pub sphericity: Vec<Sphericity>,
    /// Levene's test across the between-subject cells.
    pub levene: Option<FTest>,
    /// Welch's test, in a one-way design.
    pub welch: Option<FTest>,
    /// The marginal means and contrasts of each `pairwise` request.
    pub means: Vec<MarginalMeans>,
    /// The number of subjects.
    pub n: usize,
    pub(super) wording: Arc<Wording>,
    drawings: Drawings,
}

impl AnovaFit {
    /// The row of a term, such as `group:time`.
    pub fn term(&self, term: &str) -> Result<&AnovaTerm> {
        find(&self.terms, term, |row| &row.term)
    }
}

/// The design that outcomes on the same rows share.
pub(crate) struct Model {
    pub(super) between: Between,
    subjects: Option<Subjects>,
    within: Layout,
    grids: Vec<Grid>,
    drawn: bool,
    wording: Arc<Wording>,
}

impl Model {
    pub(super) fn new<M>(
        data: &Shared<M>,
        subject: Option<&str>,
        within: &[String],
        ss: SumOfSquares,
        pairwise: Pairwise,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (design, subjects) = data.independent(subject, within, warnings)?;
        let wording = Arc::new(Wording::new(&data.table, design.encoder(), within));
        let between = Between::new(design, ss)?;
        let within = subjects.as_ref().map(|subjects| subjects.within.clone()).unwrap_or_default();
        Ok(Self {
            grids: pairwise.grids(between.design().encoder(), &within)?,
            between,
            subjects,
            within,
            wording,
            drawn: data.drawn,
        })
    }

    /// An outcome with a row for each subject and a column for each within cell.
    pub(super) fn arrange(&self, y: Vec<f64>, warnings: &mut Vec<String>) -> Matrix<f64> {
        match &self.subjects {
            Some(subjects) => Matrix::from_vec(subjects.len(), self.within.cells(), subjects.average(&y, warnings)),
            None => Matrix::from_vec(y.len(), 1, y),
        }
    }

    pub(super) fn fit(
        &self,
        y: &Matrix<f64>,
        observed: &[String],
        pairwise: Pairwise,
        warnings: &mut Vec<String>,
    ) -> Result<AnovaFit> {
        let fit = anova::AnovaFit::new(&self.between, &self.within, y)?;
        let (terms, sphericity) = fit.table(observed);
        if terms.iter().any(|term| term.statistic.is_nan()) {
            warnings.push("some terms have no test, because their error term has no variation".into());
        }
        let (design, cells) = (self.between.design(), self.between.cells());
        let name = design.factors().map(|(name, _)| name.to_string()).collect::<Vec<_>>().join(":");
        let one_way = cells.as_ref().filter(|_| design.terms().variables.len() == 1 && y.ncols() == 1);
        let drawings = || Drawings {
            residuals: Some(ResidualPlots::new(y.as_slice(), fit.residuals.as_slice())),
            mean_curves: MeanCurves::of_cells(design, &self.within, y, &|grid| fit.means(grid, pairwise.contrasts())),
        };
        Ok(AnovaFit {
            drawings: if self.drawn { drawings() } else { Drawings::default() },
            terms,
            sphericity,
            levene: cells
                .as_ref()
                .map(|cells| anova::levene(&name, &cells.split(fit.residuals.column_mean().as_slice()))),
            welch: one_way.map(|groups| anova::welch(&name, &groups.split(y.as_slice()))),
            means: self.grids.iter().map(|grid| fit.means(grid, pairwise.contrasts())).collect(),
            n: y.nrows(),
            wording: Arc::clone(&self.wording),
        })
    }
}

impl Anova {
    /// An analysis of this between-subject formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn sums(&self) -> Result<SumOfSquares> {
        match self.ss {
            Some(2) => Ok(SumOfSquares::Two),
            Some(3) | None => Ok(SumOfSquares::Three),
            Some(other) => {
                Err(Error::usage(format!("there is no type {other} sum of squares here"), "use --ss 2 or --ss 3"))
            }
        }
    }

    fn requests(&self) -> Pairwise<'_> {
        Pairwise { requests: &self.pairwise, adjust: self.pairwise_adjust, common: &self.common }
    }
}

impl Method for Anova {
    type Input = ModelInput<Model>;
    type Fit = AnovaFit;
    const KIND: &str = "anova";

    fn prepare(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        self.sums()?;
        columns(table, &self.observed)?;
        let within = columns(table, &self.within)?;
        let mut formula = fixed_only(&self.formula)?;
        // Within factors are crossed with every term, so naming them in the formula adds nothing.
        formula.fixed = formula
            .fixed
            .without(|variable| variable.columns().iter().all(|name| within.iter().any(|own| own == name)));
        if !within.is_empty() && self.subject.is_none() {
            return Err(Error::usage("within-subject factors need a subject", "name its column with --subject"));
        }
        if within.is_empty() && formula.fixed.terms.is_empty() {
            return Err(Error::usage(
                format!("the formula \"{}\" has no term to test", self.formula),
                "add a predictor, or --within",
            ));
        }
        self.requests().check(&formula.fixed, &within)?;
        model_jobs(table, formula, &self.subject.iter().chain(&within).map(String::as_str).collect::<Vec<_>>())
    }

    fn compute(&self, ModelInput { y, shared }: Self::Input, warnings: &mut Vec<String>) -> Result<AnovaFit> {
        let model = shared.model(warnings, |data, warnings| {
            Model::new(
                data,
                self.subject.as_deref(),
                &columns(&data.table, &self.within)?,
                self.sums()?,
                self.requests(),
                warnings,
            )
        })?;
        model.fit(&model.arrange(y, warnings), &columns(&shared.table, &self.observed)?, self.requests(), warnings)
    }

    fn tested<'a>(&self, fit: &'a mut AnovaFit) -> Vec<Tested<'a>> {
        let corrected: Vec<f64> =
            fit.terms.iter().map(|term| term.corrected(self.correction.unwrap_or_default()).p_value).collect();
        let terms = Tested::terms(fit.terms.iter_mut().map(|term| &mut term.test))
            .zip(corrected)
            .map(|(tested, p_value)| Tested { p_value, ..tested });
        terms.chain(Tested::terms(&mut fit.welch).map(|tested| Tested { table: "welch", ..tested })).collect()
    }

    fn tabulate(&self, fit: &AnovaFit, tables: &mut Tables) {
        tables.add("anova", fit.terms.iter().map(|term| term_row(term, fit.n)));
        tables.add("sphericity", fit.sphericity.iter().map(|test| row![test => [term, statistic, p_value]]));
        tables.add("levene", fit.levene.iter().map(|test| row![test => [term, df1, df2, statistic, p_value]]));
        tables.add("welch", fit.welch.iter().map(f_row));
        means::tabulate(&fit.means, self.requests(), tables);
    }

    fn present(&self, results: &Results<AnovaFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}
