//! Rank tests of several groups.

use super::midranks;
use crate::distribution::chi_squared_upper;
use crate::means::{Contrast, Contrasts, PairwiseAdjust, pairwise};
use crate::summary::{mean, sum_of_squares, variance};
use crate::{Adjust, Error, Estimate, Result, error};

/// A rank test with a chi-squared statistic, corrected for ties.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankStatistics {
    /// Kruskal and Wallis's H, or Friedman's Q.
    pub statistic: f64,
    /// The degrees of freedom.
    pub df: f64,
    /// The p-value.
    pub p_value: f64,
    /// The statistic over its largest value: ε², or Kendall's W.
    pub effect_size: f64,
    /// The mean rank of each group.
    pub mean_ranks: Vec<f64>,
}

impl RankStatistics {
    fn new(statistic: f64, largest: f64, mean_ranks: Vec<f64>) -> Self {
        let df = mean_ranks.len() as f64 - 1.0;
        Self { statistic, df, p_value: chi_squared_upper(statistic, df), effect_size: statistic / largest, mean_ranks }
    }
}

/// The Kruskal–Wallis test, and Dunn's (1964) comparisons of the mean ranks.
pub fn kruskal(
    groups: &[Vec<f64>],
    levels: &[String],
    adjust: Adjust,
    conf_level: f64,
) -> Result<(RankStatistics, Vec<Contrast>)> {
    let ranks = midranks(&groups.concat());
    let (spread, centre) = (variance(&ranks), mean(&ranks));
    if spread == 0.0 {
        return Err(error::constant("the values"));
    }
    if ranks.len() == groups.len() {
        return Err(Error::new("every group has just one value").hint("the column on the right should hold groups"));
    }
    let mut rest = ranks.as_slice();
    let means: Vec<f64> = groups.iter().map(|group| mean(rest.split_off(..group.len()).unwrap_or_default())).collect();
    let size = |group: usize| groups[group].len() as f64;
    let statistic = (0..groups.len()).map(|group| size(group) * (means[group] - centre).powi(2)).sum::<f64>() / spread;
    let difference = |a: usize, b: usize| Estimate {
        estimate: means[a] - means[b],
        std_error: (spread * (size(a).recip() + size(b).recip())).sqrt(),
        df: f64::INFINITY,
    };
    let contrasts = pairwise(levels, &None, difference, Contrasts { adjust: PairwiseAdjust::By(adjust), conf_level });
    Ok((RankStatistics::new(statistic, ranks.len() as f64 - 1.0, means), contrasts))
}

/// Friedman's test. Each condition lists the subjects in the same order.
pub fn friedman(conditions: &[Vec<f64>]) -> Result<RankStatistics> {
    let subjects = conditions.first().map_or(0, Vec::len);
    if subjects < 2 {
        return Err(error::too_few("subjects with every condition", 2, subjects));
    }
    let ranks: Vec<Vec<f64>> =
        (0..subjects).map(|i| midranks(&conditions.iter().map(|values| values[i]).collect::<Vec<_>>())).collect();
    let spread: f64 = ranks.iter().map(|own| sum_of_squares(own)).sum();
    if spread == 0.0 {
        return Err(error::constant("each subject's values"));
    }
    let (n, df) = (subjects as f64, conditions.len() as f64 - 1.0);
    let means: Vec<f64> = (0..conditions.len()).map(|j| ranks.iter().map(|own| own[j]).sum::<f64>() / n).collect();
    Ok(RankStatistics::new(df * n * n * sum_of_squares(&means) / spread, n * df, means))
}
