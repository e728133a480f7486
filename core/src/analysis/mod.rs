//! The analyses: one file each, and one line in the list below.

mod agreement;
mod anova;
mod any;
mod bayes_ttest;
mod classify;
mod cluster_test;
mod correlate;
mod cox;
mod crosstab;
mod describe;
mod friedman;
mod glm;
mod glmm;
mod icc;
mod kruskal;
mod lm;
mod lmm;
mod logistic;
mod manova;
mod mmrm;
mod ordinal;
mod pair_table;
mod power;
mod predict;
mod rank_fit;
mod roc;
mod survival;
mod ttest;
mod wilcoxon;
#[cfg(test)]
mod worked_example;

pub use agreement::{Agreement, AgreementFit, CategoryAgreement, MeasurementAgreement};
pub use anova::{Anova, AnovaFit};
pub use bayes_ttest::{BayesTtest, BayesTtestFit};
pub use classify::{
    AddedValue, Classify, ClassifyFit, CovariateModel, EquationTerm, FeaturePopularity, FeatureSet, Kernel,
    MissingCount, Model, Scheme, SitePerformance,
};
pub use cluster_test::{Cluster, ClusterTest, ClusterTestFit};
pub use correlate::{Correlate, CorrelateFit, Correlation, CorrelationDifference, EasedLevel};
pub use cox::{Cox, CoxFit, PredictedSurvival};
pub use crosstab::{Counts, Crosstab, CrosstabFit, Matched};
pub use describe::{Describe, Description, GroupTest, LevelCount, NumericSummary};
pub use friedman::Friedman;
pub use glm::{Glm, GlmFit};
pub use glmm::{Glmm, GlmmFit};
pub use icc::{Icc, IccFit};
pub use kruskal::Kruskal;
pub use lm::{Lm, LmFit};
pub use lmm::{Lmm, LmmFit};
pub use logistic::{Logistic, LogisticFit};
pub use manova::{Manova, ManovaFit};
pub use mmrm::{Mmrm, MmrmFit};
pub use ordinal::{Ordinal, OrdinalFit};
pub use pair_table::PairTable;
pub use power::{Power, PowerDesign, PowerFit};
pub use predict::{ExternalPerformance, ExternalPrognosis, Predict, PredictFit};
pub use rank_fit::RankFit;
pub use roc::{CutOff, Marker, MarkerComparison, Roc, RocFit};
pub use survival::{RestrictedMean, Survival, SurvivalFit, SurvivalGroup, SurvivalTest};
pub use ttest::{Ttest, TtestFit};
pub use wilcoxon::{Wilcoxon, WilcoxonFit};

use crate::engine::{Declared, Method};
use crate::options::{Common, Options};
use crate::{AnalysisSchema, DataTable, Error, Fits, Presentation, Progress, Result, ScopedNote, Section, Table};

use any::analyses;

analyses! {
    /// Summarise columns, overall or by group
    Describe -> Description: r#"describe pbc.csv --where "day == 0" --group arm --columns age,sex,bili"#,
    /// Compare means: one sample, pairs, or two groups
    Ttest -> TtestFit: r#"ttest pbc.csv "albumin ~ arm" --subject id"#,
    /// Compare ranks: the rank-sum and signed-rank tests
    Wilcoxon -> WilcoxonFit: r#"wilcoxon pbc.csv "bili ~ ascites" --where "day == 0""#,
    /// Weigh the evidence for a difference with a Bayes factor
    BayesTtest -> BayesTtestFit: r#"bayes-ttest pbc.csv "albumin ~ arm" --subject id"#,
    /// Compare the ranks of several groups
    Kruskal -> RankFit: r#"kruskal pbc.csv "bili ~ edema" --where "day == 0""#,
    /// Compare the ranks of several conditions in the same subjects
    Friedman -> RankFit: r#"friedman sleep.csv "extra ~ group" --subject ID"#,
    /// Test a table of counts
    Crosstab -> CrosstabFit: r#"crosstab pbc.csv "sex ~ arm" --subject id"#,
    /// Correlate columns, with bootstrap intervals
    Correlate -> CorrelateFit: "correlate pbc.csv --x bili --y albumin --subject id --bootstrap 2000",
    /// Analyse variance: factorial, with covariates, or with repeated measures
    Anova -> AnovaFit: r#"anova pbc.csv "albumin ~ edema + age" --where "day == 0" --pairwise edema"#,
    /// Analyse the variance of several outcomes together
    Manova -> ManovaFit: r#"manova pbc.csv "log(bili) + albumin ~ edema" --where "day == 0""#,
    /// Fit a linear regression
    Lm -> LmFit: r#"lm pbc.csv "albumin ~ age + sex" --where "day == 0""#,
    /// Fit a logistic regression
    Logistic -> LogisticFit: r#"logistic pbc.csv "ascites ~ albumin" --where "day == 0" --positive Yes"#,
    /// Fit a linear mixed model
    Lmm -> LmmFit: r#"lmm pbc.csv "log(bili) ~ years * arm + (years | id)""#,
    /// Fit a generalised linear model: counts, risks, or positive measurements
    Glm -> GlmFit: r#"glm pbc.csv "bili ~ age + edema" --family gamma --where "day == 0""#,
    /// Fit a mixed model of yes-or-no outcomes or counts
    Glmm -> GlmmFit: r#"glmm pbc.csv "ascites ~ years * arm + (1 | id)" --family binomial"#,
    /// Fit a proportional odds model of an ordered outcome
    Ordinal -> OrdinalFit: r#"ordinal pbc.csv "stage ~ log(bili) + albumin" --where "day == 0""#,
    /// Fit a mixed model for repeated measures, as in a trial with dropout
    Mmrm -> MmrmFit: r#"mmrm sleep.csv "extra ~ group" --subject ID --time group"#,
    /// Draw survival curves and compare them, with competing risks too
    Survival -> SurvivalFit: r#"survival pbc.csv "Surv(follow_up_days, status == 'Died') ~ arm" --where "day == 0""#,
    /// Fit a Cox model of the time to an event
    Cox -> CoxFit: r#"cox pbc.csv "Surv(follow_up_days, status == 'Died') ~ age + log(bili)" --where "day == 0""#,
    /// Measure reliability with intraclass correlations
    Icc -> IccFit: "icc sleep.csv extra --subject ID --rater group",
    /// Compare two methods or raters: Bland–Altman limits and concordance, or kappa
    Agreement -> AgreementFit: "agreement pbc.csv --x spiders --y hepatomegaly --subject id",
    /// Find where curves differ, with a cluster-based permutation test
    ClusterTest -> ClusterTestFit: r#"cluster-test erp.csv "value ~ 1" --subject id --over time"#,
    /// Draw the ROC curves of single markers, and compare them
    Roc -> RocFit: r#"roc pbc.csv --label "stage == 4" --features bili,albumin --subject id"#,
    /// Estimate a classifier's AUC, leaving out one subject at a time
    Classify -> ClassifyFit: r#"classify pbc.csv --label "stage == 4" --subject id --features bili --save fit.json"#,
    /// Apply a saved classifier to new data
    Predict -> PredictFit: "predict fit.json new_cohort.csv --subject id",
    /// Plan a study: its size, its power, or the precision of its AUC
    Power -> PowerFit: "power --design two-groups --effect 0.5 --power 0.9",
}
