//! Work on all cores, with its results in order.
//!
//! Rayon's scheduler is compiled anew for each closure that it is given, which is slow. Here it gets
//! only one. The price is a lock for each task, so a task should be a channel or a trial, not a sample.

use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

struct Task<Input, Output> {
    input: Option<Input>,
    output: Option<Output>,
}

/// What `work` makes of each input.
pub(crate) fn map<Input: Send, Output: Send>(
    inputs: impl IntoIterator<Item = Input>,
    work: impl Fn(Input) -> Output + Sync,
) -> Vec<Output> {
    let tasks: Vec<_> = inputs.into_iter().map(|input| Mutex::new(Task { input: Some(input), output: None })).collect();
    run(tasks.len(), &|index| {
        let mut task = tasks[index].lock().unwrap_or_else(PoisonError::into_inner);
        task.output = task.input.take().map(&work);
    });
    tasks.into_iter().filter_map(|task| task.into_inner().unwrap_or_else(PoisonError::into_inner).output).collect()
}

/// Does `work` on each input.
pub(crate) fn for_each<Input: Send>(inputs: impl IntoIterator<Item = Input>, work: impl Fn(Input) + Sync) {
    map(inputs, work);
}

fn run(tasks: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().for_each(work);
}
