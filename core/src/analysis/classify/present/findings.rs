//! The paragraph of results.

use super::{Classify, ClassifyFit, auc_interval, labels_of};
use crate::Table;
use crate::present::{accuracy, calibration, p_clause, prognosis};
use biomark_common::{count, counted};
use biomark_report::number::percent;
use biomark_report::text::{Interval, series};
use biomark_report::{Text, text};

/// How many features a sentence names.
const FEATURES_NAMED: usize = 3;

pub(super) fn paragraph(options: &Classify, table: &Table, stratum: &str, fit: &ClassifyFit) -> Text {
    let conf_level = options.common.conf_level();
    let best = fit.best();
    text![
        cohort(options, stratum, fit),
        discrimination(fit, conf_level),
        added_value(table, fit, conf_level),
        best.accuracy.as_ref().map(|accuracy| format!(" At the cut-off, {}.", accuracy::clause(accuracy))),
        prognosis::finding(&best.timed, conf_level),
        calibration::finding(best.calibration.as_ref(), conf_level),
        leading_features(options, table, fit)
    ]
}

fn cohort(options: &Classify, stratum: &str, fit: &ClassifyFit) -> Text {
    let observations = counted(fit.best().predictions.len(), "observation");
    let subjects = options.subject.is_some().then(|| format!(" from {}", counted(fit.subjects, "subject")));
    let outcome = if fit.is_cox() { "the event" } else { &fit.positive_class };
    let positives = format!(", {} had {outcome}. ", count(fit.best().positives()));
    text!["Of ", observations, subjects, stratum, positives]
}

fn discrimination(fit: &ClassifyFit, conf_level: f64) -> Text {
    let best = fit.best();
    let lead = if fit.sets.len() > 1 {
        format!("The best of {} feature sets, {},", fit.sets.len(), best.name)
    } else {
        "The model".into()
    };
    let covariates = best.added_value.map(|_| " together with the covariates");
    let test = best.p_value.map(|p_value| text![", permutation ", p_clause(p_value, fit.among_sets(best.p_adjusted))]);
    let within = best.within_sites.map(|_| " within sites");
    let pooled = best.within_sites.map(|_| {
        let auc = auc_interval(best.pooled_auc()).at(conf_level);
        text![" Across sites, where differences between them count too, it was ", auc, "."]
    });
    let auc = auc_interval(best.leading_auc()).at(conf_level);
    text![lead, covariates, " had a held-out ", fit.measure(), within, " of ", auc, test, ".", pooled]
}

fn added_value(table: &Table, fit: &ClassifyFit, conf_level: f64) -> Option<Text> {
    let gain = fit.best().added_value?;
    let alone = auc_interval(fit.covariates_alone.as_ref()?.auc).at(conf_level);
    let change = Interval::new(gain.estimate, gain.conf_low, gain.conf_high).decimals(2).at(conf_level);
    let test = gain.p_value.map(|p_value| text![", permutation ", p_clause(p_value, fit.among_sets(gain.p_adjusted))]);
    let covariates = labels_of(table, &fit.covariates);
    let baseline = if fit.has_gain_from_chance() {
        format!("; with any {} below 0.5 taken as 0.5, ", fit.measure())
    } else {
        "; ".into()
    };
    let gain = text!["the features changed it by ", change, test, "."];
    Some(text![" With ", covariates, " alone, the ", fit.measure(), " was ", alone, baseline, gain])
}

impl ClassifyFit {
    /// Whether an AUC below one half was taken as one half, for a gain.
    pub(super) fn has_gain_from_chance(&self) -> bool {
        let Some(alone) = &self.covariates_alone else { return false };
        alone.auc.estimate < 0.5 || self.sets.iter().any(|set| set.leading_auc().estimate < 0.5)
    }
}

fn leading_features(options: &Classify, table: &Table, fit: &ClassifyFit) -> Option<Text> {
    let mut names = Vec::new();
    for feature in fit.leading_features() {
        let label = feature.definition.label(table);
        if options.is_lasso() {
            names.push(format!("{label} ({}%)", percent(feature.popularity)));
        } else if feature.importance > 0.0 {
            names.push(label);
        }
    }
    names.truncate(FEATURES_NAMED);
    let lead = match (names.len(), options.is_lasso()) {
        (0, _) => return None,
        (1, true) => " The only feature to be chosen was ",
        (1, false) => " The most important feature was ",
        (_, true) => " The features chosen most often were ",
        (_, false) => " The most important features were ",
    };
    Some(text![lead, series(names), ".", noise(fit)])
}

fn noise(fit: &ClassifyFit) -> Option<String> {
    let share = fit.best().popularity.first()?.noise_share?;
    let permutations = fit.chance.noise_permutations;
    let reaching = (share * permutations as f64).round() as usize;
    Some(format!(
        " With the features made uninformative, one was at least as popular as the first in {} of {}.",
        count(reaching),
        counted(permutations, "permutation")
    ))
}
