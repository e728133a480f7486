//! Heart, movement and their coupling, against mathematics, SciPy and NetworkX.

mod common;

use biomark_models::random::stream;
use biomark_signals::activity::{Days, Series, oakley_counts, pchip};
use biomark_signals::coupling::{impute, network_metrics, ranks, transfer_entropy};
use biomark_signals::heart::{Lead, METRICS, best_intervals, clean, detect_beats, hrv};
use biomark_signals::simulate::Body;
use biomark_signals::{Channel, Interval, Timing};
use common::*;
use std::f64::consts::TAU;

fn resting(rate: f64, heart_rate: f64) -> Body {
    Body {
        hours: 0.05,
        ecg: (2, rate),
        acceleration: (0, 1.0),
        heart_rate,
        gaps: 0,
        shaking: 0.0,
        coupling: 0.0,
        breathing: 0.01,
        ..Body::default()
    }
}

#[test]
fn beats_are_found_at_any_rate_pulse_and_polarity() {
    for (rate, pulse) in [(125.0, 45.0), (125.0, 190.0), (250.0, 90.0), (1000.0, 200.0)] {
        let (recording, truth) = resting(rate, pulse).record(4);
        for lead in &recording.channels {
            let found: Vec<f64> =
                detect_beats(&lead.samples, rate).unwrap().iter().map(|sample| sample / rate).collect();
            // The ends of the recording may cut a beat.
            let judged = truth[2] - 0.1..truth[truth.len() - 3] + 0.1;
            let inner = |times: &[f64]| times.iter().copied().filter(|time| judged.contains(time)).collect::<Vec<_>>();
            assert_near(&inner(&found), &inner(&truth), 0.004);
        }
    }
}

#[test]
fn noise_lowers_the_quality_and_the_other_lead_takes_over() {
    let (mut recording, truth) = resting(250.0, 80.0).record(4);
    // From 60 to 90 s.
    for (sample, noise) in recording.channels[0].samples[15_000..22_500].iter_mut().zip(noise(1, 7500)) {
        *sample += 2000.0 * noise as f32;
    }
    let leads: Vec<Lead> = recording.channels.iter().map(|channel| Lead::new(channel, 10.0).unwrap()).collect();
    assert!([65.0, 75.0, 85.0].iter().all(|&time| leads[0].quality_at(time) <= 0.75));
    assert_eq!(leads[0].quality_at(25.0), 1.0);
    let (intervals, _) = best_intervals(&leads, 0.75);
    assert!(intervals.len() + 5 > truth.len(), "{} of {}", intervals.len(), truth.len());
    for interval in intervals {
        assert!((600.0..900.0).contains(&interval.length), "{interval:?}");
    }
}

/// Consecutive intervals, whose length in ms is a function of the time at which each begins.
fn intervals(length_at: impl Fn(f64) -> f64, count: usize) -> Vec<Interval> {
    let mut intervals = Vec::new();
    let mut time = 0.0;
    for number in 0..count {
        let length = length_at(time);
        time += length / 1000.0;
        intervals.push(Interval { time, length, number });
    }
    intervals
}

fn metrics<const N: usize>(intervals: &[Interval], names: [&str; N]) -> [f64; N] {
    names.map(|name| hrv(intervals)[METRICS.iter().position(|metric| *metric == name).unwrap()])
}

#[test]
fn powers_are_in_square_milliseconds() {
    let all = intervals(|time| 800.0 + 20.0 * (TAU * 0.1 * time).sin() + 10.0 * (TAU * 0.25 * time).sin(), 750);
    // A sinusoid's variance is half its squared amplitude.
    assert_near(&metrics(&all, ["lf", "hf", "vlf"]), &[200.0, 50.0, 0.0], 3.0);
}

#[test]
fn no_difference_spans_a_removed_beat() {
    let lengths = [[800.0; 10].as_slice(), &[100.0], &[850.0; 10], &[1200.0], &[900.0; 10]].concat();
    let mut all: Vec<_> =
        lengths.iter().enumerate().map(|(number, &length)| Interval { time: number as f64, length, number }).collect();
    assert_eq!(clean(&mut all, [0.25, 2.0], Some(0.2)), [1, 1]);
    assert_eq!(metrics(&all, ["rmssd", "pnn50", "sd1", "mean_nn"]), [0.0, 0.0, 0.0, 850.0]);
}

#[test]
fn counts_sum_each_seconds_peak() {
    let samples = (0..7500).map(|i| (1.0 + 0.2 * (TAU * 6.0 * f64::from(i) / 62.5).sin()) as f32).collect();
    let counts = oakley_counts(&[&Channel::new("z", "g", Timing::regular(62.5), samples)], 30.0).unwrap();
    assert_near(&counts.values, &[6.0; 4], 0.05);
}

