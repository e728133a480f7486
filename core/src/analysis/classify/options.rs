//! Checks the options of `classify` against one another. None is ever silently ignored.

use super::Classify;
use crate::options::choices;
use crate::{Error, Result};
use biomark_validation::{Family, Learner};
use serde::{Deserialize, Serialize};

/// The most sets whose combinations are taken; those double with each.
const MAX_COMBINED: usize = 10;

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
    Model: ["lasso", "ridge", "svm"],
    Kernel: ["linear", "rbf"],
    Scheme: ["subject", "kfold", "pair", "site"],
}

fn require(holds: bool, message: &str, hint: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid_option(message, hint)) }
}

impl Classify {
    pub(super) fn learner(&self) -> Result<Learner> {
        let model = self.model.unwrap_or_default();
        let usable = |values: &[f64]| values.iter().all(|value| (1e-12..=1e12).contains(value));
        require(
            usable(&self.lambda) && usable(&self.cost) && usable(&self.gamma),
            "--lambda, --cost and --gamma must be positive",
            "use values between 1e-12 and 1e12",
        )?;
        require(model != Model::Svm || self.lambda.is_empty(), "an SVM has no --lambda", "its penalty is --cost")?;
        require(
            model == Model::Svm || (self.cost.is_empty() && self.gamma.is_empty() && self.kernel.is_none()),
            "--kernel, --cost and --gamma belong to an SVM",
            "add --model svm",
        )?;
        require(
            self.kernel != Some(Kernel::Linear) || self.gamma.is_empty(),
            "a linear kernel has no --gamma",
            "use --kernel rbf",
        )?;
        require(
            self.mix.is_none_or(|mix| model == Model::Lasso && (1e-3..=1.0).contains(&mix)),
            "--mix belongs to the lasso, and lies between 0.001 and 1",
            "for a mix of 0, use --model ridge",
        )?;
        require(
            self.inner_folds.is_none_or(|folds| folds >= 2) && self.folds.is_none_or(|folds| folds >= 2),
            "there must be at least 2 folds",
            "5 or 10 are usual",
        )?;
        require(
            self.repeats.is_none_or(|repeats| (1..=10_000).contains(&repeats)),
            "--repeats is not between 1 and 10,000",
            "5 is usual",
        )?;
        require(
            self.permutations.is_none_or(|count| count <= 10_000_000),
            "--permutations is above 10,000,000",
            "1000 is usual",
        )?;
        let in_range = |threshold: f64| {
            if model == Model::Svm { threshold.is_finite() } else { threshold > 0.0 && threshold < 1.0 }
        };
        require(
            self.threshold.is_none_or(in_range),
            "--threshold is not a possible score",
            "it is a probability, or an SVM's decision value",
        )?;
        let (lambdas, costs) = (self.lambda.clone(), self.cost.clone());
        Ok(Learner {
            family: match model {
                Model::Lasso => Family::Lasso { lambdas, mix: self.mix.unwrap_or(1.0) },
                Model::Ridge => Family::Ridge { lambdas },
                Model::Svm if self.kernel == Some(Kernel::Rbf) || !self.gamma.is_empty() => {
                    Family::RbfSvm { costs, gammas: self.gamma.clone() }
                }
                Model::Svm => Family::LinearSvm { costs },
            },
            class_weight: self.class_weight.unwrap_or_default(),
            inner_folds: self.inner_folds.unwrap_or(5),
            search: self.search.unwrap_or_default(),
            criterion: self.criterion.unwrap_or_default(),
        })
    }

    pub(super) fn scheme(&self) -> Result<Scheme> {
        let scheme = self
            .resampling
            .or(self.site.as_ref().map(|_| Scheme::Site))
            .or(self.folds.map(|_| Scheme::Kfold))
            .unwrap_or(Scheme::Subject);
        require(
            (scheme == Scheme::Site) == self.site.is_some(),
            "--site and --resampling site go together",
            "give just --site COL",
        )?;
        require(
            scheme == Scheme::Kfold || self.folds.is_none(),
            "--folds belongs to --resampling kfold",
            "the folds of tuning are --inner-folds",
        )?;
        Ok(scheme)
    }

    /// Each set's name with its lists of columns.
    pub(super) fn sets(&self) -> Result<Vec<(String, Vec<String>)>> {
        let mut sets: Vec<(&str, &str)> = Vec::new();
        for text in &self.set {
            let (name, list) = text.split_once('=').map(|(name, list)| (name.trim(), list.trim())).unwrap_or_default();
            require(
                !name.is_empty() && !list.is_empty(),
                &format!("the set \"{text}\" has no name or no columns"),
                "write it as hrv=hrv_*",
            )?;
            require(
                sets.iter().all(|(known, _)| *known != name),
                &format!("two sets are named '{name}'"),
                "join their columns with commas",
            )?;
            sets.push((name, list));
        }
        require(
            !self.combinations || (1..=MAX_COMBINED).contains(&sets.len()),
            &format!("--combinations needs 1 to {MAX_COMBINED} sets"),
            "name each with --set",
        )?;
        if sets.is_empty() {
            return Ok(vec![("all".into(), self.features.clone())]);
        }
        let mut choices: Vec<Vec<usize>> = (0..sets.len()).map(|set| vec![set]).collect();
        if self.combinations {
            choices = (1..1 << sets.len())
                .map(|bits: usize| (0..sets.len()).filter(|set| bits >> set & 1 == 1).collect())
                .collect();
            choices.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        }
        let combined = |members: Vec<usize>| {
            let names: Vec<&str> = members.iter().map(|&set| sets[set].0).collect();
            (
                names.join("+"),
                self.features.iter().cloned().chain(members.iter().map(|&set| sets[set].1.into())).collect(),
            )
        };
        Ok(choices.into_iter().map(combined).collect())
    }
}
