//! The inner loops of the extractor.
#![allow(missing_docs)]

use biomark::signals::dsp::{Filter, Pass, Wavelets, multiscale_entropy};
use biomark::signals::eeg::{Ica, Trials};
use biomark::signals::heart::detect_beats;
use biomark::signals::simulate::{Body, Brain};
use criterion::{Criterion, criterion_group, criterion_main};

const EEG_RATE: f64 = 500.0;
const ECG_RATE: f64 = 360.0;
/// The samples in a trial of two seconds.
const TRIAL_LENGTH: usize = 1000;

fn eeg(criterion: &mut Criterion) {
    let recording = Brain { blinks: 10.0, ..Brain::new(EEG_RATE, 60) }.record(1);
    let channels: Vec<&[f32]> = recording.channels.iter().map(|channel| channel.samples.as_slice()).collect();
    let signal: Vec<f64> = channels[0].iter().map(|&sample| sample.into()).collect();

    let filter = Filter::butterworth(Pass::Low, 4, 30.0, EEG_RATE).unwrap();
    criterion.bench_function("filter, 30,000 samples", |timer| timer.iter(|| filter.apply(&signal)));

    criterion.bench_function("entropy, 40 scales of 2,000 samples", |timer| {
        timer.iter(|| multiscale_entropy(&signal[..2000], 2, 0.5, 40))
    });

    let frequencies: Vec<f64> = (4..26).map(f64::from).collect();
    let wavelets = Wavelets::new(&frequencies, [3.0, 5.0], EEG_RATE, TRIAL_LENGTH).unwrap();
    let trials = Trials::new(signal, TRIAL_LENGTH, EEG_RATE, -1.0).unwrap();
    criterion
        .bench_function("ITPC, 30 trials at 22 frequencies", |timer| timer.iter(|| trials.itpc(&wavelets).unwrap()));

    criterion.bench_function("ICA, 20 components", |timer| timer.iter(|| Ica::new(&channels, 20).unwrap()));
}

fn ecg(criterion: &mut Criterion) {
    let (recording, _) = Body { hours: 0.5, ecg: (1, ECG_RATE), gaps: 0, ..Body::default() }.record(1);
    let lead = &recording.channels[0].samples;
    criterion
        .bench_function("beats, 30 minutes at 360 Hz", |timer| timer.iter(|| detect_beats(lead, ECG_RATE).unwrap()));
}

criterion_group!(benches, eeg, ecg);
criterion_main!(benches);
