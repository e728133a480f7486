//! `correlate`

mod figures;
mod pairs;
mod present;

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{Remedy, Required, columns, design, warn_of_repeats};
use crate::present::{Results, Tables};
use crate::{BootstrapInterval, CorrelationMethod, Error, Note, Progress, Result, Section, Table};
use biomark_models::formula::{Expression, Terms};
use biomark_report::{Row, row};
use pairs::Variables;

const MAX_PAIRS: usize = 1_000_000;
/// The most correlations whose differences are bootstrapped; those grow as the square.
const MAX_COMPARED: usize = 100;

declare! {
    /// Pearson, Spearman, Kendall and partial correlations, with bootstrap intervals.
    ///
    /// `conf_*` is `tanh(atanh(r) ± z SE)`, and `boot_*` is Efron's (1987) BCa interval.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let visits = biomark::bundled::pbc();
    /// let fit = biomark::Correlate::new(["bili"]).y(["albumin"]).subject("id").bootstrap(1000).fit(&visits)?;
    /// assert!(fit.correlations[0].bootstrap.unwrap().boot_high < 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Correlate -> CorrelateFit {
        /// The columns to correlate
        #[option(placeholder = "COLS", required)]
        x: Vec<String>,
        /// The columns to correlate them with (default one another)
        #[option(placeholder = "COLS")]
        y: Vec<String>,
        /// The kind of correlation (default pearson)
        #[option(default = "pearson")]
        method: Option<CorrelationMethod>,
        /// Remove these columns from both variables, for partial correlations
        #[option(placeholder = "COLS")]
        covariates: Vec<String>,
        /// The number of bootstrap resamples
        #[option(placeholder = "N")]
        bootstrap: Option<usize>,
        /// Resample whole subjects; without a bootstrap, average each subject's rows
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// Bootstrap the difference of every two correlations
        differences: bool,
        /// Give Bonferroni's level, eased for the correlation among the columns of a list
        eased_bonferroni: bool,
    }
}

/// The result of [`Correlate`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CorrelateFit {
    /// One for each pair of columns.
    pub correlations: Vec<Correlation>,
    /// The differences of two correlations, if they were asked for.
    pub differences: Vec<CorrelationDifference>,
    /// The eased level of each list of several columns, if it was asked for.
    pub eased_bonferroni: Vec<EasedLevel>,
    /// The values of each pair, if there are few.
    scatters: Vec<[Vec<f64>; 2]>,
}

/// The correlation of two columns. If it could not be computed, it is NaN and has a `note`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Correlation {
    /// The first column.
    pub x: String,
    /// The second column.
    pub y: String,
    /// The number of rows, or of subjects if their rows were averaged.
    pub n: usize,
    /// The number of independent subjects.
    pub subjects: usize,
    /// The correlation.
    pub estimate: f64,
    /// t, or z for Kendall's τ. NaN where rows repeat.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The asymptotic p-value; where rows repeat, the bootstrap's.
    pub p_value: f64,
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// The lower limit by Fisher's z. NaN where rows repeat.
    pub conf_low: f64,
    /// The upper limit.
    pub conf_high: f64,
    /// The bootstrap intervals, if they were asked for.
    pub bootstrap: Option<BootstrapInterval>,
    /// Why there is no estimate.
    pub note: Option<String>,
}

/// One correlation less another, on the rows that both have.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CorrelationDifference {
    /// The columns of the later correlation.
    pub pair: [String; 2],
    /// The columns of the one that is subtracted.
    pub reference: [String; 2],
    /// The number of rows.
    pub n: usize,
    /// The difference.
    pub estimate: f64,
    /// Its bootstrap intervals.
    pub bootstrap: BootstrapInterval,
}

/// Bonferroni's level for correlated columns: `α / k^(1 − r̄)`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EasedLevel {
    /// The list: `x` or `y`.
    pub list: &'static str,
    /// Its number of columns, k.
    pub columns: usize,
    /// The mean absolute correlation among them.
    pub mean_correlation: f64,
    /// The level that a p-value must be below.
    pub level: f64,
}

impl Correlate {
    /// The correlations of these columns: with one another, or with those given to [`Self::y`].
    pub fn new(x: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::default().x(x)
    }

