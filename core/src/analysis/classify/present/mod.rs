//! A classifier's validation for a reader.

mod features;
mod figures;
mod findings;
mod methods;
mod performance;

use super::{Classify, ClassifyFit, FeaturePopularity, FeatureSet};
use crate::present::Results;
use crate::present::prognosis::share_of_pairs as auc_interval;
use crate::{Section, Table};
use biomark_report::Text;
use biomark_report::text::series;

/// How many features the table and the chart show.
const FEATURES_SHOWN: usize = 12;
const COVARIATES_ALONE: &str = "Covariates alone";

pub(super) fn present(options: &Classify, results: &Results<ClassifyFit>, section: &mut Section) {
    let task = if options.is_cox() { "Prediction" } else { "Classification" };
    section.title = format!("{task} of {}", results.first().positive_class);
    for (entry, fit) in results.few() {
        section.paragraph(findings::paragraph(options, results.table, &entry.aside(), fit));
    }
    methods::describe_validation(options, results, section);
    performance::add_tables(options, results, section);
    features::add_tables(options, results, section);
    methods::describe_permutations(options, results, section);
    figures::draw(options, results, section);
}

impl ClassifyFit {
    /// The best set's leading features, by popularity or else by importance.
    fn leading_features(&self) -> Vec<&FeaturePopularity> {
        self.best().popularity.iter().filter(|feature| feature.popularity != 0.0).take(FEATURES_SHOWN).collect()
    }

    /// The kind of regression that the covariates alone enter.
    fn regression(&self) -> &'static str {
        if self.is_cox() { "Cox" } else { "logistic" }
    }

    /// An adjusted p-value, which says nothing new of a lone set.
    fn among_sets(&self, p_adjusted: Option<f64>) -> Option<f64> {
        if self.sets.len() > 1 { p_adjusted } else { None }
    }

    /// What a set's model is called, where it may stand beside that of the covariates alone.
    fn model_name(&self, set: &FeatureSet) -> String {
        match (&self.covariates_alone, self.sets.len()) {
            (None, _) => set.name.clone(),
            (Some(_), 1) => "With the features".into(),
            (Some(_), _) => format!("With {}", set.name),
        }
    }

    /// What a table calls a set; nothing if it is alone.
    fn name_of<'a>(&self, set: &'a FeatureSet) -> &'a str {
        if self.sets.len() > 1 { &set.name } else { "" }
    }
}

/// `Age, Sex and Genotype`
fn labels_of(table: &Table, columns: &[String]) -> Text {
    series(columns.iter().map(|name| table.get(name).map_or(name.as_str(), |column| column.label())))
}
