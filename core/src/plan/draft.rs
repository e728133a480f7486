//! Drafts a plan for a table.

use super::Plan;
use super::roles::{Grouping, Roles};
use super::step::Step;
use crate::{Analysis, Progress, Result, Table};
use toml::Value;

// A draft is a start, and should be short enough to read: these limit the columns that each analysis names.
const MOST_DESCRIBED: usize = 12;
const MOST_OUTCOMES: usize = 4;
const MOST_CORRELATED: usize = 8;

/// With more subjects than this, leaving out one at a time is slow, so a classifier gets [`FOLDS`].
const MOST_SUBJECTS_LEFT_OUT: usize = 60;
const FOLDS: i64 = 10;

impl Plan {
    /// A commented plan for this table that runs as it is. `reading` holds the keys that say where
    /// the table is and how it is read.
    ///
    /// # Errors
    /// If no analysis suits the table.
    #[doc(hidden)]
    pub fn draft(table: &Table, reading: &str) -> Result<String> {
        let roles = Roles::of(table);
        let proposals = proposals(&roles);
        let mut plan = preamble(&roles, reading);
        let mut errors = Vec::new();
        for proposal in &proposals {
            match proposal.try_on(table) {
                Ok(()) => plan += &proposal.written(),
                Err(error) => errors.push(error),
            }
        }
        if errors.len() == proposals.len() { Err(errors.swap_remove(0)) } else { Ok(plan) }
    }
}

/// All that comes before the analyses.
fn preamble(roles: &Roles, reading: &str) -> String {
    let guess = |column: Option<&str>| one_line(column.unwrap_or("none found"));
    let subjects = guess(roles.subject);
    let groups = guess(roles.group_name());
    let time = guess(roles.time);
    let example = one_line(&Value::from(roles.measurements.first().copied().unwrap_or("column")).to_string());
    format!(
        r#"# A draft. Each [[analysis]] takes the options of its command, with underscores for hyphens.
# The roles of the columns were guessed, so check them:
#   subjects: {subjects}
#   groups: {groups}
#   time: {time}

{reading}title = "Results"
seed = 1
style = "plain" # or "ama", or "apa"

[labels] # what the report calls each column
# {example} = "A label"

[units]
# {example} = "mg/dL"
"#
    )
}

/// An analysis that may suit the table.
struct Proposal {
    comment: &'static str,
    keys: toml::Table,
}

impl Proposal {
    fn new(kind: &str, comment: &'static str) -> Self {
        Self { comment, keys: toml::Table::new() }.with("kind", kind)
    }

    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.keys.insert(key.into(), value.into());
        self
    }

    /// Adds the key if there is such a column.
    fn with_column(self, key: &str, column: Option<&str>) -> Self {
        match column {
            Some(column) => self.with(key, column),
            None => self,
        }
    }

    /// Runs it. A classifier would take too long, and is only checked.
    fn try_on(&self, table: &Table) -> Result<()> {
        let analysis = Step::read(self.keys.clone(), 1)?.analysis;
        match analysis {
            Analysis::Classify(_) => analysis.check(table),
            _ => analysis.compute(table, &Progress::default()).map(drop),
        }
    }

    fn written(&self) -> String {
        let mut lines = format!("\n# {}\n[[analysis]]\n", self.comment);
        for (key, value) in &self.keys {
            lines += &format!("{key} = {value}\n");
        }
        lines
    }
}

fn proposals(roles: &Roles) -> Vec<Proposal> {
    let mut proposals = vec![description(roles)];
    if let (Some(subject), Some(time)) = (roles.subject, roles.time) {
        proposals.push(mixed_model(roles, subject, time));
    } else if let Some(group) = &roles.group {
        proposals.push(rank_tests(roles, group));
    }
    proposals.push(correlations(roles));
    if let Some(group) = &roles.group
        && let [_, positive] = &group.categories.levels[..]
    {
        proposals.push(classifier(roles, group.name, positive));
    }
    proposals
}

fn description(roles: &Roles) -> Proposal {
    let comment =
        "Table 1. Add median = [...] for skewed columns, and tests = true or smd = true to compare the groups.";
    let mut columns = roles.categorical.clone();
    columns.retain(|name| Some(*name) != roles.group_name());
    columns.truncate(MOST_DESCRIBED / 2);
    columns.extend(&roles.measurements);
    columns.truncate(MOST_DESCRIBED);
    Proposal::new("describe", comment)
        .with("columns", columns)
        .with_column("group", roles.group_name())
        .with_column("subject", roles.subject)
}

fn mixed_model(roles: &Roles, subject: &str, time: &str) -> Proposal {
    let comment = "A mixed model of each outcome. If subjects change at their own rates, give them a random slope.";
    let fixed_effects = match roles.group_name() {
        Some(group) => format!("{} * {}", quoted(time), quoted(group)),
        None => quoted(time),
    };
    Proposal::new("lmm", comment)
        .with("formula", format!("{} ~ {fixed_effects} + (1 | {})", outcomes(roles), quoted(subject)))
        .with_column("factor", roles.group_name())
        .with("adjust", "holm")
}

fn rank_tests(roles: &Roles, group: &Grouping) -> Proposal {
    let kind = if group.categories.levels.len() == 2 { "wilcoxon" } else { "kruskal" };
    Proposal::new(kind, "Rank tests between the groups. To compare means, use the kind ttest or anova.")
        .with("formula", format!("{} ~ {}", outcomes(roles), quoted(group.name)))
        .with_column("subject", roles.subject)
        .with("adjust", "holm")
}

fn correlations(roles: &Roles) -> Proposal {
    let columns: Vec<&str> = roles.measurements.iter().copied().take(MOST_CORRELATED).collect();
    Proposal::new("correlate", "Correlations. Add bootstrap = 2000 for BCa intervals.")
        .with("x", columns)
        .with("method", "spearman")
        .with_column("subject", roles.subject)
        .with("adjust", "holm")
}

fn classifier(roles: &Roles, label: &str, positive: &str) -> Proposal {
    let comment =
        "A lasso on every numeric column. List the features to use, and add permutations = 1000 for a p-value.";
    let proposal = Proposal::new("classify", comment)
        .with("label", label)
        .with("positive", positive)
        .with_column("subject", roles.subject);
    if roles.subject_count > MOST_SUBJECTS_LEFT_OUT { proposal.with("folds", FOLDS) } else { proposal }
}

/// The left side of a formula.
fn outcomes(roles: &Roles) -> String {
    let names: Vec<String> = roles.measurements.iter().take(MOST_OUTCOMES).map(|name| quoted(name)).collect();
    names.join(" + ")
}

/// A name as a formula takes it.
fn quoted(name: &str) -> String {
    let is_plain =
        name.starts_with(char::is_alphabetic) && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if is_plain { name.into() } else { format!("`{name}`") }
}

/// Text that is safe in a comment.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
