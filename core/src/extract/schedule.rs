//! Runs recordings side by side, as many as fit in the memory allowed.

use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};

/// The memory that a recording takes at its peak, for each byte of its files.
const GROWTH: f64 = 8.0;

/// The bytes of a file, and of the samples that a header stands for.
fn size(path: &Path) -> u64 {
    let parts = ["eeg", "fdt", "dat"].map(|extension| path.with_extension(extension));
    parts.iter().map(PathBuf::as_path).chain([path]).filter_map(|own| own.metadata().ok()).map(|own| own.len()).sum()
}

/// The results in order. A recording that is larger than `gigabytes` runs alone.
pub(super) fn run<T: Send>(
    visits: &[Vec<PathBuf>],
    gigabytes: f64,
    progress: &crate::Progress,
    work: impl Fn(&[PathBuf]) -> T + Sync,
) -> Vec<T> {
    let needs: Vec<u64> = visits.iter().map(|paths| paths.iter().map(|path| size(path)).sum()).collect();
    let room = (1e9 * gigabytes / GROWTH) as u64;
    // The next recording, and the bytes of those under way.
    let (state, freed) = (Mutex::new((0, 0)), Condvar::new());
    let lock = || state.lock().unwrap_or_else(PoisonError::into_inner);
    let task = progress.task("recordings", visits.len());
    let worker = || {
        let next = || {
            let full =
                |&mut (next, used): &mut (usize, u64)| used > 0 && needs.get(next).is_some_and(|own| used + own > room);
            let mut state = freed.wait_while(lock(), full).unwrap_or_else(PoisonError::into_inner);
            let index = state.0;
            *state = (index + 1, state.1 + needs.get(index)?);
            drop(state);
            let result = work(&visits[index]);
            lock().1 -= needs[index];
            freed.notify_all();
            task.advance().ok()?;
            Some((index, result))
        };
        std::iter::from_fn(next).collect::<Vec<_>>()
    };
    // Threads of their own, since one of the pool could start a second recording while it waits in the first.
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..rayon::current_num_threads().min(visits.len())).map(|_| scope.spawn(worker)).collect();
        let mut all = worker();
        for other in others {
            all.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        all
    });
    results.sort_by_key(|own| own.0);
    results.into_iter().map(|own| own.1).collect()
}
