//! The steps that cut a recording into trials, and judge those.

use super::eeg::{Block, Cut, Eeg, Status};
use crate::eeg::trials::span;
use crate::recipe::values::Names;
use crate::{Result, refusal, suggestion};
use biomark_models::summary::{mean, variance};
use rayon::prelude::*;

/// The most samples that all trials may hold, which is 16 GB.
const MAX_SAMPLES: f64 = 4e9;

/// Spaces do not count, and BrainVision's `Stimulus/S  1` also goes by `S1`.
fn matches(label: &str, wanted: &str) -> bool {
    let same = |own: &str| own.chars().filter(|c| *c != ' ').eq(wanted.chars().filter(|c| *c != ' '));
    same(label) || label.split_once('/').is_some_and(|(_, rest)| same(rest))
}

impl Eeg<'_> {
    /// Each condition comes with the first sample of each trial that lies in one stretch, and its number of trials.
    fn cut(
        &mut self,
        mut conditions: Vec<(Option<String>, Vec<usize>, usize)>,
        start: f64,
        length: usize,
        locked: bool,
    ) -> Result<()> {
        let (good, mut whole) = (self.with(Status::Good), self.blocks.remove(0));
        if length < 2
            || conditions.iter().map(|own| own.1.len() * whole.data.len()).sum::<usize>() as f64 * length as f64
                > MAX_SAMPLES
        {
            return Err(refusal(
                format!("trials of {length} samples are too short, or would not fit in memory"),
                "times are in seconds",
            ));
        }
        let gappy: Vec<&[f32]> = whole
            .of(&good)
            .into_par_iter()
            .filter(|own| !own.iter().fold(true, |all, value| all & value.is_finite()))
            .collect();
        for (condition, firsts, total) in &mut conditions {
            firsts.retain(|&first| {
                gappy.iter().all(|own| own[first..first + length].iter().all(|value| value.is_finite()))
            });
            if firsts.len() < *total {
                let name = condition.as_ref().map_or(String::new(), |name| format!(" of '{name}'"));
                self.found.warn(format!("dropped {} of {total} trials{name} that leave the recording, cross a break or have invalid samples", *total - firsts.len()));
            }
        }
        // Each channel is freed as soon as it is cut.
        let trials = |samples: &[f32], firsts: &[usize]| {
            firsts.iter().filter_map(|&first| samples.get(first..first + length)).collect::<Vec<_>>().concat()
        };
        let channel =
            |samples: Vec<f32>| conditions.iter().map(|own| trials(&samples, &own.1)).collect::<Vec<_>>().into_iter();
        let mut channels: Vec<_> = std::mem::take(&mut whole.data).into_par_iter().map(channel).collect();
        let block = |(condition, firsts, total): (Option<String>, Vec<usize>, usize)| Block {
            condition,
            data: channels.iter_mut().filter_map(Iterator::next).collect(),
            cut: Some(Cut { start, length, places: (0..firsts.len()).collect(), total, locked }),
        };
        self.blocks = conditions.into_iter().map(block).collect();
        Ok(())
    }

    pub fn epochs(&mut self, conditions: &[(String, Names)], window: [f64; 2]) -> Result<()> {
        let (rate, samples) = (self.timing.rate, self.blocks[0].len());
        let [first, last] = window.map(|time| (time * rate).round_ties_even() as i64);
        let mut labels: Vec<&str> = self.events.iter().map(|event| event.label.as_str()).collect();
        labels.sort_unstable();
        labels.dedup();
        let absent: Vec<&String> = conditions
            .iter()
            .flat_map(|own| &own.1.0)
            .filter(|wanted| !labels.iter().any(|label| matches(label, wanted)))
            .collect();
        let hint = |wanted: &str| {
            if labels.is_empty() { "the recording has no events".into() } else { suggestion(wanted, &labels, "events") }
        };
        if absent.len() == conditions.iter().map(|own| own.1.0.len()).sum::<usize>() {
            let wanted = absent.first().map_or("", |own| own.as_str());
            return Err(refusal(format!("there is no event '{wanted}'"), hint(wanted)));
        }
        absent.iter().for_each(|wanted| {
            self.found.warn(format!("there is no event '{wanted}'; {}", hint(wanted).trim_end_matches('?')))
        });
        let condition = |(name, wanted): &(String, Names)| {
            let mut onsets: Vec<f64> = self
                .events
                .iter()
                .filter(|event| wanted.0.iter().any(|own| matches(&event.label, own)))
                .map(|event| event.onset)
                .collect();
            onsets.dedup();
            let trial = |&onset: &f64| {
                let (sample, stretch) = self.timing.locate(onset, samples)?;
                sample
                    .checked_add_signed(first as isize)
                    .filter(|&from| from >= stretch.start && sample as i64 + last < stretch.end as i64)
            };
            (Some(name.clone()), onsets.iter().filter_map(trial).collect(), onsets.len())
        };
        self.cut(conditions.iter().map(condition).collect(), first as f64 / rate, (last - first + 1) as usize, true)
    }

    pub fn segments(&mut self, length: f64, step: f64) -> Result<()> {
        let [length, step] =
            [length, step].map(|seconds| ((seconds * self.timing.rate).round_ties_even() as usize).max(1));
        let spans = self.timing.spans(self.blocks[0].len());
        let firsts: Vec<usize> = spans
            .into_iter()
            .flat_map(|span| (span.start..(span.end + 1).saturating_sub(length)).step_by(step))
            .collect();
        let total = firsts.len();
        self.cut(vec![(None, firsts, total)], 0.0, length, false)
    }

    /// Without a step that cuts it, a file of trials keeps its own. With `whole`, an unbroken recording is one trial.
    pub fn cut_by_default(&mut self, whole: bool) -> Result<()> {
        if self.blocks[0].cut.is_some() {
            return Ok(());
        }
        let spans = self.timing.spans(self.blocks[0].len());
        if !(spans.iter().all(|span| span.len() == spans[0].len())
            && (self.trial_start.is_some() || (whole && spans.len() == 1)))
        {
            return Err(refusal("the recording is not cut into trials", "add an epochs or a segments step first"));
        }
        let trials = (None, spans.iter().map(|span| span.start).collect(), spans.len());
        self.cut(vec![trials], self.trial_start.unwrap_or(0.0), spans[0].len(), self.trial_start.is_some())
    }

    pub fn baseline(&mut self, window: [f64; 2]) -> Result<()> {
        self.cut_by_default(false)?;
        for Block { data, cut, .. } in &mut self.blocks {
            let Some(cut) = cut else { continue };
            let span = span(window, cut.start, self.timing.rate, cut.length)?;
            data.par_iter_mut().flat_map_iter(|own| own.chunks_exact_mut(cut.length)).for_each(|trial| {
                let level = trial[span.clone()].iter().copied().map(f64::from).sum::<f64>() / span.len() as f64;
                trial.iter_mut().for_each(|value| *value = (f64::from(*value) - level) as f32);
            });
        }
        Ok(())
    }

    /// By each trial's largest absolute value in any good channel: first against `max_uv`, and then
    /// against the mean and SD of those that are left.
    pub fn reject(&mut self, max_uv: Option<f64>, max_sd: Option<f64>, keep_places: bool) -> Result<()> {
        self.cut_by_default(false)?;
        let good = self.with(Status::Good);
        for Block { data, cut, .. } in &mut self.blocks {
            let Some(Cut { length, places, .. }) = cut else { continue };
            let length = *length;
            let largest = |trial: usize| {
                good.iter()
                    .map(|&own| {
                        data[own][trial * length..][..length].iter().fold(0.0, |most: f32, value| most.max(value.abs()))
                    })
                    .fold(0.0, f32::max)
            };
            let maxima: Vec<f64> = (0..places.len()).into_par_iter().map(|trial| largest(trial).into()).collect();
            let limit = max_uv.unwrap_or(f64::INFINITY);
            let left: Vec<f64> = maxima.iter().copied().filter(|own| *own <= limit).collect();
            let limit = max_sd.map_or(limit, |sds| limit.min(mean(&left) + sds * variance(&left).sqrt()));
            let kept: Vec<usize> = (0..maxima.len()).filter(|&trial| maxima[trial] <= limit).collect();
            data.par_iter_mut().filter(|own| !own.is_empty()).for_each(|samples| {
                kept.iter()
                    .enumerate()
                    .for_each(|(new, &old)| samples.copy_within(old * length..(old + 1) * length, new * length));
                samples.truncate(kept.len() * length);
            });
            // A rejected trial gives up its place unless it is to keep it, and earlier gaps stay.
            *places = kept
                .iter()
                .enumerate()
                .map(|(new, &old)| places[old] - if keep_places { 0 } else { old - new })
                .collect();
        }
        Ok(())
    }

    /// Excludes the recording if any condition has too few trials left.
    pub fn require(&mut self, count: usize, share: f64) -> Result<()> {
        self.cut_by_default(false)?;
        let short = |block: &Block| {
            let (left, total) = block.cut.as_ref().map(|cut| (cut.places.len(), cut.total))?;
            let name = block.condition.as_ref().map_or(String::new(), |name| format!(" of '{name}'"));
            (left < count || (left as f64) < share * total as f64 - 1e-9)
                .then(|| format!("only {left} of {total} trials{name} are left"))
        };
        self.found.excluded = self.found.excluded.take().or(self.blocks.iter().find_map(short));
        Ok(())
    }

    pub fn report(&mut self) {
        let cuts = || self.blocks.iter().filter_map(|block| block.cut.as_ref());
        let (total, kept): (usize, usize) =
            (cuts().map(|cut| cut.total).sum(), cuts().map(|cut| cut.places.len()).sum());
        self.found.count("channels", self.with(Status::Good).len() as f64);
        self.found.count("trials", total as f64);
        self.found.count("trials_kept", kept as f64);
    }
}
