//! The analyses: one file each, and one line in the list below.

mod anova;
mod bayes_ttest;
mod classify;
mod cluster_test;
mod correlate;
mod crosstab;
mod describe;
mod friedman;
mod icc;
mod kruskal;
mod lm;
mod lmm;
mod logistic;
mod manova;
mod predict;
mod roc;
mod ttest;
mod wilcoxon;

pub use anova::{Anova, AnovaFit};
pub use bayes_ttest::{BayesTtest, BayesTtestFit};
pub use classify::{Classify, ClassifyFit, FeaturePopularity, FeatureSet, Kernel, Model, Scheme};
pub use cluster_test::{Cluster, ClusterTest, ClusterTestFit};
pub use correlate::{Correlate, CorrelateFit, Correlation, CorrelationDifference, EasedLevel};
pub use crosstab::{Counts, Crosstab, CrosstabFit};
pub use describe::{Describe, Description, GroupTest, LevelCount, NumericSummary};
pub use friedman::Friedman;
pub use icc::{Icc, IccFit};
pub use kruskal::{Kruskal, RankFit};
pub use lm::{Lm, LmFit};
pub use lmm::{Lmm, LmmFit};
pub use logistic::{Logistic, LogisticFit};
pub use manova::{Manova, ManovaFit};
pub use predict::{ExternalPerformance, Predict, PredictFit};
pub use roc::{Marker, MarkerComparison, Roc, RocFit};
pub use ttest::{Ttest, TtestFit};
pub use wilcoxon::{Wilcoxon, WilcoxonFit};

use crate::engine::{Declared, Method};
use crate::options::Common;
use crate::{Result, Section, Table};

macro_rules! analyses {
    ($($(#[doc = $about:literal])+ $name:ident: $example:literal,)*) => {
        /// Any analysis, as a plan holds it.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum Analysis {
            $($(#[doc = $about])+ $name($name),)*
        }

        $(impl From<$name> for Analysis {
            fn from(analysis: $name) -> Self {
                Self::$name(analysis)
            }
        })*

        impl Analysis {
            pub(crate) const KINDS: &[&str] = &[$($name::KIND),*];

            /// Runs it, for every outcome and stratum.
            pub fn run(&self, table: &Table) -> Result<Section> {
                match self {
                    $(Self::$name(analysis) => Ok(analysis.fit_each(table)?.into_section()),)*
                }
            }

            /// Finds every fault that shows without computing.
            pub(crate) fn check(&self, table: &Table) -> Result<()> {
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

            /// The further files that it reads or writes.
            pub(crate) fn files(&mut self) -> Vec<&mut std::path::PathBuf> {
                match self {
                    $(Self::$name(analysis) => analysis.files(),)*
                }
            }

            pub(crate) fn common_mut(&mut self) -> &mut Common {
                match self {
                    $(Self::$name(analysis) => analysis.common_mut(),)*
                }
            }

            /// Reads the keys of a plan's `[[analysis]]`. None for an unknown kind.
            pub(crate) fn from_keys(kind: &str, keys: toml::Table) -> Option<Result<Self>> {
                match kind {
                    $($name::KIND => Some(crate::plan::read_options(keys).map(Self::$name)),)*
                    _ => None,
                }
            }
        }

        #[cfg(feature = "cli")]
        #[derive(Debug, clap::Subcommand)]
        pub(crate) enum AnalysisCommand {
            $(
                $(#[doc = $about])+
                #[command(name = $name::KIND, long_about = None, after_help = crate::cli::example!($example))]
                $name(crate::cli::Invocation<$name>),
            )*
        }

        #[cfg(feature = "cli")]
        impl AnalysisCommand {
            pub(crate) fn execute(self) -> Result<()> {
                match self {
                    $(Self::$name(invocation) => invocation.execute(),)*
                }
            }
        }
    };
}

analyses! {
    /// Summarise columns, overall or by group
    Describe: r#"describe pbc.csv --where "day == 0" --group arm --columns age,sex,bili"#,
    /// Compare means: one sample, pairs, or two groups
    Ttest: r#"ttest pbc.csv "albumin ~ arm" --subject id"#,
    /// Compare ranks: the rank-sum and signed-rank tests
    Wilcoxon: r#"wilcoxon pbc.csv "bili ~ ascites" --where "day == 0""#,
    /// Weigh the evidence for a difference with a Bayes factor
    BayesTtest: r#"bayes-ttest pbc.csv "albumin ~ arm" --subject id"#,
    /// Compare the ranks of several groups
    Kruskal: r#"kruskal pbc.csv "bili ~ edema" --where "day == 0""#,
    /// Compare the ranks of several conditions in the same subjects
    Friedman: r#"friedman sleep.csv "extra ~ group" --subject ID"#,
    /// Test a table of counts
    Crosstab: r#"crosstab pbc.csv "sex ~ arm" --subject id"#,
    /// Correlate columns, with bootstrap intervals
    Correlate: "correlate pbc.csv --x bili --y albumin --subject id --bootstrap 2000",
    /// Analyse variance: factorial, with covariates, or with repeated measures
    Anova: r#"anova pbc.csv "albumin ~ edema + age" --where "day == 0" --pairwise edema"#,
    /// Analyse the variance of several outcomes together
    Manova: r#"manova pbc.csv "log(bili) + albumin ~ edema" --where "day == 0""#,
    /// Fit a linear regression
    Lm: r#"lm pbc.csv "albumin ~ age + sex" --where "day == 0""#,
    /// Fit a logistic regression
    Logistic: r#"logistic pbc.csv "ascites ~ albumin" --where "day == 0" --positive Yes"#,
    /// Fit a linear mixed model
    Lmm: r#"lmm pbc.csv "log(bili) ~ years * arm + (years | id)""#,
    /// Measure reliability with intraclass correlations
    Icc: "icc sleep.csv extra --subject ID --rater group",
    /// Find where curves differ, with a cluster-based permutation test
    ClusterTest: r#"cluster-test erp.csv "value ~ 1" --subject id --over time"#,
    /// Draw the ROC curves of single markers, and compare them
    Roc: r#"roc pbc.csv --label "stage == 4" --features bili,albumin --subject id"#,
    /// Estimate a classifier's AUC, leaving out one subject at a time
    Classify: r#"classify pbc.csv --label "stage == 4" --subject id --features bili --save fit.json"#,
    /// Apply a saved classifier to new data
    Predict: "predict fit.json pbc.csv --subject id",
}
