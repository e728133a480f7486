//! From the text of a recipe to its checked steps and features.

use super::feature::{Feature, On};
use super::keys::{read, read_kind};
use super::step::{LabelledStep, Step};
use super::values::{Names, Ordered, Positive, Span};
use super::{Input, Recipe, TRIALS_COLUMN, defaults};
use crate::{Cause, Error, Result};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use toml::{Table, Value};

/// The newest format that this release reads.
const FORMAT_VERSION: i64 = 1;
/// The columns that a table of features has besides those.
const RESERVED_COLUMNS: [&str; 5] = [TRIALS_COLUMN, "stage", "condition", "roi", "recording"];

/// The keys at the top of a recipe.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Keys {
    #[serde(rename = "format_version")]
    _format_version: u32,
    rate: Option<Positive>,
    unit: Option<String>,
    time: Option<String>,
    events: Option<String>,
    intervals: Option<String>,
    utc_offset: Option<f64>,
    ignore_dates: bool,
    table: Table,
    montage: Option<PathBuf>,
    auxiliary: Names,
    optional_channels: bool,
    on: On,
    seed: Option<u64>,
    rois: Ordered<Names>,
    step: Vec<Table>,
    feature: Vec<Table>,
}

impl Recipe {
    /// Reads and checks a recipe, as if it were the file `source`. Paths in it are relative to that.
    ///
    /// # Errors
    /// If it is not TOML, its format is newer than this release, a key is unknown, missing or out of its
    /// range, or its steps and features do not go together.
    pub fn parse(text: &str, source: impl AsRef<Path>) -> Result<Self> {
        let source = source.as_ref();
        recipe(text, source).map_err(|error| error.within(source.display()))
    }
}

fn recipe(text: &str, source: &Path) -> Result<Recipe> {
    let keys = top_keys(text)?;
    let steps = steps(keys.step)?;
    let features = features(keys.feature, keys.on, &steps)?;
    check_one_domain(&steps, &features)?;
    Ok(Recipe {
        input: Input {
            rate: keys.rate.map(Positive::get),
            unit: keys.unit,
            time: keys.time,
            events: keys.events,
            intervals: keys.intervals,
            utc_offset: keys.utc_offset,
            ignore_dates: keys.ignore_dates,
            table: keys.table.to_string(),
        },
        seed: keys.seed.unwrap_or(defaults::SEED),
        montage: keys.montage.map(|path| source.with_file_name(path)),
        auxiliary: keys.auxiliary,
        optional_channels: keys.optional_channels,
        rois: keys.rois,
        steps,
        features,
    })
}

fn top_keys(text: &str) -> Result<Keys> {
    let table: Table = text.trim_start_matches('\u{feff}').parse().map_err(|error: toml::de::Error| {
        Error::of(Cause::Syntax, error.to_string().trim_end())
            .hint("a recipe is TOML, with [[step]] and [[feature]] tables")
    })?;
    // The version comes first, since a newer format may have keys that this one lacks.
    if let Some(version) = table.get("format_version").and_then(Value::as_integer)
        && version > FORMAT_VERSION
    {
        return Err(Error::of(Cause::Unsupported, format!("its format version {version} is newer than this biomark"))
            .hint("upgrade biomark"));
    }
    read(table.into())
}

/// Takes the key that says what a step or a feature is. `place` is, say, `step 2`.
fn take_kind(keys: &mut Table, place: &str) -> Result<String> {
    match keys.remove("kind") {
        Some(Value::String(kind)) => Ok(kind),
        _ => Err(Error::of(Cause::InvalidOption, format!("{place} has no kind")).hint("add kind = \"…\"")),
    }
}

fn trial_window(steps: &[LabelledStep]) -> Option<Span> {
    steps.iter().find_map(|labelled| labelled.step.trial_window())
}

