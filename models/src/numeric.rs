//! Root finding, quadrature, and the few loops that the hot paths are made of.

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::BrentRoot;

/// So many doublings of the stride cover sixty orders of magnitude.
const MOST_DOUBLINGS: usize = 200;
/// A root is found to this share of the first step, which is finer than the functions are computed.
const ROOT_TOLERANCE: f64 = 1e-11;
/// Only a cap: Brent's method takes about ten.
const MOST_ROOT_STEPS: u64 = 200;

/// An integrand this far below its peak on the log scale, 10⁻¹⁴ of it, adds nothing to the sum.
const NEGLIGIBLE_DEPTH: f64 = 32.0;
/// A cap on the points of one tail, for an integrand that never gets there.
const MOST_TAIL_POINTS: u32 = 1_000_000;
/// Enough for a peak that is 4,000 times narrower than was guessed.
const MOST_HALVINGS: usize = 12;
/// The relative change at which a sum has settled. The error after halving is about its square.
const SETTLED: f64 = 2e-6;
/// A cap on the climb, whose steps double towards a far peak.
const MOST_CLIMBING_STEPS: usize = 500;
/// If a step falls by more than this on the log scale, the top may be so much higher that the sum overflows.
const STEEPEST_FALL: f64 = 50.0;

struct Function<'a>(&'a dyn Fn(f64) -> f64);

impl CostFunction for Function<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, argmin::core::Error> {
        let Self(f) = self;
        Ok(f(*x))
    }
}

/// The root of an increasing function, bracketed by doubling `step` away from `start`.
/// NaN if there is none.
pub(crate) fn increasing_root(f: impl Fn(f64) -> f64, start: f64, step: f64) -> f64 {
    // Behind `dyn`, argmin's executor is compiled once and not for each caller.
    find_root(&f, start, step).unwrap_or(f64::NAN)
}

fn find_root(f: &dyn Fn(f64) -> f64, start: f64, step: f64) -> Option<f64> {
    let starts_above = f(start) > 0.0;
    let mut near = start;
    let mut stride = if starts_above { -step } else { step };
    for _ in 0..MOST_DOUBLINGS {
        let far = near + stride;
        let value = f(far);
        if value.is_nan() {
            break;
        }
        if (value > 0.0) != starts_above {
            let solver = BrentRoot::new(near.min(far), near.max(far), ROOT_TOLERANCE * step);
            let executor = Executor::new(Function(f), solver).configure(|state| state.max_iters(MOST_ROOT_STEPS));
            return executor.run().ok()?.state.get_param().copied();
        }
        near = far;
        stride *= 2.0;
    }
    None
}

/// The logarithm of the integral of `exp(ln_f)` over the real line, for a smooth integrand with
/// one peak. On those the trapezoid rule converges geometrically, so the step is halved until the
/// sum settles. `start` and `width` are guesses at the peak and its spread.
pub(crate) fn ln_integral(ln_f: impl Fn(f64) -> f64, start: f64, width: f64) -> f64 {
    let (peak, top) = climb(&ln_f, start, width);
    if !top.is_finite() {
        return top;
    }
    // The heights relative to the top, on both sides from the distance `first` outwards.
    let tails = |first: f64, step: f64| {
        let mut sum = 0.0;
        for side in [-1.0, 1.0] {
            for i in 0..MOST_TAIL_POINTS {
                let ln_height = ln_f(peak + side * (first + f64::from(i) * step)) - top;
                if ln_height.is_nan() || ln_height < -NEGLIGIBLE_DEPTH {
                    break;
                }
                sum += ln_height.exp();
            }
        }
        sum
    };
    let mut step = width;
    let mut sum = 1.0 + tails(step, step);
    for _ in 0..MOST_HALVINGS {
        let midpoints = tails(step / 2.0, step);
        let has_settled = (midpoints - sum).abs() < SETTLED * sum;
        sum += midpoints;
        step /= 2.0;
        if has_settled {
            break;
        }
    }
    top + (sum * step).ln()
}

/// A point near the peak of `f`, and its height.
fn climb(f: &dyn Fn(f64) -> f64, start: f64, width: f64) -> (f64, f64) {
    let mut x = start;
    let mut height = f(start);
    let mut step = width;
    for _ in 0..MOST_CLIMBING_STEPS {
        let left = f(x - step);
        let right = f(x + step);
        if left > height || right > height {
            (x, height) = if left > right { (x - step, left) } else { (x + step, right) };
            step *= 2.0;
        } else if step > width || height - left.min(right) > STEEPEST_FALL {
            step /= 2.0;
        } else {
            break;
        }
    }
    (x, height)
}

/// The dot product, in a fixed order that the compiler can vectorise. `b` may be the longer.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_lanes, a_rest) = a.as_chunks::<8>();
    let (b_lanes, b_rest) = b[..a.len()].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}

/// The sum of each value less a `centre`, in such an order too.
#[inline(always)]
pub(crate) fn sum_about(values: &[f64], centre: f64) -> f64 {
    let (lanes, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for values in lanes {
        for lane in 0..8 {
            sums[lane] += values[lane] - centre;
        }
    }
    sums.iter().sum::<f64>() + rest.iter().map(|value| value - centre).sum::<f64>()
}

/// `y += factor * x`, as far as the shorter goes.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_root_far_from_the_start() {
        let root = increasing_root(|x| x.powi(3) + 1e9, 5.0, 1.0);
        assert!((root + 1000.0).abs() < 1e-8, "{root}");
        assert!(increasing_root(|_| 1.0, 0.0, 1.0).is_nan());
    }

    #[test]
    fn integrates_a_narrow_peak_far_from_the_guess() {
        let got = ln_integral(|x| -0.5 * ((x - 40.0) / 1e-3).powi(2) - 5000.0, 0.0, 1.0);
        let want = (1e-3 * std::f64::consts::TAU.sqrt()).ln() - 5000.0;
        assert!((got - want).abs() < 1e-9, "{got} {want}");
    }
}
