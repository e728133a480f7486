//! Categories, and the cells that crossed factors make.

/// Categories, none of them missing and every level in use. The first level is the reference.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Factor {
    /// Each row's level, as an index into `levels`.
    pub codes: Vec<usize>,
    /// The names of the levels.
    pub levels: Vec<String>,
}

impl Factor {
    /// The factor of the combinations that occur, named `a:b`.
    #[must_use]
    pub fn crossed_with(&self, other: &Self) -> Self {
        let pairs = || self.codes.iter().copied().zip(other.codes.iter().copied());
        let mut cells: Vec<(usize, usize)> = pairs().collect();
        cells.sort_unstable();
        cells.dedup();
        Self {
            codes: pairs().map(|pair| cells.partition_point(|cell| *cell < pair)).collect(),
            levels: cells.iter().map(|&(a, b)| format!("{}:{}", self.levels[a], other.levels[b])).collect(),
        }
    }

    /// The factor on some of its rows, without the levels that those lack.
    #[must_use]
    pub fn take(&self, rows: &[usize]) -> Self {
        let mut in_use = vec![false; self.levels.len()];
        for &row in rows {
            in_use[self.codes[row]] = true;
        }
        let mut new_codes = Vec::new();
        let mut levels = Vec::new();
        for (level, in_use) in self.levels.iter().zip(in_use) {
            new_codes.push(levels.len());
            if in_use {
                levels.push(level.clone());
            }
        }
        Self { codes: rows.iter().map(|&row| new_codes[self.codes[row]]).collect(), levels }
    }

    /// The values of each level.
    pub fn split<T: Clone>(&self, values: &[T]) -> Vec<Vec<T>> {
        let mut parts = vec![Vec::new(); self.levels.len()];
        for (&code, value) in self.codes.iter().zip(values) {
            parts[code].push(value.clone());
        }
        parts
    }

    /// The rows of each level.
    pub fn rows_by_level(&self) -> Vec<Vec<usize>> {
        self.split(&(0..self.codes.len()).collect::<Vec<_>>())
    }
}

/// A factor's column and levels, without its rows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FactorLevels {
    /// The column.
    pub name: String,
    /// Its levels, in order.
    pub levels: Vec<String>,
}

/// Fully crossed factors. Cells are numbered with the last factor varying fastest.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Layout {
    /// The factors.
    pub factors: Vec<FactorLevels>,
}

impl Layout {
    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.factors.iter().fold(1, |cells, factor| cells.saturating_mul(factor.levels.len()))
    }

    /// The level of one factor in a cell.
    pub fn level(&self, cell: usize, factor: usize) -> usize {
        let faster = &self.factors[factor + 1..];
        faster.iter().fold(cell, |rest, other| rest / other.levels.len()) % self.factors[factor].levels.len()
    }

    /// The level of the factor with this name in a cell; none if there is no such factor.
    pub fn level_of(&self, cell: usize, name: &str) -> Option<usize> {
        let position = self.factors.iter().position(|factor| factor.name == name)?;
        Some(self.level(cell, position))
    }

    /// The levels of a cell, joined by `:`.
    pub fn name(&self, cell: usize) -> String {
        let factors = self.factors.iter().enumerate();
        let levels: Vec<&str> =
            factors.map(|(index, factor)| factor.levels[self.level(cell, index)].as_str()).collect();
        levels.join(":")
    }

    /// The names of the factors.
    pub fn names(&self) -> Vec<String> {
        self.factors.iter().map(|factor| factor.name.clone()).collect()
    }
}
