use crate::cohort::Split;
use crate::cross_validation::Run;
use crate::exchange::Exchange;
use crate::*;
use biomark_common::{Cause, Progress, TaskState};
use biomark_models::Matrix;
use biomark_models::random::{index_below, normal, stream};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

const LASSO: Family = Family::Lasso { lambdas: vec![], mix: 1.0 };
const LINEAR_SVM: Family = Family::LinearSvm { costs: vec![] };
const FAMILIES: [Family; 4] =
    [LASSO, Family::Ridge { lambdas: vec![] }, LINEAR_SVM, Family::RbfSvm { costs: vec![], gammas: vec![] }];

/// A simulated cohort, with 8 visits for every 5 subjects.
#[derive(Clone, Copy)]
struct Simulation {
    subjects: usize,
    positives: usize,
    features: usize,
    /// So many of the first features carry the label.
    planted: usize,
}

/// 20 subjects with 32 visits, and nothing to find.
const NOISE: Simulation = Simulation { subjects: 20, positives: 7, features: 1, planted: 0 };

#[derive(Clone)]
struct Visits {
    x: Matrix<f64>,
    labels: Vec<bool>,
    subjects: Vec<usize>,
}

impl Simulation {
    fn visits(self, seed: u64) -> Visits {
        let mut random = stream(seed, [0, 0, 9]);
        let subjects: Vec<usize> = (0..self.subjects * 8 / 5)
            .map(|row| if row < self.subjects { row } else { index_below(self.subjects, &mut random) })
            .collect();
        let subject_means = Matrix::from_fn(self.subjects, self.features, |_, _| normal(&mut random));
        let labels: Vec<bool> = subjects.iter().map(|&subject| subject < self.positives).collect();
        let x = Matrix::from_fn(labels.len(), self.features, |row, feature| {
            let effect = 2.5 * f64::from(feature < self.planted && labels[row]);
            subject_means[(subjects[row], feature)] + 0.5 * normal(&mut random) + effect
        });
        Visits { x, labels, subjects }
    }

    fn cohort(self, seed: u64) -> Cohort {
        self.visits(seed).into_cohort()
    }
}

impl Visits {
    fn into_cohort(self) -> Cohort {
        Cohort::new(self.x, self.labels, self.subjects, ["no", "yes"]).unwrap()
    }
}

fn validation(family: Family, class_weight: ClassWeight) -> CrossValidation {
    let learner =
        Learner { family, class_weight, inner_folds: 3, search: Search::Grid, criterion: TuningCriterion::Loss };
    CrossValidation { learner, resampling: Resampling::Subject, repeats: 1, seed: 1 }
}

#[test]
fn nothing_about_a_held_out_subject_reaches_the_model_of_its_fold() {
    let mut visits = Simulation { positives: 9, features: 12, planted: 2, ..NOISE }.visits(1);
    for row in (0..32).step_by(3) {
        visits.x[(row, 1)] = f64::NAN;
    }
    let held_out = visits.subjects[25];
    let mut corrupted = visits.clone();
    for row in (0..32).filter(|&row| visits.subjects[row] == held_out) {
        corrupted.labels[row] ^= true;
        corrupted.x.row_mut(row).fill(1e6);
        corrupted.x[(row, 0)] = f64::NAN;
    }
    let cohorts = [visits.into_cohort(), corrupted.into_cohort()];
    let features: &[usize] = &Vec::from_iter(0..12);
    let progress = &Progress::default();
    for family in FAMILIES {
        for search in [Search::Grid, Search::Bayes] {
            let mut validation = CrossValidation { repeats: 2, ..validation(family.clone(), ClassWeight::Balanced) };
            validation.learner.search = search;
            let [before, after] = cohorts.each_ref().map(|cohort| {
                let run = Run { validation: &validation, cohort, features, importance: false, progress, task: None };
                run.score_folds(&validation.folds(cohort).unwrap()).unwrap()
            });
            let unchanged: Vec<usize> = (0..20).filter(|&fold| before[fold].models == after[fold].models).collect();
            assert_eq!(unchanged, [held_out], "only the subject's own fold is blind to it");
        }
    }
}

