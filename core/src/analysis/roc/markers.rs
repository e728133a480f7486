//! Gives each marker, and each pair of markers, its own complete rows.

use super::{Marker, MarkerComparison};
use crate::prepare::pick;
use crate::scored::RESAMPLES;
use crate::{Alternative, Cause, Concern, Error, Note, Result};
use biomark_datasets::listed;
use biomark_models::bootstrap::Replicates;
use biomark_models::design::Factor;
use biomark_models::rank::{RankOptions, wilcoxon};
use biomark_models::{Estimate, Hypothesis, Samples};
use biomark_validation::SubjectBootstrap;
use biomark_validation::delong::Placements;
use biomark_validation::roc::{self, Concordance};
use rayon::prelude::*;

/// The most markers that are compared; the pairs grow as the square.
const MAX_COMPARED: usize = 50;

pub(crate) struct Markers {
    pub(super) names: Vec<String>,
    pub(super) values: Vec<Result<Vec<f64>>>,
    pub(super) labels: Vec<bool>,
    /// The subjects, if their rows repeat.
    pub(super) subjects: Option<Factor>,
    pub(super) conf_level: f64,
    pub(super) seed: u64,
}

/// Some markers on the rows that have them all.
struct Sample {
    scores: Vec<Vec<f64>>,
    labels: Vec<bool>,
    subjects: Option<Vec<usize>>,
}

impl Markers {
    fn sample(&self, markers: &[usize]) -> Result<Sample> {
        let values = markers
            .iter()
            .map(|&marker| self.values[marker].as_ref().map_err(Clone::clone))
            .collect::<Result<Vec<_>>>()?;
        let rows: Vec<usize> =
            (0..self.labels.len()).filter(|&row| values.iter().all(|values| !values[row].is_nan())).collect();
        let (labels, subjects) =
            (pick(&self.labels, &rows), self.subjects.as_ref().map(|subjects| subjects.take(&rows).codes));
        let units = |class: bool| {
            (0..rows.len())
                .filter(|&i| labels[i] == class)
                .map(|i| subjects.as_ref().map_or(i, |codes| codes[i]))
                .collect::<std::collections::HashSet<_>>()
                .len()
        };
        if units(false).min(units(true)) < 2 {
            return Err(Error::input(
                Cause::Other,
                "it has values for fewer than 2 subjects of one class",
                "leave it out",
            ));
        }
        Ok(Sample { scores: values.iter().map(|values| pick(values, &rows)).collect(), labels, subjects })
    }

    fn replicates(&self, sample: &Sample) -> Option<Vec<Replicates>> {
        let subjects = sample.subjects.as_ref()?;
        let aucs: Vec<Concordance> =
            sample.scores.iter().map(|scores| Concordance::pooled(scores, &sample.labels, subjects)).collect();
        Some(
            SubjectBootstrap::new(&sample.labels, subjects, RESAMPLES, self.seed)
                .replicates(&aucs.iter().collect::<Vec<_>>()),
        )
    }

    fn marker(&self, index: usize) -> Result<Marker> {
        let sample = self.sample(&[index])?;
        let (scores, labels) = (&sample.scores[0], &sample.labels);
        let [reference, level] = [false, true].map(|class| {
            scores
                .iter()
                .zip(labels)
                .filter(|(_, label)| **label == class)
                .map(|(score, _)| *score)
                .collect::<Vec<f64>>()
        });
        let ranks = wilcoxon(
            Samples::Independent { level: &level, reference: &reference },
            Hypothesis::default(),
            RankOptions { approximate: scores.len() > 50, ..RankOptions::default() },
        )?;
        let (value, (low, high), p_value) = match self.replicates(&sample).and_then(|mut replicates| replicates.pop()) {
            Some(replicates) => {
                let (value, interval) = (replicates.normal(), replicates.interval(self.conf_level));
                (
                    value,
                    (interval.boot_low, interval.boot_high),
                    test(Estimate { estimate: value.estimate - 0.5, ..value }).1,
                )
            }
            None => {
                let value = Placements::new(scores, labels).estimate();
                (value, value.interval(self.conf_level), ranks.p_value)
            }
        };
        let curve = roc::curve(scores, labels);
        Ok(Marker {
            feature: self.names[index].clone(),
            n: scores.len(),
            positives: level.len(),
            auc: value.estimate,
            std_error: value.std_error,
            conf_low: low.max(0.0),
            conf_high: high.min(1.0),
            p_value,
            best: roc::best_point(&curve),
            curve,
            ..Marker::default()
        })
    }

