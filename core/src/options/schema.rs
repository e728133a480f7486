//! What an analysis takes, for programs that make a front end of it.

use super::OptionValue;
use crate::Value;
use serde::Serialize;

/// The name, purpose and options of an analysis.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AnalysisSchema {
    /// Its command, which is also its `kind` in a plan.
    pub name: &'static str,
    /// What it is for, in a line.
    pub summary: &'static str,
    /// A command line that runs it, without the leading `biomark`.
    pub example: &'static str,
    /// Whether it needs a table.
    pub needs_table: bool,
    /// Whether it has any use for one.
    pub takes_table: bool,
    /// Whether the command takes the table after its other argument, and not before.
    #[serde(skip)]
    pub table_comes_second: bool,
    /// Its own options, and then those of every analysis.
    pub options: Vec<OptionSchema>,
}

/// One option.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OptionSchema {
    /// Its key in a plan or in JSON. Its flag has hyphens for the underscores.
    pub name: &'static str,
    /// The type of its value, or of each value in its list.
    #[serde(rename = "type")]
    pub value_type: ValueType,
    /// Whether it takes a list. A lone value stands for a list of one.
    pub list: bool,
    /// Whether it must be given.
    pub required: bool,
    /// The value that it has if it is not given. It is null where there is none, or where that
    /// depends on the data or on other options, as `help` then says.
    pub default: Value,
    /// The values that a [`ValueType::Choice`] may take.
    pub choices: &'static [&'static str],
    /// What it does, in a line.
    pub help: &'static str,
    /// What stands for its value in the command's help, such as `COL`.
    pub placeholder: Option<&'static str>,
    /// Whether the command takes it by its place, without a flag.
    pub positional: bool,
    /// Whether the command splits its list at every comma. Lists of columns are split later, when
    /// the names with a comma in them are known.
    #[serde(skip)]
    pub(crate) split_at_commas: bool,
    /// The heading that it stands under in the command's help.
    #[serde(skip)]
    pub(crate) heading: Option<&'static str>,
    /// What the engine must know of it.
    #[serde(skip)]
    pub(crate) role: Option<Role>,
}

/// What an option means to the code that all analyses share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A formula, whose categories are worked out before the analysis sees the table.
    Formula,
    /// Columns that explain or group the outcomes, or a condition on such columns.
    Explanatory,
}

/// The type of an option's value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ValueType {
    /// True or false.
    Switch,
    /// A whole number that is not negative.
    Integer,
    /// A finite number.
    Number,
    /// A formula, a condition, a column or the like.
    Text,
    /// A level or a cell. A number or a boolean stands for its text, and a list for its members with commas between.
    Level,
    /// `NAME=VALUE`. A table of names and values stands for a list of these.
    Pair,
    /// The path of a file.
    Path,
    /// One of [`OptionSchema::choices`].
    Choice,
}

impl OptionSchema {
    /// Whether an analysis without a table has no use for it. That goes for the options of every analysis, but
    /// for the level of an interval.
    #[doc(hidden)]
    pub fn is_about_rows(&self) -> bool {
        self.heading.is_some() && self.name != "conf_level"
    }

    pub(crate) fn of<T: OptionValue>(name: &'static str, help: &'static str) -> Self {
        Self {
            name,
            value_type: T::TYPE,
            list: T::LIST,
            required: T::REQUIRED,
            default: if T::TYPE == ValueType::Switch { false.into() } else { Value::Null },
            choices: T::CHOICES,
            help: help.trim(),
            placeholder: None,
            positional: false,
            split_at_commas: T::LIST && matches!(T::TYPE, ValueType::Integer | ValueType::Number),
            heading: None,
            role: None,
        }
    }

    pub(crate) fn key(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub(crate) fn default(self, value: impl Into<Value>) -> Self {
        Self { default: value.into(), ..self }
    }

    pub(crate) fn placeholder(self, placeholder: &'static str) -> Self {
        Self { placeholder: Some(placeholder), ..self }
    }

    pub(crate) fn positional(self) -> Self {
        Self { positional: true, ..self }
    }

    pub(crate) fn formula(self) -> Self {
        Self { role: Some(Role::Formula), ..self }
    }

    pub(crate) fn explanatory(self) -> Self {
        Self { role: Some(Role::Explanatory), ..self }
    }

    pub(crate) fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub(crate) fn level(self) -> Self {
        Self { value_type: ValueType::Level, ..self }
    }

    pub(crate) fn pairs(self) -> Self {
        Self { value_type: ValueType::Pair, ..self }
    }

    pub(crate) fn split_at_commas(self) -> Self {
        Self { split_at_commas: true, ..self }
    }

    pub(crate) fn heading(self, heading: &'static str) -> Self {
        Self { heading: Some(heading), ..self }
    }
}
