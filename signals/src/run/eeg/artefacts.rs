//! The step of ICA, which recognises the components of the eyes and the heart and removes them.

use super::state::{Decomposition, Eeg, Status};
use crate::dsp::{Filter, correlation, kurtosis, sd};
use crate::eeg::Ica;
use crate::heart::detect_beats;
use crate::recipe::defaults;
use crate::recipe::step::{Artefact, IcaStep};
use crate::recipe::values::Share;
use crate::{Result, channel_names, parallel};
use biomark_models::summary::median;
use std::ops::RangeInclusive;

/// Artefacts are recognised on at most this many seconds, which hold enough blinks and beats.
const JUDGED: f64 = 600.0;
/// The hertz of blinks and of QRS complexes, and the order of their filters.
const BLINK_BAND: [f64; 2] = [1.0, 10.0];
const QRS_BAND: [f64; 2] = [8.0, 30.0];
const ORDER: usize = 2;
/// A band ends at no more than this share of the rate, to stay clear of the Nyquist frequency.
const HIGHEST_SHARE_OF_RATE: f64 = 0.45;

/// Rhythms of the brain have a kurtosis near 3. Blinks come in bursts, and heartbeats in spikes.
const BLINK_KURTOSIS: f64 = 5.0;
const HEART_KURTOSIS: f64 = 6.0;
/// More than this share of a heartbeat's SD lies in its band. An evoked response to regular stimuli is slower.
const HEART_SHARE_IN_BAND: f64 = 0.55;
/// A pulse has at least this many intervals, whose median lies in these seconds: 200 to 40 a minute.
const FEWEST_INTERVALS: usize = 20;
const PULSE_INTERVALS: RangeInclusive<f64> = 0.3..=1.5;
/// It is steady if this percentage of its intervals change by less than this share.
const STEADY_PERCENT: usize = 80;
const STEADY_CHANGE: f64 = 0.15;

fn is_eog(name: &str) -> bool {
    name.contains("eog")
}

fn is_above_the_eyes(name: &str) -> bool {
    ["fp1", "fp2", "fpz"].contains(&name)
}

fn is_ecg(name: &str) -> bool {
    name.starts_with("ecg") || name.starts_with("ekg")
}

fn has_steady_pulse(source: &[f64], rate: f64) -> bool {
    let samples: Vec<f32> = source.iter().map(|&value| value as f32).collect();
    let Ok(beats) = detect_beats(&samples, rate) else { return false };
    let intervals: Vec<f64> = beats.windows(2).map(|pair| (pair[1] - pair[0]) / rate).collect();
    let steady = intervals.windows(2).filter(|pair| (pair[1] / pair[0] - 1.0).abs() < STEADY_CHANGE).count();
    intervals.len() >= FEWEST_INTERVALS
        && PULSE_INTERVALS.contains(&median(&intervals))
        && 100 * steady >= STEADY_PERCENT * intervals.len()
}

/// The signals that show artefacts, each filtered to the band of its kind.
struct Witnesses {
    eog: Vec<Vec<f64>>,
    frontal: Vec<Vec<f64>>,
    ecg: Vec<Vec<f64>>,
    blink_filter: Filter,
    qrs_filter: Filter,
    least_correlation: f64,
    rate: f64,
}

impl Witnesses {
    fn follows_any(&self, filtered: &[f64], witnesses: &[Vec<f64>]) -> bool {
        witnesses.iter().any(|witness| correlation(filtered, witness).abs() >= self.least_correlation)
    }

    fn show_eye(&self, source: &[f64]) -> bool {
        let slow = self.blink_filter.apply(source);
        // Frontal channels see the brain too, so what follows them must also come in bursts as blinks do.
        self.follows_any(&slow, &self.eog)
            || (self.follows_any(&slow, &self.frontal) && kurtosis(&slow) > BLINK_KURTOSIS)
    }

    fn show_heart(&self, source: &[f64]) -> bool {
        let fast = self.qrs_filter.apply(source);
        if !self.ecg.is_empty() {
            return self.follows_any(&fast, &self.ecg);
        }
        // Without an ECG, a heart shows by sharp, fast spikes at a steady pulse.
        kurtosis(&fast) > HEART_KURTOSIS
            && sd(&fast) > HEART_SHARE_IN_BAND * sd(source)
            && has_steady_pulse(source, self.rate)
    }

