//! Where the time goes.

use std::sync::Mutex;
use std::time::Instant;

/// Seconds by phase. Phases that run side by side each count in full.
#[derive(Default)]
pub struct Timings(Mutex<Vec<(&'static str, f64)>>);

impl Timings {
    /// Does some work, and adds its time to a phase.
    pub fn time<T>(&self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        wg_base::checkpoint();
        let start = Instant::now();
        let result = work();
        let mut phases = self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        match phases.iter_mut().find(|known| known.0 == phase) {
            Some(known) => known.1 += start.elapsed().as_secs_f64(),
            None => phases.push((phase, start.elapsed().as_secs_f64())),
        }
        result
    }

    /// In the order in which they first ended.
    pub fn phases(&self) -> Vec<(&'static str, f64)> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone()
    }
}
