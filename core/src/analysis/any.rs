//! Any analysis, whichever it is: by its name, with its schema, and with its results.

use super::{Analysis, AnyFits};
use crate::options;
use crate::{AnalysisSchema, Presentation, Progress, Regression, Result, Section, Table};

/// Makes [`Analysis`] and [`AnyFits`] from the list of analyses.
macro_rules! analyses {
    ($(#[doc = $summary:literal] $name:ident -> $fit:ident: $example:literal,)*) => {
        /// Any analysis, as a plan holds it.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        #[allow(clippy::large_enum_variant, reason = "programs match on the options by value")]
        pub enum Analysis {
            $(#[doc = $summary] $name($name),)*
        }

        /// The results of an [`Analysis`], of whichever type they are.
        #[derive(Debug, Clone)]
        #[non_exhaustive]
        pub enum AnyFits {
            $(#[doc = concat!("Those of [`", stringify!($name), "`].")] $name(Fits<$fit>),)*
        }

        $(impl From<$name> for Analysis {
            fn from(analysis: $name) -> Self {
                Self::$name(analysis)
            }
        })*

        impl Analysis {
            /// The name of every analysis.
            pub const KINDS: &[&str] = &[$($name::KIND),*];

            /// The analysis of this name, with no option set.
            fn named(name: &str) -> Result<Self> {
                match name {
                    $($name::KIND => Ok(Self::$name($name::default())),)*
                    _ => Err(Error::unknown_name(format!("unknown kind '{name}'"), name, Self::KINDS, "kinds")),
                }
            }

            /// Its name, purpose and options.
            pub fn schema(&self) -> AnalysisSchema {
                let options = self.options().schema();
                match self {
                    $(Self::$name(_) => AnalysisSchema {
                        name: $name::KIND,
                        summary: $summary.trim_ascii(),
                        example: $example,
                        needs_table: $name::NEEDS_TABLE,
                        takes_table: $name::TAKES_TABLE,
                        table_comes_second: $name::TABLE_COMES_SECOND,
                        options,
                    },)*
                }
            }

            /// Prepares it and computes it, for every outcome and stratum. No file is written.
            ///
            /// # Errors
            /// If the options are wrong, every outcome fails, or the work is cancelled.
            pub fn compute(&self, table: &Table, progress: &Progress) -> Result<AnyFits> {
                match self {
                    $(Self::$name(analysis) => analysis.prepare(table)?.compute_with(progress).map(AnyFits::$name),)*
                }
            }

            /// Checks the options, the columns and the complete rows against a table, without computing.
            ///
            /// # Errors
            /// If the options are wrong, or no outcome has data that can be analysed.
            pub fn check(&self, table: &Table) -> Result<()> {
                match self {
                    $(Self::$name(analysis) => analysis.prepare(table).map(drop),)*
                }
            }

            /// The feature sets whose scores it gives; none unless it is a classifier.
            pub(crate) fn score_sets(&self) -> Result<Vec<String>> {
                match self {
                    $(Self::$name(analysis) => analysis.score_sets(),)*
                }
            }

            pub(crate) fn common_mut(&mut self) -> &mut Common {
                match self {
                    $(Self::$name(analysis) => analysis.common_mut(),)*
                }
            }

            fn options(&self) -> &dyn Options {
                match self {
                    $(Self::$name(analysis) => analysis,)*
                }
            }

            fn options_mut(&mut self) -> &mut dyn Options {
                match self {
                    $(Self::$name(analysis) => analysis,)*
                }
            }
        }

        impl AnyFits {
            /// What was done to the data, and what to beware of.
            pub fn notes(&self) -> &[ScopedNote] {
                match self {
                    $(Self::$name(fits) => fits.notes(),)*
                }
            }

            /// The results at full precision, the main table first, without any prose or figure.
            pub fn tables(&self) -> Vec<DataTable> {
                match self {
                    $(Self::$name(fits) => fits.tables(),)*
                }
            }

            /// The same, with the options in their notes spelled so.
            #[doc(hidden)]
            pub fn tables_with(&self, spelling: crate::Spelling) -> Vec<DataTable> {
                match self {
                    $(Self::$name(fits) => fits.tables_with(spelling),)*
                }
            }

            /// The tables, figures and sentences, as a front end wants them.
            pub fn section_with(&self, presentation: Presentation) -> Section {
                match self {
                    $(Self::$name(fits) => fits.section_with(presentation),)*
                }
            }

            /// Writes the files that the options ask for.
            ///
            /// # Errors
            /// As for [`Fits::save`].
            pub fn save(&self) -> Result<()> {
                match self {
                    $(Self::$name(fits) => fits.save(),)*
                }
            }
        }
    };
}
pub(super) use analyses;

impl AnyFits {
    /// The tables, figures and sentences.
    pub fn section(&self) -> Section {
        self.section_with(Presentation::default())
    }

    /// The fitted model, if the analysis is a regression.
    ///
    /// # Errors
    /// If it has several, for several outcomes, strata or markers.
    pub fn regression(&self) -> Result<Option<&dyn Regression>> {
        Ok(Some(match self {
            Self::Lm(fits) => fits.only()?,
            Self::Logistic(fits) => fits.only()?,
            Self::Lmm(fits) => fits.only()?,
            Self::Glm(fits) => fits.only()?,
            Self::Glmm(fits) => fits.only()?,
            Self::Ordinal(fits) => fits.only()?,
            Self::Mmrm(fits) => fits.only()?,
            Self::Cox(fits) => fits.only()?,
            _ => return Ok(None),
        }))
    }
}

impl Analysis {
    /// The name, purpose and options of every analysis.
    pub fn schemas() -> Vec<AnalysisSchema> {
        Self::KINDS.iter().filter_map(|name| Some(Self::named(name).ok()?.schema())).collect()
    }

    /// The analysis of this name, with the options of a JSON object. Its keys are those of the
    /// [schema](Self::schemas) and of a plan, and null stands for an option that is not given.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let options = r#"{"formula": "albumin ~ arm", "where": "day == 0"}"#;
    /// let section = biomark::Analysis::from_json("ttest", options)?.run(&biomark::bundled::pbc())?;
    /// assert!(section.table("tests").is_some());
    /// # Ok::<(), biomark::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such analysis, or a key is unknown, missing or of the wrong type.
    pub fn from_json(name: &str, options: &str) -> Result<Self> {
        let mut analysis = Self::named(name)?;
        options::from_json(analysis.options_mut(), options)?;
        Ok(analysis)
    }

    /// The same from the keys of a plan, beside which `other_keys` may stand.
    pub(crate) fn from_keys(name: &str, keys: toml::Table, other_keys: &[&str]) -> Result<Self> {
        let mut analysis = Self::named(name)?;
        options::from_keys(analysis.options_mut(), keys, other_keys)?;
        Ok(analysis)
    }

    /// The analysis as a plan states it: its `[[analysis]]` with the options that are set.
    pub fn to_plan(&self) -> String {
        format!("[[analysis]]\nkind = \"{}\"\n{}", self.schema().name, options::to_keys(self.options()))
    }

    /// Runs it for every outcome and stratum, writes the files that its options ask for, and presents it.
    ///
    /// # Errors
    /// If the options are wrong, every outcome fails, or a file cannot be written.
    pub fn run(&self, table: &Table) -> Result<Section> {
        let fits = self.compute(table, &Progress::default())?;
        fits.save()?;
        Ok(fits.section())
    }

    /// The further files that it reads or writes.
    #[doc(hidden)]
    pub fn files(&mut self) -> Vec<&mut std::path::PathBuf> {
        self.options_mut().paths_mut()
    }
}

#[cfg(feature = "clap")]
impl Analysis {
    /// Gives a command the arguments of the analysis of this name.
    #[doc(hidden)]
    pub fn add_flags(name: &str, command: clap::Command) -> clap::Command {
        match Self::named(name) {
            Ok(analysis) => options::flags::add_to(command, analysis.options(), true),
            Err(_) => command,
        }
    }

    /// The analysis that such a command was given.
    #[doc(hidden)]
    pub fn from_flags(name: &str, matches: &clap::ArgMatches) -> std::result::Result<Self, clap::Error> {
        let unknown = |error| clap::Error::raw(clap::error::ErrorKind::InvalidSubcommand, error);
        let mut analysis = Self::named(name).map_err(unknown)?;
        options::flags::read(analysis.options_mut(), matches)?;
        Ok(analysis)
    }
}
