//! The steps that cut a recording into trials, and judge those.

use super::state::{Block, Cut, Eeg, Status};
use crate::dsp::ROUNDING;
use crate::eeg::spatial::select;
use crate::eeg::trials::span;
use crate::recipe::values::{Named, Names, Span};
use crate::recording::all_finite;
use crate::{Cause, Error, Result, parallel};
use biomark_common::suggestion_among_many;
use biomark_models::summary::{mean, variance};
use std::collections::BTreeSet;
use std::ops::Range;

/// The most samples that all trials may hold, which is 16 GB.
const MAX_SAMPLES: f64 = 4e9;

/// Where the trials of one condition are to be cut.
struct Condition {
    name: Option<String>,
    /// The first sample of each trial that lies in one stretch.
    firsts: Vec<usize>,
    /// The number of all its trials.
    total: usize,
}

impl Condition {
    /// The only one of a recording that is not cut by its events.
    fn unnamed(firsts: Vec<usize>) -> Self {
        Self { name: None, total: firsts.len(), firsts }
    }

    /// One channel's trials, one after another.
    fn trials(&self, samples: &[f32], length: usize) -> Vec<f32> {
        self.firsts.iter().filter_map(|&first| samples.get(first..first + length)).collect::<Vec<_>>().concat()
    }
}

/// `12 of 40 trials of 'tone'`
fn some_trials(count: usize, total: usize, condition: Option<&str>) -> String {
    match condition {
        Some(name) => format!("{count} of {total} trials of '{name}'"),
        None => format!("{count} of {total} trials"),
    }
}

/// Spaces do not count, and BrainVision's `Stimulus/S  1` also goes by `S1`.
fn is_labelled(label: &str, wanted: &str) -> bool {
    let same =
        |text: &str| text.chars().filter(|letter| *letter != ' ').eq(wanted.chars().filter(|letter| *letter != ' '));
    same(label) || label.split_once('/').is_some_and(|(_, description)| same(description))
}

/// The trials that pass, by their largest absolute values: first against `max_uv`, and then against
/// the mean and SD of those that are left.
fn passing_trials(maxima: &[f64], max_uv: Option<f64>, max_sd: Option<f64>) -> Vec<usize> {
    let mut limit = max_uv.unwrap_or(f64::INFINITY);
    if let Some(sds) = max_sd {
        let left: Vec<f64> = maxima.iter().copied().filter(|maximum| *maximum <= limit).collect();
        limit = limit.min(mean(&left) + sds * variance(&left).sqrt());
    }
    (0..maxima.len()).filter(|&trial| maxima[trial] <= limit).collect()
}

/// Each trial's largest absolute value in any of some signals.
fn trial_maxima(signals: &[&[f32]], cut: &Cut) -> Vec<f64> {
    let length = cut.length;
    parallel::map(0..cut.places.len(), |trial| {
        let largest = |samples: &&[f32]| {
            samples[trial * length..][..length].iter().fold(0.0, |largest: f32, sample| largest.max(sample.abs()))
        };
        signals.iter().map(largest).fold(0.0, f32::max).into()
    })
}

