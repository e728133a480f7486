//! Kendall's τ-b in O(n log n), with weights.

use super::Scores;

/// Weights at numbered places, in a Fenwick tree: adding one and summing some both take O(log n).
struct CumulativeWeights {
    /// Node `i` holds the places below `i`, as many as its lowest set bit is worth.
    nodes: Vec<f64>,
}

impl CumulativeWeights {
    fn new(places: usize) -> Self {
        Self { nodes: vec![0.0; places + 1] }
    }

    fn add(&mut self, place: usize, weight: f64) {
        let mut node = place + 1;
        while node < self.nodes.len() {
            self.nodes[node] += weight;
            node += lowest_bit(node);
        }
    }

    fn below(&self, place: usize) -> f64 {
        let mut sum = 0.0;
        let mut node = place;
        while node > 0 {
            sum += self.nodes[node];
            node -= lowest_bit(node);
        }
        sum
    }
}

fn lowest_bit(number: usize) -> usize {
    number & number.wrapping_neg()
}

pub(super) struct Concordance {
    /// Concordant less discordant pairs.
    excess: f64,
    /// The sizes of the groups of tied values, in each variable.
    ties: [Vec<f64>; 2],
}

impl Concordance {
    pub fn new(x: &Scores, y: &Scores, weights: &[f64]) -> Self {
        let mut order: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
        order.sort_unstable_by_key(|&row| x.places[row]);
        // The weight at each y among the rows with a smaller x, and their total.
        let mut earlier = CumulativeWeights::new(y.distinct);
        let mut total = 0.0;
        let mut excess = 0.0;
        for tied in order.chunk_by(|&a, &b| x.places[a] == x.places[b]) {
            let excess_of = |&row: &usize| {
                // The weight below this y, less the weight above it.
                weights[row] * (earlier.below(y.places[row]) + earlier.below(y.places[row] + 1) - total)
            };
            excess += tied.iter().map(excess_of).sum::<f64>();
            for &row in tied {
                total += weights[row];
                earlier.add(y.places[row], weights[row]);
            }
        }
        Self { excess, ties: [x.tallies(weights), y.tallies(weights)] }
    }

    /// A function of the number of rows, and its sum over the ties of x and of y.
    fn sums(&self, f: fn(f64) -> f64) -> [f64; 3] {
        let [x, y] = self.ties.each_ref().map(|sizes| sizes.iter().map(|&size| f(size)).sum());
        [f(self.ties[0].iter().sum()), x, y]
    }

    pub fn tau(&self) -> f64 {
        let [all, x, y] = self.sums(|t| t * (t - 1.0) / 2.0);
        self.excess / ((all - x) * (all - y)).sqrt()
    }

    /// The normal score, with Kendall's (1970) variance under ties.
    pub fn z(&self) -> f64 {
        let [all, x, y] = self.sums(|t| t * (t - 1.0) * (2.0 * t + 5.0));
        let [pairs, triples] =
            [self.sums(|t| t * (t - 1.0)), self.sums(|t| t * (t - 1.0) * (t - 2.0))].map(|[all, x, y]| x * y / all);
        self.excess / ((all - x - y) / 18.0 + pairs / 2.0 + triples / 9.0).sqrt()
    }
}
