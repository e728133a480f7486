//! The simulated cohorts of the example studies. People differ at random, and groups only by what is planted.
//!
//! Each person's values come from one stream, so the order of the draws decides the data.

use crate::Result;
use biomark_models::random::{Stream, normal, stream};
use biomark_report::files::File;
use biomark_signals::activity::oakley_counts;
use biomark_signals::io::write_edf;
use biomark_signals::simulate::{Body, Brain, Wave};
use biomark_signals::{Event, Recording};

pub(super) struct Cohort {
    /// Its size, unless another is asked for.
    pub subjects: usize,
    /// The header of its manifest.
    pub columns: &'static str,
    pub simulate: fn(&mut Person) -> Result<Simulated>,
}

pub(super) const AUDITORY: Cohort = Cohort { subjects: 41, columns: "recording,subject,group,age", simulate: auditory };
pub(super) const VARIABILITY: Cohort =
    Cohort { subjects: 35, columns: "recording,subject,group,sex,autism_quotient", simulate: variability };
pub(super) const RESTING: Cohort =
    Cohort { subjects: 60, columns: "recording,subject,group,sex,age,iq", simulate: resting };
pub(super) const COHERENCE: Cohort =
    Cohort { subjects: 72, columns: "recording,subject,group,age,hearing_loss", simulate: coherence };
pub(super) const SEVERITY: Cohort =
    Cohort { subjects: 20, columns: "recording,subject,visit,severity", simulate: severity };

/// One person's part of a cohort.
#[derive(Default)]
pub(super) struct Simulated {
    /// Their rows of the manifest.
    pub rows: String,
    /// Their recordings, with paths from the manifest's folder.
    pub files: Vec<File>,
}

pub(super) struct Person {
    number: usize,
    /// The share of the cohort that comes before them.
    place: f64,
    /// Whether the cohort has an effect.
    planted: bool,
    random: Stream,
}

impl Person {
    pub fn new(number: usize, subjects: usize, planted: bool) -> Self {
        let place = (number as f64 + 0.5) / subjects as f64;
        Self { number, place, planted, random: stream(1, [number as u64, 0, 0]) }
    }

    fn id(&self) -> String {
        format!("sim{:03}", self.number + 1)
    }

    fn sex(&self) -> &'static str {
        ["Female", "Male"][self.number % 2]
    }

    /// A value about `usual`, whose logarithm has this SD.
    fn about(&mut self, usual: f64, sd: f64) -> f64 {
        usual * (sd * normal(&mut self.random)).exp()
    }

    /// Patients come first, and make up this share of the cohort.
    fn is_patient(&self, share: f64) -> bool {
        self.place < share
    }

    /// 1 if the effect is planted in them, and else 0.
    fn effect(&self, is_affected: bool) -> f64 {
        f64::from(is_affected && self.planted)
    }

    /// An EEG with blinks and movements, and in every fifth person a loose electrode.
    fn brain(&mut self, rate: f64, duration: usize) -> Brain {
        Brain {
            background: [self.about(5.0, 0.15), 0.0],
            alpha: [self.about(10.0, 0.05), self.about(6.0, 0.25)],
            blinks: 10.0,
            movements: 1.0,
            loose: (self.number % 5 == 2).then_some("C4"),
            ..Brain::new(rate, duration)
        }
    }

    /// Their version of the usual response.
    fn wave(&mut self, usual: Wave) -> Wave {
        Wave { latency: self.about(usual.latency, 0.04), amplitude: self.about(usual.amplitude, 0.2), ..usual }
    }

    /// Records their EEG. `cells` are those of the manifest that follow the subject.
    fn record(&self, brain: &Brain, extension: &str, cells: &str) -> Result<Simulated> {
        let name = format!("recordings/{}.{extension}", self.id());
        let bytes = write_edf(&brain.record(self.number as u64), 1.0, extension == "bdf")?;
        Ok(Simulated { rows: format!("{name},{},{cells}\n", self.id()), files: vec![(name.into(), bytes)] })
    }
}

