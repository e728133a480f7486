//! Pools the groups that have the same design, where there is one grouping factor.
//!
//! Such groups share Z'Z, and enter the deviance only through the sum of the outer products of
//! their W'Z. The rows of a QR decomposition have the same sum, and there are at most as many as
//! W'Z has entries. An iteration so costs in proportion to the designs, and not to the groups.

use crate::lmm::clusters::Run;
use crate::lmm::cross_products::CrossProducts;
use nalgebra::DMatrix;
use std::collections::BTreeMap;

/// The leading groups of each design, where there are `k` effects in a group.
pub(in crate::lmm) fn alike(lead: &[f64], k: usize) -> Vec<Vec<usize>> {
    let mut designs: BTreeMap<Vec<u64>, Vec<usize>> = BTreeMap::new();
    for (group, block) in lead.chunks_exact(k * k).enumerate() {
        designs.entry(block.iter().map(|value| value.to_bits()).collect()).or_default().push(group);
    }
    designs.into_values().collect()
}

/// What stands in for W'Z, with its runs of blocks. None if that would save nothing.
pub(super) fn pool(products: &CrossProducts, wz: &DMatrix<f64>, k: usize) -> Option<(DMatrix<f64>, Vec<Run>)> {
    let size = k * wz.nrows();
    if products.alike.iter().all(|groups| groups.len() <= size) {
        return None;
    }
    let mut cells = Vec::new();
    let mut runs = Vec::new();
    for groups in &products.alike {
        let blocks = DMatrix::from_fn(groups.len(), size, |row, cell| wz.as_slice()[groups[row] * size + cell]);
        let first = cells.len() / size;
        let fewer = if groups.len() > size { blocks.qr().unpack_r() } else { blocks };
        cells.extend_from_slice(fewer.transpose().as_slice());
        runs.push(Run { group: groups[0], count: groups.len(), blocks: first..cells.len() / size });
    }
    Some((DMatrix::from_vec(wz.nrows(), cells.len() / wz.nrows(), cells), runs))
}
