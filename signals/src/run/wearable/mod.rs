//! The steps and features of heart and movement.

mod coupling;
mod features;
mod pictures;
mod steps;
mod visit;

use crate::io::Files;
use crate::recipe::step::LabelledStep;
use crate::{Extraction, Recipe, Recording, Result};
use std::path::Path;
use visit::Visit;

pub(super) fn run(
    recipe: &Recipe,
    recording: &Recording,
    path: &Path,
    files: &mut Files,
    pictures: bool,
    found: Extraction,
) -> Result<Extraction> {
    let mut visit = Visit::new(recording, found)?;
    for LabelledStep { label, step } in &recipe.steps {
        visit.apply(step, path, files).map_err(|error| error.within(label))?;
    }
    visit.take_features(recipe)?;
    if pictures {
        visit.found.pictures = visit.pictures();
    }
    Ok(visit.found)
}
