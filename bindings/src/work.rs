//! Runs work on threads of its own, so that the caller's can watch for an interruption.

use biomark_core::{Cause, Error, Progress, Result};
use biomark_datasets::quieten_damaged_files;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// How often the caller is asked whether to go on.
const PATIENCE: Duration = Duration::from_millis(50);
/// As much as the main thread of the command has.
const STACK_BYTES: usize = 8 << 20;

/// The threads of this process. A fork inherits its parent's pool without the threads, and so needs a new one.
fn pool() -> Result<&'static ThreadPool> {
    static OF_PROCESS: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = OF_PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((process, pool)) = *known
        && process == std::process::id()
    {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().map_err(|error| {
        Error::usage(Cause::LimitExceeded, format!("cannot start threads: {error}"), "set RAYON_NUM_THREADS lower")
    })?;
    let pool = Box::leak(Box::new(pool));
    *known = Some((std::process::id(), pool));
    Ok(pool)
}

fn failure(panic: &(dyn Any + Send)) -> Error {
    let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::input(
        Cause::Other,
        format!("biomark failed: {}", reason.unwrap_or("unknown")),
        "please report this, with the call",
    )
}

/// Runs `work`, and calls `go_on` now and then meanwhile. A panic of the work becomes its error.
///
/// # Errors
/// The outer error is that of `go_on`. It comes at once, and the work ends at its next step.
pub fn run_interruptibly<T: Send + 'static, Interruption>(
    work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    mut go_on: impl FnMut() -> std::result::Result<(), Interruption>,
) -> std::result::Result<Result<T>, Interruption> {
    quieten_damaged_files();
    let pool = match pool() {
        Ok(pool) => pool,
        Err(error) => return Ok(Err(error)),
    };
    let progress = Progress::default();
    let (sender, receiver) = channel();
    let watched = progress.clone();
    pool.spawn(move || {
        let result = catch_unwind(AssertUnwindSafe(|| work(&watched))).unwrap_or_else(|panic| Err(failure(&*panic)));
        // Nobody waits for the result of work that was interrupted.
        let _ = sender.send(result);
    });
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(result) => return Ok(result),
            Err(_) => go_on().inspect_err(|_| progress.cancel())?,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        let result = run_interruptibly(|_| -> Result<()> { panic!("on purpose") }, || Ok::<(), ()>(()));
        assert_eq!(result.unwrap().unwrap_err().message(), "biomark failed: on purpose");
    }

    #[test]
    fn an_interruption_cancels_the_work() {
        let (sender, receiver) = channel();
        let endless = move |progress: &Progress| {
            while progress.check().is_ok() {
                std::thread::yield_now();
            }
            sender.send("stopped").unwrap();
            Ok(())
        };
        assert_eq!(run_interruptibly(endless, || Err("interrupted")), Err("interrupted"));
        assert_eq!(receiver.recv(), Ok("stopped"));
    }
}
