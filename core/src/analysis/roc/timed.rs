//! The AUC of each marker for an event by each stated time, and the difference of each pair.

use super::markers::{Markers, Sample, p_of_z, z_statistic};
use super::{Marker, MarkerComparison};
use crate::{Cause, Error, FollowUp, Note, Progress, Result};
use biomark_models::Estimate;
use biomark_models::summary::is_constant;
use biomark_models::survival::{Landmark, Ranking};
use biomark_report::number::short;
use biomark_validation::{MarkerAuc, p_value_of_interval, roc};

pub(crate) struct TimedMarkers {
    pub(super) markers: Markers,
    /// That of their rows.
    pub(super) follow_up: FollowUp,
    pub(super) times: Vec<f64>,
    pub(super) time_heading: String,
}

/// The AUC of one of a sample's markers.
fn ranking(sample: &Sample, marker: usize, landmark: &Landmark) -> Ranking {
    let ranking = landmark.auc(&sample.scores[marker]);
    match &sample.subjects {
        Some(subjects) => ranking.by_subject(subjects),
        None => ranking,
    }
}

fn can_be_ranked(landmark: &Landmark) -> bool {
    landmark.cases().min(landmark.controls()) >= 2
}

impl TimedMarkers {
    pub(super) fn assess_at_each_time(
        &self,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<(Vec<Marker>, Vec<MarkerComparison>)> {
        let (mut markers, mut comparisons, mut of_times) = (Vec::new(), Vec::new(), Vec::new());
        for &time in &self.times {
            let assessed = self.markers.assess_each(|index| self.assess(index, time), &mut of_times, progress)?;
            let compared =
                self.markers.compare_each(&assessed, |pair| self.compare(pair, time), &mut of_times, progress)?;
            markers.extend(assessed.into_iter().map(|marker| Marker { time: Some(time), ..marker }));
            comparisons.extend(compared);
        }
        for note in of_times {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        Ok((markers, comparisons))
    }

    fn assess(&self, index: usize, time: f64) -> Result<Marker> {
        let sample = self.markers.complete_rows(&[index])?;
        let follow_up = self.follow_up.take(&sample.rows);
        let landmark = Landmark::new(&follow_up, time);
        if !can_be_ranked(&landmark) {
            let message =
                format!("it has values for fewer than 2 rows with an event by {}, or beyond it", short(time, 6));
            return Err(Error::input(Cause::TooLittleData, message, "leave it out, or choose another time"));
        } else if is_constant(&sample.scores[0]) {
            return Err(Error::input(Cause::TooLittleData, "all its values are the same", "leave it out"));
        }
        let ranking = ranking(&sample, 0, &landmark);
        let auc = Estimate { estimate: ranking.estimate, std_error: ranking.std_error(), df: f64::INFINITY };
        let (conf_low, conf_high) = auc.interval(self.markers.conf_level);
        let estimate = MarkerAuc::of_ranking(ranking);
        let [score_low, score_high] = estimate.interval(self.markers.conf_level);
        let rule = self.markers.rules[index];
        let mut curve = roc::timed_curve(&landmark, &sample.scores[0]);
        for point in &mut curve {
            point.threshold = rule.turned(point.threshold);
        }
        Ok(Marker {
            feature: self.markers.names[index].clone(),
            n: sample.rows.len(),
            positives: landmark.cases(),
            auc: auc.estimate,
            std_error: auc.std_error,
            conf_low: conf_low.max(0.0),
            conf_high: conf_high.min(1.0),
            p_value: p_of_z(z_statistic(auc.estimate - 0.5, auc.std_error)),
            score_low,
            score_high,
            score_p_value: p_value_of_interval(0.5, |level| estimate.interval(level)),
            lower: rule.lower,
            curve,
            ..Marker::default()
        })
    }

    fn compare(&self, pair: [usize; 2], time: f64) -> Option<MarkerComparison> {
        let sample = self.markers.complete_rows(&pair).ok()?;
        let follow_up = self.follow_up.take(&sample.rows);
        let landmark = Some(Landmark::new(&follow_up, time)).filter(can_be_ranked)?;
        let rankings = [0, 1].map(|marker| ranking(&sample, marker, &landmark));
        let difference = rankings[1].minus(&rankings[0]);
        let comparison =
            self.markers.comparison(pair, sample.rows.len(), difference, rankings.map(MarkerAuc::of_ranking));
        Some(MarkerComparison { time: Some(time), ..comparison })
    }
}