    fn check(&self, pairs: usize) -> Result<()> {
        let refuse = |message: &str, hint: &str| Err(Error::invalid_option(message, hint));
        match () {
            () if pairs == 0 => refuse(
                "there is no pair of columns to correlate",
                "name two or more in --x, or some in --x and some in --y",
            ),
            () if pairs > MAX_PAIRS => {
                refuse(&format!("there are {pairs} pairs, and the limit is {MAX_PAIRS}"), "name fewer columns")
            }
            () if self.bootstrap.is_some_and(|n| !(100..=10_000_000).contains(&n)) => {
                refuse("--bootstrap is not between 100 and 10,000,000", "10000 is usual")
            }
            () if self.differences && self.bootstrap.is_none() => {
                refuse("differences of correlations need a bootstrap", "add --bootstrap 10000")
            }
            () if self.differences && !(2..=MAX_COMPARED).contains(&pairs) => {
                refuse(&format!("differences need 2 to {MAX_COMPARED} correlations"), "name other columns")
            }
            () if self.method == Some(CorrelationMethod::Kendall) && !self.covariates.is_empty() => {
                refuse("a partial Kendall correlation has no valid test", "use --method spearman with --covariates")
            }
            () => Ok(()),
        }
    }
}

impl Method for Correlate {
    type Input = Variables;
    type Fit = CorrelateFit;
    const KIND: &str = "correlate";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Variables>>> {
        let covariates = columns(table, &self.covariates)?;
        let used: Vec<&str> = covariates.iter().chain(&self.subject).map(String::as_str).collect();
        let [x, y] = [&self.x, &self.y].map(|list| crate::prepare::columns_except(table, list, &used));
        let (x, y) = (x?, y?);
        self.check(if y.is_empty() { x.len() * x.len().saturating_sub(1) / 2 } else { x.len() * y.len() })?;
        let required = Required::new(table, &used)?;
        let terms = Terms {
            intercept: true,
            variables: covariates.iter().cloned().map(Expression::Column).collect(),
            terms: (0..covariates.len()).map(|variable| vec![variable]).collect(),
        };
        let job = Job::new(None, |notes| {
            let rows = required.rows(None, notes)?;
            notes.extend(self.subject.is_none().then(|| warn_of_repeats(table, &used, Remedy::Subject)).flatten());
            let variables =
                Variables::new(&table.take(&rows), &x, &y, &design(table, &terms, &rows)?, self.subject.as_deref())?;
            self.check(variables.pairs.len()).map(|()| variables)
        });
        Ok(vec![job])
    }

    fn compute(&self, variables: Variables, notes: &mut Vec<Note>, progress: &Progress) -> Result<CorrelateFit> {
        let settings = pairs::Settings {
            method: self.method.unwrap_or_default(),
            resamples: self.bootstrap,
            conf_level: self.common.conf_level(),
            seed: self.common.seed(),
        };
        Ok(CorrelateFit {
            scatters: if variables.pairs.len() <= figures::MOST_SCATTERS {
                variables.scatters(settings)
            } else {
                Vec::new()
            },
            correlations: variables.correlations(settings, notes, progress)?,
            differences: if self.differences { variables.differences(settings, notes, progress)? } else { Vec::new() },
            eased_bonferroni: if self.eased_bonferroni { variables.eased_levels(settings) } else { Vec::new() },
        })
    }

    fn tested<'a>(&self, fit: &'a mut CorrelateFit) -> Vec<Tested<'a>> {
        fit.correlations.iter_mut().map(|row| Tested::new(row.p_value, &mut row.p_adjusted)).collect()
    }

    fn tabulate(&self, fit: &CorrelateFit, tables: &mut Tables) {
        let bootstrap = |b: &BootstrapInterval| row![b => [boot_low, boot_high, percentile_low, percentile_high, boot_p, percentile_p]; "boot_undefined" => b.undefined];
        let row = |c: &Correlation| -> Row {
            let mut row =
                row![c => [x, y, n, subjects, estimate, conf_low, conf_high, statistic, df, p_value, p_adjusted]];
            row.extend(c.bootstrap.iter().flat_map(bootstrap));
            row.extend(c.note.iter().map(|note| ("note".into(), note.as_str().into())));
            row
        };
        tables.add("correlations", fit.correlations.iter().map(row));
        if self.differences {
            let row = |d: &CorrelationDifference| {
                let names = ["x", "y", "reference_x", "reference_y"].into_iter().zip(d.pair.iter().chain(&d.reference));
                names
                    .map(|(name, column)| (name.into(), column.as_str().into()))
                    .chain(row![d => [n, estimate]])
                    .chain(bootstrap(&d.bootstrap))
                    .collect()
            };
            tables.add("differences", fit.differences.iter().map(row));
        }
        if self.eased_bonferroni {
            tables.add(
                "eased_bonferroni",
                fit.eased_bonferroni.iter().map(|e| row![e => [list, columns, mean_correlation, level]]),
            );
        }
    }

    fn present(&self, results: &Results<CorrelateFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}
