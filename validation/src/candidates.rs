//! The hyperparameters that tuning chooses among.

use biomark_models::Result;
use biomark_models::classifier::lasso::LassoPath;
use biomark_models::classifier::{COX_TOLERANCE, Labelled, Setting};
use biomark_models::summary::sorted;

/// The lasso's λ, as shares of the one that keeps no feature. It ends where glmnet's does for wide data.
const LASSO_SHARES: Geometric = Geometric { from: 1.0, to: 0.01, count: 30 };
/// Keeps λ positive when the features have nothing to explain, as when covariates separate the classes.
const LEAST_TOP_LAMBDA: f64 = 1e-4;
/// Three to a decade, from hardly any fit to hardly any penalty.
const RIDGE_LAMBDAS: Geometric = Geometric { from: 1e3, to: 1e-3, count: 19 };
/// A linear kernel grows with the number of features, so its costs start lower than the RBF's.
const LINEAR_COSTS: [f64; 6] = [1e-4, 1e-3, 0.01, 0.1, 1.0, 10.0];
const RBF_COSTS: [f64; 4] = [0.1, 1.0, 10.0, 100.0];
/// γ times the number of features, with which the squared distances of standardised rows grow.
const SCALED_GAMMAS: [f64; 4] = [0.01, 0.1, 1.0, 10.0];

/// Values that are evenly spaced on a log scale.
struct Geometric {
    from: f64,
    to: f64,
    count: u32,
}

impl Geometric {
    fn values(self) -> Vec<f64> {
        let Self { from, to, count } = self;
        (0..count).map(|step| from * (to / from).powf(f64::from(step) / f64::from(count - 1))).collect()
    }
}

/// A kind of classifier, with the values to choose among. An empty list means the default one.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Family {
    /// Logistic regression without a penalty.
    Logistic,
    /// By default, 30 values of λ from the largest useful one down to 1% of it.
    Lasso { lambdas: Vec<f64>, mix: f64 },
    /// By default, 19 values of λ from 1000 to 0.001.
    Ridge { lambdas: Vec<f64> },
    /// By default, the powers of ten from 0.0001 to 10.
    LinearSvm { costs: Vec<f64> },
    /// By default, costs from 0.1 to 100, and γ from 0.01 to 10 over the number of features.
    RbfSvm { costs: Vec<f64>, gammas: Vec<f64> },
    /// A Cox lasso, with the lasso's default path. Each model also keeps its baseline hazard at the `times`.
    Cox { lambdas: Vec<f64>, mix: f64, times: Vec<f64> },
}

impl Family {
    /// Whether there is a choice to make.
    pub fn is_tuned(&self) -> bool {
        match self {
            Self::Logistic => false,
            Self::Lasso { lambdas: values, .. }
            | Self::Ridge { lambdas: values }
            | Self::Cox { lambdas: values, .. }
            | Self::LinearSvm { costs: values } => values.len() != 1,
            Self::RbfSvm { costs, gammas } => costs.len() != 1 || gammas.len() != 1,
        }
    }

    /// The model of the same target that has the covariates alone.
    pub(crate) fn without_features(&self) -> Self {
        match self {
            // With nothing to penalise, any λ will do.
            Self::Cox { times, .. } => Self::Cox { lambdas: vec![1.0], mix: 1.0, times: times.clone() },
            _ => Self::Logistic,
        }
    }

    /// The times at which a model gives risks.
    pub(crate) fn times(&self) -> &[f64] {
        if let Self::Cox { times, .. } = self { times } else { &[] }
    }

    pub(crate) fn candidates(&self, data: &Labelled) -> Result<Candidates<'_>> {
        let axes = match self {
            Self::Logistic => Vec::new(),
            Self::Lasso { lambdas, mix } if lambdas.is_empty() => {
                vec![lasso_path(LassoPath { mix: *mix, ..LassoPath::default() }.largest_lambda(data)?)]
            }
            Self::Cox { lambdas, mix, .. } if lambdas.is_empty() => {
                vec![lasso_path(data.cox_lasso(*mix, COX_TOLERANCE)?.lambda())]
            }
            Self::Ridge { lambdas } if lambdas.is_empty() => vec![falling(&RIDGE_LAMBDAS.values())],
            Self::Lasso { lambdas, .. } | Self::Ridge { lambdas } | Self::Cox { lambdas, .. } => vec![falling(lambdas)],
            Self::LinearSvm { costs } => vec![rising_or(costs, &LINEAR_COSTS)],
            Self::RbfSvm { costs, gammas } => {
                let default_gammas = SCALED_GAMMAS.map(|gamma| gamma / data.x.ncols() as f64);
                vec![rising_or(gammas, &default_gammas), rising_or(costs, &RBF_COSTS)]
            }
        };
        Ok(Candidates { family: self, axes })
    }
}

/// The default values of λ, from the one that keeps no feature.
fn lasso_path(top: f64) -> Vec<f64> {
    LASSO_SHARES.values().into_iter().map(|share| top.max(LEAST_TOP_LAMBDA) * share).collect()
}

fn falling(values: &[f64]) -> Vec<f64> {
    let mut values = sorted(values);
    values.reverse();
    values
}

fn rising_or(given: &[f64], default: &[f64]) -> Vec<f64> {
    sorted(if given.is_empty() { default } else { given })
}

/// The settings that one training fold chooses among.
pub(crate) struct Candidates<'a> {
    family: &'a Family,
    /// The values of each hyperparameter, from the most penalised to the least.
    axes: Vec<Vec<f64>>,
}

impl Candidates<'_> {
    /// The number of hyperparameters.
    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    /// Every combination. The last axis varies fastest.
    pub fn grid(&self) -> Vec<Setting> {
        match self.axes.as_slice() {
            [] => vec![self.setting(&[])],
            [gammas, costs] => {
                gammas.iter().flat_map(|&gamma| costs.iter().map(move |&cost| self.setting(&[gamma, cost]))).collect()
            }
            axes => axes[0].iter().map(|&value| self.setting(&[value])).collect(),
        }
    }

    /// The setting at a point of the unit cube, which spans each axis on a log scale.
    pub fn at(&self, point: &[f64]) -> Setting {
        let value = |(axis, share): (&Vec<f64>, &f64)| axis[0] * (axis[axis.len() - 1] / axis[0]).powf(*share);
        self.setting(&self.axes.iter().zip(point).map(value).collect::<Vec<_>>())
    }

    fn setting(&self, values: &[f64]) -> Setting {
        match *self.family {
            Family::Logistic => Setting::Logistic,
            Family::Lasso { mix, .. } => Setting::Lasso { lambda: values[0], mix },
            Family::Cox { mix, .. } => Setting::Cox { lambda: values[0], mix },
            Family::Ridge { .. } => Setting::Ridge { lambda: values[0] },
            Family::LinearSvm { .. } => Setting::LinearSvm { cost: values[0] },
            Family::RbfSvm { .. } => Setting::RbfSvm { gamma: values[0], cost: values[1] },
        }
    }
}
