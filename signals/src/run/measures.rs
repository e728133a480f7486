//! One feature of one signal's trials.

use super::{Value, defined};
use crate::dsp::{Spectrum, Wavelets, multiscale_entropy, sd};
use crate::eeg::{Map, Trials, trend};
use crate::recipe::feature::{Halves, Kind, Measure, Slope};
use crate::recipe::values::Span;
use crate::{Curve, Result, refusal};
use biomark_models::summary::mean;
use rayon::prelude::*;
use std::sync::OnceLock;

/// What features share about one signal.
pub(super) struct Signal<'a> {
    pub trials: Trials,
    pub places: &'a [usize],
    pub spectrum: OnceLock<Spectrum>,
    pub seed: u64,
}

#[derive(Default)]
pub(super) struct Measured {
    pub values: Vec<Value>,
    /// Without their keys.
    pub curves: Vec<Curve>,
    pub warning: Option<String>,
}

fn curve(name: &str, axis: &str, frequency: Option<f64>, points: impl IntoIterator<Item = [f64; 2]>) -> Curve {
    Curve { name: name.into(), keys: Vec::new(), frequency, axis: axis.into(), points: points.into_iter().collect() }
}

/// The wavelets of a feature that has some.
pub(super) fn wavelets(kind: &Kind, rate: f64, length: usize) -> Result<Option<Wavelets>> {
    match kind {
        Kind::Itpc(own) | Kind::Power(own) => {
            Wavelets::new(&own.frequencies.values(), own.cycles.ends(), rate, length).map(Some)
        }
        Kind::ItcExtent { frequencies, cycles, .. } => {
            Wavelets::new(&frequencies.values(), cycles.ends(), rate, length).map(Some)
        }
        _ => Ok(None),
    }
}

