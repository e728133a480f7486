//! The variance of an AUC of independent rows (DeLong, DeLong and Clarke-Pearson, 1988).

use biomark_models::Estimate;
use biomark_models::rank::midranks;
use biomark_models::summary::{mean, variance};

/// For each negative and each positive row, the share of the other class that it is ordered rightly against.
#[derive(Debug, Clone)]
pub struct Placements {
    negative: Vec<f64>,
    positive: Vec<f64>,
}

impl Placements {
    /// The placements of one marker.
    pub fn new(scores: &[f64], labels: &[bool]) -> Self {
        let overall_ranks = midranks(scores);
        // A row's rank among all, less its rank in its class, counts the other class's rows below it.
        let shares_below = |class: bool| -> Vec<f64> {
            let rows: Vec<usize> = (0..scores.len()).filter(|&row| labels[row] == class).collect();
            let class_ranks = midranks(&rows.iter().map(|&row| scores[row]).collect::<Vec<_>>());
            let others = (scores.len() - rows.len()) as f64;
            rows.iter().zip(class_ranks).map(|(&row, class_rank)| (overall_ranks[row] - class_rank) / others).collect()
        };
        Self { negative: shares_below(false).iter().map(|share| 1.0 - share).collect(), positive: shares_below(true) }
    }

    /// The placements of this marker less those of another, on the same rows.
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        let subtract = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect();
        Self {
            negative: subtract(&self.negative, &other.negative),
            positive: subtract(&self.positive, &other.positive),
        }
    }

    /// The AUC, or the difference of two, with its standard error.
    pub fn estimate(&self) -> Estimate {
        let variance_of_mean = |shares: &[f64]| variance(shares) / shares.len() as f64;
        let std_error = (variance_of_mean(&self.negative) + variance_of_mean(&self.positive)).sqrt();
        Estimate { estimate: mean(&self.positive), std_error, df: f64::INFINITY }
    }
}
