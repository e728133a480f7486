//! The within-subject terms, and how far their errors are from sphericity.

use crate::design::{FactorLevels, Layout};
use crate::distribution::chi_squared_upper;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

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

/// Every set of within factors, from the empty one up, with its orthonormal contrasts over the cells.
pub(super) fn terms(layout: &Layout) -> impl Iterator<Item = (Vec<String>, DMatrix<f64>)> {
    let mut sets: Vec<usize> = (0..1 << layout.factors.len()).collect();
    sets.sort_by_key(|set| set.count_ones());
    sets.into_iter().map(|set| {
        let (mut names, mut contrasts) = (Vec::new(), DMatrix::from_element(1, 1, 1.0));
        for (index, FactorLevels { name, levels }) in layout.factors.iter().enumerate() {
            let (count, included) = (levels.len(), set >> index & 1 == 1);
            names.extend(included.then(|| name.clone()));
            contrasts = contrasts.kronecker(&if included {
                helmert(count)
            } else {
                DMatrix::from_element(count, 1, (count as f64).powf(-0.5))
            });
        }
        (names, contrasts)
    })
}

fn helmert(levels: usize) -> DMatrix<f64> {
    DMatrix::from_fn(levels, levels - 1, |level, j| {
        let earlier = (j + 1) as f64;
        (f64::from(level <= j) - f64::from(level == j + 1) * earlier) / (earlier * (earlier + 1.0)).sqrt()
    })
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

    /// The Greenhouse–Geisser and Huynh–Feldt estimates.
    pub fn epsilons(&self) -> [f64; 2] {
        let d = self.covariance.nrows() as f64;
        if d == 1.0 {
            return [1.0; 2];
        }
        let gg = d / self.covariance.norm_squared();
        let room = self.df - d * gg;
        [gg, if room > 1e-9 { (((self.df + 1.0) * d * gg - 2.0) / (d * room)).min(1.0) } else { gg }]
    }

    /// With the second-order term of Box's expansion (Anderson, 2003, section 10.7).
    pub fn mauchly(&self, term: &str) -> Option<Sphericity> {
        let (d, n) = (self.covariance.nrows() as f64, self.df);
        let ln_w = self.covariance.clone().cholesky().filter(|_| n >= d).map_or(f64::NAN, |root| root.ln_determinant());
        let effective = n - (2.0 * d * d + d + 2.0) / (6.0 * d);
        let weight = (d + 2.0) * (d - 1.0) * (d - 2.0) * (2.0 * d.powi(3) + 6.0 * d * d + 3.0 * d + 2.0)
            / (288.0 * (d * effective).powi(2));
        let [first, second] =
            [0.0, 4.0].map(|more| chi_squared_upper(-effective * ln_w, d * (d + 1.0) / 2.0 - 1.0 + more));
        (d > 1.0).then(|| Sphericity {
            term: term.into(),
            statistic: ln_w.exp(),
            p_value: (first + weight * (second - first)).clamp(0.0, 1.0),
        })
    }
}
