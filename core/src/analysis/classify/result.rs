//! Runs the validation of each feature set, and ranks them.

use super::gather::Input;
use super::{Classify, Model};
use crate::engine::dereference;
use crate::present::Tables;
use crate::scored::{Prediction, Scored, SubjectScore};
use crate::{Calibration, Concern, Confusion, Note, Progress, Result, SavedModel, Scores, Table};
use biomark_models::classifier::Setting;
use biomark_models::summary::median;
use biomark_report::row;
use biomark_validation::roc::{self, RocPoint};
use biomark_validation::{HeldOutScores, Permutations, Popularity, SubjectBootstrap};
use rayon::prelude::*;

/// The result of [`Classify`].
#[derive(Debug, Clone, PartialEq)]
pub struct ClassifyFit {
    /// Each feature set, by falling AUC.
    pub sets: Vec<FeatureSet>,
    /// The best set's model, fitted to all rows.
    pub model: SavedModel,
    /// The number of subjects.
    pub subjects: usize,
    pub(super) class_names: [String; 2],
    /// The best set's AUC in each permutation.
    pub(super) null: Vec<f64>,
}

/// How one set of features did on held-out subjects.
#[derive(Debug, Clone, PartialEq)]
pub struct FeatureSet {
    /// Its name; `all` without sets, and `a+b` for a combination.
    pub name: String,
    /// The AUC of the held-out scores, each corrected for its fold.
    pub auc: f64,
    /// Its lower limit, from resampling subjects with their scores.
    pub conf_low: f64,
    /// Its upper limit.
    pub conf_high: f64,
    /// The AUC of the held-out scores as they are.
    pub auc_uncorrected: f64,
    /// The AUC of each subject's mean score, among the subjects that are in one class.
    pub auc_subjects: f64,
    /// The AUC less the best set's, with its limits from the same resamples. None for the best.
    pub difference: Option<[f64; 3]>,
    /// The permutation p-value.
    pub p_value: Option<f64>,
    /// The same, allowing for the choice of the best among the sets.
    pub p_adjusted: Option<f64>,
    /// The popularity that the top feature reaches in 5% of the permutations.
    pub null_popularity: Option<f64>,
    /// The performance at the threshold.
    pub confusion: Confusion,
    /// The calibration, where scores are probabilities.
    pub calibration: Option<Calibration>,
    /// Each row's held-out score.
    pub predictions: Vec<Prediction>,
    /// Each subject's summary, if a column names them.
    pub subjects: Vec<SubjectScore>,
    /// The features, the most important first.
    pub popularity: Vec<FeaturePopularity>,
    pub(super) curve: Vec<RocPoint>,
    pub(super) null: Vec<f64>,
    /// The median λ, cost and γ of the outer models.
    settings: [f64; 3],
}

/// What the outer models made of a feature. It dereferences to its [`Popularity`].
#[derive(Debug, Clone, PartialEq)]
pub struct FeaturePopularity {
    /// The feature, such as `age` or `sex[Male]`.
    pub feature: String,
    pub(super) label: String,
    record: Popularity,
}

dereference!(FeaturePopularity.record: Popularity);

impl FeatureSet {
    fn new(options: &Classify, input: &Input, name: &str, held_out: &HeldOutScores) -> Self {
        let (labels, logistic) = (input.cohort.labels(), options.model != Some(Model::Svm));
        let scored = Scored {
            table: &input.table,
            scores: &held_out.scores,
            corrected: &held_out.corrected,
            called: &held_out.called,
            labels: &labels.iter().copied().map(Some).collect::<Vec<_>>(),
            subjects: input.subjects.as_ref(),
            logistic,
            threshold: options.threshold,
        };
        let predictions = scored.predictions();
        let subjects = SubjectScore::of_each(input.subjects.as_ref(), &predictions);
        let named = |record: &Popularity| {
            let feature = &input.features[record.column];
            FeaturePopularity { feature: feature.name(), label: feature.label(&input.table), record: record.clone() }
        };
        let typical = |value: fn(Setting) -> Option<f64>| {
            median(&held_out.settings.iter().filter_map(|setting| value(*setting)).collect::<Vec<_>>())
        };
        Self {
            name: name.into(),
            auc: held_out.concordance.auc(),
            conf_low: f64::NAN,
            conf_high: f64::NAN,
            auc_uncorrected: held_out.auc_uncorrected,
            auc_subjects: SubjectScore::auc(&subjects),
            difference: None,
            p_value: None,
            p_adjusted: None,
            null_popularity: None,
            confusion: Confusion::new(
                &predictions.iter().map(|prediction| prediction.predicted).collect::<Vec<_>>(),
                labels,
            ),
            calibration: logistic.then(|| Calibration::new(&held_out.scores, labels)),
            predictions,
            subjects,
            popularity: held_out.popularity.iter().map(named).collect(),
            curve: roc::curve(&held_out.corrected, labels),
            null: Vec::new(),
            settings: [Setting::lambda, Setting::cost, Setting::gamma].map(typical),
        }
    }
}

impl ClassifyFit {
    /// The set with the highest AUC.
    pub fn best(&self) -> &FeatureSet {
        &self.sets[0]
    }

