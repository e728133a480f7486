//! `manova`

use super::anova::{Model, effect_size_note, term_cells, term_heads, term_row};
use crate::engine::{Method, Tested, declare};
use crate::entry::{Job, Named};
use crate::prepare::{Joint, fixed_only, joint_job};
use crate::present::model::{effects, f_cells, f_clause, f_heads};
use crate::present::{Results, Tables, means, sources};
use crate::{AnovaFit, Correction, Error, ManovaTest, Note, PairwiseAdjust, Progress, Result, Section, Table};
use biomark_models::Matrix;
use biomark_models::anova::{SumOfSquares, manova};
use biomark_report::number::counted;
use biomark_report::text::{Span, series};
use biomark_report::{Row, cells, row, text};

declare! {
    /// Multivariate analysis of variance, with a univariate follow-up for each outcome.
    ///
    /// Pillai's, Wilks's, Hotelling and Lawley's and Roy's statistics are functions of the
    /// eigenvalues of `E⁻¹H`, with type III hypotheses (Rencher, 2002).
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let baseline = biomark::bundled::pbc().filter("day == 0")?;
    /// let fit = biomark::Manova::new("log(bili) + albumin ~ edema").fit(&baseline)?;
    /// assert!(fit.tests.iter().all(|test| test.p_value < 0.001));
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Manova -> ManovaFit, with means {
        /// Such as "a + b + c ~ group + age"; the outcomes are one response
        #[option(positional)]
        formula: String,
        /// Average the rows of each subject first
        #[option(placeholder = "ID")]
        subject: Option<String>,
    }
}

/// The result of a [`Manova`].
#[derive(Debug, Clone, PartialEq)]
pub struct ManovaFit {
    /// The four tests of each term.
    pub tests: Vec<ManovaTest>,
    /// Each outcome's own analysis, on the same rows.
    pub follow_ups: Vec<(String, AnovaFit)>,
    labels: Vec<String>,
}

impl Manova {
    /// An analysis of the outcomes on the left of this formula.
    pub fn new(formula: impl Into<String>) -> Self {
        Self { formula: formula.into(), ..Self::default() }
    }
}

impl Method for Manova {
    type Input = Joint;
    type Fit = ManovaFit;
    const KIND: &str = "manova";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Self::Input>>> {
        let formula = fixed_only(&self.formula)?;
        self.requests().check(&formula.fixed, &[])?;
        let job = joint_job(table, formula, self.subject.as_deref().as_slice())?;
        if job
            .input
            .as_ref()
            .is_ok_and(|Joint { data, outcomes }| outcomes.len() < 2 || data.formula.fixed.terms.is_empty())
        {
            return Err(Error::invalid_option(
                format!("the formula \"{}\" needs several outcomes and a predictor", self.formula),
                "write it as \"a + b ~ group\"",
            ));
        }
        Ok(vec![job])
    }

    fn compute(&self, Joint { data, outcomes }: Self::Input, notes: &mut Vec<Note>, _: &Progress) -> Result<ManovaFit> {
        let model = Model::new(&data, self.subject.as_deref(), &[], SumOfSquares::Three, self.requests(), notes)
            .map(std::sync::Arc::new)?;
        let (mut follow_ups, mut labels, mut cells) = (Vec::new(), Vec::new(), Vec::new());
        for (Named { name, label, .. }, y) in outcomes {
            let y = model.arrange(y, notes);
            let fit = model
                .fit(&y, &[], self.requests(), notes)
                .map_err(|error| error.within(&format!("outcome '{name}'")))?;
            cells.extend_from_slice(y.as_slice());
            follow_ups.push((name, fit));
            labels.push(label);
        }
        notes.dedup();
        let names: Vec<String> = follow_ups.iter().map(|(name, _)| name.clone()).collect();
        let tests = manova(&model.between, &Matrix::from_vec(cells.len() / names.len(), names.len(), cells), &names)?;
        Ok(ManovaFit { tests, follow_ups, labels })
    }

