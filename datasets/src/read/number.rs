//! Numbers as people write them.

use crate::Decimal;
use crate::values::{EXACT_DIGITS, parse_number};

/// What may set off thousands, besides the mark that is not the decimal one.
const THOUSANDS_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A number as programs write it, such as `-12.5` or `1e-3`.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub value: f64,
    /// The digits after its point, or [`Self::UNCOUNTED`].
    pub decimals: usize,
}

impl Plain {
    /// The decimals of a number with an exponent, a plus sign or very many digits.
    pub const UNCOUNTED: usize = usize::MAX;

    /// This is the hot path, so it reads the usual short numbers itself.
    #[inline]
    pub fn parse(cell: &str) -> Option<Self> {
        const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
            [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
        // Signs come at random, so no branch may depend on them.
        let signs = usize::from(cell.as_bytes().first() == Some(&b'-'));
        let digits = &cell.as_bytes()[signs..];
        let mut mantissa = 0_u64;
        let mut read_digits = |bytes: &[u8]| {
            let mut count = 0;
            while let Some(digit @ 0..=9) = bytes.get(count).map(|byte| byte.wrapping_sub(b'0')) {
                mantissa = mantissa.wrapping_mul(10).wrapping_add(u64::from(digit));
                count += 1;
            }
            count
        };
        let whole = read_digits(digits);
        let has_point = digits.get(whole) == Some(&b'.');
        let decimals = if has_point { read_digits(&digits[whole + 1..]) } else { 0 };
        let is_usual = whole + usize::from(has_point) + decimals == digits.len() && whole + decimals > 0;
        if !is_usual || digits.len() - usize::from(has_point && decimals == 0) > EXACT_DIGITS {
            return parse_number(cell).map(|value| Self { value, decimals: Self::UNCOUNTED });
        }
        // Both numbers are exact, so their quotient is correctly rounded.
        let size = mantissa as f64 / POWERS_OF_TEN[decimals];
        Some(Self { value: [1.0, -1.0][signs] * size, decimals })
    }
}

/// What a cell means under each decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Numeral {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Numeral {
    pub fn new(cell: &str) -> Self {
        // With three decimals, the point may set off thousands.
        if let Some(Plain { value, decimals }) = Plain::parse(cell)
            && decimals != 3
            && decimals != Plain::UNCOUNTED
        {
            return Self { point: Some(value), comma: (decimals == 0).then_some(value) };
        }
        // With a letter that is no exponent's, it is a word or `Inf`, and has no marks to weigh.
        if cell.bytes().any(|byte| byte.is_ascii_alphabetic() && !byte.eq_ignore_ascii_case(&b'e')) {
            let value = parse_number(&cell.replace('−', "-"));
            return Self { point: value, comma: value };
        }
        let cell = cell.replace(['−', '–'], "-");
        Self { point: read(&cell, '.', ','), comma: read(&cell, ',', '.') }
    }

    pub fn under(self, mark: Decimal) -> Option<f64> {
        match mark {
            Decimal::Point => self.point,
            Decimal::Comma => self.comma,
        }
    }

    pub fn either(self) -> Option<f64> {
        self.point.or(self.comma)
    }
}

/// Whether a cell is a number under either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    Numeral::new(cell).either().is_some()
}

/// Thousands may be set off by the other mark, a space or an apostrophe, but only in threes.
fn read(cell: &str, decimal_mark: char, other_mark: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((cell, ""));
    let mut groups = whole.split(|c| c == other_mark || THOUSANDS_MARKS.contains(&c));
    let mut respelt = groups.next()?.to_string();
    let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let lead = respelt.trim_start_matches(['-', '+']);
    let lead_fits = (1..=3).contains(&lead.len()) && !lead.starts_with('0') && all_digits(lead);
    for group in groups {
        if !(lead_fits && group.len() == 3 && all_digits(group)) {
            return None;
        }
        respelt += group;
    }
    if cell.contains(decimal_mark) {
        respelt.extend([".", fraction]);
    }
    parse_number(&respelt)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_a_value_under_the_marks_that_fit_it() {
        for (cell, point, comma) in [
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1.234,5", None, Some(1234.5)),
            ("1,234,567", Some(1_234_567.0), None),
            ("−1 234.5", Some(-1234.5), None),
            ("1,5E-3", None, Some(0.0015)),
            ("12,34,567", None, None),
            ("-", None, None),
            ("-.", None, None),
        ] {
            assert_eq!(Numeral::new(cell), Numeral { point, comma }, "{cell}");
        }
    }
}
