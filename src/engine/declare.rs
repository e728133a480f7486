//! Declares an analysis once: as a Rust builder, as command-line arguments and as plan keys.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

/// Declares the options of an analysis. Each field becomes a builder method, a flag and a plan key,
/// and the options of [`Common`](crate::options::Common) are added. `-> Fit` names its typed result.
macro_rules! declare {
    (
        $(#[$about:meta])*
        pub struct $name:ident -> $fit:ty {
            $(
                $(#[doc = $doc:literal])*
                $(#[arg $arg:tt])?
                $(#[serde $serde:tt])?
                $field:ident: $outer:ident $(<$inner:ident>)?,
            )*
        }
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "cli", derive(clap::Args))]
        #[serde(default)]
        pub struct $name {
            $(
                $(#[doc = $doc])*
                $(#[cfg_attr(feature = "cli", arg $arg)])?
                $(#[serde $serde])?
                $field: $outer $(<$inner>)?,
            )*
            #[cfg_attr(feature = "cli", command(flatten))]
            #[serde(flatten)]
            common: $crate::options::Common,
        }

        impl $crate::engine::Declared for $name {
            fn common(&self) -> &$crate::options::Common {
                &self.common
            }

            fn common_mut(&mut self) -> &mut $crate::options::Common {
                &mut self.common
            }
        }

        impl $name {
            $($crate::engine::setter! { $(#[doc = $doc])* $field: $outer $(<$inner>)? => $field })*
            $crate::options::common_setters! {}

            /// Checks the options against a table and gathers the data, without fitting anything.
            ///
            /// # Errors
            /// If the options are wrong, or no outcome has data that can be analysed.
            pub fn prepare(&self, table: &$crate::Table) -> $crate::Result<$crate::Prepared<$fit>> {
                $crate::Prepared::new(self, table)
            }

            /// Runs the analysis once. For several outcomes or strata, use [`Self::fit_each`].
            ///
            /// # Errors
            /// If the options are wrong, the data cannot be analysed, or there are several results.
            pub fn fit(&self, table: &$crate::Table) -> $crate::Result<$crate::Fit<$fit>> {
                self.fit_each(table)?.into_single()
            }

            /// Runs the analysis for each outcome and stratum. One that fails does not stop the others.
            ///
            /// # Errors
            /// If the options are wrong, or all of them fail.
            pub fn fit_each(&self, table: &$crate::Table) -> $crate::Result<$crate::Fits<$fit>> {
                let fits = self.prepare(table)?.compute()?;
                fits.save()?;
                Ok(fits)
            }
        }
    };
}

/// The builder method of one option, by its type. A plain `String` or path is required, and set by `new`.
macro_rules! setter {
    ($(#[$doc:meta])* $name:ident: String => $($path:ident).+) => {};
    ($(#[$doc:meta])* $name:ident: PathBuf => $($path:ident).+) => {};
    ($(#[$doc:meta])* $name:ident: bool => $($path:ident).+) => {
        $crate::engine::setter! { @method $(#[$doc])* $name(value: bool) $($path).+ = value }
    };
    ($(#[$doc:meta])* $name:ident: Option<String> => $($path:ident).+) => {
        $crate::engine::setter! { @method $(#[$doc])* $name(value: impl Into<String>) $($path).+ = Some(value.into()) }
    };
    ($(#[$doc:meta])* $name:ident: Option<PathBuf> => $($path:ident).+) => {
        $crate::engine::setter! { @method $(#[$doc])* $name(path: impl Into<PathBuf>) $($path).+ = Some(path.into()) }
    };
    ($(#[$doc:meta])* $name:ident: Vec<usize> => $($path:ident).+) => {
        $crate::engine::setter! {
            @method $(#[$doc])* $name(values: impl IntoIterator<Item = usize>) $($path).+ = values.into_iter().collect()
        }
    };
    ($(#[$doc:meta])* $name:ident: Option<$inner:ident> => $($path:ident).+) => {
        $crate::engine::setter! { @method $(#[$doc])* $name(value: $inner) $($path).+ = Some(value) }
    };
    ($(#[$doc:meta])* $name:ident: Vec<$inner:ident> => $($path:ident).+) => {
        $crate::engine::setter! {
            @method $(#[$doc])* $name(values: impl IntoIterator<Item = impl Into<$inner>>)
            $($path).+ = values.into_iter().map(Into::into).collect()
        }
    };
    (@method $(#[$doc:meta])* $name:ident($argument:ident: $type:ty) $($path:ident).+ = $value:expr) => {
        $(#[$doc])*
        #[must_use]
        pub fn $name(mut self, $argument: $type) -> Self {
            self.$($path).+ = $value;
            self
        }
    };
}

/// Lets the fields of a model's own result be read straight from an analysis's result.
macro_rules! dereference {
    ($outer:ident.$field:ident: $inner:ty) => {
        impl std::ops::Deref for $outer {
            type Target = $inner;

            fn deref(&self) -> &$inner {
                &self.$field
            }
        }
    };
}

pub(crate) use {declare, dereference, setter};

/// Lets a plan give one value where a list is expected.
pub(crate) fn one_or_many<'de, D: Deserializer<'de>, T: DeserializeOwned>(deserializer: D) -> Result<Vec<T>, D::Error> {
    let items = match toml::Value::deserialize(deserializer)? {
        toml::Value::Array(items) => items,
        item => vec![item],
    };
    items.into_iter().map(|item| item.try_into().map_err(|error| serde::de::Error::custom(error.message()))).collect()
}

/// Lets a plan write a level or a missing-value code without quotes.
fn unquoted(value: toml::Value) -> String {
    match value {
        toml::Value::String(text) => text,
        toml::Value::Array(items) => items.into_iter().map(unquoted).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// A level: text, a number or a boolean.
pub(crate) fn level<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    toml::Value::deserialize(deserializer).map(unquoted).map(Some)
}

/// A comma-separated list, which a plan may write as an array.
pub(crate) fn joined<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    toml::Value::deserialize(deserializer).map(unquoted)
}

/// One or several levels.
pub(crate) fn levels<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(one_or_many(deserializer)?.into_iter().map(unquoted).collect())
}

/// `NAME=VALUE` pairs, which a plan may also write as a table.
pub(crate) fn pairs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let pairs = one_or_many(deserializer)?.into_iter().flat_map(|item| match item {
        toml::Value::Table(table) => {
            table.into_iter().map(|(name, value)| format!("{name}={}", unquoted(value))).collect()
        }
        pair => vec![unquoted(pair)],
    });
    Ok(pairs.collect())
}
