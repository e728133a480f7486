//! `ttest`

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{Comparison, Pairing, comparisons};
use crate::present::groups::{Centre, Compared, sidedness};
use crate::present::{Results, Tables, figures, p_cells, p_clause, p_heads, sources};
use crate::{Alternative, Note, Progress, Result, Section, TStatistics, Table};
use biomark_models::ttest::t_test;
use biomark_report::number::df;
use biomark_report::plot::{Axis, Figure};
use biomark_report::text::{Interval, Span, italic, statistic};
use biomark_report::{cells, row, text};

declare! {
    /// A t-test of one sample, of pairs, or of two groups (Welch, 1947).
    ///
    /// `t = (estimate − mu) / SE`, where the estimate is *level minus reference*.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let test = biomark::Ttest::new("albumin ~ ascites").fit(&baseline)?;
    /// assert!(test.conf_high < 0.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Ttest -> TtestFit, with location {
        /// "y ~ group", or "y ~ 1" for one sample
        #[option(positional)]
        formula: String,
        /// Use Student's test in place of Welch's
        equal_variance: bool,
    }
}

impl Ttest {
    /// A test of `y ~ group`, or of `y ~ 1`.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }
}

/// The result of a [`Ttest`]. It dereferences to its [`TStatistics`].
#[derive(Debug, Clone, PartialEq)]
pub struct TtestFit {
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    statistics: TStatistics,
    data: Comparison,
}

dereference!(TtestFit.statistics: TStatistics);

impl Method for Ttest {
    type Input = Comparison;
    type Fit = TtestFit;
    const KIND: &str = "ttest";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Comparison>>> {
        self.common.hypothesis(self.mu, self.alternative)?;
        comparisons(table, &self.formula, Pairing::new(&self.paired, &self.subject)?, Comparison::two_at_most)
    }

    fn compute(&self, data: Comparison, _: &mut Vec<Note>, _: &Progress) -> Result<TtestFit> {
        let hypothesis = self.common.hypothesis(self.mu, self.alternative)?;
        Ok(TtestFit { statistics: t_test(data.samples(), hypothesis, self.equal_variance)?, p_adjusted: None, data })
    }

    fn tested<'a>(&self, fit: &'a mut TtestFit) -> Vec<Tested<'a>> {
        vec![Tested::new(fit.p_value, &mut fit.p_adjusted)]
    }

    fn tabulate(&self, fit: &TtestFit, tables: &mut Tables) {
        let test = row![fit => [estimate, std_error, conf_low, conf_high, statistic, df, p_value, p_adjusted, cohens_d, d_low, d_high, hedges_g]];
        tables.add("tests", [[fit.data.row(), test].concat()]);
    }

    fn present(&self, results: &Results<TtestFit>, section: &mut Section) {
        let compared = Compared { results, data: |fit| &fit.data, centre: Centre::Mean };
        let (name, estimate, scale) = match compared.first() {
            Comparison { group: None, .. } => ("One-sample", "Mean", "the SD"),
            Comparison { matched: true, .. } => ("Paired", "Difference", "the SD of the differences"),
            _ => (if self.equal_variance { "Student’s" } else { "Welch’s" }, "Difference", "the pooled SD"),
        };
        let interval = |fit: &TtestFit| Interval::new(fit.estimate, fit.conf_low, fit.conf_high);
        section.title = compared.title();
        compared.describe(
            section,
            |fit| fit.p_adjusted.unwrap_or(fit.p_value),
            |fit| {
                text![
                    if fit.data.group.is_some() { "the mean difference was " } else { "the mean was " },
                    interval(fit).at(self.common.conf_level()),
                    text![", ", statistic("t", &[fit.df], fit.statistic), ", ", p_clause(fit.p_value, fit.p_adjusted)],
                    text![", ", statistic("d", &[], fit.cohens_d)],
                ]
            },
        );
        let heads =
            cells![results.with_interval(estimate), results.with_interval(italic("d")), italic("t"), italic("df")];
        let formatted = compared.formatted_table([heads, p_heads()].concat(), |fit| {
            let numbers = cells![
                interval(fit),
                Interval::new(fit.cohens_d, fit.d_low, fit.d_high).decimals(2),
                Span::Number(fit.statistic, 2),
                df(fit.df)
            ];
            [numbers, p_cells(fit.p_value, fit.p_adjusted)].concat()
        });
        let sides = sidedness(self.alternative.unwrap_or_default(), self.mu.unwrap_or(0.0));
        let method = text![
            name,
            " ",
            italic("t"),
            "-tests were used (",
            sides,
            "), with Cohen’s ",
            italic("d"),
            " based on ",
            scale,
            "."
        ];
        results.add_tests(section, formatted, method, &[sources::COHEN]);
        compared.draw(section);
        let rows: Vec<_> =
            results.fits().map(|(entry, fit)| (entry.label(), [fit.cohens_d, fit.d_low, fit.d_high])).collect();
        let axis = Axis::new(format!("Cohen’s d ({} CI)", results.level()));
        let panel = (3..=figures::MOST_ROWS).contains(&rows.len()).then(|| figures::forest("", axis, 0.0, &rows));
        let caption = format!(
            "Effect sizes with {} confidence intervals, which are not adjusted for multiplicity.",
            results.level()
        );
        section.figure(Figure::new("forest", caption, panel));
    }
}
