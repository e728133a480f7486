//! Numbers as journals print them.

use biomark_common::with_thousands_marks;
use serde::{Deserialize, Serialize};

pub use biomark_common::{count, counted};

/// What stands in for an undefined number.
const UNDEFINED: &str = "–";
/// From this size on, a number is written with a power of ten.
pub(crate) const HUGE: f64 = 1e12;
/// So is one below this size, if it needs more than [`MOST_DECIMALS`].
const TINY: f64 = 1e-4;
/// More decimals than this are hard to count.
pub(crate) const MOST_DECIMALS: i32 = 6;
/// Degrees of freedom this near to a whole number differ from it only by the error of their computation.
const WHOLE_DF_TOLERANCE: f64 = 1e-4;

/// A house style for numbers, intervals and p-values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Style {
    /// `1.2 (95% CI 0.4 to 2.0), p = 0.003`
    #[default]
    Plain,
    /// The American Medical Association's: `1.2 (95% CI, 0.4 to 2.0), P = .003`
    Ama,
    /// The American Psychological Association's: `1.2, 95% CI [0.4, 2.0], p = .003`
    Apa,
}

/// The decimals that show `digits` significant digits of `magnitude`. Negative for large ones,
/// and 2 for zero or an undefined one.
pub fn decimals_for(magnitude: f64, digits: i32) -> i32 {
    if !magnitude.is_normal() {
        return 2;
    }
    // The factor sends 0.0996 to two decimals, as it rounds to 0.10.
    digits - 1 - (magnitude.abs() / (1.0 - 0.5 * 10_f64.powi(-digits))).log10().floor() as i32
}

/// A number with this many decimals: thousands grouped, a true minus sign, and never `−0.00`.
/// One that would need a long run of zeros is written with a power of ten.
pub fn fixed(value: f64, decimals: i32) -> String {
    if value.is_nan() {
        return UNDEFINED.into();
    }
    let digits = unsigned(value.abs(), decimals);
    let rounds_to_zero = digits.bytes().all(|byte| b"0.".contains(&byte));
    if value < 0.0 && !rounds_to_zero { format!("−{digits}") } else { digits }
}

fn unsigned(size: f64, decimals: i32) -> String {
    let many_decimals = decimals > MOST_DECIMALS;
    if size.is_infinite() {
        "∞".into()
    } else if many_decimals && size == 0.0 {
        "0".into()
    } else if (many_decimals && size < TINY) || size >= HUGE {
        let exponent = size.log10().floor() as i32;
        scientific(size, (exponent + decimals).clamp(0, MOST_DECIMALS))
    } else {
        let digits = format!("{size:.*}", decimals.max(0) as usize);
        let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
        with_thousands_marks(whole) + fraction
    }
}

/// A number to `digits` significant digits, without trailing zeros.
pub fn short(value: f64, digits: i32) -> String {
    let text = fixed(value, decimals_for(value, digits));
    let (number, power) = text.split_at(text.find('\u{a0}').unwrap_or(text.len()));
    let number = if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number };
    format!("{number}{power}")
}

/// Degrees of freedom: whole where they are, and otherwise to one decimal.
pub fn df(df: f64) -> String {
    let decimals = if (df - df.round()).abs() > WHOLE_DF_TOLERANCE { 1 } else { 0 };
    fixed(df, decimals).replace(',', "")
}

/// A share of one as a percentage, without its sign, never rounded to 0 or 100.
pub fn percent(share: f64) -> String {
    match share {
        0.0 | 1.0 => fixed(100.0 * share, 0),
        ..0.0005 => "<0.1".into(),
        0.9995.. => ">99.9".into(),
        _ => fixed(100.0 * share, 1),
    }
}

/// A p-value, with `<` or `>` in front where it is out of range.
pub(crate) fn p_value(p: f64, style: Style) -> String {
    let text = match (p, style) {
        (..0.001, _) => "<0.001".into(),
        (0.9995.., Style::Apa) => ">0.999".into(),
        (0.995.., Style::Plain | Style::Ama) => ">0.99".into(),
        // A p-value below 0.05 must not be printed as 0.05.
        (0.0495..0.05, _) => fixed((p * 1e4).floor() / 1e4, 4),
        (_, Style::Apa) | (..0.0995, Style::Plain) => fixed(p, 3),
        // Two decimals would hide a small one, or on which side of 0.05 it lies.
        (..0.01 | 0.045..0.055, _) => fixed(p, 3),
        _ => fixed(p, 2),
    };
    if style == Style::Plain { text } else { without_leading_zero(&text) }
}

/// `.05` for `0.05`, after any sign.
pub(crate) fn without_leading_zero(text: &str) -> String {
    let start = text.find(|c: char| c.is_ascii_digit()).unwrap_or(0);
    if text[start..].starts_with("0.") { [&text[..start], &text[start + 1..]].concat() } else { text.into() }
}

fn scientific(size: f64, decimals: i32) -> String {
    let text = format!("{size:.*e}", decimals as usize);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    power_of_ten(mantissa, exponent)
}

/// `mantissa × 10^exponent`, with the exponent in superscript characters.
pub fn power_of_ten(mantissa: &str, exponent: &str) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    format!("{mantissa}\u{a0}×\u{a0}10{}", exponent.chars().map(raised).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_misleads() {
        assert_eq!(fixed(-0.001, 2), "0.00");
        assert_eq!(fixed(-1234.567, 1), "−1,234.6");
        assert_eq!(fixed(1.234e-12, 14), "1.23\u{a0}×\u{a0}10⁻¹²");
        assert_eq!([0.0, 0.0001, 0.5, 0.9999, 1.0].map(percent), ["0", "<0.1", "50.0", ">99.9", "100"]);
        assert_eq!([0.0996, 0.0994, 120.0].map(|x| decimals_for(x, 2)), [2, 3, -1]);
        assert_eq!([0.05, 1500.0, 0.123_456].map(|x| short(x, 3)), ["0.05", "1,500", "0.123"]);
    }

    #[test]
    fn p_values_follow_the_style() {
        let all = |style| [1e-9, 0.0042, 0.032, 0.04999, 0.456, 0.9999].map(|p| p_value(p, style));
        assert_eq!(all(Style::Plain), ["<0.001", "0.004", "0.032", "0.0499", "0.46", ">0.99"]);
        assert_eq!(all(Style::Ama), ["<.001", ".004", ".03", ".0499", ".46", ">.99"]);
        assert_eq!(all(Style::Apa), ["<.001", ".004", ".032", ".0499", ".456", ">.999"]);
    }
}
