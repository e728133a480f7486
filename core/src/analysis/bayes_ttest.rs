//! `bayes-ttest`

use crate::engine::{Method, declare};
use crate::entry::Job;
use crate::prepare::{Comparison, Pairing, comparisons};
use crate::present::groups::{Centre, Compared, sidedness};
use crate::present::{Results, Tables, sources};
use crate::{Alternative, Error, Fit, Note, Progress, Result, Section, Table};
use biomark_models::bayes::{Evidence, Posterior, prior_density, strength};
use biomark_report::number::{df, fixed, power_of_ten, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_report::text::{Interval, Span, italic, statistic, subscript};
use biomark_report::{Text, cells, row, text};
use std::f64::consts::{FRAC_1_SQRT_2, LN_10, SQRT_2};

/// The prior scales at which the factor is also given.
const SCALES: [f64; 5] = [0.25, 0.5, FRAC_1_SQRT_2, 1.0, SQRT_2];

declare! {
    /// The JZS Bayesian t-test (Rouder et al., 2009).
    ///
    /// `BF₁₀ = ∫ p(t | δ) Cauchy(δ; scale) dδ / p(t | δ = 0)`. A one-sided test truncates the prior.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// // The paired t of Student's sleep data, for which BayesFactor gives 17.26.
    /// let test = biomark::BayesTtest::published(4.062128, [10]).fit_published()?;
    /// assert!((test.bf10 - 17.26).abs() < 0.01);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct BayesTtest -> BayesTtestFit, with location {
        /// "y ~ group", or "y ~ 1" for one sample
        #[option(positional)]
        formula: Option<String>,
        /// The scale of the Cauchy prior on the effect size (default 0.707)
        #[option(placeholder = "SCALE", default = FRAC_1_SQRT_2)]
        prior_scale: Option<f64>,
        /// A published t, in place of a table and a formula
        t: Option<f64>,
        /// Its sample size, or the sizes of its two groups
        n: Vec<usize>,
    }
}

/// The result of a [`BayesTtest`].
#[derive(Debug, Clone, PartialEq)]
pub struct BayesTtestFit {
    /// Student's t.
    pub statistic: f64,
    /// Its degrees of freedom.
    pub df: f64,
    /// The Bayes factor for the alternative; infinite past the range of a float.
    pub bf10: f64,
    /// Its natural logarithm.
    pub log_bf10: f64,
    /// The usual words for it, such as `moderate evidence for the null hypothesis`.
    pub evidence: String,
    /// The posterior median of the effect size δ.
    pub delta_median: f64,
    /// The lower end of its central credible interval.
    pub delta_low: f64,
    /// The upper end.
    pub delta_high: f64,
    /// Other prior scales, each with its `log_bf10`.
    pub robustness: Vec<(f64, f64)>,
    density: Vec<[f64; 2]>,
    data: Comparison,
}

impl BayesTtest {
    /// A test of `y ~ group`, or of `y ~ 1`.
    pub fn new(formula: impl Into<String>) -> Self {
        Self::default().formula(formula)
    }

    /// A test from a published t, with the size of its sample or the sizes of its two groups.
    pub fn published(t: f64, sizes: impl IntoIterator<Item = usize>) -> Self {
        Self::default().t(t).n(sizes)
    }

    /// Runs a test that was built by [`Self::published`], and so needs no table.
    pub fn fit_published(&self) -> Result<Fit<BayesTtestFit>> {
        self.fit(&crate::engine::no_table())
    }

    fn scale(&self) -> Result<f64> {
        match self.prior_scale.unwrap_or(FRAC_1_SQRT_2) {
            scale @ 1e-3..=1e3 => Ok(scale),
            scale => Err(Error::invalid_option(
                format!("the prior scale {scale} is not between 0.001 and 1000"),
                "the usual scales are 0.707, 1 and 1.414",
            )),
        }
    }
}

/// The prior and the posterior of the effect size, with the credible interval shaded.
fn densities(title: &str, fit: &BayesTtestFit, prior: impl Fn(f64) -> f64) -> Panel {
    let peak = fit.density.iter().map(|point| point[1]).fold(0.0, f64::max);
    let visible: Vec<[f64; 2]> = fit.density.iter().copied().filter(|point| point[1] > 1e-3 * peak).collect();
    let (low, high) =
        visible.iter().fold((-1.5_f64, 1.5_f64), |(low, high), point| (low.min(point[0]), high.max(point[0])));
    let prior = (0..=400).map(|step| low + (high - low) * f64::from(step) / 400.0).map(|delta| [delta, prior(delta)]);
    let inside: Vec<[f64; 2]> =
        visible.iter().copied().filter(|point| (fit.delta_low..=fit.delta_high).contains(&point[0])).collect();
    let feet = [inside.last(), inside.first()].into_iter().flatten().map(|point| [point[0], 0.0]);
    Panel::new(title, Axis::new("Effect size δ"), Axis::new("Density")).with([
        Mark::Rule(0, 0.0),
        Mark::Band(inside.iter().copied().chain(feet).collect(), Colour::Series(0)),
        Mark::Dashed(prior.collect(), Colour::Series(1)),
        Mark::Line(visible, Colour::Series(0)),
    ])
}

/// A Bayes factor from its logarithm, which stays finite where the factor does not.
fn factor(log_bf: f64) -> String {
    let decades = log_bf / LN_10;
    let power = (decades + 0.000_22).floor();
    if decades.abs() < 3.0 {
        fixed(log_bf.exp(), biomark_report::number::decimals_for(log_bf.exp(), 3))
    } else {
        power_of_ten(&fixed(10_f64.powf(decades - power), 2), &power.to_string())
    }
}

