//! From recordings to feature tables.

mod beats;
mod cache;
mod clock;
mod curves;
mod extracted;
mod heading;
mod inspect;
mod manifest;
mod notes;
mod present;
mod schedule;
mod stamps;
mod tables;
mod tabular;
mod visit;

pub use beats::beats;
pub use extracted::Extracted;
pub use inspect::inspect_recording;

use crate::engine::ordered;
use crate::options::setter;
use crate::{Categories, Cause, Error, Progress, Result, Section, Spelling};
use biomark_signals::io::Files;
use biomark_signals::{Recipe, Recording};
use cache::Cache;
use manifest::Manifest;
use present::Findings;
use std::path::PathBuf;
use std::sync::Arc;
use visit::{Visit, Visitor};

/// The folder of the cache, where none is named.
pub const CACHE: &str = ".biomark-cache";

/// This leaves room for the rest of a laptop's work.
const DEFAULT_GIGABYTES: f64 = 3.0;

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
    /// The recordings that are no files, by name.
    pub(crate) in_memory: Vec<(PathBuf, Arc<Recording>)>,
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
    pub(crate) spelling: Spelling,
}

impl Extract {
    /// An extraction by the recipe in this file.
    pub fn new(recipe: impl Into<PathBuf>) -> Self {
        Self { recipe: recipe.into(), ..Self::default() }
    }

    setter! {
        /// Names the recordings.
        recordings: Vec<PathBuf> => recordings
    }

    /// Adds a recording that is in memory, under a name for the tables. It is never cached.
    #[must_use]
    pub fn recording(mut self, name: impl Into<String>, recording: Recording) -> Self {
        // In a list of recordings, a semicolon joins files.
        self.in_memory.push((name.into().trim().replace(';', ",").into(), recording.into()));
        self
    }

    setter! {
        /// Takes the recordings from a BIDS folder, or from the `recording` column of a table, whose
        /// other columns carry over.
        manifest: Option<PathBuf> => manifest
    }
    setter! {
        /// Gives `features` one row for each recording, as classifiers need.
        wide: bool => wide
    }
    setter! {
        /// Names the manifest's column by which curves are averaged; `group` by default.
        group: Option<String> => group
    }
    setter! {
        /// Keeps each finished recording in this folder, so that a later run need not repeat it.
        cache: Option<PathBuf> => cache
    }
    setter! {
        /// Sets the gigabytes that recordings in parallel may take together; 3 by default.
        memory: Option<f64> => memory
    }
    setter! {
        /// Sets the seed of all random draws, in place of the recipe's.
        seed: Option<u64> => seed
    }
    setter! {
        /// States the sampling rate of recordings that are tables, in place of the recipe's.
        rate: Option<f64> => rate
    }
    setter! {
        /// Adds each recording's page of quality control to the report.
        pages: bool => pages
    }
    setter! {
        /// Runs only this row of the manifest, from 1.
        row: Option<usize> => row
    }
    setter! {
        @method
        /// Sets how its warnings and its table `quality` spell the options that they name.
        spelling(spelling: Spelling) spelling = spelling
    }

    /// The recordings that it would run, and the table `recordings`.
    ///
    /// # Errors
    /// If the manifest cannot be read.
    pub fn list(&self) -> Result<Section> {
        let manifest = self.read_manifest()?;
        let mut section = Section::default();
        section.kind = "extract".into();
        section.title = "Recordings".into();
        section.tables.push(tables::to_data_table("recordings", &manifest.table));
        for listing in manifest.listings {
            section.paragraph(listing.name);
        }
        Ok(section)
    }

    /// The recipe, the manifest and the recordings.
    ///
    /// # Errors
    /// If the manifest cannot be read.
    #[doc(hidden)]
    pub fn named_files(&self) -> Result<Vec<PathBuf>> {
        Ok(self.inputs(Files::default(), self.read_manifest()?))
    }

