//! `icc`

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{Comparison, Pairing, columns, comparisons_of};
use crate::present::model::{both_dfs, f_heads};
use crate::present::{Results, Tables, p_cells, sources};
use crate::{IccForm, Note, Progress, Result, Section, Table};
use biomark_models::formula::Expression;
use biomark_models::icc::icc;
use biomark_report::number::counted;
use biomark_report::text::{Interval, Span};
use biomark_report::{Text, cells, row, text};
use std::slice;

/// The models behind ICC1, ICC2 and ICC3.
const MODELS: [&str; 3] = ["One-way random", "Two-way random, agreement", "Two-way mixed, consistency"];
/// The place among the forms of ICC2, the absolute agreement of a single rating.
const SINGLE_AGREEMENT: usize = 1;

declare! {
    /// The six intraclass correlations of Shrout and Fleiss (1979), from the mean squares of a
    /// two-way layout. `ICC3 = (MS_subjects − MS_error) / (MS_subjects + (k − 1) MS_error)`.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let ratings = biomark::Table::new("ratings", 6)
    ///     .with_text("id", ["a", "b", "c", "a", "b", "c"])?
    ///     .with_text("run", ["1", "1", "1", "2", "2", "2"])?
    ///     .with_numbers("score", [1.0, 5.0, 9.0, 2.0, 5.5, 9.0])?;
    /// let fit = biomark::Icc::new("score", "id", "run").fit(&ratings)?;
    /// assert!(fit.forms[2].estimate > 0.9);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct Icc -> IccFit {
        /// The columns of ratings
        #[option(positional, placeholder = "COLS", level)]
        columns: String,
        /// What was rated
        #[option(placeholder = "ID")]
        subject: String,
        /// The rater, run or session
        #[option(placeholder = "COL")]
        rater: String,
    }
}

/// The result of [`Icc`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct IccFit {
    /// ICC1, ICC2 and ICC3, and then the same for the mean of the ratings.
    pub forms: Vec<IccForm>,
    /// The number of subjects.
    pub n: usize,
    /// The number of raters.
    pub raters: usize,
}

impl Icc {
    /// The reliability of `columns`, a comma-separated list that may hold globs.
    pub fn new(columns: impl Into<String>, subject: impl Into<String>, rater: impl Into<String>) -> Self {
        Self { columns: columns.into(), subject: subject.into(), rater: rater.into(), ..Self::default() }
    }
}

impl Method for Icc {
    type Input = Comparison;
    type Fit = IccFit;
    const KIND: &str = "icc";

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Comparison>>> {
        let mut ratings = Vec::new();
        for name in columns(table, slice::from_ref(&self.columns))? {
            if name != self.subject && name != self.rater {
                ratings.push(Expression::Column(name));
            }
        }
        comparisons_of(table, &ratings, Some(&self.rater), Pairing::Matched(&self.subject), Ok)
    }

    fn compute(&self, data: Comparison, _: &mut Vec<Note>, _: &Progress) -> Result<IccFit> {
        Ok(IccFit {
            forms: icc(&data.values, self.common.conf_level())?,
            n: data.subjects(),
            raters: data.levels.len(),
        })
    }

    fn tested<'a>(&self, fit: &'a mut IccFit) -> Vec<Tested<'a>> {
        // The forms restate one test, so each is a family of its own.
        let mut tested = Vec::new();
        for form in &mut fit.forms {
            let test = Tested::new(form.p_value, &mut form.p_adjusted);
            tested.push(Tested { term: Some(form.form), repeats: true, ..test });
        }
        tested
    }

    fn tabulate(&self, fit: &IccFit, tables: &mut Tables) {
        let row = |form: &IccForm| {
            row![
                form => [form, estimate, conf_low, conf_high, statistic, df1, df2, p_value, p_adjusted],
                fit => [n, raters]
            ]
        };
        tables.add("icc", fit.forms.iter().map(row));
    }

    fn present(&self, results: &Results<IccFit>, section: &mut Section) {
        section.title = format!("Reliability of {}", results.outcomes());
        for (entry, fit) in results.few() {
            section.paragraph(findings(&entry.label(), fit, self.common.conf_level()));
        }
        let heads = [cells![results.with_interval("ICC")], f_heads()].concat();
        let table = results.formatted_table(format!("{}.", section.title), cells!["Form", "Model"], heads, form_rows);
        let method = text![
            "Intraclass correlations (ICC) are given in six forms; those ending in k are for the mean of all ratings."
        ];
        results.add_tests(section, table, method, &[sources::SHROUT]);
    }
}

fn interval(form: &IccForm) -> Interval {
    Interval::new(form.estimate, form.conf_low, form.conf_high).bounded()
}

fn findings(label: &str, fit: &IccFit, conf_level: f64) -> Text {
    let ratings = counted(fit.raters, "rating");
    let subjects = counted(fit.n, "subject");
    text![
        format!("With {ratings} of each of {subjects}, the absolute agreement of a single rating of {label} was "),
        interval(&fit.forms[SINGLE_AGREEMENT]).at(conf_level),
        "."
    ]
}

fn form_rows(fit: &IccFit) -> Vec<Vec<Text>> {
    let mut rows = Vec::new();
    // The models come once for a single rating, and again for the mean of all.
    for (form, model) in fit.forms.iter().zip(MODELS.into_iter().cycle()) {
        let mut row =
            cells![form.form, model, interval(form), Span::Number(form.statistic, 2), both_dfs(form.df1, form.df2)];
        row.extend(p_cells(form.p_value, form.p_adjusted));
        rows.push(row);
    }
    rows
}