impl Method for BayesTtest {
    type Input = (Comparison, Option<Evidence>);
    type Fit = BayesTtestFit;
    const KIND: &str = "bayes-ttest";
    const NEEDS_TABLE: bool = false;

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        self.scale()?;
        self.common.hypothesis(self.mu, self.alternative)?;
        match (&self.formula, self.t) {
            (Some(formula), None) if self.n.is_empty() => {
                let jobs =
                    comparisons(table, formula, Pairing::new(&self.paired, &self.subject)?, Comparison::two_at_most)?;
                Ok(jobs.into_iter().map(|job| job.map(|data| (data, None))).collect())
            }
            (None, Some(t)) if self.mu.is_none() => {
                let evidence = Evidence::from_t(t, &self.n).map_err(|error| Error::from(error).into_usage())?;
                Ok(vec![Job::new(None, |_| Ok((Comparison::default(), Some(evidence))))])
            }
            _ => Err(Error::invalid_option(
                "the test needs either a table and a formula, or a published t",
                "write TABLE \"y ~ group\", or --t 2.1 --n 20,22",
            )),
        }
    }

    fn compute(&self, (data, published): Self::Input, _: &mut Vec<Note>, _: &Progress) -> Result<BayesTtestFit> {
        let evidence = published.map_or_else(|| Evidence::from_samples(data.samples(), self.mu.unwrap_or(0.0)), Ok)?;
        let (scale, alternative) = (self.scale()?, self.alternative.unwrap_or_default());
        let log_bf10 = evidence.ln_bayes_factor(scale, alternative);
        let Posterior { median, interval, density } = evidence.posterior(scale, alternative, self.common.conf_level());
        Ok(BayesTtestFit {
            statistic: evidence.statistic,
            df: evidence.df,
            bf10: log_bf10.exp(),
            log_bf10,
            evidence: format!(
                "{} evidence for the {} hypothesis",
                strength(log_bf10),
                if log_bf10 > 0.0 { "alternative" } else { "null" }
            ),
            delta_median: median,
            delta_low: interval.0,
            delta_high: interval.1,
            robustness: SCALES.map(|scale| (scale, evidence.ln_bayes_factor(scale, alternative))).into(),
            density,
            data,
        })
    }

    fn tabulate(&self, fit: &BayesTtestFit, tables: &mut Tables) {
        let test = row![fit => [statistic, df, bf10, log_bf10, evidence, delta_median, delta_low, delta_high]; "prior_scale" => self.scale().ok()];
        tables.add("tests", [if self.t.is_some() { test } else { [fit.data.row(), test].concat() }]);
        let row = |&(scale, log_bf): &(f64, f64)| {
            [("prior_scale", scale), ("bf10", log_bf.exp()), ("log_bf10", log_bf)]
                .map(|(name, value)| (name.into(), value.into()))
                .into()
        };
        tables.add("robustness", fit.robustness.iter().map(row));
    }

    fn present(&self, results: &Results<BayesTtestFit>, section: &mut Section) {
        let compared = Compared { results, data: |fit| &fit.data, centre: Centre::Mean };
        let (bf, level) = (|| text!["BF", subscript("10")], short(100.0 * self.common.conf_level(), 6));
        let delta = |fit: &BayesTtestFit| Interval::new(fit.delta_median, fit.delta_low, fit.delta_high);
        section.title = if self.t.is_some() { "Bayes factor from a published t".into() } else { compared.title() };
        for (entry, fit) in results.few() {
            section.paragraph(text![
                if self.t.is_some() { "There was ".into() } else { format!("For {}, there was ", entry.label()) },
                text![
                    &fit.evidence,
                    ", ",
                    bf(),
                    "\u{a0}=\u{a0}",
                    factor(fit.log_bf10),
                    ", ",
                    statistic("t", &[fit.df], fit.statistic)
                ],
                text!["; the posterior median of δ, with its ", &level, "% credible interval, was ", delta(fit), "."],
            ]);
        }
        let heads = cells![italic("t"), italic("df"), bf(), format!("δ ({level}% CrI)")];
        let cells =
            |fit: &BayesTtestFit| cells![Span::Number(fit.statistic, 2), df(fit.df), factor(fit.log_bf10), delta(fit)];
        let table = match self.t {
            Some(_) => {
                results.formatted_table(format!("{}.", section.title), Vec::new(), heads, |fit| vec![cells(fit)])
            }
            None => compared.formatted_table(heads, cells),
        };
        let sides = sidedness(self.alternative.unwrap_or_default(), self.mu.unwrap_or(0.0));
        let scale = short(self.scale().unwrap_or(f64::NAN), 3);
        let method = text![
            "Bayes factors (",
            bf(),
            format!(") used a Cauchy prior of scale {scale} on the effect size δ ({sides}).")
        ];
        results.add_tests(section, table.note("CrI is the credible interval."), method, &[sources::ROUDER]);
        let prior =
            |delta| prior_density(delta, self.scale().unwrap_or(f64::NAN), self.alternative.unwrap_or_default());
        let panels = results.few().map(|(entry, fit)| densities(&results.title(entry), fit, prior));
        let caption = format!(
            "The prior and posterior distributions of the effect size. The {level}% credible interval is shaded."
        );
        section.figure(Figure::new("posterior", caption, panels).legend(["Posterior", "Prior"]));
        let rows =
            |fit: &BayesTtestFit| vec![fit.robustness.iter().map(|(_, log_bf)| Text::from(factor(*log_bf))).collect()];
        section.add_table(results.formatted_table(
            text![bf(), " at other prior scales."],
            Vec::new(),
            SCALES.map(|scale| short(scale, 3).into()).into(),
            rows,
        ));
    }
}
