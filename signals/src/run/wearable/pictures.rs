//! The panels that show heart and movement over the whole recording.

use super::visit::{Visit, heart_rate};
use crate::Picture;
use crate::activity::{Reading, Series};
use crate::clock::HOUR;

/// A panel is too small to show more points than this.
const MOST_POINTS: f64 = 500.0;
/// A point stands for at least this many seconds, so that it holds a beat.
const SHORTEST_EPOCH: f64 = 2.0;

/// A line through the means of some readings, which breaks where there are none.
fn course(title: &str, label: &str, readings: &[Reading]) -> Option<Picture> {
    let first = readings.first()?;
    let last = readings.last()?;
    let epoch = ((last.time - first.time) / MOST_POINTS).max(last.seconds).max(SHORTEST_EPOCH);
    let means = Series::from_readings([first.time, last.time], epoch, readings.iter().copied()).ok()?;
    let points: Vec<[f64; 2]> = means.readings().map(|mean| [mean.time / HOUR, mean.value]).collect();
    let unbroken = points.split(|[_, value]| value.is_nan()).filter(|run| !run.is_empty());
    let lines = unbroken.map(|run| (Picture::DATA_COLOUR, run.to_vec())).collect();
    Some(Picture { lines, ..Picture::titled(title.into(), "Hours from the start", label) })
}

impl Visit<'_> {
    pub fn pictures(&self) -> Vec<Picture> {
        let rates: Vec<Reading> = self.intervals().unwrap_or_default().iter().map(heart_rate).collect();
        let counts: Vec<Reading> = self.counts.as_ref().map(|counts| counts.readings().collect()).unwrap_or_default();
        let courses = [
            course("Heart rate", "Beats a minute", &rates),
            course("ECG quality", "Agreement of the detectors", &self.ecg_quality),
            course("Activity", "Counts", &counts),
        ];
        courses.into_iter().flatten().collect()
    }
}
