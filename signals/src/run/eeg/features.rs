//! Takes the features of every condition and region.

use super::measures::{Measured, Signal, wavelets};
use super::state::{Block, Cut, Decomposition, Eeg, Status};
use crate::dsp::{accumulate, widened};
use crate::eeg::spatial::select;
use crate::eeg::{Trials, positions};
use crate::recipe::TRIALS_COLUMN;
use crate::recipe::feature::{Feature, On};
use crate::recipe::values::Named;
use crate::run::Value;
use crate::{Cause, Curve, Error, Extraction, FeatureRow, Keys, Result, parallel};

/// A signal that features are taken from.
pub(super) enum Source {
    /// The mean of these electrodes, which may be one.
    Electrodes(Vec<usize>),
    Component(usize),
}

impl Source {
    pub fn electrode(electrode: usize) -> Self {
        Self::Electrodes(vec![electrode])
    }
}

/// What a row of features describes: a region of the recipe, a channel or a component.
pub(super) struct Region {
    pub name: String,
    /// The signals whose features are averaged for it. A lost region has none.
    pub sources: Vec<Source>,
}

/// What each feature gave for one signal.
struct SignalResults {
    by_feature: Vec<Result<Measured>>,
}

/// What one feature gave for each signal of a region.
struct RegionResults<'a> {
    by_signal: Vec<&'a Result<Measured>>,
}

impl<'a> RegionResults<'a> {
    fn new(signals: &'a [SignalResults], feature: usize) -> Self {
        Self { by_signal: signals.iter().map(|signal| &signal.by_feature[feature]).collect() }
    }

    fn successes(&self) -> impl Iterator<Item = &'a Measured> {
        self.by_signal.iter().filter_map(|result| result.as_ref().ok())
    }

    /// A region's value is missing if that of any of its channels is.
    fn mean_value(&self, column: usize) -> Value {
        if self.by_signal.is_empty() {
            return Err("the region has no good channel".into());
        }
        let value = |result: &&Result<Measured>| match result {
            Ok(measured) => measured.values[column].clone(),
            Err(error) => Err(error.message.clone()),
        };
        Ok(self.by_signal.iter().map(value).sum::<Value>()? / self.by_signal.len() as f64)
    }

    /// Likewise it has no curves if any channel has none, and no point that is undefined in any.
    fn mean_curves(&self) -> Vec<Curve> {
        let signals: Vec<&Measured> = self.successes().collect();
        if signals.is_empty() || signals.len() < self.by_signal.len() {
            return Vec::new();
        }
        let mut curves = signals[0].curves.clone();
        for (number, curve) in curves.iter_mut().enumerate() {
            for (point, [_, value]) in curve.points.iter_mut().enumerate() {
                let points = signals.iter().map(|signal| signal.curves[number].points[point]);
                *value = points.map(|[_, value]| value).sum::<f64>() / signals.len() as f64;
            }
            curve.points.retain(|[_, value]| value.is_finite());
        }
        curves
    }
}

fn keys(stage: Option<&str>, condition: Option<&str>, region: &str) -> Keys {
    let keys = [("stage", stage), ("condition", condition), ("roi", Some(region))];
    keys.into_iter().filter_map(|(key, value)| Some((key.into(), value?.into()))).collect()
}

/// Adds what some features gave for the signals of one region, in this many trials.
fn add_region(taken: &mut Extraction, keys: Keys, trials: usize, features: &[&Feature], signals: &[SignalResults]) {
    let mut values = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        let results = RegionResults::new(signals, index);
        for (column, name) in feature.columns().into_iter().enumerate() {
            values.push((name, results.mean_value(column)));
        }
        for curve in results.mean_curves() {
            taken.curves.push(Curve { name: feature.prefixed(&curve.name), keys: keys.clone(), ..curve });
        }
        for warning in results.successes().filter_map(|measured| measured.warning) {
            taken.warn(warning);
        }
    }
    // Features on a region's channels and on its mean signal share a row.
    if let Some(row) = taken.rows.iter_mut().find(|row| row.keys == keys) {
        row.values.append(&mut values);
    } else if !values.is_empty() {
        values.insert(0, (TRIALS_COLUMN.into(), Ok(trials as f64)));
        taken.rows.push(FeatureRow { keys, values });
    }
}

