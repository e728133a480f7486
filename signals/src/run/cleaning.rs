//! The steps that work across channels: the reference, bad channels, interpolation and ICA.

use super::eeg::{Eeg, Status};
use crate::channel_names::electrode;
use crate::dsp::{Filter, correlation, kurtosis, sd};
use crate::eeg::{Ica, rereference, spatial, spline_weights, uncorrelated};
use crate::heart::detect_beats;
use crate::recipe::step::{Artefact, BadChannels, IcaStep};
use crate::recipe::values::Names;
use crate::{Position, Result, refusal};
use biomark_models::summary::median;
use rayon::prelude::*;

/// Artefacts are recognised on at most this many seconds.
const JUDGED: f64 = 600.0;

impl Eeg<'_> {
    /// The samples of some electrodes in all conditions together.
    fn joined<T>(&self, electrodes: &[usize], with: impl FnOnce(&[&[f32]]) -> T) -> T {
        if let [only] = &self.blocks[..] {
            return with(&only.of(electrodes));
        }
        let own: Vec<Vec<f32>> = electrodes
            .iter()
            .map(|&own| self.blocks.iter().flat_map(|block| &block.data[own]).copied().collect())
            .collect();
        with(&own.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    fn placed(&self, electrodes: &[usize]) -> (Vec<usize>, Vec<Position>) {
        electrodes.iter().filter_map(|&own| Some((own, self.electrodes[own].position?))).unzip()
    }

    pub fn reference(&mut self, to: &Names, fallback: Option<&Names>) -> Result<()> {
        let usable = |names: &Names| {
            let average = names.0 == ["average"];
            let own = if average { self.with(Status::Good) } else { self.named(names)? };
            let whole = own.iter().all(|&own| matches!(self.electrodes[own].status, Status::Good | Status::Auxiliary))
                && (average || own.len() == names.0.len());
            if whole && !own.is_empty() {
                Ok((own, names.0.join(", ")))
            } else {
                Err(refusal(
                    format!("the reference {} is bad or left out", names.0.join(", ")),
                    "give a fallback, or interpolate first",
                ))
            }
        };
        let (reference, name) = usable(to).or_else(|error| fallback.map_or(Err(error), usable))?;
        if name != to.0.join(", ") {
            self.found.warn(format!("took the fallback reference {name}"));
        }
        self.found.list("reference", [name]);
        let changed = [self.with(Status::Good), self.with(Status::Bad)].concat();
        self.blocks.iter_mut().for_each(|block| rereference(&mut block.data, &changed, &reference));
        Ok(())
    }

    pub fn mark_bad(&mut self, rules: &BadChannels) -> Result<()> {
        let good = self.with(Status::Good);
        let spread = |own: &&[f32]| {
            sd(&own.iter().filter(|value| value.is_finite()).map(|&value| value.into()).collect::<Vec<_>>())
        };
        let sds: Vec<f64> = self.joined(&good, |all| all.par_iter().map(spread).collect());
        let logs: Vec<f64> = sds.iter().map(|sd| sd.ln()).filter(|log| log.is_finite()).collect();
        let (centre, named) = (median(&logs), self.named(&rules.channels)?);
        // Channels that are much alike must not make an outlier of a small difference.
        let scale = (1.4826 * median(&logs.iter().map(|log| (log - centre).abs()).collect::<Vec<_>>())).max(0.1);
        let fine = |sd: f64| {
            rules.min_sd.is_none_or(|least| sd >= least.0)
                && rules.max_sd.is_none_or(|most| sd <= most.0)
                && rules.max_z.is_none_or(|most| (sd.ln() - centre).abs() <= most.0 * scale)
        };
        let (rest, mut bad): (Vec<usize>, Vec<usize>) =
            good.iter().partition(|own| !named.contains(own) && fine(sds[good.partition_point(|other| other < own)]));
        if let Some(least) = rules.min_correlation {
            let (length, share) = (
                (rules.window.map_or(2.0, |own| own.0) * self.timing.rate) as usize,
                rules.share.map_or(0.4, |own| own.0),
            );
            let (placed, positions) = self.placed(&rest);
            let (judged, positions) =
                if placed.len() >= 8 { (&placed, Some(positions.as_slice())) } else { (&rest, None) };
            bad.extend(
                self.joined(judged, |all| uncorrelated(all, positions, length, least.0, share))?
                    .into_iter()
                    .map(|own| judged[own]),
            );
            if positions.is_none() {
                self.found.warn(
                    "the channels have no positions, so each was judged by its best correlation with another".into(),
                );
            }
        }
        bad.sort_unstable();
        bad.iter().for_each(|&own| self.electrodes[own].status = Status::Bad);
        self.found.list("bad_channels", self.names(&bad));
        Ok(())
    }

    pub fn interpolate(&mut self) -> Result<()> {
        let ((from, sources), (to, targets)) =
            (self.placed(&self.with(Status::Good)), self.placed(&self.with(Status::Bad)));
        if !to.is_empty() {
            let weights = spline_weights(&sources, &targets)?.transpose();
            self.blocks
                .iter_mut()
                .for_each(|block| spatial::replace(&mut block.data, &from, &to, &|chunk| chunk * &weights));
        }
        to.iter().for_each(|&own| self.electrodes[own].status = Status::Good);
        self.found.list("interpolated", self.names(&to));
        if let left @ [_, ..] = &self.names(&self.with(Status::Bad))[..] {
            self.found.warn(format!(
                "left out the bad channels {}, which have no position to interpolate at; give a montage",
                left.join(", ")
            ));
        }
        Ok(())
    }

    /// The usable electrodes that are `named`, or else those whose names `suit`.
    fn witnesses(&self, named: &Names, suits: fn(&str) -> bool) -> Result<Vec<usize>> {
        let all = if named.0.is_empty() {
            (0..self.electrodes.len()).filter(|&own| suits(&electrode(&self.electrodes[own].name))).collect()
        } else {
            self.named(named)?
        };
        Ok(all
            .into_iter()
            .filter(|&own| matches!(self.electrodes[own].status, Status::Good | Status::Auxiliary))
            .collect())
    }

    pub fn ica(&mut self, options: &IcaStep) -> Result<()> {
        let (good, rate) = (self.with(Status::Good), self.timing.rate);
        let ica = self.joined(&good, |all| Ica::new(all, options.components.unwrap_or(30).into()))?;
        let wanted = |artefact| options.remove.as_ref().is_none_or(|own| own.contains(&artefact));
        let eog = self.witnesses(&options.eog, |name| name.contains("eog"))?;
        let frontal = self.witnesses(&Names::default(), |name| ["fp1", "fp2", "fpz"].contains(&name))?;
        let ecg = self.witnesses(&options.ecg, |name| name.starts_with("ecg") || name.starts_with("ekg"))?;
        if wanted(Artefact::Eye) && eog.is_empty() && frontal.is_empty() {
            self.found
                .warn("no eye component could be recognised without an EOG or Fp channel; name one in eog".into());
        }
        let start = |samples: &[f32]| {
            samples
                .iter()
                .take((JUDGED * rate) as usize)
                .map(|&value| if value.is_finite() { value } else { 0.0 })
                .collect::<Vec<f32>>()
        };
        let signals =
            |electrodes: &[usize]| self.joined(electrodes, |all| all.iter().map(|own| start(own)).collect::<Vec<_>>());
        let (slow, fast) =
            (Filter::band(2, [1.0, 10.0], rate)?, Filter::band(2, [8.0, 30.0_f64.min(0.45 * rate)], rate)?);
        let [eog, frontal, ecg] = [(&eog, &slow), (&frontal, &slow), (&ecg, &fast)]
            .map(|(own, filter)| signals(own).iter().map(|own| filter.apply(own)).collect::<Vec<_>>());
        let (data, least) = (signals(&good), options.min_correlation.map_or(0.6, |own| own.0));
        let data: Vec<&[f32]> = data.iter().map(Vec::as_slice).collect();
        let judge = |component: usize| {
            let source = ica.source(component, &data);
            let (slow, fast) = (slow.apply(&source), fast.apply(&source));
            let follows = |own: &[f64], witnesses: &[Vec<f64>]| {
                witnesses.iter().any(|other| correlation(own, other).abs() >= least)
            };
            // Frontal channels see the brain too, so what follows them must also come in bursts as blinks do.
            let eye = follows(&slow, &eog) || (follows(&slow, &frontal) && kurtosis(&slow) > 5.0);
            let heart = || if ecg.is_empty() { beats_like_a_heart(&source, &fast, rate) } else { follows(&fast, &ecg) };
            if wanted(Artefact::Eye) && eye {
                Some((component, "eye"))
            } else {
                (wanted(Artefact::Heart) && heart()).then_some((component, "heart"))
            }
        };
        let (removed, kinds): (Vec<usize>, Vec<&str>) =
            (0..ica.unmixing.nrows()).into_par_iter().filter_map(judge).unzip();
        self.blocks
            .iter_mut()
            .filter(|_| !removed.is_empty())
            .for_each(|block| ica.remove(&removed, &mut block.data, &good));
        self.found.count("components", ica.unmixing.nrows() as f64);
        self.found.list(
            "components_removed",
            removed.iter().zip(kinds).map(|(component, kind)| format!("IC{} ({kind})", component + 1)),
        );
        if !ica.converged {
            self.found.warn("ICA has not converged; high-pass at 1 Hz first, or ask for fewer components".into());
        }
        self.ica = Some((ica, good, removed));
        Ok(())
    }
}

/// Sharp, fast spikes at a steady pulse. An evoked response to regular stimuli is slower.
fn beats_like_a_heart(source: &[f64], fast: &[f64], rate: f64) -> bool {
    let steady = || {
        let beats = detect_beats(&source.iter().map(|&value| value as f32).collect::<Vec<_>>(), rate).ok()?;
        let intervals: Vec<f64> = beats.windows(2).map(|two| (two[1] - two[0]) / rate).collect();
        let regular = intervals.windows(2).filter(|two| (two[1] / two[0] - 1.0).abs() < 0.15).count();
        Some(intervals.len() >= 20 && (0.3..=1.5).contains(&median(&intervals)) && 5 * regular >= 4 * intervals.len())
    };
    kurtosis(fast) > 6.0 && sd(fast) > 0.55 * sd(source) && steady() == Some(true)
}
