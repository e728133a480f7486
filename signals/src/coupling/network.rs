//! The network of the states that three series pass through.

use super::partition::partition;

/// The names of what [`network_metrics`] returns.
pub const NETWORK_METRICS: [&str; 11] = [
    "nodes",
    "mean_degree",
    "loops",
    "loops3",
    "loops4",
    "loops3_per_triple",
    "clustering",
    "radius",
    "spectral_radius",
    "trace",
    "energy",
];

/// Power iteration stops at a relative change near that of rounding, or else after enough steps for
/// a long chain, which converges slowest.
const EIGENVALUE_TOLERANCE: f64 = 1e-13;
const MOST_ITERATIONS: usize = 20_000;

/// The number of leaves in the partition of three series of ranks, and the links from each
/// sample's leaf to the next one's.
pub fn transitions(ranks: [&[u32]; 3]) -> (usize, Vec<[usize; 2]>) {
    let length = ranks.iter().map(|series| series.len()).min().unwrap_or(0);
    let leaves = partition(ranks.map(|series| &series[..length]), length as u32);
    let mut states = vec![0; length];
    for (state, leaf) in leaves.iter().enumerate() {
        for &point in &leaf.members {
            states[point] = state;
        }
    }
    (leaves.len(), states.windows(2).map(|pair| [pair[0], pair[1]]).collect())
}

/// An undirected graph.
struct Graph {
    /// The other nodes that each is linked to.
    neighbours: Vec<Vec<usize>>,
    /// The diagonal of its adjacency matrix: 1 where a node is linked to itself.
    diagonal: Vec<f64>,
}

/// Counts of short cycles, summed over the nodes.
#[derive(Default)]
struct Cycles {
    triangle_corners: f64,
    square_corners: f64,
    /// The pairs of neighbours of a node.
    triples: f64,
    /// The share of those pairs that are linked themselves.
    clustering: f64,
}

/// What the shortest paths show.
struct Reach {
    components: f64,
    /// The least distance from a node to its furthest; NaN if the graph is not connected.
    radius: f64,
}

impl Graph {
    fn new(nodes: usize, links: &[[usize; 2]]) -> Self {
        let mut neighbours = vec![Vec::new(); nodes];
        let mut diagonal = vec![0.0; nodes];
        for &[a, b] in links.iter().filter(|link| link.iter().all(|&node| node < nodes)) {
            if a == b {
                diagonal[a] = 1.0;
            } else {
                neighbours[a].push(b);
                neighbours[b].push(a);
            }
        }
        for linked in &mut neighbours {
            linked.sort_unstable();
            linked.dedup();
        }
        Self { neighbours, diagonal }
    }

    fn cycles(&self) -> Cycles {
        let mut cycles = Cycles::default();
        // The paths of two links from the current node to each other one.
        let mut paths = vec![0.0; self.neighbours.len()];
        for (node, linked) in self.neighbours.iter().enumerate() {
            paths.fill(0.0);
            for &middle in linked {
                for &end in self.neighbours[middle].iter().filter(|&&end| end != node) {
                    paths[end] += 1.0;
                }
            }
            // A path to a neighbour closes a triangle, in either direction. Two to any node make a square.
            let triangles = linked.iter().map(|&end| paths[end]).sum::<f64>() / 2.0;
            let triples = (linked.len() * linked.len().saturating_sub(1) / 2) as f64;
            cycles.triangle_corners += triangles;
            cycles.square_corners += paths.iter().map(|count| count * (count - 1.0) / 2.0).sum::<f64>();
            cycles.triples += triples;
            cycles.clustering += triangles / triples.max(1.0);
        }
        cycles
    }

    /// By a breadth-first search from each node.
    fn reach(&self) -> Reach {
        const UNREACHED: usize = usize::MAX;
        let nodes = self.neighbours.len();
        let mut components = 0.0;
        let mut radius = f64::NAN;
        let mut distances = vec![UNREACHED; nodes];
        let mut reached = Vec::new();
        for origin in 0..nodes {
            distances.fill(UNREACHED);
            distances[origin] = 0;
            reached.clear();
            reached.push(origin);
            let mut searched = 0;
            while searched < reached.len() && reached.len() < nodes {
                let from = reached[searched];
                for &to in &self.neighbours[from] {
                    if distances[to] == UNREACHED {
                        distances[to] = distances[from] + 1;
                        reached.push(to);
                    }
                }
                searched += 1;
            }
            // The nodes of a component together add one.
            components += (reached.len() as f64).recip();
            if reached.len() == nodes {
                radius = radius.min(distances[reached[nodes - 1]] as f64);
            }
        }
        Reach { components: components.round(), radius }
    }

    /// By power iteration, with 1 added to the diagonal so that a bipartite graph converges too.
    fn spectral_radius(&self) -> f64 {
        let nodes = self.neighbours.len();
        let mut vector = vec![(nodes as f64).sqrt().recip(); nodes];
        let mut eigenvalue = 0.0;
        for _ in 0..MOST_ITERATIONS {
            let multiplied = |node: usize| {
                let from_neighbours: f64 = self.neighbours[node].iter().map(|&other| vector[other]).sum();
                (1.0 + self.diagonal[node]) * vector[node] + from_neighbours
            };
            let product: Vec<f64> = (0..nodes).map(multiplied).collect();
            let length = product.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
            vector = product.into_iter().map(|weight| weight / length).collect();
            let change = length - eigenvalue;
            eigenvalue = length;
            if change.abs() <= EIGENVALUE_TOLERANCE * length {
                break;
            }
        }
        eigenvalue - 1.0
    }
}

/// The [`NETWORK_METRICS`] of an undirected graph. A repeated link counts once, and a self-link
/// adds 2 to a degree and 1 to the diagonal, as in NetworkX. The radius is NaN if it is not connected.
pub fn network_metrics(nodes: usize, links: &[[usize; 2]]) -> [f64; 11] {
    let graph = Graph::new(nodes, links);
    let cycles = graph.cycles();
    let Reach { components, radius } = graph.reach();
    let nodes = nodes as f64;
    let trace: f64 = graph.diagonal.iter().sum();
    let link_ends = graph.neighbours.iter().map(Vec::len).sum::<usize>() as f64;
    let edges = link_ends / 2.0 + trace;

    let mean_degree = 2.0 * edges / nodes;
    let independent_loops = edges - nodes + components;
    let triangles = cycles.triangle_corners / 3.0;
    let squares = cycles.square_corners / 4.0;
    // The sum of the squared eigenvalues is the number of ones in the adjacency matrix.
    let energy = link_ends + trace;
    [
        nodes,
        mean_degree,
        independent_loops,
        triangles,
        squares,
        triangles / cycles.triples.max(1.0),
        cycles.clustering / nodes,
        radius,
        graph.spectral_radius(),
        trace,
        energy,
    ]
}
