//! `kruskal`

use crate::engine::{Method, Tested, declare, dereference};
use crate::entry::Job;
use crate::prepare::{Comparison, Pairing, comparisons};
use crate::present::groups::{Centre, Compared};
use crate::present::{Results, Tables, p_cells, p_clause, p_heads, sources};
use crate::{Adjust, Contrast, Note, Progress, RankStatistics, Result, Section, Table};
use biomark_report::number::{counted, df};
use biomark_report::text::{Span, italic, statistic};
use biomark_report::{Text, cells, row, text};

declare! {
    /// The Kruskal–Wallis (1952) test of several independent groups, with Dunn's (1964) follow-up.
    ///
    /// `H = Σ nᵢ (R̄ᵢ − R̄)² / Var(R)`, which corrects for ties.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let test = biomark::Kruskal::new("bili ~ stage").fit(&baseline)?;
    /// assert_eq!((test.df, test.contrasts.len()), (3.0, 6));
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Kruskal -> RankFit {
        /// "y ~ group"
        #[option(positional)]
        formula: String,
        /// Average the rows of each subject first
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The adjustment of Dunn's tests (default that of `adjust`, or else holm)
        #[option(placeholder = "METHOD")]
        pairwise_adjust: Option<Adjust>,
    }
}

/// The result of [`Kruskal`] or [`Friedman`](crate::Friedman). It dereferences to its [`RankStatistics`].
#[derive(Debug, Clone, PartialEq)]
pub struct RankFit {
    /// The p-value adjusted for multiplicity, if that was asked for.
    pub p_adjusted: Option<f64>,
    /// Dunn's differences of mean ranks; empty for Friedman's test.
    pub contrasts: Vec<Contrast>,
    pub(super) statistics: RankStatistics,
    pub(super) data: Comparison,
}

dereference!(RankFit.statistics: RankStatistics);

impl RankFit {
    pub(super) fn tabulate(&self, effect_size: &'static str, tables: &mut Tables) {
        let mut test = row![self => [statistic, df, p_value, p_adjusted]; "n" => self.data.subjects()];
        test.push((effect_size.into(), self.effect_size.into()));
        tables.add("tests", [test]);
        let groups = self.data.levels.iter().zip(&self.data.values).zip(&self.mean_ranks);
        tables.add(
            "ranks",
            groups.map(|((level, values), &rank)| {
                vec![
                    ("level".into(), level.as_str().into()),
                    ("n".into(), values.len().into()),
                    ("mean_rank".into(), rank.into()),
                ]
            }),
        );
    }

    /// `symbol` names the statistic, and `effect_size` the share of its largest value.
    pub(super) fn present(
        results: &Results<Self>,
        section: &mut Section,
        symbol: &str,
        effect_size: &Text,
        method: Text,
    ) {
        let compared = Compared { results, data: |fit| &fit.data, centre: Centre::Median };
        section.title = compared.title();
        compared.describe(
            section,
            |fit| fit.p_adjusted.unwrap_or(fit.p_value),
            |fit| {
                let size = text![effect_size.clone(), "\u{a0}=\u{a0}", Span::Bounded(fit.effect_size, 2)];
                text![
                    "the test gave ",
                    statistic(symbol, &[fit.df], fit.statistic),
                    ", ",
                    p_clause(fit.p_value, fit.p_adjusted),
                    ", ",
                    size
                ]
            },
        );
        let table = compared.formatted_table(
            [cells![effect_size.clone(), italic(symbol), italic("df")], p_heads()].concat(),
            |fit| {
                [
                    cells![Span::Bounded(fit.effect_size, 2), Span::Number(fit.statistic, 2), df(fit.df)],
                    p_cells(fit.p_value, fit.p_adjusted),
                ]
                .concat()
            },
        );
        results.add_tests(section, table, method, &[sources::HOLLANDER]);
        compared.draw(section);
    }
}

impl Kruskal {
    /// A test of `y ~ group`.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }

    fn follow_up(&self) -> Adjust {
        self.pairwise_adjust.or(self.common.adjust).unwrap_or(Adjust::Holm)
    }
}

impl Method for Kruskal {
    type Input = Comparison;
    type Fit = RankFit;
    const KIND: &str = "kruskal";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Comparison>>> {
        comparisons(table, &self.formula, Pairing::new(&None, &self.subject)?, Comparison::several)
    }

    fn compute(&self, data: Comparison, _: &mut Vec<Note>, _: &Progress) -> Result<RankFit> {
        let (statistics, contrasts) =
            biomark_models::rank::kruskal(&data.values, &data.levels, self.follow_up(), self.common.conf_level())?;
        Ok(RankFit { p_adjusted: None, contrasts, statistics, data })
    }

    fn tested<'a>(&self, fit: &'a mut RankFit) -> Vec<Tested<'a>> {
        vec![Tested::new(fit.p_value, &mut fit.p_adjusted)]
    }

    fn tabulate(&self, fit: &RankFit, tables: &mut Tables) {
        fit.tabulate("epsilon_sq", tables);
        let row = |c: &Contrast| row![c => [level, reference, estimate, std_error, statistic, p_value, p_adjusted, family_size]; "adjustment" => self.follow_up().name()];
        tables.add("contrasts", fit.contrasts.iter().map(row));
    }

    fn present(&self, results: &Results<RankFit>, section: &mut Section) {
        RankFit::present(
            results,
            section,
            "H",
            &text!["ε²"],
            text!["Groups were compared by Kruskal–Wallis tests, corrected for ties."],
        );
        let adjusted = self.follow_up() != Adjust::None;
        let row = |c: &Contrast| {
            let numbers = cells![
                format!("{} − {}", c.level, c.reference),
                Span::Number(c.estimate, 1),
                Span::Number(c.statistic, 2)
            ];
            [numbers, p_cells(c.p_value, adjusted.then_some(c.p_adjusted))].concat()
        };
        let heads = [cells!["Difference of mean ranks", italic("z")], p_heads()].concat();
        let table = results.formatted_table("Dunn’s pairwise comparisons.", cells!["Contrast"], heads, |fit| {
            fit.contrasts.iter().map(row).collect()
        });
        let family = counted(results.first().contrasts.len(), "comparison");
        let method = match self.follow_up() {
            Adjust::None => "Dunn’s follow-up tests were not adjusted.".into(),
            adjust => format!(
                "Dunn’s follow-up tests were adjusted by the {} method within each outcome’s {family}.",
                adjust.name()
            ),
        };
        section.add_table(table.note(&method));
        section.cited_method(method, sources::of_adjustment(self.follow_up()));
    }
}
