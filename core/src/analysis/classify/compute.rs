//! Runs the validation of each feature set, and ranks them.

use super::gather::Input;
use super::sets::SelectedSet;
use super::{Classify, ClassifyFit, FeatureSet, added_value, cautions, final_model};
use crate::{Note, Progress, Result};
use biomark_validation::{AucEstimate, HeldOutScores};
use rayon::prelude::*;

/// A set with its held-out scores.
pub(super) struct Run<'a> {
    pub set: &'a SelectedSet,
    pub held_out: HeldOutScores,
}

impl Run<'_> {
    /// The AUC by which sets are ranked and compared: within sites, if there are any.
    pub fn leading_estimate(&self) -> AucEstimate {
        self.held_out.estimate(self.held_out.leading())
    }
}

impl Classify {
    pub(super) fn validate(&self, input: Input, notes: &mut Vec<Note>, progress: &Progress) -> Result<ClassifyFit> {
        let conf_level = self.common.conf_level();
        let runs = self.ranked_runs(&input, progress)?;
        let mut sets: Vec<FeatureSet> = runs.par_iter().map(|run| self.summarise(&input, run)).collect();
        progress.check()?;
        add_differences(&runs, &mut sets, conf_level);
        let covariates_alone = added_value::compare(self, &input, &runs, &mut sets, progress)?;
        let chance = self.compare_with_chance(&input, &runs, &mut sets, progress)?;

        let model = self.final_model(&input, runs[0].set, progress)?;
        let fit = ClassifyFit {
            sets,
            equation: final_model::equation(&model),
            model,
            subjects: input.subjects.as_ref().map_or(input.table.len(), |subjects| subjects.levels.len()),
            covariates_alone,
            missing: input.missing.clone(),
            covariates: input.covariates.clone(),
            confounders: input.confounders.clone(),
            positive_class: input.classes.names[1].clone(),
            time_heading: input.time_heading.clone(),
            chance,
        };
        notes.extend(cautions::of_results(self, &fit, &runs[0].held_out));
        Ok(fit)
    }

    /// Validates each set. The best comes first.
    fn ranked_runs<'a>(&self, input: &'a Input, progress: &Progress) -> Result<Vec<Run<'a>>> {
        // A lasso's features are ranked by how often it uses them. The other models use all.
        let needs_importance = !self.is_lasso();
        let run = |set: &'a SelectedSet| {
            Ok(Run { set, held_out: input.validation.run(&input.cohort, &set.columns, needs_importance, progress)? })
        };
        let mut runs: Vec<Run> = input.selection.sets.par_iter().map(run).collect::<Result<_>>()?;
        // The sort is stable, so of two equal sets the smaller comes first.
        runs.sort_by(|a, b| b.held_out.leading().auc().total_cmp(&a.held_out.leading().auc()));
        Ok(runs)
    }
}

/// Gives each set but the best its difference from that one.
fn add_differences(runs: &[Run], sets: &mut [FeatureSet], conf_level: f64) {
    // Any of a set's rivals could have come first, so they share the error rate.
    let rivals = (runs.len() - 1).max(1) as f64;
    let level = 1.0 - (1.0 - conf_level) / rivals;
    let best = runs[0].leading_estimate();
    for (set, run) in sets.iter_mut().zip(runs).skip(1) {
        let estimate = run.leading_estimate();
        let [low, high] = estimate.difference_interval(&best, level);
        // A set gets no further from the best by falling below chance.
        let [_, from_chance] = estimate.at_least_chance().difference_interval(&best.at_least_chance(), level);
        set.difference = Some([estimate.auc() - best.auc(), low, high.max(from_chance)]);
    }
}
