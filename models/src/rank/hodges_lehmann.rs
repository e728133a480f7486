//! Order statistics of all pairwise differences or averages, without listing the pairs.

use crate::summary::sorted;

/// The sums `a[i] + b[j]`, over all pairs or over those with `j <= i`.
pub(super) struct Pairs {
    a: Vec<f64>,
    b: Vec<f64>,
    triangular: bool,
}

impl Pairs {
    pub fn differences(level: &[f64], reference: &[f64]) -> Self {
        let negated: Vec<f64> = reference.iter().map(|x| -x).collect();
        Self { a: sorted(level), b: sorted(&negated), triangular: false }
    }

    pub fn walsh_averages(x: &[f64]) -> Self {
        let halves: Vec<f64> = sorted(x).iter().map(|x| x / 2.0).collect();
        Self { a: halves.clone(), b: halves, triangular: true }
    }

    pub fn len(&self) -> u64 {
        let m = self.a.len() as u64;
        let n = self.b.len() as u64;
        if self.triangular { m * (m + 1) / 2 } else { m * n }
    }

    pub fn median(&self) -> f64 {
        self.nth(self.len().div_ceil(2)).midpoint(self.nth(self.len() / 2 + 1))
    }

    /// From the `depth`-th smallest to the `depth`-th largest; unbounded at depth 0.
    pub fn interval(&self, depth: u64) -> (f64, f64) {
        match depth.min(self.len()) {
            0 => (f64::NEG_INFINITY, f64::INFINITY),
            depth => (self.nth(depth), self.nth(self.len() + 1 - depth)),
        }
    }

    /// The `k`-th smallest sum, by bisection over the floating-point numbers in their order.
    fn nth(&self, k: u64) -> f64 {
        // Flipping the other bits of a negative float makes the integers sort as the floats do.
        let ordered = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
        let value = |key: i64| f64::from_bits(ordered(key) as u64);
        let [mut low, mut high] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| ordered(end.to_bits() as i64));
        while low + 1 < high {
            let middle = low.midpoint(high);
            if self.count_up_to(value(middle)) >= k { high = middle } else { low = middle }
        }
        // Adding zero turns -0 into 0.
        value(high) + 0.0
    }

    /// The number of sums up to `limit`. Both lists are sorted, so one pass over each finds it.
    fn count_up_to(&self, limit: f64) -> u64 {
        let mut end = self.b.len();
        let mut count = 0;
        for (i, a) in self.a.iter().enumerate() {
            while end > 0 && a + self.b[end - 1] > limit {
                end -= 1;
            }
            count += if self.triangular { end.min(i + 1) } else { end } as u64;
        }
        count
    }
}
