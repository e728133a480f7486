//! Turns a panic in another crate's reader into an error about the file.

use std::cell::Cell;
use std::sync::Once;

thread_local! {
    /// Whether this thread is inside a guarded reader.
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught, and reported as a damaged file.
#[doc(hidden)]
pub fn is_guarding_reader() -> bool {
    GUARDED.get()
}

/// Keeps the message of such a panic off the terminal. The panic hook belongs to the whole process, so the
/// library leaves it alone unless a program calls this.
#[doc(hidden)]
pub fn quieten_damaged_files() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !is_guarding_reader() {
                usual_hook(panic);
            }
        }));
    });
}

/// What `read` returns, or none if it panics.
#[cfg(any(feature = "polars", feature = "binary-formats"))]
pub(super) fn without_panic<T>(read: impl FnOnce() -> T) -> Option<T> {
    let was_guarded = GUARDED.replace(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
    GUARDED.set(was_guarded);
    result.ok()
}

#[cfg(any(feature = "polars", feature = "binary-formats"))]
impl super::Reader<'_> {
    /// Runs `read`, and takes a panic in it to mean that the file is not valid in this `format`.
    pub(super) fn guarded<T>(
        &mut self,
        format: &str,
        read: impl FnOnce(&mut Self) -> crate::Result<T>,
    ) -> crate::Result<T> {
        without_panic(|| read(self)).unwrap_or_else(|| Err(self.invalid_structure(format)))
    }

    pub(super) fn invalid_structure(&self, format: &str) -> crate::Error {
        self.damaged(format, "its structure is not valid")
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
