//! The Lomb–Scargle periodogram, with its sums taken by FFT (Press and Rybicki, 1989).

use biomark_models::summary::mean;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::cell::RefCell;

/// The points of the grid in a cycle of the highest frequency, and those that a value is spread on.
const FINENESS: f64 = 16.0;
const SPREAD: usize = 6;
/// A grid of more points than this comes from a wrong time stamp, and would take all memory.
const LARGEST_GRID: f64 = 16e6;
/// The grid is this multiple of the data's span, so that a narrow peak falls on several frequencies.
const OVERSAMPLING: f64 = 4.0;
/// Past this many seconds, every band holds so many frequencies that less will do.
const LONG_SPAN: f64 = 20_000.0;
const LONG_OVERSAMPLING: f64 = 1.5;
/// Points to spare, for the spread at both ends.
const GRID_MARGIN: usize = 64;
/// A gap of more seconds than this is not counted as time observed.
const LONG_GAP: f64 = 60.0;
/// The sines' sum of squares is kept above this share of the count, for times at which they all vanish.
const LEAST_SINE_SHARE: f64 = 1e-6;

// Windows have few sizes, and a planner remembers its plans.
thread_local!(static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new()));

/// Spreads uneven samples on a regular grid with Lagrange's weights, which keeps their Fourier sums.
/// The values go into the real part and ones into the imaginary part, so one transform sums both.
fn spread_on_grid(times: &[f64], values: &[f64], rate: f64, size: usize) -> Vec<Complex64> {
    let centre = mean(values);
    let mut grid = vec![Complex64::ZERO; size];
    for (time, value) in times.iter().zip(values) {
        let position = (time - times[0]) * rate + SPREAD as f64;
        let first = position as usize + 1 - SPREAD / 2;
        for node in 0..SPREAD {
            let others = (0..SPREAD).filter(|other| *other != node);
            let weight: f64 =
                others.map(|other| (position - (first + other) as f64) / (node as f64 - other as f64)).product();
            grid[first + node] += Complex64::new(value - centre, 1.0) * weight;
        }
    }
    grid
}

/// The periodogram of `count` values at a bin above zero, from the transform of their grid.
fn periodogram(transform: &[Complex64], bin: usize, count: f64) -> f64 {
    let size = transform.len();
    // The symmetry of a real series' transform parts the values from the ones.
    let of_values = (transform[bin] + transform[size - bin].conj()) / 2.0;
    let of_ones_at_double = (transform[2 * bin] - transform[size - 2 * bin].conj()) / Complex64::new(0.0, 2.0);
    // Lomb's shift of time makes the sine and the cosine orthogonal.
    let shifted = of_values * Complex64::cis(-of_ones_at_double.arg() / 2.0);
    let imbalance = of_ones_at_double.norm();
    shifted.re.powi(2) / (count + imbalance) + shifted.im.powi(2) / (count - imbalance).max(LEAST_SINE_SHARE * count)
}

/// The area up to a frequency under the straight lines between densities that are `step` hertz apart.
fn power_below(frequency: f64, densities: &[f64], step: f64) -> f64 {
    let bin = (frequency / step) as usize;
    let part = (frequency / step).fract();
    let whole_bins: f64 = densities[..=bin].windows(2).map(|pair| pair[0].midpoint(pair[1])).sum();
    step * (whole_bins + part * (densities[bin] + part * (densities[bin + 1] - densities[bin]) / 2.0))
}

/// The power between each two of the rising `edges` in hertz, scaled so that a sinusoid's is its
/// variance. The times are in seconds and in order.
///
/// # Panics
/// It may, if the times or the edges are not in order.
pub fn band_powers(times: &[f64], values: &[f64], edges: &[f64]) -> Vec<f64> {
    let rate = FINENESS * edges.last().unwrap_or(&0.0);
    let span = times.first().zip(times.last()).map_or(0.0, |(first, last)| last - first);
    if times.len() < 3 || !(1.0..=LARGEST_GRID).contains(&(span * rate)) {
        return vec![f64::NAN; edges.len().saturating_sub(1)];
    }
    let oversampling = if span > LONG_SPAN { LONG_OVERSAMPLING } else { OVERSAMPLING };
    let size = ((span * rate * oversampling) as usize + GRID_MARGIN).next_power_of_two();
    let mut grid = spread_on_grid(times, values, rate, size);
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size)).process(&mut grid);

    let count = times.len() as f64;
    let unobserved: f64 = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > LONG_GAP).sum();
    let scale = 2.0 * (span - unobserved) / count;
    // The bins reach just past the highest edge. The mean was taken out, so the first has no power.
    let last_bin = size / FINENESS as usize + 2;
    let mut densities = vec![0.0];
    densities.extend((1..=last_bin).map(|bin| scale * periodogram(&grid, bin, count)));
    let below = |frequency: f64| power_below(frequency, &densities, rate / size as f64);
    edges.windows(2).map(|band| below(band[1]) - below(band[0])).collect()
}
