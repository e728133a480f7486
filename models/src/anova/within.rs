//! The within-subject terms, and how far their errors are from sphericity.

use crate::design::{FactorLevels, Layout};
use crate::distribution::chi_squared_upper;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// The denominator of Huynh and Feldt's ε is zero but for rounding below this, as it is with two subjects.
const LEAST_DENOMINATOR: f64 = 1e-9;

/// A correction of the degrees of freedom for departure from sphericity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Correction {
    /// Greenhouse and Geisser's (1959).
    #[default]
    #[serde(rename = "gg")]
    GreenhouseGeisser,
    /// Huynh and Feldt's (1976), as Lecoutre (1991) corrected it.
    #[serde(rename = "hf")]
    HuynhFeldt,
    /// Sphericity is assumed.
    #[serde(rename = "none")]
    None,
}

/// Mauchly's test of one term.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sphericity {
    /// The term.
    pub term: String,
    /// W; NaN with too few subjects for the term's degrees of freedom.
    pub statistic: f64,
    /// The p-value.
    pub p_value: f64,
}

/// A set of within factors.
pub(super) struct WithinTerm {
    pub factors: Vec<String>,
    /// Orthonormal columns, with a row for each cell.
    pub contrasts: DMatrix<f64>,
}

/// Every set of within factors, from the empty one up.
pub(super) fn terms(layout: &Layout) -> impl Iterator<Item = WithinTerm> {
    // The bits of a number say which factors are in its set.
    let mut sets: Vec<usize> = (0..1 << layout.factors.len()).collect();
    sets.sort_by_key(|set| set.count_ones());
    sets.into_iter().map(|set| {
        let mut factors = Vec::new();
        let mut contrasts = DMatrix::from_element(1, 1, 1.0);
        for (index, FactorLevels { name, levels }) in layout.factors.iter().enumerate() {
            if (set >> index) & 1 == 1 {
                factors.push(name.clone());
                contrasts = contrasts.kronecker(&helmert(levels.len()));
            } else {
                let average = DMatrix::from_element(levels.len(), 1, (levels.len() as f64).powf(-0.5));
                contrasts = contrasts.kronecker(&average);
            }
        }
        WithinTerm { factors, contrasts }
    })
}

/// Contrasts of unit length, each of one level with all those before it.
fn helmert(levels: usize) -> DMatrix<f64> {
    DMatrix::from_fn(levels, levels - 1, |level, j| {
        let earlier = (j + 1) as f64;
        (f64::from(level <= j) - f64::from(level == j + 1) * earlier) / (earlier * (earlier + 1.0)).sqrt()
    })
}

/// The factors on a term's degrees of freedom.
pub(super) struct Epsilons {
    pub greenhouse_geisser: f64,
    pub huynh_feldt: f64,
}

impl Epsilons {
    pub const UNDEFINED: Self = Self { greenhouse_geisser: f64::NAN, huynh_feldt: f64::NAN };
}

/// The covariance of a term's errors, scaled to a mean variance of one.
pub(super) struct Spread {
    covariance: DMatrix<f64>,
    df: f64,
}

impl Spread {
    pub fn new(errors: &DMatrix<f64>, df: f64) -> Self {
        Self { covariance: errors.transpose() * errors * (errors.ncols() as f64 / errors.norm_squared()), df }
    }

    pub fn epsilons(&self) -> Epsilons {
        let d = self.covariance.nrows() as f64;
        if d == 1.0 {
            return Epsilons { greenhouse_geisser: 1.0, huynh_feldt: 1.0 };
        }
        let greenhouse_geisser = d / self.covariance.norm_squared();
        let denominator = self.df - d * greenhouse_geisser;
        let huynh_feldt = if denominator > LEAST_DENOMINATOR {
            (((self.df + 1.0) * d * greenhouse_geisser - 2.0) / (d * denominator)).min(1.0)
        } else {
            greenhouse_geisser
        };
        Epsilons { greenhouse_geisser, huynh_feldt }
    }

    /// With the second-order term of Box's expansion (Anderson, 2003, section 10.7). None for one
    /// contrast, which is always spherical.
    pub fn mauchly(&self, term: &str) -> Option<Sphericity> {
        let d = self.covariance.nrows() as f64;
        let n = self.df;
        if d <= 1.0 {
            return None;
        }
        let ln_w = match self.covariance.clone().cholesky() {
            Some(root) if n >= d => root.ln_determinant(),
            _ => f64::NAN,
        };
        let effective = n - (2.0 * d * d + d + 2.0) / (6.0 * d);
        let weight = (d + 2.0) * (d - 1.0) * (d - 2.0) * (2.0 * d.powi(3) + 6.0 * d * d + 3.0 * d + 2.0)
            / (288.0 * (d * effective).powi(2));
        let [first, second] =
            [0.0, 4.0].map(|more| chi_squared_upper(-effective * ln_w, d * (d + 1.0) / 2.0 - 1.0 + more));
        Some(Sphericity {
            term: term.into(),
            statistic: ln_w.exp(),
            p_value: (first + weight * (second - first)).clamp(0.0, 1.0),
        })
    }
}