    /// Runs it. No sentence or figure is built until [`Extracted::into_section`] asks for them.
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
        let mut files = Files::default();
        let recipe = self.read_recipe(&mut files)?;
        let manifest = self.read_manifest()?;
        let cache = self.cache.as_deref().map(|folder| Cache::new(folder, &recipe));
        let visitor = Visitor { recipe: &recipe, in_memory: &self.in_memory, cache: cache.as_ref(), pages: self.pages };
        let gigabytes = self.memory.unwrap_or(DEFAULT_GIGABYTES);
        let mut visits = schedule::run(&manifest.listings, gigabytes, progress, &|listing| visitor.visit(listing))?;
        visit::require_a_success(&visits)?;

        let mut notes = manifest.table.notes().to_vec();
        if let Some(note) = cache.and_then(Cache::into_note) {
            notes.push(note);
        }
        let tables = tables::build(&manifest.table, &visits, self.wide, self.spelling, &mut notes)?;
        notes.extend(notes::of_recordings(&visits));
        let groups = self.groups_of_curves(&manifest, &visits)?;
        for visit in &mut visits {
            files.0.append(&mut visit.files.0);
            visit.drop_features();
        }
        let mut origins = manifest.table.reading().origins.clone();
        origins.extend(visit::origins(&files));
        let inputs = self.inputs(files, manifest);
        let findings = Findings { recipe, visits, groups, notes, origins, spelling: self.spelling };
        Ok(Extracted::new(tables, findings, inputs))
    }

    /// The recipe, with the seed and the rate that were set here in place of its own.
    fn read_recipe(&self, files: &mut Files) -> Result<Recipe> {
        let name = self.recipe.display().to_string();
        let text = String::from_utf8(files.read(&self.recipe)?).map_err(|_| {
            let hint = "name the recipe first, and save it as UTF-8";
            Error::usage(Cause::Syntax, format!("{name} is not UTF-8 text"), hint)
        })?;
        let mut recipe = Recipe::parse(&text, &self.recipe).map_err(|error| Error::from(error).into_usage())?;
        recipe.seed = self.seed.unwrap_or(recipe.seed);
        recipe.input.rate = self.rate.or(recipe.input.rate);
        tabular::reading(&recipe.input).map_err(|error| error.within(&name))?;
        Ok(recipe)
    }

    fn read_manifest(&self) -> Result<Manifest> {
        let named: Vec<PathBuf> =
            self.recordings.iter().chain(self.in_memory.iter().map(|(name, _)| name)).cloned().collect();
        let manifest = match &self.manifest {
            Some(path) if named.is_empty() => Manifest::read(path)?,
            None if !named.is_empty() => Manifest::of(&named)?,
            _ => {
                let hint = "name one of the two, and not both";
                return Err(Error::invalid_option("it needs recordings or a manifest", hint));
            }
        };
        // A slip in this name should show before the recordings have taken their time.
        if let Some(group) = &self.group {
            manifest.table.column(group)?.categories()?;
        }
        match self.row {
            Some(row) => manifest.only(row),
            None => Ok(manifest),
        }
    }

    /// Each recording's group; none if there are no curves to average, or no column to average them by.
    fn groups_of_curves(&self, manifest: &Manifest, visits: &[Visit]) -> Result<Option<Categories>> {
        let column = self.group.as_deref().unwrap_or("group");
        let has_curves = visits.iter().filter_map(Visit::kept).any(|extraction| !extraction.curves.is_empty());
        if !has_curves || !manifest.table.has(column) {
            return Ok(None);
        }
        let mut orders = self.levels.clone();
        orders.retain(|order| order.starts_with(&format!("{column}=")));
        Ok(Some(ordered(manifest.table.clone(), &orders)?.column(column)?.categories()?))
    }

    /// The files that were read, with the manifest and all that it names, readable or not.
    fn inputs(&self, read: Files, manifest: Manifest) -> Vec<PathBuf> {
        let mut inputs: Vec<PathBuf> = read.0.into_iter().map(|(path, _)| path).collect();
        inputs.push(self.recipe.clone());
        inputs.extend(self.manifest.clone());
        for listing in manifest.listings {
            inputs.extend(listing.paths);
        }
        inputs
    }
}
