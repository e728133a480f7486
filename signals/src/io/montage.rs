//! Files of electrode positions.

use super::{Files, extension, finite_number};
use crate::eeg::positions::centred;
use crate::{Cause, Error, Position, Result};
use std::f64::consts::PI;
use std::path::Path;

fn cells<'a>(line: &'a str, separators: &[char]) -> Vec<&'a str> {
    line.split(separators).map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

/// A number, degrees to the right of the nose, half turns down from the vertex, and a name.
fn polar_electrode(line: &str) -> Option<(&str, Position)> {
    let [_number, azimuth, tilt, name, ..] = cells(line, &[' ', '\t'])[..] else { return None };
    let azimuth = finite_number(azimuth)?.to_radians();
    let tilt = finite_number(tilt)? * PI;
    Some((name, [tilt.sin() * azimuth.sin(), tilt.sin() * azimuth.cos(), tilt.cos()]))
}

/// A name, x, y and z. Where tabs or commas part them, the name may hold spaces.
fn cartesian_electrode(line: &str) -> Option<(&str, Position)> {
    let separators: &[char] = if line.contains(['\t', ',']) { &['\t', ','] } else { &[' '] };
    let [name, x, y, z, ..] = cells(line, separators)[..] else { return None };
    Some((name, [finite_number(x)?, finite_number(y)?, finite_number(z)?]))
}

/// Reads EEGLAB's polar `.locs`, or lines of a name with x (right), y (front) and z (up), as in
/// `.sfp` and BIDS's `electrodes.tsv`.
///
/// # Errors
/// If the file cannot be read, or a line after the first is not an electrode.
pub fn read_montage(path: &Path, files: &mut Files) -> Result<Vec<(String, Position)>> {
    let text = files.text(path)?;
    let electrode = if extension(path).starts_with("loc") { polar_electrode } else { cartesian_electrode };
    let mut names = Vec::new();
    let mut positions = Vec::new();
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !line.contains("n/a")) {
        match electrode(line) {
            // Fiducials are landmarks of the head, and not electrodes.
            Some((name, _)) if name.starts_with("Fid") => {}
            Some((name, position)) => {
                names.push(name.to_string());
                positions.push(position);
            }
            // The first line may be a header.
            None if number == 1 => {}
            None => {
                return Err(Error::of(Cause::DamagedFile, format!("line {number} is not an electrode"))
                    .hint("write a name, then x, y and z")
                    .within(path.display()));
            }
        }
    }
    Ok(names.into_iter().zip(centred(&positions)).collect())
}
