use super::*;
use crate::random::{normal, stream};
use biomark_common::Progress;
use linfa::DatasetBase;
use linfa::traits::{Fit, Predict};
use proptest::prelude::*;

/// A third of the `n` rows are positive, and have this weight.
pub(super) fn simulate(seed: u64, n: usize, p: usize, weight: f64) -> Labelled {
    let mut random = stream(seed, [0; 3]);
    let labels: Vec<bool> = (0..n).map(|row| row % 3 == 1).collect();
    let x = DMatrix::from_fn(n, p, |row, _| 0.5 * f64::from(labels[row]) + normal(&mut random));
    let weights = labels.iter().map(|&label| if label { weight } else { 1.0 }).collect();
    Labelled { x, labels, weights, covariates: 0, follow_up: None }
}

fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn every_model_works_through_linfa() {
    let dataset = DatasetBase::new(
        ndarray::array![[-2.0, 0.3], [-1.0, -0.2], [1.0, 0.1], [2.0, 0.0]],
        ndarray::array![false, false, true, true],
    );
    let (lambda, cost) = (0.05, 1.0);
    for setting in [
        Setting::Logistic,
        Setting::Lasso { lambda, mix: 0.5 },
        Setting::Ridge { lambda },
        Setting::LinearSvm { cost },
        Setting::RbfSvm { cost, gamma: 0.5 },
    ] {
        assert_eq!(setting.fit(&dataset).unwrap().predict(&dataset.records), dataset.targets);
    }
    assert!(Setting::Ridge { lambda: -1.0 }.fit(&dataset).is_err());
}

fn train(setting: Setting, data: &Labelled) -> crate::Result<Classifier> {
    setting.train(data, &Progress::default())
}

#[test]
fn every_solver_can_be_cancelled() {
    let data = simulate(1, 30, 5, 2.0);
    let progress = Progress::default();
    progress.cancel();
    let lambda = 0.01;
    for setting in [Setting::Lasso { lambda, mix: 1.0 }, Setting::Ridge { lambda }, Setting::LinearSvm { cost: 1.0 }] {
        let refusal = Setting::trial_scores(&[setting], &data, &data.x, &progress).unwrap_err();
        assert_eq!(refusal.cause(), Cause::Cancelled);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(40))]

    #[test]
    fn the_tuning_svm_agrees_with_linfa_svm(
        seed: u64, n in 9..60_usize, p in 1..30_usize, weight in 1.0..3.0, rbf: bool,
    ) {
        let data = simulate(seed, n, p, weight);
        let x = simulate(!seed, 10, p, 1.0).x;
        let gamma = 1.0 / p as f64;
        let setting = |cost| if rbf { Setting::RbfSvm { cost, gamma } } else { Setting::LinearSvm { cost } };
        let settings = [0.01, 0.3, 10.0].map(setting);
        let trials = Setting::trial_scores(&settings, &data, &x, &Progress::default()).unwrap();
        prop_assert_eq!(trials.len(), settings.len());
        for (setting, trial) in settings.into_iter().zip(trials) {
            prop_assert!(largest_difference(&train(setting, &data).unwrap().scores(&x), &trial) < 0.03);
        }
    }

    /// A column that is stretched needs a smaller coefficient, which escapes the penalty.
    #[test]
    fn covariates_act_as_stretched_columns(seed: u64, n in 30..60_usize, p in 3..80_usize) {
        let data = Labelled { covariates: 2, ..simulate(seed, n, p, 2.0) };
        for (setting, stretch, slack) in
            [(Setting::Ridge { lambda: 1.0 }, 1e4, 1e-6), (Setting::LinearSvm { cost: 0.1 }, 10.0, 0.01)]
        {
            let mut stretched = Labelled { covariates: 0, ..data.clone() };
            stretched.x.columns_mut(0, 2).scale_mut(stretch);
            let expected = train(setting, &stretched).unwrap().scores(&stretched.x);
            prop_assert!(largest_difference(&train(setting, &data).unwrap().scores(&data.x), &expected) < slack);
        }
    }

    /// With γ near zero the kernel is constant, and the covariates are all that is left.
    #[test]
    fn covariates_stay_outside_the_rbf_kernel(seed: u64, n in 30..60_usize) {
        let data = Labelled { covariates: 2, ..simulate(seed, n, 6, 2.0) };
        let alone = Labelled { x: data.x.columns(0, 2).into(), covariates: 0, ..data.clone() };
        let expected = train(Setting::LinearSvm { cost: 10.0 }, &alone).unwrap().scores(&alone.x);
        let scores = train(Setting::RbfSvm { cost: 1.0, gamma: 1e-12 }, &data).unwrap().scores(&data.x);
        prop_assert!(largest_difference(&scores, &expected) < 0.01);
    }

    /// linfa-logistic takes no weights, so it gets each positive row twice.
    #[test]
    fn the_weighted_ridge_agrees_with_linfa_logistic(
        seed: u64, n in 9..60_usize, p in 1..80_usize, lambda in 0.001..10.0,
    ) {
        let data = simulate(seed, n, p, 2.0);
        let rows: Vec<usize> = (0..n).chain((0..n).filter(|&row| data.labels[row])).collect();
        let labels = rows.iter().map(|&row| data.labels[row]).collect();
        let repeated = Labelled { x: data.x.select_rows(&rows), labels, weights: vec![1.0; rows.len()], covariates: 0, follow_up: None };
        let ours = train(Setting::Ridge { lambda }, &data).unwrap().scores(&data.x);
        let theirs = ridge::by_linfa(&repeated, lambda).unwrap().scores(&data.x);
        prop_assert!(largest_difference(&ours, &theirs) < 1e-4);
    }
}