/// Stimuli at a steady interval, in seconds.
fn train(label: &str, first_onset: f64, interval: f64, trials: u32) -> Vec<Event> {
    (0..trials).map(|trial| Event { label: label.into(), onset: first_onset + interval * f64::from(trial) }).collect()
}

/// Tones at three intervals. The latency of a patient's response varies more from trial to trial.
fn auditory(person: &mut Person) -> Result<Simulated> {
    let is_patient = person.is_patient(17.0 / 41.0);
    let mut brain = person.brain(128.0, 168);
    brain.events = [train("450", 2.0, 0.45, 50), train("900", 27.0, 0.9, 50), train("1800", 75.0, 1.8, 50)].concat();
    brain.waves = vec![
        person.wave(Wave { at: "FCz", latency: 0.075, width: 0.018, amplitude: 9.0 }),
        person.wave(Wave { at: "FCz", latency: 0.25, width: 0.035, amplitude: -14.0 }),
    ];
    brain.jitter = person.about(0.01 + 0.05 * person.effect(is_patient), 0.25);
    brain.blinks = 3.0;
    let group = if is_patient { "Rett" } else { "Control" };
    let age = person.about(12.0, 0.3);
    person.record(&brain, "bdf", &format!("{group},{age:.1}"))
}

/// A checkerboard each second. A patient's background activity grows during the session.
fn variability(person: &mut Person) -> Result<Simulated> {
    let is_patient = person.is_patient(0.5);
    let mut brain = person.brain(128.0, 154);
    brain.events = train("checker", 2.0, 1.0, 150);
    brain.waves = vec![person.wave(Wave { at: "Oz", latency: 0.1, width: 0.018, amplitude: 14.0 })];
    let [_, growth] = &mut brain.background;
    *growth = person.about(1.0 + 0.7 * person.effect(is_patient), 0.12) - 1.0;
    brain.jitter = person.about(0.008, 0.2);
    let group = if is_patient { "Autism" } else { "Control" };
    let quotient = person.about(if is_patient { 34.0 } else { 16.0 }, 0.15);
    person.record(&brain, "edf", &format!("{group},{},{quotient:.0}", person.sex()))
}

/// Rest, with a heartbeat and mains hum. A patient has a slower alpha rhythm, and more fast activity.
fn resting(person: &mut Person) -> Result<Simulated> {
    let is_patient = person.is_patient(26.0 / 60.0);
    let effect = person.effect(is_patient);
    let mut brain = Brain { heart: 25.0, mains: 8.0, ..person.brain(500.0, 40) };
    let [alpha_frequency, _] = &mut brain.alpha;
    *alpha_frequency -= 1.5 * effect;
    brain.fast = person.about(2.5 + 1.5 * effect, 0.12);
    let group = if is_patient { "Fragile X" } else { "Control" };
    let age = person.about(16.0, 0.3);
    let iq = person.about(if is_patient { 65.0 } else { 105.0 }, 0.13);
    person.record(&brain, "edf", &format!("{group},{},{age:.1},{iq:.0}", person.sex()))
}

/// The groups of the study of coherence, each with its share of the full effect.
const HEARING_GROUPS: [(&str, f64); 6] = [
    ("Control", 0.0),
    ("SNHL aided", 0.15),
    ("SNHL implanted", 0.15),
    ("ANSD unaided", 1.0),
    ("ANSD aided", 0.8),
    ("ANSD implanted", 0.5),
];

/// A repeated syllable. The latency of the response varies most in auditory neuropathy.
fn coherence(person: &mut Person) -> Result<Simulated> {
    let (group, share) = HEARING_GROUPS[person.number % HEARING_GROUPS.len()];
    let is_patient = share > 0.0;
    let effect = share * person.effect(is_patient);
    let mut brain = person.brain(250.0, 260);
    brain.channels = vec!["Fp1", "Fp2", "Fz", "C3", "Cz", "C4", "Pz", "Oz"];
    brain.loose = None;
    brain.events = train("ba", 2.0, 0.75, 340);
    brain.waves = vec![person.wave(Wave { at: "Cz", latency: 0.13, width: 0.025, amplitude: 9.0 })];
    brain.jitter = person.about(0.015 + 0.06 * effect, 0.2);
    let age = person.about(4.0, 0.4);
    let hearing_loss = person.about(if is_patient { 70.0 } else { 10.0 }, 0.2);
    person.record(&brain, "edf", &format!("{group},{age:.1},{hearing_loss:.0}"))
}

