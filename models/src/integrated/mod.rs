//! Likelihoods in which normal random effects are integrated out, for outcomes that are not normal.
//!
//! The linear predictor is `Xβ + ZΛu` with `u ~ N(0, I)`. One scalar effect is integrated by adaptive
//! Gauss–Hermite quadrature, and any other by Laplace's approximation. Both give their exact gradient.
//! The parameters are β, the cells θ of Λ, and those of the distribution's shape, in that order.

mod laplace;
mod quadrature;
mod search;
mod sparse;

pub use quadrature::{DEFAULT_POINTS, MOST_POINTS};

use crate::fixed::FixedEffects;
use crate::glm::Predictors;
use crate::lmm::{GroupEffects, GroupModes, Grouping, Groupings, RandomCorrelation, RandomDesign, RandomEffect};
use crate::{Error, Likelihood, Result};
use biomark_common::{Cause, message, option};
use laplace::Laplace;
use nalgebra::{DMatrix, DVector};
use quadrature::Quadrature;

/// The search starts with this SD for each random effect, as zero is a stationary point.
const STARTING_SD: f64 = 0.7;

/// A row's log-likelihood, and its derivatives by the linear predictor.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slopes {
    pub value: f64,
    pub first: f64,
    pub second: f64,
    pub third: f64,
}

impl Slopes {
    pub fn times(self, weight: f64) -> Self {
        Self {
            value: weight * self.value,
            first: weight * self.first,
            second: weight * self.second,
            third: weight * self.third,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            first: self.first + other.first,
            second: self.second + other.second,
            third: self.third + other.third,
        }
    }
}

/// The distribution of an outcome, at one value of the parameters of its shape.
pub(crate) trait Density {
    fn at(&self, row: usize, eta: f64) -> Slopes;

    /// The part of the log-likelihood that no linear predictor changes.
    fn constant(&self) -> f64;

    /// Adds the derivatives by the shape of a weighted sum of a row's value, first slope and second slope.
    fn add_shape_slopes(&self, row: usize, eta: f64, weights: [f64; 3], slopes: &mut [f64]);

    /// Adds those of the constant.
    fn add_constant_slopes(&self, slopes: &mut [f64]);
}

/// A log-likelihood with its derivatives.
struct Integral {
    value: f64,
    /// By each row's fixed linear predictor.
    by_row: DVector<f64>,
    by_theta: Vec<f64>,
    by_shape: Vec<f64>,
}

#[derive(Debug)]
enum Method {
    /// There are no random effects.
    Nothing,
    Quadrature(Quadrature),
    Laplace(Laplace),
}

/// The design of such a model, shared by all outcomes on the same rows. It may have no random effects.
#[derive(Debug)]
pub struct IntegratedModel {
    pub(crate) fixed: FixedEffects,
    pub(crate) groupings: Groupings,
    method: Method,
}

/// The random part of a fit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RandomPart {
    /// The variance of each effect.
    pub effects: Vec<RandomEffect>,
    /// Their correlations.
    pub correlations: Vec<RandomCorrelation>,
    /// The grouping factors with a variance of zero or a correlation of ±1.
    pub singular_groups: Vec<String>,
    /// The conditional modes of each grouping factor.
    pub modes: Vec<GroupModes>,
}

/// The maximum of the likelihood.
pub(crate) struct Solution {
    pub coordinates: DVector<f64>,
    pub shape: Vec<f64>,
    /// That of the coordinates and then the shape, from the Hessian in all parameters.
    pub covariance: DMatrix<f64>,
    pub likelihood: Likelihood,
    pub converged: bool,
    /// The coordinates' part of a direction in which the likelihood is flat, if there is one.
    pub flat: Option<DVector<f64>>,
    pub random: RandomPart,
    /// Each row's linear predictor without the conditional modes, and with them.
    pub linear: [Vec<f64>; 2],
}

