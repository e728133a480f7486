//! The state of an EEG as it goes through the steps.

use crate::channel_names::{find, plain};
use crate::dsp::{Filter, Pass, resample};
use crate::eeg::{Ica, dss, positions};
use crate::io::{Files, read_montage};
use crate::recipe::step::Step;
use crate::recipe::values::Names;
use crate::recipe::within;
use crate::recording::finite_runs;
use crate::{Channel, Event, Extraction, MICROVOLTS, Position, Recipe, Recording, Result, Stretch, Timing, refusal};
use rayon::prelude::*;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Status {
    Good,
    Bad,
    /// A voltage that is not EEG. It is filtered and cut with the others, and otherwise left alone.
    Auxiliary,
    /// Its samples are gone.
    Dropped,
}

pub(super) struct Electrode {
    pub name: String,
    pub position: Option<Position>,
    pub status: Status,
}

/// How the samples of a [`Block`] divide into trials.
#[derive(Debug, Clone)]
pub(super) struct Cut {
    /// The time of each trial's first sample, and its number of samples.
    pub start: f64,
    pub length: usize,
    /// Each trial's place in the sequence.
    pub places: Vec<usize>,
    /// How many trials there were at first.
    pub total: usize,
    pub locked: bool,
}

/// The whole recording, or the trials of one condition.
pub(super) struct Block {
    pub condition: Option<String>,
    /// The samples of each electrode.
    pub data: Vec<Vec<f32>>,
    pub cut: Option<Cut>,
}

pub(super) struct Eeg<'a> {
    pub recipe: &'a Recipe,
    pub electrodes: Vec<Electrode>,
    pub timing: Timing,
    pub events: Vec<Event>,
    pub trial_start: Option<f64>,
    pub blocks: Vec<Block>,
    /// The components, the electrodes that they were learnt on, and those that were removed.
    pub ica: Option<(Ica, Vec<usize>, Vec<usize>)>,
    pub found: &'a mut Extraction,
}

