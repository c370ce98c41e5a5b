//! Showing how far a long search has come, if standard error is a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, LazyLock};
use std::time::Duration;
use wg_solve::Monitor;

const INTERVAL: Duration = Duration::from_millis(150);

static MONITOR: LazyLock<Arc<Monitor>> = LazyLock::new(Arc::default);

/// Makes the current thread's work report here.
pub fn attach() {
    MONITOR.attach();
}

/// Does the work, with a line that says what it is at.
pub fn shown<T>(work: impl FnOnce() -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} {elapsed}, {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let (bar, (is_running, finished)) = (ProgressBar::new_spinner().with_style(style), channel::<()>());
    if bar.is_hidden() {
        return work();
    }
    attach();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(progress) = MONITOR.take_progress() {
                    let steps = progress.steps.map(|[done, total]| format!(": {done}/{total}")).unwrap_or_default();
                    bar.set_message(progress.stage + &steps);
                }
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _dropped_at_the_end = is_running;
        work()
    })
}
