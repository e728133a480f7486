//! Intervals of an AUC that hold in small samples.
//!
//! The interval holds every θ with `(auc − θ)² ≤ z² k N(θ)`, as Wilson's does for a share. `N` is the
//! variance that Newcombe (2006, method 5) expects from the numbers of subjects alone. `k` scales it
//! to the variance that the data show, which is DeLong's with subjects as the units (Obuchowski, 1997).

use crate::accuracy::Measure;
use crate::roc::{Concordance, SubjectPairs};
use biomark_models::distribution::normal;
use biomark_models::survival::Ranking;

/// Halving the unit interval so often leaves less than rounding error.
const HALVINGS: usize = 60;
const CHANCE: f64 = 0.5;

/// An AUC, with what its interval is made from.
#[derive(Debug, Clone, PartialEq)]
pub struct AucEstimate {
    auc: f64,
    /// How far each subject moves the AUC. Their squares sum to its variance.
    influences: Vec<f64>,
    /// The effective numbers of negative and of positive subjects.
    subjects: [f64; 2],
    /// The numbers of negative and of positive rows.
    rows: [f64; 2],
    /// The share of the variance that is left because subjects are their own controls.
    pairing: f64,
    /// What the variance is multiplied by at each limit, where the scores come from models of the same subjects.
    inflation: [f64; 2],
    /// Whether they do.
    is_held_out: bool,
}

impl AucEstimate {
    /// The AUC of scores that were not fitted to these subjects.
    pub fn of(concordance: &Concordance) -> Self {
        let by_subject = concordance.pairs_by_subject();
        let auc = concordance.auc();
        let all_pairs = concordance.pairs(|_| 1.0).all;
        let mut influences = vec![0.0; by_subject.len()];
        let mut unpaired_variance = 0.0;
        for class in [0, 1] {
            let members = by_subject.iter().filter(|subject| subject.by_class[class].all > 0.0).count() as f64;
            let bessel = (members / (members - 1.0).max(1.0)).sqrt();
            for (influence, subject) in influences.iter_mut().zip(&by_subject) {
                let pairs = subject.by_class[class];
                let in_class = bessel * (pairs.concordant - auc * pairs.all) / all_pairs;
                *influence += in_class;
                unpaired_variance += in_class * in_class;
            }
        }
        let variance: f64 = influences.iter().map(|influence| influence * influence).sum();
        Self {
            auc,
            influences,
            subjects: [0, 1].map(|class| effective_subjects(&by_subject, class)),
            rows: concordance.class_sizes.map(|size| size as f64),
            pairing: if variance < unpaired_variance { variance / unpaired_variance } else { 1.0 },
            inflation: [1.0; 2],
            is_held_out: false,
        }
    }

    /// The same for Harrell's concordance, or for the AUC at a time.
    pub fn of_ranking(ranking: Ranking) -> Self {
        Self {
            auc: ranking.estimate,
            influences: ranking.influence,
            subjects: [ranking.independent_share * ranking.class_size; 2],
            rows: [ranking.class_size; 2],
            pairing: 1.0,
            inflation: [1.0; 2],
            is_held_out: false,
        }
    }

    /// The same, for held-out scores whose variance is so many times what they show. These get no credit
    /// for pairing, as each subject's scores come from another model.
    pub(crate) fn inflated(self, inflation: [f64; 2]) -> Self {
        Self { inflation, pairing: 1.0, is_held_out: true, ..self }
    }

    /// The same, with an AUC below one half read as one half. Leaving out a subject tilts a model that has
    /// nothing else to learn against that subject, so its held-out AUC can fall to 0.
    #[must_use]
    pub fn at_least_chance(&self) -> Self {
        Self { auc: if self.auc < CHANCE { CHANCE } else { self.auc }, ..self.clone() }
    }

    /// The AUC.
    pub fn auc(&self) -> f64 {
        self.auc
    }

    /// The lower and the upper limit. Both are NaN if a class is absent.
    pub fn interval(&self, conf_level: f64) -> [f64; 2] {
        if self.auc.is_nan() {
            return [f64::NAN; 2];
        }
        let z = normal::quantile(f64::midpoint(1.0, conf_level));
        let limit = |end: f64, inflation: f64| {
            let scale = z * z * self.variance_ratio(inflation);
            last_plausible(self.auc, end, |theta| (self.auc - theta).powi(2) <= scale * newcombe(theta, self.subjects))
        };
        let [low, high] = [limit(0.0, self.inflation[0]), limit(1.0, self.inflation[1])];
        if !self.is_held_out {
            return [low, high];
        }
        // However low a held-out AUC is, it shows no more than one of one half would.
        let is_near_chance = |theta: f64| (theta - CHANCE).powi(2) <= z * z * newcombe(theta, self.rows);
        [low, high.max(last_plausible(CHANCE, 1.0, is_near_chance))]
    }