#[test]
fn a_cosine_has_its_own_rhythm_whenever_the_recording_begins() {
    let values =
        (0..4320).map(|minute| 100.0 + 40.0 * (TAU * (f64::from(minute) / 60.0 + 10.0 - 15.0) / 24.0).cos()).collect();
    let days = Days::new(&Series { onset: 0.0, epoch: 60.0, values }, 36_000.0, true).unwrap();
    assert_eq!(days.count(), 2);
    assert_near(&days.cosinor(), &[100.0, 40.0, 15.0], 1e-6);
    // The mean of the cosine over this many hours around its peak.
    let over = |hours: f64| 40.0 * (TAU * hours / 48.0).sin() / (TAU * hours / 48.0);
    let [stability, _, l5, m10, _] = days.rest_activity().unwrap();
    assert_near(&[stability, l5, m10], &[1.0, 100.0 - over(5.0), 100.0 + over(10.0)], 1e-3);
}

#[test]
fn pchip_agrees_with_scipy() {
    let points = [[0.0, 0.0], [1.0, 2.0], [3.0, 2.5], [4.0, 1.0], [7.0, 5.0]];
    assert_near(
        &[0.5, 2.0, 3.5, 6.0].map(|x| pchip(&points, x)),
        &[1.2621058559, 2.3716216216, 1.75, 2.4259259259],
        1e-9,
    );
}

#[test]
fn imputation_fills_gaps_from_nearby_and_leaves_the_rest() {
    let series: Vec<f64> =
        (0..1000).map(|i| if (800..820).contains(&i) || i == 5 { f64::NAN } else { f64::from(i) }).collect();
    let filled = impute(&series, 2, &mut stream(1, [0; 3]));
    assert!(series.iter().zip(&filled).all(|(a, b)| a == b || a.is_nan()) && filled[5] == 5.0);
    assert!(filled[800..820].iter().all(|value| (680.0..1000.0).contains(value)));
}

fn both_ways(x: &[f64], y: &[f64]) -> [f64; 2] {
    let mut random = stream(1, [0; 3]);
    let [x, y] = [x, y].map(|series| ranks(series, &mut random));
    [transfer_entropy(&x, &y), transfer_entropy(&y, &x)]
}

fn autoregression(drive: impl Iterator<Item = f64>) -> Vec<f64> {
    let next = |last: &mut f64, input: f64| {
        *last = 0.5 * *last + input;
        Some(*last)
    };
    drive.scan(0.0, next).collect()
}

#[test]
fn transfer_entropy_tracks_the_gaussian_closed_form() {
    let x = noise(1, 20_000);
    for coupling in [0.0, 0.5, 1.0, 2.0_f64] {
        let y =
            autoregression(noise(2, 20_000).iter().enumerate().map(|(i, error)| error + coupling * x[i.max(1) - 1]));
        // Knowing x lowers the variance of the next y from 1 + c² to 1.
        let want = (1.0 + coupling * coupling).log2() / 2.0;
        let [forward, backward] = both_ways(&x, &y);
        assert!(
            (forward - want).abs() < 0.02 + 0.1 * want && backward.abs() < 0.04,
            "{forward} and {backward} for {want}"
        );
    }
}

#[test]
fn ties_at_zero_invent_no_transfer() {
    let [x, y] = [3, 4].map(|seed| {
        autoregression(noise(seed, 5760).into_iter()).iter().map(|value| (value - 1.0).max(0.0)).collect::<Vec<_>>()
    });
    assert!(x.iter().filter(|value| **value == 0.0).count() > 4300);
    assert_near(&both_ways(&x, &y), &[0.0; 2], 0.03);
}

#[test]
fn network_metrics_agree_with_networkx() {
    // The nodes that these links touch, renumbered.
    let links: Vec<[usize; 2]> = (0..40).map(|i| [(i * i + 1) % 12, (5 * i + i / 7) % 12]).collect();
    let nodes: Vec<usize> = (0..12).filter(|node| links.concat().contains(node)).collect();
    let links: Vec<_> = links.iter().map(|link| link.map(|node| nodes.binary_search(&node).unwrap())).collect();
    let want = [8.0, 6.25, 18.0, 28.0, 87.0, 0.2592592593, 0.8571428571, 1.0, 6.3115764832, 3.0, 47.0];
    assert_near(&network_metrics(nodes.len(), &links), &want, 1e-8);
    let ring: Vec<_> = (0..6).map(|i| [i, (i + 1) % 6]).collect();
    assert_near(&network_metrics(6, &ring), &[6.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0, 3.0, 2.0, 0.0, 12.0], 1e-8);
}

#[test]
fn a_clock_window_uses_the_local_time() {
    let mut recording = biomark_signals::Recording::default();
    // From 21:00, with a slower pulse from 22:00.
    recording.start = Some(21.0 * 3600.0);
    recording.intervals = intervals(|time| if time < 3599.0 { 600.0 } else { 1000.0 }, 9000);
    let found = extract("feature = [{ kind = 'hrv', window = 300, clock = ['22:00', '10:00'] }]", recording);
    assert_eq!((feature(&found, 0, "mean_nn_mean"), feature(&found, 0, "mean_nn_var")), (Ok(1000.0), Ok(0.0)));
}
