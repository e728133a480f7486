//! One feature of one signal's trials.

use crate::dsp::{Spectrum, Wavelets, multiscale_entropy, present, sd};
use crate::eeg::{Map, Power, Trials, trend};
use crate::recipe::defaults;
use crate::recipe::feature::{Halves, Kind, Measure, Slope, Waves};
use crate::recipe::values::{Cycles, Frequencies, Named, Positive, Span};
use crate::run::{Value, defined};
use crate::{Cause, Curve, Error, Result, parallel};
use biomark_models::summary::mean;
use std::cell::OnceCell;

/// What features share about one signal.
pub(super) struct Signal<'a> {
    trials: Trials,
    /// Each trial's place in the sequence.
    places: &'a [usize],
    spectrum: OnceCell<Spectrum>,
    seed: u64,
}

/// What one feature gives.
#[derive(Default)]
pub(super) struct Measured {
    /// In the order of its columns.
    pub values: Vec<Value>,
    /// Without their keys.
    pub curves: Vec<Curve>,
    pub warning: Option<&'static str>,
}

impl Measured {
    fn new(values: &[f64]) -> Self {
        Self::or_missing(values, "it is undefined for this signal")
    }

    /// A value that is not finite is missing for this reason.
    fn or_missing(values: &[f64], reason: &str) -> Self {
        Self { values: values.iter().map(|&value| defined(value, reason)).collect(), ..Self::default() }
    }

    fn only_curve(curve: Curve) -> Self {
        Self { curves: vec![curve], ..Self::default() }
    }
}

fn curve(name: &str, axis: &str, points: Vec<[f64; 2]>) -> Curve {
    Curve { name: name.into(), keys: Vec::new(), frequency: None, axis: axis.into(), points }
}

/// The wavelets of a feature that has some. All signals share them.
pub(super) fn wavelets(kind: &Kind, rate: f64, length: usize) -> Result<Option<Wavelets>> {
    let (Kind::Itpc(Waves { frequencies: Frequencies(frequencies), cycles: Cycles(cycles), .. })
    | Kind::Power(Waves { frequencies: Frequencies(frequencies), cycles: Cycles(cycles), .. })
    | Kind::ItcExtent { frequencies: Frequencies(frequencies), cycles: Cycles(cycles), .. }) = kind
    else {
        return Ok(None);
    };
    Wavelets::new(frequencies, *cycles, rate, length).map(Some)
}

impl<'a> Signal<'a> {
    pub fn new(trials: Trials, places: &'a [usize], seed: u64) -> Self {
        Self { trials, places, spectrum: OnceCell::new(), seed }
    }

