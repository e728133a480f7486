//! What was done to the data, and what to beware of.

use crate::words::listed_as;
use crate::{Cause, Message, count, counted, message, option};
use serde::Serialize;

/// Something that was done to the data, or that a reader should beware of. The warning, the
/// sentence in the methods and the JSON are all made from it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Note {
    /// Rows were left out for missing values.
    MissingRows {
        /// How many.
        left_out: usize,
        /// The rows that there were.
        total: usize,
        /// Whether the outcome has missing values.
        in_outcome: bool,
        /// The other columns that have some.
        columns: Vec<String>,
    },
    /// Each pair or marker was analysed on its own complete rows.
    MissingRowsByUnit {
        /// The most rows that any of them lost.
        most_left_out: usize,
        /// The rows that there were.
        total: usize,
        /// What has its own rows.
        unit: RowUnit,
    },
    /// Rows were left out because missing values leave a condition undecided.
    UndecidedRows {
        /// How many.
        left_out: usize,
        /// The condition.
        condition: String,
    },
    /// Rows were left out because they do not meet a condition.
    FilteredRows {
        /// How many.
        left_out: usize,
        /// The rows that there were.
        total: usize,
        /// The condition.
        condition: String,
    },
    /// Rows of a file were left out because they repeat its header.
    RepeatedHeaders {
        /// How many.
        left_out: usize,
    },
    /// Rows under the table in a file were left out.
    Footer {
        /// How each of them begins.
        beginnings: Vec<String>,
    },
    /// In a join, identifiers that only the second table has were left out.
    UnmatchedIdentifiers {
        /// The second table.
        table: String,
        /// The identifiers.
        identifiers: Vec<String>,
    },
    /// Subjects were dropped from a matched test because they lack a condition.
    UnmatchedSubjects {
        /// The subjects.
        subjects: Vec<String>,
        /// The column of the conditions.
        factor: String,
    },
    /// Subjects were dropped from a repeated-measures design because they lack a cell.
    IncompleteSubjects {
        /// The subjects.
        subjects: Vec<String>,
        /// The within-subject factors.
        factors: Vec<String>,
    },
    /// The repeats of each subject were averaged.
    AveragedRepeats {
        /// The rows before.
        rows: usize,
        /// The values after.
        values: usize,
        /// The column of the subjects.
        subject: String,
        /// Whether that was done in each cell of the within-subject factors.
        by_cell: bool,
    },
    /// Subjects' rows were averaged for a correlation, which a bootstrap of subjects would not need.
    AveragedForCorrelation {
        /// The rows before.
        rows: usize,
        /// The subjects.
        subjects: usize,
    },
    /// A covariate that changes within subjects was averaged within each.
    AveragedCovariate {
        /// The covariate.
        covariate: String,
        /// The column of the subjects.
        subject: String,
    },
    /// A table was averaged to one row for each combination of some columns.
    AveragedTable {
        /// The rows before.
        rows: usize,
        /// The rows after.
        groups: usize,
        /// The columns.
        keys: Vec<String>,
    },
    /// Missing values of a classifier's features took the median of its training rows.
    Imputed {
        /// How many.
        values: usize,
        /// The features that have some.
        features: Vec<String>,
    },
    /// Rows were scored, but left out of a classifier's performance because their label is missing.
    UnlabelledRows {
        /// How many.
        left_out: usize,
    },
    /// Columns were left out.
    LeftOutColumns {
        /// The columns.
        columns: Vec<String>,
        /// Why.
        reason: ColumnFault,
    },
    /// Dates, and text with many levels, were not described, because they were not named.
    UndescribedText {
        /// The columns.
        columns: Vec<String>,
        /// The most levels of text that is described without being named.
        most_levels: usize,
    },
    /// A column was not described, because its values cannot be summarised.
    UndescribedColumn {
        /// The column.
        column: String,
        /// The kind of fault.
        cause: Cause,
        /// Its particulars, and its cure.
        message: Message,
    },
    /// In a table of counts, a subject with several rows was counted once.
    CountedOnce {
        /// The rows.
        rows: usize,
        /// The subjects.
        subjects: usize,
    },
    /// Points of a curve were left out of a cluster test because nothing varies there.
    ConstantPoints {
        /// How many.
        left_out: usize,
    },
    /// Differences of zero were dropped from the ranks of a signed-rank test.
    ZeroDifferences {
        /// How many.
        left_out: usize,
    },
    /// Differences between correlations were left out because they cannot be computed.
    UndefinedDifferences {
        /// How many.
        left_out: usize,
    },
    /// Bootstrap resamples were left out because a statistic is undefined in them.
    UndefinedResamples {
        /// The most that any statistic lost.
        most_left_out: usize,
        /// The statistic, such as `correlation`.
        statistic: &'static str,
    },
    /// A part of the analysis failed, and the rest went on.
    NotAnalysed {
        /// The kind of failure.
        cause: Cause,
        /// Its particulars, and its cure.
        message: Message,
    },
    /// Nothing was left out or changed, but a reader should know.
    Caution {
        /// What it is about.
        concern: Concern,
        /// Its particulars, and its cure.
        message: Message,
    },
}

