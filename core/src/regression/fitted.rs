//! The model that a regression keeps.

use super::{KeptDesign, term_position};
use crate::prepare::{MeanCurves, Pairwise, Visits, Wording};
use crate::{Coefficient, MarginalMeans, MeansScale, Response, Result};
use biomark_models::diagnostics::ResidualPlots;
use biomark_models::formula::Expression;
use biomark_models::lmm::GroupModes;
use biomark_models::means::Grid;
use biomark_models::{Estimates, Matrix};
use std::fmt;
use std::sync::Arc;

/// The encoder, the estimates and the observations of a fit. [`Regression`](super::Regression) reads it.
#[derive(Clone)]
pub struct FittedModel {
    pub(super) design: Arc<KeptDesign>,
    estimates: Estimates,
    response: Response,
    fitted: Vec<f64>,
    pub(super) random: Option<RandomPart>,
    /// What its coefficients and marginal means are on.
    pub(crate) scale: MeansScale,
    /// Those of an ordered outcome.
    pub(crate) cutpoints: Vec<f64>,
    pub(crate) screening: Option<Screening>,
}

/// The marker that `each` has added, with the coefficients of the further models that have it.
#[derive(Clone)]
pub(crate) struct Screening {
    pub marker: String,
    pub alone: Option<Vec<Coefficient>>,
    pub together: Option<Vec<Coefficient>>,
}

impl Screening {
    /// Whether a term or a coefficient is that of a marker.
    pub fn is_of(marker: &str, term: &str) -> bool {
        term.strip_prefix(marker).is_some_and(|level| level.is_empty() || level.starts_with('['))
    }
}

/// What a mixed model adds.
#[derive(Clone)]
pub(crate) struct RandomPart {
    /// In the order of [`KeptDesign::groups`].
    pub modes: Vec<GroupModes>,
    /// The fitted values without them.
    pub marginal_fitted: Vec<f64>,
}

/// One observation that a regression was fitted to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The row's number in the source, from 1. For a subject whose rows were averaged, it is the first.
    pub row: usize,
    /// That subject.
    pub subject: Option<String>,
    /// The response, with 1 and 0 for an event and none.
    pub observed: f64,
    /// The fitted value; in a mixed model, with the conditional modes.
    pub fitted: f64,
    /// The fitted value of the fixed effects alone.
    pub fitted_marginal: f64,
    /// The response less `fitted`.
    pub residual: f64,
}

impl FittedModel {
    pub(crate) fn new(
        design: &Arc<KeptDesign>,
        estimates: Estimates,
        response: Response,
        fitted: Vec<f64>,
        scale: MeansScale,
    ) -> Self {
        Self {
            design: Arc::clone(design),
            estimates,
            response,
            fitted,
            random: None,
            scale,
            cutpoints: Vec::new(),
            screening: None,
        }
    }

    pub(crate) fn with_random_part(self, random: RandomPart) -> Self {
        Self { random: Some(random), ..self }
    }

    pub(super) fn estimates(&self) -> &Estimates {
        &self.estimates
    }

    pub(super) fn response(&self) -> &Response {
        &self.response
    }

    pub(super) fn fitted(&self) -> &[f64] {
        &self.fitted
    }

    pub(super) fn residuals(&self) -> Vec<f64> {
        self.response.to_numbers().iter().zip(&self.fitted).map(|(observed, fitted)| observed - fitted).collect()
    }

    pub(crate) fn observations(&self) -> Vec<Observation> {
        let data = &self.design.data;
        let marginal = self.random.as_ref().map_or(&self.fitted, |random| &random.marginal_fitted);
        let observation = |(index, observed): (usize, f64)| Observation {
            row: data.table.row_number(data.rows[index]),
            subject: self.design.subjects.get(index).cloned(),
            observed,
            fitted: self.fitted[index],
            fitted_marginal: marginal[index],
            residual: observed - self.fitted[index],
        };
        self.response.to_numbers().into_iter().enumerate().map(observation).collect()
    }

    pub(super) fn means(&self, request: &str) -> Result<MarginalMeans> {
        let pairwise = Pairwise {
            requests: &[request.into()],
            contrasts: self.design.contrasts,
            at: &[],
            trend: None,
            custom: &[],
        };
        Ok(self.means_on(&pairwise.grids_of_regression(self.estimates.encoder(), &self.design.data)?[0]))
    }

    pub(super) fn means_on(&self, grid: &Grid) -> MarginalMeans {
        let mut means = self.estimates.means(grid, self.design.contrasts);
        means.scale = self.scale;
        means
    }

    /// Each grouping factor with its number of levels.
    pub(crate) fn groups(&self) -> Vec<(String, usize)> {
        self.design.groups.iter().map(|group| (group.group.clone(), group.levels.len())).collect()
    }

