//! A simulated chest patch: ECG and acceleration, with a daily rhythm, gaps and motion noise.
//!
//! Its constants only have to look like a real recording. Voltages are in µV, and times in seconds.

use super::shapes::{Drift, add_heartbeat, noise, random};
use crate::clock::{HOUR, MINUTE};
use crate::{Channel, MICROVOLTS, Recording, Stretch, Timing, parallel};
use rand::RngExt;
use std::f64::consts::TAU;
use std::ops::Range;

/// 6 January 2020, at 10:00.
const START: f64 = 1_578_304_800.0;
const START_HOUR: f64 = 10.0;
/// The seconds for which a level of activity lasts.
const EPOCH: f64 = 30.0;
/// Files are written in records of this many seconds, which hold whole samples at 31.25 Hz.
const RECORD: f64 = 4.0;
const AXES: [&str; 3] = ["x", "y", "z"];

// The random stream of each part, or the first of several.
const ACTIVITY_STREAM: u64 = 0;
const WANDER_STREAM: u64 = 1;
const INTERVAL_STREAM: u64 = 2;
const GAP_STREAM: u64 = 3;
const SHAKING_STREAMS: u64 = 10;
const MOTION_STREAMS: u64 = 20;
const AXIS_STREAMS: u64 = 30;

/// What a simulated visit is made of. It begins at 10:00.
#[derive(Debug, Clone, PartialEq)]
pub struct Body {
    /// Its length.
    pub hours: f64,
    /// The number of ECG leads, and their rate.
    pub ecg: (usize, f64),
    /// The number of axes of acceleration, the last of which is z, and their rate.
    pub acceleration: (usize, f64),
    /// Beats a minute at rest.
    pub heart_rate: f64,
    /// The size of the breathing's swing in the intervals, in seconds.
    pub breathing: f64,
    /// The share of the day's activity that goes on at night.
    pub night_activity: f64,
    /// How much the heart rate rises half a minute after movement.
    pub coupling: f64,
    /// The chance that strong movement drowns a lead in noise.
    pub shaking: f64,
    /// The number of gaps, each of 20 minutes.
    pub gaps: usize,
}

impl Default for Body {
    /// A child for two days, with four leads at 250 Hz and three axes at 62.5 Hz.
    fn default() -> Self {
        Self {
            hours: 48.0,
            ecg: (4, 250.0),
            acceleration: (3, 62.5),
            heart_rate: 90.0,
            breathing: 0.03,
            night_activity: 0.1,
            coupling: 0.2,
            shaking: 0.15,
            gaps: 4,
        }
    }
}

fn down_to_record(time: f64) -> f64 {
    (time / RECORD).floor() * RECORD
}

/// The level of activity in each epoch: 0 at rest, and above 1 in strong movement.
struct Activity(Vec<f64>);

impl Activity {
    fn at(&self, time: f64) -> f64 {
        self.0[(time / EPOCH) as usize]
    }
}

/// One of the patch's channels, by its number from 0.
enum Sensor {
    Lead(usize),
    Axis(usize),
}

impl Body {
    /// The recording of one seed, and the true time of each beat.
    pub fn record(&self, seed: u64) -> (Recording, Vec<f64>) {
        let activity = self.activity(seed);
        let beats = self.beats(&activity, seed);
        let worn = self.worn(seed);
        let (leads, ecg_rate) = self.ecg;
        let (axes, acceleration_rate) = self.acceleration;
        let axes = AXES.len().saturating_sub(axes)..AXES.len();
        let channels =
            parallel::map((0..leads).map(Sensor::Lead).chain(axes.map(Sensor::Axis)), |sensor| match sensor {
                Sensor::Lead(lead) => {
                    let samples = self.lead(lead, ecg_rate, &activity, &beats, seed);
                    while_worn(format!("ECG{}", lead + 1), MICROVOLTS, ecg_rate, samples, &worn)
                }
                Sensor::Axis(axis) => {
                    let samples = self.axis(axis, acceleration_rate, &activity, seed);
                    while_worn(format!("acc_{}", AXES[axis]), "g", acceleration_rate, samples, &worn)
                }
            });
        let recording = Recording { format: "simulated", channels, start: Some(START), ..Recording::default() };
        // The first beat only begins an interval, and is not in the ECG.
        (recording, beats[1..].into())
    }

    fn duration(&self) -> f64 {
        down_to_record(self.hours * HOUR)
    }

    fn activity(&self, seed: u64) -> Activity {
        const WAKING_HOURS: Range<f64> = 7.0..21.0;
        const MEMORY: f64 = 0.6;
        const USUAL_LEVEL: f64 = 0.5;
        let mut restlessness = Drift::keeping(MEMORY, random(seed, ACTIVITY_STREAM));
        let level = |epoch: usize| {
            let hour = (START_HOUR + epoch as f64 * EPOCH / HOUR) % 24.0;
            let share = if WAKING_HOURS.contains(&hour) { 1.0 } else { self.night_activity };
            (restlessness.draw() + USUAL_LEVEL).max(0.0) * share
        };
        Activity((0..=(self.duration() / EPOCH) as usize + 1).map(level).collect())
    }

