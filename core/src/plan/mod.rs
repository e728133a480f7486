//! Study plans: a table and a list of analyses, in TOML.

mod beside;
mod draft;
mod keys;
mod recordings;
mod scores;
mod shape;

use crate::error::all;
use crate::options::{pairs, read_options};
use crate::reading::Reading;
use crate::{Analysis, Cause, Error, Progress, Report, Result, Section, Spelling, Style, Table};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The newest plan format that this release reads.
const FORMAT_VERSION: u32 = 1;

/// Tables by name. Analyses take the first, unless they name another.
type Tables = Vec<(String, Table)>;

/// The keys at the top of a plan.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Study {
    format_version: Option<u32>,
    data: Option<PathBuf>,
    extract: Option<toml::Table>,
    title: Option<String>,
    introduction: String,
    seed: Option<u64>,
    style: Style,
    #[serde(flatten)]
    reading: Reading,
    #[serde(deserialize_with = "pairs")]
    levels: Vec<String>,
    labels: BTreeMap<String, String>,
    units: BTreeMap<String, String>,
    shape: Vec<toml::Table>,
    analysis: Vec<toml::Table>,
}

/// One `[[analysis]]`.
#[derive(Debug, Clone, PartialEq)]
struct Step {
    /// How messages refer to it.
    context: String,
    name: String,
    title: Option<String>,
    introduction: String,
    /// The extracted table that it takes.
    data: Option<String>,
    /// The column that its scores become.
    scores: Option<String>,
    /// The earlier analyses whose models stand beside its own.
    beside: Vec<String>,
    analysis: Analysis,
}

impl Step {
    fn table(&self, tables: &Tables) -> Result<usize> {
        let Some(name) = &self.data else { return Ok(0) };
        tables.iter().position(|own| own.0 == *name).ok_or_else(|| {
            let known: Vec<&String> = tables.iter().map(|own| &own.0).collect();
            let hint = biomark_datasets::suggestion(name, &known, "tables");
            Error::invalid_option(format!("there is no table '{name}'"), hint).within(&self.context)
        })
    }

    /// The table that later steps see.
    fn extend(&self, table: Table, section: Option<&Section>) -> Result<Table> {
        let Some(name) = &self.scores else { return Ok(table) };
        self.analysis
            .score_sets()
            .and_then(|sets| scores::add(table, name, &sets, section))
            .map_err(|error| error.within(&self.context))
    }
}

/// A study: a table, and the analyses that make its report.
///
/// ```no_run
/// # use biomark_core as biomark;
/// let report = biomark::Plan::read("study.toml")?.run()?;
/// report.write_folder("report")?;
/// # Ok::<(), biomark::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    source: PathBuf,
    text: String,
    study: Study,
    recordings: Option<recordings::Recordings>,
    shapes: Vec<shape::Shape>,
    steps: Vec<Step>,
    /// The files that its steps read.
    files: Vec<PathBuf>,
}

