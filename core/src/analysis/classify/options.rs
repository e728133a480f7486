//! Checks the options of `classify` against one another. None is ever silently ignored.

use super::Classify;
use crate::accuracy::AccuracyOptions;
use crate::options::choices;
use crate::prepare::SurvivalLabel;
use crate::{ClassWeight, Error, Result, Search, TuningCriterion};
use biomark_common::{count, message, option};
use biomark_validation::{ClinicalColumns, Family, Learner};
use serde::{Deserialize, Serialize};

/// The usual number of outer folds.
const OUTER_FOLDS: usize = 10;
/// Tuning is repeated in each outer fold, so it has fewer.
pub(super) const INNER_FOLDS: usize = 5;
/// On standardised features, a λ, cost or γ beyond these two is as good as zero or infinite.
const SMALLEST_SETTING: f64 = 1e-12;
const LARGEST_SETTING: f64 = 1e12;
/// The path of λ starts at a multiple of 1 / mix, so a mix near zero has no useful path.
const SMALLEST_MIX: f64 = 1e-3;
/// More repeats or permutations than these would never end, and are a slip of the hand.
const MAX_REPEATS: usize = 10_000;
const MAX_PERMUTATIONS: usize = 10_000_000;

/// A kind of classifier.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// Logistic regression with an L1 penalty.
    #[default]
    Lasso,
    /// Logistic regression with an L2 penalty.
    Ridge,
    /// A support vector machine.
    Svm,
    /// Logistic regression without a penalty.
    Logistic,
    /// A Cox model of a time to an event, with an L1 penalty.
    Cox,
}

/// The kernel of a support vector machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kernel {
    /// `x·y`
    Linear,
    /// `exp(−γ ‖x − y‖²)`
    Rbf,
}

/// What validation leaves out in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// One subject.
    Subject,
    /// One of several folds of subjects, stratified by class.
    Kfold,
    /// One subject of each class.
    Pair,
    /// One site.
    Site,
}

choices! {
    Model: ["lasso", "ridge", "svm", "logistic", "cox"],
    Kernel: ["linear", "rbf"],
    Scheme: ["subject", "kfold", "pair", "site"],
}

impl Classify {
    pub(super) fn is_lasso(&self) -> bool {
        matches!(self.model.unwrap_or_default(), Model::Lasso | Model::Cox)
    }

    pub(super) fn is_cox(&self) -> bool {
        SurvivalLabel::is_written(&self.label)
    }

    pub(super) fn is_svm(&self) -> bool {
        self.model == Some(Model::Svm)
    }

    pub(super) fn is_unpenalised(&self) -> bool {
        self.model == Some(Model::Logistic)
    }

    /// An SVM without weights calls nobody positive where patients are few, and has no probabilities to spoil.
    pub(super) fn weighting(&self) -> ClassWeight {
        self.class_weight.unwrap_or(if self.is_svm() { ClassWeight::Balanced } else { ClassWeight::None })
    }

    pub(super) fn accuracy_options(&self) -> Result<AccuracyOptions> {
        AccuracyOptions::new(self.prevalence, self.specificity, self.common.conf_level())
    }

    /// The number of outer folds of [`Scheme::Kfold`].
    pub(super) fn outer_folds(&self) -> usize {
        self.folds.unwrap_or(OUTER_FOLDS)
    }

    /// The columns of the subject and the site, as far as they are named.
    pub(super) fn grouping_columns(&self) -> Vec<&str> {
        self.subject.iter().chain(&self.site).map(String::as_str).collect()
    }

    /// The classifier and how it is tuned, as yet without the columns of covariates and confounders.
    pub(super) fn learner(&self) -> Result<Learner> {
        self.check_target()?;
        self.check_settings()?;
        self.check_tuning()?;
        self.check_counts()?;
        self.check_threshold()?;
        let mix = self.mix.unwrap_or(1.0);
        let family = match self.model.unwrap_or_default() {
            Model::Lasso if !self.is_cox() => Family::Lasso { lambdas: self.lambda.clone(), mix },
            Model::Lasso | Model::Cox => Family::Cox { lambdas: self.lambda.clone(), mix, times: self.at.clone() },
            Model::Logistic => Family::Logistic,
            Model::Ridge => Family::Ridge { lambdas: self.lambda.clone() },
            Model::Svm if self.kernel == Some(Kernel::Rbf) || !self.gamma.is_empty() => {
                Family::RbfSvm { costs: self.cost.clone(), gammas: self.gamma.clone() }
            }
            Model::Svm => Family::LinearSvm { costs: self.cost.clone() },
        };
        Ok(Learner {
            family,
            clinical: ClinicalColumns::default(),
            class_weight: self.weighting(),
            inner_folds: self.inner_folds.unwrap_or(INNER_FOLDS),
            search: self.search.unwrap_or_default(),
            criterion: self.criterion.unwrap_or_default(),
        })
    }

    /// A time to an event needs a Cox model, which has neither classes nor a cut-off.
    fn check_target(&self) -> Result<()> {
        SurvivalLabel::check_option(&self.label, &self.at)?;
        if !self.is_cox() {
            if self.model != Some(Model::Cox) {
                return Ok(());
            }
            let hint = message!["write ", option("label").text("Surv(days, status == 2)")];
            return Err(Error::invalid_option("a Cox model needs a label that is a time to an event", hint));
        } else if !self.is_lasso() {
            let hint =
                message!["use ", option("model").text("cox"), "; a small ", option("mix"), " makes it nearly a ridge"];
            return Err(Error::invalid_option("only a Cox model predicts a time to an event", hint));
        } else if self.resampling == Some(Scheme::Pair) {
            let message = "a time to an event has no classes to pair subjects by";
            return Err(Error::invalid_option(message, message!["leave out ", option("resampling")]));
        }
        let for_classes = [
            ("positive", self.positive.is_some()),
            ("class_weight", self.class_weight == Some(ClassWeight::Balanced)),
            ("threshold", self.threshold.is_some()),
            ("specificity", self.specificity.is_some()),
            ("prevalence", self.prevalence.is_some()),
        ];
        match for_classes.into_iter().find(|(_, is_given)| *is_given) {
            Some((name, _)) => {
                Err(Error::invalid_option(message![option(name), " does not go with a Cox model"], "leave it out"))
            }
            None => Ok(()),
        }
    }