fn steps(tables: Vec<Table>) -> Result<Vec<LabelledStep>> {
    let mut steps = Vec::new();
    let mut stages = Vec::new();
    for (mut keys, number) in tables.into_iter().zip(1..) {
        let kind = take_kind(&mut keys, &format!("step {number}"))?;
        let label = format!("step {number} ({kind})");
        let step: Step = read_kind(kind, keys).map_err(|error| error.within(&label))?;
        step.check(trial_window(&steps).is_some()).map_err(|error| error.within(&label))?;
        if let Step::Stage { name } = &step {
            if stages.contains(name) {
                return Err(
                    Error::of(Cause::DuplicateName, format!("two stages are named '{name}'")).hint("rename one")
                );
            }
            stages.push(name.clone());
        }
        steps.push(LabelledStep { label, step });
    }
    if let Some(last) = steps.last()
        && !stages.is_empty()
        && last.step.stage().is_none()
    {
        let message = format!("{} comes after the last stage, so no feature would see it", last.label);
        return Err(Error::of(Cause::InvalidOption, message).hint("end the steps with a stage"));
    }
    Ok(steps)
}

fn features(tables: Vec<Table>, default_on: On, steps: &[LabelledStep]) -> Result<Vec<Feature>> {
    let mut features = Vec::new();
    let mut columns = RESERVED_COLUMNS.map(String::from).to_vec();
    for (mut keys, number) in tables.into_iter().zip(1..) {
        let kind = take_kind(&mut keys, &format!("feature {number}"))?;
        let label = format!("feature {number} ({kind})");
        let in_feature = |error: Error| error.within(&label);
        let feature = feature(kind, keys, default_on).map_err(in_feature)?;
        check_feature(&feature, steps).map_err(in_feature)?;
        claim_columns(&feature, &mut columns).map_err(in_feature)?;
        features.push(feature);
    }
    Ok(features)
}

fn feature(kind: String, mut keys: Table, default_on: On) -> Result<Feature> {
    // Every kind takes these two keys.
    let name = keys.remove("name");
    let on = keys.remove("on");
    Ok(Feature {
        kind: read_kind(kind, keys)?,
        name: name.map(read).transpose()?,
        on: on.map_or(Ok(default_on), read)?,
    })
}

fn check_feature(feature: &Feature, steps: &[LabelledStep]) -> Result<()> {
    let refuse = |fault: &str| Err(Error::of(Cause::InvalidOption, fault).hint("correct the feature"));
    if let Some(fault) = feature.kind.fault().or_else(|| feature.kind.fault_in(trial_window(steps)?)) {
        return refuse(&fault);
    }
    if feature.on == On::Components && !steps.iter().any(|labelled| matches!(labelled.step, Step::Ica(_))) {
        return refuse("there are no components without an ica step");
    }
    Ok(())
}

/// Adds a feature's columns to those that are taken.
fn claim_columns(feature: &Feature, taken: &mut Vec<String>) -> Result<()> {
    for column in feature.columns() {
        if taken.contains(&column) {
            return Err(Error::of(Cause::DuplicateName, format!("there already is a column '{column}'"))
                .hint("give the feature a name, which goes before its columns"));
        }
        taken.push(column);
    }
    Ok(())
}

/// A recipe is either of EEG, or of heart and movement.
fn check_one_domain(steps: &[LabelledStep], features: &[Feature]) -> Result<()> {
    let Some(wearable) = features.first().map(Feature::is_wearable) else {
        return Err(Error::of(Cause::InvalidOption, "it has no feature")
            .hint("add [[feature]] with a kind, such as kind = \"band_power\""));
    };
    if features.iter().any(|feature| feature.is_wearable() != wearable)
        || steps.iter().any(|labelled| labelled.step.is_wearable() != wearable)
    {
        return Err(Error::of(
            Cause::InvalidOption,
            "it mixes the steps or features of EEG with those of heart and movement",
        )
        .hint("write a recipe for each"));
    }
    Ok(())
}
