//! Error rates on simulated cohorts.
//!
//! Each study has a short form, which always runs and finds gross faults. Its long form gives the
//! rates in `docs/validation.md`, and runs on request:
//! `cargo test --release --test calibration -- --ignored --nocapture`

use biomark::{Anova, ClusterTest, Correction, Correlate, Ddf, Lmm, Table};
use biomark_models::random::{Stream, normal, stream};
use rayon::prelude::*;
use std::ops::{Range, RangeInclusive};

const SEED: u64 = 2;
const LEVEL: f64 = 0.05;
const COVERAGE: f64 = 0.95;
/// Bootstrap intervals are known to be slightly narrow with 50 subjects. This is the long form's rate.
const BOOTSTRAP_COVERAGE: f64 = 0.935;

/// With this many cohorts, a rate near 5% has a standard error of 0.34 points.
const LONG_COHORTS: u64 = 4000;

// What a long form accepts. The first two reach 3.5 standard errors to each side.
const LONG_LEVEL: Range<f64> = 0.038..0.062;
const LONG_COVERAGE: Range<f64> = 0.938..0.962;
const LONG_BOOTSTRAP_COVERAGE: Range<f64> = 0.925..0.965;
/// Huynh and Feldt's correction is known to be slightly liberal.
const LONG_HUYNH_FELDT_LEVEL: Range<f64> = 0.038..0.066;

/// The chance, on each side, that the count of a correct method lies outside a short form's bounds.
const TAIL: f64 = 0.001;

/// The counts of a binomial distribution that leave at most [`TAIL`] on each side.
fn plausible_counts(trials: u64, probability: f64) -> RangeInclusive<u64> {
    let mut log_mass = trials as f64 * (1.0 - probability).ln();
    let mut below = 0.0;
    let mut plausible = Vec::new();
    for count in 0..=trials {
        let at_most = below + log_mass.exp();
        if at_most > TAIL && 1.0 - below > TAIL {
            plausible.push(count);
        }
        below = at_most;
        log_mass += ((trials - count) as f64 / (count + 1) as f64 * probability / (1.0 - probability)).ln();
    }
    plausible[0]..=plausible[plausible.len() - 1]
}

/// In how many of the simulated cohorts something happened.
#[derive(Clone, Copy)]
struct Tally {
    events: u64,
    cohorts: u64,
}

impl Tally {
    fn rate(self) -> f64 {
        self.events as f64 / self.cohorts as f64
    }

    /// A sound method has its nominal rate: within binomial bounds, or in the long form within `long_bounds`.
    #[track_caller]
    fn assert_nominal(self, what: &str, nominal: f64, long_bounds: Range<f64>) {
        self.assert(what, plausible_counts(self.cohorts, nominal).contains(&self.events), long_bounds);
    }

    /// An unsound method is caught, which shows that there are enough cohorts for a check to fail.
    #[track_caller]
    fn assert_not_nominal(self, what: &str, nominal: f64, long_bounds: Range<f64>) {
        self.assert(what, !plausible_counts(self.cohorts, nominal).contains(&self.events), long_bounds);
    }

    #[track_caller]
    fn assert(self, what: &str, short_form_passes: bool, long_bounds: Range<f64>) {
        println!("{what}: {:.1}%", 100.0 * self.rate());
        let passes = if self.cohorts == LONG_COHORTS { long_bounds.contains(&self.rate()) } else { short_form_passes };
        assert!(passes, "{what}: {} of {} cohorts", self.events, self.cohorts);
    }
}

/// Counts each of `N` events over the cohorts. `simulate` gets a cohort's random stream, and its
/// number as the seed of any resampling.
fn tally<const N: usize>(cohorts: u64, simulate: impl Fn(&mut Stream, u64) -> [bool; N] + Sync) -> [Tally; N] {
    let by_cohort: Vec<[bool; N]> =
        (0..cohorts).into_par_iter().map(|cohort| simulate(&mut stream(SEED, [cohort, 0, 0]), cohort)).collect();
    std::array::from_fn(|event| {
        let events = by_cohort.iter().filter(|happened| happened[event]).count() as u64;
        Tally { events, cohorts }
    })
}

fn normal_draws(random: &mut Stream, count: usize) -> Vec<f64> {
    (0..count).map(|_| normal(random)).collect()
}

/// Subjects in two groups, each measured at the same times.
struct Design {
    controls: usize,
    patients: usize,
    times: usize,
}

