//! The forms that the values of a recipe may take.

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, RangeInclusive};
use toml::Value;

/// No time, frequency or voltage of a recording lies outside these, and counts made from them cannot overflow.
const USABLE_SIZES: RangeInclusive<f64> = 1e-6..=1e9;
const FURTHEST_END: f64 = 1e7;

/// Names, of which one needs no brackets and a number no quotes.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Names(Vec<String>);

impl TryFrom<Value> for Names {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let values = match value {
            Value::Array(values) => values,
            single => vec![single],
        };
        let name = |value| match value {
            Value::String(text) => Ok(text),
            Value::Integer(number) => Ok(number.to_string()),
            other => Err(format!("{other} is not a name")),
        };
        values.into_iter().map(name).collect::<Result<_, _>>().map(Self)
    }
}

impl Deref for Names {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

/// A key of a table with its value.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Named<T> {
    pub name: String,
    pub value: T,
}

/// A table that keeps the order of its keys.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Ordered<T>(Vec<Named<T>>);

impl<T> Deref for Ordered<T> {
    type Target = [Named<T>];

    fn deref(&self) -> &[Named<T>] {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Ordered<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(InOrder(PhantomData))
    }
}

struct InOrder<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for InOrder<T> {
    type Value = Ordered<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Ordered<T>, A::Error> {
        let mut named = Vec::new();
        while let Some((name, value)) = table.next_entry()? {
            named.push(Named { name, value });
        }
        Ok(Ordered(named))
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|integer| integer as f64))
}

fn numbers(value: &Value) -> Option<Vec<f64>> {
    value.as_array()?.iter().map(number).collect()
}

/// A list of frequencies, or `{ from, to, count }` evenly spaced.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Frequencies(pub Vec<f64>);

fn evenly_spaced(table: &Value) -> Option<Vec<f64>> {
    let from = number(table.get("from")?)?;
    let to = number(table.get("to")?)?;
    let count = u8::try_from(table.get("count")?.as_integer()?).ok()?;
    Some((0..count).map(|step| from + (to - from) * f64::from(step) / f64::from(count.max(2) - 1)).collect())
}

impl TryFrom<Value> for Frequencies {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, &'static str> {
        let frequencies = numbers(&value).or_else(|| evenly_spaced(&value));
        frequencies.map(Self).ok_or("frequencies are a list, or { from = 4, to = 25, count = 22 }")
    }
}

/// The cycles of the lowest and the highest wavelet. One number serves for both.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Cycles(pub [f64; 2]);

impl TryFrom<Value> for Cycles {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, &'static str> {
        let ends = number(&value).map(|cycles| [cycles; 2]).or_else(|| numbers(&value)?.try_into().ok());
        ends.map(Self).ok_or("cycles are one number, or two")
    }
}

/// A number above zero.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Positive(pub f64);

impl Positive {
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Positive {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if USABLE_SIZES.contains(&value) {
            Ok(Self(value))
        } else {
            Err(format!("{value} is not a positive number of a usable size"))
        }
    }
}

/// A number from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "f64")]
pub(crate) struct Share(pub f64);

impl Share {
    pub fn get(self) -> f64 {
        self.0
    }
}

impl TryFrom<f64> for Share {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if (0.0..=1.0).contains(&value) { Ok(Self(value)) } else { Err(format!("{value} is not a share from 0 to 1")) }
    }
}

/// A lower and an upper end.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn ends(self) -> [f64; 2] {
        [self.low, self.high]
    }
}

impl TryFrom<Vec<f64>> for Span {
    type Error = String;

    fn try_from(ends: Vec<f64>) -> Result<Self, String> {
        match ends[..] {
            [low, high] if low <= high && low.abs().max(high.abs()) < FURTHEST_END => Ok(Self { low, high }),
            _ => Err(format!("{ends:?} is not two numbers with the lower first")),
        }
    }
}
