//! Reads TOML values into the types of a recipe.
//!
//! `toml` has a deserializer too, but its errors are only text. This one keeps what serde knows of a
//! fault, such as the keys that were expected, so that a slip can get its correction.

use crate::{Cause, Error, Result};
use biomark_common::suggestion_among_many;
use serde::de::value::{EnumAccessDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Unexpected, Visitor};
use std::fmt;
use toml::{Table, Value};

/// Reads a value.
pub(super) fn read<T: DeserializeOwned>(value: Value) -> Result<T> {
    Ok(T::deserialize(Reader(value))?)
}

/// Reads the keys of an enum's variant with this name.
pub(super) fn read_kind<T: DeserializeOwned>(name: String, keys: Table) -> Result<T> {
    Ok(T::deserialize(EnumAccessDeserializer::new(Variant { name, content: keys.into() }))?)
}

#[derive(Debug)]
enum Fault {
    UnknownKey {
        given: String,
        known: &'static [&'static str],
    },
    UnknownChoice {
        given: String,
        known: &'static [&'static str],
    },
    MissingKey(&'static str),
    /// What is wrong with a value, and the keys that lead to it.
    InvalidValue {
        reason: String,
        path: Vec<String>,
    },
}

type Reading<T> = std::result::Result<T, Fault>;

impl Fault {
    fn under(mut self, key: String) -> Self {
        if let Self::InvalidValue { path, .. } = &mut self {
            path.insert(0, key);
        }
        self
    }
}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self::InvalidValue { reason: reason.to_string(), path: Vec::new() }
    }

    fn unknown_field(given: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownKey { given: given.into(), known }
    }

    fn unknown_variant(given: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownChoice { given: given.into(), known }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::MissingKey(key)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::UnknownKey { given, .. } => write!(f, "unknown key '{given}'"),
            Self::UnknownChoice { given, .. } => write!(f, "'{given}' is not known"),
            Self::MissingKey(key) => write!(f, "the key '{key}' is missing"),
            Self::InvalidValue { reason, path } if path.is_empty() => f.write_str(reason),
            Self::InvalidValue { reason, path } => write!(f, "{reason} in `{}`", path.join(".")),
        }
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let (cause, hint) = match &fault {
            Fault::UnknownKey { known: [], .. } => (Cause::UnknownName, "this kind takes no keys".into()),
            Fault::UnknownKey { given, known } => (Cause::UnknownName, suggestion_among_many(given, known, "keys")),
            Fault::UnknownChoice { given, known } => {
                (Cause::UnknownName, suggestion_among_many(given, known, "choices"))
            }
            Fault::MissingKey(_) => (Cause::InvalidOption, "add it".into()),
            Fault::InvalidValue { .. } => {
                (Cause::InvalidOption, "text needs quotes, and numbers have none; times are in seconds".into())
            }
        };
        Self::of(cause, fault.to_string()).hint(hint)
    }
}

struct Reader(Value);

impl<'de> Deserializer<'de> for Reader {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Reading<V::Value> {
        match self.0 {
            Value::Boolean(flag) => visitor.visit_bool(flag),
            Value::Integer(number) => visitor.visit_i64(number),
            Value::Float(number) => visitor.visit_f64(number),
            Value::String(text) => visitor.visit_string(text),
            // So `22:00:00` needs no quotes.
            Value::Datetime(time) => visitor.visit_string(time.to_string()),
            Value::Array(values) => {
                let length = values.len();
                let mut elements = SeqDeserializer::new(values.into_iter().map(Reader));
                let list = visitor.visit_seq(&mut elements)?;
                elements.end().map_err(|_: Fault| too_long(length))?;
                Ok(list)
            }
            Value::Table(table) => visitor.visit_map(Entries { rest: table.into_iter(), current: None }),
        }
    }

    /// TOML has no null: a key that is there has a value.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Reading<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Reading<V::Value> {
        visitor.visit_enum(Variant::new(self.0)?)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

fn too_long(length: usize) -> Fault {
    de::Error::invalid_length(length, &"fewer elements in array")
}

impl IntoDeserializer<'_, Fault> for Reader {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The keys of a table, and then the value of each.
struct Entries {
    rest: toml::map::IntoIter<String, Value>,
    current: Option<(String, Value)>,
}

impl<'de> de::MapAccess<'de> for Entries {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Reading<Option<S::Value>> {
        self.current = self.rest.next();
        self.current.as_ref().map(|(key, _)| seed.deserialize(StrDeserializer::new(key))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Reading<S::Value> {
        let Some((key, value)) = self.current.take() else { return Err(de::Error::custom("a value has no key")) };
        seed.deserialize(Reader(value)).map_err(|fault| fault.under(key))
    }
}

/// A choice, or a kind of step or feature with its keys.
struct Variant {
    name: String,
    content: Value,
}

impl Variant {
    /// From a name, or from a table with that one key.
    fn new(value: Value) -> Reading<Self> {
        let fault = de::Error::invalid_type(Unexpected::Other(value.type_str()), &"a choice in quotes");
        match value {
            Value::String(name) => Ok(Self { name, content: Table::new().into() }),
            Value::Table(table) if table.len() == 1 => {
                table.into_iter().next().map(|(name, content)| Self { name, content }).ok_or(fault)
            }
            _ => Err(fault),
        }
    }
}

impl<'de> de::EnumAccess<'de> for Variant {
    type Error = Fault;
    type Variant = Reader;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Reading<(S::Value, Reader)> {
        Ok((seed.deserialize(StrDeserializer::<Fault>::new(&self.name))?, Reader(self.content)))
    }
}

impl<'de> de::VariantAccess<'de> for Reader {
    type Error = Fault;

    fn unit_variant(self) -> Reading<()> {
        match self.0 {
            Value::Table(keys) if keys.is_empty() => Ok(()),
            Value::Array(values) if values.is_empty() => Ok(()),
            other => Err(de::Error::invalid_type(Unexpected::Other(other.type_str()), &"a choice in quotes")),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Reading<S::Value> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Reading<V::Value> {
        self.deserialize_any(visitor)
    }

    /// Only a table is offered, which spares compiling a second reader of each kind for lists.
    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Reading<V::Value> {
        match self.0 {
            Value::Table(table) => visitor.visit_map(Entries { rest: table.into_iter(), current: None }),
            other => Err(de::Error::invalid_type(Unexpected::Other(other.type_str()), &visitor)),
        }
    }
}