impl Design {
    /// Small groups of unequal size, where approximations are at their worst.
    fn small_study(times: usize) -> Self {
        Self { controls: 8, patients: 12, times }
    }

    fn subjects(&self) -> usize {
        self.controls + self.patients
    }

    /// A table of `id`, `time`, `group` and `y`. `measure` gets each subject, and each of its times in order.
    fn table(&self, mut measure: impl FnMut(usize, usize) -> f64) -> Table {
        let row_count = self.subjects() * self.times;
        let rows = || (0..row_count).map(|row| (row / self.times, row % self.times));
        let group = |subject| if subject < self.controls { "a" } else { "b" };
        Table::new("a simulated cohort", row_count)
            .with_numbers("id", rows().map(|(subject, _)| subject as f64))
            .and_then(|table| table.with_numbers("time", rows().map(|(_, time)| time as f64)))
            .and_then(|table| table.with_text("group", rows().map(|(subject, _)| group(subject))))
            .and_then(|table| table.with_numbers("y", rows().map(|(subject, time)| measure(subject, time))))
            .unwrap()
    }
}

/// Each subject has a level and a slope, and the groups do not differ.
fn mixed_model(cohorts: u64) {
    const TRUE_SLOPE: f64 = 1.0;
    // A fifth of standard normal draws lie above this, and so a fifth of the visits are missed.
    const MISSED_ABOVE: f64 = 0.84;
    let design = Design::small_study(5);
    let [satterthwaite, kenward_roger, residual, covered] = tally(cohorts, |random, _| {
        let levels = normal_draws(random, design.subjects());
        let slopes = normal_draws(random, design.subjects());
        let table = design.table(|subject, time| {
            let y = levels[subject] + (TRUE_SLOPE + 0.5 * slopes[subject]) * time as f64 + normal(random);
            if normal(random) > MISSED_ABOVE { f64::NAN } else { y }
        });
        let fits = [Ddf::Satterthwaite, Ddf::KenwardRoger, Ddf::Residual]
            .map(|ddf| Lmm::new("y ~ group * time + (time | id)").ddf(ddf).fit(&table).unwrap());
        let [satterthwaite, kenward_roger, residual] =
            fits.each_ref().map(|fit| fit.coefficient("group[b]:time").unwrap().p_value < LEVEL);
        let slope = fits[0].coefficient("time").unwrap();
        [satterthwaite, kenward_roger, residual, slope.conf_low < TRUE_SLOPE && TRUE_SLOPE < slope.conf_high]
    });
    satterthwaite.assert_nominal("mixed model, Satterthwaite, false positives", LEVEL, LONG_LEVEL);
    kenward_roger.assert_nominal("mixed model, Kenward–Roger, false positives", LEVEL, LONG_LEVEL);
    let is_more_liberal = residual.events >= satterthwaite.events;
    residual.assert("mixed model, residual df, false positives", is_more_liberal, satterthwaite.rate()..1.0);
    covered.assert_nominal("mixed model, coverage of the slope", COVERAGE, LONG_COVERAGE);
}

/// Each subject takes a random walk, which is far from spherical.
fn repeated_measures(cohorts: u64) {
    let [uncorrected, greenhouse_geisser, huynh_feldt] = tally(cohorts, |random, _| {
        let mut level = 0.0;
        let table = Design::small_study(6).table(|_, time| {
            level = if time == 0 { normal(random) } else { level + normal(random) };
            level
        });
        let fit = Anova::new("y ~ group").subject("id").within(["time"]).fit(&table).unwrap();
        [Correction::None, Correction::GreenhouseGeisser, Correction::HuynhFeldt]
            .map(|correction| fit.term("group:time").unwrap().corrected(correction).p_value < LEVEL)
    });
    uncorrected.assert_not_nominal("ANOVA, uncorrected, false positives", LEVEL, 0.07..1.0);
    greenhouse_geisser.assert_nominal("ANOVA, Greenhouse–Geisser, false positives", LEVEL, LONG_LEVEL);
    huynh_feldt.assert_nominal("ANOVA, Huynh–Feldt, false positives", LEVEL, LONG_HUYNH_FELDT_LEVEL);
}

