//! Sandwich errors, which hold when a model's variances or its independence do not.
//!
//! In coordinates that make the whole information the identity, a cluster has the information `M` and the
//! score `s`. The covariance is `Σ s s'`. CR2 first multiplies each score by `(I − M)^(−½)`, and has Satterthwaite's
//! degrees of freedom (Bell and McCaffrey, 2002; Pustejovsky and Tipton, 2018).

use crate::design::Factor;
use crate::estimates::DegreesOfFreedom;
use crate::{Error, Estimates, FTest, Result};
use biomark_common::{Cause, message, option};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A leverage this close to 1 is 1.
const FULL_LEVERAGE: f64 = 1e-8;
/// CR2 keeps two matrices for each cluster, with up to so many cells in all.
const MOST_CELLS: usize = 50_000_000;

/// A kind of sandwich error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sandwich {
    /// White's, for independent rows.
    Hc0,
    /// The same, with each residual divided by one less its leverage.
    Hc3,
    /// Liang and Zeger's, for clusters.
    Cr0,
    /// The same with Stata's factor for small samples.
    Cr1,
    /// Bell and McCaffrey's, which holds with few clusters.
    Cr2,
}

impl Sandwich {
    /// Whether it needs clusters.
    pub fn is_clustered(self) -> bool {
        !matches!(self, Self::Hc0 | Self::Hc3)
    }
}

/// A sandwich error with its clusters.
#[derive(Debug, Clone)]
pub struct Robust {
    /// The kind.
    pub kind: Sandwich,
    /// The rows of each cluster; empty for independent rows.
    clusters: Vec<Vec<usize>>,
}

/// Adds a row's information and score to those of its cluster.
pub(crate) type AddRow<'a> = &'a dyn Fn(usize, &mut DMatrix<f64>, &mut DVector<f64>);

/// What the rows of a fit contribute. Its parameters begin with the coordinates of the estimates.
pub(crate) struct Contributions<'a> {
    pub rows: usize,
    pub parameters: usize,
    pub add: AddRow<'a>,
    /// The degrees of freedom for independent rows.
    pub df: f64,
}

impl Contributions<'_> {
    fn sum(&self, rows: impl IntoIterator<Item = usize>) -> (DMatrix<f64>, DVector<f64>) {
        let mut information = DMatrix::zeros(self.parameters, self.parameters);
        let mut score = DVector::zeros(self.parameters);
        for row in rows {
            (self.add)(row, &mut information, &mut score);
        }
        (information.symmetric_part(), score)
    }
}

impl Robust {
    /// # Errors
    /// If there is only one cluster.
    pub fn new(kind: Sandwich, clusters: Option<&Factor>) -> Result<Self> {
        let clusters = clusters.map(Factor::rows_by_level).unwrap_or_default();
        if kind.is_clustered() && clusters.len() < 2 {
            return Err(Error::of(Cause::TooLittleData, "cluster-robust errors need several clusters")
                .hint("check their column"));
        }
        Ok(Self { kind, clusters })
    }

    /// The rows of each cluster; empty for independent rows.
    pub fn clusters(&self) -> &[Vec<usize>] {
        &self.clusters
    }

    /// Refuses clusters that part the rows of a group, which the model takes as correlated.
    pub(crate) fn check_hold(&self, name: &str, groups: &Factor) -> Result<()> {
        let mut cluster_of = vec![None; groups.levels.len()];
        let mut rows =
            self.clusters.iter().enumerate().flat_map(|(cluster, rows)| rows.iter().map(move |&row| (cluster, row)));
        if self.kind.is_clustered()
            && rows.all(|(cluster, row)| *cluster_of[groups.codes[row]].get_or_insert(cluster) == cluster)
        {
            return Ok(());
        }
        Err(Error::of(
            Cause::UnsuitableDesign,
            format!("sandwich errors need each level of '{name}' to lie within one cluster"),
        )
        .hint(message!["name the outermost grouping with ", option("cluster")]))
    }

    /// For estimates that solve `X'V⁻¹r = 0`. `weighted` is `V⁻¹X`.
    pub(crate) fn of_linear(
        &self,
        estimates: &Estimates,
        x: &DMatrix<f64>,
        weighted: &DMatrix<f64>,
        residuals: &[f64],
        df: f64,
    ) -> Result<Estimates> {
        let [x, weighted] = [x, weighted].map(DMatrix::transpose);
        let add = |row: usize, information: &mut DMatrix<f64>, score: &mut DVector<f64>| {
            information.ger(1.0, &x.column(row), &weighted.column(row), 1.0);
            score.axpy(residuals[row], &weighted.column(row), 1.0);
        };
        self.apply(estimates, &Contributions { rows: residuals.len(), parameters: x.nrows(), add: &add, df })
    }

