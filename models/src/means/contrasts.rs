//! All pairwise differences of a family of means, adjusted for their number.

use super::{Contrast, Contrasts, PairwiseAdjust};
use crate::distribution::{student, studentised};
use crate::{Adjust, Alternative, Estimate};
use std::f64::consts::SQRT_2;

/// The contrasts that can be estimated, which alone count for the adjustment.
struct Family {
    size: usize,
    options: Contrasts,
}

impl Family {
    /// The fewest means that have this many pairs.
    fn means(&self) -> usize {
        (0.5 + (0.25 + 2.0 * self.size as f64).sqrt()).ceil().max(2.0) as usize
    }

    fn adjusted(&self, contrasts: &[Contrast]) -> Vec<f64> {
        let tukey = |contrast: &Contrast| {
            studentised::range_upper(SQRT_2 * contrast.statistic.abs(), self.means(), contrast.df)
        };
        match self.options.adjust {
            PairwiseAdjust::Tukey => contrasts.iter().map(tukey).collect(),
            PairwiseAdjust::By(adjust) => {
                adjust.apply(&contrasts.iter().map(|contrast| contrast.p_value).collect::<Vec<_>>())
            }
        }
    }

    /// The half-width of a simultaneous interval, in standard errors.
    fn critical_value(&self, df: f64) -> f64 {
        let alpha = 1.0 - self.options.conf_level;
        match self.options.adjust {
            PairwiseAdjust::Tukey => studentised::range_critical(alpha, self.means(), df) / SQRT_2,
            PairwiseAdjust::By(Adjust::None) => student::critical(alpha / 2.0, df),
            PairwiseAdjust::By(_) => student::critical(alpha / (2 * self.size.max(1)) as f64, df),
        }
    }
}

/// Tests every `difference` of a later level from an earlier one, as one family.
pub(crate) fn pairwise(
    levels: &[String],
    condition: &Option<String>,
    difference: impl Fn(usize, usize) -> Estimate,
    options: Contrasts,
) -> Vec<Contrast> {
    let mut contrasts = Vec::new();
    for reference in 0..levels.len() {
        for level in reference + 1..levels.len() {
            let Estimate { estimate, std_error, df } = difference(level, reference);
            let statistic = estimate / std_error;
            contrasts.push(Contrast {
                level: levels[level].clone(),
                reference: levels[reference].clone(),
                condition: condition.clone(),
                estimate,
                std_error,
                df,
                statistic,
                p_value: Alternative::TwoSided.p_value(statistic, df),
                // These depend on the whole family.
                p_adjusted: f64::NAN,
                conf_low: f64::NAN,
                conf_high: f64::NAN,
                family_size: 0,
            });
        }
    }
    let family = Family { size: contrasts.iter().filter(|contrast| !contrast.p_value.is_nan()).count(), options };
    let adjusted = family.adjusted(&contrasts);
    // The studentised range is slow to invert, and neighbours mostly share their degrees of freedom.
    let mut last_df = f64::NAN;
    let mut critical_value = f64::NAN;
    for (contrast, p_adjusted) in contrasts.iter_mut().zip(adjusted) {
        if contrast.df != last_df {
            last_df = contrast.df;
            critical_value = family.critical_value(contrast.df);
        }
        contrast.p_adjusted = p_adjusted;
        contrast.conf_low = contrast.estimate - critical_value * contrast.std_error;
        contrast.conf_high = contrast.estimate + critical_value * contrast.std_error;
        contrast.family_size = family.size;
    }
    contrasts
}
