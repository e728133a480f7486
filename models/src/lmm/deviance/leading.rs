//! Eliminates the groups of the leading factor, one k × k block at a time.
//!
//! For a group with cross-products `A = Z'Z`, let `T = Λ(Λ'AΛ + I)⁻¹Λ'` and `R = I - AT`.
//! Its share of `V⁻¹` is `I - ZTZ'`, so that `Z'V⁻¹ = RZ'`. Blocks are column-major slices.

use super::Sums;
use super::dense::{Remainder, Solved};
use crate::lmm::clusters::Run;
use crate::lmm::cross_products::CrossProducts;
use crate::numeric::add_scaled;
use nalgebra::DMatrix;

/// Logarithms are slow, so determinants are multiplied up to this size before one is taken. It leaves
/// room for one more factor in the range of a float.
const LARGEST_PRODUCT: f64 = 1e100;

/// The elimination of one group of `k` effects from `w` columns of W. Its room serves every group in turn.
struct Elimination<'a> {
    k: usize,
    w: usize,
    /// `(Λ'AΛ + I)⁻¹`
    inverse: &'a mut [f64],
    /// A product on the way: first `AΛ`, then `Λ(Λ'AΛ + I)⁻¹`.
    partial: &'a mut [f64],
    t: &'a mut [f64],
    /// The sum over the groups so far of `AΛ(Λ'AΛ + I)⁻¹`, which is half the derivative of ln|V|.
    slope: &'a mut [f64],
    /// `BT`, for the group's block `B` of W'Z.
    bt: &'a mut [f64],
    /// `TC`, for one link `C`.
    tc: &'a mut [f64],
}

impl<'a> Elimination<'a> {
    #[inline(always)]
    fn new(k: usize, w: usize, room: &'a mut Vec<f64>) -> Self {
        *room = vec![0.0; 4 * k * k + k * w + k];
        let (t, room) = room.split_at_mut(k * k);
        let (partial, room) = room.split_at_mut(k * k);
        let (inverse, room) = room.split_at_mut(k * k);
        let (slope, room) = room.split_at_mut(k * k);
        let (bt, tc) = room.split_at_mut(k * w);
        Self { k, w, inverse, partial, t, slope, bt, tc }
    }

    /// Sets `t` for `count` groups with the cross-products `a`, adds their slope, and returns `|Λ'AΛ + I|`.
    #[inline(always)]
    fn solve(&mut self, a: &[f64], factor: &[f64], count: usize) -> Option<f64> {
        let k = self.k;
        fill(self.partial, k, |i, j| sum(k, |l| a[i + l * k] * factor[l + j * k]));
        fill(self.inverse, k, |i, j| f64::from(i == j) + sum(k, |l| factor[l + i * k] * self.partial[l + j * k]));
        let determinant = invert(self.inverse, k)?;
        for (i, j) in cells(k) {
            self.slope[i + j * k] += count as f64 * sum(k, |l| self.partial[i + l * k] * self.inverse[l + j * k]);
        }
        fill(self.partial, k, |i, j| sum(k, |l| factor[i + l * k] * self.inverse[l + j * k]));
        fill(self.t, k, |i, j| sum(k, |l| self.partial[i + l * k] * factor[j + l * k]));
        Some(determinant)
    }

    /// Sets `bt`, takes `BTB'` from `ww`, and turns the block `b` into `BR'`.
    #[inline(always)]
    fn reduce(&mut self, a: &[f64], b: &mut [f64], ww: &mut [f64]) {
        let Self { k, w, .. } = *self;
        self.bt.fill(0.0);
        for (l, j) in cells(k) {
            add_scaled(&mut self.bt[j * w..][..w], self.t[l + j * k], &b[l * w..]);
        }
        // Only the lower triangles of the symmetric sums are kept up.
        for j in 0..w {
            for l in 0..k {
                add_scaled(&mut ww[j * w + j..(j + 1) * w], -b[j + l * w], &self.bt[l * w + j..]);
            }
        }
        for (j, l) in cells(k) {
            add_scaled(&mut b[j * w..][..w], -a[l + j * k], &self.bt[l * w..]);
        }
    }

    /// Takes `BTC` and `C'TC` from the dense part, and appends `RC` to `reduced`, for each of the group's links.
    /// A group with links is never pooled, so `bt` is that of its one block.
    #[inline(always)]
    fn reduce_links(
        &mut self,
        a: &[f64],
        (columns, links): (&[usize], &[f64]),
        rest: &mut Remainder,
        reduced: &mut Vec<f64>,
    ) {
        let Self { k, w, .. } = *self;
        let size = rest.zz.nrows();
        let rest_zz = rest.zz.as_mut_slice();
        let rest_wz = rest.wz.as_mut_slice();
        for (index, (&column, c)) in columns.iter().zip(links.chunks_exact(k)).enumerate() {
            for i in 0..k {
                self.tc[i] = sum(k, |l| self.t[i + l * k] * c[l]);
                add_scaled(&mut rest_wz[column * w..][..w], -c[i], &self.bt[i * w..]);
            }
            for (&row, other) in columns[index..].iter().zip(links[index * k..].chunks_exact(k)) {
                rest_zz[row + column * size] -= sum(k, |l| other[l] * self.tc[l]);
            }
            reduced.extend((0..k).map(|i| c[i] - sum(k, |l| a[i + l * k] * self.tc[l])));
        }
    }
}

