//! The Rust types that options can have.

use super::ValueType;
use crate::{CovarianceStructure, Family, Link, Sandwich, Ties};
use biomark_models::anova::Correction;
use biomark_models::contingency::CountTest;
use biomark_models::correlation::CorrelationMethod;
use biomark_models::lmm::Ddf;
use biomark_models::means::PairwiseAdjust;
use biomark_models::rank::Zeros;
use biomark_models::{Adjust, Alternative};
use biomark_validation::{ClassWeight, Search, TuningCriterion};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use std::any::Any;
use std::path::PathBuf;

/// What a field's type says of its option.
pub(crate) trait OptionValue: Serialize + DeserializeOwned + 'static {
    const TYPE: ValueType;
    const CHOICES: &[&str] = &[];
    const LIST: bool = false;
    /// A bare value is required, and one in an `Option` or a `Vec` is not.
    const REQUIRED: bool = true;
}

impl OptionValue for bool {
    const TYPE: ValueType = ValueType::Switch;
    const REQUIRED: bool = false;
}

impl<T: OptionValue> OptionValue for Option<T> {
    const TYPE: ValueType = T::TYPE;
    const CHOICES: &[&str] = T::CHOICES;
    const REQUIRED: bool = false;
}

impl<T: OptionValue> OptionValue for Vec<T> {
    const TYPE: ValueType = T::TYPE;
    const CHOICES: &[&str] = T::CHOICES;
    const LIST: bool = true;
    const REQUIRED: bool = false;
}

macro_rules! plain_values {
    ($($type:ty: $value_type:ident,)*) => {$(
        impl OptionValue for $type {
            const TYPE: ValueType = ValueType::$value_type;
        }
    )*};
}

plain_values! {
    u8: Integer,
    u64: Integer,
    usize: Integer,
    f64: Number,
    String: Text,
    PathBuf: Path,
}

/// Lets enums be options, by the names that serde gives their variants.
macro_rules! choices {
    ($($type:ty: $names:expr,)*) => {$(
        impl $crate::options::OptionValue for $type {
            const TYPE: $crate::ValueType = $crate::ValueType::Choice;
            const CHOICES: &[&str] = &$names;
        }
    )*};
}
pub(crate) use choices;

choices! {
    Adjust: ["holm", "bonferroni", "bh", "by", "none"],
    Alternative: ["two-sided", "less", "greater"],
    ClassWeight: ["none", "balanced"],
    Correction: ["gg", "hf", "none"],
    CorrelationMethod: ["pearson", "spearman", "kendall"],
    CountTest: ["auto", "chi-squared", "fisher"],
    Ties: ["efron", "breslow"],
    Ddf: ["satterthwaite", "kenward-roger", "residual"],
    PairwiseAdjust: ["tukey", "dunnett", "bonferroni", "holm", "bh", "by", "none"],
    CovarianceStructure: ["unstructured", "toeplitz", "ar1", "compound-symmetry", "heterogeneous-toeplitz", "heterogeneous-ar1", "heterogeneous-compound-symmetry"],
    Family: ["binomial", "poisson", "quasipoisson", "negative-binomial", "gamma"],
    Link: ["logit", "probit", "log"],
    Sandwich: ["hc0", "hc3", "cr0", "cr1", "cr2"],
    Search: ["grid", "bayes"],
    TuningCriterion: ["loss", "auc"],
    Zeros: ["drop", "pratt"],
}

/// The field of an option, whatever its type.
pub(crate) trait Field: Any {
    /// Null if it is not set.
    fn get(&self) -> Json;

    /// Whether the value fitted the field's type.
    #[must_use]
    fn set(&mut self, value: Json) -> bool;
}

impl<T: OptionValue> Field for T {
    fn get(&self) -> Json {
        serde_json::to_value(self).unwrap_or_default()
    }

    fn set(&mut self, value: Json) -> bool {
        serde_json::from_value(value).map(|value| *self = value).is_ok()
    }
}

/// The path in a field, if it holds one.
pub(super) fn path_mut(field: &mut dyn Field) -> Option<&mut PathBuf> {
    let field: &mut dyn Any = field;
    if field.is::<PathBuf>() { field.downcast_mut() } else { field.downcast_mut::<Option<PathBuf>>()?.as_mut() }
}