    /// Scores each row of another table with the [`model`](Self::model), as [`SavedModel::predict`] does.
    /// On the rows of the fit these scores are optimistic; [`FeatureSet::predictions`] has the held-out ones.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Classify::new("stage == 4").features(["albumin"]).folds(5).fit(&baseline)?;
    /// let scores = fit.predict(&biomark::Table::new("new patients", 2).with_numbers("albumin", [2.8, 4.1])?)?;
    /// assert!(scores[0].score > scores[1].score);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SavedModel::predict`].
    pub fn predict(&self, table: &Table) -> Result<Scores> {
        self.model.predict(table)
    }

    pub(super) fn new(options: &Classify, input: Input, notes: &mut Vec<Note>, progress: &Progress) -> Result<Self> {
        let Input { cohort, validation, .. } = &input;
        let lasso = options.model.unwrap_or_default() == Model::Lasso;
        let run = |(name, features): &'_ (String, Vec<usize>)| {
            Ok((name.clone(), features.clone(), validation.run(cohort, features, !lasso, progress)?))
        };
        let mut runs = input.sets.par_iter().map(run).collect::<Result<Vec<_>>>()?;
        // The sort is stable, so of two equal sets the smaller comes first.
        runs.sort_by(|a, b| b.2.concordance.auc().total_cmp(&a.2.concordance.auc()));
        let mut sets: Vec<FeatureSet> =
            runs.par_iter().map(|(name, _, held_out)| FeatureSet::new(options, &input, name, held_out)).collect();

        let bootstrap =
            SubjectBootstrap::new(cohort.labels(), cohort.subjects(), crate::scored::RESAMPLES, validation.seed);
        let replicates = bootstrap.replicates(&runs.iter().map(|run| &run.2.concordance).collect::<Vec<_>>());
        for (index, (set, own)) in sets.iter_mut().zip(&replicates).enumerate() {
            let [interval, gap] = [own.clone(), own.minus(&replicates[0])]
                .map(|replicates| replicates.interval(options.common.conf_level()));
            (set.conf_low, set.conf_high) = (interval.boot_low, interval.boot_high);
            set.difference =
                (index > 0).then(|| [own.estimate - replicates[0].estimate, gap.percentile_low, gap.percentile_high]);
        }
        let mut null = Vec::new();
        if let Some(count) = options.permutations.filter(|count| *count > 0) {
            let features = runs.iter().map(|run| run.1.clone()).collect::<Vec<_>>();
            let permutations = Permutations::run(validation, cohort, &features, count, progress)?;
            for (index, set) in sets.iter_mut().enumerate() {
                (set.p_value, set.p_adjusted) =
                    (Some(permutations.p_value(index, set.auc)), Some(permutations.p_adjusted(set.auc)));
                (set.null_popularity, set.null) =
                    (lasso.then_some(permutations.sets[index].popularity), permutations.sets[index].aucs.clone());
            }
            null = permutations.best();
        } else if sets.len() > 1 {
            notes.push(Note::caution(
                Concern::Other,
                format!(
                    "the best of {} sets is optimistic; --permutations gives a p-value that allows for the choice",
                    sets.len()
                ),
            ));
        }
        if sets[0].conf_low == sets[0].conf_high {
            notes.push(Note::caution(
                Concern::SmallSample,
                "the interval of the AUC has no width, because resampling cannot change it; rely on --permutations",
            ));
        }
        let features = runs[0].1.iter().map(|&column| input.features[column].clone()).collect();
        let model = SavedModel::new(
            &options.label,
            &input.classes,
            options.threshold,
            features,
            validation.lock(cohort, &runs[0].1, progress)?,
        );
        let subjects = input.subjects.as_ref().map_or(cohort.labels().len(), |subjects| subjects.levels.len());
        Ok(Self { sets, model, subjects, class_names: input.classes.names, null })
    }

    pub(super) fn tabulate(&self, tables: &mut Tables) {
        for set in &self.sets {
            let (n, positives) =
                (set.predictions.len(), set.predictions.iter().filter(|p| p.positive == Some(true)).count());
            let (difference, [lambda, cost, gamma]) =
                (|part: usize| set.difference.map(|values| values[part]), set.settings);
            let mut add = |table, rows: Vec<biomark_report::Row>| {
                tables.add(
                    table,
                    rows.into_iter()
                        .map(|row| std::iter::once(("set".into(), set.name.as_str().into())).chain(row).collect()),
                );
            };
            let own = row![
                set => [auc, conf_low, conf_high, auc_uncorrected, auc_subjects, p_value, p_adjusted, null_popularity], self => [subjects];
                "n" => n, "positives" => positives, "features" => set.popularity.len(),
                "difference" => difference(0), "difference_low" => difference(1), "difference_high" => difference(2),
                "lambda" => lambda, "cost" => cost, "gamma" => gamma
            ];
            add(
                "performance",
                vec![[own, crate::scored::measures_row(&set.confusion, set.calibration.as_ref())].concat()],
            );
            add("predictions", set.predictions.iter().map(Prediction::row).collect());
            let row = |p: &FeaturePopularity| row![p => [feature, popularity, coefficient, coefficient_q1, coefficient_q3, sign_consistency, importance]];
            add("popularity", set.popularity.iter().map(row).collect());
            add("subjects", set.subjects.iter().map(SubjectScore::row).collect());
            add("calibration", crate::scored::calibration_rows(set.calibration.as_ref()));
            add(
                "permutations",
                set.null
                    .iter()
                    .zip(1_usize..)
                    .map(|(&auc, number)| vec![("permutation".into(), number.into()), ("auc".into(), auc.into())])
                    .collect(),
            );
        }
    }
}