    /// The same estimates with this covariance.
    pub(crate) fn apply(&self, estimates: &Estimates, parts: &Contributions) -> Result<Estimates> {
        let size = parts.parameters;
        let singular =
            || Error::of(Cause::UnsuitableDesign, "the information is singular, so there are no sandwich errors");
        let root = parts.sum(0..parts.rows).0.cholesky().ok_or_else(singular)?.unpack();
        let whitener = root.solve_lower_triangular(&DMatrix::identity(size, size)).ok_or_else(singular)?;
        let of_estimates = whitener.columns(0, estimates.coordinates.len()).into_owned();
        let clusters = self.clusters.len() as f64;
        let (meat, df): (DMatrix<f64>, Arc<dyn DegreesOfFreedom>) = match self.kind {
            Sandwich::Hc0 | Sandwich::Hc3 => (self.meat_of_rows(parts, &whitener)?, Arc::new(parts.df)),
            Sandwich::Cr0 | Sandwich::Cr1 => {
                let mut meat = DMatrix::zeros(size, size);
                for rows in &self.clusters {
                    let score = &whitener * parts.sum(rows.iter().copied()).1;
                    meat.ger(1.0, &score, &score, 1.0);
                }
                if self.kind == Sandwich::Cr1 {
                    meat *= clusters / (clusters - 1.0) * (parts.rows - 1) as f64 / (parts.rows - size) as f64;
                }
                (meat, Arc::new(ClustersLessOne(clusters - 1.0)))
            }
            Sandwich::Cr2 => {
                let (meat, leverages) = self.reduced_bias(parts, &whitener)?;
                (meat, Arc::new(BellMcCaffrey { whitener: of_estimates.clone(), leverages }))
            }
        };
        let blind =
            self.decided_alone(parts, &whitener).iter().map(|direction| of_estimates.tr_mul(direction)).collect();
        Ok(estimates.with_covariance(of_estimates.tr_mul(&meat) * &of_estimates, df).blind_to(blind))
    }

    /// The whitened directions in which one cluster has all the information, and so has no residual.
    fn decided_alone(&self, parts: &Contributions, whitener: &DMatrix<f64>) -> Vec<DVector<f64>> {
        let bread = whitener.tr_mul(whitener);
        let mut directions = Vec::new();
        for rows in &self.clusters {
            let (information, _) = parts.sum(rows.iter().copied());
            if information.dot(&bread) > 1.0 - FULL_LEVERAGE {
                let eigen = (whitener * information * whitener.transpose()).symmetric_eigen();
                for (direction, leverage) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
                    directions.extend((1.0 - leverage < FULL_LEVERAGE).then(|| direction.into_owned()));
                }
            }
        }
        directions
    }

    fn meat_of_rows(&self, parts: &Contributions, whitener: &DMatrix<f64>) -> Result<DMatrix<f64>> {
        let bread = whitener.tr_mul(whitener);
        let mut meat = DMatrix::zeros(parts.parameters, parts.parameters);
        for row in 0..parts.rows {
            let (information, score) = parts.sum([row]);
            let rest = if self.kind == Sandwich::Hc3 { 1.0 - information.dot(&bread) } else { 1.0 };
            if rest < FULL_LEVERAGE {
                return Err(Error::of(
                    Cause::UnsuitableDesign,
                    "one row alone decides a coefficient, so HC3 errors do not exist",
                )
                .hint("merge the level that has a single row with another"));
            }
            meat.ger(rest.powi(-2), &score, &score, 1.0);
        }
        Ok(whitener * meat * whitener.transpose())
    }

    fn reduced_bias(&self, parts: &Contributions, whitener: &DMatrix<f64>) -> Result<(DMatrix<f64>, Vec<Leverage>)> {
        if 2 * self.clusters.len() * whitener.len() > MOST_CELLS {
            return Err(Error::of(Cause::LimitExceeded, "there are too many clusters and coefficients for CR2 errors")
                .hint(message!["use ", option("se").text("cr1"), ", which differs little with many clusters"]));
        }
        let mut meat = DMatrix::zeros(parts.parameters, parts.parameters);
        let mut leverages = Vec::new();
        for rows in &self.clusters {
            let (information, score) = parts.sum(rows.iter().copied());
            let eigen = (whitener * information * whitener.transpose()).symmetric_eigen();
            // A direction that one cluster decides alone has no residual, and is left out.
            let function = |of: fn(f64) -> f64| {
                let values = eigen.eigenvalues.map(|h| if 1.0 - h < FULL_LEVERAGE { 0.0 } else { of(h) });
                &eigen.eigenvectors * DMatrix::from_diagonal(&values) * eigen.eigenvectors.transpose()
            };
            let score = function(|h| (1.0 - h).sqrt().recip()) * (whitener * score);
            meat.ger(1.0, &score, &score, 1.0);
            leverages
                .push(Leverage { within: function(|h| h / (1.0 - h)), shared: function(|h| h / (1.0 - h).sqrt()) });
        }
        Ok((meat, leverages))
    }
}

