//! The four multivariate tests, with their F approximations (Rencher, 2002, chapter 6).

use super::Between;
use crate::basis::Basis;
use crate::{Error, FTest, Result};
use nalgebra::DMatrix;

/// One multivariate test of one term. It dereferences to its approximate [`FTest`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ManovaTest {
    /// `pillai`, `wilks`, `hotelling-lawley` or `roy`. Roy's F is an upper bound.
    pub name: &'static str,
    /// The multivariate statistic.
    pub value: f64,
    /// Its F approximation.
    pub test: FTest,
}

impl std::ops::Deref for ManovaTest {
    type Target = FTest;

    fn deref(&self) -> &FTest {
        &self.test
    }
}

/// Tests each term on the columns of `y` together. `names` names them in messages.
pub fn manova(between: &Between, y: &DMatrix<f64>, names: &[String]) -> Result<Vec<ManovaTest>> {
    let (p, df) = (y.ncols() as f64, between.fixed.residual_df());
    if p > df {
        return Err(Error::new(format!("there are {p} outcomes and only {df} residual degrees of freedom"))
            .hint("use fewer outcomes, or test each with anova and --adjust"));
    }
    let (coordinates, residuals) = between.regress(y);
    let errors = Basis::new(residuals);
    if let Some(column) = errors.triangle.aliased().next() {
        return Err(Error::new(format!(
            "the outcome '{}' is a linear combination of the other outcomes and the predictors",
            names[column]
        ))
        .hint("take it out"));
    }
    let whitened = coordinates * errors.triangle.inverse();
    let mut tests = Vec::new();
    for hypothesis in &between.hypotheses[1..] {
        let (term, q) = (hypothesis.variables.join(":"), hypothesis.directions.ncols() as f64);
        let roots = hypothesis.directions.tr_mul(&whitened).singular_values().map(|value| value * value);
        let (s, wide) = (p.min(q), p.max(q));
        let mut add = |name, value: f64, ratio: f64, df1: f64, df2: f64| {
            let df2 = if df2 > 0.0 { df2 } else { f64::NAN };
            tests.push(ManovaTest { name, value, test: FTest::new(&term, ratio * df2 / df1, df1, df2) });
        };
        let pillai = roots.map(|root| root / (1.0 + root)).sum();
        add("pillai", pillai, pillai / roots.map(|root| (1.0 + root).recip()).sum(), s * wide, s * (df - p + s));
        let ln_wilks = -roots.map(f64::ln_1p).sum();
        let t = if p * p + q * q > 5.0 { ((p * p * q * q - 4.0) / (p * p + q * q - 5.0)).sqrt() } else { 1.0 };
        add(
            "wilks",
            ln_wilks.exp(),
            (-ln_wilks / t).exp_m1(),
            p * q,
            t * (df - (p - q + 1.0) / 2.0) - (p * q - 2.0) / 2.0,
        );
        add("hotelling-lawley", roots.sum(), roots.sum() / s, s * wide, s * (df - p - 1.0) + 2.0);
        add("roy", roots.max(), roots.max(), wide, df - wide + q);
    }
    Ok(tests)
}
