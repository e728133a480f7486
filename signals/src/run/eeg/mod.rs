//! The steps and features of EEG.

mod artefacts;
mod cleaning;
mod cutting;
mod features;
mod filtering;
mod loading;
mod measures;
mod pictures;
mod state;

use crate::dsp::{Filter, Pass};
use crate::io::Files;
use crate::recipe::step::{LabelledStep, Step};
use crate::recipe::values::{Positive, Share};
use crate::recipe::{TRIALS_COLUMN, defaults};
use crate::{Cause, Error, Extraction, Recipe, Recording, Result};
use state::{Eeg, Status};

pub(super) fn run(
    recipe: &Recipe,
    recording: Recording,
    files: &mut Files,
    pictures: bool,
    found: Extraction,
) -> Result<Extraction> {
    let mut eeg = loading::load(recipe, recording, files, found)?;
    // A slip in a region's channels is better found before the slow steps than after them.
    for region in recipe.rois.iter() {
        eeg.named(&region.value).map_err(|error| error.within(format!("region '{}'", region.name)))?;
    }
    for LabelledStep { label, step } in &recipe.steps[loading::early_steps(recipe).len()..] {
        eeg.apply(step).map_err(|error| error.within(label))?;
    }
    // Where there are stages, the last step is one, and has taken the features.
    if recipe.steps.iter().all(|labelled| labelled.step.stage().is_none()) {
        eeg.take_features(None)?;
    }
    eeg.count_what_is_left();
    if pictures {
        eeg.found.pictures = eeg.pictures().unwrap_or_default();
    }
    let mut found = eeg.found;
    blank_if_excluded(&mut found);
    Ok(found)
}

/// An exclusion holds for the stages before it too.
fn blank_if_excluded(found: &mut Extraction) {
    let Some(reason) = &found.excluded else { return };
    for (column, value) in found.rows.iter_mut().flat_map(|row| &mut row.values) {
        if column != TRIALS_COLUMN {
            *value = Err(format!("excluded: {reason}"));
        }
    }
    found.curves.clear();
}

impl Eeg<'_> {
    fn apply(&mut self, step: &Step) -> Result<()> {
        let rate = self.timing.rate;
        match step {
            Step::Pick { channels } => {
                let picked = self.named(channels)?;
                self.drop_electrodes(&|electrode| !picked.contains(&electrode));
            }
            Step::Drop { channels } => {
                let dropped = self.named(channels)?;
                self.drop_electrodes(&|electrode| dropped.contains(&electrode));
            }
            Step::Highpass(edge) => self.filter(&edge.filter(Pass::High, rate)?),
            Step::Lowpass(edge) => self.filter(&edge.filter(Pass::Low, rate)?),
            Step::Notch { frequency, quality } => {
                let quality = quality.map_or(defaults::NOTCH_QUALITY, Positive::get);
                self.filter(&Filter::notch(frequency.get(), quality, rate)?);
            }
            Step::Resample { rate } => self.resample(rate.get())?,
            Step::Reference { to, fallback } => self.reference(to, fallback.as_ref())?,
            Step::BadChannels(rules) => self.mark_bad(rules)?,
            Step::Interpolate {} => self.interpolate()?,
            Step::Ica(step) => self.remove_artefacts(step)?,
            Step::Epochs { events, window, baseline } => {
                self.epochs(events, *window)?;
                if let Some(baseline) = baseline {
                    self.baseline(*baseline)?;
                }
            }
            Step::Segments { length, step } => self.segments(length.get(), step.unwrap_or(*length).get())?,
            Step::Baseline { window } => self.baseline(*window)?,
            Step::Reject { max_uv, max_sd, keep_places } => {
                self.reject(max_uv.map(Positive::get), max_sd.map(Positive::get), *keep_places == Some(true))?;
            }
            Step::MinTrials { count, share } => {
                self.require_trials(count.unwrap_or(0) as usize, share.map_or(0.0, Share::get))?;
            }
            Step::Dss { keep } => self.denoise((*keep).into())?,
            Step::Stage { name } => self.take_features(Some(name))?,
            // A recipe of EEG has none of these.
            Step::Beats { .. } | Step::CleanRr { .. } | Step::Counts { .. } | Step::BestDays { .. } | Step::Fill {} => {
            }
        }
        if self.with(Status::Good).is_empty() {
            return Err(Error::of(Cause::TooLittleData, "no good channel is left")
                .hint("check the recording, and the limits of the step"));
        }
        Ok(())
    }

    fn drop_electrodes(&mut self, is_dropped: &dyn Fn(usize) -> bool) {
        for electrode in (0..self.electrodes.len()).filter(|&electrode| is_dropped(electrode)) {
            self.electrodes[electrode].status = Status::Dropped;
            for block in &mut self.blocks {
                block.data[electrode] = Vec::new();
            }
        }
    }

    fn count_what_is_left(&mut self) {
        let total: usize = self.cut_blocks().map(|(_, cut)| cut.total).sum();
        let kept: usize = self.cut_blocks().map(|(_, cut)| cut.places.len()).sum();
        self.found.count("channels", self.with(Status::Good).len() as f64);
        self.found.count("trials", total as f64);
        self.found.count("trials_kept", kept as f64);
    }
}
