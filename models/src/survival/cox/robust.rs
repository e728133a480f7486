//! Sandwich errors of a Cox model (Lin and Wei, 1989), and of Fine and Gray's (1999).

use super::likelihood::{PartialLikelihood, column, product};
use crate::design::Factor;
use crate::survival::risk_sets::ordered_by_stratum;
use crate::survival::{FollowUp, Status};
use nalgebra::DMatrix;

/// Each row's part of the score.
pub(super) fn row_scores(at: &PartialLikelihood, x: &DMatrix<f64>, means: &DMatrix<f64>) -> DMatrix<f64> {
    let (expected, schoenfeld) = (at.expected(), at.schoenfeld(x, means));
    let mut scores = DMatrix::zeros(x.nrows(), x.ncols());
    for index in 0..x.ncols() {
        let expected_means = at.sets.accumulated(&product(&at.hazards, column(means, index)));
        for row in 0..x.nrows() {
            scores[(row, index)] = at.risks[row] * expected_means[row] - expected[row] * x[(row, index)];
        }
        for (event, residual) in at.sets.events.iter().zip(column(&schoenfeld, index)) {
            scores[(event.row, index)] += at.weight(event.row) * residual;
        }
    }
    scores
}

/// Adds what each row does to the score through the curve of censoring, by which lingering rows fade.
pub(super) fn add_censoring(
    at: &PartialLikelihood,
    x: &DMatrix<f64>,
    means: &DMatrix<f64>,
    follow_up: &FollowUp,
    strata: Option<&Factor>,
    scores: &mut DMatrix<f64>,
) {
    let sets = at.sets;
    let hazards_to_come = sets.to_come(&at.hazards);
    let mut lingering_risks = vec![0.0; x.nrows()];
    for lingering in &sets.lingering {
        lingering_risks[lingering.row] = at.risks[lingering.row] / lingering.uncensored;
    }
    let (stop, status) = (follow_up.stop(), follow_up.status());
    let by_stratum = ordered_by_stratum(follow_up, strata);
    for index in 0..x.ncols() {
        let means_to_come = sets.to_come(&product(&at.hazards, column(means, index)));
        for (ordered, times) in by_stratum.iter().zip(&sets.strata) {
            let (mut risk, mut risk_times_x, mut expected) = (0.0, 0.0, 0.0);
            let (mut at_risk, mut next) = (ordered.len() as f64, times.start);
            for tied in ordered.chunk_by(|&a, &b| stop[a] == stop[b]) {
                while next < times.end && sets.times[next] < stop[tied[0]] {
                    next += 1;
                }
                // What the rows that linger already will take from the score from now on.
                let at_stake = if next < times.end {
                    risk_times_x * hazards_to_come[next] - risk * means_to_come[next]
                } else {
                    0.0
                };
                let censored = tied.iter().filter(|&&row| status[row] == Status::Censored).count() as f64;
                expected += at_stake * censored / (at_risk * at_risk);
                for &row in tied {
                    scores[(row, index)] += f64::from(status[row] == Status::Censored) * at_stake / at_risk - expected;
                    risk += lingering_risks[row];
                    risk_times_x += lingering_risks[row] * x[(row, index)];
                }
                at_risk -= tied.len() as f64;
            }
        }
    }
}

/// The sum of the squares of the scores of the clusters, or of the rows.
pub(super) fn meat(scores: &DMatrix<f64>, clusters: Option<&Factor>) -> DMatrix<f64> {
    let Some(clusters) = clusters else { return scores.tr_mul(scores) };
    let mut sums = DMatrix::zeros(clusters.levels.len(), scores.ncols());
    for index in 0..scores.ncols() {
        for (&cluster, score) in clusters.codes.iter().zip(column(scores, index)) {
            sums[(cluster, index)] += score;
        }
    }
    sums.tr_mul(&sums)
}