    /// `wavelets` are those that [`wavelets`] gives for this kind.
    pub fn measure(&self, kind: &Kind, wavelets: Option<&Wavelets>) -> Result<Measured> {
        let trials = &self.trials;
        if trials.samples.iter().all(|sample| *sample == trials.samples[0]) {
            return Err(Error::of(Cause::NoVariation, "the signal is flat").hint("check the channel and the reference"));
        }
        let wavelets = || {
            wavelets.ok_or_else(|| Error::of(Cause::InvalidOption, "there are no wavelets").hint("give frequencies"))
        };
        let ends = |window: &Option<Span>| window.map(Span::ends);
        Ok(match kind {
            Kind::Erp { window } => self.erp(ends(window))?,
            Kind::MeanAmplitude { window } => Measured::new(&[mean(&trials.average(Some(window.ends()))?)]),
            Kind::Peak { window, polarity } => Measured::new(&trials.peak(Some(window.ends()), *polarity)?),
            Kind::Snr { window, measure } => {
                Measured::new(&[trials.snr(ends(window), *measure == Some(Measure::Mean))?])
            }
            Kind::Itv { window } => Measured::new(&[trials.itv(ends(window))?]),
            Kind::Etv { trials: size, window, slope, curve } => {
                self.etv(ends(window), (*size).into(), *slope, *curve == Some(true))?
            }
            Kind::AmplitudeCv { window, polarity } => {
                Measured::new(&[trials.amplitude_cv(Some(window.ends()), *polarity)?])
            }
            Kind::SplitHalf { window, halves } => {
                Measured::new(&[trials.split_half_icc(ends(window), *halves != Some(Halves::Runs))?])
            }
            Kind::Itpc(keys) => self.itpc(keys, wavelets()?)?,
            Kind::Power(keys) => self.power(keys, wavelets()?)?,
            Kind::ItcExtent { window, baseline, level, .. } => {
                let level = level.map_or(defaults::COHERENCE_LEVEL, Positive::get);
                let extent = trials.coherence_extent(wavelets()?, window.ends(), baseline.ends(), level, self.seed)?;
                Measured::new(&[extent.peak, extent.duration, extent.bandwidth])
            }
            Kind::Spectrum { range } => {
                let points = self.spectrum().band(range.map_or([0.0, f64::INFINITY], Span::ends)).map(Into::into);
                Measured::only_curve(curve("spectrum", "frequency", points.collect()))
            }
            Kind::BandPower { bands, relative_to, log } => self.band_power(bands, *relative_to, *log == Some(true)),
            Kind::AlphaPeak { range } => self.alpha_peak(range.map_or(defaults::ALPHA_RANGE, Span::ends)),
            Kind::ThetaBetaRatio { theta, beta } => {
                let theta = self.spectrum().mean(theta.map_or(defaults::THETA_BAND, Span::ends));
                let beta = self.spectrum().mean(beta.map_or(defaults::BETA_BAND, Span::ends));
                Measured::new(&[theta / beta])
            }
            Kind::MultiscaleEntropy { m, r, scales, ranges, curve } => {
                let m = m.unwrap_or(defaults::ENTROPY_TEMPLATE);
                let entropy = MeanEntropy::new(trials, m.into(), r.get(), (*scales).into());
                entropy.measured(ranges.as_deref().unwrap_or_default(), *curve == Some(true))
            }
            // A recipe of EEG has none of these.
            Kind::Hrv { .. }
            | Kind::RestActivity {}
            | Kind::Cosinor {}
            | Kind::TransferEntropy(_)
            | Kind::Network(_) => Measured::default(),
        })
    }

    fn erp(&self, window: Option<[f64; 2]>) -> Result<Measured> {
        let times = self.trials.span(window)?.map(|sample| self.trials.time(sample));
        let points = times.zip(self.trials.average(window)?).map(Into::into);
        Ok(Measured::only_curve(curve("erp", "time", points.collect())))
    }

    /// The mean variability of runs of trials, and its course relative to that mean.
    fn etv(&self, window: Option<[f64; 2]>, size: usize, slope: Option<Slope>, with_curve: bool) -> Result<Measured> {
        let heights = |points: &[[f64; 2]]| points.iter().map(|&[_, height]| height).collect::<Vec<f64>>();
        let absolute = self.trials.etv(window, size, self.places)?;
        let level = mean(&heights(&absolute));
        let relative: Vec<[f64; 2]> =
            absolute.iter().map(|&[place, variability]| [place, variability / level]).collect();
        let [slope, scatter] = trend(&relative, slope == Some(Slope::Huber));
        let mut measured = Measured::new(&[level, slope, sd(&heights(&relative)), scatter]);
        if with_curve {
            let from_one = relative.iter().map(|&[place, variability]| [place + 1.0, variability]);
            measured.curves.push(curve("etv", "trial", from_one.collect()));
        }
        Ok(measured)
    }

    /// A map's mean over a window, at each frequency.
    fn window_means(&self, map: &Map, window: Option<Span>) -> Result<Vec<f64>> {
        let samples = self.trials.span(window.map(Span::ends))?;
        Ok(map.iter().map(|row| mean(&row[samples.clone()])).collect())
    }

    fn map_curves(&self, name: &str, map: &Map, wavelets: &Wavelets) -> Vec<Curve> {
        let mut curves = Vec::new();
        for (row, &frequency) in map.iter().zip(wavelets.frequencies()) {
            let samples = (0..self.trials.length).step_by(self.trials.map_step());
            let points = samples.map(|sample| [self.trials.time(sample), row[sample]]).collect();
            curves.push(Curve { frequency: Some(frequency), ..curve(name, "time", points) });
        }
        curves
    }

