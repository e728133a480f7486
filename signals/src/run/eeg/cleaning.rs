//! The steps that work across channels: the reference, bad channels, interpolation and DSS.

use super::state::{Block, Eeg, Status};
use crate::dsp::sd;
use crate::eeg::{dss, rereference, spatial, spline_weights, uncorrelated};
use crate::recipe::defaults;
use crate::recipe::step::BadChannels;
use crate::recipe::values::{Names, Positive, Share};
use crate::{Cause, Error, Result, parallel};
use biomark_models::summary::median;

/// The median absolute deviation times this estimates a normal SD.
const SD_PER_MAD: f64 = 1.4826;
/// The least scale of the log SDs, so that channels that are much alike make no outlier of a small difference.
const LEAST_LOG_SCALE: f64 = 0.1;
/// A spline through fewer electrodes than this predicts each too poorly to judge it by.
const FEWEST_TO_PREDICT_FROM: usize = 8;

fn sd_of_valid(samples: &[f32]) -> f64 {
    sd(&samples.iter().filter(|sample| sample.is_finite()).map(|&sample| sample.into()).collect::<Vec<_>>())
}

/// Whether each of the channels' SDs keeps the rules.
fn have_fine_sds(sds: &[f64], rules: &BadChannels) -> Vec<bool> {
    let logs: Vec<f64> = sds.iter().map(|sd| sd.ln()).filter(|log| log.is_finite()).collect();
    let centre = median(&logs);
    let deviations: Vec<f64> = logs.iter().map(|log| (log - centre).abs()).collect();
    let scale = (SD_PER_MAD * median(&deviations)).max(LEAST_LOG_SCALE);
    let is_fine = |&sd: &f64| {
        rules.min_sd.is_none_or(|Positive(least)| sd >= least)
            && rules.max_sd.is_none_or(|Positive(most)| sd <= most)
            && rules.max_z.is_none_or(|Positive(most)| (sd.ln() - centre).abs() <= most * scale)
    };
    sds.iter().map(is_fine).collect()
}

impl Eeg<'_> {
    /// The electrodes of a reference, if all of them can be used.
    fn reference_electrodes(&self, names: &Names) -> Result<Vec<usize>> {
        let is_average = **names == ["average"];
        let electrodes = if is_average { self.with(Status::Good) } else { self.usable_among(names)? };
        if electrodes.is_empty() || !(is_average || electrodes.len() == names.len()) {
            return Err(Error::of(
                Cause::TooLittleData,
                format!("the reference {} is bad or left out", names.join(", ")),
            )
            .hint("give a fallback, or interpolate first"));
        }
        Ok(electrodes)
    }

    pub fn reference(&mut self, to: &Names, fallback: Option<&Names>) -> Result<()> {
        let chosen = match fallback {
            Some(fallback) if self.reference_electrodes(to).is_err() => fallback,
            _ => to,
        };
        let reference = self.reference_electrodes(chosen)?;
        if chosen != to {
            self.found.warn(format!("took the fallback reference {}", chosen.join(", ")));
        }
        self.found.list("reference", chosen);
        let changed = [self.with(Status::Good), self.with(Status::Bad)].concat();
        for block in &mut self.blocks {
            rereference(&mut block.data, &changed, &reference);
        }
        Ok(())
    }

    pub fn mark_bad(&mut self, rules: &BadChannels) -> Result<()> {
        let named = self.named(&rules.channels)?;
        let good = self.with(Status::Good);
        let sds = self.with_all_samples(&good, |signals| parallel::map(signals, |samples| sd_of_valid(samples)));
        let mut bad = Vec::new();
        let mut rest = Vec::new();
        for (electrode, has_fine_sd) in good.into_iter().zip(have_fine_sds(&sds, rules)) {
            if has_fine_sd && !named.contains(&electrode) {
                rest.push(electrode);
            } else {
                bad.push(electrode);
            }
        }
        if let Some(Share(least)) = rules.min_correlation {
            bad.extend(self.poorly_correlated(&rest, least, rules)?);
        }
        bad.sort_unstable();
        self.set_status(&bad, Status::Bad);
        self.found.list("bad_channels", &self.names(&bad));
        Ok(())
    }

    fn poorly_correlated(&mut self, electrodes: &[usize], least: f64, rules: &BadChannels) -> Result<Vec<usize>> {
        let length = (rules.window.map_or(defaults::CORRELATION_WINDOW, Positive::get) * self.timing.rate) as usize;
        let share = rules.share.map_or(defaults::POORLY_CORRELATED_SHARE, Share::get);
        let placed = self.placed(electrodes);
        let (judged, positions) = if placed.electrodes.len() >= FEWEST_TO_PREDICT_FROM {
            (placed.electrodes.as_slice(), Some(placed.positions.as_slice()))
        } else {
            self.found.warn("the channels have no positions, so each was judged by its best correlation with another");
            (electrodes, None)
        };
        let poor = self.with_all_samples(judged, |signals| uncorrelated(signals, positions, length, least, share))?;
        Ok(poor.into_iter().map(|index| judged[index]).collect())
    }

    fn set_status(&mut self, electrodes: &[usize], status: Status) {
        for &electrode in electrodes {
            self.electrodes[electrode].status = status;
        }
    }

    pub fn interpolate(&mut self) -> Result<()> {
        let good = self.placed(&self.with(Status::Good));
        let bad = self.placed(&self.with(Status::Bad));
        if !bad.electrodes.is_empty() {
            let weights = spline_weights(&good.positions, &bad.positions)?.transpose();
            for block in &mut self.blocks {
                spatial::replace(&mut block.data, &good.electrodes, &bad.electrodes, &|chunk| chunk * &weights);
            }
        }
        self.set_status(&bad.electrodes, Status::Good);
        self.found.list("interpolated", &self.names(&bad.electrodes));
        let still_bad = self.names(&self.with(Status::Bad));
        if !still_bad.is_empty() {
            self.found.warn(format!(
                "left out the bad channels {}, which have no position to interpolate at; give a montage",
                still_bad.join(", ")
            ));
        }
        Ok(())
    }

    /// Keeps, in each condition, the components that repeat best from trial to trial.
    pub fn denoise(&mut self, keep: usize) -> Result<()> {
        self.ensure_trials()?;
        let good = self.with(Status::Good);
        for Block { data, cut, .. } in &mut self.blocks {
            if let Some(cut) = cut
                && !cut.places.is_empty()
            {
                dss(data, &good, cut.length, keep)?;
            }
        }
        Ok(())
    }
}