    /// The times of the beats, which follow the activity of the epoch before, and the breath.
    fn beats(&self, activity: &Activity, seed: u64) -> Vec<f64> {
        const FIRST_BEAT: f64 = 0.5;
        const HIGHEST_EFFORT: f64 = 2.0;
        const WANDER_MEMORY: f64 = 0.97;
        const RELATIVE_WANDER_SD: f64 = 0.03;
        const RELATIVE_NOISE_SD: f64 = 0.008;
        const BREATHING_HERTZ: f64 = 0.27;
        let mut wander = Drift::keeping(WANDER_MEMORY, random(seed, WANDER_STREAM));
        let mut random = random(seed, INTERVAL_STREAM);
        let duration = self.duration();
        let next_beat = |&time: &f64| {
            let effort = activity.at(time - EPOCH).min(HIGHEST_EFFORT);
            let interval = MINUTE / self.heart_rate / (1.0 + self.coupling * effort);
            let variation = 1.0 + RELATIVE_WANDER_SD * wander.draw() + RELATIVE_NOISE_SD * noise(&mut random);
            let next = time + interval * variation + self.breathing * (TAU * BREATHING_HERTZ * time).sin();
            (next < duration).then_some(next)
        };
        std::iter::successors(Some(FIRST_BEAT), next_beat).collect()
    }

    /// The times between the gaps. Each gap lies in an equal part of the visit, and takes at most a quarter of it.
    fn worn(&self, seed: u64) -> Vec<Range<f64>> {
        const GAP: f64 = 20.0 * MINUTE;
        const PLACE_IN_PART: Range<f64> = 0.1..0.6;
        let part = self.duration() / self.gaps.max(1) as f64;
        let mut random = random(seed, GAP_STREAM);
        let mut worn = Vec::new();
        let mut put_on = 0.0;
        for gap in 0..self.gaps {
            let taken_off = part * (gap as f64 + random.random_range(PLACE_IN_PART));
            worn.push(put_on..down_to_record(taken_off));
            put_on = down_to_record(taken_off + GAP.min(part / 4.0));
        }
        worn.push(put_on..self.duration());
        worn
    }

    fn lead(&self, lead: usize, rate: f64, activity: &Activity, beats: &[f64], seed: u64) -> Vec<f32> {
        const R_WAVES: [f64; 4] = [1000.0, -800.0, 600.0, 1200.0];
        const RESTING_NOISE: f64 = 12.0;
        const NOISE_PER_LEVEL: f64 = 15.0;
        const DROWNING_NOISE: f64 = 900.0;
        const MOTION_HERTZ: f64 = 6.0;
        let mut chance = random(seed, SHAKING_STREAMS + lead as u64);
        let noise_size = |&level: &f64| {
            let is_drowned = level > 1.0 && chance.random::<f64>() < self.shaking;
            if is_drowned { DROWNING_NOISE } else { RESTING_NOISE + NOISE_PER_LEVEL * level }
        };
        let noise_sizes: Vec<f64> = activity.0.iter().map(noise_size).collect();
        let mut motion = Drift::below(MOTION_HERTZ, rate, random(seed, MOTION_STREAMS + lead as u64));
        let motion_noise =
            |sample: usize| (noise_sizes[(sample as f64 / rate / EPOCH) as usize] * motion.draw()) as f32;
        let mut samples: Vec<f32> = (0..(self.duration() * rate) as usize).map(motion_noise).collect();
        for &[previous, beat] in beats.array_windows() {
            add_heartbeat(&mut samples, rate, beat, beat - previous, R_WAVES[lead % R_WAVES.len()]);
        }
        samples
    }

    /// In g, with gravity along z.
    fn axis(&self, axis: usize, rate: f64, activity: &Activity, seed: u64) -> Vec<f32> {
        const RESTING_SD: f64 = 0.002;
        const SD_PER_LEVEL: f64 = 0.1;
        let gravity = f64::from(AXES[axis] == "z");
        let mut random = random(seed, AXIS_STREAMS + axis as u64);
        let acceleration = |sample: usize| {
            let sd = RESTING_SD + SD_PER_LEVEL * activity.at(sample as f64 / rate);
            (gravity + sd * noise(&mut random)) as f32
        };
        (0..(self.duration() * rate) as usize).map(acceleration).collect()
    }
}

/// A channel with only the samples of the times at which the patch was worn.
fn while_worn(name: String, unit: &str, rate: f64, mut samples: Vec<f32>, worn: &[Range<f64>]) -> Channel {
    let mut stretches = Vec::new();
    let mut length = 0;
    for times in worn {
        let kept = (times.start * rate) as usize..(times.end * rate) as usize;
        stretches.push(Stretch { first: length, onset: times.start });
        samples.copy_within(kept.clone(), length);
        length += kept.len();
    }
    samples.truncate(length);
    Channel::new(name, unit, Timing { rate, stretches }, samples)
}
