//! A simulated EEG: background sources, an alpha rhythm, evoked waves and artefacts.
//!
//! Its constants only have to look like a real recording. Sizes are in µV, and times in seconds.

use super::shapes::{Bump, Drift, add_heartbeat, noise, random};
use crate::clock::MINUTE;
use crate::eeg::positions::standard;
use crate::{Channel, Event, MICROVOLTS, Recording, Timing};
use biomark_models::random::Stream;
use rand::RngExt;
use std::f64::consts::TAU;

const CHANNELS: &str = "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC3 FCz FC4 FC6 T7 C3 Cz C4 T8 \
                        TP9 TP7 CP1 CP2 TP8 TP10 P7 P3 Pz P4 P8 POz O1 Oz O2";
const BACKGROUND_SOURCES: &str = "Fpz AF7 AF8 Fz FC5 FC6 T7 T8 Cz CP3 CP4 TP9 TP10 Pz PO7 PO8 Oz";

// The random stream of each part, or the first of several.
const ALPHA_STREAM: u64 = 1;
const JITTER_STREAM: u64 = 2;
const BLINK_STREAM: u64 = 3;
const MOVEMENT_STREAM: u64 = 4;
const PULSE_STREAM: u64 = 5;
const SLOW_STREAMS: u64 = 10;
const FAST_STREAMS: u64 = 110;
const ENVELOPE_STREAMS: u64 = 210;
const SENSOR_STREAMS: u64 = 1000;

// How far each kind of source spreads: the fall in the cosine of the angle that weakens it by a factor of e.
const ARTEFACT_REACH: f64 = 0.25;
const EVOKED_REACH: f64 = 0.3;
const RHYTHM_REACH: f64 = 0.4;
const HEART_REACH: f64 = 0.8;
const MAINS_REACH: f64 = 2.0;

const BLINK: Bump = Bump { sd: 0.06, height: 220.0 };
const MOVEMENT: Bump = Bump { sd: 0.15, height: 500.0 };
/// The noise of a loose channel, and that of a sound one as a share of the fast activity.
const LOOSE_NOISE: f64 = 300.0;
const SENSOR_NOISE_SHARE: f64 = 0.7;

/// One wave of the response to each stimulus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wave {
    /// The electrode at which it is largest.
    pub at: &'static str,
    /// The seconds from the stimulus to its peak.
    pub latency: f64,
    /// Its SD in seconds.
    pub width: f64,
    /// Its size in µV.
    pub amplitude: f64,
}

/// What a simulated EEG is made of.
#[derive(Debug, Clone, PartialEq)]
pub struct Brain {
    /// The 10–10 names of the channels.
    pub channels: Vec<&'static str>,
    /// Samples a second.
    pub rate: f64,
    /// Whole seconds.
    pub duration: usize,
    /// The size of the background in µV, and how much it grows by the end.
    pub background: [f64; 2],
    /// The frequency and the size of the occipital rhythm.
    pub alpha: [f64; 2],
    /// The size of the fast activity, which also sets each channel's own noise.
    pub fast: f64,
    /// The stimuli.
    pub events: Vec<Event>,
    /// The response to each.
    pub waves: Vec<Wave>,
    /// The SD of its latency from trial to trial.
    pub jitter: f64,
    /// Blinks a minute.
    pub blinks: f64,
    /// The size of the heartbeat at the left ear.
    pub heart: f64,
    /// The size of a hum at 60 Hz.
    pub mains: f64,
    /// A channel that has come loose.
    pub loose: Option<&'static str>,
    /// Large movements a minute.
    pub movements: f64,
}

impl Brain {
    /// A clean resting recording of 32 channels.
    pub fn new(rate: f64, duration: usize) -> Self {
        Self {
            channels: CHANNELS.split(' ').collect(),
            rate,
            duration,
            background: [6.0, 0.0],
            alpha: [10.0, 6.0],
            fast: 1.0,
            events: Vec::new(),
            waves: Vec::new(),
            jitter: 0.0,
            blinks: 0.0,
            heart: 0.0,
            mains: 0.0,
            loose: None,
            movements: 0.0,
        }
    }

    /// The recording of one seed. The same seed has the same background whatever is added to it.
    pub fn record(&self, seed: u64) -> Recording {
        let mut data = vec![self.silence(); self.channels.len()];
        let mut add = |at: &str, reach: f64, source: Vec<f32>| self.project(&source, at, reach, &mut data);
        for (at, number) in BACKGROUND_SOURCES.split(' ').zip(0..) {
            add(at, RHYTHM_REACH, self.background_source(seed, number));
        }
        add("POz", RHYTHM_REACH, self.alpha_rhythm(random(seed, ALPHA_STREAM)));
        for wave in &self.waves {
            add(wave.at, EVOKED_REACH, self.evoked(wave, random(seed, JITTER_STREAM)));
        }
        add("Nz", ARTEFACT_REACH, self.at_random_times(BLINK, self.blinks, random(seed, BLINK_STREAM)));
        add("T8", ARTEFACT_REACH, self.at_random_times(MOVEMENT, self.movements, random(seed, MOVEMENT_STREAM)));
        add("TP9", HEART_REACH, self.pulse(random(seed, PULSE_STREAM)));
        add("Cz", MAINS_REACH, self.hum());

        let mut channels = Vec::new();
        for ((name, samples), part) in self.channels.iter().zip(data).zip(SENSOR_STREAMS..) {
            channels.push(self.sensed(name, samples, random(seed, part)));
        }
        Recording { format: "simulated", channels, events: self.events.clone(), ..Recording::default() }
    }

