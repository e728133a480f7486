//! What the regressions of several outcomes on the same rows share.

use super::{FittedModel, Request};
use crate::prepare::{
    ModelRows, Observed, Pairwise, Remedy, Subjects, Wording, crossed_factor, design, factor, fixed_effects,
    warn_of_repeats,
};
use crate::{Coefficient, Concern, Error, FTest, MarginalMeans, MeansScale, Note, Result, Sandwich};
use biomark_common::{listed, message, option};
use biomark_models::Estimates;
use biomark_models::design::Encoder;
use biomark_models::fixed::FixedEffects;
use biomark_models::formula::Formula;
use biomark_models::lmm::{GroupEffects, RandomDesign};
use biomark_models::means::{Contrasts, Grid};
use biomark_models::sandwich::Robust;
use std::sync::{Arc, OnceLock};

/// With fewer clusters, or independent rows, sandwich errors that ignore leverage are too small.
const FEW_CLUSTERS: usize = 100;
const FEW_ROWS: usize = 250;

/// The design of a regression. Only `kept` outlives the fitting.
pub(crate) struct RegressionDesign<Model = FixedEffects, Rival = Model> {
    pub model: Model,
    /// The design of the model to compare with.
    pub rival: Option<Rival>,
    /// How rows are averaged, if each subject counts once.
    pub subjects: Option<Subjects>,
    pub robust: Option<Robust>,
    pub kept: Arc<KeptDesign>,
}

/// What a model makes of a subject's several rows.
#[derive(Clone, Copy)]
pub(crate) enum Repeats<'a> {
    /// It averages them by this column.
    Averaged(&'a str),
    /// It takes rows as independent, and this is what to do if they are not.
    Unexpected(Remedy),
    Modelled,
}

impl RegressionDesign {
    /// The fixed effects.
    pub fn new(data: &ModelRows, request: Request, repeats: Repeats, notes: &mut Vec<Note>) -> Result<Self> {
        let mut subjects = None;
        match repeats {
            Repeats::Averaged(_) if request.weights.or(request.cluster).is_some() || data.formula.offset.is_some() => {
                let message =
                    message![option("subject"), " averages rows, and so takes no weights, offset or clusters"];
                return Err(Error::invalid_option(
                    message,
                    message!["keep the rows, and name the subject with ", option("cluster")],
                ));
            }
            Repeats::Averaged(subject) => subjects = Some(Subjects::new(&data.table, subject, &[], &data.rows, notes)?),
            Repeats::Unexpected(remedy) if request.cluster.is_none() && data.formula.random.is_empty() => {
                let look = || warn_of_repeats(&data.table, &data.formula.predictors(), remedy);
                notes.extend(data.repeats.get_or_init(look).clone());
            }
            _ => {}
        }
        let design = data.design_of(&data.formula, subjects.as_ref(), notes)?;
        let rival = data.rival.as_ref().map(|rival| {
            Ok::<_, Error>(FixedEffects::new(data.design_of(rival, subjects.as_ref(), &mut Vec::new())?)?)
        });
        let mut kept = KeptDesign::new(data, design.encoder(), request.pairwise)?;
        if let Some(subjects) = &subjects {
            kept.data.rows = subjects.first_rows(&data.rows).into();
            kept.subjects = subjects.names().into();
        }
        request.pairwise.note_extrapolation(data, notes);
        let robust = robust(data, request, notes)?;
        Ok(Self {
            model: fixed_effects(design, notes)?,
            rival: rival.transpose()?,
            subjects,
            robust,
            kept: Arc::new(kept),
        })
    }

    /// The same with models that are built on those fixed effects and their formula's random ones.
    pub fn extended<Model, Rival>(
        self,
        model: impl FnOnce(FixedEffects, Vec<RandomDesign>) -> biomark_models::Result<Model>,
        rival: impl FnOnce(FixedEffects, Vec<RandomDesign>) -> biomark_models::Result<Rival>,
        groups: fn(&Model) -> Vec<GroupEffects>,
    ) -> Result<RegressionDesign<Model, Rival>> {
        let Self { model: fixed, rival: fixed_of_rival, subjects, robust, mut kept } = self;
        let model = model(fixed, random_designs(&kept.data, &kept.data.formula)?)?;
        let rival = match fixed_of_rival.zip(kept.data.rival.as_ref()) {
            Some((fixed, formula)) => Some(rival(fixed, random_designs(&kept.data, formula)?)?),
            None => None,
        };
        Arc::get_mut(&mut kept).expect("no fit has been made yet").groups = groups(&model);
        Ok(RegressionDesign { model, rival, subjects, robust, kept })
    }
}