impl Block {
    pub fn len(&self) -> usize {
        self.data.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn of(&self, electrodes: &[usize]) -> Vec<&[f32]> {
        electrodes.iter().map(|&own| self.data[own].as_slice()).collect()
    }

    /// The runs of samples that follow one another in time.
    fn spans(&self, timing: &Timing) -> Vec<Range<usize>> {
        self.cut.as_ref().map_or_else(
            || timing.spans(self.len()),
            |cut| (0..cut.places.len()).map(|trial| trial * cut.length..(trial + 1) * cut.length).collect(),
        )
    }
}

/// A channel at another rate, with the first sample of each span.
fn resampled(samples: &[f32], spans: &[Range<usize>], ratio: f64) -> (Vec<f32>, Vec<usize>) {
    let parts: Vec<Vec<f32>> =
        spans.iter().map(|span| resample(samples.get(span.clone()).unwrap_or_default(), ratio)).collect();
    (parts.concat(), parts.iter().scan(0, |next, part| Some(std::mem::replace(next, *next + part.len()))).collect())
}

fn retimed(timing: &Timing, rate: f64, firsts: &[usize]) -> Timing {
    Timing {
        rate,
        stretches: timing.stretches.iter().zip(firsts).map(|(own, &first)| Stretch { first, ..*own }).collect(),
    }
}

fn upsampling(from: f64, to: f64) -> Result<f64> {
    Some(to / from)
        .filter(|ratio| (1e-4..=16.0).contains(ratio))
        .ok_or_else(|| refusal(format!("{from} Hz cannot be resampled to {to} Hz"), "choose a nearer rate"))
}

impl<'a> Eeg<'a> {
    /// Takes the voltages at the commonest rate. Steps that choose or resample channels come before that choice.
    fn new(recipe: &'a Recipe, mut recording: Recording, files: &mut Files, found: &'a mut Extraction) -> Result<Self> {
        let channels = &mut recording.channels;
        let mut wanted = vec![true; channels.len()];
        for (context, step) in &recipe.steps {
            match step {
                Step::Pick { channels: names } | Step::Drop { channels: names } => {
                    let named = indices(channels.iter().map(|own| own.name.as_str()), names, recipe.optional_channels)
                        .map_err(|error| within(context, error))?;
                    wanted.iter_mut().enumerate().for_each(|(index, wanted)| {
                        *wanted &= named.contains(&index) == matches!(step, Step::Pick { .. })
                    });
                }
                Step::Resample { rate } => {
                    let change = |(own, _): (&mut Channel, &bool)| {
                        let (samples, firsts) = resampled(
                            &own.samples,
                            &own.timing.spans(own.samples.len()),
                            upsampling(own.timing.rate, rate.0)?,
                        );
                        (own.samples, own.timing) = (samples, retimed(&own.timing, rate.0, &firsts));
                        Ok(())
                    };
                    channels
                        .par_iter_mut()
                        .zip(&wanted)
                        .filter(|(own, wanted)| **wanted && own.unit == MICROVOLTS)
                        .try_for_each(change)
                        .map_err(|error| within(context, error))?;
                }
                _ => break,
            }
        }
        let voltages = || {
            channels
                .iter()
                .zip(&wanted)
                .filter(|(own, wanted)| **wanted && own.unit == MICROVOLTS)
                .map(|(own, _)| (own.timing.clone(), own.samples.len()))
        };
        let (timing, length) =
            voltages().rev().max_by_key(|own| voltages().filter(|other| other == own).count()).ok_or_else(|| {
                refusal(
                    "no channel is known to be a voltage",
                    "if the channels have no unit, state it at the top of the recipe, as in unit = \"uV\"",
                )
            })?;
        let montage = recipe.montage.as_ref().map(|path| read_montage(path, files)).transpose()?;
        let own: Vec<Position> = channels.iter().filter_map(|own| own.position).collect();
        let (mut stored, placed) = (positions::centred(&own).into_iter(), !own.is_empty());
        let auxiliary =
            indices(channels.iter().map(|own| own.name.as_str()), &recipe.auxiliary, recipe.optional_channels)?;
        let (mut electrodes, mut data, mut unusable) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (channel, wanted)) in std::mem::take(channels).into_iter().zip(wanted).enumerate() {
            let usable = channel.unit == MICROVOLTS && channel.timing == timing && channel.samples.len() == length;
            unusable.extend((wanted && !usable && channel.unit != "code").then(|| channel.name.clone()));
            let status = match ["ecg", "ekg", "emg"].iter().any(|kind| plain(&channel.name).starts_with(kind)) {
                _ if !(wanted && usable) => Status::Dropped,
                named if named || auxiliary.contains(&index) => Status::Auxiliary,
                _ => Status::Good,
            };
            let position = match (&montage, channel.position.and_then(|_| stored.next())) {
                (Some(montage), _) => {
                    find(&montage.iter().map(|own| own.0.as_str()).collect::<Vec<_>>(), &channel.name)
                        .ok()
                        .map(|index| montage[index].1)
                }
                (None, own) if placed => own,
                (None, _) => positions::standard(&channel.name),
            };
            electrodes.push(Electrode { name: channel.name, position, status });
            data.push(if status == Status::Dropped { Vec::new() } else { channel.samples });
        }
        if !unusable.is_empty() {
            found.warn(format!(
                "left out the channels that are not voltages at {} Hz: {}",
                timing.rate,
                unusable.join(", ")
            ));
        }
        let blocks = vec![Block { condition: None, data, cut: None }];
        Ok(Self {
            recipe,
            electrodes,
            timing,
            events: recording.events,
            trial_start: recording.trial_start,
            blocks,
            ica: None,
            found,
        })
    }

    pub fn with(&self, status: Status) -> Vec<usize> {
        (0..self.electrodes.len()).filter(|&own| self.electrodes[own].status == status).collect()
    }

    pub fn named(&self, names: &Names) -> Result<Vec<usize>> {
        indices(self.electrodes.iter().map(|own| own.name.as_str()), names, self.recipe.optional_channels)
    }

    pub fn names(&self, electrodes: &[usize]) -> Vec<String> {
        electrodes.iter().map(|&own| self.electrodes[own].name.trim_matches(['.', ' ']).into()).collect()
    }

    fn filter(&mut self, filter: &Filter) {
        for block in &mut self.blocks {
            let spans = block.spans(&self.timing);
            block.data.par_iter_mut().filter(|own| !own.is_empty()).for_each(|samples| {
                for run in spans.iter().flat_map(|span| finite_runs(samples, span.clone())).collect::<Vec<_>>() {
                    let filtered = filter.apply(&samples[run.clone()]);
                    samples[run].iter_mut().zip(filtered).for_each(|(slot, value)| *slot = value as f32);
                }
            });
        }
    }

    fn resample(&mut self, rate: f64) -> Result<()> {
        let (ratio, timing) = (upsampling(self.timing.rate, rate)?, self.timing.clone());
        self.timing.rate = rate;
        for block in &mut self.blocks {
            let spans = block.spans(&timing);
            let change = |own: &mut Vec<f32>| {
                let firsts;
                (*own, firsts) = resampled(own, &spans, ratio);
                firsts
            };
            let firsts = block
                .data
                .par_iter_mut()
                .filter(|own| !own.is_empty())
                .map(change)
                .collect::<Vec<_>>()
                .pop()
                .unwrap_or_default();
            match &mut block.cut {
                Some(cut) => cut.length = (cut.length as f64 * ratio - 1e-9).ceil() as usize,
                None => self.timing = retimed(&timing, rate, &firsts),
            }
        }
        Ok(())
    }

