//! `classify`

mod added_value;
mod cautions;
mod chance;
mod compute;
mod doubts;
mod final_model;
mod gather;
mod missing;
mod options;
mod present;
mod result;
mod sets;
mod summary;
mod tables;

pub use added_value::{AddedValue, CovariateModel};
pub use final_model::EquationTerm;
pub use missing::MissingCount;
pub use options::{Kernel, Model, Scheme};
pub use result::{ClassifyFit, FeaturePopularity, FeatureSet, SitePerformance};

use crate::engine::{Method, declare};
use crate::entry::Job;
use crate::present::{Results, Tables};
use crate::{ClassWeight, Note, Progress, Result, Search, Section, Table, TuningCriterion};
use biomark_report::files::File;
use gather::Input;
use options::INNER_FOLDS;
use std::path::PathBuf;

declare! {
    /// A lasso, ridge, logistic or SVM classifier, or a Cox lasso, with nested validation that keeps subjects whole.
    ///
    /// Imputation, scaling and tuning see the training subjects alone. `auc` pools the held-out
    /// scores after taking from each the shift of its fold, which for a logistic model is the
    /// log-odds of the training prevalence (Parker, Günter and Bedo, 2007, describe the bias).
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let visits = biomark::bundled::pbc().filter("id <= 40")?;
    /// let lasso = biomark::Classify::new("stage == 4").subject("id").features(["albumin", "bili", "platelet"]);
    /// let fit = lasso.fit(&visits)?;
    /// println!("AUC {:.2}, best feature {}", fit.best().auc, fit.best().popularity[0].feature);
    /// # assert_eq!(fit.best().predictions.len(), visits.len());
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Classify -> ClassifyFit {
        /// The column to predict, a condition such as "cgi_s > 4", or "Surv(days, status == 2)"
        #[option(placeholder = "COL", explanatory)]
        label: String,
        /// The level that counts as positive (default the second of two)
        #[option(placeholder = "LEVEL", level)]
        positive: Option<String>,
        /// The column whose rows are held out together (default each row alone)
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The features (default every other numeric column); with sets, features that all share
        #[option(placeholder = "COLS")]
        features: Vec<String>,
        /// A named set of features to evaluate, such as "hrv=hrv_*" (repeatable)
        #[option(placeholder = "NAME=COLS", pairs)]
        set: Vec<String>,
        /// Evaluate every combination of the sets
        combinations: bool,
        /// Clinical variables that every model keeps without a penalty, to measure what the features add
        #[option(placeholder = "COLS", explanatory)]
        covariates: Vec<String>,
        /// Take out of each feature what these columns explain of it, within each training fold
        #[option(placeholder = "COLS", explanatory)]
        confounders: Vec<String>,
        /// The classifier (default lasso, which is cox for a label with Surv)
        #[option(default = "lasso")]
        model: Option<Model>,
        /// The times at which a Cox model gives risks, with their AUC and calibration
        #[option(placeholder = "TIMES")]
        at: Vec<f64>,
        /// The penalty of a lasso or ridge, or a list to tune over (default a path)
        lambda: Vec<f64>,
        /// The share of the lasso's penalty that is L1; below 1 it is an elastic net (default 1)
        #[option(default = 1.0)]
        mix: Option<f64>,
        /// The kernel of an SVM (default linear, or rbf with `gamma`)
        kernel: Option<Kernel>,
        /// The cost of an SVM, or a list to tune over
        cost: Vec<f64>,
        /// The gamma of an RBF kernel, or a list to tune over
        gamma: Vec<f64>,
        /// Weigh every row the same, or each class (default none, or balanced for an SVM)
        class_weight: Option<ClassWeight>,
        /// What is left out in turn (default subject; kfold with `folds`; site with `site`)
        resampling: Option<Scheme>,
        /// The number of outer folds of subjects, for kfold (default 10)
        #[option(placeholder = "N")]
        folds: Option<usize>,
        /// The column of sites, to leave one site out and compare scores within each
        #[option(placeholder = "COL", explanatory)]
        site: Option<String>,
        /// The number of subject-grouped folds for tuning (default 5)
        #[option(placeholder = "N", default = INNER_FOLDS)]
        inner_folds: Option<usize>,
        /// Tune on a grid (the default), or by Bayesian optimisation between its ends
        #[option(default = "grid")]
        search: Option<Search>,
        /// Tune for the deviance or hinge loss (the default), or for the AUC
        #[option(default = "loss")]
        criterion: Option<TuningCriterion>,
        /// Repeat with new folds, and take each row's median score (default 1)
        #[option(placeholder = "N", default = 1_usize)]
        repeats: Option<usize>,
        /// Call a score above this positive (default the prevalence, or 0 for an SVM)
        threshold: Option<f64>,
        /// Also give the sensitivity at this specificity, such as 0.9
        specificity: Option<f64>,
        /// Also give the predictive values at this prevalence, such as 0.05
        prevalence: Option<f64>,
        /// Rerun everything this often with exchanges between subjects, for p-values
        #[option(placeholder = "N")]
        permutations: Option<usize>,
        /// Save the best set's model, fitted to all rows, for the predict command
        #[option(placeholder = "MODEL.json")]
        save: Option<PathBuf>,
    }
}

impl Classify {
    /// A lasso that predicts this column or condition.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }
}

impl Method for Classify {
    type Input = Input;
    type Fit = ClassifyFit;
    const KIND: &str = "classify";

    fn score_sets(&self) -> Result<Vec<String>> {
        Ok(self.sets()?.into_iter().map(|set| set.name).collect())
    }

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Input>>> {
        // What is wrong whatever the rows are is refused here, so that it is not taken for one stratum's fault.
        self.learner()?;
        self.accuracy_options()?;
        self.sets()?;
        self.check_save()?;
        table.select(&self.grouping_columns())?;
        Ok(vec![Job::new(None, |notes| self.gather(table, notes))])
    }

    fn compute(&self, input: Input, notes: &mut Vec<Note>, progress: &Progress) -> Result<ClassifyFit> {
        self.validate(input, notes, progress)
    }

    fn attachments(&self, fit: &ClassifyFit) -> Vec<File> {
        self.save.iter().map(|path| (path.clone(), fit.model.to_json().into_bytes())).collect()
    }

    fn tabulate(&self, fit: &ClassifyFit, tables: &mut Tables) {
        tables::tabulate(fit, tables);
    }

    fn present(&self, results: &Results<ClassifyFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}
