//! One row for each subject, for models that need their rows to be independent.

use super::repeats::averaging;
use super::variables::variable;
use super::{average_within, factor};
use crate::{Error, Result, Table};
use biomark_models::design::{Covariate, Design, Factor, FactorLevels, Layout, Typical, Variable};
use biomark_models::formula::Terms;
use biomark_models::summary::{is_constant, mean};
use biomark_report::number::counted;

/// The most within-subject cells.
const MAX_CELLS: usize = 2_000;

/// How rows of a table gather into subjects, and each subject's rows into within cells.
#[derive(Debug)]
pub(crate) struct Subjects {
    column: String,
    pub within: Layout,
    /// The rows of the subjects that have every cell, as positions among the complete rows.
    kept: Vec<usize>,
    /// The subject of each of those rows.
    factor: Factor,
    /// Its cell and subject together, numbered as in a column-major matrix.
    slots: Factor,
}

impl Subjects {
    /// Subjects that lack a cell are dropped, and that is reported.
    pub fn new(
        table: &Table,
        column: &str,
        within: &[String],
        rows: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let factors = within.iter().map(|name| factor(table, name, rows)).collect::<Result<Vec<_>>>()?;
        let levels =
            |(name, factor): (&String, &Factor)| FactorLevels { name: name.clone(), levels: factor.levels.clone() };
        let layout = Layout { factors: within.iter().zip(&factors).map(levels).collect() };
        if let Some(FactorLevels { name, .. }) = layout.factors.iter().find(|factor| factor.levels.len() < 2) {
            return Err(Error::input(
                format!("the within factor '{name}' has only one level in the rows used"),
                "take it out of --within",
            ));
        }
        if layout.cells() > MAX_CELLS {
            return Err(Error::input(
                format!("the within factors have more than {MAX_CELLS} combinations"),
                "use lmm for a variable with many values",
            ));
        }
        Self::complete(column, &factor(table, column, rows)?, &factors, layout, warnings)
    }

    /// The same for cells that are already coded, by the factors of `within`.
    pub fn complete(
        column: &str,
        subjects: &Factor,
        factors: &[Factor],
        within: Layout,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let cell = |row: usize| factors.iter().fold(0, |cell, factor| cell * factor.levels.len() + factor.codes[row]);
        let whole = |mut cells: Vec<usize>| {
            cells.sort_unstable();
            cells.dedup();
            cells.len() == within.cells()
        };
        let whole: Vec<bool> =
            subjects.split(&(0..subjects.codes.len()).map(cell).collect::<Vec<_>>()).into_iter().map(whole).collect();
        let dropped: Vec<&String> =
            subjects.levels.iter().zip(&whole).filter(|(_, whole)| !**whole).map(|(name, _)| name).collect();
        let names = biomark_datasets::listed(within.names());
        if dropped.len() == whole.len() {
            return Err(Error::input(
                format!("no level of '{column}' has a value in every cell of {names}"),
                "check that these vary within each subject; lmm can use incomplete subjects",
            ));
        }
        if !dropped.is_empty() {
            let (count, listed) = (counted(dropped.len(), "subject"), biomark_datasets::listed(dropped));
            warnings.push(format!("dropped {count} without a value in every cell of {names}: {listed}"));
        }
        let kept: Vec<usize> = (0..subjects.codes.len()).filter(|&row| whole[subjects.codes[row]]).collect();
        let factor = subjects.take(&kept);
        let count = factor.levels.len();
        let codes = kept.iter().zip(&factor.codes).map(|(&row, subject)| cell(row) * count + subject).collect();
        let slots = Factor { codes, levels: vec![String::new(); count * within.cells()] };
        Ok(Self { column: column.into(), within, kept, factor, slots })
    }

    pub fn len(&self) -> usize {
        self.factor.levels.len()
    }

    /// The mean of `y` for each subject, cell by cell. `y` has a value for each complete row.
    pub fn average(&self, y: &[f64], warnings: &mut Vec<String>) -> Vec<f64> {
        let cells = if self.within.factors.is_empty() {
            format!("'{}'", self.column)
        } else {
            format!("'{}' in each cell", self.column)
        };
        average_within(&self.slots, &super::pick(y, &self.kept), &cells, warnings)
    }

    /// Says that rows were averaged, if they were.
    pub fn averaged(&self) -> Option<String> {
        averaging(self.kept.len(), self.len(), &format!("'{}'", self.column))
    }

    /// Each subject's mean of the values that are not missing.
    pub fn mean_of_present(&self, values: &[f64]) -> Vec<f64> {
        let present = |own: Vec<f64>| mean(&own.into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>());
        self.factor.split(&super::pick(values, &self.kept)).into_iter().map(present).collect()
    }

    /// Each subject's one code, among those that are not missing.
    pub fn code_of_present(&self, name: &str, codes: &[Option<usize>]) -> Result<Vec<Option<usize>>> {
        let only = |(subject, own): (usize, Vec<Option<usize>>)| {
            let first = own.iter().flatten().next().copied();
            if own.iter().all(|code| code.is_none() || *code == first) {
                Ok(first)
            } else {
                Err(self.varies(name, subject))
            }
        };
        self.factor.split(&super::pick(codes, &self.kept)).into_iter().enumerate().map(only).collect()
    }

    /// Each subject's level of a factor of the complete rows, which must not change within a subject.
    pub fn level(&self, name: &str, factor: &Factor) -> Result<Factor> {
        let codes = self.code_of_present(name, &factor.codes.iter().copied().map(Some).collect::<Vec<_>>())?;
        Ok(Factor { codes: codes.into_iter().flatten().collect(), levels: factor.levels.clone() }
            .take(&(0..self.len()).collect::<Vec<_>>()))
    }

    fn varies(&self, name: &str, subject: usize) -> Error {
        Error::input(
            format!(
                "'{name}' changes within '{}' {}, so it does not describe subjects",
                self.column, self.factor.levels[subject]
            ),
            "use lmm, or anova with --within, or keep one row for each subject with --where",
        )
    }

    /// The between-subject design. Without within factors, a covariate that changes is averaged.
    pub fn design(&self, table: &Table, terms: &Terms, rows: &[usize], warnings: &mut Vec<String>) -> Result<Design> {
        let mut variables = Vec::new();
        for expression in &terms.variables {
            variables.push(match variable(table, expression, rows)? {
                Variable::Factor(factor) => Variable::Factor(self.level(&expression.to_string(), &factor)?),
                Variable::Numeric(covariate) => {
                    let by_subject = self.factor.split(&super::pick(&covariate.values, &self.kept));
                    let typical = match by_subject.iter().position(|values| !is_constant(values)) {
                        None => super::variables::typical_of_columns(table, expression, &self.first_rows(rows))?,
                        Some(subject) if !self.within.factors.is_empty() => {
                            return Err(self.varies(&expression.to_string(), subject));
                        }
                        Some(_) => {
                            warnings.push(format!("averaged '{expression}' within each '{}'", self.column));
                            Typical::Mean
                        }
                    };
                    let values = by_subject.iter().map(|values| mean(values)).collect();
                    Variable::Numeric(Covariate { values, typical, ..covariate })
                }
            });
        }
        Ok(Design::new(terms.clone(), variables, self.len())?)
    }

    fn first_rows(&self, rows: &[usize]) -> Vec<usize> {
        self.factor.split(&self.kept).iter().map(|own| rows[own[0]]).collect()
    }
}
