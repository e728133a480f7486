//! Reads the sections of a plan or a recipe.

use super::Options;
use super::keys::{QUOTING, as_text, from_keys, to_json};
use crate::{Error, Result};
use serde::de::DeserializeOwned;

/// Reads a section whose keys are all options.
pub(crate) fn read_options<T: Options + Default>(keys: toml::Table) -> Result<T> {
    let mut options = T::default();
    from_keys(&mut options, keys, &[])?;
    Ok(options)
}

/// Takes out a key that holds a section, or a list of sections. One that is absent is empty.
pub(crate) fn take_section<T: DeserializeOwned + Default>(keys: &mut toml::Table, key: &str) -> Result<T> {
    let Some(section) = keys.remove(key) else { return Ok(T::default()) };
    section.try_into().map_err(|error| {
        Error::invalid_option(format!("the key '{key}' has a wrong value: {}", error.message()), QUOTING)
    })
}

/// Takes out a key that holds one name or several. A name that is a number needs no quotes.
pub(crate) fn take_names(keys: &mut toml::Table, key: &str) -> Vec<String> {
    let names = match keys.remove(key) {
        None => Vec::new(),
        Some(toml::Value::Array(names)) => names,
        Some(name) => vec![name],
    };
    names.into_iter().map(to_json).map(as_text).collect()
}