    pub(super) fn markers(&self, notes: &mut Vec<Note>) -> Result<Vec<Marker>> {
        let results: Vec<Result<Marker>> =
            (0..self.names.len()).into_par_iter().map(|index| self.marker(index)).collect();
        let mut failures = self
            .names
            .iter()
            .zip(&results)
            .filter_map(|(name, result)| Some(result.as_ref().err()?.clone().within(&format!("marker '{name}'"))));
        if let Some(error) = failures.clone().next().filter(|_| results.iter().all(Result::is_err)) {
            return Err(error);
        }
        notes.extend(failures.by_ref().map(|error| error.to_note()));
        let fewest = results.iter().flatten().map(|marker| marker.n).min().unwrap_or(0);
        if fewest < self.labels.len() {
            notes.push(Note::MissingRowsByUnit {
                most_left_out: self.labels.len() - fewest,
                total: self.labels.len(),
                unit: crate::RowUnit::Marker,
            });
        }
        let perfect: Vec<&String> =
            results.iter().flatten().filter(|marker| marker.std_error == 0.0).map(|marker| &marker.feature).collect();
        if !perfect.is_empty() {
            notes.push(Note::caution(
                Concern::SmallSample,
                format!(
                    "{} separates the classes perfectly, so its interval has no width and overstates the certainty",
                    listed(perfect)
                ),
            ));
        }
        let [auc, std_error, conf_low, conf_high, p_value] = [f64::NAN; 5];
        let failed = |name: &String, error: Error| Marker {
            feature: name.clone(),
            auc,
            std_error,
            conf_low,
            conf_high,
            p_value,
            note: Some(error.message().into()),
            ..Marker::default()
        };
        Ok(self
            .names
            .iter()
            .zip(results)
            .map(|(name, result)| result.unwrap_or_else(|error| failed(name, error)))
            .collect())
    }

    pub(super) fn comparisons(&self, notes: &mut Vec<Note>) -> Vec<MarkerComparison> {
        if self.names.len() > MAX_COMPARED {
            notes.push(Note::caution(
                Concern::Other,
                format!("markers are compared only when there are at most {MAX_COMPARED}; name fewer with --features"),
            ));
            return Vec::new();
        }
        let compare = |[reference, feature]: [usize; 2]| {
            let sample = self.sample(&[reference, feature]).ok()?;
            let placements = |marker: usize| Placements::new(&sample.scores[marker], &sample.labels);
            let value = self.replicates(&sample).map_or_else(
                || placements(1).minus(&placements(0)).estimate(),
                |both| both[1].minus(&both[0]).normal(),
            );
            let ((statistic, p_value), (conf_low, conf_high)) = (test(value), value.interval(self.conf_level));
            let [reference, feature] = [reference, feature].map(|marker| self.names[marker].clone());
            Some(MarkerComparison {
                feature,
                reference,
                n: sample.labels.len(),
                estimate: value.estimate,
                conf_low,
                conf_high,
                statistic,
                p_value,
                p_adjusted: None,
            })
        };
        crate::prepare::every_two(&(0..self.names.len()).collect::<Vec<_>>())
            .into_par_iter()
            .filter_map(compare)
            .collect()
    }
}

/// z and its p-value. An estimate that resampling cannot move has no test.
fn test(value: Estimate) -> (f64, f64) {
    let z = if value.std_error > 1e-12 { value.estimate / value.std_error } else { f64::NAN };
    (z, Alternative::TwoSided.p_value(z, f64::INFINITY))
}
