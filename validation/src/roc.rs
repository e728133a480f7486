//! The ROC curve and its area. Higher scores stand for the positive class, and are never flipped.

use biomark_models::survival::Landmark;

/// Values of Youden's J this close are equal but for rounding.
const TIE: f64 = 1e-12;

/// The pairs of a positive and a negative row, kept so that subjects can be reweighted.
#[derive(Debug, Clone, PartialEq)]
pub struct Concordance {
    comparisons: Comparisons,
    /// The numbers of negative and of positive rows.
    pub(crate) class_sizes: [usize; 2],
}

#[derive(Debug, Clone, PartialEq)]
enum Comparisons {
    /// Every row with every other of its stratum. They stand by rising score.
    Within(Vec<Vec<ScoredRow>>),
    /// Only the rows of two subjects that were held out together.
    Between(Vec<SubjectPair>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ScoredRow {
    pub score: f64,
    pub label: bool,
    pub subject: usize,
}

/// Counts of the pairs of a positive and a negative row.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PairCounts {
    /// Those in which the positive row scores higher. A tie counts half.
    pub concordant: f64,
    pub all: f64,
}

/// The pairs that one subject has a part in.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SubjectPairs {
    /// Those in which it has the negative row, and those in which it has the positive one.
    pub by_class: [PairCounts; 2],
}

impl SubjectPairs {
    fn add(&mut self, class: bool, counts: PairCounts) {
        let total = &mut self.by_class[usize::from(class)];
        total.concordant += counts.concordant;
        total.all += counts.all;
    }
}

/// The positive rows of one subject against the negative rows of another.
#[derive(Debug, Clone, PartialEq)]
struct SubjectPair {
    positive: usize,
    negative: usize,
    counts: PairCounts,
}

impl SubjectPair {
    fn new(rows: &[ScoredRow], positive: usize, negative: usize) -> Self {
        let mut counts = PairCounts::default();
        for case in rows.iter().filter(|row| row.label && row.subject == positive) {
            for control in rows.iter().filter(|row| !row.label && row.subject == negative) {
                counts.all += 1.0;
                if case.score > control.score {
                    counts.concordant += 1.0;
                } else if case.score == control.score {
                    counts.concordant += 0.5;
                }
            }
        }
        Self { positive, negative, counts }
    }
}

fn class_sizes(labels: impl Iterator<Item = bool>) -> [usize; 2] {
    let mut sizes = [0; 2];
    for label in labels {
        sizes[usize::from(label)] += 1;
    }
    sizes
}

fn by_rising_score(scores: &[f64], labels: &[bool], subjects: &[usize]) -> Vec<ScoredRow> {
    let scored = |row: usize| ScoredRow { score: scores[row], label: labels[row], subject: subjects[row] };
    let mut rows: Vec<ScoredRow> = (0..scores.len()).map(scored).collect();
    rows.sort_unstable_by(|a, b| a.score.total_cmp(&b.score));
    rows
}

impl Concordance {
    /// Compares every positive row with every negative one.
    pub fn pooled(scores: &[f64], labels: &[bool], subjects: &[usize]) -> Self {
        let comparisons = Comparisons::Within(vec![by_rising_score(scores, labels, subjects)]);
        Self { comparisons, class_sizes: class_sizes(labels.iter().copied()) }
    }

    /// Compares rows only within a stratum. `strata` numbers that of each subject from 0.
    pub fn stratified(scores: &[f64], labels: &[bool], subjects: &[usize], strata: &[usize]) -> Self {
        let mut by_stratum = vec![Vec::new(); strata.iter().max().map_or(0, |last| last + 1)];
        for row in by_rising_score(scores, labels, subjects) {
            by_stratum[strata[row.subject]].push(row);
        }
        Self { comparisons: Comparisons::Within(by_stratum), class_sizes: class_sizes(labels.iter().copied()) }
    }

    /// The same, for rows whose subjects will not be reweighted.
    pub(crate) fn of_rows(scores: &[f64], labels: &[bool]) -> Self {
        Self::pooled(scores, labels, &vec![0; scores.len()])
    }

    /// Compares rows only within each fold, and only between its two subjects.
    pub(crate) fn within_pairs(folds: impl Iterator<Item = Vec<ScoredRow>>, labels: &[bool]) -> Self {
        let mut pairs = Vec::new();
        for rows in folds {
            let first = rows[0].subject;
            let second = rows.iter().map(|row| row.subject).find(|&subject| subject != first).unwrap_or(first);
            let both_ways = [SubjectPair::new(&rows, first, second), SubjectPair::new(&rows, second, first)];
            pairs.extend(both_ways.into_iter().filter(|pair| pair.counts.all > 0.0));
        }
        Self { comparisons: Comparisons::Between(pairs), class_sizes: class_sizes(labels.iter().copied()) }
    }

    /// The probability that a positive row outscores a negative one, with ties counting half.
    pub fn auc(&self) -> f64 {
        self.weighted(|_| 1.0)
    }

    /// The AUC when each subject counts as often as its weight.
    pub(crate) fn weighted(&self, weight: impl Fn(usize) -> f64) -> f64 {
        let PairCounts { concordant, all } = self.pairs(weight);
        concordant / all
    }

