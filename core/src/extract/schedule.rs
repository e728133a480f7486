//! Runs recordings side by side, as many as fit in the memory allowed.

use super::manifest::Listing;
use super::visit::Visit;
use crate::{Progress, Result, Task};
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

/// The memory that a recording takes at its peak, for each byte of its files.
const GROWTH: f64 = 8.0;

/// The extensions of the files that hold the samples for a header of BrainVision, EEGLAB or WFDB.
const SAMPLE_EXTENSIONS: [&str; 3] = ["eeg", "fdt", "dat"];

/// The visits in the manifest's order. A recording that is larger than `gigabytes` runs alone.
/// Once the work is cancelled, those under way are finished and no other is begun.
pub(super) fn run(
    listings: &[Listing],
    gigabytes: f64,
    progress: &Progress,
    visit: &(dyn Fn(&Listing) -> Visit + Sync),
) -> Result<Vec<Visit>> {
    let queue = Queue::new(listings, gigabytes);
    let task = progress.task("recordings", listings.len());
    let visits: Vec<OnceLock<Visit>> = listings.iter().map(|_| OnceLock::new()).collect();
    let work = || {
        while let Some(turn) = queue.next_turn(&task) {
            visits[turn.position].get_or_init(|| visit(&listings[turn.position]));
            drop(turn);
            if task.advance().is_err() {
                break;
            }
        }
    };
    // Threads of their own, since one of the pool could start a second recording while it waits in the first.
    std::thread::scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(listings.len()) {
            scope.spawn(work);
        }
        work();
    });
    progress.check()?;
    Ok(visits.into_iter().filter_map(OnceLock::into_inner).collect())
}

/// Hands out the recordings in order, each when there is room for it.
struct Queue {
    /// The bytes of each recording's files.
    sizes: Vec<u64>,
    /// The most bytes that may be under way together.
    room: u64,
    state: Mutex<State>,
    room_freed: Condvar,
}

#[derive(Default)]
struct State {
    next: usize,
    bytes_under_way: u64,
}

/// One recording's share of the room. It is given back when this is dropped, so no thread waits for ever.
struct Turn<'a> {
    queue: &'a Queue,
    position: usize,
}

impl Queue {
    fn new(listings: &[Listing], gigabytes: f64) -> Self {
        let sizes = listings.iter().map(|listing| listing.paths.iter().map(|path| size(path)).sum()).collect();
        Self { sizes, room: (1e9 * gigabytes / GROWTH) as u64, state: Mutex::default(), room_freed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for room. None if no recording is left, or the work is cancelled.
    fn next_turn(&self, task: &Task) -> Option<Turn<'_>> {
        let mut state = self.lock();
        loop {
            task.check().ok()?;
            let position = state.next;
            let size = *self.sizes.get(position)?;
            if state.bytes_under_way == 0 || state.bytes_under_way + size <= self.room {
                state.next += 1;
                state.bytes_under_way += size;
                return Some(Turn { queue: self, position });
            }
            state = self.room_freed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.queue.lock().bytes_under_way -= self.queue.sizes[self.position];
        self.queue.room_freed.notify_all();
    }
}

/// The bytes of a file, and of the samples that a header stands for.
fn size(path: &Path) -> u64 {
    let bytes_of = |path: &Path| path.metadata().map_or(0, |metadata| metadata.len());
    bytes_of(path) + SAMPLE_EXTENSIONS.iter().map(|extension| bytes_of(&path.with_extension(extension))).sum::<u64>()
}
