//! The difference of every two correlations, on the rows that both have and the same resamples.

use super::CorrelationDifference;
use super::variables::{Pair, Settings, SharedRows, Variables};
use crate::prepare::every_two;
use crate::{Note, Result};

impl Variables {
    pub(super) fn differences(&self, settings: Settings, notes: &mut Vec<Note>) -> Result<Vec<CorrelationDifference>> {
        let compared = every_two(&self.pairs);
        let groups = self.group_by_rows(compared.iter().map(|pairs| pairs.as_flattened()), settings.progress)?;
        let task = settings.progress.task("differences", compared.len());
        let mut in_order = vec![None; compared.len()];
        for SharedRows { rows, members } in groups {
            // A pair is resampled once, however many differences it is in.
            let mut pairs: Vec<Pair> = members.iter().flat_map(|&position| compared[position]).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let replicates = self.sample(&rows, &pairs, settings).bootstrap(settings)?;
            let replicates_of = |pair: Pair| replicates.get(pairs.partition_point(|&earlier| earlier < pair));
            for position in members {
                let [reference, pair] = compared[position];
                if let (Some(earlier), Some(later)) = (replicates_of(reference), replicates_of(pair)) {
                    let difference = later.minus(earlier);
                    in_order[position] = Some(CorrelationDifference {
                        pair: self.names_of(pair),
                        reference: self.names_of(reference),
                        n: rows.len(),
                        estimate: difference.estimate,
                        bootstrap: difference.interval(settings.conf_level),
                    });
                }
                task.advance()?;
            }
        }
        let mut differences: Vec<CorrelationDifference> = in_order.into_iter().flatten().collect();
        differences.retain(|difference| !difference.estimate.is_nan());

        if differences.len() < compared.len() {
            notes.push(Note::UndefinedDifferences { left_out: compared.len() - differences.len() });
        }
        let most_undefined = differences.iter().map(|difference| difference.bootstrap.undefined).max().unwrap_or(0);
        if most_undefined > 0 {
            notes.push(Note::UndefinedResamples { most_left_out: most_undefined, statistic: "difference" });
        }
        Ok(differences)
    }
}
