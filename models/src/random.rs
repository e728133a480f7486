//! Random streams that depend on neither the platform nor the number of threads.

use rand::{RngExt, SeedableRng};

/// The portable generator behind every resample.
pub type Stream = rand_chacha::ChaCha8Rng;

/// The stream of one task, which `task` identifies: a fold and a repeat, say.
pub fn stream(seed: u64, task: [u64; 3]) -> Stream {
    let mut key = [0; 32];
    for (bytes, word) in key.chunks_exact_mut(8).zip([seed, task[0], task[1], task[2]]) {
        bytes.copy_from_slice(&word.to_le_bytes());
    }
    Stream::from_seed(key)
}

/// A random index below `count`. It is drawn in 32 bits, whatever the platform's word size.
///
/// # Panics
/// If `count` is zero.
#[inline]
pub fn index_below(count: usize, stream: &mut Stream) -> usize {
    stream.random_range(0..count as u32) as usize
}

/// A draw from the standard normal distribution, for simulations.
pub fn normal(stream: &mut Stream) -> f64 {
    crate::distribution::normal::quantile(stream.sample(rand::distr::Open01))
}
