//! Reads the sections of a plan that are plain serde structs, as freely as options are read.

use super::keys::{as_text, to_json};
use crate::error::all;
use crate::{Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

/// Keys that may be left out although their default is an empty string.
const OPTIONAL_TEXT: [&str; 2] = ["introduction", "title"];

/// Reads a struct whose keys are those that its default value has. One whose default is an empty
/// string is required.
pub(crate) fn read_options<T: Default + Serialize + DeserializeOwned>(keys: toml::Table) -> Result<T> {
    let Ok(serde_json::Value::Object(defaults)) = serde_json::to_value(T::default()) else {
        unreachable!("options are a struct")
    };
    let known: Vec<&str> = defaults.keys().map(String::as_str).collect();
    let mistyped = |key: &str, error: toml::de::Error| {
        Error::invalid_option(
            format!("the key '{key}' has a wrong value: {}", error.message().replace("variant", "choice")),
            "text needs quotes; numbers, true and false have none",
        )
    };
    all(keys.iter().map(|(key, value)| {
        if !defaults.contains_key(key) {
            return Err(Error::unknown_name(format!("unknown key '{key}'"), key, &known, "keys"));
        }
        toml::Table::from_iter([(key.clone(), value.clone())]).try_into::<T>().map_err(|error| mistyped(key, error))
    }))?;
    let is_required = |key: &str| defaults[key] == "" && !OPTIONAL_TEXT.contains(&key);
    if let Some(key) = known.iter().find(|key| is_required(key) && !keys.contains_key(**key)) {
        return Err(Error::invalid_option(format!("the key '{key}' is missing"), format!("add {key} = \"…\"")));
    }
    keys.try_into().map_err(|error| mistyped("", error))
}

/// Lets a plan give one value where a list is expected.
pub(crate) fn one_or_many<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    deserializer: D,
) -> std::result::Result<Vec<T>, D::Error> {
    let members = match toml::Value::deserialize(deserializer)? {
        toml::Value::Array(members) => members,
        member => vec![member],
    };
    members
        .into_iter()
        .map(|member| member.try_into().map_err(|error| serde::de::Error::custom(error.message())))
        .collect()
}

/// One or several levels.
pub(crate) fn levels<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<String>, D::Error> {
    Ok(one_or_many(deserializer)?.into_iter().map(to_json).map(as_text).collect())
}

/// `NAME=VALUE` pairs, which a plan may also write as a table.
pub(crate) fn pairs<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<String>, D::Error> {
    let mut pairs = Vec::new();
    for member in one_or_many(deserializer)? {
        match member {
            toml::Value::Table(table) => {
                pairs.extend(table.into_iter().map(|(name, value)| format!("{name}={}", as_text(to_json(value)))));
            }
            pair => pairs.push(as_text(to_json(pair))),
        }
    }
    Ok(pairs)
}
