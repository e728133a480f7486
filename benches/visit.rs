//! The time and the peak memory of the command on the largest recordings, which are simulated.
//! `BIOMARK` in the environment names another build to measure.

use biomark::signals::io::write_edf;
use biomark::signals::simulate::{Body, Brain};
use biomark::signals::{Event, Recording};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

/// With the simulator's own, these make 72.
const MORE_CHANNELS: &str = "Fpz AF7 AF3 AFz AF4 AF8 F9 F5 F1 F2 F6 F10 FT9 FT7 FC1 FC2 FT8 FT10 C5 C1 C2 C6 \
    CP5 CP3 CPz CP4 CP6 P9 P5 P1 P2 P6 P10 PO9 PO7 PO3 PO4 PO8 PO10 Iz";
const TONES_PER_BLOCK: u32 = 1100;
/// How often the command's memory is looked at.
const POLLING_INTERVAL: Duration = Duration::from_millis(20);
const GIGABYTES_PER_KIBIBYTE: f64 = 1024e-9;

/// A block of tones, each labelled with the milliseconds between them.
fn tones(first_onset: f64, milliseconds: u32) -> impl Iterator<Item = Event> {
    (0..TONES_PER_BLOCK).map(move |tone| Event {
        label: milliseconds.to_string(),
        onset: first_onset + f64::from(tone * milliseconds) / 1000.0,
    })
}

/// One hour of 72 channels at 512 Hz.
fn eeg() -> Recording {
    let mut brain = Brain { blinks: 5.0, loose: Some("C4"), ..Brain::new(512.0, 3600) };
    brain.channels.extend(MORE_CHANNELS.split_whitespace());
    brain.events = tones(2.0, 450).chain(tones(510.0, 900)).chain(tones(1510.0, 1800)).collect();
    brain.record(1)
}

/// The most memory that a running process has held so far. Only Linux says this.
fn peak_gigabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * GIGABYTES_PER_KIBIBYTE)
}

/// How many numbers the first row of features holds.
fn count_values(results: &Path) -> usize {
    let results: serde_json::Value = serde_json::from_slice(&std::fs::read(results).unwrap()).unwrap();
    results["tables"]["features"][0].as_object().unwrap().values().filter(|cell| cell.is_number()).count()
}

fn measure(title: &str, recipe: &str, edf: Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("recipe.toml"), recipe).unwrap();
    std::fs::write(folder.path().join("visit.edf"), edf).unwrap();
    let binary = std::env::var("BIOMARK").unwrap_or(env!("CARGO_BIN_EXE_biomark").into());
    let arguments = ["extract", "recipe.toml", "visit.edf", "--out", "results.json"];

    let start = Instant::now();
    let mut child = Command::new(binary).args(arguments).current_dir(&folder).spawn().unwrap();
    let mut gigabytes = f64::NAN;
    while child.try_wait().unwrap().is_none() {
        gigabytes = peak_gigabytes(child.id()).unwrap_or(gigabytes);
        std::thread::sleep(POLLING_INTERVAL);
    }
    assert!(child.wait().unwrap().success());
    let seconds = start.elapsed().as_secs_f64();

    let values = count_values(&folder.path().join("results.json"));
    println!("{title}: {values} values in a row, {seconds:.1} s, {gigabytes:.2} GB");
}

/// The file of 48 hours from a chest patch.
fn patch_edf() -> Vec<u8> {
    let (recording, _) = Body::default().record(1);
    write_edf(&recording, 4.0, false).unwrap()
}

fn main() {
    // The example's recordings hold activity counts, and this one the acceleration that they come from.
    let patch_recipe =
        include_str!("../examples/severity/recipe.toml").replace(r#"channel = "counts""#, r#"acceleration = "acc_z""#);
    measure("48 h of four ECG leads and acceleration", &patch_recipe, patch_edf());

    let eeg_bdf = write_edf(&eeg(), 1.0, true).unwrap();
    measure("1 h of 72 EEG channels", include_str!("../examples/auditory/recipe.toml"), eeg_bdf);
}