/// Columns `a`, `b` and `c` of 50 subjects. A shared subject effect has half of the variance of each,
/// so every correlation is 0.5.
fn correlated_columns(random: &mut Stream, visits: usize) -> Table {
    const SUBJECTS: usize = 50;
    let mut table = Design { controls: 0, patients: SUBJECTS, times: visits }.table(|_, _| 0.0);
    let shared = normal_draws(random, SUBJECTS);
    for name in ["a", "b", "c"] {
        let specific = normal_draws(random, SUBJECTS);
        let subjects = (0..SUBJECTS * visits).map(|row| row / visits);
        let values = subjects.map(|subject| shared[subject] + 0.8 * specific[subject] + 0.6 * normal(random));
        table = table.with_numbers(name, values).unwrap();
    }
    table
}

fn bootstrap(cohorts: u64) {
    const TRUE_CORRELATION: f64 = 0.5;
    let [one_visit, named, unnamed, difference] = tally(cohorts, |random, seed| {
        let by_row = Correlate::new(["a"]).y(["b", "c"]).bootstrap(2000).differences(true).seed(seed);
        let by_subject = by_row.clone().subject("id");
        let one_visit = by_row.fit(&correlated_columns(random, 1)).unwrap();
        let named = by_subject.fit(&correlated_columns(random, 4)).unwrap();
        let unnamed = by_row.fit(&correlated_columns(random, 4)).unwrap();

        let difference = one_visit.differences[0].bootstrap;
        let [one_visit, named, unnamed] = [one_visit, named, unnamed].map(|fit| {
            let interval = fit.correlations[0].bootstrap.unwrap();
            interval.boot_low < TRUE_CORRELATION && TRUE_CORRELATION < interval.boot_high
        });
        [one_visit, named, unnamed, difference.percentile_low < 0.0 && 0.0 < difference.percentile_high]
    });
    one_visit.assert_nominal("BCa, 50 subjects, coverage", BOOTSTRAP_COVERAGE, LONG_BOOTSTRAP_COVERAGE);
    named.assert_nominal("BCa, 4 visits each, coverage", BOOTSTRAP_COVERAGE, LONG_BOOTSTRAP_COVERAGE);
    unnamed.assert_not_nominal("BCa, 4 visits each, subject not named, coverage", BOOTSTRAP_COVERAGE, 0.0..0.9);
    difference.assert_nominal("percentile, a difference, coverage", BOOTSTRAP_COVERAGE, LONG_BOOTSTRAP_COVERAGE);
}

/// Each curve is noise of unit variance, whose neighbouring points have a correlation of 0.8.
fn cluster_test(cohorts: u64) {
    let [two_groups, one_sample] = tally(cohorts, |random, seed| {
        let mut level = 0.0;
        let table = Design::small_study(60).table(|_, time| {
            level = if time == 0 { normal(random) } else { 0.8 * level + 0.6 * normal(random) };
            level
        });
        ["y ~ group", "y ~ 1"].map(|formula| {
            let test = ClusterTest::new(formula, "time").subject("id").permutations(999).seed(seed);
            test.fit(&table).unwrap().p_value <= LEVEL
        })
    });
    two_groups.assert_nominal("cluster test, two groups, false positives", LEVEL, LONG_LEVEL);
    one_sample.assert_nominal("cluster test, one sample, false positives", LEVEL, LONG_LEVEL);
}

/// Each has enough cohorts that a method which never rejects, or always covers, fails.
mod short {
    #[test]
    fn the_bounds_are_binomial_quantiles() {
        // In 20 tosses of a coin, 2 heads or fewer have probability 211 / 2²⁰, and 3 or fewer 1,351 / 2²⁰.
        assert_eq!(super::plausible_counts(20, 0.5), 3..=17);
    }

    #[test]
    fn mixed_model() {
        super::mixed_model(800);
    }

    #[test]
    fn repeated_measures() {
        super::repeated_measures(1000);
    }

    #[test]
    fn bootstrap() {
        super::bootstrap(400);
    }

    #[test]
    fn cluster_test() {
        super::cluster_test(800);
    }
}

mod long {
    use super::LONG_COHORTS;

    #[test]
    #[ignore = "slow"]
    fn mixed_model() {
        super::mixed_model(LONG_COHORTS);
    }

    #[test]
    #[ignore = "slow"]
    fn repeated_measures() {
        super::repeated_measures(LONG_COHORTS);
    }

    #[test]
    #[ignore = "slow"]
    fn bootstrap() {
        super::bootstrap(LONG_COHORTS);
    }

    #[test]
    #[ignore = "slow"]
    fn cluster_test() {
        super::cluster_test(LONG_COHORTS);
    }
}
