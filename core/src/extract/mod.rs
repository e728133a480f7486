//! From recordings to feature tables.

mod cache;
mod clock;
mod curves;
mod heading;
mod manifest;
mod present;
mod schedule;
mod stamps;
mod tables;
mod tabular;

pub(crate) mod inspect;

use crate::{Cause, Error, Progress, Result, Section, Table};
use biomark_signals::io::{self, Files};
use biomark_signals::{Extraction, Input, Recipe, Recording};
use cache::Cache;
use manifest::Manifest;
use std::path::{Path, PathBuf};

/// The folder of the cache, where none is named.
pub const CACHE: &str = ".biomark-cache";

/// Runs a recipe on recordings. One that fails does not stop the others.
///
/// ```no_run
/// # use biomark_core as biomark;
/// let cohort = biomark::Extract::new("recipe.toml").manifest("cohort.csv").cache("cache").run()?;
/// assert!(cohort.failures().is_empty());
/// let fit = biomark::Lmm::new("power_alpha ~ group + roi + (1 | subject)").fit(cohort.table("features")?)?;
/// # Ok::<(), biomark::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Extract {
    pub(crate) recipe: PathBuf,
    pub(crate) recordings: Vec<PathBuf>,
    pub(crate) manifest: Option<PathBuf>,
    pub(crate) row: Option<usize>,
    pub(crate) wide: bool,
    pub(crate) group: Option<String>,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) memory: Option<f64>,
    pub(crate) seed: Option<u64>,
    pub(crate) rate: Option<f64>,
    pub(crate) pages: bool,
    /// A plan's orders of levels, which the groups of curves follow.
    pub(crate) levels: Vec<String>,
}

/// The tables of an [`Extract`], and its report.
#[derive(Debug, Clone)]
pub struct Extracted {
    pub(crate) tables: Vec<(String, Table)>,
    pub(crate) section: Section,
    failures: Vec<(String, Error)>,
    inputs: Vec<PathBuf>,
}

/// What became of one row of a manifest.
struct Visit {
    name: String,
    result: Result<Extraction>,
    files: Files,
}

impl Visit {
    /// Its results, unless it failed or the recipe excludes it.
    fn kept(&self) -> Option<&Extraction> {
        self.result.as_ref().ok().filter(|own| own.excluded.is_none())
    }
}

/// Reads the files of one visit, of any format.
pub(crate) fn read(paths: &[PathBuf], input: &Input, files: &mut Files) -> Result<Recording> {
    let part = |path: &PathBuf| match io::is_recording(path) {
        true if input.rate.is_none() || paths.len() > 1 => Ok(io::read(path, files)?),
        true => {
            let own = io::read(path, files)?;
            match own.channels.iter().any(|channel| Some(channel.timing.rate) == input.rate) {
                true => Ok(own),
                false => Err(Error::input(
                    Cause::Other,
                    format!("{} states another sampling rate than the one given", path.display()),
                    "a rate is for tables; to change that of a recording, add a resample step",
                )),
            }
        }
        false => tabular::read(path, input, files),
    };
    Ok(Recording::joined(paths.iter().map(part).collect::<Result<_>>()?, input.ignore_dates)?)
}

impl Extract {
    /// An extraction by the recipe in this file.
    pub fn new(recipe: impl Into<PathBuf>) -> Self {
        Self { recipe: recipe.into(), ..Self::default() }
    }

    crate::options::setter! {
        /// Names the recordings.
        recordings: Vec<PathBuf> => recordings
    }
    crate::options::setter! {
        /// Takes the recordings from a BIDS folder, or from the `recording` column of a table, whose
        /// other columns carry over.
        manifest: Option<PathBuf> => manifest
    }
    crate::options::setter! {
        /// Gives `features` one row for each recording, as classifiers need.
        wide: bool => wide
    }
    crate::options::setter! {
        /// Names the manifest's column by which curves are averaged; `group` by default.
        group: Option<String> => group
    }
    crate::options::setter! {
        /// Keeps each finished recording in this folder, so that a later run need not repeat it.
        cache: Option<PathBuf> => cache
    }
    crate::options::setter! {
        /// Sets the gigabytes that recordings in parallel may take together; 3 by default.
        memory: Option<f64> => memory
    }
    crate::options::setter! {
        /// Sets the seed of all random draws, in place of the recipe's.
        seed: Option<u64> => seed
    }
    crate::options::setter! {
        /// States the sampling rate of recordings that are tables, in place of the recipe's.
        rate: Option<f64> => rate
    }
    crate::options::setter! {
        /// Adds each recording's page of quality control to the report.
        pages: bool => pages
    }

    crate::options::setter! {
        /// Runs only this row of the manifest, from 1.
        row: Option<usize> => row
    }

    /// The recordings that it would run, and the table `recordings`.
    ///
    /// # Errors
    /// If the manifest cannot be read.
    pub fn list(&self) -> Result<Section> {
        let cohort = self.cohort()?;
        let mut section = Section::default();
        section.kind = "extract".into();
        section.title = "Recordings".into();
        section.tables.push(tables::written("recordings", &cohort.table));
        for name in cohort.names {
            section.paragraph(name);
        }
        Ok(section)
    }

    fn cohort(&self) -> Result<Manifest> {
        let all = match (&self.manifest, self.recordings.is_empty()) {
            (Some(path), true) => Manifest::read(path)?,
            (None, false) => Manifest::of(&self.recordings)?,
            _ => {
                return Err(Error::invalid_option(
                    "it needs recordings or a manifest",
                    "name one of the two, and not both",
                ));
            }
        };
        self.group.iter().try_for_each(|name| all.table.column(name)?.categories().map(drop))?;
        self.row.map_or(Ok(all.clone()), |row| all.only(row))
    }