    fn tested<'a>(&self, fit: &'a mut ManovaFit) -> Vec<Tested<'a>> {
        let terms = fit.follow_ups.iter_mut().flat_map(|(_, fit)| &mut fit.terms).map(|term| &mut term.test);
        Tested::terms(terms).map(|tested| Tested { repeats: true, ..tested }).collect()
    }

    fn tabulate(&self, fit: &ManovaFit, tables: &mut Tables) {
        let row = |test: &ManovaTest| {
            [row![test => [term]; "test" => test.name], row![test => [value, statistic, df1, df2, p_value]]].concat()
        };
        tables.add("manova", fit.tests.iter().map(row));
        for (name, fit) in &fit.follow_ups {
            let named = |row: Row| std::iter::once(("outcome".into(), name.as_str().into())).chain(row).collect();
            tables.add("anova", fit.terms.iter().map(|term| named(term_row(term, fit.n))));
            if !fit.means.is_empty() {
                let [means, contrasts] = means::rows(&fit.means, self.requests().contrasts.adjust);
                tables.add("means", means.into_iter().map(named));
                tables.add("contrasts", contrasts.into_iter().map(named));
            }
        }
    }

    fn present(&self, results: &Results<ManovaFit>, section: &mut Section) {
        section.title = "Multivariate analysis of variance".into();
        let term = |fit: &ManovaFit, test: &ManovaTest| fit.follow_ups[0].1.wording.term(&test.term);
        for (entry, fit) in results.few() {
            let finding = |test| {
                (
                    term(fit, test),
                    test.p_value,
                    text!["Pillai’s trace ", Span::Number(test.value, 2), ", ", f_clause(test)],
                )
            };
            let names =
                if fit.labels.len() > 8 { text![counted(fit.labels.len(), "outcome")] } else { series(&fit.labels) };
            section.paragraph(text![
                text![
                    "The joint analysis of ",
                    names,
                    entry.aside(),
                    " included ",
                    counted(fit.follow_ups[0].1.n, "observation"),
                    "."
                ],
                effects(fit.tests.iter().step_by(4).map(finding), self.common.conf_level()),
            ]);
        }
        let rows = |fit: &ManovaFit| {
            let names = ["Pillai", "Wilks", "Hotelling–Lawley", "Roy"].into_iter().cycle();
            let row = |(test, name)| {
                [cells![(name == "Pillai").then(|| term(fit, test)), name, Span::Number(test.value, 3)], f_cells(test)]
                    .concat()
            };
            fit.tests.iter().zip(names).map(row).collect()
        };
        let tests = results.formatted_table(
            "Multivariate tests.",
            cells!["Term", "Test"],
            [cells!["Value"], f_heads()].concat(),
            rows,
        );
        section.add_table(tests.note("The F values are approximations; Roy’s is an upper bound."));
        let rows = |fit: &ManovaFit| {
            let own = |(label, (_, fit)): (&String, &(String, AnovaFit))| {
                let rows = term_cells(fit, Correction::None).into_iter().enumerate();
                rows.map(|(index, row)| [cells![(index == 0).then_some(label)], row].concat()).collect::<Vec<_>>()
            };
            fit.labels.iter().zip(&fit.follow_ups).flat_map(own).collect()
        };
        let follow_ups = results
            .formatted_table("Univariate follow-up tests.", cells!["Outcome", "Term"], term_heads(), rows)
            .note(effect_size_note());
        let method = text![
            "Multivariate analysis of variance and its univariate follow-ups used type III sums of squares, with any covariates centred."
        ];
        results.add_tests(section, follow_ups, method, &[sources::FOX]);
        means::present(results, section, self.requests(), |fit| {
            fit.labels
                .iter()
                .zip(&fit.follow_ups)
                .map(|(label, (_, fit))| (Some(label.as_str()), fit.means.as_slice()))
                .collect()
        });
    }
}