impl Plan {
    /// Reads a plan. The paths in it are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = std::fs::read_to_string(path).map_err(|error| {
            Error::input(
                Cause::Other,
                format!("cannot read {}: {error}", path.display()),
                "check the path; a plan is UTF-8 text",
            )
        })?;
        Self::parse(&text, path)
    }

    /// Reads a plan from text, as if it were the file `source`.
    pub fn parse(text: &str, source: impl AsRef<Path>) -> Result<Self> {
        let (text, source) = (text.trim_start_matches('\u{feff}'), source.as_ref().to_path_buf());
        let within = |error: Error| error.within(&source.display().to_string());
        let keys: toml::Table = text.parse().map_err(|error: toml::de::Error| {
            within(Error::invalid_option(
                error.to_string().trim_end(),
                "a plan is TOML: text needs quotes, and each analysis starts with [[analysis]]",
            ))
        })?;
        if let Some(version) =
            keys.get("format_version").and_then(toml::Value::as_integer).filter(|v| *v > FORMAT_VERSION.into())
        {
            return Err(within(Error::invalid_option(
                format!("its format version {version} is newer than this biomark"),
                "upgrade biomark",
            )));
        }
        let mut study: Study = read_options(keys).map_err(within)?;
        if study.data.is_some() == study.extract.is_some() {
            return Err(within(Error::invalid_option(
                if study.data.is_none() { "the key 'data' is missing" } else { "it has both data and [extract]" },
                "name a table with data = \"…\", or recordings in an [extract] section",
            )));
        }
        if study.extract.is_some() && study.reading != Reading::default() {
            return Err(within(Error::invalid_option(
                "keys such as na and sheet do not apply to the manifest of [extract]",
                "take them out, and leave the manifest's missing cells empty",
            )));
        }
        let recordings = study.extract.take().map(read_options).transpose();
        let recordings = recordings.map_err(|error| within(error.within(recordings::SECTION)))?;
        let mut steps = all(std::mem::take(&mut study.analysis)
            .into_iter()
            .zip(1..)
            .map(|(keys, number)| keys::read_step(keys, number)))
        .map_err(within)?;
        if steps.is_empty() {
            return Err(within(Error::invalid_option(
                "it has no analysis",
                "add [[analysis]] with a kind, such as kind = \"describe\"",
            )));
        }
        let misplaced = steps.iter().find_map(|step| match recordings {
            None if step.data.is_some() => {
                Some((step, "only a plan with [extract] has tables to choose from", "take 'data' out"))
            }
            Some(_) if step.name == recordings::SECTION => {
                Some((step, "its name is that of the extraction", "choose another"))
            }
            _ => None,
        });
        if let Some((step, cause, cure)) = misplaced {
            return Err(within(Error::invalid_option(cause, cure).within(&step.context)));
        }
        keys::check_names(&steps).and_then(|()| beside::check(&steps)).map_err(within)?;
        study.reading.options().map_err(within)?;
        let shapes = std::mem::take(&mut study.shape).into_iter().zip(1..);
        let shapes = all(shapes.map(|(keys, number)| {
            shape::Shape::read(keys, &source).map_err(|error| error.within(&format!("shape {number}")))
        }))
        .map_err(within)?;
        let mut files: Vec<PathBuf> = shapes.iter().filter_map(shape::Shape::file).collect();
        for step in &mut steps {
            let common = step.analysis.common_mut();
            common.seed = common.seed.or(study.seed);
            for file in step.analysis.files() {
                *file = source.with_file_name(&file);
                files.push(file.clone());
            }
        }
        Ok(Self { source, text: text.into(), study, recordings, shapes, steps, files })
    }

    fn folder(&self) -> &Path {
        self.source.parent().unwrap_or(Path::new(""))
    }

    /// The path of the plan's table; none if it starts from recordings.
    pub fn data(&self) -> Option<PathBuf> {
        self.study.data.as_ref().map(|path| self.folder().join(path))
    }

    /// The files that it names, and itself.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let extracted = self.recordings.iter().flat_map(|own| own.files(self.folder()));
        self.files.iter().chain([&self.source]).cloned().chain(self.data()).chain(extracted).collect()
    }

    /// Reads the plan's table or extracts its features, and runs every analysis. A recording that
    /// fails is left out, and has the status `failed` in the report's table `extract_quality`.
    ///
    /// # Errors
    /// If its data cannot be read, or one of its analyses fails.
    pub fn run(&self) -> Result<Report> {
        self.run_with(&Progress::default())
    }

    /// The same, with a handle that watches the work and can cancel it.
    ///
    /// # Errors
    /// As for [`Self::run`], or if the work is cancelled.
    pub fn run_with(&self, progress: &Progress) -> Result<Report> {
        self.read_and_report(progress).map_err(|error| error.spelled(Spelling::Key))
    }

    fn read_and_report(&self, progress: &Progress) -> Result<Report> {
        let Some(recordings) = &self.recordings else {
            let table = self.study.reading.read(&self.data().unwrap_or_default())?;
            return self.report(vec![("features".into(), table)], progress);
        };
        let (tables, section) = recordings.run(self.folder(), self.study.levels.clone(), progress)?;
        let mut report = self.report(tables, progress).map_err(|error| {
            let lost = section.warnings.iter().filter(|own| own.contains(": failed, ") || own.contains(": excluded: "));
            lost.take(5)
                .fold(error, |error, warning| error.followed_by(Error::input(Cause::Other, warning, "mend that first")))
        })?;
        report.sections.insert(0, (recordings::SECTION.into(), section));
        Ok(report)
    }

    /// Shapes this table and runs every analysis on it. Nothing is computed until all have been checked against it.
    pub fn run_on(&self, table: &Table) -> Result<Report> {
        self.report(vec![("features".into(), table.clone())], &Progress::default())
            .map_err(|error| error.spelled(Spelling::Key))
    }

    fn report(&self, tables: Tables, progress: &Progress) -> Result<Report> {
        let within = |error: Error| error.within(&self.source.display().to_string());
        let mut tables = self.shaped(tables).map_err(within)?;
        self.check(tables.clone()).map_err(within)?;
        let mut report = Report::default();
        report.title = self.study.title.clone().filter(|title| !title.is_empty()).unwrap_or_else(|| "Results".into());
        (report.style, report.plan) = (self.study.style, Some(self.text.clone()));
        report.introduction = paragraphs(&self.study.introduction).collect();
        for step in &self.steps {
            let index = step.table(&tables)?;
            let table = self.labelled(tables[index].1.clone())?;
            let fits = step.analysis.compute(&table, progress).and_then(|fits| fits.save().map(|()| fits));
            let mut section =
                fits.map_err(|error| within(error.within(&step.context)))?.section_with(Spelling::Key.into());
            // What was done to the whole table is said once.
            tables[index].1 = step.extend(table, Some(&section))?.with_warnings(Vec::new());
            section.title = step.title.clone().unwrap_or(section.title);
            section
                .blocks
                .splice(0..0, paragraphs(&step.introduction).map(|text| biomark_report::Block::Paragraph(text.into())));
            beside::add(step, &report.sections, &mut section);
            report.sections.push((step.name.clone(), section));
        }
        Ok(report)
    }

    /// Shapes the first table, and orders the levels in every table that has their column.
    fn shaped(&self, mut tables: Tables) -> Result<Tables> {
        let shape = |table: Table, (shape, number): (&shape::Shape, usize)| {
            shape.apply(&table).map_err(|error| error.within(&format!("shape {number}")))
        };
        tables[0].1 = self.shapes.iter().zip(1..).try_fold(tables[0].1.clone(), shape)?;
        for order in &self.study.levels {
            let has =
                |table: &Table| !table.is_empty() && order.match_indices('=').any(|(at, _)| table.has(&order[..at]));
            let used = |index: &usize| {
                *index == 0 || self.steps.iter().any(|step| step.data.as_ref() == Some(&tables[*index].0))
            };
            let own: Vec<usize> = (0..tables.len()).filter(used).filter(|&index| has(&tables[index].1)).collect();
            for index in if own.is_empty() { vec![0] } else { own } {
                let ordered = crate::engine::ordered(tables[index].1.clone(), std::slice::from_ref(order));
                tables[index].1 = ordered.map_err(|error| error.within("levels"))?;
            }
        }
        Ok(tables)
    }

    fn check(&self, mut tables: Tables) -> Result<()> {
        let mut checks = Vec::new();
        for step in &self.steps {
            let index = step.table(&tables)?;
            checks.push(step.analysis.check(&tables[index].1).map_err(|error| error.within(&step.context)));
            tables[index].1 = step.extend(tables[index].1.clone(), None)?;
        }
        let known = |section: &str, name: &String| {
            let (_, table) = tables.iter().find(|own| own.1.has(name)).unwrap_or(&tables[0]);
            table.column(name).map(drop).map_err(|error| Error::from(error).within(section))
        };
        let labels = self.study.labels.keys().map(|name| known("labels", name));
        all(labels.chain(self.study.units.keys().map(|name| known("units", name))).chain(checks)).map(drop)
    }

    /// Labels the columns that the table has so far.
    fn labelled(&self, mut table: Table) -> Result<Table> {
        for (name, label) in &self.study.labels {
            table = if table.has(name) { table.with_label(name, label)? } else { table };
        }
        for (name, unit) in &self.study.units {
            table = if table.has(name) { table.with_unit(name, unit)? } else { table };
        }
        Ok(table)
    }
}

fn paragraphs(text: &str) -> impl Iterator<Item = String> {
    let text = text.replace("\r\n", "\n");
    let paragraphs: Vec<String> =
        text.split("\n\n").map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty())
}