    fn step(&mut self, step: &Step) -> Result<()> {
        let rate = self.timing.rate;
        match step {
            Step::Pick { channels } | Step::Drop { channels } => {
                let named = self.named(channels)?;
                for index in (0..self.electrodes.len())
                    .filter(|index| named.contains(index) == matches!(step, Step::Drop { .. }))
                {
                    self.electrodes[index].status = Status::Dropped;
                    self.blocks.iter_mut().for_each(|block| block.data[index] = Vec::new());
                }
            }
            Step::Highpass(edge) => self.filter(&edge.filter(Pass::High, rate)?),
            Step::Lowpass(edge) => self.filter(&edge.filter(Pass::Low, rate)?),
            Step::Notch { frequency, quality } => {
                self.filter(&Filter::notch(frequency.0, quality.map_or(30.0, |own| own.0), rate)?)
            }
            Step::Resample { rate: new } if new.0 == rate => {}
            Step::Resample { rate } => self.resample(rate.0)?,
            Step::Reference { to, fallback } => self.reference(to, fallback.as_ref())?,
            Step::BadChannels(rules) => self.mark_bad(rules)?,
            Step::Interpolate {} => self.interpolate()?,
            Step::Ica(options) => self.ica(options)?,
            Step::Epochs { events, window, baseline } => {
                self.epochs(&events.0, window.0)?;
                baseline.map_or(Ok(()), |own| self.baseline(own.0))?;
            }
            Step::Segments { length, step } => self.segments(length.0, step.unwrap_or(*length).0)?,
            Step::Baseline { window } => self.baseline(window.0)?,
            Step::Reject { max_uv, max_sd, keep_places } => {
                self.reject(max_uv.map(|own| own.0), max_sd.map(|own| own.0), *keep_places == Some(true))?
            }
            Step::MinTrials { count, share } => {
                self.require(count.unwrap_or(0) as usize, share.map_or(0.0, |own| own.0))?
            }
            Step::Dss { keep } => {
                self.cut_by_default(false)?;
                let good = self.with(Status::Good);
                for Block { data, cut, .. } in &mut self.blocks {
                    cut.iter()
                        .filter(|cut| !cut.places.is_empty())
                        .try_for_each(|cut| dss(data, &good, cut.length, (*keep).into()))?;
                }
            }
            Step::Stage { name } => self.take_features(Some(name))?,
            Step::Beats { .. } | Step::CleanRr { .. } | Step::Counts { .. } | Step::BestDays { .. } | Step::Fill {} => {
            }
        }
        if self.with(Status::Good).is_empty() {
            Err(refusal("no good channel is left", "check the recording, and the limits of the step"))
        } else {
            Ok(())
        }
    }
}

fn indices<'a>(all: impl Iterator<Item = &'a str> + Clone, names: &Names, optional: bool) -> Result<Vec<usize>> {
    let mut found: Vec<usize> = names
        .0
        .iter()
        .map(|name| find(&all.clone().collect::<Vec<_>>(), name))
        .filter(|own| own.is_ok() || !optional)
        .collect::<Result<_>>()?;
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

pub(super) fn run(
    recipe: &Recipe,
    recording: Recording,
    files: &mut Files,
    pictures: bool,
    found: &mut Extraction,
) -> Result<()> {
    let mut eeg = Eeg::new(recipe, recording, files, found)?;
    recipe.rois.0.iter().try_for_each(|(name, own)| {
        eeg.named(own).map(drop).map_err(|error| within(&format!("region '{name}'"), error))
    })?;
    let early =
        |(_, step): &&(String, Step)| matches!(step, Step::Pick { .. } | Step::Drop { .. } | Step::Resample { .. });
    recipe
        .steps
        .iter()
        .skip_while(early)
        .try_for_each(|(context, step)| eeg.step(step).map_err(|error| within(context, error)))?;
    if !matches!(recipe.steps.last(), Some((_, Step::Stage { .. }))) {
        eeg.take_features(None)?;
    }
    eeg.report();
    if pictures {
        eeg.found.pictures = eeg.pictures();
    }
    // An exclusion holds for the stages before it too.
    if let Some(reason) = found.excluded.clone() {
        let features = found.rows.iter_mut().flat_map(|row| &mut row.values).filter(|(name, _)| name != "trials");
        features.for_each(|(_, value)| *value = Err(format!("excluded: {reason}")));
        found.curves.clear();
    }
    Ok(())
}
