//! Steps and features of EEG, on signals with known answers.

mod common;

use biomark_signals::dsp::{Filter, Pass, Spectrum, Wavelets, resample};
use biomark_signals::eeg::{Ica, Trials, dss, positions, spline_weights, trend};
use biomark_signals::simulate::{Brain, Wave};
use biomark_signals::{Event, Extraction, Quality, Recording};
use common::*;
use std::f64::consts::TAU;

#[test]
fn filters_agree_with_scipy() {
    let x: Vec<f64> = (0..400).map(f64::from).map(|i| (i * i / 900.0).sin() + i / 100.0).collect();
    // Samples 0, 150 and 399 of scipy.signal.sosfiltfilt, with butter, cheb2ord and iirnotch.
    for (filter, want) in [
        (Filter::butterworth(Pass::High, 4, 1.0, 100.0), [-0.1411885951, -0.1519617129, -0.1234239987]),
        (Filter::butterworth(Pass::Low, 3, 20.0, 100.0), [-0.0000170926, 1.3677161998, 4.8093973087]),
        (Filter::chebyshev2(Pass::Low, 35.0, 40.0, 65.0, 100.0), [0.0000458635, 1.3676482499, 4.8094328349]),
        (Filter::notch(10.0, 30.0, 100.0), [-0.0001015371, 1.3652800820, 4.9045701669]),
    ] {
        let y = filter.unwrap().apply(&x);
        assert_near(&[y[0], y[150], y[399]], &want, 1e-9);
    }
}

#[test]
fn resampling_keeps_a_slow_wave_and_does_not_alias_a_fast_one() {
    let wave = |frequency: f64, time: f64| (TAU * frequency * time).sin();
    let x: Vec<f32> = (0..2000).map(|i| f64::from(i) / 500.0).map(|t| (wave(7.0, t) + wave(110.0, t)) as f32).collect();
    let got = widened(&resample(&x, 128.0 / 500.0)[100..400]);
    assert_near(&got, &(100..400).map(|i| wave(7.0, f64::from(i) / 128.0)).collect::<Vec<_>>(), 0.005);
}

#[test]
fn a_spectrum_sums_to_the_variance() {
    let x: Vec<f64> = (0..2000).map(|i| 3.0 * (TAU * 10.0 * f64::from(i) / 250.0).sin()).collect();
    // Its frequencies are 0.5 Hz apart.
    let total = Spectrum::new(&x, 500, 250.0).band([0.0, 125.0]).map(|(_, density)| 0.5 * density).sum();
    assert_near(&[total], &[4.5], 1e-6);
}

#[test]
fn phase_jitter_gives_its_known_coherence() {
    let wavelets = Wavelets::new(&[10.0], [5.0; 2], 200.0, 200).unwrap();
    for sd in [0.0, 0.5, 1.2] {
        let trial = |phase: f64| (0..200).map(move |i| (TAU * f64::from(i) / 20.0 + sd * phase).sin());
        let trials = Trials::new(noise(1, 4000).into_iter().flat_map(trial).collect(), 200, 200.0, 0.0).unwrap();
        // The characteristic function of the normal distribution; its standard error is at most 0.009.
        assert_near(&[trials.itpc(&wavelets).unwrap()[0][100]], &[(-sd * sd / 2.0).exp()], 0.025);
        let power = trials.power(&wavelets).unwrap();
        assert_near(&[power.evoked[0][100] + power.induced[0][100], power.itpv[0][100]], &[0.5, 0.0], 1e-3);
    }
}

#[test]
fn the_extent_of_coherence_is_that_of_a_planted_burst() {
    let wavelets = Wavelets::new(&[20.0, 30.0, 40.0, 50.0], [3.0, 7.5], 250.0, 300).unwrap();
    let burst =
        |i: usize| f64::from((150..200).contains(&(i % 300))) * 0.3 * (TAU * 30.0 * (i % 300) as f64 / 250.0).sin();
    let samples = noise(2, 60_000).iter().enumerate().map(|(i, background)| background + burst(i)).collect();
    let trials = Trials::new(samples, 300, 250.0, -0.4).unwrap();
    let extent = trials.coherence_extent(&wavelets, [0.0, 0.7], [-0.35, -0.05], 0.01, 1).unwrap();
    // The wavelet's SD of 24 ms blurs each end of the 200 ms.
    assert!((0.19..0.3).contains(&extent.duration) && extent.bandwidth <= 20.0, "{extent:?}");
}

