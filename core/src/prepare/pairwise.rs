//! Reads requests for marginal means, such as `group | visit`.

use crate::options::Common;
use crate::{Concern, Error, MarginalMeans, Note, PairwiseAdjust, Result};
use biomark_common::counted;
use biomark_models::design::{Encoder, Layout};
use biomark_models::formula::{Expression, Terms};
use biomark_models::means::{Contrasts, Grid};

/// The `pairwise` options of a model.
#[derive(Clone, Copy)]
pub(crate) struct Pairwise<'a> {
    pub requests: &'a [String],
    pub contrasts: Contrasts,
}

/// One request: the factors to compare, and those at each of whose levels that is done.
struct Request {
    factors: Vec<String>,
    given: Vec<String>,
}

impl<'a> Pairwise<'a> {
    /// `pairwise_adjust` decides the adjustment, then `adjust`, and without either it is Tukey's method.
    pub fn new(requests: &'a [String], adjust: Option<PairwiseAdjust>, common: &Common) -> Self {
        let adjust = adjust.or(common.adjust.map(PairwiseAdjust::By)).unwrap_or(PairwiseAdjust::Tukey);
        Self { requests, contrasts: Contrasts { adjust, conf_level: common.conf_level() } }
    }

    fn parsed(self, terms: &Terms, within: &[String]) -> Result<Vec<Request>> {
        let columns = terms.variables.iter().flat_map(Expression::columns);
        let known: Vec<&str> = columns.chain(within.iter().map(String::as_str)).collect();
        self.requests.iter().map(|request| Request::parse(request, &known)).collect()
    }

    pub fn check(self, terms: &Terms, within: &[String]) -> Result<()> {
        self.parsed(terms, within).map(drop)
    }

    pub fn grids(self, encoder: &Encoder, within: &Layout) -> Result<Vec<Grid>> {
        let requests = self.parsed(encoder.terms(), &within.names())?;
        requests.iter().map(|request| Ok(Grid::new(encoder, within, &request.factors, &request.given)?)).collect()
    }

    /// Warns of means that the design leaves undefined.
    pub fn note_undefined(requests: &[MarginalMeans], notes: &mut Vec<Note>) {
        let undefined =
            requests.iter().flat_map(|request| &request.means).filter(|mean| mean.estimate.is_nan()).count();
        if undefined > 0 {
            let message = format!("empty cells leave {} undefined", counted(undefined, "marginal mean"));
            notes.push(Note::caution(Concern::NotEstimable, message));
        }
    }
}

impl Request {
    fn parse(text: &str, known: &[&str]) -> Result<Self> {
        let request = match text.split_once('|') {
            Some((factors, given)) => Self { factors: names(factors, known)?, given: names(given, known)? },
            None => Self { factors: names(text, known)?, given: Vec::new() },
        };
        let all = [request.factors.as_slice(), &request.given].concat();
        for (index, name) in all.iter().enumerate() {
            if all[..index].contains(name) {
                let message = format!("the comparison \"{text}\" names '{name}' twice");
                return Err(Error::invalid_option(message, "write it like \"group | time\""));
            }
        }
        Ok(request)
    }
}

/// The variables on one side of the bar. A name may itself hold a colon, a star or a comma.
fn names(side: &str, known: &[&str]) -> Result<Vec<String>> {
    fn bare(name: &str) -> &str {
        name.trim().trim_matches('`')
    }
    if known.contains(&bare(side)) {
        return Ok(vec![bare(side).into()]);
    }
    let mut names = Vec::new();
    for name in side.split([':', '*', ',']).map(bare) {
        if !known.contains(&name) {
            let message = format!("the means of '{name}' were asked for, and it is not in the model");
            return Err(Error::unknown_name(message, name, known, "variables"));
        }
        names.push(name.into());
    }
    Ok(names)
}
