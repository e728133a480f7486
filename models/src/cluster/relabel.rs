//! The labellings that are as likely as the observed one under the null hypothesis.

use crate::random::stream;
use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::SliceRandom;

/// How the subjects' signs change.
#[derive(Clone, Copy)]
pub(super) enum Scheme {
    /// They are shuffled between two groups.
    Shuffle,
    /// Each subject's is flipped or not.
    Flip,
}

/// Signs of ±1 for the subjects.
pub(super) struct Relabellings<'a> {
    observed: &'a [f64],
    scheme: Scheme,
    seed: u64,
    pub count: usize,
    /// Whether they are enumerated, and not drawn.
    pub exact: bool,
}

/// The binomial coefficient, as a float because it overflows any integer in a large study.
fn choose(n: usize, k: usize) -> f64 {
    if k > n { 0.0 } else { (0..k).fold(1.0, |ways, i| ways * (n - i) as f64 / (i + 1) as f64).round() }
}

fn sign(positive: bool) -> f64 {
    if positive { 1.0 } else { -1.0 }
}

fn count_positive(signs: &[f64]) -> usize {
    signs.iter().filter(|sign| **sign > 0.0).count()
}

impl<'a> Relabellings<'a> {
    pub fn new(observed: &'a [f64], scheme: Scheme, wanted: usize, seed: u64) -> Self {
        let possible = match scheme {
            Scheme::Shuffle => choose(observed.len(), count_positive(observed)),
            Scheme::Flip => (observed.len() as f64).exp2(),
        };
        let exact = possible <= wanted as f64;
        Self { observed, scheme, seed, count: if exact { possible as usize } else { wanted }, exact }
    }

    /// Up to `size` labellings from number `first`, as columns.
    pub fn block(&self, first: usize, size: usize) -> DMatrix<f64> {
        let n = self.observed.len();
        let mut random = stream(self.seed, [first as u64, 0, 0]);
        let mut block = DMatrix::from_fn(n, size.min(self.count - first), |subject, _| self.observed[subject]);
        for (number, signs) in (first..).zip(block.as_mut_slice().chunks_exact_mut(n)) {
            match self.scheme {
                Scheme::Shuffle if self.exact => nth_combination(number as f64, signs),
                Scheme::Shuffle => signs.shuffle(&mut random),
                Scheme::Flip if self.exact => nth_flip(number, signs),
                Scheme::Flip => signs.fill_with(|| sign(random.random())),
            }
        }
        block
    }
}

/// Sets the signs to the binary digits of `number`.
fn nth_flip(number: usize, signs: &mut [f64]) {
    for (bit, place) in signs.iter_mut().enumerate() {
        *place = sign((number >> bit) & 1 == 1);
    }
}

/// Rearranges the signs into the arrangement with this rank in the combinatorial number system.
fn nth_combination(mut rank: f64, signs: &mut [f64]) {
    let mut to_place = count_positive(signs);
    for (earlier, place) in signs.iter_mut().enumerate().rev() {
        // The arrangements that leave this place negative come first.
        let ways_without = choose(earlier, to_place);
        *place = sign(rank >= ways_without);
        if rank >= ways_without {
            rank -= ways_without;
            to_place -= 1;
        }
    }
}
