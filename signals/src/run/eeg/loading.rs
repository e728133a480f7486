//! From a recording's channels, which may differ in rate and unit, to electrodes that share their samples' times.

use super::filtering::{Resampled, resampling_ratio};
use super::state::{Block, Eeg, Electrode, Status, find_all};
use crate::eeg::positions;
use crate::io::{Files, read_montage};
use crate::recipe::step::{LabelledStep, Step};
use crate::recording::TRIGGER_CODES;
use crate::{
    Cause, Channel, Error, Extraction, Marking, Position, Recipe, Recording, Result, Timing, channel_names, parallel,
};

/// A channel whose name begins so is auxiliary without the recipe saying it.
const AUXILIARY_PREFIXES: [&str; 3] = ["ecg", "ekg", "emg"];

/// The steps at the start of a recipe that choose or resample channels. They come before the choice of a rate.
pub(super) fn early_steps(recipe: &Recipe) -> &[LabelledStep] {
    let is_early = |step: &Step| matches!(step, Step::Pick { .. } | Step::Drop { .. } | Step::Resample { .. });
    &recipe.steps[..recipe.steps.iter().take_while(|labelled| is_early(&labelled.step)).count()]
}

/// Does an early step. `wanted` says of each channel whether it is still in.
fn apply_early(step: &Step, recipe: &Recipe, recording: &mut Recording, wanted: &mut [bool]) -> Result<()> {
    match step {
        Step::Pick { channels } => {
            let picked = find_all(&recording.channel_names(), channels, recipe)?;
            for (channel, wanted) in wanted.iter_mut().enumerate() {
                *wanted &= picked.contains(&channel);
            }
        }
        Step::Drop { channels } => {
            for channel in find_all(&recording.channel_names(), channels, recipe)? {
                wanted[channel] = false;
            }
        }
        Step::Resample { rate } => {
            let channels = recording.channels.iter_mut().zip(wanted);
            let voltages = channels.filter(|(channel, wanted)| **wanted && channel.is_voltage());
            for outcome in parallel::map(voltages, |(channel, _)| resample_channel(channel, rate.get())) {
                outcome?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn resample_channel(channel: &mut Channel, rate: f64) -> Result<()> {
    let ratio = resampling_ratio(channel.timing.rate, rate)?;
    let resampled = Resampled::new(&channel.samples, &channel.timing.spans(channel.samples.len()), ratio);
    channel.timing = resampled.timing(&channel.timing, rate);
    channel.samples = resampled.samples;
    Ok(())
}

/// The times at which a channel has samples.
struct Grid {
    timing: Timing,
    length: usize,
}

impl Grid {
    /// That of the most wanted voltages, and of equals the first.
    fn commonest(channels: &[Channel], wanted: &[bool]) -> Result<Self> {
        let voltages = || channels.iter().zip(wanted).filter(|(channel, wanted)| **wanted && channel.is_voltage());
        let grids =
            voltages().map(|(channel, _)| Self { timing: channel.timing.clone(), length: channel.samples.len() });
        grids.rev().max_by_key(|grid| voltages().filter(|(channel, _)| grid.fits(channel)).count()).ok_or_else(|| {
            Error::of(Cause::Ambiguous, "no channel is known to be a voltage")
                .hint("if the channels have no unit, state it at the top of the recipe, as in unit = \"uV\"")
        })
    }

    fn fits(&self, channel: &Channel) -> bool {
        channel.timing == self.timing && channel.samples.len() == self.length
    }
}

/// Each channel's position: from the recipe's montage, or else from the file, or else from its name.
/// Sources are never mixed, since their heads differ.
fn electrode_positions(channels: &[Channel], recipe: &Recipe, files: &mut Files) -> Result<Vec<Option<Position>>> {
    if let Some(path) = &recipe.montage {
        let montage = read_montage(path, files)?;
        let (names, positions): (Vec<&str>, Vec<Position>) =
            montage.iter().map(|(name, position)| (name.as_str(), *position)).unzip();
        let position =
            |channel: &Channel| channel_names::find(&names, &channel.name).ok().map(|index| positions[index]);
        return Ok(channels.iter().map(position).collect());
    }
    let stored: Vec<Position> = channels.iter().filter_map(|channel| channel.position).collect();
    if stored.is_empty() {
        return Ok(channels.iter().map(|channel| positions::standard(&channel.name)).collect());
    }
    let mut centred = positions::centred(&stored).into_iter();
    Ok(channels.iter().map(|channel| channel.position.and_then(|_| centred.next())).collect())
}

fn is_named_as_auxiliary(channel: &Channel) -> bool {
    let name = channel_names::plain(&channel.name);
    AUXILIARY_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// Does the early steps, and takes the voltages at the commonest rate.
pub(super) fn load<'a>(
    recipe: &'a Recipe,
    mut recording: Recording,
    files: &mut Files,
    mut found: Extraction,
) -> Result<Eeg<'a>> {
    let mut wanted = vec![true; recording.channels.len()];
    for LabelledStep { label, step } in early_steps(recipe) {
        apply_early(step, recipe, &mut recording, &mut wanted).map_err(|error| error.within(label))?;
    }
    let grid = Grid::commonest(&recording.channels, &wanted)?;
    let positions = electrode_positions(&recording.channels, recipe, files)?;
    let auxiliary = find_all(&recording.channel_names(), &recipe.auxiliary, recipe)?;

    let mut electrodes = Vec::new();
    let mut data = Vec::new();
    let mut unusable = Vec::new();
    for (index, channel) in recording.channels.into_iter().enumerate() {
        let status = if !wanted[index] {
            Status::Dropped
        } else if !channel.is_voltage() || !grid.fits(&channel) {
            // A line of triggers has given its events, so nothing is lost with it.
            if channel.unit != TRIGGER_CODES {
                unusable.push(channel.name.clone());
            }
            Status::Dropped
        } else if channel.marking == Some(Marking::Bad) {
            Status::Bad
        } else if channel.marking == Some(Marking::Auxiliary)
            || is_named_as_auxiliary(&channel)
            || auxiliary.contains(&index)
        {
            Status::Auxiliary
        } else {
            Status::Good
        };
        electrodes.push(Electrode { name: channel.name, position: positions[index], status });
        data.push(if status == Status::Dropped { Vec::new() } else { channel.samples });
    }
    if !unusable.is_empty() {
        let rate = grid.timing.rate;
        found.warn(format!("left out the channels that are not voltages at {rate} Hz: {}", unusable.join(", ")));
    }
    Ok(Eeg {
        recipe,
        electrodes,
        timing: grid.timing,
        events: recording.events,
        trial_start: recording.trial_start,
        blocks: vec![Block { condition: None, data, cut: None }],
        decomposition: None,
        found,
    })
}
