//! Takes over the extraction that `_recordings.py` has laid out.

use crate::data::decoded;
use biomark::Extract;
use biomark::signals::{Channel, Event, Marking, Position, Recording, Stretch, Timing};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;

#[derive(FromPyObject)]
pub struct PyExtraction {
    recipe: PathBuf,
    paths: Vec<PathBuf>,
    in_memory: Vec<PyRecording>,
    manifest: Option<PathBuf>,
    wide: bool,
    pages: bool,
    group: Option<String>,
    rate: Option<f64>,
    seed: Option<u64>,
    cache: Option<PathBuf>,
    memory: Option<f64>,
}

#[derive(FromPyObject)]
struct PyRecording {
    name: String,
    rate: f64,
    /// The first sample and the onset of each unbroken stretch.
    stretches: Vec<(usize, f64)>,
    channels: Vec<PyChannel>,
    /// The label and the onset of each.
    events: Vec<(String, f64)>,
    start: Option<f64>,
    trial_start: Option<f64>,
    warnings: Vec<String>,
}

#[derive(FromPyObject)]
struct PyChannel {
    name: String,
    unit: String,
    samples: PyBackedBytes,
    position: Option<Position>,
    is_bad: bool,
    is_auxiliary: bool,
}

impl PyExtraction {
    pub fn convert(self) -> Extract {
        let mut extract = Extract::new(self.recipe).recordings(self.paths).wide(self.wide).pages(self.pages);
        for recording in self.in_memory {
            extract = extract.recording(recording.name.clone(), recording.convert());
        }
        if let Some(manifest) = self.manifest {
            extract = extract.manifest(manifest);
        }
        if let Some(group) = self.group {
            extract = extract.group(group);
        }
        if let Some(rate) = self.rate {
            extract = extract.rate(rate);
        }
        if let Some(seed) = self.seed {
            extract = extract.seed(seed);
        }
        if let Some(folder) = self.cache {
            extract = extract.cache(folder);
        }
        if let Some(gigabytes) = self.memory {
            extract = extract.memory(gigabytes);
        }
        extract
    }
}

impl PyRecording {
    fn convert(self) -> Recording {
        let stretches = self.stretches.into_iter().map(|(first, onset)| Stretch { first, onset }).collect();
        let timing = Timing { rate: self.rate, stretches };
        let mut recording = Recording::default();
        recording.format = "memory";
        recording.channels = self.channels.into_iter().map(|channel| channel.convert(timing.clone())).collect();
        recording.events = self.events.into_iter().map(|(label, onset)| Event { label, onset }).collect();
        recording.start = self.start;
        recording.trial_start = self.trial_start;
        recording.warnings = self.warnings;
        recording
    }
}

impl PyChannel {
    fn convert(self, timing: Timing) -> Channel {
        let mut channel = Channel::new(self.name, &self.unit, timing, decoded(&self.samples, f32::from_ne_bytes));
        channel.position = self.position;
        channel.marking = match (self.is_bad, self.is_auxiliary) {
            (true, _) => Some(Marking::Bad),
            (false, true) => Some(Marking::Auxiliary),
            (false, false) => None,
        };
        channel
    }
}
