//! Electrode positions on a sphere.

use crate::Position;
use crate::channel_names::electrode;
use nalgebra::{DMatrix, DVector, Vector3};

/// The rows of the 10–10 system from front to back, each with the prefix of its outer electrodes.
const ROWS: [(&str, &str); 7] =
    [("af", "af"), ("f", "f"), ("fc", "ft"), ("c", "t"), ("cp", "tp"), ("p", "p"), ("po", "po")];
const ALIASES: [(&str, &str); 8] = [
    ("t3", "t7"),
    ("t4", "t8"),
    ("t5", "p7"),
    ("t6", "p8"),
    ("m1", "tp9"),
    ("m2", "tp10"),
    ("i1", "o9"),
    ("i2", "o10"),
];

/// From degrees down from the vertex, and to the right of the nose.
fn on_sphere(tilt: f64, azimuth: f64) -> Vector3<f64> {
    let (tilt, azimuth) = (tilt.to_radians(), azimuth.to_radians());
    Vector3::new(tilt.sin() * azimuth.sin(), tilt.sin() * azimuth.cos(), tilt.cos())
}

/// Where the 10–10 system puts an electrode, on a unit sphere whose equator passes Fpz, T7 and Oz.
pub fn standard(name: &str) -> Option<Position> {
    let name = electrode(name);
    let name = ALIASES.iter().find(|own| own.0 == name).map_or(name.as_str(), |own| own.1);
    let (prefix, number) = name.split_at(name.find(|c: char| c.is_ascii_digit() || c == 'z')?);
    let number: u8 = if number == "z" { 0 } else { number.parse().ok().filter(|number| (1..=10).contains(number))? };
    let (step, side) = (number.div_ceil(2), if number % 2 == 1 { -1.0 } else { 1.0 });
    let point = match (prefix, step) {
        ("fp", 0 | 1) => on_sphere(90.0, side * 18.0 * f64::from(step)),
        ("o", 0 | 1) => on_sphere(90.0, 180.0 - side * 18.0 * f64::from(step)),
        ("o", 5) => on_sphere(112.5, side * 162.0),
        ("n", 0) => on_sphere(112.5, 0.0),
        ("i", 0) => on_sphere(112.5, 180.0),
        _ => {
            let row = ROWS.iter().position(|own| prefix == if step < 4 { own.0 } else { own.1 })? as f64;
            let (middle, end) = (on_sphere(67.5 - 22.5 * row, 0.0), on_sphere(90.0, side * (36.0 + 18.0 * row)));
            // A row is the circle through its middle and its two ends, in equal steps.
            let normal = (end - middle).cross(&Vector3::x()).normalize();
            let centre = normal * normal.dot(&middle);
            let (from, to) = (middle - centre, end - centre);
            let (angle, share) = (from.angle(&to), f64::from(step) / 4.0);
            let arc = centre + (from * ((1.0 - share) * angle).sin() + to * (share * angle).sin()) / angle.sin();
            if step == 5 { on_sphere(112.5, side * (36.0 + 18.0 * row)) } else { arc }
        }
    };
    Some(point.into())
}

/// The directions of some points from the centre of the sphere that fits them best.
pub(crate) fn centred(points: &[Position]) -> Vec<Position> {
    let design =
        DMatrix::from_fn(points.len(), 4, |row, column| points[row].get(column).map_or(1.0, |value| 2.0 * value));
    let squares = DVector::from_iterator(points.len(), points.iter().map(|own| Vector3::from(*own).norm_squared()));
    let fit = design.tr_mul(&design).lu().solve(&design.tr_mul(&squares)).filter(|_| points.len() >= 12);
    let centre = fit.map_or(Vector3::zeros(), |fit| Vector3::new(fit[0], fit[1], fit[2]));
    points.iter().map(|own| (Vector3::from(*own) - centre).normalize().into()).collect()
}

/// The pairs of electrodes that are no further apart than 1.5 times the distance from one of them to its nearest.
pub fn neighbours(points: &[Position]) -> Vec<[usize; 2]> {
    let distance = |a: usize, b: usize| (Vector3::from(points[a]) - Vector3::from(points[b])).norm();
    let all = || 0..points.len();
    let reach: Vec<f64> =
        all().map(|a| 1.5 * all().filter(|&b| b != a).map(|b| distance(a, b)).fold(f64::INFINITY, f64::min)).collect();
    all()
        .flat_map(|a| (a + 1..points.len()).map(move |b| [a, b]))
        .filter(|&[a, b]| distance(a, b) <= reach[a].max(reach[b]))
        .collect()
}
