//! The panels that show an EEG's quality after all steps.

use super::features::Source;
use super::state::{Block, Cut, Eeg, Status};
use crate::dsp::{Spectrum, Wavelets, coarse_grained, largest, largest_magnitude, sd};
use crate::eeg::trials::average;
use crate::eeg::{Trials, spline_weights};
use crate::recipe::feature::On;
use crate::{Picture, Position};
use biomark_models::summary::{mean, quantile, sorted};
use nalgebra::DVector;
use std::f64::consts::{FRAC_PI_2, TAU};

/// A panel is too small to show more columns, rows or points than these.
const MOST_COLUMNS: usize = 90;
const MOST_ROWS: usize = 60;
const MOST_POINTS: usize = 600;
/// The colours of the trials end at this quantile of their sizes, so that an artefact cannot fade the rest.
const COLOUR_QUANTILE: f64 = 0.98;
/// The hertz of the spectrum: from just above zero to past the mains.
const SPECTRUM_BAND: [f64; 2] = [0.1, 70.0];
/// The hertz of the map of coherence, as far as they stay below this share of the rate.
const COHERENCE_BAND: std::ops::RangeInclusive<u8> = 4..=40;
const COHERENCE_STEP: usize = 2;
const HIGHEST_SHARE_OF_RATE: f64 = 0.45;
/// Wavelets of few cycles fit into short trials.
const COHERENCE_CYCLES: [f64; 2] = [1.5, 6.0];

/// The cells from the centre of the scalp to its edge, and the corners of its outline.
const SCALP_RADIUS: i32 = 22;
const OUTLINE_CORNERS: i32 = 72;
const OUTLINE_COLOUR: usize = 6;
const NOSE: [[f64; 2]; 3] = [[-0.1, 0.995], [0.0, 1.12], [0.1, 0.995]];

/// Values as shares of `limit`.
fn cells(values: &[f64], limit: f64) -> Vec<Option<f32>> {
    let shares = values.iter().map(|value| (value / limit).clamp(-1.0, 1.0) as f32);
    shares.map(|share| share.is_finite().then_some(share)).collect()
}

/// A picture with one line, through few enough of the points.
fn with_line(picture: Picture, points: Vec<[f64; 2]>) -> Picture {
    let step = points.len().div_ceil(MOST_POINTS).max(1);
    let shown = points.into_iter().filter(|[_, height]| height.is_finite()).step_by(step).collect();
    Picture { lines: vec![(Picture::DATA_COLOUR, shown)], ..picture }
}

/// The values of an image's columns, from those of a trial's samples.
fn in_columns(samples: &[f64]) -> Vec<f64> {
    coarse_grained(samples, samples.len().div_ceil(MOST_COLUMNS))
}

fn times(trials: &Trials) -> Vec<f64> {
    (0..trials.length).map(|sample| trials.time(sample)).collect()
}

fn erp(trials: &Trials, average: &[f64], name: &str) -> Picture {
    let points = times(trials).into_iter().zip(average).map(|(time, &amplitude)| [time, amplitude]).collect();
    with_line(Picture::titled(format!("Average: {name}"), "Time (s)", "Amplitude (µV)"), points)
}

fn spectrum(trials: &Trials, name: &str) -> Picture {
    let spectrum = Spectrum::new(&trials.samples, trials.length, trials.rate);
    let points = spectrum.band(SPECTRUM_BAND).map(|(frequency, power)| [frequency, 10.0 * power.log10()]).collect();
    with_line(Picture::titled(format!("Spectrum: {name}"), "Frequency (Hz)", "Power (dB re 1 µV²/Hz)"), points)
}

/// The trials as rows of an image, each less its mean. Of too many, neighbours are averaged.
fn stacked(trials: &Trials) -> Picture {
    let per_row = trials.count().div_ceil(MOST_ROWS);
    let each: Vec<&[f64]> = trials.samples.chunks_exact(trials.length).collect();
    let mut values = Vec::new();
    let mut row_centres = Vec::new();
    for (row, members) in each.chunks_exact(per_row).enumerate() {
        let average = average(members);
        let level = mean(&average);
        values.extend(in_columns(&average.iter().map(|amplitude| amplitude - level).collect::<Vec<_>>()));
        // Trials count from 1.
        row_centres.push((row as f64 + 0.5) * per_row as f64 + 0.5);
    }
    let limit = quantile(&sorted(&values.iter().map(|value| value.abs()).collect::<Vec<_>>()), COLOUR_QUANTILE);
    Picture {
        grid: [in_columns(&times(trials)), row_centres],
        cells: cells(&values, limit),
        ..Picture::titled(format!("Trials, ±{limit:.1} µV"), "Time (s)", "Trial")
    }
}

