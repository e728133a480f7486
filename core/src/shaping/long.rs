//! From a column for each visit to a row for each.

use super::{names, with_further_notes};
use crate::options::options;
use crate::prepare::patterns;
use crate::{Concern, Error, Note, Result, Table};
use biomark_common::listed;
use std::collections::{HashMap, HashSet};

options! {
    /// Stacks repeated measures. Each glob, such as `score_*`, becomes one column (`score`), and what
    /// its `*` matches becomes the level. Plain names become one column, with the names as levels.
    pub struct Long {
        /// The columns to stack
        columns: Vec<String>,
        /// The new column of the levels
        names_to: String,
        /// The new column of the values
        values_to: Option<String>,
        /// The column that identifies a row of the wide table
        subject: Option<String>,
    }
}

/// A new column of values.
struct Measure {
    name: String,
    sources: Vec<Source>,
}

/// A column of the wide table that goes into a [`Measure`], and the level that it stands for.
struct Source {
    level: String,
    column: String,
}

impl Long {
    /// Stacks these columns. `names_to` is the new column of the levels, which keep their order.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>, names_to: impl Into<String>) -> Self {
        Self { columns: names(columns), names_to: names_to.into(), ..Self::default() }
    }

    /// Names the new column of values, where there is one; by default the glob's stem, or `value`.
    #[must_use]
    pub fn values_to(self, name: impl Into<String>) -> Self {
        Self { values_to: Some(name.into()), ..self }
    }

    /// Numbers the rows in a column of this name first, unless the table has it.
    #[must_use]
    pub fn subject(self, name: impl Into<String>) -> Self {
        Self { subject: Some(name.into()), ..self }
    }

    /// The long table.
    ///
    /// # Errors
    /// If a name or glob matches no column, a glob has other than one `*`, or a new name is taken.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let measures = self.measures(table)?;
        let mut stacked = HashSet::new();
        let mut seen_levels = HashSet::new();
        let mut levels = Vec::new();
        for source in measures.iter().flat_map(|measure| &measure.sources) {
            stacked.insert(source.column.as_str());
            if seen_levels.insert(&source.level) {
                levels.push(source.level.as_str());
            }
        }
        let mut long = self.repeated_rows(table, &stacked, levels.len())?;
        long = self.with_levels(long, &levels)?;
        let mut notes = Vec::new();
        for Measure { name, sources } in &measures {
            let column_at: HashMap<&str, &str> =
                sources.iter().map(|source| (source.level.as_str(), source.column.as_str())).collect();
            let absent: Vec<&str> = levels.iter().copied().filter(|level| !column_at.contains_key(level)).collect();
            if !absent.is_empty() {
                let message = format!("'{name}' has no column for {}, and is missing there", listed(absent));
                notes.push(Note::caution(Concern::SuspectValues, message));
            }
            let columns: Vec<_> = levels.iter().map(|level| table.column(column_at.get(level)?).ok()).collect();
            long = long.with_turns_of(name, &columns, table.len())?;
        }
        Ok(with_further_notes(long, &notes))
    }

    fn measures(&self, table: &Table) -> Result<Vec<Measure>> {
        let patterns = patterns(table, &self.columns);
        if patterns.is_empty() {
            let hint = "name them, as in columns = \"score_*\"";
            return Err(Error::invalid_option("there are no columns to stack", hint));
        }
        if patterns.iter().any(|pattern| table.is_glob(pattern)) {
            return patterns.iter().map(|glob| self.measure_of_glob(table, glob)).collect();
        }
        let sources = table.select(&patterns)?.into_iter().map(|column| Source { level: column.clone(), column });
        Ok(vec![Measure { name: self.name_of_values(""), sources: sources.collect() }])
    }

    fn measure_of_glob(&self, table: &Table, glob: &str) -> Result<Measure> {
        let sides = glob.split_once('*').filter(|(before, after)| !before.contains('?') && !after.contains(['*', '?']));
        let Some((before, after)) = sides else {
            let message = format!("'{glob}' is not a glob with one *");
            return Err(Error::invalid_option(message, "give globs such as score_*, or else only names"));
        };
        let mut sources = Vec::new();
        for column in table.select(&[glob])? {
            if Some(&column) != self.subject.as_ref() {
                sources.push(Source { level: column[before.len()..column.len() - after.len()].into(), column });
            }
        }
        let stem = [before, after].concat();
        Ok(Measure { name: self.name_of_values(stem.trim_matches(['_', '.', ' ', '-'])), sources })
    }

    fn name_of_values(&self, stem: &str) -> String {
        match &self.values_to {
            Some(name) => name.clone(),
            None if stem.is_empty() => "value".into(),
            None => stem.into(),
        }
    }

    /// The subject and the columns that are not stacked, with each row repeated.
    fn repeated_rows(&self, table: &Table, stacked: &HashSet<&str>, repeats: usize) -> Result<Table> {
        let rows: Vec<Option<usize>> =
            (0..table.len()).flat_map(|row| std::iter::repeat_n(Some(row), repeats)).collect();
        let mut long = table.emptied(&format!("{} in long form", table.source()), rows.len());
        if let Some(subject) = &self.subject {
            long = match table.column(subject) {
                Ok(column) => long.with_rows_of(subject, column, &rows)?,
                Err(_) => long.with_numbers(subject, rows.iter().flatten().map(|&row| table.row_number(row) as f64))?,
            };
        }
        for column in table.columns() {
            if !stacked.contains(column.name()) && Some(column.name()) != self.subject.as_deref() {
                long = long.with_rows_of(column.name(), column, &rows)?;
            }
        }
        Ok(long)
    }

    /// Adds the column of the levels. They become numbers only if none loses its spelling, as `01` would.
    fn with_levels(&self, long: Table, levels: &[&str]) -> Result<Table> {
        let name = &self.names_to;
        let height = long.len();
        let as_number = |level: &&str| level.parse().ok().filter(|number: &f64| number.to_string() == *level);
        let numbers: Option<Vec<f64>> = levels.iter().map(as_number).collect();
        Ok(match numbers {
            Some(numbers) => long.with_numbers(name, numbers.into_iter().cycle().take(height))?.with_factor(name)?,
            None => long.with_text(name, levels.iter().copied().cycle().take(height))?.with_levels(name, levels)?,
        })
    }
}
