use crate::permutation::Exchange;
use crate::*;
use biomark_models::Matrix;
use biomark_models::random::{normal, stream};
use rand::RngExt;

/// A simulated cohort of 20 subjects with 32 visits. The first `planted` features carry the label.
fn simulate(seed: u64, positives: usize, features: usize, planted: usize) -> Data {
    simulate_size(20, seed, positives, features, planted)
}

type Data = (Matrix<f64>, Vec<bool>, Vec<usize>);

fn simulate_size(size: usize, seed: u64, positives: usize, features: usize, planted: usize) -> Data {
    let mut random = stream(seed, [0, 0, 9]);
    let subjects: Vec<usize> = (0..size * 8 / 5)
        .map(|row| if row < size { row } else { random.random_range(0..size as u32) as usize })
        .collect();
    let own = Matrix::from_fn(size, features, |_, _| normal(&mut random));
    let labels: Vec<bool> = subjects.iter().map(|&subject| subject < positives).collect();
    let x = Matrix::from_fn(labels.len(), features, |row, j| {
        own[(subjects[row], j)] + 0.5 * normal(&mut random) + 2.5 * f64::from(j < planted && labels[row])
    });
    (x, labels, subjects)
}

fn cohort((x, labels, subjects): Data) -> Cohort {
    Cohort::new(x, labels, subjects, ["no", "yes"]).unwrap()
}

fn families() -> [Family; 4] {
    [
        Family::Lasso { lambdas: vec![], mix: 1.0 },
        Family::Ridge { lambdas: vec![] },
        Family::LinearSvm { costs: vec![] },
        Family::RbfSvm { costs: vec![], gammas: vec![] },
    ]
}

fn validation(family: Family, class_weight: ClassWeight) -> CrossValidation {
    let learner =
        Learner { family, class_weight, inner_folds: 3, search: Search::Grid, criterion: TuningCriterion::Loss };
    CrossValidation { learner, resampling: Resampling::Subject, repeats: 1, seed: 1 }
}

#[test]
fn nothing_about_a_held_out_subject_reaches_the_model_of_its_fold() {
    let (mut x, labels, subjects) = simulate(1, 9, 12, 2);
    (0..32).step_by(3).for_each(|row| x[(row, 1)] = f64::NAN);
    let held_out = subjects[25];
    let (mut other_x, mut other_labels) = (x.clone(), labels.clone());
    for row in (0..32).filter(|&row| subjects[row] == held_out) {
        other_labels[row] ^= true;
        other_x.row_mut(row).fill(1e6);
        other_x[(row, 0)] = f64::NAN;
    }
    let cohorts = [cohort((x, labels, subjects.clone())), cohort((other_x, other_labels, subjects))];
    let features: Vec<usize> = (0..12).collect();
    for (family, search) in
        families().into_iter().flat_map(|family| [(family.clone(), Search::Grid), (family, Search::Bayes)])
    {
        let mut validation = CrossValidation { repeats: 2, ..validation(family, ClassWeight::Balanced) };
        validation.learner.search = search;
        let [before, after] = [0, 1]
            .map(|which| validation.score_folds(&cohorts[which], &features, false, &Default::default(), None).unwrap());
        let same: Vec<usize> = (0..20).filter(|&fold| before[fold].members == after[fold].members).collect();
        assert_eq!(same, [held_out], "only the subject's own fold is blind to it");
    }
}

#[test]
fn every_scheme_keeps_subjects_whole_and_tests_each() {
    let cohort = cohort(simulate(2, 7, 1, 0));
    let sites = Resampling::Site((0..20).map(|subject| subject % 3).collect(), vec![String::new(); 3]);
    for (resampling, folds, times) in
        [(Resampling::Subject, 20, 1), (Resampling::KFold(5), 5, 1), (Resampling::Pair, 7 * 13, 13), (sites, 3, 1)]
    {
        let made = resampling.folds(&cohort.everyone(), 1, 1).unwrap();
        assert_eq!((made.len(), made.iter().filter(|fold| fold.subjects.contains(&0)).count()), (folds, times));
        for fold in made {
            let (training, held_out, _) = cohort.everyone().hold_out(&fold.subjects);
            assert_eq!(training.subjects().len() + held_out.0.len(), 32);
            assert!(held_out.0.positions().iter().all(|&row| !training.subjects().contains(&cohort.subjects()[row])));
        }
    }
}

