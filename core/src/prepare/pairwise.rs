//! Reads requests for marginal means, such as `group | visit`.

use super::settings::{custom_contrast, settings};
use super::{ModelRows, pick};
use crate::options::Common;
use crate::{Concern, Error, MarginalMeans, Note, PairwiseAdjust, Result};
use biomark_common::{counted, message, option};
use biomark_models::design::{Encoder, Layout};
use biomark_models::formula::{Expression, Terms};
use biomark_models::means::{Contrasts, Grid};
use biomark_models::summary::sorted;

/// The `pairwise` options of a model.
#[derive(Clone, Copy)]
pub(crate) struct Pairwise<'a> {
    pub requests: &'a [String],
    pub contrasts: Contrasts,
    /// The options `at`, `trend` and `contrast` of a regression.
    pub at: &'a [String],
    pub trend: Option<&'a str>,
    pub custom: &'a [String],
}

/// One request: the factors to compare, and those at each of whose levels that is done.
struct Request {
    factors: Vec<String>,
    given: Vec<String>,
}

/// What a request may call a column of the model.
struct Name<'a> {
    typed: &'a str,
    column: &'a str,
}

impl<'a> Pairwise<'a> {
    /// `pairwise_adjust` decides the adjustment, then `adjust`, and without either it is Tukey's method.
    pub fn new(requests: &'a [String], adjust: Option<PairwiseAdjust>, common: &Common) -> Self {
        let adjust = adjust.or(common.adjust.map(PairwiseAdjust::By)).unwrap_or(PairwiseAdjust::Tukey);
        Self {
            requests,
            contrasts: Contrasts { adjust, conf_level: common.conf_level() },
            at: &[],
            trend: None,
            custom: &[],
        }
    }

    /// Whether `at` holds this column at a value.
    pub fn holds(self, column: &str) -> bool {
        self.at.iter().any(|pair| pair.split('=').next().map(str::trim) == Some(column))
    }

    fn parsed(self, terms: &Terms, within: &[String]) -> Result<Vec<Request>> {
        let columns = terms.variables.iter().flat_map(Expression::columns);
        let known: Vec<&str> = columns.chain(within.iter().map(String::as_str)).collect();
        let mut names: Vec<Name> = known.iter().map(|&column| Name { typed: column, column }).collect();
        // `age` will do for `cut(age, 3)`, and `factor(cyl)` for `cyl`.
        let codes: Vec<String> = terms.variables.iter().map(Expression::to_string).collect();
        for (variable, code) in terms.variables.iter().zip(&codes) {
            let Some(column) = variable.as_column() else { continue };
            names.push(Name { typed: code, column });
            if let [source] = variable.sources()[..]
                && terms.variables.iter().filter(|other| other.sources().contains(&source)).count() == 1
            {
                names.push(Name { typed: source, column });
            }
        }
        self.requests.iter().map(|request| Request::parse(request, &names)).collect()
    }

    pub fn check(self, terms: &Terms, within: &[String]) -> Result<()> {
        if self.requests.is_empty() && self.trend.is_none() && !(self.at.is_empty() && self.custom.is_empty()) {
            let message = message![option("at"), " and ", option("contrast"), " are about marginal means"];
            return Err(Error::invalid_option(message, message!["name their factor with ", option("pairwise")]));
        }
        self.parsed(terms, within).map(drop)
    }

    pub fn grids(self, encoder: &Encoder, within: &Layout) -> Result<Vec<Grid>> {
        let requests = self.parsed(encoder.terms(), &within.names())?;
        requests.iter().map(|request| Ok(Grid::new(encoder, within, &request.factors, &request.given)?)).collect()
    }

    /// A grid for each request at each combination of the values of `at`.
    pub fn grids_of_regression(self, encoder: &Encoder, data: &ModelRows) -> Result<Vec<Grid>> {
        let mut requests = self.parsed(encoder.terms(), &[])?;
        if requests.is_empty() && self.trend.is_some() {
            requests.push(Request { factors: Vec::new(), given: Vec::new() });
        }
        let mut grids = Vec::new();
        for Request { factors, given } in &requests {
            for setting in settings(self.at, self.trend, data)? {
                if let Some((name, _)) =
                    setting.at.iter().find(|(name, _)| factors.contains(name) || given.contains(name))
                {
                    return Err(Error::invalid_option(
                        format!("'{name}' is both compared and held at a value"),
                        "name it once",
                    ));
                }
                let grid = Grid::at(encoder, &Layout::default(), factors, given, setting)?;
                let custom =
                    self.custom.iter().map(|text| custom_contrast(text, grid.levels())).collect::<Result<_>>()?;
                grids.push(grid.with_contrasts(custom));
            }
        }
        Ok(grids)
    }

    /// Warns where `at` holds a covariate outside the values that the model has seen.
    pub fn note_extrapolation(self, data: &ModelRows, notes: &mut Vec<Note>) {
        let covariates: Vec<&str> = data.formula.fixed.variables.iter().flat_map(Expression::columns).collect();
        for (name, values) in self.at.iter().filter_map(|pair| pair.split_once('=')) {
            let column = data.table.get(name.trim()).filter(|column| covariates.contains(&column.name()));
            let Some(numbers) = column.and_then(|column| column.numbers().ok()) else { continue };
            let seen = sorted(&pick(&numbers, &data.rows));
            let (least, most) = (seen[0], seen[seen.len() - 1]);
            let mut held = values.split(',').filter_map(|value| value.trim().parse::<f64>().ok());
            if let Some(value) = held.find(|value| !(least..=most).contains(value)) {
                let message = format!(
                    "the means at {} = {value} are extrapolated from data between {least} and {most}",
                    name.trim()
                );
                notes.push(Note::caution(Concern::Assumption, message));
            }
        }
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
    fn parse(text: &str, known: &[Name]) -> Result<Self> {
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
fn names(side: &str, known: &[Name]) -> Result<Vec<String>> {
    let column_of = |typed: &str| {
        let typed = typed.trim().trim_matches('`');
        let found = known
            .iter()
            .find(|name| without_spaces(name.typed) == without_spaces(typed))
            .map(|name| name.column.to_string());
        found.ok_or_else(|| {
            let message = format!("the means of '{typed}' were asked for, and it is not in the model");
            let mut columns: Vec<&str> = known.iter().map(|name| name.column).collect();
            columns.sort_unstable();
            columns.dedup();
            Error::unknown_name(message, typed, &columns, "variables")
        })
    };
    match column_of(side) {
        Ok(column) => Ok(vec![column]),
        Err(_) => {
            let mut depth = 0;
            let is_separator = |c: char| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                depth == 0 && [':', '*', ','].contains(&c)
            };
            side.split(is_separator).map(column_of).collect()
        }
    }
}

/// Code means the same however it is spaced, and a name does not.
fn without_spaces(typed: &str) -> String {
    if typed.contains('(') { typed.replace(' ', "").replace('\'', "\"") } else { typed.into() }
}
