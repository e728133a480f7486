//! Reads the keys of a plan, and names the one that is unknown, missing or of the wrong type.

use super::Step;
use crate::{Analysis, Error, Result};

/// Keys of an `[[analysis]]` that are not options of its command.
const HEADING: [&str; 7] = ["kind", "name", "title", "introduction", "data", "scores", "beside"];

pub(super) fn read_step(mut keys: toml::Table, number: usize) -> Result<Step> {
    let numbered = format!("analysis {number}");
    let beside = keys.remove("beside").map(crate::options::levels).transpose().unwrap_or_default().unwrap_or_default();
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
    let analysis = Analysis::from_keys(&kind, keys, &HEADING).map_err(|error| error.within(&context))?;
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