    /// The coherence at the frequency at which it is greatest.
    fn itpc(&self, keys: &Waves, wavelets: &Wavelets) -> Result<Measured> {
        let map = self.trials.itpc(wavelets)?;
        let greatest = self.window_means(&map, keys.window)?.into_iter().fold(f64::NAN, f64::max);
        let curves = if keys.curve { self.map_curves("itpc", &map, wavelets) } else { Vec::new() };
        Ok(Measured { curves, ..Measured::new(&[greatest]) })
    }

    fn power(&self, keys: &Waves, wavelets: &Wavelets) -> Result<Measured> {
        let Power { evoked, induced, itpv } = self.trials.power(wavelets)?;
        let mut values = Vec::new();
        let mut curves = Vec::new();
        for (name, map) in [("evoked_power", evoked), ("induced_power", induced), ("itpv", itpv)] {
            values.push(mean(&self.window_means(&map, keys.window)?));
            if keys.curve {
                curves.append(&mut self.map_curves(name, &map, wavelets));
            }
        }
        Ok(Measured { curves, ..Measured::new(&values) })
    }

    fn spectrum(&self) -> &Spectrum {
        self.spectrum.get_or_init(|| Spectrum::new(&self.trials.samples, self.trials.length, self.trials.rate))
    }

    fn band_power(&self, bands: &[Named<Span>], relative_to: Option<Span>, log: bool) -> Measured {
        let spectrum = self.spectrum();
        let density = |band: Span| spectrum.mean(band.ends());
        let total = |band: Span| density(band) * spectrum.band(band.ends()).count() as f64;
        let mut values: Vec<f64> = bands.iter().map(|band| density(band.value)).collect();
        if let Some(whole) = relative_to {
            values.extend(bands.iter().map(|band| total(band.value) / total(whole)));
        }
        if log {
            values.extend(bands.iter().map(|band| density(band.value).log10()));
        }
        Measured::or_missing(&values, "the band lies between the spectrum’s frequencies, or past the highest")
    }

    fn alpha_peak(&self, range: [f64; 2]) -> Measured {
        let Some((frequency, at_edge)) = self.spectrum().peak(range) else { return Measured::new(&[f64::NAN; 2]) };
        let warning = "an alpha peak lies on the edge of its range, so it may be no peak; see alpha_peak_at_edge";
        Measured { warning: at_edge.then_some(warning), ..Measured::new(&[frequency, at_edge.into()]) }
    }
}

/// Multiscale entropy, averaged over the segments.
struct MeanEntropy {
    by_scale: Vec<f64>,
    /// Whether a mean lacks some of the segments.
    is_partial: bool,
}

impl MeanEntropy {
    fn new(segments: &Trials, m: usize, r: f64, scales: usize) -> Self {
        let by_segment = parallel::map(segments.samples.chunks(segments.length), |segment| {
            multiscale_entropy(segment, m, r, scales)
        });
        let mut entropy = Self { by_scale: Vec::new(), is_partial: false };
        for scale in 0..scales {
            let known = present(by_segment.iter().map(|segment| segment[scale]));
            // The segments that have a value are the more regular ones, so a few of them would mislead.
            let are_most = 2 * known.len() > by_segment.len();
            entropy.is_partial |= are_most && known.len() < by_segment.len();
            entropy.by_scale.push(if are_most { mean(&known) } else { f64::NAN });
        }
        entropy
    }

    /// Its value at each scale, the area under those, and their mean over each range of scales.
    fn measured(&self, ranges: &[[usize; 2]], with_curve: bool) -> Measured {
        let trapezoids = self.by_scale.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let mut values = self.by_scale.clone();
        values.push(if self.by_scale.len() > 1 { trapezoids.sum() } else { f64::NAN });
        values.extend(ranges.iter().map(|&[first, last]| mean(&self.by_scale[first - 1..last])));
        let mut measured = Measured::or_missing(&values, "in most segments no templates match at this scale");
        if self.is_partial {
            measured.warning = Some("left out, at some scales of entropy, the segments in which no templates match");
        }
        if with_curve {
            let points = self.by_scale.iter().zip(1..).map(|(&entropy, scale)| [f64::from(scale), entropy]);
            measured.curves.push(curve("entropy", "scale", points.collect()));
        }
        measured
    }
}
