//! Numbers as people write them.

use crate::Decimal;
use crate::values::{EXACT_DIGITS, parse_number};

/// The value of a cell such as `-12.5` or `1e-3`, with its number of decimals. This is the hot path.
pub(super) fn plain(cell: &str) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let (mut mantissa, mut point) = (0_u64, None);
    for (position, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' if position < EXACT_DIGITS => mantissa = 10 * mantissa + u64::from(byte - b'0'),
            b'.' if point.is_none() && digits.len() > 1 => point = Some(position),
            _ => return parse_number(cell).map(|value| (value, usize::MAX)),
        }
    }
    // Both numbers are exact, so their quotient is correctly rounded.
    let decimals = point.map_or(0, |point| digits.len() - point - 1);
    let size = mantissa as f64 / POWERS[decimals];
    (!digits.is_empty()).then_some((if digits.len() < cell.len() { -size } else { size }, decimals))
}

/// What a cell means under each decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Spelling {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Spelling {
    pub fn new(cell: &str) -> Self {
        if let Some((value, decimals @ (0..=2 | 4..=15))) = plain(cell) {
            return Self { point: Some(value), comma: (decimals == 0).then_some(value) };
        }
        if cell.bytes().any(|byte| byte.is_ascii_alphabetic() && byte | 32 != b'e') {
            return Self {
                point: parse_number(&cell.replace('−', "-")), comma: parse_number(&cell.replace('−', "-"))
            };
        }
        let cell = cell.replace(['−', '–'], "-");
        Self { point: read(&cell, '.', ','), comma: read(&cell, ',', '.') }
    }

    pub fn under(self, mark: Decimal) -> Option<f64> {
        if mark == Decimal::Comma { self.comma } else { self.point }
    }

    pub fn either(self) -> Option<f64> {
        self.point.or(self.comma)
    }
}

/// Thousands may be set off by the other mark, a space or an apostrophe, but only in threes.
fn read(cell: &str, mark: char, other: char) -> Option<f64> {
    let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let mut groups = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']);
    let lead = groups.next()?;
    let (digits, mut text) = (lead.trim_start_matches(['-', '+']), lead.to_string());
    for group in groups {
        let regular = (1..=3).contains(&digits.len()) && !digits.starts_with('0') && group.len() == 3;
        text +=
            Some(group).filter(|_| regular && group.bytes().chain(digits.bytes()).all(|byte| byte.is_ascii_digit()))?;
    }
    if cell.contains(mark) {
        text.extend([".", fraction]);
    }
    parse_number(&text)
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
            assert_eq!(Spelling::new(cell), Spelling { point, comma }, "{cell}");
        }
    }
}
