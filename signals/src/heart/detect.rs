//! The QRS detector. Peaks of the energy between 8 and 30 Hz are scored against the beats and the
//! noise around them, and the best sequence is chosen with as much regard for rhythm as the rhythm
//! has shown itself regular.

use super::chunks::in_chunks;
use super::smoothing::{Reduced, beat_levels, moving_mean, order_statistic, running_median};
use crate::Result;
use crate::dsp::{Filter, largest};

/// The hertz in which a QRS complex stands out from T waves and from muscle, and the filter's order.
const QRS_BAND: [f64; 2] = [8.0, 30.0];
const ORDER: usize = 2;

/// The blocks on each side that set the level of the beats; enough to outvote a short artefact.
const LEVEL_BLOCKS: usize = 4;
/// This quantile of the energy lies between the beats even at a fast pulse, and so is noise.
const NOISE_QUANTILE: f64 = 0.3;
/// The energy is smooth, so every so many samples serve for that.
const NOISE_STRIDE: usize = 4;
/// The threshold is this multiple of the noise, plus this share of the level.
const NOISE_MULTIPLE: f64 = 2.0;
const LEVEL_SHARE: f64 = 0.1;
/// It stays between these shares of the level: above T waves in a clean signal, and below beats in a noisy one.
const LOWEST_THRESHOLD: f64 = 0.25;
const HIGHEST_THRESHOLD: f64 = 0.8;

/// A peak below this share of the highest level is what rounding leaves of a flat line.
const FLAT_SHARE: f64 = 1e-4;
/// One below this share of its threshold is too small for any rhythm to make it a beat.
const CANDIDATE_SHARE: f64 = 0.3;
/// Peaks fewer seconds apart than this belong to one complex.
const SAME_COMPLEX: f64 = 0.1;
/// No score is higher, so that a huge artefact cannot outweigh the rhythm.
const HIGHEST_SCORE: f64 = 1.0;

/// A peak below this share of a near one may be its T or its P wave, and loses about the log of 2 from its score.
const WAVE_SHARE: f64 = 0.5;
const WAVE_PENALTY: f64 = 0.7;
/// The seconds within which a T wave follows its beat and a P wave precedes it, and the most peaks in that time.
const T_WAVE_REACH: f64 = 0.36;
const P_WAVE_REACH: f64 = 0.3;
const PEAKS_IN_REACH: usize = 3;

/// No heart beats faster than this many seconds apart.
const REFRACTORY: f64 = 0.2;
/// The seconds, back from the latest that it can be, in which the previous beat is sought.
const LOOK_BACK: f64 = 3.0;
/// The score that a beat must pass while no rhythm is known, so that clear beats set the rhythm.
const FIRST_PASS_BAR: f64 = 0.2;
/// How often the rhythm is estimated and the beats are chosen again, and the fewest peaks that show one.
const RHYTHM_PASSES: usize = 2;
const FEWEST_FOR_A_RHYTHM: usize = 5;
/// The intervals on each side that set the expected one, and the scatter about it.
const RHYTHM_INTERVALS: usize = 8;
/// The weight of a perfectly regular rhythm, and the scatter of the log intervals that halves it.
const RHYTHM_WEIGHT: f64 = 2.0;
const HALVING_SCATTER: f64 = 0.1;
/// A long interval costs this share of a short one, since a heart does pause.
const PAUSE_COST_SHARE: f64 = 0.5;
/// No interval costs more, so that a sequence can go on after a gap.
const HIGHEST_COST: f64 = 2.0;

/// The apex of a complex lies within this many seconds of the peak of its energy.
const APEX_REACH: f64 = 0.06;

/// A peak of the energy that may be a beat.
struct Candidate {
    time: f64,
    /// The root of its energy.
    size: f64,
    /// The log of its size over the threshold.
    score: f64,
}

/// The size that a beat should have in a block of energy, where beats have this `level`.
fn threshold(block: &[f64], level: f64) -> f64 {
    let mut thinned: Vec<f64> = block.iter().step_by(NOISE_STRIDE).copied().collect();
    let noise = order_statistic(&mut thinned, NOISE_QUANTILE).sqrt();
    (NOISE_MULTIPLE * noise + LEVEL_SHARE * level).clamp(LOWEST_THRESHOLD * level, HIGHEST_THRESHOLD * level)
}

