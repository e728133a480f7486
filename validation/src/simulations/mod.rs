//! Error rates on simulated cohorts whose truth is known.
//!
//! Each study has a short form, which always runs and finds gross faults. Its long form prints the
//! rates of `docs/validation.md`: `cargo test --release -p biomark-validation -- --ignored --nocapture`

mod added_value;
mod cohorts;
mod intervals;
mod noise;
mod permutations;
mod prognosis;

use crate::*;
use biomark_common::Progress;
use rayon::prelude::*;

const LASSO: Family = Family::Lasso { lambdas: vec![], mix: 1.0 };
const RIDGE: Family = Family::Ridge { lambdas: vec![] };
const LINEAR_SVM: Family = Family::LinearSvm { costs: vec![] };
const RBF_SVM: Family = Family::RbfSvm { costs: vec![], gammas: vec![] };
const FAMILIES: [Family; 4] = [LASSO, RIDGE, LINEAR_SVM, RBF_SVM];
/// With so many, p ≤ 0.05 means that the observed AUC is the highest.
const PERMUTATIONS: usize = 19;

/// A validation as `classify` makes it by default.
fn by_default(family: &Family, seed: u64) -> CrossValidation {
    let is_svm = matches!(family, Family::LinearSvm { .. } | Family::RbfSvm { .. });
    let learner = Learner {
        family: family.clone(),
        clinical: ClinicalColumns::default(),
        class_weight: if is_svm { ClassWeight::Balanced } else { ClassWeight::None },
        inner_folds: 5,
        search: Search::Grid,
        criterion: TuningCriterion::Loss,
    };
    CrossValidation { learner, resampling: Resampling::Subject, repeats: 1, seed }
}

/// Validates a model of the first so many columns.
fn validate(validation: &CrossValidation, cohort: &Cohort, features: usize) -> HeldOutScores {
    validation.run(cohort, &Vec::from_iter(0..features), false, &Progress::default()).unwrap()
}

/// The permutations of some sets under a null hypothesis.
fn permute(validation: &CrossValidation, cohort: &Cohort, null: Null, sets: &[Vec<usize>]) -> Permutations {
    let exchange = Exchange::new(cohort, validation, null);
    Permutations::run(validation, &exchange, sets, PERMUTATIONS, &Progress::default()).unwrap()
}

fn covers([low, high]: [f64; 2], truth: f64) -> f64 {
    f64::from(low <= truth && truth <= high)
}

fn name(family: &Family) -> &'static str {
    match family {
        Family::Logistic => "logistic",
        Family::Lasso { .. } => "lasso",
        Family::Ridge { .. } => "ridge",
        Family::LinearSvm { .. } => "linear SVM",
        Family::RbfSvm { .. } => "RBF SVM",
        Family::Cox { .. } => "Cox lasso",
    }
}

/// The mean of each of `N` measures over the cohorts. `measure` gets a cohort's number as its seed.
fn means<const N: usize>(cohorts: u64, measure: impl Fn(u64) -> [f64; N] + Send + Sync) -> [f64; N] {
    let measured: Vec<[f64; N]> = (0..cohorts).into_par_iter().map(measure).collect();
    std::array::from_fn(|index| measured.iter().map(|values| values[index]).sum::<f64>() / cohorts as f64)
}
