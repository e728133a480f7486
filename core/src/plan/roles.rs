//! Guesses what the columns of a table are: subjects, groups, time and measurements.

use crate::prepare::{names_subjects, names_time};
use crate::{Categories, Column, ColumnKind, Table};

/// Words that suggest the groups of a study, the likeliest first.
const GROUP_WORDS: [&str; 12] =
    ["group", "arm", "trt", "treat", "diagnos", "dx", "class", "label", "status", "cohort", "condition", "outcome"];
/// A column with more levels than this is taken neither for groups nor for the numbers of replicates.
const MOST_LEVELS: usize = 8;
/// A draft names about a dozen measurements. Looking at ten times as many finds those, and keeps a wide table quick.
const MOST_EXAMINED: usize = 120;

/// What the columns of a table seem to be.
pub(super) struct Roles<'a> {
    /// The column of subjects, if their rows repeat.
    pub subject: Option<&'a str>,
    pub subject_count: usize,
    pub group: Option<Grouping<'a>>,
    pub time: Option<&'a str>,
    /// The numeric columns, the likeliest outcomes first.
    pub measurements: Vec<&'a str>,
    /// The columns of categories that describe subjects and not visits.
    pub categorical: Vec<&'a str>,
}

/// A column that divides the rows.
pub(super) struct Grouping<'a> {
    pub name: &'a str,
    pub categories: Categories,
}

impl<'a> Roles<'a> {
    pub fn of(table: &'a Table) -> Self {
        let is_usable = |column: &Column| !column.name().is_empty() && table.column(column.name()).is_ok();
        let (identifiers, others): (Vec<Column>, Vec<Column>) =
            table.columns().filter(is_usable).partition(|column| names_subjects(column.name()));
        let survey = Survey { table, subjects: repeated_subjects(&identifiers) };
        let mut categorical = survey.categorical(&others);
        let group_name = categorical.iter().copied().min_by_key(|name| group_rank(name).unwrap_or(GROUP_WORDS.len()));
        let group = group_name.and_then(|name| Some(Grouping { name, categories: survey.categories(name)? }));
        let time = others.iter().map(|column| column.name()).find(|name| survey.is_time(name));

        let recodes_groups = |name: &str| group.as_ref().is_some_and(|group| survey.recodes(name, group));
        let numeric = others.iter().filter(|column| column.kind() == ColumnKind::Numeric).map(|column| column.name());
        let without_role = numeric.filter(|name| !(categorical.contains(name) || time.is_some() && names_time(name)));
        let mut varying = Vec::new();
        let mut fixed = Vec::new();
        for name in without_role.take(MOST_EXAMINED) {
            if survey.has_few_levels(name, 2) || recodes_groups(name) || survey.numbers_replicates(name) {
                continue;
            }
            if survey.describes_subjects(name) {
                fixed.push(name);
            } else {
                varying.push(name);
            }
        }
        categorical.retain(|name| !recodes_groups(name));
        Self {
            subject: survey.subjects.as_ref().map(|subjects| subjects.name),
            subject_count: survey.subjects.as_ref().map_or(table.len(), |subjects| subjects.categories.levels.len()),
            group,
            time,
            // What changes between visits is the likelier outcome.
            measurements: [varying, fixed].concat(),
            categorical,
        }
    }

    pub fn group_name(&self) -> Option<&'a str> {
        self.group.as_ref().map(|group| group.name)
    }
}

/// A table whose subjects are known, and the questions that tell the role of each other column.
struct Survey<'a> {
    table: &'a Table,
    subjects: Option<Grouping<'a>>,
}

impl<'a> Survey<'a> {
    fn categories(&self, name: &str) -> Option<Categories> {
        self.table.column(name).ok()?.categories().ok()
    }

    fn has_few_levels(&self, name: &str, most: usize) -> bool {
        self.categories(name).is_some_and(|categories| (2..=most).contains(&categories.levels.len()))
    }

    /// Whether a column has one value for each subject, as every column has where rows do not repeat.
    fn describes_subjects(&self, name: &str) -> bool {
        self.subjects.as_ref().is_none_or(|subjects| self.is_constant_within(name, subjects))
    }

    fn is_constant_within(&self, name: &str, grouping: &Grouping) -> bool {
        let Some(values) = self.categories(name) else { return false };
        let mut first_values = vec![None; grouping.categories.levels.len()];
        for (&group, &value) in grouping.categories.codes.iter().zip(&values.codes) {
            if let (Some(group), Some(value)) = (group, value)
                && *first_values[group].get_or_insert(value) != value
            {
                return false;
            }
        }
        true
    }

    /// The columns that sort subjects into a few classes. One of numbers counts only if its name suggests groups.
    fn categorical(&self, columns: &[Column<'a>]) -> Vec<&'a str> {
        let mut names = Vec::new();
        for column in columns {
            let name = column.name();
            let is_candidate = column.kind() == ColumnKind::Categorical || group_rank(name).is_some();
            if is_candidate && self.has_few_levels(name, MOST_LEVELS) && self.describes_subjects(name) {
                names.push(name);
            }
        }
        names
    }

    fn is_time(&self, name: &str) -> bool {
        names_time(name) && !self.describes_subjects(name)
    }

    /// Whether a column is only another coding of the groups.
    fn recodes(&self, name: &str, group: &Grouping) -> bool {
        name != group.name && self.is_constant_within(name, group)
    }

    /// Whether a column numbers each subject's rows: there is a row for each of its levels in each subject.
    fn numbers_replicates(&self, name: &str) -> bool {
        let Some(subjects) = &self.subjects else { return false };
        let fills_table =
            |replicates: Categories| replicates.levels.len() * subjects.categories.levels.len() == self.table.len();
        self.has_few_levels(name, MOST_LEVELS)
            && !self.describes_subjects(name)
            && self.categories(name).is_some_and(fills_table)
    }
}

/// Of the identifiers whose values repeat, the one with the most levels. One with two is taken for groups.
fn repeated_subjects<'a>(identifiers: &[Column<'a>]) -> Option<Grouping<'a>> {
    let mut candidates = Vec::new();
    for column in identifiers {
        let Ok(categories) = column.categories() else { continue };
        let filled_rows = categories.codes.iter().flatten().count();
        if categories.levels.len() > 2 && categories.levels.len() < filled_rows {
            candidates.push(Grouping { name: column.name(), categories });
        }
    }
    candidates.into_iter().max_by_key(|candidate| candidate.categories.levels.len())
}

/// The place among [`GROUP_WORDS`] of the first that a name holds.
fn group_rank(name: &str) -> Option<usize> {
    let name = name.to_lowercase();
    GROUP_WORDS.iter().position(|word| name.contains(word))
}
