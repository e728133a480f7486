//! Turns a panic in another crate's reader into an error about the file.

use std::cell::Cell;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

thread_local! {
    /// Whether this thread is inside a guarded reader.
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// How many guarded readers are at work, on any thread.
static READERS_AT_WORK: AtomicUsize = AtomicUsize::new(0);

/// How the names of polars' threads begin. It reads on those, and passes their panics on to ours.
static POLARS_THREADS: LazyLock<String> =
    LazyLock::new(|| std::env::var("POLARS_THREAD_NAME").unwrap_or("polars".into()));

/// Whether a panic on this thread would be caught, and reported as a damaged file. The library
/// sets no panic hook, so a program that wants to keep quiet about such a panic asks this in its own.
#[doc(hidden)]
pub fn is_guarding_reader() -> bool {
    let on_polars_thread = || std::thread::current().name().is_some_and(|name| name.starts_with(&*POLARS_THREADS));
    GUARDED.get() || (READERS_AT_WORK.load(Ordering::SeqCst) > 0 && on_polars_thread())
}

#[cfg(any(feature = "polars", feature = "binary-formats"))]
impl super::Reader<'_> {
    /// Runs `read`, and takes a panic in it to mean that the file is not valid in this `format`.
    pub(super) fn guarded<T>(
        &mut self,
        format: &str,
        read: impl FnOnce(&mut Self) -> crate::Result<T>,
    ) -> crate::Result<T> {
        let was_guarded = GUARDED.replace(true);
        READERS_AT_WORK.fetch_add(1, Ordering::SeqCst);
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(self)));
        READERS_AT_WORK.fetch_sub(1, Ordering::SeqCst);
        GUARDED.set(was_guarded);
        result.unwrap_or_else(|_| Err(self.damaged(format, "its structure is not valid")))
    }
}

#[cfg(all(test, any(feature = "polars", feature = "binary-formats")))]
mod tests {
    use super::*;
    use crate::read::Reader;
    use crate::{ReadOptions, Reading};
    use biomark_common::Cause;

    #[test]
    fn a_panic_is_a_damaged_file_only_while_a_reader_is_guarded() {
        let options = ReadOptions::default();
        let mut reader = Reader { source: "t.dta".into(), options: &options, reading: Reading::default() };
        assert!(!is_guarding_reader());
        assert_eq!(reader.guarded("Stata data", |_| Ok(is_guarding_reader())), Ok(true));

        let refusal = reader.guarded::<()>("Stata data", |_| panic!("an index is out of bounds")).unwrap_err();
        assert_eq!(refusal.cause(), Cause::DamagedFile);
        assert!(!is_guarding_reader());
    }
}
