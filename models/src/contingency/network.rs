//! Fisher's test of a larger table, by the network algorithm (Mehta and Patel, 1983).
//!
//! Columns are filled one at a time. A node is the sorted list of what each row still lacks, and a
//! table's *weight* is the sum of the log factorials of its cells.

use std::collections::{BTreeMap, HashMap};

/// The steps after which enumeration gives up; about a second.
const BUDGET: usize = 5_000_000;
/// The bounds recurse once for each column, so more of these could exhaust the stack.
const MOST_COLUMNS: usize = 200;
/// Paths whose weights agree to nine decimals are merged: finer than a tie, and coarser than rounding.
const MERGING_SCALE: f64 = 1e9;
/// Looking at a path is cheap, and this many count as one step.
const PATHS_PER_STEP: usize = 4;

type Node = Vec<usize>;

/// The paths that reach a node, by their rounded weight.
type Paths = BTreeMap<i64, Path>;

/// All ways to fill the columns so far that have one weight.
struct Path {
    weight: f64,
    probability: f64,
}

/// One way to fill a column.
struct Edge {
    child: Node,
    weight: f64,
}

/// The weight that a node can still gain.
#[derive(Clone, Copy)]
struct Bounds {
    least: f64,
    greatest: f64,
}

/// Its methods give `None` once the budget is spent.
struct Network<'a> {
    columns: &'a [usize],
    ln_factorial: &'a [f64],
    bar: f64,
    known_bounds: HashMap<Node, Bounds>,
    steps: usize,
    /// The probability of the paths that are sure to reach the bar.
    p_value: f64,
}

/// The probability of a weight of at least `bar`, given sorted margins; none if there are too many tables.
pub(super) fn p_value(rows: &[usize], columns: &[usize], bar: f64, ln_factorial: &[f64]) -> Option<f64> {
    // The shorter margin makes fewer nodes.
    let (rows, columns) = if rows.len() <= columns.len() { (rows, columns) } else { (columns, rows) };
    if columns.len() > MOST_COLUMNS {
        return None;
    }
    let mut network = Network { columns, ln_factorial, bar, known_bounds: HashMap::new(), steps: 0, p_value: 0.0 };
    let mut nodes = BTreeMap::from([(rows.to_vec(), Paths::from([(0, Path { weight: 0.0, probability: 1.0 })]))]);
    for column in 0..columns.len() {
        let mut next = BTreeMap::new();
        for (node, paths) in nodes {
            network.extend(&node, &paths, column, &mut next)?;
        }
        nodes = next;
    }
    Some(network.p_value.min(1.0))
}

impl Network<'_> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps += steps;
        (self.steps < BUDGET).then_some(())
    }

    fn weight(&self, counts: &[usize]) -> f64 {
        counts.iter().map(|&count| self.ln_factorial[count]).sum()
    }

    /// Extends a node's paths by a column. Those that must reach the bar count at once, those that
    /// cannot are dropped, and the rest go on to `next`.
    fn extend(&mut self, node: &[usize], paths: &Paths, column: usize, next: &mut BTreeMap<Node, Paths>) -> Option<()> {
        let ln_factorial = self.ln_factorial;
        let size = self.columns[column];
        let remaining: usize = node.iter().sum();
        // The part of a column's hypergeometric probability that all its fillings share.
        let ln_shared =
            self.weight(node) + ln_factorial[size] + ln_factorial[remaining - size] - ln_factorial[remaining];
        for edge in self.edges(node, size)? {
            let chance = (ln_shared - edge.weight - self.weight(&edge.child)).exp();
            let Bounds { least, greatest } = self.bounds(&edge.child, column + 1)?;
            self.spend(1 + paths.len() / PATHS_PER_STEP)?;
            for path in paths.values() {
                let weight = path.weight + edge.weight;
                let probability = path.probability * chance;
                if weight + least >= self.bar {
                    self.p_value += probability;
                } else if weight + greatest >= self.bar {
                    self.spend(1)?;
                    let longer = next.entry(edge.child.clone()).or_default();
                    let merged =
                        longer.entry((weight * MERGING_SCALE) as i64).or_insert(Path { weight, probability: 0.0 });
                    merged.probability += probability;
                }
            }
        }
        Some(())
    }

    /// Every way to fill a column of `size`.
    fn edges(&mut self, node: &[usize], size: usize) -> Option<Vec<Edge>> {
        // The edges grow row by row, each with the count that it has still to place.
        let mut partial = vec![(Edge { child: Vec::new(), weight: 0.0 }, size)];
        for (row, &lacking) in node.iter().enumerate() {
            let room_later: usize = node[row + 1..].iter().sum();
            let mut longer = Vec::new();
            for (edge, to_place) in partial {
                for count in to_place.saturating_sub(room_later)..=to_place.min(lacking) {
                    self.spend(1)?;
                    let child = [edge.child.as_slice(), &[lacking - count]].concat();
                    longer.push((Edge { child, weight: edge.weight + self.ln_factorial[count] }, to_place - count));
                }
            }
            partial = longer;
        }
        let mut edges: Vec<Edge> = partial.into_iter().map(|(edge, _)| edge).collect();
        for edge in &mut edges {
            edge.child.sort_unstable();
        }
        Some(edges)
    }

    /// The bounds of a node whose next column is this one.
    fn bounds(&mut self, node: &[usize], column: usize) -> Option<Bounds> {
        if column + 1 >= self.columns.len() {
            // The last column takes what each row lacks.
            let weight = self.weight(node);
            return Some(Bounds { least: weight, greatest: weight });
        }
        if let Some(bounds) = self.known_bounds.get(node) {
            return Some(*bounds);
        }
        let mut bounds = Bounds { least: f64::INFINITY, greatest: f64::NEG_INFINITY };
        for edge in self.edges(node, self.columns[column])? {
            let later = self.bounds(&edge.child, column + 1)?;
            bounds.least = bounds.least.min(edge.weight + later.least);
            bounds.greatest = bounds.greatest.max(edge.weight + later.greatest);
        }
        self.known_bounds.insert(node.into(), bounds);
        Some(bounds)
    }
}
