//! Independent components of channels: whitening, Infomax, and their removal.

use super::infomax::infomax;
use super::spatial::{centre_columns, falling_order, replace, sample_count, whitener};
use crate::{Cause, Error, Result};
use nalgebra::DMatrix;

/// The components are learnt from at most this many evenly spaced samples.
const MOST_SAMPLES: usize = 50_000;
/// They need at least this many for each weight of the unmixing.
const SAMPLES_PER_WEIGHT: usize = 5;
/// The samples that one task takes. It is fixed, so that sums do not depend on the threads.
const CHUNK: usize = 1024;

/// Independent components, in falling order of the variance that they explain.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ica {
    /// A row for each component, of the weights of the channels. Components have unit variance.
    pub unmixing: DMatrix<f64>,
    /// A column for each component, of its size at each channel.
    pub mixing: DMatrix<f64>,
    /// Each channel's mean.
    pub means: Vec<f64>,
    /// Whether the optimiser reached a maximum.
    pub converged: bool,
}

/// Evenly spaced samples at which every channel is valid, with a column for each channel.
fn training_data(channels: &[&[f32]]) -> DMatrix<f64> {
    let length = sample_count(channels);
    let valid = |&sample: &usize| channels.iter().all(|channel| channel[sample].is_finite());
    let samples: Vec<usize> = (0..length).step_by(length.div_ceil(MOST_SAMPLES).max(1)).filter(valid).collect();
    DMatrix::from_fn(samples.len(), channels.len(), |row, channel| f64::from(channels[channel][samples[row]]))
}

impl Ica {
    /// Finds up to `components` among the strongest principal components of these channels.
    ///
    /// # Errors
    /// If that is fewer than 2 components, the samples are too few for them, or the channels are flat.
    ///
    /// # Panics
    /// If the channels differ in length.
    pub fn new(channels: &[&[f32]], components: usize) -> Result<Self> {
        let mut data = training_data(channels);
        let samples = data.nrows();
        let components = components.min(channels.len());
        if components < 2 || samples < SAMPLES_PER_WEIGHT * components * components {
            let message = format!("{samples} samples are too few for {components} independent components");
            return Err(Error::of(Cause::TooLittleData, message).hint("ask for fewer components, and at least 2"));
        }
        let means = centre_columns(&mut data);
        let covariance = data.transpose() * &data / samples as f64;
        let whitener = whitener(&covariance, components)?;
        let white: Vec<_> =
            (0..samples).step_by(CHUNK).map(|start| data.rows(start, CHUNK.min(samples - start)) * &whitener).collect();

        let estimate = infomax(&white);
        let converged = estimate.converged();
        // On white data, a row of unit length gives a component of unit variance.
        let mut rotation = estimate.unmixing;
        for mut row in rotation.row_iter_mut() {
            row /= row.norm();
        }
        let inverse = rotation.clone().try_inverse().ok_or_else(|| {
            Error::of(Cause::NotConverged, "the components are not independent").hint("ask for fewer")
        })?;
        let unmixing = rotation * whitener.transpose();
        let mixing = covariance * whitener * inverse;
        Ok(Self { unmixing, mixing, means, converged }.standardised())
    }

    /// Signs and order are arbitrary, so each component is made positive at its largest channel, and
    /// the largest goes first.
    fn standardised(mut self) -> Self {
        for component in 0..self.count() {
            let sign = self.mixing[(self.mixing.column(component).iamax(), component)].signum();
            self.unmixing.row_mut(component).scale_mut(sign);
            self.mixing.column_mut(component).scale_mut(sign);
        }
        let sizes: Vec<f64> = self.mixing.column_iter().map(|pattern| pattern.norm()).collect();
        let order = falling_order(&sizes);
        Self { unmixing: self.unmixing.select_rows(&order), mixing: self.mixing.select_columns(&order), ..self }
    }

    pub(crate) fn count(&self) -> usize {
        self.unmixing.nrows()
    }

    /// One component's course over these channels.
    ///
    /// # Panics
    /// If there is no such component.
    pub fn source(&self, component: usize, channels: &[&[f32]]) -> Vec<f64> {
        let mut source = vec![0.0; sample_count(channels)];
        for ((channel, weight), mean) in channels.iter().zip(&self.unmixing.row(component)).zip(&self.means) {
            for (sum, &sample) in source.iter_mut().zip(*channel) {
                *sum += weight * (f64::from(sample) - mean);
            }
        }
        source
    }

    /// Subtracts some components from the `channels` of `data` that it was learnt on.
    ///
    /// # Panics
    /// If there is no such component, or the channels are not as many as it was learnt on.
    pub fn remove(&self, components: &[usize], data: &mut [Vec<f32>], channels: &[usize]) {
        let filters = self.unmixing.select_rows(components).transpose();
        let patterns = self.mixing.select_columns(components).transpose();
        replace(data, channels, channels, &|chunk| {
            let sources = chunk.map_with_location(|_, channel, value| value - self.means[channel]) * &filters;
            chunk - sources * &patterns
        });
    }
}