#[test]
fn a_robust_slope_ignores_an_outlier() {
    let points: Vec<[f64; 2]> =
        (0..50).map(f64::from).map(|x| [x, 2.0 * x + if x == 49.0 { 500.0 } else { 0.01 * x.sin() }]).collect();
    assert_near(&[trend(&points, true)[0]], &[2.0], 1e-3);
    assert!(trend(&points, false)[0] > 3.0);
}

/// Channels that each hold all the sources, with random weights.
fn mixed(sources: &[Vec<f64>], channels: usize) -> Vec<Vec<f32>> {
    let channel = |weights: &[f64]| {
        let sample = |i: usize| weights.iter().zip(sources).map(|(weight, source)| weight * source[i]).sum::<f64>();
        (0..sources[0].len()).map(|i| sample(i) as f32).collect()
    };
    noise(99, channels * sources.len()).chunks(sources.len()).map(channel).collect()
}

#[test]
fn dss_recovers_a_planted_source() {
    let source: Vec<f64> = (0..10_000).map(|i| (TAU * f64::from(i % 100) / 50.0).sin()).collect();
    let loud = (0..5).map(|seed| noise(seed, 10_000).iter().map(|value| 10.0 * value).collect());
    let mut data = mixed(&loud.chain([source.clone()]).collect::<Vec<_>>(), 8);
    let source: Vec<f32> = source.iter().map(|&value| value as f32).collect();
    assert!(correlation(&data[0], &source).abs() < 0.2);
    dss(&mut data, &[0, 1, 2, 3, 4, 5, 6, 7], 100, 1).unwrap();
    assert!(correlation(&data[0], &source).abs() > 0.999);
}

#[test]
fn ica_separates_peaked_sources() {
    let sources: Vec<Vec<f64>> =
        (0..4).map(|seed| noise(seed, 8000).iter().map(|value| value.powi(3)).collect()).collect();
    let data = mixed(&sources, 4);
    let channels: Vec<&[f32]> = data.iter().map(Vec::as_slice).collect();
    let ica = Ica::new(&channels, 4).unwrap();
    assert!(ica.converged);
    for source in &sources {
        assert!((0..4).any(|component| correlation(source, &ica.source(component, &channels)).abs() > 0.999));
    }
}

fn quality(found: &Extraction, wanted: &str) -> Quality {
    let (_, figure) = found.quality.iter().find(|(name, _)| name == wanted).unwrap();
    figure.clone()
}

/// What these steps make of a recording, with the signal at one electrode as its only curve.
fn after(steps: &str, at: &str, recording: Recording) -> Extraction {
    extract(&format!("rois = {{ site = '{at}' }}\nstep = [{steps}]\nfeature = [{{ kind = 'erp' }}]"), recording)
}

fn signal(found: &Extraction) -> Vec<f64> {
    found.curves[0].points.iter().map(|&[_, voltage]| voltage).collect()
}

#[test]
fn ica_removes_blinks_and_heartbeats_and_nothing_else() {
    let step = "{ kind = 'ica', components = 22 }";
    let clean = Brain::new(200.0, 90);
    let dirty = Brain { blinks: 20.0, heart: 120.0, ..clean.clone() };
    for at in ["Fp1", "TP9"] {
        let truth = signal(&after("", at, clean.record(1)));
        let before = signal(&after("", at, dirty.record(1)));
        let artefact: Vec<f64> = before.iter().zip(&truth).map(|(a, b)| a - b).collect();
        let cleaned = signal(&after(step, at, dirty.record(1)));
        assert!(correlation(&artefact, &before) > 0.8 && correlation(&artefact, &cleaned).abs() < 0.1, "{at}");
        // The heart's smooth map is nearly a sum of the brain's, so no spatial filter can spare all of that.
        assert!(at == "TP9" || correlation(&truth, &cleaned) > 0.9);
    }
    assert_eq!(quality(&after(step, "Cz", clean.record(1)), "components_removed"), Quality::Text(String::new()));
}

#[test]
fn a_loose_channel_is_found_by_either_rule_and_restored() {
    let clean = Brain::new(128.0, 30);
    let truth = signal(&after("", "C3", clean.record(2)));
    for rule in ["max_sd = 200", "max_z = 5", "min_correlation = 0.75"] {
        let steps = format!("{{ kind = 'bad_channels', {rule} }}, {{ kind = 'interpolate' }}");
        let found = after(&steps, "C3", Brain { loose: Some("C3"), ..clean.clone() }.record(2));
        assert_eq!(quality(&found, "interpolated"), Quality::Text("C3".into()), "{rule}");
        assert!(correlation(&signal(&found), &truth) > 0.98);
    }
}