    /// The AUC with its limits.
    pub fn measure(&self, conf_level: f64) -> Measure {
        Measure::new(self.auc, self.interval(conf_level))
    }

    /// The limits of this AUC less another of the same rows, recovered from the limits of each and
    /// their correlation (Zou and Donner, 2008).
    pub fn difference_interval(&self, other: &Self, conf_level: f64) -> [f64; 2] {
        let [low, high] = self.interval(conf_level);
        let [other_low, other_high] = other.interval(conf_level);
        let correlation = self.correlation(other);
        let margin = |a: f64, b: f64| (a * a + b * b - 2.0 * correlation * a * b).abs().sqrt();
        let difference = self.auc - other.auc;
        [
            difference - margin(self.auc - low, other_high - other.auc),
            difference + margin(high - self.auc, other.auc - other_low),
        ]
    }

    fn variance(&self) -> f64 {
        self.influences.iter().map(|influence| influence * influence).sum()
    }

    /// `k`. It falls below 1 only as far as repeated rows and pairing can explain, and only when enough subjects
    /// are misranked for their variance to be believed.
    fn variance_ratio(&self, inflation: f64) -> f64 {
        let expected = newcombe(self.auc, self.subjects);
        if expected == 0.0 {
            return 1.0;
        }
        let explicable = self.pairing * newcombe(self.auc, self.rows) / expected;
        let misranked = self.subjects[0].min(self.subjects[1]) * self.auc.min(1.0 - self.auc);
        let least = explicable + (1.0 - explicable) / (1.0 + misranked);
        (inflation * self.variance() / expected).max(least)
    }

    fn correlation(&self, other: &Self) -> f64 {
        let covariance: f64 = self.influences.iter().zip(&other.influences).map(|(a, b)| a * b).sum();
        let scale = (self.variance() * other.variance()).sqrt();
        if scale > 0.0 { covariance / scale } else { 0.0 }
    }
}

/// Kish's number of equally weighted subjects that would be as precise as these.
fn effective_subjects(subjects: &[SubjectPairs], class: usize) -> f64 {
    let weights = subjects.iter().map(|subject| subject.by_class[class].all);
    weights.clone().sum::<f64>().powi(2) / weights.map(|weight| weight * weight).sum::<f64>()
}

/// The variance of an AUC whose true value is `theta`, in classes of these sizes.
pub(crate) fn newcombe(theta: f64, [negatives, positives]: [f64; 2]) -> f64 {
    let others = negatives.midpoint(positives) - 1.0;
    let shape = (1.0 - theta) / (2.0 - theta) + theta / (1.0 + theta);
    theta * (1.0 - theta) * (1.0 + others * shape) / (negatives * positives)
}

/// The plausible value nearest to `end`, by bisection from one that is plausible.
pub(crate) fn last_plausible(mut inside: f64, mut end: f64, is_plausible: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVINGS {
        let middle = inside.midpoint(end);
        if is_plausible(middle) {
            inside = middle;
        } else {
            end = middle;
        }
    }
    inside
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::delong::Placements;
    use biomark_models::random::{normal, stream};

    fn of_rows(scores: &[f64], labels: &[bool]) -> AucEstimate {
        AucEstimate::of(&Concordance::pooled(scores, labels, &Vec::from_iter(0..scores.len())))
    }

    #[test]
    fn independent_rows_have_delongs_variance() {
        for seed in 0..20 {
            let mut random = stream(seed, [0; 3]);
            let labels: Vec<bool> = (0..30).map(|row| row % 3 == 0).collect();
            let tied: Vec<f64> = labels.iter().map(|&label| (f64::from(label) + normal(&mut random)).round()).collect();
            let delong = Placements::new(&tied, &labels).estimate();
            assert!((of_rows(&tied, &labels).variance().sqrt() - delong.std_error).abs() < 1e-12);
        }
    }

    /// One pair is one Bernoulli trial, whose Wilson limit after a success is 1 / (1 + z²).
    #[test]
    fn a_single_pair_has_wilsons_interval() {
        let [low, high] = of_rows(&[0.0, 1.0], &[false, true]).interval(0.95);
        assert!((low - 1.0 / (1.0 + 1.959_963_984_540_054_f64.powi(2))).abs() < 1e-12);
        assert_eq!(high, 1.0);
    }

    #[test]
    fn strata_are_compared_only_within() {
        let labels = [false, true, true, false, false, true];
        let concordance =
            Concordance::stratified(&[1.0, 2.0, 0.0, 8.0, 9.0, 9.0], &labels, &[0, 1, 2, 3, 4, 5], &[0, 0, 0, 1, 1, 1]);
        assert_eq!(AucEstimate::of(&concordance).auc(), (1.0 + 1.5) / 4.0);
    }
}
