//! `extract` and `beats`.

use super::writing::Writing;
use crate::extract::{CACHE, inspect, written};
use crate::{Result, Section};
use clap::Args;
use std::path::PathBuf;

#[derive(Debug, Args)]
pub(super) struct Extract {
    /// The recipe
    #[arg(value_name = "RECIPE.toml")]
    recipe: PathBuf,
    /// The recordings. Semicolons join the files of one visit
    #[arg(value_name = "RECORDING", required_unless_present = "manifest", conflicts_with = "manifest")]
    recordings: Vec<PathBuf>,
    /// A table with a column `recording` of paths, or a BIDS folder
    #[arg(long, value_name = "TABLE")]
    manifest: Option<PathBuf>,
    /// Give one row for each recording, as classify needs
    #[arg(long)]
    wide: bool,
    /// The column by which curves are averaged (default group)
    #[arg(long, value_name = "COL")]
    group: Option<String>,
    /// The sampling rate of recordings that are tables
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// The seed of all random draws (default that of the recipe)
    #[arg(long)]
    seed: Option<u64>,
    /// Keep finished recordings here (default .biomark-cache, with --manifest)
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Neither read nor write a cache
    #[arg(long, conflicts_with = "cache")]
    no_cache: bool,
    /// The memory that recordings in parallel may take together (default 3)
    #[arg(long, value_name = "GB")]
    memory: Option<f64>,
    /// Run only this row of the manifest, from 1
    #[arg(long, value_name = "N")]
    row: Option<usize>,
    /// Only list the recordings
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    writing: Writing,
}

impl Extract {
    pub fn execute(self) -> Result<()> {
        let Self { recipe, recordings, manifest, wide, group, rate, seed, memory, row, writing, .. } = self;
        let cache = self.cache.or((manifest.is_some() && !self.no_cache).then(|| CACHE.into()));
        let pages = writing.shows_figures()?;
        let extract = crate::Extract {
            recordings,
            manifest,
            row,
            wide,
            group,
            cache,
            memory,
            seed,
            rate,
            pages,
            ..crate::Extract::new(recipe)
        };
        if self.list {
            let (mut section, cohort) = (Section::default(), extract.cohort()?);
            (section.kind, section.title) = ("extract".into(), "Recordings".into());
            section.tables.push(written("recordings", &cohort.table));
            cohort.names.into_iter().for_each(|name| section.paragraph(name));
            return writing.write(section, None, extract.manifest.as_slice());
        }
        let found = extract.run()?;
        let (inputs, failed) = (found.inputs().to_vec(), found.failures().len());
        let section = match writing.only().filter(|name| found.table(name).is_ok()) {
            Some(only) => found.section_with(|name| name == only),
            None => found.into_section(),
        };
        writing.write(section, None, &inputs)?;
        super::incomplete(failed)
    }
}

#[derive(Debug, Args)]
pub(super) struct Beats {
    /// The recording
    #[arg(value_name = "RECORDING")]
    input: PathBuf,
    /// The ECG channel (default the first)
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// The sampling rate of a recording that is a table
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    #[command(flatten)]
    writing: Writing,
}

impl Beats {
    pub fn execute(self) -> Result<()> {
        self.writing.format()?;
        self.writing.write(inspect::beats(&self.input, self.channel, self.rate)?, None, &[self.input])
    }
}