/// What is analysed on its own complete rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RowUnit {
    /// A pair of columns that are correlated.
    Pair,
    /// A marker with an ROC curve.
    Marker,
}

/// Why columns were left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ColumnFault {
    /// They are not numbers, and were not named as features.
    NotNumeric,
    /// They identify or count the rows.
    Identifier,
    /// They vary within the groups of an average, and are not numbers.
    CannotBeAveraged,
    /// They vary within the rows that a wide table joins, and were not named.
    VaryingAndUnnamed,
}

/// What a [`Note::Caution`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Concern {
    /// Something was guessed or chosen for the user, such as an encoding or the positive level.
    Assumption,
    /// Names or levels look alike, or were merged for that reason.
    SimilarNames,
    /// Values look wrong, are constant or absent, or are unlike those that a model was fitted to.
    SuspectValues,
    /// Subjects have several rows.
    RepeatedSubjects,
    /// A feature may give the label away.
    Leakage,
    /// There are too few observations for the method to be trusted.
    SmallSample,
    /// The design or the data leave a coefficient, a test or a mean undefined.
    NotEstimable,
    /// A variance is estimated as zero, or a correlation as ±1.
    SingularFit,
    /// An optimiser stopped short, or tuning chose the end of its range.
    Convergence,
    /// An option had no effect.
    UnusedOption,
    /// A recording failed, was excluded, or has a flaw.
    Recording,
    /// Anything else.
    Other,
}

/// How a sentence writes what it names.
struct Voice<'a> {
    column: &'a dyn Fn(&str) -> String,
    value: &'a dyn Fn(&str) -> String,
    outcome: &'a str,
}

const THE_OUTCOME: &str = "the outcome";

impl Note {
    /// A caution.
    pub fn caution(concern: Concern, message: impl Into<Message>) -> Self {
        Self::Caution { concern, message: message.into() }
    }

    /// The note as a warning, with its cure.
    pub fn warning(&self) -> Message {
        let quoted = |name: &str| format!("'{name}'");
        let treatment = self.treatment(&Voice { column: &quoted, value: &quoted, outcome: THE_OUTCOME });
        let treatment = treatment.unwrap_or_default();
        match self {
            Self::Caution { message, .. } => message.clone(),
            Self::NotAnalysed { message, .. } => message!["not analysed: ", message],
            Self::UnlabelledRows { left_out } => {
                format!("left {} with a missing label out of the performance", counted(*left_out, "row")).into()
            }
            Self::AveragedForCorrelation { .. } => {
                message![treatment, "; ", option("bootstrap"), " would use every row"]
            }
            Self::LeftOutColumns { reason: ColumnFault::NotNumeric, .. } => {
                message![treatment, "; name them with ", option("features"), " to use them"]
            }
            Self::UndescribedText { columns, most_levels } => message![
                format!("not described, as dates or text with more than {most_levels} levels: "),
                listed_as(columns, &quoted),
                "; name them with ",
                option("columns")
            ],
            Self::UndescribedColumn { message, .. } => message!["not described: ", message],
            Self::CountedOnce { rows, subjects } => {
                format!("counted {} once each, from {}", counted(*subjects, "subject"), counted(*rows, "row")).into()
            }
            Self::UndefinedResamples { .. } => message![treatment, "; see boot_undefined"],
            _ => treatment.into(),
        }
    }

    /// What was done to the data, as a clause that follows "We" in the methods; none for a note that
    /// changed nothing. `label` gives what a report calls a column. `outcomes` has the labels of the
    /// outcomes or strata that it applies to, and is empty if it applies to all.
    pub fn methods_clause(&self, label: &dyn Fn(&str) -> String, outcomes: &[String]) -> Option<String> {
        let scope = listed_as(outcomes, &str::to_string);
        let outcome = if outcomes.is_empty() { THE_OUTCOME } else { &scope };
        let clause = self.treatment(&Voice { column: label, value: &str::to_string, outcome })?;
        let names_outcome = matches!(self, Self::MissingRows { in_outcome: true, .. });
        Some(if outcomes.is_empty() || names_outcome { clause } else { format!("{clause}, for {scope}") })
    }