    fn visit(&self, recipe: &Recipe, cache: Option<&Cache>, paths: &[PathBuf]) -> (Result<Extraction>, Files) {
        let entry = cache.and_then(|cache| cache.entry(paths));
        if let Some((found, files)) = entry.as_ref().and_then(cache::Entry::load) {
            return (Ok(found), files);
        }
        let mut files = Files::default();
        let result = read(paths, &recipe.input, &mut files)
            .and_then(|recording| Ok(recipe.run(recording, &paths[0], &mut files, self.pages || entry.is_some())?));
        entry.iter().zip(&result).for_each(|(entry, found)| entry.store(found, &files));
        (result, files)
    }

    /// Runs it.
    ///
    /// # Errors
    /// If the recipe or the manifest is wrong, or no recording can be used.
    pub fn run(&self) -> Result<Extracted> {
        self.run_with(&Progress::default())
    }

    /// The same, with a handle that watches the work and can cancel it between recordings.
    ///
    /// # Errors
    /// As for [`Self::run`], or if the work is cancelled.
    pub fn run_with(&self, progress: &Progress) -> Result<Extracted> {
        let mut own = Files::default();
        let text = String::from_utf8(own.read(&self.recipe)?).map_err(|_| {
            Error::invalid_option(
                format!("{} is not UTF-8 text", self.recipe.display()),
                "name the recipe first, and save it as UTF-8",
            )
        })?;
        let mut recipe = Recipe::parse(&text, &self.recipe).map_err(|error| Error::from(error).into_usage())?;
        (recipe.seed, recipe.input.rate) = (self.seed.unwrap_or(recipe.seed), self.rate.or(recipe.input.rate));
        tabular::reading(&recipe.input).map_err(|error| error.within(&self.recipe.display().to_string()))?;
        let manifest = self.cohort()?;
        let cache = self.cache.as_deref().map(|folder| Cache::new(folder, &recipe));
        let results = schedule::run(&manifest.paths, self.memory.unwrap_or(3.0), progress, |paths| {
            // A fault in one reader must not cost the cohort.
            let attempt = std::panic::AssertUnwindSafe(|| self.visit(&recipe, cache.as_ref(), paths));
            std::panic::catch_unwind(attempt).unwrap_or_else(|_| {
                (
                    Err(Error::input(Cause::Other, "biomark failed on it", "please report this, with the recipe")),
                    Files::default(),
                )
            })
        });
        progress.check()?;
        let visits: Vec<Visit> = (manifest.names.iter().cloned().zip(results))
            .map(|(name, (result, files))| Visit { name, result, files })
            .collect();
        let failures: Vec<(String, Error)> =
            visits.iter().filter_map(|own| Some((own.name.clone(), own.result.as_ref().err()?.clone()))).collect();
        if let Some((name, error)) = failures.first().filter(|_| failures.len() == visits.len()) {
            let error = error.clone().within(if error.message().contains(name) { "" } else { name });
            return Err(error.within(if visits.len() > 1 { "every recording failed; the first" } else { "" }));
        }
        let mut warnings = manifest.table.warnings().to_vec();
        warnings.extend(cache.and_then(Cache::warning));
        let tables = tables::all(&manifest, &visits, self.wide, &mut warnings)?;
        let mut section = present::section(self, &recipe, &manifest, &visits, &tables)?;
        section.warnings.splice(0..0, warnings);
        let read = || own.0.iter().chain(visits.iter().flat_map(|own| &own.files.0));
        let input = |(path, sha256): &(PathBuf, Option<String>)| {
            Some(biomark_report::Input { name: file_name(path), sha256: sha256.clone()? })
        };
        let listed = manifest.table.reading().origins.iter().cloned();
        section.inputs = listed.map(|own| biomark_report::Input { name: own.name, sha256: own.sha256 }).collect();
        section.inputs.extend(read().filter_map(input));
        let inputs = read().map(|(path, _)| path).chain(&self.manifest).chain(manifest.paths.iter().flatten());
        Ok(Extracted { inputs: inputs.cloned().collect(), tables, section, failures })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

impl Extracted {
    /// One of its tables: `features`; `wide`; `recordings`, which is the manifest with the quality of
    /// each recording that was kept; `quality`; `missing`; `neighbours`; or a curve such as `erp`.
    pub fn table(&self, name: &str) -> Result<&Table> {
        self.tables.iter().find(|own| own.0 == name).map(|own| &own.1).ok_or_else(|| {
            let known: Vec<&String> = self.tables.iter().map(|own| &own.0).collect();
            Error::invalid_option(
                format!("the extraction has no table '{name}'"),
                biomark_datasets::suggestion(name, &known, "tables"),
            )
        })
    }

    /// Every file that was read.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// The recordings that could not be used, each with the cause.
    pub fn failures(&self) -> &[(String, Error)] {
        &self.failures
    }

    /// Its report, with every table but `wide` and `recordings`, which repeat the others.
    pub fn into_section(self) -> Section {
        self.section_with(|name| !["wide", "recordings"].contains(&name))
    }

    /// The earlier name of [`Self::into_section`].
    pub fn into_outcome(self) -> Section {
        self.into_section()
    }

    /// Its report, with the tables that are `wanted`.
    #[doc(hidden)]
    pub fn section_with(&self, wanted: impl Fn(&str) -> bool) -> Section {
        let mut section = self.section.clone();
        let own = self.tables.iter().filter(|own| wanted(&own.0));
        section.tables.splice(0..0, own.map(|(name, table)| tables::written(name, table)));
        section
    }
}