    /// The pairs when each subject counts as often as its weight.
    pub(crate) fn pairs(&self, weight: impl Fn(usize) -> f64) -> PairCounts {
        let mut total = PairCounts::default();
        match &self.comparisons {
            Comparisons::Between(pairs) => {
                for &SubjectPair { positive, negative, counts } in pairs {
                    let times = weight(positive) * weight(negative);
                    total.concordant += times * counts.concordant;
                    total.all += times * counts.all;
                }
            }
            Comparisons::Within(strata) => {
                for rows in strata {
                    let counts = weighted_pairs(rows, &weight);
                    total.concordant += counts.concordant;
                    total.all += counts.all;
                }
            }
        }
        total
    }

    /// The pairs that each subject has a part in, by its number.
    pub(crate) fn pairs_by_subject(&self) -> Vec<SubjectPairs> {
        let mut subjects: Vec<SubjectPairs> = Vec::new();
        let mut add = |subject: usize, class: bool, counts: PairCounts| {
            if subject >= subjects.len() {
                subjects.resize(subject + 1, SubjectPairs::default());
            }
            subjects[subject].add(class, counts);
        };
        match &self.comparisons {
            Comparisons::Between(pairs) => {
                for pair in pairs {
                    add(pair.positive, true, pair.counts);
                    add(pair.negative, false, pair.counts);
                }
            }
            Comparisons::Within(strata) => {
                for rows in strata {
                    for (row, counts) in rows.iter().zip(pairs_by_row(rows)) {
                        add(row.subject, row.label, counts);
                    }
                }
            }
        }
        subjects
    }
}

/// The pairs among rows that stand by rising score, when each subject counts as often as its weight.
fn weighted_pairs(rows: &[ScoredRow], weight: impl Fn(usize) -> f64) -> PairCounts {
    let mut concordant = 0.0;
    let mut negatives_below = 0.0;
    let mut positives_below = 0.0;
    for tied in rows.chunk_by(|a, b| a.score == b.score) {
        let mut by_class = [0.0; 2];
        for row in tied {
            by_class[usize::from(row.label)] += weight(row.subject);
        }
        let [negatives, positives] = by_class;
        concordant += positives * (negatives_below + negatives / 2.0);
        negatives_below += negatives;
        positives_below += positives;
    }
    PairCounts { concordant, all: negatives_below * positives_below }
}

/// The pairs of each row with those of the other class. The rows stand by rising score.
fn pairs_by_row(rows: &[ScoredRow]) -> Vec<PairCounts> {
    let count = |rows: &[ScoredRow]| class_sizes(rows.iter().map(|row| row.label)).map(|size| size as f64);
    let [negatives, positives] = count(rows);
    let mut negatives_below = 0.0;
    let mut positives_above = positives;
    let mut pairs = Vec::with_capacity(rows.len());
    for tied in rows.chunk_by(|a, b| a.score == b.score) {
        let [tied_negatives, tied_positives] = count(tied);
        positives_above -= tied_positives;
        let of_positive = PairCounts { concordant: negatives_below + tied_negatives / 2.0, all: negatives };
        let of_negative = PairCounts { concordant: positives_above + tied_positives / 2.0, all: positives };
        pairs.extend(tied.iter().map(|row| if row.label { of_positive } else { of_negative }));
        negatives_below += tied_negatives;
    }
    pairs
}

/// The AUC of independent rows.
pub fn auc(scores: &[f64], labels: &[bool]) -> f64 {
    Concordance::of_rows(scores, labels).auc()
}

/// One corner of a ROC curve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RocPoint {
    /// Scores above it are called positive. It lies midway between two observed scores.
    pub threshold: f64,
    /// The share of positive rows that are called positive.
    pub sensitivity: f64,
    /// The share of negative rows that are called negative.
    pub specificity: f64,
}

impl RocPoint {
    /// Youden's J.
    pub fn youden(&self) -> f64 {
        self.sensitivity + self.specificity - 1.0
    }
}

/// The curve, from calling no row positive to calling all.
pub fn curve(scores: &[f64], labels: &[bool]) -> Vec<RocPoint> {
    let mut rows = by_rising_score(scores, labels, &vec![0; scores.len()]);
    rows.reverse();
    let positives = labels.iter().filter(|label| **label).count();
    let negatives = labels.len() - positives;
    let mut called = 0;
    let mut true_positives = 0;
    let mut points = vec![RocPoint { threshold: f64::INFINITY, sensitivity: 0.0, specificity: 1.0 }];
    for tied in rows.chunk_by(|a, b| a.score == b.score) {
        called += tied.len();
        true_positives += tied.iter().filter(|row| row.label).count();
        points.push(RocPoint {
            threshold: rows.get(called).map_or(f64::NEG_INFINITY, |next| next.score.midpoint(tied[0].score)),
            sensitivity: true_positives as f64 / positives as f64,
            specificity: 1.0 - (called - true_positives) as f64 / negatives as f64,
        });
    }
    points
}

/// The same for an event by some time.
pub fn timed_curve(landmark: &Landmark, scores: &[f64]) -> Vec<RocPoint> {
    let corners = landmark.curve(scores);
    let point = |(index, &[value, sensitivity, specificity]): (usize, &[f64; 3])| {
        let threshold = corners.get(index + 1).map_or(f64::NEG_INFINITY, |[next, _, _]| next.midpoint(value));
        RocPoint { threshold, sensitivity, specificity }
    };
    corners.iter().enumerate().map(point).collect()
}

/// The point with the largest Youden's J; of equals, the most sensitive.
pub fn best_point(curve: &[RocPoint]) -> Option<RocPoint> {
    curve.iter().copied().reduce(|best, point| if point.youden() > best.youden() - TIE { point } else { best })
}
