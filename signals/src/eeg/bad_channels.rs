//! Finds channels that do not look like their neighbours.

use super::spatial::{centre_columns, gather, sample_count};
use super::spline::{FEWEST_SOURCES, leave_one_out};
use crate::{Position, Result, parallel};
use nalgebra::DMatrix;

/// More windows than this are sampled evenly.
const MOST_WINDOWS: usize = 400;

/// The centred sums of products of the channels, in each window whose samples are all valid.
fn window_products(channels: &[&[f32]], length: usize) -> Vec<DMatrix<f64>> {
    let windows = sample_count(channels) / length.max(2);
    let sampled = (0..windows).step_by(windows.div_ceil(MOST_WINDOWS).max(1));
    let mut products = parallel::map(sampled, |window| {
        let mut samples = gather(channels, window * length..(window + 1) * length);
        centre_columns(&mut samples);
        samples.transpose() * samples
    });
    products.retain(|window| window.trace().is_finite());
    products
}

/// Each channel's correlation with its prediction by these `weights`; 0 where that is undefined.
fn with_prediction(products: &DMatrix<f64>, weights: &DMatrix<f64>) -> Vec<f64> {
    let crossed = weights * products;
    let correlation = |i: usize| {
        let prediction_squares = crossed.row(i).dot(&weights.row(i));
        crossed[(i, i)] / (products[(i, i)] * prediction_squares).sqrt()
    };
    (0..products.nrows()).map(correlation).map(|r| if r.is_nan() { 0.0 } else { r }).collect()
}

/// Each channel's greatest absolute correlation with another.
fn with_best_other(products: &DMatrix<f64>) -> Vec<f64> {
    let channels = 0..products.nrows();
    let correlation = |i: usize, j: usize| products[(i, j)].abs() / (products[(i, i)] * products[(j, j)]).sqrt();
    let best = |i: usize| channels.clone().filter(|&j| j != i).map(|j| correlation(i, j)).fold(0.0, f64::max);
    channels.clone().map(best).collect()
}

/// The channels whose correlation is below `least` in more than `share` of the windows of `length`
/// samples. Each is correlated with its spline prediction from the others, and the worst goes
/// first, so that it cannot spoil its neighbours. Without positions, its best correlation counts.
///
/// # Errors
/// If no spline can be fitted to the positions.
///
/// # Panics
/// If the channels differ in length, or there are fewer positions than channels.
pub fn uncorrelated(
    channels: &[&[f32]],
    positions: Option<&[Position]>,
    length: usize,
    least: f64,
    share: f64,
) -> Result<Vec<usize>> {
    let windows = window_products(channels, length);
    let mut good: Vec<usize> = (0..channels.len()).collect();
    let mut bad = Vec::new();
    while good.len() > FEWEST_SOURCES && !windows.is_empty() {
        let weights = match positions {
            Some(positions) => {
                Some(leave_one_out(&good.iter().map(|&channel| positions[channel]).collect::<Vec<_>>())?)
            }
            None => None,
        };
        let correlations = parallel::map(&windows, |products| {
            let among_good = products.select_rows(&good).select_columns(&good);
            match &weights {
                Some(weights) => with_prediction(&among_good, weights),
                None => with_best_other(&among_good),
            }
        });
        let over_windows = |place: usize| correlations.iter().map(move |window| window[place]);
        let fails = |&place: &usize| {
            over_windows(place).filter(|correlation| *correlation < least).count() as f64 > share * windows.len() as f64
        };
        let total = |place: usize| over_windows(place).sum::<f64>();
        let Some(worst) = (0..good.len()).filter(fails).min_by(|&a, &b| total(a).total_cmp(&total(b))) else { break };
        bad.push(good.remove(worst));
    }
    bad.sort_unstable();
    Ok(bad)
}
