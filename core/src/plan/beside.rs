//! The key `beside`, which sets the models of several analyses in one table.

use super::Step;
use crate::{Analysis, Error, Result, Section};
use biomark_datasets::suggestion;
use biomark_report::{ModelColumn, side_by_side};

fn is_model(step: &Step) -> bool {
    matches!(step.analysis, Analysis::Lm(_) | Analysis::Logistic(_) | Analysis::Lmm(_))
}

pub(super) fn check(steps: &[Step]) -> Result<()> {
    for (index, step) in steps.iter().enumerate().filter(|(_, step)| !step.beside.is_empty()) {
        let earlier: Vec<&str> =
            steps[..index].iter().filter(|own| is_model(own)).map(|own| own.name.as_str()).collect();
        let error = match step.beside.iter().find(|name| !earlier.contains(&name.as_str())) {
            _ if !is_model(step) => {
                Error::invalid_option("the key 'beside' belongs to lm, logistic and lmm", "take it out")
            }
            Some(name) => Error::invalid_option(
                format!("'beside' names '{name}', which is no earlier lm, logistic or lmm"),
                suggestion(name, &earlier, "earlier models"),
            ),
            None => continue,
        };
        return Err(error.within(&step.context));
    }
    Ok(())
}

pub(super) fn add(step: &Step, earlier: &[(String, Section)], section: &mut Section) {
    if step.beside.is_empty() {
        return;
    }
    let others = step.beside.iter().filter_map(|name| earlier.iter().find(|(own, _)| own == name)).map(|(_, own)| own);
    let all: Vec<&Section> = others.chain([&*section]).collect();
    let titled = |own: &Section, model: &ModelColumn| {
        let name = if model.name.is_empty() { own.title.clone() } else { format!("{}: {}", own.title, model.name) };
        ModelColumn { name, ..model.clone() }
    };
    let models: Vec<ModelColumn> =
        all.iter().flat_map(|own| own.models.iter().map(|model| titled(own, model))).collect();
    if all.iter().any(|own| own.models.is_empty()) {
        section
            .warnings
            .push(format!("an analysis of more than {} models cannot stand beside others", crate::entry::MOST_DRAWN));
    }
    let mut table = side_by_side("The models side by side.", &models);
    table.define(&crate::present::ABBREVIATIONS);
    section.add_table(table);
}
