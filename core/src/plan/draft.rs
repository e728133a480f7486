//! Looks at a table and drafts a plan for it.

use super::{Plan, keys};
use crate::prepare::{names_subjects, names_time};
use crate::{Analysis, Table};
use biomark_datasets::{Categories, Kind};
use toml::Value;

/// Words that suggest the groups of a study, the likeliest first.
const GROUPS: [&str; 12] =
    ["group", "arm", "trt", "treat", "diagnos", "dx", "class", "label", "status", "cohort", "condition", "outcome"];
const MOST_COLUMNS: usize = 12;
const MOST_OUTCOMES: usize = 4;

/// The keys of an analysis; one without a value is left out.
type Keys = Vec<(&'static str, Option<Value>)>;

/// What the columns of a table seem to be.
struct Roles<'a> {
    /// The column of subjects, if their rows repeat.
    subject: Option<&'a str>,
    group: Option<(&'a str, Vec<String>)>,
    time: Option<&'a str>,
    numeric: Vec<&'a str>,
    /// The columns that describe subjects and not visits.
    categorical: Vec<&'a str>,
    subjects: usize,
}

/// Whether a column has one value for each subject.
fn constant(own: &Categories, subjects: &Categories) -> bool {
    let mut seen = vec![None; subjects.levels.len()];
    subjects
        .codes
        .iter()
        .zip(&own.codes)
        .filter_map(|(a, b)| a.zip(*b))
        .all(|(who, code)| *seen[who].get_or_insert(code) == code)
}

impl<'a> Roles<'a> {
    fn of(table: &'a Table) -> Self {
        let usable = || table.columns().filter(|own| !own.name().is_empty() && table.column(own.name()).is_ok());
        let levels = |name: &str| table.column(name).and_then(|column| column.categories()).ok();
        let repeating =
            |own: &Categories| own.levels.len() > 2 && own.levels.len() < own.codes.iter().flatten().count();
        let ids = usable().map(|own| own.name()).filter(|name| names_subjects(name));
        let subject =
            ids.filter_map(|name| Some((name, levels(name).filter(repeating)?))).max_by_key(|own| own.1.levels.len());
        let fixed =
            |name: &str| subject.as_ref().is_none_or(|(_, who)| levels(name).is_some_and(|own| constant(&own, who)));
        let others = || usable().filter(|own| !names_subjects(own.name()));
        let rank = |name: &str| GROUPS.iter().position(|word| name.to_lowercase().contains(word));
        let few = |name: &str, most: usize| levels(name).is_some_and(|own| (2..=most).contains(&own.levels.len()));
        let categorical = others().filter(|own| own.kind() == Kind::Categorical || rank(own.name()).is_some());
        let categorical: Vec<&str> =
            categorical.map(|own| own.name()).filter(|name| few(name, 8) && fixed(name)).collect();
        let group = categorical.iter().copied().min_by_key(|name| rank(name).unwrap_or(GROUPS.len()));
        let time = others().map(|own| own.name()).find(|name| subject.is_some() && names_time(name) && !fixed(name));
        let numeric = others().filter(|own| own.kind() == Kind::Numeric).map(|own| own.name());
        let numeric = numeric.filter(|name| !(categorical.contains(name) || time.is_some() && names_time(name)));
        let groups = group.and_then(levels);
        // Neither another coding of the groups nor the number of a replicate is a measurement.
        let recodes = |name: &str| {
            Some(name) != group && groups.iter().zip(levels(name)).any(|(groups, own)| constant(&own, groups))
        };
        let counts = |name: &str| {
            let filled =
                |((_, who), own): (&(&str, Categories), Categories)| own.levels.len() * who.levels.len() == table.len();
            few(name, 8) && !fixed(name) && subject.iter().zip(levels(name)).any(filled)
        };
        let mut numeric: Vec<&str> =
            numeric.take(10 * MOST_COLUMNS).filter(|name| !(few(name, 2) || recodes(name) || counts(name))).collect();
        let categorical = categorical.iter().copied().filter(|name| !recodes(name)).collect();
        // What changes between visits is the likelier outcome.
        numeric.sort_by_cached_key(|name| subject.is_some() && fixed(name));
        Self {
            subjects: subject.as_ref().map_or(table.len(), |own| own.1.levels.len()),
            subject: subject.as_ref().map(|own| own.0),
            group: group.and_then(|name| Some((name, levels(name)?.levels))),
            time,
            numeric,
            categorical,
        }
    }

    /// Each analysis that may suit, with a comment.
    fn analyses(&self) -> Vec<(&'static str, Keys)> {
        let group = self.group.as_ref().map(|own| own.0);
        let (text, list) = (|text: &str| Some(Value::from(text)), |names: &[&str]| Some(Value::from(names.to_vec())));
        let (subject, holm) = (("subject", self.subject.and_then(text)), ("adjust", text("holm")));
        let described = self.categorical.iter().filter(|name| Some(**name) != group).take(MOST_COLUMNS / 2);
        let described: Vec<&str> = described.chain(&self.numeric).copied().take(MOST_COLUMNS).collect();
        let outcomes = &self.numeric[..self.numeric.len().min(MOST_OUTCOMES)];
        let formula = |right: String| {
            (
                "formula",
                text(&format!(
                    "{} ~ {right}",
                    outcomes.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(" + ")
                )),
            )
        };
        let mut all = vec![(
            "Table 1. Add median = [...] for skewed columns, and tests = true or smd = true to compare the groups.",
            vec![
                ("kind", text("describe")),
                ("columns", list(&described)),
                ("group", group.and_then(text)),
                subject.clone(),
            ],
        )];
        let factor = ("factor", group.and_then(text));
        match (self.subject, self.time, &self.group) {
            (Some(id), Some(time), _) => {
                let fixed = std::iter::once(time).chain(group).map(quoted).collect::<Vec<_>>().join(" * ");
                let keys = vec![
                    ("kind", text("lmm")),
                    formula(format!("{fixed} + (1 | {})", quoted(id))),
                    factor,
                    holm.clone(),
                ];
                all.push((
                    "A mixed model of each outcome. If subjects change at their own rates, give them a random slope.",
                    keys,
                ));
            }
            (.., Some((name, levels))) => {
                let kind = if levels.len() == 2 { "wilcoxon" } else { "kruskal" };
                let keys = vec![("kind", text(kind)), formula(quoted(name)), subject.clone(), holm.clone()];
                all.push(("Rank tests between the groups. To compare means, use the kind ttest or anova.", keys));
            }
            _ => {}
        }
        all.push((
            "Correlations. Add bootstrap = 2000 for BCa intervals.",
            vec![
                ("kind", text("correlate")),
                ("x", list(&self.numeric[..self.numeric.len().min(8)])),
                ("method", text("spearman")),
                subject.clone(),
                holm,
            ],
        ));
        if let Some((name, levels)) = self.group.as_ref().filter(|(_, levels)| levels.len() == 2) {
            let folds = ("folds", (self.subjects > 60).then_some(10.into()));
            all.push((
                "A lasso on every numeric column. List the features to use, and add permutations = 1000 for a p-value.",
                vec![("kind", text("classify")), ("label", text(name)), ("positive", text(&levels[1])), subject, folds],
            ));
        }
        all
    }
}

/// A name as a formula takes it.
fn quoted(name: &str) -> String {
    let plain = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if plain { name.into() } else { format!("`{name}`") }
}

/// Text that is safe in a comment.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl Plan {
    /// A commented plan for this table that runs as it is. `reading` holds the keys that say where
    /// the table is and how it is read.
    ///
    /// # Errors
    /// If no analysis suits the table.
    #[doc(hidden)]
    pub fn draft(table: &Table, reading: &str) -> crate::Result<String> {
        let roles = Roles::of(table);
        let guesses =
            [("subjects", roles.subject), ("groups", roles.group.as_ref().map(|own| own.0)), ("time", roles.time)];
        let guesses = guesses.map(|(role, name)| format!("#   {role}: {}\n", one_line(name.unwrap_or("none found"))));
        let example = Value::from(roles.numeric.first().copied().unwrap_or("column")).to_string();
        let mut plan = format!(
            "# A draft. Each [[analysis]] takes the options of its command, with underscores for hyphens.\n\
             # The roles of the columns were guessed, so check them:\n{}\n{reading}title = \"Results\"\nseed = 1\n\
             style = \"plain\" # or \"ama\", or \"apa\"\n\n[labels] # what the report calls each column\n# {example} = \"A label\"\n\n\
             [units]\n# {example} = \"mg/dL\"\n",
            guesses.concat(),
            example = one_line(&example),
        );
        let mut errors = Vec::new();
        let analyses = roles.analyses();
        for (comment, own) in &analyses {
            let own: toml::Table =
                own.iter().filter_map(|(key, value)| Some((key.to_string(), value.clone()?))).collect();
            let lines: String = own.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
            let tried = keys::read_step(own, 1).and_then(|step| match step.analysis {
                Analysis::Classify(_) => step.analysis.check(table),
                _ => step.analysis.run(table).map(drop),
            });
            match tried {
                Ok(()) => plan += &format!("\n# {comment}\n[[analysis]]\n{lines}"),
                Err(error) => errors.push(error),
            }
        }
        if errors.len() == analyses.len() { Err(errors.swap_remove(0)) } else { Ok(plan) }
    }
}