#[test]
fn a_dropped_channel_is_as_if_it_had_never_been_recorded() {
    let brain = Brain { blinks: 20.0, ..Brain::new(128.0, 30) };
    let segments = "{ kind = 'segments', length = 1.0, step = 1.0 }";
    for (before, step) in [
        (segments, "{ kind = 'reference', to = 'average' }"),
        (segments, "{ kind = 'dss', keep = 1 }"),
        (segments, "{ kind = 'bad_channels', channels = 'Fp2' }, { kind = 'interpolate' }"),
        ("{ kind = 'highpass', cutoff = 1.0 }", "{ kind = 'ica', components = 10 }"),
    ] {
        for position in [0, brain.record(1).channels.len() - 1] {
            let mut without = brain.record(1);
            let name = without.channels.remove(position).name;
            let untouched = signal(&after(before, "Fp2", without.clone()));
            let wanted = signal(&after(&format!("{before}, {step}"), "Fp2", without));
            assert_ne!(wanted, untouched, "{step}");
            let steps = format!("{{ kind = 'drop', channels = '{name}' }}, {before}, {step}");
            assert_near(&signal(&after(&steps, "Fp2", brain.record(1))), &wanted, 1e-6);
        }
    }
}

#[test]
fn a_spline_keeps_a_constant() {
    let from = ["Fz", "C3", "C4", "Pz", "Oz", "T7"].map(|name| positions::standard(name).unwrap());
    assert_near(&[spline_weights(&from, &[positions::standard("Cz").unwrap()]).unwrap().sum()], &[1.0], 1e-9);
}

fn evoked() -> Brain {
    Brain {
        events: (1..40).map(|trial| Event { label: "tone".into(), onset: trial.into() }).collect(),
        waves: vec![Wave { at: "Cz", latency: 0.1, width: 0.02, amplitude: 50.0 }],
        ..Brain::new(200.0, 41)
    }
}

const EPOCHS: &str = "{ kind = 'epochs', events = { tone = 'tone' }, window = [-0.2, 0.5], baseline = [-0.2, 0] }";
const PEAK: &str = "feature = [{ kind = 'peak', window = [0, 0.3], polarity = 'positive' }]";

#[test]
fn a_planted_wave_has_its_size_and_latency() {
    let found = extract(&format!("rois = {{ top = 'cz' }}\nstep = [{EPOCHS}]\n{PEAK}"), evoked().record(3));
    assert_eq!(feature(&found, 0, "trials"), Ok(39.0));
    assert_eq!(feature(&found, 0, "latency").map(|seconds| (seconds * 1000.0).round()), Ok(100.0));
    assert_near(&[feature(&found, 0, "amplitude").unwrap()], &[50.0], 4.0);
    assert_eq!(found.pictures.len(), 5);
}

#[test]
fn what_cannot_be_computed_is_missing_with_its_reason() {
    for (step, reason) in [
        ("{ kind = 'reject', max_uv = 1 }", "no trial is left"),
        ("{ kind = 'min_trials', count = 40 }", "only 39 of 39"),
        ("{ kind = 'bad_channels', channels = 'Cz' }", "no good channel"),
        ("{ kind = 'reference', to = 'Cz' }", "flat"),
    ] {
        let found = extract(&format!("rois = {{ top = 'Cz' }}\nstep = [{EPOCHS}, {step}]\n{PEAK}"), evoked().record(3));
        assert!(feature(&found, 0, "amplitude").unwrap_err().contains(reason), "{step}");
    }
}

#[test]
fn the_fast_wavelet_transform_is_a_plain_convolution() {
    let x = noise(5, 333);
    let sd = 7.0 / (TAU * 12.0);
    Wavelets::new(&[12.0], [7.0; 2], 100.0, 333).unwrap().transform(&x, |_, coefficients| {
        for at in [0, 100, 332] {
            let sum = |wave: fn(f64) -> f64| {
                let tap = |time: f64| wave(TAU * 12.0 * time) * (-0.5 * (time / sd).powi(2)).exp();
                x.iter().enumerate().map(|(i, value)| value * tap((at as f64 - i as f64) / 100.0)).sum::<f64>()
                    / ((TAU / 2.0).sqrt() * sd * 100.0)
            };
            assert_near(
                &[coefficients[at].re.into(), coefficients[at].im.into()],
                &[sum(f64::cos), sum(f64::sin)],
                1e-5,
            );
        }
    });
}