    /// The kind of a component, if it is one that the step removes.
    fn artefact(&self, source: &[f64], step: &IcaStep) -> Option<Artefact> {
        if step.removes(Artefact::Eye) && self.show_eye(source) {
            Some(Artefact::Eye)
        } else if step.removes(Artefact::Heart) && self.show_heart(source) {
            Some(Artefact::Heart)
        } else {
            None
        }
    }
}

impl Eeg<'_> {
    /// The usable electrodes that are `named`, or else those whose names `suit`.
    fn witnessing(&self, named: &[String], suits: fn(&str) -> bool) -> Result<Vec<usize>> {
        if !named.is_empty() {
            return self.usable_among(named);
        }
        let is_suitable = |&electrode: &usize| {
            self.is_usable(electrode) && suits(&channel_names::electrode(&self.electrodes[electrode].name))
        };
        Ok((0..self.electrodes.len()).filter(is_suitable).collect())
    }

    /// The first samples of some electrodes, with zero for an invalid one.
    fn judged_samples(&self, electrodes: &[usize]) -> Vec<Vec<f32>> {
        let length = (JUDGED * self.timing.rate) as usize;
        let beginning = |&electrode: &usize| {
            let samples = self.blocks.iter().flat_map(|block| &block.data[electrode]).take(length);
            samples.map(|&sample| if sample.is_finite() { sample } else { 0.0 }).collect()
        };
        electrodes.iter().map(beginning).collect()
    }

    fn witnesses(&self, step: &IcaStep) -> Result<Witnesses> {
        let eog = self.witnessing(&step.eog, is_eog)?;
        let frontal = self.witnessing(&[], is_above_the_eyes)?;
        let ecg = self.witnessing(&step.ecg, is_ecg)?;
        let rate = self.timing.rate;
        let blink_filter = Filter::band(ORDER, BLINK_BAND, rate)?;
        let [low, high] = QRS_BAND;
        let qrs_filter = Filter::band(ORDER, [low, high.min(HIGHEST_SHARE_OF_RATE * rate)], rate)?;
        let filtered = |electrodes: &[usize], filter: &Filter| {
            self.judged_samples(electrodes).iter().map(|samples| filter.apply(samples)).collect()
        };
        Ok(Witnesses {
            eog: filtered(&eog, &blink_filter),
            frontal: filtered(&frontal, &blink_filter),
            ecg: filtered(&ecg, &qrs_filter),
            blink_filter,
            qrs_filter,
            least_correlation: step.min_correlation.map_or(defaults::ARTEFACT_CORRELATION, Share::get),
            rate,
        })
    }

    pub fn remove_artefacts(&mut self, step: &IcaStep) -> Result<()> {
        let good = self.with(Status::Good);
        let components = step.components.unwrap_or(defaults::COMPONENTS).into();
        let ica = self.with_all_samples(&good, |signals| Ica::new(signals, components))?;
        let witnesses = self.witnesses(step)?;
        if step.removes(Artefact::Eye) && witnesses.eog.is_empty() && witnesses.frontal.is_empty() {
            self.found.warn("no eye component could be recognised without an EOG or Fp channel; name one in eog");
        }

        let judged = self.judged_samples(&good);
        let judged: Vec<&[f32]> = judged.iter().map(Vec::as_slice).collect();
        let artefacts =
            parallel::map(0..ica.count(), |component| witnesses.artefact(&ica.source(component, &judged), step));
        let mut removed = Vec::new();
        let mut labels = Vec::new();
        for (component, artefact) in artefacts.into_iter().enumerate() {
            if let Some(artefact) = artefact {
                removed.push(component);
                labels.push(format!("IC{} ({})", component + 1, artefact.name()));
            }
        }
        if !removed.is_empty() {
            for block in &mut self.blocks {
                ica.remove(&removed, &mut block.data, &good);
            }
        }

        self.found.count("components", ica.count() as f64);
        self.found.list("components_removed", &labels);
        if !ica.converged {
            self.found.warn("ICA has not converged; high-pass at 1 Hz first, or ask for fewer components");
        }
        self.decomposition = Some(Decomposition { ica, electrodes: good, removed });
        Ok(())
    }
}