fn candidates(energy: &[f64], rate: f64, block: usize) -> Vec<Candidate> {
    let levels: Vec<f64> = beat_levels(energy, block, LEVEL_BLOCKS).into_iter().map(f64::sqrt).collect();
    let thresholds: Vec<f64> =
        energy.chunks(block).zip(&levels).map(|(block, &level)| threshold(block, level)).collect();
    let floor = FLAT_SHARE * largest(&levels);
    let peaks = energy.windows(3).zip(1..).filter(|(around, _)| around[1] > around[0] && around[1] >= around[2]);
    let mut candidates: Vec<Candidate> = Vec::new();
    for (around, sample) in peaks {
        let size = around[1].sqrt();
        let threshold = thresholds[sample / block];
        if size > floor.max(CANDIDATE_SHARE * threshold) {
            let peak =
                Candidate { time: sample as f64 / rate, size, score: (size / threshold).ln().min(HIGHEST_SCORE) };
            match candidates.last_mut() {
                Some(last) if peak.time - last.time < SAME_COMPLEX => {
                    if last.size < size {
                        *last = peak;
                    }
                }
                _ => candidates.push(peak),
            }
        }
    }
    candidates
}

/// A much smaller peak just after a larger one is a T wave, and one just before it a P wave.
fn penalise_waves(candidates: &mut [Candidate]) {
    for later in 1..candidates.len() {
        for earlier in later.saturating_sub(PEAKS_IN_REACH)..later {
            let gap = candidates[later].time - candidates[earlier].time;
            if gap < T_WAVE_REACH && candidates[later].size < WAVE_SHARE * candidates[earlier].size {
                candidates[later].score -= WAVE_PENALTY;
            }
            if gap < P_WAVE_REACH && candidates[earlier].size < WAVE_SHARE * candidates[later].size {
                candidates[earlier].score -= WAVE_PENALTY;
            }
        }
    }
}

/// The interval that a rhythm leads one to expect, and the weight of departing from it.
#[derive(Clone, Copy)]
struct Expectation {
    interval: f64,
    weight: f64,
}

impl Expectation {
    fn cost(self, interval: f64) -> f64 {
        let departure = (interval / self.interval).ln();
        let share = if departure < 0.0 { 1.0 } else { PAUSE_COST_SHARE };
        (self.weight * departure * departure * share).min(HIGHEST_COST)
    }
}

/// What some beats show of the rhythm. The default knows nothing.
#[derive(Default)]
struct Rhythm {
    beats: Vec<f64>,
    /// For the interval after each beat but the last.
    expectations: Vec<Expectation>,
}

impl Rhythm {
    fn new(beats: Vec<f64>) -> Self {
        let intervals: Vec<f64> = beats.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let usual = running_median(&intervals, RHYTHM_INTERVALS);
        let departures: Vec<f64> =
            intervals.iter().zip(&usual).map(|(interval, usual)| (interval / usual).ln().abs()).collect();
        let scatters = running_median(&departures, RHYTHM_INTERVALS);
        let expectation = |(interval, scatter): (f64, f64)| Expectation {
            interval,
            weight: RHYTHM_WEIGHT / (1.0 + (scatter / HALVING_SCATTER).powi(2)),
        };
        Self { beats, expectations: usual.into_iter().zip(scatters).map(expectation).collect() }
    }

    fn at(&self, time: f64) -> Option<Expectation> {
        let previous_beat = self.beats.partition_point(|beat| *beat < time).saturating_sub(1);
        self.expectations.get(previous_beat).or(self.expectations.last()).copied()
    }
}

/// The best sequence that ends in one candidate.
#[derive(Clone, Copy, Default)]
struct Ending {
    total: f64,
    previous: Option<usize>,
}