impl Signal<'_> {
    fn spectrum(&self) -> &Spectrum {
        self.spectrum.get_or_init(|| Spectrum::new(&self.trials.samples, self.trials.length, self.trials.rate))
    }

    fn map_curves(&self, name: &str, map: &Map, wavelets: &Wavelets) -> Vec<Curve> {
        let samples = || (0..self.trials.length).step_by(self.trials.map_step());
        let row = |(row, &frequency): (&Vec<f64>, &f64)| {
            curve(name, "time", Some(frequency), samples().map(|sample| [self.trials.time(sample), row[sample]]))
        };
        map.iter().zip(wavelets.frequencies()).map(row).collect()
    }

    fn entropy(&self, m: usize, r: f64, scales: usize) -> (Vec<f64>, Option<String>) {
        let all: Vec<Vec<f64>> = self
            .trials
            .samples
            .par_chunks(self.trials.length)
            .map(|trial| multiscale_entropy(trial, m, r, scales))
            .collect();
        let known =
            |scale: usize| all.iter().map(|own| own[scale]).filter(|value| !value.is_nan()).collect::<Vec<f64>>();
        let (mut curve, mut partial) = (Vec::new(), false);
        for own in (0..scales).map(known) {
            // The segments that have a value are the more regular ones, so a few of them would mislead.
            let enough = 2 * own.len() > all.len();
            partial |= enough && own.len() < all.len();
            curve.push(if enough { mean(&own) } else { f64::NAN });
        }
        (curve, partial.then(|| "left out, at some scales of entropy, the segments in which no templates match".into()))
    }

    pub fn measure(&self, kind: &Kind, wavelets: Option<&Wavelets>) -> Result<Measured> {
        let (trials, mut measured) = (&self.trials, Measured::default());
        if trials.samples.iter().all(|value| *value == trials.samples[0]) {
            return Err(refusal("the signal is flat", "check the channel and the reference"));
        }
        let (span, waves) = (
            |window: &Option<Span>| window.map(|own| own.0),
            || wavelets.ok_or_else(|| refusal("there are no wavelets", "give frequencies")),
        );
        let by_frequency = |map: &Map, window: &Option<Span>| {
            trials.span(span(window)).map(|own| map.iter().map(|row| mean(&row[own.clone()])).collect::<Vec<f64>>())
        };
        let mut reason = "it is undefined for this signal";
        let values = match kind {
            Kind::Erp { window } => {
                let points = trials
                    .span(span(window))?
                    .zip(trials.average(span(window))?)
                    .map(|(sample, value)| [trials.time(sample), value]);
                measured.curves.push(curve("erp", "time", None, points));
                Vec::new()
            }
            Kind::MeanAmplitude { window } => vec![mean(&trials.average(Some(window.0))?)],
            Kind::Peak { window, polarity } => trials.peak(Some(window.0), *polarity)?.into(),
            Kind::Snr { window, measure } => vec![trials.snr(span(window), *measure == Some(Measure::Mean))?],
            Kind::Itv { window } => vec![trials.itv(span(window))?],
            Kind::Etv { trials: size, window, slope, curve: drawn } => {
                let points = trials.etv(span(window), (*size).into(), self.places)?;
                let level = mean(&points.iter().map(|point| point[1]).collect::<Vec<_>>());
                let relative: Vec<[f64; 2]> = points.iter().map(|[place, value]| [*place, value / level]).collect();
                let [slope, scatter] = trend(&relative, *slope == Some(Slope::Huber));
                measured.curves.extend(
                    drawn.filter(|own| *own).map(|_| {
                        curve("etv", "trial", None, relative.iter().map(|[place, value]| [place + 1.0, *value]))
                    }),
                );
                vec![level, slope, sd(&relative.iter().map(|point| point[1]).collect::<Vec<_>>()), scatter]
            }
            Kind::AmplitudeCv { window, polarity } => vec![trials.amplitude_cv(Some(window.0), *polarity)?],
            Kind::SplitHalf { window, halves } => {
                vec![trials.split_half_icc(span(window), *halves != Some(Halves::Runs))?]
            }
            Kind::Itpc(own) => {
                let map = trials.itpc(waves()?)?;
                measured.curves = if own.curve { self.map_curves("itpc", &map, waves()?) } else { Vec::new() };
                vec![by_frequency(&map, &own.window)?.into_iter().fold(f64::NAN, f64::max)]
            }
            Kind::Power(own) => {
                let (power, mut values) = (trials.power(waves()?)?, Vec::new());
                for (name, map) in
                    [("evoked_power", &power.evoked), ("induced_power", &power.induced), ("itpv", &power.itpv)]
                {
                    measured.curves.extend(if own.curve { self.map_curves(name, map, waves()?) } else { Vec::new() });
                    values.push(mean(&by_frequency(map, &own.window)?));
                }
                values
            }
            Kind::ItcExtent { window, baseline, level, .. } => {
                let extent = trials.coherence_extent(
                    waves()?,
                    window.0,
                    baseline.0,
                    level.map_or(0.01, |own| own.0),
                    self.seed,
                )?;
                vec![extent.peak, extent.duration, extent.bandwidth]
            }
            Kind::Spectrum { range } => {
                measured.curves.push(curve(
                    "spectrum",
                    "frequency",
                    None,
                    self.spectrum().band(span(range).unwrap_or([0.0, f64::INFINITY])).map(Into::into),
                ));
                Vec::new()
            }
            Kind::BandPower { bands, relative_to, log } => {
                reason = "the band lies between the spectrum’s frequencies, or past the highest";
                let (spectrum, bands) = (self.spectrum(), || bands.0.iter().map(|own| own.1.0));
                let total = |band: [f64; 2]| spectrum.mean(band) * spectrum.band(band).count() as f64;
                let relative =
                    relative_to.iter().flat_map(|whole| bands().map(move |band| total(band) / total(whole.0)));
                let logs = bands().filter(|_| *log == Some(true)).map(|band| spectrum.mean(band).log10());
                bands().map(|band| spectrum.mean(band)).chain(relative).chain(logs).collect()
            }
            Kind::AlphaPeak { range } => {
                let peak = self.spectrum().peak(span(range).unwrap_or([4.5, 14.0]));
                measured.warning = peak.filter(|own| own.1).map(|_| {
                    "an alpha peak lies on the edge of its range, so it may be no peak; see alpha_peak_at_edge".into()
                });
                peak.map_or(vec![f64::NAN; 2], |(frequency, at_edge)| vec![frequency, at_edge.into()])
            }
            Kind::ThetaBetaRatio { theta, beta } => {
                vec![
                    self.spectrum().mean(span(theta).unwrap_or([4.0, 8.0]))
                        / self.spectrum().mean(span(beta).unwrap_or([14.0, 30.0])),
                ]
            }
            Kind::MultiscaleEntropy { m, r, scales, ranges, curve: drawn } => {
                reason = "in most segments no templates match at this scale";
                let own;
                (own, measured.warning) = self.entropy(m.unwrap_or(2).into(), r.0, (*scales).into());
                measured.curves.extend(drawn.filter(|own| *own).map(|_| {
                    curve(
                        "entropy",
                        "scale",
                        None,
                        own.iter().zip(1..).map(|(&value, scale)| [f64::from(scale), value]),
                    )
                }));
                let area =
                    if own.len() > 1 { own.windows(2).map(|two| two[0].midpoint(two[1])).sum() } else { f64::NAN };
                own.iter()
                    .copied()
                    .chain([area])
                    .chain(ranges.iter().flatten().map(|&[first, last]| mean(&own[first - 1..last])))
                    .collect()
            }
            Kind::Hrv { .. }
            | Kind::RestActivity {}
            | Kind::Cosinor {}
            | Kind::TransferEntropy(_)
            | Kind::Network(_) => Vec::new(),
        };
        measured.values = values.into_iter().map(|value| defined(value, reason)).collect();
        Ok(measured)
    }
}
