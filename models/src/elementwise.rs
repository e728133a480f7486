//! Exponentials and logarithms of many numbers at once, which the likelihoods spend their time on.

use multiversion::multiversion;
use std::f64::consts::LOG2_E;

/// ln 2 in two parts. The first is so short that its product with a whole number is exact.
const LN_2_HEAD: f64 = 0.693_147_180_369_123_8;
const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;
/// Adding 1.5 × 2⁵² rounds to a whole number, and leaves that in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// Beyond this, the exponent of the result has no room.
const LARGEST_ARGUMENT: f64 = 700.0;
/// 1 / 13! down to 1 / 0!. The next term is below rounding error for an argument within ln 2 / 2.
const TAYLOR: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut power = 1;
    while power < 14 {
        terms[13 - power] = terms[14 - power] / power as f64;
        power += 1;
    }
    terms
};

/// Replaces each value by its exponential, as 2ᵏ exp(r) with a small r. Values beyond ±700 count as ±700.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn exponentiate(values: &mut [f64]) {
    for value in values {
        let x = value.clamp(-LARGEST_ARGUMENT, LARGEST_ARGUMENT);
        let rounded = x * LOG2_E + ROUNDER;
        let doublings = rounded - ROUNDER;
        let rest = (x - doublings * LN_2_HEAD) - doublings * LN_2_TAIL;
        // The odd and the even powers are summed apart, so that neither waits for the other.
        let (mut odd, mut even) = (0.0, 0.0);
        for [odd_term, even_term] in TAYLOR.as_chunks().0 {
            odd = odd * (rest * rest) + odd_term;
            even = even * (rest * rest) + even_term;
        }
        let series = even + odd * rest;
        *value = series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    }
}

/// The sum of the logarithms, with one logarithm for each few values whose product is in range.
pub(crate) fn sum_of_logs(values: &[f64]) -> f64 {
    let of_some = |some: &[f64]| {
        let product: f64 = some.iter().product();
        if product.is_normal() && some.iter().all(|value| *value > 1e-30) {
            product.ln()
        } else {
            some.iter().map(|value| value.ln()).sum()
        }
    };
    values.chunks(8).map(of_some).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        let arguments: Vec<f64> = (-9999..10_000).map(|step| f64::from(step) * 0.07).collect();
        let mut found = arguments.clone();
        exponentiate(&mut found);
        for (argument, found) in arguments.iter().zip(&found) {
            assert!((found / argument.exp() - 1.0).abs() < 2.0 * f64::EPSILON, "{argument}");
        }
        assert!((sum_of_logs(&found[3..]) - arguments[3..].iter().sum::<f64>()).abs() < 1e-6);
        let mut undefined = [f64::NAN];
        exponentiate(&mut undefined);
        assert!(undefined[0].is_nan() && sum_of_logs(&[-1.0, -1.0]).is_nan());
    }
}
