//! Finds the connected points that pass a threshold.

/// The least that `1 − r²` is taken to be. Perfectly separated groups then get a t that is huge but
/// finite, so that masses still compare.
const LEAST_UNEXPLAINED: f64 = 1e-12;

/// Which points are adjacent: neighbouring positions in one channel, and neighbouring channels at
/// one position.
#[derive(Debug, Clone, PartialEq)]
pub struct Topology {
    /// The number of positions, such as samples or frequencies.
    pub length: usize,
    /// Each channel's neighbours.
    pub neighbours: Vec<Vec<usize>>,
}

#[derive(Clone)]
pub(super) struct Search<'a> {
    topology: &'a Topology,
    critical_r: f64,
    df: f64,
    min_channels: usize,
    /// The points of the latest cluster.
    points: Vec<usize>,
    /// Its channels, as far as `min_channels`.
    channels: Vec<usize>,
}

impl<'a> Search<'a> {
    pub fn new(topology: &'a Topology, critical_r: f64, df: f64, min_channels: usize) -> Self {
        Self { topology, critical_r, df, min_channels, points: Vec::new(), channels: Vec::new() }
    }

    /// The t of a correlation.
    pub fn t(&self, r: f64) -> f64 {
        r * (self.df / (1.0 - r * r).max(LEAST_UNEXPLAINED)).sqrt()
    }

    /// Calls `found` with each cluster's points and mass. The correlations are used up.
    pub fn each_cluster(&mut self, correlations: &mut [f64], mut found: impl FnMut(&[usize], f64)) {
        let mut start = 0;
        while let Some(offset) = correlations[start..].iter().position(|r| r.abs() > self.critical_r) {
            start += offset;
            let mass = self.grow(start, correlations);
            if self.channels.len() >= self.min_channels {
                found(&self.points, mass);
            }
        }
    }

    /// Gathers the cluster of `start`, breadth first, and returns its mass. The correlation of each
    /// point that it takes becomes zero, which marks the point as visited.
    fn grow(&mut self, start: usize, correlations: &mut [f64]) -> f64 {
        let Topology { length, neighbours } = self.topology;
        let sign = correlations[start].signum();
        let mut mass = self.t(std::mem::take(&mut correlations[start]));
        self.points.clear();
        self.channels.clear();
        self.points.push(start);
        let mut next = 0;
        while let Some(&point) = self.points.get(next) {
            let channel = point / length;
            let position = point % length;
            if self.channels.len() < self.min_channels && !self.channels.contains(&channel) {
                self.channels.push(channel);
            }
            let before = (position > 0).then(|| point - 1);
            let after = (position + 1 < *length).then_some(point + 1);
            let across = neighbours[channel].iter().map(|neighbour| neighbour * length + position);
            for adjacent in [before, after].into_iter().flatten().chain(across) {
                if correlations[adjacent] * sign > self.critical_r {
                    mass += self.t(std::mem::take(&mut correlations[adjacent]));
                    self.points.push(adjacent);
                }
            }
            next += 1;
        }
        mass
    }
}