    /// The events and the trials of a binary or binomial outcome. A weight counts as so many rows.
    pub(crate) fn events(&self) -> Option<[usize; 2]> {
        let data = &self.design.data;
        let weights = data.weights.as_ref().and_then(|name| data.table.get(name)?.numbers().ok());
        let total = |counts: &[f64]| {
            let weight = |index: usize| weights.as_ref().map_or(1.0, |weights| weights[data.rows[index]]);
            counts.iter().enumerate().map(|(index, count)| weight(index) * count).sum::<f64>().round() as usize
        };
        match &self.response {
            Response::Binary(events) => Some([total(&self.response.to_numbers()), total(&vec![1.0; events.len()])]),
            Response::Binomial { events, trials } => Some([total(events), total(trials)]),
            _ => None,
        }
    }

    pub(crate) fn has_curves(&self) -> bool {
        self.design.data.formula.fixed.variables.iter().any(|variable| matches!(variable, Expression::Smooth(_)))
    }

    pub(crate) fn has_weights(&self) -> bool {
        self.design.data.weights.is_some()
    }

    pub(crate) fn has_offset(&self) -> bool {
        self.design.data.formula.offset.is_some()
    }

    pub(crate) fn offset_columns(&self) -> Vec<&str> {
        self.design.data.formula.offset.iter().flat_map(|offset| offset.sources()).collect()
    }

    pub(crate) fn wording(&self) -> &Wording {
        self.design.wording()
    }

    /// The term whose coefficients are means, in a model without an intercept.
    pub(crate) fn term_for_intercept(&self) -> Option<String> {
        self.estimates.encoder().term_for_intercept()
    }

    pub(crate) fn has_several_terms(&self) -> bool {
        self.estimates.encoder().terms().terms.len() > 1
    }

    pub(crate) fn residual_plots(&self) -> ResidualPlots {
        ResidualPlots::new(&self.response.to_numbers(), &self.residuals())
    }

    fn visits<'a>(&'a self, outcome: &'a [f64]) -> Visits<'a> {
        let data = &self.design.data;
        Visits {
            table: &data.table,
            rows: &data.rows,
            formula: &data.formula,
            encoder: self.estimates.encoder(),
            outcome,
        }
    }

    /// The means over the visits of each `subject`, who by default are the first random grouping.
    pub(crate) fn mean_curves(&self, subject: Option<&str>) -> Option<MeanCurves> {
        let curves =
            MeanCurves::of_visits(&self.visits(&self.response.to_numbers()), subject, &|grid| self.means_on(grid));
        curves.filter(|_| !self.has_offset())
    }

    /// The fitted curve of each `ns()` and `poly()`, on the scale of the linear predictor. It has the
    /// observations behind it only if they are on that scale too.
    pub(crate) fn smooth_curves(&self) -> Vec<MeanCurves> {
        let outcome = self.response.to_numbers();
        let mut all = Vec::new();
        for variable in self
            .estimates
            .encoder()
            .terms()
            .variables
            .iter()
            .filter(|variable| matches!(variable, Expression::Smooth(_)))
        {
            let [along] = variable.columns()[..] else { continue };
            all.extend(MeanCurves::of_column(&self.visits(&outcome), along, &|grid| self.means_on(grid)));
        }
        if self.estimates.link() != crate::Link::Identity || self.has_offset() {
            all.iter_mut().for_each(|curves| curves.subjects.clear());
        }
        all
    }
}

impl PartialEq for FittedModel {
    fn eq(&self, other: &Self) -> bool {
        self.estimates.encoder().names() == other.estimates.encoder().names()
            && self.response == other.response
            && self.fitted == other.fitted
    }
}

impl fmt::Debug for FittedModel {
    /// Leaves out the data.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("FittedModel")
            .field("columns", &self.estimates.encoder().names())
            .field("observations", &self.fitted.len())
            .finish_non_exhaustive()
    }
}

/// The covariance of a model's coefficients.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CovarianceMatrix {
    /// The name of each row and column.
    pub terms: Vec<String>,
    /// The covariances, row by row.
    pub values: Vec<Vec<f64>>,
}

impl CovarianceMatrix {
    pub(crate) fn new(terms: Vec<String>, matrix: &Matrix<f64>) -> Self {
        Self { terms, values: matrix.row_iter().map(|row| row.iter().copied().collect()).collect() }
    }

    /// The covariance of two coefficients, or the variance of one.
    ///
    /// # Errors
    /// If there is no such coefficient.
    pub fn get(&self, term: &str, other: &str) -> Result<f64> {
        Ok(self.values[term_position(&self.terms, term)?][term_position(&self.terms, other)?])
    }
}
