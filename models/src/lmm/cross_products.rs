//! The cross-products Z'Z and Z'X, stored by their structure.
//!
//! The largest grouping factor *leads*: its part of Z'Z is block-diagonal. The other factors join
//! its groups into independent clusters, and their part is dense only within a cluster. Nested
//! designs so have many small clusters, and crossed designs one large one.

use super::clusters::{Cluster, Partition, Run, running_totals};
use super::deviance::alike;
use super::grouping::{Grouping, Groupings};
use crate::Result;
use crate::numeric::add_scaled;
use nalgebra::DMatrix;

#[derive(Debug)]
pub(super) struct CrossProducts {
    pub clusters: Vec<Cluster>,
    /// The k × k block of each leading group.
    pub lead: Vec<f64>,
    /// The groups that share each such block; empty with several grouping factors.
    pub alike: Vec<Vec<usize>>,
    links: Links,
    /// The position of each grouping's first effect, among all effects.
    pub starts: Vec<usize>,
    /// X'Z, with one column for each effect.
    pub xz: DMatrix<f64>,
}

/// The sparse part of Z'Z between the leading groups and the dense effects.
#[derive(Debug)]
struct Links {
    /// Where each leading group's links start; just a zero with a single grouping factor.
    starts: Vec<usize>,
    /// The dense effects that a leading group shares rows with.
    columns: Vec<usize>,
    /// For each of those, its products with the group's k effects.
    values: Vec<f64>,
}

/// The value of a dense effect in one row of the data.
#[derive(Clone, Copy)]
struct DenseCell {
    row: usize,
    /// The effect's position in the dense part of its cluster.
    column: usize,
    value: f64,
}

impl Links {
    fn new(leading: &Grouping, cells_by_group: Vec<Vec<DenseCell>>) -> Self {
        let mut links = Self { starts: vec![0], columns: Vec::new(), values: Vec::new() };
        for mut cells in cells_by_group {
            cells.sort_by_key(|cell| cell.column);
            for of_one_effect in cells.chunk_by(|a, b| a.column == b.column) {
                let start = links.values.len();
                links.columns.push(of_one_effect[0].column);
                links.values.resize(start + leading.width(), 0.0);
                for cell in of_one_effect {
                    add_scaled(&mut links.values[start..], cell.value, leading.in_row(cell.row));
                }
            }
            links.starts.push(links.columns.len());
        }
        links
    }
}

/// The k × k block of Z'Z of each leading group.
fn leading_blocks(leading: &Grouping) -> Vec<f64> {
    let k = leading.width();
    let mut blocks = vec![0.0; k * leading.size()];
    for (row, group) in leading.factor.codes.iter().enumerate() {
        let z = leading.in_row(row);
        for (effect, &value) in z.iter().enumerate() {
            add_scaled(&mut blocks[(group * k + effect) * k..][..k], value, z);
        }
    }
    blocks
}

/// Sums the dense part of each cluster, and returns the dense cells in the rows of each leading group.
fn fill_dense_parts(groupings: &[Grouping], partition: &mut Partition) -> Vec<Vec<DenseCell>> {
    let leading = &groupings[0].factor;
    let rows_by_group = leading.split(&Vec::from_iter(0..leading.codes.len()));
    let mut cells_by_group = vec![Vec::new(); rows_by_group.len()];
    for cluster in &mut partition.clusters {
        for &Run { group, .. } in &cluster.groups {
            let cells = &mut cells_by_group[group];
            for &row in &rows_by_group[group] {
                let first = cells.len();
                for (grouping, offsets) in groupings.iter().zip(&partition.offsets).skip(1) {
                    let columns = offsets[grouping.factor.codes[row]]..;
                    cells.extend(columns.zip(grouping.in_row(row)).map(|(column, &value)| DenseCell {
                        row,
                        column,
                        value,
                    }));
                }
                for a in &cells[first..] {
                    for b in &cells[first..] {
                        cluster.dense[(a.column, b.column)] += a.value * b.value;
                    }
                }
            }
        }
    }
    cells_by_group
}

impl CrossProducts {
    pub fn new(groupings: &Groupings, x: &DMatrix<f64>) -> Result<Self> {
        let leading = &groupings.all[0];
        let is_alone = groupings.all.len() == 1;
        let starts = running_totals(groupings.all.iter().map(Grouping::size));
        let mut partition = Partition::new(&groupings.all, &starts)?;
        let dense_cells = if is_alone { Vec::new() } else { fill_dense_parts(&groupings.all, &mut partition) };
        let lead = leading_blocks(leading);
        let mut products = Self {
            clusters: partition.clusters,
            alike: if is_alone { alike(&lead, leading.width()) } else { Vec::new() },
            lead,
            links: Links::new(leading, dense_cells),
            starts,
            xz: DMatrix::zeros(0, 0),
        };
        let rows: Vec<f64> =
            x.as_slice().chunks_exact(x.nrows()).flat_map(|column| products.times(groupings, column)).collect();
        products.xz = DMatrix::from_row_slice(x.ncols(), rows.len() / x.ncols(), &rows);
        Ok(products)
    }

    /// Z'y.
    pub fn times(&self, groupings: &Groupings, y: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.starts[groupings.all.len()]];
        for (grouping, start) in groupings.all.iter().zip(&self.starts) {
            let k = grouping.width();
            for ((code, z), &y) in grouping.factor.codes.iter().zip(grouping.z.as_slice().chunks_exact(k)).zip(y) {
                add_scaled(&mut sums[start + code * k..][..k], y, z);
            }
        }
        sums
    }

    /// The dense effects linked to a leading group of `k` effects, and `k` products for each.
    #[inline(always)]
    pub fn links(&self, group: usize, k: usize) -> (&[usize], &[f64]) {
        match self.links.starts.get(group..group + 2) {
            Some(&[start, end]) => (&self.links.columns[start..end], &self.links.values[start * k..end * k]),
            _ => (&[], &[]),
        }
    }
}
