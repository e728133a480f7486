//! Performance at a threshold.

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
            accuracy: (true_positives + true_negatives) / calls.len() as f64,
            balanced_accuracy: f64::midpoint(sensitivity, specificity),
            sensitivity,
            specificity,
            ppv: true_positives / (true_positives + false_positives),
            npv: true_negatives / (true_negatives + false_negatives),
        }
    }
}