impl IntegratedModel {
    /// One scalar random effect gets so many `points` of quadrature, or a default number.
    ///
    /// # Errors
    /// If the random effects cannot be estimated or are too many, or cannot have so many points.
    pub fn new(fixed: FixedEffects, random: Vec<RandomDesign>, points: Option<usize>) -> Result<Self> {
        let groupings = Groupings::without_residual(random, &fixed)?;
        let method = match (groupings.parameters.len(), points) {
            (0, _) => Method::Nothing,
            (1, points) => Method::Quadrature(Quadrature::new(&groupings.all[0], points.unwrap_or(DEFAULT_POINTS))?),
            (_, None | Some(1)) => Method::Laplace(Laplace::new(&groupings)?),
            _ => {
                return Err(Error::of(Cause::InvalidOption, "quadrature integrates only one scalar random effect")
                    .hint(message!["leave out ", option("quadrature"), ", to use Laplace’s approximation"]));
            }
        };
        Ok(Self { fixed, groupings, method })
    }

    /// The fixed part.
    pub fn fixed(&self) -> &FixedEffects {
        &self.fixed
    }

    /// The effects and levels of each grouping factor, the largest first.
    pub fn group_effects(&self) -> Vec<GroupEffects> {
        self.groupings.group_effects()
    }

    /// The number of points of its quadrature, which is 1 for Laplace's approximation. None without random effects.
    pub fn points(&self) -> Option<usize> {
        match &self.method {
            Method::Nothing => None,
            Method::Quadrature(rule) => Some(rule.points()),
            Method::Laplace(_) => Some(1),
        }
    }

    /// Refuses groups within which a categorical outcome never changes, as their variance then has no finite estimate.
    pub(crate) fn check_changes_within_groups<T: PartialEq + Clone>(&self, outcome: &[T]) -> Result<()> {
        for Grouping { name, factor, .. } in &self.groupings.all {
            let (flaw, cure) = if factor.levels.len() >= outcome.len() {
                (format!("each level of '{name}' has only one row"), "take this random effect out")
            } else if factor.split(outcome).iter().all(|values| values.iter().all(|value| *value == values[0])) {
                (
                    format!("the outcome never changes within a level of '{name}'"),
                    "keep one row for each, and take this random effect out",
                )
            } else {
                continue;
            };
            return Err(
                Error::of(Cause::UnsuitableDesign, format!("{flaw}, so its variance cannot be estimated")).hint(cure)
            );
        }
        Ok(())
    }

    pub(crate) fn whole(&self) -> Parts<'_> {
        Parts { fixed: &self.fixed, groupings: &self.groupings, method: &self.method }
    }

    pub(crate) fn without_random_effects(&self) -> Parts<'_> {
        static NONE: Groupings = Groupings { all: Vec::new(), parameters: Vec::new() };
        Parts { fixed: &self.fixed, groupings: &NONE, method: &Method::Nothing }
    }
}

/// A model, or only its fixed part.
pub(crate) struct Parts<'a> {
    fixed: &'a FixedEffects,
    groupings: &'a Groupings,
    method: &'a Method,
}

