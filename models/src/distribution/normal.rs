//! The standard normal distribution.

use std::f64::consts::{SQRT_2, TAU};

/// The tail underflows near 38. From here on, five terms of its asymptotic series are exact to rounding.
const SERIES_FROM: f64 = 35.0;

/// The probability of exceeding `z`.
pub fn upper(z: f64) -> f64 {
    0.5 * libm::erfc(z / SQRT_2)
}

/// The logarithm of [`upper`], finite where that underflows.
pub fn ln_upper(z: f64) -> f64 {
    if z < SERIES_FROM {
        return upper(z).ln();
    }
    let w = z.powi(-2);
    ln_density(z) - z.ln() + (-w * (1.0 - 3.0 * w * (1.0 - 5.0 * w * (1.0 - 7.0 * w)))).ln_1p()
}

/// The logarithm of the density.
pub fn ln_density(z: f64) -> f64 {
    -0.5 * (z * z + TAU.ln())
}

/// The value with probability `p` below it.
pub fn quantile(p: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)
}
