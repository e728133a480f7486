//! Performance at a threshold, and the calibration of probabilities.

use biomark_models::classifier::logistic;
use biomark_models::logistic::recalibrate;
use biomark_models::summary::{mean, order};

/// With fewer rows, a bin's share of positives is mostly noise.
const ROWS_PER_BIN: usize = 10;
/// Fewer bins cannot show a bend.
const FEWEST_BINS: usize = 3;
/// Deciles, as is usual.
const MOST_BINS: usize = 10;

/// How calls compare with labels. A share of no rows is NaN.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Confusion {
    /// The share of right calls.
    pub accuracy: f64,
    /// The mean of sensitivity and specificity.
    pub balanced_accuracy: f64,
    /// The share of positive rows that are called positive.
    pub sensitivity: f64,
    /// The share of negative rows that are called negative.
    pub specificity: f64,
    /// The share of positive calls that are right, at this cohort's prevalence.
    pub ppv: f64,
    /// The share of negative calls that are right.
    pub npv: f64,
}

impl Confusion {
    /// Compares each row's call with its label.
    pub fn new(calls: &[bool], labels: &[bool]) -> Self {
        let mut counts = [[0.0; 2]; 2];
        for (&call, &label) in calls.iter().zip(labels) {
            counts[usize::from(label)][usize::from(call)] += 1.0;
        }
        let [[true_negatives, false_positives], [false_negatives, true_positives]] = counts;
        let sensitivity = true_positives / (true_positives + false_negatives);
        let specificity = true_negatives / (true_negatives + false_positives);
        Self {
            accuracy: (true_positives + true_negatives) / labels.len() as f64,
            balanced_accuracy: f64::midpoint(sensitivity, specificity),
            sensitivity,
            specificity,
            ppv: true_positives / (true_positives + false_positives),
            npv: true_negatives / (true_negatives + false_negatives),
        }
    }
}

/// How well probabilities match what happened.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The mean squared error of the probabilities.
    pub brier: f64,
    /// The shift of the log-odds that would make their mean right; ideally 0.
    pub intercept: f64,
    /// The slope of the outcome on the log-odds; ideally 1. NaN under separation.
    pub slope: f64,
    /// Up to ten groups of rows, by rising probability.
    pub bins: Vec<CalibrationBin>,
}

/// Rows with similar probabilities.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CalibrationBin {
    /// Their number.
    pub n: usize,
    /// Their mean probability.
    pub predicted: f64,
    /// Their share of positives.
    pub observed: f64,
}

/// A row's probability, and what happened as 0 or 1.
struct Forecast {
    probability: f64,
    outcome: f64,
}

fn mean_of(forecasts: &[Forecast], value: fn(&Forecast) -> f64) -> f64 {
    mean(&forecasts.iter().map(value).collect::<Vec<_>>())
}

impl Calibration {
    /// Assesses these log-odds.
    pub fn new(log_odds: &[f64], labels: &[bool]) -> Self {
        let probabilities: Vec<f64> = log_odds.iter().map(|&score| logistic(score)).collect();
        let forecast = |row: usize| Forecast { probability: probabilities[row], outcome: f64::from(labels[row]) };
        let forecasts: Vec<Forecast> = order(&probabilities).into_iter().map(forecast).collect();
        let (intercept, slope) = recalibrate(log_odds, labels);
        let brier = mean_of(&forecasts, |forecast| (forecast.probability - forecast.outcome).powi(2));
        Self { brier, intercept, slope, bins: bins(&forecasts) }
    }
}

/// Groups of about equal size, from forecasts in rising order.
fn bins(forecasts: &[Forecast]) -> Vec<CalibrationBin> {
    let count = (forecasts.len() / ROWS_PER_BIN).clamp(FEWEST_BINS, MOST_BINS);
    // Tied probabilities share a bin, so that the order of rows cannot matter.
    let bin_number = |forecast: &Forecast| {
        let below = forecasts.partition_point(|other| other.probability < forecast.probability);
        below * count / forecasts.len()
    };
    let bin = |members: &[Forecast]| CalibrationBin {
        n: members.len(),
        predicted: mean_of(members, |forecast| forecast.probability),
        observed: mean_of(members, |forecast| forecast.outcome),
    };
    forecasts.chunk_by(|a, b| bin_number(a) == bin_number(b)).map(bin).collect()
}