fn robust(data: &ModelRows, request: Request, notes: &mut Vec<Note>) -> Result<Option<Robust>> {
    let Some(kind) = request.sandwich()? else { return Ok(None) };
    let clusters = request.cluster.map(|column| factor(&data.table, column, &data.rows)).transpose()?;
    let robust = Robust::new(kind, clusters.as_ref())?;
    let doubt = match kind {
        Sandwich::Cr0 | Sandwich::Cr1 if robust.clusters().len() < FEW_CLUSTERS => {
            Some((format!("{FEW_CLUSTERS} clusters"), "cr2"))
        }
        Sandwich::Hc0 if data.rows.len() < FEW_ROWS => Some((format!("{FEW_ROWS} rows"), "hc3")),
        _ => None,
    };
    if let Some((size, better)) = doubt {
        let finding = format!("with fewer than {size} these errors may be too small; use ");
        notes.push(Note::caution(Concern::SmallSample, message![finding, option("se").text(better)]));
    }
    Ok(Some(robust))
}

fn random_designs(data: &ModelRows, formula: &Formula) -> Result<Vec<RandomDesign>> {
    let mut designs = Vec::new();
    for term in &formula.random {
        designs.push(RandomDesign {
            group: term.group.join(":"),
            factor: crossed_factor(&data.table, &term.group, &data.rows)?,
            effects: design(&data.table, &term.effects, &data.rows)?,
            correlated: term.correlated,
        });
    }
    Ok(designs)
}

/// What fits keep of their design. It holds no matrix of rows, so that thousands of fits stay small.
pub(crate) struct KeptDesign {
    /// The row of each observation; for a subject whose rows were averaged, the first.
    pub data: ModelRows,
    /// The subject of each observation, if rows were averaged.
    pub subjects: Vec<String>,
    /// The random effects of a mixed model.
    pub groups: Vec<GroupEffects>,
    pub contrasts: Contrasts,
    encoder: Arc<Encoder>,
    /// The marginal means that the options ask for.
    grids: Vec<Grid>,
    wording: OnceLock<Wording>,
}

/// What follows from the estimates of any regression.
pub(crate) struct Inferred {
    pub coefficients: Vec<Coefficient>,
    pub anova: Vec<FTest>,
    pub means: Vec<MarginalMeans>,
    pub model: FittedModel,
}

impl KeptDesign {
    fn new(data: &ModelRows, encoder: &Arc<Encoder>, pairwise: Pairwise) -> Result<Self> {
        Ok(Self {
            data: data.clone(),
            subjects: Vec::new(),
            groups: Vec::new(),
            contrasts: pairwise.contrasts,
            encoder: Arc::clone(encoder),
            grids: if data.is_main { pairwise.grids_of_regression(encoder, data)? } else { Vec::new() },
            wording: OnceLock::new(),
        })
    }

    /// The tables of a fit. Tests and means that are undefined are reported.
    pub fn infer(
        self: &Arc<Self>,
        estimates: Estimates,
        observed: Observed,
        fitted: Vec<f64>,
        notes: &mut Vec<Note>,
    ) -> Inferred {
        let coefficients = estimates.coefficients(self.contrasts.conf_level);
        let anova = estimates.term_tests();
        let untested: Vec<&String> = anova.iter().filter(|test| test.p_value.is_nan()).map(|test| &test.term).collect();
        let blind: Vec<&String> =
            coefficients.iter().filter(|row| row.std_error.is_nan()).map(|row| &row.term).collect();
        if !blind.is_empty() {
            let message =
                format!("{} can have no sandwich error, as one cluster alone decides a part of each", listed(blind));
            notes.push(Note::caution(Concern::NotEstimable, message));
        } else if !untested.is_empty() {
            notes.push(Note::caution(
                Concern::NotEstimable,
                format!("this design has no type III test of {}", listed(untested)),
            ));
        }
        let scale = match (&observed.response, observed.log_base) {
            (crate::Response::Ordered { .. }, _) => MeansScale::CumulativeLogit,
            (crate::Response::Survival(_), _) => MeansScale::LogHazard,
            (_, Some(base)) => MeansScale::LogOutcome(base),
            _ if estimates.link() == crate::Link::Identity => MeansScale::Outcome,
            _ => MeansScale::Link(estimates.link()),
        };
        let model = FittedModel::new(self, estimates, observed.response, fitted, scale);
        let means: Vec<MarginalMeans> = self.grids.iter().map(|grid| model.means_on(grid)).collect();
        Pairwise::note_undefined(&means, notes);
        Inferred { coefficients, anova, means, model }
    }

    /// What a report calls the terms and coefficients.
    pub fn wording(&self) -> &Wording {
        self.wording.get_or_init(|| Wording::new(&self.data.table, &self.encoder))
    }
}
