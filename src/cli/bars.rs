//! Progress bars, which are shown only on a terminal.

use crate::{Progress, TaskState};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use std::collections::HashMap;
use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A task that ends sooner than this would only make its bar flicker.
const PATIENCE: Duration = Duration::from_millis(300);
const TEMPLATE: &str = "{msg} {wide_bar} {pos}/{len}, {eta} left";

struct Running {
    since: Instant,
    bar: Option<ProgressBar>,
}

#[derive(Default)]
struct Bars {
    display: MultiProgress,
    tasks: HashMap<usize, Running>,
}

impl Bars {
    fn update(&mut self, state: TaskState) {
        if state.ended {
            // A bar clears itself when it is dropped.
            self.tasks.remove(&state.id);
            return;
        }
        let task = self.tasks.entry(state.id).or_insert_with(|| Running { since: Instant::now(), bar: None });
        if task.since.elapsed() < PATIENCE {
            return;
        }
        let bar = task.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
            let bar = ProgressBar::new(state.total as u64).with_style(style).with_message(state.name);
            self.display.add(bar.with_position(state.done as u64).with_finish(ProgressFinish::AndClear))
        });
        bar.set_position(bar.position().max(state.done as u64));
    }
}

/// A handle that draws a bar, with the time left, for each long task.
pub(super) fn progress() -> Progress {
    if !std::io::stderr().is_terminal() {
        return Progress::default();
    }
    let bars = Mutex::new(Bars::default());
    Progress::new(move |state| bars.lock().unwrap_or_else(PoisonError::into_inner).update(state))
}