    fn treatment(&self, voice: &Voice) -> Option<String> {
        let column = voice.column;
        let columns = |names: &[String]| listed_as(names, voice.column);
        let values = |names: &[String]| listed_as(names, voice.value);
        let of_rows = |left_out: usize, total: usize| format!("{} of {}", count(left_out), counted(total, "row"));
        Some(match self {
            Self::MissingRows { left_out, total, in_outcome, columns: incomplete } => {
                let place = match (in_outcome, incomplete.is_empty()) {
                    (true, true) => voice.outcome.to_string(),
                    (true, false) => format!("{} or in {}", voice.outcome, columns(incomplete)),
                    (false, _) => columns(incomplete),
                };
                format!("left out {} for missing values in {place}", of_rows(*left_out, *total))
            }
            Self::MissingRowsByUnit { most_left_out, total, unit } => {
                let unit = match unit {
                    RowUnit::Pair => "pair",
                    RowUnit::Marker => "marker",
                };
                format!("left out up to {} for missing values, {unit} by {unit}", of_rows(*most_left_out, *total))
            }
            Self::UndecidedRows { left_out, condition } => {
                format!("left out {} where missing values leave \"{condition}\" undecided", counted(*left_out, "row"))
            }
            Self::FilteredRows { left_out, total, condition } => {
                format!("left out {} that do not have {condition}", of_rows(*left_out, *total))
            }
            Self::RepeatedHeaders { left_out } => {
                format!("left out {} that repeated the header", counted(*left_out, "row"))
            }
            Self::Footer { beginnings } => {
                format!("left out the rows under the table that begin with {}", values(beginnings))
            }
            Self::UnmatchedIdentifiers { table, identifiers } => {
                let number = counted(identifiers.len(), "identifier");
                format!("left out {number} that only {table} has: {}", values(identifiers))
            }
            Self::UnmatchedSubjects { subjects, factor } => {
                let number = counted(subjects.len(), "subject");
                format!("dropped {number} without a value at every level of {}: {}", column(factor), values(subjects))
            }
            Self::IncompleteSubjects { subjects, factors } => {
                let number = counted(subjects.len(), "subject");
                format!("dropped {number} without a value in every cell of {}: {}", columns(factors), values(subjects))
            }
            Self::AveragedRepeats { rows, values, subject, by_cell } => format!(
                "averaged {} to {}, one for each {}{}",
                counted(*rows, "row"),
                counted(*values, "value"),
                column(subject),
                if *by_cell { " in each cell" } else { "" }
            ),
            Self::AveragedForCorrelation { rows, subjects } => {
                format!("averaged {} to one for each of {}", counted(*rows, "row"), counted(*subjects, "subject"))
            }
            Self::AveragedCovariate { covariate, subject } => {
                format!("averaged {} within each {}", column(covariate), column(subject))
            }
            Self::AveragedTable { rows, groups, keys } => {
                format!("averaged {} to {}, one for each {}", counted(*rows, "row"), count(*groups), columns(keys))
            }
            Self::Imputed { values, features } => {
                let number = counted(*values, "missing value");
                format!("imputed {number} of {} with the median of the training rows", columns(features))
            }
            Self::LeftOutColumns { columns: names, reason } => reason.treatment(&columns(names)),
            Self::ConstantPoints { left_out } => {
                format!("left out {} at which the values are constant", counted(*left_out, "point"))
            }
            Self::ZeroDifferences { left_out } => {
                format!("dropped {} of zero from the ranks", counted(*left_out, "difference"))
            }
            Self::UndefinedDifferences { left_out } => {
                format!("left out {} that cannot be computed", counted(*left_out, "difference"))
            }
            Self::UndefinedResamples { most_left_out, statistic } => {
                format!("left out up to {} in which a {statistic} is undefined", counted(*most_left_out, "resample"))
            }
            Self::UndescribedText { .. } | Self::UndescribedColumn { .. } | Self::CountedOnce { .. } => return None,
            // Such rows were scored like all others, so the methods have nothing to say of them.
            Self::UnlabelledRows { .. } => return None,
            Self::NotAnalysed { .. } | Self::Caution { .. } => return None,
        })
    }
}

impl ColumnFault {
    fn treatment(self, columns: &str) -> String {
        match self {
            Self::NotNumeric => format!("left out the non-numeric columns {columns}"),
            Self::Identifier => format!("left out {columns} as identifiers or row numbers"),
            Self::CannotBeAveraged => format!("dropped the columns {columns}, which vary and cannot be averaged"),
            Self::VaryingAndUnnamed => format!("dropped the columns {columns}, which vary and were not named"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_warning_has_names_and_the_methods_have_labels() {
        let note = Note::MissingRows { left_out: 7, total: 30, in_outcome: true, columns: vec!["age".into()] };
        let label = |_: &str| "Age; in 'years'".to_string();
        assert_eq!(note.warning().to_string(), "left out 7 of 30 rows for missing values in the outcome or in 'age'");
        assert_eq!(
            note.methods_clause(&label, &["HRV: RMSSD".into()]).unwrap(),
            "left out 7 of 30 rows for missing values in HRV: RMSSD or in Age; in 'years'"
        );
    }

    #[test]
    fn a_caution_stays_out_of_the_methods_whatever_its_words() {
        let note = Note::caution(Concern::Other, "left out nothing");
        assert_eq!(note.methods_clause(&str::to_string, &[]), None);
    }
}
