//! The state of an EEG as it goes through the steps. An electrode goes by its position among all of them.

use crate::eeg::Ica;
use crate::eeg::spatial::select;
use crate::{Event, Extraction, Position, Recipe, Result, Timing, channel_names};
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
pub(super) struct Cut {
    /// The time of each trial's first sample.
    pub start: f64,
    /// The samples of a trial.
    pub length: usize,
    /// Each trial's place in the sequence.
    pub places: Vec<usize>,
    /// How many trials there were at first.
    pub total: usize,
    /// Whether the trials are locked to events.
    pub locked: bool,
}

/// The whole recording, or the trials of one condition.
pub(super) struct Block {
    pub condition: Option<String>,
    /// The samples of each electrode.
    pub data: Vec<Vec<f32>>,
    pub cut: Option<Cut>,
}

impl Block {
    pub fn sample_count(&self) -> usize {
        self.data.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The runs of samples that follow one another in time.
    pub fn spans(&self, timing: &Timing) -> Vec<Range<usize>> {
        match &self.cut {
            Some(Cut { places, length, .. }) => {
                (0..places.len()).map(|trial| trial * length..(trial + 1) * length).collect()
            }
            None => timing.spans(self.sample_count()),
        }
    }

    /// The samples of the electrodes that still have some.
    pub fn signals_mut(&mut self) -> Vec<&mut Vec<f32>> {
        self.data.iter_mut().filter(|samples| !samples.is_empty()).collect()
    }
}

/// What the last step of ICA found.
pub(super) struct Decomposition {
    pub ica: Ica,
    /// The electrodes that it was learnt on.
    pub electrodes: Vec<usize>,
    /// The components that were removed.
    pub removed: Vec<usize>,
}

/// Electrodes whose positions are known.
#[derive(Default)]
pub(super) struct Placed {
    pub electrodes: Vec<usize>,
    pub positions: Vec<Position>,
}

pub(super) struct Eeg<'a> {
    pub recipe: &'a Recipe,
    pub electrodes: Vec<Electrode>,
    pub timing: Timing,
    pub events: Vec<Event>,
    /// If the file holds trials: the time of their first sample.
    pub trial_start: Option<f64>,
    /// One until the recording is cut, and then one for each condition.
    pub blocks: Vec<Block>,
    pub decomposition: Option<Decomposition>,
    pub found: Extraction,
}

impl Eeg<'_> {
    pub fn with(&self, status: Status) -> Vec<usize> {
        (0..self.electrodes.len()).filter(|&electrode| self.electrodes[electrode].status == status).collect()
    }

    /// Whether an electrode has samples that can be trusted.
    pub fn is_usable(&self, electrode: usize) -> bool {
        matches!(self.electrodes[electrode].status, Status::Good | Status::Auxiliary)
    }

    pub fn named(&self, wanted: &[String]) -> Result<Vec<usize>> {
        let names: Vec<&str> = self.electrodes.iter().map(|electrode| electrode.name.as_str()).collect();
        find_all(&names, wanted, self.recipe)
    }

    pub fn usable_among(&self, wanted: &[String]) -> Result<Vec<usize>> {
        let mut electrodes = self.named(wanted)?;
        electrodes.retain(|&electrode| self.is_usable(electrode));
        Ok(electrodes)
    }

    pub fn name(&self, electrode: usize) -> &str {
        channel_names::unpadded(&self.electrodes[electrode].name)
    }

    pub fn names(&self, electrodes: &[usize]) -> Vec<String> {
        electrodes.iter().map(|&electrode| self.name(electrode).into()).collect()
    }

    pub fn placed(&self, electrodes: &[usize]) -> Placed {
        let mut placed = Placed::default();
        for &electrode in electrodes {
            if let Some(position) = self.electrodes[electrode].position {
                placed.electrodes.push(electrode);
                placed.positions.push(position);
            }
        }
        placed
    }

    /// The blocks that are cut into trials.
    pub fn cut_blocks(&self) -> impl DoubleEndedIterator<Item = (&Block, &Cut)> {
        self.blocks.iter().filter_map(|block| Some((block, block.cut.as_ref()?)))
    }

    /// Lends `work` the samples of some electrodes in all conditions together.
    pub fn with_all_samples<T>(&self, electrodes: &[usize], work: impl FnOnce(&[&[f32]]) -> T) -> T {
        let joined: Vec<Vec<f32>>;
        let signals = if let [only] = &self.blocks[..] {
            select(&only.data, electrodes)
        } else {
            joined = electrodes.iter().map(|&electrode| self.joined(electrode)).collect();
            joined.iter().map(Vec::as_slice).collect()
        };
        work(&signals)
    }

    fn joined(&self, electrode: usize) -> Vec<f32> {
        self.blocks.iter().map(|block| block.data[electrode].as_slice()).collect::<Vec<_>>().concat()
    }
}

/// The positions, in order, of the `wanted` among some channels. The recipe says whether some may be absent.
pub(super) fn find_all(names: &[&str], wanted: &[String], recipe: &Recipe) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for name in wanted {
        match channel_names::find(names, name) {
            Ok(position) => found.push(position),
            Err(_) if recipe.optional_channels => {}
            Err(error) => return Err(error),
        }
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}