/// One or two visits with a wearable. In a severe state, breathing moves the heart less, and nights are restless.
fn severity(person: &mut Person) -> Result<Simulated> {
    let heart_rate = person.about(88.0, 0.08);
    let breathing = person.about(0.03, 0.25);
    let night_activity = person.about(0.12, 0.3);
    let coupling = person.about(0.2, 0.3);
    let visits = if person.number % 5 < 3 { 2 } else { 1 };
    let mut simulated = Simulated::default();
    for visit in 1..=visits {
        // The first patient has a visit in each class.
        let is_severe = person.number % 2 == 1 || (person.number == 0 && visit == 2);
        let effect = person.effect(is_severe);
        let body = Body {
            heart_rate: person.about(heart_rate, 0.02),
            breathing: person.about(breathing * (1.0 - 0.5 * effect), 0.08),
            night_activity: person.about(night_activity * (1.0 + 1.2 * effect), 0.1),
            coupling: person.about(coupling, 0.1),
            ..Body::default()
        };
        let stem = format!("recordings/{}_{visit}", person.id());
        let seed = 10 * person.number as u64 + visit;
        let class = if is_severe { "High" } else { "Low" };
        simulated.rows += &format!("{stem}.edf;{stem}.csv,{},V{visit},{class}\n", person.id());
        simulated.files.push((format!("{stem}.edf").into(), write_edf(&night_ecg(&body, seed), 4.0, false)?));
        simulated.files.push((format!("{stem}.csv").into(), activity_counts(&body, seed)?.into()));
    }
    Ok(simulated)
}

/// A visit begins at this hour, on this day of January 2020.
const FIRST_HOUR: u32 = 10;
const FIRST_DAY: u32 = 6;
/// The hours into a visit at which its ECG starts and ends. One night keeps the files small.
const NIGHT_START: f64 = 12.0;
const NIGHT_END: f64 = 21.0;
const ECG_RATE: f64 = 125.0;
/// Movement is recorded to the third midnight, which gives two whole days.
const MOVEMENT_HOURS: f64 = 62.0;
const EPOCH_SECONDS: f64 = 30.0;

fn night_ecg(body: &Body, seed: u64) -> Recording {
    let ecg_only = Body { hours: NIGHT_END, ecg: (1, ECG_RATE), acceleration: (0, 1.0), gaps: 0, ..*body };
    let (mut night, _) = ecg_only.record(seed);
    let skipped_seconds = NIGHT_START * 3600.0;
    night.channels[0].samples.drain(..(skipped_seconds * ECG_RATE) as usize);
    night.start = night.start.map(|start| start + skipped_seconds);
    night
}

/// The table of counts that a device would export, without rows for its gaps.
fn activity_counts(body: &Body, seed: u64) -> Result<String> {
    let movement_only = Body { hours: MOVEMENT_HOURS, ecg: (0, 1.0), acceleration: (1, 31.25), ..*body };
    let (movement, _) = movement_only.record(seed);
    let mut table = String::from("time,counts\n");
    for [time, count, _] in oakley_counts(&[&movement.channels[0]], EPOCH_SECONDS)?.timed() {
        if !count.is_nan() {
            table += &format!("{},{count:.3}\n", time_stamp(time as u32));
        }
    }
    Ok(table)
}

fn time_stamp(seconds_into_visit: u32) -> String {
    let seconds = FIRST_HOUR * 3600 + seconds_into_visit;
    let day = FIRST_DAY + seconds / 86_400;
    format!("2020-01-{day:02} {:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}