#[test]
fn permutations_move_labels_between_whole_subjects() {
    let (x, mut labels, subjects) = simulate(3, 8, 1, 0);
    labels[25] ^= true;
    let cohort = cohort((x, labels, subjects));
    let kinds = |cohort: &Cohort| {
        let mut kinds: Vec<[bool; 2]> = cohort.everyone().members().into_iter().map(|(_, classes)| classes).collect();
        kinds.sort_unstable();
        kinds
    };
    let exchange = Exchange::new(&cohort, &Resampling::Subject);
    for seed in 0..50 {
        let drawn = cohort.relabelled(exchange.draw(cohort.labels(), &mut stream(seed, [0; 3])));
        assert_eq!(kinds(&drawn), kinds(&cohort));
        assert_ne!(drawn.labels(), cohort.labels());
    }
}

#[test]
fn popularity_and_importance_find_three_planted_features_among_400() {
    let features: Vec<usize> = (0..400).collect();
    for seed in 0..4 {
        let (cohort, [lasso, _, svm, _]) = (cohort(simulate_size(40, seed, 20, 400, 3)), families());
        let found = validation(lasso, ClassWeight::None).run(&cohort, &features, false).unwrap().popularity;
        assert!(
            found[..3].iter().all(|p| p.column < 3 && p.coefficient > 0.0 && p.sign_consistency == 1.0),
            "{:?}",
            &found[..5]
        );
        let found = validation(svm, ClassWeight::None).run(&cohort, &features[..30], true).unwrap().popularity;
        assert!(found[0].column < 3 && found[0].importance > 0.0);
    }
}

/// Checks the mean AUC over noise cohorts, balanced and 1:2, for every model and class weighting.
fn assert_unbiased(cohorts: u64, features: usize, slack: f64) {
    let (all, mut means) = ((0..features).collect::<Vec<_>>(), Vec::new());
    for family in families() {
        for (positives, weight) in [10, 7]
            .into_iter()
            .flat_map(|positives| [(positives, ClassWeight::None), (positives, ClassWeight::Balanced)])
        {
            let validation = validation(family.clone(), weight);
            let runs: Vec<_> = (0..cohorts)
                .map(|seed| validation.run(&cohort(simulate(seed, positives, features, 0)), &all, false).unwrap())
                .collect();
            let mean = |auc: fn(&HeldOutScores) -> f64| runs.iter().map(auc).sum::<f64>() / cohorts as f64;
            let (auc, uncorrected) = (mean(|run| run.concordance.auc()), mean(|run| run.auc_uncorrected));
            println!(
                "{family:?}, {positives} of 20 positive, weights {weight:?}: auc {auc:.3}, uncorrected {uncorrected:.3}"
            );
            means.push(auc);
        }
    }
    assert!(means.iter().all(|auc| (auc - 0.5).abs() < slack), "{means:?}");
}

/// Checks how often noise is called significant, and how often the interval covers one half.
fn assert_calibrated(family: Family, cohorts: u64, permutations: usize, rate: std::ops::Range<f64>) {
    let sets = [(0..10).collect::<Vec<_>>(), (10..20).collect(), (0..20).collect()];
    let validation = validation(family.clone(), ClassWeight::None);
    let mut counts = [0.0; 4];
    for seed in 0..cohorts {
        let (cohort, validation) = (cohort(simulate(seed, 7, 20, 0)), CrossValidation { seed, ..validation.clone() });
        let runs = sets.each_ref().map(|set| validation.run(&cohort, set, false).unwrap());
        let aucs = runs.each_ref().map(|run| run.concordance.auc());
        let best = (0..3).max_by(|&a, &b| aucs[a].total_cmp(&aucs[b])).unwrap();
        let null = Permutations::run(&validation, &cohort, &sets, permutations, || ()).unwrap();
        let interval = SubjectBootstrap::new(cohort.labels(), cohort.subjects(), 1000, seed)
            .replicates(&[&runs[2].concordance])
            .remove(0)
            .interval(0.95);
        let events = [
            null.p_value(2, aucs[2]) <= 0.05,
            null.p_value(best, aucs[best]) <= 0.05,
            null.p_adjusted(aucs[best]) <= 0.05,
            interval.boot_low > 0.5,
        ];
        counts.iter_mut().zip(events).for_each(|(count, event)| *count += f64::from(event) / cohorts as f64);
    }
    println!("{family:?}: one set, the best unadjusted, the best adjusted, interval above 0.5: {counts:.3?}");
    assert!(rate.contains(&counts[0]) && rate.contains(&counts[2]));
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
    let [lasso, _, svm, _] = families();
    [lasso, svm].into_iter().for_each(|family| assert_calibrated(family, 400, 19, 0.02..0.08));
}
