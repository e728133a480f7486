//! Electrode positions on a sphere.

use crate::Position;
use crate::channel_names::electrode;
use nalgebra::{DMatrix, DVector, Vector3};

/// The prefixes of the 10–10 system's rows from front to back, near the midline and from number 7 outwards.
const INNER_ROWS: [&str; 7] = ["af", "f", "fc", "c", "cp", "p", "po"];
const OUTER_ROWS: [&str; 7] = ["af", "f", "ft", "t", "tp", "p", "po"];

/// A tenth of the way from the nasion to the inion, and a twentieth of the way round the head, in degrees.
const TILT_STEP: f64 = 22.5;
const AZIMUTH_STEP: f64 = 18.0;
/// The tilt of Fpz, T7 and Oz, and that of the ring below them.
const EQUATOR: f64 = 90.0;
const LOWER_RING: f64 = EQUATOR + TILT_STEP;
/// The steps along a row from the midline to each of those.
const STEPS_TO_EQUATOR: u8 = 4;
const STEPS_TO_LOWER_RING: u8 = 5;

/// Fewer electrodes than this may cover too little of a sphere to show its centre.
const FEWEST_FOR_A_CENTRE: usize = 12;
/// On a square grid, this multiple of the spacing takes in the diagonals and no more.
const NEIGHBOUR_REACH: f64 = 1.5;

/// The 10–10 name of an electrode that also has an older one.
fn modern_name(name: &str) -> &str {
    match name {
        "t3" => "t7",
        "t4" => "t8",
        "t5" => "p7",
        "t6" => "p8",
        "m1" => "tp9",
        "m2" => "tp10",
        "i1" => "o9",
        "i2" => "o10",
        modern => modern,
    }
}

/// From degrees down from the vertex, and to the right of the nose.
fn on_sphere(tilt: f64, azimuth: f64) -> Vector3<f64> {
    let [tilt, azimuth] = [tilt, azimuth].map(f64::to_radians);
    Vector3::new(tilt.sin() * azimuth.sin(), tilt.sin() * azimuth.cos(), tilt.cos())
}

/// The electrode of a row that lies some steps from the midline, to the left (−1) or the right (1).
fn in_row(prefix: &str, steps: u8, side: f64) -> Option<Vector3<f64>> {
    let rows = if steps < STEPS_TO_EQUATOR { INNER_ROWS } else { OUTER_ROWS };
    let row = rows.iter().position(|row| *row == prefix)? as f64;
    let azimuth = side * AZIMUTH_STEP * (row + 2.0);
    if steps == STEPS_TO_LOWER_RING {
        return Some(on_sphere(LOWER_RING, azimuth));
    }
    // A row is the circle through its middle and its two ends, in equal steps.
    let middle = on_sphere(EQUATOR - TILT_STEP * (row + 1.0), 0.0);
    let end = on_sphere(EQUATOR, azimuth);
    let normal = (end - middle).cross(&Vector3::x()).normalize();
    let centre = normal * normal.dot(&middle);
    let from = middle - centre;
    let to = end - centre;
    let angle = from.angle(&to);
    let share = f64::from(steps) / f64::from(STEPS_TO_EQUATOR);
    Some(centre + (from * ((1.0 - share) * angle).sin() + to * (share * angle).sin()) / angle.sin())
}

/// Where the 10–10 system puts an electrode, on a unit sphere whose equator passes Fpz, T7 and Oz.
pub fn standard(name: &str) -> Option<Position> {
    let name = electrode(name);
    let name = modern_name(&name);
    let (prefix, number) = name.split_at(name.find(|letter: char| letter.is_ascii_digit() || letter == 'z')?);
    let number: u8 = if number == "z" { 0 } else { number.parse().ok().filter(|number| (1..=10).contains(number))? };
    // Odd numbers lie on the left.
    let side = if number % 2 == 1 { -1.0 } else { 1.0 };
    let steps = number.div_ceil(2);
    let point = match (prefix, steps) {
        ("fp", 0 | 1) => on_sphere(EQUATOR, side * AZIMUTH_STEP * f64::from(steps)),
        ("o", 0 | 1) => on_sphere(EQUATOR, 180.0 - side * AZIMUTH_STEP * f64::from(steps)),
        ("o", STEPS_TO_LOWER_RING) => on_sphere(LOWER_RING, side * (180.0 - AZIMUTH_STEP)),
        ("n", 0) => on_sphere(LOWER_RING, 0.0),
        ("i", 0) => on_sphere(LOWER_RING, 180.0),
        _ => in_row(prefix, steps, side)?,
    };
    Some(point.into())
}

/// The centre c of the sphere that fits some points p best, by least squares on |p|² = 2p·c + constant.
fn fitted_centre(points: &[Position]) -> Option<Vector3<f64>> {
    if points.len() < FEWEST_FOR_A_CENTRE {
        return None;
    }
    let design = DMatrix::from_fn(points.len(), 4, |row, axis| points[row].get(axis).map_or(1.0, |value| 2.0 * value));
    let squares = DVector::from_vec(points.iter().map(|&point| Vector3::from(point).norm_squared()).collect());
    let fit = design.tr_mul(&design).lu().solve(&design.tr_mul(&squares))?;
    Some(Vector3::new(fit[0], fit[1], fit[2]))
}

/// The directions of some points from the centre of their sphere.
pub(crate) fn centred(points: &[Position]) -> Vec<Position> {
    let centre = fitted_centre(points).unwrap_or_else(Vector3::zeros);
    points.iter().map(|&point| (Vector3::from(point) - centre).normalize().into()).collect()
}

/// The pairs of electrodes that are no further apart than 1.5 times the distance from one of them to its nearest.
pub fn neighbours(points: &[Position]) -> Vec<[usize; 2]> {
    let count = points.len();
    let distance = |a: usize, b: usize| (Vector3::from(points[a]) - Vector3::from(points[b])).norm();
    let to_nearest = |a: usize| (0..count).filter(|&b| b != a).map(|b| distance(a, b)).fold(f64::INFINITY, f64::min);
    let reaches: Vec<f64> = (0..count).map(|a| NEIGHBOUR_REACH * to_nearest(a)).collect();
    let mut pairs = Vec::new();
    for a in 0..count {
        for b in a + 1..count {
            if distance(a, b) <= reaches[a].max(reaches[b]) {
                pairs.push([a, b]);
            }
        }
    }
    pairs
}