/// A cluster's leading groups after their elimination.
pub(super) struct Groups<'a> {
    products: &'a CrossProducts,
    runs: &'a [Run],
    /// `RC` for each link `C` to a dense effect.
    links: Vec<f64>,
}

impl<'a> Groups<'a> {
    pub fn eliminate(
        products: &'a CrossProducts,
        runs: &'a [Run],
        factor: &DMatrix<f64>,
        rest: &mut Remainder,
        sums: &mut Sums,
    ) -> Option<Self> {
        let mut groups = Self { products, runs, links: Vec::new() };
        // A constant width lets the compiler unroll the usual cases.
        match factor.nrows() {
            1 => groups.sweep(1, factor.as_slice(), rest, sums),
            2 => groups.sweep(2, factor.as_slice(), rest, sums),
            3 => groups.sweep(3, factor.as_slice(), rest, sums),
            k => groups.sweep(k, factor.as_slice(), rest, sums),
        }?;
        Some(groups)
    }

    #[inline(always)]
    fn sweep(&mut self, k: usize, factor: &[f64], rest: &mut Remainder, sums: &mut Sums) -> Option<()> {
        let w = sums.ww.nrows();
        let mut room = Vec::new();
        let mut elimination = Elimination::new(k, w, &mut room);
        let ww = sums.ww.as_mut_slice();
        let wz = sums.wz.as_mut_slice();
        let mut product = 1.0;
        for Run { group, count, blocks } in self.runs {
            let a = &self.products.lead[group * k * k..][..k * k];
            let determinant = elimination.solve(a, factor, *count)?;
            if *count == 1 {
                product *= determinant;
            } else {
                sums.ln_determinant += *count as f64 * determinant.ln();
            }
            if product > LARGEST_PRODUCT {
                sums.ln_determinant += product.ln();
                product = 1.0;
            }
            for b in wz[blocks.start * k * w..blocks.end * k * w].chunks_exact_mut(k * w) {
                elimination.reduce(a, b, ww);
            }
            elimination.reduce_links(a, self.products.links(*group, k), rest, &mut self.links);
        }
        sums.ln_determinant += product.ln();
        add_scaled(sums.slopes[0].as_mut_slice(), 1.0, elimination.slope);
        Some(())
    }

    /// Adds what the cluster's dense part contributes to the leading groups' share of the gradient.
    pub fn correct(&self, solved: &Solved, factor: &DMatrix<f64>, sums: &mut Sums) {
        let k = factor.nrows();
        let w = sums.ww.nrows();
        let size = solved.t.nrows();
        // The sum over the groups of (RC) T (RC)', with the dense part's T.
        let mut shared = DMatrix::<f64>::zeros(k, k);
        let mut remaining = self.links.as_slice();
        for &Run { group, .. } in self.runs {
            let (columns, _) = self.products.links(group, k);
            let (links, later) = remaining.split_at(columns.len() * k);
            remaining = later;
            for (&column, link) in columns.iter().zip(links.chunks_exact(k)) {
                let t = &solved.t.as_slice()[column * size..][..size];
                for i in 0..k {
                    let wz = &mut sums.wz.as_mut_slice()[(group * k + i) * w..][..w];
                    add_scaled(wz, -link[i], &solved.wzt.as_slice()[column * w..]);
                    // One effect, the usual case, is faster without the stride.
                    let through: f64 = match k {
                        1 => columns.iter().zip(links).map(|(&row, other)| t[row] * other).sum(),
                        _ => columns.iter().zip(links.chunks_exact(k)).map(|(&row, other)| t[row] * other[i]).sum(),
                    };
                    add_scaled(&mut shared.as_mut_slice()[i * k..][..k], through, link);
                }
            }
        }
        sums.slopes[0] -= shared * factor;
    }
}

/// The row and column of each cell of a block, in the order of storage.
#[inline(always)]
fn cells(k: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..k * k).map(move |cell| (cell % k, cell / k))
}

#[inline(always)]
fn sum(k: usize, term: impl Fn(usize) -> f64) -> f64 {
    (1..k).fold(term(0), |total, l| total + term(l))
}

#[inline(always)]
fn fill(block: &mut [f64], k: usize, value: impl Fn(usize, usize) -> f64) {
    for (i, j) in cells(k) {
        block[i + j * k] = value(i, j);
    }
}

/// Inverts a positive definite block in place by Gauss–Jordan sweeps, and gives its determinant.
#[inline(always)]
fn invert(block: &mut [f64], k: usize) -> Option<f64> {
    let mut determinant = 1.0;
    for p in 0..k {
        let pivot = block[p + p * k];
        if pivot.is_nan() || pivot <= 0.0 {
            return None;
        }
        let reciprocal = pivot.recip();
        determinant *= pivot;
        block[p + p * k] = 1.0;
        for j in 0..k {
            block[p + j * k] *= reciprocal;
        }
        for i in (0..k).filter(|&i| i != p) {
            let multiple = std::mem::take(&mut block[i + p * k]);
            for j in 0..k {
                block[i + j * k] -= multiple * block[p + j * k];
            }
        }
    }
    Some(determinant)
}