#[derive(Debug)]
struct ClustersLessOne(f64);

impl DegreesOfFreedom for ClustersLessOne {
    fn of(&self, _: &DVector<f64>) -> f64 {
        self.0
    }

    /// The covariance has no higher rank than this.
    fn correct(&self, wald: FTest, _: &DMatrix<f64>) -> FTest {
        if wald.df1 > self.0 { FTest::new(&wald.term, f64::NAN, wald.df1, f64::NAN) } else { wald }
    }
}

/// `M(I − M)⁻¹` and `M(I − M)^(−½)` of one cluster.
#[derive(Debug)]
struct Leverage {
    within: DMatrix<f64>,
    shared: DMatrix<f64>,
}

#[derive(Debug)]
struct BellMcCaffrey {
    whitener: DMatrix<f64>,
    leverages: Vec<Leverage>,
}

impl BellMcCaffrey {
    /// Those of the Wishart distribution that has the total variance of the estimated covariance of some
    /// contrasts, which are the columns.
    fn wishart_df(&self, contrasts: &DMatrix<f64>) -> Option<f64> {
        let count = contrasts.ncols();
        let contrasts = &self.whitener * contrasts;
        let mut expected = DMatrix::zeros(count, count);
        for Leverage { within, shared } in &self.leverages {
            let shared = shared * &contrasts;
            expected += contrasts.tr_mul(&(within * &contrasts)) - shared.tr_mul(&shared);
        }
        let contrasts = expected.cholesky()?.l().solve_lower_triangular(&contrasts.transpose())?.transpose();
        let size = contrasts.nrows();
        let mut variance = 0.0;
        let mut products = DMatrix::zeros(size * count, size * count);
        for Leverage { within, shared } in &self.leverages {
            let within = contrasts.tr_mul(&(within * &contrasts));
            let shared = shared * &contrasts;
            let overlap = shared.tr_mul(&shared);
            variance +=
                within.dot(&(&within - 2.0 * &overlap)) + within.trace() * (within.trace() - 2.0 * overlap.trace());
            let flat = DVector::from_column_slice(shared.as_slice());
            products.ger(1.0, &flat, &flat, 1.0);
        }
        for first in 0..count {
            for second in 0..count {
                let block = products.view((first * size, second * size), (size, size));
                variance += block.norm_squared() + block.tr_dot(&block);
            }
        }
        Some((count * (count + 1)) as f64 / variance)
    }
}

impl DegreesOfFreedom for BellMcCaffrey {
    fn of(&self, weights: &DVector<f64>) -> f64 {
        self.wishart_df(&DMatrix::from_column_slice(weights.len(), 1, weights.as_slice())).unwrap_or(f64::NAN)
    }

    /// Hotelling's T² with those degrees of freedom.
    fn correct(&self, wald: FTest, hypothesis: &DMatrix<f64>) -> FTest {
        let fits_in_memory = (hypothesis.nrows() * self.whitener.nrows()).pow(2) <= MOST_CELLS;
        match fits_in_memory
            .then(|| self.wishart_df(&hypothesis.transpose()))
            .flatten()
            .filter(|df| df + 1.0 > wald.df1)
        {
            Some(df) => {
                FTest::new(&wald.term, wald.statistic * (df + 1.0 - wald.df1) / df, wald.df1, df + 1.0 - wald.df1)
            }
            None => FTest::new(&wald.term, f64::NAN, wald.df1, f64::NAN),
        }
    }
}
