//! `anova`

mod present;

pub(super) use present::{effect_size_note, term_cells, term_heads, term_row};

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{MeanCurves, ModelInput, ModelRows, Pairwise, Subjects, Wording, columns, fixed_only, model_jobs};
use crate::present::model::f_row;
use crate::present::{Results, Tables, means};
use crate::regression::find_term;
use crate::{
    AnovaTerm, Concern, Correction, Error, FTest, MarginalMeans, Note, PairwiseAdjust, Progress, Result, Section,
    Sphericity, Table,
};
use biomark_models::Matrix;
use biomark_models::anova::{self, Between, SumOfSquares};
use biomark_models::design::Layout;
use biomark_models::diagnostics::ResidualPlots;
use biomark_models::means::{Contrasts, Grid};
use biomark_report::row;
use std::sync::Arc;

declare! {
    /// Analysis of variance or covariance: factorial, repeated measures, or mixed.
    ///
    /// `F = (SS / df₁) / (SS_error / df₂)`, with type III sums of squares and centred covariates,
    /// as R's car and afex give it (Fox and Weisberg, 2019).
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Anova::new("albumin ~ edema + age").pairwise(["edema"]).fit(&baseline)?;
    /// assert!(fit.term("edema")?.p_value < 0.001);
    /// assert_eq!(fit.means[0].contrasts.len(), 3);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Anova -> AnovaFit, with means {
        /// The between-subject model, such as "y ~ group * sex + age", or "y ~ 1"
        #[option(positional)]
        formula: String,
        /// The type of sums of squares, 2 or 3 (default 3)
        #[option(placeholder = "TYPE", default = 3_usize)]
        ss: Option<u8>,
        /// The subject; repeats within a cell are averaged
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The within-subject factors, which are crossed with every between term
        #[option(placeholder = "COLS")]
        within: Vec<String>,
        /// The sphericity correction that is reported and adjusted (default gg)
        #[option(default = "gg")]
        correction: Option<Correction>,
        /// The variables that were measured and not assigned, for generalised eta squared
        #[option(placeholder = "COLS")]
        observed: Vec<String>,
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
    /// What its figures are made from, if it is one of few enough to have any.
    cells: Option<Cells>,
}

impl AnovaFit {
    /// The row of a term, such as `group:time`.
    pub fn term(&self, term: &str) -> Result<&AnovaTerm> {
        find_term(&self.terms, term, |row| &row.term)
    }
}

/// An outcome with a row for each subject and a column for each within cell, and its design.
#[derive(Clone)]
struct Cells {
    model: Arc<Model>,
    y: Matrix<f64>,
}

impl Cells {
    fn residual_plots(&self) -> Option<ResidualPlots> {
        let fit = anova::AnovaFit::new(&self.model.between, &self.model.within, &self.y).ok()?;
        Some(ResidualPlots::new(self.y.as_slice(), fit.residuals.as_slice()))
    }

    fn mean_curves(&self, contrasts: Contrasts) -> Option<MeanCurves> {
        let Model { between, within, .. } = &*self.model;
        let fit = anova::AnovaFit::new(between, within, &self.y).ok()?;
        MeanCurves::of_cells(between.design(), within, &self.y, &|grid| fit.means(grid, contrasts))
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.y == other.y
    }
}

impl std::fmt::Debug for Cells {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Cells").field("shape", &self.y.shape()).finish_non_exhaustive()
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
    pub(super) fn new(
        data: &ModelRows,
        subject: Option<&str>,
        within: &[String],
        ss: SumOfSquares,
        pairwise: Pairwise,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (design, subjects) = data.independent(subject, within, notes)?;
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
    pub(super) fn arrange(&self, y: Vec<f64>, notes: &mut Vec<Note>) -> Matrix<f64> {
        match &self.subjects {
            Some(subjects) => Matrix::from_vec(subjects.len(), self.within.cells(), subjects.average(&y, notes)),
            None => Matrix::from_vec(y.len(), 1, y),
        }
    }

    pub(super) fn fit(
        self: &Arc<Self>,
        y: &Matrix<f64>,
        observed: &[String],
        pairwise: Pairwise,
        notes: &mut Vec<Note>,
    ) -> Result<AnovaFit> {
        let fit = anova::AnovaFit::new(&self.between, &self.within, y)?;
        let (terms, sphericity) = fit.table(observed);
        if terms.iter().any(|term| term.statistic.is_nan()) {
            notes.push(Note::caution(
                Concern::NotEstimable,
                "some terms have no test, because their error term has no variation",
            ));
        }
        let (design, cells) = (self.between.design(), self.between.cells());
        let name = design.factors().map(|(name, _)| name.to_string()).collect::<Vec<_>>().join(":");
        let one_way = cells.as_ref().filter(|_| design.terms().variables.len() == 1 && y.ncols() == 1);
        Ok(AnovaFit {
            cells: self.drawn.then(|| Cells { model: Arc::clone(self), y: y.clone() }),
            terms,
            sphericity,
            levene: cells
                .as_ref()
                .map(|cells| anova::levene(&name, &cells.split(fit.residuals.column_mean().as_slice()))),
            welch: one_way.map(|groups| anova::welch(&name, &groups.split(y.as_slice()))),
            means: self.grids.iter().map(|grid| fit.means(grid, pairwise.contrasts)).collect(),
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
            Some(other) => Err(Error::invalid_option(
                format!("there is no type {other} sum of squares here"),
                "use --ss 2 or --ss 3",
            )),
        }
    }
}

impl Method for Anova {
    type Input = ModelInput<Arc<Model>>;
    type Fit = AnovaFit;
    const KIND: &str = "anova";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        self.sums()?;
        columns(table, &self.observed)?;
        let within = columns(table, &self.within)?;
        let mut formula = fixed_only(&self.formula)?;
        // Within factors are crossed with every term, so naming them in the formula adds nothing.
        formula.fixed = formula
            .fixed
            .without(|variable| variable.columns().iter().all(|name| within.iter().any(|own| own == name)));
        if !within.is_empty() && self.subject.is_none() {
            return Err(Error::invalid_option(
                "within-subject factors need a subject",
                "name its column with --subject",
            ));
        }
        if within.is_empty() && formula.fixed.terms.is_empty() {
            return Err(Error::invalid_option(
                format!("the formula \"{}\" has no term to test", self.formula),
                "add a predictor, or --within",
            ));
        }
        self.requests().check(&formula.fixed, &within)?;
        model_jobs(table, formula, &self.subject.iter().chain(&within).map(String::as_str).collect::<Vec<_>>())
    }

    fn compute(
        &self,
        ModelInput { response: y, shared }: Self::Input,
        notes: &mut Vec<Note>,
        _: &Progress,
    ) -> Result<AnovaFit> {
        let model = shared.model(notes, |data, notes| {
            Model::new(
                data,
                self.subject.as_deref(),
                &columns(&data.table, &self.within)?,
                self.sums()?,
                self.requests(),
                notes,
            )
            .map(Arc::new)
        })?;
        model.fit(&model.arrange(y, notes), &columns(&shared.data.table, &self.observed)?, self.requests(), notes)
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