impl Eeg<'_> {
    pub fn regions(&self, on: On) -> Result<Vec<Region>> {
        if let (On::Components, Some(decomposition)) = (on, &self.decomposition) {
            return Ok(components_as_regions(decomposition));
        }
        if on == On::EachChannel || self.recipe.rois.is_empty() {
            return Ok(self.channels_as_regions());
        }
        let mut regions = Vec::new();
        for Named { name, value: channels } in self.recipe.rois.iter() {
            let members = self.usable_among(channels)?;
            let sources = if on == On::Region && !members.is_empty() {
                vec![Source::Electrodes(members)]
            } else {
                members.into_iter().map(Source::electrode).collect()
            };
            regions.push(Region { name: name.clone(), sources });
        }
        Ok(regions)
    }

    /// A bad channel keeps its row, so that every recording has the same ones.
    fn channels_as_regions(&self) -> Vec<Region> {
        let mut regions = Vec::new();
        for (index, electrode) in self.electrodes.iter().enumerate() {
            let sources = match electrode.status {
                Status::Good => vec![Source::electrode(index)],
                Status::Bad => Vec::new(),
                Status::Auxiliary | Status::Dropped => continue,
            };
            regions.push(Region { name: self.name(index).into(), sources });
        }
        regions
    }

    pub fn trials(&self, block: &Block, cut: &Cut, source: &Source) -> Result<Trials> {
        let samples = match (source, &self.decomposition) {
            (Source::Electrodes(electrodes), _) => mean_signal(&select(&block.data, electrodes)),
            (Source::Component(component), Some(Decomposition { ica, electrodes, .. })) => {
                ica.source(*component, &select(&block.data, electrodes))
            }
            (Source::Component(_), None) => Vec::new(),
        };
        Trials::new(samples, cut.length, self.timing.rate, cut.start)
            .map_err(|_| Error::of(Cause::TooLittleData, "no trial is left"))
    }

    /// The results of these features for every signal, region after region.
    fn measure(
        &self,
        block: &Block,
        cut: &Cut,
        features: &[&Feature],
        regions: &[Region],
    ) -> Result<Vec<SignalResults>> {
        let wavelets = features.iter().map(|feature| wavelets(&feature.kind, self.timing.rate, cut.length));
        let wavelets = wavelets.collect::<Result<Vec<_>>>()?;
        Ok(parallel::map(regions.iter().flat_map(|region| &region.sources), |source| {
            let by_feature = match self.trials(block, cut, source) {
                Ok(trials) => {
                    let signal = Signal::new(trials, &cut.places, self.recipe.seed);
                    let with_wavelets = features.iter().zip(&wavelets);
                    with_wavelets.map(|(feature, wavelets)| signal.measure(&feature.kind, wavelets.as_ref())).collect()
                }
                Err(error) => features.iter().map(|_| Err(error.clone())).collect(),
            };
            SignalResults { by_feature }
        }))
    }

    /// Adds the rows, curves and warnings of one condition.
    fn take_from(&self, block: &Block, cut: &Cut, stage: Option<&str>, taken: &mut Extraction) -> Result<()> {
        for on in [On::Channels, On::Region, On::EachChannel, On::Components] {
            let features: Vec<&Feature> = self.recipe.features.iter().filter(|feature| feature.on == on).collect();
            if features.is_empty() {
                continue;
            }
            let regions = self.regions(on)?;
            let mut results = self.measure(block, cut, &features, &regions)?.into_iter();
            for region in &regions {
                let signals: Vec<SignalResults> = results.by_ref().take(region.sources.len()).collect();
                let keys = keys(stage, block.condition.as_deref(), &region.name);
                add_region(taken, keys, cut.places.len(), &features, &signals);
            }
        }
        Ok(())
    }

    pub fn take_features(&mut self, stage: Option<&str>) -> Result<()> {
        if !self.is_cut() && self.recipe.steps.iter().any(|labelled| labelled.step.trial_window().is_some()) {
            return Err(Error::of(Cause::InvalidOption, "it comes before the recording is cut into trials")
                .hint("move it after the epochs or segments step"));
        }
        self.ensure_trials_or_whole()?;
        let mut taken = Extraction::default();
        for (block, cut) in self.cut_blocks() {
            self.take_from(block, cut, stage, &mut taken)?;
        }
        self.found.neighbours = self.neighbours(&taken.curves);
        self.found.rows.append(&mut taken.rows);
        self.found.curves.append(&mut taken.curves);
        for warning in taken.warnings {
            self.found.warn(warning);
        }
        self.warn_of_reduced_regions()
    }

    fn warn_of_reduced_regions(&mut self) -> Result<()> {
        for Named { name, value: channels } in self.recipe.rois.iter() {
            let left = self.usable_among(channels)?.len();
            if left < channels.len() {
                self.found.warn(format!("the region '{name}' has {left} of its {} channels", channels.len()));
            }
        }
        Ok(())
    }

    /// The adjacent pairs among the good channels that have curves of their own.
    fn neighbours(&self, curves: &[Curve]) -> Vec<[String; 2]> {
        let regions = || curves.iter().filter_map(|curve| curve.keys.last()).map(|(_, region)| region);
        let mut drawn = self.with(Status::Good);
        drawn.retain(|&electrode| regions().any(|region| region == self.name(electrode)));
        let placed = self.placed(&drawn);
        let names = self.names(&placed.electrodes);
        positions::neighbours(&placed.positions)
            .into_iter()
            .map(|pair| pair.map(|index| names[index].clone()))
            .collect()
    }
}

fn components_as_regions(Decomposition { ica, removed, .. }: &Decomposition) -> Vec<Region> {
    let kept = (0..ica.count()).filter(|component| !removed.contains(component));
    kept.map(|component| Region { name: format!("IC{}", component + 1), sources: vec![Source::Component(component)] })
        .collect()
}

/// The mean of one or more signals at each sample.
fn mean_signal(signals: &[&[f32]]) -> Vec<f64> {
    let mut sums = widened(signals[0]);
    for samples in &signals[1..] {
        accumulate(&mut sums, samples);
    }
    sums.into_iter().map(|sum| sum / signals.len() as f64).collect()
}
