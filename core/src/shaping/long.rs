//! From a column for each visit to a row for each.

use super::names;
use crate::options::one_or_many;
use crate::{Concern, Error, Note, Result, Table};
use biomark_datasets::listed;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// Stacks repeated measures. Each glob, such as `score_*`, becomes one column (`score`), and what
/// its `*` matches becomes the level. Plain names become one column, with the names as levels.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Long {
    #[serde(deserialize_with = "one_or_many")]
    columns: Vec<String>,
    names_to: String,
    values_to: Option<String>,
    subject: Option<String>,
}

/// A new column's name, and the level of each column that goes into it.
type Measure = (String, Vec<(String, String)>);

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

    fn measures(&self, table: &Table) -> Result<Vec<Measure>> {
        let patterns = crate::prepare::patterns(table, &self.columns);
        let name = |stem: &str| {
            self.values_to.as_deref().or(Some(stem).filter(|stem| !stem.is_empty())).unwrap_or("value").to_string()
        };
        let measure = |glob: &String| {
            let sides =
                glob.split_once('*').filter(|(before, after)| !before.contains('?') && !after.contains(['*', '?']));
            let (before, after) = sides.ok_or_else(|| {
                Error::invalid_option(
                    format!("'{glob}' is not a glob with one *"),
                    "give globs such as score_*, or else only names",
                )
            })?;
            let level = |column: String| (column[before.len()..column.len() - after.len()].to_string(), column);
            let members = table.select(&[glob])?.into_iter().filter(|own| Some(own) != self.subject.as_ref());
            Ok((name([before, after].concat().trim_matches(['_', '.', ' ', '-'])), members.map(level).collect()))
        };
        match patterns.len() {
            0 => Err(Error::invalid_option("there are no columns to stack", "name them, as in columns = \"score_*\"")),
            _ if !patterns.iter().any(|own| table.is_glob(own)) => {
                Ok(vec![(name(""), table.select(&patterns)?.into_iter().map(|own| (own.clone(), own)).collect())])
            }
            _ => patterns.iter().map(measure).collect(),
        }
    }

    /// The long table.
    pub fn apply(&self, table: &Table) -> Result<Table> {
        let measures = self.measures(table)?;
        let members = || measures.iter().flat_map(|(_, members)| members);
        let (stacked, mut seen): (HashSet<&str>, _) =
            (members().map(|(_, column)| column.as_str()).collect(), HashSet::new());
        let levels: Vec<&String> = members().map(|(level, _)| level).filter(|level| seen.insert(*level)).collect();
        let rows: Vec<Option<usize>> =
            (0..table.len()).flat_map(|row| std::iter::repeat_n(Some(row), levels.len())).collect();
        let mut long = table.emptied(&format!("{} in long form", table.source()), rows.len());
        match self.subject.as_ref().map(|name| (name, table.column(name))) {
            Some((name, Ok(column))) => long = long.with_rows_of(name, column, &rows)?,
            Some((name, Err(_))) => {
                long = long.with_numbers(name, rows.iter().flatten().map(|&row| table.row_number(row) as f64))?
            }
            None => {}
        }
        for column in
            table.columns().filter(|own| !stacked.contains(own.name()) && Some(own.name()) != self.subject.as_deref())
        {
            long = long.with_rows_of(column.name(), column, &rows)?;
        }
        long = match levels
            .iter()
            .map(|level| level.parse().ok().filter(|own: &f64| own.to_string() == **level))
            .collect::<Option<Vec<f64>>>()
        {
            Some(numbers) => long
                .with_numbers(&self.names_to, numbers.into_iter().cycle().take(rows.len()))?
                .with_factor(&self.names_to)?,
            None => long
                .with_text(&self.names_to, levels.iter().copied().cycle().take(rows.len()))?
                .with_levels(&self.names_to, &levels)?,
        };
        let mut notes = Vec::new();
        for (name, members) in &measures {
            let members: std::collections::HashMap<_, _> =
                members.iter().map(|(level, column)| (level, column)).collect();
            let columns: Vec<_> = levels.iter().map(|level| table.column(members.get(level)?).ok()).collect();
            let absent: Vec<&&String> = levels.iter().filter(|level| !members.contains_key(**level)).collect();
            notes.extend((!absent.is_empty()).then(|| {
                Note::caution(
                    Concern::SuspectValues,
                    format!("'{name}' has no column for {}, and is missing there", listed(absent)),
                )
            }));
            long = long.with_turns_of(name, &columns, table.len())?;
        }
        Ok(super::warned(long, notes))
    }
}
