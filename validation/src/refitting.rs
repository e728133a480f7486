//! How much wider the interval of a held-out measure must be, because each subject also trains the models
//! of the others.
//!
//! If those models hardly depend on their training sample, the scores are as good as fixed. If they are
//! all noise, each pair of subjects acts twice, as trainer and as tested, and the variance doubles.

use crate::fold_scores::ScoredFold;
use biomark_models::distribution::normal;
use biomark_models::summary::{is_constant, mean, sum_of_squares};

/// The rows that every outer model scores, to see how far the models agree.
pub(crate) const PROBED_ROWS: usize = 64;
/// The jackknife measures the noise of the models too roughly to be taken at its word. This was chosen by simulation.
const INFLATION_BY_INSTABILITY: f64 = 3.0;
/// The upper limit needs more, because a fold loses a real feature just when it holds out a subject who shows it.
const MOST_INFLATION: [f64; 2] = [2.0, 4.0];

/// The jackknife's estimate of how far the scores would change with a new training sample, as a share
/// of their variance.
pub(crate) fn instability(folds: &[ScoredFold], rows: usize) -> f64 {
    let probed: Vec<&ScoredFold> = folds.iter().filter(|fold| !fold.probed.is_empty()).collect();
    let Some(first) = probed.first() else { return f64::NAN };
    let directions: Vec<Vec<f64>> = probed.iter().map(|fold| direction(&fold.probed)).collect();
    let mut spread = 0.0;
    for row in 0..first.probed.len() {
        let of_row: Vec<f64> = directions.iter().map(|direction| direction[row]).collect();
        spread += sum_of_squares(&of_row) / of_row.len() as f64;
    }
    let held_out = mean(&probed.iter().map(|fold| fold.rows.len() as f64).collect::<Vec<_>>());
    spread * (rows as f64 - held_out) / held_out
}

/// Scores with a mean of 0 and a length of 1, as neither matters to an AUC. Constant ones become 0.
fn direction(scores: &[f64]) -> Vec<f64> {
    if is_constant(scores) {
        return vec![0.0; scores.len()];
    }
    let centre = mean(scores);
    let length = sum_of_squares(scores).sqrt();
    scores.iter().map(|score| (score - centre) / length).collect()
}

/// The variance of a held-out measure as a multiple of what its scores show, for the lower and the upper limit.
pub(crate) fn inflation(instability: f64) -> [f64; 2] {
    MOST_INFLATION.map(|most| (1.0 + INFLATION_BY_INSTABILITY * instability).min(most))
}

/// The level at which an interval holds `conf_level`, if the variance is so many times what it assumes.
pub(crate) fn widened(conf_level: f64, inflation: f64) -> f64 {
    1.0 - 2.0 * normal::upper(inflation.sqrt() * normal::quantile(f64::midpoint(1.0, conf_level)))
}
