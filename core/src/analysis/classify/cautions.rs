//! The warnings that a user needs before trusting the results.

use super::{Classify, ClassifyFit, FeatureSet};
use crate::{ClassWeight, Concern, Message, Note};
use biomark_common::{count, counted, message, option};
use biomark_report::number::{fixed, percent, short};
use biomark_validation::HeldOutScores;

/// With fewer arrangements, even a perfect marker may not reach p = 0.01, as its mirror image scores as well.
const FEW_ARRANGEMENTS: f64 = 200.0;
/// With fewer permutations, no p-value reaches 0.05.
const FEWEST_PERMUTATIONS: usize = 19;
/// A pooled AUC that exceeds the one within sites by so much owes a real part to the sites.
const BATCH_EFFECT: f64 = 0.05;
/// A reader may take a held-out AUC below this for a marker that runs the other way.
const WELL_BELOW_CHANCE: f64 = 0.4;
/// A model ignores a class if it calls fewer rows than this share of the class's own.
const HARDLY_CALLED: f64 = 0.1;

/// `held_out` has the scores of the best set.
pub(super) fn of_results(options: &Classify, fit: &ClassifyFit, held_out: &HeldOutScores) -> Vec<Note> {
    let cautions = [
        batch_effect(fit),
        below_chance(options, fit),
        ignored_class(options, fit.best()),
        separation(held_out.separated),
        untested_choice(fit),
        few_arrangements(fit),
        few_permutations(fit),
    ];
    cautions.into_iter().flatten().collect()
}

fn batch_effect(fit: &ClassifyFit) -> Option<Note> {
    let (best, measure) = (fit.best(), fit.measure());
    if best.sites.is_empty() {
        return None;
    }
    let message = match best.within_sites {
        None if !fit.is_cox() => {
            "no site has both classes, so the AUC cannot tell a marker from a difference between sites".into()
        }
        None => format!(
            "no site has a pair to compare, so the {measure} cannot tell a marker from a difference between sites"
        ),
        Some(within) if best.auc - within.estimate >= BATCH_EFFECT => format!(
            "the {measure} is {} across sites but {} within them, so the model partly recognises the site; \
             report the {measure} within sites",
            fixed(best.auc, 2),
            fixed(within.estimate, 2)
        ),
        Some(_) => return None,
    };
    Some(Note::caution(Concern::Leakage, message))
}

fn below_chance(options: &Classify, fit: &ClassifyFit) -> Option<Note> {
    let auc = fit.best().leading_auc().estimate;
    if auc >= WELL_BELOW_CHANCE {
        return None;
    }
    let cause = if options.site.is_some() {
        "what holds in some sites does not hold in the others"
    } else {
        "with nothing to learn, leaving out a subject tilts the model against that subject"
    };
    let message = format!(
        "the held-out {} of {} is below one half, as {cause}; read it{} as no better than chance",
        fit.measure(),
        fixed(auc, 2),
        if fit.is_cox() { "" } else { " and the accuracy" }
    );
    Some(Note::caution(Concern::Other, message))
}

fn ignored_class(options: &Classify, best: &FeatureSet) -> Option<Note> {
    best.accuracy.as_ref()?;
    let rows = best.predictions.len();
    let called_positive = best.predictions.iter().filter(|prediction| prediction.predicted).count();
    let positives = best.positives();
    let classes = [("positive", called_positive, positives), ("negative", rows - called_positive, rows - positives)];
    let (class, called, actual) =
        classes.into_iter().find(|&(_, called, actual)| (called as f64) < HARDLY_CALLED * actual as f64)?;

    let is_featureless = options.is_lasso() && best.popularity.iter().all(|feature| feature.popularity < 0.5);
    let cure: Message = if is_featureless && best.added_value.is_none() {
        "the lasso finds no feature worth keeping".into()
    } else if options.threshold.is_some() {
        message!["try another ", option("threshold")]
    } else if options.is_svm() && options.weighting() == ClassWeight::None {
        message!["use ", option("class_weight").text("balanced")]
    } else {
        "its scores hardly differ between the classes".into()
    };
    let finding = format!(
        "the model calls {} of {} {class}, though {} are, so its accuracy at the cut-off says little; ",
        count(called),
        counted(rows, "row"),
        count(actual)
    );
    Some(Note::caution(Concern::Other, message![finding, cure]))
}

fn separation(share_of_models: f64) -> Option<Note> {
    if share_of_models == 0.0 {
        return None;
    }
    let finding = format!(
        "{}% of the logistic models separate their training rows perfectly, so their coefficients and \
         probabilities are extreme; use fewer features, or ",
        percent(share_of_models)
    );
    Some(Note::caution(Concern::NotEstimable, message![finding, option("model").text("ridge")]))
}

fn untested_choice(fit: &ClassifyFit) -> Option<Note> {
    if fit.sets.len() == 1 || fit.chance.test.is_some() {
        return None;
    }
    let finding = format!("the best of {} sets is optimistic; ", fit.sets.len());
    let message = message![finding, option("permutations"), " gives a p-value that allows for the choice"];
    Some(Note::caution(Concern::Other, message))
}

fn few_arrangements(fit: &ClassifyFit) -> Option<Note> {
    let arrangements = fit.chance.test?.arrangements;
    if arrangements >= FEW_ARRANGEMENTS {
        return None;
    }
    let message = format!(
        "the design allows only {} of the labels, so even a perfect marker gets a p-value of about {} or more, \
         however many permutations are run",
        counted(arrangements as usize, "arrangement"),
        short(arrangements.recip(), 1)
    );
    Some(Note::caution(Concern::SmallSample, message))
}

fn few_permutations(fit: &ClassifyFit) -> Option<Note> {
    let permutations = fit.chance.best_aucs.len();
    if !(1..FEWEST_PERMUTATIONS).contains(&permutations) {
        return None;
    }
    let finding = format!("with {}, no p-value can reach 0.05; use ", counted(permutations, "permutation"));
    Some(Note::caution(Concern::SmallSample, message![finding, option("permutations").number(1000)]))
}