fn coherence(trials: &Trials) -> Option<Picture> {
    let mut frequencies: Vec<f64> = COHERENCE_BAND.step_by(COHERENCE_STEP).map(f64::from).collect();
    frequencies.retain(|frequency| *frequency < HIGHEST_SHARE_OF_RATE * trials.rate);
    let wavelets = Wavelets::new(&frequencies, COHERENCE_CYCLES, trials.rate, trials.length).ok()?;
    let values: Vec<f64> = trials.itpc(&wavelets).ok()?.iter().flat_map(|row| in_columns(row)).collect();
    let limit = largest(&values);
    Some(Picture {
        grid: [in_columns(&times(trials)), frequencies],
        cells: cells(&values, limit),
        ..Picture::titled(format!("Phase coherence, 0 to {limit:.2}"), "Time (s)", "Frequency (Hz)")
    })
}

/// Where a position lies on the map of the scalp, whose radius grows with the angle from the vertex.
fn flattened(&[x, y, z]: &Position) -> [f64; 2] {
    let azimuth = y.atan2(x);
    let tilt = z.clamp(-1.0, 1.0).acos();
    [azimuth.cos() * tilt / FRAC_PI_2, azimuth.sin() * tilt / FRAC_PI_2]
}

/// The inverse of [`flattened`].
fn lifted(&[x, y]: &[f64; 2]) -> Position {
    let azimuth = y.atan2(x);
    let tilt = x.hypot(y) * FRAC_PI_2;
    [tilt.sin() * azimuth.cos(), tilt.sin() * azimuth.sin(), tilt.cos()]
}

/// The head from above with its nose up; the circle passes Fpz, T7 and Oz.
fn scalp(title: &str, positions: &[Position], values: Vec<f64>) -> Option<Picture> {
    let axis: Vec<f64> = (-SCALP_RADIUS..=SCALP_RADIUS).map(|step| f64::from(step) / f64::from(SCALP_RADIUS)).collect();
    let grid: Vec<[f64; 2]> = axis.iter().flat_map(|&y| axis.iter().map(move |&x| [x, y])).collect();
    let limit = largest_magnitude(&values);
    let weights = spline_weights(positions, &grid.iter().map(lifted).collect::<Vec<_>>()).ok()?;
    let mut surface = weights * DVector::from_vec(values);
    for (value, [x, y]) in surface.iter_mut().zip(grid) {
        if x.hypot(y) > 1.0 {
            *value = f64::NAN;
        }
    }
    let angles = (0..=OUTLINE_CORNERS).map(|corner| TAU * f64::from(corner) / f64::from(OUTLINE_CORNERS));
    let outline = angles.map(|angle| [angle.cos(), angle.sin()]).collect();
    Some(Picture {
        cells: cells(surface.as_slice(), limit),
        lines: vec![(OUTLINE_COLOUR, outline), (OUTLINE_COLOUR, NOSE.into())],
        points: positions.iter().map(flattened).collect(),
        grid: [axis.clone(), axis],
        ..Picture::titled(format!("{title}, ±{limit:.1} µV"), "", "")
    })
}

impl Eeg<'_> {
    /// The scalp with a value of each good electrode's trials.
    fn scalp_of(
        &self,
        title: &str,
        block: &Block,
        cut: &Cut,
        value: &dyn Fn(Trials) -> Option<f64>,
    ) -> Option<Picture> {
        let placed = self.placed(&self.with(Status::Good));
        let value_at = |&electrode: &usize| value(self.trials(block, cut, &Source::electrode(electrode)).ok()?);
        scalp(title, &placed.positions, placed.electrodes.iter().map(value_at).collect::<Option<_>>()?)
    }

    /// For the first region that has a signal, in the first of the conditions with the most trials.
    pub fn pictures(&self) -> Option<Vec<Picture>> {
        let (block, cut) = self.cut_blocks().rev().max_by_key(|(_, cut)| cut.places.len())?;
        let region = self.regions(On::Region).ok()?.into_iter().find(|region| !region.sources.is_empty())?;
        let trials = self.trials(block, cut, &region.sources[0]).ok()?;
        let name = match &block.condition {
            Some(condition) => format!("{}, {condition}", region.name),
            None => region.name,
        };
        let average = trials.average(None).ok()?;

        let mut pictures = Vec::new();
        if cut.locked {
            pictures.push(erp(&trials, &average, &name));
        }
        pictures.push(spectrum(&trials, &name));
        if trials.count() > 1 {
            pictures.push(stacked(&trials));
        }
        if cut.locked {
            pictures.extend(coherence(&trials));
            let after_event = (0..trials.length).filter(|&sample| trials.time(sample) >= 0.0);
            let peak = after_event.max_by(|&a, &b| average[a].abs().total_cmp(&average[b].abs())).unwrap_or(0);
            let title = format!("Scalp at {:.0} ms", 1000.0 * trials.time(peak));
            pictures.extend(self.scalp_of(&title, block, cut, &|trials| Some(trials.average(None).ok()?[peak])));
        } else {
            pictures.extend(self.scalp_of("SD over the scalp", block, cut, &|trials| Some(sd(&trials.samples))));
        }
        Some(pictures)
    }
}
