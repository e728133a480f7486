//! The ROC curve and its area. Higher scores stand for the positive class, and are never flipped.

/// Values of Youden's J this close are equal but for rounding.
const TIE: f64 = 1e-12;

/// The pairs of a positive and a negative row, kept so that subjects can be reweighted.
#[derive(Debug, Clone, PartialEq)]
pub struct Concordance(Comparisons);

#[derive(Debug, Clone, PartialEq)]
enum Comparisons {
    /// Every row with every other. They stand by rising score.
    Pooled(Vec<ScoredRow>),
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

#[derive(Debug, Clone, Default, PartialEq)]
struct SubjectPair {
    subjects: [usize; 2],
    counts: PairCounts,
}

impl SubjectPair {
    fn new(rows: &[ScoredRow]) -> Self {
        let mut pair = Self::default();
        for positive in rows.iter().filter(|row| row.label) {
            for negative in rows.iter().filter(|row| !row.label && row.subject != positive.subject) {
                pair.subjects = [positive.subject, negative.subject];
                pair.counts.all += 1.0;
                if positive.score > negative.score {
                    pair.counts.concordant += 1.0;
                } else if positive.score == negative.score {
                    pair.counts.concordant += 0.5;
                }
            }
        }
        pair
    }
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
        Self(Comparisons::Pooled(by_rising_score(scores, labels, subjects)))
    }

    /// The same, for rows whose subjects will not be reweighted.
    pub(crate) fn of_rows(scores: &[f64], labels: &[bool]) -> Self {
        Self::pooled(scores, labels, &vec![0; scores.len()])
    }

    /// Compares rows only within each fold, and only between its two subjects.
    pub(crate) fn within_pairs(folds: impl Iterator<Item = Vec<ScoredRow>>) -> Self {
        Self(Comparisons::Between(folds.map(|rows| SubjectPair::new(&rows)).collect()))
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
        match &self.0 {
            Comparisons::Between(pairs) => {
                for &SubjectPair { subjects: [first, second], counts } in pairs {
                    let times = weight(first) * weight(second);
                    total.concordant += times * counts.concordant;
                    total.all += times * counts.all;
                }
            }
            Comparisons::Pooled(rows) => {
                let mut negatives_below = 0.0;
                let mut positives_below = 0.0;
                for tied in rows.chunk_by(|a, b| a.score == b.score) {
                    let mut by_class = [0.0; 2];
                    for row in tied {
                        by_class[usize::from(row.label)] += weight(row.subject);
                    }
                    let [negatives, positives] = by_class;
                    total.concordant += positives * (negatives_below + negatives / 2.0);
                    negatives_below += negatives;
                    positives_below += positives;
                }
                total.all = negatives_below * positives_below;
            }
        }
        total
    }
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

/// The point with the largest Youden's J; of equals, the most sensitive.
pub fn best_point(curve: &[RocPoint]) -> Option<RocPoint> {
    curve.iter().copied().reduce(|best, point| if point.youden() > best.youden() - TIE { point } else { best })
}