/// The times of the sequence with the highest total score, less a `bar` for each beat and less a cost
/// for each interval, by dynamic programming.
fn best_sequence(candidates: &[Candidate], bar: f64, rhythm: &Rhythm) -> Vec<f64> {
    let time_of = |index: usize| candidates[index].time;
    let mut endings: Vec<Ending> = Vec::with_capacity(candidates.len());
    for (index, &Candidate { time, score, .. }) in candidates.iter().enumerate() {
        let expectation = rhythm.at(time);
        let following = |previous: usize| {
            let cost = expectation.map_or(0.0, |expectation| expectation.cost(time - time_of(previous)));
            Ending { total: endings[previous].total - cost, previous: Some(previous) }
        };
        let mut earlier = (0..index).rev().skip_while(|&previous| time - time_of(previous) < REFRACTORY).peekable();
        let horizon = earlier.peek().map_or(0.0, |&latest| time_of(latest) - LOOK_BACK);
        let in_reach = earlier.take_while(|&previous| time_of(previous) >= horizon);
        let best = in_reach.map(following).max_by(|a, b| a.total.total_cmp(&b.total)).unwrap_or_default();
        endings.push(Ending { total: best.total + score - bar, ..best });
    }
    let last = (0..endings.len()).max_by(|&a, &b| endings[a].total.total_cmp(&endings[b].total));
    let mut times: Vec<f64> = std::iter::successors(last, |&index| endings[index].previous).map(time_of).collect();
    times.reverse();
    times
}

/// The position of an extreme to a fraction of a sample, by the parabola through it and its neighbours.
fn refined(x: &[f32], sample: usize) -> f64 {
    let Some(&[before, apex, after]) = x.get(sample.wrapping_sub(1)..sample + 2) else { return sample as f64 };
    let shift = f64::from((before - after) / (2.0 * (before + after - 2.0 * apex)));
    if shift.abs() <= 0.5 { sample as f64 + shift } else { sample as f64 }
}

/// Moves each beat to the apex of its complex, on the side to which most of them point.
fn apexes(x: &[f32], rate: f64, beats: &[usize]) -> Vec<f64> {
    let reach = (APEX_REACH * rate) as usize;
    let mut tops = Vec::with_capacity(beats.len());
    let mut bottoms = Vec::with_capacity(beats.len());
    let mut upward_votes = 0.0;
    for &beat in beats {
        let first = beat.saturating_sub(reach).min(x.len() - 1);
        let last = (beat + reach).min(x.len() - 1);
        let mut top = first;
        let mut bottom = first;
        for sample in first..last + 1 {
            top = if x[sample] > x[top] { sample } else { top };
            bottom = if x[sample] < x[bottom] { sample } else { bottom };
        }
        upward_votes += (x[top] + x[bottom] - x[first] - x[last]).signum();
        tops.push(top);
        bottoms.push(bottom);
    }
    let apexes = if upward_votes < 0.0 { bottoms } else { tops };
    apexes.into_iter().map(|sample| refined(x, sample)).collect()
}

fn qrs_energy(signal: &Reduced) -> Result<Vec<f64>> {
    let mut energy = Filter::band(ORDER, QRS_BAND, signal.rate)?.apply(&signal.samples);
    for value in &mut energy {
        *value *= *value;
    }
    // The second mean rounds off the flat top that the first leaves.
    Ok(moving_mean(&moving_mean(&energy, signal.half_qrs()), signal.half_qrs() / 2))
}

fn detect(x: &[f32], rate: f64) -> Result<Vec<f64>> {
    let signal = Reduced::new(x, rate);
    let mut candidates = candidates(&qrs_energy(&signal)?, signal.rate, signal.block());
    penalise_waves(&mut candidates);
    let mut times = best_sequence(&candidates, FIRST_PASS_BAR, &Rhythm::default());
    if candidates.len() >= FEWEST_FOR_A_RHYTHM {
        for _ in 0..RHYTHM_PASSES {
            times = best_sequence(&candidates, 0.0, &Rhythm::new(times));
        }
    }
    // A reduced sample stands for the middle of the original ones in it.
    let beats: Vec<usize> = times.iter().map(|time| (time * rate).round() as usize + signal.factor / 2).collect();
    Ok(apexes(x, rate, &beats))
}

/// The position of each beat in samples, to a fraction of one. The unit and the polarity do not matter.
///
/// # Errors
/// If the rate is not 70 Hz to 100 kHz, or a sample is not finite.
pub fn detect_beats(x: &[f32], rate: f64) -> Result<Vec<f64>> {
    in_chunks(x, rate, detect)
}
