//! The API of release 0.1.0 (commit 03446c1), used as an outside program would use it.
//!
//! **Never edit this file.** If it fails, or no longer compiles, then so does somebody's program:
//! mend the library. What a later release adds belongs in a file of its own.
//!
//! It shares no code or data with the other tests, and reaches the project through `biomark::` alone.
//! The wording of messages and reports is left free, and so are items hidden from the documentation.
//! Expected values come from R, or from mathematics.

// A file that cannot change cannot follow new names or new lints.
#![allow(deprecated, clippy::all)]

use biomark::shaping::{Average, Derive, Join, Long, Wide};
use biomark::{
    Adjust, Alternative, Analysis, Anova, AnovaFit, AnovaTerm, BayesTtest, BayesTtestFit, BootstrapInterval,
    Calibration, CalibrationBin, Categories, ClassWeight, Classify, ClassifyFit, Cluster, ClusterTest, ClusterTestFit,
    Coefficient, Column, ColumnKind, ConditionalMode, Confusion, Contrast, Correction, Correlate, CorrelateFit,
    Correlation, CorrelationDifference, CorrelationMethod, CountStatistics, CountTest, Counts, Crosstab, CrosstabFit,
    DataTable, DateOrder, Ddf, Decimal, Describe, Description, EasedLevel, Entry, Error, ErrorKind,
    ExternalPerformance, FTest, FeaturePopularity, FeatureSet, Fit, Fits, Format, Friedman, GroupTest, Icc, IccFit,
    IccForm, Kernel, Kruskal, LevelCount, Likelihood, LikelihoodRatio, Lm, LmFit, Lmm, LmmFit, Logistic, LogisticFit,
    Manova, ManovaFit, ManovaTest, MarginalMean, MarginalMeans, Marker, MarkerComparison, Model, NumericSummary,
    Observation, Outcome, PairwiseAdjust, Plan, Popularity, Predict, PredictFit, Prediction, RandomCorrelation,
    RandomEffect, RankFit, RankStatistics, ReadOptions, Report, Roc, RocFit, RocPoint, SavedModel, Scheme, Search,
    Shape, SimilarLevels, Sphericity, Style, SubjectScore, Summary, TStatistics, Table, TableError, Ttest, TtestFit,
    TuningCriterion, Value, Wilcoxon, WilcoxonFit, WilcoxonStatistics, Zeros,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;
use std::fmt::{Debug, Display};
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

/// What every exported type is, unless a test says otherwise.
trait Ordinary: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Ordinary for T {}

/// Compiles only if each type meets the bounds.
macro_rules! implements {
    ($($type:ty),+ => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if a struct can be taken apart into these fields, of these types. It may have others.
macro_rules! fields {
    ($($name:ident { $($($field:ident)|+ : $type:ty),+ })+) => {$(
        implements!($name => Ordinary + PartialEq);
        let _ = |$name { $($($field,)+)+ .. }: $name| {
            $($(let _: $type = $field;)+)+
        };
    )+};
}

/// Compiles only if each function has its signature.
macro_rules! signatures {
    ($($function:expr => $signature:ty;)+) => { $(let _: $signature = $function;)+ };
}

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-5 * expected.abs(), "{got} is not {expected}");
}

/// Each variant is written as its word, and read from it.
#[track_caller]
fn assert_spelt<T: Ordinary + Copy + Eq + Serialize + DeserializeOwned>(variants: &[(T, &str)]) {
    for &(variant, word) in variants {
        assert_eq!(serde_json::to_value(variant).unwrap(), word);
        assert_eq!(serde_json::from_value::<T>(json!(word)).unwrap(), variant);
    }
}

/// The builder is read from these keys, and writes each of them.
#[track_caller]
fn assert_keys<T: Ordinary + Default + PartialEq + Serialize + DeserializeOwned>(builder: T, keys: serde_json::Value) {
    assert_ne!(builder, T::default());
    assert_eq!(serde_json::from_value::<T>(keys.clone()).unwrap(), builder);
    let written = serde_json::to_value(&builder).unwrap();
    for (key, value) in keys.as_object().unwrap() {
        assert_eq!(&written[key], value, "{key}");
    }
}

/// A program's own error, which tells the library's errors apart. Were two of them to become one
/// type, its conversions would conflict.
#[derive(Debug)]
#[allow(dead_code)]
enum Failure {
    Analysis(Error),
    Table(TableError),
    #[cfg(feature = "signals")]
    Signals(biomark::signals::Error),
    Io(std::io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Analysis(error)
    }
}

impl From<TableError> for Failure {
    fn from(error: TableError) -> Self {
        Self::Table(error)
    }
}

#[cfg(feature = "signals")]
impl From<biomark::signals::Error> for Failure {
    fn from(error: biomark::signals::Error) -> Self {
        Self::Signals(error)
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

type Tested = Result<(), Failure>;

fn csv(text: &str) -> Table {
    Table::from_bytes("made up.csv", text.as_bytes(), &ReadOptions::default()).unwrap()
}

/// Student's (1908) hours of extra sleep of ten patients, under two drugs: R's `sleep`.
fn sleep() -> Table {
    let under_a = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
    let under_b = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
    let mut text = String::from("id,drug,extra\n");
    for (drug, hours) in [("a", under_a), ("b", under_b)] {
        for (patient, extra) in hours.iter().enumerate() {
            text += &format!("{},{drug},{extra}\n", patient + 1);
        }
    }
    csv(&text)
}

// R's t.test on those data: paired, and as two groups of equal variance.
const DIFFERENCE: f64 = 1.58;
const PAIRED_T: f64 = 4.062128;
const PAIRED_P: f64 = 0.00283289;
const POOLED_T: f64 = 1.860813;
const POOLED_P: f64 = 0.07918671;

/// Fisher's lady tasting tea, who names three of each four cups rightly.
fn tea() -> Table {
    csv("poured,guess\nmilk,milk\nmilk,milk\nmilk,milk\nmilk,tea\ntea,milk\ntea,tea\ntea,tea\ntea,tea\n")
}

/// Twelve people, of whom `marker` tells the six ill ones without fault.
fn clinic() -> Table {
    let mut text = String::from("id,ill,marker,noise\n");
    for person in 0..12 {
        let (ill, marker) = if person < 6 { ("no", person) } else { ("yes", person + 20) };
        text += &format!("p{person},{ill},{marker},{}\n", person * 5 % 12);
    }
    csv(&text)
}

// What the compiler checks.

#[test]
fn results_keep_their_fields() {
    fields! {
        AnovaFit {
            terms: Vec<AnovaTerm>, sphericity: Vec<Sphericity>, levene | welch: Option<FTest>,
            means: Vec<MarginalMeans>, n: usize
        }
        AnovaTerm {
            test: FTest, sum_sq | error_sum_sq | eta_sq | partial_eta_sq | generalised_eta_sq: f64,
            gg_epsilon | p_gg | hf_epsilon | p_hf: f64
        }
        BayesTtestFit {
            statistic | df | bf10 | log_bf10 | delta_median | delta_low | delta_high: f64, evidence: String,
            robustness: Vec<(f64, f64)>
        }
        BootstrapInterval {
            boot_low | boot_high | percentile_low | percentile_high | boot_p | percentile_p: f64, undefined: usize
        }
        Calibration { brier | intercept | slope: f64, bins: Vec<CalibrationBin> }
        CalibrationBin { n: usize, predicted | observed: f64 }
        Categories { codes: Vec<Option<usize>>, levels: Vec<String> }
        ClassifyFit { sets: Vec<FeatureSet>, model: SavedModel, subjects: usize }
        Cluster { start | end | mass | p_value: f64, channels: Vec<String>, size: usize }
        ClusterTestFit { clusters: Vec<Cluster>, n: usize, p_value: f64, p_adjusted: Option<f64> }
        Coefficient {
            term: String, estimate | std_error | df | statistic | p_value | conf_low | conf_high: f64,
            p_adjusted: Option<f64>
        }
        ConditionalMode { group | level | term: String, estimate: f64 }
        Confusion { accuracy | balanced_accuracy | sensitivity | specificity | ppv | npv: f64 }
        Contrast {
            level | reference: String, condition: Option<String>, family_size: usize,
            estimate | std_error | df | statistic | p_value | p_adjusted | conf_low | conf_high: f64
        }
        CorrelateFit {
            correlations: Vec<Correlation>, differences: Vec<CorrelationDifference>, eased_bonferroni: Vec<EasedLevel>
        }
        Correlation {
            x | y: String, n | subjects: usize, estimate | statistic | df | p_value | conf_low | conf_high: f64,
            p_adjusted: Option<f64>, bootstrap: Option<BootstrapInterval>, note: Option<String>
        }
        CorrelationDifference { pair | reference: [String; 2], n: usize, estimate: f64, bootstrap: BootstrapInterval }
        CountStatistics {
            test: CountTest, simulated: bool, p_value | statistic | df | p_chi_squared | p_yates | p_fisher: f64,
            least_expected | cramers_v | odds_ratio | conf_low | conf_high: f64
        }
        Counts { levels | groups: Vec<String>, cells: Vec<Vec<usize>> }
        CrosstabFit { counts: Counts, p_adjusted: Option<f64> }
        Description { numeric: Vec<NumericSummary>, categorical: Vec<LevelCount>, tests: Vec<GroupTest> }
        EasedLevel { list: &'static str, columns: usize, mean_correlation | level: f64 }
        ExternalPerformance {
            n: usize, auc | conf_low | conf_high: f64, confusion: Confusion, calibration: Option<Calibration>
        }
        FTest { term: String, df1 | df2 | statistic | p_value: f64, p_adjusted: Option<f64> }
        FeaturePopularity { feature: String }
        FeatureSet {
            name: String, auc | conf_low | conf_high | auc_uncorrected | auc_subjects: f64,
            difference: Option<[f64; 3]>, p_value | p_adjusted | null_popularity: Option<f64>, confusion: Confusion,
            calibration: Option<Calibration>, predictions: Vec<Prediction>, subjects: Vec<SubjectScore>,
            popularity: Vec<FeaturePopularity>
        }
        GroupTest {
            variable: String, test: Option<&'static str>, statistic | p_value | smd: f64, p_adjusted: Option<f64>
        }
        IccFit { forms: Vec<IccForm>, n | raters: usize }
        IccForm {
            form: &'static str, estimate | statistic | df1 | df2 | p_value | conf_low | conf_high: f64,
            p_adjusted: Option<f64>
        }
        LevelCount { variable | level: String, group: Option<String>, n | missing: usize, percent: f64 }
        Likelihood { log_likelihood | aic | bic: f64, parameters | n: usize }
        LikelihoodRatio { fits: [Likelihood; 2], statistic | df | p_value: f64, p_adjusted: Option<f64> }
        LmFit {
            coefficients: Vec<Coefficient>, sigma | r_squared | adjusted_r_squared: f64, overall: FTest,
            means: Vec<MarginalMeans>, fitted | residuals: Vec<f64>
        }
        LmmFit {
            fixed: Vec<Coefficient>, anova: Vec<FTest>, random: Vec<RandomEffect>,
            random_correlations: Vec<RandomCorrelation>, groups: Vec<(String, usize)>,
            r_squared_marginal | r_squared_conditional | icc: f64, singular | converged: bool,
            means: Vec<MarginalMeans>, comparison: Option<LikelihoodRatio>, modes: Vec<ConditionalMode>,
            observations: Vec<Observation>
        }
        LogisticFit { coefficients: Vec<Coefficient>, events: usize, deviance | null_deviance: f64 }
        ManovaFit { tests: Vec<ManovaTest>, follow_ups: Vec<(String, AnovaFit)> }
        ManovaTest { name: &'static str, value: f64, test: FTest }
        MarginalMean { level: String, condition: Option<String>, estimate | std_error | df | conf_low | conf_high: f64 }
        MarginalMeans { factors | given: Vec<String>, means: Vec<MarginalMean>, contrasts: Vec<Contrast> }
        Marker {
            feature: String, n | positives: usize, auc | std_error | conf_low | conf_high | p_value: f64,
            p_adjusted: Option<f64>, best: Option<RocPoint>, curve: Vec<RocPoint>, note: Option<String>
        }
        MarkerComparison {
            feature | reference: String, n: usize, estimate | conf_low | conf_high | statistic | p_value: f64,
            p_adjusted: Option<f64>
        }
        NumericSummary { variable: String, group: Option<String>, missing: usize, shape: Shape }
        Observation { row: usize, fitted | fitted_marginal | residual: f64 }
        Outcome {
            kind | title: String, tables: Vec<DataTable>, blocks | models | inputs: Vec<_>, methods: Vec<(_, Vec<_>)>,
            seed: Option<u64>, warnings: Vec<String>
        }
        Popularity {
            column: usize, popularity | sign_consistency | importance: f64,
            coefficient | coefficient_q1 | coefficient_q3: f64
        }
        PredictFit {
            predictions: Vec<Prediction>, subjects: Vec<SubjectScore>, performance: Option<ExternalPerformance>
        }
        Prediction {
            row: usize, subject: Option<String>, positive: Option<bool>, score | corrected: f64, predicted: bool
        }
        RandomCorrelation { group | term | other: String, correlation: f64 }
        RandomEffect { group: String, term: Option<String>, variance | sd: f64 }
        RankFit { p_adjusted: Option<f64>, contrasts: Vec<Contrast> }
        RankStatistics { statistic | df | p_value | effect_size: f64, mean_ranks: Vec<f64> }
        Report {
            title: String, introduction: Vec<String>, sections: Vec<(String, Outcome)>, plan: Option<String>,
            style: Style
        }
        RocFit { markers: Vec<Marker>, comparisons: Vec<MarkerComparison> }
        RocPoint { threshold | sensitivity | specificity: f64 }
        Shape {
            conf_low | conf_high | skewness | kurtosis | shapiro_w | shapiro_p: f64,
            range_low | range_high | normal_low | normal_high: f64
        }
        Sphericity { term: String, statistic | p_value: f64 }
        SubjectScore { subject: String, n: usize, positive | score | corrected | accuracy: f64 }
        Summary { n: usize, mean | sd | min | q1 | median | q3 | max: f64 }
        TStatistics {
            estimate | std_error | statistic | df | p_value | conf_low | conf_high: f64,
            cohens_d | d_low | d_high | hedges_g: f64
        }
        TableError { message: String, hint: Option<String> }
        TtestFit { p_adjusted: Option<f64> }
        WilcoxonFit { p_adjusted: Option<f64> }
        WilcoxonStatistics {
            estimate | conf_low | conf_high | statistic | rank_sum | z | p_value | rank_biserial: f64, exact: bool,
            zeros: usize
        }
    }
}

#[test]
fn types_keep_their_traits() {
    implements!(Table, Column<'static>, Join, Fit<LmFit>, Fits<LmFit>, Entry<LmFit> => Ordinary);
    implements!(Analysis, DataTable, Plan, SavedModel, Value => Ordinary + PartialEq);
    implements!(Categories, ReadOptions => Ordinary + Eq);
    implements!(ColumnKind, DateOrder, Decimal, ErrorKind, SimilarLevels => Ordinary + Copy + Eq);
    implements!(BootstrapInterval, CalibrationBin, Column<'static>, Confusion, Likelihood, RocPoint => Copy);
    implements!(Marker, Outcome, ReadOptions, Report => Default);
    implements!(Outcome, Fit<LmFit>, Fits<LmFit> => Display);
    implements!(DataTable, Value => Serialize);
    implements!(SavedModel => Serialize + DeserializeOwned);
    implements!(Error, TableError => Ordinary + Eq + std::error::Error);
    implements!(Error => From<TableError> + From<std::io::Error>);
    implements!(Report => From<Outcome>);

    implements!(AnovaTerm, ManovaTest => Deref<Target = FTest>);
    implements!(LmFit, LmmFit, LogisticFit => Deref<Target = Likelihood>);
    implements!(CrosstabFit => Deref<Target = CountStatistics>);
    implements!(FeaturePopularity => Deref<Target = Popularity>);
    implements!(NumericSummary => Deref<Target = Summary>);
    implements!(RankFit => Deref<Target = RankStatistics>);
    implements!(TtestFit => Deref<Target = TStatistics>);
    implements!(WilcoxonFit => Deref<Target = WilcoxonStatistics>);
}

/// A program's generic code needs no bound on the type of a result.
#[allow(dead_code)]
fn any_result_can_be_held<T>(fit: Fit<T>, fits: Fits<T>) -> [Outcome; 2] {
    let _: (&T, &[String], String) = (&fit, fit.warnings(), fit.to_string());
    let _: (biomark::Result<&T>, &[String], String) = (fits.get("y"), fits.warnings(), fits.to_string());
    let entries: &[Entry<T>] = fits.entries();
    let _: (Option<&str>, &[(String, String)]) = (entries[0].outcome(), entries[0].stratum());
    let _: (Result<&T, &Error>, &[String]) = (entries[0].result(), entries[0].warnings());
    [fit.into_outcome(), fits.into_outcome()]
}

#[test]
fn functions_keep_their_signatures() {
    type Changed = Result<Table, TableError>;
    signatures! {
        biomark::bundled::pbc => fn() -> Table;
        biomark::bundled::alzheimer => fn() -> Table;
        Table::new => fn(&str, usize) -> Table;
        Table::read => fn(PathBuf) -> Changed;
        Table::read_with => fn(PathBuf, &ReadOptions) -> Changed;
        Table::from_bytes => fn(&str, &[u8], &ReadOptions) -> Changed;
        Table::source => fn(&Table) -> &str;
        Table::warnings => fn(&Table) -> &[String];
        Table::with_warnings => fn(Table, Vec<String>) -> Table;
        Table::len => fn(&Table) -> usize;
        Table::is_empty => fn(&Table) -> bool;
        Table::row_number => fn(&Table, usize) -> usize;
        Table::has => fn(&Table, &str) -> bool;
        Table::is_glob => fn(&Table, &str) -> bool;
        Table::column => for<'a> fn(&'a Table, &str) -> Result<Column<'a>, TableError>;
        Table::get => for<'a> fn(&'a Table, &str) -> Option<Column<'a>>;
        Table::select => fn(&Table, &[String]) -> Result<Vec<String>, TableError>;
        Table::take => fn(&Table, &[usize]) -> Table;
        Table::filter => fn(&Table, &str) -> Changed;
        Table::with_factor => fn(Table, &str) -> Changed;
        Table::with_reference => fn(Table, &str, &str) -> Changed;
        Table::with_levels => fn(Table, &str, &[String]) -> Changed;
        Table::with_label => fn(Table, &str, &str) -> Changed;
        Table::with_unit => fn(Table, &str, &str) -> Changed;
        Table::with_numbers => fn(Table, &str, Vec<f64>) -> Changed;
        Table::with_text => fn(Table, &str, Vec<String>) -> Changed;
        Table::emptied => fn(&Table, &str, usize) -> Table;
        Table::with_neighbours => fn(Table, Vec<[String; 2]>) -> Table;
        Table::drawing_on => fn(Table, &Table) -> Table;
        Table::with_rows_of => fn(Table, &str, Column, &[Option<usize>]) -> Changed;
        Table::with_turns_of => fn(Table, &str, &[Option<Column>], usize) -> Changed;
        Column::name => fn(Column<'static>) -> &'static str;
        Column::label => fn(Column<'static>) -> &'static str;
        Column::heading => fn(Column<'static>) -> String;
        Column::unit => fn(Column<'static>) -> Option<&'static str>;
        Column::zone => fn(Column<'static>) -> Option<f64>;
        Column::reference => fn(Column<'static>) -> Option<&'static str>;
        Column::is_missing => fn(Column<'static>, usize) -> bool;
        Column::kind => fn(Column<'static>) -> ColumnKind;
        Column::numbers => fn(Column<'static>) -> Result<Vec<f64>, TableError>;
        Column::categories => fn(Column<'static>) -> Result<Categories, TableError>;
        Column::level => fn(Column<'static>, &str) -> Result<String, TableError>;
        Column::text => fn(Column<'static>, usize) -> Option<String>;
        Categories::get => fn(&Categories, usize) -> Option<&str>;

        Average::apply => fn(&Average, &Table) -> biomark::Result<Table>;
        Derive::apply => fn(&Derive, &Table) -> biomark::Result<Table>;
        Join::apply => fn(&Join, &Table) -> biomark::Result<Table>;
        Long::apply => fn(&Long, &Table) -> biomark::Result<Table>;
        Wide::apply => fn(&Wide, &Table) -> biomark::Result<Table>;

        Analysis::run => fn(&Analysis, &Table) -> biomark::Result<Outcome>;
        AnovaFit::term => for<'a> fn(&'a AnovaFit, &str) -> biomark::Result<&'a AnovaTerm>;
        AnovaTerm::corrected => fn(&AnovaTerm, Correction) -> FTest;
        BayesTtest::fit_published => fn(&BayesTtest) -> biomark::Result<Fit<BayesTtestFit>>;
        ClassifyFit::best => fn(&ClassifyFit) -> &FeatureSet;
        LmFit::coefficient => for<'a> fn(&'a LmFit, &str) -> biomark::Result<&'a Coefficient>;
        LmmFit::coefficient => for<'a> fn(&'a LmmFit, &str) -> biomark::Result<&'a Coefficient>;
        LogisticFit::coefficient => for<'a> fn(&'a LogisticFit, &str) -> biomark::Result<&'a Coefficient>;
        SavedModel::read => fn(PathBuf) -> biomark::Result<SavedModel>;
        SavedModel::from_json => fn(&str) -> biomark::Result<SavedModel>;
        SavedModel::to_json => fn(&SavedModel) -> String;

        Adjust::name => fn(Adjust) -> &'static str;
        Adjust::apply => fn(Adjust, &[f64]) -> Vec<f64>;
        PairwiseAdjust::name => fn(PairwiseAdjust) -> &'static str;
        Alternative::p_value => fn(Alternative, f64, f64) -> f64;
        Calibration::new => fn(&[f64], &[bool]) -> Calibration;
        Confusion::new => fn(&[bool], &[bool]) -> Confusion;
        RocPoint::youden => fn(&RocPoint) -> f64;
        Shape::new => fn(&[f64], f64) -> Shape;
        Summary::new => fn(&[f64]) -> Summary;

        Plan::read => fn(PathBuf) -> biomark::Result<Plan>;
        Plan::parse => fn(&str, PathBuf) -> biomark::Result<Plan>;
        Plan::data => fn(&Plan) -> Option<PathBuf>;
        Plan::inputs => fn(&Plan) -> Vec<PathBuf>;
        Plan::run => fn(&Plan) -> biomark::Result<Report>;
        Plan::run_on => fn(&Plan, &Table) -> biomark::Result<Report>;
        Outcome::table => for<'a> fn(&'a Outcome, &str) -> Option<&'a DataTable>;
        Outcome::exhibit => fn(&mut Outcome, _);
        Report::render => fn(&Report, Format) -> Vec<u8>;
        Report::write => fn(&Report, PathBuf, Format) -> std::io::Result<()>;
        Report::write_folder => fn(&Report, PathBuf) -> std::io::Result<()>;
        Format::of => fn(&Path) -> Option<Format>;

        Error::kind => fn(&Error) -> ErrorKind;
        Error::message => fn(&Error) -> &str;
        Error::hint => fn(&Error) -> Option<&str>;
    }
}

// Options.

#[test]
fn choices_keep_their_variants_their_words_and_their_defaults() {
    assert_spelt(&[(Adjust::Holm, "holm"), (Adjust::Bonferroni, "bonferroni"), (Adjust::None, "none")]);
    assert_spelt(&[(Adjust::Bh, "bh"), (Adjust::By, "by")]);
    assert_spelt(&[(PairwiseAdjust::Tukey, "tukey"), (PairwiseAdjust::By(Adjust::Holm), "holm")]);
    assert_spelt(&[(Alternative::TwoSided, "two-sided"), (Alternative::Less, "less")]);
    assert_spelt(&[(Alternative::Greater, "greater")]);
    assert_spelt(&[(ClassWeight::None, "none"), (ClassWeight::Balanced, "balanced")]);
    assert_spelt(&[(Correction::GreenhouseGeisser, "gg"), (Correction::HuynhFeldt, "hf"), (Correction::None, "none")]);
    assert_spelt(&[(CorrelationMethod::Pearson, "pearson"), (CorrelationMethod::Spearman, "spearman")]);
    assert_spelt(&[(CorrelationMethod::Kendall, "kendall")]);
    assert_spelt(&[(CountTest::Auto, "auto"), (CountTest::ChiSquared, "chi-squared"), (CountTest::Fisher, "fisher")]);
    assert_spelt(&[(Ddf::Satterthwaite, "satterthwaite"), (Ddf::KenwardRoger, "kenward-roger")]);
    assert_spelt(&[(Ddf::Residual, "residual")]);
    assert_spelt(&[(Format::Text, "text"), (Format::Json, "json"), (Format::Csv, "csv"), (Format::Html, "html")]);
    assert_spelt(&[(Format::Markdown, "markdown"), (Format::Latex, "latex"), (Format::Docx, "docx")]);
    assert_spelt(&[(Kernel::Linear, "linear"), (Kernel::Rbf, "rbf")]);
    assert_spelt(&[(Model::Lasso, "lasso"), (Model::Ridge, "ridge"), (Model::Svm, "svm")]);
    assert_spelt(&[(Scheme::Subject, "subject"), (Scheme::Kfold, "kfold"), (Scheme::Pair, "pair")]);
    assert_spelt(&[(Scheme::Site, "site")]);
    assert_spelt(&[(Search::Grid, "grid"), (Search::Bayes, "bayes")]);
    assert_spelt(&[(Style::Plain, "plain"), (Style::Ama, "ama"), (Style::Apa, "apa")]);
    assert_spelt(&[(TuningCriterion::Loss, "loss"), (TuningCriterion::Auc, "auc")]);
    assert_spelt(&[(Zeros::Drop, "drop"), (Zeros::Pratt, "pratt")]);
    assert_eq!(serde_json::from_value::<Adjust>(json!("fdr")).unwrap(), Adjust::Bh);
    assert_eq!(serde_json::from_value::<Alternative>(json!("two.sided")).unwrap(), Alternative::TwoSided);

    assert_eq!(Alternative::default(), Alternative::TwoSided);
    assert_eq!(ClassWeight::default(), ClassWeight::None);
    assert_eq!(Correction::default(), Correction::GreenhouseGeisser);
    assert_eq!(CorrelationMethod::default(), CorrelationMethod::Pearson);
    assert_eq!(CountTest::default(), CountTest::Auto);
    assert_eq!(Ddf::default(), Ddf::Satterthwaite);
    assert_eq!(Format::default(), Format::Text);
    assert_eq!(Model::default(), Model::Lasso);
    assert_eq!(Search::default(), Search::Grid);
    assert_eq!(Style::default(), Style::Plain);
    assert_eq!(TuningCriterion::default(), TuningCriterion::Loss);
    assert_eq!(Zeros::default(), Zeros::Drop);
}

#[test]
fn every_analysis_takes_the_common_options() {
    macro_rules! check {
        ($($analysis:ident -> $result:ty),+) => {$(
            signatures! {
                $analysis::fit => fn(&$analysis, &Table) -> biomark::Result<Fit<$result>>;
                $analysis::fit_each => fn(&$analysis, &Table) -> biomark::Result<Fits<$result>>;
            }
            implements!(Fit<$result>, Fits<$result> => Ordinary + Display);
            let analysis = $analysis::default()
                .filter("age > 6")
                .filter(String::from("day == 0"))
                .by(["site"])
                .factor(vec![String::from("dose")])
                .reference("arm", "placebo")
                .levels("visit", &["pre", "post"])
                .adjust(Adjust::Holm)
                .conf_level(0.9)
                .seed(7_u64);
            assert_eq!(Analysis::from(analysis.clone()), Analysis::$analysis(analysis.clone()));
            assert_keys(analysis, json!({
                "where": ["age > 6", "day == 0"], "by": ["site"], "factor": ["dose"], "reference": ["arm=placebo"],
                "levels": ["visit=pre,post"], "adjust": "holm", "conf_level": 0.9, "seed": 7,
            }));
        )+};
    }
    check! {
        Anova -> AnovaFit, BayesTtest -> BayesTtestFit, Classify -> ClassifyFit, ClusterTest -> ClusterTestFit,
        Correlate -> CorrelateFit, Crosstab -> CrosstabFit, Describe -> Description, Friedman -> RankFit,
        Icc -> IccFit, Kruskal -> RankFit, Lm -> LmFit, Lmm -> LmmFit, Logistic -> LogisticFit, Manova -> ManovaFit,
        Predict -> PredictFit, Roc -> RocFit, Ttest -> TtestFit, Wilcoxon -> WilcoxonFit
    }
}

/// Calls each builder method, and checks that it sets the key of its name. The keys in braces are set by `new`.
macro_rules! assert_options {
    ($new:expr, { $($key:literal: $given:tt),* } $(, $option:ident($argument:expr) = $value:tt)*) => {{
        let mut keys = json!({ $($key: $given),* });
        $(keys[stringify!($option)] = json!($value);)*
        assert_keys($new$(.$option($argument))*, keys);
    }};
}

#[test]
fn every_analysis_keeps_its_options() {
    assert_options! {
        Anova::new("y ~ g"), { "formula": "y ~ g" }, ss(2_u8) = 2, subject("id") = "id", within(["t"]) = ["t"],
        correction(Correction::HuynhFeldt) = "hf", observed(["g"]) = ["g"], pairwise(["g"]) = ["g"],
        pairwise_adjust(PairwiseAdjust::Tukey) = "tukey"
    }
    assert_options! {
        BayesTtest::new("y ~ g"), { "formula": "y ~ g" }, paired("id") = "id", subject("id") = "id", mu(0.5) = 0.5,
        alternative(Alternative::Less) = "less", prior_scale(1.5) = 1.5, t(2.5) = 2.5, n([8_usize, 9]) = [8, 9]
    }
    assert_options! {
        Classify::new("ill"), { "label": "ill" }, positive("yes") = "yes", subject("id") = "id",
        features(["a"]) = ["a"], set(["s=a,b"]) = ["s=a,b"], combinations(true) = true, model(Model::Svm) = "svm",
        lambda([0.5]) = [0.5], mix(0.5) = 0.5, kernel(Kernel::Rbf) = "rbf", cost([1, 10]) = [1.0, 10.0],
        gamma([0.25_f32]) = [0.25], class_weight(ClassWeight::Balanced) = "balanced",
        resampling(Scheme::Kfold) = "kfold", folds(4_usize) = 4, site("site") = "site", inner_folds(3_usize) = 3,
        search(Search::Bayes) = "bayes", criterion(TuningCriterion::Auc) = "auc", repeats(2_usize) = 2,
        threshold(0.5) = 0.5, permutations(9_usize) = 9, save("model.json") = "model.json"
    }
    assert_options! {
        ClusterTest::new("y ~ g", "time"), { "formula": "y ~ g", "over": "time" }, subject("id") = "id",
        paired("id") = "id", channel("site") = "site", neighbours(Path::new("n.csv")) = "n.csv",
        min_channels(2_usize) = 2, threshold(0.25) = 0.25, permutations(99_usize) = 99
    }
    assert_options! {
        Correlate::new(["a"]), { "x": ["a"] }, x(["b"]) = ["b"], y(["c"]) = ["c"], covariates(["age"]) = ["age"],
        method(CorrelationMethod::Kendall) = "kendall", bootstrap(99_usize) = 99, subject("id") = "id",
        differences(true) = true, eased_bonferroni(true) = true
    }
    assert_options! {
        Crosstab::new("y ~ g"), { "formula": "y ~ g" }, subject("id") = "id", test(CountTest::Fisher) = "fisher"
    }
    assert_options! {
        Describe::new(), {}, columns(["a"]) = ["a"], group("g") = "g", median(["a"]) = ["a"], subject("id") = "id",
        detail(true) = true, overall(true) = true, tests(true) = true, smd(true) = true
    }
    assert_keys(Friedman::new("y ~ g", "id"), json!({ "formula": "y ~ g", "subject": "id" }));
    assert_keys(Icc::new("y", "id", "rater"), json!({ "columns": "y", "subject": "id", "rater": "rater" }));
    assert_options! {
        Kruskal::new("y ~ g"), { "formula": "y ~ g" }, subject("id") = "id", pairwise_adjust(Adjust::Bh) = "bh"
    }
    assert_options! {
        Lm::new("y ~ g"), { "formula": "y ~ g" }, subject("id") = "id", pairwise(["g"]) = ["g"],
        pairwise_adjust(PairwiseAdjust::Tukey) = "tukey"
    }
    assert_options! {
        Lmm::new("y ~ g + (1 | id)"), { "formula": "y ~ g + (1 | id)" }, ml(true) = true,
        ddf(Ddf::Residual) = "residual", pairwise(["g"]) = ["g"], pairwise_adjust(PairwiseAdjust::Tukey) = "tukey",
        compare("y ~ g") = "y ~ g", residuals(true) = true
    }
    assert_options! {
        Logistic::new("y ~ g"), { "formula": "y ~ g" }, positive("yes") = "yes", subject("id") = "id"
    }
    assert_options! {
        Manova::new("a + b ~ g"), { "formula": "a + b ~ g" }, subject("id") = "id", pairwise(["g"]) = ["g"],
        pairwise_adjust(PairwiseAdjust::Tukey) = "tukey"
    }
    assert_options! {
        Predict::new("model.json"), { "model": "model.json" }, subject("id") = "id", label("ill") = "ill",
        positive("yes") = "yes"
    }
    assert_options! {
        Roc::new("ill"), { "label": "ill" }, positive("yes") = "yes", features(["a"]) = ["a"], subject("id") = "id",
        curves(true) = true
    }
    assert_options! {
        Ttest::new("y ~ g"), { "formula": "y ~ g" }, paired("id") = "id", subject("id") = "id", mu(0.5) = 0.5,
        alternative(Alternative::Less) = "less", equal_variance(true) = true
    }
    assert_options! {
        Wilcoxon::new("y ~ g"), { "formula": "y ~ g" }, paired("id") = "id", subject("id") = "id", mu(0.5) = 0.5,
        alternative(Alternative::Less) = "less", approximate(true) = true, zeros(Zeros::Pratt) = "pratt"
    }
}

#[test]
fn every_shaping_keeps_its_options() {
    assert_keys(Average::new(["id"]), json!({ "by": ["id"] }));
    assert_keys(Derive::new("twice", "2 * y"), json!({ "column": "twice", "value": "2 * y" }));
    assert_options! {
        Long::new(["y_*"], "visit"), { "columns": ["y_*"], "names_to": "visit" }, values_to("y") = "y",
        subject("id") = "id"
    }
    assert_options! {
        Wide::new(["id"], ["visit"]), { "by": ["id"], "names_from": ["visit"] }, columns(["y"]) = ["y"]
    }
}

// Tables.

#[test]
fn a_table_is_read_with_options() -> Tested {
    let options = ReadOptions::default()
        .delimiter(';')
        .decimal(Decimal::Comma)
        .dates(DateOrder::Dmy)
        .encoding("utf-8")
        .header_row(1)
        .units_row(false)
        .similar_levels(SimilarLevels::Keep)
        .na("-9")
        .text("code");
    let other = options.clone().sheet("visits").decimal(Decimal::Point).dates(DateOrder::Mdy);
    assert_ne!(other.similar_levels(SimilarLevels::Merge), options);

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("visits.csv");
    std::fs::write(&path, "code;seen;dose;crp\n1;02/01/2024;1,5;3\n2;03/01/2024;-9;<0,5\n3;04/01/2024;2;4\n")?;
    let table = Table::read_with(&path, &options)?;
    let kinds: Vec<ColumnKind> = table.columns().map(Column::kind).collect();
    assert_eq!(kinds, [ColumnKind::Categorical, ColumnKind::Date, ColumnKind::Numeric, ColumnKind::Mixed]);
    assert_eq!(table.column("seen")?.text(0).as_deref(), Some("2024-01-02"));
    assert_eq!(table.column("dose")?.numbers()?[0], 1.5);
    assert!(table.column("dose")?.is_missing(1));
    Ok(())
}

#[test]
fn a_table_is_built_and_filtered() -> Tested {
    let table = Table::new("three patients", 3)
        .with_numbers("age", [30.0, 40.0, 50.0])?
        .with_text("arm", ["a", "b", "a"])?
        .with_levels("arm", &["b", "a"])?
        .with_label("age", "Age")?
        .with_unit("age", "years")?;
    assert_eq!(table.source(), "three patients");
    assert_eq!(table.select(&["a*"])?, ["age", "arm"]);
    assert_eq!(table.column("age")?.label(), "Age");
    assert_eq!(table.column("age")?.unit(), Some("years"));
    let arms = table.column("arm")?.categories()?;
    assert_eq!(arms.levels, ["b", "a"]);
    assert_eq!(arms.codes, [Some(1), Some(0), Some(1)]);

    let older = table.filter("age > 35")?;
    assert_eq!(older.column("age")?.numbers()?, [40.0, 50.0]);
    assert_eq!(older.row_number(0), 2);
    assert_eq!(biomark::bundled::pbc().len(), 1945);
    Ok(())
}

#[test]
fn a_table_goes_to_polars_and_back() -> Tested {
    use biomark::polars::prelude::DataFrame;
    implements!(Table => TryFrom<DataFrame, Error = TableError> + for<'a> TryFrom<&'a DataFrame, Error = TableError>);
    signatures! { Table::to_data_frame => fn(&Table) -> Result<DataFrame, TableError>; }

    let frame: DataFrame = sleep().to_data_frame()?;
    assert_eq!(frame.shape(), (20, 3));
    assert_eq!(Table::try_from(&frame)?.column("extra")?.numbers()?, sleep().column("extra")?.numbers()?);
    let frame = biomark::polars::df!("y" => [1.0, 2.0], "arm" => ["a", "b"]).unwrap();
    let table: Table = frame.try_into()?;
    assert_eq!(table.column("arm")?.categories()?.get(1), Some("b"));
    Ok(())
}

#[test]
fn a_table_is_shaped() -> Tested {
    let wide = csv("id,y_pre,y_post\n1,1,3\n2,4,8\n");
    let long = Long::new(["y_*"], "visit").apply(&wide)?;
    assert_eq!(long.column("y")?.numbers()?, [1.0, 3.0, 4.0, 8.0]);
    assert_eq!(Wide::new(["id"], ["visit"]).apply(&long)?.column("y_post")?.numbers()?, [3.0, 8.0]);
    assert_eq!(Average::new(["id"]).apply(&long)?.column("y")?.numbers()?, [2.0, 6.0]);
    assert_eq!(Derive::new("gain", "y_post - y_pre").apply(&wide)?.column("gain")?.numbers()?, [2.0, 4.0]);
    let joined = Join::new(csv("id,age\n2,50\n1,40\n"), ["id"]).apply(&wide)?;
    assert_eq!(joined.column("age")?.numbers()?, [40.0, 50.0]);
    Ok(())
}

// Analyses.

#[test]
fn two_conditions_are_compared() -> Tested {
    let welch = Ttest::new("extra ~ drug").fit(&sleep())?;
    assert_close(welch.df, 17.77647);
    assert_close(welch.p_value, 0.07939414);
    let paired = Ttest::new("extra ~ drug").paired("id").fit(&sleep())?;
    assert_close(paired.estimate, DIFFERENCE);
    assert_close(paired.statistic, PAIRED_T);
    assert_close(paired.p_value, PAIRED_P);

    // One patient has no difference, and the other nine favour b.
    assert_close(Wilcoxon::new("extra ~ drug").paired("id").fit(&sleep())?.p_value, 2.0 / 512.0);
    assert_close(Friedman::new("extra ~ drug", "id").fit(&sleep())?.statistic, 9.0);

    // R's BayesFactor.
    assert_close(BayesTtest::new("extra ~ drug").paired("id").fit(&sleep())?.bf10, 17.25888);
    assert_close(BayesTtest::published(PAIRED_T, [10]).fit_published()?.bf10, 17.25888);
    Ok(())
}

#[test]
fn models_of_two_conditions_equal_the_t_tests() -> Tested {
    let linear = Lm::new("extra ~ drug").pairwise(["drug"]).fit(&sleep())?;
    assert_close(linear.coefficient("drug[b]")?.statistic, POOLED_T);
    assert_close(linear.overall.p_value, POOLED_P);
    assert_close(linear.means[0].means[0].estimate, 0.75);
    assert_close(linear.means[0].contrasts[0].estimate, DIFFERENCE);
    assert_close(linear.fitted[0], 0.75);
    assert_close(linear.residuals[0], 0.7 - 0.75);
    assert_eq!(linear.n, 20);

    let mixed = Lmm::new("extra ~ drug + (1 | id)").residuals(true).fit(&sleep())?;
    assert_close(mixed.coefficient("drug[b]")?.statistic, PAIRED_T);
    assert_eq!(mixed.groups, [("id".to_string(), 10)]);
    assert_close(mixed.observations[0].fitted_marginal, 0.75);

    let anova = Anova::new("extra ~ 1").subject("id").within(["drug"]).fit(&sleep())?;
    assert_close(anova.term("drug")?.statistic, PAIRED_T * PAIRED_T);
    assert_close(anova.term("drug")?.corrected(Correction::None).p_value, PAIRED_P);
    Ok(())
}

#[test]
fn columns_are_described_and_correlated() -> Tested {
    let description = Describe::new().columns(["extra"]).group("drug").fit(&sleep())?;
    assert_close(description.numeric[0].mean, 0.75);
    assert_close(description.numeric[1].sd, 2.002249);

    let by_patient = Wide::new(["id"], ["drug"]).apply(&sleep())?;
    let drugs: Vec<&str> = by_patient.columns().skip(1).map(Column::name).collect();
    assert_close(Correlate::new(drugs).fit(&by_patient)?.correlations[0].estimate, 0.7951702);

    // With two raters, ICC3 is twice their covariance over the sum of their variances.
    let reliability = Icc::new("extra", "id", "drug").fit(&sleep())?;
    assert_close(reliability.forms[2].estimate, 2.0 * 2.848333 / (3.200556 + 4.009));
    Ok(())
}

#[test]
fn counts_are_tested_and_modelled() -> Tested {
    let crosstab = Crosstab::new("guess ~ poured").fit(&tea())?;
    assert_eq!(crosstab.counts.cells, [[3, 1], [1, 3]]);
    assert_close(crosstab.p_fisher, 34.0 / 70.0);

    // The log odds ratio, with Woolf's standard error.
    let logistic = Logistic::new("guess ~ poured").positive("tea").fit(&tea())?;
    assert_close(logistic.coefficient("poured[tea]")?.estimate, 9_f64.ln());
    assert_close(logistic.coefficient("poured[tea]")?.std_error, (2.0 / 3.0 + 2.0_f64).sqrt());
    assert_eq!(logistic.events, 4);
    Ok(())
}

#[test]
fn several_groups_outcomes_and_times_are_compared() -> Tested {
    // Mean ranks of 1.5, 3.5 and 5.5 give H = 12 / (6 × 7) × 16.
    assert_close(Kruskal::new("y ~ g").fit(&csv("g,y\na,1\na,2\nb,3\nb,4\nc,5\nc,6\n"))?.statistic, 32.0 / 7.0);

    // For two groups, the multivariate test is that of the regression of the group on the outcomes.
    let coded = clinic().with_numbers("code", (0..12).map(|person| f64::from(person / 6)))?;
    let manova = Manova::new("marker + noise ~ ill").fit(&coded)?;
    assert_close(manova.tests[0].statistic, Lm::new("code ~ marker + noise").fit(&coded)?.overall.statistic);

    // Eight curves lie far above zero, which only two of the 2⁸ choices of signs can match.
    let curves = Table::new("curves", 24)
        .with_numbers("id", (0..24).map(|row| f64::from(row / 3)))?
        .with_numbers("time", (0..24).map(|row| f64::from(row % 3)))?
        .with_numbers("y", (0..24).map(|row| 5.0 + f64::from(row).sin()))?;
    assert_close(ClusterTest::new("y ~ 1", "time").subject("id").fit(&curves)?.clusters[0].p_value, 2.0 / 256.0);
    Ok(())
}

#[test]
fn each_stratum_has_an_entry() -> Tested {
    let by_drug = Ttest::new("extra ~ 1").by(["drug"]).adjust(Adjust::Bonferroni);
    let fits = by_drug.fit_each(&sleep())?;
    let [_, second] = fits.entries() else { panic!("there are two drugs") };
    assert_eq!(second.outcome(), Some("extra"));
    assert_eq!(second.stratum(), [("drug".to_string(), "b".to_string())]);
    assert_close(second.result().unwrap().estimate, 0.75 + DIFFERENCE);
    assert_close(fits.get("extra")?.estimate, 0.75);
    assert_eq!(by_drug.fit(&sleep()).unwrap_err().kind(), ErrorKind::Usage);
    Ok(())
}

#[test]
fn a_classifier_is_saved_and_applied() -> Tested {
    let roc = Roc::new("ill").features(["marker"]).fit(&clinic())?;
    assert_eq!(roc.markers[0].auc, 1.0);

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("model.json");
    let classify = Classify::new("ill").subject("id").features(["marker"]).model(Model::Ridge).lambda([0.1]);
    let fit = classify.clone().save(&path).fit(&clinic())?;
    assert_eq!(fit.best().auc, 1.0);
    assert_eq!(fit.subjects, 12);
    assert_eq!(SavedModel::read(&path)?, fit.model);
    assert_eq!(SavedModel::from_json(&fit.model.to_json())?, fit.model);

    let predicted = Predict::new(&path).fit(&csv("marker\n1\n30\n"))?;
    let calls: Vec<bool> = predicted.predictions.iter().map(|prediction| prediction.predicted).collect();
    assert_eq!(calls, [false, true]);
    assert_eq!(predicted.performance, None);

    let second_path = folder.path().join("again.json");
    Analysis::from(classify.save(&second_path)).run(&clinic())?;
    assert_eq!(SavedModel::read(&second_path)?, fit.model);
    Ok(())
}

#[test]
fn statistics_take_plain_numbers() {
    assert_eq!(Adjust::Holm.apply(&[0.125, 0.5, 0.25]), [0.375, 0.5, 0.5]);
    assert_eq!(Summary::new(&[1.0, 2.0, 6.0]).median, 2.0);
    assert_eq!(Confusion::new(&[true, false, false], &[true, true, false]).sensitivity, 0.5);
    for alternative in [Alternative::TwoSided, Alternative::Less, Alternative::Greater] {
        // Student's t with one degree of freedom is Cauchy's distribution, whose upper quartile is 1.
        let expected = match alternative {
            Alternative::TwoSided => 0.5,
            Alternative::Less => 0.75,
            Alternative::Greater => 0.25,
        };
        assert_close(alternative.p_value(1.0, 1.0), expected);
    }
}

#[test]
fn errors_name_their_cause() {
    let unknown: Error = Ttest::new("extra ~ drugs").fit(&sleep()).unwrap_err();
    assert_eq!(unknown.kind(), ErrorKind::Input);
    assert!(unknown.message().contains("drugs"));
    assert!(unknown.to_string().contains(unknown.hint().unwrap()));
    assert_eq!(Ttest::new("extra ~ drug").conf_level(95.0).fit(&sleep()).unwrap_err().kind(), ErrorKind::Usage);

    let absent: TableError = sleep().column("drugs").unwrap_err();
    assert_eq!(absent.to_string(), absent.message);
    let converted = Error::from(absent.clone());
    assert_eq!(converted.message(), absent.message);
    assert_eq!(converted.hint(), absent.hint.as_deref());
}

// Reports.

#[test]
fn a_data_table_is_built_and_read() {
    let cells = [Value::from(0.5), 2_usize.into(), true.into(), "a".into(), String::from("b").into()];
    let expected =
        [Value::Number(0.5), Value::Count(2), Value::Flag(true), Value::Text("a".into()), Value::Text("b".into())];
    assert_eq!(cells, expected);
    assert_eq!(Value::from(None::<f64>), Value::Null);
    assert_eq!(cells[1].as_f64(), Some(2.0));
    assert_eq!(cells[3].as_str(), Some("a"));

    let mut table = DataTable::new("doses");
    table.push([(std::borrow::Cow::Borrowed("mg"), Value::from(0.5))]);
    assert_eq!(table, DataTable::from_columns("doses", vec![("mg".to_string(), vec![Value::from(0.5)])]));
    assert_eq!(table.name(), "doses");
    assert_eq!(table.columns().collect::<Vec<&str>>(), ["mg"]);
    assert_eq!(table.rows().len(), 1);
    assert_eq!(table.rows().flatten().collect::<Vec<&Value>>(), table.column("mg").unwrap());
    assert_eq!(serde_json::to_value(&table).unwrap(), json!([{ "mg": 0.5 }]));
}

/// The parts of an outcome had no exported names, but a program could reach them through its fields.
#[test]
fn an_outcome_shows_its_parts() -> Tested {
    fn ordinary<T: Ordinary + PartialEq>(_: &T) {}
    fn ordered<T: Ordinary + Copy + Ord>(_: &T) {}
    fn serialisable<T: Ordinary + Eq + Serialize>(_: &T) {}

    let fit = Lm::new("extra ~ drug").fit(&sleep())?;
    let printed = fit.to_string();
    let outcome: Outcome = fit.into_outcome();
    assert_eq!(outcome.to_string(), printed);
    assert_eq!(outcome.kind, "lm");
    let estimates = outcome.table("coefficients").unwrap().column("estimate").unwrap();
    assert_close(estimates[1].as_f64().unwrap(), DIFFERENCE);
    ordinary(&outcome.blocks[0]);

    let model = &outcome.models[0];
    let term = model.terms.last().unwrap();
    ordinary(model);
    ordinary(term);
    let _: (&String, &String, Option<f64>) = (&model.name, &term.label, term.p_adjusted);
    let _: (&Vec<(_, _)>, &Vec<_>, bool) = (&model.totals, &model.notes, model.head.is_empty());
    assert_close(term.p_value, POOLED_P);
    assert!(term.estimate.plain(Style::Plain).contains("1.6"));

    let described = Ttest::new("extra ~ drug").fit(&sleep())?.into_outcome();
    let (text, references) = described.methods.iter().find(|(_, references)| !references.is_empty()).unwrap();
    let reference = references[0];
    ordinary(text);
    ordered(&reference);
    let _: [&'static str; 3] = [reference.authors, reference.title, reference.source];
    let _: (u16, [&'static str; 2]) = (reference.year, reference.place);

    let input = &described.inputs[0];
    serialisable(input);
    let _: [&String; 2] = [&input.name, &input.sha256];
    assert_eq!(input.name, "made up.csv");

    let mut mine = Outcome::default();
    mine.title = "Remarks".into();
    mine.paragraph("Nobody dropped out.");
    mine.paragraph(Some(&mine.title.clone()));
    mine.method(String::from("We asked."));
    mine.cited_method(text.clone().and(" We checked."), references);
    mine.methods.push((Default::default(), Vec::new()));
    assert!(mine.to_string().contains("Nobody dropped out."));
    assert!(mine.methods[1].0.plain(Style::Apa).ends_with("We checked."));

    let report = Report::from(described.clone());
    let (_, figure): (String, _) = report.figures().next().unwrap();
    ordinary(figure);
    mine.figure(figure.clone().numbered(1).key([]).legend(["a", "b"]).columns(1));
    assert_eq!(mine.blocks.len(), 3);
    assert!(figure.to_svg().contains("<svg"));
    assert!(figure.to_png().starts_with(b"\x89PNG"));
    Ok(())
}

#[test]
fn a_plan_gives_a_report_in_every_format() -> Tested {
    let text = "data = 'tea.csv'\ntitle = 'Tea'\n[[analysis]]\nkind = 'ttest'\nname = 'cups'\nformula = 'cups ~ 1'";
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("study.toml");
    std::fs::write(&path, text)?;
    std::fs::write(folder.path().join("tea.csv"), "day,cups\n1,1\n2,2\n3,6\n4,\n")?;

    let plan = Plan::read(&path)?;
    assert_eq!(plan, Plan::parse(text, &path)?);
    assert_eq!(plan.data(), Some(folder.path().join("tea.csv")));
    let mut report = plan.run()?;
    assert_eq!(report.title, "Tea");
    assert_eq!(report.sections[0].0, "cups");
    assert_eq!(report.tables().map(|(name, _)| name).collect::<Vec<String>>(), ["cups_tests"]);
    assert_eq!(report.warnings().collect::<Vec<String>>().len(), 1, "a row is left out");
    assert!(report.inputs().iter().any(|input| input.name == "tea.csv"));

    report.style = Style::Ama;
    let json: serde_json::Value = serde_json::from_slice(&report.render(Format::Json)).unwrap();
    assert_eq!(json["tables"]["cups_tests"][0]["estimate"], 3.0);
    for format in [Format::Text, Format::Csv, Format::Markdown, Format::Latex, Format::Html] {
        assert!(String::from_utf8(report.render(format)).unwrap().contains("cups"), "{format:?}");
    }
    let document = folder.path().join("tea.docx");
    report.write(&document, Format::of(&document).unwrap())?;
    assert!(std::fs::read(document)?.starts_with(b"PK"), "a Word document is a zip file");
    report.write_folder(folder.path().join("report"))?;
    assert!(folder.path().join("report/report.html").is_file());
    Ok(())
}

#[cfg(feature = "signals")]
mod recordings {
    use super::*;
    use biomark::signals::activity::{self, Days, Series};
    use biomark::signals::dsp::{self, Filter, Pass, Spectrum, Wavelets};
    use biomark::signals::eeg::{self, Extent, Ica, Polarity, Power, Trials};
    use biomark::signals::heart::{self, Lead};
    use biomark::signals::io::{self, Files};
    use biomark::signals::{
        self, Channel, Curve, Event, Extraction, FeatureRow, Input, Interval, Picture, Quality, Recipe, Recording,
        Stretch, Timing, coupling,
    };
    use biomark::{Extract, Extracted};
    use std::collections::BTreeMap;
    use std::f64::consts::TAU;
    use std::ops::Range;

    type Result<T> = std::result::Result<T, signals::Error>;
    type Pair = [f64; 2];
    type Keys = Vec<(String, String)>;

    const RECIPE: &str = "rois = { back = 'Oz' }
        step = [{ kind = 'segments', length = 2 }]
        feature = [{ kind = 'alpha_peak' }]";

    /// Ten seconds of a wave of 10 Hz and amplitude 3, at 100 Hz.
    fn alpha_wave() -> Vec<f64> {
        (0..1000).map(|sample| 3.0 * (TAU * f64::from(sample) / 10.0).sin()).collect()
    }

    fn recording() -> Recording {
        let samples = alpha_wave().iter().map(|&value| value as f32).collect();
        let mut recording = Recording::default();
        recording.channels.push(Channel::new("Oz", "uV", Timing::regular(100.0), samples));
        recording.events.push(Event { label: "tone".into(), onset: 1.5 });
        recording
    }

    #[test]
    fn types_keep_their_fields_and_traits() {
        use signals::Error as SignalsError;
        fields! {
            Channel { name | unit: String, timing: Timing, samples: Vec<f32>, position: Option<[f64; 3]> }
            Curve { name | axis: String, keys: Keys, frequency: Option<f64>, points: Vec<Pair> }
            Event { label: String, onset: f64 }
            Extent { peak | duration | bandwidth: f64 }
            Extraction {
                rows: Vec<FeatureRow>, curves: Vec<Curve>, neighbours: Vec<[String; 2]>,
                quality: Vec<(String, Quality)>, excluded: Option<String>, warnings: Vec<String>, pictures: Vec<Picture>
            }
            FeatureRow { keys: Keys, values: Vec<(String, std::result::Result<f64, String>)> }
            Ica { means: Vec<f64>, converged: bool }
            Input {
                rate | utc_offset: Option<f64>, unit | time | events | intervals: Option<String>, ignore_dates: bool,
                table: String
            }
            Interval { time | length: f64, number: usize }
            Lead { samples: Vec<f64>, beats: Vec<(f64, bool)>, quality: BTreeMap<i64, f64>, window: f64 }
            Picture {
                title: String, axes: [String; 2], lines: Vec<(usize, Vec<Pair>)>, grid: [Vec<f64>; 2],
                cells: Vec<Option<f32>>, points: Vec<Pair>
            }
            Power { evoked | induced | itpv: Vec<Vec<f64>> }
            Recipe { input: Input, seed: u64 }
            Recording {
                format: &'static str, channels: Vec<Channel>, events: Vec<Event>, intervals: Vec<Interval>,
                start | trial_start | annotation_rate: Option<f64>, warnings: Vec<String>
            }
            Series { onset | epoch: f64, values: Vec<f64> }
            SignalsError { message: String, hint: Option<String> }
            Spectrum { resolution: f64, power: Vec<f64> }
            Stretch { first: usize, onset: f64 }
            Timing { rate: f64, stretches: Vec<Stretch> }
        }
        let _ = |ica: Ica| -> [f64; 2] { [ica.unmixing[(0, 0)], ica.mixing[(0, 0)]] };
        let _ = |keys: signals::Keys| -> Keys { keys };
        let _ = |position: signals::Position| -> [f64; 3] { position };
        let _ = |map: eeg::Map| -> Vec<Vec<f64>> { map };
        let _ = |result: signals::Result<()>| -> Result<()> { result };

        implements!(Extracted, Files => Ordinary);
        implements!(Days, Extract, Filter, Quality, Trials => Ordinary + PartialEq);
        implements!(Pass => Ordinary + Copy + Eq);
        implements!(Extent, Interval, Stretch => Copy);
        implements!(Extract, Extraction, Files, Input, Picture, Recording => Default);
        implements!(Curve, Extraction, FeatureRow, Picture, Quality => Serialize + DeserializeOwned);
        implements!(Wavelets => Send + Sync + Unpin + 'static);
        implements!(SignalsError => Eq + std::error::Error);
        implements!(Error => From<SignalsError>);
        assert_spelt(&[(Polarity::Positive, "positive"), (Polarity::Negative, "negative")]);

        // These enums can be matched without a wildcard.
        let _ = |pass: Pass| match pass {
            Pass::Low | Pass::High => (),
        };
        let _ = |polarity: Polarity| match polarity {
            Polarity::Positive | Polarity::Negative => (),
        };
        let _ = |quality: Quality| -> std::result::Result<f64, String> {
            match quality {
                Quality::Number(number) => Ok(number),
                Quality::Text(text) => Err(text),
            }
        };
    }

    #[test]
    fn functions_keep_their_signatures() {
        let _: ([&str; 5], [&str; 3]) = (activity::REST_ACTIVITY, activity::COSINOR);
        let _: ([&str; 11], [&str; 24], [&str; 8]) = (coupling::NETWORK_METRICS, heart::METRICS, io::EXTENSIONS);
        signatures! {
            Channel::runs => fn(&Channel) -> Vec<Range<usize>>;
            Recipe::parse => fn(&str, PathBuf) -> Result<Recipe>;
            Recipe::columns => fn(&Recipe) -> Vec<String>;
            Recipe::methods => fn(&Recipe) -> String;
            Recipe::run => fn(&Recipe, Recording, &Path, &mut Files, bool) -> Result<Extraction>;
            Recording::named => for<'a> fn(&'a Recording, &str) -> Result<Vec<&'a Channel>>;
            Recording::joined => fn(Vec<Recording>, bool) -> Result<Recording>;
            Timing::spans => fn(&Timing, usize) -> Vec<Range<usize>>;
            Timing::time => fn(&Timing, usize) -> f64;
            Timing::locate => fn(&Timing, f64, usize) -> Option<(usize, Range<usize>)>;

            activity::oakley_counts => fn(&[&Channel], f64) -> Result<Series>;
            activity::pchip => fn(&[Pair], f64) -> f64;
            Days::new => fn(&Series, f64, bool) -> Result<Days>;
            Days::count => fn(&Days) -> usize;
            Days::best => fn(&Days, usize, f64) -> Result<Days>;
            Days::fill => fn(&mut Days) -> usize;
            Days::rest_activity => fn(&Days) -> Result<[f64; 5]>;
            Days::cosinor => fn(&Days) -> [f64; 3];
            Series::of => fn(&[&Channel]) -> Result<Series>;
            Series::end => fn(&Series) -> f64;

            coupling::impute => fn(&[f64], usize, &mut _) -> Vec<f64>;
            coupling::ranks => fn(&[f64], &mut _) -> Vec<u32>;
            coupling::transfer_entropy => fn(&[u32], &[u32]) -> f64;
            coupling::transitions => fn([&[u32]; 3]) -> (usize, Vec<[usize; 2]>);
            coupling::network_metrics => fn(usize, &[[usize; 2]]) -> [f64; 11];

            dsp::approximate_entropy => fn(&[f64], usize, f64) -> f64;
            dsp::sample_entropy => fn(&[f64], usize, f64) -> f64;
            dsp::multiscale_entropy => fn(&[f64], usize, f64, usize) -> Vec<f64>;
            dsp::coarse_grained => fn(&[f64], usize) -> Vec<f64>;
            dsp::resample => fn(&[f32], f64) -> Vec<f32>;
            Filter::butterworth => fn(Pass, usize, f64, f64) -> Result<Filter>;
            Filter::chebyshev2 => fn(Pass, f64, f64, f64, f64) -> Result<Filter>;
            Filter::notch => fn(f64, f64, f64) -> Result<Filter>;
            Filter::band => fn(usize, Pair, f64) -> Result<Filter>;
            Filter::apply::<f32> => fn(&Filter, &[f32]) -> Vec<f64>;
            Spectrum::new => fn(&[f64], usize, f64) -> Spectrum;
            Spectrum::mean => fn(&Spectrum, Pair) -> f64;
            Spectrum::peak => fn(&Spectrum, Pair) -> Option<(f64, bool)>;
            Wavelets::new => fn(&[f64], Pair, f64, usize) -> Result<Wavelets>;
            Wavelets::frequencies => fn(&Wavelets) -> &[f64];

            eeg::dss => fn(&mut [Vec<f32>], &[usize], usize, usize) -> Result<()>;
            eeg::rereference => fn(&mut [Vec<f32>], &[usize], &[usize]);
            eeg::spline_weights => fn(&[[f64; 3]], &[[f64; 3]]) -> Result<_>;
            eeg::trend => fn(&[Pair], bool) -> Pair;
            eeg::uncorrelated => fn(&[&[f32]], Option<&[[f64; 3]]>, usize, f64, f64) -> Result<Vec<usize>>;
            eeg::positions::standard => fn(&str) -> Option<[f64; 3]>;
            eeg::positions::neighbours => fn(&[[f64; 3]]) -> Vec<[usize; 2]>;
            Ica::new => fn(&[&[f32]], usize) -> Result<Ica>;
            Ica::source => fn(&Ica, usize, &[&[f32]]) -> Vec<f64>;
            Ica::remove => fn(&Ica, &[usize], &mut [Vec<f32>], &[usize]);
            Trials::new => fn(Vec<f64>, usize, f64, f64) -> Result<Trials>;
            Trials::count => fn(&Trials) -> usize;
            Trials::time => fn(&Trials, usize) -> f64;
            Trials::average => fn(&Trials, Option<Pair>) -> Result<Vec<f64>>;
            Trials::peak => fn(&Trials, Option<Pair>, Polarity) -> Result<Pair>;
            Trials::itv => fn(&Trials, Option<Pair>) -> Result<f64>;
            Trials::etv => fn(&Trials, Option<Pair>, usize, &[usize]) -> Result<Vec<Pair>>;
            Trials::snr => fn(&Trials, Option<Pair>, bool) -> Result<f64>;
            Trials::split_half_icc => fn(&Trials, Option<Pair>, bool) -> Result<f64>;
            Trials::amplitude_cv => fn(&Trials, Option<Pair>, Option<Polarity>) -> Result<f64>;
            Trials::itpc => fn(&Trials, &Wavelets) -> Result<Vec<Vec<f64>>>;
            Trials::power => fn(&Trials, &Wavelets) -> Result<Power>;
            Trials::coherence_extent => fn(&Trials, &Wavelets, Pair, Pair, f64, u64) -> Result<Extent>;

            heart::band_powers => fn(&[f64], &[f64], &[f64]) -> Vec<f64>;
            heart::best_intervals => fn(&[Lead], f64) -> (Vec<Interval>, BTreeMap<i64, f64>);
            heart::capacity => fn(&[f64], f64) -> f64;
            heart::clean => fn(&mut Vec<Interval>, Pair, Option<f64>) -> [usize; 2];
            heart::detect_beats => fn(&[f32], f64) -> Result<Vec<f64>>;
            heart::detect_by_length => fn(&[f32], f64) -> Result<Vec<f64>>;
            heart::hrv => fn(&[Interval]) -> [f64; 24];
            heart::leads => for<'a> fn(&'a Recording, &[String]) -> Result<Vec<&'a Channel>>;
            heart::normal_intervals => fn(&[Event]) -> (Vec<Interval>, usize);
            Lead::new => fn(&Channel, f64) -> Result<Lead>;
            Lead::quality_at => fn(&Lead, f64) -> f64;

            io::checksum => fn(&[u8]) -> String;
            io::is_recording => fn(&Path) -> bool;
            io::read => fn(&Path, &mut Files) -> Result<Recording>;
            io::read_annotations => fn(&Path, f64, &mut Files) -> Result<Vec<Event>>;
            io::read_events => fn(&Path, &mut Files) -> Result<Vec<Event>>;
            io::read_montage => fn(&Path, &mut Files) -> Result<Vec<(String, [f64; 3])>>;
            io::write_edf => fn(&Recording, f64, bool) -> Result<Vec<u8>>;
            Files::read => fn(&mut Files, &Path) -> Result<Vec<u8>>;

            Extract::run => fn(&Extract) -> biomark::Result<Extracted>;
            Extracted::table => for<'a> fn(&'a Extracted, &str) -> biomark::Result<&'a Table>;
            Extracted::inputs => fn(&Extracted) -> &[PathBuf];
            Extracted::failures => fn(&Extracted) -> &[(String, Error)];
        }
    }

    #[test]
    fn a_wave_has_its_frequency_its_power_and_its_phase() -> Tested {
        let filtered = Filter::butterworth(Pass::High, 4, 1.0, 100.0)?.apply(&alpha_wave());
        assert_eq!(Spectrum::new(&filtered, 200, 100.0).peak([5.0, 15.0]), Some((10.0, false)));

        // The variance of a sinusoid is half of its squared amplitude.
        let Spectrum { resolution, power } = Spectrum::new(&alpha_wave(), 200, 100.0);
        let spectrum = Spectrum { resolution, power };
        assert_close(spectrum.band([0.0, 50.0]).map(|(_, density): (f64, f64)| density * resolution).sum(), 4.5);

        let wavelets = Wavelets::new(&[10.0], [5.0, 5.0], 100.0, 200)?;
        assert_close(Trials::new(alpha_wave(), 200, 100.0, 0.0)?.itpc(&wavelets)?[0][100], 1.0);
        let mut moduli: Vec<f32> = Vec::new();
        wavelets.transform(&alpha_wave(), |_: usize, coefficients| {
            moduli.push(coefficients[100].re.hypot(coefficients[100].im));
        });
        assert_eq!(moduli.len(), 5);

        // A spline keeps a constant, so its weights sum to one.
        let known = ["Fz", "C3", "C4", "Pz"].map(|name| eeg::positions::standard(name).unwrap());
        assert_close(eeg::spline_weights(&known, &[eeg::positions::standard("Cz").unwrap()])?.sum(), 1.0);
        Ok(())
    }

    #[test]
    fn plain_structs_are_written_as_literals() -> Tested {
        let stretches = vec![Stretch { first: 0, onset: 0.0 }, Stretch { first: 10, onset: 60.0 }];
        let channel = Channel::new("ECG", "mV", Timing { rate: 10.0, stretches }, vec![2.0; 20]);
        assert_eq!(channel.unit, signals::MICROVOLTS);
        assert_eq!(channel.samples[0], 2000.0);
        assert_eq!(channel.timing.time(15), 60.5);

        let intervals: Vec<Interval> = (0..20)
            .map(|number| Interval { time: number as f64, length: [990.0, 1010.0][number % 2], number })
            .collect();
        let rmssd = heart::METRICS.iter().position(|name| *name == "rmssd").unwrap();
        assert_close(heart::hrv(&intervals)[rmssd], 20.0);

        let seconds = Series { onset: 0.0, epoch: 1.0, values: vec![1.0, 3.0, 5.0, 7.0] };
        assert_eq!(Series::binned([0.0, seconds.end()], 2.0, seconds.timed())?.values, [2.0, 6.0]);

        let error = signals::Error::new("the lead is flat").hint("use another");
        assert_eq!(error.to_string(), "the lead is flat");
        assert_eq!(Error::from(error).hint(), Some("use another"));
        Ok(())
    }

    #[test]
    fn a_recipe_runs_on_a_recording_and_on_a_cohort() -> Tested {
        let folder = tempfile::tempdir()?;
        let [recipe, edf, manifest] = ["recipe.toml", "rest.edf", "cohort.csv"].map(|name| folder.path().join(name));
        std::fs::write(&recipe, RECIPE)?;
        std::fs::write(&edf, io::write_edf(&recording(), 1.0, false)?)?;
        std::fs::write(&manifest, "recording,arm\nrest.edf,a\n")?;

        let mut files = Files(Vec::new());
        let read = io::read(&edf, &mut files)?;
        assert_eq!(read.events, recording().events);
        let extraction = Recipe::parse(RECIPE, &recipe)?.run(read, &edf, &mut files, false)?;
        assert!(extraction.rows[0].values.contains(&("alpha_peak".to_string(), Ok(10.0))));
        let Files(checksums) = files;
        assert!(checksums.contains(&(edf.clone(), Some(io::checksum(&std::fs::read(&edf)?)))));

        let single = Extract::new(&recipe).recordings([&edf]).run()?;
        assert_eq!(single.table("features")?.column("alpha_peak")?.numbers()?, [10.0]);
        assert!(single.inputs().contains(&edf));

        let cohort = Extract::new(&recipe)
            .manifest(&manifest)
            .wide(true)
            .group("arm")
            .cache(folder.path().join("cache"))
            .memory(1.0)
            .seed(2_u64)
            .rate(100.0)
            .pages(true)
            .run()?;
        assert!(cohort.failures().is_empty());
        let outcome: Outcome = cohort.into_outcome();
        assert_eq!(outcome.table("features").unwrap().rows().len(), 1);
        Ok(())
    }
}
