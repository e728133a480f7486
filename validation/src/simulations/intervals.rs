//! How often the intervals of a held-out AUC hold the true AUC of the model that is fitted to all rows.

use super::cohorts::{Design, Population};
use super::{FAMILIES, LASSO, RIDGE, by_default, covers, means, name, validate};
use crate::accuracy::Accuracy;
use crate::roc::Concordance;
use crate::{AucEstimate, Cohort, CrossValidation, Family, Resampling, SubjectBootstrap};
use biomark_common::Progress;

/// The constants of the interval were chosen on earlier seeds.
const FIRST_SEED: u64 = 1000;
/// A larger cohort has ten folds.
const MOST_LEFT_OUT_SINGLY: usize = 100;

const DESIGNS: [Design; 12] = [
    Design::new(40, 2, 0.0).once(),
    Design::new(40, 2, 0.3).once(),
    Design::new(20, 10, 0.0),
    Design::new(20, 10, 0.75),
    Design::new(20, 10, 1.17),
    Design::new(30, 3, 1.5).once(),
    Design::new(30, 100, 0.0).once(),
    Design::new(30, 100, 0.8).once(),
    Design::new(30, 100, 1.5).once(),
    Design { correlation: 0.5, ..Design::new(30, 100, 1.0).once() },
    Design { patients: 10, ..Design::new(60, 10, 0.8).once() },
    Design::new(200, 20, 0.5).once(),
];

fn validation_of(design: Design, family: &Family, seed: u64) -> CrossValidation {
    let resampling = if design.subjects > MOST_LEFT_OUT_SINGLY { Resampling::KFold(10) } else { Resampling::Subject };
    CrossValidation { resampling, ..by_default(family, seed) }
}

/// Means over the cohorts.
#[derive(Debug)]
#[allow(dead_code, reason = "the long form prints them all")]
struct Coverage {
    auc: f64,
    true_auc: f64,
    width: f64,
    /// The coverage of a bootstrap of the subjects with their scores.
    bootstrap: f64,
    /// That of the score interval with twice the variance at both limits.
    doubled: f64,
    /// That of the interval of the sensitivity.
    sensitivity: f64,
}

fn coverage(design: Design, family: &Family, cohorts: u64) -> Coverage {
    let population = design.population();
    let columns = Vec::from_iter(0..design.features);
    let [auc, true_auc, width, bootstrap, doubled, sensitivity] = means(cohorts, |number| {
        let seed = FIRST_SEED + number;
        let cohort = design.cohort(seed);
        let validation = validation_of(design, family, seed);
        let held_out = validate(&validation, &cohort, design.features);
        let model = validation.lock(&cohort, &columns, &Progress::default()).unwrap();
        let truth = population.auc(&model, &columns);

        let [low, high] = held_out.estimate(&held_out.concordance).interval(0.95);
        let resamples = SubjectBootstrap::new(cohort.labels(), cohort.subjects(), 500, seed);
        let pooled = Concordance::pooled(&held_out.corrected, cohort.labels(), cohort.subjects());
        let bootstrap = resamples.replicates(&[&pooled]).remove(0).interval(0.95);
        let doubled = AucEstimate::of(&pooled).inflated([2.0; 2]).interval(0.95);
        let calls: Vec<bool> = held_out.aligned.iter().map(|score| *score > held_out.threshold).collect();
        let level = held_out.widened_level(0.95);
        let sensitivity = Accuracy::new(&calls, cohort.labels(), Some(cohort.subjects()), level).sensitivity;
        [
            covers([low, high], truth),
            truth,
            high - low,
            covers([bootstrap.boot_low, bootstrap.boot_high], truth),
            covers(doubled, truth),
            covers([sensitivity.conf_low, sensitivity.conf_high], population.sensitivity(&model, &columns)),
        ]
    });
    Coverage { auc, true_auc, width, bootstrap, doubled, sensitivity }
}

/// The held-out and the true AUC of a set.
fn assess(validation: &CrossValidation, cohort: &Cohort, population: &Population, set: &[usize]) -> (AucEstimate, f64) {
    let progress = &Progress::default();
    let held_out = validation.run(cohort, set, false, progress).unwrap();
    let model = validation.lock(cohort, set, progress).unwrap();
    (held_out.estimate(&held_out.concordance), population.auc(&model, set))
}

/// The coverage of the difference between two sets, and how often it excludes 0.
fn difference(design: Design, family: &Family, sets: [&[usize]; 2], cohorts: u64) -> [f64; 2] {
    let population = design.population();
    means(cohorts, |number| {
        let cohort = design.cohort(FIRST_SEED + number);
        let validation = validation_of(design, family, number);
        let [(first, first_truth), (second, second_truth)] =
            sets.map(|set| assess(&validation, &cohort, &population, set));
        let limits = first.difference_interval(&second, 0.95);
        [covers(limits, first_truth - second_truth), 1.0 - covers(limits, 0.0)]
    })
}

/// The bootstrap covers about 80% here. A rate of 95% falls below the bound once in 700 times.
#[test]
fn the_interval_holds_with_many_features() {
    assert!(coverage(Design::new(20, 30, 0.8).once(), &LASSO, 100).auc > 0.875);
}

#[test]
#[ignore = "slow"]
fn coverage_over_300_cohorts() {
    for design in DESIGNS {
        println!("{design:?}");
        for family in &FAMILIES {
            let coverage = coverage(design, family, 300);
            println!("  {}: {coverage:.3?}", name(family));
            assert!(coverage.auc > 0.88);
        }
    }
}

#[test]
#[ignore = "slow"]
fn differences_over_300_cohorts() {
    let all = Vec::from_iter(0..20);
    let contrasts: [(&str, [&[usize]; 2]); 2] = [
        ("the planted half less the other", [&all[..10], &all[10..]]),
        ("all less the planted half", [&all, &all[..10]]),
    ];
    for design in [Design::new(40, 20, 0.0), Design::new(40, 20, 1.0), Design::new(200, 20, 0.5)].map(Design::once) {
        println!("{design:?}");
        for (contrast, sets) in contrasts {
            for family in &[LASSO, RIDGE] {
                let [coverage, excludes_zero] = difference(design, family, sets, 300);
                println!("  {contrast}, {}: coverage {coverage:.3}, excludes 0 in {excludes_zero:.3}", name(family));
                assert!(coverage > 0.9);
            }
        }
    }
}
