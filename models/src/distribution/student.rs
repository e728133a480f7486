//! Student's t distribution. Infinite degrees of freedom give the normal.

use super::{beta, normal};
use std::f64::consts::LN_2;

/// Only a cap: Newton's method takes a few.
const MOST_STEPS: usize = 100;
/// A relative step this small leaves an error of its square, which is rounding.
const LAST_STEP: f64 = 1e-8;

/// The probability of exceeding `t`.
pub fn upper(t: f64, df: f64) -> f64 {
    ln_upper(t, df).exp()
}

/// The logarithm of [`upper`], finite where that underflows.
pub fn ln_upper(t: f64, df: f64) -> f64 {
    if df == f64::INFINITY {
        return normal::ln_upper(t);
    }
    let tail = beta::ln_lower_at_odds(df / 2.0, 0.5, df / (t * t)) - LN_2;
    if t >= 0.0 { tail } else { (-tail.exp()).ln_1p() }
}

pub(crate) fn ln_density(t: f64, df: f64) -> f64 {
    -0.5 * (df + 1.0) * (t * t / df).ln_1p() - 0.5 * df.ln() - beta::ln_beta(df / 2.0, 0.5)
}

/// The value that is exceeded with probability `tail`.
pub fn critical(tail: f64, df: f64) -> f64 {
    if tail > 0.5 {
        return -critical(1.0 - tail, df);
    }
    let z = -normal::quantile(tail);
    if df == f64::INFINITY || !z.is_normal() {
        return z;
    }
    // The log tail is concave in log t, so Newton's method converges there from any start. This
    // one is the first term of the Cornish–Fisher expansion.
    let mut t = z + (z.powi(3) + z) / (4.0 * df);
    for _ in 0..MOST_STEPS {
        let ln_tail = ln_upper(t, df);
        let step = (ln_tail - tail.ln()) * (ln_tail - ln_density(t, df)).exp() / t;
        t *= step.exp();
        if step.is_nan() || step.abs() < LAST_STEP {
            break;
        }
    }
    t
}
