//! Bonferroni's level, eased for the correlation among the columns of a list.

use super::EasedLevel;
use super::variables::{FEWEST_OBSERVATIONS, Pair, Settings, SharedRows, Variables};
use crate::Result;
use crate::prepare::{every_two, pick};
use biomark_models::correlation::eased_bonferroni;
use biomark_models::summary::mean;

impl Variables {
    /// The level of each list that has several columns.
    pub(super) fn eased_levels(&self, settings: Settings) -> Result<Vec<EasedLevel>> {
        let mut levels = Vec::new();
        for (list, variables) in [("x", &self.x), ("y", &self.y)] {
            let columns = variables.len();
            if columns > 1 {
                let mean_correlation = self.mean_absolute_correlation(variables, settings)?;
                let level = eased_bonferroni(1.0 - settings.conf_level, columns, mean_correlation);
                levels.push(EasedLevel { list, columns, mean_correlation, level });
            }
        }
        Ok(levels)
    }

    /// The mean over those pairs of some variables that have a correlation.
    fn mean_absolute_correlation(&self, variables: &[usize], settings: Settings) -> Result<f64> {
        let pairs = every_two(variables);
        let mut sizes = Vec::new();
        for SharedRows { rows, members } in self.group_by_rows(pairs.iter().map(Pair::as_slice), settings.progress)? {
            settings.progress.check()?;
            if rows.len() >= FEWEST_OBSERVATIONS {
                let sample = self.sample(&rows, &pick(&pairs, &members), settings);
                sizes.extend(sample.model.estimates(&sample.pairs).into_iter().filter(|r| !r.is_nan()).map(f64::abs));
            }
        }
        Ok(mean(&sizes))
    }
}
