//! Reads `--pairwise "group | dss"`.

use crate::engine::Common;
use crate::{Error, PairwiseAdjust, Result};
use biomark_datasets::suggestion;
use biomark_models::design::{Encoder, Layout};
use biomark_models::formula::{Expression, Terms};
use biomark_models::means::{Contrasts, Grid};

/// The `--pairwise` options of a model.
#[derive(Clone, Copy)]
pub(crate) struct Pairwise<'a> {
    pub requests: &'a [String],
    pub adjust: Option<PairwiseAdjust>,
    pub common: &'a Common,
}

impl Pairwise<'_> {
    /// `--pairwise-adjust` decides, then `--adjust`, and without either it is Tukey's method.
    pub fn contrasts(self) -> Contrasts {
        let adjust = self.adjust.or(self.common.adjust.map(PairwiseAdjust::By)).unwrap_or(PairwiseAdjust::Tukey);
        Contrasts { adjust, conf_level: self.common.conf_level() }
    }

    /// Each request's factors to compare, and those to compare them at.
    fn parsed(self, terms: &Terms, within: &[String]) -> Result<Vec<[Vec<String>; 2]>> {
        let known: Vec<&str> =
            terms.variables.iter().flat_map(Expression::columns).chain(within.iter().map(String::as_str)).collect();
        let names = |side: &str| {
            let parts = if known.contains(&side.trim().trim_matches('`')) {
                vec![side]
            } else {
                side.split([':', '*', ',']).collect()
            };
            let name = |part: &str| match part.trim().trim_matches('`') {
                name if known.contains(&name) => Ok(name.to_string()),
                name => Err(Error::usage(
                    format!("--pairwise names '{name}', which is not in the model"),
                    suggestion(name, &known, "variables"),
                )),
            };
            parts.into_iter().map(name).collect::<Result<Vec<_>>>()
        };
        let parse = |request: &String| {
            let sides = match request.split_once('|') {
                Some((factors, given)) => [names(factors)?, names(given)?],
                None => [names(request)?, Vec::new()],
            };
            let all = sides.concat();
            match all.iter().enumerate().find(|(index, name)| all[..*index].contains(name)) {
                Some((_, name)) => {
                    Err(Error::usage(format!("--pairwise names '{name}' twice"), "write it like \"group | time\""))
                }
                None => Ok(sides),
            }
        };
        self.requests.iter().map(parse).collect()
    }

    pub fn check(self, terms: &Terms, within: &[String]) -> Result<()> {
        self.parsed(terms, within).map(drop)
    }

    pub fn grids(self, encoder: &Encoder, within: &Layout) -> Result<Vec<Grid>> {
        let requests = self.parsed(encoder.terms(), &within.names())?;
        requests.iter().map(|[factors, given]| Ok(Grid::new(encoder, within, factors, given)?)).collect()
    }
}
