//! The steps that find and clean heartbeats, and that count activity and choose its days.

use super::visit::Visit;
use crate::activity::{Reading, Series, TIME_ROUNDING, oakley_counts};
use crate::clock::HOUR;
use crate::heart::{Lead, best_intervals, clean, leads, normal_intervals};
use crate::io::{Files, read_annotations};
use crate::recipe::defaults;
use crate::recipe::step::Step;
use crate::recipe::values::{Positive, Share, Span};
use crate::{Cause, Error, Result};
use std::path::Path;

/// A device's counts, summed over longer epochs.
fn summed(counts: &Series, epoch: f64) -> Result<Series> {
    if epoch < counts.epoch - TIME_ROUNDING {
        return Err(Error::of(Cause::InvalidOption, format!("the counts have epochs of {} s", counts.epoch))
            .hint("ask for none shorter"));
    }
    // Scaled to the new epoch, the mean of the counts is their sum.
    let scaled = counts.readings().map(|count| Reading { value: count.value * epoch / count.seconds, ..count });
    Series::from_readings([counts.onset, counts.end()], epoch, scaled)
}

impl Visit<'_> {
    /// Does one step, on the recording that was read from `path`.
    pub fn apply(&mut self, step: &Step, path: &Path, files: &mut Files) -> Result<()> {
        match step {
            Step::Beats { annotations: Some(extension), .. } => self.read_beats(extension, path, files)?,
            // The device's own intervals serve, unless a channel is named.
            Step::Beats { channels: None, .. } if self.intervals.is_some() => {}
            Step::Beats { channels, min_quality, window, .. } => {
                let window = window.map_or(defaults::QUALITY_WINDOW, Positive::get);
                let least_quality = min_quality.map_or(defaults::LEAST_QUALITY, Share::get);
                self.detect_beats(channels.as_deref().unwrap_or_default(), window, least_quality)?;
            }
            Step::CleanRr { range, max_change } => {
                self.clean_intervals(
                    range.map_or(defaults::INTERVAL_RANGE, Span::ends),
                    max_change.map(Positive::get),
                )?;
            }
            Step::Counts { acceleration: Some(name), epoch, .. } => {
                let epoch = epoch.map_or(defaults::EPOCH, Positive::get);
                self.counts = Some(oakley_counts(&self.recording.named(name)?, epoch)?);
            }
            Step::Counts { channel, epoch, .. } => {
                let stored = Series::of(&self.recording.named(channel.as_deref().unwrap_or_default())?)?;
                self.counts = Some(if let Some(epoch) = epoch { summed(&stored, epoch.get())? } else { stored });
            }
            Step::BestDays { days, min_hours } => {
                let count = days.unwrap_or(defaults::BEST_DAYS).into();
                let least_hours = min_hours.map_or(defaults::LEAST_HOURS, Positive::get);
                self.check_timed_counts()?;
                self.days = Some(self.days(false).and_then(|touched| touched.best(count, least_hours)));
            }
            Step::Fill {} => self.fill_hours()?,
            // A recipe of heart and movement has no other.
            _ => {}
        }
        Ok(())
    }

    fn read_beats(&mut self, extension: &str, path: &Path, files: &mut Files) -> Result<()> {
        let rate = self.recording.annotation_rate.ok_or_else(|| {
            Error::of(Cause::InvalidOption, "only a WFDB record has annotations").hint("take the key out")
        })?;
        // An extension cannot hold a folder.
        let file = path.with_extension(extension.replace(['/', '\\'], ""));
        let (normal, total) = normal_intervals(&read_annotations(&file, rate, files)?);
        self.found.count("intervals", total as f64);
        self.found.count("intervals_not_normal", (total - normal.len()) as f64);
        self.intervals = Some(normal);
        Ok(())
    }

    fn detect_beats(&mut self, channels: &[String], window: f64, least_quality: f64) -> Result<()> {
        let channels = leads(self.recording, channels)?;
        let leads = channels.into_iter().map(|channel| Lead::new(channel, window)).collect::<Result<Vec<_>>>()?;
        let (intervals, qualities) = best_intervals(&leads, least_quality);
        let usable = qualities.values().filter(|quality| **quality > least_quality).count();
        self.found.count("ecg_hours", qualities.len() as f64 * window / HOUR);
        self.found.count("ecg_usable", usable as f64 / qualities.len() as f64);
        self.found.count("intervals", intervals.len() as f64);
        self.intervals = Some(intervals);
        let reading = |(number, value): (i64, f64)| Reading { time: number as f64 * window, value, seconds: window };
        self.ecg_quality = qualities.into_iter().map(reading).collect();
        Ok(())
    }

    fn clean_intervals(&mut self, range: [f64; 2], max_change: Option<f64>) -> Result<()> {
        let mut intervals = self.intervals()?.to_vec();
        let total = intervals.len();
        let [outside, jumps] = clean(&mut intervals, range, max_change);
        self.found.count("intervals_out_of_range", outside as f64);
        self.found.count("intervals_jumping", jumps as f64);
        let removed = outside + jumps;
        if removed > 0 {
            self.found.warn(format!(
                "left out {removed} of {total} intervals: {outside} out of range, and {jumps} for a sudden change"
            ));
        }
        self.intervals = Some(intervals);
        Ok(())
    }

    /// Without counts or a clock, a step on days fails. Too few days only leave its features missing.
    fn check_timed_counts(&self) -> Result<()> {
        self.counts()?;
        self.start()?;
        Ok(())
    }

    fn fill_hours(&mut self) -> Result<()> {
        self.check_timed_counts()?;
        let mut days = self.days(true);
        if let Ok(days) = &mut days {
            let filled = days.fill();
            self.found.count("hours_filled", filled as f64);
            if filled > 0 {
                self.found.warn(format!("imputed {filled} hours of activity by PCHIP"));
            }
        }
        self.days = Some(days);
        Ok(())
    }
}