impl Eeg<'_> {
    /// Turns the whole recording into a block for each condition. Its trials have `length` samples from `start`.
    fn cut(&mut self, mut conditions: Vec<Condition>, start: f64, length: usize, locked: bool) -> Result<()> {
        let trials: usize = conditions.iter().map(|condition| condition.firsts.len()).sum();
        let is_too_large = (trials * self.electrodes.len()) as f64 * length as f64 > MAX_SAMPLES;
        if length < 2 || is_too_large {
            let cause = if is_too_large { Cause::LimitExceeded } else { Cause::InvalidOption };
            let message = format!("trials of {length} samples are too short, or would not fit in memory");
            return Err(Error::of(cause, message).hint("times are in seconds"));
        }
        let whole = self.blocks.remove(0);
        self.drop_invalid_trials(&mut conditions, &whole, length);

        // Each channel is freed as soon as it is cut.
        let by_channel = parallel::map(whole.data, |samples| -> Vec<Vec<f32>> {
            conditions.iter().map(|condition| condition.trials(&samples, length)).collect()
        });
        for Condition { name, firsts, total } in conditions {
            let cut = Cut { start, length, places: (0..firsts.len()).collect(), total, locked };
            self.blocks.push(Block { condition: name, data: Vec::new(), cut: Some(cut) });
        }
        for by_condition in by_channel {
            for (block, samples) in self.blocks.iter_mut().zip(by_condition) {
                block.data.push(samples);
            }
        }
        Ok(())
    }

    /// Drops the trials in which a good channel has an invalid sample, and warns of all that are lost.
    fn drop_invalid_trials(&mut self, conditions: &mut [Condition], whole: &Block, length: usize) {
        let good = select(&whole.data, &self.with(Status::Good));
        let flawed = parallel::map(good, |samples| (!all_finite(samples)).then_some(samples));
        let flawed: Vec<&[f32]> = flawed.into_iter().flatten().collect();
        for Condition { name, firsts, total } in conditions {
            firsts.retain(|&first| flawed.iter().all(|samples| all_finite(&samples[first..first + length])));
            if firsts.len() < *total {
                let lost = some_trials(*total - firsts.len(), *total, name.as_deref());
                self.found
                    .warn(format!("dropped {lost} that leave the recording, cross a break or have invalid samples"));
            }
        }
    }

    /// Warns of each label that no event has, and refuses if that is all of them.
    fn check_labels(&mut self, conditions: &[Named<Names>]) -> Result<()> {
        let mut labels: Vec<&str> = self.events.iter().map(|event| event.label.as_str()).collect();
        labels.sort_unstable();
        labels.dedup();
        let hint = |wanted: &str| {
            if labels.is_empty() {
                "the recording has no events".into()
            } else {
                suggestion_among_many(wanted, &labels, "events")
            }
        };
        let wanted: Vec<&str> =
            conditions.iter().flat_map(|condition| condition.value.iter()).map(String::as_str).collect();
        let mut absent = wanted.clone();
        absent.retain(|wanted| !labels.iter().any(|label| is_labelled(label, wanted)));
        if absent.len() == wanted.len() {
            let first = absent.first().unwrap_or(&"");
            return Err(Error::of(Cause::UnknownName, format!("there is no event '{first}'")).hint(hint(first)));
        }
        for label in absent {
            self.found.warn(format!("there is no event '{label}'; {}", hint(label).trim_end_matches('?')));
        }
        Ok(())
    }

    /// The onsets of the events that have any of these labels. Two at one time are one.
    fn onsets(&self, labels: &[String]) -> Vec<f64> {
        let events = self.events.iter().filter(|event| labels.iter().any(|wanted| is_labelled(&event.label, wanted)));
        let mut onsets: Vec<f64> = events.map(|event| event.onset).collect();
        onsets.dedup();
        onsets
    }

    /// Cuts a trial around each event. Each condition comes with the labels of its events.
    pub fn epochs(&mut self, labelled: &[Named<Names>], window: Span) -> Result<()> {
        self.check_labels(labelled)?;
        let rate = self.timing.rate;
        let sample_count = self.blocks[0].sample_count();
        let [first, last] = window.ends().map(|time| (time * rate).round_ties_even() as i64);
        let first_sample = |&onset: &f64| {
            let (event, stretch) = self.timing.locate(onset, sample_count)?;
            let from = event.checked_add_signed(first as isize)?;
            (from >= stretch.start && event as i64 + last < stretch.end as i64).then_some(from)
        };
        let mut conditions = Vec::new();
        for Named { name, value: labels } in labelled {
            let onsets = self.onsets(labels);
            let firsts = onsets.iter().filter_map(first_sample).collect();
            conditions.push(Condition { name: Some(name.clone()), firsts, total: onsets.len() });
        }
        self.cut(conditions, first as f64 / rate, (last - first + 1) as usize, true)
    }

    /// Cuts each stretch into segments of `length` seconds, one every `step`.
    pub fn segments(&mut self, length: f64, step: f64) -> Result<()> {
        let [length, step] =
            [length, step].map(|seconds| ((seconds * self.timing.rate).round_ties_even() as usize).max(1));
        let mut firsts = Vec::new();
        for stretch in self.blocks[0].spans(&self.timing) {
            firsts.extend((stretch.start..(stretch.end + 1).saturating_sub(length)).step_by(step));
        }
        self.cut(vec![Condition::unnamed(firsts)], 0.0, length, false)
    }

    pub fn is_cut(&self) -> bool {
        self.blocks[0].cut.is_some()
    }

    /// Without a step that cuts it, a file of trials keeps its own.
    pub fn ensure_trials(&mut self) -> Result<()> {
        self.cut_at_breaks(self.trial_start.is_some())
    }

    /// The same, and an unbroken recording is one trial.
    pub fn ensure_trials_or_whole(&mut self) -> Result<()> {
        self.cut_at_breaks(self.trial_start.is_some() || self.timing.stretches.len() == 1)
    }

    fn cut_at_breaks(&mut self, stretches_are_trials: bool) -> Result<()> {
        if self.is_cut() {
            return Ok(());
        }
        let stretches = self.blocks[0].spans(&self.timing);
        if !stretches_are_trials || stretches.iter().any(|stretch| stretch.len() != stretches[0].len()) {
            return Err(Error::of(Cause::InvalidOption, "the recording is not cut into trials")
                .hint("add an epochs or a segments step first"));
        }
        self.warn_of_pooled_conditions(&stretches);
        let trials = Condition::unnamed(stretches.iter().map(|stretch| stretch.start).collect());
        self.cut(vec![trials], self.trial_start.unwrap_or(0.0), stretches[0].len(), self.trial_start.is_some())
    }

    /// Trials that are locked to different events may be conditions, whose average means little.
    fn warn_of_pooled_conditions(&mut self, trials: &[Range<usize>]) {
        let Some(trial_start) = self.trial_start else { return };
        let mut locked_to = BTreeSet::new();
        for trial in trials {
            let zero = self.timing.time(trial.start) - trial_start;
            let at_zero = self.events.iter().find(|event| (event.onset - zero).abs() * self.timing.rate < 1.0);
            locked_to.extend(at_zero.map(|event| event.label.clone()));
        }
        if locked_to.len() > 1 {
            let events = Vec::from_iter(locked_to).join(", ");
            self.found.warn(format!("pooled the trials of the events {events}; an epochs step keeps them apart"));
        }
    }

    /// Subtracts from each trial its mean in a window.
    pub fn baseline(&mut self, window: Span) -> Result<()> {
        self.ensure_trials()?;
        for block in &mut self.blocks {
            let Some(Cut { start, length, .. }) = block.cut else { continue };
            let baseline = span(window.ends(), start, self.timing.rate, length)?;
            parallel::for_each(block.signals_mut(), |samples| {
                for trial in samples.chunks_exact_mut(length) {
                    let level =
                        trial[baseline.clone()].iter().copied().map(f64::from).sum::<f64>() / baseline.len() as f64;
                    for sample in trial {
                        *sample = (f64::from(*sample) - level) as f32;
                    }
                }
            });
        }
        Ok(())
    }

    /// Rejects trials by their largest absolute value in any good channel.
    pub fn reject(&mut self, max_uv: Option<f64>, max_sd: Option<f64>, keep_places: bool) -> Result<()> {
        self.ensure_trials()?;
        let good = self.with(Status::Good);
        for block in &mut self.blocks {
            let Some(cut) = &mut block.cut else { continue };
            let kept = passing_trials(&trial_maxima(&select(&block.data, &good), cut), max_uv, max_sd);
            // A rejected trial gives up its place unless it is to keep it, and earlier gaps stay.
            let place = |(new, &old): (usize, &usize)| {
                let rejected_before = old - new;
                if keep_places { cut.places[old] } else { cut.places[old] - rejected_before }
            };
            cut.places = kept.iter().enumerate().map(place).collect();
            let length = cut.length;
            parallel::for_each(block.signals_mut(), |samples| {
                for (new, &old) in kept.iter().enumerate() {
                    samples.copy_within(old * length..(old + 1) * length, new * length);
                }
                samples.truncate(kept.len() * length);
            });
        }
        Ok(())
    }

    /// Excludes the recording if any condition has too few trials left.
    pub fn require_trials(&mut self, count: usize, share: f64) -> Result<()> {
        self.ensure_trials()?;
        let shortage = self.cut_blocks().find_map(|(block, cut)| {
            let left = cut.places.len();
            let is_short = left < count || (left as f64) < share * cut.total as f64 - ROUNDING;
            is_short.then(|| format!("only {} are left", some_trials(left, cut.total, block.condition.as_deref())))
        });
        if self.found.excluded.is_none() {
            self.found.excluded = shortage;
        }
        Ok(())
    }
}