impl Parts<'_> {
    /// Maximises the likelihood from these coordinates and this shape. `density` gives none for an impossible shape.
    pub(crate) fn maximise<D: Density>(
        &self,
        coordinates: &DVector<f64>,
        shape: &[f64],
        density: &dyn Fn(&[f64]) -> Option<D>,
    ) -> Result<Solution> {
        let predictors = Predictors::new(self.fixed);
        let (p, thetas) = (coordinates.len(), self.groupings.parameters.len());
        // In this unit, a step of 1 moves the linear predictor by about 1.
        let unit = (self.fixed.design.rows() as f64 * p as f64).sqrt() / predictors.x.norm();
        let mut start: Vec<f64> = (coordinates / unit).data.into();
        start.extend(self.groupings.parameters.iter().map(|cell| if cell.is_diagonal() { STARTING_SD } else { 0.0 }));
        start.extend(shape);

        // Each evaluation starts from the modes of the one before.
        let mut modes = vec![0.0; self.groupings.all.iter().map(|grouping| grouping.size()).sum()];
        let mut evaluate = |point: &DVector<f64>| {
            let (theta, shape) = point.as_slice()[p..].split_at(thetas);
            let linear = predictors.linear(&(point.rows(0, p) * unit));
            let integral = self.integrate(&density(shape)?, linear.as_slice(), theta, shape.len(), &mut modes)?;
            let by_coordinates = predictors.x.tr_mul(&integral.by_row) * unit;
            let gradient = [by_coordinates.as_slice(), &integral.by_theta, &integral.by_shape].concat();
            let is_finite = integral.value.is_finite() && gradient.iter().all(|slope| slope.is_finite());
            is_finite.then(|| search::Evaluation { value: integral.value, gradient: gradient.into() })
        };
        let maximum = search::maximise(&mut evaluate, start.into()).ok_or_else(|| {
            Error::of(Cause::NotConverged, "the likelihood cannot be computed near its maximum")
                .hint("look for extreme values and sparse levels, or use a simpler model")
        })?;
        evaluate(&maximum.point);

        let (theta, shape) = maximum.point.as_slice()[p..].split_at(thetas);
        let coordinates = maximum.point.rows(0, p) * unit;
        let kept: Vec<usize> = (0..p).chain(p + thetas..maximum.point.len()).collect();
        let mut covariance = maximum.covariance.select_rows(&kept).select_columns(&kept);
        covariance.rows_mut(0, p).scale_mut(unit);
        covariance.columns_mut(0, p).scale_mut(unit);
        let marginal: Vec<f64> = predictors.linear(&coordinates).data.into();
        let (random, conditional) = self.random_part(theta, &modes, &marginal);
        Ok(Solution {
            coordinates,
            shape: shape.into(),
            covariance,
            likelihood: Likelihood::new(maximum.value, maximum.point.len(), marginal.len()),
            converged: maximum.converged,
            flat: maximum.flat.map(|direction| direction.rows(0, p).into_owned()),
            random,
            linear: [marginal, conditional],
        })
    }

    fn integrate(
        &self,
        density: &impl Density,
        linear: &[f64],
        theta: &[f64],
        shapes: usize,
        modes: &mut [f64],
    ) -> Option<Integral> {
        let mut integral = Integral {
            value: density.constant(),
            by_row: DVector::zeros(linear.len()),
            by_theta: vec![0.0; theta.len()],
            by_shape: vec![0.0; shapes],
        };
        if shapes > 0 {
            density.add_constant_slopes(&mut integral.by_shape);
        }
        match self.method {
            Method::Nothing => {
                for (row, &eta) in linear.iter().enumerate() {
                    let slopes = density.at(row, eta);
                    integral.value += slopes.value;
                    integral.by_row[row] = slopes.first;
                    integral.add_shape_slopes(density, row, eta, [1.0, 0.0, 0.0]);
                }
            }
            Method::Quadrature(rule) => rule.integrate(density, linear, theta[0], modes, &mut integral)?,
            Method::Laplace(laplace) => {
                laplace.integrate(self.groupings, density, linear, theta, modes, &mut integral)?
            }
        }
        Some(integral)
    }

    /// The random part, and each row's linear predictor with it.
    fn random_part(&self, theta: &[f64], modes: &[f64], marginal: &[f64]) -> (RandomPart, Vec<f64>) {
        let mut linear = marginal.to_vec();
        let mut in_user_units = Vec::new();
        let mut rest = modes;
        for (grouping, factor) in self.groupings.all.iter().zip(self.groupings.factors(theta)) {
            let (of_grouping, further) = rest.split_at(grouping.size());
            rest = further;
            let effects =
                factor * DMatrix::from_column_slice(grouping.width(), grouping.factor.levels.len(), of_grouping);
            for (row, &level) in grouping.factor.codes.iter().enumerate() {
                linear[row] += grouping.z.column(row).dot(&effects.column(level));
            }
            in_user_units.push(GroupModes(&grouping.unwhiten * effects));
        }
        let random = RandomPart {
            effects: self.groupings.variances(theta, 1.0),
            correlations: self.groupings.correlations(theta),
            singular_groups: self.groupings.singular(theta),
            modes: in_user_units,
        };
        (random, linear)
    }
}

impl Integral {
    fn add_shape_slopes(&mut self, density: &impl Density, row: usize, eta: f64, weights: [f64; 3]) {
        if !self.by_shape.is_empty() {
            density.add_shape_slopes(row, eta, weights, &mut self.by_shape);
        }
    }
}