#[test]
fn every_scheme_keeps_subjects_whole_and_tests_each() {
    let cohort = NOISE.cohort(2);
    let sites = Resampling::Site((0..20).map(|subject| subject % 3).collect(), vec![String::new(); 3]);
    for (resampling, count, times_held_out) in
        [(Resampling::Subject, 20, 1), (Resampling::KFold(5), 5, 1), (Resampling::Pair, 7 * 13, 13), (sites, 3, 1)]
    {
        let folds = resampling.folds(&cohort.everyone(), 1, 1).unwrap();
        assert_eq!(folds.len(), count);
        assert_eq!(folds.iter().filter(|fold| fold.subjects.contains(&0)).count(), times_held_out);
        for fold in folds {
            let Split { training, held_out, .. } = cohort.everyone().hold_out(&fold.subjects);
            let trained_on = training.subjects();
            assert_eq!(trained_on.len() + held_out.rows().len(), 32);
            assert!(held_out.rows().positions().iter().all(|&row| !trained_on.contains(&cohort.subjects()[row])));
        }
    }
}

#[test]
fn permutations_move_labels_between_whole_subjects() {
    let mut visits = Simulation { positives: 8, ..NOISE }.visits(3);
    visits.labels[25] ^= true;
    let cohort = visits.into_cohort();
    let kinds_of_subject = |cohort: &Cohort| {
        let subjects = cohort.everyone().distinct_subjects();
        let mut kinds: Vec<_> = subjects.iter().map(|subject| [subject.has_negative, subject.has_positive]).collect();
        kinds.sort_unstable();
        kinds
    };
    let exchange = Exchange::new(&cohort, &Resampling::Subject);
    for seed in 0..50 {
        let drawn = cohort.relabelled(exchange.draw(cohort.labels(), &mut stream(seed, [0; 3])));
        assert_eq!(kinds_of_subject(&drawn), kinds_of_subject(&cohort));
        assert_ne!(drawn.labels(), cohort.labels());
    }
}

#[test]
fn popularity_and_importance_find_three_planted_features_among_400() {
    let features = Vec::from_iter(0..400);
    for seed in 0..4 {
        let cohort = Simulation { subjects: 40, positives: 20, features: 400, planted: 3 }.cohort(seed);
        let found = validation(LASSO, ClassWeight::None)
            .run(&cohort, &features, false, &Progress::default())
            .unwrap()
            .popularity;
        for feature in &found[..3] {
            assert!(feature.column < 3 && feature.coefficient > 0.0 && feature.sign_consistency == 1.0, "{feature:?}");
        }
        let found = validation(LINEAR_SVM, ClassWeight::None)
            .run(&cohort, &features[..30], true, &Progress::default())
            .unwrap()
            .popularity;
        assert!(found[0].column < 3 && found[0].importance > 0.0);
    }
}

/// A handle that cancels itself after so many steps, and all that it hears.
fn cancelling_after(steps: usize) -> (Progress, Arc<Mutex<Vec<TaskState>>>) {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let handle = Arc::new(OnceLock::<Progress>::new());
    let log = Arc::clone(&heard);
    let canceller = Arc::clone(&handle);
    let progress = Progress::new(move |task| {
        log.lock().unwrap().push(task);
        if task.done >= steps {
            canceller.wait().cancel();
        }
    });
    handle.set(progress.clone()).unwrap();
    (progress, heard)
}

#[test]
fn a_validation_counts_its_folds_and_a_permutation_test_only_its_permutations() {
    let cohort = NOISE.cohort(1);
    let validation = validation(LASSO, ClassWeight::None);
    let (progress, heard) = cancelling_after(usize::MAX);
    validation.run(&cohort, &[0], true, &progress).unwrap();
    Permutations::run(&validation, &cohort, &[vec![0]], 3, &progress).unwrap();
    let heard = heard.lock().unwrap();
    let ended: Vec<_> = heard.iter().filter(|task| task.ended).map(|task| (task.name, task.done, task.total)).collect();
    assert_eq!(ended, [("folds", 20, 20), ("permutations", 3, 3)]);
}

#[test]
fn cancelling_stops_every_model() {
    let cohort = NOISE.cohort(1);
    for family in FAMILIES {
        let validation = CrossValidation { resampling: Resampling::Pair, ..validation(family, ClassWeight::None) };
        // A thread may finish the step that it is on, but starts no other.
        let most_steps = 2 + rayon::current_num_threads();

        let (progress, heard) = cancelling_after(2);
        assert_eq!(validation.run(&cohort, &[0], true, &progress).unwrap_err().cause(), Cause::Cancelled);
        assert!(heard.lock().unwrap().iter().all(|task| task.done <= most_steps));
        assert_eq!(validation.lock(&cohort, &[0], &progress).unwrap_err().cause(), Cause::Cancelled);

        let (progress, heard) = cancelling_after(2);
        let refusal = Permutations::run(&validation, &cohort, &[vec![0]], 1000, &progress).unwrap_err();
        assert_eq!(refusal.cause(), Cause::Cancelled);
        assert!(heard.lock().unwrap().iter().all(|task| task.done <= most_steps));
    }
}

