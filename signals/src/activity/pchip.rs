//! Shape-preserving interpolation (Fritsch and Butland, 1984).

/// The straight line from one point to the next.
#[derive(Clone, Copy)]
struct Secant {
    width: f64,
    slope: f64,
}

impl Secant {
    /// The one that begins at this point.
    fn after(points: &[[f64; 2]], point: usize) -> Self {
        let [x, y] = points[point];
        let [next_x, next_y] = points[point + 1];
        Self { width: next_x - x, slope: (next_y - y) / (next_x - x) }
    }
}

/// The slope of the parabola through the three outermost points, limited so that it cannot overshoot.
fn slope_at_end(near: Secant, far: Secant) -> f64 {
    let slope = ((2.0 * near.width + far.width) * near.slope - near.width * far.slope) / (near.width + far.width);
    if slope * near.slope <= 0.0 { 0.0 } else { slope.abs().min(3.0 * near.slope.abs()).copysign(slope) }
}

/// A weighted harmonic mean of the two secants, or zero at a peak or a trough.
fn slope_between(before: Secant, after: Secant) -> f64 {
    if before.slope * after.slope <= 0.0 {
        return 0.0;
    }
    let weight_before = 2.0 * after.width + before.width;
    let weight_after = after.width + 2.0 * before.width;
    (weight_before + weight_after) / (weight_before / before.slope + weight_after / after.slope)
}

fn slope_at(points: &[[f64; 2]], point: usize) -> f64 {
    let secant = |from: usize| Secant::after(points, from);
    if points.len() == 2 {
        secant(0).slope
    } else if point == 0 {
        slope_at_end(secant(0), secant(1))
    } else if point == points.len() - 1 {
        slope_at_end(secant(point - 1), secant(point - 2))
    } else {
        slope_between(secant(point - 1), secant(point))
    }
}

/// The piecewise cubic through points of rising x, at `x`. It never overshoots them. Beyond the ends it is NaN.
pub fn pchip(points: &[[f64; 2]], x: f64) -> f64 {
    let &[[first_x, _], .., [last_x, _]] = points else { return f64::NAN };
    if !(first_x..=last_x).contains(&x) {
        return f64::NAN;
    }
    let left = (points.partition_point(|&[knot, _]| knot <= x) - 1).min(points.len() - 2);
    let [left_x, left_y] = points[left];
    let Secant { width, slope } = Secant::after(points, left);
    let left_slope = slope_at(points, left);
    let right_slope = slope_at(points, left + 1);
    // Hermite's cubic, in the share of the way to the next point.
    let share = (x - left_x) / width;
    let quadratic = 3.0 * slope - 2.0 * left_slope - right_slope;
    let cubic = left_slope + right_slope - 2.0 * slope;
    left_y + width * share * (left_slope + share * (quadratic + share * cubic))
}