    /// Each hyperparameter must be in its range, and belong to the model.
    fn check_settings(&self) -> Result<()> {
        let mut settings = self.lambda.iter().chain(&self.cost).chain(&self.gamma);
        if !settings.all(|setting| (SMALLEST_SETTING..=LARGEST_SETTING).contains(setting)) {
            return Err(Error::invalid_option(
                message![option("lambda"), ", ", option("cost"), " and ", option("gamma"), " must be positive"],
                format!("use values between {SMALLEST_SETTING:e} and {LARGEST_SETTING:e}"),
            ));
        }
        if self.is_svm() && !self.lambda.is_empty() {
            return Err(Error::invalid_option(
                message!["an SVM has no ", option("lambda")],
                message!["its penalty is ", option("cost")],
            ));
        }
        let has_svm_settings = self.kernel.is_some() || !self.cost.is_empty() || !self.gamma.is_empty();
        if has_svm_settings && !self.is_svm() {
            return Err(Error::invalid_option(
                message![option("kernel"), ", ", option("cost"), " and ", option("gamma"), " belong to an SVM"],
                message!["add ", option("model").text("svm")],
            ));
        }
        if self.kernel == Some(Kernel::Linear) && !self.gamma.is_empty() {
            return Err(Error::invalid_option(
                message!["a linear kernel has no ", option("gamma")],
                message!["use ", option("kernel").text("rbf")],
            ));
        }
        if self.mix.is_some_and(|mix| !self.is_lasso() || !(SMALLEST_MIX..=1.0).contains(&mix)) {
            return Err(Error::invalid_option(
                message![option("mix"), format!(" belongs to the lasso, and lies between {SMALLEST_MIX} and 1")],
                message!["for a mix of 0, use ", option("model").text("ridge")],
            ));
        }
        Ok(())
    }

    /// A model without a penalty has nothing to tune.
    fn check_tuning(&self) -> Result<()> {
        let given = [
            ("lambda", !self.lambda.is_empty()),
            ("inner_folds", self.inner_folds.is_some_and(|folds| folds != INNER_FOLDS)),
            ("search", self.search.unwrap_or_default() != Search::default()),
            ("criterion", self.criterion.unwrap_or_default() != TuningCriterion::default()),
        ];
        match given.into_iter().find(|(_, is_given)| *is_given) {
            Some((name, _)) if self.is_unpenalised() => Err(Error::invalid_option(
                message!["a logistic model has no penalty to tune, and so no ", option(name)],
                message!["leave it out, or use ", option("model").text("ridge")],
            )),
            _ => Ok(()),
        }
    }

    fn check_counts(&self) -> Result<()> {
        if self.inner_folds.is_some_and(|folds| folds < 2) || self.folds.is_some_and(|folds| folds < 2) {
            return Err(Error::invalid_option("there must be at least 2 folds", "5 or 10 are usual"));
        }
        if self.repeats.is_some_and(|repeats| !(1..=MAX_REPEATS).contains(&repeats)) {
            let message = message![option("repeats"), " is not between 1 and ", count(MAX_REPEATS)];
            return Err(Error::invalid_option(message, "5 is usual"));
        }
        if self.permutations.is_some_and(|permutations| permutations > MAX_PERMUTATIONS) {
            let message = message![option("permutations"), " is above ", count(MAX_PERMUTATIONS)];
            return Err(Error::invalid_option(message, "1000 is usual"));
        }
        Ok(())
    }

    fn check_threshold(&self) -> Result<()> {
        let Some(threshold) = self.threshold else { return Ok(()) };
        let possible = if self.is_svm() { threshold.is_finite() } else { threshold > 0.0 && threshold < 1.0 };
        if !possible {
            let message = message![option("threshold"), " is not a possible score"];
            return Err(Error::invalid_option(message, "it is a probability, or an SVM's decision value"));
        }
        Ok(())
    }

    pub(super) fn check_save(&self) -> Result<()> {
        let Some(path) = &self.save else { return Ok(()) };
        let is_json = path.extension().is_some_and(|extension| extension == "json");
        if !is_json || !self.common.by.is_empty() {
            return Err(Error::invalid_option(
                message![option("save"), " takes one .json file, and so does not go with ", option("by")],
                message!["write ", option("save").text("model.json")],
            ));
        }
        Ok(())
    }

    /// The scheme that is named, or else the one that `site` or `folds` implies.
    pub(super) fn scheme(&self) -> Result<Scheme> {
        let scheme = match self.resampling {
            Some(scheme) => scheme,
            None if self.site.is_some() => Scheme::Site,
            None if self.folds.is_some() => Scheme::Kfold,
            None => Scheme::Subject,
        };
        if (scheme == Scheme::Site) != self.site.is_some() {
            return Err(Error::invalid_option(
                message![option("site"), " and ", option("resampling").text("site"), " go together"],
                message!["give just ", option("site").text("COL")],
            ));
        }
        if scheme != Scheme::Kfold && self.folds.is_some() {
            return Err(Error::invalid_option(
                message![option("folds"), " does not go with leaving out single subjects, pairs or sites"],
                message!["the folds of tuning are ", option("inner_folds")],
            ));
        }
        Ok(scheme)
    }
}
