//! Rows grouped by a small whole number, in linear time.

/// The rows that have each key.
pub(super) struct Buckets {
    ends: Vec<usize>,
    rows: Vec<usize>,
}

impl Buckets {
    /// `keys` has that of each row, up to `last`.
    pub fn new(keys: impl Iterator<Item = usize> + Clone, last: usize) -> Self {
        let mut ends = vec![0; last + 2];
        keys.clone().for_each(|key| ends[key + 1] += 1);
        for key in 0..=last {
            ends[key + 1] += ends[key];
        }
        let mut rows = vec![0; ends[last + 1]];
        for (row, key) in keys.enumerate() {
            rows[ends[key]] = row;
            ends[key] += 1;
        }
        Self { ends, rows }
    }

    pub fn get(&self, key: usize) -> &[usize] {
        &self.rows[key.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[key]]
    }
}