/// Checks the mean AUC over noise cohorts, balanced and 1:2, for every model and class weighting.
fn assert_unbiased(cohorts: u64, features: usize, slack: f64) {
    let columns = Vec::from_iter(0..features);
    let mut mean_aucs = Vec::new();
    for family in FAMILIES {
        for positives in [10, 7] {
            for weight in [ClassWeight::None, ClassWeight::Balanced] {
                let validation = validation(family.clone(), weight);
                let simulation = Simulation { positives, features, ..NOISE };
                let runs: Vec<_> = (0..cohorts)
                    .map(|seed| {
                        validation.run(&simulation.cohort(seed), &columns, false, &Progress::default()).unwrap()
                    })
                    .collect();
                let auc = runs.iter().map(|run| run.concordance.auc()).sum::<f64>() / cohorts as f64;
                let uncorrected = runs.iter().map(|run| run.auc_uncorrected).sum::<f64>() / cohorts as f64;
                let case = format!("{family:?}, {positives} of 20 positive, weights {weight:?}");
                println!("{case}: auc {auc:.3}, uncorrected {uncorrected:.3}");
                mean_aucs.push(auc);
            }
        }
    }
    assert!(mean_aucs.iter().all(|auc| (auc - 0.5).abs() < slack), "{mean_aucs:?}");
}

/// The shares of noise cohorts in which each rule claims a finding.
#[derive(Debug, Default)]
struct FalseAlarms {
    one_set: f64,
    best_unadjusted: f64,
    best_adjusted: f64,
    interval_above_half: f64,
}

/// Checks how often noise is called significant, and how often the interval covers one half.
fn assert_calibrated(family: Family, cohorts: u64, permutations: usize, expected_rate: Range<f64>) {
    let sets = [0..10, 10..20, 0..20].map(Vec::from_iter);
    let share = |event: bool| f64::from(event) / cohorts as f64;
    let mut rates = FalseAlarms::default();
    for seed in 0..cohorts {
        let cohort = Simulation { features: 20, ..NOISE }.cohort(seed);
        let validation = CrossValidation { seed, ..validation(family.clone(), ClassWeight::None) };
        let runs = sets.each_ref().map(|set| validation.run(&cohort, set, false, &Progress::default()).unwrap());
        let aucs = runs.each_ref().map(|run| run.concordance.auc());
        let best = (0..3).max_by(|&a, &b| aucs[a].total_cmp(&aucs[b])).unwrap();
        let null = Permutations::run(&validation, &cohort, &sets, permutations, &Progress::default()).unwrap();
        let bootstrap = SubjectBootstrap::new(cohort.labels(), cohort.subjects(), 1000, seed);
        let interval = bootstrap.replicates(&[&runs[2].concordance]).remove(0).interval(0.95);
        rates.one_set += share(null.p_value(2, aucs[2]) <= 0.05);
        rates.best_unadjusted += share(null.p_value(best, aucs[best]) <= 0.05);
        rates.best_adjusted += share(null.p_adjusted(aucs[best]) <= 0.05);
        rates.interval_above_half += share(interval.boot_low > 0.5);
    }
    println!("{family:?}: {rates:.3?}");
    assert!(expected_rate.contains(&rates.one_set) && expected_rate.contains(&rates.best_adjusted));
}

#[test]
fn noise_scores_one_half() {
    // A cohort's AUC has an SD near 0.17, so this is three standard errors.
    assert_unbiased(25, 10, 0.1);
}

#[test]
fn noise_is_rarely_significant() {
    assert_calibrated(Family::Lasso { lambdas: vec![0.1], mix: 1.0 }, 100, 19, 0.005..0.115);
}

#[test]
#[ignore = "slow"]
fn noise_scores_one_half_over_200_cohorts() {
    assert_unbiased(200, 100, 0.05);
}

#[test]
#[ignore = "slow"]
fn the_permutation_test_keeps_its_level() {
    for family in [LASSO, LINEAR_SVM] {
        assert_calibrated(family, 400, 19, 0.02..0.08);
    }
}
