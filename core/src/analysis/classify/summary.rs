//! What one set's held-out scores show, taken alone.

use super::compute::Run;
use super::gather::Input;
use super::result::TypicalSetting;
use super::{Classify, FeaturePopularity, FeatureSet, SitePerformance};
use crate::accuracy::Called;
use crate::prepare::pick;
use crate::scored::Scored;
use crate::{
    Accuracy, Calibration, ClassWeight, Confusion, DecisionCurve, Popularity, Prediction, SubjectScore,
    TimedPerformance,
};
use biomark_models::classifier::{Setting, logistic};
use biomark_models::summary::median;
use biomark_validation::{AucEstimate, HeldOutScores, Resampling, RiskScores, roc};
use std::collections::HashSet;

impl Classify {
    /// It leaves out the differences, the added value and whatever needs permutations.
    pub(super) fn summarise(&self, input: &Input, Run { set, held_out }: &Run) -> FeatureSet {
        let labels = input.cohort.labels();
        let conf_level = self.common.conf_level();
        let widened_level = held_out.widened_level(conf_level);
        let predictions = self.predictions(input, held_out);
        // A Cox model makes no calls, and has no classes to judge them by.
        let has_classes = !self.is_cox();
        let calls: Vec<bool> =
            predictions.iter().filter(|_| has_classes).map(|prediction| prediction.predicted).collect();
        let subjects = SubjectScore::of_each(input.subjects.as_ref().filter(|_| has_classes), &predictions);
        let with_name = |record: &Popularity| {
            let feature = &input.selection.features[record.column];
            let definition = feature.clone();
            FeaturePopularity { feature: feature.name(), noise_share: None, definition, record: record.clone() }
        };
        let calibrate = || Calibration::by_subject(&held_out.aligned, labels, input.cohort.subjects(), widened_level);
        let auc_of = |as_if_fixed: &AucEstimate| held_out.estimate(as_if_fixed).measure(conf_level);
        let pooled = auc_of(&held_out.concordance);
        FeatureSet {
            name: set.name.clone(),
            auc: pooled.estimate,
            conf_low: pooled.conf_low,
            conf_high: pooled.conf_high,
            auc_uncorrected: held_out.auc_uncorrected,
            auc_subjects: SubjectScore::auc(&subjects),
            within_sites: held_out.within_sites.as_ref().map(auc_of),
            sites: by_site(self, input, held_out, &calls),
            difference: None,
            added_value: None,
            p_value: None,
            p_adjusted: None,
            null_popularity: None,
            stability: held_out.stability,
            null_stability: None,
            threshold: if has_classes {
                self.threshold.unwrap_or(self.as_reported(held_out.threshold))
            } else {
                f64::NAN
            },
            confusion: Confusion::new(&calls, labels),
            accuracy: has_classes.then(|| self.accuracy(input, held_out, &calls, widened_level)),
            timed: self.timed(input, held_out),
            calibration: self.gives_log_odds().then(calibrate),
            decision_curve: self.decision_curve(held_out, labels),
            predictions,
            subjects,
            popularity: held_out.popularity.iter().map(with_name).collect(),
            curve: if has_classes { roc::curve(&held_out.corrected, labels) } else { Vec::new() },
            permuted_aucs: Vec::new(),
            setting: typical_setting(&held_out.settings),
        }
    }

    /// A probability from log-odds, or a decision value as it is.
    fn as_reported(&self, score: f64) -> f64 {
        if self.gives_log_odds() { logistic(score) } else { score }
    }

    fn gives_log_odds(&self) -> bool {
        !self.is_svm() && !self.is_cox()
    }

    /// A Cox model's performance at each stated time.
    pub(super) fn timed(&self, input: &Input, held_out: &HeldOutScores) -> Vec<TimedPerformance> {
        let Some(follow_up) = input.cohort.follow_up() else { return Vec::new() };
        let scores = RiskScores {
            follow_up,
            scores: &held_out.aligned,
            subjects: input.cohort.subjects(),
            held_out: Some(held_out),
            conf_level: self.common.conf_level(),
        };
        held_out.hazards.iter().map(|&hazard| scores.at(hazard)).collect()
    }

    fn predictions(&self, input: &Input, held_out: &HeldOutScores) -> Vec<Prediction> {
        let labels: Vec<Option<bool>> = input.cohort.labels().iter().copied().map(Some).collect();
        let called: Vec<bool> = held_out.aligned.iter().map(|&score| score > held_out.threshold).collect();
        let scored = Scored {
            table: &input.table,
            scores: &held_out.scores,
            corrected: &held_out.corrected,
            aligned: &held_out.aligned,
            called: &called,
            labels: &labels,
            subjects: input.subjects.as_ref(),
            logistic: self.gives_log_odds(),
            threshold: self.threshold,
            hazards: &held_out.hazards,
        };
        scored.predictions()
    }

    fn accuracy(&self, input: &Input, held_out: &HeldOutScores, calls: &[bool], level: f64) -> Accuracy {
        let cohort = &input.cohort;
        let called =
            Called { calls, scores: &held_out.aligned, labels: cohort.labels(), subjects: Some(cohort.subjects()) };
        let mut accuracy = input.accuracy_options.at_level(level).assess(&called);
        if let Some(fixed) = &mut accuracy.at_specificity {
            fixed.point.threshold = self.as_reported(fixed.point.threshold);
        }
        accuracy
    }

    /// Whether scores are probabilities at this prevalence, which balanced weights spoil.
    fn gives_risks(&self) -> bool {
        self.gives_log_odds() && self.weighting() == ClassWeight::None
    }

    pub(super) fn decision_curve(&self, held_out: &HeldOutScores, labels: &[bool]) -> Option<DecisionCurve> {
        self.gives_risks().then(|| DecisionCurve::new(&held_out.aligned, labels))
    }
}

/// The performance in each site that was left out.
fn by_site(options: &Classify, input: &Input, held_out: &HeldOutScores, calls: &[bool]) -> Vec<SitePerformance> {
    let Resampling::Site(site_of_subject, names) = &input.validation.resampling else { return Vec::new() };
    let mut rows_by_site = vec![Vec::new(); names.len()];
    for (row, &subject) in input.cohort.subjects().iter().enumerate() {
        rows_by_site[site_of_subject[subject]].push(row);
    }
    let mut sites = Vec::new();
    for (name, rows) in names.iter().zip(&rows_by_site) {
        let labels = pick(input.cohort.labels(), rows);
        let subjects = pick(input.cohort.subjects(), rows);
        let concordance = input.cohort.discrimination_among(rows, &held_out.corrected);
        let calls = if options.is_cox() { Vec::new() } else { pick(calls, rows) };
        sites.push(SitePerformance {
            site: name.clone(),
            n: rows.len(),
            subjects: subjects.iter().collect::<HashSet<_>>().len(),
            positives: labels.iter().filter(|label| **label).count(),
            expected: options.gives_risks().then(|| rows.iter().map(|&row| logistic(held_out.scores[row])).sum()),
            auc: held_out.estimate(&concordance).measure(options.common.conf_level()),
            confusion: Confusion::new(&calls, &labels),
        });
    }
    sites
}

fn typical_setting(settings: &[Setting]) -> TypicalSetting {
    let median_of = |parameter: fn(Setting) -> Option<f64>| {
        let values: Vec<f64> = settings.iter().copied().filter_map(parameter).collect();
        median(&values)
    };
    TypicalSetting {
        lambda: median_of(Setting::lambda),
        cost: median_of(Setting::cost),
        gamma: median_of(Setting::gamma),
    }
}
