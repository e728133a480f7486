//! Darbellay and Vajda's adaptive partition, and transfer entropy on it (Lee et al., 2012).

use biomark_models::random::Stream;
use rand::RngExt;

/// Halving each of three axes gives this many parts.
const OCTANTS: usize = 8;
/// The 95% quantile of χ² with 7 degrees of freedom.
const CRITICAL: f64 = 14.067;

/// The rank of each value, from 0. Ties are broken at random, since breaking them in order of
/// time would invent dependence.
pub fn ranks(values: &[f64], random: &mut Stream) -> Vec<u32> {
    struct Ranked {
        value: f64,
        lot: u32,
        index: usize,
    }
    // Adding zero turns −0 into 0, so that the two tie.
    let ranked = |(index, value): (usize, &f64)| Ranked { value: value + 0.0, lot: random.random(), index };
    let mut order: Vec<Ranked> = values.iter().enumerate().map(ranked).collect();
    order.sort_unstable_by(|a, b| a.value.total_cmp(&b.value).then((a.lot, a.index).cmp(&(b.lot, b.index))));
    let mut ranks = vec![0; values.len()];
    for (ranked, rank) in order.iter().zip(0..) {
        ranks[ranked.index] = rank;
    }
    ranks
}

/// The ranks from `low` up to but not including `high`.
#[derive(Clone, Copy)]
struct Side {
    low: u32,
    high: u32,
}

impl Side {
    fn width(self) -> u32 {
        self.high - self.low
    }

    fn middle(self) -> u32 {
        self.low.midpoint(self.high)
    }

    /// A rank below `low` wraps round, so one comparison tests both ends.
    fn contains(self, rank: u32) -> bool {
        rank.wrapping_sub(self.low) < self.width()
    }
}

/// A box of the partition, and the points in it.
pub(super) struct Cell {
    sides: [Side; 3],
    pub members: Vec<usize>,
}

impl Cell {
    /// The members of each octant, whose number has a bit set for each axis on which it is the upper half.
    fn octants(&self, coordinates: [&[u32]; 3]) -> [Vec<usize>; OCTANTS] {
        let middles = self.sides.map(Side::middle);
        let mut octants: [Vec<usize>; OCTANTS] = Default::default();
        for &point in &self.members {
            let octant: usize = (0..3).map(|axis| usize::from(coordinates[axis][point] >= middles[axis]) << axis).sum();
            octants[octant].push(point);
        }
        octants
    }

    fn octant_sides(&self, octant: usize) -> [Side; 3] {
        std::array::from_fn(|axis| {
            let side = self.sides[axis];
            let is_upper = octant >> axis & 1 == 1;
            if is_upper { Side { low: side.middle(), ..side } } else { Side { high: side.middle(), ..side } }
        })
    }
}

/// Splits boxes at their midpoints while their eight parts have unequal counts. Empty ones are left out.
pub(super) fn partition(coordinates: [&[u32]; 3], ranks: u32) -> Vec<Cell> {
    let whole = Cell { sides: [Side { low: 0, high: ranks }; 3], members: (0..coordinates[0].len()).collect() };
    let mut open = vec![whole];
    let mut leaves = Vec::new();
    while let Some(cell) = open.pop() {
        let octants = cell.octants(coordinates);
        let expected = cell.members.len() as f64 / OCTANTS as f64;
        let chi_squared: f64 = octants.iter().map(|members| (members.len() as f64 - expected).powi(2) / expected).sum();
        if chi_squared > CRITICAL && cell.sides.iter().all(|side| side.width() > 1) {
            for (octant, members) in octants.into_iter().enumerate() {
                if !members.is_empty() {
                    open.push(Cell { sides: cell.octant_sides(octant), members });
                }
            }
        } else {
            leaves.push(cell);
        }
    }
    leaves
}

/// The two ranks that go with one of the target's past.
#[derive(Clone, Copy)]
struct Companions {
    source: u32,
    next: u32,
}

/// The target's last value is the past of nothing. This rank lies in no side, and stands for its companions.
const NO_RANK: u32 = u32::MAX;

/// The bits that the last value of `source` tells of the next of `target`, beyond the target's own
/// last. Both are [`ranks`] of the same length; NaN otherwise.
pub fn transfer_entropy(source: &[u32], target: &[u32]) -> f64 {
    let length = source.len();
    if length != target.len() || length < 3 || source.iter().chain(target).any(|&rank| rank as usize >= length) {
        return f64::NAN;
    }
    let points = length - 1;
    // In order of the target's past, each leaf's projections lie in one slice.
    let mut by_past = vec![Companions { source: NO_RANK, next: NO_RANK }; length];
    for point in 0..points {
        by_past[target[point] as usize] = Companions { source: source[point], next: target[point + 1] };
    }
    let information = |leaf: &Cell| {
        let [source_side, past_side, next_side] = leaf.sides;
        let slab = &by_past[past_side.low as usize..past_side.high as usize];
        let with_all = leaf.members.len() as f64;
        let with_past = slab.iter().filter(|point| point.source != NO_RANK).count() as f64;
        let with_past_and_source = slab.iter().filter(|point| source_side.contains(point.source)).count() as f64;
        let with_past_and_next = slab.iter().filter(|point| next_side.contains(point.next)).count() as f64;
        with_all * (with_all * with_past / (with_past_and_source * with_past_and_next)).log2()
    };
    let leaves = partition([&source[..points], &target[..points], &target[1..]], length as u32);
    leaves.iter().map(information).sum::<f64>() / points as f64
}
