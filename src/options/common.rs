//! The options that every analysis takes.

use crate::engine::{one_or_many, pairs};
use crate::{Adjust, Alternative, Error, Result};
use biomark_common::{message, option};
use biomark_models::Hypothesis;
use serde::{Deserialize, Serialize};

const DEFAULT_SEED: u64 = 1;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Options of every analysis"))]
#[serde(default)]
pub(crate) struct Common {
    /// Keep the rows where this holds, such as "site == 'Cz' and age >= 6"
    #[cfg_attr(feature = "cli", arg(long = "where", value_name = "EXPR"))]
    #[serde(rename = "where", deserialize_with = "one_or_many")]
    pub filter: Vec<String>,
    /// Repeat the analysis for each level of these columns
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLS"))]
    #[serde(deserialize_with = "one_or_many")]
    pub by: Vec<String>,
    /// Treat these numeric columns as categories
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLS"))]
    #[serde(deserialize_with = "one_or_many")]
    pub factor: Vec<String>,
    /// The level that the others are compared with
    #[cfg_attr(feature = "cli", arg(long, value_name = "COL=LEVEL"))]
    #[serde(deserialize_with = "pairs")]
    pub reference: Vec<String>,
    /// The order of a column's levels, such as visit=pre,post
    #[cfg_attr(feature = "cli", arg(long, value_name = "COL=LEVELS"))]
    #[serde(deserialize_with = "pairs")]
    pub levels: Vec<String>,
    /// Adjust the p-values for multiplicity
    #[cfg_attr(feature = "cli", arg(long, value_name = "METHOD", value_parser = crate::cli::choice::<Adjust>(&["holm", "bonferroni", "bh", "by", "none"])))]
    pub adjust: Option<Adjust>,
    /// The level of confidence intervals (default 0.95)
    #[cfg_attr(feature = "cli", arg(long, value_name = "LEVEL"))]
    pub conf_level: Option<f64>,
    /// The seed of all random draws (default 1)
    #[cfg_attr(feature = "cli", arg(long))]
    pub seed: Option<u64>,
}

impl Common {
    pub fn conf_level(&self) -> f64 {
        self.conf_level.unwrap_or(0.95)
    }

    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(DEFAULT_SEED)
    }

    pub fn hypothesis(&self, mu: Option<f64>, alternative: Option<Alternative>) -> Result<Hypothesis> {
        match mu.unwrap_or(0.0) {
            mu if mu.is_finite() => {
                Ok(Hypothesis { mu, alternative: alternative.unwrap_or_default(), conf_level: self.conf_level() })
            }
            mu => Err(Error::invalid_option(
                format!("the null value {mu} is not finite"),
                message!["give ", option("mu"), " a number"],
            )),
        }
    }

    pub fn check(&self) -> Result<()> {
        let level = self.conf_level();
        if level > 0.0 && level < 1.0 {
            Ok(())
        } else {
            Err(Error::invalid_option(
                format!("the confidence level {level} is not between 0 and 1"),
                "write 0.95 for 95% intervals",
            ))
        }
    }
}

/// The builder methods of [`Common`].
macro_rules! common_setters {
    () => {
        /// Keeps the rows where a condition holds, such as `site == 'Cz' and age >= 6`.
        #[must_use]
        pub fn filter(mut self, condition: impl Into<String>) -> Self {
            self.common.filter.push(condition.into());
            self
        }

        /// Makes `level` the one that the other levels of `column` are compared with.
        #[must_use]
        pub fn reference(mut self, column: &str, level: &str) -> Self {
            self.common.reference.push(format!("{column}={level}"));
            self
        }

        /// Sets the order of a column's levels.
        #[must_use]
        pub fn levels(mut self, column: &str, levels: &[&str]) -> Self {
            self.common.levels.push(format!("{column}={}", levels.join(",")));
            self
        }

        $crate::engine::setter! {
            /// Repeats the analysis for each level of these columns.
            by: Vec<String> => common.by
        }
        $crate::engine::setter! {
            /// Treats these numeric columns as categories.
            factor: Vec<String> => common.factor
        }
        $crate::engine::setter! {
            @method
            /// Adjusts the p-values for multiplicity.
            adjust(method: $crate::Adjust) common.adjust = Some(method)
        }
        $crate::engine::setter! {
            /// Sets the level of confidence intervals; 0.95 by default.
            conf_level: Option<f64> => common.conf_level
        }
        $crate::engine::setter! {
            /// Sets the seed of all random draws; 1 by default.
            seed: Option<u64> => common.seed
        }
    };
}

pub(crate) use common_setters;