    fn length(&self) -> usize {
        (self.duration as f64 * self.rate) as usize
    }

    fn silence(&self) -> Vec<f32> {
        vec![0.0; self.length()]
    }

    /// Adds a source to each channel. It falls off with the distance from the electrode where it is largest.
    fn project(&self, source: &[f32], at: &str, reach: f64, data: &mut [Vec<f32>]) {
        for (samples, name) in data.iter_mut().zip(&self.channels) {
            let cosine =
                standard(name).zip(standard(at)).map_or(0.0, |(a, b)| (0..3).map(|axis| a[axis] * b[axis]).sum());
            let weight = ((cosine - 1.0) / reach).exp() as f32;
            for (sample, value) in samples.iter_mut().zip(source) {
                *sample += weight * value;
            }
        }
    }

    /// Slow and fast noise that waxes and wanes as real sources do, which is what lets ICA tell them apart.
    fn background_source(&self, seed: u64, number: u64) -> Vec<f32> {
        const SLOW_HERTZ: f64 = 3.0;
        const FAST_HERTZ: f64 = 40.0;
        const ENVELOPE_HERTZ: f64 = 4.0;
        const ENVELOPE_MEMORY: f64 = 0.8;
        const ENVELOPE_LOG_SD: f64 = 0.3;
        let mut slow = Drift::below(SLOW_HERTZ, self.rate, random(seed, SLOW_STREAMS + number));
        let mut fast = Drift::below(FAST_HERTZ, self.rate, random(seed, FAST_STREAMS + number));
        let mut envelope = Drift::keeping(ENVELOPE_MEMORY, random(seed, ENVELOPE_STREAMS + number));
        let envelope_step = (self.rate / ENVELOPE_HERTZ) as usize;
        let [first_size, growth] = self.background;
        let length = self.length();
        let mut gain = 1.0;
        let value = |sample: usize| {
            if sample.is_multiple_of(envelope_step) {
                gain = (ENVELOPE_LOG_SD * envelope.draw()).exp();
            }
            let size = first_size * (1.0 + growth * sample as f64 / length as f64);
            (gain * (size * slow.draw() + self.fast * fast.draw())) as f32
        };
        (0..length).map(value).collect()
    }

    /// A sinusoid whose frequency and size wander together.
    fn alpha_rhythm(&self, random: Stream) -> Vec<f32> {
        const WANDER_HERTZ: f64 = 0.3;
        const FREQUENCY_SD: f64 = 0.25;
        const RELATIVE_SIZE_SD: f64 = 0.3;
        let [frequency, size] = self.alpha;
        let mut wander = Drift::below(WANDER_HERTZ, self.rate, random);
        let mut phase = 0.0;
        let value = |_| {
            let change = wander.draw();
            phase += TAU * (frequency + FREQUENCY_SD * change) / self.rate;
            (size * (1.0 + RELATIVE_SIZE_SD * change) * phase.sin()) as f32
        };
        (0..self.length()).map(value).collect()
    }

    fn evoked(&self, wave: &Wave, mut random: Stream) -> Vec<f32> {
        let mut source = self.silence();
        for event in &self.events {
            let peak = event.onset + wave.latency + self.jitter * noise(&mut random);
            Bump { sd: wave.width, height: wave.amplitude }.add(&mut source, self.rate, peak);
        }
        source
    }

    fn at_random_times(&self, artefact: Bump, per_minute: f64, mut random: Stream) -> Vec<f32> {
        let duration = self.duration as f64;
        let mut source = self.silence();
        for _ in 0..(per_minute * duration / MINUTE) as usize {
            artefact.add(&mut source, self.rate, random.random_range(0.0..duration));
        }
        source
    }

    fn pulse(&self, mut random: Stream) -> Vec<f32> {
        const FIRST_BEAT: f64 = 0.3;
        const INTERVAL: f64 = 0.8;
        const INTERVAL_SD: f64 = 0.02;
        let mut source = self.silence();
        let mut time = FIRST_BEAT;
        while time < self.duration as f64 {
            add_heartbeat(&mut source, self.rate, time, INTERVAL, self.heart);
            time = time + INTERVAL + INTERVAL_SD * noise(&mut random);
        }
        source
    }

    fn hum(&self) -> Vec<f32> {
        const HERTZ: f64 = 60.0;
        (0..self.length()).map(|sample| (self.mains * (TAU * HERTZ * sample as f64 / self.rate).sin()) as f32).collect()
    }

    /// A channel, with the noise of its electrode.
    fn sensed(&self, name: &str, mut samples: Vec<f32>, mut random: Stream) -> Channel {
        let size = if self.loose == Some(name) { LOOSE_NOISE } else { SENSOR_NOISE_SHARE * self.fast };
        for sample in &mut samples {
            *sample += (size * noise(&mut random)) as f32;
        }
        Channel::new(name, MICROVOLTS, Timing::regular(self.rate), samples)
    }
}
