//! Reads the keys of a plan, and names the one that is unknown, missing or of the wrong type.

use super::{Step, all};
use crate::{Analysis, Error, Result};
use biomark_datasets::suggestion;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Keys of an `[[analysis]]` that are not options of its command.
const HEADING: [&str; 7] = ["kind", "name", "title", "introduction", "data", "scores", "beside"];

/// Reads any struct of options. Its keys are those that its default value has, and one whose
/// default is an empty string is required.
pub(crate) fn read_options<T: Default + Serialize + DeserializeOwned>(keys: toml::Table) -> Result<T> {
    let Ok(serde_json::Value::Object(defaults)) = serde_json::to_value(T::default()) else {
        unreachable!("options are a struct")
    };
    let mut known: Vec<&str> = defaults.keys().map(String::as_str).collect();
    let required: Vec<&str> =
        known.iter().copied().filter(|key| defaults[*key] == "" && !HEADING.contains(key)).collect();
    if defaults.contains_key("conf_level") {
        known.extend(HEADING);
    }
    let mistyped = |key: &str, error: toml::de::Error| {
        Error::invalid_option(
            format!("the key '{key}' has a wrong value: {}", error.message().replace("variant", "choice")),
            "text needs quotes; numbers, true and false have none",
        )
    };
    all(keys.iter().map(|(key, value)| {
        if !defaults.contains_key(key) {
            return Err(Error::invalid_option(format!("unknown key '{key}'"), suggestion(key, &known, "keys")));
        }
        toml::Table::from_iter([(key.clone(), value.clone())]).try_into::<T>().map_err(|error| mistyped(key, error))
    }))?;
    if let Some(key) = required.iter().find(|key| !keys.contains_key(**key)) {
        return Err(Error::invalid_option(format!("the key '{key}' is missing"), format!("add {key} = \"…\"")));
    }
    keys.try_into().map_err(|error| mistyped("", error))
}

/// The keys of the options that are set.
#[cfg(feature = "cli")]
pub(crate) fn write_options<T: Default + Serialize>(options: &T) -> String {
    let [own, defaults] = [options, &T::default()].map(|options| toml::Table::try_from(options).unwrap_or_default());
    own.iter()
        .filter(|(key, value)| defaults.get(*key) != Some(value))
        .map(|(key, value)| format!("{key} = {value}\n"))
        .collect()
}

pub(super) fn read_step(mut keys: toml::Table, number: usize) -> Result<Step> {
    let numbered = format!("analysis {number}");
    let beside = keys.remove("beside").map(crate::engine::levels).transpose().unwrap_or_default().unwrap_or_default();
    let text =
        |key: &str| match keys.remove(key) {
            None => Ok(None),
            Some(toml::Value::String(text)) => Ok(Some(text)),
            Some(_) => Err(Error::invalid_option(format!("the key '{key}' is not text"), "put its value in quotes")
                .within(&numbered)),
        };
    let [kind, name, title, introduction, data, scores, _] = HEADING.map(text);
    let kind = kind?.ok_or_else(|| {
        Error::invalid_option("the key 'kind' is missing", format!("the kinds are {}", Analysis::KINDS.join(", ")))
            .within(&numbered)
    })?;
    let context = format!("{numbered} ({kind})");
    let analysis = Analysis::from_keys(&kind, keys)
        .unwrap_or_else(|| {
            Err(Error::invalid_option(format!("unknown kind '{kind}'"), suggestion(&kind, Analysis::KINDS, "kinds")))
        })
        .map_err(|error| error.within(&context))?;
    let name = name?.unwrap_or_else(|| format!("{number}_{}", kind.replace('-', "_")));
    Ok(Step {
        context,
        name,
        title: title?,
        introduction: introduction?.unwrap_or_default(),
        data: data?,
        scores: scores?,
        beside,
        analysis,
    })
}

/// Names become file names, so they must be plain and distinct.
pub(super) fn check_names(steps: &[Step]) -> Result<()> {
    for (index, Step { name, context, .. }) in steps.iter().enumerate() {
        let word = |word: &str| {
            !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit())
        };
        if name.len() > 100 || !name.split('_').all(word) {
            let hint = "use lower-case letters, digits and single underscores; a heading goes in 'title'";
            return Err(
                Error::invalid_option(format!("the name '{name}' cannot be part of a file name"), hint).within(context)
            );
        }
        if steps[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Error::invalid_option(
                format!("the name '{name}' is taken"),
                "give each analysis its own name",
            )
            .within(context));
        }
    }
    Ok(())
}
