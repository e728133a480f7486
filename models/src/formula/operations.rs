//! The functions and operators of a formula's arithmetic.

use crate::summary::{is_rounding_error, mean, variance};

/// A function of one argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Function {
    Log,
    Log2,
    Log10,
    Log1p,
    Sqrt,
    Exp,
    Abs,
    Sin,
    Cos,
    Asin,
    Floor,
    Ceiling,
    /// Halves go to the even number, as in R.
    Round,
    AsNumeric,
    AsInteger,
    /// `!`
    Not,
    /// Subtracts the mean.
    Centre,
    /// Subtracts the mean and divides by the sample SD.
    Scale,
    /// `I()`, which shields arithmetic from the formula's own operators.
    AsIs,
    /// A term whose coefficient is 1.
    Offset,
    /// Categories that each have a baseline hazard.
    Strata,
    /// Treats a column as categories.
    Factor,
}

impl Function {
    pub(super) const NAMES: [(&str, Self); 18] = [
        ("log", Self::Log),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("log1p", Self::Log1p),
        ("sqrt", Self::Sqrt),
        ("exp", Self::Exp),
        ("abs", Self::Abs),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("asin", Self::Asin),
        ("floor", Self::Floor),
        ("ceiling", Self::Ceiling),
        ("round", Self::Round),
        ("as.numeric", Self::AsNumeric),
        ("as.integer", Self::AsInteger),
        ("scale", Self::Scale),
        ("I", Self::AsIs),
        ("offset", Self::Offset),
    ];

    pub(super) fn apply(self, values: Vec<f64>) -> Vec<f64> {
        let of_each: fn(f64) -> f64 = match self {
            Self::Log => f64::ln,
            Self::Log2 => f64::log2,
            Self::Log10 => f64::log10,
            Self::Log1p => f64::ln_1p,
            Self::Sqrt => f64::sqrt,
            Self::Exp => f64::exp,
            Self::Abs => f64::abs,
            Self::Sin => f64::sin,
            Self::Cos => f64::cos,
            Self::Asin => f64::asin,
            Self::Floor => f64::floor,
            Self::Ceiling => f64::ceil,
            Self::Round => f64::round_ties_even,
            Self::AsInteger => f64::trunc,
            Self::Not => |x| Operator::Equal.apply(x, 0.0),
            Self::AsIs | Self::Offset | Self::Strata | Self::AsNumeric | Self::Factor => return values,
            Self::Scale | Self::Centre => {
                let (centre, unit) = self.centre_and_unit(&values);
                return values.into_iter().map(|x| (x - centre) / unit).collect();
            }
        };
        values.into_iter().map(of_each).collect()
    }

    /// What scaling or centring subtracts, and what it then divides by.
    pub(super) fn centre_and_unit(self, values: &[f64]) -> (f64, f64) {
        let present: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        (mean(&present), if self == Self::Scale { variance(&present).sqrt() } else { 1.0 })
    }
}

/// An operator between two expressions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
    And,
    Or,
}

impl Operator {
    pub(super) const SYMBOLS: [(&str, Self); 15] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("^", Self::Power),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("<", Self::Below),
        ("<=", Self::AtMost),
        (">", Self::Above),
        (">=", Self::AtLeast),
        ("&", Self::And),
        ("|", Self::Or),
        ("&&", Self::And),
        ("||", Self::Or),
    ];

    pub(super) fn of(symbol: &str) -> Option<Self> {
        Self::SYMBOLS.iter().find(|(known, _)| *known == symbol).map(|(_, operator)| *operator)
    }

    /// A condition is 1 where it holds, and 0 where it does not.
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        let is_true = |x: f64| x != 0.0 && !x.is_nan();
        // What is left where two values cancel is rounding error, which would rank as a change.
        let cancelled = |sum: f64| if sum.is_finite() && is_rounding_error(sum.abs(), a.abs()) { 0.0 } else { sum };
        match self {
            // One side can settle these, whatever is missing in the other.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::Or if is_true(a) || is_true(b) => 1.0,
            // A missing value stays missing, though `powf` makes 1 of NaN⁰.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And => 1.0,
            Self::Or => 0.0,
            Self::Add => cancelled(a + b),
            Self::Subtract => cancelled(a - b),
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
            Self::Below => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Above => f64::from(a > b),
            Self::AtLeast => f64::from(a >= b),
        }
    }
}
