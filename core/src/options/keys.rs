//! Options as the keys of a plan or of a JSON object.

use super::{Field, OptionSchema, Options, ValueType};
use crate::error::all;
use crate::{Cause, Error, Result};
use serde::{Deserialize, Deserializer, Serializer};
use serde_json::Value as Json;
use std::collections::BTreeMap;

/// The usual cure for a value of the wrong type.
pub(super) const QUOTING: &str = "text needs quotes; numbers, true and false have none";

/// Sets options from the keys of a plan. `other_keys` are those that may stand beside them, for suggestions.
pub(crate) fn from_keys(options: &mut dyn Options, keys: toml::Table, other_keys: &[&str]) -> Result<()> {
    let keys = keys.into_iter().map(|(key, value)| (key, to_json(value)));
    set_all(options, keys.collect(), other_keys)
}

/// Sets options from a JSON object, in which null stands for an option that is not given.
pub(crate) fn from_json(options: &mut dyn Options, text: &str) -> Result<()> {
    let keys: BTreeMap<String, Given> = serde_json::from_str(text).map_err(|error| {
        let hint = "write them as an object, such as {\"formula\": \"y ~ group\"}";
        Error::usage(Cause::Syntax, format!("cannot read the options as JSON: {error}"), hint)
    })?;
    set_all(options, keys.into_iter().map(|(key, value)| (key, value.into_json())).collect(), &[])
}

/// Reports every key that is unknown or of the wrong type at once, and else the first that is missing.
fn set_all(options: &mut dyn Options, keys: Vec<(String, Json)>, other_keys: &[&str]) -> Result<()> {
    let schema = options.schema();
    let is_given = |option: &OptionSchema| keys.iter().any(|(key, value)| key == option.name && !value.is_null());
    let missing = schema.iter().find(|option| option.required && !is_given(option));
    let mut fields = options.fields_mut();
    all(keys.into_iter().map(|(key, value)| match schema.iter().position(|option| option.name == key) {
        Some(position) => set(&schema[position], fields[position], value),
        None => {
            let mut known: Vec<&str> = schema.iter().map(|option| option.name).collect();
            known.extend(other_keys);
            Err(Error::unknown_name(format!("unknown key '{key}'"), &key, &known, "keys"))
        }
    }))?;
    match missing {
        Some(OptionSchema { name, .. }) => {
            Err(Error::invalid_option(format!("the key '{name}' is missing"), format!("add {name} = \"…\"")))
        }
        None => Ok(()),
    }
}

fn set(option: &OptionSchema, field: &mut dyn Field, value: Json) -> Result<()> {
    if value.is_null() || field.set(normalised(option, value.clone())) {
        return Ok(());
    }
    let wrong = format!("the key '{}' has a wrong value: {value}", option.name);
    let (expected, hint) = match option.value_type {
        ValueType::Choice => ("one of its choices", format!("the choices are {}", option.choices.join(", "))),
        ValueType::Switch => ("true or false", QUOTING.into()),
        ValueType::Integer => ("a whole number in its range", QUOTING.into()),
        ValueType::Number => ("a finite number", QUOTING.into()),
        ValueType::Text | ValueType::Level | ValueType::Pair | ValueType::Path => ("text", QUOTING.into()),
    };
    Err(Error::invalid_option(format!("{wrong} is not {expected}"), hint))
}

/// Brings the freer forms that a key may take to the one that its field has.
fn normalised(option: &OptionSchema, value: Json) -> Json {
    if !option.list {
        return normalised_member(option.value_type, value);
    }
    let members = if let Json::Array(members) = value { members } else { vec![value] };
    let mut list = Vec::new();
    for member in members {
        if option.value_type == ValueType::Pair {
            add_pairs(member, &mut list);
        } else {
            list.push(normalised_member(option.value_type, member));
        }
    }
    list.into()
}

/// Adds `NAME=VALUE` for each name of a table, in the order that [`to_json`] has kept.
fn add_pairs(value: Json, pairs: &mut Vec<Json>) {
    match value {
        Json::Array(members) => {
            for member in members {
                add_pairs(member, pairs);
            }
        }
        Json::Object(table) if table.values().all(|value| !value.is_null()) => {
            pairs.extend(table.into_iter().map(|(name, value)| format!("{name}={}", as_text(value)).into()));
        }
        // It stays as it is, and is refused.
        Json::Object(_) | Json::Null => pairs.push(value),
        text => pairs.push(as_text(text).into()),
    }
}

fn normalised_member(value_type: ValueType, value: Json) -> Json {
    match (value_type, value.as_f64()) {
        (ValueType::Level, _) => as_text(value).into(),
        // R writes whole numbers as floats.
        (ValueType::Integer, Some(number)) if value.is_f64() && number == f64::from(number as u32) => {
            (number as u32).into()
        }
        _ => value,
    }
}

/// Lets a level or a missing-value code be written without quotes.
pub(super) fn as_text(value: Json) -> String {
    match value {
        Json::String(text) => text,
        Json::Array(members) => members.into_iter().map(as_text).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// What JSON has no type for, such as a date or `inf`, becomes its text. A table becomes a list
/// of objects with one name each, because one object would sort the names, and their order matters.
pub(super) fn to_json(value: toml::Value) -> Json {
    match value {
        toml::Value::String(text) => text.into(),
        toml::Value::Integer(number) => number.into(),
        toml::Value::Float(number) if number.is_finite() => number.into(),
        toml::Value::Boolean(truth) => truth.into(),
        toml::Value::Array(members) => members.into_iter().map(to_json).collect(),
        toml::Value::Table(table) => {
            table.into_iter().map(|(name, value)| Json::from_iter([(name, to_json(value))])).collect()
        }
        other => other.to_string().into(),
    }
}

/// The lines of a plan for the options that are set.
pub(crate) fn to_keys(options: &dyn Options) -> String {
    let mut lines = String::new();
    for (option, field) in options.schema().iter().zip(options.fields()) {
        let value = field.get();
        if value.is_null() || value == false || value.as_array().is_some_and(Vec::is_empty) {
            continue;
        }
        // A number that is too large for TOML is still written, so that it is refused and not lost.
        let written = toml::Value::try_from(&value).map_or_else(|_| value.to_string(), |value| value.to_string());
        lines += &format!("{} = {written}\n", option.name);
    }
    lines
}

/// Every option by its key, with none for one that is not set.
pub(crate) fn serialize<S: Serializer>(options: &dyn Options, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    let values = options.fields().into_iter().map(|field| Some(field.get()).filter(|value| !value.is_null()));
    serializer.collect_map(options.schema().into_iter().map(|option| option.name).zip(values))
}

/// A value in any format. TOML's type keeps dates, infinity and the order of names, and JSON's has null.
#[derive(Deserialize)]
#[serde(untagged)]
enum Given {
    Toml(toml::Value),
    Json(Json),
}

impl Given {
    fn into_json(self) -> Json {
        match self {
            Self::Toml(value) => to_json(value),
            Self::Json(value) => value,
        }
    }
}

/// Takes the keys that are options and passes over the others, as a struct that serde derives does.
pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
    options: &mut dyn Options,
    deserializer: D,
) -> std::result::Result<(), D::Error> {
    let mut keys = BTreeMap::<String, Given>::deserialize(deserializer)?;
    for (option, field) in options.schema().iter().zip(options.fields_mut()) {
        if let Some(value) = keys.remove(option.name) {
            set(option, field, value.into_json()).map_err(|error| serde::de::Error::custom(error.message()))?;
        }
    }
    Ok(())
}
